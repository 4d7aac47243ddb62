// Mouse, touch and keyboard on the map.

const DRAG = 4; // a pointer that moves further is panning, not clicking

/** `onPick` gets the {node} or {link} that was clicked, or {} for neither. */
function watchGestures(map, onPick) {
  const pointers = new Map();
  let [travelled, byFinger] = [0, false];
  const at = ({ clientX, clientY }) => {
    const { left, top } = map.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const on = (type, listener) => map.element.addEventListener(type, listener, { passive: false });
  const apart = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);
  on("pointerdown", (event) => {
    if (event.button) return;
    map.element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    travelled = pointers.size > 1 ? Infinity : 0;
    byFinger = event.pointerType === "touch";
  });
  on("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), at(event)];
    if (!before) return map.hover(map.pickAt(now), now);
    pointers.set(event.pointerId, now);
    travelled += apart(before, now);
    const otherFinger = [...pointers.values()].find((point) => point !== now);
    if (!otherFinger) return byFinger || map.pan(now[0] - before[0], now[1] - before[1]);
    const between = (point) => point.map((pixels, axis) => (pixels + otherFinger[axis]) / 2);
    map.zoom(apart(now, otherFinger) / (apart(before, otherFinger) || 1), between(before));
    map.pan((now[0] - before[0]) / 2, (now[1] - before[1]) / 2);
  });
  // One finger scrolls the page, as anywhere else on it. Two move the map.
  on("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault());
  on("lostpointercapture", (event) => pointers.delete(event.pointerId));
  on("pointerleave", () => map.hover({}));
  on("click", (event) => travelled <= (byFinger ? FINGER_REACH : DRAG) && onPick(map.pickAt(at(event), byFinger)));
  on("wheel", (event) => {
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event));
  });
  on("keydown", (event) => {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || step[event.key])) return;
    event.preventDefault();
    if (factor) map.zoom(factor);
    else map.pan(...step[event.key].map((direction) => 60 * direction));
  });
  byId("zoom-in").addEventListener("click", () => map.zoom(1.5));
  byId("zoom-out").addEventListener("click", () => map.zoom(1 / 1.5));
  byId("zoom-fit").addEventListener("click", () => map.fit());
  new ResizeObserver(() => map.resize()).observe(map.element);
  addEventListener("beforeprint", () => map.setPrinting(true));
  addEventListener("afterprint", () => map.setPrinting(false));
}

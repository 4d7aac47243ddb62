// The map. It is drawn in screen pixels, so strokes and names keep their size at any zoom.

const MAP_MARGIN = 44;
const REACH = 12; // how many pixels a click may miss by
const FINGER_REACH = 22; // and a tap, which a site within it takes before any link
const PRINTED_SIZE = { width: 700, height: 490 }; // about the width of a sheet of A4
const MOST_LABELS = 250;
const SHORTEST_COUNTED = 36; // a link of fewer pixels would be hidden by its count of fibres

const between = ({ source, target }, { directed }) => `${source.id} ${directed ? "→" : "–"} ${target.id}`;

/** Makes the nodes and links refer to each other. The page may give each some `details` for its tooltip. */
function joinLinks(network) {
  const { nodes, links } = network;
  for (const node of nodes) node.links = [];
  for (const [at, link] of links.entries()) {
    Object.assign(link, { at, source: nodes[link.source], target: nodes[link.target] });
    link.name = `${link.id}: ${between(link, network)}`;
    for (const end of [link.source, link.target]) end.links.push(link);
  }
  for (const node of nodes) node.ports = sum(node.links.map((link) => link.fibres));
}

/** The sides of a node where its name may stand, those clearest of its links first. */
function sidesForName(node) {
  const bearings = node.links.filter((link) => link.fibres).map(({ source, curve }) => {
    const [x, y] = curve.at(source === node ? Math.min(3, curve.length - 1) : -Math.min(4, curve.length));
    return Math.atan2(y - node.place[1], x - node.place[0]);
  });
  const crowding = ([u, v]) => largest([-1, ...bearings.map((to) => Math.cos(to - Math.atan2(v, u)))]);
  const sides = [[0, -1], [1, 0], [-1, 0], [0, 1], [0.9, -0.8], [-0.9, -0.8], [0.9, 0.8], [-0.9, 0.8]];
  return sides.sort((one, other) => crowding(one) - crowding(other));
}

/** From a point to a line of text, which reaches `half` to each side of its middle. */
const distanceToName = ([u, v], [x, y], half) =>
  Math.hypot(Math.max(Math.abs(u - x) - half, 0), Math.max(Math.abs(v - y) - (half && 7), 0));

const kindStyle = (at) => `kind${at % 4}`; // the style sheet has four

class NetworkMap {
  constructor(network) {
    this.network = network;
    this.element = byId("map");
    this.mostFibres = Math.max(0, largest(network.links.map((link) => link.fibres)));
    this.layers = Object.fromEntries(
      ["backdrop", "close", "base", "marks", "hover", "nodes", "labels", "scale"].map((name) => [name, svg("g", { class: name })]),
    );
    fill(this.element, Object.values(this.layers));
    fill(this.layers.backdrop, backdropOf(network.backdrop));
    this.links = [...network.links].sort((first, second) => first.fibres - second.fibres);
    this.nodes = network.nodes.filter((node) => node.isSite).sort((first, second) => second.ports - first.ports);
    const labelled = (link) => link.status !== "unused" && link.kind;
    this.kinds = [...new Set(network.links.map(labelled).filter(Boolean))];
    this.styleOf = (link) => (labelled(link) ? kindStyle(this.kinds.indexOf(link.kind)) : link.status);
    this.paths = this.links.map((link) => svg("path", { class: this.styleOf(link), "data-link": link.id }));
    this.circles = this.nodes.map((node) => svg("circle", { "data-node": node.id }));
    fill(this.layers.base, this.paths);
    fill(this.layers.nodes, this.circles);
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `12px ${getComputedStyle(this.element).fontFamily}`;
    this.sides = new Map(network.nodes.map((node) => [node, sidesForName(node)]));
    this.nameBoxes = [];
    this.scene = null;
    this.fit();
  }

  /**
   * Shows a scene over the dimmed network, or with null the network alone. A scene has `marks`
   * ([class, links] pairs) and a `key` to them. It may have `weights` (each link's width, from 0
   * to 1), `loads` (by link), `ends`, `regenerating` and `failed` (nodes), `figures`
   * ([link, text, class]), and `stretches` where routes run close to their backups.
   */
  show(scene) {
    this.scene = scene;
    this.draw();
  }

  /** Shows these links, or the whole network. */
  fit(links = null) {
    const points = (links ?? this.links).flatMap((link) => link.curve);
    if (!links) for (const node of this.nodes) points.push(node.place);
    const { width, height } = this.measure();
    const [xs, ys] = [0, 1].map((axis) => (points.length ? points.map((point) => point[axis]) : [0]));
    const room = (pixels, values) =>
      Math.max(pixels - 2 * MAP_MARGIN, 1) / Math.max(largest(values) - smallest(values), 1);
    const middle = (values) => (largest(values) + smallest(values)) / 2;
    this.scale = Math.min(room(width, xs), room(height, ys));
    this.showsAll = !links;
    if (!links) {
      this.wholeScale = this.scale;
      this.extent = Math.max(largest(xs) - smallest(xs), largest(ys) - smallest(ys), 1);
    }
    this.scale = Math.min(this.scale, this.wholeScale * Math.max(1, this.nodes.length ** 0.5 / 8));
    this.shift = [width / 2 - middle(xs) * this.scale, height / 2 - middle(ys) * this.scale];
    this.draw();
  }

  /** Follows the frame's size, and keeps any view that the reader chose. */
  resize() {
    if (this.showsAll) return this.fit();
    this.measure();
    this.draw();
  }

  /** Redraws the view for paper, or back for the screen. No script can measure the sheet itself. */
  setPrinting(isPrinting) {
    if (isPrinting === Boolean(this.onScreen)) return;
    if (isPrinting) {
      const { scale, shift, width, height } = this;
      const shrink = Math.min(PRINTED_SIZE.width / width, PRINTED_SIZE.height / height);
      const margins = [PRINTED_SIZE.width - width * shrink, PRINTED_SIZE.height - height * shrink];
      this.onScreen = { scale, shift };
      this.scale = scale * shrink;
      this.shift = shift.map((pixels, axis) => pixels * shrink + margins[axis] / 2);
    } else Object.assign(this, this.onScreen, { onScreen: null });
    this.resize();
  }

  measure() {
    const { width, height } = this.onScreen ? PRINTED_SIZE : this.element.getBoundingClientRect();
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    return Object.assign(this, { width, height });
  }

  /** Puts a node in the middle, near enough to tell it from the others, unless it is plain to see. */
  revealNode(node) {
    const wanted = Math.max(this.scale, (75 * Math.sqrt(this.network.nodes.length)) / this.extent);
    if (this.isVisible(this.project(node.place)) && this.strokeScale() >= 0.6) return;
    Object.assign(this, { scale: wanted, showsAll: false });
    this.shift = [this.width / 2 - node.place[0] * wanted, this.height / 2 - node.place[1] * wanted];
    this.draw();
  }

  /** Moves the view if these links are out of sight, or lost in a large network. */
  reveal(links) {
    const hidden = links.some(({ curve }) => !curve.every((point) => this.isVisible(this.project(point))));
    if (hidden || (links.length && this.strokeScale() < 0.6)) this.fit(links);
  }

  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const scale = Math.min(Math.max(this.scale * factor, this.wholeScale / (this.network.isStreetMap ? 8 : 2)), this.wholeScale * 500);
    const growth = scale / this.scale;
    this.scale = scale;
    this.pan((x - this.shift[0]) * (1 - growth), (y - this.shift[1]) * (1 - growth));
  }

  pan(dx, dy) {
    this.showsAll = false;
    this.shift = [this.shift[0] + dx, this.shift[1] + dy];
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
    });
  }

  project([x, y]) {
    return [x * this.scale + this.shift[0], y * this.scale + this.shift[1]];
  }

  isVisible([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** Below 1 where nodes are crowded. */
  strokeScale() {
    const pixelsPerNode = (this.extent * this.scale) / Math.sqrt(this.network.nodes.length || 1);
    return Math.min(1, Math.max(0.3, pixelsPerNode / 75));
  }

  strokeWidth(fibres) {
    if (!fibres) return 1;
    return 1 + 7 * this.strokeScale() * Math.sqrt(fibres / Math.max(this.mostFibres, 6));
  }

  /** The point on the screen at a share, below 1, of the way along a link. */
  along({ curve }, share) {
    const steps = curve.slice(1).map(([x, y], at) => Math.hypot(x - curve[at][0], y - curve[at][1]));
    let [at, left] = [0, share * sum(steps)];
    while (at < steps.length - 1 && left > steps[at]) left -= steps[at++];
    const part = left / (steps[at] || 1);
    return this.project(curve[at].map((start, axis) => start + (curve[at + 1][axis] - start) * part));
  }

  trace(path, link, width) {
    const points = link.curve.map((point) => this.project(point));
    let outline = `M${points.join("L")}`;
    if (this.network.directed) {
      const [[x0, y0], [x, y]] = [this.along(link, 0.7), this.along(link, 0.72)];
      const [angle, size] = [Math.atan2(y - y0, x - x0), width + 5 * this.strokeScale()];
      const barb = (turn) => [x - size * Math.cos(angle + turn), y - size * Math.sin(angle + turn)];
      outline += `M${barb(0.6)}L${x},${y}L${barb(-0.6)}`;
    }
    path.setAttribute("d", outline);
    path.setAttribute("stroke-width", width);
    return path;
  }

  draw() {
    const { marks = [], weights, ends = [], regenerating = [], failed } = this.scene ?? {};
    this.layers.backdrop.setAttribute("transform", `translate(${this.shift}) scale(${this.scale})`);
    const middle = (this.height / 2 - this.shift[1]) / this.scale;
    fill(this.layers.scale, scaleBar(this.network.ruler, this.scale, middle, [this.width - 16, this.height - 10]));
    const halo = ({ link, curve }) =>
      svg("path", {
        class: "close",
        "data-link": link.id,
        d: `M${curve.map((point) => this.project(point)).join("L")}`,
        "stroke-width": this.strokeWidth(link.fibres) + 10,
      });
    fill(this.layers.close, this.stretches().map(halo));
    this.element.classList.toggle("focused", Boolean(this.scene));
    this.links.forEach((link, at) => this.trace(this.paths[at], link, this.strokeWidth(link.fibres)));
    const mark = (kind) => (link) => {
      const weighted = weights && 1.2 + 8 * this.strokeScale() * Math.sqrt(weights.get(link) ?? 0);
      const width = weighted ?? (kind === "backup" ? 3.5 : kind === "weak" ? 11 : Math.max(this.strokeWidth(link.fibres), 2.5));
      return this.trace(svg("path", { class: kind, "data-link": link.id }), link, width);
    };
    fill(this.layers.marks, marks.map(([kind, links]) => [...links].map(mark(kind))));
    this.nodes.forEach((node, at) => {
      const [cx, cy] = this.project(node.place);
      const role = node === failed ? "cut" : ends.includes(node) ? "end" : regenerating.includes(node) ? "regenerator" : "";
      const r = role || node.isHub ? 6.5 : Math.max(4.5 * this.strokeScale(), this.network.isStreetMap ? 3 : 0);
      furnish(this.circles[at], { cx, cy, r, class: role || (node.isHub ? "hub" : node.ports ? "" : "unused") }, []);
    });
    this.hover({});
    this.drawLabels();
    this.drawLegend();
  }

  stretches() {
    return this.scene ? (this.scene.stretches ?? []) : this.network.stretches;
  }

  /** Writes names and figures, the most important first, wherever there is still room. */
  drawLabels() {
    const places = this.nodes.map((node) => this.project(node.place)).filter((place) => this.isVisible(place));
    const taken = places.map(([x, y]) => [x, y, 4, 4]);
    const crowded = taken.length > MOST_LABELS;
    if (this.network.ruler) taken.push([this.width - 70, this.height - 18, 60, 12]);
    const labels = [];
    this.nameBoxes = [];
    const write = (text, kind, spots, always = false) => {
      if (!always && labels.length >= MOST_LABELS) return null;
      const half = this.ruler.measureText(text).width / 2 + 1;
      const isFree = ([x, y]) =>
        this.isVisible([x - half, y - 7]) &&
        this.isVisible([x + half, y + 7]) &&
        !taken.some(([u, v, w, h]) => Math.abs(x - u) < half + w && Math.abs(y - v) < 7 + h);
      const [x, y] = spots(half).find(isFree) ?? (always ? spots(half)[0] : []);
      if (x === undefined) return null;
      taken.push([x, y, half, 7]);
      labels.push(svg("text", { x, y, class: kind }, text));
      return [x, y, half];
    };
    const name = (node, always) => {
      const own = this.project(node.place);
      const around = (half) => {
        const spots = this.sides.get(node).map(([u, v]) => [own[0] + u * (half + 8), own[1] + v * 14]);
        // A name is read as that of the site nearest to its edge, or to its middle.
        const isNearestTo = (spot, reach) => {
          const least = distanceToName(own, spot, reach);
          return places.every((place) => distanceToName(place, spot, reach) >= least);
        };
        const clear = spots.filter((spot) => isNearestTo(spot, half) && isNearestTo(spot, 0));
        return always && !clear.length ? spots : clear;
      };
      const text = node.id.length > 30 ? `${node.id.slice(0, 29)}…` : node.id;
      const box = this.isVisible(own) && write(text, "", around, always);
      if (box) this.nameBoxes.push([node, box]);
    };
    const branch = (node) => {
      const [x, y] = this.project(node.place);
      write(node.id.split(" ")[0], "branch", (half) => this.sides.get(node).slice(0, 3).map(([u, v]) => [x + u * (half + 3), y + v * 11]));
    };
    const hasRoom = ({ curve, fibres }) =>
      fibres && this.scale * Math.hypot(...curve[0].map((start, axis) => start - curve.at(-1)[axis])) > SHORTEST_COUNTED;
    const counts = () => this.links.filter(hasRoom).map((l) => [l, whole(l.fibres), ""]);
    const { ends = [], regenerating = [], failed, figures = counts().reverse() } = this.scene ?? {};
    const figure = ([link, text, kind]) =>
      write(text, `figure ${kind}`, () => [this.along(link, 0.5)], kind === "cross");
    const first = [failed, ...ends, ...regenerating].filter((node) => node?.isSite);
    figures.filter(([, , kind]) => kind === "cross").forEach(figure);
    for (const node of first) name(node, true);
    if (!crowded) {
      for (const node of this.nodes) if (!first.includes(node)) name(node, false);
      figures.filter(([, , kind]) => kind !== "cross").forEach(figure);
      const cutEnds = figures.filter(([, , kind]) => kind === "cross").flatMap(([link]) => [link.source, link.target]);
      const isZoomed = this.scale > 1.9 * this.wholeScale;
      (isZoomed ? this.network.nodes : [...new Set(cutEnds)]).filter((node) => !node.isSite).forEach(branch);
    }
    fill(this.layers.labels, labels);
  }

  drawLegend() {
    const most = this.mostFibres;
    const has = (status) => this.links.some((link) => this.styleOf(link) === status);
    const counts = most ? [...new Set([1, Math.ceil(most / 2), most])] : [];
    const key = this.scene?.key ?? [
      ...counts.map((count) => [has("built") ? "built" : "dimmed", counted(count, "fibre"), this.strokeWidth(count)]),
      has("existing") && ["existing", "existing duct"],
      has("leased") && ["leased", "leased"],
      ...this.kinds.map((kind, at) => [kindStyle(at), kind]),
      (has("unused") || this.network.isStreetMap) && ["unused", "candidate not used", 1],
      this.nodes.some((node) => node.isHub) && ["hub", "hub"],
    ];
    const entry = ([kind, text, width = 3.5]) => {
      const sign = kind === "regenerator" || kind === "hub"
        ? svg("circle", { class: kind, cx: 19, cy: 6, r: 5 })
        : svg("path", { class: kind, d: "M0 6H26", "stroke-width": width });
      return html("span", {}, svg("svg", { width: 26, height: 12 }, sign), text);
    };
    const closeness = this.stretches().length > 0 && ["close", `route within ${this.network.closeM} m of its backup`, 10];
    fill(byId("legend"), [[...key, closeness].filter(Boolean).map(entry), html("span", {}, this.network.layoutNote)]);
  }

  /** The node whose name is at a point on the screen, or else the nearest node or link in reach. */
  pickAt([x, y], byFinger = false) {
    const nearest = (items, distanceTo, reach) => {
      const distances = items.map(distanceTo);
      const least = smallest(distances);
      return least <= reach ? items[distances.lastIndexOf(least)] : undefined;
    };
    const toSegment = ([x0, y0], [x1, y1]) => {
      const [dx, dy] = [x1 - x0, y1 - y0];
      const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.min(1, Math.max(0, along));
      return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
    };
    const toNode = ({ place }) => toSegment(this.project(place), this.project(place));
    const toLink = ({ curve }) => {
      const points = curve.map((point) => this.project(point));
      return smallest(points.slice(1).map((point, at) => toSegment(points[at], point)));
    };
    const reach = byFinger ? FINGER_REACH : Math.max(3 + 7 * this.strokeScale(), this.network.isStreetMap ? 7 : 0);
    const [named] = this.nameBoxes.find(([, [u, v, half]]) => distanceToName([x, y], [u, v], half) <= 1) ?? [];
    const node = named ?? nearest(this.nodes, toNode, reach);
    return node ? { node } : { link: nearest(this.links, toLink, byFinger ? FINGER_REACH : REACH) };
  }

  hover({ node, link }, [x, y] = [0, 0]) {
    const tooltip = byId("tooltip");
    tooltip.hidden = !node && !link;
    this.element.classList.toggle("pointing", !tooltip.hidden);
    this.glow(link ? [link] : []);
    if (tooltip.hidden) return;
    const after = this.scene?.loads?.get(link);
    tooltip.textContent = link
      ? `${link.name}\n${link.details}${after === undefined ? "" : `, ${whole(after)} after this failure`}`
      : `${node.id}\n${node.details ?? ""}`;
    const place = (at, size, room) => (at + 14 + size < room ? at + 14 : Math.max(0, at - 14 - size));
    tooltip.style.left = "0";
    tooltip.style.top = `${place(y, tooltip.offsetHeight, this.height)}px`;
    tooltip.style.left = `${place(x, tooltip.offsetWidth, this.width)}px`;
  }

  glow(links) {
    const halo = (link) =>
      this.trace(svg("path", { class: "hovered" }), link, this.strokeWidth(link.fibres) + 9);
    fill(this.layers.hover, links.map(halo));
  }
}

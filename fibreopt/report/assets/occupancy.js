// A strip for each link in use, with a cell for each wavelength.

const STRIPS_PAGE = 60;
const MOST_RULED_CELLS = 64;
const STRIP_HEIGHT = 16;
const MOST_TICKS = 8;

/** Round numbers of slots, each at the left edge of its own. */
function slotAxis(count) {
  const step = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].find((size) => count <= MOST_TICKS * size);
  const ticks = Array.from({ length: Math.ceil((0.95 * count) / step) }, (_, tick) => tick * step);
  return html("div", { class: "axis muted" },
    ticks.map((slot) => html("span", { style: `left:${(100 * slot) / count}%` }, String(slot))));
}

/** Returns the function to call with each failure's effect, or with null when nothing is cut. */
function showOccupancy(network) {
  let effect = null;
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
  const [litColour, heldColour] = [colour("--built"), colour("--held")];
  // Each gives the loads that are lit, and those that are lit or held for backups.
  const states = {
    normal: (link) => [link.normal, link.worst],
    cut: (link) => Array(2).fill(effect.failure.links.includes(link) ? [] : (effect.loads.get(link) ?? link.normal)),
  };
  const afterCut = html("option", { value: "cut", hidden: "" });
  const state = html("select", { id: "pick-state", "aria-label": "State", change: () => draw() },
    html("option", { value: "normal" }, "With nothing cut"),
    afterCut);

  function strip(link) {
    const [lit, taken] = states[state.value](link);
    const canvas = html("canvas", { width: network.wavelengths, height: STRIP_HEIGHT });
    const pen = canvas.getContext("2d");
    // Neither the first fibre nor the last free one is rounded away.
    const heightOf = (load) => Math.min(Math.ceil((STRIP_HEIGHT * load) / link.fibres), STRIP_HEIGHT - (load < link.fibres));
    for (const [loads, paint] of [[taken, heldColour], [lit, litColour]]) {
      pen.fillStyle = paint;
      loads.forEach((load, wavelength) => pen.fillRect(wavelength, STRIP_HEIGHT, 1, -heightOf(load)));
    }
    canvas.addEventListener("mousemove", ({ offsetX }) => {
      const share = Math.min(Math.max(offsetX / canvas.clientWidth, 0), 0.99999);
      const at = Math.floor(share * network.wavelengths);
      const [on, held] = [lit[at] ?? 0, (taken[at] ?? 0) - (lit[at] ?? 0)];
      canvas.title = `${network.slots ? "Slot" : "Wavelength"} ${at}: lit on ${on} of ${counted(link.fibres, "fibre")}${held ? `, held on ${held}` : ""}`;
    });
    const ruled = network.wavelengths <= MOST_RULED_CELLS ? "ruled" : "";
    const held = sum(taken) - sum(lit);
    const use = `${counted(link.fibres, "fibre")}, ${percent(sum(lit) / link.channels)} lit`;
    return html("div", {},
      spread(html("span", { title: link.name }, link.name),
        html("span", { class: "muted" }, use, held > 0 && `, ${percent(held / link.channels)} held`)),
      html("div", { class: `strip ${ruled}`, style: `--cells:${network.wavelengths}` }, canvas),
      network.slots && slotAxis(network.wavelengths),
      html("small", {}, describeFreeWavelengths(network, link)));
  }

  const loadMoves = network.hasShared;
  const draw = paged(byId("strips"), {
    items: network.links.filter((link) => link.fibres).sort((one, other) => other.fibres - one.fibres),
    pageSize: STRIPS_PAGE,
    textsOf: (link) => [link.name],
    render: (links) => html("div", { class: "strips" }, links.map(strip)),
    tools: loadMoves ? [state] : [],
  });
  byId("held-key").hidden = !loadMoves;

  return (newEffect) => {
    if (!loadMoves || newEffect === effect) return;
    effect = newEffect;
    afterCut.hidden = afterCut.disabled = !effect;
    afterCut.textContent = effect ? `After the failure of ${effect.failure.name}` : "";
    state.value = effect ? "cut" : "normal";
    draw();
  };
}

// Puts the page together, and keeps the map, the panel and the pickers in step.

const NARROW = "(max-width: 860px)"; // as in the style sheet
const SIGHT_OF_PANEL = 200; // pixels, for its title and the tally

function start() {
  document.body.classList.add("ready");
  const network = readNetwork(JSON.parse(byId("data").textContent));
  const { links, demands, failures, tables } = network;
  const map = new NetworkMap(network);
  const setOccupancy = showOccupancy(network);
  const panel = byId("panel");
  let chosen = null;

  function present(subject, { content, scene }, effect = null) {
    chosen = subject;
    const hadFocus = panel.contains(document.activeElement);
    fill(panel, content).scrollTop = 0;
    if (hadFocus) panel.focus({ preventScroll: true });
    byId("explorer").classList.toggle("chosen", Boolean(subject));
    byId("pick-failure").value = failures.indexOf(subject);
    byId("pick-demand").value = demands.indexOf(subject);
    map.show(scene);
    setOccupancy(effect);
  }
  const reveal = () => map.reveal(map.scene.marks.flatMap(([, marked]) => [...marked]));

  function cut(failure) {
    const effect = effectOf(network, failure);
    present(failure, failureView(network, effect, actions), effect);
  }

  const actions = {
    clear: () => present(null, overview(network, actions)),
    glow: (lit) => map.glow(lit),
    showFailure(failure) {
      cut(failure);
      reveal();
    },
    showDemand(demand) {
      present(demand, demandView(network, demand, actions));
      reveal();
    },
    showNode(node) {
      present(node, nodeView(network, node, actions));
      map.revealNode(node);
    },
  };

  function pick({ node, link }) {
    const subject = link?.failure ?? node?.failure ?? node;
    if (!subject || subject === chosen) actions.clear();
    else if (subject === node) present(node, nodeView(network, node, actions));
    else cut(subject);
    // On a narrow screen the panel lies below the map, where the answer would not be seen.
    if (chosen && panel.getBoundingClientRect().top > innerHeight - SIGHT_OF_PANEL) byId("explorer").scrollIntoView();
  }

  function watchSearch() {
    const sites = network.nodes.filter((node) => node.isSite);
    const things = [
      ...sites.map((node) => ({ name: node.id, kind: "site", show: () => actions.showNode(node) })),
      ...demands.map((demand) => ({ name: demand.name, kind: "demand", show: () => actions.showDemand(demand) })),
      ...links.map(({ name, failure }) => ({ name, kind: network.noun, show: () => actions.showFailure(failure) })),
    ];
    const [box, find] = [byId("find"), finder(things, ({ name }) => [name])];
    const found = () => {
      const isExact = ({ name }) => folded(name) === folded(box.value.trim());
      return find(box.value).slice().sort((one, other) => isExact(other) - isExact(one));
    };
    box.addEventListener("input", () => (box.value.trim() ? present(null, searchView(box.value.trim(), found())) : actions.clear()));
    box.addEventListener("keydown", ({ key }) => key === "Enter" && box.value.trim() && found()[0]?.show());
  }

  const options = (all, some) => {
    const positions = new Map(all.map((entry, at) => [entry, at]));
    return some.map((entry) => html("option", { value: positions.get(entry) }, entry.name));
  };
  const picker = (id, prompt, all, choices, show) => {
    const change = ({ target }) => (all[target.value] ? show(all[target.value]) : actions.clear());
    furnish(byId(id), { change }, [html("option", { value: -1 }, prompt), choices]);
  };
  const groupOf = ({ kind, links: [link] }) =>
    ({ node: "Nodes", "risk group": "Risk groups" })[kind] ?? (link.fibres ? `${capitalised(plural(network.noun))} in use` : "Links not used");
  const groups = grouped(failures, groupOf)
    .map((group) => html("optgroup", { label: groupOf(group[0]) }, options(failures, group)))
    .sort((one, other) => (one.label === "Links not used") - (other.label === "Links not used"));
  picker("pick-failure", "Nothing is cut", failures, groups, actions.showFailure);
  picker("pick-demand", "Pick a demand", demands, options(demands, demands), actions.showDemand);
  watchGestures(map, pick);
  watchSearch();
  addEventListener("keydown", ({ key }) => key === "Escape" && actions.clear());

  const chooser = (subjects, show) => (at) => {
    show(subjects[at]);
    byId("explorer").scrollIntoView({ block: matchMedia(NARROW).matches ? "start" : "center" });
    panel.focus({ preventScroll: true });
  };
  const onChoose = chooser(failures, actions.showFailure);
  const isGreenfield = !tables.materials.rows.some(([, status]) => ["existing", "leased"].includes(status));
  const rents = network.rent ? { one_off_cost: network.oneOff, yearly_rent: network.rent } : {};
  showTable(byId("materials-table"), tables.materials, {
    omit: isGreenfield ? ["status"] : [],
    totals: { ...rents, cost: network.cost },
    formats: { length_km: toTheMetre },
    pageSize: Infinity,
  });
  showTable(byId("site-equipment-table"), tables["site equipment"]);
  // A count of plain transponders is in the table of sites already.
  byId("site-equipment").hidden = tables["site equipment"].rows.every(
    ([, item, , existing]) => item === "Transponder" && !existing);
  showTable(byId("links-table"), tables.links, {
    keep: (at) => links[at].status !== "unused",
    omit: isGreenfield ? ["status", "new_fibres"] : [],
    onChoose,
  });
  showTable(byId("equipment-table"), tables.equipment, {
    keep: (at) => tables.equipment.rows[at][1],
    omit: ["new_transponders", "transponder_modes", "new_regenerators", "regenerator_modes"],
    onChoose: chooser(network.nodes.filter((node) => node.isSite), actions.showNode),
  });
  showTable(byId("demands-table"), tables.demands, {
    omit: ["downtime_error_minutes", "route_hops", "backup_hops"],
    onChoose: chooser(demands, actions.showDemand),
  });
  showTable(byId("failures-table"), tables.failures, {
    keep: (at) => failures[at].routes.length,
    omit: failures.length === links.length ? ["kind"] : [],
    onChoose,
  });
  // On one wavelength, the table of links says it all.
  for (const part of document.querySelectorAll('#occupancy, [href="#occupancy"]')) part.hidden = network.wavelengths === 1;
  showProgress(network);
  actions.clear();
}

start();

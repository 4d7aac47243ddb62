// The design as linked objects, and what a failure does to it.

function readNetwork(data) {
  const { nodes, links } = data;
  joinLinks(data);
  for (const node of nodes) node.demands = [];
  for (const link of links) {
    Object.assign(link, { normal: data.normal[link.at], worst: data.worst[link.at] });
    link.channels = link.fibres * data.wavelengths;
    link.load = sum(link.normal);
    link.details = describeLink(data, link);
  }

  const demands = data.demands.map(([id, source, target, protection], at) => {
    const targets = [target].flat().map((node) => nodes[node]);
    const demand = { at, id, protection, source: nodes[source], targets, toHubs: Array.isArray(target), lightpaths: [] };
    const either = { id: targets.map((node) => node.id).join(" or ") };
    demand.name = `${id}: ${between({ source: demand.source, target: either }, data)}`;
    for (const end of [demand.source, ...targets]) end.demands.push(demand);
    if (demand.toHubs) for (const hub of targets) hub.isHub = true;
    return demand;
  });
  for (const node of nodes) node.details = `${counted(node.ports, "fibre")}, ${counted(node.demands.length, "demand")}`;
  const routes = data.routes.map((route, at) => ({
    at,
    links: route.map((link) => links[link]),
    lightpaths: [],
  }));
  const legOf = ([route, wavelength, ...stops], slots, fibres) => ({
    route: routes[route],
    wavelength,
    slots,
    fibres,
    regenerators: new Map(stops.map(([node, retuned]) => [nodes[node], retuned])),
  });
  for (const [at, [demand, mode, isExisting, working, backup]] of data.lightpaths.entries()) {
    const slots = data.slots?.[at] ?? 1;
    const [fibres, backupFibres] = data.fibreNumbers?.[at] ?? [];
    const lightpath = {
      demand: demands[demand],
      mode: data.modes[mode],
      isExisting,
      clients: data.clients?.[at],
      working: legOf(working, slots, fibres),
      backup: backup ? legOf(backup, slots, demands[demand].protection === "dedicated" && backupFibres) : null,
    };
    lightpath.demand.lightpaths.push(lightpath);
    lightpath.working.route.lightpaths.push(lightpath);
  }
  const stretches = data.stretches.map(({ link, curve, demands: served }) =>
    ({ link: links[link], curve, demands: served.map((at) => demands[at]) }));
  const noun = data.isStreetMap ? "trench" : "link";
  const hasShared = demands.some((demand) => demand.protection === "shared");
  return { ...data, demands, stretches, noun, hasShared, failures: failuresOf(data, routes) };
}

/** In the order of the links, then of the risk groups, then of the nodes, with the routes cut. */
function failuresOf({ nodes, links, riskGroups, nodeFailures }, routes) {
  for (const link of links) link.failure = { kind: "link", name: link.name, links: [link], routes: [] };
  const failing = nodeFailures ? nodes : [];
  for (const node of failing) node.failure = { kind: "node", name: node.id, node, links: [], routes: [] };
  for (const route of routes.filter(({ lightpaths }) => lightpaths.length)) {
    const passed = nodeFailures ? nodesAlong(route.lightpaths[0].demand.source, route) : [];
    // A hub's failure also cuts the routes that end there.
    passed.shift();
    if (!route.lightpaths[0].demand.toHubs) passed.pop();
    for (const part of [...route.links, ...passed]) part.failure.routes.push(route);
  }
  const groups = riskGroups.map(([name, positions]) => {
    const members = positions.map((link) => links[link]);
    const cut = new Set(members.flatMap((link) => link.failure.routes));
    return { kind: "risk group", name, links: members, routes: [...cut] };
  });
  return [...links.map((link) => link.failure), ...groups, ...failing.map((node) => node.failure)];
}

/**
 * The lightpaths that a failure cuts. For the links that it touches: the `loads` by wavelength, and
 * how many backups each carries, as `detours`.
 */
function effectOf(network, failure) {
  const cut = failure.routes.flatMap((route) => route.lightpaths);
  const moved = cut.filter((lightpath) => lightpath.backup);
  const loads = new Map();
  const shift = (demand, leg, step) => {
    let [here, wavelength] = [demand.source, leg.wavelength];
    for (const link of leg.route.links) {
      wavelength = leg.regenerators.get(here) ?? wavelength;
      here = here === link.source ? link.target : link.source;
      if (!loads.has(link)) loads.set(link, [...link.normal]);
      const load = loads.get(link);
      for (let slot = wavelength; slot < wavelength + leg.slots; slot++) load[slot] = (load[slot] ?? 0) + step;
    }
  };
  // Only shared protection moves load: a dedicated backup is lit already.
  const isShared = ({ demand }) => demand.protection === "shared";
  for (const path of moved) shift(path.demand, path.backup, isShared(path) ? 1 : 0);
  const detours = new Map();
  for (const link of moved.flatMap(({ backup }) => backup.route.links)) detours.set(link, (detours.get(link) ?? 0) + 1);
  const loadMoves = moved.some(isShared);
  if (loadMoves && network.stubRelease) {
    for (const { demand, working } of cut) if (demand.protection !== "dedicated") shift(demand, working, -1);
  }
  return { failure, cut, moved, detours, loads, loadMoves };
}

/** Lightpaths of one demand that differ only in their wavelengths, largest group first. */
function bundles(lightpaths) {
  const legKey = (leg) => leg && [leg.route.at, [...leg.regenerators.keys()].map((node) => node.id)];
  const keyOf = ({ demand, mode, isExisting, clients, working, backup }) =>
    JSON.stringify([demand.at, mode?.id, isExisting, clients, legKey(working), legKey(backup)]);
  return grouped(lightpaths, keyOf).sort((first, second) => second.length - first.length);
}

function nodesAlong(source, route) {
  const nodes = [source];
  for (const link of route.links) nodes.push(nodes.at(-1) === link.source ? link.target : link.source);
  return nodes;
}

const linksOf = (legs) => new Set(legs.flatMap((leg) => leg?.route.links ?? []));

function describeLink({ slots }, link) {
  const length = link.km === null ? "" : `, ${measure(link.km)} km`;
  if (!link.fibres) return `${link.status === "unused" ? "Not used" : "An empty duct"}${length}`;
  const load = `${whole(link.load)} of ${counted(link.channels, slots ? "slot" : "channel")} normally taken`;
  return `${counted(link.fibres, "fibre")}${length}${link.kind ? `, ${link.kind}` : ""}; ${load}`;
}

/** A row of one of the tables, by the names of its columns. */
const rowOf = ({ columns, rows }, at) => Object.fromEntries(columns.map(({ name }, column) => [name, rows[at][column]]));

/** Those that a fibre of the link has free, whatever is cut. */
function describeFreeWavelengths(network, link) {
  return `Free ${network.slots ? "slots" : "wavelengths"}: ${rowOf(network.tables.links, link.at).free_wavelengths}`;
}

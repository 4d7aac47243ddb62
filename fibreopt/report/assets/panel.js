// What is shown for a failure, a demand or a node: the panel's content and the map's scene.
// `actions` has showFailure, showDemand, showNode, clear and glow.

const SHORT_LIST = 6;

/** A list that makes its further entries only when asked. */
function shortList(id, items, entryOf, length = SHORT_LIST) {
  const list = html("ul", { id }, items.slice(0, length).map(entryOf));
  const click = (event) => {
    fill(list, items.map(entryOf));
    event.currentTarget.remove();
    list.children[length].querySelector("button")?.focus();
  };
  const more = html("button", { class: "more", click }, `The first ${length} of ${whole(items.length)}`, html("span", {}, ": show all"));
  return [list, items.length > length && more];
}

const spread = (left, right) => html("div", { class: "spread" }, left, html("span", {}, right));

const panelTitle = (text, actions) => [
  html("button", { class: "close", click: actions.clear }, "Clear"),
  html("h2", {}, text),
];

/** An entry that lights its links on the map while it is pointed at. */
function traceable(links, actions, ...content) {
  const [mouseenter, mouseleave] = [() => actions.glow(links), () => actions.glow([])];
  return html("li", { class: "traceable", mouseenter, mouseleave }, content);
}

const MOST_LINKS_NAMED = 12;

/** A lightpath's slots on a flexible grid, with their centre and their width. */
function describeBlock({ frequencies, channelGhz }, first, slots) {
  const last = first + slots - 1;
  const centre = channelGhz && ((frequencies[first] + frequencies[last]) / 2).toFixed(5);
  const tuning = channelGhz ? ` (${Number(centre)} THz, ${slots * channelGhz} GHz wide)` : "";
  return `${slots > 1 ? `slots ${first}–${last}` : `slot ${first}`}${tuning}`;
}

/** One route of a bundle of lightpaths, with its length, their wavelengths and regenerators. */
function describeLegs(network, kind, demand, legs) {
  const { route, regenerators, slots } = legs[0];
  const sites = nodesAlong(demand.source, route).filter((node) => node.isSite);
  const lengths = route.links.map((link) => link.km);
  const tuning = (wavelengths) => {
    const used = [...new Set(wavelengths)].sort((a, b) => a - b);
    if (network.slots) return used.map((first) => describeBlock(network, first, slots)).join("; ");
    const thz = used.length === 1 && network.frequencies[used[0]];
    return `wavelength${used.length > 1 ? "s" : ""} ${ranges(used)}${thz ? ` (${precise(thz)} THz)` : ""}`;
  };
  const details = [
    route.links.length > MOST_LINKS_NAMED
      ? counted(route.links.length, network.noun)
      : route.links.map((link) => link.id).join(", "),
    !lengths.includes(null) && `${measure(sum(lengths))} km · ${measure(sum(lengths) * network.msPerKm)} ms`,
    !network.slots && tuning(legs.map((leg) => leg.wavelength)),
  ];
  const hasChoice = route.links.some((link) => link.fibres > 1);
  const block = ({ wavelength, fibres }) =>
    html("small", {}, capitalised(describeBlock(network, wavelength, slots)),
      hasChoice && fibres && `, fibre ${fibres.map((number) => number + 1).join(" → ")}`);
  const regenerated = (node) =>
    html("small", {}, `Regenerated at ${node.id}, on ${tuning(legs.map((leg) => leg.regenerators.get(node)))}`);
  return html("div", { class: `leg ${kind}` },
    html("b", {}, `${capitalised(kind)}: `),
    sites.map((node) => node.id).join(" → "),
    html("small", {}, details.filter(Boolean).join(" · ")),
    network.slots && [...legs].sort((one, other) => one.wavelength - other.wavelength).map(block),
    [...regenerators.keys()].map(regenerated));
}

function describeBackups(network, bundle) {
  const backups = bundle.map((lightpath) => lightpath.backup);
  return describeLegs(network, "backup", bundle[0].demand, backups);
}

function overview(network, actions) {
  const cutCount = (failure) => sum(failure.routes.map((route) => route.lightpaths.length));
  const worst = network.failures
    .map((failure) => [failure, cutCount(failure)])
    .filter(([, count]) => count)
    .sort(([, first], [, second]) => second - first);
  const entry = ([failure, count]) => {
    const name = failure.kind === "link" ? failure.name : `${failure.name} (${failure.kind})`;
    const button = plainButton(name, () => actions.showFailure(failure));
    return traceable(failure.links, actions, spread(button, whole(count)));
  };
  const exposed = network.demands
    .map((demand) => [demand, network.stretches.length && rowOf(network.tables.demands, demand.at).close_to_backup_m])
    .filter(([, metres]) => metres)
    .sort(([, first], [, second]) => second - first);
  const closeEntry = ([demand, metres]) =>
    html("li", {}, spread(plainButton(demand.name, () => actions.showDemand(demand)), `${whole(metres)} m`));
  const content = [
    html("h2", {}, "Explore the design"),
    html("p", {}, `Click a ${network.noun} to cut it and see what happens to its lightpaths. `,
      "Pick a demand to see its routes. ",
      matchMedia("(pointer: coarse)").matches ? "Pan and zoom with two fingers." : "Drag to pan, and scroll to zoom."),
    exposed.length > 0 && [
      html("h3", {}, `Routes within ${network.closeM} m of their backup`),
      shortList("exposed", exposed, closeEntry, 4),
    ],
    worst.length > 0 && [
      html("h3", {}, "Failures that cut the most lightpaths"),
      html("ul", {}, worst.slice(0, 8).map(entry)),
    ],
  ];
  return { content, scene: null };
}

function failureView(network, effect, actions) {
  const { failure, cut, moved, loads } = effect;
  const lost = cut.length - moved.length;
  const changes = [...loads]
    .map(([link, load]) => ({ link, after: sum(load), gain: sum(load) - link.load }))
    .filter(({ link }) => !failure.links.includes(link))
    .sort((one, other) => other.gain - one.gain || other.after - one.after);
  const tally = (count, text, kind = "") => html("div", { class: kind }, html("b", {}, whole(count)), text);
  const move = (bundle) => {
    const { demand, working, backup } = bundle[0];
    const button = plainButton(demand.name, () => actions.showDemand(demand));
    const outcome = backup ? describeBackups(network, bundle) : html("div", { class: "leg lost" }, "Lost: no backup");
    const heading = spread(button, counted(bundle.length, "lightpath"));
    return traceable((backup ?? working).route.links, actions, heading, outcome);
  };
  const change = ({ link, after, gain }) => {
    const part = (load, kind) => html("i", { class: kind, style: `width:${(100 * load) / link.channels}%` });
    const bar = [part(Math.min(link.load, after), ""), part(Math.max(gain, 0), "gain")];
    const figures = `${whole(link.load)} → ${whole(after)} of ${whole(link.channels)}`;
    return traceable([link], actions, spread(html("span", {}, link.name), figures), html("div", { class: "bar" }, bar));
  };
  const lostFirst = bundles(cut).sort(([one], [other]) => Boolean(one.backup) - Boolean(other.backup));
  const content = [
    panelTitle(`${failure.kind === "link" ? "Cut of" : `Failure of ${failure.kind}`} ${failure.name}`, actions),
    muted(describeFailure(network, failure)),
    html("div", { id: "tally" },
      tally(cut.length, "cut"), tally(moved.length, "on backups"), tally(lost, "lost", lost ? "alarm" : "")),
    cut.length ? muted(describeRule(network, effect)) : html("p", {}, "No lightpath’s route passes here."),
    cut.length > 0 && [
      html("h3", {}, moved.length ? "Where the lightpaths go" : "Lightpaths lost"),
      shortList("moves", lostFirst, move, 3),
    ],
    changes.length > 0 && [html("h3", {}, `Load that results, in ${network.slots ? "slots" : "channels"}`), shortList("changes", changes, change)],
    failure.node && demandList(failure.node, actions),
  ];
  return { content, scene: failureScene(effect, changes) };
}

/** A link that carries backups shows them, even where it loses more cut routes than that. */
function failureScene({ failure, cut, moved, detours, loadMoves }, changes) {
  const broken = [...linksOf(cut.map((lightpath) => lightpath.working))]
    .filter((link) => !failure.links.includes(link) && !detours.has(link));
  // Loads may be in slots, but the map counts lightpaths.
  const released = cut.filter(({ demand }) => demand.protection !== "dedicated");
  const freedOn = (link) => released.filter(({ working }) => working.route.links.includes(link)).length;
  const shifts = (loadMoves ? changes : [])
    .map(({ link, gain }) => ({ link, backups: detours.get(link) ?? 0, freed: gain < 0 ? freedOn(link) : 0 }))
    .map((shift) => ({ ...shift, size: shift.backups || shift.freed }))
    .filter(({ size }) => size)
    .sort((one, other) => other.size - one.size);
  const weights = shifts.map(({ link, size }) => [link, size / shifts[0].size]);
  const signed = ({ link, backups, freed }) =>
    backups ? [link, `+${whole(backups)}`, "gain"] : [link, `−${whole(freed)}`, ""];
  return {
    marks: [
      ["route", broken],
      ["detour", [...detours.keys()]],
      ["cut", failure.links],
    ],
    weights: shifts.length ? new Map([...weights, ...failure.links.map((link) => [link, 0.5])]) : null,
    failed: failure.node,
    loads: new Map(changes.map(({ link, after }) => [link, after])),
    figures: [...failure.links.map((link) => [link, "×", "cross"]), ...shifts.map(signed)],
    key: [
      ["cut", "failed"],
      moved.length && ["detour", shifts.length ? "backups in use (+ how many)" : "backups in use"],
      broken.length && ["route", shifts.some(({ backups }) => !backups) ? "routes that are cut (− how many)" : "routes that are cut"],
      ["dimmed", "not affected"],
    ],
  };
}

function describeFailure(network, { kind, links }) {
  if (kind === "link") return `${describeLink(network, links[0])}.${links[0].fibres ? ` ${describeFreeWavelengths(network, links[0])}.` : ""}`;
  if (kind === "node") return "It cuts the routes through the node. Those that end here are not counted.";
  return `It cuts ${counted(links.length, network.noun)} at once: ${links.map((link) => link.id).join(", ")}.`;
}

function describeRule({ stubRelease, noun }, { moved, loadMoves }) {
  if (!moved.length) return `These lightpaths have no protection, so no load moves to other ${plural(noun)}.`;
  if (!loadMoves) return "Dedicated backups are always lit, so no load changes.";
  return `A cut route ${stubRelease ? "frees" : "keeps"} its wavelengths on its other ${plural(noun)}.`;
}

/** The demand's rate, protection and downtime, from its row of the table of demands. */
function describeService({ tables }, demand) {
  const row = rowOf(tables.demands, demand.at);
  if (!row.lightpaths) return "It asks for no lightpath.";
  const rate = row.carried_gbps ? `${measure(row.carried_gbps)} Gbit/s on ` : "";
  const backups = demand.protection === "none" ? "with no backup" : `each with a ${demand.protection} backup`;
  const service = `${rate}${counted(row.lightpaths, "lightpath")}, ${backups}.`;
  if (row.downtime_minutes === undefined) return service;
  const downtime = withError(row.downtime_minutes, row.downtime_error_minutes);
  return `${service} Expected downtime: ${downtime} minutes a year.`;
}

function demandView(network, demand, actions) {
  const { lightpaths } = demand;
  const closeMetres = rowOf(network.tables.demands, demand.at).close_to_backup_m;
  const isProtected = lightpaths.some((lightpath) => lightpath.backup);
  const entry = (bundle) => {
    const { mode, isExisting, clients, working, backup } = bundle[0];
    return traceable([...linksOf([working, backup])], actions,
      html("b", {}, counted(bundle.length, isExisting ? "existing lightpath" : "lightpath")),
      mode && ` of ${measure(mode.gbps)} Gbit/s, ${mode.id}`,
      clients && html("div", {}, html("small", {}, `${bundle.length > 1 ? "Each carries" : "It carries"} ${clients}`)),
      describeLegs(network, "route", demand, bundle.map((lightpath) => lightpath.working)),
      backup && describeBackups(network, bundle));
  };
  const content = [
    panelTitle(`Demand ${demand.name}`, actions),
    muted(describeService(network, demand)),
    closeMetres > 0 && html("p", { class: "caution" },
      `Its route runs within ${network.closeM} m of its backup for ${whole(closeMetres)} m, where one digger could cut both.`),
    shortList("routes", bundles(lightpaths), entry, 20),
  ];
  const legs = lightpaths.flatMap(({ working, backup }) => (backup ? [working, backup] : [working]));
  const regenerating = [...new Set(legs.flatMap((leg) => [...leg.regenerators.keys()]))];
  const scene = {
    marks: [
      ["route", linksOf(lightpaths.map((lightpath) => lightpath.working))],
      ["backup", linksOf(lightpaths.map((lightpath) => lightpath.backup))],
    ],
    ends: [demand.source, ...demand.targets],
    regenerating,
    stretches: network.stretches.filter(({ demands }) => demands.includes(demand)),
    figures: [],
    key: [
      ["route", "routes"],
      isProtected && ["backup", "backups"],
      regenerating.length && ["regenerator", "regenerator"],
      ["dimmed", `other ${plural(network.noun)} in use`],
    ],
  };
  return { content, scene };
}

function demandList(node, actions) {
  const entry = (demand) => {
    const button = plainButton(demand.name, () => actions.showDemand(demand));
    const links = [...linksOf(demand.lightpaths.map((lightpath) => lightpath.working))];
    return traceable(links, actions, spread(button, counted(demand.lightpaths.length, "lightpath")));
  };
  if (!node.demands.length) return muted("No demand ends here.");
  return [html("h3", {}, "Demands that end here"), shortList("demands", node.demands, entry, 20)];
}

function nodeView({ noun, tables }, node, actions) {
  const links = node.links.filter((link) => link.fibres);
  const stock = tables["site equipment"].rows.filter(([site]) => site === node.id);
  const entry = ([, item, bought, existing]) => {
    const counts = [bought && `${whole(bought)} new`, existing && `${whole(existing)} existing`];
    return html("li", {}, spread(html("span", {}, item), counts.filter(Boolean).join(", ")));
  };
  const content = [
    panelTitle(node.id, actions),
    muted(`${counted(node.ports, "fibre")} on ${counted(links.length, noun)}.`),
    stock.length > 0 && [html("h3", {}, "Equipment"), html("ul", { id: "stock" }, stock.map(entry))],
    node.failure && html("p", {}, html("button", { click: () => actions.showFailure(node.failure) }, "Fail this node")),
    demandList(node, actions),
  ];
  const key = [["route", `${plural(noun)} in use at the node`], ["dimmed", `other ${plural(noun)} in use`]];
  return { content, scene: { marks: [["route", links]], ends: [node], key } };
}

/** `found` are things with a `name`, a `kind` and a way to `show` them. */
function searchView(query, found) {
  const entry = ({ name, kind, show }) => html("li", {}, spread(plainButton(name, show), kind));
  const content = [
    html("h2", {}, found.length ? `Found for “${query}”` : `Nothing is called “${query}”`),
    shortList("found", found, entry, 20),
  ];
  return { content, scene: null };
}

// The page of a plan: a map and orders that step through the years.

/** The sums over these rows of those of the named columns that hold anything. */
function totalsOf({ columns }, rows, names) {
  const sums = columns.map(({ name }, column) => [name, names.includes(name) && sum(rows.map((row) => row[column] ?? 0))]);
  return Object.fromEntries(sums.filter(([, total]) => total));
}

function start() {
  document.body.classList.add("ready");
  const data = JSON.parse(byId("data").textContent);
  const network = { ...data, stretches: [] };
  const { links, years, tables } = network;
  // Each link has its count before the plan, and then one for each year.
  links.forEach((link, at) => Object.assign(link, { counts: data.fibres[at], fibres: data.fibres[at].at(-1), kind: null }));
  joinLinks(network);
  const map = new NetworkMap(network);
  const noun = data.isStreetMap ? "trench" : "link";
  const buttons = years.map((label, year) => html("button", { click: () => show(year) }, label));
  const step = (by, sign, name) => html("button", { "aria-label": name, click: () => show(shown + by) }, sign);
  const [previous, next] = [step(-1, "‹", "Previous year"), step(1, "›", "Next year")];
  let shown = 0;

  function describe(link) {
    const later = link.counts.findIndex((count, at) => at > shown + 1 && count > link.fibres);
    return [
      link.km !== null && `${measure(link.km)} km`,
      link.fibres ? counted(link.fibres, "fibre") : "not in use",
      later > 0 && `${link.fibres ? "next" : "first"} fibre in year ${years[later - 1]}`,
    ].filter(Boolean).join(", ");
  }

  function showOnMap() {
    const added = (link) => link.fibres - link.counts[shown];
    for (const link of links) {
      link.fibres = link.counts[shown + 1];
      link.details = describe(link);
    }
    map.links.forEach((link, at) => map.paths[at].setAttribute("class", link.fibres ? "built" : "unused"));
    const opened = links.filter((link) => added(link) && !link.counts[shown]);
    const grown = links.filter((link) => added(link) && link.counts[shown]);
    const marks = [["added", opened, "new route"], ["detour", grown, "new fibre on an old route"]].filter(([, some]) => some.length);
    const several = links.filter((link) => link.fibres > 1 && !grown.includes(link));
    map.show({
      marks,
      key: [...marks.map(([style, , meaning]) => [style, meaning]), ["dimmed", "in service already"], ["unused", "not in use"]],
      figures: [
        ...grown.map((link) => [link, `${whole(link.counts[shown])} + ${whole(added(link))}`, "gain"]),
        ...several.map((link) => [link, whole(link.fibres), ""]),
      ],
    });
    const fibres = (some) => counted(sum(some.map(added)), "fibre");
    const changes = [
      opened.length && `${fibres(opened)} on ${counted(opened.length, `new ${noun}`)}`,
      grown.length && `${fibres(grown)} more on ${counted(grown.length, noun)} in service`,
    ].filter(Boolean);
    fill(byId("panel"), [html("b", {}, `Year ${years[shown]}: `), `${changes.join(", and ") || "no new fibres"}.`]);
  }

  function showOrders(id, table, totalled) {
    const keep = (at) => table.rows[at][0] === years[shown];
    const rows = table.rows.filter((_, at) => keep(at));
    // A table redraws itself for print, so each year's gets an element of its own.
    const container = html("div");
    fill(byId(id), [container]);
    showTable(container, table, { keep, omit: ["year"], totals: totalsOf(table, rows, totalled), pageSize: totalled.length ? 50 : TABLE_PAGE });
  }

  function show(year) {
    shown = year;
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === year));
    previous.disabled = year === 0;
    next.disabled = year === years.length - 1;
    showOnMap();
    byId("orders-heading").textContent = `What to order in year ${years[year]}`;
    showOrders("orders-table", tables.Orders, ["one_off_cost", "yearly_rent"]);
    showOrders("site-equipment-table", tables["Site equipment"], []);
  }

  showTable(byId("spending-table"), tables.Spending, {
    lastColumns: [],
    omit: ["traffic_gbps", "lightpaths", "new_fibres"],
    totals: totalsOf(tables.Spending, tables.Spending.rows, ["one_off_cost", "rent", "total_cost", "present_cost"]),
    onChoose: (year) => {
      show(year);
      byId("years").scrollIntoView();
    },
  });
  showTable(byId("fibres-table"), tables.Fibres, {
    onChoose: (at) => {
      const link = links.find(({ id }) => id === tables.Fibres.rows[at][0]);
      map.reveal([link]);
      map.glow([link]);
      byId("explorer").scrollIntoView({ block: "center" });
    },
  });
  fill(byId("years"), [html("b", {}, "Year"), previous, buttons, next]);
  watchGestures(map, () => {});
  show(0);
}

start();

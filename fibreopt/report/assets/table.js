// Long lists in pages, and tables that sort.

const TABLE_PAGE = 15;
const LAST_COLUMNS = ["duct_cost", "cable_cost", "fibre_cost", "hut_cost", "amplifier_cost", "one_off_cost", "yearly_rent", "cost"];
const PRINTED_WIDTH = 130; // about the characters across a sheet of A4, in the font of printed tables
const WIDEST_PRINTED_CELL = 28; // characters; longer text wraps

/**
 * Shows `items` through `render`, a page at a time and all in print. `render` is also told whether
 * it is for print. Returns the redraw.
 */
function paged(container, { items, pageSize, textsOf, render, tools = [] }) {
  let first = 0;
  const body = html("div");
  const position = html("span");
  const turn = (pages) => () => draw(first + pages * pageSize);
  const search = html("input", { type: "search", placeholder: "Filter", "aria-label": "Filter", input: () => draw(0) });
  const previous = html("button", { "aria-label": "Previous page", click: turn(-1) }, "‹");
  const next = html("button", { "aria-label": "Next page", click: turn(1) }, "›");

  function draw(start = first, inPrint = false) {
    const wanted = search.value.trim();
    const kept = new Set(find(wanted));
    const found = items.filter((item) => kept.has(item));
    const shown = inPrint ? found : found.slice(start, start + pageSize);
    first = start;
    previous.disabled = start === 0;
    next.disabled = start + pageSize >= found.length;
    position.textContent = found.length
      ? `${whole(start + 1)}–${whole(start + shown.length)} of ${whole(found.length)}`
      : "Nothing matches";
    const caution = `Filtered by “${wanted}”: ${whole(found.length)} of ${whole(items.length)} are shown.`;
    fill(body, [wanted && html("p", { class: "filtered" }, caution), render(shown, inPrint)]);
  }

  const find = finder(items, textsOf);
  const controls = [tools, items.length > pageSize ? [search, position, previous, next] : []].flat();
  if (!items.length) fill(container, [muted("None.")]);
  else fill(container, [controls.length > 0 && html("div", { class: "controls" }, controls), body]);
  addEventListener("beforeprint", () => draw(first, true));
  addEventListener("afterprint", () => draw());
  draw();
  return draw;
}

/**
 * Shows the rows that `keep` admits, with the cost last and no column that says nothing.
 * `onChoose` gets a row's position in the whole table; `totals` and `formats` are by the names of
 * the columns that have their own.
 */
function showTable(container, table, { keep = () => true, omit = [], onChoose, totals = {}, formats = {}, lastColumns = LAST_COLUMNS, pageSize = TABLE_PAGE } = {}) {
  const rows = table.rows.map((cells, at) => ({ cells, at })).filter(({ at }) => keep(at));
  const columns = table.columns
    .map((column, at) => describeColumn(column, at, rows.map(({ cells }) => cells[at])))
    .map((column) => ({ ...column, format: formats[column.name] ?? column.format }))
    .filter(({ name, isBlank }) => !omit.includes(name) && (!isBlank || name in totals))
    .sort((one, other) => lastColumns.indexOf(one.name) - lastColumns.indexOf(other.name));
  const collator = new Intl.Collator("en", { numeric: true });
  let order = {};

  function sortBy(column) {
    const sign = order.column === column ? -order.sign : column.isText ? 1 : -1;
    const compare = column.isText ? (a, b) => collator.compare(a ?? "", b ?? "") : (a, b) => a - b;
    order = { column, sign };
    rows.sort((one, other) => sign * compare(one.cells[column.at], other.cells[column.at]));
    draw(0);
    container.querySelector("[aria-sort] button").focus();
  }

  const header = (column) => {
    const cell = html("th", column.style, plainButton(column.heading, () => sortBy(column)));
    if (order.column === column) cell.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    return cell;
  };
  const textOf = (cells, column) => (cells[column.at] === null ? "" : column.format(cells[column.at], cells[column.at + 1]));
  const line = ({ cells, at }, some) =>
    html("tr", {}, some.map((column) => {
      const text = textOf(cells, column);
      const content = onChoose && !column.at ? plainButton(text, () => onChoose(at)) : text;
      return html("td", { ...column.style, "data-heading": column.heading }, content);
    }));
  const footer = (some) => {
    const first = some.findIndex(({ name }) => name in totals);
    const cell = ({ name, heading, format }) =>
      name in totals ? html("td", { class: "number", "data-heading": heading }, format(totals[name])) : html("td");
    return first >= 0 && html("tfoot", {}, html("tr", {}, html("td", { colspan: first }, "Total"), some.slice(first).map(cell)));
  };
  const part = (shown, some, head) =>
    html("div", { class: "scroller" }, html("table", {},
      html("thead", {}, html("tr", {}, head)),
      html("tbody", {}, shown.map((row) => line(row, some))),
      footer(some)));
  function render(shown, inPrint) {
    if (!inPrint) return part(shown, columns, columns.map(header));
    const widths = new Map(columns.map((column) => {
      const texts = [...column.heading.split(" "), ...shown.map(({ cells }) => textOf(cells, column))];
      return [column, 2 + Math.min(largest(texts.map((text) => text.length)), WIDEST_PRINTED_CELL)];
    }));
    const widthOf = (column) => widths.get(column);
    return sheetWide(columns, widthOf).map((some) => {
      const style = (column) => `width:${(100 * widthOf(column)) / sum(some.map(widthOf))}%`;
      return part(shown, some, some.map((column) => html("th", { ...column.style, style: style(column) }, column.heading)));
    });
  }
  const named = columns.filter(({ name, isText }) => isText && !["modes", "cables", "free_wavelengths"].includes(name));
  const textsOf = ({ cells }) => named.map((column) => cells[column.at] ?? "");
  const draw = paged(container, { items: rows, pageSize, textsOf, render });
}

/** The columns in as few even groups as each fit across a sheet. Each starts with the first column. */
function sheetWide([key, ...others], widthOf) {
  if (!key) return [];
  const widths = others.map(widthOf);
  const room = PRINTED_WIDTH - widthOf(key);
  const share = sum(widths) / Math.ceil(sum(widths) / room);
  const groups = [[key]];
  let used = 0;
  others.forEach((column, at) => {
    if (used >= share || used + widths[at] > room) {
      groups.push([key]);
      used = 0;
    }
    groups.at(-1).push(column);
    used += widths[at];
  });
  return groups;
}

function describeColumn({ name, heading }, at, cells) {
  const values = cells.filter((cell) => cell !== null);
  const isText = typeof values[0] === "string";
  const unit = name.split("_").at(-1);
  const byName = { unit_cost: () => precise, downtime_minutes: () => withError };
  const byUnit = { cost: moneyFormat, rent: moneyFormat, km: measureFormat, ms: measureFormat, gbps: () => precise, share: () => percent };
  const numeric = (byName[name] ?? byUnit[unit])?.(values) ?? whole;
  // That nothing is lost, or ever down, is worth a column of zeros.
  const zerosTell = ["lost", "downtime_minutes", "close_to_backup_m"].includes(name) && values.length > 0;
  const isBlank = !values.some(Boolean) && !zerosTell;
  const style = isText ? {} : { class: "number" };
  return { name, heading, at, isText, isBlank, style, format: isText ? String : numeric };
}

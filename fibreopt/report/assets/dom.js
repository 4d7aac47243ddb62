// Making elements and writing numbers. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replaces the children with a nested list of elements and text. False and null are skipped. */
function fill(element, children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  furnish(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  furnish(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);
const muted = (text) => html("p", { class: "muted" }, text);
const plainButton = (text, click) => html("button", { class: "plain", click }, text);

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const cents = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const precise = formatter({ maximumSignificantDigits: 10 });
const toTheMetre = formatter({ minimumFractionDigits: 3, maximumFractionDigits: 6 });
const threeDigits = formatter({ maximumSignificantDigits: 3 });
const measure = (value) => (value >= 100 ? whole(value) : threeDigits(value));
const plural = (noun) => (noun.endsWith("ch") ? `${noun}es` : `${noun}s`);
const counted = (count, noun) => `${whole(count)} ${count === 1 ? noun : plural(noun)}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** Never rounds to all or nothing. */
const percent = (share) =>
  share > 0 && share < 0.01 ? "<1%" : share > 0.99 && share < 1 ? ">99%" : `${whole(100 * share)}%`;

const LARGE_PRICE = 10000;

/** A format with the decimals that these prices need, and no cents beside large sums. */
function moneyFormat(prices) {
  if (prices.every(Number.isInteger) || sum(prices.map(Math.abs)) >= LARGE_PRICE) return whole;
  return largest(prices.map(Math.abs)) < 1 ? precise : cents;
}

/** A format that gives the largest of these measures about three digits, and lines them all up. */
function measureFormat(measures) {
  const digits = Math.min(Math.max(2 - Math.floor(Math.log10(largest(measures) || 1)), 0), 3) || 0;
  const format = formatter({ minimumFractionDigits: digits, maximumFractionDigits: digits });
  const least = 10 ** -digits;
  return (value) => (value > 0 && value < least / 2 ? `<${format(least)}` : format(value));
}

/** An estimate with no more digits than its error leaves it. An exact one gets two or three. */
function withError(value, error) {
  if (!error) return value < 0.005 && value > 0 ? "<0.01" : value < 1 ? cents(value) : measure(value);
  const place = Math.max(Math.floor(Math.log10(error)), Math.floor(Math.log10(value || error)) - 2, -2);
  const [step, digits] = [10 ** place, Math.max(-place, 0)];
  const format = formatter({ minimumFractionDigits: digits, maximumFractionDigits: digits });
  return `${format(Math.round(value / step) * step)} ± ${format(Math.ceil(error / step) * step)}`;
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const largest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), -Infinity);
const smallest = (numbers) => -largest(numbers.map((number) => -number));

/** Rising whole numbers, such as "0–3, 7". */
function ranges(numbers) {
  const runs = grouped([...numbers.entries()], ([at, number]) => number - at);
  return runs.map((run) => (run.length > 1 ? `${run[0][1]}–${run.at(-1)[1]}` : run[0][1])).join(", ");
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

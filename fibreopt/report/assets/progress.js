// The best cost against the time searched.

const WIDEST_CHART = 960;

/** Round numbers that span `low` to `high`, in about `mostSteps` steps or fewer. */
function ticks(low, high, mostSteps = 7) {
  const span = Math.max(high - low, Math.abs(high) * 1e-3) || 1;
  const power = 10 ** Math.floor(Math.log10(span / mostSteps));
  const step = power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= mostSteps);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return Array.from({ length }, (_, at) => (first + at) * step);
}

function showProgress({ trace, lowerBound }) {
  const chart = byId("chart");
  if (trace.length < 2) {
    const remark = trace.length ? "No later design was cheaper than the first." : "The design holds no record of its search.";
    fill(chart, [muted(remark)]);
    return;
  }
  // It is drawn for the width that it has, since its text would shrink with it on a phone.
  const draw = () => fill(chart, [progressChart(trace, lowerBound, Math.min(chart.clientWidth, WIDEST_CHART))]);
  addEventListener("resize", draw);
  draw();
}

function progressChart(trace, lowerBound, width) {
  const [seconds, costs] = [0, 2].map((column) => trace.map((point) => point[column]));
  const xTicks = ticks(0, largest(seconds), width < 600 ? 4 : 7);
  const yTicks = ticks(smallest([...costs, lowerBound ?? Infinity]), largest(costs));
  const left = 16 + 7.5 * largest(yTicks.map((tick) => precise(tick).length));
  const [right, top, bottom] = [width - 20, 12, 258];
  const scale = (marks, from, to) => (value) =>
    from + ((to - from) * (value - marks[0])) / (marks.at(-1) - marks[0]);
  const [x, y] = [scale(xTicks, left, right), scale(yTicks, bottom, top)];
  const label = (across, down, anchor, text) => svg("text", { x: across, y: down, "text-anchor": anchor }, text);
  const level = (cost, kind) => svg("path", { class: kind, d: `M${left} ${y(cost)}H${right}` });
  const steps = trace.map(([time, , cost]) => `H${x(time)}V${y(cost)}`).join("");
  const [lastX, lastY] = [x(seconds.at(-1)), y(costs.at(-1))];
  const money = moneyFormat([costs.at(-1)]);
  return svg("svg", { viewBox: `0 0 ${width} 312`, role: "img", "aria-label": "Best cost against seconds" },
    yTicks.map((tick) => [level(tick, ""), label(left - 8, y(tick) + 4, "end", precise(tick))]),
    xTicks.map((tick) => label(x(tick), bottom + 32, "middle", precise(tick))),
    label((left + right) / 2, bottom + 50, "middle", "Seconds"),
    lowerBound !== null && [
      level(lowerBound, "bound"),
      label(left + 6, y(lowerBound) - 6, "start", `lower bound ${money(lowerBound)}`),
    ],
    svg("path", { class: "best", d: `M${x(seconds[0])} ${y(costs[0])}${steps}` }),
    svg("circle", { cx: lastX, cy: lastY, r: 4 }),
    label(lastX, lastY + 18, lastX > left + 120 ? "end" : "start", `best ${money(costs.at(-1))}`));
}

// What lies behind the network, and the scale bar.

const LONGEST_BAR = 110; // pixels

/** The sea, the land and the streets, in the units of the drawing. */
function backdropOf({ sea, layers }) {
  const layer = ([name, stepsPerUnit, outline]) =>
    svg("path", { class: name, d: outline, transform: `scale(${1 / stepsPerUnit})` });
  return [sea && svg("rect", { class: "sea", ...sea }), layers.map(layer)];
}

/**
 * A bar of a round length, which ends at `right` and `bottom`. On a globe it holds at `y`, the latitude
 * in the middle of the view. It is part of the map, so whatever shrinks the one shrinks the other.
 */
function scaleBar(ruler, pixelsPerUnit, y, [right, bottom]) {
  if (!ruler) return [];
  const stretch = ruler.radius ? Math.cosh((y - ruler.equator) / ruler.radius) : 1;
  const kmPerPixel = ruler.km / stretch / pixelsPerUnit;
  const power = 10 ** Math.floor(Math.log10(LONGEST_BAR * kmPerPixel));
  const km = power * ([5, 2].find((factor) => factor * power <= LONGEST_BAR * kmPerPixel) ?? 1);
  if (!(km > 0 && km < Infinity)) return [];
  const length = km < 1 ? `${precise(1000 * km)} m` : `${precise(km)} km`;
  const pixels = km / kmPerPixel;
  return [
    svg("path", { d: `M${right} ${bottom - 5}v5h${-pixels}v-5` }),
    svg("text", { x: right - pixels / 2, y: bottom - 11 }, ruler.radius ? length : `about ${length}`),
  ];
}

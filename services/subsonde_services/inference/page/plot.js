// Draw a sounding's curve or a line's pseudosection, at the width that there is room for.

const MARGIN = {left: 56, right: 14, top: 12, bottom: 42};
const LEAST_GAP = 9;  // px between a pseudosection's columns. A long line scrolls.
const WIDEST = 4000;  // px
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function shape(tag, attributes, textContent = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return Object.assign(node, {textContent});
}

const extent = values => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

function evenTicks(low, high, most) {
  const least = (high - low) / most, power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= least), first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, i) => (first + i) * step);
}

function logTicks(low, high, most) {
  const powers = [];
  for (let n = Math.floor(Math.log10(low)); n <= Math.log10(high); n++) powers.push(10 ** n);
  const within = factors => powers.flatMap(power => factors.map(f => f * power)).filter(v => v >= low && v <= high);
  const choices = [[1, 2, 5], [1, 3], [1]].map(within);
  if (choices[0].length < 3) return evenTicks(low, high, most);
  return choices.find(ticks => ticks.length <= most) ?? choices[2];
}

// Values to pixels between `start` and `end`, with some room at each end.
function axis(values, start, end, log) {
  const forward = log ? Math.log : v => v, [least, most] = extent(values.map(forward));
  const room = Math.max(.04 * (most - least), log ? .05 : 0) || 1, low = least - room, high = most + room;
  const count = Math.max(4, Math.abs(end - start) / 45);
  return {
    pixel: value => start + (end - start) * (forward(value) - low) / (high - low),
    ticks: log ? logTicks(Math.exp(low), Math.exp(high), count) : evenTicks(low, high, count),
  };
}

function colour(share) {
  const place = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1), i = Math.min(Math.floor(place), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[i].map((value, k) => Math.round(value + (place - i) * (VIRIDIS[i + 1][k] - value)))})`;
}

// The resistivities at the ends of the colours. Blunders do not set them.
function colourLimits(points) {
  const sorted = points.map(point => point.observed).sort((a, b) => a - b);
  return [.02, .98].map(share => sorted[Math.round(share * (sorted.length - 1))]);
}

function grid(x, y, width, height, titles) {
  const {left, top} = MARGIN, right = width - MARGIN.right, bottom = height - MARGIN.bottom;
  const label = (value, more) => shape("text", more, Number(value.toPrecision(9)));
  const middle = (left + Math.min(right, $("plot-box").clientWidth)) / 2;
  return [
    ...x.ticks.flatMap(value => [
      shape("path", {class: "grid", d: `M${x.pixel(value)},${top}V${bottom}`}),
      label(value, {x: x.pixel(value), y: bottom + 15, "text-anchor": "middle"})]),
    ...y.ticks.flatMap(value => [
      shape("path", {class: "grid", d: `M${left},${y.pixel(value)}H${right}`}),
      label(value, {x: left - 5, y: y.pixel(value) + 4, "text-anchor": "end"})]),
    shape("text", {x: middle, y: height - 8, "text-anchor": "middle"}, titles[0]),
    shape("text", {transform: `translate(13,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle"}, titles[1]),
  ];
}

// One line for each MN segment, since each has a shift of its own.
function fits(points, y) {
  const paths = new Map();
  for (const {segment, px, predicted} of points.filter(point => point.predicted)) {
    paths.set(segment, `${paths.has(segment) ? `${paths.get(segment)}L` : "M"}${px},${y.pixel(predicted)}`);
  }
  return [...paths.values()].map(d => shape("path", {class: "fit", d}));
}

// Points have `x`, `y`, `observed` and `row`, and gain `px` and `py`. Those in `out` are crosses.
function plot(points, isCurve, out) {
  const room = $("plot-box").clientWidth, height = 300;
  const levels = new Set(points.map(point => point.y.toPrecision(2))).size;
  const width = isCurve ? room : Math.max(room, Math.min(WIDEST, 1.5 * LEAST_GAP * points.length / levels));
  const x = axis(points.map(point => point.x), MARGIN.left, width - MARGIN.right, isCurve);
  const ends = [MARGIN.top, height - MARGIN.bottom];
  const values = points.flatMap(point => isCurve ? [point.y, point.predicted ?? point.y] : [point.y, 0]);
  const y = axis(values, ...(isCurve ? ends.reverse() : ends), isCurve);
  const [low, high] = colourLimits(points).map(Math.log), r = isCurve || points.length < 300 ? 5 : 3.5;
  const marks = shape("g", {});
  for (const point of points) {
    const cx = point.px = x.pixel(point.x), cy = point.py = y.pixel(point.y);
    const fill = isCurve ? "#1a5fa8" : colour((Math.log(point.observed) - low) / (high - low || 1));
    marks.append(out.has(point.row)
      ? shape("path", {class: "out", "data-row": point.row, d: `M${cx - 5},${cy - 5}l10,10m0,-10l-10,10`})
      : shape("circle", {class: point.aside ? "aside" : "", "data-row": point.row, cx, cy, r, fill}));
  }
  const titles = isCurve ? ["AB/2 (m)", "Apparent resistivity (Ω·m)"] : ["Distance (m)", "Pseudodepth (m)"];
  $("plot").setAttribute("width", width);
  $("plot").setAttribute("height", height);
  $("plot").replaceChildren(...grid(x, y, width, height, titles), ...(isCurve ? fits(points, y) : []), marks,
    shape("circle", {id: "cursor", class: "cursor", r: 0}));
}

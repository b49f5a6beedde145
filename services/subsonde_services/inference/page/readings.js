// Click readings out and back in. The form's field `exclude` is the only record of which are out.

const REACH = 24;  // px from a tap to the reading that it means
let plotted = null;  // The survey's result.json, its points, and the number of the one at the cursor.

// A result does not say where a line's excluded readings plot, so earlier ones of the same files do.
const places = new Map();
const rowsOf = ({data, details}) => [...data.row ?? [], ...(details.excluded ?? []).map(one => one.row)];

function pointsOf({survey, data, details}) {
  const kept = data.row.map((row, i) => ({
    row, x: (data.ab2 ?? data.midpoint)[i], y: (data.ab2 ? data.observed : data.pseudodepth)[i],
    observed: data.observed[i], predicted: data.predicted[i], segment: data.segment?.[i],
    aside: data.outlier?.[i] === 1 || data.weight?.[i] < .5,
  }));
  for (const {row, x, y} of kept) places.set(`${row} ${survey}`, {x, y});
  const out = (details.excluded ?? []).map(({row, ab2, observed}) =>
    ({row, observed, ...(data.ab2 ? {x: ab2, y: observed} : places.get(`${row} ${survey}`))}));
  const points = [...kept, ...out].filter(({x, y, observed}) => Number.isFinite(x) && Number.isFinite(y) && observed > 0);
  return points.sort((a, b) => (data.ab2 ? a.x - b.x : 0) || a.row - b.row);
}

function rowsOut(result) {
  let text = $("exclude").value.trim();
  try {
    if (text.startsWith("{")) text = String(new Map(Object.entries(JSON.parse(text))).get(result.survey) ?? "");
  } catch {
    text = "";  // It is being typed.
  }
  const spans = [...text.matchAll(/(\d+)(?:\s*[-–—−]\s*(\d+))?/g)].map(([, first, last]) => [+first, +(last ?? first)]);
  return new Set(rowsOf(result).filter(row => spans.some(([first, last]) => first <= row && row <= last)));
}

// Stations often share row numbers, so those of a site are given by name.
function toggle(row) {
  const entries = latest.results.map(result => {
    const out = rowsOut(result);
    if (result === plotted.result && !out.delete(row)) out.add(row);
    return [result.survey, [...out].sort((a, b) => a - b).join(",")];
  });
  const some = entries.filter(([, rows]) => rows);
  change("exclude", entries.length > 1 && some.length ? JSON.stringify(Object.fromEntries(some)) : entries[0][1]);
  drawReadings();
}

function offerReadings(result) {
  const points = result?.data.row && (result.data.ab2 ?? result.data.midpoint) ? pointsOf(result) : [];
  plotted = points.length ? {result, points, at: null} : null;
  $("readings").hidden = !plotted;
  if (!plotted) return;
  const [low, high] = colourLimits(points).map(rounded);
  $("plot-hint").textContent = "Click a reading to leave it out or bring it back, or use the arrow keys and Space. "
    + (result.data.ab2 ? "" : `Purple is ${low} Ω·m and yellow ${high}. `)
    + (points.some(point => point.aside) ? "Those ringed in red were set aside by the fit." : "");
  drawReadings();
}

function drawReadings() {
  if (!plotted || !$("plot-box").clientWidth) return;
  const out = rowsOut(plotted.result);
  plot(plotted.points, Boolean(plotted.result.data.ab2), out);
  const chips = [...out].sort((a, b) => a - b).map(row => element("button", `Row ${row} ✕`, {
    type: "button", ariaLabel: `Bring row ${row} back`,
    onclick: () => { toggle(row); $("plot").focus({preventScroll: true}); },
  }));
  $("left-out").replaceChildren(...(chips.length ? ["Left out:", ...chips] : []));
  moveCursor(plotted.at);
}

function moveCursor(at) {
  const point = plotted.points[plotted.at = at], out = point && rowsOut(plotted.result).has(point.row);
  Object.assign($("toggle"), {disabled: !point, textContent: out ? "Bring it back" : "Leave it out"});
  $("reading").textContent = "";
  if (!point) return;
  const {row, x, px, py, observed, predicted} = point, box = $("plot-box");
  for (const [name, value] of Object.entries({cx: px, cy: py, r: 10})) $("cursor").setAttribute(name, value);
  if (px < box.scrollLeft || px > box.scrollLeft + box.clientWidth) box.scrollLeft = px - box.clientWidth / 2;
  $("reading").textContent = `Row ${row}: ${rounded(observed)} Ω·m at ${rounded(x)} m`
    + (predicted ? `, fitted by ${rounded(predicted)}` : "") + (out ? ". Left out." : ".");
}

// The number of the point of least `cost`, or null if none has less than `most`.
function cheapest(cost, most = Infinity) {
  const costs = plotted.points.map(cost), [least] = extent(costs);
  return least < most ? costs.indexOf(least) : null;
}

function step(by) {
  const last = plotted.points.length - 1;
  moveCursor(Math.min(Math.max((plotted.at ?? -1) + by, 0), last));
}

// To the nearest reading above or below, in a pseudosection.
function climb(sense) {
  const from = plotted.points[plotted.at];
  if (!from || plotted.result.data.ab2) return step(sense);
  const cost = ({px, py}) => sense * (py - from.py) > 3 ? Math.hypot(px - from.px, py - from.py) : Infinity;
  moveCursor(cheapest(cost) ?? plotted.at);
}

const toggleAtCursor = () => plotted.at !== null && toggle(plotted.points[plotted.at].row);
const KEYS = {
  ArrowLeft: () => step(-1), ArrowRight: () => step(1), ArrowUp: () => climb(-1), ArrowDown: () => climb(1),
  Home: () => step(-Infinity), End: () => step(Infinity), " ": toggleAtCursor, Enter: toggleAtCursor,
};

$("plot").onkeydown = event => {
  if (!KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
};
$("plot").onclick = ({clientX, clientY}) => {
  const {left, top} = $("plot").getBoundingClientRect();
  const at = cheapest(({px, py}) => Math.hypot(left + px - clientX, top + py - clientY), REACH);
  if (at === null) return;
  plotted.at = at;
  toggleAtCursor();
};
$("previous").onclick = KEYS.ArrowLeft;
$("next").onclick = KEYS.ArrowRight;
$("toggle").onclick = toggleAtCursor;
$("exclude").oninput = $("revise").ontoggle = onresize = drawReadings;

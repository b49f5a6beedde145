// The list of results, and the one that is shown: its site, or one survey's report.

const SITE = -1;  // In place of a survey's number.
const MOST_NAMED = 3;
let listed = 0;
let shown = null;  // A result's index, and the number of its survey that is shown.

const named = names => names.length > MOST_NAMED ? `${names[0]} and ${names.length - 1} more` : names.join(", ");
const filesOf = index => named(index.files ?? [index.file]);

function verdicts(surveys) {
  const counts = ["good", "doubtful", "poor"].map(name => [surveys.filter(one => one.verdict === name).length, name]);
  return counts.filter(([count]) => count).map(pair => pair.join(" ")).join(", ");
}

const judged = one => one.verdict + (one.chargeability ? `, chargeability ${one.chargeability.verdict}` : "");

// A plain link would not carry the token.
const downloads = files => Object.entries(files).map(([name, url]) => link(name, async () => {
  const bytes = await (await ask(url)).arrayBuffer();
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}));
  element("a", "", {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}));

// Nor would a site's links to its reports, so they are turned to this page's own address. And in
// a frame, a link to a heading would lead to this page.
async function relinked(url, {links}) {
  const page = new DOMParser().parseFromString(await (await ask(url)).text(), "text/html");
  const base = new URL(url, location);
  const folders = links.surveys.map(decodeURIComponent);
  for (const anchor of page.querySelectorAll("a[href]")) {
    const href = anchor.getAttribute("href"), folder = new URL(".", new URL(href, base)).pathname;
    const at = folders.indexOf(decodeURIComponent(folder.slice(0, -1)));
    if (href.startsWith("#")) anchor.setAttribute("href", `about:srcdoc${href}`);
    else if (at < 0) anchor.removeAttribute("href");
    else {
      anchor.setAttribute("href", new URL(`#${at + 1}`, location));
      anchor.setAttribute("target", "_top");
    }
  }
  return `<!doctype html>${page.documentElement.outerHTML}`;
}

async function fetchView(index, at) {
  if (at === SITE) return [{}, await relinked(index.links.site["site.html"], index)];
  const files = await (await ask(index.links.surveys[at])).json(), report = files["report.html"];
  return [files, report ? await relinked(report, index) : "<p>This result was made without a report.</p>"];
}

// A new frame adds nothing to the browser's history. Without `html` it only says to wait.
function frame(html) {
  const fresh = Object.assign($("report").cloneNode(), {srcdoc: html ?? "<p>Drawing…</p>", ariaBusy: "true"});
  if (html) fresh.onload = () => { fresh.ariaBusy = "false"; };
  $("report").replaceWith(fresh);
}

async function show(index, at = index.links.site ? SITE : 0) {
  const view = shown = {index, at};
  history.replaceState(null, "", index.links.site && at !== SITE ? `#${at + 1}` : location.pathname + location.search);
  $("title").textContent = at === SITE ? `Site of ${filesOf(index)}` : index.surveys[at].survey;
  $("site").hidden = !index.links.site;
  $("site-files").replaceChildren(...downloads(index.links.site ?? {}));
  $("survey").replaceChildren(new Option("The whole site", SITE),
    ...index.surveys.map((one, i) => new Option(`${one.survey} (${judged(one)})`, i)));
  $("survey").value = at;
  $("files").replaceChildren();
  frame();
  $("shown").hidden = false;
  offerChanges();
  $("shown").scrollIntoView();
  const [files, html] = await fetchView(index, at).catch(error => {
    if (view === shown) frame("<p>It could not be shown.</p>");
    throw error;
  });
  if (view !== shown) return;
  $("files").replaceChildren(...downloads(files));
  frame(html);
}

function addRow(item) {
  const [first] = item.surveys, several = item.surveys.length > 1, row = $("results").insertRow();
  const {chi2, outliers} = several ? {} : first.without_outliers ?? first;
  const ip = item.surveys.flatMap(one => one.chargeability ?? []);
  row.insertCell().append(link(several ? `Site of ${item.surveys.length}` : first.survey, () => show(item)));
  row.append(
    element("td", filesOf(item)),
    element("td", [...new Set(item.surveys.map(one => one.problem))].join(", ")),
    several ? element("td", verdicts(item.surveys)) : element("td", first.verdict, {className: first.verdict}),
    element("td", (chi2?.toFixed(2) ?? "–") + (outliers ? ` (${outliers} set aside)` : "")),
    element("td", new Date(item.finished).toLocaleString()),
    several ? element("td", verdicts(ip), {className: "ip"})
      : element("td", ip[0]?.verdict ?? "", {className: `ip ${ip[0]?.verdict ?? ""}`}));
  if (ip.length) $("list").className = "has-ip";
}

async function list(offset = 0) {
  const {total, items} = await (await ask(`/v1/results?offset=${offset}`)).json();
  if (!offset) {
    $("results").replaceChildren();
    $("list").className = "";
  }
  items.forEach(addRow);
  if (!total) $("results").insertRow().append(element("td", "None yet.", {colSpan: 6}));
  listed = offset + items.length;
  $("older").hidden = listed >= total;
}

onhashchange = guarded(async () => {
  const at = Number(location.hash.slice(1)) - 1;
  if (shown?.index.links.site) await show(shown.index, shown.index.surveys[at] ? at : SITE);
});
$("survey").onchange = guarded(() => show(shown.index, Number($("survey").value)));
$("older").onclick = guarded(() => list(listed));
$("token").onchange = guarded(() => { say(""); return list(); });

// Choose files and invert them. Changes to a result go into the same form, which is sent again.

let latest = null;  // The answer for the files that are chosen now.
let choice = 0;  // Counts the choices of files, so that a late answer is not taken for a newer one's.
const changed = new Set();  // Fields that were set for those files, and would not suit others.

const chosen = () => [...$("file").files].map(file => file.name);
const typedOptions = () => $("options").value.split("\n").filter(line => line.trim())
  .map(line => [line, ...line.trim().match(/^-*([^\s=]*)\s*=?\s*(.*)$/).slice(1)]);

function change(id, value) {
  $(id).value = value;
  changed.add(id);
}

function offerChanges() {
  const open = latest?.id === shown.index.id, result = open ? latest.results[shown.at] : undefined;
  $("revise").hidden = !open;
  $("fixed").hidden = open;
  offerReadings(result);
  if (!open) return;
  $("pick").hidden = shown.at !== SITE;
  offerWells(result);
  $("new-layers").parentNode.hidden = !latest.results.some(one => one.data.ab2);
  $("new-layers").value = $("layers").value;
  $("layers-label").textContent = latest.results.length > 1 ? "Layers, at every station" : "Layers";
}

// An option may be given only once, so those that a result's controls set are kept in their own fields.
function moveToOwnFields() {
  const rest = [];
  for (const [line, option, value] of typedOptions()) {
    if (["exclude", "layers"].includes(option) && !$(option).value) $(option).value = value;
    else rest.push(line);
  }
  $("options").value = rest.join("\n");
}

async function request() {
  moveToOwnFields();
  const body = new FormData($("form"));
  for (const [, option, value] of typedOptions()) body.append(option, value || "true");
  if (changedWells) body.set("wells", JSON.stringify(changedWells));
  // A browser will not send a file that has changed, and gives that as a fault of the network.
  for (const file of [...body.values()].filter(value => value.name)) {
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
    });
  }
  return body;
}

async function invert() {
  const name = named(chosen()), mine = choice;
  const before = latest && latest.id === shown?.index.id ? shown.index.surveys[shown.at]?.survey : undefined;
  $("invert").disabled = $("again").disabled = true;
  if (!latest) $("shown").hidden = true;
  try {
    say(`Inverting ${name}…`);
    let response = await ask("/v1/inversions", {method: "POST", body: await request()}, 30);
    while (response.status === 202) {
      say(`Still working on ${name}. A large site takes a while, as does a network that must be trained first.`);
      await pause(response);
      response = await ask(response.headers.get("Location"), {}, 60);
    }
    const answer = await response.json(), {surveys} = answer;
    if (mine === choice) latest = answer;
    const at = surveys.findIndex(one => one.survey === before);
    await list();
    await show(answer, at < 0 ? undefined : at);
    const each = surveys.map(one => `${one.survey} is ${one.verdict}`
      + (one.chargeability ? ` (its chargeability is ${one.chargeability.verdict})` : "")).join(", ");
    say(`Inverted ${name}: ${surveys.length > MOST_NAMED ? verdicts(surveys) : each}.`);
  } finally {
    $("invert").disabled = $("again").disabled = false;
  }
}

$("form").onsubmit = guarded(async event => { event.preventDefault(); await invert(); });
$("repeat").onsubmit = guarded(async event => {
  event.preventDefault();
  // A well that was typed and not added is surely meant too.
  if (!$("well-depth").value || addWell()) await invert();
});
$("new-layers").oninput = () => change("layers", $("new-layers").value);
$("layers").oninput = () => { $("new-layers").value = $("layers").value; };

$("file").onchange = () => {
  // Of several files, a browser shows only how many there are.
  $("chosen").textContent = $("file").files.length > 1 ? chosen().join(", ") : "";
  say("");
  for (const id of changed) $(id).value = "";
  changed.clear();
  places.clear();
  latest = changedWells = null;
  choice++;
  if (shown) offerChanges();
};

// The whole window takes the drop, or a near miss would open the file in place of this page.
ondragover = event => { event.preventDefault(); $("drop").className = "over"; };
ondragleave = () => { $("drop").className = ""; };
ondrop = event => {
  $("drop").className = "";
  if (event.target.type === "file" && event.target !== $("file")) return;
  event.preventDefault();
  const {files} = event.dataTransfer;
  if (!files.length) return;
  $("file").files = files;
  $("file").onchange();
};

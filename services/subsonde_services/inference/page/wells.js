// Add and remove wells. Once the list has been changed, it is sent in place of the wells' file.

const PLACES = {
  station: ["Under the sounding", []],
  distance: ["Along the line", ["distance"]],
  map: ["Easting and northing", ["easting", "northing"]],
  globe: ["Longitude and latitude", ["longitude", "latitude"]],
};
let changedWells = null;

const wells = () => changedWells ?? latest.results[0].provenance.options.wells ?? [];

function describe(well, number) {
  const has = name => well[name] !== undefined, least = well.reached === false;
  const said = [
    has("depth") && `${least ? "deeper than " : ""}${rounded(well.depth)} m`,
    !has("depth") && has("elevation") && `${least ? "below" : "at"} an elevation of ${well.elevation} m`,
    has("log") && "with a log",
    has("station") && `at ${well.station}`,
    has("distance") && `${well.distance} m along the line`,
    has("easting") && `${well.easting} E ${well.northing} N`,
    has("longitude") && `${well.longitude}° E ${well.latitude}° N`,
  ];
  return `${well.name || `Well ${number}`}: ${said.filter(Boolean).join(", ")}`;
}

function listWells() {
  $("well-list").replaceChildren(...wells().map((well, i) => {
    const item = element("li", describe(well, i + 1));
    const remove = link("Remove", async () => {
      changedWells = wells().filter(other => other !== well);
      listWells();
      $("again").focus({preventScroll: true});
    });
    item.append(Object.assign(remove, {ariaLabel: `Remove ${item.textContent}`}));
    return item;
  }));
}

// Fields that the chosen kind of place does not need are disabled, so they are neither checked nor read.
function askForPlace() {
  const place = $("well-place").value, needed = [...PLACES[place][1]];
  if (latest.results.length > 1 && ["station", "distance"].includes(place)) needed.push("station");
  for (const name of ["station", ...Object.values(PLACES).flatMap(([, names]) => names)]) {
    const field = $(`well-${name}`);
    field.disabled = field.parentNode.hidden = !needed.includes(name);
  }
}

function offerWells(result) {
  const {results} = latest, lone = results.length === 1 && results[0].data.ab2;
  const suits = {
    station: results.some(one => one.data.ab2),
    distance: results.some(one => one.coords.distance ?? one.details.site?.distance !== undefined),
    map: !lone,
    globe: !lone,
  };
  const offered = Object.keys(PLACES).filter(place => suits[place] && !(lone && place === "distance"));
  $("well-place").replaceChildren(...offered.map(place => new Option(PLACES[place][0], place)));
  $("well-place").parentNode.hidden = offered.length === 1;
  $("well-station").replaceChildren(...results.map(one => new Option(one.survey, one.survey, false, one === result)));
  askForPlace();
  listWells();
}

// False if the form is not filled in, which the browser then points out.
function addWell() {
  if (!$("well").reportValidity()) return false;
  const well = $("well-short").checked ? {reached: false} : {};
  for (const field of $("well").querySelectorAll("[name]:enabled")) {
    if (field.value.trim()) well[field.name] = field.type === "number" ? field.valueAsNumber : field.value.trim();
  }
  changedWells = [...wells(), well];
  for (const field of $("well").querySelectorAll("input")) field[field.type === "checkbox" ? "checked" : "value"] = "";
  listWells();
  return true;
}

$("well").onsubmit = event => { event.preventDefault(); addWell(); };
$("well-place").onchange = askForPlace;
$("wells").onchange = () => { changedWells = null; };

"""What the columns of a table of wells are called, and how one says that a hole fell short."""

import re

from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.soundings.columns import RESISTIVITY as _APPARENT
from subsonde.surveys.tables.columns import Quantity
from subsonde.surveys.tables.units import LENGTHS

ABOVE_SEA = dict.fromkeys(("masl", "mamsl", "mmsl", "msnm", "maod", "mod"), 1.0) | dict.fromkeys(
    ("ftasl", "ftamsl", "ftmsl", "feetasl", "feetamsl"), LENGTHS["ft"]
)

_BASE = "(?:to|of|the|basement|bedrock|base|sediment|basin|well)*"
_ROCK = "(?:bedrock|basement|rockhead|rock)"
_TOP = f"(?:top(?:of)?)?{_ROCK}(?:top|surface)?"
_LEVEL = "(?:elev|elevation|altitude|alt|level|rl|z|cota)"
_HOLE = "(?:total|final|drill|drilled|drilling|hole|borehole|completed|min|minimum|least)"
_MET = "(?:reached|reaches|hit|met|found|encountered|penetrated|intersected|proved|proven)"

DEPTH = Quantity(
    "depth",
    f"{_BASE}(?:depth|profundidade?|profondeur|kedalaman){_BASE}|basement|sedimentthickness",
    LENGTHS,
)
TOTAL = Quantity(
    "total depth",
    f"{_HOLE}+(?:well)?depth|depth(?:of)?{_HOLE}|td|eoh|endofhole|profundidade?total",
    LENGTHS,
)
BEDROCK = Quantity(
    "bedrock elevation", f"{_TOP}{_LEVEL}|{_LEVEL}(?:of|the|at)*{_TOP}", LENGTHS | ABOVE_SEA
)
COLLAR = Quantity(
    "collar elevation",
    f"(?:collar|ground|land|surface|well|wellhead|site)*{_LEVEL}|collar|ground|"
    f"{_LEVEL}(?:of)?(?:collar|ground|surface|well)",
    LENGTHS | ABOVE_SEA,
)
REACHED = Quantity("whether bedrock was reached", f"{_ROCK}?{_MET}{_ROCK}?|(?:in|into){_ROCK}")
SHORT = Quantity(
    "whether bedrock was missed",
    f"{_ROCK}?(?:not|never|didnot)(?:{_MET}|reach){_ROCK}?|no{_ROCK}{_MET}?|unreached",
)
ERROR = Quantity("error", "(?:depth)?(?:err|error|uncertainty|sigma|sd|std)", LENGTHS)
NAME = Quantity("name", "(?:well|borehole|hole|pozo)(?:name|id|no|number)?|name|id")
STATION = Quantity(
    "station",
    "(?:station|sounding|ves|sev|estacion|estacao|line|profile|survey)(?:id|name|no|number)?",
)

_DEEP = "(?:depth|thickness|profondeur|epaisseur|profundidade?|espesor|espessura|tiefe|machtigkeit)"
_LINK = "(?:to|of|the|de|du|la|da|del|base)*"
_WATER = (
    "(?:(?:ground)?watertable|staticwaterlevel|swl|dtw|nappe|niveaustatique|nivelfreatico|"
    "nivelestatico|flurabstand)"
)
_BED = "(?:peat|tourbe|turba|turfa|torf|overburden|drift|cover|regolith|weathering|soil|fill|ice)"
_FACE = f"(?:boundary|interface|horizon|refusal|{_TOP})"
WATER = Quantity(
    "depth",
    f"(?:{_DEEP}{_LINK})?{_WATER}{_DEEP}?|depthto(?:the)?(?:ground)?water|(?:ground)?waterdepth",
    LENGTHS,
)
BOUNDARY = Quantity(
    "depth",
    f"{_DEEP}{_LINK}(?:{_BED}|{_FACE})|(?:{_BED}|{_FACE}|probed?){_DEEP}|boundary|interface|"
    f"base(?:of)?{_BED}|{_BED}base|tiefe",
    LENGTHS,
)
VOCABULARY = (
    *(DEPTH, ERROR, NAME, *gravity.PLACES, TOTAL, BEDROCK, COLLAR, REACHED, SHORT),
    *(STATION, WATER, BOUNDARY),
)

_OF_BED = "(?:depth|bed|layer|interval|of|profondeur|profundidade?|tiefe)*"
TOP = Quantity("top", f"{_OF_BED}(?:from|top|de|desde|von|toit|techo|topo){_OF_BED}", LENGTHS)
BASE = Quantity("base", f"{_OF_BED}(?:to|base|bottom|a|hasta|ate|bis|mur|muro){_OF_BED}", LENGTHS)
THICKNESS = Quantity(
    "thickness", "(?:bed|layer)?(?:thickness|epaisseur|espesor|espessura|machtigkeit)", LENGTHS
)
LITHOLOGY = Quantity(
    "lithology",
    "(?:lith|litho|lithology|lithologie|litologia|geology|geologie|geologia|material|rocktype|"
    "soiltype|strata|stratum|bodenart|gestein)(?:description)?",
)
# Holds the lithology if no column is headed so.
DESCRIPTION = Quantity(
    "lithology", "(?:soil|rock)?(?:description|descripcion|descricao|beschreibung)|formation|soil"
)
RESISTIVITY = Quantity(
    "resistivity",
    f"(?:true|formation)?(?:{_APPARENT.pattern})|res|rt|ohmm|(?:spezifischer)?widerstand",
    _APPARENT.units,
)
LOG_NAME = Quantity("name", "bh(?:id|no)?|(?:forage|sondage|sondeo|sondagem|furo|poco|bohrung)")
LOG_VOCABULARY = (TOP, BASE, *VOCABULARY, THICKNESS, LITHOLOGY, DESCRIPTION, RESISTIVITY, LOG_NAME)

# Folded headings whose meaning hangs on their unit, their cells or the other columns.
BARE_ROCK = Quantity("bedrock", _TOP)
PLAIN_DEPTH = re.compile(
    "(?:depth|profundidade?|profondeur|kedalaman|tiefe)(?:in|en|em)?(?:m|ft|feet|cm)?"
)
WELL_DEPTH = re.compile("welldepth|depthof(?:the)?well")

# Folded cells.
YES = re.compile(f"y|yes|t|true|1|x|si|sim|oui|ya|ja|wahr|vrai|verdadero|{REACHED.pattern}")
NO = re.compile("n|no|f|false|0|nr|nao|non|tidak|nein|falsch|faux|falso")
# Whole cells: a depth that is a least one, and an elevation that is a highest one.
AT_LEAST = re.compile(r"(?:>=?|≥|at least) *(.+)|(.*\d) *\+", re.I)
AT_MOST = re.compile(r"(?:<=?|≤|below) *(.+)", re.I)

"""The words of drillers' logs in English, French, Spanish, Portuguese and German.

Ranges are in ohm m. They start from table 7.1 of Reynolds, *An Introduction to Applied and
Environmental Geophysics* (2011), and from Advanced Geosciences' table after Telford et al. (1990),
agiusa.com/blog/typical-ranges-resistivities-common-materials. Each is rounded outwards to hold wet
and dry ground, and the top of a rock's is cut to what a jointed mass shows in the field, since the
tables reach values for dry specimens. Those marked * are in neither table, and are estimates.
"""

import re
from typing import Literal, NamedTuple

Kind = Literal["fine", "coarse", "clasts", "cover", "rock"]


class Material(NamedTuple):
    """A pattern for one word in lower case with no accents, which may take a plural's ending."""

    kind: Kind
    low: float
    high: float
    pattern: str


_GRADE = "(?:fein|mittel|grob)?"
MATERIALS = (
    Material("fine", 1, 150, "clay|argile|glaise|arcilla|argila|ton|mud|vase|lodo|lama|klei"),
    Material("fine", 3, 150, "marl|marne|marga|mergel|tonmergel"),
    Material(
        "fine", 5, 500, f"silt|silte|limon|limo|{_GRADE}schluff|loam|\\w*lehm|loess|loss"
    ),  # *
    Material("coarse", 20, 1e4, f"sand|sable|arena|areia|{_GRADE}sand"),
    Material(
        "clasts",
        30,
        1e4,
        f"gravel|gravier|grave|grava|gravilla|cascalho|pedregulho|{_GRADE}kies|kiessand|schotter|"
        "pebble|cobble|shingle|galet|caillou|canto|seixo|geroll|steine",
    ),
    Material(  # *
        "clasts",
        30,
        3e4,
        "boulder|block|bloc|bloque|bolo|bloco|matacao|matacoes|blocke|findling|scree|talus|rubble|"
        "eboulis|\\w*schutt|fragment|fragmento|debris|corestone",
    ),
    # Reynolds's boulder clay gives the foot. The top, for sandy till, is an estimate.
    Material(
        "cover",
        10,
        3e3,
        "till|diamict|diamicton|\\w*moraine|morrena|morena|\\w*morane|geschiebe\\w*",
    ),
    Material("cover", 5, 500, "peat|tourbe|turba|turfa|torf|gyttja|mudde"),  # *
    Material(
        "cover",
        1,
        3e3,
        "soil|topsoil|subsoil|overburden|alluvium|colluvium|drift|sol|terre|alluvion|colluvion|"
        "suelo|tierra|aluvion|aluvio|coluvio|solo|terra|aluviao|\\w*boden|humus",
    ),
    Material("cover", 5, 3e3, "fill|landfill|backfill|remblai|relleno|aterro|auffullung"),
    Material("cover", 100, 5e3, "laterit|laterita|ferricrete|duricrust|cuirasse|canga"),
    Material(  # as weathered granite
        "cover",
        10,
        1e3,
        "saprolit|saprolito|saprock|regolith|regolito|grus|alterite|alterita|arene|saibro|\\w*zersatz",
    ),
    Material("cover", 1e3, 1e8, "ice|glace|hielo|gelo|eis|permafrost|pergelisol"),
    Material(
        "rock",
        5,
        2e3,
        "shale|mudstone|claystone|siltstone|marlstone|argillite|argilite|lutita|argilita|limolita|"
        "folhelho|argilito|siltito|tonstein|schluffstein|mergelstein|schieferton",
    ),
    Material(
        "rock", 20, 1e4, "sandstone|gres|arenisca|arenito|\\w*sandstein|gr[ae]ywacke|grauwacke"
    ),
    Material("rock", 50, 1e4, "conglomerat|conglomerado|konglomerat|breccia|breche|brecha"),
    Material("rock", 20, 1e3, "chalk|craie|creta|kreide"),
    Material(
        "rock",
        50,
        3e4,
        "limestone|dolostone|dolomit|dolomie|dolomia|dolomito|calcaire|caliza|calcario|kalk|kalkstein",
    ),
    Material("rock", 9, 1e4, "coal|lignit|charbon|carbon|carvao|\\w*kohle"),
    Material("rock", 10, 3e4, "schist|phyllit|esquisto|xisto|filit[ao]|\\w*schiefer"),
    Material(
        "rock", 10, 1e5, "basalt|basalto|lava|lave|andesit|andesit[ao]|tuff?|toba|tufo|rhyolit[eh]"
    ),
    Material(
        "rock",
        300,
        1e5,
        "granit|granito|granitoid|granodiorit[aeo]?|diorit[ao]?|syenit|gabb?ro|dolerit[ao]?|"
        "diabas[ae]?|diabasio|pegmatit[ao]?|gneiss?|gnaisse|migmatit[ao]?|amphibolit|charnockite|"
        "quartzit|quartzito|cuarcita|quarzit|slate|ardoise|pizarra|ardosia",
    ),
    Material("rock", 100, 1e5, "marble|marbre|marmol|marmor"),
)
# A word for any rock, which counts only if no rock is named.
ANY_ROCK = Material(
    "rock",
    20,
    1e5,
    "rock|bedrock|basement|roche|rocher|socle|substratum|roca|basamento|rocha|embasamento|fels|"
    "\\w*gestein|grundgebirge",
)
WEATHERED_ROCK = (10.0, 2e3)  # Reynolds has 30 to 500 for weathered granite
FRACTURED_ROCK = 30.0  # the foot of the same range
SALINE = 0.3  # ground soaked in salt water, which itself has 0.1 to 1
FROZEN = 1e5  # Reynolds has permafrost at 1,000 to over 10,000
# Reynolds has 30 to 215 for sandy clay and clayey sand.
CLAYEY_SAND, SANDY_CLAY = (10.0, 1e3), (5.0, 500.0)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


# What follows one of these is a lesser part of the bed.
LESSER = _words("with|some|traces?|occasional|minor|containing|avec|con|com|mit")
BOULDER_CLAY = _words("boulder clay|argile a blocaux")
FILL = _words("made ground")
# "Slightly weathered" is grade II of the usual six, and still solid rock.
NOT_WEATHERED = _words(
    "(?:not|non|un|slightly|faintly|peu|legerement|no|poco|ligeramente|nao|pouco|nicht|schwach|"
    "leicht) (?:weathered|alter|meteoriz|intemperiz|verwitter)\\w*"
)
WEATHERED = _words(
    "weathered|decomposed|rotten|altere\\w*|decompose\\w*|alterad\\w+|meteorizad\\w+|"
    "intemperizad\\w+|descompuest\\w+|decompost\\w+|alteracao|verwittert\\w*|zersetzt\\w*"
)
FRACTURED = _words(
    "fractur\\w+|fissur\\w+|jointed|broken|karst\\w*|fraturad\\w+|fisurad\\w+|\\w*kluft\\w+"
)
CLAYEY = _words(
    "clayey|silty|muddy|argileu\\w+|limoneu\\w+|argilo|arcillos\\w+|limos[oa]s?|argilos\\w+|"
    "siltos\\w+|tonig\\w*|schluffig\\w*|lehmig\\w*"
)
SANDY = _words(
    f"sandy|gravell?y|stony|sableu\\w+|sablo|graveleu\\w+|arenos\\w+|areno|{_GRADE}sandig\\w*|"
    f"{_GRADE}kiesig\\w*"
)
SALTY = _words("saline|salty|brackish|salee?s?|saumatre|salin[oa]|salad[oa]|salobr[eao]|salzig\\w*")
ICY = _words("frozen|gelee?s?|congelad[oa]s?|gefroren\\w*")

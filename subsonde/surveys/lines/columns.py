"""What the columns of a table of electrodes and readings are called, as folded headings."""

from subsonde.surveys.soundings import columns as sounding
from subsonde.surveys.tables.columns import Quantity
from subsonde.surveys.tables.units import LENGTHS

_NAMES = {"A": "(?:a|c1)", "B": "(?:b|c2)", "M": "(?:m|p1)", "N": "(?:n|p2)"}


def _coordinates(axis: str, first: int) -> tuple[Quantity, ...]:
    """Syscal numbers them: Spa.1 to 4 are x, 5 to 8 are y, and 9 to 12 are z."""
    return tuple(
        Quantity(f"{axis} of {label}", f"{axis}{name}|{name}{axis}|spa{number}", LENGTHS)
        for number, (label, name) in enumerate(_NAMES.items(), first)
    )


X, Y, Z = _coordinates("x", 1), _coordinates("y", 5), _coordinates("z", 9)
# These yield to X, beside which M is chargeability and N a count.
LETTERS = tuple(
    Quantity(f"electrode {label}", f"(?:electrode|pos|position)?{name}(?:pos|position)?", LENGTHS)
    for label, name in _NAMES.items()
)
DEPTH = Quantity("depth of an electrode", "depth[abmn]", LENGTHS)
STACKING = Quantity("stacking error", "%?(?:dev|devrho|var|q)%?")

_IP = (
    "(?:app|apparent|total|global)?"
    "(?:chargeability|chargeabilite|cargabilidad|aufladbarkeit|charg|chg|ip|pfe|(?:ip)?phase(?:angle)?"
    "|phia?)(?:apparente|aparente)?"
)
_IP_UNIT = "(?:mvv|vv|ms|msec|mrad|deg|degrees|%|percent)"
_ERROR = "(?:err|error|std|stdev|sd|dev|uncertainty)"
# Any unit is let pass, and kept as it is listed.
CHARGEABILITY = Quantity(
    "chargeability", f"{_IP}{_IP_UNIT}?|ma?(?:mvv|vv|msec|ms|mrad|%)|ipsumwindow.*"
)
CHARGEABILITY_ERROR = Quantity(
    "error of chargeability", f"(?:{_IP}{_ERROR}|{_ERROR}{_IP}|devm(?=mvv)){_IP_UNIT}?"
)
WINDOW = Quantity("chargeability in a window", r"(?:m|ip|ipwindow)\d{1,2}(?:mvv|ms|msec)?")
WIDTH = Quantity("width of a window", r"tm\d{1,2}")
DELAY = Quantity("delay", "mdly|mdelay")

KEYS = (X[0], LETTERS[0])
VOCABULARY = (
    *(*X, *Y, *Z, *LETTERS),
    *(sounding.RESISTIVITY, sounding.RESISTANCE, sounding.VOLTAGE, sounding.CURRENT),
    *(sounding.FACTOR, sounding.ERROR, STACKING, DEPTH),
    *(CHARGEABILITY, CHARGEABILITY_ERROR, WINDOW, WIDTH, DELAY),
)

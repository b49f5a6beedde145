"""The units that induced polarisation is listed in."""

import numpy as np

from subsonde.surveys.tables.columns import fold

# What one of each is in mV/V. An integral's is over a window of 1 s, and a phase's is a convention.
IN_MV_PER_V = {
    **{"mV/V": 1.0, "%": 10.0, "V/V": 1000.0, "µV/V": 0.001},
    **{"ms": 1.0, "s": 1000.0},
    **{"mrad": 1.0, "rad": 1000.0, "degrees": 1000 * np.pi / 180},
}
INTEGRALS, PHASES = ("ms", "s"), ("mrad", "rad", "degrees")
# It is divided by the resistivity, and scaled differently by different programs.
METAL_FACTOR = "metal factor"

_SPELLINGS = {
    "mV/V": "mvv mvperv millivoltspervolt permil permille",
    "%": "% percent pct pfe",
    "V/V": "vv fraction",
    "µV/V": "uvv",
    "ms": "ms msec msecs millisec millisecond milliseconds mvsv",
    "s": "s sec secs second seconds",
    "mrad": "mrad mrads mr millirad milliradian milliradians",
    "rad": "rad radian radians",
    "degrees": "deg degree degrees",
}
_UNITS = {spelling: unit for unit, words in _SPELLINGS.items() for spelling in words.split()}
# The spellings that no ordinary word ends with, so that they may close a heading without brackets.
_ENDINGS = ("mvv", "msec", "ms", "mrad", "%", "percent", "deg", "degrees")


def named_unit(text: str) -> str:
    """The unit that this is a spelling of. Empty if there is none."""
    return _UNITS.get(
        fold(text.replace("µ", "u").replace("μ", "u").replace("°", "deg").replace("‰", "permil")),
        "",
    )


def unit_of(text: str) -> str:
    """The unit that a heading or a line is, or ends with, in one spelling. Empty if none."""
    ending = next((end for end in _ENDINGS if fold(text).endswith(end)), "")
    return named_unit(text) or named_unit(ending)

"""Bodies that no rock could make, which mostly come from a slip in the units."""

from collections.abc import Iterator

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.checks import impossible_contrast
from subsonde.physics.gravity.constants import SLAB
from subsonde.problems.body.doubt import Doubt
from subsonde.problems.body.setting import Setting
from subsonde.problems.body.shapes import PRISM, VERTICAL, Shape
from subsonde.results import text
from subsonde.results.record import Finding

# No profile over one body is longer than this many km, and no anomaly of under this many µGal
# could be measured.
_LONGEST, _FAINTEST = 1000.0, 5.0
# The normal distribution's 95% point.
_P95 = 1.645


def units_advice(setting: Setting) -> str:
    """Distances in km and gravity in µGal each make a contrast seem a thousand times too large."""
    slips = ["the distances in km"] if setting.length < _LONGEST else []
    slips += ["the readings in µGal"] if setting.anomaly.peak > _FAINTEST else []
    if not slips:
        return "Check the units of distance and gravity, and any --density."
    headings = "distance (km),gravity" if "km" in slips[0] else "distance,gravity (µGal)"
    return (
        f"Are {', or '.join(slips)}? Then name the unit in the heading, or give it as in "
        f"--columns '{headings}'."
    )


def least_contrast(setting: Setting, shape: Shape, values: dict[str, Array]) -> Array:
    """The size of contrast, in kg/m³, that each of these bodies needs for the room that it has."""
    if shape is PRISM:
        # Its contrast is in the model, where the checks of every problem see it.
        needed = np.array(setting.anomaly.peak / (SLAB * setting.length))
    elif shape is VERTICAL:
        needed = np.abs(values["amplitude"]) * (1 / values["top"] - 1 / values["bottom"])
        needed = needed / (SLAB * values["bottom"])
    else:
        # The contrast at which it would just reach the stations.
        room = values["depth"] + np.interp(values["position"], setting.distance, setting.height)
        needed = (shape.radius(np.abs(values["amplitude"]), 1.0) / room) ** (shape.power + 1)
    return needed


def impossible_body(
    setting: Setting, shape: Shape, values: dict[str, Array], doubt: Doubt | None
) -> Iterator[Finding]:
    """Find a body that needs too much mass for the room that it has. ``values`` are its draws."""
    given, advice = setting.density.surface if setting.density else None, units_advice(setting)
    least = float(np.percentile(least_contrast(setting, shape, values), 5))
    if given is not None and least > abs(given) * np.exp(_P95 * doubt.error if doubt else 0):
        fault = (
            "be thicker than the profile is long" if shape is PRISM else "stand out of the ground"
        )
        yield Finding(
            "impossible-rock",
            "poor",
            f"A body of {given:g} kg/m³ would have to {fault} to give this anomaly: it needs a "
            f"contrast of {text.number(setting.sign * least)} kg/m³ or more. {advice}",
        )
    elif shape is not PRISM:
        yield from impossible_contrast(setting.sign * least, f"This body needs that much. {advice}")

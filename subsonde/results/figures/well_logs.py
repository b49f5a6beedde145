"""What the figures of soundings and of lines share in drawing a boundary and wells."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps

from subsonde.results.figures import style

if TYPE_CHECKING:
    from subsonde.arrays import Array

BOUNDARY, WELL = "#7b2d8e", "#8c4a12"


def well_name(well: Mapping[str, Any]) -> str:
    """A short label. A bare number would pass for a depth."""
    return "Well " * well["name"].isdigit() + style.drawable(well["name"])[:12]


def resistivity_log(well: Mapping[str, Any]) -> tuple[Array, Array]:
    """The depth of each bed's top and base in turn, and the resistivity at each."""
    beds = [bed for bed in well["log"] if bed["resistivity"]]
    depths = np.ravel([(bed["top"], bed["base"]) for bed in beds])
    return depths, np.repeat([bed["resistivity"] for bed in beds], 2)


def lithology_colours(wells: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """A pale colour for each description, in the order that they are met."""
    words = dict.fromkeys(bed["lithology"] for well in wells for bed in well["log"])
    palette = colormaps["Set3"]
    return {word: palette((i + 1) % palette.N) for i, word in enumerate(filter(None, words))}

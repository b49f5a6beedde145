"""The memory that a line's inversion will take. The factors are by `benchmarks/sizes.py`."""

import math

import numpy as np

from subsonde.options import Options
from subsonde.physics.resistivity import Section
from subsonde.physics.resistivity.elements import Elements
from subsonde.physics.resistivity.stretches import Stretch, divide
from subsonde.problems.problem import Need
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.setting import DRAWS, ROUGH, layout_of
from subsonde.surveys.line import ResistivityLine

# How many copies are held at once: of a Jacobian, of a front's matrix, and of the draws.
_JACOBIANS, _FRONTS, _DRAWS = 3.5, 6, 4
# The unknowns for each column of the section, and for each electrode.
_PER_COLUMN, _PER_ELECTRODE = 7.5, 3.2


def need(survey: ResistivityLine, options: Options) -> Need:
    """What the stretches keep between them, and what the largest takes while it is worked on."""
    layout, published = layout_of(survey), options.method in ("svd", "bnn")
    section = layout.section(1) if published else layout.fine_section()
    cells, readings = math.prod(section.shape), len(survey.observed)
    kept, working = np.transpose(
        [_of(s, layout, section) for s in divide(survey.electrodes, section)]
    )
    size = (
        kept.sum()
        + working.max()
        + 8 * cells * (_DRAWS * DRAWS + published * _JACOBIANS * readings)
    )
    what = f"a line of {readings:,} readings on {len(layout.places):,} electrodes"
    return Need(float(size), what, "Invert it in overlapping parts.")


def _of(stretch: Stretch, layout: Layout, section: Section) -> tuple[float, float]:
    own, cells = Layout(layout.electrodes[:, stretch.readings]), stretch.merged(section)
    front, readings, fields = _PER_COLUMN * cells.shape[1], len(stretch.readings), 0
    if layout.station is None:  # Each sounding of a row has a small mesh of its own.
        front += _PER_ELECTRODE * len(own.places)
        fields = Elements(own.electrodes.round(4), cells, layout.topography, ROUGH).field_bytes
    # Its share of the factors is that of the readings, as the unknowns are spread evenly.
    unknowns = _PER_COLUMN * section.shape[1] + _PER_ELECTRODE * len(layout.places)
    leaving = min(front, unknowns * readings / layout.electrodes.shape[1])
    jacobian = 8 * _JACOBIANS * readings * math.prod(cells.shape)
    return 8 * front * (readings + 1.2 * leaving), max(fields + jacobian, 8 * _FRONTS * front**2)

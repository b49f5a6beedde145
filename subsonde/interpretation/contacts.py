"""What a log that shows no bedrock says of the boundary: a contact, a least depth, or nothing."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation.horizon import Horizon
from subsonde.interpretation.interface import SIGNS
from subsonde.interpretation.marks import Mark, distances
from subsonde.questions import RISE
from subsonde.surveys.lithology import typical
from subsonde.surveys.well_placing import Tie

# By the chance that the boundary is below the hole's end. Under the first it is not the bedrock, so
# the hole does not bound it. Under the second, a contact in the log is the likelier.
_MIGHT_BE_BEDROCK, _WELL_ABOVE = 0.03, 0.25
# A contact counts if its beds' usual resistivities differ by this factor.
_LEAST_CONTRAST = 1.5


def settled(
    marks: Sequence[Mark], ties: Sequence[Tie], horizon: Horizon
) -> tuple[list[Mark], tuple[str, ...]]:
    """The marks that hold for this boundary, and warnings of logs that do not show it."""
    given, kept, warnings = {id(mark.tie): mark for mark in marks}, [], []
    for tie in ties:
        mark = given.get(id(tie))
        if mark and (mark.reached or not mark.inferred):
            kept.append(mark)
        elif tie.well.log:
            draws = horizon.draws[:, distances(tie, horizon.columns).argmin()]
            end = mark.depth if mark else max(bed.base for bed in tie.well.log)
            below = np.mean(np.exp(draws) > end)
            if below < _WELL_ABOVE and (contact := _contact(tie, draws, horizon.interface.sense)):
                kept.append(Mark(tie, contact, True, inferred=True))
            elif mark and horizon.interface.sense == RISE and below >= _MIGHT_BE_BEDROCK:
                kept.append(mark)
            elif mark and mark.here and below < _MIGHT_BE_BEDROCK:
                warnings.append(
                    f"The log of well {tie.well.name} passes the boundary's depth and shows no "
                    "such contact, so it does not tie the boundary."
                )
    return kept, tuple(warnings)


def _contact(tie: Tie, draws: Array, sense: str) -> float | None:
    """The depth of the log's sharpest contact of this sense in the boundary's 96% interval."""
    low, high = np.exp(np.percentile(draws, [2, 98]))
    beds = [
        (bed.top, np.log(usual).mean()) for bed in tie.well.log if (usual := typical(bed.lithology))
    ]
    steps = [
        (SIGNS[sense] * (lower - upper), top)
        for (_, upper), (top, lower) in pairwise(beds)
        if low <= top <= high
    ]
    step, depth = max(steps, default=(0, None))
    return depth if step > np.log(_LEAST_CONTRAST) else None

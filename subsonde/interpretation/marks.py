"""What each well says of the boundary's depth, and how much that says of the ground surveyed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.interface import SIGNS, Evidence, Interface
from subsonde.interpretation.logs import sampled
from subsonde.interpretation.picking import first_rise, rise_between
from subsonde.questions import AUTO, FALL, RISE, Boundary
from subsonde.surveys.lithology import logged_depth
from subsonde.surveys.well_placing import Tie
from subsonde.surveys.wells import Well

# A driller's depth is good to this share of itself, unless the well states its error. None is
# better than the second, since a hole is a point and a survey is not.
_USUAL_ERROR, _LEAST_ERROR = 0.03, 0.005
# ln depth differs by this much a depth away, and by more as this power of the distance. That is a
# judgement: 20% in 100 m, at a depth of 30 m. Beyond so many depths a well is left out.
_WANDER, _POWER, _FARTHEST = 0.1, 0.6, 30
_HERE = 0.3  # depths
_IDENTITY = ("name", "station", "distance", "easting", "northing", "longitude", "latitude")
# A step of the median lies within this, in ln, of the interface that it stands for.
_STEP_MISS = 0.45
# A log shows an interface if it changes by this factor.
_LEAST_LOGGED = 2.0
_SHALLOWEST = 0.01  # m; an outcrop's depth of zero has no logarithm


class Mark(NamedTuple):
    """The boundary in one well. ``depth`` is a least depth if it was not ``reached``.

    ``inferred`` says that it was read from the log, and not stated.
    """

    tie: Tie
    depth: float
    reached: bool
    inferred: bool = False

    @property
    def value(self) -> float:
        """ln depth."""
        return float(np.log(max(self.depth, _SHALLOWEST)))

    @property
    def here(self) -> bool:
        """Whether the well is as good as at the station, or on the line."""
        return self.tie.offset <= max(_HERE * self.depth, 1.0)

    @property
    def key(self) -> tuple[object, ...]:
        """Tells a well from others, even of its name, whichever sounding it is seen from."""
        return tuple(getattr(self.tie.well, name) for name in _IDENTITY)

    @property
    def error(self) -> float:
        """The standard error of ln depth."""
        stated = self.tie.well.error
        share = float(np.log1p(stated / max(self.depth, stated))) if stated else _USUAL_ERROR
        return max(share, _LEAST_ERROR)


def wander(distance: Array | float, depth: float) -> Array:
    """The standard deviation of the change in ln depth, or ln resistivity, over this distance."""
    return np.asarray(_WANDER * (np.asarray(distance) / depth) ** _POWER)


def near(ties: Sequence[Tie], columns: Columns) -> list[Tie]:
    """The wells that are near enough to say anything."""
    usual = float(np.median(columns.reach)) / 3
    return [tie for tie in ties if tie.offset <= _FARTHEST * max(usual, tie.well.depth or 0)]


def meant(asked: Boundary, wells: Sequence[Well]) -> Boundary:
    """Wells that give the water table alone ask for a fall of resistivity."""
    levels = [well.water_table for well in wells if well.depth is not None]
    return Boundary(FALL) if asked.sense == AUTO and levels and all(levels) else asked


def stated(ties: Sequence[Tie], asked: Boundary) -> list[Mark]:
    """The depths that wells give outright, or by their lithology."""
    levels = [tie.well.water_table for tie in ties if tie.well.depth is not None]
    marks = []
    for tie in ties:
        well = tie.well
        # The water table is a fall. Beside it, other depths are taken to be of a rise.
        wanted = well.water_table == (asked.sense == FALL) or not any(levels)
        if well.depth is not None and wanted:
            marks.append(Mark(tie, well.depth, well.reached))
        elif asked.sense != FALL and (logged := logged_depth(well.log)):
            marks.append(Mark(tie, *logged, inferred=True))
    return marks


def evidence(marks: Sequence[Mark], columns: Columns) -> Evidence | None:
    """Favour the steps that lie near the depth in the nearest well."""
    if not (marks := [mark for mark in marks if mark.reached]):
        return None
    away = np.array([distances(mark.tie, columns) for mark in marks])

    def odds(place: int, ln_depth: float) -> float:
        mark = marks[index := int(away[:, place].argmin())]
        depth = max(mark.depth, columns.reach[place] / 10)
        spread = np.hypot(_STEP_MISS, wander(away[index, place], depth))
        return float(np.exp(-0.5 * ((ln_depth - mark.value) / spread) ** 2))

    return odds


def distances(tie: Tie, columns: Columns) -> Array:
    """From a well to each place, in metres."""
    if columns.distance is None:
        return np.array([tie.offset])
    along = np.clip(tie.well.distance or 0.0, *columns.distance[[0, -1]])
    return np.hypot(columns.distance - along, tie.offset)


def all_marks(
    ties: Sequence[Tie], asked: Boundary, interface: Interface, columns: Columns
) -> list[Mark]:
    """`stated` ones, and those that logs of resistivity show."""
    marks = {id(mark.tie): mark for mark in stated(ties, asked)}
    for tie in ties:
        known = marks.get(id(tie))
        if not known or (known.inferred and asked.through is not None):
            place = int(distances(tie, columns).argmin())
            if logged := _in_log(tie, interface, place, columns):
                marks[id(tie)] = logged
    return [marks[id(tie)] for tie in ties if id(tie) in marks]


def _in_log(tie: Tie, interface: Interface, place: int, columns: Columns) -> Mark | None:
    depth, values = sampled(tie.well.log, columns.bottom)
    if len(depth) < 2:
        return None
    sign = SIGNS[interface.sense]
    values, through = sign * values, sign * interface.through[place]
    if interface.top is None or interface.base is None:
        found = first_rise(values - through, depth, columns.reach[place])
        if np.isneginf(found):
            return None  # The log begins below it.
    else:
        top, base = interface.top[place], interface.base[place]
        if not (within := values[(depth >= top) & (depth <= base)]).size:
            return None
        # A log's own levels, since it sees the contrast that the readings blur.
        low = np.median(within[within < through]) if (within < through).any() else within.min()
        high = np.percentile(within[within > through], 75) if (within > through).any() else low
        found = np.array(np.inf)
        if high - low > np.log(_LEAST_LOGGED):
            found = rise_between(values - (low + high) / 2, depth, np.array(top), np.array(base))
        elif low > through:
            return None
    if np.isfinite(found):
        return Mark(tie, float(np.exp(found)), True, inferred=True)
    return Mark(tie, float(depth[-1]), False, inferred=True) if interface.sense == RISE else None

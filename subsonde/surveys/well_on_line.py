"""Where a well lies along a resistivity line, and how far from it."""

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.lines.plan import on_map
from subsonde.surveys.places import Frame
from subsonde.surveys.wells import Well


def on_line(well: Well, line: ResistivityLine, own: bool) -> tuple[float, float] | None:
    """A well's distance along a line and its offset from it in metres, if they can be known.

    ``own`` says that the well's ``distance`` was measured on this line. Otherwise a map position
    comes first, and the distance counts only if the well names no other survey.
    """
    electrodes = line.electrodes[np.isfinite(line.electrodes)]
    start, end = float(electrodes.min()), float(electrodes.max())
    mapped = None
    if line.plan is not None:
        point = Frame(np.empty((0, 2)), line.crs).locate([well.model_dump(exclude={"log"})])[0]
        mapped = _projected(point, line.plan, start, end) if np.isfinite(point).all() else None
    if well.distance is None or (not own and (mapped or well.station)):
        return mapped
    beyond = max(start - well.distance, well.distance - end, 0.0)
    return well.distance, max(beyond, mapped[1] if mapped else 0.0)


def _projected(point: Array, plan: Array, start: float, end: float) -> tuple[float, float]:
    """The distance of a point's foot on the line, and how far the point is from the line."""
    along = np.r_[start, plan[0][(plan[0] > start) & (plan[0] < end)], end]
    corners = on_map(plan, along).T
    steps = np.diff(corners, axis=0)
    squares = np.maximum((steps**2).sum(axis=1), np.finfo(float).eps)
    shares = np.clip(((point - corners[:-1]) * steps).sum(axis=1) / squares, 0, 1)
    gaps = point - corners[:-1] - shares[:, None] * steps
    nearest = int(np.hypot(*gaps.T).argmin())
    distance = along[nearest] + shares[nearest] * (along[nearest + 1] - along[nearest])
    # Past an end, follow the whole line's bearing: that of one step is mostly the GPS's error.
    bearing = corners[-1] - corners[0]
    if (nearest, shares[nearest]) in ((0, 0), (len(steps) - 1, 1)) and bearing.any():
        distance += gaps[nearest] @ bearing / np.hypot(*bearing)
    # To the millimetre, so that rounding does not put a well on the line beside it.
    return round(float(distance), 3), round(float(np.hypot(*gaps[nearest])), 3)

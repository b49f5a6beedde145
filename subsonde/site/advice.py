"""Where one more sounding, and one more hole, would tell most about the boundary."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.site import geometry
from subsonde.site.surface import HOLE, Surface

# Candidates along a traverse, and on the longer side of an area.
_ALONG, _ACROSS = 101, 32


class Advice(NamedTuple):
    """The best place for one more ``kind`` of observation: ``sounding`` or ``hole``.

    ``depths`` are the 5th, 50th and 95th percentiles of the boundary's depth there, in metres.
    """

    kind: str
    point: Array
    depths: Array


def advise(surface: Surface | None) -> tuple[Advice, ...]:
    """The places that would most lower the mean variance of ln depth over the mapped area.

    Neither is sent where the nearest survey finds another boundary or none, nor a sounding where
    the boundary is too deep for that survey.
    """
    if surface is None or not len(places := _candidates(surface)):
        return ()
    found = []
    for kind, sd in (("sounding", surface.usual), ("hole", HOLE)):
        if len(allowed := places[surface.sight(places, drilling=kind == "hole") >= 0]):
            best = allowed[np.argmax(surface.fitted.gain(allowed, places, sd**2))]
            found.append(Advice(kind, best, surface.depths(best[None])[:, 0]))
    return tuple(found)


def _candidates(surface: Surface) -> Array:
    points = surface.points
    if geometry.narrow(points):
        along = points @ geometry.axes(points)[0]
        order, steps = np.argsort(along), np.linspace(along.min(), along.max(), _ALONG)
        places = np.transpose([np.interp(steps, along[order], x) for x in points[order].T])
    else:
        places = geometry.grid(points.min(axis=0), points.max(axis=0), _ACROSS).reshape(-1, 2)
    return places[surface.margin(places) > 0]

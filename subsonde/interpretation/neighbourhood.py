"""Gather a site's soundings for ``--lateral``, and tell each what the others say."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from subsonde.interpretation import lateral
from subsonde.interpretation.answer import Neighbours
from subsonde.interpretation.interface import SIGNS
from subsonde.interpretation.marks import Mark
from subsonde.surveys.places import frame

# With fewer stations than this, nothing can be learnt of how the ground varies.
FEWEST = 3
# A station whose fit is poor has its standard deviations multiplied by this.
_POOR = 5.0


class Station(NamedTuple):
    """A sounding's `Sounding.site`, its `answer.sketches`, and whether its verdict is poor."""

    site: dict[str, Any]
    sketches: dict[str, tuple[lateral.Sketch, float, list[Mark]]]
    poor: bool


def consult(stations: Sequence[Station], seed: int) -> list[Neighbours | str]:
    """For each station, its neighbours' word, or else why it has none."""
    chart = frame([station.site for station in stations])
    placed = [station for station, known in zip(stations, chart.known, strict=True) if known]
    sense = max(SIGNS, key=lambda s: sum(one.sketches[s][1] for one in placed if s in one.sketches))
    told: list[Neighbours | str] = [
        f"it shows no {sense} of resistivity, as the site does"
        if known
        else "it has no position on the others' map"
        for known in chart.known
    ]
    members = [i for i, one in enumerate(stations) if chart.known[i] and sense in one.sketches]
    if len(members) < FEWEST:
        return [f"that takes {FEWEST} soundings with positions and a boundary"] * len(stations)

    sketches, nearest = [], dict[tuple[object, ...], tuple[Mark, int]]()
    for i in members:
        sketch, _, marks = stations[i].sketches[sense]
        doubt = _POOR if stations[i].poor else 1
        spreads = {name: doubt * getattr(sketch, name) for name in ("depth_spread", "above_spread")}
        sketches.append(sketch._replace(**spreads))
        for mark in (mark for mark in marks if mark.reached and mark.depth > 0):
            other = nearest.get(mark.key)
            if not other or mark.tie.offset < other[0].tie.offset:
                nearest[mark.key] = mark, i
    wells = {}
    for key, (mark, i) in nearest.items():
        point = (
            chart.locate([mark.tie.well.model_dump()])[0] if mark.tie.offset else chart.points[i]
        )
        if np.isfinite(point).all():
            wells[key] = (*point, mark.value, mark.error)
    rows = np.reshape(list(wells.values()), (-1, 4))
    foretold, at_wells, learnt = lateral.foretell(chart.points[members], sketches, rows, seed)
    mean, spread = at_wells.moments()
    ends = mean[:, None] + np.outer(np.hypot(spread, rows[:, 3]), ndtri([0.05, 0.5, 0.95]))
    learnt = {"stations": len(members)} | learnt
    for i, own in zip(members, foretold, strict=True):
        told[i] = Neighbours(sense, own, dict(zip(wells, ends, strict=True)), learnt)
    return told

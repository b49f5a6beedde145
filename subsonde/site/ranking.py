"""The order in which a driller might try the stations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subsonde.questions import FALL
from subsonde.results import text
from subsonde.site.stations import Kind, Station, median


class Ranking(NamedTuple):
    """Ranks from 1, in order, and the rule in words. A station with no figure has no rank.

    ``heading`` says what the first ones have.
    ``target`` is the range of resistivity that they are ranked by, in words, if there is one.
    """

    ranks: dict[Station, int]
    rule: str
    heading: str = ""
    target: str | None = None


def rank(stations: Sequence[Station], kind: Kind | None) -> Ranking:
    """By the commonest target's thickness, or else by the depth of the boundary ``kind``."""
    if targets := Counter(s.target for s in stations if s.target):
        target = targets.most_common(1)[0][0]
        words = text.target(*target)
        keys = {
            s: (s.verdict == "poor", -thickness)
            for s in stations
            if s.target == target and np.isfinite(thickness := median(s.thickness.middle))
        }
        rule = (
            f"Ranked by the median thickness of ground of {words} above the depth of "
            "investigation, thickest first. Poor surveys come last."
        )
        return Ranking(_numbered(keys), rule, f"Thickest {words}", words)
    if kind is None:
        return Ranking({}, "Not ranked: no survey gives a boundary or a target.")
    first, sign = first_choice(kind)
    orders = {
        s: (s.verdict == "poor", s.least_only, -sign * _depth(s))
        for s in stations
        if s.kind == kind
    }
    rule = (
        f"Ranked by the median depth of the boundary, {first} first. Surveys that give only a "
        "least depth follow, then poor ones. Give --target to rank by a range of resistivity."
    )
    return Ranking(_numbered(orders), rule, f"{first.capitalize()} boundary")


def first_choice(kind: Kind | None) -> tuple[str, int]:
    """Which depth is best, as a word and as the sign of a score.

    Water is sought in thick cover on resistive bedrock, or at a shallow fall to wet ground.
    """
    return ("shallowest", -1) if kind and kind.sense == FALL else ("deepest", 1)


def _depth(station: Station) -> float:
    return median(station.least if station.least_only else station.boundary.middle)


def _numbered(keys: dict[Station, tuple]) -> dict[Station, int]:
    return {station: i for i, station in enumerate(sorted(keys, key=keys.__getitem__), 1)}

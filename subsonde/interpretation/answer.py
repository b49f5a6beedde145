"""Answer ``--boundary`` and ``--target`` for one survey, given its wells and its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation import contacts, lateral, logs, marks, tying
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.horizon import Horizon
from subsonde.interpretation.interface import SIGNS, choose
from subsonde.interpretation.marks import Mark
from subsonde.questions import AUTO, Boundary
from subsonde.surveys.well_placing import Tie


class Neighbours(NamedTuple):
    """What ``--lateral`` tells one sounding.

    Attributes
    ----------
    sense
        Of the site's boundary.
    wells
        By each `Mark.key`: the 5, 50 and 95% ln depths that the site gives there without it.
    learnt
        ``details.boundary.lateral``.
    """

    sense: str
    foretold: lateral.Foretold
    wells: dict[tuple[object, ...], Array]
    learnt: dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """The ground after all that constrains it, and its boundary if one was sought and found.

    Attributes
    ----------
    ties, marks
        The wells that are near, and what those that say anything say of the boundary.
    foretold
        The 5, 50 and 95% ln depths at each mark without it, shaped (3, marks).
    changed
        Whether wells or neighbours have changed the draws.
    discrepancy
        The scatter in ln depth between the wells and the readings, beyond the draws' own.
    """

    columns: Columns
    horizon: Horizon | None = None
    ties: Sequence[Tie] = ()
    marks: Sequence[Mark] = ()
    foretold: Array = field(default_factory=lambda: np.empty((3, 0)))
    changed: bool = False
    warnings: tuple[str, ...] = ()
    discrepancy: float = 0.0


def unconstrained(
    columns: Columns,
    asked: Boundary,
    ties: Sequence[Tie],
    rng: np.random.Generator,
    neighbours: Neighbours | None = None,
) -> Horizon | None:
    """The boundary by the readings. Wells and neighbours only say which interface is meant."""
    evidence = marks.evidence(marks.stated(ties, asked), columns)
    if neighbours and not evidence:
        evidence = lambda _, ln_depth: neighbours.foretold.odds(ln_depth)  # noqa: E731
    if neighbours and asked.sense == AUTO:
        asked = Boundary(neighbours.sense)
    interface = choose(columns, asked, evidence)
    return Horizon.of(interface, columns, rng) if interface else None


def answer(
    columns: Columns,
    asked: Boundary,
    ties: Sequence[Tie],
    rng: np.random.Generator,
    neighbours: Neighbours | None = None,
) -> Answer:
    """Find the boundary, and bring it and the ground to the neighbours and the wells."""
    ties = marks.near(ties, columns)
    if not (free := unconstrained(columns, asked, ties, rng, neighbours)):
        ground = logs.heed(columns, _logged(ties, columns), rng)
        return Answer(ground, ties=ties, changed=ground is not columns)
    horizon = lateral.heed(free, neighbours.foretold, rng) if neighbours else free.resampled(rng)
    found, warnings = contacts.settled(
        marks.all_marks(ties, asked, free.interface, columns), ties, horizon
    )
    foretold, discrepancy = np.empty((3, 0)), 0.0
    if found:
        tied, foretold, discrepancy = tying.tie(horizon, found, rng)
        if neighbours:
            # The others have had their say through the site's surface.
            here = [mark for mark in found if mark.here]
            tied = tying.tie(horizon, here, rng).horizon if here else horizon
            keys = (mark.key for mark in found)
            foretold = np.transpose(list(map(neighbours.wells.get, keys, foretold.T)))
        horizon = tied
    ground = logs.heed(horizon.columns, _logged(ties, columns), rng)
    changed = bool(found or neighbours) or ground is not horizon.columns
    return Answer(
        ground if changed else columns,
        horizon,
        ties,
        found,
        foretold,
        changed,
        warnings,
        discrepancy,
    )


def sketches(
    columns: Columns, asked: Boundary, ties: Sequence[Tie], rng: np.random.Generator
) -> dict[str, tuple[lateral.Sketch, float, list[Mark]]]:
    """For each sense that the boundary may have: a sketch, its score, and the wells' marks."""
    found, ties = {}, marks.near(ties, columns)
    for sense in SIGNS if asked.sense == AUTO else [asked.sense]:
        if free := unconstrained(columns, asked._replace(sense=sense), ties, rng):
            own = marks.all_marks(ties, asked, free.interface, columns)
            found[sense] = lateral.sketch(free, rng), free.interface.score, own
    return found


def _logged(ties: Sequence[Tie], columns: Columns) -> list[logs.Logged]:
    usual = float(np.median(columns.reach)) / 3
    return [
        logs.Logged(t.well.log, marks.distances(t, columns), float(marks.wander(t.offset, usual)))
        for t in ties
        if t.well.log
    ]

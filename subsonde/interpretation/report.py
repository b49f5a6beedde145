"""Put an answer into a result: its estimates, details, tables and warnings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation.answer import Answer
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.horizon import Horizon
from subsonde.interpretation.target import occurrence
from subsonde.questions import AUTO, Boundary, Target
from subsonde.results import text
from subsonde.results.layers import band
from subsonde.results.record import Estimate, Record, Table

R = TypeVar("R", bound=Record)

_ALONG = ("distance",)
# A line's tables have about this many rows.
_ROWS = 12
# A warning is due for so much of a line out of reach, and for these factors: of resistivity across
# the boundary, and of its depth from one column to the next.
_MOSTLY_UNSEEN, _WEAK, _JUMP = 0.25, 2.0, 3.0
_MOST_NAMED = 4


def with_ground(result: R, columns: Columns) -> R:
    """With these draws in place of the readings' own."""
    if columns.distance is None:
        depths = np.asarray(result.details.get("profile", {}).get("depth", columns.depth[::3]))
        nearest = np.searchsorted(columns.edges[1:-1], depths)
        return extended(
            result, details={"profile": band(depths, np.exp(columns.draws[:, 0, nearest]))}
        )
    own, draws = result.model["resistivity"], np.exp(columns.draws, dtype=float).swapaxes(1, 2)
    return extended(
        result, {"resistivity": Estimate.from_draws(own.units, own.dims, own.best, draws)}
    )


def with_boundary(result: R, answer: Answer, asked: Boundary, more: dict[str, Any]) -> R:
    """With ``model.boundary`` and ``details.boundary``, which also takes ``more``."""
    columns, horizon = answer.columns, answer.horizon
    details: dict[str, Any] = {"asked": str(asked)} | dict.fromkeys(
        ("sense", "through", "above", "below")
    )
    if horizon is None:
        nothing = np.full((1, len(columns.reach)), np.nan)
        details["chance_below_investigation"] = _own(columns, np.ones(len(columns.reach)))
        return extended(
            _with_reach(result, columns),
            {"boundary": replace(_estimate(columns, nothing[0], nothing), draws=None)},
            {"boundary": details | more},
        )
    chance = np.mean(horizon.draws > np.log(columns.reach), axis=0)
    estimate = _estimate(columns, np.exp(_best(horizon, answer.changed)), np.exp(horizon.draws))
    details |= {
        "sense": horizon.interface.sense,
        "through": asked.through or float(np.exp(np.median(horizon.interface.through))),
        "above": _typical(horizon.beside(-1)),
        "below": _typical(horizon.beside(1)),
        "chance_below_investigation": _own(columns, chance),
    }
    cells = [
        (text.estimate(estimate, _index(columns, i)), columns.reach[i], f"{chance[i]:.0%}")
        for i in _shown(columns)
    ]
    headings = ("Depth (m): median (90% interval)", "Depth of investigation (m)", "Chance below it")
    table = _table(f"Boundary: {text.boundary(details)}", headings, cells, columns)
    result = _with_reach(result, columns)
    return extended(result, {"boundary": estimate}, {"boundary": details | more}, [table])


def cautions(result: Record) -> Iterator[str]:
    """Warnings about a result's boundary."""
    details, depth = result.details["boundary"], result.model["boundary"]
    if not (sense := details["sense"]):
        kind = "interface" if details["asked"] == AUTO else f"{details['asked']} of resistivity"
        yield f"No boundary is given: the readings show no {kind}."
        return
    tied = any("left_out" in well for well in result.details.get("wells", ()))
    unseen = np.mean(np.asarray(details["chance_below_investigation"]) > 0.5)
    if unseen > _MOSTLY_UNSEEN and not tied:
        where = f" under {unseen:.0%} of the line" if depth.dims else ""
        yield (
            f"The boundary probably lies below the depth of investigation{where}, if it is there "
            "at all. Take the depth of investigation as its least depth."
        )
    elif all(sides := (details["above"], details["below"])) and max(sides) < _WEAK * min(sides):
        yield f"The boundary is only a slight {sense}, and may be no contact at all."
    if depth.dims and (jumps := np.abs(np.diff(np.log(depth.best))) > np.log(_JUMP)).any():
        where = ", ".join(map(text.number, result.coords["distance"][1:][jumps][:_MOST_NAMED]))
        yield (
            f"The boundary jumps at {where} m along the line. That may be a fault, or another "
            "interface may take over there: look at the section."
        )


def with_target(result: R, columns: Columns, target: Target, rng: np.random.Generator) -> R:
    """With the chance of ground in this range, and its thickness within reach."""
    chance, draws = occurrence(columns, target, rng)
    thickness = _estimate(columns, np.median(draws, axis=0), draws)
    model = {"target_thickness": thickness}
    details: dict[str, Any] = {
        "low": target.low,
        "high": target.high if target.high < np.inf else None,
    }
    if columns.distance is None:
        details |= {"depth": columns.depth[::3], "chance": chance[0, ::3]}
    else:
        model["target_chance"] = Estimate("1", ("depth", "distance"), chance.T)
    cells = []
    for i in _shown(columns):
        seen = chance[i] * (columns.depth < columns.reach[i])
        likeliest = columns.depth[seen.argmax()] if seen.any() else None
        cells.append((text.estimate(thickness, _index(columns, i)), likeliest, f"{seen.max():.0%}"))
    headings = ("Thickness (m): median (90% interval)", "Likeliest at (m)", "Chance there")
    title = (
        f"Target: {text.target(details['low'], details['high'])}, above the depth of investigation"
    )
    tables = [_table(title, headings, cells, columns)]
    return extended(_with_reach(result, columns), model, {"target": details}, tables)


def extended(
    result: R,
    model: dict[str, Estimate] | None = None,
    details: dict[str, Any] | None = None,
    tables: list[Table] | None = None,
    warnings: tuple[str, ...] | list[str] = (),
) -> R:
    """A result with more in it. The new tables come first, since they are what was asked for."""
    return replace(
        result,
        model=result.model | (model or {}),
        details=result.details | (details or {}),
        tables=(*(tables or ()), *result.tables),
        warnings=(*result.warnings, *warnings),
    )


def _best(horizon: Horizon, changed: bool) -> Array:
    """The best model's own, as far as it lies in the middle half of the draws."""
    low, middle, high = np.percentile(horizon.draws, [25, 50, 75], axis=0)
    if changed or horizon.columns.distance is not None:
        return middle
    own = horizon.interface.find(horizon.columns.best, horizon.columns)
    return np.where((low <= own) & (own <= high), own, middle)


def _with_reach(result: R, columns: Columns) -> R:
    return extended(result, details={"depth_of_investigation": _own(columns, columns.reach)})


def _own(columns: Columns, values: Array) -> Any:
    """A value for each place, which for a sounding is one number."""
    return float(values[0]) if columns.distance is None else values


def _index(columns: Columns, place: int) -> int | tuple[()]:
    return () if columns.distance is None else place


def _estimate(columns: Columns, best: Array, draws: Array) -> Estimate:
    if columns.distance is None:
        return Estimate.from_draws("m", (), best[0], draws[:, 0])
    return Estimate.from_draws("m", _ALONG, best, draws)


def _typical(values: Array) -> float | None:
    known = values[~np.isnan(values)]
    return float(np.exp(np.median(known))) if known.size > values.size / 4 else None


def _shown(columns: Columns) -> list[int]:
    return np.unique(np.linspace(0, len(columns.reach) - 1, _ROWS).round()).astype(int).tolist()


def _table(title: str, headings: tuple[str, ...], cells: list[Any], columns: Columns) -> Table:
    if columns.distance is None:
        return Table(title, headings, tuple(cells))
    rows = zip(columns.distance[_shown(columns)], cells, strict=True)
    return Table(title, ("Distance (m)", *headings), tuple((at, *row) for at, row in rows))

"""A basin's default intervals when its assumptions are wrong, beside the first release's."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.earths import Score
from benchmarks.earths.basin_profile import EXACT
from benchmarks.earths.untidy_basins import (
    ALL,
    FAULTS,
    GRID,
    NONE,
    RIFT,
    SETTINGS,
    VALLEY,
    BasinCase,
    cases,
)
from benchmarks.measure import Table
from benchmarks.release import COMMIT, Code, current, released
from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.results.record import Estimate

# Seed 0 is for trying designs out.
COUNTS, SEED = {VALLEY: 40, RIFT: 40, GRID: 10}, 1

WITH_WELLS, NO_DOUBT, OVERALL = "all, with three wells", "none, doubts at zero", "**overall**"
_FAULTY = [fault for fault in FAULTS if fault != NONE]
_REFUSED = Score(np.nan, np.nan, np.nan)


def _trial(code: Code, setting: str, case: BasinCase, options: Mapping[str, Any]) -> Score:
    try:
        found = code(SETTINGS[setting].kind, case.readings, {**case.options, **options})
    except InputError:
        return _REFUSED
    return case.basement.score(Estimate(**found.model["depth"]), found.coords)


def trials(today: Code, release: Code, setting: str, count: int, seed: int) -> dict[str, Array]:
    """Each row's scores, shaped (surveys, today and the release, `Score`); NaN for a refusal."""
    rows: dict[str, list[list[Score]]] = {row: [] for row in (*FAULTS, WITH_WELLS, NO_DOUBT)}
    for fault in FAULTS:
        for case in cases(setting, fault, count, seed):
            ours, theirs = (_trial(code, setting, case, {}) for code in (today, release))
            rows[fault].append([ours, theirs])
            if fault == NONE:
                rows[NO_DOUBT].append([_trial(today, setting, case, EXACT), theirs])
            if fault == ALL:
                wells = {"wells": case.wells}
                rows[WITH_WELLS].append(
                    [_trial(code, setting, case, wells) for code in (today, release)]
                )
    return {row: np.array(scores) for row, scores in rows.items()}


def _means(rows: Mapping[str, Array]) -> dict[str, Array]:
    """Means over the surveys that both codes answered, in the order of the tables."""
    means = {
        row: found[~np.isnan(found).any(axis=(1, 2))].mean(axis=0) for row, found in rows.items()
    }
    means[OVERALL] = np.mean([means[fault] for fault in _FAULTY], axis=0)
    return {row: means[row] for row in (*_FAULTY, OVERALL, WITH_WELLS, NONE, NO_DOUBT)}


def _pairs(means: Array, decimals: Sequence[int]) -> list[str]:
    """Error, coverage and interval score in per cent, from means shaped (codes, measures)."""
    return [
        f"{ours:.{places}f} / {theirs:.{places}f}"
        for (ours, theirs), places in zip(100 * means.T, decimals, strict=True)
    ]


def tables(found: Mapping[str, Mapping[str, Array]]) -> Iterator[Table]:
    """The pooled figures and each setting's, from `trials` by setting."""
    means = {setting: _means(rows) for setting, rows in found.items()}
    pooled = {row: np.mean([m[row] for m in means.values()], axis=0) for row in means[VALLEY]}
    refused = {
        row: sum(np.isnan(rows[row][..., 0]).sum(axis=0) for rows in found.values())
        for row in found[VALLEY]
    }
    refused[OVERALL] = sum(refused[fault] for fault in _FAULTY)
    count = {setting: len(rows[NONE]) for setting, rows in found.items()}
    by_wells = pooled[WITH_WELLS][:, 2] / pooled[ALL][:, 2]
    yield Table(
        "Basins: intervals under wrong assumptions",
        f"`auto` with default options on the same {count[VALLEY]} valleys, {count[RIFT]} rifts "
        f"and {count[GRID]} grids in every row, all synthetic and none from the networks' "
        f"generator. Each pair is this version / the first release ({COMMIT[:7]}), on the surveys "
        "that both answered. Error is the RMS of `best`. The interval score is the 90% interval's "
        "width plus 20 times any miss: lower is better. Both are in per cent of each basin's "
        "greatest depth, and the three settings weigh alike. Every survey has white noise of 1 to "
        "3% of the peak, which is not stated. The true *contrast* is 0.7 to 1.3 times the stated "
        "one. *Cover* of up to 30% of the depth runs on beyond the survey. The *regional* is drawn "
        "through the end or border readings, and removed. *Red noise* is up to 5% of the peak, "
        "correlated over 3 to 30% of the survey. Overall is the mean of the six rows above it. "
        "The wells are true to 2%, and multiply the interval score by "
        f"{by_wells[0]:.2f} / {by_wells[1]:.2f}. In the last row this version has "
        "`--density-error 0 --zero-error 0`.",
        ("Fault", "Error (%)", "Coverage (%)", "Interval score (%)", "Ratio", "Refused"),
        [
            (
                row,
                *_pairs(mean, (1, 1, 1)),
                f"{mean[0, 2] / mean[1, 2]:.2f}",
                "{} / {}".format(*refused[row]),
            )
            for row, mean in pooled.items()
        ],
    )
    yield Table(
        "Basins: the same, by setting",
        "Valleys are 60 to 260 m deep, under 36 stations in 2.8 km, with a constant contrast. "
        "Rifts are 1 to 3.5 km deep, under 70 uneven stations in 42 km, with an exponential law. "
        "Grids have 30 × 36 cells of 250 m, over meandering valleys, pull-aparts, half-grabens and "
        "sags 200 to 800 m deep, with a hyperbolic law.",
        (
            "Fault",
            *(name for s in means for name in (f"{s.capitalize()}: error", "coverage", "score")),
        ),
        [
            (row, *(pair for m in means.values() for pair in _pairs(m[row], (1, 0, 0))))
            for row in pooled
        ],
    )


def run(
    counts: Mapping[str, int] = COUNTS, seed: int = SEED, release_store: str | Path | None = None
) -> Iterator[Table]:
    """``release_store`` keeps the three networks that the release trains, for the next run."""
    with current() as today, released(store=release_store) as release:
        found = {name: trials(today, release, name, counts[name], seed) for name in SETTINGS}
    yield from tables(found)

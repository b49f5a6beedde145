"""A sounding's default band on untidy surveys, beside the first release's."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from benchmarks.earths.untidy_soundings import (
    EARTHS,
    ERRORS,
    LAYERS,
    WHITE,
    BandCase,
    cases,
    score_band,
)
from benchmarks.measure import Table, duration
from benchmarks.release import COMMIT, Code, current, released
from subsonde.arrays import Array

# Seed 0 is for trying designs out.
COUNT, SEED = 40, 1


def _trial(case: BandCase, codes: Sequence[Code]) -> list[tuple[float, ...]]:
    """Each code's error, coverage, interval score and seconds.

    The codes take turns at every survey, so a change in the machine's load falls on both.
    """
    survey = {name: getattr(case.survey, name) for name in ("ab2", "mn2", "observed")}
    answers = [code("Sounding", survey, {}) for code in codes]
    return [
        (*score_band(case.depths, case.truth, found.details["profile"]), found.seconds)
        for found in answers
    ]


def _cells(trials: Array) -> tuple[str, ...]:
    """A row, from trials shaped (surveys, codes, measures)."""
    error, coverage, score = trials[..., :3].mean(axis=0).T
    seconds = np.median(trials[..., 3], axis=0)
    return (
        "{:.1%} / {:.1%}".format(*coverage),
        "{:.2f} / {:.2f}".format(*score),
        f"{score[0] / score[1]:.2f}",
        "{:.2f} / {:.2f}".format(*error),
        " / ".join(map(duration, seconds)),
        f"{seconds[0] / seconds[1]:.2f}",
    )


def run(count: int = COUNT) -> Iterator[Table]:
    with current() as today, released() as release:
        codes = (today, release)
        # Each kind of error may reach kernels that the others leave uncompiled.
        for errors in ERRORS:
            _trial(next(cases(LAYERS, errors, 1)), codes)
        trials = {
            kind: np.array([_trial(case, codes) for case in cases(*kind, count, SEED)])
            for kind in product(EARTHS, ERRORS)
        }
    untidy = [found for kind, found in trials.items() if kind != (LAYERS, WHITE)]
    trials |= {
        ("**All**", ""): np.vstack(list(trials.values())),
        ("**Untidy**", ""): np.vstack(untidy),
    }
    yield Table(
        "Sounding: the band on untidy surveys",
        f"Default options on {count} synthetic surveys a row. Each pair is this version / the "
        f"first release ({COMMIT[:7]}), on the same surveys in the same run. The 90% band is "
        "scored in ln resistivity at 16 depths, from 1 m to a quarter of the longest AB/2 (100 to "
        "500 m); beside a fault, the truth is the column under the centre. The interval score is "
        "the band's width plus 20 times any miss: lower is better. Error is the RMS of the "
        "median's. Processor time is a median, and the rest are means. Every survey has 2 to 5% "
        "of white noise. Red noise adds 3 to 8%, correlated 0.8 between neighbouring spacings; "
        "offsets have a standard deviation of 10% on every MN segment; blunders put one or two "
        "readings out by a factor of 1.25 to 10. A fifth of the layouts are Wenner, except with "
        "offsets, and the rest Schlumberger with 2 to 4 segments. Untidy is every row but the "
        "first.",
        ("Earth", "Errors", "Coverage", "Interval score", "Ratio", "Error", "Time", "Ratio"),
        [(*kind, *_cells(found)) for kind, found in trials.items()],
    )

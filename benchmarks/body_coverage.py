"""Whether a body's intervals hold, over enough surveys to tell 85% from 90%."""

from collections.abc import Iterator

import numpy as np

import subsonde
from benchmarks.earths import OUTLIERS, RED, Case
from benchmarks.earths.body import WIDE, cases
from benchmarks.measure import Table

COUNT = 200
# Not the scoreboard's.
_SEED = 2026


def _row(case: Case) -> tuple[float, ...]:
    result = subsonde.invert(case.survey, **case.options)
    with np.errstate(invalid="ignore"):
        score = case.score(result)
    return score.coverage, score.interval


def run() -> Iterator[Table]:
    rows = []
    for surprise in ("", RED, OUTLIERS, WIDE):
        coverage, score = np.transpose([_row(c) for c in cases(COUNT, surprise, _SEED)])
        share = f"{coverage.mean():.1%} ± {100 * coverage.std() / np.sqrt(COUNT):.1f}"
        rows.append((surprise or "White noise", share, f"{score.mean():.2f}"))
    yield Table(
        "Body: coverage",
        f"`auto` on {COUNT} synthetic surveys a row, made as for the scoreboard and given only the "
        "shape. The wide prisms are 10 to 60 m deep and lie under a trend. Coverage is of the 90% "
        "intervals, with its standard error. The interval score is an interval's width plus 20 "
        "times any miss, in the logarithm of each size: lower is better.",
        ("Surveys", "Coverage", "Interval score"),
        rows,
    )

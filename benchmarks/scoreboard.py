"""Every problem by the network alone, by classical methods and by `auto`; then the surprises."""

import tempfile
from collections.abc import Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

import subsonde
from benchmarks.earths import Case
from benchmarks.measure import Table, duration, timed

PROBLEMS = (
    "sounding",
    "resistivity_line",
    "body",
    "density_section",
    "basin_profile",
    "basin_grid",
)
# An answer is wrong when its 90% intervals hold less than this share of the truth.
_WRONG = 0.5


class Scores(NamedTuple):
    """One value for each survey."""

    seconds: np.ndarray
    chi2: np.ndarray
    error: np.ndarray
    coverage: np.ndarray
    interval: np.ndarray
    doubted: np.ndarray

    def cells(self) -> tuple[str, ...]:
        """Median time and χ²/N, and mean error, coverage and interval score."""
        coverage, interval = self.coverage.mean(), self.interval.mean()
        return (
            duration(float(np.median(self.seconds))),
            f"{np.median(self.chi2):,.2f}",
            _figure(self.error.mean()),
            "" if np.isnan(coverage) else f"{coverage:.0%}",
            "" if np.isnan(interval) else _figure(interval),
        )


def _figure(value: float) -> str:
    return f"{value:.0f}" if value > 10 else f"{value:.2f}"


def trial(cases: Iterable[Case], **options: Any) -> Scores:
    """Invert each survey. χ²/N is against the true noise, whatever the method took it to be."""
    rows = []
    for case in cases:
        result, seconds = timed(subsonde.invert, case.survey, **(case.options | options))
        chi2 = (result.data.rms / case.noise) ** 2
        rows.append((seconds, chi2, *case.score(result), result.verdict != "good"))
    return Scores(*np.transpose(rows))


def _peer(earths: ModuleType, cases: Iterable[Case]) -> Scores:
    rows = []
    for case in cases:
        (residual, error), seconds = timed(earths.peer, case)
        rows.append((seconds, np.mean(residual**2) / case.noise**2, error, *[np.nan] * 3))
    return Scores(*np.transpose(rows))


def _brief(scores: Scores) -> tuple[str, ...]:
    time, _, *rest = scores.cells()
    return time, *rest


def _verdicts(scores: Scores) -> tuple[str, str]:
    wrong = scores.coverage < _WRONG
    return tuple(f"{scores.doubted[among].sum():.0f} of {among.sum()}" for among in (wrong, ~wrong))


def score(earths: ModuleType, store: str) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """One problem's rows of the two tables."""
    usual, methods, surprises = list(earths.cases(earths.COUNTS[0])), [], []
    for method in earths.METHODS:
        if method == "pyGIMLi":
            name, scores = method, _peer(earths, usual)
        else:
            trial(usual[:1], method=method, store=store)  # Trains, compiles and loads.
            name, scores = f"`{method}`", trial(usual, method=method, store=store)
        methods.append((name, *scores.cells(), f"{np.mean(scores.chi2 < 2):.0%}"))
        if method == "auto" and "None" not in earths.SURPRISES:
            surprises.append(("None", *_brief(scores), *_verdicts(scores)))
    for surprise in earths.SURPRISES:
        scores = trial(earths.cases(earths.COUNTS[1], surprise), store=store)
        surprises.append((surprise, *_brief(scores), *_verdicts(scores)))
    return methods, surprises


def run() -> Iterator[Table]:
    methods, surprises, about = [], [], []
    with tempfile.TemporaryDirectory() as store:
        for earths in (import_module(f"benchmarks.earths.{name}") for name in PROBLEMS):
            for table, rows in zip((methods, surprises), score(earths, store), strict=True):
                table += [("" if i else f"**{earths.TITLE}**", *row) for i, row in enumerate(rows)]
            about.append((earths.TITLE, earths.COUNTS[0], earths.ABOUT))
    yield Table(
        "Network, classical method, and both",
        "`network` is the network of `auto` with no refinement; `smc`, `mcmc` and `smooth` are "
        "the refinement with no network. Processor time (without training) and χ²/N, against the "
        "true noise, are medians. Error, the coverage of the 90% intervals and the interval score "
        "are means. The interval score is an interval's width plus 20 times any miss, in the "
        "units of the error: lower is better.",
        ("Problem", "Method", "Time", "χ²/N", "Error", "Coverage", "Interval score", "χ²/N < 2"),
        methods,
    )
    yield Table(
        "Surprises, and what the verdict catches",
        "`auto` on surveys that break its assumptions. An answer is wrong when its 90% intervals "
        "hold less than half of the truth, and doubted when its verdict is not `good`. Outliers "
        "are 5% of the readings, 8 to 20 standard errors out. Red noise has a correlation of 0.8 "
        "between neighbours.",
        (
            "Problem",
            "Surprise",
            "Time",
            "Error",
            "Coverage",
            "Interval score",
            "Wrong answers doubted",
            "Others doubted",
        ),
        surprises,
    )
    yield Table(
        "The earths",
        "All are synthetic, and none comes from the generator that its network was trained on.",
        ("Problem", "Surveys", "What they are"),
        about,
    )

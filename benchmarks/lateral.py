"""What neighbours and wells add to a sounding, on synthetic sites."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import subsonde
from benchmarks.earths import interval_score
from benchmarks.earths.untidy_sites import KINDS, THROW, SiteCase, site
from benchmarks.measure import Table
from subsonde.arrays import Array

CORES = 2
# Seed 0 is for trying designs out.
SEED, SITES, WELLS = 1, 6, 3
_WAYS = ("Each alone", "`--lateral`", f"`--lateral`, {WELLS} wells")


def _depths(case: SiteCase, **options: Any) -> Array:
    """The 5, 50 and 95% depths as rows."""
    found = (one.model["boundary"] for one in subsonde.invert_site(case.surveys, **options).results)
    return np.array([(one.p05, one.p50, one.p95) for one in found], float).T


def _measures(case: SiteCase, depths: Array, scored: Array) -> tuple[float, ...]:
    """Coverage, interval score and miss; then the coverage beside the fault, and the step there."""
    (low, middle, high), truth, beside = depths, case.bedrock, case.beside_fault
    held = (low <= truth) & (truth <= high)
    whole = held, interval_score(low, high, truth), np.abs(middle - truth)
    fault = (held[beside].mean(), _step(case, middle)) if case.throw else (np.nan, np.nan)
    return *(np.nanmean(part[scored]) for part in whole), *fault


def _step(case: SiteCase, depth: Array) -> float:
    beside = case.beside_fault
    return float(np.diff([depth[beside[case.side[beside] == side]].mean() for side in (0, 1)])[0])


def _trial(case: SiteCase, rng: np.random.Generator) -> list[tuple[float, ...]]:
    drilled = rng.choice(len(case.surveys), WELLS, replace=False)
    wells = [{"station": case.surveys[i].name, "depth": case.bedrock[i]} for i in drilled]
    scored = np.setdiff1d(np.arange(len(case.surveys)), drilled)
    ways = ({}, {"lateral": True}, {"lateral": True, "wells": wells})
    return [_measures(case, _depths(case, **options), scored) for options in ways]


def run(seed: int = SEED) -> Iterator[Table]:
    rng, rows = np.random.default_rng(0), []
    cases = {kind: [site(kind, index, seed) for index in range(SITES)] for kind in KINDS}
    found = {kind: np.array([_trial(case, rng) for case in own]) for kind, own in cases.items()}
    cases["All"], found["All"] = sum(cases.values(), []), np.vstack(list(found.values()))  # noqa: RUF017
    for kind, own in found.items():
        true_step = np.mean([_step(case, case.bedrock) for case in cases[kind] if case.throw])
        means = np.nanmean(own, axis=0)
        for way, (held, score, miss, beside, step) in enumerate(means):
            met = (own[:, way, 1] <= 0.75 * own[:, 0, 1]) & (own[:, way, 0] >= 0.8)
            gain = (
                (f"{1 - score / means[0, 1]:.0%}", f"{met.sum()} of {len(own)}")
                if way
                else ("", "")
            )
            figures = f"{held:.0%}", f"{miss:.1f}", f"{score:.1f}", *gain
            fault = f"{step:.1f} of {true_step:.1f}", f"{beside:.0%}"
            rows.append((kind * (not way), _WAYS[way], *figures, *fault))
    yield Table(
        "Sites: neighbours and wells",
        f"{SITES} synthetic sites of each kind, with 40 soundings on a grid, along a traverse or "
        "scattered, and every kind of error at once. The boundary is `auto`, and the truth is the "
        "bedrock. A bedded cover misleads all of a site's stations alike. Rough bedrock varies by "
        f"30% from each station to the next. Half of the sites have a fault of {THROW:.0f} m. Its "
        "step is taken between the stations that have one of their three nearest neighbours across "
        "it. The wells are at random stations, which are scored in no row. A site counts as "
        "bettered if its interval score falls by a quarter and its coverage is 80% or more.",
        (
            "Ground",
            "Inverted",
            "Inside the 90% interval",
            "Mean miss (m)",
            "Interval score (m)",
            "Lower by",
            "Sites bettered",
            "Fault's step (m)",
            "Inside, beside the fault",
        ),
        rows,
    )

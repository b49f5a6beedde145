"""The peak memory of each problem at the size that docs/limits.md states."""

import multiprocessing
import resource
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

import subsonde
from benchmarks.measure import Table, duration, timed
from subsonde import memory
from subsonde.api import Plan
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.results.files import render
from subsonde.store.objects import Store

_LENGTH = 30_000.0
_CASES = (
    ("sounding", "2,000 readings", 2000, 0),
    ("basin-profile", "2,000 stations, not binned", 2000, 0),
    ("basin-profile", "100,000 stations", 100_000, 0),
    ("basin-profile", "300 stations and 390 wells", 300, 390),
    ("body", "100,000 stations", 100_000, 0),
    ("density-section", "100,000 stations", 100_000, 0),
    ("basin-grid", "300 × 300 cells", 300, 0),
    ("resistivity-line", "7,000 readings, 128 electrodes", 7000, 128),
    ("resistivity-line", "3,000 readings, 256 electrodes", 3000, 256),
)


def made(problem: str, count: int, more: int = 0) -> tuple[Any, dict[str, Any]]:
    """A smooth survey with white noise, and its options. ``more`` counts wells or electrodes."""
    rng, x = np.random.default_rng(0), np.linspace(-0.5, 0.5, count)
    if problem == "sounding":
        ab2 = np.geomspace(1.5, 500, count)
        clean = SoundingForward(ab2, ab2 * 0 + 0.5)(np.array([100.0, 10, 500]), np.array([5.0, 20]))
        return subsonde.Sounding(
            ab2=ab2, mn2=0.5, observed=clean * rng.lognormal(0, 0.03, count)
        ), {}
    if problem == "resistivity-line":
        spreads = [(a, n) for a in range(1, more // 3) for n in range(1, 7)]
        every = [
            (i + a, i, i + (n + 1) * a, i + (n + 2) * a)
            for a, n in spreads
            for i in range(more - (n + 2) * a)
        ]
        a, b, m, n = rng.permutation(np.array(every, float))[:count].T
        observed = 100 * (1 + np.tanh((n - b) / 30 - 1) / 2) * rng.lognormal(0, 0.03, len(a))
        return subsonde.ResistivityLine(a=a, b=b, m=m, n=n, observed=observed), {}
    if problem == "basin-grid":
        gravity = rng.normal(-20 * np.exp(-25 * (x**2 + x[:, None] ** 2)), 0.2)
        grid = subsonde.GravityGrid(easting=_LENGTH * x, northing=_LENGTH * x, observed=gravity)
        return grid, {"density": "-400"}
    shape = 1 / (1 + (15 * x) ** 2) if problem == "body" else np.exp(-36 * x**2)
    profile = subsonde.GravityProfile(distance=_LENGTH * x, observed=rng.normal(-20 * shape, 0.2))
    places = rng.uniform(-0.45, 0.45, more)
    wells = [{"distance": _LENGTH * at, "depth": 1450 * np.exp(-42 * at**2)} for at in places]
    return profile, {"density": "-400", "wells": wells}


def _measure(problem: str, count: int, more: int) -> tuple[str, ...]:
    survey, options = made(problem, count, more)
    with tempfile.TemporaryDirectory() as store:
        plan = Plan(survey, Options.with_files(options | {"problem": problem}), Store(store))
        plan.require_memory(memory.WORKER)
        seconds = timed(lambda: render(plan.run()))[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    sizes = (f"{size / memory.GIB:.2f} GiB" for size in (memory.PROCESS + plan.need.size, peak))
    return *sizes, duration(seconds)


def run() -> Iterator[Table]:
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        found = pool.starmap(_measure, [(p, count, more) for p, _, count, more in _CASES], 1)
    yield Table(
        "Memory at the limits",
        "One synthetic survey a row, inverted by `auto` in a process of its own, with all its "
        "files made. The peak is that process's resident memory, and the time is processor time. "
        "Two ran at once. A worker's limit is 1.75 GiB.",
        ("Problem", "Size", "Estimate", "Peak", "Time"),
        [(f"`{case[0]}`", case[1], *row) for case, row in zip(_CASES, found, strict=True)],
    )

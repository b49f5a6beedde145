"""The boundary under three field surveys whose bedrock is known, with no well and with one."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import subsonde
from benchmarks.line_truth import known_ground
from benchmarks.measure import Table
from subsonde.arrays import Array
from subsonde.results import text

# Each of so many of the refraction's points is the one well in turn.
_TRIED = 7


def _at(result: subsonde.Result, distance: Array) -> Array:
    """The 5, 50 and 95% depths as rows."""
    found = result.model["boundary"]
    ends = found.p05, found.p50, found.p95
    if "distance" not in result.coords:
        return np.reshape(ends, (3, 1))
    return np.array([np.interp(distance, result.coords["distance"], end) for end in ends])


def _cells(depths: Array, truth: Array, verdicts: list[str]) -> tuple[str, ...]:
    low, middle, high = depths
    found = "{1:.1f} ({0:.1f} to {2:.1f})".format(*np.median(depths, axis=1))
    held = (low <= truth) & (truth <= high)
    inside = f"{held.mean():.0%}" if held.size > 1 else "yes" if held[0] else "no"
    said = " or ".join(dict.fromkeys(f"`{verdict}`" for verdict in verdicts))
    return (
        text.number(np.median(truth)),
        found,
        f"{np.abs(middle - truth).mean():.1f}",
        inside,
        said,
    )


def _rows(path: Path, truth: Array, log: Path | None) -> Iterator[tuple[str, ...]]:
    (survey,), (distance, depth) = subsonde.read(path), truth

    def tried(at: Array, **options: Any) -> tuple[Array, Array, list[str]]:
        result = subsonde.invert(survey, boundary="auto", **options)
        return _at(result, distance[at]), depth[at], [result.verdict]

    every = np.arange(len(depth))
    yield f"`{path.name}`", "None", *_cells(*tried(every))
    if log:
        yield "", "Its own log", *_cells(*tried(every, wells=log))
        return
    trials = [
        tried(np.delete(every, i), wells=[{"distance": distance[i], "depth": depth[i]}])
        for i in np.linspace(0, len(depth) - 1, _TRIED + 2).round().astype(int)[1:-1]
    ]
    depths, truths, verdicts = zip(*trials, strict=True)
    yield (
        "",
        "One point",
        *_cells(np.hstack(depths), np.hstack(truths), np.ravel(verdicts).tolist()),
    )


def run() -> Iterator[Table]:
    if not (folder := os.environ.get("SUBSONDE_FIELD_DATA")):
        return
    lines = Path(folder, "resistivity-lines")
    drilled, log = known_ground(lines / "bedrock.dat").bedrock, lines / "bedrock.txt"
    yield Table(
        "Boundary: field surveys with known bedrock",
        "`--boundary auto`, and no other option. `bedrock.dat` and its borehole are from "
        "gimli-org/transform2022, and `bedrock155.csv` is the sounding that is centred on the "
        "hole. That hole is their only truth, so with it as the well they show only that it is "
        "met: their row with none is its leave-one-out miss. `refraction.dat` "
        "(gimli-org/notebooks) has 95 depths from seismic refraction, itself an interpretation. "
        f"{_TRIED} evenly spaced ones are each the one well in turn, and the other 94 are scored. "
        "Its depths here are medians. Both sources are Apache-2.0.",
        ("File", "Well", "Truth (m)", "Boundary (m)", "Mean miss (m)", "Inside", "Verdict"),
        [
            *_rows(lines / "bedrock.dat", drilled, log),
            *_rows(Path(folder, "soundings", "bedrock155.csv"), drilled, log),
            *_rows(lines / "refraction.dat", known_ground(lines / "refraction.dat").bedrock, None),
        ],
    )

"""Basin profiles: the two field profiles."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import subsonde
from benchmarks.earths.basin_profile import LAW
from benchmarks.measure import Table, cold, duration, timed

FIELD = {"sayula": "polynomial:c0=-800,c1=0.7174,c2=-2.29e-4", "godavari": LAW}


def deepest(result: subsonde.Result) -> str:
    """The best model's greatest depth, and any 90% interval there."""
    depth = result.model["depth"]
    index = np.nanargmax(depth.best)
    ends = [f"{end.flat[index]:,.0f}" for end in (depth.p05, depth.p95) if end is not None]
    return f"{depth.best.flat[index]:,.0f}" + (f" ({' to '.join(ends)})" if ends else "")


def _field(folder: Path, store: str) -> Table:
    rows = []
    for name, law in FIELD.items():
        path = folder / f"{name}.csv"
        (survey,) = subsonde.read(path)
        published = np.loadtxt(folder / f"{name}-published-depth.csv", delimiter=",", skiprows=1)
        for method in ("auto", "smooth", "dnn"):
            options = {"problem": "basin-profile", "density": law, "method": method, "store": store}
            result, first = timed(subsonde.invert, survey, **options)
            flags = [f"--{option}={value}" for option, value in options.items()]
            again = cold("invert", str(path), *flags, f"--out={store}/out")
            gap = np.sqrt(np.mean((result.model["depth"].best - published[:, 1]) ** 2))
            fit = f"{result.data.rms:.2f}", f"{gap:.0f}"
            training = duration(first) if method == "dnn" else ""
            rows.append(
                (name.title(), f"`{method}`", *fit, deepest(result), training, duration(again))
            )
    return Table(
        "Basin profile: field surveys",
        "Dubey et al. (2023) invert these two profiles. The published depths are gravity "
        "inversions too, not wells. The last column is the whole command, from a cold process to "
        "its report. `auto` needs nothing in the store.",
        (
            "Survey",
            "Method",
            "RMS misfit (mGal)",
            "From published (m RMS)",
            "Deepest (m)",
            "Training",
            "Command",
        ),
        rows,
    )


def run() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as store:
        if field := os.environ.get("SUBSONDE_FIELD_DATA"):
            yield _field(Path(field) / "gravity", store)

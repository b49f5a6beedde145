"""Resistivity lines: the paper's block, and field lines."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import subsonde
from benchmarks import line_truth
from benchmarks.earths import RED
from benchmarks.earths.resistivity_line import case, paper_block
from benchmarks.measure import Table, duration, timed
from benchmarks.scoreboard import trial

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FIELD = ("bedrock.dat", "slagdump.ohm", "p2_Wenner_SSW-NNE.dat", "res2dinv-ga.dat")


def recovered(result: subsonde.Result) -> tuple[float, float]:
    """The median resistivity found inside the paper's block, and outside it above 14 m."""
    x, z = np.meshgrid(result.coords["distance"], result.coords["depth"])
    best, within = result.model["resistivity"].best, paper_block(x, z) > 50
    return float(np.median(best[within])), float(np.median(best[~within & (z < 14)]))


def block(store: str) -> Table:
    cases, rows = [case(paper_block, "schlumberger", seed, 0.05, RED) for seed in range(5)], []
    for method in ("auto", "bnn", "svd"):
        results = [subsonde.invert(each.survey, method=method, store=store) for each in cases]
        found = np.median([recovered(r) for r in results], axis=0)
        rows.append(
            (
                f"`{method}`",
                *found.round().astype(int),
                *trial(cases, method=method, store=store).cells(),
            )
        )
    return Table(
        "Resistivity line: the block of Maiti et al. (2011)",
        "A synthetic block of 500 ohm m in 50, 25 m wide and from 4 to 14 m deep, under 32 "
        "electrodes, with five draws of 5% red noise. The paper shows its block in figures alone. "
        "The last columns are as in the first table.",
        (
            "Method",
            "Block, median (ohm m)",
            "Host, median (ohm m)",
            "Time",
            "χ²/N",
            "Error",
            "Coverage",
            "Interval score",
        ),
        rows,
    )


def field(folder: Path) -> Table:
    rows = []
    for name in FIELD:
        if name in line_truth.LINES:
            continue
        (line,) = subsonde.read(folder / name)
        result, seconds = timed(subsonde.invert, line)
        misfits = f"{result.details['rms_without_outliers']:.1%}", f"{result.data.rms:.1%}"
        counts = len(line.observed), result.details["outliers"]
        rows.append((f"`{name}`", *counts, *misfits, duration(seconds)))
    return Table(
        "Resistivity line: other field surveys",
        "Default options, on lines whose ground is not known. Times are the processor's. The "
        "network ships with Subsonde, so nothing is trained.",
        ("File", "Readings", "Outliers", "RMS misfit without them", "With them", "Time"),
        rows,
    )


def run() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as store:
        yield block(store)
    if folder := os.environ.get("SUBSONDE_FIELD_DATA"):
        lines = Path(folder) / "resistivity-lines"
        yield line_truth.compare(lines, IMAGES)
        yield field(lines)

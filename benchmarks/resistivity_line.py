"""Resistivity lines: the paper's block, and the field lines beside pyGIMLi."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import subsonde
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


def _pygimli(path: Path, smoothing: float) -> Any:
    from pygimli.physics import ert

    data = ert.load(str(path))
    data["k"] = ert.createGeometricFactors(data)
    manager = ert.ERTManager(data, verbose=False)
    manager.fop._core.setThreadCount(1)  # Without this call it stays at its starting model.
    # At its default it stops at the first χ²/N under one, which says nothing of a weaker smoothing.
    manager.invert(lam=smoothing, stopAtChi1=smoothing == 20)
    return manager


def _borehole(folder: Path, result: subsonde.Result, manager: Any) -> None:
    from matplotlib.figure import Figure

    log, found = np.loadtxt(folder / "bedrock.txt"), result.model["resistivity"]
    column, depth = np.argmin(np.abs(result.coords["distance"] - 155)), result.coords["depth"]
    mesh = manager.paraDomain  # Its cells die with it.
    cells = [mesh.findCell([155, -z]) for z in depth]
    theirs = [np.nan if cell is None else manager.model[cell.id()] for cell in cells]
    figure = Figure((5.5, 5), layout="tight")
    axes = figure.add_subplot(
        xscale="log", xlabel="Resistivity (ohm m)", ylabel="Depth (m)", ylim=(60, 0)
    )
    axes.fill_betweenx(
        depth, found.p05[:, column], found.p95[:, column], color="#b9d9ee", label="90% interval"
    )
    axes.plot(found.best[:, column], depth, color="#0072b2", label="Subsonde")
    axes.plot(theirs, depth, color="#d55e00", label="pyGIMLi, λ = 20")
    axes.plot(log[:, 2], -log[:, 1], color="#1f2933", linewidth=0.8, label="Borehole log")
    axes.set_title("bedrock.dat at x = 155 m")
    axes.legend(frameon=False)
    figure.savefig(IMAGES / "bedrock-borehole.png", dpi=110)


def field(folder: Path) -> Table:
    rows = []
    for name in FIELD:
        (line,) = subsonde.read(folder / name)
        result, seconds = timed(subsonde.invert, line)
        chi2 = "" if result.details["noise_inferred"] else f"{result.data.chi2:.2f}"
        facts = f"{result.data.rms:.1%}", chi2, result.details["outliers"], duration(seconds)
        rows.append((f"`{name}`", "`auto`", *facts))
        if name == "bedrock.dat":
            for smoothing in (5, 20):
                manager, seconds = timed(_pygimli, folder / name, smoothing)
                rms = np.sqrt(np.mean(np.log(np.array(manager.inv.response) / line.observed) ** 2))
                facts = f"{rms:.1%}", f"{manager.inv.chi2():.2f}", "", duration(seconds)
                rows.append(("", f"pyGIMLi, λ = {smoothing}", *facts))
            _borehole(folder, result, manager)
    return Table(
        "Resistivity line: field surveys",
        "The RMS misfit includes the outliers. χ²/N is at the errors that the file states. "
        "Times are the processor's. The network ships with Subsonde, so nothing is trained. "
        "At λ = 20, its default, pyGIMLi stops once χ²/N is under one; at λ = 5 it is run on. A "
        "lower misfit here shows weaker smoothing, not a truer section.",
        ("File", "Inversion", "RMS misfit", "χ²/N", "Outliers", "Time"),
        rows,
    )


def run() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as store:
        yield block(store)
    if folder := os.environ.get("SUBSONDE_FIELD_DATA"):
        yield field(Path(folder) / "resistivity-lines")

"""Two field lines whose bedrock is known, by this version, the first release and pyGIMLi."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import subsonde
from benchmarks import line_truth_figure
from benchmarks.earths import rms
from benchmarks.earths.line_scores import Found
from benchmarks.earths.untidy_lines import HALF_SPACE, case
from benchmarks.measure import Table, duration, timed
from benchmarks.pygimli_line import Peer
from benchmarks.release import COMMIT, Answer, Code, current, released
from subsonde.arrays import Array
from subsonde.physics.resistivity.pseudosection import pseudodepth
from subsonde.problems.resistivity_line.layout import BELOW

LINES = ("bedrock.dat", "refraction.dat")
# Distance and depth of the bedrock in the borehole of bedrock.txt.
_DRILLED = np.array([[155.0], [33.0]])
# pyGIMLi's defaults: its λ, and the relative error that it assumes where a file states none.
_SMOOTHING, _ERROR = 20, 0.03


class Truth(NamedTuple):
    """Rows of distance and depth of the bedrock; and of distance, depth and ohm m down a log."""

    bedrock: Array
    log: Array | None = None


def known_ground(path: Path) -> Truth:
    if path.name == "bedrock.dat":
        return Truth(_DRILLED, (np.loadtxt(path.with_suffix(".txt")) * [1, -1, 1]).T)
    return Truth((np.loadtxt(path.with_suffix(".xy")) * [1, -1]).T)


def bedrock_depth(depth: Array, resistivity: Array) -> float:
    """Where a column's greatest rise with depth is half done, in the logarithm; NaN if none.

    The column is finely sampled from cells. It is interpolated between their middles, so that the
    answer is not tied to a cell's edge.
    """
    starts = np.flatnonzero(np.r_[True, np.diff(resistivity) != 0])
    middles = (depth[starts] + depth[np.r_[starts[1:], len(depth)] - 1]) / 2
    values = np.log(resistivity[starts])
    high = int(np.argmax(values - np.minimum.accumulate(values)))
    if not high:
        return np.nan
    low = int(values[:high].argmin())
    half = (values[low] + values[high]) / 2
    past = low + int(np.argmax(values[low:] > half))
    return float(np.interp(half, values[past - 1 : past + 1], middles[past - 1 : past + 1]))


def _picks(section: Callable[[Array, Array], Array], distance: Array, bottom: float) -> Array:
    depth = np.linspace(0, bottom, 301)[1:]
    return np.array([bedrock_depth(depth, section(np.array(x), depth)) for x in distance])


def _misses(picks: Array, truth: Truth) -> tuple[str, str]:
    """The mean size of the miss, and its range."""
    miss = (picks - truth.bedrock[1])[~np.isnan(picks)]
    if not miss.size:
        return "none found", ""
    spread = f"{miss[0]:+.1f}" if miss.size == 1 else f"{miss.min():+.0f} to {miss.max():+.0f}"
    lost = f" (no rise at {picks.size - miss.size} points)" * (miss.size < picks.size)
    return f"{np.abs(miss).mean():.1f}", spread + lost


def _cells(answer: Answer, truth: Truth, picks: Array) -> tuple[object, ...]:
    logged = "", ""
    if truth.log is not None:
        best, low, high = Found.of(answer).at(*truth.log[:2])[:3] / truth.log[2]
        logged = f"{np.mean((low <= 1) & (high >= 1)):.0%}", f"{rms(np.log(best)):.2f}"
    misfit = f"{answer.details['rms_without_outliers']:.1%}", answer.details["outliers"]
    return *misfit, *logged, *_misses(picks, truth), duration(answer.seconds)


def _rows(path: Path, codes: dict[str, Code], images: Path) -> list[tuple[object, ...]]:
    (line,), truth = subsonde.read(path), known_ground(path)
    assert isinstance(line, subsonde.ResistivityLine)
    survey = {name: getattr(line, name) for name in (*"abmn", "observed", "error")}
    bottom = BELOW * float(pseudodepth(line.electrodes).max())
    rows, sections, picks = [], [], []
    for name, code in codes.items():
        answer = code("ResistivityLine", survey, {})
        sections.append(Found.of(answer))
        picks.append(_picks(lambda x, z: sections[-1].at(x, z)[0], truth.bedrock[0], bottom))
        rows.append((name, *_cells(answer, truth, picks[-1])))

    peer = Peer(line.electrodes, line.observed, _ERROR if line.error is None else line.error)
    seconds = timed(peer.invert, _SMOOTHING)[1]
    theirs, name = _picks(peer.at, truth.bedrock[0], bottom), f"pyGIMLi, λ = {_SMOOTHING}"
    logged = (
        "" if truth.log is None else f"{rms(np.log(peer.at(*truth.log[:2]) / truth.log[2])):.2f}"
    )
    misfit = f"{rms(np.log(peer.predicted / line.observed)):.1%}"
    rows.append((name, misfit, "", "", logged, *_misses(theirs, truth), duration(seconds)))

    extent = line.electrodes.min(), line.electrodes.max(), bottom
    figure = line_truth_figure.draw(
        (f"{path.name}: Subsonde", name), sections[0], peer, extent, (picks[0], theirs), *truth
    )
    figure.savefig(images / f"line-{path.stem}.png", dpi=110)
    return [(f"`{path.name}`" * (not index), *row) for index, row in enumerate(rows)]


def compare(folder: Path, images: Path) -> Table:
    """The table, with a figure of each line saved in ``images``."""
    with current() as today, released() as release:
        codes = {"This version": today, f"First release ({COMMIT[:7]})": release}
        survey = case(HALF_SPACE, 4, 0).survey
        for code in codes.values():
            code("ResistivityLine", survey, {})  # Compiles the kernels.
        rows = [row for name in LINES for row in _rows(folder / name, codes, images)]
    return Table(
        "Resistivity line: field surveys with known bedrock",
        "`bedrock.dat` (gimli-org/transform2022) has a borehole log at 155 m, with bedrock at "
        "33 m. `refraction.dat` (gimli-org/notebooks) has the bedrock from seismic refraction, "
        "itself an interpretation. Both are Apache-2.0. Every code has its default options. "
        f"pyGIMLi is given the file's errors, or {_ERROR:.0%} where there are none, and stops once "
        "χ²/N is under one. The misfit leaves out the outliers. The log is compared at each of its "
        "samples, and the error is the RMS in ln resistivity. One rule, which uses no truth, picks "
        f"the bedrock for all: in each column, to {BELOW} times the deepest reading's median "
        "depth, find the greatest rise of resistivity with depth, and take the depth at which it "
        "first passes the geometric mean of that rise's two ends. A negative miss is too shallow. "
        "Times are the processor's.",
        (
            "File",
            "Code",
            "RMS misfit",
            "Outliers",
            "Log inside the 90% interval",
            "Error against the log",
            "Bedrock, mean size of miss (m)",
            "Miss (m)",
            "Time",
        ),
        rows,
    )

"""Subsonde's section of a field line over pyGIMLi's, with the known ground on both."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.earths.line_scores import UNFADED, Found
from benchmarks.pygimli_line import Peer
from subsonde.arrays import Array
from subsonde.results.figures.line_panels import COLOURS
from subsonde.results.figures.style import INK

# The strength at which Subsonde's figure draws a cell with no coverage.
_FAINTEST = 0.15


def draw(
    titles: tuple[str, str],
    found: Found,
    peer: Peer,
    extent: tuple[float, float, float],
    picks: tuple[Array, Array],
    bedrock: Array,
    log: Array | None,
) -> Figure:
    """``extent`` is the line's two ends and the depth to draw to. ``picks`` are the two codes'."""
    start, end, bottom = extent
    x, z = np.meshgrid(np.linspace(start, end, 640), np.linspace(0, bottom, 161)[1:])
    (ours, _, _, coverage), theirs = found.at(x, z), peer.at(x, z)
    strength = np.clip(coverage / UNFADED, _FAINTEST, 1)
    scale = LogNorm(*np.nanpercentile(np.r_[ours.ravel(), theirs.ravel()], [1, 99]))

    figure = Figure((9 if log is None else 11, 5.6), layout="constrained")
    names: Any = [["ours"], ["theirs"]] if log is None else [["ours", "log"], ["theirs", "log"]]
    panels = figure.subplot_mosaic(names, width_ratios=[3, 1][: len(names[0])])
    sections = [panels["ours"], panels["theirs"]]
    for axes, title, values, opacity, picked in zip(
        sections, titles, (ours, theirs), (strength, 1), picks, strict=True
    ):
        colours = COLOURS(scale(values))
        colours[..., 3] *= opacity
        axes.imshow(colours, extent=(start, end, bottom, 0), aspect="auto", interpolation="none")
        axes.set_title(title, loc="left")
        axes.set_ylabel("Depth (m)")
        _bedrock(axes, bedrock, picked)
    sections[0].set_title("Faded where the readings say little", loc="right", fontsize=9)
    sections[1].set_title("Not faded", loc="right", fontsize=9)
    sections[1].set_xlabel("Distance (m)")
    sections[1].legend(loc="lower left", fontsize=9)
    bar = figure.colorbar(ScalarMappable(scale, COLOURS), ax=sections, pad=0.02, aspect=30)
    bar.set_label("Resistivity (ohm m)")
    bar.set_ticks(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    if log is not None:
        _log(panels["log"], found, peer, log, z[:, 0])
    return figure


def _bedrock(axes: Axes, bedrock: Array, picked: Array) -> None:
    known: dict[str, Any] = {
        "color": INK,
        "path_effects": [withStroke(linewidth=3.5, foreground="white")],
    }
    (x, z), label = bedrock, "Bedrock picked from the section"
    if len(x) == 1:
        axes.plot([x[0]] * 2, [0, z[0]], "_-", ms=12, label="Borehole, down to bedrock", **known)
        axes.plot(x, picked, "o", color=INK, mfc="white", ms=5, label=label)
    else:
        axes.plot(x, z, label="Bedrock from seismic refraction", **known)
        axes.plot(x, picked, "o", color=INK, mfc="white", ms=3, mew=0.6, label=label)


def _log(axes: Axes, found: Found, peer: Peer, log: Array, depth: Array) -> None:
    best, low, high, _ = found.at(log[0, 0], depth)
    axes.fill_betweenx(depth, low, high, color="#b9d9ee", label="90% interval")
    axes.plot(best, depth, color="#0072b2", label="Subsonde")
    axes.plot(peer.at(log[0, 0], depth), depth, color="#d55e00", label="pyGIMLi")
    axes.plot(log[2], log[1], color=INK, linewidth=0.8, label="Borehole log")
    axes.set(xscale="log", xlabel="Resistivity (ohm m)", ylabel="Depth (m)", ylim=(depth[-1], 0))
    axes.set_title(f"At {log[0, 0]:g} m", loc="left")
    axes.legend(loc="upper right", fontsize=9)

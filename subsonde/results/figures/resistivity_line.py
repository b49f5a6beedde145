"""A resistivity line: measured and predicted pseudosections, over the section."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from scipy.spatial import KDTree

from subsonde.results.figures import style
from subsonde.results.record import Record
from subsonde.results.sections import corners, elevation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_COLOURS = colormaps["Spectral_r"]
_LEFT, _WIDE = 1.0, 8.5
# Cells are drawn at full strength from this coverage up, and at this strength with none.
_CLEAR, _FAINTEST = 0.2, 0.15


def draw(result: Record) -> Figure:
    """The pseudosections share one colour scale, and the section has its own."""
    figure = style.page(result, 9.6)
    data, model = result.data, result.model["resistivity"].best
    ends = np.asarray(result.details["distance_edges"])[[0, -1]]
    outliers = data.extras["weight"] < 0.5
    scale = _scale(data.observed[~outliers])
    for bottom, name, values in (
        (6.9, "Measured", data.observed),
        (4.7, "Predicted", data.predicted),
    ):
        axes = _panel(figure, (bottom, 1.55), name, "", "Pseudodepth (m)", ends)
        _pseudosection(axes, data.extras["midpoint"], data.extras["pseudodepth"], values, scale)
        if name == "Measured" and outliers.any():
            place = (data.extras[name][outliers] for name in ("midpoint", "pseudodepth"))
            axes.plot(*place, "x", color=style.INK, ms=4, mew=0.8)
            rms = result.details["rms_without_outliers"]
            _caption(axes, f"× {outliers.sum()} set aside as outliers; RMS {rms:.1%} without them")
    _colour_bar(figure, (4.7, 3.75), scale, "Apparent resistivity (ohm m)")

    level = result.details["topography"] is None
    axes = _panel(
        figure,
        (0.6, 3.35),
        "Model",
        "Distance (m)",
        "Depth (m)" if level else "Elevation (m)",
        ends,
    )
    strength = np.clip(result.model["coverage"].best / _CLEAR, _FAINTEST, 1)
    scale = _scale(model[strength >= 0.3 * strength.max()])
    colours = 1 - strength[..., None] * (1 - _COLOURS(scale(model))[..., :3])
    x, z = corners(result)
    up = -1 if level else 1
    axes.pcolormesh(x, up * z, colours)
    axes.plot(x[0], up * z[0], color=style.INK, lw=0.8)
    posts = np.asarray(result.details.get("stations", result.details["electrodes"]))
    axes.plot(posts, up * elevation(result, posts), "v", color=style.INK, ms=3, clip_on=False)
    axes.set_ylim(up * z.min(), up * (z.max() + 0.03 * np.ptp(z)))
    stretch = (3.35 / abs(np.diff(axes.get_ylim())[0])) / (_WIDE / np.ptp(ends))
    _caption(axes, f"Faded where the readings say little  ·  vertical exaggeration {stretch:.1f}")
    _colour_bar(figure, (0.6, 3.35), scale, "Resistivity (ohm m)")
    return figure


def _panel(
    figure: Figure, rows: tuple[float, float], name: str, x: str, y: str, ends: Array
) -> Axes:
    axes = style.panel(figure, (_LEFT, rows[0], _WIDE, rows[1]), x, y)
    axes.grid(False)
    axes.set_xlim(*ends)
    axes.set_title(name, loc="left", size=10, weight="bold", color=style.INK)
    return axes


def _caption(axes: Axes, words: str) -> None:
    axes.set_title(words, loc="right", size=8.5, color=style.MUTED)


def _scale(values: Array) -> LogNorm:
    """Most of the values' range, and at least a factor of two, so that noise stays quiet."""
    low, high = np.log(np.percentile(values, [1, 99]))
    middle, half = (low + high) / 2, max((high - low) / 2, 0.35)
    return LogNorm(np.exp(middle - half), np.exp(middle + half), clip=True)


def _pseudosection(axes: Axes, x: Array, z: Array, values: Array, scale: LogNorm) -> None:
    """Give each pixel the nearest reading's value, as far as readings lie from each other."""
    left, right = axes.get_xlim()
    bottom = 1.08 * z.max()
    # In these units readings are about as far apart downwards as along the line.
    steps = np.array([_usual_gap(x, z), 0.25])
    tree = KDTree(np.c_[x, np.log(z)] / steps)
    pixels = np.meshgrid(np.linspace(left, right, 900), np.log(np.linspace(0, bottom, 161)[1:]))
    places = np.stack(pixels, axis=-1) / steps
    # Far enough to meet halfway between the first two levels, of which one is twice as deep.
    far = tree.query(places, p=np.inf)[0] > 1.45
    picture = np.ma.masked_where(far, values[tree.query(places)[1]])
    extent = (left, right, bottom, 0)
    axes.imshow(picture, _COLOURS, scale, aspect="auto", interpolation="nearest", extent=extent)


def _usual_gap(x: Array, z: Array) -> float:
    """The distance between neighbours on one level of the pseudosection."""
    levels = np.round(np.log(z) / 0.05)
    gaps = np.concatenate(
        [np.diff(np.unique(x[levels == level].round(3))) for level in np.unique(levels)]
    )
    return float(np.median(gaps)) if gaps.size else max(float(np.ptp(x)), float(z.max())) / 10


def _colour_bar(figure: Figure, rows: tuple[float, float], scale: LogNorm, label: str) -> None:
    axes = style.panel(figure, (_LEFT + _WIDE + 0.2, rows[0], 0.18, rows[1]), "", "")
    axes.grid(False)
    figure.colorbar(ScalarMappable(scale, _COLOURS), axes).set_label(
        label, color=style.INK, size=10
    )
    style.log_ticks(axes.yaxis, *axes.get_ylim())

"""Panels along a resistivity line, one above another, and pseudosections in them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LogNorm, Normalize
from scipy.spatial import KDTree

from subsonde.results.figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

COLOURS = colormaps["Spectral_r"]
_LEFT, WIDE = 1.0, 8.5  # inches


def panel(
    figure: Figure, rows: tuple[float, float], name: str, x: str, y: str, ends: Array
) -> Axes:
    axes = style.panel(figure, (_LEFT, rows[0], WIDE, rows[1]), x, y)
    axes.grid(False)
    axes.set_xlim(*ends)
    axes.set_title(name, loc="left", size=10, weight="bold", color=style.INK)
    return axes


def caption(axes: Axes, words: str) -> None:
    axes.set_title(words, loc="right", size=8.5, color=style.MUTED)


def log_scale(values: Array) -> LogNorm:
    """Most of the values' range, and at least a factor of two, so that noise stays quiet."""
    low, high = np.log(np.percentile(values, [1, 99]))
    middle, half = (low + high) / 2, max((high - low) / 2, 0.35)
    return LogNorm(np.exp(middle - half), np.exp(middle + half), clip=True)


def pseudosection(axes: Axes, x: Array, z: Array, values: Array, scale: Normalize) -> None:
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
    axes.imshow(picture, COLOURS, scale, aspect="auto", interpolation="nearest", extent=extent)


def _usual_gap(x: Array, z: Array) -> float:
    """The distance between neighbours on one level of the pseudosection."""
    levels = np.round(np.log(z) / 0.05)
    gaps = np.concatenate(
        [np.diff(np.unique(x[levels == level].round(3))) for level in np.unique(levels)]
    )
    return float(np.median(gaps)) if gaps.size else max(float(np.ptp(x)), float(z.max())) / 10


def colour_bar(
    figure: Figure,
    rows: tuple[float, float],
    scale: Normalize,
    label: str,
    colours: Colormap = COLOURS,
) -> None:
    axes = style.panel(figure, (_LEFT + WIDE + 0.2, rows[0], 0.18, rows[1]), "", "")
    axes.grid(False)
    figure.colorbar(ScalarMappable(scale, colours), axes).set_label(label, color=style.INK, size=10)
    if isinstance(scale, LogNorm):
        style.log_ticks(axes.yaxis, *axes.get_ylim())

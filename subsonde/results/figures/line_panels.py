"""Panels along a resistivity line, one above another, and pseudosections in them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.patheffects import withStroke
from scipy.spatial import KDTree

from subsonde.results import text
from subsonde.results.figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

COLOURS, WIDTH_COLOURS = colormaps["Spectral_r"], colormaps["viridis"]
_LEFT, WIDE = 1.0, 8.5  # inches

Span = tuple[float, float]  # A panel's left edge and width, in inches.
FULL: Span = (_LEFT, WIDE)
# Two panels in a row: with one colour bar, and with room for one each.
PAIRED: tuple[Span, Span] = ((_LEFT, 4.12), (5.38, 4.12))
APART: tuple[Span, Span] = ((_LEFT, 3.45), (6.05, 3.45))
_ACROSS = 900  # pixels of a pseudosection of full width


class Pixels(NamedTuple):
    """For each pixel of a pseudosection: the nearest reading, and whether it is too far off."""

    reading: Array
    far: Array
    extent: tuple[float, float, float, float]


def panel(
    figure: Figure,
    rows: tuple[float, float],
    name: str,
    x: str,
    y: str,
    ends: Array,
    span: Span = FULL,
) -> Axes:
    axes = style.panel(figure, (span[0], rows[0], span[1], rows[1]), x, y)
    axes.grid(False)
    axes.set_xlim(*ends)
    if span != FULL:
        axes.locator_params("x", nbins=5)  # Distances of five digits would run together.
    axes.set_title(name, loc="left", size=10, weight="bold", color=style.INK)
    return axes


def caption(axes: Axes, words: str) -> None:
    axes.set_title(words, loc="right", size=8.5, color=style.MUTED)


def log_scale(values: Array) -> LogNorm:
    """Most of the values' range, and at least a factor of two, so that noise stays quiet."""
    low, high = np.log(np.percentile(values, [1, 99]))
    middle, half = (low + high) / 2, max((high - low) / 2, 0.35)
    return LogNorm(np.exp(middle - half), np.exp(middle + half), clip=True)


def pair(figure: Figure, rows: tuple[float, float], name: str, pixels: Pixels) -> list[Axes]:
    """Panels for a quantity's measured and predicted pseudosections, side by side."""
    ends = np.array(pixels.extent[:2])
    left = panel(figure, rows, f"Measured {name}", "", "Pseudodepth (m)", ends, PAIRED[0])
    right = panel(figure, rows, f"Predicted {name}", "", "", ends, PAIRED[1])
    right.set_yticks([])
    return [left, right]


def pseudosection(axes: Axes, x: Array, z: Array, values: Array, scale: Normalize) -> None:
    paint(axes, nearest(np.array(axes.get_xlim()), x, z), values, scale)


def nearest(ends: Array, x: Array, z: Array, width: float = WIDE) -> Pixels:
    """Give each pixel the nearest reading, as far as readings lie from each other."""
    left, right = ends
    bottom = 1.08 * z.max()
    # In these units readings are about as far apart downwards as along the line.
    steps = np.array([_usual_gap(x, z), 0.25])
    tree = KDTree(np.c_[x, np.log(z)] / steps)
    along = np.linspace(left, right, round(_ACROSS * width / WIDE))
    places = np.stack(np.meshgrid(along, np.log(np.linspace(0, bottom, 161)[1:])), axis=-1) / steps
    # Far enough to meet halfway between the first two levels, of which one is twice as deep.
    far = tree.query(places, p=np.inf)[0] > 1.45
    return Pixels(tree.query(places)[1], far, (left, right, bottom, 0))


def paint(
    axes: Axes, pixels: Pixels, values: Array, scale: Normalize, colours: Colormap = COLOURS
) -> None:
    """A pseudosection, which is blank about readings that have no value."""
    picture = np.ma.masked_where(pixels.far, values[pixels.reading])
    axes.imshow(
        picture, colours, scale, aspect="auto", interpolation="nearest", extent=pixels.extent
    )


def cross_out(axes: Axes, x: Array, z: Array, halo: bool = False) -> None:
    """Mark and count the readings that were set aside. A ``halo`` shows them on dark colours."""
    if not x.size:
        return
    # Smaller as there are more, or they would hide the readings that were kept.
    size = float(np.clip(40 / np.sqrt(x.size), 1.5, 4))
    effects = [withStroke(linewidth=size / 2, foreground="white")] * halo
    axes.plot(x, z, "x", color=style.INK, ms=size, mew=size / 5, path_effects=effects)
    caption(axes, f"× {text.counted(x.size, 'reading')} set aside")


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
    span: Span = FULL,
    shown: Array | None = None,
) -> None:
    """Beside the panel at ``span``. It is pointed at an end that values ``shown`` go beyond."""
    axes = style.panel(figure, (sum(span) + 0.2, rows[0], 0.18, rows[1]), "", "")
    axes.grid(False)
    bar = figure.colorbar(ScalarMappable(scale, colours), axes, extend=_exceeded(scale, shown))
    bar.set_label(label, color=style.INK, size=10)
    if isinstance(scale, LogNorm):
        style.log_ticks(axes.yaxis, *axes.get_ylim())


def _exceeded(scale: Normalize, values: Array | None) -> Literal["neither", "min", "max", "both"]:
    if values is None:
        return "neither"
    if values.min() < scale.vmin:
        return "both" if values.max() > scale.vmax else "min"
    return "max" if values.max() > scale.vmax else "neither"

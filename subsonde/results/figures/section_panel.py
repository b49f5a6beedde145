"""A panel of a line's cells under their ground, with the electrodes and any water above them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.markers import TICKUP

from subsonde.results import text
from subsonde.results.figures import line_panels, style
from subsonde.results.record import Record
from subsonde.results.sections import corners, elevation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

# Cells are drawn at full strength from this coverage up, and at this strength with none.
CLEAR, _FAINTEST = 0.2, 0.15
_WATER, _BAD = "#dcedf8", style.VERDICTS["poor"]
_MOST_MARKED = 130  # electrodes; more triangles would run together
_LABEL = 0.1  # of the panel's width: the room for one label of bad electrodes
_LETTERS, _MOST_LISTED = 12, 2  # in such a label: characters that fit, and numbers


def draw(
    figure: Figure,
    result: Record,
    rows: tuple[float, float],
    name: str,
    below: str,
    colours: Array,
    span: line_panels.Span = line_panels.FULL,
) -> Axes:
    """``colours`` has red, green and blue for each cell. ``below`` labels the distances."""
    x, z = corners(result)
    up, water = upward(result), result.details.get("water")
    side = "Elevation (m)" if up > 0 else "Depth below the bed (m)" if water else "Depth (m)"
    axes = line_panels.panel(figure, rows, name, below, side, x[0, [0, -1]], span)
    axes.pcolormesh(x, up * z, colours)
    axes.plot(x[0], up * z[0], color=style.INK, lw=0.8)
    top = z.max()
    if water:
        level = water["level"]
        axes.fill_between(x[0], up * z[0], up * np.maximum(z[0], level), color=_WATER, lw=0)
        axes.plot(x[0], np.where(z[0] <= level, up * level, np.nan), color=style.MEDIAN, lw=0.8)
        # Deep water is cut off, or it would leave no room for the ground.
        top = np.clip(level, top, top + 0.5 * np.ptp(z))
    room = 0.11 if water or result.details.get("bad_electrodes") else 0.03
    axes.set_ylim(up * z.min(), up * (top + room * (top - z.min())))
    _electrodes(axes, result, _MOST_MARKED * span[1] / line_panels.WIDE)
    return axes


def fading(coverage: Array) -> tuple[Array, Array]:
    """Each cell's strength of colour, and whether it is seen well enough to set the scale."""
    strength = np.clip(coverage / CLEAR, _FAINTEST, 1)
    return strength, strength >= 0.3 * strength.max()


def faded(colours: Array, strength: Array) -> Array:
    """The cells' colours, mixed with white."""
    return 1 - strength[..., None] * (1 - colours[..., :3])


def label(axes: Axes, result: Record) -> None:
    """Give the bad electrodes their numbers, and the water its depth and resistivity."""
    bad = sorted(result.details.get("bad_electrodes") or (), key=lambda one: one["distance"])
    left, right = axes.get_xlim()
    room = _LABEL * (right - left)
    while bad:
        near = [one for one in bad if one["distance"] < bad[0]["distance"] + room]
        bad = bad[len(near) :]
        numbers = [str(one["number"]) for one in near]
        words = ", ".join(numbers)
        if len(near) > _MOST_LISTED:
            words = f"{numbers[0]}…{numbers[-1]} ({len(near)})"
        places = np.array([one["distance"] for one in near])
        # From the first of them rightwards, so that no label reaches into the next one's room.
        last = places[0] > right - room
        start, reach = places[-1 if last else 0], room * len(words) / _LETTERS
        under = np.linspace(start, start - reach if last else start + reach, 9)
        axes.annotate(
            words,
            (start, upward(result) * elevation(result, under).max()),
            (4 if last else -4, 7),
            textcoords="offset points",
            ha="right" if last else "left",
            color=_BAD,
            size=8,
            weight="bold",
            annotation_clip=False,
        )
    if water := result.details.get("water"):
        deepest = water["level"] - elevation(result, np.asarray(result.details["electrodes"])).min()
        words = (
            f"Water: {text.number(water['resistivity'])} ohm m, to {text.number(deepest)} m deep"
        )
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "center", "va": "top"}
        axes.text(0.5, 0.99, words, color=style.MEDIAN, size=8.5, **place)


def upward(result: Record) -> int:
    """The sign that turns an elevation into the panel's y, which is depth on level ground."""
    return -1 if result.details["topography"] is None else 1


def _electrodes(axes: Axes, result: Record, most: float) -> None:
    posts = np.asarray(result.details.get("stations", result.details["electrodes"]))
    bad = np.array([one["distance"] for one in result.details.get("bad_electrodes") or ()])
    # Ticks stand above the ground, so that a long line's thin top rows stay in sight.
    usual: dict[str, Any] = (
        {"marker": "v"} if posts.size <= most else {"marker": TICKUP, "mew": 0.3}
    )
    for places, marks in (
        (posts, usual | {"color": style.INK, "ms": 3}),
        (bad, {"marker": "v", "color": _BAD, "ms": 8, "mec": "white", "mew": 0.6}),
    ):
        if places.size:
            ground = upward(result) * elevation(result, places)
            axes.plot(places, ground, ls="", clip_on=False, **marks)

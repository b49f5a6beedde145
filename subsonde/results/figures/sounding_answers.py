"""Beside a sounding's model: its boundary, its nearest wells, and the chance of the target."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from subsonde.results import text
from subsonde.results.figures import style
from subsonde.results.figures.well_logs import (
    BOUNDARY,
    WELL,
    lithology_colours,
    resistivity_log,
    well_name,
)
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_STRIP, _GAP = 0.72, 0.08  # inches
_MOST_WELLS = 3
_APART = 0.3  # in ln depth: a line of text
_THINNEST_NAMED = 0.03  # of the panel's height


def room(result: Record) -> float:
    """The inches that the strips take from the model's panel."""
    return (_STRIP + _GAP) * (("target" in result.details) + bool(_described(result)))


def depths(result: Record) -> list[float]:
    """Depths that the panel should show."""
    shown = [well["depth"] for well in _wells(result) if well["depth"]]
    if result.details.get("boundary", {}).get("sense"):
        shown.append(float(result.model["boundary"].best))
    return shown


def on_model(axes: Axes, result: Record) -> list[Array]:
    """Draw the boundary and the wells. Returns the resistivities that were drawn."""
    if result.details.get("boundary", {}).get("sense"):
        depth = result.model["boundary"]
        assert depth.p05 is not None and depth.p50 is not None and depth.p95 is not None
        label = f"Boundary, {text.estimate(depth)} m"
        axes.axhspan(
            float(depth.p05), float(depth.p95), color=BOUNDARY, alpha=0.16, lw=0, zorder=2.7
        )
        axes.axhline(float(depth.p50), color=BOUNDARY, lw=1.5, zorder=2.8, label=label)
    shown: list[Array] = []
    named: list[float] = []
    for index, well in enumerate(_wells(result)):
        name = well_name(well)
        name += f", {text.number(well['offset'])} m off" if well["offset"] >= 1 else ""
        if well["depth"]:
            x, across = 0.97 - 0.05 * index, axes.get_yaxis_transform()
            marker = "D" if well["reached"] else "v"
            axes.plot(
                x, well["depth"], marker, color=WELL, mec="white", ms=7, transform=across, zorder=4
            )
            # Unless it would run into a nearer well's name.
            if all(abs(np.log(well["depth"] / other)) > _APART for other in named):
                named.append(well["depth"])
                words: dict[str, Any] = {"size": 8, "color": WELL, "parse_math": False}
                place = x, well["depth"]
                axes.annotate(name, place, (3, 6), across, "offset points", ha="right", **words)
        down, values = resistivity_log(well)
        if values.size and not shown:
            axes.plot(values, down, color=WELL, lw=0.9, zorder=3, label="Well log")
            shown.append(values)
    return shown


def strips(figure: Figure, result: Record, box: tuple[float, ...], limits: Array) -> None:
    """Fill the room to the right of the model's ``box``, whose depths have these limits."""
    left = box[0] + box[2] + _GAP

    def strip(label: str) -> Axes:
        nonlocal left
        axes = style.panel(figure, (left, box[1], _STRIP, box[3]), label, "")
        style.log_axis(axes, "y", *limits)
        axes.tick_params(labelleft=False, left=False)
        axes.xaxis.label.set_fontsize(8)
        axes.set_xlim(0, 1)
        left += _STRIP + _GAP
        return axes

    if well := _described(result):
        axes = strip(well_name(well))
        axes.set_xticks([])
        colours = lithology_colours([well])
        for bed in (bed for bed in well["log"] if bed["lithology"]):
            top, base = np.clip([bed["top"], bed["base"]], limits[1], limits[0])
            axes.axhspan(top, base, color=colours[bed["lithology"]], zorder=2)
            if np.log(base / top) > _THINNEST_NAMED * np.log(limits[0] / limits[1]):
                words: dict[str, Any] = {
                    "size": 6.5,
                    "ha": "center",
                    "va": "center",
                    "parse_math": False,
                }
                axes.text(0.5, np.sqrt(top * base), style.drawable(bed["lithology"])[:13], **words)
    if target := result.details.get("target"):
        span = text.target(target["low"], target["high"])
        axes = strip(f"Chance of\n{span.replace(' ohm m', ' Ω m')}")
        axes.fill_betweenx(
            target["depth"], target["chance"], color=style.SERIES[2], lw=0, alpha=0.7
        )
        axes.axhspan(
            result.details["depth_of_investigation"], limits[0], color="white", alpha=0.62, lw=0
        )
        axes.set_xticks([0.5, 1], ["½", "1"])


def _wells(result: Record) -> list[dict[str, Any]]:
    return sorted(result.details.get("wells", ()), key=lambda well: well["offset"])[:_MOST_WELLS]


def _described(result: Record) -> dict[str, Any] | None:
    """The nearest well that has a lithological log."""
    return next((w for w in _wells(result) if any(bed["lithology"] for bed in w["log"])), None)

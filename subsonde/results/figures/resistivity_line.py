"""A resistivity line: measured and predicted pseudosections, the section and its uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize

from subsonde.results import text
from subsonde.results.figures import line_answers, line_panels, section_panel, style
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

# Cells are drawn at full strength from this coverage up, and at this strength with none.
CLEAR, _FAINTEST = 0.2, 0.15

_WIDTH_COLOURS, _CHANCE_COLOURS = colormaps["viridis"], colormaps["Greens"]
# The scale of p95/p05 starts at 1 and ends between these, so that narrow intervals look narrow
# and a few hopeless cells do not take all the colours.
_WIDEST = (10.0, 1000.0)
_MARGIN, _GAP, _PSEUDOSECTION, _MODEL, _UNCERTAINTY = 0.6, 0.65, 1.55, 3.35, 2.1  # inches


def draw(result: Record) -> Figure:
    """The pseudosections share one colour scale, and each panel below has its own."""
    model = result.model["resistivity"]
    factor = None if model.p05 is None or model.p95 is None else model.p95 / model.p05
    bottom = _MARGIN if factor is None else _MARGIN + _UNCERTAINTY + _GAP
    target = bottom
    bottom += (_UNCERTAINTY + _GAP) * ("target" in result.details)
    above = bottom + _MODEL + _GAP
    figure = style.page(result, above + 2 * _PSEUDOSECTION + _GAP + 1.15)
    _pseudosections(figure, result, above)
    _model(figure, result, (bottom, _MODEL), "Distance (m)" if factor is None else "")
    if "target" in result.details:
        _target(figure, result, (target, _UNCERTAINTY))
    if factor is not None:
        _uncertainty(figure, result, factor)
    return figure


def _pseudosections(figure: Figure, result: Record, bottom: float) -> None:
    data = result.data.without_outliers()
    ends = np.asarray(result.details["distance_edges"])[[0, -1]]
    x, z, aside = data.extras["midpoint"], data.extras["pseudodepth"], data.set_aside
    scale = line_panels.log_scale(data.observed[~aside])
    upper = bottom + _PSEUDOSECTION + _GAP
    for start, name, values in (
        (upper, "Measured", data.observed),
        (bottom, "Predicted", data.predicted),
    ):
        axes = line_panels.panel(figure, (start, _PSEUDOSECTION), name, "", "Pseudodepth (m)", ends)
        line_panels.pseudosection(axes, x, z, values, scale)
        if name == "Measured" and aside.any():
            # Smaller as there are more, or they would hide the readings that were kept.
            size = float(np.clip(40 / np.sqrt(aside.sum()), 1.5, 4))
            axes.plot(x[aside], z[aside], "x", color=style.INK, ms=size, mew=size / 5)
            line_panels.caption(axes, f"× {text.counted(data.outliers, 'reading')} set aside")
    rows = (bottom, upper + _PSEUDOSECTION - bottom)
    line_panels.colour_bar(figure, rows, scale, "Apparent resistivity (ohm m)")


def _model(figure: Figure, result: Record, rows: tuple[float, float], below: str) -> None:
    model = result.model["resistivity"].best
    strength = np.clip(result.model["coverage"].best / CLEAR, _FAINTEST, 1)
    scale = line_panels.log_scale(model[strength >= 0.3 * strength.max()])
    colours = 1 - strength[..., None] * (1 - line_panels.COLOURS(scale(model))[..., :3])
    axes = section_panel.draw(figure, result, rows, "Model", below, colours)
    section_panel.label(axes, result)
    line_answers.draw(axes, result, scale)
    stretch = (rows[1] / np.ptp(axes.get_ylim())) / (line_panels.WIDE / np.ptp(axes.get_xlim()))
    remarks = ["Faded where the readings say little", f"vertical exaggeration {stretch:.1f}"]
    if bad := result.details.get("bad_electrodes"):
        remarks.insert(0, f"In red: {text.counted(len(bad), 'electrode')} set aside")
    line_panels.caption(axes, "  ·  ".join(remarks))
    line_panels.colour_bar(figure, rows, scale, "Resistivity (ohm m)")


def _target(figure: Figure, result: Record, rows: tuple[float, float]) -> None:
    colours = _CHANCE_COLOURS(result.model["target_chance"].best)[..., :3]
    axes = section_panel.draw(figure, result, rows, "Target", "", colours)
    line_answers.draw(axes, result)
    target = result.details["target"]
    line_panels.caption(axes, f"The chance of {text.target(target['low'], target['high'])}")
    line_panels.colour_bar(figure, rows, Normalize(0, 1), "Chance", _CHANCE_COLOURS)


def _uncertainty(figure: Figure, result: Record, factor: Array) -> None:
    rows = (_MARGIN, _UNCERTAINTY)
    scale = LogNorm(1, np.clip(np.percentile(factor, 98), *_WIDEST), clip=True)
    colours = _WIDTH_COLOURS(scale(factor))[..., :3]
    axes = section_panel.draw(figure, result, rows, "Uncertainty", "Distance (m)", colours)
    line_panels.caption(axes, "Width of each cell's 90% interval, as a factor")
    line_panels.colour_bar(figure, rows, scale, "p95 / p05", _WIDTH_COLOURS)

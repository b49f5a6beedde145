"""A resistivity line: measured and predicted pseudosections, the section and its uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize

from subsonde.results import chargeability, text
from subsonde.results.figures import (
    line_answers,
    line_chargeability,
    line_panels,
    section_panel,
    style,
)
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_CHANCE_COLOURS = colormaps["Greens"]
# The scale of p95/p05 starts at 1 and ends between these, so that narrow intervals look narrow
# and a few hopeless cells do not take all the colours.
_WIDEST = (10.0, 1000.0)
_MARGIN, _GAP, _PSEUDOSECTION, _MODEL, _UNCERTAINTY = 0.6, 0.65, 1.55, 3.35, 2.1  # inches
_ONE_OF_TWO = 2.7  # inches: a section's height when there is one of chargeability too


def draw(result: Record) -> Figure:
    """A quantity's pseudosections share one colour scale, and each panel below has its own.

    With chargeability, the pseudosections and the uncertainties stand two to a row.
    """
    model, both = result.model["resistivity"], chargeability.NAME in result.model
    factor = None if model.p05 is None or model.p95 is None else model.p95 / model.p05
    bottom = _MARGIN if factor is None else _MARGIN + _UNCERTAINTY + _GAP
    target = bottom
    bottom += (_UNCERTAINTY + _GAP) * ("target" in result.details)
    rows = (bottom + _ONE_OF_TWO + _GAP, _ONE_OF_TWO) if both else (bottom, _MODEL)
    above = sum(rows) + _GAP
    figure = style.page(result, above + 2 * _PSEUDOSECTION + _GAP + 1.15)
    if chargeability.NAME in result.details:
        line_chargeability.heading(figure, result)
    _pseudosections(figure, result, above, both)
    below = "Distance (m)" if factor is None else ""
    _model(figure, result, rows, *(("Resistivity", "") if both else ("Model", below)))
    if both:
        line_chargeability.section(figure, result, (bottom, _ONE_OF_TWO), below)
    if "target" in result.details:
        _target(figure, result, (target, _UNCERTAINTY))
    if factor is not None:
        _uncertainty(figure, result, factor, both)
    return figure


def _pseudosections(figure: Figure, result: Record, bottom: float, both: bool) -> None:
    data = result.data.without_outliers()
    ends = np.asarray(result.details["distance_edges"])[[0, -1]]
    x, z, aside = data.extras["midpoint"], data.extras["pseudodepth"], data.set_aside
    scale = line_panels.log_scale(data.observed[~aside])
    upper, lower = (bottom + _PSEUDOSECTION + _GAP, _PSEUDOSECTION), (bottom, _PSEUDOSECTION)
    pixels = line_panels.nearest(ends, x, z, line_panels.PAIRED[0][1] if both else line_panels.WIDE)
    if both:
        measured, predicted = line_panels.pair(figure, upper, "resistivity", pixels)
        line_panels.colour_bar(figure, upper, scale, "Apparent (ohm m)")
        line_chargeability.pseudosections(figure, result, lower, pixels)
    else:
        measured, predicted = (
            line_panels.panel(figure, rows, name, "", "Pseudodepth (m)", ends)
            for rows, name in ((upper, "Measured"), (lower, "Predicted"))
        )
        rows = (bottom, sum(upper) - bottom)
        line_panels.colour_bar(figure, rows, scale, "Apparent resistivity (ohm m)")
    line_panels.paint(measured, pixels, data.observed, scale)
    line_panels.paint(predicted, pixels, data.predicted, scale)
    line_panels.cross_out(measured, x[aside], z[aside])


def _model(
    figure: Figure, result: Record, rows: tuple[float, float], name: str, below: str
) -> None:
    model = result.model["resistivity"].best
    strength, seen = section_panel.fading(result.model["coverage"].best)
    scale = line_panels.log_scale(model[seen])
    colours = section_panel.faded(line_panels.COLOURS(scale(model)), strength)
    axes = section_panel.draw(figure, result, rows, name, below, colours)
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


def _uncertainty(figure: Figure, result: Record, factor: Array, both: bool) -> None:
    rows, span = (_MARGIN, _UNCERTAINTY), line_panels.APART[0] if both else line_panels.FULL
    scale = LogNorm(1, np.clip(np.percentile(factor, 98), *_WIDEST), clip=True)
    colours = line_panels.WIDTH_COLOURS(scale(factor))[..., :3]
    name = "Uncertainty of resistivity" if both else "Uncertainty"
    axes = section_panel.draw(figure, result, rows, name, "Distance (m)", colours, span)
    line_panels.colour_bar(figure, rows, scale, "p95 / p05", line_panels.WIDTH_COLOURS, span)
    if both:
        line_chargeability.uncertainty(figure, result, rows)
    else:
        line_panels.caption(axes, "Width of each cell's 90% interval, as a factor")

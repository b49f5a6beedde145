"""A sounding: the curve and its fit, the layered model, and a table of layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from subsonde.results.figures import style
from subsonde.results.layers import at_depths, band
from subsonde.results.record import Estimate, Readings, Record
from subsonde.results.text import MISSING, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_ROW = 0.23  # inches
_MOST_SEGMENTS = 7  # that the legend has room to name
_COLUMNS = {
    "resistivity": "Resistivity (Ω m)",
    "thickness": "Thickness (m)",
    "depth": "Depth to base (m)",
    "conductance": "Conductance (S)",
    "transverse_resistance": "Transverse res. (Ω m²)",
}


def draw(result: Record) -> Figure:
    """The sounding's figure. It grows taller with the number of layers."""
    table = (len(result.model["resistivity"].best) + 2.4) * _ROW
    base = table + 0.75
    figure = style.page(result, base + 5.65)
    spacing = "Offset (m)" if "offset" in result.data.positions else "AB/2 (m)"
    curve = style.panel(figure, (0.95, base + 1.05, 5.1, 3.3), "", "Apparent resistivity (Ω m)")
    residual = style.panel(figure, (0.95, base, 5.1, 0.92), spacing, "Fit − data (%)")
    model = style.panel(figure, (6.95, base, 3.75, 4.35), _COLUMNS["resistivity"], "Depth (m)")
    _draw_fit(curve, residual, result.data)
    _draw_model(model, result)
    _draw_table(figure, result, table)
    return figure


def _spacing(data: Readings) -> Array:
    return data.positions["offset" if "offset" in data.positions else "ab2"]


def _segments(data: Readings) -> list[tuple[str, Array]]:
    """A label and the readings, by growing spacing, of each stretch with one MN."""
    order = np.argsort(_spacing(data), kind="stable")
    mn2 = np.nan_to_num(data.positions["mn2"])[order]
    values = np.unique(mn2)
    shifted = np.ptp(data.extras.get("shift", 1.0)) > 0
    # Where MN grows at nearly every reading, as in a Wenner sounding, there are no segments.
    if len(values) == 1 or (len(values) > len(order) / 2 and not shifted):
        return [("Observed", order)]
    return [(f"MN/2 = {number(value)} m", order[mn2 == value]) for value in values]


def _draw_fit(curve: Axes, residual: Axes, data: Readings) -> None:
    x = _spacing(data)
    low, high = data.observed * np.exp(-data.error), data.observed * np.exp(data.error)
    percent = 100 * data.residual
    segments = _segments(data)
    for index, (label, rows) in enumerate(segments):
        colour = style.SERIES[index % len(style.SERIES)]
        marker = style.MARKERS[index % len(style.MARKERS)]
        points: dict = {"color": colour, "marker": marker, "linestyle": "none", "mfc": "none"}
        if len(segments) > _MOST_SEGMENTS:
            label = "Observed, a symbol for each MN" if index == 0 else "_"
        curve.vlines(x[rows], low[rows], high[rows], color=colour, linewidth=1)
        curve.plot(x[rows], data.observed[rows], ms=5.5, label=label, zorder=3, **points)
        residual.plot(x[rows], percent[rows], ms=4, zorder=3, **points)
        # Each segment has its own line: the response jumps where MN changes.
        curve.plot(
            x[rows],
            data.predicted[rows],
            color=style.BEST,
            linewidth=1.3,
            marker="_" if len(rows) == 1 else "",
            label="Best fit" if index == len(segments) - 1 else "_",
        )
    order = np.argsort(x)
    error = 100 * data.error[order]
    residual.fill_between(x[order], -error, error, color=style.RULE, alpha=0.7, linewidth=0)
    residual.axhline(0, color=style.MUTED, linewidth=0.8)
    sizes = np.abs(np.concatenate([percent, error, [1.0]]))
    reach = 1.3 * sizes[np.isfinite(sizes)].max()
    residual.set_ylim(-reach, reach)
    residual.yaxis.set_major_locator(MaxNLocator(4, symmetric=True, steps=[1, 2, 5, 10]))
    for axes in (curve, residual):
        style.log_axis(axes, "x", *style.log_limits(x))
    style.log_axis(curve, "y", *style.log_limits(low, high, data.observed, data.predicted))
    curve.tick_params(labelbottom=False)
    style.legend(curve, 3 if len(segments) < 6 else 4)


def _draw_model(axes: Axes, result: Record) -> None:
    resistivity, bases = result.model["resistivity"], result.model["depth"]
    spacing = _spacing(result.data)
    reach = _investigated(result)
    top = min([spacing.min() / 3, *(bases.best[:1] / 2), (reach or np.inf) / 3])
    bottom = 1.8 * max([reach or spacing.max() / 3, *bases.best[-1:], 6 * top])
    edges = np.concatenate([[top], bases.best, [bottom]])
    steps = np.repeat(resistivity.best, 2), np.repeat(edges, 2)[1:-1]
    axes.plot(*steps, color=style.BEST, linewidth=1.7, label="Best model", zorder=2.5)
    shown = [resistivity.best]
    profile = result.details.get("profile")
    depths = np.geomspace(top, bottom, 300)
    if profile is None and resistivity.draws is not None and bases.draws is not None:
        profile = band(depths, at_depths(resistivity.draws, bases.draws, depths))
    if profile is not None:
        low, median, high = (
            np.interp(depths, profile["depth"], profile[name]) for name in ("p05", "p50", "p95")
        )
        axes.plot(median, depths, color=style.MEDIAN, linewidth=1.3, label="Median")
        axes.fill_betweenx(depths, low, high, color=style.BAND, alpha=0.8, lw=0, label="90% band")
        shown += [low, high]
    if reach:
        axes.axhspan(reach, bottom, color="white", alpha=0.62, linewidth=0, zorder=2.6)
        label = f"Depth of investigation, {number(reach)} m"
        axes.axhline(reach, color=style.SERIES[1], lw=1.1, ls="--", zorder=2.7, label=label)
    style.log_axis(axes, "x", *style.log_limits(*shown))
    style.log_axis(axes, "y", bottom, top)
    style.legend(axes, 2)


def _investigated(result: Record) -> float | None:
    depth = result.details.get("depth_of_investigation")
    return depth if depth is not None and 0 < depth < np.inf else None


def _draw_table(figure: Figure, result: Record, top: float) -> None:
    quantities = {name: result.model[name] for name in _COLUMNS if name in result.model}
    layers = len(result.model["resistivity"].best)
    reach = _investigated(result) or np.inf
    hidden = np.concatenate([[0], result.model["depth"].best]) >= reach
    rows = top - _ROW * (np.arange(layers) + 1.15)
    style.write(figure, 0.3, top, "Layer", weight="bold")
    for layer, y in enumerate(rows):
        style.write(figure, 0.42, y, f"{layer + 1}{' *' if hidden[layer] else ''}")
    for column, (name, estimate) in enumerate(quantities.items()):
        x = 1.6 + 1.93 * column
        intervals = estimate.p05 is not None
        style.write(figure, x + 0.2, top, _COLUMNS[name], weight="bold", ha="center")
        for layer, y in enumerate(rows):
            best = number(estimate.best[layer]) if layer < len(estimate.best) else MISSING
            style.write(figure, x if intervals else x + 0.4, y, best, ha="right")
            if interval := _interval(estimate, layer):
                style.write(figure, x + 0.07, y, interval, color=style.MUTED, size=8)
    width, height = figure.get_size_inches()
    for y in (top - 0.55 * _ROW, rows[-1] - 0.55 * _ROW):
        ends = [0.3 / width, 1 - 0.3 / width]
        figure.add_artist(Line2D(ends, [y / height] * 2, color=style.RULE, linewidth=1))
    note = "Best model; this method gives no intervals."
    if result.model["resistivity"].p05 is not None:
        note = "Best model, with 90% intervals for this number of layers in brackets."
    note += " The last layer has no base."
    if hidden.any():
        note += "  * Below the depth of investigation."
    style.write(figure, 0.3, rows[-1] - 1.2 * _ROW, note, color=style.MUTED, size=8)


def _interval(estimate: Estimate, layer: int) -> str:
    if estimate.p05 is None or estimate.p95 is None or layer >= len(estimate.best):
        return ""
    return f"({number(estimate.p05[layer])}–{number(estimate.p95[layer])})"

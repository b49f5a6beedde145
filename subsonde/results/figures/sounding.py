"""A sounding: the curve and its fit, the layered model, and a table of layers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWN, CARETUP
from matplotlib.ticker import MaxNLocator

from subsonde.results.figures import sounding_answers, style
from subsonde.results.layers import at_depths, band
from subsonde.results.record import Estimate, Readings, Record
from subsonde.results.text import MISSING, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_ROW = 0.23  # inches
_MOST_SEGMENTS = 7  # that the legend has room to name
_WILD = 10  # times the median of the residuals and errors; a larger one is off the scale
_FARTHEST = 10  # the factor by which the curve's axis grows for a reading that is not fitted
_SET_ASIDE = {"color": style.VERDICTS["poor"], "marker": "x", "ms": 6.5, "mew": 1.7}
_EXCLUDED = {"color": style.MUTED, "marker": "+", "ms": 8, "mew": 1.7}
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
    box = 6.95, base, 3.75 - sounding_answers.room(result), 4.35
    model = style.panel(figure, box, _COLUMNS["resistivity"], "Depth (m)")
    _draw_fit(curve, residual, result)
    _draw_model(model, result)
    sounding_answers.strips(figure, result, box, np.array(model.get_ylim()))
    _draw_table(figure, result, table)
    return figure


def _spacing(data: Readings) -> Array:
    return data.positions["offset" if "offset" in data.positions else "ab2"]


def _segments(data: Readings) -> list[tuple[str, Array]]:
    """A label and the readings, by growing spacing, of each stretch with one MN."""
    order = np.argsort(_spacing(data), kind="stable")
    mn2 = np.nan_to_num(data.positions["mn2"])[order]
    segment = data.extras.get("segment", np.zeros(len(order), int))[order]
    shifted = "segment" not in data.extras and np.ptp(data.extras.get("shift", 1.0)) > 0
    # Where MN grows at nearly every reading, as in a Wenner sounding, it makes no segments.
    by_mn = len(np.unique(mn2)) <= len(order) / 2 or shifted
    keys = np.column_stack([segment, mn2 * by_mn])
    members = [(keys == key).all(axis=1) for key in np.unique(keys, axis=0)]
    if len(members) == 1:
        return [("Observed", order)]
    # MN names the segments only if it tells them apart.
    named = all(np.array_equal(own, mn2 == mn2[own][0]) for own in members)
    return [
        (f"MN/2 = {number(mn2[own][0])} m" if named else f"Segment {count}", order[own])
        for count, own in enumerate(members, 1)
    ]


def _draw_fit(curve: Axes, residual: Axes, result: Record) -> None:
    data = result.data
    x, kept = _spacing(data), ~data.set_aside
    low, high = data.observed * np.exp(-data.error), data.observed * np.exp(data.error)
    percent = 100 * data.residual
    reach = _residual_reach(percent[kept], 100 * data.error[kept])
    beyond = np.abs(percent) > reach
    segments = _segments(data)
    for index, (label, rows) in enumerate(segments):
        colour = style.SERIES[index % len(style.SERIES)]
        marker = style.MARKERS[index % len(style.MARKERS)]
        points: dict = {"color": colour, "marker": marker, "linestyle": "none", "mfc": "none"}
        if len(segments) > _MOST_SEGMENTS:
            label = "Observed, by segment" if index == 0 else "_"
        used, inside = rows[kept[rows]], rows[(kept & ~beyond)[rows]]
        curve.vlines(x[used], low[used], high[used], color=colour, linewidth=1)
        curve.plot(x[used], data.observed[used], ms=5.5, label=label, zorder=3, **points)
        residual.plot(x[inside], percent[inside], ms=4, zorder=3, **points)
        # Each segment has its own line: the response jumps where MN changes.
        curve.plot(
            x[rows],
            data.predicted[rows],
            color=style.BEST,
            linewidth=1.3,
            marker="_" if len(rows) == 1 else "",
            label="Best fit" if index == len(segments) - 1 else "_",
        )
    order = np.flatnonzero(kept)[np.argsort(x[kept])]
    error = 100 * data.error[order]
    residual.fill_between(x[order], -error, error, color=style.RULE, alpha=0.7, linewidth=0)
    residual.axhline(0, color=style.MUTED, linewidth=0.8)
    residual.set_ylim(-reach, reach)
    residual.yaxis.set_major_locator(MaxNLocator(4, symmetric=True, steps=[1, 2, 5, 10]))

    aside, excluded = _marks(data, ~kept, data.observed), _excluded(result)
    for axes in (curve, residual):
        style.log_axis(axes, "x", *style.log_limits(x, excluded.x))
    fitted = np.concatenate([low[kept], high[kept], data.observed[kept], data.predicted])
    unfitted, (bottom, top) = np.concatenate([aside.y, excluded.y]), style.log_limits(fitted)
    near = unfitted[(unfitted > bottom / _FARTHEST) & (unfitted < top * _FARTHEST)]
    style.log_axis(curve, "y", *style.log_limits(fitted, near))
    _mark(curve, aside, _SET_ASIDE, "Set aside (row)")
    _mark(curve, excluded, _EXCLUDED, "Excluded (row)")
    _mark(residual, _marks(data, ~kept, percent), _SET_ASIDE)
    _mark(residual, _marks(data, kept & beyond, percent), {"color": style.INK})
    curve.tick_params(labelbottom=False)
    style.legend(curve, 3 if len(curve.get_legend_handles_labels()[1]) < 7 else 4)


def _residual_reach(percent: Array, error: Array) -> float:
    """The residual panel's limit, which one wild reading must not set."""
    sizes = np.abs(np.concatenate([percent, error, [1.0]]))
    sizes = sizes[np.isfinite(sizes)]
    return 1.3 * sizes[sizes <= _WILD * max(np.median(sizes), 1.0)].max()


class _Marks(NamedTuple):
    """Readings to single out, each with its row as text."""

    x: Array
    y: Array
    rows: list[str]


def _marks(data: Readings, chosen: Array, y: Array) -> _Marks:
    rows = data.extras.get("row")
    names = [""] * chosen.sum() if rows is None else [f"{row:.0f}" for row in rows[chosen]]
    return _Marks(_spacing(data)[chosen], y[chosen], names)


def _excluded(result: Record) -> _Marks:
    readings = result.details.get("excluded", ())
    spacing = "offset" if "offset" in result.data.positions else "ab2"
    x, y = (np.array([one[name] for one in readings], float) for name in (spacing, "observed"))
    return _Marks(x, y, [str(one["row"]) for one in readings])


def _mark(axes: Axes, marks: _Marks, look: dict[str, Any], label: str = "_") -> None:
    """Draw readings with their rows. One that is off the scale is an arrowhead at the edge."""
    if not marks.x.size:
        return
    bottom, top = axes.get_ylim()
    x, y = marks.x, np.clip(marks.y, bottom, top)
    shared: dict = {"linestyle": "none", "zorder": 4, "clip_on": False}
    axes.plot(x[y == marks.y], y[y == marks.y], label=label, **shared, **look)
    for off, arrow in ((marks.y > top, CARETUP), (marks.y < bottom, CARETDOWN)):
        if off.any():
            axes.plot(x[off], y[off], marker=arrow, ms=8, color=look["color"], **shared)
    words: dict = {"color": look["color"], "size": 8, "ha": "center", "va": "center"}
    words["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
    heights = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))[:, 1]
    for row, place, height in zip(marks.rows, zip(x, y, strict=True), heights, strict=True):
        # Above the mark, where the next reading's will not be, unless the panel ends there.
        rise = -14 if height > 0.97 else -10 if height > 0.75 else 12 if height < 0.03 else 8
        axes.annotate(row, place, (0, rise), textcoords="offset points", zorder=4, **words)


def _draw_model(axes: Axes, result: Record) -> None:
    resistivity, bases = result.model["resistivity"], result.model["depth"]
    spacing = _spacing(result.data)
    reach = _investigated(result)
    top = min([spacing.min() / 3, *(bases.best[:1] / 2), (reach or np.inf) / 3])
    bottom = 1.8 * max(
        [reach or spacing.max() / 3, *bases.best[-1:], 6 * top, *sounding_answers.depths(result)]
    )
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
    shown += sounding_answers.on_model(axes, result)
    style.log_axis(axes, "x", *style.log_limits(*shown))
    if sounding_answers.room(result) and len(ticks := axes.get_xticks()) > 4:
        axes.set_xticks(ticks[:: 3 if ticks[1] / ticks[0] < 5 else 2])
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

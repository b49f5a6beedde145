"""A basin under a profile: the anomaly and its fit above the section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from subsonde.results import text
from subsonde.results.figures import style
from subsonde.results.record import Estimate, Readings, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

SEDIMENT, BASEMENT = "#f6e8c3", "#e6e8eb"
WELL = style.SERIES[1]
_INNER = "#6fb1d9"
_LEFT, _WIDE = 1.15, 9.55  # inches
_KILOMETRES_FROM = 5000.0  # metres of profile


def draw(result: Record) -> Figure:
    """The basin's figure. It grows by a panel when β was solved for."""
    beta = result.model.get("beta")
    base = 1.05 if beta is None else 2.15
    figure = style.page(result, base + 7.35)
    level = "Depth (m)" if result.details.get("top") is None else "Elevation (m)"
    anomaly = style.panel(figure, (_LEFT, base + 4.2, _WIDE, 2.0), "", "Anomaly (mGal)")
    residual = style.panel(figure, (_LEFT, base + 3.25, _WIDE, 0.82), "", "Fit − data\n(mGal)")
    section = style.panel(figure, (_LEFT, base, _WIDE, 2.85), "", level)
    panels = [anomaly, residual, section]
    _draw_fit(anomaly, residual, result.data)
    _draw_section(section, result)
    if beta is not None:
        panels.append(style.panel(figure, (_LEFT, 1.05, _WIDE, 0.92), "", "β (m)"))
        draw_estimate(panels[-1], result.coords["distance"], *_curves(beta, result))
    wells = [well["distance"] for well in result.details.get("wells") or ()]
    x = np.concatenate([result.data.positions["distance"], result.coords["distance"], wells])
    span = np.ptp(x)
    unit, size = ("km", 1e3) if span >= _KILOMETRES_FROM else ("m", 1.0)
    for axes in panels:
        axes.set_xlim(x.min() - 0.01 * span, x.max() + 0.01 * span)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / size:z.9g}"))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(labelbottom=axes is panels[-1])
    panels[-1].set_xlabel(f"Distance ({unit})")
    stretch = (2.85 / np.ptp(section.get_ylim())) / (_WIDE / np.ptp(section.get_xlim()))
    style.write(figure, 0.3, 0.25, _caption(result, stretch), color=style.MUTED, size=8)
    return figure


def _draw_fit(anomaly: Axes, residual: Axes, data: Readings) -> None:
    order = np.argsort(data.positions["distance"], kind="stable")
    x, observed, error = data.positions["distance"][order], data.observed[order], data.error[order]
    points: dict = {"color": style.MEDIAN, "marker": "o", "linestyle": "none", "mfc": "none"}
    points["ms"] = 4 if x.size <= 150 else 2
    anomaly.vlines(x, observed - error, observed + error, color=style.MEDIAN, linewidth=0.7)
    anomaly.plot(x, observed, label="Observed, ± one standard error", **points)
    anomaly.plot(x, data.predicted[order], color=style.BEST, linewidth=1.3, label="Best fit")
    if "regional" in data.extras:
        trend = data.extras["regional"][order]
        anomaly.plot(x, trend, color=style.SERIES[2], ls="--", label="Regional trend, in the fit")
    style.legend(anomaly)
    residual.fill_between(x, -error, error, color=style.RULE, alpha=0.7, linewidth=0)
    residual.axhline(0, color=style.MUTED, linewidth=0.8)
    residual.plot(x, data.residual[order], **points)
    sizes = np.abs(np.concatenate([data.residual, error, [1e-6]]))
    reach = 1.3 * sizes[np.isfinite(sizes)].max()
    residual.set_ylim(-reach, reach)
    residual.yaxis.set_major_locator(MaxNLocator(4, symmetric=True, steps=[1, 2, 5, 10]))


def _curves(estimate: Estimate, result: Record) -> list[Array]:
    """The best value under every column, then the three percentiles if there are any."""
    values = (estimate.best, estimate.p05, estimate.p50, estimate.p95)
    return [np.broadcast_to(v, result.coords["distance"].shape) for v in values if v is not None]


def inner_band(result: Record) -> list[Array]:
    """The 5th and 95th percentiles of depth under exact assumptions, if the result has them."""
    exact = result.details.get("exact")
    return [np.asarray(exact[name], float) for name in ("p05", "p95")] if exact else []


def draw_estimate(axes: Axes, x: Array, best: Array, *percentiles: Array) -> None:
    """The best value, any three percentiles, and after them the two of any inner band."""
    axes.plot(x, best, color=style.BEST, linewidth=1.6, label="Best model", zorder=2.5)
    if percentiles:
        low, median, high, *inner = percentiles
        axes.plot(x, median, color=style.MEDIAN, linewidth=1.2, label="Median")
        axes.fill_between(x, low, high, color=style.BAND, alpha=0.8, lw=0, label="90% band")
        if inner:
            axes.fill_between(
                x, inner[0], inner[1], color=_INNER, alpha=0.8, lw=0, label="If exact"
            )


def draw_well(
    axes: Axes, at: float, collar: float, floor: float, well: dict[str, Any], named: bool = True
) -> None:
    """A well that stopped short of basement ends in an open arrow."""
    axes.plot([at, at], [collar, floor], color=WELL, linewidth=1.1, zorder=3)
    met = well.get("reached", True)
    label = "Basement in a well" if met else "Not reached"
    label = label if named and label not in axes.get_legend_handles_labels()[1] else "_"
    if met:
        error = well.get("error") or 0.0
        axes.errorbar(at, floor, error, fmt="D", ms=4, capsize=4, c=WELL, label=label, zorder=3)
    else:
        axes.plot(at, floor, "v", ms=6, c=WELL, mfc="white", label=label, zorder=3)


def doubts(result: Record) -> list[str]:
    """A line for the caption, on what the two bands allow for."""
    details = result.details
    if not details.get("exact"):
        return []
    return [
        f"The 90% band allows for errors of {details['density_error']:.0%} in the contrast and "
        f"{text.number(details['zero_error'])} mGal in the zero level. The inner band takes both "
        "as exact"
    ]


def _draw_section(axes: Axes, result: Record) -> None:
    x, given = result.coords["distance"], result.details.get("top")
    top, down = (np.zeros_like(x), 1) if given is None else (np.asarray(given, float), -1)
    depths = *_curves(result.model["depth"], result), *inner_band(result)
    floors = [top + down * depth for depth in depths]
    axes.fill_between(x, top, floors[0], color=SEDIMENT, lw=0, label="Sediment", zorder=0.4)
    axes.plot(x, top, color=style.MUTED, linewidth=1)
    draw_estimate(axes, x, *floors)
    shown = [top, *floors]
    for well in result.details.get("wells") or ():
        at, error = well["distance"], well.get("error") or 0.0
        collar = float(np.interp(at, x, top))
        floor = collar + down * well["depth"]
        draw_well(axes, at, collar, floor, well)
        name = style.drawable(well.get("name") or "")[:24]
        place: dict = {"xytext": (0, 3), "textcoords": "offset points", "ha": "center"}
        axes.annotate(name, (at, collar), color=WELL, size=8, parse_math=False, **place)
        shown.append(np.array([floor - error, floor + error]))
    levels = down * np.concatenate(shown)
    upper, lower = np.nanmin(levels), np.nanmax(levels)
    margin = 0.08 * max(lower - upper, 1.0)
    bottom = down * (lower + margin)
    axes.fill_between(x, floors[0], bottom, color=BASEMENT, lw=0, label="Basement", zorder=0.3)
    axes.set_ylim(bottom, down * (upper - margin))
    style.legend(axes, 8)


def _caption(result: Record, stretch: float) -> str:
    parts = [f"Vertical exaggeration {float(f'{stretch:.2g}'):g}"]
    if law := result.details.get("law"):
        parts.append("Density from a log" if law.startswith("table") else f"Density {law[:80]}")
    if result.details.get("noise_inferred"):
        parts.append("Errors inferred from the data")
    if result.model["depth"].p05 is None:
        parts.append("This method gives no intervals")
    return "\n".join(["  ·  ".join(parts), *doubts(result)])

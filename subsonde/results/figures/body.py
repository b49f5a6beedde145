"""A profile and its fit, over a section through the body."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Ellipse, Rectangle

from subsonde.results import text
from subsonde.results.figures import style
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_DRAWS = 60


def draw(result: Record) -> Figure:
    """Data above, the body below, and its parameters beside them."""
    figure, data = style.page(result, 7.4), result.data
    order = np.argsort(data.positions["distance"])
    distance = data.positions["distance"][order]

    fit = style.panel(figure, (0.95, 4.0, 6.6, 2.3), "", "Anomaly (mGal)")
    dots: dict[str, Any] = {"fmt": "o", "markersize": 3, "elinewidth": 0.6, "label": "Observed"}
    fit.errorbar(distance, data.observed[order], data.error[order], color=style.MEDIAN, **dots)
    fit.plot(distance, data.predicted[order], color=style.BEST, zorder=3, label="Best model")
    if "regional" in data.extras:
        fit.plot(distance, data.extras["regional"][order], "--", c=style.MUTED, label="Regional")
    style.legend(fit)

    section = style.panel(figure, (0.95, 0.6, 6.6, 2.8), "Distance (m)", "Depth (m)")
    ground = -data.positions.get("height", np.zeros(len(order)))[order]
    section.plot(distance, ground, "v", color=style.MUTED, markersize=3, label="Stations")
    best = {name: float(estimate.best) for name, estimate in result.model.items()}
    draws = {name: e.draws for name, e in result.model.items() if e.draws is not None}
    if draws:
        for i in np.linspace(0, len(draws["position"]) - 1, _DRAWS).astype(int):
            body = {name: float(values[i]) for name, values in draws.items()}
            _outline(section, body, color=style.MEDIAN, alpha=0.2, linewidth=0.8)
        section.plot([], [], color=style.MEDIAN, alpha=0.5, label="Posterior draws")
    _outline(section, best, color=style.BEST, linewidth=1.8, zorder=3)
    section.plot([], [], color=style.BEST, label="Best model")
    style.legend(section)

    lowest = result.model["bottom" if "bottom" in best else "depth"]
    deepest = max(float(lowest.best), 0.0 if lowest.p95 is None else float(lowest.p95))
    deepest = 1.2 * (deepest + (best.get("radius", 0) if "depth" in best else 0))
    section.set_ylim(deepest, ground.min() - 0.05 * deepest)
    left, right = min(distance[0], best["position"]), max(distance[-1], best["position"])
    for axes in (fit, section):
        axes.set_xlim(left - 0.02 * (right - left), right + 0.02 * (right - left))
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    _facts(figure, result)
    return figure


def _outline(axes: Axes, body: dict[str, float], **look: Any) -> None:
    """A body of unknown radius is drawn as its centre or its axis."""
    at, width = body["position"], body.get("width", 2 * body.get("radius", 0))
    if "depth" in body and width:
        axes.add_patch(Ellipse((at, body["depth"]), width, width, fill=False, **look))
    elif "depth" in body:
        axes.plot(at, body["depth"], "o", markersize=5, **look)
    elif width:
        corner, tall = (at - width / 2, body["top"]), body["bottom"] - body["top"]
        axes.add_patch(Rectangle(corner, width, tall, fill=False, **look))
    else:
        axes.plot([at, at], [body["top"], body["bottom"]], "_-", markersize=9, **look)


def _facts(figure: Figure, result: Record) -> None:
    name = result.details["shape"].replace("-", " ").capitalize()
    style.write(figure, 7.85, 6.2, name, size=12, weight="bold")
    kind = "Best model" if result.model["position"].p50 is None else "Median (90% interval)"
    style.write(figure, 7.85, 5.95, kind, color=style.MUTED)
    y = 5.6
    for name, estimate in result.model.items():
        style.write(figure, 7.85, y, f"{name} ({estimate.units})", color=style.MUTED)
        style.write(figure, 7.85, y - 0.19, text.estimate(estimate), size=10)
        y -= 0.5
    chances = result.details.get("shape_probabilities", {})
    if len(chances) > 1:
        style.write(figure, 7.85, y - 0.15, "Probability of each shape", size=10, weight="bold")
        for i, (shape, chance) in enumerate(chances.items()):
            style.write(figure, 7.85, y - 0.45 - 0.25 * i, shape, color=style.MUTED)
            style.write(figure, 9.9, y - 0.45 - 0.25 * i, f"{chance:.0%}", ha="right")

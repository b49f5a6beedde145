"""A density section: the profile and its fit, over the cells and the best body's outline."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from subsonde.results.figures import style
from subsonde.results.record import Readings, Record
from subsonde.results.text import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

_SHADES = LinearSegmentedColormap.from_list("body", ["white", style.BAND, style.MEDIAN])


def draw(result: Record) -> Figure:
    """The whole profile, and beneath it the section, which may span only a part of it."""
    figure = style.page(result, 8.9)
    profile = style.panel(figure, (1.05, 5.7, 8.4, 2.0), "Distance (m)", "Anomaly (mGal)")
    section = style.panel(figure, (1.05, 0.6, 8.4, 4.2), "Distance (m)", "Depth (m)")
    x, z = (_edges(result.coords[name]) for name in ("distance", "depth"))
    profile.axvspan(x[0], x[-1], color=style.RULE, alpha=0.4, lw=0, label="Extent of the section")
    _draw_fit(profile, result.data)

    body = np.abs(np.sign(result.model["density"].best))
    chance = result.model.get("probability")
    shown = body if chance is None else chance.best
    section.set_facecolor(style.RULE)  # Shows through the cells above the ground.
    cells = section.pcolormesh(x, z, shown, cmap=_SHADES, vmin=0, vmax=1)
    if chance is not None:
        bar = style.panel(figure, (9.7, 0.6, 0.2, 4.2), "", "")
        figure.colorbar(cells, cax=bar).set_label("Probability of belonging to the body")
    filled = np.pad(body == 1, 1)
    row, column = np.nonzero(np.diff(filled, axis=0)[:, 1:-1])
    label = f"Best body, {number(result.details['contrast'])} kg/m³"
    section.hlines(z[row], x[column], x[column + 1], color=style.BEST, label=label)
    row, column = np.nonzero(np.diff(filled, axis=1)[1:-1])
    section.vlines(x[column], z[row], z[row + 1], color=style.BEST)
    section.set(xlim=(x[0], x[-1]), ylim=(z[-1], z[0]))
    style.legend(section)
    return figure


def _edges(centres: Array) -> Array:
    half = (centres[1] - centres[0]) / 2
    return np.append(centres - half, centres[-1] + half)


def _draw_fit(axes: Axes, data: Readings) -> None:
    x = data.positions["distance"]
    order, colour = np.argsort(x), style.SERIES[0]
    axes.vlines(x, data.observed - data.error, data.observed + data.error, color=colour, lw=1)
    axes.plot(x, data.observed, "o", color=colour, mfc="none", ms=4, label="Observed")
    axes.plot(x[order], data.predicted[order], color=style.BEST, lw=1.3, label="Best fit")
    if "regional" in data.extras:
        trend = data.extras["regional"][order]
        axes.plot(x[order], trend, "--", color=style.SERIES[1], lw=1.1, label="Regional trend")
    style.legend(axes)

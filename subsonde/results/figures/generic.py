"""Data and fit, reading by reading, for a problem with no figure of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from subsonde.results.figures import style
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(result: Record) -> Figure:
    """Observed and predicted values in the order of the readings."""
    data = result.data
    figure = style.page(result, 5.0)
    axes = style.panel(figure, (0.9, 0.7, 9.8, 3.3), "Reading", data.units)
    reading = np.arange(1, len(data.observed) + 1)
    axes.plot(reading, data.observed, "o", color=style.SERIES[0], ms=4, label="Observed")
    axes.plot(reading, data.predicted, color=style.BEST, label="Predicted")
    if data.logarithmic:
        style.log_axis(axes, "y", *style.log_limits(data.observed, data.predicted))
    style.legend(axes)
    return figure

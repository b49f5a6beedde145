"""Colours for values, their keys, and round numbers for axes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgba
from matplotlib.ticker import MaxNLocator

from subsonde.arrays import Array
from subsonde.results.figures import line_panels, style
from subsonde.results.text import number

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# As many labels as fit across a phone.
_MOST_CLASSES = 9
_HATCH = 9  # pixels between lines
# Preferred numbers in a decade, from the most to the fewest.
_SERIES = ((1, 1.5, 2, 3, 4, 5, 7), (1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))


class Key(NamedTuple):
    """A bar of ``colours`` in equal steps, with labels by their place along it in per cent."""

    title: str
    colours: list[str]
    labels: dict[float, str]


class Classes(NamedTuple):
    """A colour between each two ``levels``, so that a map's edges are its contours."""

    levels: Array
    colours: Array

    @classmethod
    def over(cls, values: Array, palette: str, from_zero: bool = False) -> Classes:
        """Round levels that span the values: even steps, or ratios if they range widely."""
        low, high = (0 if from_zero else np.min(values)), np.max(values)
        high = max(high, 1.1 * low, low + 0.1)
        if low > 0 and high > 4 * low:
            levels = _ratios(low, high)
        else:
            levels = _steps(low, high, _MOST_CLASSES - 1)
        # The darkest colours would hide the symbols.
        return cls(levels, colormaps[palette](np.linspace(0.05, 0.85, len(levels) - 1)))

    def __call__(self, values: ArrayLike) -> Array:
        return self.colours[np.searchsorted(self.levels[1:-1], values, side="right")]

    def key(self, title: str) -> Key:
        places = np.linspace(0, 100, len(self.levels)).round(1).tolist()
        labels = dict(zip(places, map(number, self.levels), strict=True))
        return Key(title, [css(colour) for colour in self.colours], labels)


class Resistivity:
    """The colours of a line's figure, over most of these values."""

    def __init__(self, values: Array) -> None:
        values = values[values > 0]
        self._scale = line_panels.log_scale(values if values.size else np.array([10.0, 1000]))

    def __call__(self, values: ArrayLike) -> Array:
        return line_panels.COLOURS(self._scale(np.atleast_1d(values)))

    def key(self) -> Key:
        low, high = self._scale.inverse(np.array([0.0, 1]))
        ticks = [x for x in _ratios(low, high) if low <= x <= high]
        labels = {round(100 * float(self._scale(x)), 1): number(x) for x in ticks}
        colours = line_panels.COLOURS(np.linspace(0, 1, 32))
        return Key("Resistivity (ohm m)", [css(colour) for colour in colours], labels)


def hatched(colours: Array, where: Array) -> Array:
    """An image with diagonal lines over part of it, which leave its colours to be read."""
    lines = where & (np.indices(where.shape).sum(axis=0) % _HATCH == 0)
    return np.where(lines[..., None], to_rgba(style.INK), colours)


def ticks(ends: Iterable[float], most: int) -> dict[float, str]:
    """Round values between the ends, with their labels."""
    low, high = sorted(ends)
    values = _steps(low, high, most)
    return {x: f"{round(x, 6) + 0:.10g}" for x in values if low <= x <= high}


def css(colour: Array) -> str:
    """An RGBA colour as ``#rrggbb``."""
    return to_hex(tuple(colour))


def _steps(low: float, high: float, most: int) -> Array:
    return np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))


def _ratios(low: float, high: float) -> Array:
    decades = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.ceil(np.log10(high)) + 1)
    for series in _SERIES:
        every = np.outer(decades, series).ravel()
        levels = every[np.searchsorted(every, low, "right") - 1 : np.searchsorted(every, high) + 1]
        if len(levels) <= _MOST_CLASSES + 1:
            break
    return levels

"""Describe any profile to a network in the same few numbers.

Distances are taken from the anomaly's centre in units of its width, and readings in units of its
peak. That is exact, since the physics has no scale of its own, so one network serves every layout,
scale and sign. Profiles come sorted, with a positive anomaly, and padded with NaN.
"""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array, Batch
from subsonde.physics.threads import kernel
from subsonde.problems.body.shapes import MOST_PARAMETERS, SHAPES
from subsonde.recipes import Noise

LEVELS = np.array([0.8, 0.6, 0.4])
# The widths at those levels, over the second, span this much between a point and an endless line.
_NARROWEST, _WIDEST = np.array([0.555, 1.0, 1.43]), np.array([0.635, 1.0, 1.73])
# No simulated errors are smoother than this.
_SMOOTHEST = 0.03
# Errors that neighbours share can make every reading negative. The peak is then this share of the
# lowest.
_LEAST_PEAK = 0.1
_MIXTURE_POINTS = 0.5 * np.sinh(np.linspace(-3, 3, 40 * 8)).reshape(40, 8)
_DNN_POINTS = np.linspace(-2, 2, 120 * 2).reshape(120, 2)


@dataclass(frozen=True)
class Encoded:
    """A network's inputs, and the map x = origin + unit × output from its outputs."""

    inputs: Array
    origin: Array
    unit: Array


def wants_roughness(noise: Noise) -> bool:
    """Whether errors of this kind may differ in their correlation from survey to survey."""
    return noise.kind not in ("white", "red")


def roughness(errors: Array) -> Array:
    """√(1 − the correlation of neighbours) for Gaussian errors, in rows padded with NaN.

    It is taken from absolute values, which a blunder sways less than squares.
    """
    steps, sizes = (np.nanmean(np.abs(e), axis=-1) + 1e-30 for e in (np.diff(errors), errors))
    return np.clip(steps / (np.sqrt(2) * sizes), _SMOOTHEST, None)


def encode(batch: Batch, architecture: str) -> Encoded:
    """Encode ``distance``, ``observed``, ``shape`` and ``noise`` for one kind of network.

    A mixture network that learnt correlated errors is also given their `roughness`.
    """
    x = np.ascontiguousarray(batch["distance"], float)
    g = np.array(batch["observed"], float, order="C")
    count, peak = _normalise(x, g)
    if architecture == "modular":
        centre, widths = measure_widths(x, g, count, LEVELS)
        width = widths[:, 1]
        ratios = np.clip(widths / width[:, None], _NARROWEST, _WIDEST)
        # The paper's order: the peak, then each level's width and value.
        inputs = np.ones((len(x), 7))
        inputs[:, 1::2], inputs[:, 2::2] = ratios, LEVELS
    elif architecture == "dnn":
        centre, width, inputs = _resample(x, g, count, _DNN_POINTS)
    else:
        centre, width, curve = _resample(x, g, count, _MIXTURE_POINTS)
        ends = np.column_stack([x[:, 0], x[np.arange(len(x)), count - 1]])
        inputs = np.column_stack(
            [
                curve,
                np.arcsinh(2 * (ends - centre[:, None]) / width[:, None]),
                np.log(count * width / np.ptp(ends, axis=1)),
                np.log(np.maximum(batch["noise"], 1e-3)),
                batch["shape"][:, None] == np.arange(len(SHAPES)),
                *([np.log(batch["roughness"])] if "roughness" in batch else []),
            ]
        )
    origin = np.repeat(np.log(width)[:, None], MOST_PARAMETERS, axis=1)
    unit = np.ones(origin.shape)
    origin[:, 0], unit[:, 0] = centre, width
    for index, shape in enumerate(SHAPES):
        rows, last = batch["shape"] == index, len(shape.parameters) - 1
        origin[rows, last] = np.log(shape.factor * peak[rows] * width[rows] ** shape.power)
    return Encoded(inputs, origin, unit)


@kernel
def _normalise(x: Array, g: Array) -> tuple[Array, Array]:
    """Divide each row of readings by its peak. Gives the number of stations, and the peak."""
    count, peak = np.empty(len(x), np.int64), np.empty(len(x))
    for row in range(len(x)):
        at, values, stations, top = x[row], g[row], 0, 1e-300
        while stations < len(at) and not np.isnan(at[stations]):
            top = max(top, values[stations], -_LEAST_PEAK * values[stations])
            stations += 1
        for i in range(stations):
            values[i] /= top
        count[row], peak[row] = stations, top
    return count, peak


@kernel
def measure_widths(x: Array, g: Array, count: Array, levels: Array) -> tuple[Array, Array]:
    """The centre, and the width at each level, of smooth curves whose peak is 1.

    A flank that ends above a level is taken to mirror the other. If both do, the profile's ends
    stand in.
    """
    centre, widths = np.empty(len(x)), np.empty((len(x), len(levels)))
    for row in range(len(x)):
        at, values = x[row, : count[row]], g[row, : count[row]]
        top = np.argmax(values)
        centre[row] = at[top]
        for k in range(len(levels)):
            total, difference, found = 0.0, 0.0, 0
            for step in (-1, 1):
                i = top + step
                while 0 <= i < len(at) and values[i] >= levels[k]:
                    i += step
                if 0 <= i < len(at):
                    share = (levels[k] - values[i]) / max(values[i - step] - values[i], 1e-12)
                    offset = at[i] + share * (at[i - step] - at[i]) - centre[row]
                    total, difference, found = total + abs(offset), difference + offset, found + 1
            if found == 2 and k == 0:
                centre[row] += difference / 2
            longest = max(at[-1] - centre[row], centre[row] - at[0])
            widths[row, k] = 2 * total / found if found else 2 * longest
    return centre, widths


@kernel
def _resample(x: Array, g: Array, count: Array, points: Array) -> tuple[Array, Array, Array]:
    """Centre and width, as integrals that bear noise, and each row of points' mean reading."""
    centre, width = np.empty(len(x)), np.empty(len(x))
    curve, slopes = np.empty((len(x), len(points))), np.empty(x.shape[1])
    for row in range(len(x)):
        at, values = x[row, : count[row]], g[row, : count[row]]
        area, moment = 1e-9 * (at[-1] - at[0]), 0.0
        for i in range(len(at)):
            reach = (at[min(i + 1, len(at) - 1)] - at[max(i - 1, 0)]) / 2
            weight = reach * min(max((values[i] - 0.25) / 0.5, 0.0), 1.0)
            area, moment = area + weight, moment + weight * (at[i] - at[0])
        centre[row], width[row] = at[0] + moment / area, area
        for i in range(len(at) - 1):
            slopes[i] = (values[i + 1] - values[i]) / max(at[i + 1] - at[i], 1e-300)
        middle, first, last = centre[row], at[0], at[-1]
        # An unsigned index spares the check for one that counts from the end.
        left, one, final = np.uint64(0), np.uint64(1), np.uint64(len(at) - 2)
        for j in range(points.shape[0]):
            total = 0.0
            for k in range(points.shape[1]):
                place = middle + area * points[j, k]
                if not first <= place <= last:
                    place = min(max(2 * middle - place, first), last)
                while left < final and at[left + one] < place:
                    left += one
                while left and at[left] > place:
                    left -= one
                total += values[left] + (place - at[left]) * slopes[left]
            curve[row, j] = total / points.shape[1]
    return centre, width, curve

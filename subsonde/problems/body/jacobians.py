"""Each shape's anomaly and its derivatives, for many bodies at once.

``values`` holds the position and then each other parameter's size, shaped (parameters, bodies).
The result is (parameters, stations, bodies): the derivatives by the position and by the logarithm
of each size. The anomaly is proportional to the last parameter, so the last row is the anomaly.
"""

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.gravity.constants import G
from subsonde.physics.threads import kernel


@kernel
def point_or_line(distance: Array, height: Array, values: Array, point: bool) -> Array:
    """K z / r³ of a sphere, or K z / r² of a horizontal cylinder."""
    out, power = np.empty((3, len(distance), values.shape[1])), 3.0 if point else 2.0
    for n in range(len(distance)):
        for p in range(values.shape[1]):
            x, z = distance[n] - values[0, p], values[1, p] + height[n]
            inverse = 1 / (x * x + z * z)
            decay = values[2, p] * inverse * (np.sqrt(inverse) if point else 1.0)
            out[0, n, p] = power * x * z * decay * inverse
            out[1, n, p] = values[1, p] * decay * (1 - power * z * z * inverse)
            out[2, n, p] = z * decay
    return out


@kernel
def vertical_line(distance: Array, height: Array, values: Array) -> Array:
    """K (1 / r_top − 1 / r_bottom)."""
    out = np.empty((4, len(distance), values.shape[1]))
    for n in range(len(distance)):
        for p in range(values.shape[1]):
            x, k = distance[n] - values[0, p], values[3, p]
            upper, lower = values[1, p] + height[n], values[2, p] + height[n]
            a, b = 1 / np.sqrt(x * x + upper * upper), 1 / np.sqrt(x * x + lower * lower)
            out[0, n, p] = k * x * (a * a * a - b * b * b)
            out[1, n, p] = -k * values[1, p] * upper * a * a * a
            out[2, n, p] = k * values[2, p] * lower * b * b * b
            out[3, n, p] = k * (a - b)
    return out


@kernel
def prism(distance: Array, height: Array, values: Array) -> Array:
    """A rectangle that is endless along strike."""
    out = np.empty((5, len(distance), values.shape[1]))
    for n in range(len(distance)):
        for p in range(values.shape[1]):
            width, k = values[1, p], G * values[4, p]
            left = values[0, p] - distance[n] - width / 2
            right, upper, lower = left + width, values[2, p] + height[n], values[3, p] + height[n]
            near = k * np.log((left * left + lower * lower) / (left * left + upper * upper))
            far = k * np.log((right * right + lower * lower) / (right * right + upper * upper))
            # The angle that each horizontal face subtends at the station.
            above = 2 * k * _angle(width * upper, upper * upper + left * right)
            below = 2 * k * _angle(width * lower, lower * lower + left * right)
            out[0, n, p] = far - near
            out[1, n, p] = width * (far + near) / 2
            out[2, n, p] = -values[2, p] * above
            out[3, n, p] = values[3, p] * below
            out[4, n, p] = right * far - left * near + lower * below - upper * above
    return out


@kernel
def _angle(y: float, x: float) -> float:
    """arctan2(y, x), which the C library takes twice as long over."""
    return np.arctan(y / x) + (np.copysign(np.pi, y) if x < 0 else 0.0)

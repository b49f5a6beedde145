"""The shapes: their parameters, anomalies and derivatives.

Samplers and networks work on x, which holds the position and then the logarithm of each other
parameter's size. The last parameter is the body's strength: it alone has a sign, and the anomaly
is proportional to it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.physics.gravity import bodies
from subsonde.physics.gravity.constants import SLAB, G


@dataclass(frozen=True)
class Shape:
    """One kind of body.

    Attributes
    ----------
    units
        Those of the strength. The other parameters are in metres.
    power, factor
        An anomaly of given peak and width has a strength of order factor × peak × width^power.
    anomaly
        Takes distance, height and the parameters.
    slopes
        Takes the distance from the body, height and the lengths. Gives the anomaly of unit strength
        and its derivatives by the position and by each length.
    """

    name: str
    parameters: tuple[str, ...]
    units: str
    power: int
    factor: float
    anomaly: Callable[..., Array]
    slopes: Callable[..., Sequence[Array]]

    @property
    def strength(self) -> str:
        """The name of the signed parameter."""
        return self.parameters[-1]

    def units_of(self, name: str) -> str:
        """A parameter's units."""
        return self.units if name == self.strength else "m"

    def values(self, x: Array, sign: float = 1.0) -> dict[str, Array]:
        """The parameters by name, from x shaped (parameters, ...)."""
        values = (x[0], *np.exp(x[1:-1]), sign * np.exp(x[-1]))
        return dict(zip(self.parameters, values, strict=True))

    def response(self, distance: Array, height: Array, x: Array, sign: float = 1.0) -> Array:
        """The anomaly in mGal."""
        return self.anomaly(distance, height, *self.values(x, sign).values())

    def linearise(self, distance: Array, height: Array, x: Array) -> tuple[Array, Array]:
        """A positive anomaly (stations, models) and its Jacobian (parameters, stations, models)."""
        lengths, strength = np.exp(x[1:-1]), np.exp(x[-1])
        unit, *slopes = self.slopes(distance[:, None] - x[0], height[:, None], *lengths)
        jacobian = np.stack([*slopes, unit])
        jacobian *= (strength * np.insert(lengths, [0, len(lengths)], 1.0, axis=0))[:, None]
        return jacobian[-1], jacobian

    def possible(self, x: Array) -> Array:
        """Which models have their top above their bottom."""
        return x[-3] < x[-2] if "top" in self.parameters else np.ones(x.shape[1:], bool)

    def slide(self, x: Array, step: Array) -> tuple[Array, Array]:
        """Bodies with e^step times the size, and the same mass and centre: see `Forward.slide`.

        A prism also keeps its quadrupole moment, which goes as width² − thickness².
        """
        (top, bottom), moved = np.exp(x[-3:-1]), x.copy()
        middle, thickness = (top + bottom) / 2, bottom - top
        grown, log_jacobian = thickness * np.exp(step), step
        if self is PRISM:
            square = (np.exp(x[1]) + 1j * thickness) ** 2
            sides = np.sqrt(square.real + 1j * square.imag * np.exp(step))
            grown, moved[1] = sides.imag, np.log(sides.real)
            log_jacobian = np.log(np.abs(grown / thickness * square / sides**2))
        # A body that would rise above the stations gets NaN, which is in no prior.
        with np.errstate(invalid="ignore"):
            moved[-3:-1] = np.log([middle - grown / 2, middle + grown / 2])
        moved[-1] -= step
        return moved, log_jacobian + (x - moved)[-3:-1].sum(axis=0)

    def radius(self, amplitude: Array, density: float) -> Array:
        """The radius of a sphere or a cylinder of this density contrast."""
        if self is SPHERE:
            return np.cbrt(3 * amplitude / (4 * np.pi * G * density))
        return np.sqrt(amplitude / ((2 if self is HORIZONTAL else 1) * np.pi * G * density))


def _sphere(x: Array, height: Array, depth: Array) -> Sequence[Array]:
    z = depth + height
    inverse = 1 / (x * x + z * z)
    cube = inverse * np.sqrt(inverse)
    return z * cube, 3 * x * z * cube * inverse, cube * (1 - 3 * z * z * inverse)


def _horizontal(x: Array, height: Array, depth: Array) -> Sequence[Array]:
    z = depth + height
    inverse = 1 / (x * x + z * z)
    return z * inverse, 2 * x * z * inverse * inverse, inverse * (1 - 2 * z * z * inverse)


def _vertical(x: Array, height: Array, top: Array, bottom: Array) -> Sequence[Array]:
    upper, lower = top + height, bottom + height
    a, b = 1 / np.sqrt(x * x + upper * upper), 1 / np.sqrt(x * x + lower * lower)
    a3, b3 = a * a * a, b * b * b
    return a - b, x * (a3 - b3), -upper * a3, lower * b3


def _prism(x: Array, height: Array, width: Array, top: Array, bottom: Array) -> Sequence[Array]:
    left, right, upper, lower = -x - width / 2, width / 2 - x, top + height, bottom + height
    near, far = (G * np.log((s * s + lower**2) / (s * s + upper**2)) for s in (left, right))
    # The angle that each horizontal face subtends at the station.
    above, below = (2 * G * np.arctan2(width * z, z * z + left * right) for z in (upper, lower))
    unit = right * far - left * near + lower * below - upper * above
    return unit, far - near, (far + near) / 2, -above, below


VERTICAL = Shape(
    "vertical-cylinder",
    ("position", "top", "bottom", "amplitude"),
    "mGal m",
    1,
    1.0,
    lambda x, h, at, top, bottom, k: bodies.vertical_line(x, h, at, top, bottom, k / G),
    _vertical,
)
HORIZONTAL = Shape(
    "horizontal-cylinder",
    ("position", "depth", "amplitude"),
    "mGal m",
    1,
    1.0,
    lambda x, h, at, depth, k: bodies.horizontal_line(x, h, at, depth, k / (2 * G)),
    _horizontal,
)
SPHERE = Shape(
    "sphere",
    ("position", "depth", "amplitude"),
    "mGal m2",
    2,
    1.0,
    lambda x, h, at, depth, k: bodies.sphere(x, h, at, depth, k / G),
    _sphere,
)
PRISM = Shape(
    "prism",
    ("position", "width", "top", "bottom", "density"),
    "kg/m3",
    -1,
    1 / SLAB,
    lambda x, h, at, width, *rest: bodies.prism(x, h, at - width / 2, at + width / 2, *rest),
    _prism,
)
# Trained networks depend on this order.
SHAPES = (VERTICAL, HORIZONTAL, SPHERE, PRISM)
MOST_PARAMETERS = 5


def shape_named(name: str) -> Shape:
    """The shape of this name."""
    for shape in SHAPES:
        if shape.name == "-".join(name.lower().replace("_", " ").split()):
            return shape
    listed = ", ".join(shape.name for shape in SHAPES)
    raise InputError(f"there is no shape {name!r}; choose from {listed}")

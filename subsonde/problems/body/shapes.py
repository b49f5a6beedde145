"""The shapes: their parameters, anomalies and derivatives.

Samplers and networks work on x, which holds the position and then the logarithm of each other
parameter's size. The last parameter is the body's strength: it alone has a sign, and the anomaly
is proportional to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.physics.gravity import bodies
from subsonde.physics.gravity.constants import SLAB, G
from subsonde.problems.body import jacobians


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
    jacobian
        One of `subsonde.problems.body.jacobians`.
    """

    name: str
    parameters: tuple[str, ...]
    units: str
    power: int
    factor: float
    anomaly: Callable[..., Array]
    jacobian: Callable[[Array, Array, Array], Array]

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
        jacobian = self.jacobian(distance, height, np.vstack([x[:1], np.exp(x[1:])]))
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

    def radius(self, amplitude: Array, density: Array | float) -> Array:
        """The radius of a sphere or a cylinder of this density contrast."""
        if self is SPHERE:
            return np.cbrt(3 * amplitude / (4 * np.pi * G * density))
        return np.sqrt(amplitude / ((2 if self is HORIZONTAL else 1) * np.pi * G * density))


VERTICAL = Shape(
    "vertical-cylinder",
    ("position", "top", "bottom", "amplitude"),
    "mGal m",
    1,
    1.0,
    lambda x, h, at, top, bottom, k: bodies.vertical_line(x, h, at, top, bottom, k / G),
    jacobians.vertical_line,
)
HORIZONTAL = Shape(
    "horizontal-cylinder",
    ("position", "depth", "amplitude"),
    "mGal m",
    1,
    1.0,
    lambda x, h, at, depth, k: bodies.horizontal_line(x, h, at, depth, k / (2 * G)),
    partial(jacobians.point_or_line, point=False),
)
SPHERE = Shape(
    "sphere",
    ("position", "depth", "amplitude"),
    "mGal m2",
    2,
    1.0,
    lambda x, h, at, depth, k: bodies.sphere(x, h, at, depth, k / G),
    partial(jacobians.point_or_line, point=True),
)
PRISM = Shape(
    "prism",
    ("position", "width", "top", "bottom", "density"),
    "kg/m3",
    -1,
    1 / SLAB,
    lambda x, h, at, width, *rest: bodies.prism(x, h, at - width / 2, at + width / 2, *rest),
    jacobians.prism,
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

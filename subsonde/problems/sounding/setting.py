"""One sounding with its options: the forward model, the prior and the likelihood."""

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.posterior import Box
from subsonde.inversion.target import Forward, Target
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding.encoding import equivalent_spacing
from subsonde.problems.sounding.prior import MOST_LAYERS
from subsonde.problems.sounding.segments import Segments
from subsonde.surveys.sounding import Sounding

USUAL_LAYERS = range(2, 8)
# The default prior reaches this far beyond the lowest and the highest reading.
_RESISTIVITY_MARGIN = 20.0
# ...and from this share of the shortest spacing to this share of the longest.
_THINNEST, _THICKEST = 0.15, 0.7
_BASEMENT_MARGIN = 300.0


class Setting:
    """What every method needs. A model x is ln resistivities, then ln thicknesses."""

    def __init__(self, survey: Sounding, options: Options) -> None:
        self.survey, self.options = survey, options
        try:
            self.forward = SoundingForward(survey.ab2, survey.mn2, survey.offset)
        except ValueError as error:
            raise InputError(str(error)) from None
        self.spacing = equivalent_spacing(self.forward)
        self.segments = Segments.of(survey, self.spacing, options)
        self.white = self.segments.white
        self.inferred = self.white.level_prior is not None

    def layer_counts(self) -> list[int]:
        """The numbers of layers to try: enough for those that the options name."""
        if (layers := self.options.layers) is not None:
            if layers > MOST_LAYERS:
                raise InputError(f"--layers {layers}: the most is {MOST_LAYERS}")
            return [layers]
        fewest = USUAL_LAYERS[0]
        for name in (*self.options.bounds, *self.options.fix):
            family, _, number = name.partition(".")
            if number.isdecimal():
                fewest = min(max(fewest, int(number) + (family == "thickness")), MOST_LAYERS)
        most = min(USUAL_LAYERS[-1], len(self.spacing) // 2)
        return list(range(fewest, max(fewest, most) + 1))

    def parameters(self, layers: int) -> list[Parameter]:
        """The default prior, which follows the survey's own scales."""
        curve, margin = self.segments.levelled, _RESISTIVITY_MARGIN
        rho = (curve.min() / margin, max(curve.max() * margin, self.basement()), "ohm m")
        h = (_THINNEST * self.spacing.min(), _THICKEST * self.spacing.max(), "m")
        return [Parameter(f"resistivity.{i + 1}", *rho) for i in range(layers)] + [
            Parameter(f"thickness.{i + 1}", *h) for i in range(layers - 1)
        ]

    def basement(self) -> float:
        """Room for crystalline bedrock, far above any reading, if the curve ends rising steeply."""
        order = np.argsort(self.spacing)
        x, y = np.log(self.spacing[order]), np.log(self.segments.levelled[order])
        rise = y[-1] - np.interp(x[-1] - np.log(2), x, y)
        return float(np.exp(y[-1]) * _BASEMENT_MARGIN) if rise > 0.5 * np.log(2) else 0.0

    def box(self, layers: int) -> Box:
        """The prior's bounds, after the options."""
        return make_box(self.parameters(layers), self.options)

    def target(self, layers: int, noise: NoiseModel | None = None) -> Target[Box]:
        """The posterior of models with this many layers, by default under white noise."""
        forward, observed = Forward.of_batch(self._linearise), np.log(self.survey.observed)
        return Target(forward, self.box(layers), noise or self.white, observed)

    def _linearise(self, x: Array) -> tuple[Array, Array]:
        response, jacobian = self.forward.jacobian(*split(x.T))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(response.T), jacobian.T


def split(x: Array) -> tuple[Array, Array]:
    """Resistivities and thicknesses from models shaped (..., parameters)."""
    layers = (x.shape[-1] + 1) // 2
    return np.exp(x[..., :layers]), np.exp(x[..., layers:])

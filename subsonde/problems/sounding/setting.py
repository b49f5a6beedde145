"""One sounding with its options: the forward model, the prior and the likelihood."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.posterior import Box
from subsonde.inversion.target import Forward, Target
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding.encoding import equivalent_spacing
from subsonde.problems.sounding.errors import FieldErrors
from subsonde.problems.sounding.layering import Layering
from subsonde.problems.sounding.prior import MOST_LAYERS
from subsonde.problems.sounding.screening import Screened, screen
from subsonde.problems.sounding.segments import Segments, find_segments
from subsonde.surveys.sounding import Sounding

USUAL_LAYERS = range(2, 8)
# The default prior reaches this far beyond the lowest and the highest reading.
_RESISTIVITY_MARGIN = 20.0
# ...and from this share of the shortest spacing to this share of the longest.
_THINNEST, _THICKEST = 0.15, 0.7
_BASEMENT_MARGIN = 300.0


class Setting:
    """What every method needs. A model x is ln resistivities, then ln thicknesses.

    It takes the errors as the papers' methods do: white, with the first segment for reference.
    """

    def __init__(self, survey: Sounding, options: Options) -> None:
        self.survey, self.options = survey, options
        try:
            self.forward = SoundingForward(survey.ab2, survey.mn2, survey.offset)
        except ValueError as error:
            raise InputError(str(error)) from None
        self.spacing = equivalent_spacing(self.forward)
        self.readings = np.log(survey.observed)
        self.segment = find_segments(survey) if options.shifts else np.zeros(len(self.spacing), int)
        self.stated = options.relative_error(survey.error, len(self.spacing))
        self.inferred = self.stated is None
        self.stated_level = None if self.stated is None else float(np.median(self.stated))

    @cached_property
    def errors(self) -> FieldErrors:
        """The prior of a real survey's errors."""
        errors, whole = FieldErrors(np.log(self.spacing), self.segment), self.survey.whole
        if whole is None or not self.options.shifts:
            return errors
        # An overlap that was left out still shows that the offset there need not be small.
        segment = find_segments(whole)
        tied = FieldErrors(np.log(whole.ab2 + np.abs(whole.offset)), segment).tied
        left = np.unique(segment[np.isin(whole.rows, self.survey.rows)])
        return replace(errors, overlapped=tied[left])

    @cached_property
    def segments(self) -> Segments:
        """White noise, and a first estimate of the segments' offsets."""
        return Segments.of(self.survey, self.spacing, self.segment, self.stated)

    @property
    def curve(self) -> Array:
        """The readings (ohm m), as near to a layered earth's as a first look can bring them."""
        return self.segments.levelled

    @property
    def most_layers(self) -> int:
        """As many as have fewer parameters than there are readings."""
        return len(self.spacing) // 2

    def usual_counts(self) -> list[int]:
        """The numbers of layers that these readings could bear."""
        return [n for n in USUAL_LAYERS if n <= self.most_layers]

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
                fewest = min(max(fewest, int(number) + (family != "resistivity")), MOST_LAYERS)
        return list(range(fewest, max(fewest, self.usual_counts()[-1]) + 1))

    def parameters(self, layers: int) -> list[Parameter]:
        """The default prior, which follows the survey's own scales."""
        curve, margin = self.curve, _RESISTIVITY_MARGIN
        rho = (curve.min() / margin, max(curve.max() * margin, self.basement), "ohm m")
        h = (_THINNEST * self.spacing.min(), _THICKEST * self.spacing.max(), "m")
        return [Parameter(f"resistivity.{i + 1}", *rho) for i in range(layers)] + [
            Parameter(f"thickness.{i + 1}", *h) for i in range(layers - 1)
        ]

    @property
    def basement(self) -> float:
        """Room for crystalline bedrock, far above any reading, if the curve ends rising steeply."""
        order = np.argsort(self.spacing)
        x, y = np.log(self.spacing[order]), np.log(self.curve[order])
        rise = y[-1] - np.interp(x[-1] - np.log(2), x, y)
        return float(np.exp(y[-1]) * _BASEMENT_MARGIN) if rise > 0.5 * np.log(2) else 0.0

    def layering(self, layers: int) -> Layering:
        """The parameters and their bounds, after the options."""
        layering = Layering.of(self.parameters(layers), self.options)
        if layering.spans and not layering.possible().size:
            raise InputError(
                "the depths and thicknesses in --fix and --bounds leave each other no room: loosen "
                "one, or leave it out"
            )
        return layering

    def target(
        self, layering: Layering, noise: NoiseModel, like: Array | None = None
    ) -> Target[Box]:
        """The posterior of these parameters under these errors.

        ``like`` keeps it to that model's type of curve: the same rise or fall at each interface.
        """
        rises = None if like is None else np.diff(like[: layering.layers])[:, None] > 0

        def layers(own: Array) -> tuple[Array, Array]:
            x = layering.to_layers(own)
            possible: Array = np.isfinite(x.sum(axis=0))
            if rises is not None:
                possible &= ((np.diff(x[: layering.layers], axis=0) > 0) == rises).all(axis=0)
            return np.nan_to_num(x), possible

        def batch(own: Array) -> tuple[Array, Array]:
            x, possible = layers(own)
            response, jacobian = self.linearise(x)
            if layering.spans:
                jacobian = (jacobian.T @ layering.slopes(x)).T
            return np.where(possible, response, np.nan), jacobian

        def many(own: Array) -> Array:
            x, possible = layers(own)
            response = np.full((len(self.readings), len(possible)), np.nan)
            response[:, possible] = self.predict(x[:, possible])
            return response

        free = not layering.spans and rises is None
        forward = Forward.of_batch(*((self.linearise, self.predict) if free else (batch, many)))
        return Target(forward, layering.box, noise, self.readings)

    def predict(self, x: Array) -> Array:
        """ln readings, shaped (readings, models), of models that are columns."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(self.forward(*split(x.T)).T)

    def linearise(self, x: Array) -> tuple[Array, Array]:
        """`predict`, with Jacobians shaped (parameters, readings, models)."""
        response, jacobian = self.forward.jacobian(*split(x.T))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(response.T), jacobian.T


class FieldSetting(Setting):
    """A setting whose errors are those of a real survey, unless the options say what they are."""

    @cached_property
    def screened(self) -> Screened:
        """A first look at the readings."""
        return screen(self.errors, self.readings[None])

    def mended(self, readings: Array, blunders: Array) -> Self:
        """The setting after a first look at these ln readings, whose ``blunders`` are put right."""
        other, screened = copy(self), screen(self.errors, readings[None])
        other.screened = screened._replace(blunders=screened.blunders | blunders)
        return other

    @property
    def most_layers(self) -> int:
        """As many as have no more parameters than there are readings."""
        return (len(self.spacing) + 1) // 2

    @property
    def exact(self) -> bool:
        """Whether the errors are white noise of a given size, and nothing else."""
        return self.options.error is not None and not self.options.shifts

    @property
    def curve(self) -> Array:
        return self.survey.observed if self.exact else np.exp(self.screened.curve[0])


def split(x: Array) -> tuple[Array, Array]:
    """Resistivities and thicknesses from models shaped (..., parameters)."""
    layers = (x.shape[-1] + 1) // 2
    return np.exp(x[..., :layers]), np.exp(x[..., layers:])

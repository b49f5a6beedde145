"""One profile and its options: the anomaly's sign, the priors and the posterior."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box, pressed
from subsonde.inversion.posterior import Box
from subsonde.inversion.target import Forward, Target
from subsonde.options import Options
from subsonde.problems._gravity.contrast import contrast_error
from subsonde.problems._gravity.readings import Anomaly
from subsonde.problems._gravity.stations import anomaly_of
from subsonde.problems.body.doubt import Doubt
from subsonde.problems.body.first_look import Template, first_look
from subsonde.problems.body.shapes import PRISM, SHAPES, Shape, shape_named
from subsonde.results.record import Finding
from subsonde.surveys.density import Density
from subsonde.surveys.profile import GravityProfile

# The prior of an inferred noise level is worth one reading with this share of the peak.
QUIET = 1e-5
# The default range of a prism's contrast in kg/m³: from the faintest that is mapped, to that of
# massive ore or of a void in peridotite.
_FAINTEST, _STRONGEST = 10.0, {1.0: 5000.0, -1.0: 3300.0}


def settings_of(
    survey: GravityProfile, options: Options, tidy: Array | None = None
) -> list["Setting"]:
    """One for each sign of the anomaly that the readings and options allow, the likelier first.

    ``tidy`` stands in for the readings in judging the anomaly's sign, size and width.
    """
    tidy = survey.observed if tidy is None else tidy
    anomaly = anomaly_of(replace(survey, observed=tidy), options, QUIET)
    looks = first_look(survey.distance, tidy, anomaly.noise)
    given = [Density.parse(options.density).surface] if options.density else []
    ranges = [[value] for value in given]
    for name in {shape.strength for shape in SHAPES}:
        ranges += [[options.fix[name]]] if name in options.fix else []
        ranges += [list(options.bounds[name])] if name in options.bounds else []
    allowed = [t for t in looks if all(max(t.sign * end for end in ends) > 0 for ends in ranges)]
    # If none is, the likelier goes on to be refused, with the option that contradicts it.
    return [Setting(survey, options, anomaly, template) for template in allowed or looks[:1]]


class Setting:
    """What every method needs to know of a profile, taking its anomaly to have one sign.

    Attributes
    ----------
    sign, reach
        The anomaly's sign, and roughly its half-width in metres.
    distance, height, curve
        The stations in order, and their readings made positive and freed of a first estimate of
        the trend. Repeated stations are averaged.
    tidy
        The readings as ``anomaly`` was given them, which may be without their spikes.
    white
        The readings' errors, whose level is inferred with the body if none is stated.
    """

    def __init__(
        self, survey: GravityProfile, options: Options, anomaly: Anomaly, template: Template
    ) -> None:
        self.survey, self.options, self.tidy = survey, options, anomaly.observed
        self.anomaly = replace(anomaly, observed=survey.observed)
        self.white = anomaly.noise
        if anomaly.inferred:
            self.white = replace(anomaly.noise, level_prior=QUIET * anomaly.peak)
        self.distance, self._station = np.unique(survey.distance, return_inverse=True)
        self.height = self.by_station(survey.height)
        self.length = float(np.ptp(self.distance))
        self.spacing = float(np.median(np.diff(self.distance)))
        self.sign, self.reach = template.sign, template.reach
        self.curve = self.by_station(self.sign * (self.tidy - anomaly.regional(template.curve)))
        self.density = Density.parse(options.density) if options.density else None
        if self.density and self.density.surface * self.sign < 0:
            raise self._wrong_sign(f"--density gives a contrast of {self.density.surface:g} kg/m³")

    def by_station(self, values: Array) -> Array:
        """The mean at each of `distance`, of one value a reading."""
        return np.bincount(self._station, values) / np.bincount(self._station)

    def _wrong_sign(self, given: str) -> InputError:
        kind, body = ("positive", "denser") if self.sign > 0 else ("negative", "lighter")
        return InputError(
            f"{given}, but the anomaly is {kind}, which needs a body {body} than its host. Change "
            "the sign, or give --regional if the readings include a trend"
        )

    def shapes(self) -> list[Shape]:
        """The shape that was named, or all that have the parameters in --bounds and --fix."""
        if self.options.shape:
            return [shape_named(self.options.shape)]
        named = {*self.options.bounds, *self.options.fix}
        if suited := [shape for shape in SHAPES if named <= set(shape.parameters)]:
            return suited
        listed = "; ".join(f"{s.name} has {', '.join(s.parameters)}" for s in SHAPES)
        raise InputError(f"--bounds, --fix: no shape has {' and '.join(sorted(named))}: {listed}")

    def parameters(self, shape: Shape) -> list[Parameter]:
        """The default priors. The strength's is that of its size."""
        length, peak, least = self.length, self.anomaly.peak, min(self.spacing, self.reach) / 10
        shallowest = least - min(0.0, self.survey.height.min())
        slab = shape.factor * peak / self.reach
        ends = {
            "position": (self.distance[0] - length / 4, self.distance[-1] + length / 4),
            "depth": (shallowest, shallowest + 2 * length),
            "top": (shallowest, shallowest + 2 * length),
            "bottom": (shallowest, shallowest + 10 * length),
            "width": (least, 2 * length),
            "amplitude": (peak * least**shape.power / 3, 100 * peak * length**shape.power),
            "density": (min(_FAINTEST, slab / 10), max(_STRONGEST[self.sign], 10 * slab)),
        }
        return [
            Parameter(n, *ends[n], shape.units_of(n), n != "position") for n in shape.parameters
        ]

    def box(self, shape: Shape) -> Box:
        """The prior's bounds on x."""
        parameters, name = self.parameters(shape), shape.strength
        bounds, fix = dict(self.options.bounds), dict(self.options.fix)
        if shape is PRISM and self.density and name not in bounds:
            fix.setdefault(name, self.density.surface)
        if name in fix:
            if fix[name] * self.sign <= 0:
                raise self._wrong_sign(f"--fix gives {name} as {fix[name]:g}")
            fix[name] = abs(fix[name])
        if name in bounds and max(self.sign * end for end in bounds[name]) <= 0:
            raise self._wrong_sign("--bounds gives {} as {:g}:{:g}".format(name, *bounds[name]))
        for p in parameters[1:]:
            if p.name in bounds:
                low, high = sorted((self.sign if p.name == name else 1) * e for e in bounds[p.name])
                # A range may reach zero, which a log-uniform prior cannot.
                if low == 0 or (low < 0 and p.name == name):
                    low = min(p.low, high / 100)
                bounds[p.name] = (low, high)
        box = make_box(parameters, self.options.model_copy(update={"bounds": bounds, "fix": fix}))
        if "top" in shape.parameters:
            if box.low[-3] >= box.high[-2]:
                raise InputError(
                    f"the top must lie above the bottom, but top is at least "
                    f"{np.exp(box.low[-3]):g} m and bottom at most {np.exp(box.high[-2]):g} m. "
                    "Change --bounds or --fix: depths are positive down"
                )
            box.high[-3], box.low[-2] = box.high[-3:-1].min(), box.low[-3:-1].max()
        return box

    def doubt(self, shape: Shape) -> Doubt | None:
        """The doubt about --density, unless there is none or this shape does not use it."""
        if not self.density or (shape is PRISM and self.overrides_density):
            return None
        error = contrast_error(self.options, self.density.surface)
        return Doubt(abs(self.density.surface), error) if error else None

    @property
    def overrides_density(self) -> bool:
        """Whether --bounds or --fix gives a prism's contrast."""
        return PRISM.strength in {*self.options.bounds, *self.options.fix}

    def target(self, shape: Shape) -> Target[Box]:
        """The posterior of x under white noise, for the readings made positive.

        A prism's contrast is held at any that was stated: see `Doubt.target`.
        """
        survey = self.survey

        def linearise(x: Array) -> tuple[Array, Array]:
            response, jacobian = shape.linearise(survey.distance, survey.height, x)
            # A body whose top is below its bottom has no likelihood.
            return response * np.where(shape.possible(x), 1, np.nan), jacobian

        forward, box = Forward.of_batch(linearise), self.box(shape)
        if "top" in shape.parameters and box.free[1:].all():
            forward = forward._replace(slide=shape.slide)
        return Target(forward, box, self.white, self.sign * survey.observed)

    def pressed(self, shape: Shape, x: Array) -> Iterator[Finding]:
        """Find parameters that the data push against a bound."""
        *lengths, strength = self.parameters(shape)
        size = replace(strength, name=f"The size of {strength.name}")
        return pressed([*lengths, size], self.box(shape), x)

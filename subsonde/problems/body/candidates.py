"""The shapes and signs that a body may have, each with its best fit, under the same errors."""

from dataclasses import dataclass, replace

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.optimise import Mode, fit_noise, levenberg_marquardt, search
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.proposal import Mixture
from subsonde.inversion.target import Target
from subsonde.problems.body.doubt import Doubt
from subsonde.problems.body.first_look import despiked
from subsonde.problems.body.setting import Setting, settings_of
from subsonde.problems.body.shapes import PRISM, Shape
from subsonde.problems.body.summary import FEWEST_ON_ANOMALY, is_seen, on_anomaly
from subsonde.problems.problem import Job
from subsonde.surveys.profile import GravityProfile


@dataclass(frozen=True, eq=False)
class Candidate:
    """One shape with one sign, and its best fit as found with no network.

    If it has a ``doubt``, as a prism of a stated contrast may, ``target`` and ``mode`` are in q.
    """

    setting: Setting
    shape: Shape
    target: Target[Box]
    mode: Mode
    doubt: Doubt | None

    @classmethod
    def found(
        cls, setting: Setting, shape: Shape, kind: NoiseModel, rng: np.random.Generator
    ) -> "Candidate":
        """Under the errors of this kind that suit it best."""
        target, doubt = setting.target(shape), setting.doubt(shape) if shape is PRISM else None
        target = doubt.target(target) if doubt else target
        mode = search(replace(target, observed=setting.sign * setting.tidy), rng)
        target = target.with_noise(kind)

        def settled(mode: Mode) -> "Candidate":
            noise, mode = fit_noise(target, mode)
            return cls(setting, shape, target.with_noise(noise), mode, doubt)

        first = settled(mode)
        if (start := first._under_blunders()) is None:
            return first
        believing = Posterior(target.with_noise(kind.without_blunders()))
        second = settled(levenberg_marquardt(believing, start))
        return max(first, second, key=lambda candidate: candidate.merit)

    def _under_blunders(self) -> Array | None:
        """A shallow body as a start, where neighbours that could show one were set aside."""
        setting, shape = self.setting, self.shape
        left = setting.by_station(
            -self.target.misfit(self.mode.model) * self.target.noise.white.blunders
        )
        if not np.any((left[1:] > 0) & (left[:-1] > 0)):
            return None
        size = np.log(setting.spacing)
        lengths = [size + (name == "bottom") for name in shape.parameters[1:-1]]
        strength = np.log(shape.factor * left.max()) + shape.power * size
        x = np.array([setting.distance[np.argmax(left)], *lengths, strength])[:, None]
        return self.target.prior.to_standard(self.doubt.to_q(x) if self.doubt else x)

    def under(self, noise: NoiseModel) -> "Candidate":
        """Fitted again under other errors."""
        target = self.target.with_noise(noise)
        mode = levenberg_marquardt(Posterior(target), self.mode.u)
        return replace(self, target=target, mode=mode)

    @property
    def laplace(self) -> Mixture:
        """Gaussians at the best fit."""
        mode = self.mode
        if self.doubt:
            # The best fit may lie far out in the contrast's prior, so heed that in full.
            mode = levenberg_marquardt(Posterior(self.target), mode.u, pull=1.0)
        return Mixture.laplace(self.target, mode.model)

    @property
    def as_stated(self) -> Target[Box]:
        """The posterior of x, were the stated contrast exact."""
        return self.setting.target(self.shape).with_noise(self.target.noise)

    @property
    def merit(self) -> tuple[bool, float]:
        """Whether it explains more than noise or a blunder would, and then its ln likelihood."""
        response, white = self.target.forward.predict(self.mode.model), self.target.noise.white
        enough = np.sum(on_anomaly(response) & ~white.blunders) >= FEWEST_ON_ANOMALY
        return bool(enough) and is_seen(
            white, self.target.observed, response
        ), self.mode.log_likelihood


def candidates_for(survey: GravityProfile, job: Job) -> list[Candidate]:
    """Every shape and sign, under the errors of the one that fits best.

    A gross spike is a blunder or a shallow body. Both are tried, unless ``--error`` rules blunders
    out.
    """
    spikeless = despiked(survey.distance, survey.observed) if job.options.error is None else None
    views, refusals = [], []
    for tidy in [survey.observed, *([] if spikeless is None else [spikeless])]:
        try:
            settings = settings_of(survey, job.options, tidy)
            # The signs of one view have the same readings, and so the same errors.
            kind = job.noise(settings[0].white, "field" if job.options.error is None else "white")
            found = [
                Candidate.found(s, each, kind, job.rng) for s in settings for each in s.shapes()
            ]
            views.append(sorted(found, key=lambda candidate: -candidate.mode.log_likelihood))
        except InputError as refusal:  # A spike may be of the sign that an option denies.
            refusals.append(refusal)
    if not views:
        raise refusals[0]
    best, *others = max(views, key=lambda view: view[0].merit)
    return [candidate.under(best.target.noise) for candidate in (best, *others)]

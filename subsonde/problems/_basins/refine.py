"""Correct a network's answer with the exact physics, and draw round it.

Were the network perfect, its answer would be the posterior, and fitting the readings again would
count them twice. So only its own error is fitted. That is taken to have the covariance that the
network gives, times a factor, and the factor is the likeliest one given the misfit that the answer
leaves (type-II maximum likelihood). It is near zero for a basin like those that the network knows,
and passes one only as far as it must for the readings to be fitted to their errors. The same
evidence says whether the misfit is rather noise that neighbouring stations share.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import gauss_newton
from subsonde.inversion.bands import BandPrior
from subsonde.inversion.evidence import evidence_of_scales
from subsonde.inversion.gauss_newton import Minimum
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.target import Diagnostics
from subsonde.problems._basins.physics import Physics

# The factors that are tried. Their prior is log-normal: a tenth, to within a factor of ten.
_FACTORS = np.geomspace(1e-2, 1e2, 25)
_LOG_PRIOR = -0.5 * np.log10(_FACTORS / 0.1) ** 2
_USUAL = _FACTORS < 1.001
# Shared noise is fitted to the misfit, so it must win by this much: "strong" evidence on the scale
# of Kass and Raftery (1995).
_STRONG = 3.0
# Errors are ample when the readings can be fitted to half of them, as those from a smooth map can.
_AMPLE = 0.5**2
# On a grid each draw costs a solve by conjugate gradients.
_SOLVED_ON_A_GRID = 48


class Deviations(NamedTuple):
    """Draws of the field less its mean, their covariance with the wells, and how they fit."""

    draws: Array
    with_wells: Array
    diagnostics: Diagnostics


def _evidence(physics: Physics, prior: BandPrior, noise: NoiseModel) -> tuple[Array, Array]:
    """Each factor's ln posterior, less a constant that any noise shares, and its χ²/N."""
    target = physics.readings(prior, noise)
    linear, residual = target.linearise(prior.mean), target.residual(prior.mean)

    def signal(rows: Array) -> Array:
        return linear.forward(prior.covariance(linear.adjoint(rows)))

    normal = noise.log_likelihood(np.zeros(len(residual)))
    evidence, chi2 = evidence_of_scales(signal, residual, _FACTORS)
    return evidence + _LOG_PRIOR + normal, chi2


def likelier_noise(physics: Physics, prior: BandPrior, shared: NoiseModel) -> NoiseModel:
    """The survey's white errors, or ``shared`` ones fitted to the misfit of the prior's mean.

    Any misfit can be put down to a rough enough basement, so the network may here be off by no
    more than its own spread. Errors that are ample for what is then left keep their size,
    and are only marked as shared.
    """
    white = physics.site.anomaly.noise
    shared = shared.fit(physics.response(prior.mean) - physics.observed)
    (plain, chi2), (alike, _) = (_evidence(physics, prior, noise) for noise in (white, shared))
    if alike[_USUAL].max() < plain[_USUAL].max() + _STRONG:
        return white
    ample = chi2[_USUAL][-1] < _AMPLE
    return replace(white, shared=True) if ample else shared


@dataclass(frozen=True)
class Refined:
    """A network's answer, the ``prior``, and the ``spread`` that no refinement can take away.

    Unless ``refining``, it is left as it stands. With ``wells``, they are fitted too.
    """

    physics: Physics
    prior: BandPrior
    spread: Array
    noise: NoiseModel
    refining: bool = True
    wells: bool = False

    @property
    def field(self) -> Array:
        """The best one."""
        return self.found.model if self.refining else self.prior.mean

    @property
    def mass(self) -> Array:
        """The same, but on the ground where it lies above it, so that draws can go below."""
        return np.maximum(
            self.field, self.physics.columns.mass(self.physics.site.sediment.shallowest)
        )

    @cached_property
    def factor(self) -> float:
        """The network's own error's variance, over that which it gives."""
        evidence, chi2 = _evidence(self.physics, self.prior, self.noise)
        needed = _USUAL | np.r_[True, chi2[:-1] > 1]
        return float(_FACTORS[np.argmax(np.where(needed, evidence, -np.inf))])

    @cached_property
    def found(self) -> Minimum:
        """The most probable field."""
        readings = self.physics.readings(self.prior.scaled(self.factor), self.noise)
        return gauss_newton.minimise(self.physics.with_wells(readings) if self.wells else readings)

    def deviations(self, rng: np.random.Generator, count: int) -> Deviations:
        """Draws that keep the fit to the readings.

        The bands alone do not say which changes the readings rule out, so the draws are conditioned
        on those. That is right for the share of the variance that was the network's own error. The
        rest has counted the readings already, and is given back its spread.
        """
        if not self.refining:
            none = np.zeros((0, self.spread.size))
            return Deviations(self.prior.deviations(rng, count), none, Diagnostics())
        site, found, variance = self.physics.site, self.found, max(self.factor, 1)
        target = self.physics.readings(self.prior.scaled(variance), self.noise)
        solved = count if len(site.shape) == 1 else _SOLVED_ON_A_GRID
        field, draws, how = gauss_newton.solve(target, found, rng, count, solved)
        draws -= field
        wanted, drawn = (np.nansum(site.reported(s)) for s in (self.spread, draws.std(axis=0)))
        own = min(self.factor, 1)
        gain = np.sqrt(own + (1 - own) * max(wanted / drawn, 1) ** 2)
        reach = rows = site.wells.matrix(site.size)
        if site.wells.given:
            reach = gauss_newton.covariances(target.linearise(field), target.prior, rows)
        return Deviations(gain * draws, gain**2 * reach, how)

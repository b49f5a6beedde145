"""Gauss-Newton by `Frontal` solves, with the prior's size and the errors' set by the evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal import Front, Frontal

# The usual scale counts as so many unknowns that the readings determine.
_HABIT = 2.0
_MOST_STEPS, _MOST_LENIENT = 30, 10
# Converged: a step changes the predicted readings by less than this, in standard errors RMS.
# Readings may be set aside from when it is nearly so.
_SETTLED, _NEARLY = 0.2, 0.5
# The Jacobian is kept while 99% of the cells have changed by less than this.
_STILL = 0.1
_LENGTHS = (1.0, 0.5, 0.2, 0.07)


class Scale(NamedTuple):
    """The prior's standard deviation for one group of unknowns, which the evidence adjusts.

    With finite ``freedom`` they are Student's t, so that a few may be far larger than the rest.
    """

    usual: float
    least: float
    most: float
    freedom: float = np.inf


class Design(Protocol):
    """How the unknowns make a model and the errors that readings share.

    Attributes
    ----------
    splines, effects
        What each unknown adds to the cells, and to the readings. None does both.
    group
        Each unknown's group, numbered from zero.
    of_model
        Whether it adds to the cells.
    """

    splines: sparse.csr_array
    effects: sparse.csr_array
    group: Array
    of_model: Array
    fronts: list[Front]


class LearntErrors(Protocol):
    """The readings' own errors, as they are learnt from the fit.

    While they are ``lenient``, large misfits are taken for ground that the model has yet to find.
    """

    lenient: bool

    @property
    def weight(self) -> Array:
        """The reciprocal of each reading's standard deviation."""

    def start(self, residual: Array) -> None:
        """Guess them from the misfit of the starting model."""

    def update(self, predicted: Array, surprise: Array, doubt: Array) -> None:
        """Learn from how far each reading is from what the others predict, of this variance."""


@dataclass(frozen=True, eq=False)
class FrontalTarget:
    """Readings = ``predict``(``mean`` + splines z) + effects z + errors.

    ``blocks`` gives a model's derivatives by z, for each front. There is a scale for each group.
    """

    readings: Array
    predict: Callable[[Array], Array]
    blocks: Callable[[Array], list[Array]]
    mean: Array
    unknowns: Design
    scales: Sequence[Scale]
    errors: LearntErrors


class FrontalFit:
    """The most probable model. ``smoothness`` divides the size that the evidence allows it.

    Attributes
    ----------
    values
        The unknowns.
    residual
        The model's response less the readings, without the shared errors.
    scale
        The size of each group of unknowns.
    expected, determined
        Each unknown's posterior mean whatever the ``smoothness``, and the share of its variance
        that the readings remove.
    """

    def __init__(self, target: FrontalTarget, smoothness: float = 1.0) -> None:
        self.target, self._smoothness = target, smoothness
        self.scale = np.array([scale.usual for scale in target.scales])
        self.values = np.zeros(len(target.unknowns.group))
        self._local = np.ones(len(self.values))
        self.residual, self._damping = self._residual(self.values), 0.0
        target.errors.start(self.residual)
        self.steps, self.converged = 0, False
        self.expected, self.determined = np.zeros((2, len(self.values)))
        self._blocks, self._linearised = list[Array](), self.model

    @property
    def model(self) -> Array:
        """The value in each cell."""
        return self.target.mean + self.target.unknowns.splines @ self.values

    def _residual(self, values: Array) -> Array:
        target = self.target
        return target.predict(target.mean + target.unknowns.splines @ values) - target.readings

    @property
    def prior(self) -> Array:
        """The unknowns' standard deviations."""
        return self.scale[self.target.unknowns.group] * self._local

    def posterior(self, prior: Array, trust: Array | float = 1.0) -> Frontal:
        """As linearised at the last step, under this prior and with the weights times ``trust``."""
        target = self.target
        return Frontal(target.unknowns.fronts, self._blocks, prior, trust * target.errors.weight)

    def run(self, settled: float = _SETTLED) -> int:
        """Step until the fit has ``settled``, and say how many steps that took."""
        errors = self.target.errors
        while not self.converged and self.steps < _MOST_STEPS:
            self.steps += 1
            self._linearise()
            if self.steps == 1:  # The first weights are only a guess.
                self._learn()
            moved = self._step(self._learn())
            self.converged = moved < settled and self.steps > 1 and not errors.lenient
            errors.lenient &= moved > _NEARLY and self.steps < _MOST_LENIENT
        return self.steps

    def _linearise(self) -> None:
        model = self.model
        if not self._blocks or np.percentile(np.abs(model - self._linearised), 99) > _STILL:
            self._blocks.clear()  # So that there are never two sets in memory.
            self._blocks, self._linearised = self.target.blocks(model), model

    def _learn(self) -> Array:
        """Update the scales and the errors. Returns the readings of the linearised problem."""
        target, prior = self.target, self.prior
        posterior = self.posterior(prior)
        readings = posterior.predict(self.values * target.unknowns.of_model) - self.residual
        mean, (variance, signal) = posterior.mean(readings), posterior.variances()
        # What the other readings predict of each, from equation 5.12 of Rasmussen and Williams.
        kept = np.maximum(1 - signal * posterior.weight**2, 1e-3)
        surprise = (readings - posterior.predict(mean)) / kept
        target.errors.update(self.residual + target.readings, surprise, signal / kept)
        determined = np.clip(1 - variance / prior**2, 0, 1)
        self.expected, self.determined = mean, determined
        for index, scale in enumerate(target.scales):
            own = target.unknowns.group == index
            # The fixed point of MacKay (1992).
            squares = np.sum((mean / self._local)[own] ** 2) + _HABIT * scale.usual**2
            size = np.sqrt(squares / (determined[own].sum() + _HABIT))
            self.scale[index] = size = np.clip(size, scale.least, scale.most)
            if np.isfinite(scale.freedom):
                squares = (mean[own] / size) ** 2 + scale.freedom
                self._local[own] = np.sqrt(squares / (scale.freedom + determined[own]))
        return readings

    def _step(self, readings: Array) -> float:
        """Levenberg-Marquardt, with a line search. Returns how far the whole step would move."""
        unknowns = self.target.unknowns
        prior = self.prior / np.where(unknowns.of_model, self._smoothness, 1)
        held = unknowns.of_model * self._damping / (1 + self._damping)
        posterior = self.posterior(prior * np.sqrt(1 - held))
        centre, weight = held * self.values, posterior.weight
        step = centre + posterior.mean(readings - posterior.predict(centre)) - self.values

        def cost(values: Array, residual: Array) -> float:
            misfit = weight * (residual + unknowns.effects @ values)
            return float(misfit @ misfit + np.sum((values / prior) ** 2))

        before = cost(self.values, self.residual)
        for length in _LENGTHS:
            values = self.values + length * step
            residual = self._residual(values)
            if cost(values, residual) < before:
                self.values, self.residual = values, residual
                break
        self._damping = self._damping / 3 if length == 1 else max(1, self._damping) * 2 / length
        return float(np.sqrt(np.mean((weight * posterior.predict(step)) ** 2)))

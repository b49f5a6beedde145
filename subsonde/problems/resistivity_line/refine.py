"""Gauss-Newton on a line, with the sizes of the prior and of the errors set by the evidence."""

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal
from subsonde.inversion.gauss_newton import diagnose
from subsonde.inversion.target import Diagnostics
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.basis import LINE, ROW, basis
from subsonde.problems.resistivity_line.budget import Budget
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.proposal import Proposal, Scale
from subsonde.problems.resistivity_line.setting import Setting

# The groups of unknowns.
SPLINE, GAIN, DISPLACEMENT, BESIDE = range(4)
# Of the gains, of the displacements in electrode spacings, and of the spheres beside the line. The
# first two go as high as in the network's training. Stronger spheres would pass for 2-D bodies.
_SHARED = (Scale(0.01, 0.002, 0.04, 4), Scale(0.02, 0.003, 0.07, 4), Scale(0.04, 0.02, 0.1))
# The usual scale counts as so many unknowns that the readings determine.
_HABIT = 2.0
_MOST_STEPS, _MOST_LENIENT = 30, 10
# Converged: a step changes the predicted readings by less than this, in standard errors RMS.
# Readings may be set aside from when it is nearly so.
_SETTLED, _NEARLY = 0.2, 0.5
# The Jacobian is kept while 99% of the cells have changed by less than this.
_STILL = 0.1
_LENGTHS = (1.0, 0.5, 0.2, 0.07)


class Refinement:
    """The most probable section about a proposal.

    Attributes
    ----------
    values
        The unknowns: the splines' weights, and the causes of the shared errors.
    residual
        ln of the model's response over the readings, without the shared errors.
    scale
        The size of each group of unknowns.
    expected, determined
        Each unknown's posterior mean whatever the ``smoothness``, and the share of its variance
        that the readings remove.
    """

    def __init__(self, setting: Setting, proposal: Proposal, budget: Budget, job: Job) -> None:
        self.setting, self.proposal, self.budget = setting, proposal, budget
        row, shared = setting.layout.station is not None, setting.shared
        splines = sparse.diags_array(proposal.spread) @ basis(setting.section, ROW if row else LINE)
        effects = []
        if not row and job.options.shifts:
            effects = [shared.gain, shared.displacement, shared.beside]
        self.unknowns = Unknowns(setting.rough, splines, effects)
        self._scales = (proposal.strength, *_SHARED)[: 1 + len(effects)]
        self._smoothness = job.options.smoothness or 1.0
        self.scale = np.array([scale.usual for scale in self._scales])
        self.values = np.zeros(len(self.unknowns.group))
        self._local = np.ones(len(self.values))
        self.residual, self._damping = setting.residual(self.model), 0.0
        budget.start(self.residual)
        self.steps, self.converged = 0, False
        self.expected, self.determined = np.zeros((2, len(self.values)))
        self._blocks, self._linearised = list[Array](), self.model

    @property
    def model(self) -> Array:
        """ln resistivity."""
        return self._model(self.values)

    def _model(self, values: Array) -> Array:
        return self.proposal.mean + self.unknowns.splines @ values

    @property
    def prior(self) -> Array:
        """The unknowns' standard deviations."""
        return self.scale[self.unknowns.group] * self._local

    @property
    def beside(self) -> Array:
        """The standard deviation of what ground beside the line adds to each ln reading."""
        return np.sqrt(
            self.unknowns.effects.power(2) @ (self.prior**2 * (self.unknowns.group == BESIDE))
        )

    def posterior(self, prior: Array, trust: Array | float = 1.0) -> Frontal:
        """As linearised at the last step, under this prior and with the weights times ``trust``."""
        return Frontal(self.unknowns.fronts, self._blocks, prior, trust * self.budget.weight)

    def diagnose(self, draws: Array) -> Diagnostics:
        """Whether the steps settled, and whether these models fit nearly as well."""
        setting, weight = self.setting, self.budget.weight
        # The coarse mesh will do for changes in the response.
        misfit = self.residual + self.unknowns.effects @ self.values
        misfit -= setting.predict(self.model, setting.rough)

        def residual(model: Array) -> Array:
            return weight * (misfit + setting.predict(model, setting.rough))

        return diagnose(residual, self.model, draws, self.converged)

    def run(self) -> int:
        """Step until the fit has settled, and say how many steps that took."""
        while not self.converged and self.steps < _MOST_STEPS:
            self.steps += 1
            self._linearise()
            if self.steps == 1:  # The first weights are only a guess.
                self._learn()
            moved = self._step(self._learn())
            self.converged = moved < _SETTLED and self.steps > 1 and not self.budget.lenient
            self.budget.lenient &= moved > _NEARLY and self.steps < _MOST_LENIENT
        return self.steps

    def _linearise(self) -> None:
        model = self.model
        if not self._blocks or np.percentile(np.abs(model - self._linearised), 99) > _STILL:
            self._blocks.clear()  # So that there are never two sets in memory.
            jacobians = self.setting.jacobians(self.setting.rough, model)
            self._blocks, self._linearised = self.unknowns.blocks(jacobians), model

    def _learn(self) -> Array:
        """Update the scales and the errors. Returns the readings of the linearised problem."""
        prior, group = self.prior, self.unknowns.group
        posterior = self.posterior(prior)
        readings = posterior.predict(self.values * (group == SPLINE)) - self.residual
        mean, (variance, signal) = posterior.mean(readings), posterior.variances()
        # What the other readings predict of each, from equation 5.12 of Rasmussen and Williams.
        kept = np.maximum(1 - signal * posterior.weight**2, 1e-3)
        surprise = (readings - posterior.predict(mean)) / kept
        self.budget.update(self.residual + self.setting.log_readings, surprise, signal / kept)
        determined = np.clip(1 - variance / prior**2, 0, 1)
        self.expected, self.determined = mean, determined
        for index, scale in enumerate(self._scales):
            own = group == index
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
        cells = self.unknowns.group == SPLINE
        prior = self.prior / np.where(cells, self._smoothness, 1)
        held = cells * self._damping / (1 + self._damping)
        posterior = self.posterior(prior * np.sqrt(1 - held))
        centre, weight = held * self.values, posterior.weight
        step = centre + posterior.mean(readings - posterior.predict(centre)) - self.values

        def cost(values: Array, residual: Array) -> float:
            misfit = weight * (residual + self.unknowns.effects @ values)
            return float(misfit @ misfit + np.sum((values / prior) ** 2))

        before = cost(self.values, self.residual)
        for length in _LENGTHS:
            values = self.values + length * step
            residual = self.setting.residual(self._model(values))
            if cost(values, residual) < before:
                self.values, self.residual = values, residual
                break
        self._damping = self._damping / 3 if length == 1 else max(1, self._damping) * 2 / length
        return float(np.sqrt(np.mean((weight * posterior.predict(step)) ** 2)))

"""The fit of a line's resistivity: a proposal, splines that correct it, and the shared errors."""

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal_fit import FrontalFit, FrontalTarget, Scale
from subsonde.inversion.gauss_newton import diagnose
from subsonde.inversion.target import Diagnostics
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.basis import LINE, ROW, basis
from subsonde.problems.resistivity_line.budget import Budget
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.proposal import Proposal
from subsonde.problems.resistivity_line.setting import Setting

# The groups of unknowns.
SPLINE, GAIN, DISPLACEMENT, BESIDE = range(4)
# Of the gains, of the displacements in electrode spacings, and of the spheres beside the line. The
# first two go as high as in the network's training. Stronger spheres would pass for 2-D bodies.
_SHARED = (Scale(0.01, 0.002, 0.04, 4), Scale(0.02, 0.003, 0.07, 4), Scale(0.04, 0.02, 0.1))


class Refinement(FrontalFit):
    """The most probable ln resistivity about a proposal. The readings are logarithms too."""

    def __init__(self, setting: Setting, proposal: Proposal, budget: Budget, job: Job) -> None:
        self.setting, self.proposal, self.budget = setting, proposal, budget
        row, shared = setting.layout.station is not None, setting.shared
        splines = sparse.diags_array(proposal.spread) @ basis(setting.section, ROW if row else LINE)
        effects = []
        if not row and job.options.shifts:
            effects = [shared.gain, shared.displacement, shared.beside]
        self.unknowns = unknowns = Unknowns(setting.rough, [splines], effects)
        target = FrontalTarget(
            readings=setting.log_readings,
            predict=setting.predict,
            blocks=lambda model: unknowns.blocks(setting.jacobians(setting.rough, model)),
            mean=proposal.mean,
            unknowns=unknowns,
            scales=(proposal.strength, *_SHARED)[: 1 + len(effects)],
            errors=budget,
        )
        super().__init__(target, job.options.smoothness or 1.0)

    @property
    def beside(self) -> Array:
        """The standard deviation of what ground beside the line adds to each ln reading."""
        return np.sqrt(
            self.unknowns.effects.power(2) @ (self.prior**2 * (self.unknowns.group == BESIDE))
        )

    def diagnose(self, draws: Array) -> Diagnostics:
        """Whether the steps settled, and whether these models fit nearly as well."""
        setting, weight = self.setting, self.budget.weight
        # The coarse mesh will do for changes in the response.
        misfit = self.residual + self.unknowns.effects @ self.values
        misfit -= setting.predict(self.model, setting.rough)

        def residual(model: Array) -> Array:
            return weight * (misfit + setting.predict(model, setting.rough))

        return diagnose(residual, self.model, draws, self.converged)

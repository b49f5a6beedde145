"""The chargeability of a line, inverted on the cells of its resistivity."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.checks import judge
from subsonde.inversion.solution import Solution
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.chargeability import intervals, summary
from subsonde.problems.resistivity_line.chargeability.fit import ChargeabilityFit
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.results.chargeability import NAME, UNITS
from subsonde.results.record import Estimate
from subsonde.surveys.line import FEWEST_READINGS

# In standard errors. Steps that are smaller than this bring the section no nearer to the truth.
_SETTLED = 0.35


def with_chargeability(solution: Solution, sensitivity: Sensitivity, job: Job) -> Solution:
    """The resistivity's ``solution``, with any chargeability that is wanted."""
    if (apparent := sensitivity.setting.chargeability) is None:
        return solution
    # Chargeability is a share of the resistivity's voltage, so it is no better than that.
    usable = solution.data.extras["weight"] >= 0.5
    usable &= np.isfinite(apparent.values) & ~apparent.no_decay
    if np.count_nonzero(apparent.values[usable]) < FEWEST_READINGS:
        return solution.extended(details={NAME: summary.too_few(apparent, usable)})
    try:
        fit = ChargeabilityFit(sensitivity, apparent, usable, job.options.shifts)
        fit.run(_SETTLED)
        model = solution.model | _estimates(fit, solution, job.rng)
    except (ValueError, ArithmeticError, RuntimeError) as error:  # The resistivity still stands.
        return solution.extended(details={NAME: summary.failed(apparent, error)})
    verdict = judge(solution, job.proposer.card if job.proposer else None)[0]
    return summary.added(replace(solution, model=model), verdict, fit, apparent)


def _estimates(
    fit: ChargeabilityFit, solution: Solution, rng: np.random.Generator
) -> dict[str, Estimate]:
    found, sensitivity = solution.model["resistivity"], fit.sensitivity
    draws = intervals.draws(fit, _doubt(solution, sensitivity), rng)
    signal = np.maximum(np.abs(fit.predicted), fit.link.background)
    coverage = sensitivity.coverage(signal * np.sqrt(fit.errors.inlier) / fit.errors.error)
    coverage = np.minimum(coverage, solution.model["coverage"].best)
    best = fit.link(fit.model).reshape(found.best.shape)
    return {
        NAME: Estimate.from_draws(UNITS, found.dims, best, draws.reshape(-1, *best.shape)),
        f"{NAME}_coverage": Estimate("1", found.dims, coverage),
    }


def _doubt(solution: Solution, sensitivity: Sensitivity) -> Array:
    """The resistivity's draws as changes in ln ρ, shaped (cells, draws), in single precision.

    They are not fitted to the readings, so the part that those rule out is taken off.
    """
    data, draws = solution.data, solution.model["resistivity"].draws
    assert draws is not None
    changes = np.log(draws.reshape(len(draws), -1).T, dtype=np.float32, order="C")
    changes -= changes.mean(axis=1, keepdims=True)
    return sensitivity.unseen(changes, np.sqrt(data.extras["weight"]) / data.error)

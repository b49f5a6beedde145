"""Gauss-Newton on a line, with the prior's strength and the noise level chosen by the evidence."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import gauss_newton
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.setting import DRAWS, NOISE_FLOOR, Setting, some_readings
from subsonde.problems.resistivity_line.summary import summarise

_MOST_STEPS = 20
# The noise levels that are searched, as multiples of the least, and how many strengths are.
_LEVELS, _STRENGTHS = np.geomspace(1, 60, 50), 15
# Far from the answer the linear model promises too much, so a step aims no lower than this share
# of the present misfit.
_STAGE = 0.25
# Converged: a step changes the predicted readings by less than this, in standard errors RMS.
_SETTLED = 0.2


def refine(
    setting: Setting, prior: FieldPrior, strengths: tuple[float, float], job: Job
) -> Solution:
    """The most probable section, under ``prior`` with its spread scaled by one of ``strengths``."""
    white = setting.white(1.0 if setting.stated is None else setting.stated)
    least = NOISE_FLOOR if setting.stated is None else 1.0

    def noise_at(level: float, residual: Array) -> NoiseModel:
        return job.noise(white.at_level(level), "heavy-tailed").fit(residual)

    model, weights, strength, level = prior.mean, np.zeros(prior.mean.size), 1.0, least
    residual, some = setting.residual(model), some_readings(len(setting.shift))
    for steps in range(1, _MOST_STEPS + 1):  # noqa: B007  The count is reported.
        slopes, noise = setting.jacobian(model), noise_at(level, residual)
        # Whitened to the present level, so that what the evidence picks is the next.
        seen = level * noise.whiten(slopes.T).T[some]
        readings = level * noise.whiten(slopes @ (model - prior.mean) - residual)[some]
        ceiling = _STAGE * level * float(np.sqrt(np.mean(noise.whiten(residual) ** 2)))
        before, scales = strength, np.geomspace(*strengths, _STRENGTHS)
        _, strength, level, _ = maximise_evidence(
            prior.covariance(seen) @ seen.T, readings, least * _LEVELS, scales
        )
        scaled = replace(prior, spread=strength * prior.spread)
        target = setting.target(scaled, noise_at(max(level, ceiling), residual), slopes)
        found = gauss_newton.minimise(target, weights * (before / strength) ** 2, steps=1)
        moved = np.sqrt(np.mean(target.noise.whiten(slopes @ (found.model - model)) ** 2))
        model, weights, residual = found.model, found.weights, setting.residual(found.model)
        if converged := bool(level >= ceiling and moved < _SETTLED):
            break
    best, draws, how = gauss_newton.solve(
        target, replace(found, converged=converged), job.rng, DRAWS
    )
    noise = noise_at(level if setting.stated is None else least, residual)
    solution = replace(summarise(setting, best, draws, noise), diagnostics=how)
    return solution.extended(details={"steps": steps})

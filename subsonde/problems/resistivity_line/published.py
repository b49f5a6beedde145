"""Methods ``svd`` and ``bnn`` of Maiti et al. (2011), on one column an electrode."""

from dataclasses import replace
from functools import partial

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.checks import weight_sampling
from subsonde.inversion.noise import HeavyTailed
from subsonde.inversion.posterior import Box
from subsonde.inversion.solution import Solution
from subsonde.inversion.svd import damped_least_squares
from subsonde.inversion.target import Forward, Linear, Target
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.chargeability import with_chargeability
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.problems.resistivity_line.setting import DRAWS, USUAL_NOISE, Setting, require_dry
from subsonde.problems.resistivity_line.simulator import as_published
from subsonde.problems.resistivity_line.summary import summarise
from subsonde.recipes import Recipe
from subsonde.results.record import Estimate
from subsonde.surveys.line import ResistivityLine

# With no --bounds, `svd` keeps within this factor of the readings' range.
_MARGIN = 8.0
# The steps after each of which outliers are weighed afresh.
_ROUNDS = (1, 2, 2, 3)
# A round must lower the misfit to this share of itself for there to be another.
_PROGRESS = 0.9
# After so few steps a reading that is missed may only be unfitted, so blunders are taken to be
# rare: one must be five times the scatter out.
_BLUNDER_RATE = 1e-4


def svd(survey: ResistivityLine, job: Job) -> Solution:
    """Damped least squares, until the fit reaches the readings' errors."""
    setting = Setting(survey, job.options, per_gap=1)
    ends = np.percentile(setting.log_readings, [2, 98]) + np.log([1 / _MARGIN, _MARGIN])
    if job.options.bounds:
        ends = np.array([setting.low, setting.high])
    white = setting.white(USUAL_NOISE if setting.stated is None else setting.stated)
    box = Box(*np.outer(ends, np.ones(np.prod(setting.section.shape))))
    model = np.full(setting.section.shape, setting.level).ravel()
    physics, readings = Forward(setting.predict, partial(_linearise, setting)), setting.log_readings
    for steps in _ROUNDS:
        before = setting.residual(model)
        target = Target(physics, box, HeavyTailed(white, _BLUNDER_RATE).fit(before), readings)
        found = damped_least_squares(target, model, iterations=steps, trials=6, enough=1.0)
        model = found.x
        # With no errors to aim at, steps that gain little are only fitting the noise.
        left, was = np.std(white.whiten(np.array([setting.residual(model), before])), axis=1)
        if found.converged or left > _PROGRESS * was:
            break
    draws = model + found.error * job.rng.standard_normal((DRAWS, model.size))
    sensitivity = Sensitivity(setting, model)
    solution = summarise(sensitivity, draws)
    resolution = Estimate(
        "1", ("depth", "distance"), found.resolution.reshape(setting.section.shape)
    )
    solution = replace(solution, model=solution.model | {"resolution": resolution})
    return with_chargeability(solution, sensitivity, job)


def _linearise(setting: Setting, model: Array) -> Linear:
    line, slopes = setting.forward, np.zeros((len(setting.shift), model.size))
    for stretch, part in zip(line.stretches, setting.jacobians(line, model), strict=True):
        slopes[np.ix_(stretch.readings, stretch.cells(setting.section))] = part
    return Linear.of(slopes)


def bnn_recipe(survey: ResistivityLine, options: Options) -> Recipe:
    """The paper's training set: a block moved through uniform ground, under this very layout."""
    if survey.station is not None:
        raise InputError("bnn takes a row of soundings one by one: give --problem sounding")
    require_dry(options)
    Setting(survey, options, per_gap=1)
    start = survey.electrodes.min()
    readings = [
        [x if np.isfinite(x) else "inf" for x in row]
        for row in (survey.electrodes.T - start).round(6).tolist()
    ]
    return Recipe.for_site(
        "resistivity-line-bnn",
        problem="resistivity-line",
        samples=1326,
        chunk=221,
        survey={"readings": readings},
        prior={"kinds": ["block"], "columns_per_gap": 1},
        noise={"level": (0.01, 0.05)},
        network={"architecture": "bnn", "leaps": 40},
        training={"held_out": 64},
    )


def bnn(survey: ResistivityLine, job: Job) -> Solution:
    """The Bayesian network's answer, with no refinement."""
    require_dry(job.options)
    setting, card = Setting(survey, job.options, per_gap=1), job.network.card
    inputs, level = as_published(setting.log_readings[None])
    if (card.inputs, card.outputs[1:]) != (inputs.shape[1:], setting.section.shape):
        raise InputError(f"{card.label} was trained for another layout of electrodes")
    model = (job.network.describe(inputs)["mean"] + level).ravel()
    draws = job.network.draw(inputs, DRAWS, job.options.seed)
    assert draws is not None
    residual = setting.residual(model)
    unexplained = np.std(residual) > max(0.5 * float(np.std(setting.log_readings)), 0.08)
    sensitivity = Sensitivity(setting, model)
    solution = summarise(sensitivity, (draws + level).reshape(DRAWS, -1), refined=False)
    unfamiliar = ["ground that is unlike the single blocks that it knows"] if unexplained else []
    solution = solution.extended(findings=weight_sampling(card.training), unfamiliar=unfamiliar)
    return with_chargeability(solution, sensitivity, job)

"""Method ``forced``: the forced neural network of Osman et al. (2006).

One neuron's weights are the cells' densities, and its inputs their anomalies as horizontal
cylinders. It learns station by station, and now and then its weights are forced to two levels.
"""

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.physics.gravity.bodies import horizontal_line
from subsonde.physics.threads import kernel
from subsonde.problems.density_section.setting import Setting
from subsonde.problems.density_section.summary import summarise
from subsonde.problems.problem import Job
from subsonde.surveys.profile import GravityProfile

_EPOCHS, _CYCLES = 350, 10
_MOST_FORCINGS = 8
# The largest share of a station's error that one step removes, whatever the units and scale.
_RATE = 0.5
# Neighbours on a denser profile are averaged, since the cells cannot tell them apart.
_MOST_PATTERNS = 120


def solve(survey: GravityProfile, job: Job) -> Solution:
    """Train and force until the misfit is down to the noise, and keep the best body."""
    setting = Setting(survey, job.options)
    anomaly, (z, x) = setting.anomaly, setting.mesh.centres()
    mass, buried = setting.contrast * float(np.prod(setting.mesh.cell)), setting.buried
    # A line is singular on its axis, where a station on a slope may stand.
    below = z[buried] + survey.height
    below = np.copysign(np.maximum(np.abs(below), setting.mesh.cell[0] / 2), below)
    inputs = anomaly.noise.whiten(horizontal_line(survey.distance, 0.0, x[buried], below, mass))
    wanted = anomaly.noise.whiten(survey.observed)
    groups = np.array_split(np.argsort(survey.distance), min(len(wanted), _MOST_PATTERNS))
    patterns = np.array([inputs[:, group].mean(axis=1) for group in groups])
    targets = np.array([wanted[group].mean() for group in groups])
    # These rates amount to scaling every input to the same peak. With one rate for all, the top
    # row takes the whole anomaly and a buried body is never found.
    rates = np.min((survey.distance - x[buried]) ** 2 + below**2, axis=1)
    steps = patterns * rates * _RATE / (patterns**2 @ rates).max()

    weights = np.zeros(len(inputs))
    tried: list[tuple[float, Array]] = []
    for _ in range(_MOST_FORCINGS):
        _learn(weights, patterns, targets, steps, _EPOCHS * _CYCLES)
        error, weights = _force(weights, inputs, wanted)
        repeated = any(error == earlier for earlier, _ in tried)
        tried.append((error, weights > 0))
        if repeated or error <= 1:
            break
    body = np.zeros(len(buried), bool)
    body[buried] = min(tried, key=lambda pair: pair[0])[1]
    return summarise(setting, body)


def _force(weights: Array, inputs: Array, wanted: Array) -> tuple[float, Array]:
    """The paper does not say which weights count as zero: take the threshold that fits best."""
    order = np.argsort(-weights, kind="stable")
    errors = np.mean((np.cumsum(inputs[order], axis=0) - wanted) ** 2, axis=1)
    forced = np.zeros(len(weights))
    forced[order[: np.argmin(errors) + 1]] = 1
    return float(np.mean((forced @ inputs - wanted) ** 2)), forced


@kernel
def _learn(weights: Array, patterns: Array, targets: Array, steps: Array, epochs: int) -> None:
    """The delta rule, with weights in units of the contrast and clipped to 0..1."""
    for _ in range(epochs):
        for station in range(len(targets)):
            output = 0.0
            for cell in range(len(weights)):
                output += weights[cell] * patterns[station, cell]
            error = targets[station] - output
            for cell in range(len(weights)):
                weight = weights[cell] + error * steps[station, cell]
                weight = weight if weight > 0.0 else 0.0
                weights[cell] = weight if weight < 1.0 else 1.0

"""Method ``auto``: the network proposes a body, and chains draw compact bodies that fit.

Its halves are the methods ``network`` and ``mcmc``.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.inversion import tempering
from subsonde.inversion.solution import Solution
from subsonde.inversion.target import Forward, Target
from subsonde.problems._gravity.contrast import contrast_error
from subsonde.problems.density_section.doubt import across_contrasts
from subsonde.problems.density_section.mesh import COLUMNS, ROWS
from subsonde.problems.density_section.setting import MESH_ERROR, Setting
from subsonde.problems.density_section.simulator import encode
from subsonde.problems.density_section.summary import FEWEST_CELLS, summarise
from subsonde.problems.problem import Job
from subsonde.surveys.profile import GravityProfile

_CHAINS, _SWEEPS, _DRAWS = 4, 900, 500
# The cost of two unlike cells that share a side, and a corner. Much less, and stray cells would
# take up a part of the body's mass.
_TENSION = (1.3, 0.3)
# The mesh's error, as a share of the peak: this much of one cell's anomaly, and at most the second.
_CELL_ERROR, _WORST_MESH_ERROR = 0.2, 0.03
# The mesh's error is smooth, so no more stations than this average it away.
_INDEPENDENT = 60
# Where stations are few the anomaly itself looks like scatter, so the first try is to fit it to
# this share of the peak.
_FIRST_LEVEL = 0.05


def solve(survey: GravityProfile, job: Job) -> Solution:
    """Propose, sample in several independent chains, and compare them."""
    setting = Setting(survey, job.options)
    error = contrast_error(job.options, setting.contrast)
    anomaly, white = setting.anomaly, setting.anomaly.noise
    lattice = tempering.Lattice.of(setting.buried.reshape(ROWS, COLUMNS), *_TENSION)
    target = Target(Forward.of_matrix(setting.responses.T), lattice, white, survey.observed)
    chance = _propose(setting, job)
    # Each chain has a start of its own, so that their agreement means something.
    blurred = chance * job.rng.lognormal(0, 0.5, (_CHAINS, len(chance))) * setting.buried
    responses, data = white.whiten(setting.responses), white.whiten(survey.observed)
    starts = [_fill(ranks, responses, data) for ranks in blurred]

    coarseness = np.clip(_CELL_ERROR / np.mean(np.sum(starts, 1)), MESH_ERROR, _WORST_MESH_ERROR)
    floor = coarseness * anomaly.peak * np.sqrt(max(1, len(data) / _INDEPENDENT))
    level = min(anomaly.level, _FIRST_LEVEL * anomaly.peak) if anomaly.inferred else anomaly.level
    pilot = target.with_noise(white.at_level(max(level, floor)))
    chains = tempering.chains(pilot, starts, job.rng, _SWEEPS // 3)
    left = min((target.misfit(chain.best) for chain in chains), key=white.squares)
    if anomaly.inferred:
        # What no body explains is noise too, though it be too smooth to show as scatter.
        level = max(level, float(np.sqrt(white.squares(left) / len(left))))
    noise = job.noise(white.at_level(max(level, floor))).fit(left)
    starts = [chain.draws[-1] for chain in chains]
    target = target.with_noise(noise)
    best, draws, how = tempering.solve(target, starts, job.rng, _SWEEPS)

    gap = tempering.disagreement(draws.reshape(_CHAINS, -1, len(best)))
    if error:
        draws, factors = across_contrasts(target, draws, error, _DRAWS, job.rng)
    else:
        draws, factors = draws[:: len(draws) // _DRAWS], None
    solution = summarise(setting, best, draws, noise, level, factors)
    return replace(solution, diagnostics=how).extended(
        details={"chain_disagreement": gap, "density_error": error},
        unfamiliar=_unfamiliar(job, best),
    )


def unrefined(survey: GravityProfile, job: Job) -> Solution:
    """The cells that the network thinks likelier filled than not, and draws of nested bodies."""
    setting = Setting(survey, job.options)
    chance = _propose(setting, job) * setting.buried
    thresholds = (np.arange(_DRAWS)[:, None] + 0.5) / _DRAWS
    solution = summarise(setting, chance > 0.5, chance > thresholds)
    return solution.extended(unfamiliar=_unfamiliar(job, chance > 0.5))


def _propose(setting: Setting, job: Job) -> Array:
    """Each cell's chance of being filled. With no network it falls away from the middle."""
    if job.proposer:
        return job.proposer.describe(encode(setting.over_columns()[None]))["mean"].ravel()
    row, column = np.indices((ROWS, COLUMNS)).reshape(2, -1)
    return np.exp(-np.hypot(row - ROWS / 2, column - COLUMNS / 2))


def _unfamiliar(job: Job, body: Array) -> list[str]:
    """A body of more parts than the network's had, or larger than they could add up to."""
    if job.proposer is None:
        return []
    known, faults = job.proposer.card.validity, []
    most, half_axis = known["parts"][1], known["size"][1] * ROWS
    labels, _ = ndimage.label(body.reshape(ROWS, COLUMNS), np.ones((3, 3)))
    if (parts := np.sum(np.bincount(labels.ravel())[1:] >= FEWEST_CELLS)) > most:
        faults.append(f"{parts} separate bodies (it knows up to {most})")
    if body.sum() > (largest := most * (2 * half_axis) ** 2):
        faults.append(f"a body of {body.sum()} cells (it knows up to {largest:.0f})")
    return faults


def _fill(ranks: Array, responses: Array, data: Array) -> Array:
    """Fill the cells of highest rank, as many as fit best."""
    order = np.argsort(-ranks)
    errors = np.sum((np.cumsum(responses[order], axis=0) - data) ** 2, axis=1)
    return np.isin(np.arange(len(ranks)), order[: np.argmin(errors) + 1])

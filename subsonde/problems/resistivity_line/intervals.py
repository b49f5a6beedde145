"""Draws of a whole section: the readings say how cells vary together, the proposal how much."""

from copy import deepcopy

import numpy as np
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.inversion.target import Diagnostics
from subsonde.problems.resistivity_line.proposal import SCORES
from subsonde.problems.resistivity_line.refine import SPLINE, Refinement
from subsonde.problems.resistivity_line.setting import DRAWS

# The evidence measures only the features that the readings resolve, which under smooth ground are
# weak. The rest are drawn at this strength at least: without a proposal's quantiles, and with them.
# These and the next were chosen by the interval score on the benchmarks' lines of seed 0.
_LEAST_ALONE, _LEAST_PROPOSED = 1.4, 1.0
# The quantiles follow this share of the refinement's move, which is also a cell's least doubt.
_OF_THE_MOVE = 0.5
# Errors that exceed the readings' scatter by less than this factor are not worth a second solve.
_OVERSTATED = 1.2


def refined_draws(fit: Refinement, rng: np.random.Generator) -> tuple[Array, Diagnostics]:
    """Draws shaped (draws, cells), and how far the linearisation behind them holds.

    A proposal's quantiles move halfway with the refinement. They widen where the linearised
    posterior is wider, as it is when the readings ask for more than the proposal allowed.
    If they go by the readings' scatter, larger errors widen them as they widen that posterior.
    """
    proposal, model = fit.proposal, fit.model
    strength = _LEAST_ALONE if proposal.quantiles is None else _LEAST_PROPOSED
    boost = max(1, strength / fit.scale[SPLINE])
    prior = fit.prior * np.where(fit.unknowns.group == SPLINE, boost, 1)

    def draw(rng: np.random.Generator, trust: Array | float = 1.0) -> Array:
        return (fit.unknowns.splines @ fit.posterior(prior, trust).deviations(rng, DRAWS)).T

    beyond = np.maximum(fit.budget.error / fit.budget.shown, 1)
    overstated = proposal.by_scatter and beyond.mean() > _OVERSTATED
    # From the same random numbers as the draws, so that the ratio of the two is smooth.
    narrow = draw(deepcopy(rng), beyond).std(axis=0) if overstated else None
    deviations = draw(rng)
    if proposal.quantiles is None:
        deviations += model
        return deviations, fit.diagnose(deviations)
    widening = 1 if narrow is None else np.maximum(deviations.std(axis=0) / narrow, 1)
    deviations /= boost
    move, median = model - proposal.mean, proposal.quantiles[len(SCORES) // 2]
    quantiles = median + widening * (proposal.quantiles - median) + _OF_THE_MOVE * move
    least = model + SCORES[:, None] * np.hypot(deviations.std(axis=0), _OF_THE_MOVE * move)
    for outer, side in ((np.minimum, SCORES < 0), (np.maximum, SCORES > 0)):
        quantiles[side] = outer(quantiles[side], least[side])
    return with_quantiles(deviations, quantiles), fit.diagnose(model + deviations)


def with_quantiles(draws: Array, quantiles: Array) -> Array:
    """Values that have these quantiles in each cell, and there are in the order of ``draws``."""
    scores = ndtri(np.linspace(0, 1, len(draws)).clip(0.5 / len(draws), 1 - 0.5 / len(draws)))
    inside = np.array([np.interp(scores, SCORES, one) for one in np.eye(len(SCORES))]).T
    # A cell that may be either of two materials has one steep flank, which ends at the other one.
    tail = np.minimum(*np.diff(quantiles, axis=0)[[0, -1]]) / np.diff(SCORES)[0]
    ordered = inside @ quantiles + np.outer(scores - scores.clip(SCORES[0], SCORES[-1]), tail)
    out = np.empty(draws.shape)
    np.put_along_axis(out, np.argsort(draws, axis=0), ordered, axis=0)
    return out

"""Draws of real ground under one sounding: the network's, each moved until it fits the readings.

This prior can be simulated but has no density, so the draws cannot be weighed or sampled from. They
are instead held to what the true posterior's would do. One whose χ² is within chance stays as it
is. Each other takes damped Gauss-Newton steps towards its own noisy copy of the readings, as in
randomised maximum likelihood (Oliver, He and Reynolds 1996), and stops as soon as it fits. The
steps are short beside the draws' own spread, so what the readings do not see is left alone.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import chdtri

from subsonde.arrays import Array
from subsonde.inversion.noise import NoiseModel
from subsonde.problems.sounding.ground.encoding import encode
from subsonde.problems.sounding.ground.prior import PLAY, Ground, thicknesses
from subsonde.problems.sounding.setting import FieldSetting

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer

# Wells and neighbours rule most draws out, so there are then more of them.
DRAWS, _TO_BE_WEIGHED = 320, 1280
# Smooth curves differ in no more than this many ways. The rest of a misfit is the same for all.
_MODES = 14
# A draw fits if chance would give a larger χ² this often.
_TAIL = 0.005
# The first damping, and its factor after a step that gains and after one that does not.
_DAMPING, _EASE, _STIFFEN = 5.0, 0.4, 5.0
# Steps end when all but this share of the draws fit.
_STRAGGLERS, _MOST_STEPS = 0.02, 12
# No step takes a cell further than this, in ln resistivity, from the readings' range.
_FURTHEST = 10.0


class Columns(NamedTuple):
    """ln resistivity (draws, cells), and ln depth of the cells' bases."""

    values: Array
    bases: Array


class Refined(NamedTuple):
    """The draws, which of them fit, and how many Jacobians that took."""

    columns: Columns
    fitting: Array
    calls: int


def propose(setting: FieldSetting, network: Proposer, rng: np.random.Generator) -> Columns:
    """The network's draws."""
    survey, prior = setting.survey, Ground.check(network.card.recipe.prior)
    electrodes = np.array([survey.ab2, survey.mn2, survey.offset])
    encoded = encode(electrodes, setting.errors, setting.screened)
    count = _TO_BE_WEIGHED if setting.options.wells or setting.options.lateral else DRAWS
    values = network.columns(encoded.inputs[0], count, rng) + encoded.origin[0]
    return Columns(values, prior.bases(rng, count, setting.spacing))


def refine(
    setting: FieldSetting,
    start: Columns,
    noise: NoiseModel,
    rng: np.random.Generator,
    steps: int = _MOST_STEPS,
) -> Refined:
    """Move the draws that do not fit under these errors."""
    values, bases = (part.copy() for part in start)
    count, cells = values.shape
    grid, step = Ground(kind="ground", cells=cells).grid(setting.spacing)
    limits = (setting.readings.min() - _FURTHEST, setting.readings.max() + _FURTHEST)

    def misfit(values: Array, bases: Array) -> Array:
        curves = setting.forward(np.exp(values), thicknesses(bases))
        return setting.readings - np.log(np.abs(curves))

    white = noise.whiten(misfit(values, bases))
    modes = np.linalg.svd(white - white.mean(axis=0), full_matrices=False)[2][:_MODES]
    whitener, residual = noise.whiten_adjoint(modes), white @ modes.T
    sizes, axes = np.linalg.eigh(np.cov(values.T))
    spread, play = axes * np.sqrt(sizes.clip(0)), PLAY * step / np.sqrt(3)
    jitter, damping = rng.standard_normal(residual.shape), np.full(count, _DAMPING)

    def fitting() -> Array:
        # What no draw can fit is the readings' fault, and the verdict's business.
        chi2 = np.sum(residual**2, axis=1)
        return chi2 < chdtri(len(modes), _TAIL) + max(0, chi2.min() - len(modes)) * bool(calls)

    calls = 0
    for _ in range(steps):
        if len(rows := np.flatnonzero(~fitting())) <= _STRAGGLERS * count:
            break
        calls += len(rows)
        by_value, by_base = _slopes(setting, whitener, Columns(values[rows], bases[rows]))
        slopes = np.concatenate([by_value @ spread, by_base * play], axis=2)
        system = slopes @ slopes.mT + damping[rows, None, None] * np.eye(len(modes))
        wanted = residual[rows] + jitter[rows]
        change = (slopes.mT @ np.linalg.solve(system, wanted[..., None]))[..., 0]
        new_values = np.clip(values[rows] + change[:, :cells] @ spread.T, *limits)
        new_bases = bases[rows] + play * change[:, cells:]
        new_bases = np.clip(new_bases, grid - PLAY * step, grid + PLAY * step)
        left = misfit(new_values, new_bases) @ whitener.T
        better = np.sum((left + jitter[rows]) ** 2, axis=1) < np.sum(wanted**2, axis=1)
        for whole, part in ((values, new_values), (bases, new_bases), (residual, left)):
            whole[rows[better]] = part[better]
        damping[rows] *= np.where(better, _EASE, _STIFFEN)
        # A copy of the readings may itself be too far out to fit.
        jitter[rows] *= _EASE**0.5
    return Refined(Columns(values, bases), fitting(), calls)


def _slopes(setting: FieldSetting, whitener: Array, at: Columns) -> tuple[Array, Array]:
    """The whitened readings' derivatives by each cell's ln resistivity and ln depth of base."""
    h, cells = thicknesses(at.bases), at.values.shape[1]
    slopes = whitener @ setting.forward.jacobian(np.exp(at.values), h)[1]
    # Lowering a base thickens the cell above it and thins the one below.
    by_metre = -np.diff(slopes[..., cells:] / h[:, None], append=0)
    return slopes[..., :cells], by_metre * np.exp(at.bases)[:, None]

"""Draws of a chargeability section, each of which goes with one draw of the resistivity."""

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.physics.resistivity import Section
from subsonde.problems.resistivity_line.basis import Level, basis
from subsonde.problems.resistivity_line.chargeability.fit import ChargeabilityFit
from subsonde.problems.resistivity_line.chargeability.prior import SPLINE

# These were chosen by the interval score on synthetic lines of seed 0.
# The evidence measures only the anomalies that are resolved. The rest have at least these sizes,
# at these shares of the section's depth.
_LEAST_STRENGTH, _DEPTHS = (0.1, 0.9), (0.0, 0.4)
# Readings are linear in m, so they rule out a rise in ln m more firmly than a fall. Falls are
# stretched by this share, and rises shrunk.
_SKEW = 0.25
# A smooth anomaly may stand for one with sharp edges, so each draw is warped by this share of the
# depth, in patches of this size. So many warps serve all of the draws.
_WARP, _WARPS = 0.18, 40
_PATCHES: tuple[Level, ...] = ((8, 6.0, 1.0),)


def draws(fit: ChargeabilityFit, resistivity: Array, rng: np.random.Generator) -> Array:
    """In mV/V, shaped (draws, cells), for these changes in ln ρ, shaped (cells, draws).

    Another resistivity has other weights for Seigel's mean, and moves whatever follows it. Each
    draw has the change in chargeability that makes up for that, and one from the posterior.
    """
    unknowns, model, section = fit.unknowns, fit.model, fit.setting.section
    count, slope = resistivity.shape[1], fit.link.slope(model).astype(np.float32)
    upset = fit.sensitivity.by_resistivity(fit.link(model), resistivity)
    changes = fit.coupling.astype(np.float32)[:, None] * resistivity
    upset += fit.sensitivity(slope[:, None] * changes)
    posterior = fit.posterior(_prior(fit))
    weights = posterior.deviations(rng, count) - posterior.mean(upset)
    del posterior  # Its factors are large.
    changes += unknowns.splines.astype(np.float32) @ weights.astype(np.float32)
    changes -= _SKEW * np.abs(changes)
    warped = _warped(model, section, rng)
    for first in range(0, count, _WARPS):
        some = changes[:, first : first + _WARPS]
        some[:] = fit.link(some + warped[:, : some.shape[1]])
    return changes.T.astype(float)


def _prior(fit: ChargeabilityFit) -> Array:
    section, own = fit.setting.section, fit.unknowns.group == SPLINE
    splines, prior = fit.unknowns.splines[:, own], fit.prior
    share = np.repeat(section.depth / section.depth_edges[-1], section.shape[1])
    least = np.interp(share @ splines / splines.sum(axis=0), _DEPTHS, _LEAST_STRENGTH)
    prior[own] *= np.maximum(least / fit.scale[SPLINE], 1)
    return prior


def _warped(model: Array, section: Section, rng: np.random.Generator) -> Array:
    patches, (rows, columns) = basis(section, _PATCHES), section.shape
    fields = _WARP * (patches @ rng.standard_normal((patches.shape[1], _WARPS)))
    down, along = np.split(fields.reshape(rows, columns, -1), 2, axis=-1)
    down, along = np.dstack([down, -down]), np.dstack([along, -along])
    depth, distance = section.depth[:, None, None], section.distance[:, None]
    row = np.interp(depth * np.exp(down), section.depth, np.arange(rows))
    column = np.interp(distance + depth * along, section.distance, np.arange(columns))
    warped = ndimage.map_coordinates(model.reshape(rows, columns), [row, column], np.float32, 1)
    return np.asarray(warped.reshape(-1, _WARPS))

"""Choose a prior's strength and a noise level by the evidence: type-II maximum likelihood."""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array


class Evidence(NamedTuple):
    """The likeliest ``scale`` and ``level``, with the ln evidence less its constant.

    ``weights`` is the data times their inverse covariance, from which any part of the signal
    follows: its covariance with the data, times these.
    """

    log_evidence: float
    scale: float
    level: float
    weights: Array


def maximise_evidence(
    signal: Array, data: Array, levels: Array, scales: Array | None = None
) -> Evidence:
    """Search a grid for data ~ N(0, scale² signal + level² I).

    For a linear problem with prior covariance P, ``signal`` is J P Jᵀ. With no ``scales`` the scale
    is solved for, and ``levels`` are multiples of it.
    """
    sizes, basis = np.linalg.eigh(signal)
    sizes, parts = np.maximum(sizes, 0), basis.T @ data
    if scales is None:
        scales = np.sqrt(np.mean(parts**2 / (sizes + levels[:, None] ** 2), axis=1))
        levels = levels * scales
    else:
        scales, levels = (grid.ravel() for grid in np.meshgrid(scales, levels, indexing="ij"))
    variances = scales[:, None] ** 2 * sizes + levels[:, None] ** 2
    values = -0.5 * np.sum(np.log(variances) + parts**2 / variances, axis=1)
    best = np.argmax(values)
    weights = basis @ (parts / variances[best])
    return Evidence(float(values[best]), float(scales[best]), float(levels[best]), weights)

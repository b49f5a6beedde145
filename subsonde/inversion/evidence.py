"""Choose a prior's strength and a noise level by the evidence: type-II maximum likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from subsonde.arrays import Array

# Up to this many readings the signal's covariance is formed. Beyond it, Lanczos takes so many steps
# from the data and from random probes, which together have at least so many values.
_FORMED, _STEPS, _PROBED = 200, 20, 2500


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


def evidence_of_scales(
    signal: Callable[[Array], Array], data: Array, variances: Array
) -> tuple[Array, Array]:
    """The ln evidence, less its constant, of data ~ N(0, v S + I) for each of the ``variances`` v.

    With it comes the χ²/N that the signal's posterior mean leaves.

    ``signal`` gives products of rows with S. For many readings it is an estimate, by stochastic
    Lanczos quadrature (Ubaru, Chen and Saad 2017), and the same one every time.
    """
    if len(data) <= _FORMED:
        sizes, basis = np.linalg.eigh(signal(np.eye(len(data))))
        (at, squares), nodes, weights = (sizes, (data @ basis) ** 2), sizes, np.ones(len(data))
    else:
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (-(-_PROBED // len(data)), len(data)))
        (at, squares), *others = _quadratures(signal, np.vstack([data, probes]))
        nodes, weights = np.hstack(others)
        weights /= len(probes)
    spread, everywhere = (1 + np.outer(variances, np.maximum(x, 0)) for x in (at, nodes))
    return -0.5 * (
        (1 / spread) @ squares + np.log(everywhere) @ weights
    ), spread**-2 @ squares / len(data)


def _quadratures(signal: Callable[[Array], Array], starts: Array) -> list[Array]:
    """For each row x, Gauss's nodes and weights for xᵀ f(S) x."""
    tiny, lengths = np.finfo(float).tiny, np.linalg.norm(starts, axis=1)
    now, before = starts / (lengths[:, None] + tiny), np.zeros(starts.shape)
    diagonal, beside = np.zeros((2, _STEPS + 1, len(starts)))
    for step in range(_STEPS):
        image = signal(now) - beside[step, :, None] * before
        diagonal[step] = np.sum(image * now, axis=1)
        image -= diagonal[step, :, None] * now
        beside[step + 1] = np.linalg.norm(image, axis=1)
        now, before = image / (beside[step + 1, :, None] + tiny), now
    solved = map(eigh_tridiagonal, diagonal[:-1].T, beside[1:-1].T)
    pairs = zip(solved, lengths, strict=True)
    return [np.array([nodes, (length * basis[0]) ** 2]) for (nodes, basis), length in pairs]

"""Bodies at the other contrasts that ``--density-error`` allows.

The contrast is not one more unknown of the chains. Their prior charges for a body's outline, so
it would favour a small body, and with it a high contrast, whatever the readings said. Instead the
contrast's prior is cut into equally likely parts, and each has chains of its own. A part loses
weight only if its bodies fit the readings worse.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.inversion import tempering
from subsonde.inversion.swarm import resample
from subsonde.inversion.target import Forward, Target

# Parts on each side of the stated contrast. The outermost are then the prior's 4.5 and 95.5%
# points, just beyond the percentiles that are reported.
_EACH_SIDE = 5
# Each part's chains go on from those of its neighbour, so a short burn-in serves.
_CHAINS, _SWEEPS, _BURN_IN = 2, 200, 50


def across_contrasts(
    target: Target[tempering.Lattice],
    stated: Array,
    error: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Draws of the body (count, cells), and of its contrast as a multiple of the stated one.

    ``target`` and the draws ``stated`` are at the stated contrast, and ``error`` is the standard
    deviation of the contrast's logarithm.
    """
    parts = 2 * _EACH_SIDE + 1
    factors = np.exp(error * ndtri((np.arange(parts) + 0.5) / parts))
    matrix = target.forward.linearise(stated[0]).matrix
    assert matrix is not None
    targets = [replace(target, forward=Forward.of_matrix(f * matrix)) for f in factors]
    size = _CHAINS * (_SWEEPS - _BURN_IN)
    drawn = {_EACH_SIDE: stated[np.linspace(0, len(stated) - 1, size).astype(int)]}
    for outward in (range(_EACH_SIDE - 1, -1, -1), range(_EACH_SIDE + 1, parts)):
        starts = list(stated[rng.choice(len(stated), _CHAINS)])
        for part in outward:
            chains = tempering.chains(targets[part], starts, rng, _SWEEPS)
            starts = [chain.draws[-1] for chain in chains]
            drawn[part] = np.concatenate([chain.draws[_BURN_IN:] for chain in chains])

    chi2 = np.array([np.sum(t.residual(drawn[i]) ** 2) / size for i, t in enumerate(targets)])
    weights = np.repeat(_weights(chi2, len(target.observed)), size)
    chosen = rng.permutation(resample(weights[None], count, rng))
    return np.concatenate([drawn[i] for i in range(parts)])[chosen], factors[chosen // size]


def _weights(chi2: Array, readings: int) -> Array:
    """The likelihood of each part's mean χ², beyond what chance explains.

    Cells suit one contrast a little better than the next by accident. So a χ² within its own
    standard deviation, √(2 readings), of the least counts as no worse.
    """
    return np.exp(-0.5 * np.maximum(chi2 - chi2.min() - np.sqrt(2 * readings), 0))

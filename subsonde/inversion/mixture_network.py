"""The answer of a trained `subsonde.networks.mixture`, worked out in NumPy.

Importing PyTorch takes longer than inverting a sounding does. The tests hold this to the module.
"""

from collections.abc import Mapping

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.perceptron import linear, trunk


def describe(weights: Mapping[str, Array], inputs: Array) -> dict[str, Array]:
    """The components' ``weights``, ``means`` and ``factors`` for one encoded survey."""
    hidden = trunk(weights, inputs)
    offset, width = weights["targets.offset"], weights["targets.width"]
    size = len(width)
    rows, columns = np.tril_indices(size, -1)
    outputs = linear(weights, "head", hidden).reshape(-1, 1 + 2 * size + len(rows))
    logits, means, log_diagonal, below = np.split(outputs, [1, 1 + size, 1 + 2 * size], axis=1)
    unit = np.tile(np.eye(size), (len(outputs), 1, 1))
    unit[:, rows, columns] = below
    return {
        "weights": np.exp(logits[:, 0] - np.logaddexp.reduce(logits[:, 0])),
        "means": means * width + offset,
        "factors": np.exp(log_diagonal.clip(-5, 9))[..., None] * unit / width,
    }

"""Draws from a trained `subsonde.networks.autoregressive`, worked out in NumPy.

Importing PyTorch takes longer than inverting a sounding does. The tests hold this to the module.
"""

from collections.abc import Mapping

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.perceptron import linear, silu, trunk

# Those of a cell's terms, from this one on, whose running means are taken as logarithms.
_EXPONENTIALS = 3


def draw(
    weights: Mapping[str, Array], inputs: Array, count: int, rng: np.random.Generator
) -> Array:
    """Columns shaped (count, cells) for one encoded survey."""
    which, steps = weights["terms"].astype(int), weights["steps"]
    # A running mean is the last one, moved towards the newest term by that term's weight.
    newest = np.diagonal(weights["weights"], 1, 1, 2).T
    context = linear(weights, "head", trunk(weights, inputs)).reshape(len(newest) + 1, -1)
    cell = {n: v.astype(np.float32) for n, v in weights.items() if n.startswith(("middle", "last"))}
    logs, rows = which >= _EXPONENTIALS, np.arange(count)
    x, means = np.empty((count, len(context))), np.zeros((count, len(which))) + logs
    for i, said in enumerate(context):
        features = means.copy()
        features[:, logs] = np.log(means[:, logs])
        hidden = silu((said + features @ weights["above.weight"].T).astype(np.float32))
        hidden += silu(linear(cell, "middle", hidden))
        logits, shift, spread = linear(cell, "last", hidden).reshape(count, 3, -1).swapaxes(0, 1)
        chosen = np.argmax(logits + rng.gumbel(size=logits.shape), axis=1)
        width = np.exp(np.clip(spread[rows, chosen] + np.log(steps)[chosen], -4.5, 1.5))
        change = steps[chosen] * shift[rows, chosen] + width * rng.standard_normal(count)
        start = said[0] + weights["carried"][chosen] * (features[:, 0] - said[0])
        x[:, i] = value = np.clip(start + change, -12, 12)
        if i < len(newest):
            step = value - x[:, max(i - 1, 0)]
            size = np.log(np.abs(step) + 0.02) + 2
            terms = np.array([value, np.arcsinh(4 * step), size, np.exp(value), np.exp(-value)])
            means = (1 - newest[i]) * means + newest[i] * terms[which].T
    return x

"""`subsonde.networks.relief` in NumPy: importing PyTorch takes longer than a basin's inversion."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from subsonde._relief import COMPONENTS, LEAST_SPREAD, NARROWEST, SHARPNESS
from subsonde.arrays import Array
from subsonde.inversion.perceptron import linear, silu


def describe(weights: Mapping[str, Array], inputs: Array) -> dict[str, Array]:
    """One survey's ``field`` with its ``spread`` and ``bands``, and the mixture for the numbers."""
    count, levels = weights["code.0.weight"].shape[1], []
    depth = sum(name.startswith("down.") for name in weights) // 2
    # Channels are last from here on.
    scaled = np.moveaxis((inputs - weights["inputs.offset"]) / weights["inputs.width"], 0, -1)
    hidden, code = scaled[..., :-count], scaled.reshape(-1, len(inputs))[0, -count:]
    for i in range(2):
        code = silu(linear(weights, f"code.{i}", code))

    def told(features: Array, name: str) -> Array:
        scale, shift = np.split(linear(weights, name, code), 2)
        return silu(features * (1 + scale) + shift)

    for i in range(depth):
        hidden = told(_convolve(weights, f"down.{i}", hidden, 2 if i else 1), f"tell_down.{i}")
        hidden = hidden + silu(_convolve(weights, f"across.{i}", hidden))
        levels.append(hidden)
    flat = hidden.reshape(-1, hidden.shape[-1])
    whole = np.r_[flat.mean(axis=0), flat.max(axis=0)]
    code = code + silu(linear(weights, "context", whole))
    inner = silu(linear(weights, "mixture.0", np.r_[whole, code]))
    mixture = linear(weights, "mixture.1", inner).reshape(COMPONENTS, -1)
    for i in reversed(range(depth)):
        if i < depth - 1:
            hidden = levels[i] + _doubled(_convolve(weights, f"narrow.{i}", hidden))
        hidden = hidden + told(_convolve(weights, f"up.{i}", hidden), f"tell_up.{i}")
    outputs = np.moveaxis(_convolve(weights, "head", hidden), -1, 0)
    spreads = LEAST_SPREAD + np.logaddexp(0, 3 * outputs[1:] - 3)
    means, widths = np.split(mixture[:, 1:], 2, axis=1)
    return {
        "field": np.logaddexp(0, SHARPNESS * (outputs[0] + inputs[0])) / SHARPNESS,
        "spread": spreads[0],
        "bands": spreads[1:],
        "weights": softmax(mixture[:, 0]),
        "means": means,
        "widths": NARROWEST + np.logaddexp(0, widths),
    }


def _convolve(weights: Mapping[str, Array], name: str, values: Array, stride: int = 1) -> Array:
    kernel, axes = weights[f"{name}.weight"], tuple(range(values.ndim - 1))
    padded = np.pad(values, [*[(kernel.shape[-1] // 2,) * 2] * len(axes), (0, 0)])
    windows = sliding_window_view(padded, kernel.shape[2:], axes)
    windows = windows[(slice(None, None, stride),) * len(axes)]
    sums = windows.reshape(-1, kernel[0].size) @ kernel.reshape(len(kernel), -1).T
    return sums.reshape(*windows.shape[: len(axes)], -1) + weights[f"{name}.bias"]


def _doubled(values: Array) -> Array:
    """Linear interpolation to cells half as wide."""
    for axis, size in enumerate(values.shape[:-1]):
        own = np.arange(2 * size) // 2
        other = np.clip(own + np.resize([-1, 1], 2 * size), 0, size - 1)
        values = 0.75 * values.take(own, axis) + 0.25 * values.take(other, axis)
    return values

"""The layers that the networks worked out in NumPy share. Names are those of PyTorch's weights."""

from collections.abc import Mapping

import numpy as np

from subsonde.arrays import Array


def linear(weights: Mapping[str, Array], name: str, values: Array) -> Array:
    """A linear layer, on the last axis."""
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def silu(values: Array) -> Array:
    """x times its logistic function."""
    half = values / 2
    return half * (1 + np.tanh(half))


def trunk(weights: Mapping[str, Array], inputs: Array) -> Array:
    """One survey through the scale, the stem and the residual blocks."""
    hidden = linear(weights, "stem", (inputs - weights["inputs.offset"]) / weights["inputs.width"])
    for i in range(len({name.split(".")[1] for name in weights if name.startswith("blocks.")})):
        normal = (hidden - hidden.mean()) / np.sqrt(hidden.var() + 1e-5)
        normal = normal * weights[f"blocks.{i}.0.weight"] + weights[f"blocks.{i}.0.bias"]
        inner = silu(linear(weights, f"blocks.{i}.1", normal))
        hidden = hidden + linear(weights, f"blocks.{i}.3", inner)
    return hidden

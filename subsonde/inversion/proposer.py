"""A trained network behind a NumPy interface, so that problems need no torch."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import safetensors.numpy

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion import autoregressive_network, mixture_network, relief_network
from subsonde.store.models import WEIGHTS, Card, Model

if TYPE_CHECKING:
    from subsonde.networks import Network

_KEPT = 8
# The architectures that are also worked out in NumPy.
_WITHOUT_TORCH = ("mixture", "autoregressive", "relief")
_loaded: dict[str, _Weights] = {}


class _Weights:
    """A file of weights, unpacked in each form when that is first wanted."""

    def __init__(self, card: Card, content: bytes) -> None:
        self._card, self._content = card, content

    @cached_property
    def arrays(self) -> dict[str, Array]:
        return {k: v.astype(float) for k, v in safetensors.numpy.load(self._content).items()}

    @cached_property
    def network(self) -> Network:
        from safetensors.torch import load

        from subsonde import networks

        network = networks.build(self._card.recipe.network, self._card.inputs, self._card.outputs)
        network.load_state_dict(load(self._content))
        return network.eval()


class Proposer:
    """A network ready for use on the CPU."""

    def __init__(self, card: Card, weights: bytes | _Weights) -> None:
        self.card = card
        self._weights = _Weights(card, weights) if isinstance(weights, bytes) else weights

    @classmethod
    def load(cls, model: Model) -> Proposer:
        """Load a stored model, or reuse its weights if they were loaded lately."""
        card = model.card
        weights = _loaded.get(card.weights_sha256)
        if weights is None:
            content = model.folder.read(WEIGHTS) or b""
            if hashlib.sha256(content).hexdigest() != card.weights_sha256:
                raise InputError(f"{model.folder.locate(WEIGHTS)} is missing or damaged")
            weights = _Weights(card, content)
            # Now, so that a result's seconds do not count PyTorch's import.
            plain = card.recipe.network.architecture in _WITHOUT_TORCH
            _ = weights.arrays if plain else weights.network
            if len(_loaded) >= _KEPT:
                _loaded.clear()
            _loaded[card.weights_sha256] = weights
        return cls(card, weights)

    def mixture(self, inputs: Array) -> dict[str, Array]:
        """A mixture network's answer for one encoded survey, with no PyTorch."""
        return mixture_network.describe(self._weights.arrays, inputs)

    def columns(self, inputs: Array, count: int, rng: np.random.Generator) -> Array:
        """An autoregressive network's draws for one encoded survey, with no PyTorch."""
        return autoregressive_network.draw(self._weights.arrays, inputs, count, rng)

    def relief(self, inputs: Array) -> dict[str, Array]:
        """A relief network's answer for one encoded survey, with no PyTorch."""
        return relief_network.describe(self._weights.arrays, inputs)

    def describe(self, inputs: Array) -> dict[str, Array]:
        """The network's answer for a batch of encoded surveys; ``mean`` is always there."""
        import torch

        network = self._weights.network
        with torch.inference_mode():
            answer = network.describe(network(torch.tensor(inputs, dtype=torch.float32)))
        return {name: value.double().numpy() for name, value in answer.items()}

    def draw(self, inputs: Array, count: int, seed: int) -> Array | None:
        """Draws shaped (count, batch, ...), or None if the network gives one answer."""
        import torch

        network = self._weights.network
        with torch.inference_mode():
            outputs = network(torch.tensor(inputs, dtype=torch.float32))
            draws = network.draw(outputs, count, torch.Generator().manual_seed(seed))
        return None if draws is None else draws.double().numpy()

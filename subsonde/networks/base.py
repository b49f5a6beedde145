"""What the training and inference services need of every network."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn


class Network(nn.Module):
    """Maps a batch of encoded surveys to raw outputs, which the other methods interpret."""

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        """Set input and output scales from a sample of the training set."""

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        """The batch's mean loss."""
        raise NotImplementedError

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        """The answer in the targets' units: ``mean``, and what else defines its distribution."""
        raise NotImplementedError

    def draw(self, outputs: Tensor, count: int, generator: torch.Generator) -> Tensor | None:
        """Draws shaped (count, batch, ...), or None from a network that gives one answer."""
        return None


class SampledNetwork(Network):
    """A network that draws its own weights from their posterior, in ``rounds`` steps."""

    rounds: int

    def sample(
        self,
        examples: tuple[Tensor, Tensor],
        unseen: Tensor,
        rng: np.random.Generator,
        advance: Callable[[], None],
    ) -> dict[str, Any]:
        """Draw weights given all the inputs and targets, calling ``advance`` after each round.

        Returns the sampler's record as JSON, with its convergence on the ``unseen`` inputs.
        """
        raise NotImplementedError


class Scale(nn.Module):
    """An affine map that is fitted to data once, and stored with the weights.

    Along an axis of length one in ``shape``, all values share one map.
    """

    offset: Tensor
    width: Tensor

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        self.register_buffer("offset", torch.zeros(shape))
        self.register_buffer("width", torch.ones(shape))
        self._shared = [0, *(1 + axis for axis, size in enumerate(shape) if size == 1)]

    @classmethod
    def for_sample(cls, shape: tuple[int, ...]) -> Self:
        """A scale for each feature, or for each channel of a map.

        A map's cells share theirs, or those that hardly vary would weigh as much as any.
        """
        return cls((shape[0], 1, 1) if len(shape) == 3 else shape)

    def standardise(self, values: Tensor) -> None:
        """Fit the map to give zero mean and unit variance. NaN is a missing value."""
        mean = values.nanmean(self._shared, keepdim=True).nan_to_num()
        variance = (values - mean).square().nanmean(self._shared, keepdim=True)
        self._set(mean[0], variance[0].sqrt().nan_to_num())

    def normalise(self, values: Tensor, low: float = 0.0) -> None:
        """Fit the map to take each feature's range to ``low``..1."""
        least, most = (end(self._shared, keepdim=True)[0] for end in (values.amin, values.amax))
        width = (most - least) / (1 - low)
        self._set(least - low * width, width)

    def _set(self, offset: Tensor, width: Tensor) -> None:
        self.offset.copy_(offset)
        self.width.copy_(torch.where(width > 1e-4 * (1 + offset.abs()), width, 1.0))

    def forward(self, values: Tensor) -> Tensor:
        return (values - self.offset) / self.width

    def undo(self, values: Tensor) -> Tensor:
        """The inverse map."""
        return values * self.width + self.offset


class ResidualBlocks(nn.ModuleList):
    """Two-layer perceptrons, each of which adds its output to its input."""

    def __init__(self, width: int, count: int) -> None:
        super().__init__(
            nn.Sequential(
                nn.LayerNorm(width), nn.Linear(width, width), nn.SiLU(), nn.Linear(width, width)
            )
            for _ in range(count)
        )

    def forward(self, hidden: Tensor) -> Tensor:
        for block in self:
            hidden = hidden + block(hidden)
        return hidden


class PointNetwork(Network):
    """A network that gives one answer. It works on inputs and targets scaled to 0..1."""

    def __init__(self, inputs: tuple[int, ...], outputs: tuple[int, ...], loss: str) -> None:
        super().__init__()
        self.inputs, self.targets = Scale.for_sample(inputs), Scale.for_sample(outputs)
        self._squared = loss == "squared"

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        self.inputs.normalise(inputs)
        self.targets.normalise(targets)

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        measure = nn.functional.mse_loss if self._squared else nn.functional.smooth_l1_loss
        return measure(outputs, self.targets(targets))

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        return {"mean": self.targets.undo(outputs)}

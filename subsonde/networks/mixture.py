"""A mixture-density network (Bishop 1994) with full covariances.

Each component is ``z = F (x − mean)`` with z standard normal and F lower triangular. The first d
parameters' marginal then needs only F's leading block, so one network serves models of several
sizes: a target's trailing NaNs are parameters that its model does not have.
"""

import math

import torch
from pydantic import PositiveInt
from torch import Tensor, nn

from subsonde.checked import Checked
from subsonde.networks.base import Network, ResidualBlocks, Scale


class Settings(Checked):
    width: PositiveInt = 128
    blocks: PositiveInt = 2
    components: PositiveInt = 6


class Architecture(Network):
    rows: Tensor
    columns: Tensor

    def __init__(self, settings: Settings, inputs: tuple[int], outputs: tuple[int]) -> None:
        super().__init__()
        width, (size,) = settings.width, outputs
        self.components = settings.components
        rows, columns = torch.tril_indices(size, size, -1)
        self.parts = (1, size, size, len(rows))
        # As matrices, because products are much quicker to differentiate than indexing.
        self.register_buffer("rows", torch.eye(size)[rows], persistent=False)
        self.register_buffer("columns", torch.eye(size)[columns], persistent=False)
        self.inputs, self.targets = Scale(inputs), Scale(outputs)
        self.stem, self.blocks = nn.Linear(inputs[0], width), ResidualBlocks(width, settings.blocks)
        self.head = nn.Linear(width, self.components * sum(self.parts))
        with torch.no_grad():
            self.head.weight.mul_(0.1)
            # Components that start alike stay alike.
            self.head.bias.view(self.components, -1)[:, 1 : 1 + size].normal_(0, 0.5)

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        self.inputs.standardise(inputs)
        self.targets.standardise(targets)

    def forward(self, inputs: Tensor) -> Tensor:
        hidden = self.blocks(self.stem(self.inputs(inputs)))
        return self.head(hidden).unflatten(1, (self.components, -1))

    def _split(self, outputs: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        logits, means, log_diagonal, below = outputs.split(self.parts, dim=-1)
        return logits[..., 0].log_softmax(-1), means, log_diagonal.clamp(-5, 9), below

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        log_weights, means, log_diagonal, below = self._split(outputs)
        gap = self.targets(targets).nan_to_num()[:, None] - means
        z = (gap + (below * (gap @ self.columns.T)) @ self.rows) * log_diagonal.exp()
        terms = log_diagonal - 0.5 * z.square() - 0.5 * math.log(2 * math.pi)
        log_density = (terms * targets.isfinite()[:, None]).sum(-1)
        return -(log_weights + log_density).logsumexp(-1).mean()

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        log_weights, means, log_diagonal, below = self._split(outputs)
        unit = (self.rows.T * below[..., None, :]) @ self.columns + torch.eye(means.shape[-1])
        weights, means = log_weights.exp(), self.targets.undo(means)
        return {
            "mean": (weights[..., None] * means).sum(1),
            "weights": weights,
            "means": means,
            "factors": log_diagonal.exp()[..., None] * unit / self.targets.width,
        }

    def draw(self, outputs: Tensor, count: int, generator: torch.Generator) -> Tensor:
        mixture = self.describe(outputs)
        z = torch.randn((*mixture["means"].shape, count), generator=generator)
        each = torch.linalg.solve_triangular(mixture["factors"], z, upper=False)
        each = (each + mixture["means"][..., None]).permute(3, 0, 1, 2)
        chosen = torch.multinomial(mixture["weights"], count, True, generator=generator).T
        return each.take_along_dim(chosen[..., None, None], dim=2)[:, :, 0]

"""The optimizers that a recipe can name."""

from collections.abc import Callable
from typing import Any

import torch
from torch import nn

from subsonde.errors import InputError
from subsonde.recipes import Training


def choose(network: nn.Module, settings: Training) -> torch.optim.Optimizer:
    """The recipe's optimizer, for this network's weights."""
    rate, decay = settings.learning_rate, settings.weight_decay
    if settings.optimizer == "sgd":
        return torch.optim.SGD(network.parameters(), rate, momentum=0.9, weight_decay=decay)
    if settings.optimizer == "adam":
        return torch.optim.AdamW(network.parameters(), rate, weight_decay=decay, fused=True)
    if not hasattr(torch.optim, "Muon"):
        raise InputError("training.optimizer: muon needs PyTorch 2.9 or later; or choose adam")
    matrices, others = ([p for p in network.parameters() if (p.ndim == 2) == m] for m in (1, 0))
    parts: list[torch.optim.Optimizer] = []
    if matrices:  # With steps of Adam's size, so that one learning rate serves both.
        parts.append(torch.optim.Muon(matrices, rate, decay, adjust_lr_fn="match_rms_adamw"))
    if others:
        parts.append(torch.optim.AdamW(others, rate, weight_decay=decay, fused=True))
    return _Together(parts)


class _Together(torch.optim.Optimizer):
    """Optimizers of one group of weights each, with one state to save and to restore."""

    def __init__(self, parts: list[torch.optim.Optimizer]) -> None:
        super().__init__([part.param_groups[0] for part in parts], {})
        self._parts = parts

    def step(self, closure: Callable[[], float] | None = None) -> Any:
        for part, group in zip(self._parts, self.param_groups, strict=True):
            # Loading a checkpoint replaces both.
            part.param_groups, part.state = [group], self.state
            part.step()

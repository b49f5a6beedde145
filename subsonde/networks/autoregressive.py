"""A density of logarithms down a column of cells: each a Gaussian mixture, given those above it.

It is a real-valued autoregressive density estimator (Uria, Murray and Larochelle 2013). A cell
knows those above it through running means. Means of exp(±x) are among them: for ln resistivity
they are the transverse resistance and the conductance, which are what a sounding fixes. So one pass
down the column draws sharp beds that nearly fit.
"""

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from subsonde.checked import Checked
from subsonde.networks.base import Network, ResidualBlocks, Scale

# The running means: which of `_terms` each is of, and the weight that it keeps from cell to cell.
_MEANS = ((0, 0), (0, 0.6), (0, 0.95), (1, 0), (1, 0.6), (2, 0), (2, 0.7), (2, 0.97))
_LOG_MEANS = ((3, 0.76), (3, 0.88), (4, 0.76), (4, 0.88))
# The components' first widths, and the units of their steps: from a bed that goes on to a new one.
_STEPS = (0.05, 0.25, 0.6, 1.0)
# How far each steps from the cell above, rather than from the cell's mean given the survey alone.
_CARRIED = (1.0, 1.0, 0.5, 0.0)
# The weight of the loss from the survey alone, and the draws that give a mean.
_ALONE, _MEAN_OF = 0.5, 32


class Settings(Checked):
    width: PositiveInt = 128
    blocks: PositiveInt = 2
    cell_width: int = Field(32, ge=4)


class Architecture(Network):
    terms: Tensor
    weights: Tensor
    steps: Tensor
    carried: Tensor

    def __init__(self, settings: Settings, inputs: tuple[int], outputs: tuple[int]) -> None:
        super().__init__()
        width, narrow, (cells,) = settings.width, settings.cell_width, outputs
        terms, kept = zip(*_MEANS, *_LOG_MEANS, strict=True)
        lag = torch.arange(cells) - torch.arange(cells)[:, None] - 1
        weights = torch.tensor(kept)[:, None, None] ** lag.clamp(0) * (lag >= 0)
        self.register_buffer("terms", torch.tensor(terms))
        self.register_buffer("weights", weights / weights.sum(1, keepdim=True).clamp(1))
        self.register_buffer("steps", torch.tensor(_STEPS))
        self.register_buffer("carried", torch.tensor(_CARRIED))
        self.inputs = Scale(inputs)
        self.stem, self.blocks = nn.Linear(inputs[0], width), ResidualBlocks(width, settings.blocks)
        self.head = nn.Linear(width, cells * narrow)
        self.above = nn.Linear(len(terms), narrow, bias=False)
        self.middle, self.last = nn.Linear(narrow, narrow), nn.Linear(narrow, 3 * len(_STEPS))
        with torch.no_grad():
            self.head.weight.mul_(0.3)
            self.last.weight.mul_(0.1)

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        self.inputs.standardise(inputs)

    def forward(self, inputs: Tensor) -> Tensor:
        """What the survey says of each cell, shaped (batch, cells, cell_width).

        The first two of those are the cell's mean and ln width, given the survey alone.
        """
        hidden = self.blocks(self.stem(self.inputs(inputs)))
        return self.head(hidden).unflatten(1, (self.weights.shape[1], -1))

    def _mixtures(self, context: Tensor, x: Tensor, cells: slice) -> tuple[Tensor, Tensor, Tensor]:
        """ln weights, means and ln widths of these cells, with the components' axis first."""
        means = _terms(x)[self.terms] @ self.weights[:, :, cells]
        # The first cell has nothing above it, and its means are zero.
        logs = means[len(_MEANS) :]
        features = torch.cat([means[: len(_MEANS)], torch.where(logs > 0, logs, 1).log()])
        hidden = nn.functional.silu(context[:, cells] + self.above(features.permute(1, 2, 0)))
        hidden = hidden + nn.functional.silu(self.middle(hidden))
        logits, shift, spread = self.last(hidden).permute(2, 0, 1).contiguous().chunk(3)
        steps = self.steps[:, None, None]
        widths = (spread + steps.log()).clamp(-4.5, 1.5)
        start = torch.lerp(context[:, cells, 0], features[0], self.carried[:, None, None])
        return logits.log_softmax(0), start + steps * shift, widths

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        log_weights, means, widths = self._mixtures(outputs, targets, slice(None))
        terms = log_weights - widths - 0.5 * ((targets - means) * (-widths).exp()).square()
        # The floor keeps subnormal numbers, which are slow, out of the gradients.
        terms = torch.maximum(terms, terms.detach().amax(0) - 25)
        # The cell above foretells most cells, which leaves little to learn from the survey. So each
        # cell must also be foretold from the survey alone, under a Laplace distribution.
        mean, width = outputs[..., :2].unbind(-1)
        alone = (targets - mean).abs() * (-width).exp() + width
        return (_ALONE * alone - terms.logsumexp(0)).mean()

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        return {"mean": self.draw(outputs, _MEAN_OF, torch.Generator().manual_seed(0)).mean(0)}

    def draw(self, outputs: Tensor, count: int, generator: torch.Generator) -> Tensor:
        context = outputs.repeat(count, 1, 1)
        x = torch.zeros(context.shape[:2])
        for i in range(x.shape[1]):
            log_weights, means, widths = (
                v[..., 0] for v in self._mixtures(context, x, slice(i, i + 1))
            )
            chosen = torch.multinomial(log_weights.exp().T, 1, generator=generator).T
            each = means + widths.exp() * torch.randn(len(x), generator=generator)
            x[:, i] = each.gather(0, chosen)[0].clamp(-12, 12)
        return x.unflatten(0, (count, -1))


def _terms(x: Tensor) -> Tensor:
    """Each cell's value, its step from the last, that step's size, and exp(±value)."""
    step = x.diff(prepend=x[:, :1])
    return torch.stack([x, (4 * step).asinh(), (step.abs() + 0.02).log() + 2, x.exp(), (-x).exp()])

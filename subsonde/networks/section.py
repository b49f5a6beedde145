"""A network that gives the mean and the quantiles of every cell of a section.

Small convolutions deal with shapes. Between them lies a core that takes each column whole, with its
rows as channels, since what is nonlinear in resistivity is mostly how layers screen one another.
It is convolutional along the line, so one set of weights serves any length.
"""

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn
from torch.nn import functional

from subsonde._section import QUANTILES
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.networks.base import Network, Scale

# The convolutions work on blocks of two cells by two, and the core on four columns.
_BLOCK, _COLUMN = 2, 4
# The input that the answer corrects.
_FIRST_GUESS = slice(1, 2)
# The outer quantiles are the interval that is reported, so they count twice.
_IMPORTANCE = (2.0, 1.0, 1.0, 1.0, 2.0)


class Settings(Checked):
    channels: PositiveInt = 32
    width: PositiveInt = 128
    dilations: tuple[PositiveInt, ...] = Field((1, 2, 4, 1), min_length=1)


class _Convolution(nn.Linear):
    """Its weights are kept as a matrix, which is the form that Muon can step."""

    def __init__(self, before: int, after: int, kernel: int, stride: int = 1) -> None:
        super().__init__(before * kernel**2, after)
        self._shape, self._stride = (after, kernel, kernel, before), stride

    def forward(self, maps: Tensor) -> Tensor:
        kernel = self.weight.view(self._shape).permute(0, 3, 1, 2)
        padding = (self._shape[1] - self._stride) // 2
        return functional.conv2d(maps, kernel, self.bias, self._stride, padding)


class _Along(nn.Module):
    """A residual layer on each column and its two neighbours at some distance."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.norm, self._step = nn.LayerNorm(width), dilation
        self.mix, self.out = nn.Linear(3 * width, width), nn.Linear(width, width)
        nn.init.zeros_(self.out.weight)

    def forward(self, columns: Tensor) -> Tensor:
        own, step = self.norm(columns), self._step
        padded = functional.pad(own, (0, 0, step, step))
        three = torch.cat([padded[:, : -2 * step], own, padded[:, 2 * step :]], dim=2)
        return columns + self.out(functional.silu(self.mix(three)))


class Architecture(Network):
    def __init__(
        self, settings: Settings, inputs: tuple[int, ...], outputs: tuple[int, ...]
    ) -> None:
        super().__init__()
        if len(inputs) != 3 or outputs != (1, *inputs[1:]) or inputs[0] < 2 or inputs[1] % _BLOCK:
            raise InputError(
                'network.architecture: "section" is for resistivity lines with layout = "any"'
            )
        channels, width = settings.channels, settings.width
        column = channels * inputs[1] * _COLUMN // _BLOCK**2
        self.inputs = Scale.for_sample(inputs)
        self.stem = _Convolution(inputs[0], channels, _BLOCK, _BLOCK)
        self.before, self.after, self.last = (_Convolution(channels, channels, 3) for _ in range(3))
        self.core = nn.Sequential(
            nn.Linear(column, width),
            *(_Along(width, dilation) for dilation in settings.dilations),
            nn.Linear(width, column),
        )
        self.head = nn.Conv2d(channels, (1 + len(QUANTILES)) * _BLOCK**2, 1)
        nn.init.zeros_(self.head.weight)

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        self.inputs.standardise(inputs)

    def forward(self, inputs: Tensor) -> Tensor:
        count, length = len(inputs), inputs.shape[-1]
        hidden = functional.pad(self.inputs(inputs), (0, -length % _COLUMN))
        hidden = self.stem(hidden.contiguous(memory_format=torch.channels_last))
        hidden = hidden + functional.silu(self.before(hidden))
        columns = hidden.permute(0, 3, 2, 1)
        told = self.core(columns.reshape(count, -(-length // _COLUMN), -1))
        hidden = hidden + told.view(columns.shape).permute(0, 3, 2, 1)
        hidden = hidden + self.last(functional.silu(self.after(hidden)))
        outputs = functional.pixel_shuffle(self.head(hidden), _BLOCK)[..., :length]
        outputs = outputs.to(torch.float32, memory_format=torch.contiguous_format)
        return torch.cat([outputs[:, :2] + inputs[:, _FIRST_GUESS], outputs[:, 2:]], dim=1)

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        mean, median = outputs[:, :1], outputs[:, 1:2]
        # As steps from the median, so that they cannot cross.
        far, below, above, beyond = functional.softplus(2 * outputs[:, 2:] - 1.5).split(1, dim=1)
        low, high = median - below, median + above
        return {
            "mean": mean,
            "quantiles": torch.cat([low - far, low, median, high, high + beyond], 1),
        }

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        """The quantiles' pinball loss, and the mean's squared error over the interval's width."""
        known = targets.isfinite()
        answer, targets = self.describe(outputs), targets.nan_to_num()
        levels, importance = outputs.new_tensor([QUANTILES, _IMPORTANCE])[..., None, None]
        miss = targets - answer["quantiles"]
        pinball = (importance * miss * (levels - (miss < 0).float())).sum(1, keepdim=True)
        width = (answer["quantiles"][:, -1:] - answer["quantiles"][:, :1]).detach()
        squares = (targets - answer["mean"]).square() / (0.2 + width)
        return (((pinball + squares) * known).sum((1, 2, 3)) / known.sum((1, 2, 3))).mean()

    def draw(self, outputs: Tensor, count: int, generator: torch.Generator) -> Tensor:
        """Each cell alone, with its quantiles joined by straight lines against normal scores."""
        quantiles = self.describe(outputs)["quantiles"]
        scores = torch.special.ndtri(torch.tensor(QUANTILES))
        slopes = quantiles.diff(dim=1) / scores.diff()[:, None, None]
        normal = torch.randn((count, *quantiles[:, :1].shape), generator=generator)
        piece = torch.bucketize(normal, scores[1:-1])
        start, slope = (x.expand(count, *x.shape).gather(2, piece) for x in (quantiles, slopes))
        return start + slope * (normal - scores[piece])

"""A U-Net for a field on a line or a map, which also says how its errors are correlated.

Its targets are the field's cells, flat, and then a few numbers that may be missing. For each cell
it gives a mean, a spread, and the spread in each of a few bands of wavelength. The field is never
negative, and is learnt as a change to the first input. For the numbers it gives a mixture of
Gaussians. The last input channels are ``constants``, the same in every cell, which scale and shift
every level's features (Perez et al. 2018).

`subsonde.inversion.relief_network` is the same network in NumPy.
"""

import math

import torch
from pydantic import Field, PositiveFloat, PositiveInt
from torch import Tensor, nn
from torch.nn import functional

from subsonde._relief import COMPONENTS, LEAST_SPREAD, NARROWEST, SHARPNESS, blur
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.networks.base import Network, Scale

_CODE = 64
# The weights in the loss of the bands, and of the numbers.
_BANDS, _NUMBERS = 0.5, 0.1


class Settings(Checked):
    """``bands`` are the widths, in cells, of the Gaussian filters that part the bands."""

    widths: tuple[PositiveInt, ...] = Field((16, 32, 48, 64), min_length=1)
    bands: tuple[PositiveFloat, ...] = Field(min_length=1)
    constants: PositiveInt


class Architecture(Network):
    def __init__(
        self, settings: Settings, inputs: tuple[int, ...], outputs: tuple[int, ...]
    ) -> None:
        super().__init__()
        cells, widths, self._constants = inputs[1:], settings.widths, settings.constants
        halved = 2 ** (len(widths) - 1)
        if (
            len(set(cells)) != 1
            or cells[0] % halved
            or inputs[0] <= self._constants
            or len(outputs) != 1
        ):
            raise InputError(
                "network.architecture: `relief` is for basins whose survey.layout is `any`, with "
                "no more widths than the cells can be halved"
            )
        conv = nn.Conv1d if len(cells) == 1 else nn.Conv2d
        self.inputs, self._cells = Scale((inputs[0], *[1] * len(cells))), cells
        self._numbers = outputs[0] - math.prod(cells)
        filters = [torch.tensor(blur(cells[0], width)).float() for width in settings.bands]
        self.register_buffer("filters", torch.stack(filters), persistent=False)

        self.code = nn.ModuleList([nn.Linear(self._constants, _CODE), nn.Linear(_CODE, _CODE)])
        pairs = list(zip((inputs[0] - self._constants, *widths), widths, strict=False))
        self.down = nn.ModuleList(conv(a, b, 3, 2 if i else 1, 1) for i, (a, b) in enumerate(pairs))
        self.across = nn.ModuleList(conv(width, width, 3, padding=1) for width in widths)
        self.tell_down = nn.ModuleList(nn.Linear(_CODE, 2 * width) for width in widths)
        # What the whole survey looks like, told to every level on the way up.
        self.context = nn.Linear(2 * widths[-1], _CODE)
        self.narrow = nn.ModuleList(conv(b, a, 1) for a, b in pairs[1:])
        self.up = nn.ModuleList(conv(width, width, 3, padding=1) for width in widths)
        self.tell_up = nn.ModuleList(nn.Linear(_CODE, 2 * width) for width in widths)
        self.head = conv(widths[0], len(filters) + 3, 1)
        mixture = COMPONENTS * (1 + 2 * self._numbers)
        self.mixture = nn.ModuleList(
            [nn.Linear(2 * widths[-1] + _CODE, 2 * _CODE), nn.Linear(2 * _CODE, mixture)]
        )
        with torch.no_grad():
            self.head.weight.mul_(0.1)

    def calibrate(self, inputs: Tensor, targets: Tensor) -> None:
        self.inputs.standardise(inputs)

    def forward(self, inputs: Tensor) -> Tensor:
        count, levels = self._constants, []
        scaled = self.inputs(inputs)
        hidden, code = scaled[:, :-count], scaled[:, -count:].flatten(2)[:, :, 0]
        if hidden.ndim == 4:
            hidden = hidden.contiguous(memory_format=torch.channels_last)
        for layer in self.code:
            code = functional.silu(layer(code))
        for down, across, tell in zip(self.down, self.across, self.tell_down, strict=True):
            hidden = _told(down(hidden), tell(code))
            hidden = hidden + functional.silu(across(hidden))
            levels.append(hidden)
        flat = hidden.flatten(2)
        whole = torch.cat([flat.mean(2), flat.amax(2)], 1)
        code = code + functional.silu(self.context(whole))
        mixture = self.mixture[1](functional.silu(self.mixture[0](torch.cat([whole, code], 1))))
        mode = "linear" if hidden.ndim == 3 else "bilinear"
        for i in reversed(range(len(levels))):
            if i < len(self.narrow):
                wide = functional.interpolate(self.narrow[i](hidden), scale_factor=2, mode=mode)
                hidden = levels[i] + wide
            hidden = hidden + _told(self.up[i](hidden), self.tell_up[i](code))
        outputs = self.head(hidden).float()
        first = functional.softplus(outputs[:, :1] + inputs[:, :1], SHARPNESS)
        return torch.cat([first.flatten(1), outputs[:, 1:].flatten(1), mixture.float()], 1)

    def describe(self, outputs: Tensor) -> dict[str, Tensor]:
        size = COMPONENTS * (1 + 2 * self._numbers)
        maps = outputs[:, :-size].unflatten(1, (-1, *self._cells))
        mixture = outputs[:, -size:].unflatten(1, (COMPONENTS, -1))
        spreads = LEAST_SPREAD + functional.softplus(3 * maps[:, 1:] - 3)
        weights, (means, widths) = mixture[..., :1].softmax(1), mixture[..., 1:].chunk(2, dim=2)
        widths = NARROWEST + functional.softplus(widths)
        mean = (weights * means).sum(1)
        variance = (weights * (widths.square() + (means - mean[:, None]).square())).sum(1)
        return {
            "mean": torch.cat([maps[:, 0].flatten(1), mean], 1),
            "spread": torch.cat([spreads[:, 0].flatten(1), variance.sqrt()], 1),
            "bands": spreads[:, 1:],
            "weights": weights[..., 0],
            "means": means,
            "widths": widths,
        }

    def loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        answer, cells = self.describe(outputs), math.prod(self._cells)
        spread = answer["spread"][:, :cells]
        error = targets[:, :cells] - answer["mean"][:, :cells]
        bands = _score(self._split(error.view(-1, 1, *self._cells)), answer["bands"])
        field = _score(error, spread).mean(1) + _BANDS * bands.sum(1).flatten(1).mean(1)
        # The surveys that say least have the noisiest gradients.
        field = field * spread.detach().mean(1).rsqrt()
        numbers, widths = targets[:, None, cells:], answer["widths"]
        each = -(((numbers.nan_to_num() - answer["means"]) / widths).square() / 2 + widths.log())
        likely = ((answer["weights"] + 1e-9).log() + each.sum(2)).logsumexp(1)
        return (field - _NUMBERS * likely * numbers[:, 0, 0].isfinite()).mean()

    def _split(self, field: Tensor) -> Tensor:
        """The bands, shortest first, which add up to the field."""
        filters = self.get_buffer("filters")
        field = field.contiguous()
        calm = (
            filters @ field @ filters if field.ndim == 4 else (field[:, 0] @ filters).swapaxes(0, 1)
        )
        return torch.cat([field, calm], 1) - torch.cat([calm, torch.zeros_like(field)], 1)

    def draw(self, outputs: Tensor, count: int, generator: torch.Generator) -> Tensor:
        answer = self.describe(outputs)
        noise = torch.randn((count, *answer["mean"].shape), generator=generator)
        return answer["mean"] + answer["spread"] * noise


def _told(features: Tensor, message: Tensor) -> Tensor:
    scale, shift = message.view(*message.shape, *[1] * (features.ndim - 2)).chunk(2, dim=1)
    return functional.silu(torch.addcmul(shift, features, 1 + scale))


def _score(error: Tensor, spread: Tensor) -> Tensor:
    """Least when the mean and the variance are right."""
    return error.square() / spread + spread

"""The parameters of a layered model, when ``--fix`` or ``--bounds`` may name an interface's depth.

A model is ln resistivities, then ln thicknesses. Each depth that is named takes the place of one
thickness above it, which is then whatever the others leave. The prior stays a box.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box, pressed, require_known
from subsonde.inversion.posterior import Box
from subsonde.options import Options
from subsonde.results.record import Finding

# A thickness that is worked out may pass its bounds by this share, which is rounding.
_ROUNDING = 1e-9
# Depths are taken to contradict the thicknesses if none of so many models can meet both.
_TRIED = 4096


class _Span(NamedTuple):
    """The layers between two named depths, and the bounds (m) of the one that fills the gap."""

    first: int
    last: int
    filler: int
    thinnest: float
    thickest: float


@dataclass(frozen=True)
class Layering:
    """``parameters`` and their ``box``. Models are columns, as samplers hold them."""

    parameters: list[Parameter]
    box: Box
    spans: tuple[_Span, ...] = ()

    @classmethod
    def of(cls, usual: list[Parameter], options: Options) -> Self:
        """The resistivities and thicknesses in ``usual``, after the options."""
        layers = (len(usual) + 1) // 2
        given = options.bounds | {name: (value, value) for name, value in options.fix.items()}
        _check_names(options, usual)
        parameters, spans, first, top = list(usual), [], 0, (0.0, 0.0)
        for last in (i for i in range(layers - 1) if f"depth.{i + 1}" in given):
            low, high = given[f"depth.{last + 1}"]
            if low <= 0 or high <= top[0]:
                above = f"the {top[0]:g} m of depth.{first}" if first else "zero"
                raise InputError(f"depth.{last + 1} must be more than {above}")
            room = high - top[0]
            span, (least, most) = _span(given, first, last, room)
            if least == most and top[0] == top[1] and low <= top[0] + least:
                low = high = top[0] + least  # Fixed thicknesses leave the depth no freedom.
            for i in range(layers + first, layers + last + 1):
                thinnest = min(usual[i].low, room / (10 * (last + 1 - first)))
                parameters[i] = replace(usual[i], low=thinnest, high=room)
            parameters[layers + span.filler] = Parameter(f"depth.{last + 1}", low, high, "m")
            spans.append(span)
            first, top = last + 1, (max(low, top[0]), high)
        # Options on a thickness that is worked out are kept by `to_layers`.
        left = {name for p in parameters if p.family != "depth" for name in (p.name, p.family)}
        kept = {
            field: {name: value for name, value in getattr(options, field).items() if name in left}
            for field in ("bounds", "fix")
        }
        return cls(parameters, make_box(parameters, options.model_copy(update=kept)), tuple(spans))

    def possible(self) -> Array:
        """Draws from the prior whose layers fit between the named depths."""
        u = np.random.default_rng(0).standard_normal((len(self.box.width), _TRIED))
        own = self.box.to_model(u)
        return own[:, np.isfinite(self.to_layers(own)).all(axis=0)]

    def pressed(self, own: Array) -> Iterator[Finding]:
        """Find parameters, and thicknesses that are worked out, which press against a bound."""
        yield from pressed(self.parameters, self.box, own)
        for _, _, filler, thinnest, thickest in self.spans:
            if thinnest > 0:
                parameter = Parameter(f"thickness.{filler + 1}", thinnest, thickest, "m")
                box = Box(np.log([thinnest]), np.log([thickest]))
                yield from pressed([parameter], box, self.to_layers(own)[[self.layers + filler]])

    @property
    def layers(self) -> int:
        """How many there are, counting the half-space."""
        return (len(self.parameters) + 1) // 2

    def to_layers(self, x: Array) -> Array:
        """ln resistivities and ln thicknesses. A model whose layers do not fit has NaN."""
        if not self.spans:
            return x
        h, top = np.exp(x[self.layers :]), np.zeros(x.shape[1:])
        for first, last, filler, thinnest, thickest in self.spans:
            base = h[filler].copy()
            left = base - top - (h[first : last + 1].sum(axis=0) - base)
            fits = (left > thinnest * (1 - _ROUNDING)) & (left < thickest * (1 + _ROUNDING))
            h[filler], top = np.where(fits, left, np.nan), base
        return np.concatenate([x[: self.layers], np.log(h)])

    def from_layers(self, x: Array) -> Array:
        """The inverse of `to_layers`."""
        own, depths = x.copy(), np.cumsum(np.exp(x[self.layers :]), axis=0)
        for span in self.spans:
            own[self.layers + span.filler] = np.log(depths[span.last])
        return own

    def slopes(self, x: Array) -> Array:
        """∂ `to_layers` / ∂ parameters at the layers ``x``, as a matrix for each column."""
        h, n = np.exp(x[self.layers :]), self.layers
        depths, slopes = np.cumsum(h, axis=0), np.tile(np.eye(len(x)), (x.shape[1], 1, 1))
        for above, span in zip((None, *self.spans), self.spans, strict=False):
            row = slopes[:, n + span.filler].T
            row[n + span.first : n + span.last + 1] = -h[span.first : span.last + 1]
            row[n + span.filler] = depths[span.last]
            if above:
                row[n + above.filler] = -depths[above.last]
            row /= h[span.filler]
        return slopes


def _check_names(options: Options, usual: list[Parameter]) -> None:
    known = {name for p in usual for name in (p.name, p.family)}
    known |= {f"depth.{i + 1}" for i in range(len(usual) // 2)}
    for flag, given in (("--bounds", options.bounds), ("--fix", options.fix)):
        if "depth" in given:
            raise InputError(f"{flag} depth: say which, as in depth.2, the second layer's base")
        require_known(flag, given, known)


def _span(
    given: dict[str, tuple[float, float]], first: int, last: int, room: float
) -> tuple[_Span, Array]:
    """The span, and the least and the most that its thicknesses may add up to.

    The layer whose thickness the options leave freest fills the gap, or else the deepest.
    """
    ends = {
        i: given.get(f"thickness.{i + 1}") or given.get("thickness", (0.0, np.inf))
        for i in range(first, last + 1)
    }
    total = np.sum(list(ends.values()), axis=0)
    if total[0] > room * (1 + _ROUNDING):
        raise InputError(
            f"the thicknesses given above depth.{last + 1} add up to more than it leaves"
        )
    filler = max(ends, key=lambda i: (ends[i][1] - ends[i][0], i))
    return _Span(first, last, filler, *ends[filler]), total

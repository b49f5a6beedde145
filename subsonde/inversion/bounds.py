"""The user's ``--bounds`` and ``--fix`` as a box, and draws that press against it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.posterior import Box
from subsonde.options import Options
from subsonde.results.record import Finding

# Pressed: more than half of the draws lie in this share of the range, next to one bound.
_EDGE = 0.03


@dataclass(frozen=True)
class Parameter:
    """A parameter and its default prior, which is uniform in its logarithm if ``logarithmic``.

    A name such as ``thickness.2`` is also set by ``thickness``.
    """

    name: str
    low: float
    high: float
    units: str
    logarithmic: bool = True

    @property
    def family(self) -> str:
        """The name without its number."""
        return self.name.partition(".")[0]


def require_known(flag: str, given: Iterable[str], known: set[str]) -> None:
    """Refuse a name that an option gives, unless it is a parameter's."""
    for name in set(given) - known:
        listed = ", ".join(sorted(known))
        raise InputError(f"{flag} {name}: there is no such parameter; choose from {listed}")


def make_box(parameters: Sequence[Parameter], options: Options) -> Box:
    """The prior's bounds, as logarithms where that applies. The most specific option wins."""
    known = {name for p in parameters for name in (p.name, p.family)}
    for flag, given in (("--bounds", options.bounds), ("--fix", options.fix)):
        require_known(flag, given, known)
    ends = []
    for p in parameters:
        low, high = p.low, p.high
        for name in (p.family, p.name):
            low, high = options.bounds.get(name, (low, high))
            if name in options.fix:
                low = high = options.fix[name]
        if p.logarithmic and low <= 0:
            raise InputError(f"{p.family} must be more than zero, and {low:g} was given for it")
        ends.append(np.log([low, high]) if p.logarithmic else np.array([low, high]))
    return Box(*np.array(ends, dtype=float).T)


def pressed(parameters: Sequence[Parameter], box: Box, x: Array) -> Iterator[Finding]:
    """Find parameters that the data push against a bound. ``x`` is (parameters, draws)."""
    for p, low, high, draws in zip(parameters, box.low, box.high, x, strict=True):
        for side, bound in (("lower", low), ("upper", high)):
            if np.median(np.abs(draws - bound)) < _EDGE * (high - low):
                value = np.exp(bound) if p.logarithmic else bound
                yield Finding(
                    "at-bound",
                    "doubtful",
                    f"{p.name} is pressed against its {side} bound of {value:.4g} {p.units}, so "
                    "the true value may lie beyond it. Widen it with --bounds.",
                )

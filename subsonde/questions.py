"""What ``--boundary`` and ``--target`` ask of the ground."""

import math
from typing import Any, NamedTuple

import numpy as np

AUTO, RISE, FALL = "auto", "rise", "fall"
# The options that ask something of a resistivity survey beyond its inversion.
QUESTIONS = frozenset({"boundary", "target", "wells", "lateral"})


class Boundary(NamedTuple):
    """An interface: a rise or a fall of resistivity with depth, or whichever is the main one.

    ``through`` is the resistivity in ohm m that it passes, if the user gave one.
    """

    sense: str = AUTO
    through: float | None = None

    def __str__(self) -> str:
        if self.through is None:
            return self.sense
        return f"{FALL}:" * (self.sense == FALL) + f"{self.through:.10g}"

    @classmethod
    def parse(cls, value: Any) -> "Boundary":
        """From ``auto``, ``rise``, ``fall``, ``200`` or ``fall:50``."""
        if (text := str(value).strip().lower()) in (AUTO, RISE, FALL):
            return cls(text)
        sense, _, number = text.rpartition(":")
        if sense not in ("", RISE, FALL) or not 0 < (through := _number(number)) < math.inf:
            raise ValueError(
                f"{value!r} is no boundary. Write auto for the main interface, 200 for a rise "
                "through 200 ohm m, fall:50 for a fall through 50, or rise or fall for the main one"
            )
        return cls(sense or RISE, through)


class Target(NamedTuple):
    """A range of resistivity in ohm m. It may start at zero, or have no upper end."""

    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:.10g}:" + f"{self.high:.10g}" * (self.high < math.inf)

    @classmethod
    def parse(cls, value: Any) -> "Target":
        """From ``20:80``, ``:10``, ``500:`` or a pair of numbers."""
        ends = value.split(":") if isinstance(value, str) else value
        if np.iterable(ends) and len(ends := list(ends)) == 2:
            low, high = (
                open_end if end is None or not str(end).strip() else _number(end)
                for end, open_end in zip(ends, (0.0, math.inf), strict=True)
            )
            if 0 <= low < high and (low > 0 or high < math.inf):
                return cls(low, high)
        raise ValueError(
            f"{value!r} is no range of resistivity. Write it in ohm m, the lower end first, like "
            "20:80, or :10 or 500: for one that is open at an end"
        )


def _number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError, OverflowError):
        return math.nan

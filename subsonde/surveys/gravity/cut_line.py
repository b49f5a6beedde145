"""The option ``line``: the two ends of a profile that is cut from a map."""

import math
import re
from itertools import islice
from typing import Any

import numpy as np

_EXAMPLE = "write it as E1,N1,E2,N2, like 0,10,40,10, with points for decimals"
_FARTHEST = 1e9  # m; beyond any map's coordinates


def line_ends(value: Any) -> tuple[float, ...]:
    """E1, N1, E2 and N2, from text, four numbers or two pairs.

    Raises ValueError, as the validator of an option does.
    """
    if isinstance(value, str):
        parts: list[Any] = re.split(r"\s*[,;]\s*|\s+", value.replace("−", "-").strip())
    else:
        parts = [part for item in _items(value) for part in _items(item)]
    try:
        ends = tuple(float(part) + 0.0 for part in parts)  # The sum turns -0.0 into 0.0.
    except (TypeError, ValueError, OverflowError):
        ends = ()
    if len(ends) != 4 or not all(math.fabs(end) < _FARTHEST for end in ends):
        raise ValueError(f"{value!r:.60} is not four coordinates; {_EXAMPLE}")
    if ends[:2] == ends[2:]:
        raise ValueError("its two ends are the same point")
    return ends


def line_text(value: Any) -> str | None:
    """A line in one spelling, such as ``0,10,40,10``. None if there is none."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    return ",".join(f"{end:.12g}" for end in line_ends(value))


def _items(value: Any) -> list[Any]:
    several = np.iterable(value) and not isinstance(value, str | bytes | dict)
    return list(islice(value, 5)) if several else [value]

"""How numbers and names are written for people, in the figure and the report alike."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from subsonde.results.record import Estimate, Readings

MISSING = "–"


def number(value: float | None) -> str:
    """Three significant figures, or every whole digit; an exponent only at the extremes."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def misfit(data: Readings) -> str:
    """The RMS misfit with its units. That of logarithms is given in per cent."""
    return f"{100 * data.rms:.1f}%" if data.logarithmic else f"{number(data.rms)} {data.units}"


def set_aside(data: Readings) -> str:
    """Words to follow a misfit that leaves out some readings; else nothing."""
    count = data.outliers
    return f" ({count} reading{'s' * (count > 1)} set aside)" if count else ""


def printable(text: str) -> str:
    """One line that any encoder takes: no control characters, no undecodable file-name bytes."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", text)


def estimate(value: Estimate, index: int | tuple[Any, ...] = ()) -> str:
    """One element's median and 90% interval, or its best value if it has no interval."""
    if value.p05 is None or value.p50 is None or value.p95 is None:
        return number(float(value.best[index]))
    low, middle, high = (number(float(p[index])) for p in (value.p05, value.p50, value.p95))
    return middle if low == high else f"{middle} ({low} – {high})"


def counted(count: int, noun: str) -> str:
    """``1 reading``, or ``1,200 readings``."""
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def boundary(details: Mapping[str, Any]) -> str:
    """What ``details.boundary`` marks, such as ``the first rise through 200 ohm m``."""
    sense, above, below = details["sense"], details["above"], details["below"]
    if details["asked"][-1].isdigit():
        return f"the first {sense} through {number(details['through'])} ohm m"
    levels = f" from about {number(above)} to {number(below)} ohm m" if above and below else ""
    return f"the main {sense}{levels}"


def target(low: float, high: float | None) -> str:
    """A target's range, such as ``20 to 80 ohm m``."""
    if high is None:
        return f"over {number(low)} ohm m"
    return f"{number(low)} to {number(high)} ohm m" if low else f"under {number(high)} ohm m"

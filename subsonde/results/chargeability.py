"""What the writers need to know of a line's chargeability, which has a verdict of its own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from subsonde.results import text
from subsonde.results.record import Record

NAME, UNITS = "chargeability", "mV/V"
# Of the readings' extras.
EXTRA_UNITS = {f"{NAME}_{part}": UNITS for part in ("observed", "predicted", "error")}

_Value = TypeVar("_Value")


def last(named: Mapping[str, _Value]) -> dict[str, _Value]:
    """The same, with the chargeability's at the end, so that no column moves when a line has it."""
    return dict(sorted(named.items(), key=lambda item: item[0].partition("_")[0] == NAME))


def headline(result: Record) -> dict[str, dict[str, Any]]:
    """Its verdict and any misfit, for a list of results. Empty for a survey without it."""
    if not (found := result.details.get(NAME)):
        return {}
    keys = ("verdict", "rms", "chi2", "outliers")
    return {NAME: {key: found[key] for key in keys if key in found}}


def reasons(found: Mapping[str, Any]) -> list[str]:
    """Why the verdict in ``details.chargeability`` is not ``good``."""
    return [finding["reason"] for finding in found["findings"]]


def summary(found: Mapping[str, Any]) -> str:
    """``details.chargeability`` in a few words, such as ``good, RMS misfit 1.2 mV/V``."""
    if "rms" not in found:
        return f"{found['verdict']}, not inverted"
    aside = f" ({text.counted(n, 'reading')} set aside)" if (n := found["outliers"]) else ""
    return f"{found['verdict']}, RMS misfit {text.number(found['rms'])} {UNITS}{aside}"

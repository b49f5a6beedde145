"""The induced polarisation of a line that is joined from several parts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.chargeability_units import INTEGRALS, named_unit
from subsonde.surveys.decays import window_widths
from subsonde.surveys.line import POLARISATION, ResistivityLine
from subsonde.surveys.polarisation import (
    Apparent,
    apparent_chargeability,
    whole_decay,
    window_means,
)


def joined_chargeability(lines: Sequence[ResistivityLine], warnings: list[str]) -> dict[str, Any]:
    """The joined line's fields: as listed if the parts list alike, and otherwise in mV/V."""
    found = [(line, apparent_chargeability(line)) for line in lines]
    conventions = {_convention(line, apparent) for line, apparent in found if apparent}
    if len(conventions) > 1:
        warnings.append(
            "The joined parts list chargeability in different units or signs, so each is converted "
            "to mV/V. They are comparable only if their timing was alike."
        )
        lines = [_converted(line, apparent) if apparent else line for line, apparent in found]
    usable = [apparent is not None for _, apparent in found]
    listing = [line for line in lines if line.chargeability is not None or line.decay is not None]
    if not listing:
        return {}
    unit = (lines[usable.index(True)] if conventions else listing[0]).chargeability_unit
    kept = [ok or line.chargeability_unit == unit for line, ok in zip(lines, usable, strict=True)]
    return {"chargeability_unit": unit} | {n: _stacked(lines, kept, n) for n in POLARISATION}


def _convention(line: ResistivityLine, apparent: Apparent) -> tuple[str, float]:
    """Integrals over different times list alike, as each reading keeps its own window."""
    unit = named_unit(line.chargeability_unit)
    timed = line.chargeability_window is not None or line.decay_times is not None
    if unit in INTEGRALS and timed:
        return f"timed {unit}", np.sign(apparent.factor)
    return unit, apparent.factor


def _converted(line: ResistivityLine, apparent: Apparent) -> ResistivityLine:
    decay = window_means(line)
    if decay is not None:
        mean = whole_decay(decay, window_widths(decay, line.decay_times)[0], integrals=False)
        known = np.isfinite(apparent.values + mean) & (mean != 0)
        decay = decay * np.median(apparent.values[known] / mean[known]) if known.any() else None
    return replace(
        line,
        chargeability=apparent.values,
        chargeability_unit="mV/V",
        chargeability_error=apparent.error,
        chargeability_window=None,
        decay=decay,
    )


def _stacked(lines: Sequence[ResistivityLine], kept: Sequence[bool], name: str) -> Array | None:
    """With gaps for the parts that have none, or fewer windows."""
    parts = [getattr(line, name) if ok else None for line, ok in zip(lines, kept, strict=True)]
    if not (shapes := [part.shape[1:] for part in parts if part is not None]):
        return None
    count = sum(line.observed.size for line in lines)
    whole, start = np.full((count, *np.max(shapes, axis=0).astype(int)), np.nan), 0
    for line, part in zip(lines, parts, strict=True):
        if part is not None:
            whole[start:][tuple(map(slice, part.shape))] = part
        start += line.observed.size
    return whole

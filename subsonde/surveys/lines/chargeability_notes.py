"""Say how a line's chargeability was understood."""

import numpy as np

from subsonde.surveys.chargeability_units import METAL_FACTOR
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.polarisation import apparent_chargeability


def chargeability_notes(line: ResistivityLine) -> list[str]:
    """Notes and never warnings, as none of this bears on the resistivities."""
    if line.chargeability_unit == METAL_FACTOR:
        return ["A metal factor is no chargeability, and is not used. Export phase or PFE instead."]
    if (apparent := apparent_chargeability(line)) is None:
        listed = line.chargeability is not None
        return ["The chargeabilities are not used: all are gaps, or 1000 mV/V or more."] * listed
    notes, known = [apparent.assumed], np.isfinite(apparent.values)
    if not known.all():
        notes.append(
            f"There is no chargeability for {np.sum(~known)} of {known.size} readings: it is "
            "missing, a marker such as 0 or -9999, or 1000 mV/V or more."
        )
    if line.decay_times is not None:
        times = line.decay_times[known]
        spans = np.column_stack([times[:, 0, 0], times[:, -1, 1]]).round()
        spans = np.unique(spans[np.isfinite(spans).all(axis=1)], axis=0)
        if len(spans) > 1:
            first, last = (f"{start:g} to {end:g} ms" for start, end in spans[[0, -1]])
            notes.append(
                f"The readings' time windows differ, as from {first} and from {last}. Their "
                "chargeabilities are taken to be comparable."
            )
    return notes

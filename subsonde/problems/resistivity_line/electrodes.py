"""What a fit says of each electrode: its gain, its place, and whether it is bad."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise.heavy_tailed import MAD_TO_STD
from subsonde.inversion.solution import Solution
from subsonde.problems.resistivity_line.refine import DISPLACEMENT, GAIN, Refinement
from subsonde.problems.resistivity_line.screening import Screening
from subsonde.problems.resistivity_line.setting import Setting
from subsonde.results import text
from subsonde.results.record import Finding

# An electrode's gain or displacement stands out at so many times what chance and the others' allow,
# and matters at these sizes: in ln, and in electrode spacings.
_STANDS_OUT, _LARGE_GAIN, _LARGE_DISPLACEMENT = 4.5, 0.12, 0.15
# A displacement of so many spacings is too large for its effect to be linear.
_GROSS_DISPLACEMENT = 0.3
_MOST_NAMED = 8
# Bad electrodes that cost more than this share of the readings are a reason for doubt.
_MOST_LOST = 0.25


def condemn(fit: Refinement) -> bool:
    """Set aside for good the electrodes whose gain or displacement is no small error.

    Returns whether the fit used any of them.
    """
    before = len(fit.budget.bad)
    for group, large, why in (
        (GAIN, _LARGE_GAIN, "all its readings are off by a factor"),
        (DISPLACEMENT, _GROSS_DISPLACEMENT, "it seems to stand far from its stated place"),
    ):
        fit.budget.condemn(_standing_out(fit, group, large)[0].tolist(), why)
    return len(fit.budget.bad) > before


def _standing_out(fit: Refinement, group: int, large: float) -> tuple[Array, Array]:
    """Their indices and sizes."""
    own = fit.unknowns.group == group
    if not own.any():
        return np.zeros(0, int), np.zeros(0)
    # What the readings alone say, without the prior's pull towards zero.
    share = np.maximum(fit.determined[own], 1e-6)
    size, doubt = fit.expected[own] / share, fit.prior[own] * np.sqrt(1 / share - 1)
    usual = MAD_TO_STD * np.median(np.abs(fit.expected[own]) / np.sqrt(share))
    found = np.flatnonzero(np.abs(size) > np.maximum(large, _STANDS_OUT * np.hypot(doubt, usual)))
    return found, size[found]


def effect(fit: Refinement) -> Array:
    """What the electrodes' gains and displacements add to each ln reading."""
    return fit.unknowns.effects @ (fit.values * np.isin(fit.unknowns.group, (GAIN, DISPLACEMENT)))


def report(solution: Solution, fit: Refinement) -> Solution:
    """The solution, with the details and warnings of its errors."""
    setting, budget = fit.setting, fit.budget
    bad = listed(setting, budget)
    details: dict[str, Any] = {"bad_electrodes": bad}
    if budget.reciprocal is not None:
        details["reciprocal_error"] = budget.reciprocal._asdict()
    if (fit.unknowns.group == GAIN).any():
        gain, moved = (fit.values[fit.unknowns.group == group] for group in (GAIN, DISPLACEMENT))
        alone = fit.residual[budget.inlier >= 0.5]
        details["rms_without_electrode_effects"] = float(np.sqrt(np.mean(alone**2)))
        details["electrode_gain"] = np.exp(gain)
        details["electrode_displacement"] = moved * setting.layout.spacing
    warnings = warnings_of(setting, bad, "details")
    found, sizes = _standing_out(fit, DISPLACEMENT, _LARGE_DISPLACEMENT)
    warnings += [
        f"{_named(setting, index)} seems to stand about {abs(size) * setting.layout.spacing:.2g} m "
        f"further {'along' if size > 0 else 'back'}, or beside something small. The fit "
        "allows for it."
        for index, size in zip(found[:_MOST_NAMED], sizes, strict=False)
    ]
    solution = replace(solution, fit=replace(solution.fit, accounted=budget.spoilt))
    return solution.extended(details=details, warnings=warnings, findings=costly(budget))


def costly(screening: Screening) -> Iterator[Finding]:
    """Find bad electrodes that cost too many readings."""
    if screening.lost > _MOST_LOST:
        reason = (
            f"{screening.lost:.0%} of the readings were set aside with bad electrodes, which the "
            "warnings name. Check their contacts, and the cable."
        )
        yield Finding("bad-electrodes", "doubtful", reason)


def warnings_of(setting: Setting, bad: list[dict[str, Any]], key: str) -> list[str]:
    """Name the first few of the `listed` electrodes, which are all under this ``key``."""
    warnings = [
        f"{_named(setting, one['number'] - 1)} is bad: {one['reason']}. Its {one['readings']} "
        "readings were set aside."
        for one in bad[:_MOST_NAMED]
    ]
    if len(bad) > _MOST_NAMED:
        warnings.append(f"So are {len(bad) - _MOST_NAMED} more: see {key}.bad_electrodes.")
    return warnings


def listed(setting: Setting, screening: Screening) -> list[dict[str, Any]]:
    """The bad electrodes, as the details give them."""
    counts, places = setting.shared.gain.sum(axis=0), setting.layout.places
    return [
        {"number": i + 1, "distance": float(places[i]), "readings": int(counts[i]), "reason": why}
        for i, why in sorted(screening.bad.items())
    ]


def _named(setting: Setting, index: int) -> str:
    return f"Electrode {index + 1}, at {text.number(setting.layout.places[index])} m,"

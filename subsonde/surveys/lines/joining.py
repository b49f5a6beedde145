"""Make one line of several arrays, or of roll-alongs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.limits import MOST_LINE_READINGS, at_most
from subsonde.surveys.line import ResistivityLine, quadrupoles
from subsonde.surveys.lines.assembly import Readings, extent_note
from subsonde.surveys.lines.geometry import (
    GroundError,
    drape,
    flat_factor,
    ground_points,
    naming,
    tape_distances,
)
from subsonde.surveys.lines.joined_chargeability import joined_chargeability
from subsonde.surveys.lines.marks import on_tape
from subsonde.surveys.lines.placing import along_line
from subsonde.surveys.lines.plan import joined_plan
from subsonde.surveys.rows import rows_of_parts

# Repeats of a reading on the same ground agree within a few percent, but for the weakest.
_OTHER_GROUND = 0.1
_FEWEST_REPEATS = 5
_SAME_ELEVATION = 0.5  # m


def share_one_axis(parts: Sequence[Readings]) -> None:
    """Measure all distances from one origin, where each part had its own."""
    plans = [one.plan for one in parts if one.plan is not None]
    if len(plans) < len(parts):
        return
    east, north = np.concatenate(plans, axis=2)
    if np.unique(north[np.isfinite(east + north)]).size < 2:
        return
    try:
        along = along_line(east, north, [])
    except GroundError as error:
        files = " and ".join(dict.fromkeys(one.sheet.file for one in parts))
        raise InputError(f"{files} are not on one line: {error}") from None
    ends = np.cumsum([one.x.shape[1] for one in parts])
    for one, x in zip(parts, np.split(along, ends[:-1], axis=1), strict=True):
        if one.topography is not None:
            known = np.isfinite(x + one.x)
            places, first = np.unique(x[known].round(6), return_index=True)
            one.topography = ground_points(places, np.interp(one.x[known][first], *one.topography))
        one.x = x


def share_one_tape(parts: Sequence[Readings]) -> None:
    """Lay along one ground the parts that were each made horizontal from their own first point."""
    draped = [(one, one.topography) for one in parts if one.draped and one.topography is not None]
    if len(draped) < 2:
        return
    taped = [(one.sheet.file, np.array([tape_distances(own), own[1]])) for one, own in draped]
    ground = _continued(taped, parts[-1].warnings)
    assert ground is not None
    for one, _ in draped:
        with naming(one.sheet.file):
            one.x, one.topography = drape(on_tape(one).round(6), ground, taped=True)


def join(lines: Sequence[ResistivityLine]) -> ResistivityLine:
    """All their readings, in order. Each keeps its position, so they must share an origin."""
    if len(lines) == 1:
        return lines[0]
    files = " + ".join(dict.fromkeys(line.source for line in lines))
    count = sum(line.observed.size for line in lines)
    at_most(count, MOST_LINE_READINGS, files, "readings for one line")
    warnings = [*_disagreements(lines), *_gaps(lines)]
    ground = _continued([(_label(line), line.topography) for line in lines], warnings)
    if ground is not None:
        lines = [_laid_on(line, ground) for line in lines]
    corrected = [line.factor is None for line in lines]
    if ground is not None and len(set(corrected)) > 1:
        raise InputError(
            f"{files}: {lines[corrected.index(True)].source} is corrected for topography already, "
            "and the rest is not. Add its resistances or geometric factors."
        )
    a, b, m, n = x = np.hstack([line.electrodes for line in lines])
    factors = [flat_factor(one.electrodes) if one.factor is None else one.factor for one in lines]
    errors = [line.error for line in lines if line.error is not None]
    if 0 < len(errors) < len(lines):
        warnings.append("The errors are not used: some of the joined files have none.")
    parts = ", ".join(f"{line.observed.size} of {_label(line)}" for line in lines)
    notes = [f"{_label(line)}: {note}" for line in lines for note in line.notes]
    rows = rows_of_parts(lines, list(map(_label, lines)))
    plan, crs = joined_plan(lines)
    joined = ResistivityLine(
        name=_common_name([line.name for line in lines]),
        source=files,
        format=", ".join(dict.fromkeys(line.format for line in lines)),
        a=a,
        b=b,
        m=m,
        n=n,
        observed=np.concatenate([line.observed for line in lines]),
        factor=None if all(corrected) else np.concatenate(factors),
        topography=ground,
        plan=plan,
        crs=crs,
        error=np.concatenate(errors) if len(errors) == len(lines) else None,
        notes=tuple(filter(None, (*notes, f"Joined: {parts}.", rows["numbering"], extent_note(x)))),
        **rows,
        **joined_chargeability(lines, warnings),
    )
    own = dict.fromkeys(warning for line in lines for warning in line.warnings)
    return replace(joined, warnings=(*own, *warnings))


def _common_name(names: Sequence[str]) -> str:
    """The words that all the names start with, or else the first name."""
    words = zip(*(re.split(r"(?=[-_. ])", name) for name in names), strict=False)
    return "".join(same[0] for same in takewhile(lambda w: len(set(w)) == 1, words)) or names[0]


def _label(line: ResistivityLine) -> str:
    return line.source if line.source.startswith(line.name) else f"{line.source}, {line.name}"


def _span(line: ResistivityLine) -> tuple[float, float]:
    places = line.electrodes[np.isfinite(line.electrodes)]
    return places.min(), places.max()


def _gaps(lines: Sequence[ResistivityLine]) -> list[str]:
    starts, ends = np.array(sorted(map(_span, lines))).T
    return [
        f"No reading spans the ground from {end:g} to {start:g} m, between the joined parts."
        for end, start in zip(np.maximum.accumulate(ends), starts[1:], strict=False)
        if start > end
    ]


def _disagreements(lines: Sequence[ResistivityLine]) -> list[str]:
    """Readings at the same places that differ show other lines, or roll-alongs counted anew."""
    seen: dict[tuple[float, ...], tuple[float, ResistivityLine]] = {}
    warnings = []
    for line in lines:
        keys = [min(key, key[2:] + key[:2]) for key in quadrupoles(line.electrodes)]
        own = dict(zip(keys, line.observed, strict=True))
        shared = [key for key in own if key in seen]
        if len(shared) >= _FEWEST_REPEATS:
            apart = np.quantile([abs(np.log(own[k]) - np.log(seen[k][0])) for k in shared], 0.25)
            if apart > _OTHER_GROUND:
                warnings.append(
                    f"{_label(line)} repeats {len(shared)} readings of {_label(seen[shared[0]][1])}"
                    f", and three quarters of them differ by over {_OTHER_GROUND:.0%}. They may be "
                    "different lines, or a roll-along whose positions start again: correct those."
                )
        seen |= {key: (value, line) for key, value in own.items()}
    return warnings


def _continued(grounds: Sequence[tuple[str, Array | None]], warnings: list[str]) -> Array | None:
    """The first of these parts' topographies, continued by the others."""
    ground = None
    for label, own in grounds:
        if own is None or ground is None:
            ground = own if ground is None else ground
            continue
        inside = (own[0] >= ground[0, 0] - 1e-3) & (own[0] <= ground[0, -1] + 1e-3)
        apart = abs(own[1] - np.interp(own[0], *ground))[inside].max(initial=0)
        if apart > _SAME_ELEVATION:
            warnings.append(
                f"The elevations of {label} differ from those before by up to {apart:.2g} m, and "
                "the earlier ones are used. Give one --topography for the whole line."
            )
        ground = ground_points(*np.hstack([ground, own[:, ~inside]]))
    return ground


def _laid_on(line: ResistivityLine, ground: Array) -> ResistivityLine:
    """A part without elevations has its distances from a tape, unless they are the ground's own."""
    if line.topography is not None:
        return line
    x, plan = line.electrodes, line.plan
    factor = flat_factor(x) if line.factor is None else line.factor
    if not np.isin(x[np.isfinite(x)].round(3), ground[0].round(3)).all():
        x = drape(x, ground, taped=False)[0].round(6)
        if plan is not None:
            plan = np.array([drape(plan[0], ground, taped=False)[0], *plan[1:]])
    return replace(line, a=x[0], b=x[1], m=x[2], n=x[3], factor=factor, plan=plan)

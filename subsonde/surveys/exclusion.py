"""The option ``exclude``: readings that the user leaves out, by their rows."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys import line, sounding
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.rows import SurveyWithRows
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.survey import Survey

# The first and the last row of a range. They are equal for a single row.
Span = tuple[int, int]

_EXAMPLE = "write it like 7,12-14"
_MOST_SPANS = 10_000
_MOST_NAMED = 12  # spans in a message
_LAST_ROW = 10**10  # Beyond any file's rows, as a joined line puts a part's number before them.

# The fields that have a value for each reading.
_OF_A_SOUNDING = ("ab2", "mn2", "offset", "observed", "error", "rows")
_OF_A_LINE = (
    *("a", "b", "m", "n", "observed", "factor", "error", "station", "rows"),
    *line.POLARISATION,
)


def rows_text(value: Any) -> str | None:
    """Text, a row, or a list of either, in one spelling such as ``7,12-14``. None if empty.

    Raises ValueError, as the validator of an option does.
    """
    if value is None:
        return None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
    items = list(islice(value, _MOST_SPANS + 1)) if several else [value]
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int | np.integer):
            raise ValueError(f"{item!r:.40} is not a row or a range of rows; {_EXAMPLE}")
    return ",".join(map(_written, _spans(",".join(map(str, items))))) or None


def leave_out(survey: Survey, rows: str | None) -> tuple[Survey, dict[str, Any]]:
    """The survey without the readings in these rows, and what its result's ``details`` gain.

    They gain nothing if no rows are given, or if this kind of survey does not know its rows.
    """
    if rows is None or not isinstance(survey, Sounding | ResistivityLine):
        return survey, {}
    out = _named(_spans(rows), survey)
    kind = "station" if isinstance(survey, Sounding) else "line"
    note = f"The option exclude ({rows}) names none of the readings that this {kind} uses."
    if out.any():
        note = f"Left out by the option exclude: {_listed(survey.rows[out], None)}."
    survey = replace(survey, notes=(*survey.notes, note))
    return _without(survey, out), {"excluded": _described(survey, out)}


def _without(survey: Sounding | ResistivityLine, out: Array) -> Survey:
    if isinstance(survey, Sounding):
        _require_enough(survey.name, survey.rows, out, "sounding", sounding.FEWEST_READINGS)
        return replace(survey, whole=survey, **_kept(survey, _OF_A_SOUNDING, out))
    _require_enough(survey.name, survey.rows, out, "line", line.FEWEST_READINGS)
    if survey.station is not None and out.any():
        _require_soundings(survey, survey.station, out)
    return replace(survey, **_kept(survey, _OF_A_LINE, out))


def _kept(survey: Survey, names: Iterable[str], out: Array) -> dict[str, Any]:
    columns = {name: getattr(survey, name) for name in names}
    return {name: values[~out] for name, values in columns.items() if values is not None}


def _require_enough(name: str, rows: Array, out: Array, kind: str, fewest: int) -> None:
    if (left := np.count_nonzero(~out)) < fewest:
        raise InputError(
            f"exclude: without {_listed(rows[out])}, {name} has {left} of its "
            f"{out.size} readings left, and a {kind} needs at least {fewest}"
        )


def _require_soundings(row: ResistivityLine, station: Array, out: Array) -> None:
    """A row may lose a whole sounding, but each that stays is inverted alone first."""
    if np.unique(station[~out]).size < 2:
        raise InputError(f"exclude: one sounding of {row.name} is left, and a row needs two")
    for place in np.intersect1d(station[out], station[~out]):
        own, name = station == place, f"the sounding at {place:g} m"
        _require_enough(name, row.rows[own], out[own], "sounding", sounding.FEWEST_READINGS)


def _described(survey: Sounding | ResistivityLine, out: Array) -> list[dict[str, float]]:
    if isinstance(survey, Sounding):
        names = ["ab2", "mn2", *["offset"] * bool(survey.offset.any())]
    else:
        names = [*"abmn"]
    columns = {"row": survey.rows} | {n: getattr(survey, n) for n in (*names, "observed")}
    return [{name: v[i].item() for name, v in columns.items()} for i in np.flatnonzero(out)]


def _named(spans: list[Span], survey: SurveyWithRows) -> Array:
    """Which of the survey's readings the spans cover.

    Each number that was written must be one of ``file_rows``: a title's row, or one past the end,
    is a slip, or a sign that readings were counted in place of rows. A range may cross anything.
    """
    known = np.union1d(survey.rows, survey.file_rows)
    if (strays := np.setdiff1d(spans, known)).size:
        raise InputError(
            f"exclude: there is no reading in {_listed(strays)}. The readings are in "
            f"{_listed(known)}" + (survey.numbering and f". {survey.numbering}")
        )
    first, last = np.sort(np.transpose(spans))
    # More spans have begun than have ended.
    return np.searchsorted(first, survey.rows, "right") > np.searchsorted(last, survey.rows)


def _spans(text: str) -> list[Span]:
    # Word processors turn a hyphen into a dash.
    parts = re.findall(r"[^,; ]+", re.sub(r" ?[-–—−] ?", "-", " ".join(text.split())))
    if len(parts) > _MOST_SPANS:
        raise ValueError(f"more than {_MOST_SPANS:,} rows are listed; use ranges such as 12-14")
    return sorted(set(map(_span, parts)))


def _span(text: str) -> Span:
    if not (found := re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", text)):
        raise ValueError(f"{text[:40]!r} is not a row or a range of rows; {_EXAMPLE}")
    # As floats, since int() refuses thousands of digits in words of its own.
    first, last = float(found[1]), float(found[2] or found[1])
    if max(first, last) > _LAST_ROW:
        raise ValueError(f"{text[:40]} is too large for a row")
    if first > last:
        raise ValueError(f"{text[:40]} runs backwards; write it as {last:.0f}-{first:.0f}")
    if first < 1:
        raise ValueError("rows are counted from 1")
    return int(first), int(last)


def _written(span: Span) -> str:
    first, last = span
    return str(first) if first == last else f"{first}-{last}"


def _listed(rows: Array, most: int | None = _MOST_NAMED) -> str:
    """``row 7``, or ``rows 7, 12-14``, with at ``most`` so many ranges."""
    rows = np.sort(rows)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    parts = [_written((run[0], run[-1])) for run in runs]
    if most and len(parts) > most:
        parts = [*parts[: most - 1], "...", parts[-1]]
    return f"row{'s' * (rows.size > 1)} {', '.join(parts)}"

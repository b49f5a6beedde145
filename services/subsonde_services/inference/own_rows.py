"""Readings to leave out of some surveys alone: ``exclude`` as ``{"VES2": "7,12-14"}``.

The stations of a site often share row numbers, and the plain option takes a row from each.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from subsonde.errors import InputError
from subsonde.results.result import Result
from subsonde.surveys.exclusion import leave_out, rows_text
from subsonde.surveys.survey import Survey

_MOST_NAMED = 8  # surveys in a message


def checked(given: Mapping[str, Any]) -> dict[str, str]:
    """Each survey's rows in one spelling, without the surveys that have none."""
    found = {}
    for name, rows in sorted(given.items()):
        try:
            if text := rows_text(rows):
                found[name] = text
        except ValueError as error:
            raise InputError(f"exclude: {name}: {error}") from None
    return found


class OwnRows:
    """Surveys without their ``rows``, which are by name. Raises InputError if one is not there."""

    def __init__(self, surveys: Sequence[Survey], rows: Mapping[str, str]) -> None:
        details: dict[str, Any] = {}
        left = {survey.name: survey for survey in surveys}
        for name, text in rows.items():
            if name not in left:
                known = ", ".join([*left][:_MOST_NAMED]) + ", ..." * (len(left) > _MOST_NAMED)
                raise InputError(f"exclude: there is no survey {name!r}. The files hold {known}")
            try:
                left[name], details[name] = leave_out(left[name], text)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            if not details[name]:
                raise InputError(f"exclude: {name} is no sounding or resistivity line")
        self.surveys = list(left.values())
        # No method, so that a worker is not sent every survey along with it.
        self.noted = partial(_noted, rows, details)


def _noted(rows: Mapping[str, str], details: Mapping[str, Any], result: Result) -> Result:
    """The result as the plain option would have left it."""
    if result.survey not in rows:
        return result
    options = result.provenance["options"] | {"exclude": rows[result.survey]}
    return replace(
        result,
        details=result.details | details[result.survey],
        provenance=result.provenance | {"options": options},
    )

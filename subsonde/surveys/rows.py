"""The rows by which messages and the option ``exclude`` name a survey's readings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.survey import Survey

_LEAST_STEP = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyWithRows(Survey):
    """A survey that knows each reading's row. `ResistivityLine` describes the fields."""

    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    file_rows: Array = field(default_factory=lambda: np.zeros(0, int), repr=False)
    numbering: str = field(default="", repr=False)

    def _make_rows(self, count: int) -> None:
        given = 0 if self.rows is None else np.size(self.rows)
        # `dataclasses.replace` with another number of readings brings the old rows along.
        if not given or (given != count and np.size(self.file_rows)):
            object.__setattr__(self, "rows", np.arange(1, count + 1))
            object.__setattr__(self, "file_rows", ())
            object.__setattr__(self, "numbering", "")
        self._make_columns("rows")
        self._require((self.rows >= 1) & (self.rows % 1 == 0), "rows are whole numbers from 1")
        first = np.unique(self.rows, return_index=True)[1]
        self._require(np.isin(np.arange(count), first), "an earlier reading has the same row")
        object.__setattr__(self, "rows", self.rows.astype(int))
        known = self.file_rows if np.size(self.file_rows) else self.rows
        object.__setattr__(self, "file_rows", np.asarray(known, dtype=int))


def rows_of_parts(parts: Sequence[SurveyWithRows], labels: Sequence[str]) -> dict[str, Any]:
    """``rows``, ``file_rows`` and ``numbering`` for all the parts' readings, in order.

    Where a row could be that of several parts, the part's number goes before it, as a floor's does
    before a room's. No row of a file is then a row of the whole, so none is taken for another.
    """
    rows = np.concatenate([part.rows for part in parts])
    every = np.unique(np.concatenate([part.file_rows for part in parts]))
    if len({part.source for part in parts}) == 1 and np.unique(rows).size == rows.size:
        return {"rows": rows, "file_rows": every, "numbering": ""}
    step = max(10 ** len(str(every[-1])), _LEAST_STEP)
    starts = step * np.arange(1, len(parts) + 1)
    examples = [
        f"row {part.rows[0]} of {label} is {start + part.rows[0]}"
        for part, label, start in zip(parts[:2], labels, starts, strict=False)
    ]
    return {
        name: np.concatenate([s + getattr(p, name) for s, p in zip(starts, parts, strict=True)])
        for name in ("rows", "file_rows")
    } | {
        "numbering": f"Rows are numbered by part: {', '.join(examples)}"
        + (", and so on." if parts[2:] else ".")
    }

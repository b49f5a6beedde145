"""Cells as the file holds them, and the ways that people write a number."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | float

_MOST_NAMED = 40
_NUMERALS = "0123456789.-"
_SIZE = r"([\d.,][\d.,' ]*?(?:[eE][+-]?\d+)?)"
_NEGATIVE = re.compile(rf"\( ?{_SIZE} ?\)|{_SIZE} ?-|[–—] ?{_SIZE}")
_PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+\d.,]+) ?([^\W\d_]{1,4}(?:[-.·* ]m)?|%)")
_MISSING = re.compile(
    r"[-–—?*.]*|n[./]?[ad]\.?|null|none|[+-]?(?:nan|inf|∞)|#\S+[!?]|#n/?[adv]|#+"
    r"|-?1\.#(?:[qs]nan|in[df])0*",  # as programs built with Microsoft's C library print them
    re.I,
)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
    | {chr(ord(letter) + 0xFEE0): letter for letter in "0123456789.,+-"}  # full-width forms
)


@dataclass(frozen=True, slots=True)
class Row:
    """One row, with the number that an editor or a spreadsheet shows beside it."""

    number: int
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def text(self, index: int) -> str:
        cell = self.cell(index)
        return cell if isinstance(cell, str) else f"{cell:.12g}"

    @property
    def filled(self) -> list[str]:
        return [self.text(index) for index, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file or a worksheet, without the empty ones.

    ``name`` is empty for a text file, and ``delimiter`` and ``lines`` for a worksheet.
    """

    file: str
    rows: tuple[Row, ...]
    name: str = ""
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    lines: Sequence[str] = ()
    warnings: tuple[str, ...] = ()

    def place(self, row: Row | None = None) -> str:
        sheet = f", sheet {self.name!r}" if self.name else ""
        return self.file + sheet + (f", row {row.number}" if row else "")

    def places(self, rows: Sequence[Row]) -> str:
        """Like `place`, for rows that share a fault."""
        if len(rows) == 1:
            return self.place(rows[0])
        listed = ", ".join(str(row.number) for row in rows[:_MOST_NAMED])
        more = f" and {len(rows) - _MOST_NAMED} more" if len(rows) > _MOST_NAMED else ""
        return f"{self.place()}, rows {listed}{more}"


def clean(text: str) -> str:
    """Remove padding, invisible characters and the guards that keep a cell as text in Excel."""
    if not text.strip(_NUMERALS) and not text.endswith("-"):
        return text
    text = text.translate(_TYPOGRAPHY).strip()
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")
    text = text.strip()
    # Ledgers write a negative number as (2.5) or 2.5-, and word processors with a dash.
    negative = _NEGATIVE.fullmatch(text)
    size = "".join(negative.groups("")) if negative else ""
    return "-" + size if is_number(size) else text


def clean_row(cells: Sequence[str]) -> tuple[str, ...]:
    return () if numbers_columns(cells) else tuple(map(clean, cells))


def numbers_columns(cells: Sequence[object]) -> bool:
    """Whether a row is (1), (2), (3), which are no negative numbers."""
    return len(cells) > 1 and all(cell == f"({i})" for i, cell in enumerate(cells, 1))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, a placeholder such as ``n/a``, or an error such as ``#DIV/0!``."""
    return bool(_MISSING.fullmatch(cell)) if isinstance(cell, str) else not math.isfinite(cell)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.removeprefix("-").replace(".", "", 1).isdecimal():
        return True
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """Part ``5 m`` into its number and unit. Any other cell comes back whole."""
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not is_number(cell) else None
    return (found[1], found[2]) if found and is_number(found[1]) else (cell, "")


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, with or without a unit after it."""
    return is_number(cell) or is_number(split_unit(cell)[0])


def is_ambiguous(cell: Cell) -> bool:
    """Whether a cell's one mark could be decimal or could group thousands, as in ``1,250``."""
    return isinstance(cell, str) and bool(_EITHER.fullmatch(cell))


def decimal_mark(cell: Cell) -> str | None:
    """The decimal mark that this cell alone proves, if any."""
    if not isinstance(cell, str) or is_ambiguous(cell):
        return None
    if _PLAIN.fullmatch(cell):
        return "," if "," in cell else "." if "." in cell else None
    grouped = _GROUPED.fullmatch(cell)
    return (grouped[3] or {",": ".", ".": ","}.get(grouped[1])) if grouped else None


def to_float(cell: Cell, mark: str = ".") -> float:
    """The value of a numeric cell; ``mark`` counts only where the cell leaves it open."""
    if not isinstance(cell, str):
        return cell
    if mark == "." and not cell.strip(_NUMERALS) and cell.count(".") < 2:
        return float(cell)
    mark = decimal_mark(cell) or mark
    return float(re.sub("[ ',]" if mark == "." else "[ '.]", "", cell).replace(",", "."))

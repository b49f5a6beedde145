"""The observations of UBC's DCIP2D, in its general, surface and simple forms."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.lines.assembly import Readings, on_the_ground
from subsonde.surveys.lines.table import has_line_header
from subsonde.surveys.tables.cells import Row, Sheet, is_number
from subsonde.surveys.tables.passages import first_line
from subsonde.surveys.tables.records import Records

_MARK = re.compile(r"\W*(?:COMMON_CURRENT|IPTYPE\W*=)", re.I)
_TYPE = re.compile(r"\W*IPTYPE\W*=", re.I)
_NAMED_IP = re.compile(r"(?<![a-z])(?:ip|chg)(?![a-z])|chargeab", re.I)
_SAMPLE = 300  # lines
_SURFACE, _GENERAL, _THREE_D = 3, 5, 7  # values in the row of a current pair


class _Block(NamedTuple):
    """A current pair's row, which ends with a count, and the rows of its potential pairs."""

    source: Row
    readings: list[Row]


def _numeric(records: Records) -> list[Row]:
    """The rows from below the titles and flags on."""
    rows = [row for row in records.rows if not _MARK.match(" ".join(row.filled))]
    first = next((i for i, row in enumerate(rows[:10]) if all(map(is_number, row.cells))), None)
    return [] if first is None else rows[first:]


def _blocks(rows: list[Row]) -> list[_Block]:
    """As many as follow each other from the top, each with the count that it states."""
    blocks: list[_Block] = []
    position, width = 0, len(rows[0].cells) if rows else 0
    while position < len(rows) and width in (_SURFACE, _GENERAL, _THREE_D):
        source = rows[position]
        if len(source.cells) != width or not re.fullmatch(r"\d{1,5}", source.text(width - 1)):
            break
        below = rows[position + 1 : position + 1 + int(source.text(width - 1))]
        widths = {len(row.cells) for row in [*below, *(blocks[0].readings if blocks else [])]}
        if len(widths) != 1 or not widths <= {width, width + 1}:
            break
        blocks.append(_Block(source, below))
        position += 1 + len(below)
    return blocks


def _best_blocks(rows: list[Row]) -> tuple[list[_Block], list[Row]]:
    """With or without a first row that counts the current pairs, and the rows left over."""
    blocks = max(_blocks(rows[1:]), _blocks(rows), key=len)
    end = max(
        (row.number for block in blocks[-1:] for row in (block.source, *block.readings)), default=0
    )
    return blocks, [row for row in rows if row.number > end]


def _is_simple(sheet: Sheet, records: Records, rows: list[Row]) -> bool:
    """Four positions and a value could be any table, so the file must look like UBC's too."""
    marked = records.remarks or sheet.file.lower().endswith(".obs") or first_line(sheet, _MARK)
    if not marked or len(rows) < 10 or {len(row.cells) for row in rows} not in ({5}, {6}):
        return False
    # A comment may name UBC's columns, but a header outside one makes a plain table.
    above = replace(
        sheet, rows=tuple(row for row in records.rows[:10] if row.number < rows[0].number)
    )
    if has_line_header(above) or "rho" in " ".join(records.remarks.values()).lower():
        return False
    current, potential = ({text for row in rows for text in row.filled[i : i + 2]} for i in (0, 2))
    return len(current | potential) <= len(rows) and len(current & potential) > 1


def _fits(sheet: Sheet) -> bool:
    records = Records(sheet, "!", _SAMPLE)
    rows = _numeric(records)
    blocks, rest = _best_blocks(rows)
    if not blocks:
        return _is_simple(sheet, records, rows)
    # Without errors every row is as wide, and a table that ends in whole numbers looks the same.
    plain = len(blocks[0].source.cells) == len(blocks[0].readings[0].cells)
    fractions = any(not row.filled[-1].isdecimal() for block in blocks for row in block.readings)
    sure = len(blocks) >= 3 and (not plain or (fractions and not rest))
    return sure or bool(first_line(sheet, _MARK)) or _is_simple(sheet, records, rows)


def _read(sheet: Sheet) -> Readings:
    records = Records(sheet, "!")
    rows = _numeric(records)
    blocks, rest = _best_blocks(rows)
    warnings = []
    if (rest or not blocks) and _is_simple(sheet, records, rows):
        table = records.numbers(rows, len(rows[0].cells))
        x, z, values = table[:4], np.zeros((4, len(rows))), table[4:]
    elif rest or not blocks:
        raise records.error(
            (rest or records.rows)[0],
            "a current pair with its count, and that many readings, should start here. Correct "
            "the row, or the count above it.",
        )
    else:
        if len(blocks[-1].readings) != int(blocks[-1].source.filled[-1]):
            warnings.append(f"{sheet.place(blocks[-1].source)}: the file ends before its count.")
        elif rows[0] is not blocks[0].source and rows[0].text(0) != str(len(blocks)):
            warnings.append(
                f"The file states {rows[0].text(0)} current pairs; there are {len(blocks)}."
            )
        rows, x, z, values = _unpacked(records, blocks)
    # A pair at one place is a single pole.
    x[1::2][(x[1::2] == x[::2]) & (z[1::2] == z[::2])] = np.inf
    notes = ["UBC DCIP2D format: potentials for a current of 1 A. Distances are horizontal."]
    readings = on_the_ground(sheet, rows, (x, np.zeros_like(x), z), notes, warnings)
    readings.horizontal = True
    if _is_chargeability(sheet, readings, values[0]):
        readings.chargeability_error = values[1] if len(values) > 1 else None
        return replace(readings, chargeability=values[0], only_chargeability=True)
    readings.from_resistance(values[0])
    if len(values) > 1:
        readings.error = values[1] / abs(np.where(values[0] == 0, np.nan, values[0]))
        readings.notes.append("Errors: the column after the potentials, in their unit.")
    return readings


def _unpacked(records: Records, blocks: list[_Block]) -> tuple[list[Row], Array, Array, Array]:
    """The readings' rows, their electrodes' x and z, and their values with any errors."""
    width = len(blocks[0].source.cells)
    if width == _THREE_D:
        raise records.error(
            blocks[0].source,
            "this is a 3-D survey for DCIP3D. Only one line on the surface can be inverted: export "
            "each line for DCIP2D.",
        )
    rows = [row for block in blocks for row in block.readings]
    sources = records.numbers([block.source for block in blocks], width - 1)
    table = records.numbers(rows, len(rows[0].cells))
    places = np.vstack(
        [np.repeat(sources, [len(b.readings) for b in blocks], 1), table[: width - 1]]
    )
    if width == _SURFACE:
        return rows, places, np.zeros_like(places), table[width - 1 :]
    return rows, places[::2], places[1::2], table[width - 1 :]


def _is_chargeability(sheet: Sheet, readings: Readings, values: Array) -> bool:
    """Older files do not say. Potentials fall about as 1/K, and chargeabilities do not."""
    if number := first_line(sheet, _TYPE):
        if any("2" in row.filled[-1] for row in sheet.rows if row.number == number):
            raise InputError(
                f"{sheet.place()}: these are secondary potentials (IPTYPE=2), with no "
                "resistivities. Give the file of DC potentials instead."
            )
        return True
    assert readings.factor is not None
    with np.errstate(divide="ignore"):
        factor, size = np.log(abs(readings.factor)), np.log(abs(values))
    known = np.isfinite(factor + size)
    if known.sum() < 3 or np.ptp(factor[known]) < 0.1:
        return bool(_NAMED_IP.search(sheet.file))
    slope = np.polyfit(factor[known], size[known], 1)[0]
    if _NAMED_IP.search(sheet.file):
        return bool(slope > -0.5)
    # Over a resistive basement a Wenner array's potentials fall slowly too, but its K varies less.
    return bool(slope > -0.2 and np.ptp(factor[known]) > np.log(30))


FORMATS = (replace(line_format("UBC DCIP2D", Evidence.SHAPE, _fits, _read), partial=True),)

"""Turn the tables of a file into soundings."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.limits import MOST_SOUNDING_READINGS, MOST_SURVEYS, at_most
from subsonde.surveys.sounding import FEWEST_READINGS, Sounding
from subsonde.surveys.soundings import columns as names
from subsonde.surveys.soundings.curves import Curve, read_curves
from subsonde.surveys.soundings.layout import Layout, check_geometry, read_layout
from subsonde.surveys.soundings.sites import Site, column_site, row_site, take_site_rows
from subsonde.surveys.survey import usable_errors
from subsonde.surveys.tables.cells import Row, Sheet, is_missing, is_number, to_float
from subsonde.surveys.tables.columns import fold, match
from subsonde.surveys.tables.search import bare_table, find_tables
from subsonde.surveys.tables.table import Table


def read_soundings(sheets: Sequence[Sheet], stem: str) -> list[Sounding]:
    """Every station with enough readings. Those without are named in the others' warnings."""
    return [sounding for sounding, _ in read_sited(sheets, stem)]


def read_sited(sheets: Sequence[Sheet], stem: str) -> list[tuple[Sounding, Site]]:
    """As `read_soundings`, each with where it stands."""
    parted = [take_site_rows(sheet) for sheet in sheets]
    found = [(s, find_tables(s, names.VOCABULARY, names.KEYS) or _headless(s)) for s, _ in parted]
    filled = [(*pair, rows) for pair, (_, rows) in zip(found, parted, strict=True) if pair[1]]
    if not filled:
        last = sheets[0].rows[-1]
        if any(match(0, text, names.KEYS).quantity for text in last.filled):
            raise InputError(f"{sheets[0].place(last)}: there are no readings below the header.")
        raise InputError(
            f"{sheets[0].place(sheets[0].rows[0])}: no sounding table was found from here on. "
            "It needs a header with AB/2 (or AB, or Wenner a) and apparent resistivity "
            "(or V and I), and rows of numbers below it. A gravity profile needs a header with "
            "distance and gravity, or --problem if it has no header. Or name the columns with "
            "--columns."
        )
    soundings: list[tuple[Sounding, Site]] = []
    short: list[str] = []
    rows: set[int] = set()
    for sheet, tables, site_rows in filled:
        start = 0
        for count, table in enumerate(tables, 1):
            end = table.rows[-1].number if count < len(tables) else math.inf
            own, start = (
                [row for row in site_rows if start < row.number < end],
                table.rows[-1].number,
            )
            group = [sheet.name] if len(filled) > 1 else []
            if len(tables) > 1:
                group.append(table.title or f"{stem} {count}")
            for numbers, station in _stations(table, " ".join(group), stem, own):
                rows.update(numbers)
                if isinstance(station, tuple):
                    soundings.append(station)
                else:
                    short.append(station)
            at_most(len(soundings) + len(short), MOST_SURVEYS, sheet.file, "stations")
    if not soundings:
        raise InputError(short[0])
    passed = [f"Sheet {s.name!r} holds no sounding table." for s, tables in found if not tables]
    file_rows = np.array(sorted(rows))

    def finished(one: Sounding) -> Sounding:
        notes, warnings = (*one.notes, *passed), (*one.warnings, *short)
        return replace(one, notes=notes, warnings=warnings, file_rows=file_rows)

    return [(finished(one), place) for one, place in soundings]


def _stations(
    table: Table, group: str, stem: str, site_rows: Sequence[Row]
) -> Iterator[tuple[Iterable[int], tuple[Sounding, Site] | str]]:
    """The rows of each station of a table, with the station or why it cannot be used."""
    layout = read_layout(table)
    curves = read_curves(table, layout)
    errors, error_notes = relative_errors(table) if len(curves) == 1 else (None, ())
    used = [column for curve in curves for column in curve.columns]
    used += [c for c in table.columns if c.quantity in (names.STATION, *names.SITE)]
    groups, where = _groups(table, layout), table.sheet.place()
    at_most(len(groups) * len(curves), MOST_SURVEYS, where, "stations")
    longest, fix = max(map(len, groups.values())), "If it is several, add a column 'station'."
    at_most(longest, MOST_SOUNDING_READINGS, where, "readings in a sounding", fix)
    unused = table.unused((*layout.notes, *error_notes, *curves[0].notes), used)
    for label, positions in groups.items():
        shared, numbers = column_site(table, positions), _row_numbers(table, positions)
        for curve in curves:
            name = " ".join(part for part in (group, label, curve.name) if part) or stem
            kept, warnings = _usable(table, layout, curve, positions)
            if len(kept) < FEWEST_READINGS:
                cause = (
                    f"{table.sheet.place(table.rows[positions[0]])}: {name} has {len(kept)} usable "
                    f"readings, and a sounding needs at least {FEWEST_READINGS}."
                    + "".join(f" {warning}" for warning in warnings[:1])
                )
                yield numbers.values(), cause
                continue
            notes = (*table.sheet.notes, *layout.notes, *curve.notes, *error_notes)
            error, doubts = usable_errors(errors, kept)
            sounding = Sounding(
                name=name,
                source=table.sheet.file,
                ab2=layout.ab2[kept],
                mn2=layout.mn2[kept],
                offset=layout.offset[kept],
                observed=curve.values[kept],
                error=error,
                rows=np.array([numbers[position] for position in kept]),
                notes=(*notes, *unused),
                warnings=(*table.sheet.warnings, *table.warnings, *warnings, *doubts),
            )
            yield numbers.values(), (sounding, row_site(table, curve.columns[0], site_rows, shared))


def _row_numbers(table: Table, positions: list[int]) -> dict[int, int]:
    """A station's rows in the file by position, or a count from 1 if its readings share rows."""
    numbers = {position: table.rows[position].number for position in positions}
    if len(set(numbers.values())) == len(numbers):
        return numbers
    return {position: count for count, position in enumerate(positions, 1)}


def _groups(table: Table, layout: Layout) -> dict[str, list[int]]:
    """Row positions by station. A name holds until the next, as under a merged cell."""
    column = table.find(names.STATION)
    everything = {"": list(range(len(table.rows)))}
    if column is None:
        return _by_position(table) or everything
    groups = table.groups(column)
    # Some sheets call each reading a station.
    numbering = len(groups) == len(table.rows) and np.ptp(layout.ab2) != 0
    return everything if numbering else groups


def _by_position(table: Table) -> dict[str, list[int]]:
    """Without names, stations are told apart by a position that whole soundings share."""
    for column in (column for quantity in names.SITE[:3] for column in table.find_all(quantity)):
        groups = table.groups(column)
        if 1 < len(groups) <= len(table.rows) / FEWEST_READINGS:
            return {f"{column.name} {label}": positions for label, positions in groups.items()}
    return {}


def _usable(
    table: Table, layout: Layout, curve: Curve, positions: list[int]
) -> tuple[list[int], list[str]]:
    kept, warnings = [], []
    doubts = dict(curve.doubts)
    columns = (*curve.columns, *layout.columns)
    for position in positions:
        row, value = table.rows[position], curve.values[position]
        place = table.sheet.place(row)
        if np.isnan(value + layout.ab2[position] + layout.mn2[position] + layout.offset[position]):
            gap = next((c for c in columns if is_missing(row.cell(c.index))), None)
            if gap is None:
                check_geometry(table, layout, position)
                reason = "the current or MN is zero, or K is missing"
            else:
                text = row.text(gap.index)
                reason = f"{gap.heading!r} " + (f"holds {text}" if text else "is empty")
            warnings.append(f"{place}: left out, as {reason}.")
            continue
        if value != 0:  # Unused rows of a template are zero throughout.
            check_geometry(table, layout, position)
        if value <= 0:
            sign = f"negative ({value:.5g})" if value else "zero"
            warnings.append(f"{place}: left out, as the apparent resistivity is {sign}.")
            continue
        kept.append(position)
        if position in doubts:
            warnings.append(f"{place}: {doubts[position]}.")
    return kept, warnings


def relative_errors(table: Table) -> tuple[Array | None, tuple[str, ...]]:
    """Relative errors, only where the heading rules out ohm metres."""
    for column in table.find_all(names.ERROR):
        if "%" in column.heading:
            column = replace(column, unit="%")
        elif column.unit or not fold(column.heading).startswith("rel"):
            continue
        return table.numbers(column), (table.describe(column, "fractions of the reading"),)
    return None, ()


def _headless(sheet: Sheet) -> list[Table]:
    """A bare list of AB/2, perhaps MN/2, and resistivity, if it can be nothing else."""
    rows = tuple(row for row in sheet.rows if not re.match("#|//", row.text(0)))
    if len(rows) < FEWEST_READINGS or {len(row.cells) for row in rows} not in ({2}, {3}):
        return []
    if not all(is_number(cell) for row in rows for cell in row.cells):
        return []
    values = np.array([[to_float(cell) for cell in row.cells] for row in rows])
    ab2 = values[:, 0]
    plain = (values > 0).all() and (np.diff(ab2) >= 0).mean() > 0.7 and ab2[-1] > 3 * ab2[0]
    headings = ["AB/2", "rho"]
    if values.shape[1] == 3:
        plain = plain and (values[:, 1] < ab2).all() and (np.diff(values[:, 1]) >= 0).mean() > 0.8
        headings.insert(1, "MN/2")
    return bare_table(sheet, headings, names.VOCABULARY) if plain else []

"""Decide what one file holds, and hand it to that kind's reader."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from subsonde.errors import InputError
from subsonde.surveys.contents import kind_of
from subsonde.surveys.formats.format import File
from subsonde.surveys.formats.registry import recognise
from subsonde.surveys.gravity.cutting import to_profile
from subsonde.surveys.gravity.grid_reader import covers_area, read_maps
from subsonde.surveys.gravity.map_units import with_stated_units
from subsonde.surveys.gravity.profile_reader import read_profiles, refuse_without_gravity
from subsonde.surveys.gravity.stations import Stations, to_grid
from subsonde.surveys.kinds import GRID, LINE, NEEDS, PROFILE, SOUNDING, problems_needing
from subsonde.surveys.line_files import LineFile
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.geometry import naming
from subsonde.surveys.lines.reader import table_readings
from subsonde.surveys.lines.sounding_row import read_row
from subsonde.surveys.renaming import rename_columns
from subsonde.surveys.soundings.reader import read_soundings
from subsonde.surveys.survey import Survey, unheeded
from subsonde.surveys.tables.cells import Sheet
from subsonde.surveys.tables.encodings import NotText
from subsonde.surveys.unknown import refuse_side_file, refuse_unknown, unknown_binary


@dataclass(frozen=True)
class Request:
    """The options of `subsonde.read` that concern a single file. ``ends`` are those of ``line``."""

    problem: str | None
    columns: str | None
    encoding: str | None
    spacing: float | None
    crs: str | None
    ends: Sequence[float] | None


def read_file(path: Path, asked: Request) -> list[Survey] | LineFile:
    """Its surveys, or the readings of lines, which side files have yet to complete."""
    file = File(path, asked.encoding, asked.crs)
    with naming(file.name):
        try:
            known = recognise(file, columns_named=bool(asked.columns))
        except NotText:
            raise unknown_binary(file) from None
        name, parsed = (known.name, known.parse(file)) if known else ("table", file.sheets)
        if lines := [one for one in parsed if isinstance(one, Readings)]:
            _wanted(path, asked, [LINE])
            for one in lines if asked.columns else ():
                one.warnings.append("The option columns has no effect on this format.")
            return LineFile(path, name, lines)
        if maps := [one for one in parsed if isinstance(one, Stations)]:
            _wanted(path, asked, [GRID])
            maps = [with_stated_units(one, asked.columns) for one in maps]
            surveys = unheeded(_from_maps(maps, asked), "grid file", encoding=asked.encoding)
        else:
            sheets = [one for one in parsed if isinstance(one, Sheet)]
            sheets = rename_columns(sheets, asked.columns) if asked.columns else sheets
            held = _held(sheets, asked)
            if not (held or known or asked.columns):
                refuse_side_file(path, asked.problem)
            if _wanted(path, asked, held) == LINE and (LINE in held or SOUNDING not in held):
                return LineFile(path, name, table_readings(sheets, asked.spacing))
            surveys = _from_tables(path, sheets, held, asked)
    return [replace(one, format=name) for one in surveys]


def _from_tables(path: Path, sheets: list[Sheet], held: list[str], asked: Request) -> list[Survey]:
    wanted, spacing, crs = _wanted(path, asked, held), asked.spacing, asked.crs
    if wanted == LINE:
        row = read_row(sheets, path.stem, crs)
        return unheeded([row], LINE, spacing=spacing, crs=None if row.crs else crs)
    if wanted == GRID:
        return _from_maps(read_maps(sheets, path.stem), asked)
    if not held and asked.problem != "sounding":
        refuse_without_gravity(sheets)
    if not (held or asked.problem):
        refuse_unknown(sheets)
    reader = read_soundings if wanted == SOUNDING else read_profiles
    surveys = reader(sheets, path.stem, crs)
    placed = any(survey.crs for survey in surveys)
    return unheeded(surveys, wanted, spacing=spacing, crs=None if placed else crs)


def _from_maps(maps: Sequence[Stations], asked: Request) -> list[Survey]:
    """A grid of each map, or the profile between the ends."""
    if asked.ends:
        profiles = [to_profile(stations, asked.ends, asked.crs) for stations in maps]
        return unheeded(profiles, "profile that is cut from a map", spacing=asked.spacing)
    return [to_grid(stations, asked.spacing, asked.crs) for stations in maps]


def _held(sheets: Sequence[Sheet], asked: Request) -> list[str]:
    """The kinds of survey in a file, from its first sheet on."""
    held = [kind for sheet in sheets if (kind := kind_of(sheet))]
    if asked.ends:
        return [GRID] if covers_area(sheets, despite_lines=True) else held
    # Several lines together make a map, and the profile reader says best why an area is no line.
    if asked.problem == "basin-grid":
        return [GRID if kind == PROFILE else kind for kind in held]
    if (
        not asked.problem
        and held[:1] in ([], [PROFILE])
        and covers_area(sheets, bool(asked.spacing))
    ):
        return [GRID]
    return held


def _wanted(path: Path, asked: Request, held: Sequence[str]) -> str:
    """The kind of survey to read, which the file must not contradict."""
    if asked.ends:
        if held and GRID not in held:
            raise InputError(
                f"{path.name}: --line cuts a profile from a gravity map, and the file holds a "
                f"{held[0]}. Leave --line out."
            )
        return GRID
    wanted = NEEDS[asked.problem] if asked.problem else held[0] if held else SOUNDING
    # A row of soundings makes a line.
    if held and wanted not in held and not (wanted == LINE and SOUNDING in held):
        cut = " Or cut a profile with --line E1,N1,E2,N2." * ((held[0], wanted) == (GRID, PROFILE))
        raise InputError(
            f"{path.name}: the file holds a {held[0]}, but the problem {asked.problem!r} needs a "
            f"{wanted}. Choose from: {problems_needing(held[0])}.{cut}"
        )
    return wanted

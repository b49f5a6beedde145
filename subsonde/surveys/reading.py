"""Read a field file into surveys."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from subsonde.errors import InputError
from subsonde.surveys.gravity.cut_line import line_ends
from subsonde.surveys.kinds import LINE, NEEDS, PROFILE, kind_name, problems_needing
from subsonde.surveys.line_files import LineFile, to_lines
from subsonde.surveys.lines.plan import in_system
from subsonde.surveys.one_file import Request, read_file
from subsonde.surveys.point_reader import read_points
from subsonde.surveys.points import Points
from subsonde.surveys.side_files import role
from subsonde.surveys.side_names import ELECTRODES, TOPOGRAPHY, beside
from subsonde.surveys.survey import Survey, unheeded


def read(
    path: str | Path | Sequence[str | Path],
    *,
    problem: str | None = None,
    columns: str | None = None,
    encoding: str | None = None,
    spacing: float | None = None,
    crs: str | None = None,
    line: str | Sequence[float] | None = None,
    topography: str | Path | Points | None = None,
    electrodes: str | Path | Points | None = None,
    join: bool = False,
) -> list[Survey]:
    """Read every survey in a table, a grid or an instrument's file.

    Parameters
    ----------
    path
        The file. Its contents decide the format, not its extension. Or a list of one survey's
        files: its side files, and with ``join`` its several parts.
    problem
        What the file holds, for files that do not say. ``resistivity-line`` makes one line of a
        row of soundings.
    columns
        What a table's columns hold: each in order, as in ``"AB/2 (ft),MN,-,rho"``, or some by
        their headings, as in ``"AB/2=Abstand,rho=Wert"``.
    encoding
        The code page of a text file that is not Unicode, such as ``"cp1251"``.
    spacing
        The size of a gravity grid's cells in metres. By default a grid keeps its own, and that of
        scattered stations follows their density. For numbered electrodes, the distance between
        them.
    crs
        The coordinate system of a survey's easting and northing, such as ``"EPSG:32612"``.
        Longitude and latitude are projected to it, or by default to the local UTM zone.
    line
        Cuts a `GravityProfile` from a gravity map: ``"E1,N1,E2,N2"`` or those four numbers, in
        metres, or in degrees if the map is. Distances start at the first point.
    topography, electrodes
        A resistivity line's side files: distances with elevations, and each electrode's position.
        By default, those that lie beside the file under its name.
    join
        Makes one line of all the lines in the files, as of several arrays or roll-alongs.

    Returns
    -------
    At least one survey, in the file's order, each with a name of its own.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the file, the row and the cause.
    """
    if problem and problem not in NEEDS:
        raise InputError(f"There is no problem {problem!r}. Choose from: {', '.join(NEEDS)}.")
    if spacing is not None and not 0 < spacing < math.inf:
        raise InputError("The spacing must be a positive number of metres.")
    ends = None if line is None else _ends(line, problem)
    asked = Request(problem, columns, encoding, spacing, crs, ends)
    named = {
        held: side if isinstance(side, Points) else read_points(side, encoding)
        for held, side in ((TOPOGRAPHY, topography), (ELECTRODES, electrodes))
        if side is not None
    }
    paths, listed = _sort_out([path] if isinstance(path, str | PathLike) else path, join)
    found = [read_file(one, asked) for one in paths]
    sides: dict[str, Path | Points] = {**listed, **named}
    for one, held in zip(paths, found, strict=True):
        if isinstance(held, LineFile):
            continue
        if len(paths) > 1:
            raise InputError(
                f"{one.name}: the file holds a {kind_name(held[0])}, and --join takes only "
                "resistivity lines of electrodes."
            )
        kind = "row of soundings" if kind_name(held[0]) == LINE else kind_name(held[0])
        return _named_apart(unheeded(held, kind, **sides, join=join))
    lines = to_lines([one for one in found if isinstance(one, LineFile)], sides, spacing, join=join)
    return _named_apart([in_system(one, crs) for one in lines])


def _sort_out(files: Sequence[str | Path], join: bool) -> tuple[list[Path], dict[str, Path]]:
    """The files of readings, and the side files by their roles."""
    paths = list({Path(one).absolute(): Path(one) for one in files}.values())
    if not paths:
        raise InputError("There is no file to read.")
    roles = {one: held for one in paths if len(paths) > 1 and (held := role(one))}
    # A side file says best itself why it is no survey.
    surveys = [one for one in paths if one not in roles] or paths[:1]
    if len(surveys) > 1 and not join:
        raise InputError(
            f"{surveys[0].name} and {surveys[1].name} are not one survey with its side files. Give "
            "them one at a time, or --join to make one line of them. A side file of bare numbers "
            "must be named with --topography or --electrodes."
        )
    # One that bears a survey's name is found again, as that survey's own.
    for survey in surveys:
        for name in beside(survey.name, [one.name for one in paths]):
            roles.pop(survey.with_name(name), None)
    sides: dict[str, Path] = {}
    for side, held in roles.items():
        if (first := sides.setdefault(held, side)) != side:
            raise InputError(f"{first.name} and {side.name} both hold {held}. Give only one.")
    return surveys, sides


def _ends(line: str | Sequence[float], problem: str | None) -> tuple[float, ...]:
    if problem and NEEDS[problem] != PROFILE:
        raise InputError(
            f"--line cuts a {PROFILE}, but the problem {problem!r} needs a {NEEDS[problem]}. "
            f"Choose from: {problems_needing(PROFILE)}."
        )
    try:
        return line_ends(line)
    except ValueError as error:
        raise InputError(f"line: {error}") from None


def _named_apart(surveys: Sequence[Survey]) -> list[Survey]:
    """Number repeated names. Case is ignored, since names become folders."""
    taken: set[str] = set()
    counts: dict[str, int] = {}
    finished = []
    for survey in surveys:
        name, key = survey.name, survey.name.casefold()
        while name.casefold() in taken:
            counts[key] = counts.get(key, 1) + 1
            name = f"{survey.name}-{counts[key]}"
        taken.add(name.casefold())
        finished.append(survey if name == survey.name else replace(survey, name=name))
    return finished

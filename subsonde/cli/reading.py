"""The files and the reading options of the commands that read surveys."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from subsonde.cli.shared import complain, option
from subsonde.errors import InputError

if TYPE_CHECKING:
    from subsonde.options import Options
    from subsonde.surveys.survey import Survey

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Survey files.")]
Problem = Annotated[str | None, option("P", "What to look for, if the file leaves it open.")]
Spacing = Annotated[
    float | None, option("METRES", "A grid's cell size, or the gap between numbered electrodes.")
]
Crs = Annotated[
    str | None, option("EPSG:N", "The coordinate system of a survey's easting and northing.")
]
Line = Annotated[
    str | None, option("E1,N1,E2,N2", "Cut a profile from a gravity map, between two points.")
]
Columns = Annotated[
    str | None, option("NAMES", "A table's columns: 'AB/2,MN,-,rho', or 'rho=HEADING'.")
]
Encoding = Annotated[
    str | None, option("NAME", "The code page of a text file that is not Unicode.")
]
Topography = Annotated[
    str | None, option("FILE", "A line's distances and elevations, or GPS points along it.")
]
Electrodes = Annotated[str | None, option("FILE", "The position of each of a line's electrodes.")]
Join = Annotated[
    bool, typer.Option("--join", help="Make one line of the files: several arrays, or roll-alongs.")
]


def given_options(context: typer.Context) -> "Options":
    """Those of a command's parameters that are options, with the files that they name read."""
    from subsonde.options import Options

    given = {name: context.params.get(name) for name in Options.model_fields}
    return Options.with_files({name: value for name, value in given.items() if value is not None})


def read_files(
    files: list[Path], options: "Options"
) -> "tuple[list[tuple[Path, Survey]], list[Exception]]":
    """Each survey with its file, and the errors, which have been printed."""
    from subsonde.surveys.grouping import group_files
    from subsonde.surveys.reading import read

    failures: list[Exception] = []
    surveys: list[tuple[Path, Survey]] = []
    given = options.topography, options.electrodes
    for group in group_files(list(dict.fromkeys(files)), given, join=options.join):
        try:
            surveys += [(group[0], survey) for survey in read(group, **options.for_reader())]
        except Exception as error:
            failures.append(error)
            complain(error, "" if isinstance(error, InputError) else f"{group[0]}: ")
    return surveys, failures

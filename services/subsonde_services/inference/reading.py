"""Read the surveys in the files of one request."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.results.files import names_for
from subsonde.surveys.contents import kind_of
from subsonde.surveys.formats.format import File
from subsonde.surveys.grouping import group_files
from subsonde.surveys.reading import read
from subsonde.surveys.side_files import role
from subsonde.surveys.survey import Survey
from subsonde.surveys.well_reader import read_wells
from subsonde_services.inference.uploads import Upload, in_one_folder


def read_uploads(files: Sequence[Upload], options: Options) -> list[Survey]:
    """The surveys in these files, each with its side files and a name of its own."""
    with in_one_folder(files) as paths:
        surveys: list[Survey] = []
        given = options.topography, options.electrodes
        for group in group_files(paths, given, join=options.join):
            try:
                surveys += read(group, **options.for_reader())
            except InputError:
                if len(paths) > 1 and (wells := next(filter(_holds_wells, group), None)):
                    raise InputError(
                        f"{wells}: this is a table of wells, and no survey. Take it from among the "
                        "files, and give it in the field wells (on the page, Wells)."
                    ) from None
                raise
        return list(_named_apart(surveys))


def _holds_wells(path: Path) -> bool:
    try:
        return (
            bool(read_wells(path)) and not role(path) and not any(map(kind_of, File(path).sheets))
        )
    except InputError:
        return False


def _named_apart(surveys: Sequence[Survey]) -> Iterator[Survey]:
    """A name that an earlier file has used gains its own file's. Case is ignored, as in folders."""
    taken, seen = {survey.name.casefold() for survey in surveys}, set()
    for survey in surveys:
        name = survey.name
        if name.casefold() in seen:
            name = next(
                other for other in names_for(name, survey.source) if other.casefold() not in taken
            )
            taken.add(name.casefold())
        seen.add(name.casefold())
        yield survey if name == survey.name else replace(survey, name=name)

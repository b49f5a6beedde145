"""Sort several files into those of each survey."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from subsonde.surveys.points import Points
from subsonde.surveys.side_files import role
from subsonde.surveys.side_names import near


def group_files(
    files: Sequence[Path], given: Iterable[Points | None], *, join: bool
) -> list[list[Path]]:
    """The files to be read together, so that no side file is taken for a survey.

    A side file that lies beside its survey is left for the reader to find, and one that was
    ``given`` as an option is dropped. Any other is a group of its own, which the reader refuses.
    """
    if join or len(files) == 1:
        return [list(files)]
    sides = [file for file in files if role(file)]
    surveys = set(files) - set(sides)
    if len(surveys) == 1:
        return [[*surveys, *sides]]
    beside = near(file.as_posix() for file in files)
    found = {Path(key) for file in surveys for key in beside.get(file.as_posix(), ())}
    named = {points.name for points in given if points}
    stray = {side for side in sides if side not in found and side.name not in named}
    return [[file] for file in files if file in surveys or file in stray]

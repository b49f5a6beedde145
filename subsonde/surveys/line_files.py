"""Make lines of the readings in one or more files, with their side files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from subsonde.errors import InputError
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.lines import joining
from subsonde.surveys.lines.assembly import Readings, assemble
from subsonde.surveys.lines.electrodes import move
from subsonde.surveys.lines.marks import marks_of
from subsonde.surveys.side_files import found_beside
from subsonde.surveys.side_names import CHARGEABILITY, ELECTRODES
from subsonde.surveys.side_use import Given, apply_sides


@dataclass(frozen=True)
class LineFile:
    """The readings of each line in a file, and the name of its format."""

    path: Path
    format: str
    found: Sequence[Readings]


def to_lines(
    files: Sequence[LineFile], given: Given, spacing: float | None, *, join: bool
) -> list[ResistivityLine]:
    """The ``given`` side files serve every file, and outrank those that lie beside one."""
    taken = {side.name for side in given.values()}
    beside = [found_beside(file.path, taken) for file in files]
    # One file's topography serves the others that it is joined to.
    shared = {held: paths for own in reversed(beside) for held, paths in own.items()}
    shared.pop(CHARGEABILITY, None)
    parts = [
        (file, one, shared | own)
        for file, own in zip(files, beside, strict=True)
        for one in file.found
    ]
    every = [one for _, one, _ in parts]
    for _, one, found in parts:
        _space(one, spacing, placed=ELECTRODES in given or ELECTRODES in found)
    if join:
        joining.share_one_axis(every)
    # Joined parts that share a side file share its electrodes too.
    marks = [
        marks_of([other for _, other, its in parts if its == found] if join else [one])
        for _, one, found in parts
    ]
    for (_, one, found), own_marks in zip(parts, marks, strict=True):
        apply_sides(one, given, found, own_marks)
    if join:
        joining.share_one_axis(every)
        joining.share_one_tape(every)
    lines = [line for file in files for line in _assembled(file)]
    return [joining.join(lines)] if join else lines


def _assembled(file: LineFile) -> list[ResistivityLine]:
    rows = np.unique(np.concatenate([one.row_numbers for one in file.found]))
    lines = (assemble(one, _name(file, one)) for one in file.found)
    return [replace(line, format=file.format, file_rows=rows) for line in lines]


def _name(file: LineFile, readings: Readings) -> str:
    several = len({one.sheet.name for one in file.found}) > 1
    return readings.title or (readings.sheet.name if several else file.path.stem)


def _space(readings: Readings, spacing: float | None, *, placed: bool) -> None:
    """Heed ``--spacing`` in a format that numbers its electrodes. Tables have done so already."""
    if readings.only_chargeability:
        raise InputError(
            f"{readings.sheet.file}: these are chargeabilities, with no resistivities. Give the "
            "file of potentials too, or alone if their names differ only as POT and IP do."
        )
    if spacing and not readings.spaced:
        if readings.numbers is None:
            readings.warnings.append("The option spacing has no effect on this format.")
            return
        readings.notes.append(f"The electrodes were put {spacing:g} m apart, by their numbers.")
        readings.topography = readings.plan = None
        for letter, row in zip("BN", readings.numbers[1::2], strict=True):
            if np.isfinite(row[0]) and (row == row[0]).all():
                readings.warnings.append(
                    f"{letter} is electrode {row[0]:g} in every reading. If that is remote, give "
                    "--electrodes with a column 'remote'."
                )
        move(readings, np.where(np.isinf(readings.x), np.inf, (readings.numbers - 1) * spacing))
    elif readings.unplaced and not placed:
        raise InputError(
            f"{readings.sheet.file}: the file has the electrodes' numbers, and not their places. "
            "Give those with --electrodes FILE, or the distance between them with --spacing."
        )

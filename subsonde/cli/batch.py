"""Invert many files in turn, so that no failure stops the others and no result hides another."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from subsonde.api import Plan
from subsonde.cli.reading import read_files
from subsonde.cli.shared import complain, exit_status
from subsonde.options import Options
from subsonde.progress import progress
from subsonde.recipes import digest
from subsonde.results import text
from subsonde.results.files import folder_name, render, write
from subsonde.results.result import Result
from subsonde.store.objects import Store


def invert_files(
    files: list[Path], options: Options, store: Store, out: Path, json_only: bool
) -> int:
    """Write a result for each survey that can have one, and return the exit status."""
    surveys, failures = read_files(files, options)
    taken: set[str] = set()
    with progress("Inverting", len(surveys)) as advance:
        for file, survey in surveys:
            try:
                result = Plan(survey, options, store).run()
                origin = {"path_hash": digest(str(file.resolve()))}
                result = replace(result, provenance=result.provenance | origin)
                folder = _save(result, json_only, out, file, taken)
                _announce(result, folder / ("result.json" if json_only else "report.html"))
            except Exception as error:
                failures.append(error)
                station = "" if survey.name == file.stem else f", {survey.name}"
                complain(error, f"{file}{station}: ")
            advance()
    return exit_status(failures)


def _save(result: Result, json_only: bool, out: Path, file: Path, taken: set[str]) -> Path:
    """Under the survey's own name, unless another survey's result has it.

    A name is taken by writing to it, since another command may be filling the same folder.
    """

    def candidates() -> Iterator[str]:
        yield result.survey
        if file.stem != result.survey:
            yield f"{result.survey}-{file.stem}"
        yield from (f"{result.survey}-{number}" for number in count(2))

    contents, spared = render(result, json_only), partial(_holds_another, result=result)
    for name in map(folder_name, candidates()):
        # Windows and macOS do not tell names apart by case.
        if name.casefold() not in taken and write(contents, out / name, spared):
            break
    taken.add(name.casefold())
    return out / name


def _holds_another(folder: Path, result: Result) -> bool:
    """Whether the folder has a result that is neither of this file nor of these readings."""
    try:
        earlier = json.loads((folder / "result.json").read_bytes())
        same_file = earlier["provenance"].get("path_hash") == result.provenance["path_hash"]
        same_readings = earlier["data"]["observed"] == result.to_dict()["data"]["observed"]
        return earlier["survey"] != result.survey or not (same_file or same_readings)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _announce(result: Result, path: Path) -> None:
    name = text.printable(result.survey)
    kept = result.data.without_outliers()
    misfit = text.misfit(kept) + text.set_aside(kept)
    print(f"{name}: {result.verdict}, RMS misfit {misfit} -> {path}")
    for reason in result.reasons:
        print(f"  {reason}")
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"warning: {name}: {text.printable(warning)}", file=sys.stderr)

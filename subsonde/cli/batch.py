"""Invert many files, so that no failure stops the others, and write the site that they make."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from subsonde.cli.reading import read_files
from subsonde.cli.shared import complain, exit_status
from subsonde.options import Options
from subsonde.plan import Plan
from subsonde.progress import progress
from subsonde.questions import QUESTIONS
from subsonde.recipes import digest
from subsonde.results import chargeability, text
from subsonde.results.files import render
from subsonde.results.result import Result
from subsonde.saving import Shelf
from subsonde.store.objects import Store
from subsonde.surveys.survey import Survey
from subsonde.together import outcomes, site_wells


def invert_files(
    files: list[Path], options: Options, store: Store, out: Path, json_only: bool
) -> int:
    """Write a result for each survey that can have one, and return the exit status."""
    surveys, failures = read_files(files, options)
    lost = [("", str(error)) for error in failures]
    sites, warnings = site_wells([survey for _, survey in surveys], options)
    for warning in warnings:
        print(f"warning: {text.printable(warning)}", file=sys.stderr)

    def fail(error: Exception, file: Path, survey: Survey) -> None:
        failures.append(error)
        lost.append((survey.name, str(error)))
        station = "" if survey.name == file.stem else f", {survey.name}"
        complain(error, f"{file}{station}: ")

    planned = []
    for (file, survey), site in zip(surveys, sites, strict=True):
        try:
            origin = {"path_hash": digest(str(file.resolve()))}
            planned.append((file, Plan(survey, options, store, site, origin)))
        except Exception as error:
            fail(error, file, survey)
    shelf = Shelf(out, json_only)
    done = outcomes([plan for _, plan in planned], partial(_rendered, json_only=json_only))
    with progress("Inverting", len(planned)) as advance:
        for (file, plan), outcome in zip(planned, done, strict=True):
            try:
                if isinstance(outcome, Exception):
                    raise outcome
                path = shelf.put(outcome[1])
                with suppress(BrokenPipeError):  # As after `| head`: the result is safe.
                    _announce(outcome[0], path)
            except Exception as error:
                fail(error, file, plan.survey)
            advance()
    # With nothing asked of the site, --format json means result.json alone.
    wanted = not json_only or bool(QUESTIONS & options.given().keys())
    try:
        if len(surveys) > 1 and wanted and (page := shelf.close(lost)):
            with suppress(BrokenPipeError):
                print(f"The site -> {page}")
    except Exception as error:
        failures.append(error)
        complain(error)
    return exit_status(failures)


def _rendered(result: Result, json_only: bool) -> tuple[Result, dict[str, bytes]]:
    """The result without its draws, which are in its files."""
    light = {name: replace(estimate, draws=None) for name, estimate in result.model.items()}
    return replace(result, model=light), render(result, json_only)


def _boundary(result: Result) -> str:
    """The boundary in a few words, if it was asked for."""
    asked = {"boundary", "wells", "lateral"} & result.provenance.get("options", {}).keys()
    if not asked or not result.details.get("boundary", {}).get("sense"):
        return ""
    depth = result.model["boundary"]
    if np.min(result.details["boundary"]["chance_below_investigation"]) > 0.5:
        least = text.number(
            np.min(np.minimum(depth.best, result.details["depth_of_investigation"]))
        )
        return f"Boundary probably below {least} m: {text.boundary(result.details['boundary'])}."
    where = (
        f"{text.number(np.min(depth.best))} to {text.number(np.max(depth.best))}"
        if depth.dims
        else text.estimate(depth)
    )
    return f"Boundary at {where} m: {text.boundary(result.details['boundary'])}."


def _announce(result: Result, path: Path) -> None:
    name = text.printable(result.survey)
    kept = result.data.without_outliers()
    misfit = text.misfit(kept) + text.set_aside(kept)
    print(f"{name}: {result.verdict}, RMS misfit {misfit} -> {path}")
    if line := _boundary(result):
        print(f"  {line}")
    for reason in result.reasons:
        print(f"  {reason}")
    warnings = list(result.warnings)
    if found := result.details.get(chargeability.NAME):
        print(f"  Chargeability: {chargeability.summary(found)}.")
        for reason in chargeability.reasons(found):
            print(f"    {reason}")
        warnings += [f"chargeability: {warning}" for warning in found.get("warnings", ())]
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {name}: {text.printable(warning)}", file=sys.stderr)

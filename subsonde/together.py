"""Invert a site's surveys together: on every core, and with ``--lateral`` in two rounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from subsonde import memory
from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.physics import threads
from subsonde.plan import ALONE, Plan
from subsonde.progress import log, progress
from subsonde.results.result import Result
from subsonde.store.objects import Store
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.places import frame, traverses
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.survey import Survey
from subsonde.surveys.well_placing import located, require_placed
from subsonde.surveys.wells import Well, name_key

if TYPE_CHECKING:
    from subsonde.interpretation.answer import Neighbours
    from subsonde.interpretation.neighbourhood import Station
    from subsonde.interpretation.solved import Solved

T = TypeVar("T")

# A process takes as long to start as so many soundings take to invert and draw.
_WORTH_A_PROCESS = 6


def site_wells(
    surveys: Sequence[Survey], options: Options
) -> tuple[Sequence[Sequence[Well] | None], list[str]]:
    """`Plan`'s ``site`` for each of these surveys, and warnings of wells that cannot be placed."""
    electrical = [one for one in surveys if isinstance(one, Sounding | ResistivityLine)]
    if len(surveys) < 2 or not (options.wells and electrical):
        return [None if len(surveys) < 2 else ()] * len(surveys), []
    try:
        warnings = require_placed(options.wells, electrical)
    except InputError as error:
        from subsonde.interpretation.request import for_gravity

        return [()] * len(surveys), [for_gravity(error, options)]
    sites = [located(options.wells, electrical)] * len(surveys)
    if len(rows := _traverses(surveys)) > 1:
        for row in rows:
            # A station's distance means nothing on another traverse.
            names = {name_key(surveys[index].name) for index in row} | {""}
            own = tuple(well for well in sites[row[0]] if name_key(well.station) in names)
            for index in row:
                sites[index] = own
    return sites, warnings


def _traverses(surveys: Sequence[Survey]) -> list[list[int]]:
    """The soundings' indices: all together, unless they have only distances that overlap."""
    sites = {i: one.site for i, one in enumerate(surveys) if isinstance(one, Sounding)}
    chart, indices = frame(list(sites.values())), list(sites)
    if not chart.along:
        return [indices]
    distances = np.nan_to_num(chart.points[:, 0]).tolist()
    return [
        [indices[i] for i in row]
        for row in traverses([surveys[i].source for i in indices], distances)
    ]


def site_plans(surveys: Sequence[Survey], options: Options, store: Store) -> list[Plan]:
    """A plan for each survey. The first survey has any warnings about the wells."""
    sites, warnings = site_wells(surveys, options)
    if warnings:
        surveys = [replace(surveys[0], warnings=(*surveys[0].warnings, *warnings)), *surveys[1:]]
    return [Plan(survey, options, store, site) for survey, site in zip(surveys, sites, strict=True)]


def run_together(plans: Sequence[Plan], then: Callable[[Result], T]) -> list[T]:
    """`outcomes`, of which the first failure is raised."""
    done = []
    for outcome in outcomes(plans, then):
        if isinstance(outcome, Exception):
            raise outcome
        done.append(outcome)
    return done


def outcomes(plans: Sequence[Plan], then: Callable[[Result], T]) -> Iterator[T | Exception]:
    """For each plan in turn: ``then`` of its result, which its worker does too, or its failure."""
    workers = _workers(plans)
    joint = [
        index
        for index, plan in enumerate(plans)
        if plan.options.lateral and isinstance(plan.survey, Sounding) and len(plans) > 1
    ]
    first: dict[int, Any] = {}
    with progress("Inverting each sounding alone", len(joint)) as advance:
        tasks = [partial(_sketched, plans[index]) for index in joint]
        for index, outcome in zip(joint, _shared(tasks, workers), strict=True):
            first[index] = outcome
            advance()
    told: dict[int, Neighbours | str] = {}
    for row in _traverses([plan.survey for plan in plans]) if joint else ():
        from subsonde.interpretation.neighbourhood import consult  # Slow to import.

        if sound := [index for index in row if not isinstance(first[index], Exception)]:
            with threads.single_threaded_blas():
                said = consult([first[index][1] for index in sound], plans[0].options.seed)
            told |= dict(zip(sound, said, strict=True))
    yield from _shared(
        [
            partial(_finished, p, first.pop(i, None), told.get(i, ALONE), then)
            for i, p in enumerate(plans)
        ],
        workers,
    )


def _sketched(plan: Plan) -> tuple[Solved, Station]:
    assert plan.request
    solved = plan.solve()
    return solved, plan.request.station(solved)


def _finished(
    plan: Plan,
    first: tuple[Solved, Station] | Exception | None,
    told: Neighbours | str,
    then: Callable[[Result], T],
) -> T:
    if isinstance(first, Exception):
        raise first
    return then(plan.finish(first[0] if first else plan.solve(), told))


def _workers(plans: Sequence[Plan]) -> int:
    """One if a network must be trained first, since several surveys may wait for the same."""
    if len(plans) < 2 * _WORTH_A_PROCESS or any(plan.missing for plan in plans):
        return 1
    from joblib import cpu_count

    room = memory.allowed() / (memory.PROCESS + max(plan.need.size for plan in plans))
    cores = min(cpu_count(), threads.available())
    return max(1, int(min(cores, len(plans) // _WORTH_A_PROCESS, room)))


def _shared(tasks: Sequence[Callable[[], T]], workers: int) -> Iterator[T | Exception]:
    """The tasks' outcomes in order. If a worker dies, this process does what is left."""
    done = 0
    if workers > 1 and tasks:
        from concurrent.futures import BrokenExecutor

        from joblib import Parallel, delayed, parallel_config

        try:
            with parallel_config("loky", inner_max_num_threads=1):
                pool = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
                for outcome in pool(delayed(_tried)(task) for task in tasks):
                    done += 1
                    yield outcome
        except (BrokenExecutor, OSError) as error:
            log.warning(
                "A worker failed (%s), so the rest is done on one core.", type(error).__name__
            )
    yield from map(_tried, tasks[done:])


def _tried(task: Callable[[], T]) -> T | Exception:
    try:
        return task()
    except Exception as error:
        return error

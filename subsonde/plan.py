"""One survey's inversion: find its problem and network, run the method, and judge the answer."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import entry_points, version
from typing import TYPE_CHECKING, Any

import numpy as np

from subsonde import memory, problems
from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.interpretation.solved import Solved
from subsonde.inversion.checks import judge
from subsonde.inversion.proposer import Proposer
from subsonde.options import Options
from subsonde.physics.threads import single_threaded_blas
from subsonde.problems.problem import Job, Method, Reduced
from subsonde.problems.revisions import revision
from subsonde.progress import log
from subsonde.questions import QUESTIONS
from subsonde.recipes import Recipe
from subsonde.results.result import Result
from subsonde.store.models import Model, Models
from subsonde.store.objects import Store, StoredError
from subsonde.surveys.exclusion import leave_out
from subsonde.surveys.kinds import problems_for
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.survey import Survey
from subsonde.surveys.wells import Well

if TYPE_CHECKING:
    from subsonde.interpretation.answer import Neighbours

_ALWAYS_HEEDED = {"problem", "method", "seed"}
ALONE = "it is for several soundings, inverted together"


class Plan:
    """An inversion whose problem, method and network are known, and which has yet to run.

    Attributes
    ----------
    model
        The network to use, if the method has one and it is trained.
    companion
        A second network, if the method uses one.
    missing
        The recipe of a network that must be trained first.
    need
        The memory that it will take.
    request
        What is asked of a resistivity survey beyond its inversion, if anything.
    """

    def __init__(
        self,
        survey: Survey,
        options: Options,
        store: Store,
        site: Sequence[Well] | None = None,
        origin: dict[str, str] | None = None,
    ) -> None:
        """``site`` has the wells, if any, of a site of which this survey is one of several.

        ``origin`` is added to the result's provenance.
        """
        if not isinstance(survey, Survey):
            raise InputError("invert takes one survey: `survey, = subsonde.read(path)`")
        options.require_complete()
        self._arguments = survey, options, store, site, origin
        self._origin = origin or {}
        survey, self._excluded = leave_out(survey, options.exclude)
        self.options, self.store = options, store
        self.problem = _problem(survey, options.problem)
        self.method = _method(self.problem, options.method)
        self.request = None
        asked = site is not None or any(getattr(options, name) for name in QUESTIONS)
        if asked and isinstance(survey, Sounding | ResistivityLine):
            from subsonde.interpretation.request import Request  # Slow to import.

            self.request = Request.of(survey, options, site)
        problem = problems.get(self.problem)
        reduced = problem.reduce(survey, options) or Reduced(survey, options, lambda data: data)
        survey, options = self.survey, self._working = reduced.survey, reduced.options
        self._restore, self.need = reduced.restore, problem.memory(survey, options)
        self.model: Model | None = None
        self.companion: Model | None = None
        self.missing: Recipe | None = None
        self._in_force: Model | None = None
        if self.method.network is None:
            return
        named = self._find_companion()
        wanted = named or self.method.network(survey, options)
        if not named and self.method.companion and wanted == self.method.companion(survey, options):
            self.model = self._trained_here(wanted)
            if self.model is None:
                self.model, self.companion = self.companion, None
        elif isinstance(wanted, Recipe):
            self.model = Models(store).current(wanted.name) or self._stand_in(wanted)
            self.missing = None if self.model else wanted
        else:
            self.model = Models(store).find(wanted)
            if named or self.model.card.recipe.problem == self.problem:
                self._check(self.model)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, self._arguments

    @property
    def follows(self) -> list[str]:
        """The networks that decide the answer, by label.

        The companion's name stands at its current version, even one that was passed over as unfit.
        """
        cards = [m.card for m in (self.model, self.companion) if m]
        labels = {card.recipe.name: card.label for card in cards}
        if self._in_force and (name := self._in_force.card.recipe.name) in labels:
            labels[name] = self._in_force.card.label
        return list(labels.values())

    def _find_companion(self) -> str | None:
        """Set the companion, and give back ``--model`` unless that is what it named."""
        named, models = self.options.model, Models(self.store)
        name = self.method.companion and self.method.companion(self.survey, self._working)
        if not name or not (shipped := models.version(name, 0)):
            return named
        chosen, usual = models.find(named) if named else None, shipped.card.recipe
        self._in_force = models.current(name) or shipped
        self.companion = next(
            model
            for model in (chosen, self._in_force, shipped)
            if model
            and model.card.recipe.problem == usual.problem
            and model.card.recipe.network.architecture == usual.network.architecture
        )
        return None if self.companion is chosen else named

    def _trained_here(self, shipped: str) -> Model | None:
        """A network that the store has for this very site, unless the user named another."""
        models, recipe = Models(self.store), self.method.if_stored
        if not recipe or self.options.model:
            return None
        any_site = any(name.startswith(f"{shipped}-") for name in models.names())
        return models.current(recipe(self.survey, self._working).name) if any_site else None

    def _stand_in(self, wanted: Recipe) -> Model | None:
        """A stored site network whose recipe differs from the wanted one only by rounding."""
        if self.method.serves is None:
            return None
        models, label = Models(self.store), wanted.name.rpartition("-")[0]
        stored = (models.current(name) for name in models.names() if name.startswith(label))
        return next((m for m in stored if m and self.method.serves(wanted, m.card.recipe)), None)

    def _check(self, model: Model) -> None:
        recipe = model.card.recipe
        fault = InputError if self.options.model else StoredError
        if recipe.problem != self.problem:
            raise fault(f"{model.card.label} is for {recipe.problem}, not {self.problem}")
        if recipe.network.architecture not in self.method.architectures:
            unused = " with these options" if self.method.companion else ""
            raise fault(
                f"{model.card.label} is a {recipe.network.architecture} network, and method "
                f"{self.options.method}{unused} needs {' or '.join(self.method.architectures)}"
            )

    def require_memory(self, most: float) -> None:
        """Refuse a survey that would take more bytes than the ``most``."""
        size, what, advice = self.need
        memory.require(size, most, f"{self.survey.name}: {what}", advice)

    def run(self) -> Result:
        """Invert, after training the missing network if there is one, and answer the request."""
        return self.finish(self.solve())

    def finish(self, solved: Solved, neighbours: Neighbours | str = ALONE) -> Result:
        """The second half of `run`."""
        if self.request is None:
            return solved.result
        with single_threaded_blas():
            return self.request.answered(solved, neighbours, self._refit)

    def _refit(self, more: dict[str, Any], start: Array | None) -> Result | None:
        if not self.method.refits:
            return None
        survey, options, store, *_ = self._arguments
        more = more | {"wells": (), "lateral": False, "model": None}
        other = Plan(survey, options.model_copy(update=more), store)
        other.model, other.companion = self.model, other.companion and self.companion
        result = other.solve(start).result
        return replace(result, provenance=self._provenance())

    def solve(self, start: Array | None = None) -> Solved:
        """The first half of `run`. ``start`` is `Job.start`."""
        self.require_memory(memory.allowed())
        if self.missing:
            self.model, self.missing = _train(self.missing, self.store), None
        proposer, companion = (
            Proposer.load(m) if m else None for m in (self.model, self.companion)
        )
        started = time.perf_counter()
        rng = np.random.default_rng(self.options.seed)
        job = Job(self._working, rng, proposer, companion, start)
        with single_threaded_blas():
            solution = self.method.solve(self.survey, job)
        verdict, findings = judge(solution, self.model.card if self.model else None)
        result = Result(
            survey=self.survey.name,
            problem=self.problem,
            method=self.options.method,
            verdict=verdict,
            reasons=tuple(finding.reason for finding in findings),
            findings=findings,
            data=self._restore(solution.data),
            model=solution.model,
            coords=solution.coords,
            details=solution.details | self._excluded | _site(self.survey),
            tables=solution.tables,
            notes=self.survey.notes,
            warnings=(*self.survey.warnings, *solution.warnings, *self._unheeded()),
            provenance=self._provenance(),
            seconds=time.perf_counter() - started,
        )
        return Solved(result, solution.earths)

    def _unheeded(self) -> list[str]:
        heeded = _ALWAYS_HEEDED | self.method.options | ({"model"} if self.model else set())
        heeded |= self.options.for_reader().keys() | ({"exclude"} if self._excluded else set())
        heeded |= QUESTIONS if self.request else set()
        return [
            f"The option {name} has no effect on {self.problem} by method {self.options.method}."
            for name in self.options.given()
            if name not in heeded
        ]

    def _provenance(self) -> dict[str, Any]:
        card = self.model.card if self.model else None
        second = self.companion.card if self.companion else None
        return (
            {
                "subsonde": version("subsonde"),
                "revision": revision(self.problem, self.options.method),
                "file": self.survey.source,
                "seed": self.options.seed,
                "options": self.options.given(),
                "model": card and card.label,
                "weights_sha256": card and card.weights_sha256,
            }
            | (
                {"companion": second.label, "companion_sha256": second.weights_sha256}
                if second
                else {}
            )
            | self._origin
        )


def _site(survey: Survey) -> dict[str, Any]:
    if isinstance(survey, ResistivityLine) and survey.plan is not None:
        plan = dict(zip(("distance", "easting", "northing"), survey.plan, strict=True))
        return {"plan": plan | ({"crs": survey.crs} if survey.crs else {})}
    return {"site": survey.site} if isinstance(survey, Sounding) and survey.site else {}


def _problem(survey: Survey, name: str | None) -> str:
    suited = problems_for(survey)
    if name is not None:
        problems.get(name)  # Refuses an unknown name.
        if name in suited:
            return name
    if name is None and len(suited) == 1:
        return suited[0]
    fault = f"is no survey for {name}" if name else "could be inverted in several ways"
    raise InputError(f"this {fault}: give --problem {' or '.join(suited)}")


def _method(problem: str, name: str) -> Method:
    methods = problems.get(problem).methods
    if name not in methods:
        raise InputError(f"{problem} has no method {name!r}; choose from {', '.join(methods)}")
    return methods[name]


def _train(recipe: Recipe, store: Store) -> Model:
    """Run the services in this process. The library finds them by name, never by import."""
    log.info("Training the network %s for this survey; it is kept in %s", recipe.name, store.url)
    stages = entry_points(group="subsonde.stages")
    stages["simulate"].load()(recipe, store)
    return stages["train"].load()(recipe, store)

"""What the options ask of one resistivity survey beyond its inversion, and the way to answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.interpretation import marks, report
from subsonde.interpretation.answer import Answer, Neighbours, answer, sketches
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.interface import SIGNS
from subsonde.interpretation.neighbourhood import Station
from subsonde.interpretation.solved import Solved
from subsonde.interpretation.well_report import with_wells
from subsonde.options import Options
from subsonde.questions import Boundary
from subsonde.results.result import Result
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.well_placing import Electrical, Tie, ties
from subsonde.surveys.wells import Well, reading_notes

# A best model that is tied to wells may fit worse by this factor.
_WORSE = 1.5
_SEED = 1  # The answer's own stream, so that asking changes nothing else in a result.


# Inverts again with further options, and from these draws of ln resistivity if it is a line.
# It gives None if the method cannot.
Refit = Callable[[dict[str, Any], Array | None], Result | None]


@dataclass(frozen=True)
class Request:
    """``boundary`` is None if none is to be given."""

    survey: Electrical
    options: Options
    boundary: Boundary | None
    ties: Sequence[Tie]
    warnings: Sequence[str]

    @classmethod
    def of(cls, survey: Electrical, options: Options, site: Sequence[Well] | None) -> Self:
        """``site`` has the wells of the site that the survey is in."""
        wanted = options.wells or options.lateral or site is not None
        boundary = options.boundary or (Boundary() if wanted else None)
        try:
            found = ties(options.wells if site is None else site, survey, alone=site is None)
        except InputError as error:
            found = [], [for_gravity(error, options)]
        return cls(survey, options, boundary and marks.meant(boundary, options.wells), *found)

    def station(self, solved: Solved) -> Station:
        """A sounding as its neighbours need it."""
        assert isinstance(self.survey, Sounding)
        assert self.boundary
        found = sketches(Columns.of(*solved), self.boundary, self.ties, self._rng())
        return Station(self.survey.site, found, solved.result.verdict == "poor")

    def answered(self, solved: Solved, neighbours: Neighbours | str, refit: Refit) -> Result:
        """The result with the answers. ``neighbours`` may be why there are none."""
        result, columns, options = solved.result, Columns.of(*solved), self.options
        heard = neighbours if isinstance(neighbours, Neighbours) else None
        found, warnings = Answer(columns), list(self.warnings)
        if options.lateral and not heard:
            warnings.append(f"The option lateral has no effect here: {neighbours}.")
        if self.boundary:
            found = answer(columns, self.boundary, self.ties, self._rng(), heard)
        if found.changed:
            result = report.with_ground(_refitted(result, found, options, refit), found.columns)
        if options.wells:
            result = replace(with_wells(result, found), notes=self._notes(result, found))
        if options.target:
            result = report.with_target(result, found.columns, options.target, self._rng())
        if self.boundary:
            more = {"lateral": heard.learnt} if heard else {}
            result = report.with_boundary(result, found, self.boundary, more)
        # A site's own need for a boundary is no cause to warn of it.
        if options.boundary or options.wells or options.lateral:
            warnings += report.cautions(result)
        return report.extended(result, warnings=warnings)

    def _notes(self, result: Result, found: Answer) -> tuple[str, ...]:
        notes = reading_notes([tie.well for tie in found.ties])
        if far := len(self.options.wells) - len(found.ties):
            notes.append(f"Wells too far away to be used here, or with no place: {far}.")
        return *result.notes, *notes

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, _SEED])


def for_gravity(error: InputError, options: Options) -> str:
    """A warning in place of this error, if the wells may be meant for a basin in the same batch."""
    if options.density is None:
        raise error
    return f"The wells are not used for resistivity: {error}"


def _refitted(result: Result, found: Answer, options: Options, refit: Refit) -> Result:
    """With a best model that heeds the wells too, if one fits about as well."""
    if found.columns.distance is not None:
        other = refit({}, found.columns.draws.swapaxes(1, 2))
    elif (pinned := _pinned(result, found)) and not (options.fix or options.bounds):
        other = refit(pinned, None)
        other = other and replace(other, details=other.details | _of_the_ground(result))
    else:
        other = None
    if other is None:
        return result
    before, after = (one.data.without_outliers().rms for one in (result, other))
    worse = result.verdict == "good" and other.verdict != "good"
    if worse or after > _WORSE * max(before, result.details["noise"]):
        warning = (
            "No model was found that both meets the wells and fits the readings. The best model "
            "is of the readings alone; the boundary and the intervals follow the wells."
        )
        return report.extended(result, warnings=[warning])
    return replace(other, seconds=result.seconds + other.seconds)


def _pinned(result: Result, found: Answer) -> dict[str, Any] | None:
    """Options that put the layered model's own interface where a well at the station has it."""
    if not found.horizon or not any(m.reached and m.here for m in found.marks):
        return None
    low, middle, high = np.percentile(found.horizon.draws, [5, 50, 95])
    steps = SIGNS[found.horizon.interface.sense] * np.diff(np.log(result.model["resistivity"].best))
    scores = steps * np.exp(-((np.log(result.model["depth"].best) - middle) ** 2))
    if not scores.size or scores.max() <= 0 or middle < np.log(found.columns.depth[0]):
        return None
    bounds = {f"depth.{scores.argmax() + 1}": (float(np.exp(low)), float(np.exp(high + 1e-3)))}
    return {"layers": len(steps) + 1, "bounds": bounds}


def _of_the_ground(result: Result) -> dict[str, Any]:
    kept = ("depth_of_investigation", "profile", "layer_probabilities", "layer_misfits")
    return {name: result.details[name] for name in kept if name in result.details}

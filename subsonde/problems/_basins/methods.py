"""The methods that profiles and grids share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems._basins.auto import auto
from subsonde.problems._basins.occam import smooth
from subsonde.problems._basins.proposals import NetworkSite
from subsonde.problems.problem import Job, Method
from subsonde.recipes import Recipe

OPTIONS = frozenset({"error", "density", "bounds", "fix", "regional"})
_DOUBTS = OPTIONS | {"density_error", "zero_error"}


def shared_methods(
    problem: str,
    site: Callable[[Any, Job], NetworkSite],
    site_recipe: Callable[[Any, Options], Recipe],
) -> dict[str, Method]:
    """The shipped network has the ``problem``'s name."""

    def shipped(*_: Any) -> str:
        return problem

    def with_wells(survey: Any, job: Job) -> Solution:
        return auto(site(survey, job), job)

    def without_wells(survey: Any, job: Job) -> Solution:
        return with_wells(
            survey, replace(job, options=job.options.model_copy(update={"wells": ()}))
        )

    refined = Method(
        with_wells,
        _DOUBTS | {"wells"},
        shipped,
        ("relief", "unet"),
        companion=shipped,
        if_stored=site_recipe,
    )
    return {
        "auto": refined,
        "site": replace(refined, network=site_recipe),
        "network": replace(refined, solve=without_wells, options=_DOUBTS),
        "smooth": Method(lambda survey, job: smooth(site(survey, job)), OPTIONS | {"wells"}),
    }

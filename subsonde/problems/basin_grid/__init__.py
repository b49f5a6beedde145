"""The problem ``basin-grid``: depth to basement under a gravity grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from subsonde.arrays import Array
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.inversion.solution import Solution
from subsonde.physics.gravity import BasinGridForward
from subsonde.problems._basins import proposals, refine
from subsonde.problems.basin_grid import recipes
from subsonde.problems.basin_grid.simulator import GridSimulator
from subsonde.problems.basin_grid.site import GridSite
from subsonde.problems.problem import Job, Method, Problem
from subsonde.surveys.density import Density
from subsonde.surveys.grid import GravityGrid


class _Model(Checked):
    spacing: PositiveFloat
    depth: list[list[NonNegativeFloat]]
    density: str
    height: NonNegativeFloat = 0.0


def _forward(settings: Mapping[str, Any]) -> dict[str, Array]:
    model = _Model.check(settings)
    density = Density.parse(model.density)
    if density.free_beta:
        raise InputError("density: the hyperbolic law needs its beta here")
    if len(set(map(len, model.depth)) - {0}) != 1 or not all(model.depth):
        raise InputError("depth needs rows of equal length, from south to north")
    depth = np.array(model.depth)
    forward = BasinGridForward(depth.shape, model.spacing, max(depth.max(), 1), model.height)
    north, east = (np.indices(depth.shape).reshape(2, -1) + 0.5) * model.spacing
    raised = {"height (m)": np.full(depth.size, model.height)} if model.height else {}
    gravity = forward(depth, density.law()).ravel()
    return {"easting (m)": east, "northing (m)": north, **raised, "gravity (mGal)": gravity}


def _auto(survey: GravityGrid, job: Job) -> Solution:
    return proposals.auto(GridSite(survey, job.options, job.network.card), job)


def _unrefined(survey: GravityGrid, job: Job) -> Solution:
    return proposals.unrefined(GridSite(survey, job.options, job.network.card), job)


def _as_published(survey: GravityGrid, job: Job) -> Solution:
    return proposals.as_published(GridSite(survey, job.options, job.network.card), job)


def _smooth(survey: GravityGrid, job: Job) -> Solution:
    return refine.smooth(GridSite(survey, job.options))


_OPTIONS = frozenset({"error", "density", "bounds", "fix", "regional"})

PROBLEM = Problem(
    simulator=GridSimulator,
    methods={
        "auto": Method(_auto, _OPTIONS | {"wells"}, recipes.unet, ("unet",)),
        "network": Method(_unrefined, _OPTIONS, recipes.unet, ("unet",)),
        **{
            name: Method(_as_published, _OPTIONS, recipes.as_published, (name,), recipes.same_site)
            for name in recipes.PAPER_NETWORKS
        },
        "smooth": Method(_smooth, _OPTIONS | {"wells"}),
    },
    forward=_forward,
)

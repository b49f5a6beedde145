"""The problem ``sounding``: horizontal layers from one vertical electrical sounding."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import Field, PositiveFloat

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.problem import Method, Problem
from subsonde.problems.simulator import Simulator
from subsonde.problems.sounding import auto, bnn, svd
from subsonde.problems.sounding.ground.simulator import GroundSimulator
from subsonde.problems.sounding.simulator import Electrodes, SoundingSimulator
from subsonde.recipes import Recipe


class _Model(Electrodes):
    ab2: list[PositiveFloat] = Field(min_length=1)
    resistivity: list[PositiveFloat] = Field(min_length=1)
    thickness: list[PositiveFloat] = []


def _forward(settings: Mapping[str, Any]) -> dict[str, Array]:
    model = _Model.check(settings)
    if len(model.thickness) != len(model.resistivity) - 1:
        raise InputError(
            f"{len(model.resistivity)} resistivities need {len(model.resistivity) - 1} "
            f"thicknesses, not {len(model.thickness)}: the last layer has none"
        )
    ab2, mn2, offset = model.rows()
    columns = {"AB/2 (m)": ab2, "MN/2 (m)": mn2} | ({"offset (m)": offset} if offset.any() else {})
    curve = SoundingForward(ab2, mn2, offset)(model.resistivity, model.thickness)
    return columns | {"apparent resistivity (ohm m)": curve}


def _simulator(recipe: Recipe) -> Simulator:
    return (GroundSimulator if "kind" in recipe.prior else SoundingSimulator)(recipe)


_OPTIONS = frozenset({"error", "bounds", "fix", "layers", "shifts"})
_AUTO = Method(
    auto.solve,
    _OPTIONS,
    lambda *_: auto.LAYERED_NETWORK,
    ("mixture",),
    companion=lambda _, options: auto.ground_network(options),
    refits=True,
)

PROBLEM = Problem(
    simulator=_simulator,
    methods={
        "auto": _AUTO,
        "network": replace(_AUTO, solve=partial(auto.solve, refine=False), refits=False),
        "smc": Method(auto.solve, _OPTIONS, refits=True),
        "bnn": Method(bnn.solve, _OPTIONS, bnn.recipe, ("bnn",)),
        "svd": Method(svd.solve, _OPTIONS),
    },
    forward=_forward,
)

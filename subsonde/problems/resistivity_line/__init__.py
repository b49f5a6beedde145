"""The problem ``resistivity-line``: a 2-D section from a line of electrodes."""

from dataclasses import replace

from subsonde.problems.problem import Method, Problem
from subsonde.problems.resistivity_line import auto, model_file, published
from subsonde.problems.resistivity_line.ground.simulator import ARCHITECTURE, AnyLine
from subsonde.problems.resistivity_line.need import need
from subsonde.problems.resistivity_line.simulator import LineSimulator

_OPTIONS = frozenset({"error", "bounds", "ip"})
_WATER = {"water_depth", "water_resistivity"}
_REFINED = _OPTIONS | _WATER | {"smoothness", "shifts"}
_OF_A_ROW = {"layers", "shifts"}
_AUTO = Method(
    auto.solve,
    _REFINED | _OF_A_ROW,
    auto.network_for,
    (ARCHITECTURE, "unet"),
    companion=auto.companion_for,
    refits=True,
)

PROBLEM = Problem(
    simulator=lambda recipe: (AnyLine if "layout" in recipe.survey else LineSimulator)(recipe),
    methods={
        "auto": _AUTO,
        "network": replace(_AUTO, solve=auto.unrefined, options=_OPTIONS | _OF_A_ROW, refits=False),
        "smooth": Method(auto.smooth, _REFINED, refits=True),
        "svd": Method(published.svd, _OPTIONS | _WATER),
        "bnn": Method(published.bnn, _OPTIONS, published.bnn_recipe, ("bnn",)),
    },
    forward=model_file.forward,
    memory=need,
)

"""From a section and its draws to a solution: what is reported, and the reasons for doubt."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.problems.resistivity_line.setting import Setting
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

_DIMS = ("depth", "distance")
# Among hundreds of readings a few are always wrong, so outliers count only by their share.
_TOLERANCE = Tolerance(doubtful=0.1, poor=0.25, pattern=0.04, spike=np.inf, of="RMS")
# The share of the cells that may lie on a bound.
_MOST_PRESSED = 0.02
_CAUSES = "Look for poor contacts, wrong positions, or ground that changes across the line."
_UNREFINED = "This is a network's answer alone, not fitted to the readings: try --method auto."


def summarise(
    sensitivity: Sensitivity,
    draws: Array,
    noise: NoiseModel | None = None,
    refined: bool = True,
) -> Solution:
    """Report its model. If no ``noise`` was fitted with that, the residuals give one."""
    setting, model = sensitivity.setting, sensitivity.model
    causes = _CAUSES if refined else _UNREFINED
    survey, section, layout = setting.survey, setting.section, setting.layout
    residual = setting.residual(model)
    noise = noise or setting.noise(residual)
    error, weight = noise.white.error, noise.white.inlier * np.ones(len(residual))
    aside, predicted = noise.white.blunders, survey.observed * np.exp(residual)
    positions = dict(zip("abmn", survey.electrodes, strict=True))
    extras = {"midpoint": layout.midpoint, "pseudodepth": layout.pseudodepth}
    extras |= {"weight": weight, "shift": setting.shift, "row": survey.rows}
    data = Readings("ohm m", positions, survey.observed, predicted, error, True, extras)
    rms = float(np.sqrt(np.mean(residual[~aside] ** 2)))
    sections = map(setting.resistivity, (model, draws))
    estimates = {
        "resistivity": Estimate.from_draws("ohm m", _DIMS, *sections),
        "coverage": Estimate("1", _DIMS, sensitivity.coverage(np.sqrt(weight) / error)),
    }
    details: dict[str, Any] = {
        "depth_edges": section.depth_edges,
        "distance_edges": section.distance_edges,
        "electrodes": layout.places,
        "topography": survey.topography,
        "noise": float(np.median(error)),
        "noise_inferred": setting.stated is None,
        "outliers": int(aside.sum()),
        "rms_without_outliers": rms,
    }
    if setting.water is not None:
        details["water"] = setting.water._asdict()
        causes = f"Check the water's depth and resistivity. {causes}"
    ground = "used"
    if survey.station is not None:
        details["stations"] = np.unique(survey.station)
        ground = "places the section; each spread is taken to be level"
    facts: dict[str, str | float] = {
        "Electrodes": len(layout.places),
        "Readings": len(aside),
        "Outliers": details["outliers"],
        "RMS without them (%)": 100 * rms,
        "Noise (%)": 100 * details["noise"],
        "Topography": "none given: level ground" if survey.topography is None else ground,
    }
    table = Table("The line", tuple(facts), (tuple(facts.values()),))

    def locate(index: int) -> str:
        at, down = (text.number(x[index]) for x in (layout.midpoint, layout.pseudodepth))
        return f"distance {at} m, pseudodepth {down} m (row {survey.rows[index]})"

    fit = Fit(noise, setting.stated is not None, _TOLERANCE, causes, locate, refined=refined)
    coords = {"depth": section.depth, "distance": section.distance}
    findings = tuple(_pressed(setting, model))
    return Solution(data, estimates, fit, findings, coords, details, (table,), setting.warnings)


def _pressed(setting: Setting, model: Array) -> Iterator[Finding]:
    if (pressed := np.mean((model <= setting.low) | (model >= setting.high))) > _MOST_PRESSED:
        yield Finding(
            "at-bound",
            "doubtful",
            f"{pressed:.0%} of the cells are pressed against the bounds on resistivity. Widen "
            "them with --bounds.",
        )

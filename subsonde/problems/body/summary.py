"""From a body and its draws to a solution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.verdict import Finding
from subsonde.problems.body.setting import QUIET, Setting
from subsonde.problems.body.shapes import PRISM, VERTICAL, Shape
from subsonde.problems.problem import Solution
from subsonde.results import text
from subsonde.results.record import Estimate, Table

# At this radius over top, a line mass overstates a cylinder's peak by 4% or more.
_SLENDER = 0.4
# A body must lower χ² by this much to count as seen: noise alone gives 10 to 15.
_SEEN = 25.0
_CAUSES = "Try another --shape or --regional; the profile may also cross more than one body."


def summarise(setting: Setting, shape: Shape, best: Array, draws: Array | None = None) -> Solution:
    """The solution for a best x and, if the method has any, draws (parameters, draws)."""
    survey, anomaly = setting.survey, setting.anomaly
    response = shape.response(survey.distance, survey.height, best, setting.sign)
    trend = 0 if setting.options.regional is None else setting.options.regional + 1
    freedom = len(response) - int(setting.box(shape).free.sum()) - trend
    level = anomaly.level
    squares = np.sum(anomaly.whiten(survey.observed - response) ** 2)
    if anomaly.inferred and draws is not None:
        level = float(np.sqrt((squares + (QUIET * anomaly.peak) ** 2) / max(1, freedom)))
    data = anomaly.readings(response, level)

    drawn = None if draws is None else _quantities(setting, shape, draws)
    model = {
        name: Estimate(shape.units_of(name), (), np.asarray(value))
        if drawn is None
        else Estimate.from_draws(shape.units_of(name), (), value, drawn[name])
        for name, value in _quantities(setting, shape, best).items()
    }
    findings = list(anomaly.findings(data, _CAUSES))
    if np.sum(anomaly.whiten(survey.observed) ** 2) - squares < _SEEN * level**2:
        reason = "The body explains no more than noise would: the readings show no such body."
        findings.append(Finding("poor", reason))
    if freedom <= 2:
        reason = f"{len(response)} readings are too few for so many unknowns: a fit shows little."
        findings.append(Finding("doubtful", reason))
    if min(np.sum(g > 0.1 * g.max()) for g in (np.abs(response), setting.curve)) < 3:
        reason = "The anomaly rests on one or two readings: check them, or add stations between."
        findings.append(Finding("doubtful", reason))
    if not setting.distance[0] <= best[0] <= setting.distance[-1]:
        reason = "The body lies beyond the end of the profile, which has only one flank of it."
        findings.append(Finding("doubtful", reason))
    details = {"shape": shape.name, "noise": level, "noise_inferred": anomaly.inferred}
    title = shape.name.replace("-", " ").capitalize()
    title += "" if draws is None else ": posterior median (90% interval)"
    rows = tuple((name, text.estimate(e), e.units) for name, e in model.items())
    tables = (Table(title, ("Parameter", "Value", "Units"), rows),)
    warnings = tuple(_warnings(setting, shape, model))
    return Solution(data, model, findings, details=details, tables=tables, warnings=warnings)


def extended(
    solution: Solution, findings: list[Finding], details: dict[str, Any], *tables: Table
) -> Solution:
    """The solution with what one method adds."""
    return replace(
        solution,
        findings=solution.findings + findings,
        details=solution.details | details,
        tables=solution.tables + tables,
    )


def _quantities(setting: Setting, shape: Shape, x: Array) -> dict[str, Array]:
    values = shape.values(x, setting.sign)
    # Fixed values come back as given, not as the exponential of their logarithm.
    for name, value in setting.options.fix.items():
        values[name] = np.full_like(values[name], value)
    if setting.density and shape is not PRISM:
        values["radius"] = shape.radius(values["amplitude"], setting.density.surface)
    return values


def _warnings(setting: Setting, shape: Shape, model: dict[str, Estimate]) -> Iterator[str]:
    if setting.density and setting.density.kind != "constant":
        yield (
            "A body has one density contrast, so the law's value at the surface was used: "
            f"{setting.density.surface:g} kg/m³."
        )
    if "radius" not in model:
        return
    radius = float(model["radius"].best)
    depth = float(model["top" if shape is VERTICAL else "depth"].best)
    if shape is VERTICAL and radius > _SLENDER * depth:
        yield (
            f"The radius ({text.number(radius)} m) is not small beside the depth of the top "
            f"({text.number(depth)} m). The formula is that of a line mass, which overstates so "
            "wide a cylinder's peak: the true top is shallower."
        )
    elif radius > depth:
        yield (
            f"The radius ({text.number(radius)} m) exceeds the depth of the centre "
            f"({text.number(depth)} m), so the body would stand out of the ground: the density "
            "contrast is too small, or the shape is wrong."
        )

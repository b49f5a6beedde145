"""From a section and its draws to a solution: what is reported, and the reasons for doubt."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.physics.resistivity.stretches import Stretch
from subsonde.problems.resistivity_line.basis import basis
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.scatter import repeats
from subsonde.problems.resistivity_line.setting import Setting
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

_DIMS = ("depth", "distance")
# Among hundreds of readings a few are always wrong, so outliers count only by their share.
_TOLERANCE = Tolerance(doubtful=0.1, poor=0.25, pattern=0.04, spike=np.inf, of="RMS")
# The share of the cells that may lie on a bound.
_MOST_PRESSED = 0.02
# Coverage is measured against this prior: bumps of ½ in ln ρ, four columns and three rows apart.
_STANDARD, _STANDARD_SIZE = ((4, 3.0, 1.0),), 0.5
_CAUSES = "Look for poor contacts, wrong positions, or ground that changes across the line."
_UNREFINED = "This is a network's answer alone, not fitted to the readings: try --method auto."


def summarise(
    setting: Setting,
    model: Array,
    draws: Array,
    noise: NoiseModel | None = None,
    refined: bool = True,
) -> Solution:
    """Report a model. If no ``noise`` was fitted with it, the residuals give one."""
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
        "coverage": Estimate("1", _DIMS, _coverage(setting, model, np.sqrt(weight) / error)),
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


def _coverage(setting: Setting, model: Array, weights: Array) -> Array:
    """The share of each cell's variance that the readings would remove from one standard prior."""
    line, (rows, columns) = setting.rough, setting.section.shape
    unknowns = Unknowns(line, [basis(setting.section, _STANDARD)])

    def inner(stretch: Stretch, slopes: Array) -> Array:
        # The outermost cells stand for all the ground beyond them, which is not their own merit.
        row, column = np.divmod(stretch.cells(setting.section), columns)
        slopes *= (row < rows - 1) & (column > column.min()) & (column < column.max())
        return slopes

    jacobians = line.jacobians(setting.resistivity(model))
    blocks = unknowns.blocks(map(inner, line.stretches, jacobians))
    weights = weights / np.sqrt(repeats(setting.layout.electrodes))
    prior = np.full(len(unknowns.group), _STANDARD_SIZE)
    resolved = unknowns.resolved(Frontal(unknowns.fronts, blocks, prior, weights))
    return ndimage.gaussian_filter(resolved, (0.8, 1.2))  # Or the knots would show.


def _pressed(setting: Setting, model: Array) -> Iterator[Finding]:
    if (pressed := np.mean((model <= setting.low) | (model >= setting.high))) > _MOST_PRESSED:
        yield Finding(
            "at-bound",
            "doubtful",
            f"{pressed:.0%} of the cells are pressed against the bounds on resistivity. Widen "
            "them with --bounds.",
        )

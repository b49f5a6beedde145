"""From a section and its draws to a solution: what is reported, and the reasons for doubt."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior, matern
from subsonde.inversion.verdict import Finding, misfit_against_errors, misfit_size
from subsonde.problems.problem import Solution
from subsonde.problems.resistivity_line.setting import Setting, robust_weights, some_readings
from subsonde.results.record import Estimate, Readings, Table

_DIMS = ("depth", "distance")
_DOUBTFUL_RMS, _POOR_RMS = 0.1, 0.25
_MOST_OUTLIERS = 0.05
_CAUSES = "Look for poor contacts, wrong positions, or ground that changes across the line."
UNREFINED = "This is a network's answer alone, not fitted to the readings: try --method auto."


def summarise(
    setting: Setting,
    model: Array,
    draws: Array,
    findings: tuple[Finding, ...] = (),
    error: Array | None = None,
    causes: str = _CAUSES,
) -> Solution:
    """Judge and report a model. With no ``error`` for each reading, the residuals give one.

    ``causes`` is a sentence on why it might fit badly.
    """
    survey, section, layout = setting.survey, setting.section, setting.layout
    residual = setting.residual(model)
    error = setting.error(residual) if error is None else error
    weight = robust_weights(residual / error)
    sound, predicted = weight >= 0.5, survey.observed * np.exp(residual)
    positions = dict(zip("abmn", survey.electrodes, strict=True))
    extras = {"midpoint": layout.midpoint, "pseudodepth": layout.pseudodepth}
    extras |= {"weight": weight, "shift": setting.shift}
    data = Readings("ohm m", positions, survey.observed, predicted, error, True, extras)
    inliers = replace(
        data, observed=survey.observed[sound], predicted=predicted[sound], error=error[sound]
    )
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
        "outliers": int(np.sum(~sound)),
        "rms_without_outliers": inliers.rms,
    }
    ground = "used"
    if survey.station is not None:
        details["stations"] = np.unique(survey.station)
        ground = "places the section; each spread is taken to be level"
    facts: dict[str, str | float] = {
        "Electrodes": len(layout.places),
        "Readings": len(sound),
        "Outliers": details["outliers"],
        "RMS without them (%)": 100 * inliers.rms,
        "Noise (%)": 100 * details["noise"],
        "Topography": "none given: level ground" if survey.topography is None else ground,
    }
    table = Table("The line", tuple(facts), (tuple(facts.values()),))
    judged = [*_findings(setting, inliers, model, causes), *findings]
    coords = {"depth": section.depth, "distance": section.distance}
    return Solution(data, estimates, judged, coords, details, (table,))


def _coverage(setting: Setting, model: Array, weights: Array) -> Array:
    """The share of each cell's variance that the readings would remove from one standard prior."""
    shape, some = setting.section.shape, some_readings(len(weights))
    # The readings left out would have weighed in too.
    weights = weights[some] * np.sqrt(len(weights) / len(some))
    slopes = setting.forward.jacobian(setting.resistivity(model))[1][some] * weights[:, None, None]
    # The outermost cells stand for all the ground beyond them, which is not their own merit.
    slopes[:, -1] = slopes[:, :, 0] = slopes[:, :, -1] = 0
    slopes = slopes.reshape(len(some), -1)
    prior = FieldPrior(np.zeros(1), np.ones(1), matern(shape, (1.5, 3), 0.5))
    spread = prior.covariance(slopes)
    root = linalg.cholesky(spread @ slopes.T + np.eye(len(some)), lower=True)
    removed = np.sum(linalg.solve_triangular(root, spread, lower=True) ** 2, axis=0)
    return (removed / prior.variance).reshape(shape)


def _findings(setting: Setting, inliers: Readings, model: Array, causes: str) -> Iterator[Finding]:
    if setting.stated is not None:
        yield from misfit_against_errors(inliers)
    yield from misfit_size(inliers.rms, _DOUBTFUL_RMS, _POOR_RMS, "RMS", causes)
    if (share := 1 - inliers.observed.size / setting.survey.observed.size) > _MOST_OUTLIERS:
        yield Finding(
            "poor" if share > 4 * _MOST_OUTLIERS else "doubtful",
            f"{share:.0%} of the readings were set aside as outliers. {causes}",
        )
    if (pressed := np.mean((model <= setting.low) | (model >= setting.high))) > 0.02:
        yield Finding(
            "doubtful",
            f"{pressed:.0%} of the cells are pressed against the bounds on resistivity. Widen "
            "them with --bounds.",
        )

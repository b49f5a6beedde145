"""From a body and its draws to a solution."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.problems.body.plausibility import impossible_body, least_contrast, units_advice
from subsonde.problems.body.setting import Setting
from subsonde.problems.body.shapes import PRISM, VERTICAL, Shape
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Table

# At this radius over top, a line mass overstates a cylinder's peak by 4% or more.
_SLENDER = 0.4
# A body must lower χ² by this much to count as seen: noise alone gives 10 to 15.
_SEEN = 25.0
# An anomaly needs so many readings at over this share of its peak.
FEWEST_ON_ANOMALY, _FLANK = 3, 0.1
# Misfits under this share of the peak are rounding, whose correlation is of no interest.
_NEGLIGIBLE = 1e-3
# So many outliers are named, and errors are said to be shared above this correlation.
_MOST_NAMED, _CORRELATED = 10, 0.5
_CAUSES = "Try another --shape or --regional; the profile may also cross more than one body."


class Drawn(NamedTuple):
    """Draws of x (parameters, draws), the errors that they are under, and a source of more."""

    x: Array
    noise: NoiseModel
    rng: np.random.Generator


def is_seen(white: Independent, observed: Array, response: Array) -> bool:
    """Whether a response explains more of the readings than noise would."""
    return bool(
        white.squares(observed) - white.squares(response - observed) >= _SEEN * white.level**2
    )


def on_anomaly(values: Array) -> Array:
    """Which stations see a fair share of the peak."""
    return np.abs(values) > _FLANK * np.abs(values).max()


def summarise(setting: Setting, shape: Shape, best: Array, draws: Drawn | None = None) -> Solution:
    """The solution for a best x. A method that samples adds its draws."""
    noise, doubt = (draws.noise, setting.doubt(shape)) if draws else (None, None)
    survey, anomaly = setting.survey, setting.anomaly
    response = shape.response(survey.distance, survey.height, best, setting.sign)
    misfit, parameters = response - survey.observed, int(setting.box(shape).free.sum())
    white = noise.white.fit(misfit, parameters) if noise else anomaly.noise
    data = anomaly.readings(response, white)

    drawn = None if draws is None else _quantities(setting, shape, draws.x)
    if draws and drawn and doubt and shape is not PRISM:
        # The readings fix only the amplitude, and all that they say of the contrast is its least.
        contrast = doubt.draw(least_contrast(setting, shape, drawn), draws.rng)
        drawn["radius"] = shape.radius(drawn["amplitude"], setting.sign * contrast)
    model = {
        name: Estimate(shape.units_of(name), (), np.asarray(value))
        if drawn is None
        else Estimate.from_draws(shape.units_of(name), (), value, drawn[name])
        for name, value in _quantities(setting, shape, best).items()
    }
    values = drawn or _quantities(setting, shape, best)
    impossible = list(impossible_body(setting, shape, values, doubt))
    findings = impossible.copy()
    if not is_seen(white, survey.observed, response):
        reason = "The body explains no more than noise would: the readings show no such body."
        findings.append(Finding("no-anomaly", "poor", reason))
    if white.freedom - parameters <= 2:
        reason = f"{len(response)} readings are too few for so many unknowns: a fit shows little."
        findings.append(Finding("few-readings", "doubtful", reason))
    on, kept = on_anomaly(response), ~white.blunders
    if np.any(on & ~kept) and np.sum(on & kept) < 2 * parameters:
        reason = "One of the few readings on the anomaly was set aside: check it, and the shape."
        findings.append(Finding("few-readings", "doubtful", reason))
    elif min(on.sum(), on_anomaly(setting.curve).sum()) < FEWEST_ON_ANOMALY:
        reason = "The anomaly rests on one or two readings: check them, or add stations between."
        findings.append(Finding("few-readings", "doubtful", reason))
    if not setting.distance[0] <= best[0] <= setting.distance[-1]:
        reason = "The body lies beyond the end of the profile, which has only one flank of it."
        findings.append(Finding("off-profile", "doubtful", reason))
    details: dict[str, Any] = {
        "shape": shape.name,
        "noise": white.level,
        "noise_inferred": anomaly.inferred,
    }
    if noise:
        details["noise_correlation"] = noise.neighbour_correlation(setting.sign * misfit)
        details["outliers"] = survey.distance[white.blunders]
    if setting.density:
        details["density_error"] = doubt.error if doubt else 0.0
    title = shape.name.replace("-", " ").capitalize()
    title += "" if draws is None else ": posterior median (90% interval)"
    rows = tuple((name, text.estimate(e), e.units) for name, e in model.items())
    tables = (Table(title, ("Parameter", "Value", "Units"), rows),)
    return Solution(
        data,
        model,
        anomaly.fit(_CAUSES, noise),
        tuple(findings),
        details=details,
        tables=tables,
        warnings=(
            *_warnings(setting, shape, model, bool(impossible)),
            *(_of_the_doubt(setting, shape, model) if draws else ()),
            *_allowances(details, anomaly.peak),
        ),
        advice=units_advice(setting),
    )


def _allowances(details: dict[str, Any], peak: float) -> Iterator[str]:
    """What was made of the errors, if they are not white noise."""
    if len(outliers := details.get("outliers", ())):
        places = ", ".join(text.number(distance) for distance in np.sort(outliers)[:_MOST_NAMED])
        more = f", and {len(outliers) - _MOST_NAMED} more," if len(outliers) > _MOST_NAMED else ""
        yield f"The readings at {places} m{more} were set aside as outliers."
    alike = details.get("noise_correlation", 0)
    if alike > _CORRELATED and details["noise"] > _NEGLIGIBLE * peak:
        yield (
            f"Neighbouring readings share their errors (correlation {alike:.2f}), as after drift, "
            "over shallow geology or on a profile cut from a map. The intervals allow for that."
        )


def _of_the_doubt(setting: Setting, shape: Shape, model: dict[str, Estimate]) -> Iterator[str]:
    """That --density-error had nothing to act on, or that the readings moved the contrast."""
    if setting.options.density_error is not None:
        if not setting.density:
            yield "The option density_error has no effect, since --density gives no contrast."
        elif setting.overrides_density:
            yield "The option density_error has no effect, since --bounds or --fix gives density."
    if shape is PRISM and setting.doubt(shape):
        found = model[shape.strength]
        assert found.p05 is not None and found.p95 is not None
        if not found.p05 <= found.best <= found.p95:
            yield (
                f"The readings favour a contrast of {text.estimate(found)} kg/m³. The best model "
                f"keeps the stated {text.number(float(found.best))}, and so may lie outside the "
                "intervals: check --density."
            )


def _quantities(setting: Setting, shape: Shape, x: Array) -> dict[str, Array]:
    values = shape.values(x, setting.sign)
    # Fixed values come back as given, not as the exponential of their logarithm.
    for name, value in setting.options.fix.items():
        values[name] = np.full_like(values[name], value)
    if setting.density and shape is not PRISM:
        values["radius"] = shape.radius(values["amplitude"], setting.density.surface)
    return values


def _warnings(
    setting: Setting, shape: Shape, model: dict[str, Estimate], impossible: bool
) -> Iterator[str]:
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
    elif radius > depth and not impossible:
        yield (
            f"The radius ({text.number(radius)} m) exceeds the depth of the centre "
            f"({text.number(depth)} m), so the body would stand out of the ground: the density "
            "contrast is too small, or the shape is wrong."
        )

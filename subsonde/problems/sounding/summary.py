"""From a layered model and its draws to what a hydrogeologist reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.problems.sounding.segments import segment_offsets
from subsonde.problems.sounding.setting import Setting, split
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

_TOLERANCE = Tolerance(doubtful=0.08, poor=0.2, pattern=0.04, spike=0.1, of="RMS")
_LARGEST_USUAL_SHIFT = 1.5
_Z95 = 1.645
# A modest change to a layer's ln resistivity or ln thickness.
_MODEST = 0.3
# However smooth the curve, the ground is not layered to better than this.
_LEAST_NOTICED = 0.02
# Draws differ widely in how deep they see, and the median of a few would depend on the seed.
_REACH_DRAWS = 48
_NOT_LAYERED = (
    "No layered earth gives such a curve: look for misread values, or for ground that changes "
    "sideways."
)
# How many draws stand for an approximation.
DRAWS = 2000


@dataclass(frozen=True)
class Approximation:
    """What a method must add if its draws are not the posterior's, and so need not fit the data.

    Attributes
    ----------
    name
        What to call the intervals.
    causes
        Why the best model might fit badly.
    offsets
        The segments' ln offsets, if the method did not fit them with the model.
    """

    name: str
    noise: float
    causes: str
    offsets: Array | None = None


def summarise(
    setting: Setting,
    best: Array,
    draws: Array | None,
    approximation: Approximation | None = None,
    noise: NoiseModel | None = None,
) -> Solution:
    """The solution for a best model and, if the method has any, draws (draws, parameters)."""
    survey, segments, noise = setting.survey, setting.segments.index, noise or setting.white
    white = noise.white
    response = np.abs(setting.forward(*split(best)))
    offsets, _ = segment_offsets(white, np.log(survey.observed / response))
    models = best[None] if draws is None or approximation else draws
    misfits = np.log(survey.observed / np.abs(setting.forward(*split(models))))
    drawn_offsets, offset_spread = segment_offsets(white, misfits)
    if approximation and approximation.offsets is not None:
        offsets, drawn_offsets = approximation.offsets, approximation.offsets[None]
    shift = np.exp(offsets[segments])
    level = approximation.noise if approximation else white.level
    if not approximation and setting.inferred:
        squares = np.sum(((misfits - drawn_offsets[:, segments]) / white.scale) ** 2, axis=1)
        level = white.with_squares(float(squares.mean()), segments.max()).level

    positions = {"ab2": survey.ab2, "mn2": survey.mn2}
    if survey.offset.any():
        positions["offset"] = survey.offset
    error = white.at_level(level).error
    data = Readings(
        "ohm m", positions, survey.observed, response * shift, error, True, {"shift": shift}
    )
    model = {
        name: Estimate(units, dims, value)
        if draws is None
        else Estimate.from_draws(units, dims, value, _quantities(draws)[name][2])
        for name, (units, dims, value) in _quantities(best).items()
    }
    spread = _Z95 * np.hypot(drawn_offsets.std(axis=0), level / white.level * offset_spread)
    shifts = [
        {
            "mn2": float(np.median(survey.mn2[segments == i])),
            "factor": float(np.exp(offsets[i])),
            "p05": float(np.exp(drawn_offsets[:, i].mean() - spread[i])),
            "p95": float(np.exp(drawn_offsets[:, i].mean() + spread[i])),
        }
        for i in range(len(offsets) if len(offsets) > 1 else 0)
    ]
    noticed = max(level, _LEAST_NOTICED) if setting.inferred else level
    details = {
        "layers": len(model["resistivity"].best),
        "depth_of_investigation": _depth_of_investigation(setting, models, white.at_level(noticed)),
        "noise": level,
        "noise_inferred": setting.inferred,
        "shifts": shifts,
    }
    causes = approximation.causes if approximation else _NOT_LAYERED
    fit = Fit(noise, not setting.inferred, _TOLERANCE, causes, partial(_locate, setting))
    findings = tuple(_findings(setting, data, shifts, len(best)))
    tables = _tables(model, details, approximation.name if approximation else "posterior")
    warnings = tuple(_uniform(data)) if len(best) > 1 else ()
    return Solution(data, model, fit, findings, details=details, tables=tables, warnings=warnings)


def _uniform(data: Readings) -> Iterator[str]:
    """Warn of a curve that needs no layers, since at least two are chosen."""
    levelled = np.log(data.observed / data.extras["shift"])
    flat = np.average(levelled, weights=data.error**-2)
    gain = np.sum(((levelled - flat) / data.error) ** 2) - data.chi2 * len(levelled)
    if gain < 9 and data.rms < _TOLERANCE.doubtful:
        yield (
            f"Uniform ground of {text.number(np.exp(flat))} ohm m fits about as well: the "
            "readings show no boundary, and the layers' thicknesses mean nothing. Try --layers 1."
        )


def _quantities(x: Array) -> dict[str, tuple[str, tuple[str, ...], Array]]:
    rho, h = split(x)
    return {
        "resistivity": ("ohm m", ("layer",), rho),
        "thickness": ("m", ("interface",), h),
        "depth": ("m", ("interface",), np.cumsum(h, axis=-1)),
        "conductance": ("S", ("interface",), h / rho[..., :-1]),
        "transverse_resistance": ("ohm m2", ("interface",), h * rho[..., :-1]),
    }


def _depth_of_investigation(setting: Setting, models: Array, noise: Independent) -> float:
    """The depth below which ground that conducts half as well again would go unnoticed.

    Resistive ground gains half of the deepest reading's conductivity instead, since half of its own
    would be invisible at any depth. Noticed means that χ² changes by 9, after the segment offsets
    and modest changes to the layers have made up what they can. It is the median over some draws.
    """
    deepest_reading = setting.segments.levelled[np.argmax(setting.spacing)]
    rho, h = split(models[:: max(1, len(models) // _REACH_DRAWS)])
    depths = np.geomspace(0.05 * setting.spacing.min(), 3 * setting.spacing.max(), 48)
    whitener = noise.whiten(np.eye(len(setting.spacing))).T
    curves, slopes = setting.forward.jacobian(rho, h)
    slopes = whitener @ slopes * _MODEST
    # Each draw, cut at each depth in turn: (draws, depths, layers + 1).
    bases = np.cumsum(h, axis=1)[:, None].repeat(len(depths), axis=1)
    tops = np.sort(np.dstack([np.tile(np.c_[0 * depths, depths], (len(h), 1, 1)), bases]))
    layer = (bases[:, :, None] <= tops[..., None]).sum(axis=-1)
    same = np.take_along_axis(rho[:, None], layer, axis=-1)
    gain = 0.5 * (tops >= depths[:, None]) / np.minimum(same, deepest_reading)
    changed = setting.forward(1 / (1 / same + gain), np.diff(tops))
    change = np.log(np.abs(changed / curves[:, None])) @ whitener.T
    # By Woodbury's identity, what the layers can make up is a solve of their own size.
    along = slopes.mT @ change.mT
    made_up = along * np.linalg.solve(np.eye(slopes.shape[2]) + slopes.mT @ slopes, along)
    seen = np.maximum((change**2).sum(axis=2) - made_up.sum(axis=1), 1e-30)
    deeper = np.maximum.accumulate(np.log(seen[:, ::-1]), axis=1)
    found = [np.exp(np.interp(np.log(9), row, np.log(depths[::-1]))) for row in deeper]
    return float(np.median(found))


def _locate(setting: Setting, index: int) -> str:
    survey = setting.survey
    if survey.offset.any():
        return f"an offset of {survey.offset[index]:g} m"
    return f"AB/2 = {survey.ab2[index]:g} m"


def _findings(
    setting: Setting, data: Readings, shifts: list[dict[str, float]], parameters: int
) -> Iterator[Finding]:
    factors = np.log([shift["factor"] for shift in shifts])
    if len(shifts) > 1 and (jump := np.exp(np.abs(np.diff(factors)).max())) > _LARGEST_USUAL_SHIFT:
        mn2 = shifts[1 + int(np.argmax(np.abs(np.diff(factors))))]["mn2"]
        yield Finding(
            "segment-jump",
            "doubtful",
            f"The curve jumps by a factor of {jump:.1f} where MN/2 changes to {mn2:g} m. The "
            "ground near the potential electrodes is far from uniform, or a geometric factor is "
            "wrong, so every resistivity and depth may be off by a like factor.",
        )
    unknowns = parameters + max(0, len(shifts) - 1) - len(setting.options.fix)
    if data.observed.size <= unknowns + 1:
        yield Finding(
            "few-readings",
            "doubtful",
            f"{data.observed.size} readings are too few for {unknowns} unknowns: almost any curve "
            "could be fitted, so a good fit shows little.",
        )


def _tables(model: dict[str, Estimate], details: dict[str, Any], kind: str) -> tuple[Table, ...]:
    headings = ("Resistivity (ohm m)", "Thickness (m)", "Depth of base (m)", "Conductance (S)")
    columns = ("Layer", *headings, "Transverse resistance (ohm m²)")
    rows = tuple(
        (str(i + 1), *(text.estimate(e, i) if i < len(e.best) else None for e in model.values()))
        for i in range(details["layers"])
    )
    has_intervals = model["resistivity"].p50 is not None
    title = f"Layers: {kind} median (90% interval)" if has_intervals else "Layers"
    noise = f"{details['noise']:.1%}, {'inferred' if details['noise_inferred'] else 'given'}"
    facts = ((noise, details["depth_of_investigation"]),)
    tables = [
        Table(title, columns, rows),
        Table("Noise and reach", ("Noise level", "Depth of investigation (m)"), facts),
    ]
    if shifts := details["shifts"]:
        cells = tuple(tuple(shift.values()) for shift in shifts)
        tables.append(Table("MN segment offsets", ("MN/2 (m)", "Factor", "5%", "95%"), cells))
    return tuple(tables)

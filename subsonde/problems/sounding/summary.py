"""From a layered model and its draws to what a hydrogeologist reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.problems.sounding.appraisal import Appraisal
from subsonde.problems.sounding.reach import depth_of_investigation
from subsonde.problems.sounding.setting import Setting, split
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

_TOLERANCE = Tolerance(doubtful=0.08, poor=0.2, pattern=0.04, spike=0.1, of="RMS")
_LARGEST_USUAL_SHIFT = 1.5
_Z95 = 1.645
# A blunder this near a power of ten, in decades, may be a slipped decimal.
_SLIPPED = 0.08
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
    errors: Appraisal | Approximation,
    noise: NoiseModel | None = None,
    earths: tuple[Array, Array] | None = None,
) -> Solution:
    """The solution for a best model and, if the method has any, draws (draws, parameters).

    ``noise`` is that of the draws, if it is not the appraisal's. ``earths`` are resistivities and
    depths of bases by which to judge the depth of investigation, in place of the draws.
    """
    survey, segment = setting.survey, setting.segment
    approximation = errors if isinstance(errors, Approximation) else None
    if isinstance(errors, Approximation):
        plain = whole = setting.segments.white
        models, level = best[None], errors.noise
    else:
        plain, whole, models = errors.plain, errors.whole, best[None] if draws is None else draws
        level = setting.stated_level or plain.level
    response = np.abs(setting.forward(*split(best)))
    offsets, _ = _offsets(segment, plain, plain, np.log(survey.observed / response))
    misfits = np.log(survey.observed / np.abs(setting.forward(*split(models))))
    drawn_offsets, offset_spread = _offsets(segment, plain, whole, misfits)
    if approximation:
        offset_spread *= level / plain.level
        if approximation.offsets is not None:
            offsets, drawn_offsets = approximation.offsets, approximation.offsets[None]
    shift = np.exp(offsets[segment])

    positions = {"ab2": survey.ab2, "mn2": survey.mn2}
    if survey.offset.any():
        positions["offset"] = survey.offset
    error = np.full(len(segment), level) if setting.stated is None else setting.stated
    aside = plain.blunders
    extras = {"shift": shift, "segment": segment, "row": survey.rows, "outlier": aside.astype(int)}
    data = Readings("ohm m", positions, survey.observed, response * shift, error, True, extras)
    model = {
        name: Estimate(units, dims, value)
        if draws is None
        else Estimate.from_draws(units, dims, value, _quantities(draws)[name][2])
        for name, (units, dims, value) in _quantities(best).items()
    }
    spread = _Z95 * np.hypot(drawn_offsets.std(axis=0), offset_spread)
    shifts = [
        {
            "mn2": float(np.median(survey.mn2[segment == i])),
            "factor": float(np.exp(offsets[i])),
            "p05": float(np.exp(drawn_offsets[:, i].mean() - spread[i])),
            "p95": float(np.exp(drawn_offsets[:, i].mean() + spread[i])),
        }
        for i in range(len(offsets) if len(offsets) > 1 else 0)
    ]
    rho, h = split(models)
    earths = earths or (rho, np.cumsum(h, axis=1))
    details = {
        "layers": len(model["resistivity"].best),
        "depth_of_investigation": depth_of_investigation(
            setting, *earths, np.where(aside, np.inf, error)
        ),
        "noise": level,
        "noise_inferred": setting.inferred,
        "shifts": shifts,
    }
    causes = approximation.causes if approximation else _NOT_LAYERED
    fit = Fit(noise or whole, not setting.inferred, _TOLERANCE, causes, partial(_locate, setting))
    findings = tuple(_findings(setting, data, shifts, len(best)))
    tables = _tables(model, details, approximation.name if approximation else "posterior")
    if approximation and draws is not None:
        rho, h = split(draws)
        earths = rho, np.cumsum(h, axis=1)
    warnings = (*_blunders(setting, data), *(_uniform(data) if len(best) > 1 else ()))
    return Solution(
        data, model, fit, findings, details=details, tables=tables, warnings=warnings, earths=earths
    )


def _offsets(
    segment: Array, plain: Independent, noise: Independent, misfit: Array
) -> tuple[Array, Array]:
    """Each segment's mean ln offset for rows of ln(observed / response), and its spread.

    The offsets are ``plain``'s nuisances, and the first of ``noise``'s.
    """
    firsts = np.unique(segment, return_index=True)[1]
    design = plain.nuisances.design[firsts] if plain.nuisances else np.zeros((len(firsts), 0))
    mean, spread = (part[..., : design.shape[1]] for part in noise.nuisance_posterior(misfit))
    return mean @ design.T, design @ spread


def _uniform(data: Readings) -> Iterator[str]:
    """Warn of a curve that needs no layers, since at least two are chosen."""
    kept = ~data.set_aside
    levelled, error = np.log(data.observed / data.extras["shift"])[kept], data.error[kept]
    flat = np.average(levelled, weights=error**-2)
    gain = np.sum(((levelled - flat) / error) ** 2) - data.chi2 * len(levelled)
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


def _locate(setting: Setting, index: int) -> str:
    survey = setting.survey
    row = f"(row {survey.rows[index]})"
    if survey.offset.any():
        return f"an offset of {survey.offset[index]:g} m {row}"
    return f"AB/2 = {survey.ab2[index]:g} m {row}"


def _blunders(setting: Setting, data: Readings) -> Iterator[str]:
    for index in np.flatnonzero(data.set_aside).tolist():
        read, expected = data.observed[index], data.predicted[index]
        decades = np.log10(read / expected)
        slipped = round(decades) and abs(decades - round(decades)) < _SLIPPED
        yield (
            f"The reading at {_locate(setting, index)} was set aside as a blunder: it is "
            f"{text.number(read)} ohm m, where the others call for about {text.number(expected)}."
            f"{' Its decimal point may have slipped.' if slipped else ''}"
        )


def _findings(
    setting: Setting, data: Readings, shifts: list[dict[str, float]], parameters: int
) -> Iterator[Finding]:
    factors = np.log([shift["factor"] for shift in shifts])
    if len(shifts) > 1 and (jump := np.exp(np.abs(np.diff(factors)).max())) > _LARGEST_USUAL_SHIFT:
        after = 1 + int(np.argmax(np.abs(np.diff(factors))))
        where = f"MN/2 changes to {shifts[after]['mn2']:g} m"
        if not shifts[after]["mn2"]:
            where = f"AB/2 = {setting.survey.ab2[setting.segment == after].min():g} m is read again"
        yield Finding(
            "segment-jump",
            "doubtful",
            f"The curve jumps by a factor of {jump:.1f} where {where}. The "
            "ground near the potential electrodes is far from uniform, or a geometric factor is "
            "wrong, so every resistivity and depth may be off by a like factor.",
        )
    # Offsets without overlaps are held small, and so explain little away.
    offsets = setting.errors.tied.sum()
    unknowns = parameters + max(0, offsets - 1) - len(setting.options.fix)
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
        cells = tuple(
            (str(i + 1), shift["mn2"] or None, shift["factor"], shift["p05"], shift["p95"])
            for i, shift in enumerate(shifts)
        )
        tables.append(
            Table("MN segment offsets", ("Segment", "MN/2 (m)", "Factor", "5%", "95%"), cells)
        )
    return tuple(tables)

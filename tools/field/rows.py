"""A row of the table, and the numbers by which each problem's result is judged."""

from dataclasses import dataclass, field

import numpy as np

from subsonde import Result

Numbers = dict[str, float | str | None]


@dataclass(frozen=True, kw_only=True)
class Row:
    """What became of one survey, or of a file that gave none.

    Attributes
    ----------
    verdict
        The result's, or ``skipped``, ``refused`` or ``crashed``.
    seconds
        The inversion's own time, without training or drawing.
    numbers
        The problem's own columns, by heading.
    message
        The reasons for the verdict, or why there is no result.
    figure
        The name of the survey's figure.
    chargeability
        Its own verdict, for a line that has it.
    """

    file: str
    survey: str = ""
    variant: str = ""
    problem: str = ""
    readings: int | None = None
    verdict: str
    findings: str = ""
    rms: float | None = None
    rms_units: str = ""
    chi2: float | None = None
    seconds: float | None = None
    headline: str = ""
    numbers: Numbers = field(default_factory=dict)
    message: str = ""
    figure: str = ""
    chargeability: str = ""
    chargeability_findings: str = ""
    chargeability_rms: float | None = None
    chargeability_chi2: float | None = None


def label(file: str, survey: str, variant: str) -> str:
    """A row's name. Most surveys are named after their file, which need not be said twice."""
    repeated = file.rpartition("/")[2].rsplit(".", 1)[0] == survey
    return " ".join(part for part in (file, "" if repeated else survey, variant) if part)


def short(value: float | None) -> str:
    """Three significant figures, with no exponent."""
    if value is None:
        return ""
    return np.format_float_positional(float(value), precision=3, fractional=False, trim="-")


def describe(result: Result, file: str, variant: str) -> Row:
    """The row of a survey that was inverted."""
    data = result.data
    summarise = _HEADLINES.get(result.problem)
    headline, numbers = summarise(result) if summarise else ("", {})
    found = result.details.get("chargeability", {})
    return Row(
        file=file,
        survey=result.survey,
        variant=variant,
        problem=result.problem,
        readings=len(data.observed),
        verdict=result.verdict,
        findings=" ".join(finding["code"] for finding in result.to_dict().get("findings") or ()),
        rms=100 * data.rms if data.logarithmic else data.rms,
        rms_units="%" if data.logarithmic else data.units,
        chi2=data.chi2,
        seconds=result.seconds,
        headline=headline,
        numbers=numbers,
        message=" ".join(result.reasons),
        chargeability=found.get("verdict", ""),
        chargeability_findings=" ".join(one["code"] for one in found.get("findings", ())),
        chargeability_rms=found.get("rms"),
        chargeability_chi2=found.get("chi2"),
    )


def _sounding(result: Result) -> tuple[str, Numbers]:
    layers = result.details["layers"]
    deepest = float(result.model["depth"].best[-1]) if layers > 1 else None
    seen = result.details.get("depth_of_investigation")
    longest = float(result.data.positions["ab2"].max())
    headline = (
        f"{layers} layers to {short(deepest) or '?'} m, DOI {short(seen) or '?'} m, "
        f"AB/2 {short(longest)} m"
    )
    if result.data.outliers:
        headline += f", {result.data.outliers} outliers"
    return headline, {
        "layers": layers,
        "deepest interface (m)": deepest,
        "depth of investigation (m)": seen,
        "longest AB/2 (m)": longest,
        "outliers": result.data.outliers,
    }


def _line(result: Result) -> tuple[str, Numbers]:
    best = result.model["resistivity"].best
    lowest, highest = float(np.nanmin(best)), float(np.nanmax(best))
    outliers = result.details.get("outliers")
    return f"{short(lowest)} to {short(highest)} ohm m, {outliers or 0} outliers", {
        "lowest resistivity (ohm m)": lowest,
        "highest resistivity (ohm m)": highest,
        "outliers": outliers,
    }


def _basin(result: Result) -> tuple[str, Numbers]:
    """The best model's deepest cell, and that cell's interval."""
    depth = result.model["depth"]
    cell = np.nanargmax(depth.best)
    best, p05, p95 = (
        None if values is None else float(values.flat[cell])
        for values in (depth.best, depth.p05, depth.p95)
    )
    interval = "" if p05 is None else f" ({short(p05)} to {short(p95)})"
    return f"deepest {short(best)} m{interval}", {
        "greatest depth (m)": best,
        "greatest depth p05 (m)": p05,
        "greatest depth p95 (m)": p95,
    }


def _body(result: Result) -> tuple[str, Numbers]:
    shape = result.details["shape"]
    parts, numbers = [shape], {"shape": shape}
    for name in ("depth", "top", "bottom", "radius", "width", "density"):
        if estimate := result.model.get(name):
            numbers[f"{name} ({estimate.units})"] = float(estimate.best)
            parts.append(f"{name} {short(estimate.best)} {estimate.units}")
    return ", ".join(parts), numbers


_HEADLINES = {
    "sounding": _sounding,
    "resistivity-line": _line,
    "basin-profile": _basin,
    "basin-grid": _basin,
    "body": _body,
}

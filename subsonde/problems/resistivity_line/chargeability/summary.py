"""What is reported of a line's chargeability, and its own reasons for doubt."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any, Literal

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.checks import inliers, judge
from subsonde.inversion.gauss_newton import UNSETTLED
from subsonde.inversion.noise import Independent
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.inversion.target import Diagnostics
from subsonde.problems.resistivity_line import electrodes
from subsonde.problems.resistivity_line.chargeability.fit import ChargeabilityFit
from subsonde.results.chargeability import NAME, UNITS
from subsonde.results.record import Finding, Readings, Table, Verdict
from subsonde.surveys.line import FEWEST_READINGS
from subsonde.surveys.polarisation import Apparent

# A few weak readings rule the RMS misfit and do no harm, so its size is judged by the median error.
_TOLERANCE = Tolerance(doubtful=np.inf, poor=np.inf, pattern=0.05, spike=np.inf, of="of their size")
# That error as a share of the predicted readings' RMS, and the share of the readings that are no
# decays, which are doubtful and poor.
_NOISY, _NO_DECAYS = (0.3, 0.7), (0.25, 0.6)
# From fewer readings than this, the four terms of their errors are hardly known.
_ENOUGH = 30
# More than this share of impossible values, or a median above this many mV/V, suggests a wrong
# unit. Even the Schleiz line has a median of only 54.
_MOST_IMPOSSIBLE, _MOST_USUAL = 0.05, 200.0
_CAUSES = "Look for poor contacts, coupling between the cables, or electrodes that are polarised."


def too_few(apparent: Apparent, usable: Array) -> dict[str, Any]:
    """The details of a chargeability that cannot be inverted."""
    reason = (
        f"The chargeability was not inverted: {np.count_nonzero(apparent.values[usable])} of its "
        f"readings can be used, and {FEWEST_READINGS} are needed."
    )
    findings = (Finding("few-readings", "poor", reason), *_no_decays(apparent))
    return _judged("poor", (*findings, *_implausible(apparent)), apparent)


def failed(apparent: Apparent, error: Exception) -> dict[str, Any]:
    """The details of one whose fit broke down."""
    reason = f"The chargeability could not be fitted ({error}). Check its values and their unit."
    return _judged("poor", (Finding("not-converged", "poor", reason),), apparent)


def added(
    solution: Solution, resistivity: Verdict, fit: ChargeabilityFit, apparent: Apparent
) -> Solution:
    """The solution with the chargeability's readings, details and table."""
    errors, own = fit.errors, _alone(solution, fit, apparent)
    kept = inliers(own)
    doubts = (
        *_resting_on(resistivity),
        *_implausible(apparent),
        *_few(kept),
        *_no_decays(apparent),
        *electrodes.costly(errors),
        *_noisy(kept),
    )
    verdict, findings = judge(own.extended(findings=doubts))
    bad = electrodes.listed(fit.setting, errors)
    details = _judged(verdict, findings, apparent) | {
        "readings": len(own.data.observed),
        "outliers": len(own.data.observed) - len(kept.observed),
        "not_decays": int(apparent.no_decay.sum()),
        "rms": kept.rms,
        "chi2": kept.chi2,
        "noise": float(np.median(kept.error)),
        "error_model": errors.model._asdict(),
        "reciprocal_error": errors.reciprocal and errors.reciprocal._asdict(),
        "bad_electrodes": bad,
        "steps": fit.steps,
        "warnings": electrodes.warnings_of(fit.setting, bad, f"details.{NAME}"),
    }
    facts = {
        "Verdict": verdict,
        "Readings": details["readings"],
        "Set aside": details["outliers"],
        "Of those, no decay": details["not_decays"],
        f"RMS without them ({UNITS})": kept.rms,
        f"Noise ({UNITS})": details["noise"],
    }
    columns = {
        f"{NAME}_observed": apparent.values,
        f"{NAME}_predicted": fit.predicted,
        f"{NAME}_error": errors.error,
        f"{NAME}_weight": errors.inlier,
    }
    data = replace(solution.data, extras=solution.data.extras | columns)
    table = Table("Chargeability", tuple(facts), (tuple(facts.values()),))
    return replace(solution, data=data).extended(details={NAME: details}, tables=[table])


def _judged(verdict: Verdict, findings: tuple[Finding, ...], apparent: Apparent) -> dict[str, Any]:
    return {
        "verdict": verdict,
        "findings": [asdict(finding) for finding in findings],
        "assumed": apparent.assumed,
        "factor": apparent.factor,
    }


def _alone(solution: Solution, fit: ChargeabilityFit, apparent: Apparent) -> Solution:
    """The readings that have a chargeability, as the checks of every problem take them."""
    errors, own = fit.errors, np.flatnonzero(np.isfinite(apparent.values))
    data = Readings(UNITS, {}, apparent.values[own], fit.predicted[own], errors.error[own])
    noise = Independent(
        solution.fit.noise.white.places[own],
        relative=data.error,
        inlier=errors.inlier[own],
        shared=not fit.unknowns.of_model.all(),
    )
    judged = Fit(
        noise,
        stated=apparent.error is not None,
        tolerance=_TOLERANCE,
        causes=_CAUSES,
        locate=lambda index: solution.fit.locate(int(own[index])),
        scale=_size(data.predicted),
        accounted=~errors.in_use[own],
    )
    return Solution(data, {}, judged, diagnostics=Diagnostics("" if fit.converged else UNSETTLED))


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _resting_on(resistivity: Verdict) -> Iterator[Finding]:
    if resistivity != "good":
        reason = f"The chargeability rests on the resistivity section, which is {resistivity}."
        yield Finding("rests-on-resistivity", resistivity, reason)


def _implausible(apparent: Apparent) -> Iterator[Finding]:
    values = apparent.values[np.isfinite(apparent.values)]
    if apparent.impossible > _MOST_IMPOSSIBLE * (len(values) + apparent.impossible):
        fault = f"{apparent.impossible} of the values come to 1000 {UNITS} or more, as none can"
    elif (usual := np.median(values)) > _MOST_USUAL:
        fault = (
            f"Half of the values come to {usual:.0f} {UNITS} or more, which is rare even over ore"
        )
    elif not np.ptp(values):
        fault = "All of the values are the same, as if they were never measured"
    else:
        return
    reason = f"{fault}. Check the column and its unit. {apparent.assumed}"
    yield Finding("implausible-values", "doubtful", reason)


def _few(kept: Readings) -> Iterator[Finding]:
    if (count := len(kept.observed)) < _ENOUGH:
        reason = f"Only {count} readings of chargeability were used: too few to learn their errors."
        yield Finding("few-readings", "doubtful", reason)


def _no_decays(apparent: Apparent) -> Iterator[Finding]:
    share = apparent.no_decay.sum() / np.isfinite(apparent.values).sum()
    reason = (
        f"The time windows of {share:.0%} of the readings are not a decay, so those were set "
        f"aside. {_CAUSES}"
    )
    if verdict := _grade(share, _NO_DECAYS):
        yield Finding("not-decays", verdict, reason)


def _noisy(kept: Readings) -> Iterator[Finding]:
    noise, signal = float(np.median(kept.error)), _size(kept.predicted)
    reason = (
        f"The readings scatter by {noise:.2g} {UNITS}, and the ground explains only about "
        f"{signal:.2g} {UNITS} of them. {_CAUSES}"
    )
    if verdict := _grade(noise / signal, _NOISY):
        yield Finding("mostly-noise", verdict, reason)


def _grade(value: float, limits: tuple[float, float]) -> Literal["doubtful", "poor"] | None:
    return "poor" if value > limits[1] else "doubtful" if value > limits[0] else None

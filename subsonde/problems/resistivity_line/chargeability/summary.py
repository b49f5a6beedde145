"""What is reported of a line's chargeability, and its own reasons for doubt."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.checks import inliers, judge
from subsonde.inversion.gauss_newton import UNSETTLED
from subsonde.inversion.noise import Independent
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.inversion.target import Diagnostics
from subsonde.problems.resistivity_line import electrodes
from subsonde.problems.resistivity_line.chargeability.fit import ChargeabilityFit
from subsonde.results.record import Finding, Readings, Table, Verdict
from subsonde.surveys.line import FEWEST_READINGS
from subsonde.surveys.polarisation import Apparent

NAME, UNITS = "chargeability", "mV/V"
# A few weak readings rule the RMS misfit and do no harm, so its size is judged by the median error.
_TOLERANCE = Tolerance(doubtful=np.inf, poor=np.inf, pattern=0.05, spike=np.inf, of="of their size")
# That error as a share of the predicted readings' RMS, and the share of the readings that are no
# decays, which are doubtful and poor.
_NOISY, _NO_DECAYS = (0.3, 0.7), (0.25, 0.6)
# From fewer readings than this, the four terms of their errors are hardly known.
_ENOUGH = 30
_CAUSES = "Look for poor contacts, coupling between the cables, or electrodes that are polarised."


def too_few(apparent: Apparent, usable: Array) -> dict[str, Any]:
    """The details of a chargeability that cannot be inverted."""
    reason = (
        f"The chargeability was not inverted: {np.count_nonzero(apparent.values[usable])} of its "
        f"readings can be used, and {FEWEST_READINGS} are needed."
    )
    findings = (Finding("few-readings", "poor", reason), *_no_decays(apparent))
    return _judged("poor", findings, apparent)


def added(
    solution: Solution, resistivity: Verdict, fit: ChargeabilityFit, apparent: Apparent
) -> Solution:
    """The solution with the chargeability's readings, details and table."""
    errors, own = fit.errors, _alone(solution, fit, apparent)
    kept = inliers(own)
    doubts = (
        *_resting_on(resistivity),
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
    return _graded("not-decays", share, _NO_DECAYS, reason)


def _noisy(kept: Readings) -> Iterator[Finding]:
    noise, signal = float(np.median(kept.error)), _size(kept.predicted)
    reason = (
        f"The readings scatter by {noise:.2g} {UNITS}, and the ground explains only about "
        f"{signal:.2g} {UNITS} of them. {_CAUSES}"
    )
    return _graded("mostly-noise", noise / signal, _NOISY, reason)


def _graded(code: str, value: float, limits: tuple[float, float], reason: str) -> Iterator[Finding]:
    if value > limits[0]:
        yield Finding(code, "poor" if value > limits[1] else "doubtful", reason)

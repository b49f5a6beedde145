"""Whether to trust an answer, and why not: one list of checks for every problem and method."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.inversion.noise.heavy_tailed import MAD_TO_STD
from subsonde.inversion.residuals import autocorrelation, worst_strip
from subsonde.inversion.solution import Solution
from subsonde.results import text
from subsonde.results.record import Finding, Readings, Verdict
from subsonde.store.models import Card

# χ²/N that is doubtful and poor, which are misfits of 1.2 and 2 times the stated errors.
_DOUBTFUL_CHI2, _POOR_CHI2 = 1.5, 4.0
# Stated errors with a χ²/N under this are generous enough to allow for a pattern.
_GENEROUS_CHI2 = 0.7
# The shares of the readings, set aside as blunders, that are doubtful and poor.
_DOUBTFUL_BLUNDERS, _POOR_BLUNDERS = 0.05, 0.2
# A spike is this many times the other residuals' scatter, and half as many standard errors.
_SPIKE = 6.0
# A misfit is unexplained when it is this many times the readings' scatter, and this share of the
# signal.
_UNEXPLAINED, _LEAST_UNEXPLAINED = 2.0, 0.02
# A likelihood with correlated errors widens the intervals for a pattern, so it takes one this
# many times as large to raise doubt. The scoreboard shows them holding at that size.
_ALLOWED_FOR = 2.0
# A pattern in one strip matters less than one all over the survey, and must be this much larger.
_LOCAL = 3.0
# A network is taken to cope with twice the noise that it learnt, and with this much more.
_NOISE_MARGIN = 0.03
# What rock can be. Galena is 7,500 kg/m³, and a void in peridotite is 3,300 lighter than its host.
# In Table 7.1 of Reynolds (2011) sulphides reach 1e-5 ohm m, and no rock but dry salt passes 1e9.
_ROCK = {"kg/m³": ("density contrast", -3500.0, 5500.0), "ohm m": ("resistivity", 1e-5, 1e9)}


def judge(solution: Solution, network: Card | None = None) -> tuple[Verdict, tuple[Finding, ...]]:
    """The worst verdict among the findings, and the findings with the gravest first."""
    if network is not None:
        solution = solution.extended(unfamiliar=_noisier_than_learnt(solution, network))
    # A problem's own findings come first, as they name a cause where the others name a symptom.
    found = [*solution.findings, *(finding for check in CHECKS for finding in check(solution))]
    found.sort(key=lambda finding: finding.verdict != "poor")
    return found[0].verdict if found else "good", tuple(found)


def inliers(solution: Solution) -> Readings:
    """The readings that were not set aside as blunders."""
    data, kept = solution.data, ~solution.fit.noise.white.blunders
    columns = {name: getattr(data, name)[kept] for name in ("observed", "predicted", "error")}
    return replace(data, positions={}, extras={}, **columns)


def impossible_rock(solution: Solution) -> Iterator[Finding]:
    """Find a density contrast or a resistivity that no rock has."""
    for estimate in solution.model.values():
        units = estimate.units.replace("m3", "m³")
        if units in _ROCK:
            low, high = _ROCK[units][1:]
            # If the interval reaches real rock, then the readings ask for nothing else.
            least, most = (estimate.best if p is None else p for p in (estimate.p05, estimate.p95))
            beyond = (most < low) | (least > high)
            if beyond.any():
                yield _no_rock(estimate.best[beyond].flat[0], units, solution.advice)


def impossible_contrast(contrast: float, advice: str) -> Iterator[Finding]:
    """`impossible_rock`, for a contrast in kg/m³ that a model assumes or implies."""
    low, high = _ROCK["kg/m³"][1:]
    if not low <= contrast <= high:
        yield _no_rock(contrast, "kg/m³", advice)


def _no_rock(value: float, units: str, advice: str) -> Finding:
    reason = f"No rock has a {_ROCK[units][0]} of {text.number(value)} {units}. {advice}"
    return Finding("impossible-rock", "poor", reason)


def misfit_against_errors(solution: Solution) -> Iterator[Finding]:
    """Find a misfit that the stated errors, or else the readings' own scatter, do not explain."""
    data, fit = inliers(solution), solution.fit
    # Chance alone scatters χ²/N by √(2/N), so a short survey is given more room.
    limit = max(_DOUBTFUL_CHI2, 1 + 3 * math.sqrt(2 / data.observed.size))
    if fit.stated and data.chi2 > limit:
        yield Finding(
            "misfit-over-errors",
            "poor" if data.chi2 > max(_POOR_CHI2, 2 * limit) else "doubtful",
            f"The best model misses the readings by {math.sqrt(data.chi2):.1f} times their stated "
            f"error (χ²/N = {data.chi2:.1f}). The errors are too small or the model too simple, "
            f"so the intervals {'may be' if fit.noise.correlated else 'are'} too narrow.",
        )
    unexplained = max(_UNEXPLAINED * fit.scatter, _LEAST_UNEXPLAINED * fit.scale)
    if data.rms > unexplained and not fit.noise.correlated:
        yield Finding(
            "misfit-over-scatter",
            "doubtful",
            f"The best model misses the readings by {data.rms:.2g} {data.units}, while they "
            f"scatter by only {fit.scatter:.2g} {data.units}: part of the anomaly is unexplained. "
            f"{fit.causes}",
        )


def misfit_size(solution: Solution) -> Iterator[Finding]:
    """Find a misfit that is large in itself. An inferred noise level explains any misfit."""
    fit = solution.fit
    share, usual = inliers(solution).rms / fit.scale, fit.tolerance
    if not share <= usual.doubtful:
        worst = int(np.argmax(np.abs(solution.data.residual) * ~fit.noise.white.blunders))
        yield Finding(
            "misfit-large",
            "doubtful" if share <= usual.poor else "poor",
            f"The best model misses the readings by {share:.1%} {usual.of}, where a sound survey "
            f"is fitted to {usual.doubtful:.0%} or better. {fit.causes} The worst reading is at "
            f"{fit.locate(worst)}.",
        )


def blunders(solution: Solution) -> Iterator[Finding]:
    """Find single readings that are far from the fit, and too many that were set aside."""
    data, fit = solution.data, solution.fit
    aside, size = fit.noise.white.blunders, np.abs(data.residual / data.error)
    spikes = size > _SPIKE * max(MAD_TO_STD * np.median(size), 0.5)
    spikes &= np.abs(data.residual) > fit.tolerance.spike * fit.scale
    if spikes.any():
        worst = int(np.argmax(size * spikes))
        miss = abs(data.residual[worst])
        by = f"a factor of {np.exp(miss):.2f}" if data.logarithmic else f"{miss:.2g} {data.units}"
        effect = "A wrong reading pulls the model towards it"
        if aside[spikes].all():
            effect = "They were set aside, which is wrong if they show something real"
        yield Finding(
            "outliers",
            "doubtful",
            f"The fit misses {spikes.sum()} of the readings by far more than the rest, the worst "
            f"by {by} at {fit.locate(worst)}. {effect}: check the readings there.",
        )
    aside = aside[~np.broadcast_to(fit.accounted, aside.shape)]
    # One reading of a short survey is no sign of a general fault.
    if aside.sum() > max(1, _DOUBTFUL_BLUNDERS * len(aside)):
        yield Finding(
            "many-outliers",
            "poor" if aside.mean() > _POOR_BLUNDERS else "doubtful",
            f"{aside.mean():.0%} of the readings were set aside as outliers. {fit.causes}",
        )


def residual_structure(solution: Solution) -> Iterator[Finding]:
    """Find residuals that follow their neighbours: all over the survey, or in one part of it."""
    data, fit = inliers(solution), solution.fit
    kept = np.flatnonzero(~fit.noise.white.blunders)
    places, scaled = fit.noise.white.places[kept], data.residual / data.error
    least = fit.tolerance.pattern * fit.scale * (_ALLOWED_FOR if fit.noise.correlated else 1)
    effect = (
        "The errors are not independent, or the model lacks something, so the intervals are too "
        "narrow."
    )
    if fit.noise.correlated:
        effect = "The intervals allow for that as noise, but it may be ground that the model lacks."
    matters = data.rms >= least and not (fit.stated and data.chi2 < _GENEROUS_CHI2)
    # Errors that are known to be shared make strips by chance.
    strip = None if fit.noise.correlated else worst_strip(places, scaled)
    if matters and (alike := autocorrelation(places, scaled)):
        pattern = (
            f"Neighbouring readings are missed in the same direction (correlation {alike:.2f})"
        )
    elif strip and abs(strip.mean) * data.error[strip.middle] >= _LOCAL * least:
        pattern = (
            f"Neighbouring readings round {fit.locate(int(kept[strip.middle]))} are missed in the "
            f"same direction, by {abs(strip.mean):.1f} standard errors"
        )
    else:
        return
    yield Finding("residual-structure", "doubtful", f"{pattern}. {effect} {fit.causes}")


def solver(solution: Solution) -> Iterator[Finding]:
    """Find a solver that did not converge, or whose draws are not around its best model."""
    how = solution.diagnostics
    if how.unsettled:
        yield Finding("not-converged", "doubtful", how.unsettled)
    if how.lagging:
        yield Finding(
            "draws-fit-worse",
            "doubtful",
            f"The best model fits far better than the posterior draws do: their χ² is "
            f"{text.number(how.lag)} higher. The intervals are rough, and may miss it.",
        )


def training_range(solution: Solution) -> Iterator[Finding]:
    """Find a survey that is unlike those that the network learnt."""
    if solution.unfamiliar:
        reason = (
            f"The survey is outside the network's training range: {'; '.join(solution.unfamiliar)}."
        )
        yield Finding("outside-training", "doubtful", reason)


def _noisier_than_learnt(solution: Solution, network: Card) -> Iterator[str]:
    if not (solution.fit.stated or solution.fit.refined):
        return
    noise = float(np.median(solution.data.error)) / solution.fit.scale
    most = network.recipe.noise.level[1]
    if noise > most + max(most, _NOISE_MARGIN):
        yield f"{noise:.0%} noise (it knows up to {100 * most:.2g}%)"


CHECKS = (
    impossible_rock,
    misfit_against_errors,
    misfit_size,
    blunders,
    residual_structure,
    solver,
    training_range,
)


def weight_sampling(training: Mapping[str, Any]) -> Iterator[Finding]:
    """Find, in a Bayesian network's card, that the chains over its weights did not settle."""
    r_hat, accepted = training["r_hat"], training["acceptance"]
    # The limit on R-hat is that of Gelman et al. (2013).
    if r_hat > 1.1 or accepted < 0.4:
        yield Finding(
            "not-converged",
            "doubtful",
            f"The chains over the network's weights have not converged (R-hat {r_hat:.2f}, "
            f"{accepted:.0%} of moves accepted), so another run would answer somewhat differently.",
        )

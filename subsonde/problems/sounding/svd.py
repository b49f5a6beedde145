"""Method ``svd``: the damped least squares of Maiti et al. (2011), with linearised errors."""

from dataclasses import dataclass, replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.optimise import levenberg_marquardt
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.solution import Solution
from subsonde.inversion.svd import Damped, damped_least_squares
from subsonde.problems.problem import Job
from subsonde.problems.sounding.setting import Setting
from subsonde.problems.sounding.summary import DRAWS, Approximation, summarise
from subsonde.results.record import Finding, Table
from subsonde.surveys.sounding import Sounding

_ITERATIONS = 100
# Each start puts an interface at this share of the spacing that would first see it.
_START_DEPTHS = (0.25, 0.5, 1.0)
_DRAWN_STARTS = 32
# A further layer must lower χ² by twice this. Schwarz's criterion asks half as much, and then gives
# field curves extra layers to follow errors that are correlated.
_LAYER_COST = 7.0
_CAUSES = (
    "The model may have too few layers, or the descent may have ended in a local minimum: --method "
    "auto would show either. If not, look for misread values, or for ground that changes sideways."
)


@dataclass(frozen=True)
class Candidate:
    """The best fit for one number of layers. The less its ``cost``, the better."""

    layers: int
    found: Damped
    noise: float
    cost: float


def solve(survey: Sounding, job: Job) -> Solution:
    """Fit from models read off the curve, and appraise the best."""
    setting = Setting(survey, job.options)
    fit = choose(setting)
    found, layering = fit.found, setting.layering(fit.layers)
    parameters, box = layering.parameters, layering.box
    sizes, axes = np.linalg.eigh(found.covariance)
    half = job.rng.standard_normal((DRAWS // 2, len(sizes))) * np.sqrt(sizes.clip(0)) @ axes.T
    # In opposite pairs, so that the median is the best model.
    draws = layering.to_layers(np.clip(found.x + np.r_[half, -half], box.low, box.high).T).T
    best, draws = layering.to_layers(found.x), draws[np.isfinite(draws).all(axis=1)]
    solution = summarise(setting, best, draws, Approximation("linearised", fit.noise, _CAUSES))

    findings = list(layering.pressed(found.x[:, None]))
    if not found.converged:
        reason = f"The misfit was still falling after {_ITERATIONS} steps, so a better fit exists."
        findings.append(Finding("not-converged", "doubtful", reason))
    names = [p.name for p in parameters]
    appraisal = {"resolution": found.resolution.tolist(), "linearised_error": found.error.tolist()}
    details = {key: dict(zip(names, values, strict=True)) for key, values in appraisal.items()}
    table = Table(
        f"Resolution and linearised errors, after {found.iterations} steps",
        ("Parameter", "Resolution (0 to 1)", "Standard deviation of its logarithm"),
        tuple(zip(names, *appraisal.values(), strict=True)),
    )
    steps = {"iterations": found.iterations, "converged": found.converged}
    return solution.extended(findings=findings, details=details | steps, tables=[table])


def choose(setting: Setting) -> Candidate:
    """The fit whose number of layers best repays its parameters."""
    fits: list[Candidate] = []
    for layers in setting.layer_counts():
        fits.append(_fit(setting, layers))
        if len(fits) - np.argmin([fit.cost for fit in fits]) > 2:
            break
    return min(fits, key=lambda fit: fit.cost)


def _fit(setting: Setting, layers: int) -> Candidate:
    white, layering = setting.segments.white, setting.layering(layers)
    target, level = setting.target(layering, white), white.level

    def descend(start: Array, level: float, iterations: int) -> Damped:
        known = target.with_noise(white.at_level(level))
        return damped_least_squares(known, start, iterations=iterations, trials=len(start))

    starts = [_start(setting, layers, share) for share in _START_DEPTHS]
    if layering.spans:  # Layers read off the curve may not fit between the depths that are given.
        some = layering.box.to_standard(layering.possible()[:, :_DRAWN_STARTS])
        starts = [levenberg_marquardt(Posterior(target), some).model]
    fits = [descend(start, level, _ITERATIONS) for start in starts]
    likelihoods = np.nan_to_num(
        [white.log_likelihood(target.misfit(f.x)) for f in fits], nan=-np.inf
    )
    found = fits[np.argmax(likelihoods)]
    if setting.inferred:
        level = white.fit(target.misfit(found.x), found.resolution.sum()).level
        found = replace(
            descend(found.x, level, 0), iterations=found.iterations, converged=found.converged
        )
    return Candidate(layers, found, level, float(layers * _LAYER_COST - likelihoods.max()))


def _start(setting: Setting, layers: int, share: float) -> Array:
    """Layers that divide the spread evenly, each with the resistivity read over its part."""
    order = np.argsort(setting.spacing)
    x, y = np.log(setting.spacing[order]), np.log(setting.curve[order])
    bases = share * np.exp(np.linspace(x[0], max(x[-1], x[0] + 1), layers + 1)[1:-1])
    return np.r_[
        np.interp(np.linspace(x[0], x[-1], layers), x, y), np.log(np.diff(np.r_[0, bases]))
    ]

"""Method ``svd``: the damped least squares of Maiti et al. (2011), with linearised errors."""

from dataclasses import dataclass, replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.bounds import pressed
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.svd import Damped, damped_least_squares
from subsonde.inversion.verdict import Finding
from subsonde.problems.problem import Job, Solution
from subsonde.problems.sounding.setting import Setting
from subsonde.problems.sounding.summary import DRAWS, Approximation, summarise
from subsonde.results.record import Table
from subsonde.surveys.sounding import Sounding

_ITERATIONS = 100
# Each start puts an interface at this share of the spacing that would first see it.
_START_DEPTHS = (0.25, 0.5, 1.0)
# A further layer must lower χ² by twice this. Schwarz's criterion asks half as much, and then gives
# field curves extra layers to follow errors that are correlated.
_LAYER_COST = 7.0
_CAUSES = (
    "Look for misread values, or for ground that changes sideways. The descent may also have ended "
    "in a local minimum, which --method auto would show."
)


@dataclass(frozen=True)
class Fit:
    """The best fit for one number of layers. The less its ``cost``, the better."""

    layers: int
    found: Damped
    noise: float
    cost: float


def solve(survey: Sounding, job: Job) -> Solution:
    """Fit from models read off the curve, and appraise the best."""
    setting = Setting(survey, job.options)
    fit = choose(setting)
    found, parameters, box = fit.found, setting.parameters(fit.layers), setting.box(fit.layers)
    sizes, axes = np.linalg.eigh(found.covariance)
    half = job.rng.standard_normal((DRAWS // 2, len(sizes))) * np.sqrt(sizes.clip(0)) @ axes.T
    # In opposite pairs, so that the median is the best model.
    draws = np.clip(found.x + np.r_[half, -half], box.low, box.high)
    solution = summarise(setting, found.x, draws, Approximation("linearised", fit.noise, _CAUSES))

    findings = [*solution.findings, *pressed(parameters, box, found.x[:, None])]
    if not found.converged:
        reason = f"The misfit was still falling after {_ITERATIONS} steps, so a better fit exists."
        findings.append(Finding("doubtful", reason))
    names = [p.name for p in parameters]
    appraisal = {"resolution": found.resolution.tolist(), "linearised_error": found.error.tolist()}
    details = {key: dict(zip(names, values, strict=True)) for key, values in appraisal.items()}
    table = Table(
        f"Resolution and linearised errors, after {found.iterations} steps",
        ("Parameter", "Resolution (0 to 1)", "Standard deviation of its logarithm"),
        tuple(zip(names, *appraisal.values(), strict=True)),
    )
    steps = {"iterations": found.iterations, "converged": found.converged}
    return replace(
        solution,
        findings=findings,
        details=solution.details | details | steps,
        tables=(*solution.tables, table),
    )


def choose(setting: Setting) -> Fit:
    """The fit whose number of layers best repays its parameters."""
    fits: list[Fit] = []
    for layers in setting.layer_counts():
        fits.append(_fit(setting, layers))
        if len(fits) - np.argmin([fit.cost for fit in fits]) > 2:
            break
    return min(fits, key=lambda fit: fit.cost)


def _fit(setting: Setting, layers: int) -> Fit:
    posterior, count = setting.posterior(layers), len(setting.spacing)
    noise, likelihood = setting.noise.level, setting.noise.likelihood

    def squares(found: Damped) -> Array:
        return np.sum(posterior.linearise(found.x[:, None])[0] ** 2, axis=0)

    starts = (_start(setting, layers, share) for share in _START_DEPTHS)
    fits = [_descend(posterior, start, noise, _ITERATIONS) for start in starts]
    found = min(fits, key=lambda found: np.nan_to_num(squares(found)[0], nan=np.inf))
    if likelihood.inferred:
        freedom = max(1.0, count - found.resolution.sum())
        noise = float(np.sqrt((squares(found)[0] + likelihood.sigma**2) / freedom))
        rescaled = _descend(posterior, found.x, noise, 0)
        found = replace(rescaled, iterations=found.iterations, converged=found.converged)
    cost = layers * _LAYER_COST - likelihood(squares(found), count)[0][0]
    return Fit(layers, found, noise, float(cost))


def _descend(posterior: Posterior, start: Array, noise: float, iterations: int) -> Damped:
    return damped_least_squares(
        lambda x: posterior.linearise(x[:, None])[0][:, 0] / noise,
        lambda x: posterior.linearise(x[:, None])[1][..., 0].T / noise,
        start,
        low=posterior.box.low,
        high=posterior.box.high,
        iterations=iterations,
        trials=len(start),
    )


def _start(setting: Setting, layers: int, share: float) -> Array:
    """Layers that divide the spread evenly, each with the resistivity read over its part."""
    order = np.argsort(setting.spacing)
    x, y = np.log(setting.spacing[order]), np.log(setting.noise.levelled[order])
    bases = share * np.exp(np.linspace(x[0], max(x[-1], x[0] + 1), layers + 1)[1:-1])
    return np.r_[
        np.interp(np.linspace(x[0], x[-1], layers), x, y), np.log(np.diff(np.r_[0, bases]))
    ]

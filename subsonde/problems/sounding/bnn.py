"""Method ``bnn``: the Bayesian network of Maiti et al. (2011), with no refinement.

The network takes the readings themselves, so it is trained for one layout, one number of layers
and one prior. Whatever the curve decides of those is rounded, so that soundings can share one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box, pressed
from subsonde.inversion.checks import weight_sampling
from subsonde.inversion.posterior import Box
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.sounding import svd
from subsonde.problems.sounding.prior import Layers
from subsonde.problems.sounding.setting import Setting
from subsonde.problems.sounding.simulator import Spread
from subsonde.problems.sounding.summary import DRAWS, Approximation, summarise
from subsonde.recipes import Recipe
from subsonde.results.record import Table
from subsonde.store.models import Card
from subsonde.surveys.sounding import Sounding

# The paper's training set, and more earths on which the chains' convergence is judged.
_TRAINING, _KEPT_BACK = 1326, 100
# Resistivities reach at least this factor beyond the readings, to the next half decade.
_MARGIN = 3.0
# ...and the half-space this much further, under a curve that ends rising steeply.
_BEDROCK = 10.0
_NOISE_LEVELS = np.array([0.03, 0.1, 0.3])
_CAUSES = (
    "The network's mean is an average of earths, which nothing has fitted to the readings. Narrow "
    "its training range with --bounds, or use --method auto."
)


def recipe(survey: Sounding, options: Options) -> Recipe:
    """The paper's training set under this very layout."""
    setting = Setting(survey, options)
    if any(name.startswith("depth") for name in (*options.fix, *options.bounds)):
        raise InputError("bnn learns thicknesses, not depths: give those, or use --method auto")
    counts = setting.layer_counts()
    layers = counts[0] if len(counts) == 1 else svd.choose(setting).layers
    if layers < 2:
        raise InputError("--layers 1: bnn needs two layers or more; --method svd takes one")
    parameters = _plausible(setting, layers)
    box = make_box(parameters, options)
    if not box.free.any():
        raise InputError("--fix leaves bnn nothing to learn; --method svd gives that model's fit")
    noise = setting.segments.white.level
    if setting.inferred:
        noise = _NOISE_LEVELS[np.argmin(np.abs(np.log(_NOISE_LEVELS / noise)))]
    ends = zip(parameters, np.exp(box.low), np.exp(box.high), strict=True)
    electrodes = _electrodes(survey)[:, _order(_electrodes(survey))]
    samples = _TRAINING + _KEPT_BACK
    return Recipe.for_site(
        "sounding-bnn",
        problem="sounding",
        samples=samples,
        chunk=samples,
        survey=dict(zip(("ab2", "mn2", "offset"), electrodes.tolist(), strict=True)),
        prior={
            "layers": layers,
            "bounds": {p.name: [_rounded(a), _rounded(b)] for p, a, b in ends},
        },
        noise={"level": min(1.0, _rounded(noise, 2))},
        network={"architecture": "bnn"},
        training={"validation": _KEPT_BACK / samples, "held_out": 256},
    )


def _plausible(setting: Setting, layers: int) -> list[Parameter]:
    """The default training range, which the paper leaves to the geologist.

    It is narrower than the other methods' prior, over which so small a network learns little:
    resistivities stay near the readings, and layers thicken downwards.
    """
    curve, spacing = setting.curve, setting.spacing
    decades = np.log10([curve.min() / _MARGIN, curve.max() * _MARGIN])
    resistivity = 10 ** (np.array([np.floor(2 * decades[0]), np.ceil(2 * decades[1])]) / 2)
    edges = np.geomspace(0.5 * spacing.min(), 0.5 * spacing.max(), layers)
    half_space = resistivity * [1, _BEDROCK if setting.basement else 1]
    thicknesses = np.column_stack([edges[:-1] / 2, np.minimum(2 * edges[1:], edges[-1])])
    ranges = [*[resistivity] * (layers - 1), half_space, *thicknesses]
    return [
        replace(p, low=low, high=high)
        for p, (low, high) in zip(setting.parameters(layers), ranges, strict=True)
    ]


def solve(survey: Sounding, job: Job) -> Solution:
    """The network's predictive mean, and its draws."""
    setting, card = Setting(survey, job.options), job.network.card
    prior = Layers.check(card.recipe.prior)
    layers, inputs = prior.layers[1], _inputs(setting, card)
    parameters = setting.parameters(layers)
    box = Box(*np.log(np.array([prior.range_of(p.name) for p in parameters])).T)
    order = np.r_[0 : 2 * layers : 2, 1 : 2 * layers - 1 : 2]
    answer = {name: value[0, order] for name, value in job.network.describe(inputs).items()}
    drawn = job.network.draw(inputs, DRAWS, job.options.seed)
    assert drawn is not None
    # The predictive distribution is Gaussian, and its tails pass the bounds of the prior.
    best, draws = (np.clip(x, box.low, box.high) for x in (answer["mean"], drawn[:, 0, order]))
    firsts = np.unique(setting.segment, return_index=True)[1]
    offsets = np.log(survey.observed / setting.curve)[firsts]
    how = Approximation("predictive", setting.segments.white.level, _CAUSES, offsets)
    solution = summarise(setting, best, draws, how)

    sampler = {name: card.training[name] for name in ("acceptance", "r_hat", "r_hat_p95")}
    sampler["held_out_coverage"] = card.scores["coverage"]
    names = [p.name for p in parameters]
    details: dict[str, Any] = sampler | {
        key: dict(zip(names, (answer[key] * box.free).tolist(), strict=True))
        for key in ("spread", "weight_spread")
    }
    columns = (
        "Acceptance rate",
        "R-hat, median",
        "R-hat, 95th percentile",
        "Coverage of unseen earths",
    )
    unheeded = job.options.model and (
        job.options.bounds or job.options.fix or job.options.layers not in (None, layers)
    )
    warning = f"--layers, --bounds and --fix have no effect: {card.label} has a prior of its own."
    return replace(solution, warnings=(warning,) if unheeded else ()).extended(
        findings=(*weight_sampling(card.training), *pressed(parameters, box, best[:, None])),
        details=details,
        tables=[Table("Hybrid Monte Carlo", columns, (tuple(sampler.values()),))],
        unfamiliar=_unfamiliar(setting, card, box),
    )


def _inputs(setting: Setting, card: Card) -> Array:
    """The ln readings, less the segments' offsets, in the order of the network's layout."""
    own, known = _electrodes(setting.survey), Spread.check(card.recipe.survey).rows()
    mine, theirs = _order(own), _order(known)
    if own.shape != known.shape or not np.allclose(own[:, mine], known[:, theirs], rtol=1e-3):
        raise InputError(
            f"{card.label} was trained for another layout of electrodes: leave out --model, and "
            "one is trained for this layout"
        )
    return np.log(setting.curve)[None, mine[np.argsort(theirs)]]


def _unfamiliar(setting: Setting, card: Card, box: Box) -> list[str]:
    """A network answers whatever it is shown, and nothing after it corrects an extrapolation."""
    layers, noise = (len(box.low) + 1) // 2, card.recipe.noise.level[1]
    low, high = np.exp([box.low[:layers].min(), box.high[:layers].max()])
    curve, faults = setting.curve, []
    if curve.min() < low * np.exp(-3 * noise) or curve.max() > high * np.exp(3 * noise):
        faults.append(
            f"readings of {curve.min():.4g} to {curve.max():.4g} ohm m (it knows layers of "
            f"{low:.4g} to {high:.4g})"
        )
    return faults


def _electrodes(survey: Sounding) -> Array:
    return np.stack([survey.ab2, survey.mn2, survey.offset])


def _order(electrodes: Array) -> Array:
    """Readings by offset, AB and MN, so that the order of a file's rows does not matter."""
    return np.lexsort(electrodes[[1, 0, 2]])


def _rounded(value: float, digits: int = 9) -> float:
    """Without the last bits, which differ between machines and would rename the network."""
    return float(f"{value:.{digits}g}")

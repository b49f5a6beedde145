"""A basin's depths from its anomaly: from a network's answer, or by smoothness alone.

The network has seen the readings, so its answer cannot simply be the prior for fitting them
again. Instead it is told that they are noisier than they are. A Gaussian likelihood of variance
σ² is the product of two with variances σ²/w and σ²/(1 − w). The network accounts for the first,
along with all that it has learnt of basins; Gauss-Newton adds the second with the exact physics.
Each reading then counts once.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.inversion import gauss_newton
from subsonde.inversion.gauss_newton import FieldPrior, Minimum, matern
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.physics.gravity.constants import SLAB
from subsonde.problems._basins.compaction import Compaction
from subsonde.problems._basins.physics import Physics
from subsonde.problems._basins.site import Site
from subsonde.results.record import Finding

# The range of noise that site networks are trained on, as fractions of the peak.
NETWORK_NOISE = (0.015, 0.15)
# w above.
_NETWORK_SHARE = 0.5
_DRAWS = 400
# On a grid each draw costs a solve by conjugate gradients.
_SOLVED_ON_A_GRID = 32

# The constants below are empirical, with no derivation. The scoreboard measures their effect.
# Matérn smoothness of the network's errors, and of the correction that is first tried.
_ROUGH, _GENTLE = 1.0, 3.0
# Errors in depth are correlated over this many times the greatest depth.
_LENGTH = 2.0
# However uncertain β is, this share of the depth's spread is not its doing.
_OWN_SPREAD = 0.4
# A χ²/N over this widens the prior: first by this share of the depth scale, then threefold
# up to the second share. Past the third, it stops when χ² no longer falls to this share of itself.
_UNDERFIT, _FIRST_ROOM, _MOST_ROOM, _AMPLE_ROOM, _PROGRESS = 1.3, 0.02, 2.0, 0.1, 0.93
# The prior's spread starts at this multiple of the posterior's and ends within the second. It is
# corrected by their variance ratio, smoothed over this many cells, to a power over a half because
# the readings take back part of each change.
_FIRST_WIDENING, _MOST_WIDENING, _SMOOTHING, _POWER = 1.6, 6.0, 1.5, 0.65
# Occam's prior starts at this share of the depth scale and grows by this factor. Past the third
# share, it stops when χ² no longer falls to the last share of itself.
_OCCAM_START, _OCCAM_GROWTH, _OCCAM_AMPLE, _OCCAM_PROGRESS = 0.05, 1.6, 0.5, 0.97


@dataclass(frozen=True)
class Answer:
    """A network's mean and standard deviation for each cell, given noise of ``noise`` mGal."""

    noise: float
    depth: Array
    spread: Array
    log_beta: Array | None = None
    log_beta_spread: Array | None = None


def noise_for_network(site: Site) -> float:
    """The noise, in mGal, that the network is told of."""
    return max(site.anomaly.level / np.sqrt(_NETWORK_SHARE), NETWORK_NOISE[0] * site.anomaly.peak)


def refine(site: Site, answer: Answer, noise: NoiseModel, rng: np.random.Generator) -> Solution:
    """Method ``auto``."""
    fill, anomaly = site.sediment, site.anomaly
    spread, beta, compaction = answer.spread, None, None
    findings: tuple[Finding, ...] = ()
    if answer.log_beta is not None and answer.log_beta_spread is not None:
        # The part of the depth's spread that is β's doing comes back in `Compaction.vary`.
        beta = np.clip(np.exp(answer.log_beta), *fill.beta)
        borrowed = answer.depth**2 / beta * answer.log_beta_spread
        spread = np.sqrt(np.maximum(spread**2 - borrowed**2, (_OWN_SPREAD * spread) ** 2))
        compaction = Compaction(site, answer.depth, spread, answer.log_beta, answer.log_beta_spread)
    if site.wells.given:
        alone = _without_wells(site, answer.depth, spread, beta)
        if compaction is not None:
            compaction = replace(compaction, depth=alone)
            moved, beta = compaction.at_wells()
            alone = _without_wells(site, moved, spread, beta)
            answer = replace(answer, depth=alone)
        findings = tuple(site.surprising_wells(alone, spread))
    physics = Physics(site, site.law(beta))
    solved = _DRAWS if len(site.shape) == 1 else _SOLVED_ON_A_GRID
    prior = prior_from_posterior_std(physics, replace(answer, spread=spread), rng, solved // 2)
    prior, found = _correct(physics, answer, prior)

    noise = noise.fit(physics.response(found.model) - anomaly.observed)
    target = physics.with_wells(physics.readings(prior, noise))
    if noise is not anomaly.noise:
        found = gauss_newton.minimise(target)
    site.require_reached(physics.depth(found.model), physics.law)
    field, drawn, how = gauss_newton.solve(target, found, rng, _draws(found.model.size), solved)
    best = {"depth": physics.depth(field)}
    draws = {"depth": np.clip(drawn, fill.shallowest, fill.deepest)}
    if beta is not None and compaction is not None:
        best["beta"] = beta
        draws = compaction.vary(draws["depth"], beta, prior, rng)
    return replace(site.solution(best, draws, noise), diagnostics=how).extended(findings=findings)


def _correct(physics: Physics, answer: Answer, prior: FieldPrior) -> tuple[FieldPrior, Minimum]:
    """Fit the share of the readings that the network has not, and widen the prior if need be."""
    site = physics.site
    share, proposed = (site.anomaly.level / answer.noise) ** 2, physics.response(answer.depth)
    rest = share * proposed + (1 - share) * site.anomaly.observed
    # The network has placed the faults. A rough correction would only chase flaws in the readings.
    gentle = replace(prior, spectrum=_spectrum(site, answer.depth, _GENTLE))
    for each in (gentle, prior):
        found = gauss_newton.minimise(physics.with_wells(physics.readings(each, observed=rest)))
        if physics.meets_wells(found):
            break
    # A basin unlike those that the network knows needs more room than it allowed.
    chi2 = np.mean(physics.with_wells(physics.readings(prior)).residual(found.model) ** 2)
    room = _FIRST_ROOM
    while chi2 > max(_UNDERFIT, 1 + 3 * np.sqrt(2 / len(proposed))) and room < _MOST_ROOM:
        looser = replace(prior, spread=np.hypot(prior.spread, room * site.depth_scale))
        again = gauss_newton.minimise(physics.with_wells(physics.readings(looser)))
        if again.chi2 < _PROGRESS * chi2:
            prior, found, chi2 = looser, again, again.chi2
        elif room > _AMPLE_ROOM:
            break
        room *= 3
    return prior, found


def _without_wells(site: Site, start: Array, spread: Array, beta: Array | None) -> Array:
    """The depths that the readings give by themselves."""
    prior = FieldPrior(start, 2 * spread, _spectrum(site, start, _ROUGH))
    return gauss_newton.minimise(Physics(site, site.law(beta)).readings(prior)).model


def as_proposed(site: Site, answer: Answer, rng: np.random.Generator) -> Solution:
    """Method ``network``: each cell's mean and spread as the network gave them."""
    fill, spectrum = site.sediment, _spectrum(site, answer.depth, _ROUGH)

    def drawn(mean: Array, spread: Array) -> Array:
        field = FieldPrior(mean, spread, spectrum)
        scale = spread / np.sqrt(field.variance)
        return mean + scale * field.deviations(rng, _draws(mean.size))

    best = {"depth": np.clip(answer.depth, fill.shallowest, fill.deepest)}
    draws = {"depth": np.clip(drawn(answer.depth, answer.spread), fill.shallowest, fill.deepest)}
    if answer.log_beta is not None and answer.log_beta_spread is not None:
        best["beta"] = np.clip(np.exp(answer.log_beta), *fill.beta)
        draws["beta"] = np.clip(np.exp(drawn(answer.log_beta, answer.log_beta_spread)), *fill.beta)
    return site.solution(best, draws)


def _draws(cells: int) -> int:
    """As many as memory allows."""
    return min(_DRAWS, max(32, 20_000_000 // cells))


def _spectrum(site: Site, depth: Array, smoothness: float) -> Array:
    """Errors in depth are correlated over distances like the depth itself."""
    lengths = tuple(max(2.0, _LENGTH * depth.max() / size) for size in site.spacing)
    return matern(site.shape, lengths, smoothness)


def prior_from_posterior_std(
    physics: Physics, answer: Answer, rng: np.random.Generator, count: int
) -> FieldPrior:
    """The prior that the readings, at the noise the network was told of, narrow to its spread.

    The network gives no correlations between cells. This supplies them: those of a Matérn field,
    less what the readings rule out.
    """
    site, mean, spread = physics.site, answer.depth, answer.spread
    prior = FieldPrior(mean, _FIRST_WIDENING * spread, _spectrum(site, mean, _ROUGH))
    linear = physics.readings(prior, site.anomaly.noise.at_level(answer.noise)).linearise(mean)
    for _ in range(2):
        narrowed = np.mean(gauss_newton.deviations(linear, prior, rng, count) ** 2, axis=0)
        ratio = ndimage.gaussian_filter((narrowed / spread**2).reshape(site.shape), _SMOOTHING)
        corrected = prior.spread / ratio.ravel() ** _POWER
        prior = replace(prior, spread=np.clip(corrected, spread, _MOST_WIDENING * spread))
    return prior


def smooth(site: Site) -> Solution:
    """Method ``smooth``: the least rough basin that fits the readings to their errors (Occam)."""
    fill, anomaly = site.sediment, site.anomaly
    # The middle of β's range, unless the anomaly needs sediment that compacts less than that.
    needed = 3 * anomaly.peak / (SLAB * abs(fill.density.surface))
    usual = min(max(np.sqrt(np.prod(fill.beta)), needed), fill.beta[1])
    beta = np.full(int(np.prod(site.shape)), usual)
    physics = Physics(site, fill.law(usual))
    spectrum = matern(site.shape, tuple(n / 4 for n in site.shape), 1.5)
    level = np.full(beta.size, fill.shallowest + 0.2 * site.depth_scale)
    found: Minimum | None = None
    for weight in _OCCAM_START * _OCCAM_GROWTH ** np.arange(20):
        prior = FieldPrior(level, np.full(beta.size, weight * site.depth_scale), spectrum)
        before, start = found, found.weights / _OCCAM_GROWTH**2 if found else None
        found = gauss_newton.minimise(physics.with_wells(physics.readings(prior)), start)
        stalled = before and weight > _OCCAM_AMPLE and found.chi2 > _OCCAM_PROGRESS * before.chi2
        if stalled or (found.chi2 <= 1 and physics.meets_wells(found)):
            break
    assert found is not None
    site.require_reached(physics.depth(found.model), physics.law)
    best = {"depth": physics.depth(found.model)} | (
        {"beta": beta} if fill.density.free_beta else {}
    )
    return replace(site.solution(best), diagnostics=found.diagnostics)

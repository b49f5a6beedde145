"""Tempered sequential Monte Carlo, from a proposal q to the posterior p.

Particles pass through the densities q^(1−β) p^β as β goes from 0 to 1 (Del Moral, Doucet and
Jasra 2006). At each β they are reweighted, resampled and moved. They live on two islands that
never exchange particles, so the islands' agreement is a test of convergence.

That test cannot fault the proposal, since two islands that start from a wrong one are wrong alike.
So `solve` looks for other signs of it, and then starts again without it: a poor network costs time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from subsonde.arrays import Array
from subsonde.inversion.optimise import Mode, choose_starts, levenberg_marquardt
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.swarm import Swarm, resample
from subsonde.inversion.target import Diagnostics, Inference, Target

_MOST_STAGES, _ATTEMPTS = 150, 3
# Islands have not converged if their means are this many standard deviations apart, or the
# logarithms of their spreads differ by this much, which is a factor of two.
_AGREEMENT = 0.7
# Islands from different starts repeat their final moves, at most so often, to come this close.
_MOST_ROUNDS, _CLOSE_AGREEMENT = 5, 0.5
# Islands this far apart are in different modes, which more steps do not join.
_OTHER_MODES = 2.5
# In a linear problem χ² rises from the best model to a draw as a χ² variable does, with a degree
# of freedom for each parameter. The median draw lags if it is beyond this tail of that.
_LAG_TAIL = 1e-4
# A proposal is distrusted when it missed this share of the posterior.
_MOST_MISSED = 0.2
# The effective sample size that weighing the candidates leaves, as a share of the particles.
_FIRST_ESS = 0.3


class Effort(NamedTuple):
    """How hard to work.

    Attributes
    ----------
    target_ess
        The effective sample size that each reweighting leaves, as a share of the ``particles``.
    moves, final_moves
        Metropolis-Hastings steps after each reweighting, and after the last.
    candidates
        How many draws to weigh first, by their readings alone. Those cost far less than a step,
        and if the proposal is good they leave no tempering to do.
    starts
        From how many of the draws to seek the best model. A third as many come from the prior.
    """

    particles: int = 512
    target_ess: float = 0.8
    moves: int = 2
    final_moves: int = 10
    candidates: int = 0
    starts: int = 48

    def more(self) -> "Effort":
        """About four times as much."""
        doubled = ("particles", "moves", "final_moves", "candidates")
        return self._replace(**{name: 2 * getattr(self, name) for name in doubled})


@dataclass(frozen=True)
class Sample:
    """Equally weighted draws of u, with their ln likelihoods and the ln evidence.

    The first half are one island's. ``apart`` says that the other had a start of its own.
    """

    u: Array
    log_likelihood: Array
    log_evidence: float
    apart: bool = False

    @property
    def disagreement(self) -> float:
        """The gap between the islands' means or, if they started apart, their spreads."""
        islands = self.u.reshape(len(self.u), 2, self.u.shape[1] // 2)
        variances = islands.var(axis=2) + 1e-300
        means = np.ptp(islands.mean(axis=2), axis=1) / np.sqrt(variances.mean(axis=1))
        spreads = self.apart * np.ptp(np.log(variances), axis=1) / 2
        return float(np.max([means, spreads], initial=0))

    @property
    def converged(self) -> bool:
        """Whether the islands agree."""
        return self.disagreement < _AGREEMENT


def solve(
    target: Target[Box],
    start: Proposal,
    rng: np.random.Generator,
    effort: Effort,
    control: Proposal | None = None,
    mode: Mode | None = None,
) -> Inference:
    """Draw from the posterior and find its best model, with more effort while that fails.

    ``control`` is a start that owes nothing to ``start``. If it is given, the second island sets
    out from it, and so do both if they then disagree. ``mode`` is a best fit that is known already.
    """
    posterior, box = Posterior(target), target.prior
    lag, expected_lag = 0.0, float(chdtri(max(1, len(box.width)), _LAG_TAIL))
    for attempt in range(_ATTEMPTS):
        if lag > expected_lag:  # The start is at the peak, from which white noise may lead away.
            drawn = sample(posterior, start, effort, rng)
        else:
            drawn = _sample_in_two_legs(posterior, start, control, effort, rng)
        x, fresh = box.to_model(drawn.u), rng.standard_normal((len(drawn.u), effort.starts // 3))
        starts = [choose_starts(drawn.u, drawn.log_likelihood, effort.starts), fresh]
        mode = levenberg_marquardt(posterior, np.hstack([*starts, *([mode.u] if mode else [])]))
        medians = np.median(drawn.log_likelihood.reshape(2, -1), axis=1)
        lag = 2 * (mode.log_likelihood - float(medians.min()))
        if control is None and attempt == 0 and start.missed(drawn.u, x) > _MOST_MISSED:
            start, effort = Proposal(box, None, rng), effort.more()
        elif lag > expected_lag:
            # An island has missed the peak, which calls for a guide rather than for more work.
            start = start.with_more(Mixture.laplace(target, mode.model), rng)
            effort = effort if control else effort.more()
        elif not drawn.converged:
            start, effort = control or start, effort.more()
        else:
            break
        control = None
    assert mode is not None
    unsettled = (
        "The sampler did not converge: two independent runs differ by "
        f"{drawn.disagreement:.1f} standard deviations. Quite different models fit these "
        "readings, and the intervals are rough. Use fewer parameters or tighter --bounds."
    )
    how = Diagnostics("" if drawn.converged else unsettled, lag, expected_lag, posterior.calls)
    return Inference(mode.model, x.T, how)


def as_proposed(
    target: Target[Box], start: Proposal, rng: np.random.Generator, effort: Effort
) -> Inference:
    """The proposal's own draws, and the one of them that fits best."""
    drawn = importance_sample(Posterior(target), start, effort, rng)
    draws = target.prior.to_model(drawn.u).T
    how = Diagnostics(forward_calls=effort.particles)
    return Inference(draws[np.argmax(drawn.log_likelihood)], draws, how)


def _sample_in_two_legs(
    posterior: Posterior,
    start: Proposal,
    control: Proposal | None,
    effort: Effort,
    rng: np.random.Generator,
) -> Sample:
    """Each island from its own start to the posterior under white noise, and then on together.

    Correlated errors can stand for the whole signal, so their likelihood is nearly level over the
    models that fit badly, and would give the particles no slope to climb. The evidence that is
    returned is that of the second leg alone.
    """
    noise = posterior.target.noise
    if control is None and (noise is noise.white or not noise.correlated):
        return sample(posterior, start, effort, rng)
    white = Posterior(posterior.target.with_noise(noise.white if noise.correlated else noise))
    half = effort._replace(particles=effort.particles // 2, final_moves=effort.moves)
    u = np.hstack([sample(white, each, half, rng, 1).u for each in (start, control or start)])
    swarm = Swarm(posterior, white.log_likelihood, u, rng)
    drawn = replace(_temper(swarm, effort, 2), apart=control is not None)
    # Islands that met a long valley at different places need only more steps along it.
    for _ in range(_MOST_ROUNDS):
        if not _CLOSE_AGREEMENT < drawn.disagreement < _OTHER_MODES:
            break
        for _ in range(effort.final_moves):
            swarm.move()
        drawn = replace(drawn, u=swarm.u, log_likelihood=swarm.fit.value)
    posterior.calls += white.calls
    return drawn


def sample(
    posterior: Posterior,
    proposal: Proposal,
    effort: Effort,
    rng: np.random.Generator,
    islands: int = 2,
) -> Sample:
    """One run from the proposal to the posterior."""
    if effort.candidates and posterior.target.forward.many and posterior.box.free.any():
        return _sample_from_candidates(posterior, proposal, effort, rng, islands)
    swarm = Swarm(posterior, proposal.density, proposal.draw(rng, effort.particles), rng)
    return _temper(swarm, effort, islands)


def _sample_from_candidates(
    posterior: Posterior, proposal: Proposal, effort: Effort, rng: np.random.Generator, islands: int
) -> Sample:
    """Take the first step in β by importance weights, on many more draws than particles."""
    u = proposal.draw(rng, effort.candidates)
    x = posterior.box.to_model(u)
    log_ratio = np.fmax(posterior.values(x) - proposal.values(x), -1e200).reshape(islands, -1)
    beta = _longest_step(log_ratio, 1.0, _FIRST_ESS * effort.particles / effort.candidates)
    top = log_ratio.max(axis=1)
    weights = np.exp(beta * (log_ratio - top[:, None]))
    chosen = resample(weights, effort.particles // islands, rng)
    swarm = Swarm(posterior, proposal.density, u.take(chosen, axis=1), rng, beta)
    for _ in range(effort.moves if beta < 1 else effort.final_moves):
        swarm.move()
    return _temper(swarm, effort, islands, beta * top + np.log(weights.mean(axis=1)))


def _temper(swarm: Swarm, effort: Effort, islands: int, so_far: Array | float = 0.0) -> Sample:
    if len(swarm.u) == 0:
        return Sample(swarm.u, swarm.fit.value, float(swarm.fit.value[0]))
    log_evidence, stages = np.zeros(islands) + so_far, 0
    while swarm.beta < 1:
        stages += 1
        with np.errstate(invalid="ignore"):
            log_ratio = np.fmax(swarm.fit.value - swarm.start.value, -1e200).reshape(islands, -1)
        left = 1 - swarm.beta
        step = _longest_step(log_ratio, left, effort.target_ess) if stages < _MOST_STAGES else left
        top = log_ratio.max(axis=1)
        weights = np.exp(step * (log_ratio - top[:, None]))
        log_evidence += step * top + np.log(weights.mean(axis=1))
        swarm.resample(weights)
        swarm.beta = 1.0 if step == left else swarm.beta + step
        for _ in range(effort.moves if swarm.beta < 1 else effort.final_moves):
            swarm.move()
    evidence = float(np.logaddexp.reduce(log_evidence) - np.log(islands))
    return Sample(swarm.u, swarm.fit.value, evidence)


def importance_sample(
    posterior: Posterior, proposal: Proposal, effort: Effort, rng: np.random.Generator
) -> Sample:
    """The proposal's own draws, unmoved and unweighted. Their weights give only the evidence."""
    u = proposal.draw(rng, effort.particles, prior_share=0)
    x = posterior.box.to_model(u)
    fit = posterior.log_likelihood(u, x).value
    log_evidence = np.logaddexp.reduce(fit - proposal.density(u, x).value) - np.log(len(fit))
    possible = np.isfinite(fit)
    return Sample(u[:, possible], fit[possible], float(log_evidence))


def _longest_step(log_ratio: Array, left: float, target_ess: float) -> float:
    """The longest rise in β, to within a tenth, that leaves this effective sample size."""
    centred = log_ratio - log_ratio.max(axis=1, keepdims=True)

    def allowed(step: float) -> bool:
        weights = np.exp(step * centred)
        return np.mean(weights.mean(axis=1) ** 2 / (weights**2).mean(axis=1)) >= target_ess

    if allowed(left):
        return left
    low, high = 1e-12 * left, left
    while high > 1.1 * low:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low

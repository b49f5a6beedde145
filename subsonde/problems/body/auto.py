"""Method ``auto`` for a body, and its halves: ``network`` and ``smc``."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import smc
from subsonde.inversion.optimise import levenberg_marquardt
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.solution import Solution
from subsonde.problems.body.candidates import Candidate, candidates_for
from subsonde.problems.body.encoding import encode, roughness, wants_roughness
from subsonde.problems.body.shapes import SHAPES
from subsonde.problems.body.summary import Drawn, summarise
from subsonde.problems.problem import Job
from subsonde.results.record import Table
from subsonde.surveys.profile import GravityProfile

_EFFORT = smc.Effort(particles=768, target_ess=0.7, moves=2, final_moves=10)
_CHOOSING = smc.Effort(particles=384, target_ess=0.7, moves=2, final_moves=0)
# Another shape or sign is worth a warning when it is at least this probable.
_RIVAL = 0.1
# A fit to this share of the peak is nearly exact. With the noise unknown, that is a spike at the
# end of a funnel, which tempering can miss unless it is led there.
_EXACT = 0.003
# The best prism of the stated contrast is sought from the draws whose own is nearest to it.
_NEAREST = 32


def solve(survey: GravityProfile, job: Job, refine: bool = True) -> Solution:
    """Settle the errors, choose the shape and sign, and draw from their posterior."""
    candidates = candidates_for(survey, job)
    chances = _compare(candidates, job, refine) if len(candidates) > 1 else {candidates[0]: 1.0}
    chosen = max(chances, key=lambda candidate: chances[candidate])
    setting, shape, target = chosen.setting, chosen.shape, chosen.target

    guess = _network(chosen, job)
    if refine:
        misfit = np.sqrt(
            setting.white.squares(target.misfit(chosen.mode.model)) / len(target.observed)
        )
        lead = chosen.laplace if misfit < _EXACT * setting.anomaly.peak else None
        start = Proposal(target.prior, lead.plus(guess) if lead else guess, job.rng)
        control = Proposal(target.prior, lead, job.rng) if guess else None
        best, draws, how = smc.solve(target, start, job.rng, _EFFORT, control, chosen.mode)
    else:
        start = Proposal(target.prior, guess, job.rng)
        best, draws, how = smc.as_proposed(target, start, job.rng, _EFFORT)
    if chosen.doubt:
        draws = chosen.doubt.to_x(draws.T).T
        best = _best_as_stated(chosen, draws.T, job, refine)

    shapes = {s.name: sum(p for c, p in chances.items() if c.shape is s) for s in setting.shapes()}
    shapes = dict(sorted(shapes.items(), key=lambda item: -item[1]))
    rows = tuple((name, f"{chance:.1%}") for name, chance in shapes.items())
    details = {
        "shape_probabilities": {name: round(chance, 4) for name, chance in shapes.items()},
        "forward_calls": how.forward_calls,
    }
    unknown = job.proposer is not None and guess is None
    return replace(
        summarise(setting, shape, best, Drawn(draws.T, target.noise, job.rng)), diagnostics=how
    ).extended(
        findings=setting.pressed(shape, draws.T),
        details=details,
        tables=[Table("Shapes", ("Shape", "Probability"), rows)] if len(rows) > 1 else [],
        warnings=_rivals(chosen, chances, shapes),
        unfamiliar=[f"a {shape.name}, which it never saw"] if unknown else [],
    )


def _best_as_stated(chosen: Candidate, x: Array, job: Job, refine: bool) -> Array:
    """The best prism of exactly the stated contrast, given draws ``x`` of others."""
    target = chosen.as_stated
    if not refine:
        start = Proposal(target.prior, _network_over_x(chosen, job), job.rng)
        return smc.as_proposed(target, start, job.rng, _EFFORT).best
    nearest = np.argsort(np.abs(x[-1] - target.prior.low[-1]))[:_NEAREST]
    return levenberg_marquardt(Posterior(target), target.prior.to_standard(x[:, nearest])).model


def _compare(candidates: list[Candidate], job: Job, refine: bool) -> dict[Candidate, float]:
    """Posterior probabilities of candidates that are alike beforehand."""
    scores = np.empty(len(candidates))
    sampler = smc.sample if refine else smc.importance_sample
    for i, candidate in enumerate(candidates):
        box, guess = candidate.target.prior, _network(candidate, job)
        # From the prior or a poor network alone, so few particles can miss a peak altogether.
        start = Proposal(box, candidate.laplace.plus(guess) if refine else guess, job.rng)
        # The prior is only that part of the box where the top is above the bottom.
        prior = box.to_model(job.rng.standard_normal((int(box.free.sum()), 4096)))
        share = candidate.shape.possible(prior).mean()
        evidence = sampler(Posterior(candidate.target), start, _CHOOSING, job.rng).log_evidence
        scores[i] = evidence - np.log(share)
    chances = np.exp(scores - np.logaddexp.reduce(scores))
    return dict(zip(candidates, map(float, chances), strict=True))


def _rivals(
    chosen: Candidate, chances: dict[Candidate, float], shapes: dict[str, float]
) -> Iterator[str]:
    name = chosen.shape.name
    if others := [f"{s} ({p:.0%})" for s, p in shapes.items() if s != name and p >= _RIVAL]:
        yield (
            f"The readings also allow a {' or a '.join(others)}. The intervals hold only if the "
            f"body is a {name}: give --shape if the geology decides."
        )
    if (other := sum(p for c, p in chances.items() if c.setting is not chosen.setting)) >= _RIVAL:
        kind = "lighter" if chosen.setting.sign > 0 else "denser"
        yield (
            f"The readings also allow a body that is {kind} than its host ({other:.0%}): give "
            "--density if the geology decides."
        )


def _network(candidate: Candidate, job: Job) -> Mixture | None:
    guess = _network_over_x(candidate, job)
    return candidate.doubt.mixture(guess) if guess and candidate.doubt else guess


def _network_over_x(candidate: Candidate, job: Job) -> Mixture | None:
    setting, shape = candidate.setting, candidate.shape
    if job.proposer is None or shape.name not in job.proposer.card.validity["shapes"]:
        return None
    misfit, white = candidate.target.misfit(candidate.mode.model), candidate.target.noise.white
    # The best fit knows the trend and the blunders better than the first look did.
    flaws = np.where(white.blunders, misfit, white.nuisance_effect(misfit))
    curve = setting.by_station(candidate.target.observed + flaws)
    noise = white.fit(misfit).level / np.abs(curve).max()
    profile = {
        "distance": setting.distance,
        "observed": curve,
        "shape": SHAPES.index(shape),
        "noise": np.clip(noise, *job.proposer.card.validity["noise"]),
    }
    if wants_roughness(job.proposer.card.recipe.noise):
        profile["roughness"] = roughness(setting.by_station(misfit - flaws))
    encoded = encode({name: np.asarray(value)[None] for name, value in profile.items()}, "mixture")
    answer = job.proposer.mixture(encoded.inputs[0])
    size = answer["means"].shape[1]
    unit, origin = encoded.unit[0, :size], encoded.origin[0, :size]
    answer |= {"means": answer["means"] * unit, "factors": answer["factors"] / unit}
    return Mixture.from_network(answer, np.arange(len(shape.parameters)), origin)

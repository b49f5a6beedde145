"""Method ``auto`` for a body, and its halves: ``network`` and ``smc``."""

from dataclasses import replace

import numpy as np

from subsonde.inversion import smc
from subsonde.inversion.optimise import best_fit
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.refinement import Refinement
from subsonde.inversion.verdict import Finding
from subsonde.problems.body.encoding import encode
from subsonde.problems.body.setting import Setting
from subsonde.problems.body.shapes import SHAPES, Shape
from subsonde.problems.body.summary import extended, summarise
from subsonde.problems.problem import Job, Solution
from subsonde.results.record import Table
from subsonde.surveys.profile import GravityProfile

_EFFORT = smc.Effort(particles=768, kept=0.7, moves=2, last_moves=14)
_CHOOSING = smc.Effort(particles=384, kept=0.7, moves=2, last_moves=0)
# Another shape is worth a warning when it is at least this probable.
_RIVAL = 0.1
# A fit to this share of the peak is nearly exact. Gaussians of these widths, in standard
# deviations of the linearised posterior, then lead the sampler to it.
_EXACT = 0.003
_WIDTHS = np.array([1.2, 4.0, 16.0])


def solve(survey: GravityProfile, job: Job, refine: bool = True) -> Solution:
    """Choose the shape, draw from its posterior, and polish the best draws."""
    setting = Setting(survey, job.options)
    shapes, how = setting.shapes(), Refinement(_EFFORT, _CHOOSING, refine)
    chances = _weigh(setting, job, shapes, how) if len(shapes) > 1 else {shapes[0]: 1.0}
    shape, *others = chances

    posterior = setting.posterior(shape)
    proposal = _propose(setting, job, shape, posterior, refine)
    best, draws, findings = how.draw(posterior, proposal, job.rng)
    findings += setting.pressed(shape, draws)
    if job.proposer and shape.name not in job.proposer.card.validity["shapes"]:
        reason = f"The network never saw a {shape.name}, so the sampler had no guidance."
        findings.append(Finding("doubtful", reason))
    details = {
        "shape_probabilities": {s.name: round(p, 4) for s, p in chances.items()},
        "forward_calls": posterior.calls,
    }
    rows = tuple((s.name, f"{p:.1%}") for s, p in chances.items())
    tables = [Table("Shapes", ("Shape", "Probability"), rows)] if others else []
    solution = extended(summarise(setting, shape, best, draws), findings, details, *tables)
    if rivals := [f"{s.name} ({chances[s]:.0%})" for s in others if chances[s] >= _RIVAL]:
        warning = (
            f"The readings also allow a {' or a '.join(rivals)}. The intervals hold only if the "
            f"body is a {shape.name}: give --shape if the geology decides."
        )
        return replace(solution, warnings=(*solution.warnings, warning))
    return solution


def _weigh(setting: Setting, job: Job, shapes: list[Shape], how: Refinement) -> dict[Shape, float]:
    """Posterior probabilities of shapes that are alike beforehand, the likeliest first."""
    scores = np.empty(len(shapes))
    for i, shape in enumerate(shapes):
        posterior = setting.posterior(shape)
        box = posterior.box
        # From the prior alone, so few particles can miss a shape's peak altogether.
        exact = _EXACT if job.proposer else np.inf
        proposal = _propose(setting, job, shape, posterior, how.refine, exact)
        # The prior is only that part of the box where the top is above the bottom.
        prior = box.to_model(job.rng.standard_normal((int(box.free.sum()), 4096)))
        share = shape.possible(prior).mean()
        scores[i] = how.weigh(posterior, proposal, job.rng).log_evidence - np.log(share)
    chances = np.exp(scores - np.logaddexp.reduce(scores))
    return {shapes[i]: float(chances[i]) for i in np.argsort(-scores)}


def _propose(
    setting: Setting,
    job: Job,
    shape: Shape,
    posterior: Posterior,
    refine: bool,
    exact: float = _EXACT,
) -> Proposal:
    """The network's mixture, and the best fit if that misses by under ``exact`` of the peak.

    With the noise unknown, a close fit is a spike at the end of a funnel, which tempering can miss.
    """
    box, mixture = posterior.box, _network(setting, job, shape)
    proposal = Proposal(box, mixture, job.rng)
    if not refine:
        return proposal
    u = proposal.draw(job.rng, 256)
    best = best_fit(posterior, u, posterior.fit(u).value, starts=32)
    residual, jacobian = (values[..., 0] for values in posterior.linearise(best[:, None]))
    if not residual.std() < exact * setting.anomaly.peak:
        return proposal
    _, weight = posterior.likelihood(np.array(residual @ residual), len(residual))
    jacobian = jacobian * box.free[:, None]
    prior = np.diag(12 / np.where(box.free, box.high - box.low, 1) ** 2)
    precisions = weight * (jacobian @ jacobian.T) / _WIDTHS[:, None, None] ** 2 + prior
    weights, means = np.full(len(_WIDTHS), 1 / len(_WIDTHS)), np.tile(best, (len(_WIDTHS), 1))
    if mixture:
        weights, means = np.r_[weights, mixture.weights] / 2, np.r_[means, mixture.means]
        precisions = np.r_[precisions, mixture.precisions]
    return Proposal(box, Mixture(weights, means, precisions), job.rng)


def _network(setting: Setting, job: Job, shape: Shape) -> Mixture | None:
    if job.proposer is None or shape.name not in job.proposer.card.validity["shapes"]:
        return None
    noise = setting.anomaly.level / np.abs(setting.curve).max()
    profile = {
        "distance": setting.distance,
        "observed": setting.curve,
        "shape": SHAPES.index(shape),
        "noise": np.clip(noise, *job.proposer.card.validity["noise"]),
    }
    encoded = encode({name: np.asarray(value)[None] for name, value in profile.items()}, "mixture")
    answer = job.proposer.mixture(encoded.inputs[0])
    size = answer["means"].shape[1]
    unit, origin = encoded.unit[0, :size], encoded.origin[0, :size]
    answer |= {"means": answer["means"] * unit, "factors": answer["factors"] / unit}
    return Mixture.from_network(answer, np.arange(len(shape.parameters)), origin)

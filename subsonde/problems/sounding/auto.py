"""Method ``auto`` for a layered earth, and its halves: ``network`` and ``smc``."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import smc
from subsonde.inversion.bounds import pressed
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.optimise import fit_noise, search
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.solution import Solution
from subsonde.problems.problem import Job
from subsonde.problems.sounding.encoding import encode
from subsonde.problems.sounding.setting import Setting, split
from subsonde.problems.sounding.summary import summarise
from subsonde.results.layers import at_depths, band
from subsonde.surveys.sounding import Sounding

EFFORT = smc.Effort(particles=768, target_ess=0.8, moves=2, final_moves=12)
_CHOOSING = smc.Effort(particles=384, target_ess=0.8, moves=2, final_moves=0)
# Odds against each further layer, in choosing one model to show. The evidence alone hardly objects
# to a layer too thin or too deep to be seen.
_ODDS = 3.0
# The simplest model is taken that is at least this likely beside the likeliest.
_NEAR = 0.1


def solve(survey: Sounding, job: Job, refine: bool = True) -> Solution:
    """Choose the number of layers, draw from the posterior, and polish the best draws."""
    setting = Setting(survey, job.options)
    counts, noise = setting.layer_counts(), job.noise(setting.white)
    if noise is not setting.white:
        mode = search(setting.target(counts[-1]), job.rng)
        noise, _ = fit_noise(setting.target(counts[-1], noise), mode)
    layers, chances = counts[0], {counts[0]: 1.0}
    others: dict[int, Array] = {}
    if len(counts) > 1:
        chances, others = _compare(setting, job, counts, noise, refine)
        odds = {count: chance / _ODDS**count for count, chance in chances.items()}
        layers = min(count for count in counts if odds[count] >= _NEAR * max(odds.values()))

    target = setting.target(layers, noise)
    proposal = propose(setting, job, target.prior)
    effort = EFFORT if proposal.guided else EFFORT.more()
    best, draws, how = (smc.solve if refine else smc.as_proposed)(target, proposal, job.rng, effort)
    details = {
        "layer_probabilities": {str(count): round(p, 4) for count, p in chances.items()},
        "profile": _profile(setting, others | {layers: draws.T}, chances, job.rng),
        "forward_calls": how.forward_calls,
    }
    return replace(summarise(setting, best, draws, noise=noise), diagnostics=how).extended(
        findings=pressed(setting.parameters(layers), target.prior, draws.T),
        details=details,
        unfamiliar=_unfamiliar(setting, job, layers),
    )


def _compare(
    setting: Setting, job: Job, counts: list[int], noise: NoiseModel, refine: bool
) -> tuple[dict[int, float], dict[int, Array]]:
    """Each number of layers' posterior probability, all being alike beforehand, and its draws."""
    scores, draws, sampler = [], {}, smc.sample if refine else smc.importance_sample
    for layers in counts:
        posterior = Posterior(setting.target(layers, noise))
        sample = sampler(posterior, propose(setting, job, posterior.box), _CHOOSING, job.rng)
        scores.append(sample.log_evidence)
        draws[layers] = posterior.box.to_model(sample.u)
    chances = np.exp(scores - np.logaddexp.reduce(scores))
    return dict(zip(counts, map(float, chances), strict=True)), draws


def _profile(
    setting: Setting, draws: dict[int, Array], chances: dict[int, float], rng: np.random.Generator
) -> dict[str, Array]:
    """Resistivity against depth, over every number of layers.

    The simplest model that fits leaves out layers that may well be there, so its own intervals are
    too narrow to say what a borehole would meet.
    """
    depths = np.geomspace(0.05 * setting.spacing.min(), 2 * setting.spacing.max(), 120)
    profiles = []
    for layers, chance in chances.items():
        x = draws[layers].T
        rho, h = split(x[np.resize(rng.permutation(len(x)), round(chance * EFFORT.particles))])
        profiles.append(at_depths(rho, np.cumsum(h, axis=1), depths))
    return band(depths, np.vstack(profiles))


def propose(setting: Setting, job: Job, box: Box) -> Proposal:
    layers = (len(box.low) + 1) // 2
    if job.proposer is None:
        return Proposal(box, None, job.rng)
    known = job.proposer.card.validity
    fewest, most = known["layers"]
    if not fewest <= layers <= most:
        return Proposal(box, None, job.rng)
    survey = setting.survey
    sounding = {
        "spacing": setting.spacing,
        "observed": setting.segments.levelled,
        "ab2": survey.ab2,
        "mn2": survey.mn2,
        "offset": survey.offset,
        "noise": np.clip(setting.white.level, *known["noise"]),
        "layers": layers,
        "resistivity_bounds": known["resistivity"] or _hull(box, slice(layers), 1.5, 5.2),
        "thickness_bounds": known["thickness"] or _hull(box, slice(layers, None), 0.5, 5.5),
    }
    encoded = encode({name: np.asarray(value)[None] for name, value in sounding.items()}, most)
    answer = job.proposer.mixture(encoded.inputs[0])
    order = np.r_[0 : 2 * layers : 2, 1 : 2 * layers - 1 : 2]
    return Proposal(box, Mixture.from_network(answer, order, encoded.origin[0]), job.rng)


def _hull(box: Box, part: slice, fewest: float, most: float) -> np.ndarray:
    """Bounds for all layers alike, as many decades apart as the network has seen."""
    low, high = box.low[part].min(), box.high[part].max()
    width = np.clip(high - low, fewest * np.log(10), most * np.log(10))
    return np.exp((low + high) / 2 + width * np.array([-0.5, 0.5]))


def _unfamiliar(setting: Setting, job: Job, layers: int) -> list[str]:
    if job.proposer is None:
        return []
    known = job.proposer.card.validity
    decades = np.ptp(np.log10(setting.spacing))
    faults = []
    if layers > known["layers"][1]:
        faults.append(f"{layers} layers (it knows up to {known['layers'][1]})")
    if not known["decades"][0] - 0.3 <= decades <= known["decades"][1] + 0.3:
        low, high = known["decades"]
        faults.append(f"spacings over {decades:.1f} decades (it knows {low:.1f} to {high:.1f})")
    return faults

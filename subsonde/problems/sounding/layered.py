"""The layered answer to a sounding: its number of layers, their best fit and their posterior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import smc
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.optimise import choose_starts, levenberg_marquardt
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.target import Inference
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.sounding.appraisal import Appraisal
from subsonde.problems.sounding.counting import PULL, fewest_that_fit, improves
from subsonde.problems.sounding.layering import Layering
from subsonde.problems.sounding.proposing import mixture_for
from subsonde.problems.sounding.setting import USUAL_LAYERS
from subsonde.problems.sounding.settling import Settled, reappraise, rms_misfit

# The simplest model that fits has no layer to spare, so its posterior is the easiest to sample.
QUICK = smc.Effort(256, target_ess=0.6, moves=1, final_moves=6, candidates=3072, starts=12)
THOROUGH = smc.Effort(768, target_ess=0.8, moves=2, final_moves=12)
_CHOOSING = smc.Effort(384, target_ess=0.8, moves=2, final_moves=0)
# A model is fitted from this many starts, chosen among four times as many draws.
_STARTS = 31
_UNREFINED = "Nothing has fitted the network's draws to the readings: --method auto does."


class Count(NamedTuple):
    """One number of layers.

    Attributes
    ----------
    best, misfit
        Its best parameters, and their RMS misfit.
    mixture
        Where its sampler should start.
    draws
        Rows of ln resistivities and ln thicknesses, if it was sampled.
    """

    best: Array
    misfit: float
    mixture: Mixture | None
    log_evidence: float
    draws: Array | None = None


@dataclass(frozen=True)
class Layered:
    """The model to show, and how it was chosen.

    Attributes
    ----------
    own
        The best model and the draws, in ``layering``'s parameters.
    noise
        The errors under which they were drawn.
    counts
        Each number of layers that was weighed.
    advice
        A sentence, if a large misfit would not be the readings' fault.
    """

    layering: Layering
    own: Inference
    errors: Appraisal
    noise: NoiseModel
    counts: dict[int, Count]
    advice: str

    @property
    def chances(self) -> dict[int, float]:
        """The probability of each number of layers, all being alike beforehand."""
        total = np.logaddexp.reduce([count.log_evidence for count in self.counts.values()])
        return {n: float(np.exp(count.log_evidence - total)) for n, count in self.counts.items()}


def constrained(options: Options) -> bool:
    """Whether the options describe the layers."""
    return bool(options.layers or options.bounds or options.fix)


def solve(settled: Settled, job: Job, refine: bool) -> Layered:
    """Weigh each number of layers, and draw from the posterior of the fewest that fit."""
    setting, errors = settled.setting, settled.errors
    layerings = {n: setting.layering(n) for n in setting.layer_counts()}
    # Exact white noise leaves the network's draws too little room for importance weights alone.
    quick = job.proposer is not None and not (constrained(job.options) or setting.exact)
    chosen = len(layerings) > 1
    counts = {
        n: _as_scanned(settled, n) if quick else _weigh(settled, job, each, refine and chosen)
        for n, each in layerings.items()
    }
    misfits = {n: count.misfit for n, count in counts.items()}
    layers = fewest_that_fit(misfits, int(np.sum(~errors.plain.blunders)), setting.stated_level)
    layering, (fit, _, mixture, *_) = layerings[layers], counts[layers]
    if constrained(job.options):
        # What the options keep the model from fitting is error too, or the intervals would be
        # those of a close fit.
        errors = reappraise(settled, layering, fit)
    noise = job.noise(errors.whole)
    if noise is not errors.whole:
        noise = noise.fit(setting.target(layering, noise).misfit(fit))

    # Every layer of a chosen model is there for the fit, so its draws keep to its type of curve.
    # Otherwise a row of the table would mix draws in which it stands for different beds.
    like = fit if refine and chosen else None
    target = setting.target(layering, noise, like)
    effort = QUICK if quick else THOROUGH if job.proposer and mixture else THOROUGH.more()
    if like is not None:
        mixture = Mixture.laplace(target, fit).plus(mixture)
    start = Proposal(layering.box, mixture, job.rng)
    own = (smc.solve if refine else smc.as_proposed)(target, start, job.rng, effort)
    if refine:
        plain = Posterior(setting.target(layering, errors.plain, like))
        own = own._replace(best=_fit(plain, np.c_[own.best, job.rng.permutation(own.draws).T], fit))

    misfit = rms_misfit(setting, errors, layering.to_layers(own.best))
    draws = counts[layers].draws if chosen else layering.to_layers(own.draws.T).T
    counts[layers] = counts[layers]._replace(best=own.best, misfit=misfit, draws=draws)
    advice = _advice(settled, misfit) if refine else _UNREFINED
    return Layered(layering, own, errors, noise, counts, advice)


def _as_scanned(settled: Settled, layers: int) -> Count:
    """One number of layers under the default prior, with no more work."""
    setting, scan, fits, _, errors = settled
    evidence = scan.candidates[layers].log_evidence(errors.whole)
    return Count(
        fits[layers], rms_misfit(setting, errors, fits[layers]), scan.mixtures[layers], evidence
    )


def _weigh(settled: Settled, job: Job, layering: Layering, sampled: bool) -> Count:
    """One number of layers within the options' bounds, from the sampler or the proposal alone."""
    setting, errors = settled.setting, settled.errors
    plain, whole = (Posterior(setting.target(layering, e)) for e in (errors.plain, errors.whole))
    mixture = mixture_for(setting, job.proposer, layering, errors.whole)
    known = settled.fits.get(layering.layers)
    known = None if known is None else layering.from_layers(known)
    if layering.spans:  # Named depths may leave room for none of the network's draws.
        known = _fit(plain, layering.possible(), known)
        mixture = Mixture.laplace(whole.target, known).plus(mixture)
    sampler = smc.sample if sampled else smc.importance_sample
    sample = sampler(whole, Proposal(layering.box, mixture, job.rng), _CHOOSING, job.rng)
    x = layering.box.to_model(sample.u)
    best = _fit(plain, job.rng.permutation(x.T).T, known)
    misfit = rms_misfit(setting, errors, layering.to_layers(best))
    return Count(best, misfit, mixture, sample.log_evidence, layering.to_layers(x).T)


def _fit(posterior: Posterior, draws: Array, known: Array | None) -> Array:
    """The best fit from among these columns of parameters, and from one that is known."""
    x = draws[:, : 4 * _STARTS]
    starts = choose_starts(x, posterior.values(x), _STARTS)
    starts = starts if known is None else np.c_[starts, known]
    return levenberg_marquardt(posterior, posterior.box.to_standard(starts), PULL).model


def _advice(settled: Settled, misfit: float) -> str:
    """Why the misfit might be large, where that is not the readings' fault."""
    setting = settled.setting
    others = {n: rms_misfit(setting, settled.errors, x) for n, x in settled.fits.items()}
    enough = fewest_that_fit(others, len(setting.readings), None)
    if improves(others[enough], misfit, len(setting.readings), None):
        blamed = (
            "--layers, --bounds and --fix" if constrained(setting.options) else "the stated errors"
        )
        fit = f"{enough} layers with no bounds fit to {others[enough]:.1%}"
        return f"{fit}, so look first at {blamed}."
    if enough == setting.most_layers < USUAL_LAYERS[-1]:
        return "More layers might fit, but there are too few readings to try them."
    return ""

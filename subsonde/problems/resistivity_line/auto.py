"""Methods ``auto``, and its halves: ``network`` and ``smooth``."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line import electrodes, starts
from subsonde.problems.resistivity_line.basis import basis
from subsonde.problems.resistivity_line.budget import Budget
from subsonde.problems.resistivity_line.chargeability import with_chargeability
from subsonde.problems.resistivity_line.intervals import refined_draws, with_quantiles
from subsonde.problems.resistivity_line.proposal import Proposal
from subsonde.problems.resistivity_line.refine import Refinement
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.problems.resistivity_line.setting import DRAWS, Setting, require_dry
from subsonde.problems.resistivity_line.summary import summarise
from subsonde.problems.sounding.auto import LAYERED_NETWORK, ground_network
from subsonde.surveys.line import FEWEST_READINGS, ResistivityLine

Start = Callable[[Setting, Job, Array], Proposal]

# The network is asked again, without the readings that were set aside, if one of them is out by
# this much in ln, or if they are this share of all.
_GROSS, _DIRTY = 0.3, 0.03


def network_for(survey: ResistivityLine, options: Options) -> str:
    """A row of soundings starts from each one's own inversion, and so from that network."""
    return "resistivity-line" if survey.station is None else LAYERED_NETWORK


def companion_for(survey: ResistivityLine, options: Options) -> str | None:
    """A row of soundings also takes their network of real ground."""
    return None if survey.station is None else ground_network(options)


def solve(survey: ResistivityLine, job: Job) -> Solution:
    """Propose, refine, judge. The network knows nothing of water, so there it is not asked."""
    setting = Setting(survey, job.options)
    start = starts.propose if setting.water is None else starts.uniform
    return with_chargeability(*_refine(setting, start, job), job)


def smooth(survey: ResistivityLine, job: Job) -> Solution:
    """The refinement, from uniform ground."""
    return with_chargeability(*_refine(Setting(survey, job.options), starts.uniform, job), job)


def unrefined(survey: ResistivityLine, job: Job) -> Solution:
    """The proposal as it is."""
    require_dry(job.options)
    setting = Setting(survey, job.options)
    proposal = starts.propose(setting, job, np.ones(len(survey.observed), bool))
    splines = basis(setting.section)
    fields = (splines @ job.rng.standard_normal((splines.shape[1], DRAWS))).T
    assert proposal.quantiles is not None
    draws = with_quantiles(fields, proposal.quantiles)
    sensitivity = Sensitivity(setting, proposal.mean)
    solution = summarise(sensitivity, draws, refined=False)
    solution = solution.extended(findings=proposal.findings, unfamiliar=proposal.unfamiliar)
    return with_chargeability(solution, sensitivity, job)


def _refine(setting: Setting, start: Start, job: Job) -> tuple[Solution, Sensitivity]:
    budget, smoothness = Budget(setting, job), job.options.smoothness or 1.0

    def begin() -> Refinement:
        proposal = start(setting, job, _believed(budget))
        if job.start is not None:
            proposal = proposal.following(job.start)
        proposal = proposal.smoothed(smoothness, setting.section.shape)
        return Refinement(setting, proposal, budget, job)

    shown, fit = _believed(budget), begin()
    proposed, steps = float(np.sqrt(np.mean(fit.residual**2))), fit.run()
    again = electrodes.condemn(fit)
    if start is starts.propose and setting.survey.station is None:
        misled = shown & ~_believed(budget)
        again |= bool(misled.mean() > _DIRTY or np.any(np.abs(fit.residual[misled]) > _GROSS))
    if again:
        del fit  # Its matrices are large.
        fit = begin()
        steps += fit.run()
    draws, how = refined_draws(fit, job.rng)
    setting.shift *= np.exp(electrodes.effect(fit))
    sensitivity = Sensitivity(setting, fit.model)
    solution = summarise(sensitivity, draws, budget.noise(fit.beside))
    solution = replace(electrodes.report(solution, fit), diagnostics=how).extended(
        details={"steps": steps, "proposal_rms": proposed},
        findings=fit.proposal.findings,
        unfamiliar=fit.proposal.unfamiliar,
    )
    return solution, sensitivity


def _believed(budget: Budget) -> Array:
    kept = budget.inlier >= 0.5
    return kept if kept.sum() >= FEWEST_READINGS else np.ones(len(kept), bool)

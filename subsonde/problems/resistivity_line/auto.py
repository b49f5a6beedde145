"""Methods ``auto``, and its halves: ``network`` and ``smooth``."""

from typing import Any

import numpy as np
from scipy import ndimage

from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.solution import Solution
from subsonde.inversion.spectra import matern
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.encoding import Pictures
from subsonde.problems.resistivity_line.refine import refine
from subsonde.problems.resistivity_line.row import stitch
from subsonde.problems.resistivity_line.setting import DRAWS, USUAL_NOISE, Setting
from subsonde.problems.resistivity_line.summary import UNREFINED, summarise
from subsonde.problems.sounding.auto import LAYERED_NETWORK, ground_network
from subsonde.surveys.line import ResistivityLine

# The network's errors are rough, and correlated over a few cells down and along. Its spread is
# after seeing the readings, so the prior's is wider by a factor that the evidence picks.
_LENGTHS, _SMOOTHNESS, _STRENGTHS = (2, 5), 0.5, (1.6, 5.0)
# The widest span of readings, from the 2nd to the 98th percentile, in 1,000 of the shipped earths.
_MOST_DECADES = 2.7


def network_for(survey: ResistivityLine, options: Options) -> str:
    """A row of soundings starts from each one's own inversion, and so from that network."""
    return "resistivity-line" if survey.station is None else LAYERED_NETWORK


def companion_for(survey: ResistivityLine, options: Options) -> str | None:
    """A row of soundings also takes their network of real ground."""
    return None if survey.station is None else ground_network(options)


def solve(survey: ResistivityLine, job: Job) -> Solution:
    """Propose, refine, judge."""
    setting = Setting(survey, job.options)
    prior, doubts = _propose(setting, job)
    solution = refine(setting, prior, _STRENGTHS, job)
    proposed = float(np.sqrt(np.mean(setting.residual(prior.mean) ** 2)))
    return solution.extended(details={"proposal_rms": proposed}, **doubts)


def unrefined(survey: ResistivityLine, job: Job) -> Solution:
    """The proposal as it is."""
    setting = Setting(survey, job.options)
    prior, doubts = _propose(setting, job)
    draws = prior.mean + prior.deviations(job.rng, DRAWS)
    return summarise(setting, prior.mean, draws, causes=UNREFINED).extended(**doubts)


def smooth(survey: ResistivityLine, job: Job) -> Solution:
    """The refinement, from uniform ground."""
    setting = Setting(survey, job.options)
    shape, level = setting.section.shape, np.clip(setting.level, setting.low, setting.high)
    ones = np.ones(shape).ravel()
    prior = FieldPrior(level * ones, ones, matern(shape, (4, 10), 1.0))
    return refine(setting, prior, (0.05, 2.5), job)


def _propose(setting: Setting, job: Job) -> tuple[FieldPrior, dict[str, Any]]:
    """The prior, and what its source adds to the solution's doubts."""
    doubts: dict[str, Any]
    if setting.survey.station is not None:
        mean, spread, findings = stitch(setting, job)
        doubts = {"findings": findings}
    else:
        noise = USUAL_NOISE if setting.stated is None else np.median(setting.stated)
        told = np.clip([noise], *job.network.card.validity["noise"])
        inputs, level = Pictures(setting.forward)(setting.log_readings[None], told)
        answer = job.network.describe(inputs)
        mean, spread = answer["mean"] + level, answer["spread"]
        doubts = {"unfamiliar": _unfamiliar(setting)}
    shape = setting.section.shape
    spread = ndimage.gaussian_filter(spread.reshape(shape), 1).ravel()
    mean = np.clip(mean.ravel(), setting.low, setting.high)
    return FieldPrior(mean, spread, matern(shape, _LENGTHS, _SMOOTHNESS)), doubts


def _unfamiliar(setting: Setting) -> list[str]:
    decades = np.ptp(np.percentile(setting.log_readings, [2, 98])) / np.log(10)
    trait = f"readings that span {decades:.1f} decades (it knows up to {_MOST_DECADES:g})"
    return [trait] if decades > _MOST_DECADES else []

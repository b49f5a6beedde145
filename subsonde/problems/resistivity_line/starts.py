"""Where a line's proposal comes from: a network, a row's soundings, or nothing."""

import math
from dataclasses import replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize_scalar

from subsonde.arrays import Array
from subsonde.physics.resistivity import Section
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line import encoding
from subsonde.problems.resistivity_line.ground.canvas import PER_GAP, canvas
from subsonde.problems.resistivity_line.ground.crews import DEEPEST
from subsonde.problems.resistivity_line.ground.pictures import Pictures
from subsonde.problems.resistivity_line.ground.simulator import ARCHITECTURE
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.proposal import Proposal
from subsonde.problems.resistivity_line.row import stitch
from subsonde.problems.resistivity_line.setting import USUAL_NOISE, Setting

# The span of readings, from the 2nd to the 98th percentile, that a network meets once in 1,000.
_MOST_DECADES = {ARCHITECTURE: 4.0, "unet": 2.7}
# The greatest median depth of a training survey's shallowest reading, in electrode spacings.
_SHALLOWEST = 0.55
# Long gaps in a line may add to its canvas up to this length, in electrode spacings.
_MOST_GAPS = 2000
# How far, in ln, the ground under water is sought below and above the median reading.
_UNDER_WATER = np.array([-4.0, 6.0])


def uniform(setting: Setting, job: Job, kept: Array) -> Proposal:
    """Uniform ground. Under water the readings say less of its level than of the water's."""
    level, ones = (
        np.clip(setting.level, setting.low, setting.high),
        np.ones(setting.section.shape).ravel(),
    )

    def misfit(level: float) -> float:
        residual = setting.predict(level * ones, setting.rough) - setting.log_readings
        return float(np.mean(np.abs(residual[kept])))

    if setting.water is not None:
        ends = np.clip(level + _UNDER_WATER, setting.low, setting.high)
        level = minimize_scalar(misfit, bounds=ends, options={"xatol": 0.02}).x
    return Proposal.uniform(float(level), setting.section.shape)


def propose(setting: Setting, job: Job, kept: Array) -> Proposal:
    """The network's answer to the readings that are ``kept``."""
    if setting.survey.station is not None:
        mean, spread, findings = stitch(setting, job)
        proposal = replace(Proposal.gaussian(mean, spread), findings=findings)
    else:
        architecture = job.network.card.recipe.network.architecture
        proposal = (_by_section if architecture == ARCHITECTURE else _by_unet)(setting, job, kept)
        decades = np.ptp(np.percentile(setting.log_readings[kept], [2, 98])) / np.log(10)
        if decades > (most := _MOST_DECADES[architecture]):
            trait = f"readings that span {decades:.1f} decades (it knows up to {most:g})"
            proposal = replace(proposal, unfamiliar=(trait,))
    return replace(proposal, mean=np.clip(proposal.mean, setting.low, setting.high))


def _by_section(setting: Setting, job: Job, kept: Array) -> Proposal:
    whole, edges = setting.layout.near, setting.section.distance_edges
    # A line that sees deeper than any that the network learnt is shown on a smaller scale.
    unit = max(
        whole.spacing,
        whole.pseudodepth.max() / DEEPEST,
        whole.pseudodepth.min() / _SHALLOWEST,
        np.ptp(edges) / max(len(edges), _MOST_GAPS),
    )
    gaps, trained = math.ceil(np.ptp(edges) / unit - 1e-6), job.network.card.inputs[-1] // PER_GAP
    layout = Layout((whole.electrodes[:, kept] - edges[0]) / unit)
    pictures = Pictures(layout, canvas(max(gaps, trained)))
    inputs, level = pictures(setting.log_readings[kept][None])
    # The line is also shown from its other end, which halves the network's own scatter.
    own = slice(0, PER_GAP * gaps)
    mirrored = inputs.copy()
    mirrored[..., own] = inputs[..., own][..., ::-1]
    answer = job.network.describe(np.concatenate([inputs, mirrored]))
    forth, back = np.concatenate([answer["mean"], answer["quantiles"]], axis=1)[..., own]
    values = level + (forth + back[..., ::-1]) / 2
    mean, *quantiles = _resample(values, canvas(gaps, unit, edges[0]), setting.section)
    return replace(Proposal.of_quantiles(mean, np.array(quantiles)), by_scatter=True)


def _by_unet(setting: Setting, job: Job, kept: Array) -> Proposal:
    section = setting.layout.section()
    noise = USUAL_NOISE if setting.stated is None else np.median(setting.stated)
    told = np.clip([noise], *job.network.card.validity["noise"])
    layout = replace(setting.layout, electrodes=setting.layout.electrodes[:, kept])
    pictures = encoding.Pictures(layout.forward(section))
    inputs, level = pictures(setting.log_readings[kept][None], told)
    answer = job.network.describe(inputs)
    values = np.concatenate([answer["mean"] + level, answer["spread"]], axis=1)[0]
    return Proposal.gaussian(*_resample(values, section, setting.section))


def _resample(values: Array, source: Section, target: Section) -> Array:
    """Sections shaped (quantities, depth, distance), between their cells' centres."""
    axes = source.depth, source.distance
    z, x = (
        np.clip(at, *own[[0, -1]])
        for at, own in zip((target.depth, target.distance), axes, strict=True)
    )
    between = RegularGridInterpolator(axes, np.moveaxis(values, 0, -1))
    return np.moveaxis(between((z[:, None], x)), -1, 0)

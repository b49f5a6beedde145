"""Method ``auto`` for a sounding, and its halves: ``network`` and ``smc``.

It gives two answers: a band for real ground, and the simplest layered model that fits.
"""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.sounding import layered
from subsonde.problems.sounding.ground import posterior as ground
from subsonde.problems.sounding.setting import FieldSetting, split
from subsonde.problems.sounding.settling import settle
from subsonde.problems.sounding.summary import summarise
from subsonde.results.layers import at_depths, band
from subsonde.results.record import Finding, Table
from subsonde.surveys.sounding import Sounding

LAYERED_NETWORK, GROUND_NETWORK = "sounding", "sounding-ground"
# The band is of the draws that fit, and is doubted if they are fewer than this share.
_FEWEST_FITTING = 0.5


def ground_network(options: Options) -> str | None:
    """The network of real ground, unless the options say that the ground is layers."""
    return None if layered.constrained(options) else GROUND_NETWORK


def solve(survey: Sounding, job: Job, refine: bool = True) -> Solution:
    """Appraise the errors, choose the layers, and draw both them and real ground."""
    settled = settle(FieldSetting(survey, job.options), job.proposer, job.rng)
    setting, found = settled.setting, layered.solve(settled, job, refine)
    depths = np.geomspace(0.05 * setting.spacing.min(), 2 * setting.spacing.max(), 120)
    findings = list(found.layering.pressed(found.own.draws.T))
    calls = found.own.diagnostics.forward_calls
    if job.companion is None:
        earths = _pooled(found, job.rng)
    else:
        columns = ground.propose(setting, job.companion, job.rng)
        if refine:
            columns, fitting, more = ground.refine(setting, columns, found.noise, job.rng)
            calls += more
            if fitting.mean() >= _FEWEST_FITTING:
                columns = ground.Columns(*(part[fitting] for part in columns))
            else:
                reason = f"The band is rough: only {fitting.mean():.0%} of its draws fit."
                findings.append(Finding("draws-fit-worse", "doubtful", reason))
        earths = np.exp(columns.values), np.exp(columns.bases)

    best, draws = (found.layering.to_layers(x.T).T for x in found.own[:2])
    real = earths if job.companion else None
    solution = summarise(setting, best, draws, found.errors, found.noise, earths=real)
    details = {
        "layer_probabilities": {str(n): round(p, 4) for n, p in found.chances.items()},
        "layer_misfits": {str(n): count.misfit for n, count in found.counts.items()},
        "profile": band(depths, at_depths(*earths, depths)),
        "forward_calls": calls,
    }
    fit = replace(solution.fit, causes=found.advice or solution.fit.causes)
    return replace(solution, fit=fit, diagnostics=found.own.diagnostics, earths=earths).extended(
        findings=findings,
        details=details,
        tables=[_counts(found)] if len(found.chances) > 1 else [],
        unfamiliar=_unfamiliar(setting, job, found.layering.layers),
    )


def _pooled(found: layered.Layered, rng: np.random.Generator) -> tuple[Array, Array]:
    """Layered draws of resistivities and depths of bases, over every number of layers.

    The simplest model that fits leaves out layers that may well be there, so its own intervals are
    too narrow to say what a borehole would meet.
    """
    parts, count = [], len(found.own.draws)
    for layers, chance in found.chances.items():
        x = found.counts[layers].draws
        assert x is not None
        rho, h = split(x[np.resize(rng.permutation(len(x)), round(chance * count))])
        spare = ((0, 0), (0, max(found.chances) - layers))
        bases = np.pad(np.cumsum(h, axis=1), spare, constant_values=np.inf)
        parts.append((np.pad(rho, spare, "edge"), bases))
    resistivities, depths = zip(*parts, strict=True)
    return np.vstack(resistivities), np.vstack(depths)


def _counts(found: layered.Layered) -> Table:
    rows = tuple(
        (
            f"{n}{' (shown)' * (n == found.layering.layers)}",
            f"{found.counts[n].misfit:.1%}",
            f"{p:.0%}",
        )
        for n, p in found.chances.items()
    )
    return Table("Each number of layers", ("Layers", "Best RMS misfit", "Probability"), rows)


def _unfamiliar(setting: FieldSetting, job: Job, layers: int) -> list[str]:
    faults, decades = [], np.ptp(np.log10(setting.spacing))
    if job.proposer and layers > (most := job.proposer.card.validity["layers"][1]):
        faults.append(f"{layers} layers (it knows up to {most})")
    for network in filter(None, (job.proposer, job.companion)):
        low, high = network.card.validity["decades"]
        if not low - 0.3 <= decades <= high + 0.3:
            faults.append(f"spacings over {decades:.1f} decades (it knows {low:.1f} to {high:.1f})")
            break
    return faults

"""A sounding's posterior: its calibration and cost, and the calls that the network saves."""

from collections.abc import Iterator

import numpy as np

from benchmarks.earths import Case
from benchmarks.earths.sounding import layered
from benchmarks.measure import Table
from benchmarks.scoreboard import trial
from subsonde.inversion import smc
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.proposer import Proposer
from subsonde.options import Options
from subsonde.problems.problem import Job
from subsonde.problems.sounding.auto import propose
from subsonde.problems.sounding.setting import Setting
from subsonde.store.models import Models
from subsonde.store.objects import Store

# Particles, the share kept effective, moves a stage, and moves at the end.
LADDER = (
    smc.Effort(128, 0.5, 1, 4),
    smc.Effort(256, 0.5, 1, 6),
    smc.Effort(384, 0.7, 2, 8),
    smc.Effort(768, 0.8, 2, 12),
)


def _rung(cases: list[Case], effort: smc.Effort, network: Proposer | None) -> tuple[str, ...]:
    """One run of the sampler a survey, with no second try."""
    rows = []
    for case in cases:
        job = Job(Options.check(case.options), np.random.default_rng(0), network)
        setting = Setting(case.survey, job.options)
        posterior = Posterior(setting.target(5))
        sample = smc.sample(posterior, propose(setting, job, posterior.box), effort, job.rng)
        low, high = np.percentile(posterior.box.to_model(sample.u), [5, 95], axis=1)
        truth = np.log(np.hstack(case.score.args[0]))
        rows.append((posterior.calls, np.mean((low <= truth) & (truth <= high)), sample.converged))
    calls, coverage, converged = np.transpose(rows)
    return f"{np.median(calls):,.0f}", f"{coverage.mean():.1%}", f"{converged.mean():.0%}"


def run() -> Iterator[Table]:
    cases, rows = list(layered(200, 2024)), []
    unknown = {"error": None, "shifts": True, "bounds": ()}
    for name, options in (("The true prior and noise", {}), ("`--layers 5` alone", unknown)):
        trial(cases[:1])
        scores = trial(cases, **options)
        shares = (np.mean(scores.chi2 < 2), 1 - scores.doubted.mean())
        rows.append((name, *scores.cells(), *(f"{share:.1%}" for share in shares)))
    yield Table(
        "Sounding: posterior",
        "`auto` on 200 five-layer earths as in the first table, under Schlumberger, Wenner and "
        "dipole-dipole layouts of 15 to 35 readings.",
        ("Given", "Time", "χ²/N", "Error", "Coverage", "Interval score", "χ²/N < 2", "`good`"),
        rows,
    )
    network = Proposer.load(Models(Store()).find("sounding"))
    yield Table(
        "Sounding: what the network saves",
        "The sampler on those earths at growing effort, started from the network and from the "
        "prior. Calls are the median number of forward models, each with its Jacobian. A run has "
        "converged when its two independent populations agree. `auto` uses the last row's effort.",
        (
            "Particles",
            "Network: calls",
            "Coverage",
            "Converged",
            "Prior: calls",
            "Coverage",
            "Converged",
        ),
        [(e.particles, *_rung(cases, e, network), *_rung(cases, e, None)) for e in LADDER],
    )

"""A sounding's posterior: under its true prior, in the layer table, and what the networks save."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any
from unittest import mock

import numpy as np

import subsonde
from benchmarks.earths import untidy_soundings as untidy
from benchmarks.earths.sounding import layered
from benchmarks.measure import Table, duration
from benchmarks.scoreboard import trial
from benchmarks.sounding_band import SEED
from subsonde.arrays import Array
from subsonde.inversion import smc
from subsonde.inversion.posterior import Posterior
from subsonde.inversion.proposal import Proposal
from subsonde.inversion.proposer import Proposer
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding import auto
from subsonde.problems.sounding.ground import posterior as ground
from subsonde.problems.sounding.ground.prior import Ground
from subsonde.problems.sounding.layered import THOROUGH
from subsonde.problems.sounding.setting import FieldSetting
from subsonde.problems.sounding.settling import settle
from subsonde.results.layers import at_depths, band
from subsonde.store.models import Models
from subsonde.store.objects import Store

_STEPS_FROM_THE_PRIOR = 100


def _network(name: str) -> Proposer:
    return Proposer.load(Models(Store()).find(name))


def _true_prior() -> Table:
    cases, rows = list(layered(200, 2024)), []
    unknown = {"error": None, "shifts": True, "bounds": ()}
    for name, options in (("The true prior and noise", {}), ("`--layers 5` alone", unknown)):
        trial(cases[:1])
        scores = trial(cases, **options)
        shares = (np.mean(scores.chi2 < 2), 1 - scores.doubted.mean())
        rows.append((name, *scores.cells(), *(f"{share:.1%}" for share in shares)))
    return Table(
        "Sounding: a known number of layers",
        "`auto` on 200 five-layer earths as in the first table, under Schlumberger, Wenner and "
        "dipole-dipole layouts of 15 to 35 readings.",
        ("Given", "Time", "χ²/N", "Error", "Coverage", "Interval score", "χ²/N < 2", "`good`"),
        rows,
    )


def _sampled_chances(survey: subsonde.Sounding) -> Array:
    """Each number of layers' probability, by the sampler at full effort."""
    setting, rng = FieldSetting(survey, Options()), np.random.default_rng(1)
    setting, scan, _, _, errors = settle(setting, _network(auto.LAYERED_NETWORK), rng)
    scores = [
        smc.sample(
            Posterior(setting.target(each, errors.whole)),
            Proposal(each.box, scan.mixtures[n], rng),
            THOROUGH._replace(final_moves=0),
            rng,
        ).log_evidence
        for n, each in scan.layerings.items()
    ]
    return np.exp(scores - np.logaddexp.reduce(scores))


def _table_row(errors: str, count: int = 60, sampled: int = 10) -> tuple[str, ...]:
    gaps, held, chances, wrong, aside = [], [], [], [], []
    tidy = untidy.cases(untidy.LAYERS, untidy.WHITE, count, SEED)
    for case, twin in zip(untidy.cases(untidy.LAYERS, errors, count, SEED), tidy, strict=True):
        result, (rho, bases) = subsonde.invert(case.survey), case.layers
        gaps.append(result.details["layers"] - len(rho))
        if not gaps[-1]:
            for found, true in ((result.model["resistivity"], rho), (result.model["depth"], bases)):
                held += list((found.p05 <= true) & (true <= found.p95))
        if len(chances) < sampled:
            quick = list(result.details["layer_probabilities"].values())
            chances.append(np.abs(quick - _sampled_chances(case.survey)).mean())
        aside += list(result.data.set_aside)
        blunders = errors == untidy.BLUNDERS and case.survey.observed != twin.survey.observed
        wrong += list(np.broadcast_to(blunders, case.survey.observed.shape))
    shares = (f"{np.mean(np.sign(gaps) == sign):.0%}" for sign in (-1, 0, 1))
    among = (np.array(aside)[np.array(wrong) == truly] for truly in (True, False))
    found = (f"{each.sum()} of {len(each):,}" if len(each) else "" for each in among)
    return errors, *shares, f"{np.mean(held):.0%}", f"{np.mean(chances):.2f}", *found


def _layer_table() -> Table:
    return Table(
        "Sounding: the layer table",
        "Default options on 60 earths of 3 to 6 clean layers, as in the band's table. It shows "
        "fewer layers than there are when the readings need no more. Coverage is of resistivities "
        "and depths, where the number is right. The probabilities' error is their mean distance "
        "from those of a long run of the sampler, on 10 earths a row.",
        (
            *("Errors", "Fewer layers", "As many", "More", "Coverage", "Probabilities' error"),
            *("Blunders set aside", "Sound readings set aside"),
        ),
        [_table_row(errors) for errors in untidy.ERRORS],
    )


def _in_physics(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the processor seconds that it spent in `SoundingForward`."""
    spent = []

    def clocked(name: str) -> Any:
        method = getattr(SoundingForward, name)

        def call(*arguments: Any) -> Any:
            started, result = time.process_time(), method(*arguments)
            spent.append(time.process_time() - started)
            return result

        return mock.patch.object(SoundingForward, name, call)

    with clocked("__call__"), clocked("jacobian"):
        return work(), sum(spent)


def _whole(case: untidy.BandCase, method: str) -> tuple[float, ...]:
    result, seconds = _in_physics(partial(subsonde.invert, case.survey, method=method))
    return seconds, *case.score(result)[1:], np.nan


def _band(case: untidy.BandCase, guided: bool) -> tuple[float, ...]:
    setting, rng = FieldSetting(case.survey, Options()), np.random.default_rng(0)
    settled = settle(setting, _network(auto.LAYERED_NETWORK), rng)
    setting = settled.setting
    start = ground.propose(setting, _network(auto.GROUND_NETWORK), rng)
    refine = partial(ground.refine, setting, noise=settled.errors.whole, rng=rng)
    if not guided:
        values = Ground(kind="ground").draw(rng, ground.DRAWS, setting.spacing)
        values += np.log(setting.curve).mean() - values.mean(axis=1, keepdims=True)
        start, refine = start._replace(values=values), partial(refine, steps=_STEPS_FROM_THE_PRIOR)
    ((values, bases), fitting, _), seconds = _in_physics(partial(refine, start))
    profiles = at_depths(np.exp(values[fitting]), np.exp(bases[fitting]), case.depths)
    score = untidy.score_band(case.depths, case.truth, band(case.depths, profiles))
    return seconds, *score[1:], fitting.mean()


def _savings() -> Table:
    kinds = product(untidy.EARTHS, untidy.ERRORS)
    cases = [case for i, kind in enumerate(kinds) for case in untidy.cases(*kind, 3, SEED + i)]
    pairs = {
        "The band": (partial(_band, guided=True), partial(_band, guided=False)),
        "The whole inversion": (partial(_whole, method="auto"), partial(_whole, method="smc")),
    }
    rows = []
    for name, pair in pairs.items():
        found = [np.mean([work(case) for case in cases], axis=0) for work in pair]
        for start, (seconds, coverage, score, fitting) in zip(
            ("Networks", "Prior"), found, strict=True
        ):
            cells = (
                f"{coverage:.0%}",
                f"{score:.2f}",
                "" if np.isnan(fitting) else f"{fitting:.0%}",
            )
            rows.append((name, start, duration(seconds), f"{seconds / found[0][0]:.1f}", *cells))
    return Table(
        "Sounding: what the networks save",
        f"Mean processor time in the forward model, on {len(cases)} surveys like those of the "
        "band's table. The band's draws are refined by the same rule from either start. The whole "
        "inversion is `auto` against `smc`, which samples for longer and whose band is of layers.",
        (
            "Part",
            "Start",
            "Physics",
            "Ratio",
            "Band's coverage",
            "Interval score",
            "Draws that fit",
        ),
        rows,
    )


def run() -> Iterator[Table]:
    yield from (_true_prior(), _layer_table(), _savings())

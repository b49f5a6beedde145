"""Layered earths, and earths that are not."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np

import subsonde
from benchmarks.earths import (
    OUTLIERS,
    RED,
    Case,
    Score,
    central,
    ends,
    inside,
    interval_score,
    noise,
    rms,
)
from subsonde.arrays import Array
from subsonde.physics.resistivity import LineForward, Section, SoundingForward
from subsonde.results.record import Estimate

TITLE = "Sounding"
ABOUT = (
    "Five layers, log-uniform in 1 to 3,000 ohm m and 1 to 50 m, under Schlumberger and Wenner "
    "layouts with 3% noise. Our methods are told all that; pyGIMLi is told the layers and the "
    "noise, not the bounds. Error: RMS of ln resistivity and ln "
    "thickness. The surprises, and their control, get no options, and are scored on ln resistivity "
    "against depth."
)
METHODS = ("auto", "network", "smc", "svd", "pyGIMLi")
COUNTS = (60, 24)
CONTROL, GRADIENTS, FAULT = "None", "Gradients in place of layers", "A fault under the spread"
SURPRISES = (CONTROL, GRADIENTS, FAULT, OUTLIERS, RED)
PRIOR = {"resistivity": (1, 3000), "thickness": (1, 50)}
KNOWN = {"layers": 5, "error": "3%", "shifts": False, "bounds": PRIOR}
_DEPTHS = np.geomspace(1, 50, 16)


def layout(rng: np.random.Generator, shares: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Schlumberger with growing or vanishing MN, Wenner, or dipole-dipole, in these shares."""
    s = np.geomspace(rng.uniform(1, 3), rng.uniform(100, 1000), rng.integers(15, 36))
    zero, step = 0 * s, s[0] * 8 ** np.floor(np.log(s / s[0]) / np.log(8))
    kinds = [(s, step / 3, zero), (s, zero, zero), (s, s / 3, zero), (step / 4, step / 4, s)]
    return kinds[rng.choice(4, p=shares)]


def layered(
    count: int, seed: int, shares: tuple[float, ...] = (0.5, 0.15, 0.25, 0.1)
) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for _ in range(count):
        rho, h = 3000 ** rng.random(5), 50 ** rng.random(4)
        ab2, mn2, offset = layout(rng, shares)
        observed = SoundingForward(ab2, mn2, offset)(rho, h) * rng.lognormal(0, 0.03, len(ab2))
        survey = subsonde.Sounding(ab2=ab2, mn2=mn2, offset=offset, observed=observed)
        yield Case(survey, 0.03, partial(_by_layer, (rho, h)), KNOWN)


def _by_layer(truth: tuple[Array, Array], result: subsonde.Result) -> Score:
    pairs = list(zip((result.model[name] for name in PRIOR), truth, strict=True))
    error = rms(np.hstack([np.log(central(found) / true) for found, true in pairs]))
    coverage = np.hstack([inside(*pair) for pair in pairs]).mean()
    low, high = np.hstack([np.log(ends(found) / true) for found, true in pairs])
    return Score(error, float(coverage), float(interval_score(low, high, 0).mean()))


def _by_depth(truth: Array, result: subsonde.Result) -> Score:
    profile = result.details["profile"]
    low, middle, high = (
        np.interp(_DEPTHS, profile["depth"], profile[p]) for p in ("p05", "p50", "p95")
    )
    coverage = np.mean((low <= truth) & (truth <= high))
    interval = interval_score(*np.log([low, high, truth])).mean()
    return Score(rms(np.log(middle / truth)), float(coverage), float(interval))


def cases(count: int, surprise: str = "") -> Iterator[Case]:
    if not surprise:
        yield from layered(count, 9, (0.65, 0, 0.35, 0))
        return
    rng, ab2 = np.random.default_rng(10), np.geomspace(1.5, 250, 23)
    mn2 = np.where(ab2 < 25, 0.5, 5.0)
    for _ in range(count):
        rho, bases = 5 * 300 ** rng.random(4), np.cumsum(1.5 * 15 ** rng.random(3))
        truth, clean = (
            rho[np.searchsorted(bases, _DEPTHS)],
            SoundingForward(ab2, mn2)(rho, np.diff(bases, prepend=0)),
        )
        if surprise == GRADIENTS:
            knots, edges = np.r_[0, bases[:2], 2 * bases[2]], np.geomspace(0.1, 150, 100)
            truth, fine = (
                np.exp(np.interp(z, knots, np.log(rho)))
                for z in (_DEPTHS, np.r_[0.965 * edges, 150])
            )
            clean = SoundingForward(ab2, mn2)(fine, np.diff(edges, prepend=0))
        if surprise == FAULT:
            clean *= fault_effect(ab2, mn2, rho, bases, rng.uniform(5, 40), rng.uniform(5, 20))
        observed = clean * np.exp(0.03 * noise(rng, ab2.shape, surprise))
        yield Case(
            subsonde.Sounding(ab2=ab2, mn2=mn2, observed=observed), 0.03, partial(_by_depth, truth)
        )


def fault_effect(
    ab2: Array, mn2: Array, rho: Array, bases: Array, at: float, throw: float
) -> Array:
    """The factor by which a vertical fault, ``at`` metres from the centre, changes each reading.

    Beyond it the layers lie ``throw`` metres deeper; any that rise above the ground are eroded.
    Taking the ratio of two responses on one mesh cancels most of the mesh's error.
    """
    edges = np.unique(np.r_[0, bases, np.maximum(bases + throw, 0), 1e3])
    section = Section(np.array([-1, at, 1e3]), edges)
    near, far = (rho[np.searchsorted(bases + drop, section.depth)] for drop in (0, throw))
    forward = LineForward(-ab2, ab2, -mn2, mn2, section)
    return forward(np.c_[near, far]) / forward(np.c_[near, near])


def peer(case: Case) -> tuple[Array, float]:
    """pyGIMLi's residuals and error, from `VESManager.invert` with the same layers and errors."""
    from pygimli.physics import ves

    survey, manager = case.survey, ves.VESManager()
    error = np.full(len(survey.ab2), case.noise)
    model = np.array(
        manager.invert(
            survey.observed, error, ab2=survey.ab2, mn2=survey.mn2, nLayers=5, verbose=False
        )
    )
    found = {"resistivity": Estimate("", (), model[4:]), "thickness": Estimate("", (), model[:4])}
    return np.log(np.array(manager.inv.response) / survey.observed), case.score(
        SimpleNamespace(model=found)
    )[0]

"""Soundings as the field gives them: ground that is not a few flat layers, and untidy errors.

Nothing here is shared with the prior that the sounding's network is trained on. Survey ``i`` of one
kind of earth has the same ground and white noise under every kind of error, whatever the count.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.random import Generator

import subsonde
from benchmarks.earths import RED, Case, Score, interval_score, log_uniform, noise, rms
from benchmarks.earths.sounding import fault_effect
from subsonde.arrays import Array
from subsonde.physics.resistivity import SoundingForward

LAYERS, BEDS, GRADIENTS, FAULT = EARTHS = ("Clean layers", "Fine beds", "Gradients", "A fault")
WHITE, OFFSETS, BLUNDERS = "White noise", "Segment offsets", "Blunders"
ERRORS = (WHITE, RED, OFFSETS, BLUNDERS)

# Typical ranges in ohm m, and how often each is met.
_MATERIALS = {
    "saline sediment": (1, 8, 0.05),
    "clay or shale": (5, 40, 0.22),
    "silt, loam or saprolite": (20, 120, 0.23),
    "wet sand or sandstone": (60, 400, 0.23),
    "dry sand, gravel or laterite": (300, 2500, 0.15),
    "limestone or fresh basement": (800, 8000, 0.12),
}
# Neighbouring units differ by at least this factor, or they would be one unit.
_LEAST_CONTRAST = 1.5
_WENNER_SHARE, _OVERLAPPING_SHARE = 0.2, 0.75
_SCORED_DEPTHS = 16


@dataclass(frozen=True, kw_only=True)
class BandCase(Case):
    """A case with ``truth``, the ln resistivity (ohm m) under its centre at ``depths`` (m).

    Its ``noise`` is the level of the white part of its errors. ``layers`` are the resistivities
    (ohm m) and the depths of the bases (m) under its centre.
    """

    depths: Array
    truth: Array
    layers: tuple[Array, Array]


def score_band(depths: Array, truth: Array, profile: Mapping[str, Array]) -> Score:
    """RMS error, coverage and interval score of a band, in ln resistivity.

    ``profile`` has ``depth`` in metres, and ``p05``, ``p50`` and ``p95`` in ohm m.
    """
    low, middle, high = (
        np.interp(np.log(depths), np.log(profile["depth"]), np.log(profile[name]))
        for name in ("p05", "p50", "p95")
    )
    coverage = np.mean((low <= truth) & (truth <= high))
    interval = interval_score(low, high, truth).mean()
    return Score(rms(middle - truth), float(coverage), float(interval))


def cases(earth: str, errors: str, count: int, seed: int = 0) -> Iterator[BandCase]:
    """Surveys over one of ``EARTHS`` with one of ``ERRORS``, to be inverted with no options."""
    if earth not in EARTHS or errors not in ERRORS:
        raise ValueError(f"choose an earth from {EARTHS} and errors from {ERRORS}")
    for index in range(count):
        site = (seed, EARTHS.index(earth), index)
        rng = np.random.default_rng([*site, 1])
        # A Wenner array moves MN at every reading, so it has no segments to offset.
        wenner = rng.random() < _WENNER_SHARE and errors != OFFSETS
        ab2, mn2, clean, depths, rho, bases = (a.copy() for a in _site(earth, site, wenner))
        truth = np.log(rho[np.searchsorted(bases, depths)])
        level = rng.uniform(0.02, 0.05)
        misfit = level * noise(rng, ab2.shape) + untidiness(rng, errors, ab2, mn2)
        survey = subsonde.Sounding(ab2=ab2, mn2=mn2, observed=clean * np.exp(misfit))
        yield BandCase(
            survey,
            level,
            partial(_score, depths, truth),
            depths=depths,
            truth=truth,
            layers=(rho, bases),
        )


def _score(depths: Array, truth: Array, result: subsonde.Result) -> Score:
    return score_band(depths, truth, result.details["profile"])


@cache
def _site(earth: str, site: tuple[int, ...], wenner: bool) -> tuple[Array, ...]:
    """AB/2, MN/2, the exact readings, the scored depths, and the resistivities and bases."""
    rng = np.random.default_rng([*site, 2])
    longest = log_uniform(rng, 100, 500)
    # The spread was chosen for its target, so the last boundary is at most a little out of reach.
    ground = {BEDS: _fine_beds, GRADIENTS: _gradients}.get(earth, _layers)
    log_rho, bases = ground(rng, 0.4 * longest)
    at, throw = longest * log_uniform(rng, 0.02, 0.25), _sign(rng) * log_uniform(rng, 3, 30)
    ab2, mn2 = (wenner_spread if wenner else schlumberger_spread)(rng, longest)
    clean = SoundingForward(ab2, mn2)(np.exp(log_rho), np.diff(bases, prepend=0))
    if earth == FAULT:
        clean *= fault_effect(ab2, mn2, np.exp(log_rho), bases, at, throw)
    depths = np.geomspace(1, ab2.max() / 4, _SCORED_DEPTHS)
    return ab2, mn2, clean, depths, np.exp(log_rho), bases


def _units(rng: Generator, count: int, deepest: float) -> tuple[Array, Array]:
    """The ln resistivities of some units, and the depths of all their bases but the last."""
    low, high, shares = np.transpose(list(_MATERIALS.values()))
    while True:
        kinds = rng.choice(len(shares), count, p=shares)
        log_rho = rng.uniform(np.log(low[kinds]), np.log(high[kinds]))
        if np.abs(np.diff(log_rho)).min() > np.log(_LEAST_CONTRAST):
            break
    # Topsoil, and then units that tend to thicken with depth.
    soil, last = log_uniform(rng, 0.5, 3), deepest * rng.uniform(0.25, 1)
    steps = np.r_[0, np.cumsum(rng.dirichlet(np.full(count - 2, 2.0)))]
    return log_rho, soil * (last / soil) ** steps


def _layers(rng: Generator, deepest: float) -> tuple[Array, Array]:
    return _units(rng, rng.integers(3, 7), deepest)


def _fine_beds(rng: Generator, deepest: float) -> tuple[Array, Array]:
    """Beds that fine or coarsen upwards, made of thin layers that scatter about that trend."""
    count = rng.integers(3, 9)
    means, contacts = _units(rng, count, deepest)
    edges = np.r_[0, contacts, 2 * deepest]
    thin = np.exp(rng.uniform(np.log(0.3), np.log(edges[-1]), rng.integers(30, 80)))
    bases = np.unique(np.r_[contacts, thin])
    centres = (np.r_[0, bases] + np.r_[bases, edges[-1]]) / 2
    bed = np.searchsorted(contacts, centres)
    across = (centres - edges[bed]) / np.diff(edges)[bed] - 0.5
    trend, scatter = rng.normal(0, 0.5, count), rng.uniform(0.1, 0.5, count)
    return means[bed] + trend[bed] * across + scatter[bed] * noise(rng, bed.shape), bases


def _gradients(rng: Generator, deepest: float) -> tuple[Array, Array]:
    """Units that grade into each other, as weathering, moisture and salinity do."""
    values, contacts = _units(rng, rng.integers(3, 6), deepest)
    knots = np.r_[0, contacts[:-1] * 1.5, contacts[-1] * 2]
    bases = np.geomspace(0.05, knots[-1], 200)
    return np.interp((np.r_[0, bases] + np.r_[bases, bases[-1]]) / 2, knots, values), bases


def _spacings(rng: Generator, longest: float) -> Array:
    """Six to ten values of AB/2 a decade, to two figures, as they are pegged out."""
    shortest = rng.choice([1.0, 1.5, 2.0])
    count = round(rng.uniform(6, 10) * np.log10(longest / shortest)) + 1
    return np.array([float(f"{value:.2g}") for value in np.geomspace(shortest, longest, count)])


def wenner_spread(rng: Generator, longest: float) -> tuple[Array, Array]:
    ab2 = _spacings(rng, longest)
    return ab2, ab2 / 3


def schlumberger_spread(rng: Generator, longest: float) -> tuple[Array, Array]:
    """Two to four MN segments. Most crews read one or two spacings again when they widen MN."""
    spacings, count = _spacings(rng, longest), rng.integers(2, 5)
    shares = (np.arange(1, count) + rng.uniform(-0.2, 0.2, count - 1)) / count
    ends = np.r_[np.round(shares * len(spacings)).astype(int), len(spacings)]
    overlap = rng.integers(1, 3) if rng.random() < _OVERLAPPING_SHARE else 0
    starts, ratio = np.r_[0, ends[:-1] - overlap], rng.uniform(3, 6)
    segments = [spacings[start:end] for start, end in zip(starts, ends, strict=True)]
    ab2 = np.concatenate(segments)
    mn2 = np.concatenate([np.full(len(s), float(f"{s[0] / ratio:.2g}")) for s in segments])
    order = np.lexsort((mn2, ab2))
    return ab2[order], mn2[order]


def untidiness(rng: Generator, errors: str, ab2: Array, mn2: Array) -> Array:
    """What is added to the ln readings besides white noise."""
    if errors == RED:
        # It comes from the ground under A and B, so a spacing that is read twice keeps its error.
        spacings, which = np.unique(ab2, return_inverse=True)
        return rng.uniform(0.03, 0.08) * noise(rng, spacings.shape, RED)[which]
    if errors == OFFSETS:
        lengths, which = np.unique(mn2, return_inverse=True)
        return rng.normal(0, 0.1, len(lengths))[which]
    added = np.zeros(len(ab2))
    if errors == BLUNDERS:
        for reading in rng.choice(len(ab2), rng.integers(1, 3), replace=False):
            slipped_decimal = rng.random() < 0.25
            size = np.log(10) if slipped_decimal else log_uniform(rng, np.log(1.25), np.log(10))
            added[reading] = _sign(rng) * size
    return added


def _sign(rng: Generator) -> int:
    return int(rng.choice([-1, 1]))

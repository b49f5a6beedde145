"""Sites of soundings over bedrock, with untidy errors, to judge boundaries, neighbours and wells.

Nothing here is shared with the priors of the inversion. Each station's readings are those of the
flat layers under it: a fault moves the bedrock, but does not distort the curves beside it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import subsonde
from benchmarks.earths import RED, log_uniform, noise
from benchmarks.earths.untidy_soundings import (
    BLUNDERS,
    OFFSETS,
    schlumberger_spread,
    untidiness,
    wenner_spread,
)
from subsonde.arrays import Array
from subsonde.physics.resistivity import SoundingForward

CLEAN, BEDDED, ROUGH = KINDS = ("Clean layers", "Bedded cover", "Rough bedrock")
GRID, TRAVERSE, SCATTERED = LAYOUTS = ("Grid", "Traverse", "Scattered")
GRADED = "Graded front"
SOUNDING_KINDS = (CLEAN, BEDDED, GRADED)
THROW = 15.0

# Resistivities (ohm m) and the depths of their bases (m).
Layers = tuple[Array, Array]

# Typical ranges in ohm m. The cap is laterite or dry sand.
_TOPSOIL, _CAP, _CLAY, _SAPROLITE = (40, 600), (300, 2500), (8, 35), (25, 150)
_CAP_SHARE, _CLAY_SHARE = 0.6, 0.35
# Bedrock over the cover's lower unit: at any station, and for a site as a whole.
_CONTRAST, _SITE_CONTRAST = (4, 100), (7, 60)
# `through` clears the lower unit's beds and the bedrock by this factor.
_CLEARANCE = 1.15
_ROUND_RESISTIVITIES = np.outer([10, 100, 1000], [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()
_SHALLOWEST_BEDROCK = 8.0
# The topsoil and the cap end above these shares of the depth to bedrock.
_DEEPEST_SOIL, _DEEPEST_CAP = 0.2, 0.5
# Standard deviations of a logarithm across a site: the smooth part, and each station's own.
_SHALLOW_RHO, _LOWER_RHO, _BEDROCK_RHO = (0.3, 0.15), (0.15, 0.05), (0.25, 0.1)
_SHALLOW_BASE, _BED_RHO = (0.25, 0.1), (0.1, 0.03)
_SMOOTH_DEPTH, _ROUGH_DEPTH = (0.2, 0.03), (0.08, 0.3)
_WAVES = 64
_ORIGIN = (500_000.0, 1_200_000.0)
_FEWEST_STATIONS, _NEIGHBOURS, _CURVED_SHARE = 4, 3, 0.4
_WENNER_SHARE, _BLUNDER_SHARE, _DEEP_SHARE = 0.2, 0.25, 1 / 6
# The longest AB/2 over the depth to bedrock, where it is in reach and where it hardly is.
_IN_REACH, _OUT_OF_REACH = (4, 8), (0.8, 2.5)


@dataclass(frozen=True, kw_only=True)
class SiteCase:
    """A site's soundings, and the truth under each in the same order.

    Attributes
    ----------
    bedrock
        Depth to bedrock, m.
    layers
        Resistivities (ohm m) and depths of bases (m). The last layer is the bedrock.
    through
        A round resistivity (ohm m) between the cover's lower unit and the bedrock everywhere.
        The topsoil or the cap may exceed it: the bedrock is the deepest rise through it.
    side
        1 where the bedrock is thrown down by ``throw`` metres, else 0.
    beside_fault
        Indices of the stations with one of their three nearest neighbours across the fault.
    """

    surveys: list[subsonde.Sounding]
    bedrock: Array
    layers: list[Layers]
    through: float
    side: NDArray[np.intp]
    throw: float
    beside_fault: NDArray[np.intp]


def site(kind: str, index: int, seed: int, count: int = 40) -> SiteCase:
    """A site of one of ``KINDS``, laid out as ``LAYOUTS[index % 3]``; faulted at even index."""
    if kind not in KINDS or count < _FEWEST_STATIONS:
        raise ValueError(f"choose a kind from {KINDS} and {_FEWEST_STATIONS} stations or more")
    rng = np.random.default_rng([seed, KINDS.index(kind), index, 3])
    places = _stations(rng, LAYOUTS[index % len(LAYOUTS)], count)
    throw = 0.0 if index % 2 else THROW
    side = _fault_side(rng, places) if throw else np.zeros(count, np.intp)
    places, length = _to_metres(rng, places)
    relief = _field(rng, places, length, _ROUGH_DEPTH if kind == ROUGH else _SMOOTH_DEPTH)
    typical = log_uniform(rng, 20, 32 if throw else 42)
    bedrock = np.maximum(typical * np.exp(relief), _SHALLOWEST_BEDROCK) + throw * side
    layers, through = _ground(rng, places, length, bedrock, bedded=kind == BEDDED)
    spread = _spread(rng, bedrock.max() * log_uniform(rng, *_IN_REACH))
    surveys = [
        _measure(rng, f"VES{number:02d}", spread, ground, place + _ORIGIN)
        for number, (ground, place) in enumerate(zip(layers, places, strict=True), 1)
    ]
    nearest = np.argsort(cdist(places, places), axis=1)[:, 1 : _NEIGHBOURS + 1]
    return SiteCase(
        surveys=surveys,
        bedrock=bedrock,
        layers=layers,
        through=through,
        side=side,
        throw=throw,
        beside_fault=np.flatnonzero((side[nearest] != side[:, None]).any(axis=1)),
    )


def soundings(count: int, seed: int) -> Iterator[tuple[subsonde.Sounding, float, float, Layers]]:
    """Unrelated soundings, each with its bedrock depth, ``through`` and layers, as in `SiteCase`.

    Sounding ``i`` is of ``SOUNDING_KINDS[i % 3]``, and is the same whatever the count.
    """
    for index in range(count):
        rng = np.random.default_rng([seed, len(KINDS), index, 4])
        kind = SOUNDING_KINDS[index % len(SOUNDING_KINDS)]
        if rng.random() < _DEEP_SHARE:
            longest = log_uniform(rng, 100, 200)
            depth = longest / log_uniform(rng, *_OUT_OF_REACH)
        else:
            depth = log_uniform(rng, 15, 60)
            longest = max(100, depth * log_uniform(rng, *_IN_REACH))
        (layers,), through = _ground(
            rng, np.zeros((1, 2)), 1.0, np.array([depth]), bedded=kind == BEDDED
        )
        if kind == GRADED:
            layers = _graded(rng, layers, through)
        survey = _measure(rng, f"VES{index + 1:04d}", _spread(rng, longest), layers)
        yield survey, depth, through, layers


def _stations(rng: Generator, layout: str, count: int) -> Array:
    """Places about their centre, in units of the usual distance between stations."""
    number = np.arange(count)
    if layout == SCATTERED:
        # Of a few places with access, the crew takes the farthest from those it has done.
        places = rng.uniform(0, np.sqrt(count), (1, 2))
        while len(places) < count:
            choices = rng.uniform(0, np.sqrt(count), (3, 2))
            places = np.vstack([places, choices[cdist(choices, places).min(axis=1).argmax()]])
    else:
        columns = count if layout == TRAVERSE else int(np.ceil(np.sqrt(1.5 * count)))
        places = np.c_[number % columns, number // columns] + rng.normal(0, 0.12, (count, 2))
    return places - places.mean(axis=0)


def _fault_side(rng: Generator, places: Array) -> NDArray[np.intp]:
    """A fault of any strike that is not along the rows, with 30 to 70% of stations each side."""
    across, along = _turn(places, np.radians(rng.uniform(-75, 75))).T
    if rng.random() < _CURVED_SHARE:
        radius = rng.choice([-1, 1]) * rng.uniform(1, 2) * np.ptp(places, axis=0).max()
        across = across + along**2 / (2 * radius)
    across = rng.choice([-1, 1]) * across
    return (across > np.quantile(across, rng.uniform(0.3, 0.7))).astype(np.intp)


def _to_metres(rng: Generator, places: Array) -> tuple[Array, float]:
    """The places at any bearing, and the correlation length of the geology, in metres."""
    spacing = log_uniform(rng, 50, 200)
    return spacing * _turn(places, rng.uniform(0, 2 * np.pi)), spacing * log_uniform(rng, 2, 6)


def _turn(places: Array, angle: float) -> Array:
    cos, sin = np.cos(angle), np.sin(angle)
    return places @ np.array([[cos, sin], [-sin, cos]])


def _field(rng: Generator, places: Array, length: float, sizes: tuple[float, float]) -> Array:
    """A Matérn 5/2 field, drawn out along a grain, plus each station's own roughness."""
    stretch = np.sqrt(log_uniform(rng, 1, 2.5))
    scaled = _turn(places, rng.uniform(0, np.pi)) * [stretch, 1 / stretch] / length
    # The spectrum of that field is Student's t with five degrees of freedom.
    wavenumbers = rng.standard_normal((2, _WAVES)) / np.sqrt(rng.chisquare(5, _WAVES) / 5)
    waves = np.cos(scaled @ wavenumbers + rng.uniform(0, 2 * np.pi, _WAVES))
    smooth, own = sizes
    return smooth * np.sqrt(2 / _WAVES) * waves.sum(axis=1) + own * noise(rng, (len(places),))


def _ground(
    rng: Generator, places: Array, length: float, bedrock: Array, *, bedded: bool
) -> tuple[list[Layers], float]:
    """Each station's layers, and a resistivity that parts the lower unit from the bedrock."""

    def vary(typical: float, sizes: tuple[float, float]) -> Array:
        return typical * np.exp(_field(rng, places, length, sizes))

    rho = [vary(log_uniform(rng, *_TOPSOIL), _SHALLOW_RHO)]
    soil = vary(log_uniform(rng, 0.5, 2), _SHALLOW_BASE)
    bases = [np.minimum(soil, _DEEPEST_SOIL * bedrock)]
    if rng.random() < _CAP_SHARE:
        rho.append(vary(log_uniform(rng, *_CAP), _SHALLOW_RHO))
        cap = bases[0] + vary(log_uniform(rng, 1.5, 6), _SHALLOW_BASE)
        bases.append(np.minimum(cap, _DEEPEST_CAP * bedrock))

    count = rng.integers(8, 25) if bedded else 1
    # Beds keep their share of the lower unit, so they thicken where the bedrock falls away.
    shares = np.cumsum(rng.dirichlet(np.full(count, 2.0)))[:-1]
    bases += [*(bases[-1] + np.outer(shares, bedrock - bases[-1])), bedrock]
    typical = log_uniform(rng, *(_CLAY if rng.random() < _CLAY_SHARE else _SAPROLITE))
    scatter = rng.uniform(0.3, 0.8)
    while True:
        lower = vary(typical, _LOWER_RHO)
        beds = lower[None]
        if bedded:
            factors = np.exp(scatter * noise(rng, (count,)))
            beds = lower * np.array([vary(factor, _BED_RHO) for factor in factors])
        rock = vary(typical * log_uniform(rng, *_SITE_CONTRAST), _BEDROCK_RHO)
        rock = np.clip(rock, *np.outer(_CONTRAST, lower))
        low, high = beds.max() * _CLEARANCE, rock.min() / _CLEARANCE
        between = [value for value in _ROUND_RESISTIVITIES if low < value < high]
        if between:
            break
    middle = np.log(lower * rock).mean() / 2
    through = float(between[np.abs(np.log(between) - middle).argmin()])
    return list(zip(np.transpose([*rho, *beds, rock]), np.transpose(bases), strict=True)), through


def _graded(rng: Generator, layers: Layers, through: float) -> Layers:
    """Turn the last contact into a ramp of ln resistivity in ln depth, ``through`` at its middle.

    The ramp's base is 1.4 to 3.2 times as deep as its top.
    """
    rho, bases = layers
    steps = 24
    ramp = bases[-1] * log_uniform(rng, 1.2, 1.8) ** np.linspace(-1, 1, steps + 1)
    centres = (np.arange(steps) + 0.5) / steps
    grade = np.exp(np.interp(centres, [0, 0.5, 1], np.log([rho[-2], through, rho[-1]])))
    return np.r_[rho[:-1], grade, rho[-1]], np.r_[bases[:-1], ramp]


def _spread(rng: Generator, longest: float) -> tuple[Array, Array]:
    return (wenner_spread if rng.random() < _WENNER_SHARE else schlumberger_spread)(rng, longest)


def _measure(
    rng: Generator,
    name: str,
    spread: tuple[Array, Array],
    layers: Layers,
    place: Array | None = None,
) -> subsonde.Sounding:
    """Readings with every kind of error at once."""
    (ab2, mn2), (rho, bases) = spread, layers
    misfit = rng.uniform(0.02, 0.05) * noise(rng, ab2.shape) + untidiness(rng, RED, ab2, mn2)
    # A Wenner array moves MN at every reading, so it has no segments to offset.
    if not np.allclose(ab2, 3 * mn2):
        misfit += untidiness(rng, OFFSETS, ab2, mn2)
    if rng.random() < _BLUNDER_SHARE:
        misfit += untidiness(rng, BLUNDERS, ab2, mn2)
    clean = SoundingForward(ab2, mn2)(rho, np.diff(bases, prepend=0))
    easting, northing = (None, None) if place is None else place
    return subsonde.Sounding(
        name=name,
        ab2=ab2,
        mn2=mn2,
        observed=clean * np.exp(misfit),
        easting=easting,
        northing=northing,
    )

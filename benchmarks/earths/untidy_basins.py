"""Synthetic basins as a geologist draws them, surveyed and reduced with the usual faults.

Nothing here is shared with the prior that the basins' networks are trained on. Case ``i`` of a
setting has the same basin, white noise, well sites and size of each fault under every fault,
whatever the count. A setting's stations and stated law never change, since the first release
trains a network for each.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from scipy.integrate import quad
from scipy.interpolate import interpn
from scipy.spatial.distance import cdist
from scipy.stats import qmc

import subsonde
from benchmarks.earths import Case, Score, ends, inside, interval_score, rms
from subsonde.arrays import Array
from subsonde.physics.gravity import BasinGridForward, BasinProfileForward
from subsonde.physics.gravity.constants import SLAB
from subsonde.physics.gravity.laws import Law
from subsonde.results.record import Estimate
from subsonde.surveys.density import Density

NONE, CONTRAST, COVER, REGIONAL, COVER_AND_REGIONAL, RED_NOISE, ALL = FAULTS = (
    "none",
    "contrast",
    "cover",
    "regional",
    "cover and regional",
    "red noise",
    "all",
)
_PARTS = {COVER_AND_REGIONAL: {COVER, REGIONAL}, ALL: {CONTRAST, COVER, REGIONAL, RED_NOISE}}

# The largest faults: shares of the stated contrast, the greatest depth and the peak anomaly.
_MOST_CONTRAST, _MOST_COVER, _MOST_RED_NOISE = 0.3, 0.3, 0.05
_WHITE_NOISE = (0.01, 0.03)
# As shares of the survey's length.
_CORRELATION_LENGTHS = (0.03, 0.3)
_WELL_ERROR = 0.02
# The basement's small hills and hollows, as a share of the depth there.
_RELIEF = 0.04

# A section gives depths in any unit at places `u` across a basin whose edges are at −1 and 1.
Section = Callable[[Generator, Array], Array]
# A plan does so on a map, whose places are along + i across, in half-lengths of the survey.
Plan = Callable[[Generator, Array], Array]


def _polyline(u: Array, places: Any, depths: Any) -> Array:
    return np.interp(u, np.r_[-1, places, 1], np.r_[0, depths, 0])


def _u_shaped(rng: Generator, u: Array) -> Array:
    """A glacial trough: a power law on each side of the thalweg."""
    from_thalweg = 1 - _polyline(u, rng.uniform(-0.3, 0.3), 1)
    return 1 - from_thalweg ** rng.uniform(1.8, 4)


def _v_shaped(rng: Generator, u: Array) -> Array:
    """A river's valley, with straight or convex sides."""
    return _polyline(u, rng.uniform(-0.4, 0.4), 1) ** rng.uniform(0.9, 1.6)


def _terraced(rng: Generator, u: Array) -> Array:
    """A gorge cut into one or two older valley floors."""
    depth, left, right = np.zeros_like(u), -1.0, 1.0
    for _ in range(rng.integers(2, 4)):
        width = right - left
        riser = np.minimum(u - left, right - u) / (width * rng.uniform(0.08, 0.2))
        depth += rng.uniform(0.5, 1) * np.clip(riser, 0, 1)
        left, right = left + width * rng.uniform(0.1, 0.35), right - width * rng.uniform(0.1, 0.35)
    return depth


def _twin_channels(rng: Generator, u: Array) -> Array:
    """Two troughs of different ages, with a buried ridge between them."""
    first, second = rng.uniform(0.5, 0.7, 2)
    older = _u_shaped(rng, (u + 1 - first) / first)
    return np.maximum(older, rng.uniform(0.45, 1) * _u_shaped(rng, (u - 1 + second) / second))


def _half_graben(rng: Generator, u: Array) -> Array:
    """A floor that rolls over into one border fault, and is broken by a small antithetic one."""
    foot, antithetic = rng.uniform(-0.92, -0.75), rng.uniform(0, 0.6)
    floor = np.clip((1 - u) / (1 - foot), 0, 1) ** rng.uniform(0.8, 1.5)
    floor += rng.uniform(0, 0.2) * np.clip((antithetic - u) / 0.03, 0, 1)
    return floor * np.clip((u + 1) / (foot + 1), 0, 1)


def _stepped_rift(rng: Generator, u: Array) -> Array:
    """Two or three normal faults on each side, with blocks that tilt away from the axis."""
    places, depths = [], []
    for side in (-1, 1):
        count = rng.integers(2, 4)
        spacing = rng.uniform(0.55, 0.8) / count
        tops = 1 - spacing * (np.arange(count) + np.r_[0, rng.uniform(-0.2, 0.2, count - 1)])
        feet = tops - rng.uniform(0.03, 0.08, count)
        hanging = np.cumsum(rng.uniform(0.4, 1, count))
        hanging *= rng.uniform(0.7, 1) / hanging[-1]
        places += [side * feet, side * tops[1:]]
        depths += [hanging, hanging[:-1] * rng.uniform(0.75, 1, count - 1)]
    order = np.argsort(np.concatenate(places))
    return _polyline(u, np.concatenate(places)[order], np.concatenate(depths)[order])


def _sag(rng: Generator, u: Array) -> Array:
    """A flexure, whose fill feathers out at both edges."""
    return np.sin(np.pi / 2 * _polyline(u, rng.uniform(-0.3, 0.3), 1)) ** rng.uniform(1.2, 2.5)


def _meandering(section: Section, rng: Generator, place: Array) -> Array:
    """A valley that winds across the whole map, and is overdeepened in places."""
    bends, basins = np.sin(
        np.multiply.outer(rng.uniform(2, 4.5, 2), place.real) + rng.uniform(0, 2 * np.pi, (2, 1, 1))
    )
    across = (place.imag - rng.uniform(0.08, 0.22) * bends) / rng.uniform(0.3, 0.5)
    return section(rng, across) * (1 + rng.uniform(0.05, 0.25) * basins)


def _tipped(section: Section, rng: Generator, place: Array) -> Array:
    """A basin whose subsidence dies out along its curved strike."""
    along = place.real / rng.uniform(0.75, 1.2)
    across = (place.imag - rng.uniform(-0.2, 0.2) * along**2) / rng.uniform(0.45, 0.65)
    return section(rng, across) * np.maximum(1 - along**2, 0)


def _oval_sag(rng: Generator, place: Array) -> Array:
    radius = np.hypot(place.real / rng.uniform(0.7, 0.95), place.imag / rng.uniform(0.55, 0.75))
    lobes = 1 + rng.uniform(0, 0.15) * np.sin(3 * np.angle(place) + rng.uniform(0, 2 * np.pi))
    return np.cos(np.pi / 2 * np.minimum(radius / lobes, 1)) ** rng.uniform(1, 2) * (radius < lobes)


def _pull_apart(rng: Generator, place: Array) -> Array:
    """A rhomb between two steep strike-slip faults, with gentler ends and a tilted floor."""
    across = place.imag / rng.uniform(0.3, 0.45)
    along = (place.real - rng.uniform(0.6, 1.2) * place.imag) / rng.uniform(0.55, 0.75)
    sides = (1 - np.abs(across)) / rng.uniform(0.15, 0.35)
    tips = (1 - np.abs(along)) / rng.uniform(0.3, 0.6)
    floor = 1 + rng.uniform(-0.25, 0.25) * along + rng.uniform(-0.2, 0.2) * across
    return np.clip(np.minimum(sides, tips), 0, 1) * floor


def _waves(rng: Generator, places: Array, shortest: float, longest: float) -> Array:
    """A smooth field of unit variance at ``places`` (..., axes), from a range of wavelengths."""
    count = 12
    directions = rng.standard_normal((places.shape[-1], count))
    directions /= np.linalg.norm(directions, axis=0)
    wavenumbers = 2 * np.pi * directions / _log_uniform(rng, shortest, longest, count)
    phases = places @ wavenumbers + rng.uniform(0, 2 * np.pi, count)
    return np.sqrt(2 / count) * np.cos(phases).sum(axis=-1)


def _log_uniform(rng: Generator, low: float, high: float, count: int | None = None) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def _points(axes: Mapping[str, Array]) -> Array:
    return np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1)


@dataclass(frozen=True, eq=False)
class Setting(ABC):
    """A layout of stations, a stated law, and the basins that may lie under them.

    Attributes
    ----------
    stations
        Positions in metres along each of the survey's axes.
    depths
        The range of a basin's greatest depth, in metres.
    """

    problem: ClassVar[str]
    kind: ClassVar[str]

    stations: dict[str, Array]
    density: str
    depths: tuple[float, float]
    shapes: Mapping[str, Section | Plan]

    @property
    @abstractmethod
    def mesh(self) -> dict[str, Array]:
        """The centres of the true basin's columns, which reach well beyond the stations."""

    @abstractmethod
    def draw(self, rng: Generator, shape: str) -> Array:
        """Depths on the mesh, in any unit."""

    @abstractmethod
    def gravity(self, depth: Array) -> Array:
        """The anomaly in mGal at the stated law. Cover at the mesh's edge runs on for ever."""

    @cached_property
    def law(self) -> Law:
        return Density.parse(self.density).law()

    @cached_property
    def length(self) -> float:
        return max(float(np.ptp(axis)) for axis in self.stations.values())

    @cached_property
    def places(self) -> Array:
        """The columns' offsets from the survey's middle, in half-lengths, shaped (..., axes)."""
        middle = [(axis[0] + axis[-1]) / 2 for axis in self.stations.values()]
        return (_points(self.mesh) - middle) / (self.length / 2)

    @cached_property
    def surveyed(self) -> Array:
        """Whether each column lies within the stations."""
        first, last = np.array([axis[[0, -1]] for axis in self.stations.values()]).T
        points = _points(self.mesh)
        return ((first <= points) & (points <= last)).all(axis=-1)


class _Profile(Setting):
    problem, kind = "basin-profile", "GravityProfile"

    @cached_property
    def mesh(self) -> dict[str, Array]:
        return {"distance": np.linspace(-0.25, 1.25, 751) * self.length}

    @cached_property
    def _forward(self) -> BasinProfileForward:
        centres = self.mesh["distance"]
        edges = np.r_[-np.inf, (centres[1:] + centres[:-1]) / 2, np.inf]
        return BasinProfileForward(self.stations["distance"], edges, 2 * self.depths[1])

    def draw(self, rng: Generator, shape: str) -> Array:
        left, right = rng.uniform(0.5, 0.9, 2)
        u = (2 * self.places[:, 0] + left - right) / (left + right)
        return self.shapes[shape](rng, u * rng.choice([-1, 1]))

    def gravity(self, depth: Array) -> Array:
        return self._forward(depth, self.law)


class _Grid(Setting):
    problem, kind = "basin-grid", "GravityGrid"
    # Columns to a cell's side, and cells of true basin beyond each edge.
    _SPLIT, _MARGIN = 3, 8

    @cached_property
    def _width(self) -> float:
        return float(np.diff(self.stations["easting"])[0]) / self._SPLIT

    @cached_property
    def mesh(self) -> dict[str, Array]:
        beyond = self._SPLIT * self._MARGIN
        return {
            name: axis[0]
            + self._width * np.arange(-beyond, self._SPLIT * (len(axis) - 1) + beyond + 1)
            for name, axis in self.stations.items()
        }

    @cached_property
    def _forward(self) -> BasinGridForward:
        return BasinGridForward(self.surveyed.shape, self._width, 2 * self.depths[1])

    def draw(self, rng: Generator, shape: str) -> Array:
        north, east = np.moveaxis(self.places - rng.uniform(-0.12, 0.12, 2), -1, 0)
        return self.shapes[shape](rng, (east + 1j * north) * np.exp(2j * np.pi * rng.uniform()))

    def gravity(self, depth: Array) -> Array:
        # Outside the mesh lies a level sheet: an infinite slab, less its part inside.
        outer = float(np.median(depth[_border(depth.shape)]))
        basin, sheet = self._forward(np.array([depth, np.full_like(depth, outer)]), self.law)
        slab = SLAB * quad(self.law, 0, outer)[0]
        beyond = self._SPLIT * self._MARGIN
        under = slice(beyond, -beyond, self._SPLIT)
        return (basin - sheet + slab)[under, under]


def _uneven(count: int, length: float) -> Array:
    """Stations along a road, with gaps that differ by a factor of up to four."""
    distance = np.r_[0, np.cumsum(np.random.default_rng(0).uniform(0.4, 1.6, count - 1))]
    return np.round(distance * length / distance[-1])


VALLEY, RIFT, GRID = "valley", "rift", "grid"
SETTINGS: dict[str, Setting] = {
    VALLEY: _Profile(
        {"distance": np.linspace(0, 2800, 36)},
        "constant:contrast=-450",
        (60, 260),
        {
            "U-shaped": _u_shaped,
            "V-shaped": _v_shaped,
            "terraced": _terraced,
            "twin channels": _twin_channels,
        },
    ),
    RIFT: _Profile(
        {"distance": _uneven(70, 42_000)},
        "exponential:contrast=-480,decay=2.5e-4",
        (1000, 3500),
        {"half-graben": _half_graben, "stepped rift": _stepped_rift, "sag": _sag},
    ),
    GRID: _Grid(
        {"northing": np.arange(30) * 250.0, "easting": np.arange(36) * 250.0},
        "hyperbolic:contrast=-520,beta=3000",
        (200, 800),
        {
            "meandering trough": partial(_meandering, _u_shaped),
            "meandering terraces": partial(_meandering, _terraced),
            "pull-apart": _pull_apart,
            "half-graben": partial(_tipped, _half_graben),
            "sag": _oval_sag,
        },
    ),
}


@dataclass(frozen=True)
class Basement:
    """The true ``depth`` in metres on a ``mesh`` of column centres."""

    mesh: dict[str, Array]
    depth: Array

    def at(self, coords: Mapping[str, Array]) -> Array:
        """What a well would meet at each of a result's coordinates."""
        points = _points({name: coords[name] for name in self.mesh})
        return interpn(tuple(self.mesh.values()), self.depth, points)

    def score(self, found: Estimate, coords: Mapping[str, Array]) -> Score:
        """RMS error of ``best``, coverage and interval score, as shares of the greatest depth."""
        truth = self.at(coords)
        low, high = ends(found)
        interval = interval_score(low, high, truth).mean()
        return Score(
            rms(found.best - truth) / float(truth.max()),
            float(inside(found, truth).mean()),
            float(interval / truth.max()),
        )


@dataclass(frozen=True, kw_only=True)
class BasinCase(Case):
    """A case whose ``noise`` is the level of the white part of its errors, in mGal.

    Attributes
    ----------
    readings
        The keyword arguments that make ``survey``.
    wells
        Three known depths, for the option of that name. They are not in ``options``.
    factor
        The true contrast over the stated one.
    regional
        What was taken from each reading, in mGal.
    """

    readings: dict[str, Array]
    wells: list[dict[str, float]]
    basement: Basement
    shape: str
    factor: float
    regional: Array


def _basin(rng: Generator, setting: Setting, shape: str) -> Array:
    depth = setting.draw(rng, shape) * np.exp(_RELIEF * _waves(rng, setting.places, 0.1, 0.8))
    return depth * _log_uniform(rng, *setting.depths) / depth[setting.surveyed].max()


def _covered(rng: Generator, setting: Setting, depth: Array, share: float) -> Array:
    """Lower the flanks under a gently rolling cover, of up to ``share`` of the greatest depth."""
    rolling = np.exp(0.25 * _waves(rng, setting.places, 1.5, 6))
    cover = share * np.minimum(rolling / rolling[setting.surveyed].max(), 1)
    return depth + cover * np.maximum(depth[setting.surveyed].max() - depth, 0)


def _red_noise(rng: Generator, setting: Setting) -> Array:
    """Unit variance, with a covariance between the exponential and the Gaussian."""
    points = _points(setting.stations)
    flat = points.reshape(-1, points.shape[-1])
    length = setting.length * _log_uniform(rng, *_CORRELATION_LENGTHS)
    covariance = np.exp(-((cdist(flat, flat) / length) ** rng.uniform(1, 1.9)))
    values = np.linalg.cholesky(covariance) @ rng.standard_normal(len(flat))
    return values.reshape(points.shape[:-1])


def _border(shape: tuple[int, ...]) -> Array:
    return np.pad(np.zeros(np.subtract(shape, 2), bool), 1, constant_values=True)


def _regional(setting: Setting, observed: Array) -> Array:
    """The line through the two end readings, or the plane that fits the border's best."""
    design = np.concatenate([np.ones((*observed.shape, 1)), _points(setting.stations)], axis=-1)
    border = _border(observed.shape)
    return design @ np.linalg.lstsq(design[border], observed[border])[0]


def _wells(rng: Generator, setting: Setting, bare: Array, depth: Array) -> list[dict[str, float]]:
    """One well in each third of the basin's length. Nobody drills its feather edge."""
    fill = setting.surveyed & (bare > 0.1 * bare[setting.surveyed].max())
    points, depths = _points(setting.mesh)[fill], depth[fill]
    centred = points - points.mean(axis=0)
    longest = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -1]
    order = np.argsort(centred @ (longest * np.sign(longest[0])))
    chosen = order[((np.arange(3) + rng.uniform(0.15, 0.85, 3)) / 3 * len(order)).astype(int)]
    logged = depths[chosen] * (1 + _WELL_ERROR * rng.standard_normal(3))
    return [
        dict(zip((*setting.mesh, "depth"), map(float, row), strict=True))
        for row in np.column_stack([points[chosen], logged])
    ]


def _score(basement: Basement, result: subsonde.Result) -> Score:
    return basement.score(result.model["depth"], result.coords)


def cases(setting: str, fault: str, count: int, seed: int = 0) -> Iterator[BasinCase]:
    """Synthetic surveys in one of `SETTINGS`, with one of `FAULTS`."""
    if fault not in FAULTS:
        raise ValueError(f"no fault {fault!r}; choose from {', '.join(FAULTS)}")
    site, parts = SETTINGS[setting], _PARTS.get(fault, {fault})
    key = [seed, list(SETTINGS).index(setting)]
    # Quasi-random, so that even a few cases span the shapes and each fault's range.
    sizes = qmc.Halton(4, seed=np.random.default_rng(key)).random(count)
    for index, (contrast, cover, kind, red) in enumerate(sizes):
        ground, flanks, white, geology, drilling = np.random.default_rng([*key, index + 1]).spawn(5)
        shape = list(site.shapes)[int(kind * len(site.shapes))]
        bare = _basin(ground, site, shape)
        depth = _covered(flanks, site, bare, _MOST_COVER * cover) if COVER in parts else bare
        factor = 1 + _MOST_CONTRAST * (2 * contrast - 1) if CONTRAST in parts else 1.0
        clean = factor * site.gravity(depth)
        peak = float(np.abs(clean).max())
        level = peak * white.uniform(*_WHITE_NOISE)
        observed = clean + level * white.standard_normal(clean.shape)
        if RED_NOISE in parts:
            observed += _MOST_RED_NOISE * red * peak * _red_noise(geology, site)
        regional = _regional(site, observed) if REGIONAL in parts else np.zeros_like(observed)
        readings = site.stations | {"observed": observed - regional}
        basement = Basement(site.mesh, depth)
        yield BasinCase(
            getattr(subsonde, site.kind)(**readings),
            level,
            partial(_score, basement),
            {"problem": site.problem, "density": site.density},
            readings=readings,
            wells=_wells(drilling, site, bare, depth),
            basement=basement,
            shape=shape,
            factor=float(factor),
            regional=regional,
        )

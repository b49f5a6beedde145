"""Untidy resistivity lines over chargeable ground, with the errors of induced polarisation.

Apparent chargeability follows Seigel's (1959) definition, 1 − F(ρ(1 − m)) / F(ρ), and not its
linear form. Chargeability is in mV/V. Lengths are in electrode spacings until a line is handed out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from benchmarks.earths import line_scores, log_uniform, untidy_lines
from benchmarks.earths.untidy_lines import COLUMN, ROW, SHAPES, LineCase, patches
from subsonde.arrays import Array
from subsonde.physics.resistivity import LineForward, Section

ORE, CLAY, CLAY_AND_BRINE, PATCHY = FAMILIES = "ore", "clay", "clay and brine", "patchy"
# Dipole-dipole is the usual array for induced polarisation.
_ARRAYS = ("dipole-dipole", "gradient", "Wenner", "dipole-dipole", "Schlumberger")


@dataclass(frozen=True, eq=False)
class ChargeableCase:
    """A synthetic line with chargeability, and its truth, in mV/V.

    Attributes
    ----------
    line
        The electrodes, and the resistivity's readings and truth.
    truth
        The ground's chargeability, on the cells of ``line.section``.
    exact, observed
        Each reading's apparent chargeability, without errors and with them.
    noise
        The standard deviation of each reading's error, unless it is a blunder.
    blunders
        True for the readings that are.
    """

    line: LineCase
    truth: Array
    exact: Array
    observed: Array
    noise: Array
    blunders: Array

    @property
    def survey(self) -> dict[str, Any]:
        """The arguments of `subsonde.ResistivityLine`. No errors are stated."""
        return self.line.survey | {"chargeability": self.observed, "chargeability_unit": "mV/V"}

    def points(self) -> tuple[Array, Array, Array]:
        """Distance, depth and true chargeability of the points at which a section is scored."""
        x, z, _ = line_scores.points(self.line)
        return x, z, self.truth.ravel()[self.line.section.cell_at(z, x)]


class _Site(NamedTuple):
    """The truth's cells, the line's length, and the deepest reading's median depth."""

    fine: Section
    length: float
    reach: float

    def offsets(self, along: float, down: float) -> tuple[Array, Array]:
        """The cells' centres from a point, given as shares of the length and of the reach."""
        x, z = np.meshgrid(self.fine.distance, self.fine.depth)
        return x - along * self.length, z - down * self.reach


class _Ground(NamedTuple):
    resistivity: Array
    chargeability: Array
    rockhead: Array | None


def _host(rng: np.random.Generator, site: _Site, covered: float) -> tuple[Array, Array | None]:
    """Resistivity and rockhead: cover on bedrock with this probability, or else one unit."""
    if rng.uniform() < covered:
        shape = str(rng.choice(SHAPES))
        depth = site.reach * untidy_lines.rock_surface(rng, shape, site.fine.distance, site.length)
        return untidy_lines.covered_rock(rng, site.fine, depth), depth
    field = patches(rng, site.fine.shape, 0.6 / ROW, 2 / COLUMN)
    return log_uniform(rng, 60, 1000) * np.exp(rng.uniform(0, 0.25) * field), None


def _body(rng: np.random.Generator, site: _Site, along: float, half_width: float) -> Array:
    """The cells of a buried block or lens."""
    top, half_height = rng.uniform(0.08, 0.35), rng.uniform(0.12, 0.28)
    x, z = site.offsets(along, top + half_height)
    power = rng.choice([2, 8])
    return np.abs(x / half_width) ** power + np.abs(z / site.reach / half_height) ** power < 1


def _sheet(rng: np.random.Generator, site: _Site, along: float) -> Array:
    """The cells of a sheet that dips at 25 to 90°, either way."""
    x, z = site.offsets(along, rng.uniform(0.05, 0.3))
    dip, x = np.radians(rng.uniform(25, 90)), rng.choice([-1, 1]) * x
    across = np.abs(x * np.sin(dip) - z * np.cos(dip))
    return (across < rng.uniform(0.35, 1)) & (z > 0) & (z < rng.uniform(0.5, 1.5) * site.reach)


def _ore(rng: np.random.Generator, site: _Site) -> _Ground:
    """Massive sulphides conduct. Disseminated ones leave the resistivity as it is."""
    resistivity, rockhead = _host(rng, site, 0.5)
    chargeability, count = np.full(site.fine.shape, log_uniform(rng, 2, 15)), rng.integers(1, 4)
    for along in 0.2 + 0.6 * (np.arange(count) + rng.uniform(0.25, 0.75, count)) / count:
        if rng.uniform() < 0.5:
            inside = _sheet(rng, site, along)
        else:
            inside = _body(rng, site, along, rng.uniform(1, 3))
        chargeability[inside] = log_uniform(rng, 40, 250)
        if rng.uniform() < 0.55:
            resistivity[inside] = np.quantile(resistivity[inside], 0.25) / log_uniform(rng, 3, 20)
    return _Ground(resistivity, chargeability, rockhead)


def _clay(rng: np.random.Generator, site: _Site) -> _Ground:
    """Either the cover or the bedrock is the more chargeable, whichever conducts better."""
    resistivity, rockhead = _host(rng, site, 1)
    assert rockhead is not None
    low = log_uniform(rng, 2, 10)
    cover, rock = rng.permutation([low, low * log_uniform(rng, 2.5, 10)])
    chargeability = np.where(site.fine.depth[:, None] < rockhead, cover, rock)
    return _Ground(resistivity, chargeability, rockhead)


def _clay_and_brine(rng: np.random.Generator, site: _Site) -> _Ground:
    """Two bodies of one resistivity. Salt water is less chargeable than the host, if anything."""
    resistivity, rockhead = _host(rng, site, 0)
    host, conductor = log_uniform(rng, 2, 8), np.median(resistivity) / log_uniform(rng, 4, 20)
    chargeability = np.full(site.fine.shape, host)
    values = rng.permutation([log_uniform(rng, 25, 100), host * rng.uniform(0.3, 1)])
    for along, value in zip(rng.uniform((0.25, 0.64), (0.36, 0.75)), values, strict=True):
        inside = _body(rng, site, along, rng.uniform(0.06, 0.12) * site.length)
        resistivity[inside], chargeability[inside] = conductor, value
    return _Ground(resistivity, chargeability, rockhead)


def _patchy(rng: np.random.Generator, site: _Site) -> _Ground:
    """A smooth field, or a plume that sinks and fades. Neither knows of the resistivity."""
    resistivity, rockhead = _host(rng, site, 0.6)
    if rng.uniform() < 0.5:
        down = rng.uniform(0.4, 1.5)
        field = patches(rng, site.fine.shape, down / ROW, down * rng.uniform(1.5, 4) / COLUMN)
        chargeability = log_uniform(rng, 5, 25) * np.exp(rng.uniform(0.3, 0.8) * field)
    else:
        side = rng.choice([-1, 1])
        x, z = site.offsets(0.5 - side * rng.uniform(0.05, 0.25), rng.uniform(0.1, 0.35))
        downstream = side * x / np.where(side * x > 0, rng.uniform(0.15, 0.35) * site.length, 1.5)
        across = (z - rng.uniform(0, 0.15) * side * x) / (rng.uniform(0.12, 0.3) * site.reach)
        plume = log_uniform(rng, 20, 100) * np.exp(-(downstream**2) - across**2)
        chargeability = log_uniform(rng, 2, 10) + plume
    return _Ground(resistivity, chargeability, rockhead)


_GROUNDS = {ORE: _ore, CLAY: _clay, CLAY_AND_BRINE: _clay_and_brine, PATCHY: _patchy}


def _errors(
    rng: np.random.Generator, abmn: Array, exact: Array, voltage: Array
) -> tuple[Array, Array]:
    """Each reading's error and its standard deviation, without blunders."""
    floor, share = log_uniform(rng, 0.1, 1.5), rng.uniform(0.02, 0.08)
    # Noise of so many microvolts is a larger part of a small voltage.
    weak = log_uniform(rng, 0.3, 3) * np.quantile(voltage, 0.1) / voltage
    white = np.sqrt(floor**2 + (share * exact) ** 2 + weak**2)
    # An electrode offsets every reading that it is in, or only those whose voltage it measures.
    offset = log_uniform(rng, 0.15, 0.8) * (rng.uniform() < 0.5)
    roles = abmn[rng.choice([0, 2]) :]
    shared = rng.normal(0, offset, abmn.max() + 1)[roles].sum(axis=0)
    return rng.normal(0, white) + shared, np.sqrt(white**2 + len(roles) * offset**2)


def case(family: str, index: int, seed: int) -> ChargeableCase:
    """Every third line has reciprocals, of all its readings or of some.

    Every fourth has a bad electrode in its resistivities. About one in five has units of uniform
    chargeability, and in the others they vary by 10 to 30%.
    """
    number = FAMILIES.index(family)
    rng = np.random.default_rng([seed, len(untidy_lines.FAMILIES) + number, index])
    array = _ARRAYS[(index + number) % len(_ARRAYS)]
    abmn, spacing, fine, reach = untidy_lines.lay_out(rng, array)
    resistivity, truth, rockhead = _GROUNDS[family](rng, _Site(fine, abmn.max(), reach))
    spread = rng.uniform(0.1, 0.3) * (rng.uniform() < 0.8)
    truth = truth * np.exp(spread * patches(rng, fine.shape, 0.4 / ROW, 1.5 / COLUMN))
    if index % 3 == 2:
        again = rng.uniform(size=abmn.shape[1]) < rng.choice([0.25, 1])
        abmn = np.hstack([abmn, abmn[[2, 3, 0, 1]][:, again]])
    kind, bad = f"{family}, {array}", index % 4 == 1
    line = untidy_lines.surveyed(rng, kind, spacing, abmn, fine, resistivity, rockhead, bad)

    a, b, m, n = abmn
    forward = LineForward(a, b, m, n, fine)
    steady, instant = forward([resistivity, resistivity * (1 - truth / 1000)])
    exact = 1000 * (1 - instant / steady)
    errors, noise = _errors(rng, abmn, exact, np.abs(steady / forward.geometric_factor))
    blunders = rng.uniform(size=len(a)) < rng.uniform(0.01, 0.03)
    gross = rng.choice([-1, 1], len(a)) * np.exp(rng.uniform(np.log(10), np.log(200), len(a)))
    return ChargeableCase(line, truth, exact, exact + errors + blunders * gross, noise, blunders)


def cases(family: str, count: int, seed: int) -> Iterator[ChargeableCase]:
    return (case(family, index, seed) for index in range(count))

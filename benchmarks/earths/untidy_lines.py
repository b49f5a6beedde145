"""Resistivity lines with the errors of the field, over sharp bedrock or a half-space.

Nothing here is shared with the generator that the network was trained on, except the 2.5-D
physics, which runs on cells finer than any inversion's. Lengths are in electrode spacings until a
line is handed out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from benchmarks.earths import beside, log_uniform, rms
from subsonde.arrays import Array
from subsonde.physics.resistivity import LineForward, Section
from subsonde.physics.resistivity.pseudosection import pseudodepth

BEDROCK, HALF_SPACE, BEDDED = FAMILIES = "bedrock", "half-space", "bedded"
ARRAYS = ("Wenner", "dipole-dipole", "Schlumberger", "gradient")
SHAPES = ("undulating", "channel", "fault", "dip")
# The least and most by which the body beside the line changes the reading that it changes most.
SIDE_EFFECT = (0.05, 0.25)
# The width and the height of the truth's cells.
COLUMN, ROW = 1 / 5, 1 / 10


@dataclass(frozen=True, eq=False)
class LineCase:
    """A synthetic line and its truth, in metres and ohm m.

    Attributes
    ----------
    electrodes
        Rows A, B, M and N, where the crew believes them to be. The first is at zero.
    truth
        The ground under the line, on the cells of ``section``.
    error
        The RMS of ln(observed / the truth's own response), without the blunders and the readings
        of a bad electrode.
    bad_electrode
        Its distance, if there is one.
    bedrock
        Its depth under each of the section's columns, if there is any.
    """

    kind: str
    spacing: float
    electrodes: Array
    observed: Array
    section: Section
    truth: Array
    error: float
    bad_electrode: float | None
    bedrock: Array | None = None

    @property
    def survey(self) -> dict[str, Array]:
        """The arguments of `subsonde.ResistivityLine`. No errors are stated."""
        return dict(zip("abmn", self.electrodes, strict=True)) | {"observed": self.observed}


def sequence(array: str, count: int) -> Array:
    """Rows A, B, M and N of a usual command file, for electrodes numbered from zero."""
    spreads = [(a, n) for a in (1, 2, 4) for n in range(1 if a == 1 else 3, 7)]
    patterns = {
        "Wenner": [(0, 3 * a, a, 2 * a) for a in range(1, count // 3 + 1)],
        "dipole-dipole": [(a, 0, (n + 1) * a, (n + 2) * a) for a, n in spreads],
        "Schlumberger": [(0, (2 * n + 1) * a, n * a, (n + 1) * a) for a, n in spreads],
        "gradient": [(0, 9 * a, n * a, (n + 1) * a) for a in range(1, 5) for n in range(1, 8)],
    }[array]
    readings = []
    for pattern in np.array(patterns):
        # A multiple-gradient survey moves its current pair on by one potential dipole.
        step = pattern[3] - pattern[2] if array == "gradient" else 1
        readings += [pattern + start for start in range(0, count - pattern.max(), step)]
    return np.array(readings).T


def patches(rng: np.random.Generator, shape: tuple[int, ...], *lengths: float) -> Array:
    """A smooth random field of unit variance. ``lengths`` are in cells."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape), lengths)
    return (field - field.mean()) / field.std()


def rock_surface(rng: np.random.Generator, shape: str, x: Array, length: float) -> Array:
    """The depth of the bedrock, as a share of the deepest reading's median depth."""
    rough = patches(rng, x.shape, rng.uniform(1.5, 4) / COLUMN)
    across = rng.choice([-1, 1]) * (x / length - rng.uniform(0.35, 0.65))
    top, relief = rng.uniform(0.18, 0.35), rng.uniform(0.2, 0.4)
    form = {
        "undulating": 0.4 + 0.25 * rough,
        "channel": np.maximum(1 - (across / rng.uniform(0.1, 0.2)) ** 2, 0),
        "fault": np.clip(0.5 + across * length / rng.uniform(0.2, 2), 0, 1),
        "dip": 0.5 + 1.3 * across,
    }[shape]
    return np.clip(top + relief * form + 0.015 * rough, 0.1, 0.85)


def covered_rock(rng: np.random.Generator, fine: Section, rockhead: Array) -> Array:
    """One or two units of cover on bedrock, each a little patchy."""
    z, contrast = fine.depth[:, None], log_uniform(rng, 5, 50)
    if rng.uniform() < 0.75:
        lower = log_uniform(rng, 15, 150)
        rock = lower * contrast
    else:
        rock = log_uniform(rng, 8, 50)
        lower = rock * contrast
    cover = np.full(fine.shape, lower)
    if rng.uniform() < 0.5:
        swell = 1 + 0.2 * patches(rng, rockhead.shape, 4 / COLUMN)
        upper = z < rng.uniform(0.25, 0.5) * np.median(rockhead) * swell
        cover[upper] *= log_uniform(rng, 1.5, 4) ** rng.choice([-1, 1], p=[0.3, 0.7])
    cover *= np.exp(rng.uniform(0.05, 0.2) * patches(rng, fine.shape, 0.3 / ROW, 1.5 / COLUMN))
    patchy = np.exp(rng.uniform(0.03, 0.15) * patches(rng, fine.shape, 1 / ROW, 2 / COLUMN))
    return np.where(z < rockhead, cover, rock * patchy)


def _bedding(rng: np.random.Generator, fine: Section, rockhead: Array) -> Array:
    """Factors that part the cover into fine and coarse beds in turn, which sag over deep rock."""
    z, usual = fine.depth[:, None], np.median(rockhead)
    bases = np.cumsum(rng.exponential(usual / rng.uniform(3, 8), 60))
    sides = rng.choice([-1, 1]) * (-1) ** np.arange(len(bases) + 1)
    beds = log_uniform(rng, 1.5, 6) ** (sides * rng.uniform(0.25, 0.75, len(sides)))
    sag = (rockhead / usual) ** rng.uniform(0, 0.6)
    return np.where(z < rockhead, beds[np.searchsorted(bases, z / sag)], 1)


def _side_effect(rng: np.random.Generator, fine: Section, truth: Array, abmn: Array) -> Array:
    """The factor by which a block beside the line changes each reading."""

    def ground(x: Array, y: Array, z: Array, block: Array | None = None, rho: float = 0) -> Array:
        # A coarse cell takes the mean conductivity around its centre.
        plain = blurred.ravel()[fine.cell_at(z, x)]
        if block is None:
            return plain
        within = np.all(
            [(low < at) & (at < high) for at, (low, high) in zip((x, y, z), block, strict=True)], 0
        )
        return np.where(within, rho, plain)

    blurred = 1 / ndimage.uniform_filter(1 / truth, (round(0.5 / ROW), round(1 / COLUMN)))
    without, cover = beside.resistances(ground, abmn), float(np.median(truth[0]))
    while True:
        near = np.array([rng.uniform(0.15, 0.65) * abmn.max(), *rng.uniform((0.8, 0), (2.5, 1))])
        block = np.c_[near, near + rng.uniform((3, 2, 1.5), (10, 5, 4))]
        rho = cover * log_uniform(rng, 4, 30) ** rng.choice([-1, 1], p=[0.7, 0.3])
        factor = beside.resistances(partial(ground, block=block, rho=rho), abmn) / without
        if SIDE_EFFECT[0] <= np.abs(factor - 1).max() <= SIDE_EFFECT[1]:
            return factor


def _forward(electrodes: Array, fine: Section) -> LineForward:
    a, b, m, n = electrodes
    return LineForward(a, b, m, n, fine)


def _measured(rng: np.random.Generator, fine: Section, truth: Array, abmn: Array) -> Array:
    """The readings with every error but the gross ones."""
    count = abmn.max() + 1
    places = np.arange(count) + rng.normal(0, rng.uniform(0.01, 0.04), count)
    forward = _forward(places[abmn], fine)
    # The instrument measures a resistance, and multiplies it by the factor of the intended places.
    a, b, m, n = abmn
    intended = 2 * np.pi / (1 / abs(a - m) - 1 / abs(a - n) - 1 / abs(b - m) + 1 / abs(b - n))
    apparent = forward(truth) / forward.geometric_factor * intended
    shared = rng.normal(0, rng.uniform(0.01, 0.03), count)[abmn].sum(axis=0)
    white = rng.normal(0, rng.uniform(0.015, 0.04), len(a))
    return apparent * np.exp(shared + white) * _side_effect(rng, fine, truth, abmn)


def _gross(rng: np.random.Generator, abmn: Array, bad: int | None) -> Array:
    """Errors in ln resistivity: 1% of blunders, and a bad electrode's bias and scatter."""
    count = abmn.shape[1]
    errors = (rng.uniform(size=count) < 0.01) * rng.choice([-1, 1], count)
    errors = errors * rng.uniform(np.log(1.4), np.log(5), count)
    if bad is None:
        return errors
    bias, scatter = rng.choice([-1, 1]) * rng.uniform(0.1, 0.4), rng.uniform(0.1, 0.3)
    return errors + (abmn == bad).any(axis=0) * rng.normal(bias, scatter, count)


def lay_out(rng: np.random.Generator, array: str) -> tuple[Array, float, Section, float]:
    """A sequence, its spacing in metres, the truth's cells and the deepest median depth."""
    count, spacing = int(rng.choice([32, 36, 40, 48])), float(rng.choice([2, 2.5, 3, 4, 5]))
    abmn = sequence(array, count)
    reach = float(pseudodepth(abmn.astype(float)).max())
    fine = Section(
        np.arange(-4, count + 3 + COLUMN / 2, COLUMN),
        np.r_[0 : reach + ROW : ROW, reach * np.array([1.1, 1.25, 1.5, 2])],
    )
    return abmn, spacing, fine, reach


def surveyed(
    rng: np.random.Generator,
    kind: str,
    spacing: float,
    abmn: Array,
    fine: Section,
    truth: Array,
    rockhead: Array | None,
    bad_electrode: bool,
) -> LineCase:
    """The line that a crew would bring back from this ground."""
    measured = _measured(rng, fine, truth, abmn)
    bad = int(rng.integers(2, abmn.max() - 1)) if bad_electrode else None
    return LineCase(
        kind,
        spacing,
        spacing * abmn,
        measured * np.exp(_gross(rng, abmn, bad)),
        Section(spacing * fine.distance_edges, spacing * fine.depth_edges),
        truth,
        rms(np.log(measured / _forward(abmn, fine)(truth))),
        None if bad is None else spacing * bad,
        None if rockhead is None else spacing * rockhead,
    )


def case(family: str, index: int, seed: int) -> LineCase:
    """Sixteen lines in a row pair every array with every shape. Every third has a bad electrode."""
    rng = np.random.default_rng([seed, FAMILIES.index(family), index])
    array, shape = ARRAYS[index % 4], SHAPES[(index + index // 4) % 4]
    abmn, spacing, fine, reach = lay_out(rng, array)
    rockhead = None
    if family != HALF_SPACE:
        rockhead = reach * rock_surface(rng, shape, fine.distance, abmn.max())
        kind, truth = f"{shape}, {array}", covered_rock(rng, fine, rockhead)
        if family == BEDDED:
            truth *= _bedding(rng, fine, rockhead)
    else:
        kind, truth = f"{family}, {array}", np.full(fine.shape, log_uniform(rng, 20, 500))
    return surveyed(rng, kind, spacing, abmn, fine, truth, rockhead, index % 3 == 1)


def cases(family: str, count: int, seed: int) -> Iterator[LineCase]:
    return (case(family, index, seed) for index in range(count))

"""A prior of real ground: beds thick and thin, sharp and graded, uniform and varying inside.

An earth is ln resistivity in cells that thicken downwards and span the depths that a layout sees,
so the prior has no scale of length or of resistivity. Stored datasets depend on every number here.
They are a judgement of what logs look like, and `benchmarks.sounding_band` puts it to the test.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from subsonde.arrays import Array
from subsonde.checked import Checked
from subsonde.problems.noise import log_uniform

# The first cell ends at this share of the shortest spacing, and the last begins at the longest.
_FIRST_BASE = 0.15
# A base lies up to this share of a cell from its place, so an interface can be at any depth.
PLAY = 0.49
# Interfaces for each factor of e in depth: the median, and the spread of its logarithm.
_RATE, _RATE_SPREAD = 0.78, 0.55
# They are this much rarer above half the shortest spacing, which crews choose to suit the topsoil.
_IN_TOPSOIL = 0.3
# The standard deviation of the beds' ln resistivity: the least, the likeliest and the most.
_CONTRAST = (0.6, 1.7, 2.2)
# The share of earths on crystalline bedrock, and the ln of its rise over the other beds.
_ON_BEDROCK, _BEDROCK = 0.12, (1.5, 4.0)
# The chance that a bed grades into the next, and the share of earths that have each chance.
_GRADING = {0.0: 0.65, 0.4: 0.2, 1.0: 0.15}
# The share of earths that vary inside their beds, and by how much. The others vary by `_CLEAN`.
_VARIED, _VARIATION, _CLEAN = 0.5, (0.1, 0.7), 0.03


class Ground(Checked):
    """``[prior]`` with ``kind = "ground"``."""

    kind: Literal["ground"]
    cells: int = Field(36, ge=8, le=100)

    def grid(self, spacing: Array) -> tuple[Array, float]:
        """ln depth of the cells' bases under a layout, and the step from one to the next."""
        top, bottom = np.log(_FIRST_BASE * spacing.min()), np.log(spacing.max())
        bases, step = np.linspace(top, bottom, self.cells - 1, retstep=True)
        return bases, float(step)

    def bases(self, rng: np.random.Generator, count: int, spacing: Array) -> Array:
        """ln depth of each earth's bases, shaped (count, cells − 1)."""
        bases, step = self.grid(spacing)
        return bases + step * rng.uniform(-PLAY, PLAY, (count, len(bases)))

    def draw(self, rng: np.random.Generator, count: int, spacing: Array) -> Array:
        """ln resistivity about an arbitrary level, shaped (count, cells)."""
        bases, step = self.grid(spacing)
        rate = rng.lognormal(np.log(_RATE), _RATE_SPREAD, (count, 1))
        rate = rate * np.where(bases < np.log(spacing.min() / 2), _IN_TOPSOIL, 1)
        starts = np.insert(rng.random(rate.shape) < -np.expm1(-rate * step), 0, True, axis=1)
        return _beds(rng, starts) + _variation(rng, starts.shape)


def thicknesses(bases: Array) -> Array:
    """The cells' thicknesses (m), from ln depth of their bases."""
    return np.diff(np.exp(bases), prepend=0)


def _beds(rng: np.random.Generator, starts: Array) -> Array:
    """ln resistivity of beds that begin at the cells marked in ``starts``."""
    count, cells = starts.shape
    bed = np.cumsum(starts, axis=1) - 1
    beds = bed[:, -1:] + 1
    values = rng.uniform(-1, 1, (count, beds.max() + 1))
    # They are uniform, since a Gaussian has tails for which there is no rock.
    values *= np.sqrt(3) * rng.triangular(*_CONTRAST, (count, 1))
    first_rock = np.where(
        rng.random(beds.shape) < _ON_BEDROCK, beds * rng.random(beds.shape), cells
    )
    rock = np.arange(values.shape[1]) > first_rock
    values += rock * rng.uniform(*_BEDROCK, (count, 1))

    chance = rng.choice(list(_GRADING), (count, 1), p=list(_GRADING.values()))
    change = np.diff(values) * (rng.random((count, beds.max())) < chance)
    index = np.arange(cells)
    top = np.maximum.accumulate(np.where(starts, index, 0), axis=1)
    ends = np.where(np.roll(starts, -1, axis=1), index + 1, cells)
    base = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    # From a change that is even in ln depth to one that is nearer even in metres.
    way = ((index - top) / (base - top)) ** rng.uniform(1, 2, (count, 1))
    return np.take_along_axis(values, bed, 1) + way * np.take_along_axis(change, bed, 1)


def _variation(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """What varies inside beds: from every cell on its own to swells of several cells."""
    count, cells = shape
    size = log_uniform(rng, *_VARIATION, count) * (rng.random(count) < _VARIED)
    memory, series = rng.uniform(0, 0.85, count), rng.standard_normal((cells, count))
    fresh = np.sqrt(1 - memory**2)
    for i in range(1, cells):
        series[i] = memory * series[i - 1] + fresh * series[i]
    return (size * series).T + _CLEAN * rng.standard_normal(shape)

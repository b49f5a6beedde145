"""Real ground under any line, with the errors of the field.

A dataset holds the potential between every two electrodes, of which any reading is a difference.
So each earth is surveyed afresh in every epoch: by another array, on another part of it.
"""

from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from subsonde.arrays import Array, Batch, Variable
from subsonde.arrays import Layout as BatchLayout
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.physics.resistivity.elements import Elements
from subsonde.problems.noise import draw_noise
from subsonde.problems.resistivity_line.ground.canvas import PER_GAP, canvas
from subsonde.problems.resistivity_line.ground.crews import Mishaps, sequence
from subsonde.problems.resistivity_line.ground.pictures import CHANNELS, Pictures
from subsonde.problems.resistivity_line.ground.prior import Ground
from subsonde.problems.resistivity_line.layout import BELOW, Layout, standard_array
from subsonde.problems.simulator import Simulator
from subsonde.recipes import Recipe

ARCHITECTURE = "section"
# Setting up a sequence costs as much as surveying a few hundred earths, so there are only so many,
# and each batch shares a few.
_SEQUENCES, _PER_BATCH = 160, 8
# On this mesh the readings are within 0.6% RMS for half of the earths, and 1.6% for nine in ten.
_FINENESS = 2


class Line(Checked):
    """``[survey]``: any array on up to so many ``electrodes``."""

    layout: Literal["any"]
    electrodes: int = Field(56, ge=48, le=128)


class _Crew(NamedTuple):
    layout: Layout
    pictures: Pictures
    mishaps: Mishaps


class AnyLine(Simulator):
    model_units = "ln of resistivity"
    misfit_units = "ln of apparent resistivity"

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.count = count = Line.check(recipe.survey, "[survey]").electrodes
        Checked.check(recipe.prior, "[prior]")
        if recipe.network.architecture != ARCHITECTURE:
            raise InputError(f'layout = "any" needs network.architecture = {ARCHITECTURE!r}')
        self.section = section = canvas(count - 1)
        axes = {"depth": section.depth, "distance": section.distance}
        self.layout = BatchLayout(
            {
                "resistivity": Variable(tuple(axes), "ohm m", "resistivity"),
                "potential": Variable(
                    ("pair",), "V", "potential at one electrode of a pair, for 1 A at the other"
                ),
            },
            {name: len(axis) for name, axis in axes.items()} | {"pair": count * (count - 1) // 2},
            {name: (Variable((name,), "m", name, "float64"), axis) for name, axis in axes.items()},
        )
        self._pairs = np.triu_indices(count, 1)
        # Each pair's place in that list. A remote electrode's pairs follow the last.
        self._pair = np.full((count + 1, count + 1), len(self._pairs[0]))
        self._pair[self._pairs] = self._pair.T[self._pairs] = np.arange(len(self._pairs[0]))
        self._crews: dict[int, _Crew] = {}

    @cached_property
    def _mesh(self) -> Elements:
        return Elements(standard_array("wenner", self.count), self.section, None, _FINENESS)

    def _potentials(self, resistivity: Array) -> Array:
        solved = (self._mesh.potentials(earth.ravel().astype(float)) for earth in resistivity)
        return np.array([potentials[self._pairs] for potentials in solved])

    @cached_property
    def _uniform(self) -> Array:
        return self._potentials(np.ones((1, *self.section.shape)))

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        ground = Ground(self.section, rng)
        resistivity = np.exp([ground.draw() for _ in range(count)]).astype(np.float32)
        potential = self._potentials(resistivity).astype(np.float32)
        return {"resistivity": resistivity, "potential": potential}

    def _crew(self, number: int) -> _Crew:
        if number not in self._crews:
            layout = sequence(np.random.default_rng(number), self.count)
            pictures = Pictures(layout, self.section)
            self._crews[number] = _Crew(layout, pictures, Mishaps(pictures.errors))
        return self._crews[number]

    def _read(self, potential: Array, layout: Layout, first: Array, way: Array) -> Array:
        """Apparent resistivities, for a layout laid from electrodes ``first`` in these ways."""
        near, x = np.isfinite(layout.electrodes), layout.electrodes
        at = first[:, None, None] + way[:, None, None] * np.where(near, x, 0).astype(int)
        a, b, m, n = np.where(near, at, -1).transpose(1, 0, 2)
        pairs = self._pair[[a, a, b, b], [m, n, m, n]]
        earths, signs = np.arange(len(potential))[:, None], np.array([1, -1, -1, 1])
        ours = np.pad(potential, ((0, 0), (0, 1)))[earths, pairs].astype(float)
        uniform = np.append(self._uniform, 0)[pairs]
        return np.abs(np.tensordot(signs, ours, 1) / np.tensordot(signs, uniform, 1)) + 1e-9

    def sample(self, rng: np.random.Generator, count: int) -> Batch:
        # Only the earths are stored, so they are surveyed when they are first looked at.
        return self.simulate(rng, count) | {"seed": rng.integers(2**31, size=count)}

    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        return batch | {"seed": rng.integers(2**31, size=len(batch["potential"]))}

    def _surveys(self, batch: Batch) -> list[tuple[Array, _Crew, Array, Array]]:
        """Rows of the batch, with their crew, their ln readings, and their earths as it lies."""
        rng, count = np.random.default_rng(batch["seed"]), len(batch["seed"])
        columns, surveys = np.arange(self.section.shape[1]), []
        for rows in np.array_split(np.arange(count), min(_PER_BATCH, count)):
            crew = self._crew(int(rng.integers(_SEQUENCES)))
            gaps, way = int(crew.layout.places[-1]), rng.choice([-1, 1], len(rows))
            first = rng.integers(self.count - gaps, size=len(rows)) + (way < 0) * gaps
            clean = self._read(batch["potential"][rows], crew.layout, first, way)
            errors = draw_noise(self.recipe.noise, rng, clean.shape)[1]
            under = (PER_GAP * first - (way < 0))[:, None] + way[:, None] * columns
            under = np.clip(under, 0, columns[-1])[:, None]
            earths = np.take_along_axis(batch["resistivity"][rows], under, axis=2)
            readings = np.log(clean) + errors + crew.mishaps.sample(rng, clean)
            surveys.append((rows, crew, readings, np.log(earths)))
        return surveys

    def _seen(self, layout: Layout) -> Array:
        """The cells that the layout's own section would have."""
        above = self.section.depth_edges[:-2] < BELOW * layout.pseudodepth.max()
        return np.r_[True, above][:, None] & (self.section.distance < layout.places[-1])

    def encode(self, batch: Batch) -> tuple[Array, Array]:
        count, shape = len(batch["seed"]), self.section.shape
        inputs, targets = (np.empty((count, n, *shape), np.float32) for n in (CHANNELS, 1))
        for rows, crew, readings, earths in self._surveys(batch):
            inputs[rows], level = crew.pictures(readings)
            targets[rows, 0] = np.where(self._seen(crew.layout), earths - level, np.nan)
        return inputs, targets

    def misfit(self, batch: Batch, targets: Array) -> Array:
        out = np.empty(len(targets))
        for rows, crew, readings, _ in self._surveys(batch):
            # As in any section, the last row and column go on for ever.
            seen = self._seen(crew.layout)
            down, along = (
                np.minimum(np.arange(len(n)), n.sum() - 1) for n in (seen[:, 0], seen[0])
            )
            level = np.median(readings, axis=1)[:, None, None]
            potential = self._potentials(np.exp(targets[rows, 0][:, down][..., along] + level))
            start = np.zeros(len(rows), int)
            predicted = np.log(self._read(potential, crew.layout, start, start + 1))
            out[rows] = np.sqrt(np.mean((predicted - readings) ** 2, axis=1))
        return out

    def validity(self) -> dict[str, Any]:
        return {"noise": self.recipe.noise.level}

"""Real ground, surveyed as crews do, with the errors that they bring back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from subsonde.arrays import Array, Batch, Layout, Variable
from subsonde.errors import InputError
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.noise import draw_noise, log_uniform
from subsonde.problems.simulator import Simulator
from subsonde.problems.sounding.encoding import Encoded, equivalent_spacing
from subsonde.problems.sounding.errors import FieldErrors
from subsonde.problems.sounding.ground.encoding import encode
from subsonde.problems.sounding.ground.prior import Ground, thicknesses
from subsonde.problems.sounding.screening import screen
from subsonde.problems.sounding.segments import find_segments
from subsonde.problems.sounding.simulator import ELECTRODES, READINGS, Spread
from subsonde.recipes import Recipe
from subsonde.surveys.sounding import Sounding

ARCHITECTURE = "autoregressive"
# Setting up a layout and its errors costs as much as a few hundred earths, so they share each one.
_EARTHS_PER_LAYOUT, _FEWEST_LAYOUTS = 512, 64
# The share of crews that read again when they change MN, and of those that do not write MN down.
_OVERLAPPING, _UNWRITTEN = 0.7, 0.1
_MOST_REPEATS = 12


class GroundSimulator(Simulator):
    model_units = "ln of resistivity"
    misfit_units = "ln of apparent resistivity"

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.spread = Spread.check(recipe.survey, "[survey]")
        self.prior = Ground.check(recipe.prior, "[prior]")
        if recipe.network.architecture != ARCHITECTURE:
            raise InputError(
                f"a prior of kind ground needs network.architecture = {ARCHITECTURE!r}"
            )
        cells = self.prior.cells
        readings = len(self.spread.ab2) or self.spread.readings[1] + _MOST_REPEATS
        self.layout = Layout(
            {
                "resistivity": Variable(("layer",), "ohm m", "cell resistivity"),
                "thickness": Variable(("interface",), "m", "cell thickness"),
                "layout": Variable((), "1", "number of the layout within its chunk", "int32"),
                "segment": Variable(("reading",), "1", "MN segment", "int16"),
                **READINGS,
                "noise": Variable((), "1", "standard deviation of the white part of the errors"),
            },
            {"layer": cells, "interface": cells - 1, "reading": readings},
        )

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        shape, cells = (count, self.layout.sizes["reading"]), self.prior.cells
        names = (*ELECTRODES, "spacing", "clean")
        batch: Batch = {name: np.full(shape, np.nan, np.float32) for name in names}
        rho, h = np.empty((count, cells), np.float32), np.empty((count, cells - 1), np.float32)
        sharing = min(_EARTHS_PER_LAYOUT, -(-count // _FEWEST_LAYOUTS))
        batch |= {"segment": np.full(shape, -1, np.int16), "layout": np.arange(count) // sharing}
        for start in range(0, count, sharing):
            rows, size = slice(start, start + sharing), min(sharing, count - start)
            electrodes = self.spread.rows() if self.spread.ab2 else self._draw_layout(rng)
            forward = SoundingForward(*electrodes)
            spacing = equivalent_spacing(forward)
            level = log_uniform(rng, 10, 1000, (size, 1))
            rho[rows] = level * np.exp(self.prior.draw(rng, size, spacing))
            h[rows] = thicknesses(self.prior.bases(rng, size, spacing))
            ab2, mn2, offset = electrodes
            segment = find_segments(Sounding(ab2=ab2, mn2=mn2, offset=offset, observed=spacing))
            columns = (*electrodes, spacing, np.abs(forward(rho[rows], h[rows])), segment)
            for name, values in zip((*names, "segment"), columns, strict=True):
                batch[name][rows, : len(spacing)] = values
        return batch | {"resistivity": rho, "thickness": h}

    def _draw_layout(self, rng: np.random.Generator) -> Array:
        """One of `Spread`'s, often with the last spacing or two read again at each new MN."""
        electrodes = self.spread.draw(rng)
        ab2, mn2, offset = electrodes
        changes = np.flatnonzero(np.diff(mn2)) + 1
        if offset.any() or len(changes) > len(ab2) / 3 or rng.random() > _OVERLAPPING:
            return electrodes
        before = (changes[:, None] - np.arange(rng.integers(1, 3), 0, -1)).ravel()
        at = np.repeat(changes, len(before) // max(1, len(changes)))
        possible = np.flatnonzero((before >= 0) & (mn2[at] < 0.6 * ab2[before]))[:_MOST_REPEATS]
        at, before = at[possible], before[possible]
        electrodes = np.insert(electrodes, at, [ab2[before], mn2[at], offset[at]], axis=1)
        electrodes[1] *= rng.random() > _UNWRITTEN
        return electrodes

    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        level, noise = draw_noise(self.recipe.noise, rng, batch["clean"].shape)
        for rows, _, errors in _layouts(batch):
            noise[rows, : len(errors.places)] += errors.sample(rng, len(rows))
        return batch | {"noise": level, "observed": batch["clean"] * np.exp(noise)}

    def _encode(self, batch: Batch) -> Encoded:
        order, parts = [], []
        for rows, electrodes, errors in _layouts(batch):
            readings = np.log(batch["observed"][rows, : len(errors.places)], dtype=float)
            parts.append(encode(electrodes, errors, screen(errors, readings)))
            order.append(rows)
        back = np.argsort(np.concatenate(order))
        inputs, origins = zip(*((part.inputs, part.origin) for part in parts), strict=True)
        return Encoded(np.vstack(inputs, dtype=np.float32)[back], np.vstack(origins)[back])

    def encode(self, batch: Batch) -> tuple[Array, Array]:
        encoded = self._encode(batch)
        return encoded.inputs, np.log(batch["resistivity"]) - encoded.origin

    def misfit(self, batch: Batch, targets: Array) -> Array:
        rho, out = np.exp(targets + self._encode(batch).origin), np.empty(len(targets))
        for rows, electrodes, errors in _layouts(batch):
            h = np.tile(thicknesses(self.prior.grid(np.exp(errors.places))[0]), (len(rows), 1))
            curves = np.abs(SoundingForward(*electrodes)(rho[rows], h))
            ratio = curves / batch["observed"][rows, : len(errors.places)]
            out[rows] = np.sqrt(np.mean(np.log(ratio) ** 2, axis=1))
        return out

    def validity(self) -> dict[str, Any]:
        known = {"decades": self.spread.span(), "noise": self.recipe.noise.level}
        return known | self.prior.model_dump()


def _layouts(batch: Batch) -> Iterator[tuple[Array, Array, FieldErrors]]:
    """The rows that share each layout, with its electrodes and its errors."""
    order = np.argsort(batch["layout"], kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(batch["layout"][order])) + 1):
        used = batch["segment"][rows[0]] >= 0
        *electrodes, spacing = (
            batch[n][rows[0], used].astype(float) for n in (*ELECTRODES, "spacing")
        )
        yield (
            rows,
            np.array(electrodes),
            FieldErrors(np.log(spacing), batch["segment"][rows[0], used]),
        )

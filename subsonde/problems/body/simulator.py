"""Random bodies under random profiles, each 1 m long with a peak of 1 mGal."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat

from subsonde.arrays import Array, Batch, Layout, Variable
from subsonde.checked import Checked, Range
from subsonde.errors import InputError
from subsonde.physics.threads import kernel
from subsonde.problems.body.encoding import Encoded, encode, roughness, wants_roughness
from subsonde.problems.body.shapes import (
    MOST_PARAMETERS,
    PRISM,
    SHAPES,
    VERTICAL,
    Shape,
    shape_named,
)
from subsonde.problems.noise import draw_noise, log_uniform
from subsonde.problems.simulator import Simulator
from subsonde.recipes import Recipe
from subsonde.surveys.profile import FEWEST_STATIONS

ONLY_SHAPE = {"modular": VERTICAL, "dnn": PRISM}
_READINGS_AT_ONCE = 2**15


class Profiles(Checked):
    """``[survey]``: how many stations, and how far their spacing may vary, as a fraction."""

    stations: Range[Annotated[int, Field(ge=FEWEST_STATIONS)]] = (12, 100)
    uneven: float = Field(0.9, ge=0, lt=1)


class Bodies(Checked):
    """``[prior]``: position and top over the profile's length; bottom and width over the top."""

    shapes: tuple[str, ...] = Field(tuple(shape.name for shape in SHAPES), min_length=1)
    position: Range[float] = (0.05, 0.95)
    top: Range[PositiveFloat] = (0.015, 0.4)
    bottom: Range[Annotated[float, Field(gt=1)]] = (1.05, 30.0)
    width: Range[PositiveFloat] = (0.05, 15.0)


class BodySimulator(Simulator):
    model_units = "ln of lengths and strength; position in anomaly widths"
    misfit_units = "of the peak anomaly"

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.profiles = Profiles.check(recipe.survey, "[survey]")
        self.prior = Bodies.check(recipe.prior, "[prior]")
        self.shapes = [shape_named(name) for name in self.prior.shapes]
        self.architecture = recipe.network.architecture
        only = ONLY_SHAPE.get(self.architecture)
        if only and self.shapes != [only]:
            raise InputError(f'[prior]: {self.architecture} needs shapes = ["{only.name}"]')
        self.size = max(len(shape.parameters) for shape in self.shapes)
        self.layout = Layout(
            {
                "shape": Variable((), "1", ", ".join(shape.name for shape in SHAPES), "int16"),
                "body": Variable(("parameter",), "1", "position, then ln of the other parameters"),
                "distance": Variable(("station",), "m", "position along the profile"),
                "clean": Variable(("station",), "mGal", "anomaly without noise"),
                "noise": Variable((), "1", "standard deviation of the noise, over the peak"),
                "observed": Variable(("station",), "mGal", "anomaly with noise"),
            },
            {"parameter": MOST_PARAMETERS, "station": self.profiles.stations[1]},
        )

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        fewest, most = self.profiles.stations
        uneven = rng.uniform(-1, 1, count).clip(0) * self.profiles.uneven
        gaps, stations = rng.random((count, most)), rng.integers(fewest, most + 1, count)
        top, bottom, width = (
            np.log(log_uniform(rng, *ends, count))
            for ends in (self.prior.top, self.prior.bottom, self.prior.width)
        )
        drawn = {"top": top, "depth": top, "bottom": top + bottom, "width": top + width}
        drawn["position"] = rng.uniform(*self.prior.position, count)
        kind = rng.choice([SHAPES.index(shape) for shape in self.shapes], count)
        body = np.full((count, MOST_PARAMETERS), np.nan)
        distance, clean = np.empty((2, count, most), np.float32)
        for shape, rows in _blocks(kind, most):
            x = np.array([*(drawn[name][rows] for name in shape.parameters[:-1]), 0 * top[rows]])
            exact = _place(gaps, uneven, stations, rows, distance)
            anomaly = shape.response(exact, np.zeros(()), x[..., None])
            x[-1] = -np.log(_to_unit_peak(anomaly, rows, clean))
            body[rows, : len(x)] = x.T
        return {"shape": kind, "body": body, "distance": distance, "clean": clean}

    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        level, observed = draw_noise(self.recipe.noise, rng, batch["clean"].shape)
        observed += batch["clean"]
        return batch | {"noise": level, "observed": observed}

    def _encode(self, batch: Batch) -> Encoded:
        if wants_roughness(self.recipe.noise):
            batch = batch | {"roughness": roughness(batch["observed"] - batch["clean"])}
        return encode(batch, self.architecture)

    def encode(self, batch: Batch) -> tuple[Array, Array]:
        encoded = self._encode(batch)
        targets = (batch["body"] - encoded.origin) / encoded.unit
        # Widths say nothing of the position, so the modular network does not give it.
        return encoded.inputs, targets[:, int(self.architecture == "modular") : self.size]

    def misfit(self, batch: Batch, targets: Array) -> Array:
        encoded = self._encode(batch)
        outputs = np.zeros(encoded.origin.shape)
        outputs[:, self.size - targets.shape[1] : self.size] = targets
        body = encoded.origin + encoded.unit * outputs
        gap = _respond(batch["shape"], body, batch["distance"]) - batch["observed"]
        return np.sqrt(np.nanmean(gap**2, axis=1))

    def validity(self) -> dict[str, Any]:
        shapes = [shape.name for shape in self.shapes]
        return {**self.prior.model_dump(), "shapes": shapes, "noise": self.recipe.noise.level}


@kernel
def _place(draws: Array, uneven: Array, stations: Array, rows: Array, out: Array) -> Array:
    """Positions from 0 to 1, padded with NaN, from uniform draws for the gaps before them.

    They are written to these rows of ``out``, and given in double precision.
    """
    exact = np.empty((len(rows), draws.shape[1]))
    for k, row in enumerate(rows):
        at, length = exact[k], 0.0
        at[0] = 0.0
        for i in range(1, stations[row]):
            length += 1 + uneven[row] * (2 * draws[row, i] - 1)
            at[i] = length
        for i in range(len(at)):
            at[i] = at[i] / length if i < stations[row] else np.nan
            out[row, i] = at[i]
    return exact


@kernel
def _to_unit_peak(anomaly: Array, rows: Array, out: Array) -> Array:
    """Write each anomaly over its peak to these rows of ``out``, and give the peaks."""
    peaks = np.empty(len(rows))
    for k in range(len(rows)):
        values, scaled, peak = anomaly[k], out[rows[k]], -np.inf
        for i in range(len(values)):
            if values[i] > peak:
                peak = values[i]
        for i in range(len(values)):
            scaled[i] = values[i] / peak
        peaks[k] = peak
    return peaks


def _blocks(kind: Array, stations: int) -> Iterator[tuple[Shape, Array]]:
    """Each shape's rows, in blocks whose readings stay in the processor's cache."""
    step = max(1, _READINGS_AT_ONCE // stations)
    for index, shape in enumerate(SHAPES):
        rows = np.flatnonzero(kind == index)
        for start in range(0, len(rows), step):
            yield shape, rows[start : start + step]


def _respond(kind: Array, body: Array, distance: Array) -> Array:
    out = np.empty(distance.shape)
    for shape, rows in _blocks(kind, distance.shape[1]):
        x = body[rows, : len(shape.parameters)].T[..., None]
        out[rows] = shape.response(distance[rows], np.zeros(()), x)
    return out

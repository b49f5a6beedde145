"""Basins of any size and law, surveyed in any way, by people who may have the zero wrong."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from subsonde.arrays import Array, Batch, Layout, Variable
from subsonde.checked import Checked, Range
from subsonde.errors import InputError
from subsonde.physics.gravity.constants import SLAB
from subsonde.physics.gravity.laws import Exponential, Law
from subsonde.problems._basins import doubts
from subsonde.problems._basins.general import mistakes
from subsonde.problems._basins.general.canvas import MASSES, NO_TREND, Canvas, Sketch
from subsonde.problems._basins.sediment import BasinPrior
from subsonde.problems._basins.shapes import Basins
from subsonde.problems.noise import log_uniform
from subsonde.problems.simulator import Simulator
from subsonde.recipes import Recipe

# Everything scales with the survey's length, so one will do.
EXTENT = 10_000.0
# The doubts that a network learns, when there are any.
DENSITY_ERRORS, ZERO_ERRORS = (0.03, 0.35), (0.04, 0.35)
# The contrast fades by up to this many factors of e down to the basin's floor: to a tenth.
_MOST_FADING = 2.3
# The largest answer, in peaks. Beyond it a trend has taken away nearly all the anomaly.
_HEAVIEST = 6.0
_ORDERS = {NO_TREND: 0.86, 0: 0.04, 1: 0.06, 2: 0.025, 3: 0.015}
_SCALARS = {
    "decay": ("1/m", "rate at which the contrast fades"),
    "rest": ("1", "share of the contrast that never fades"),
    "extent": ("m", "length of the survey, or the root of its area"),
    "aspect": ("1", "north side over east side"),
    "height": ("m", "height of the stations"),
    "noise": ("m", "scatter of the readings, as the network is told it"),
    "correlated": ("1", "whether the network is told that errors may be shared"),
    "order": ("1", "order of the trend that is solved for, or -1"),
    "factor": ("1", "true contrast over the stated one"),
    "density_error": ("1", "doubt about the contrast"),
    "zero_error": ("1", "doubt about the zero level, over the peak"),
}


class AnyLayout(Checked):
    """``[survey]``."""

    layout: Literal["any"]


class AnyBasin(Checked):
    """``[prior]``: the greatest depth over the survey's length, and shares of the samples."""

    depth: Range[Annotated[float, Field(gt=0, le=1)]] = (0.005, 0.3)
    faulted: float = Field(0.5, ge=0, le=1)
    covered: float = Field(0.4, ge=0, le=1)
    doubted: float = Field(0.3, ge=0, le=1)
    correlated: float = Field(0.25, ge=0, le=1)


class Stations(NamedTuple):
    """One layout: clean readings on a lattice, how to put such values on the canvas, its gaps."""

    clean: Array
    gridded: Callable[[Array], Array]
    gaps: Array
    sparseness: Array
    bare: Array


class GeneralSimulator(Simulator):
    """Anomalies are in metres of slab, at the contrast that the surface is said to have."""

    model_units = misfit_units = "share of the peak anomaly"
    canvas: Canvas
    # The shape of the clean anomaly, and how many basins share one forward model.
    points: tuple[int, ...]
    group: int

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        AnyLayout.check(recipe.survey, "[survey]")
        if recipe.noise.kind != "white":
            raise InputError('noise.kind: a layout of "any" has errors of its own; leave it out')
        self.prior = AnyBasin.check(recipe.prior, "[prior]")
        canvas, axes = self.canvas, ("y", "x")[-self.canvas.dimensions :]
        shapes = {"cell": canvas.whole, "point": self.points, "inner": canvas.shape}
        cell, point, inner = (tuple(f"{name}_{axis}" for axis in axes) for name in shapes)
        variables = {
            "depth": Variable(cell, "m", "depth to basement"),
            "clean": Variable(point, "m", "anomaly without noise"),
            "observed": Variable(inner, "m", "anomaly as read, on the network's cells"),
            "gaps": Variable(inner, "1", "cells to the nearest station"),
            "sparseness": Variable(("axis",), "1", "cells for each station"),
            "bare": Variable(("end",), "1", "whether basement is known to crop out beyond"),
            "removed": Variable(("term",), "m", "level and tilts that were wrongly taken away"),
        } | {name: Variable((), *about) for name, about in _SCALARS.items()}
        sizes = dict(zip((*cell, *point, *inner), sum(shapes.values(), ()), strict=True))
        self.layout = Layout(
            variables, sizes | {"axis": len(axes), "end": 2, "term": len(axes) + 1}
        )

    @abstractmethod
    def geometry(self, rng: np.random.Generator) -> tuple[float, Array, Array]:
        """An aspect, and the northings and eastings, from −½ to ½, at which to draw basins."""

    @abstractmethod
    def survey(self, depth: Array, law: Law, aspect: float, height: float) -> tuple[Array, Array]:
        """Basins as drawn: their depths on the canvas, and their clean anomalies."""

    @abstractmethod
    def response(self, depth: Array, law: Law, aspect: float, height: float) -> Array:
        """The anomaly, on the canvas, of one basin on the canvas."""

    @abstractmethod
    def stations(self, clean: Array, depth: Array, rng: np.random.Generator) -> Stations:
        """A random layout over one basin."""

    @property
    def deepest(self) -> float:
        """No basin is deeper."""
        return self.prior.depth[1] * EXTENT

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        parts = [self._alike(rng, min(self.group, count - i)) for i in range(0, count, self.group)]
        return {name: np.concatenate([p[name] for p in parts], dtype="f4") for name in parts[0]}

    def _alike(self, rng: np.random.Generator, count: int) -> Batch:
        aspect, north, east = self.geometry(rng)
        # Some surveys stop short of the basin's edges, and some run far past them.
        zoom = rng.choice([1, rng.uniform(0.5, 1), rng.uniform(1, 2.2)], p=[0.72, 0.14, 0.14])
        height = EXTENT * float(log_uniform(rng, 1e-3, 0.04, 1)[0]) * (rng.random() < 0.15)
        low, high = np.multiply(self.prior.depth, EXTENT)
        shapes = BasinPrior(density="1000", depth=(low, high), faulted=self.prior.faulted)
        depth = Basins(rng, count, zoom * north, zoom * east).draw(shapes)[0]
        floor = depth.max(axis=(1, 2))
        cover = rng.uniform(0, 0.35, count) * (rng.random(count) < self.prior.covered)
        depth += cover[:, None, None] * (floor[:, None, None] - depth)
        fading = _MOST_FADING * rng.random(count) ** 1.3 * (rng.random(count) < 0.65)
        rests = np.zeros(count), rng.uniform(0, 0.5, count), rng.uniform(1, 1.4, count)
        law = {
            "decay": np.maximum(fading, 1e-3) / floor,
            "rest": np.choose(rng.choice(3, count, p=[0.6, 0.35, 0.05]), rests),
        }
        each = (-1, *[1] * self.canvas.dimensions)
        depth, clean = self.survey(
            depth, _law(*(v.reshape(each) for v in law.values())), aspect, height
        )
        shared = {"extent": EXTENT, "aspect": aspect, "height": height}
        return (
            law
            | {"depth": depth, "clean": clean}
            | {k: np.full(count, v) for k, v in shared.items()}
        )

    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        rows = [
            self._read(*basin, rng) for basin in zip(batch["clean"], batch["depth"], strict=True)
        ]
        return batch | {name: np.array([row[name] for row in rows], "f4") for name in rows[0]}

    def _read(self, clean: Array, depth: Array, rng: np.random.Generator) -> dict[str, Any]:
        doubt = doubts.Doubts()
        if rng.random() < self.prior.doubted:
            low, high = np.transpose([DENSITY_ERRORS, ZERO_ERRORS])
            doubt = doubts.Doubts(*log_uniform(rng, low, high, 2) * (rng.random(2) < [0.8, 1]))
        factor = np.exp(rng.normal(0, doubt.density))
        clean = clean * factor
        stations, peak = self.stations(clean, depth, rng), max(np.ptp(clean), 0.3 * clean.max())
        correlated = doubt != doubts.Doubts() or rng.random() < self.prior.correlated
        errors, scatter = mistakes.errors(
            self.recipe.noise.level, stations.clean.shape, correlated, rng
        )
        observed = stations.gridded(stations.clean + peak * errors)
        order = rng.choice(list(_ORDERS), p=list(_ORDERS.values()))
        removed = np.zeros(self.canvas.dimensions + 1)
        if doubt.zero:
            observed += peak * mistakes.geology(self.canvas, doubt, rng)
            if order == NO_TREND:
                removed = mistakes.misjudged(self.canvas, observed, doubt.zero, rng)
                observed -= np.tensordot(removed, self.canvas.inner(self.canvas.plane), 1)
        return {
            "observed": observed,
            "noise": peak * scatter,
            "correlated": correlated,
            "order": order,
            "removed": removed,
            "factor": factor,
            "density_error": doubt.density,
            "zero_error": doubt.zero,
        } | {name: getattr(stations, name) for name in ("gaps", "sparseness", "bare")}

    def _levelled(self, batch: Batch) -> tuple[Sketch, Array, Array]:
        named = batch | {"readings": batch["observed"]}
        sketch = Sketch(**{field.name: named[field.name] for field in fields(Sketch)})
        return sketch, *self.canvas.levelled(sketch)

    def encode(self, batch: Batch) -> tuple[Array, Array]:
        """The targets are the mass that the readings show, and what was removed in zero errors."""
        sketch, readings, unit = self._levelled(batch)
        canvas, each = self.canvas, (-1, *[1] * self.canvas.dimensions)
        depth, mass = _tables(batch, unit)
        left = _law(batch["decay"][:, None], batch["rest"][:, None])(depth) * SLAB
        fading = np.array(
            [np.interp(u * MASSES, *p) for u, *p in zip(unit, mass, left, strict=True)]
        )

        mass = _mass(batch["depth"], *(batch[name].reshape(each) for name in ("decay", "rest")))
        mass *= batch["factor"].reshape(each)
        # A trend takes all the cover with it. The doubt says how much of that there may be.
        removed, rows = batch["removed"].copy(), sketch.order != NO_TREND
        removed[rows, 0] = canvas.inner(mass[rows]).min(axis=tuple(range(1, mass.ndim)))
        seen = (mass - np.tensordot(removed, canvas.plane.astype("f4"), 1)).reshape(len(mass), -1)
        removed /= (np.where(sketch.zero_error > 0, sketch.zero_error, np.nan) * unit)[:, None]
        removed[rows & (removed[:, 0] > doubts.MOST_REMOVED)] = np.nan
        targets = np.hstack([np.clip(seen / unit[:, None], 0, _HEAVIEST), removed], dtype="f4")
        return canvas.inputs(sketch, readings, unit, fading), targets

    def decode(self, batch: Batch, targets: Array) -> Array:
        return self.canvas.inner(self._masses(targets))

    def _masses(self, targets: Array) -> Array:
        cells = targets[..., : -1 - self.canvas.dimensions]
        return cells.reshape(*targets.shape[:-1], *self.canvas.whole)

    def misfit(self, batch: Batch, targets: Array) -> Array:
        unit, misfits = self._levelled(batch)[2], []
        depths, masses = _tables(batch, unit)
        for i, mass in enumerate(self._masses(targets)):
            depth = np.minimum(np.interp(mass * unit[i], masses[i], depths[i]), self.deepest)
            law, aspect, height = (
                _law(batch["decay"][i], batch["rest"][i]),
                batch["aspect"][i],
                batch["height"][i],
            )
            residual = (
                self.response(depth, law, float(aspect), float(height)) - batch["observed"][i]
            )
            misfits.append(np.sqrt(np.mean(residual**2)) / unit[i])
        return np.array(misfits)

    def validity(self) -> dict[str, Any]:
        return {"layout": "any", "noise": self.recipe.noise.level, **self.prior.model_dump()}


def _law(decay: Array, rest: Array) -> Law:
    """A law under which a slab of uncompacted sediment has an anomaly of its thickness."""
    return Exponential((1 - rest) / SLAB, decay, rest / SLAB)


def _mass(depth: Array, decay: Array, rest: Array) -> Array:
    return rest * depth - (1 - rest) * np.expm1(-decay * depth) / decay


def _tables(batch: Batch, unit: Array) -> tuple[Array, Array]:
    """For each basin, depths and the masses of columns so deep."""
    depth = unit[:, None].astype(float) * 40 * np.linspace(0, 1, 96) ** 2
    return depth, _mass(depth, batch["decay"][:, None], batch["rest"][:, None])

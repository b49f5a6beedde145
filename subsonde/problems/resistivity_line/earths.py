"""Random sections of ln resistivity, about a level of zero."""

from typing import Literal

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.spectra import matern
from subsonde.physics.resistivity import Section

Kind = Literal["block", "layered", "faulted", "smooth"]


def earth(rng: np.random.Generator, kind: Kind, section: Section) -> Array:
    """One earth, shaped (depth, distance)."""
    if kind == "block":
        return _block(rng, section)
    contrast = rng.uniform(0.3, 1.5)
    if kind == "smooth":
        return contrast * _field(rng, section.shape)
    values = contrast * _layers(
        rng, section, faults=int(rng.integers(1, 3)) if kind == "faulted" else 0
    )
    for _ in range(rng.poisson(0.8)):
        inside = _block(rng, section)
        values = np.where(inside, inside * contrast, values)
    return values + rng.uniform(0, 0.6) ** 2 * _field(rng, section.shape)


def _block(rng: np.random.Generator, section: Section) -> Array:
    """Maiti et al.'s (2011): one resistive or conductive block, anywhere in uniform ground."""
    length, bottom = np.ptp(section.distance_edges), section.depth_edges[-1]
    centre, top = rng.choice(section.distance), bottom * rng.uniform(0, 0.7) ** 2
    half = max(rng.uniform(0.02, 0.12) * length, np.diff(section.distance_edges).max())
    rows = (section.depth_edges[1:] > top) & (section.depth < top + rng.uniform(0.1, 0.4) * bottom)
    inside = rows[:, None] & (np.abs(section.distance - centre) < half)
    return inside * rng.choice([-1, 1]) * rng.uniform(0.8, 2.5)


def _field(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    length = np.exp(rng.uniform(np.log(2), np.log(8)))
    lengths = (length, length * np.exp(rng.uniform(0, 2)))[-len(shape) :]
    prior = FieldPrior(np.zeros(1), np.ones(1), matern(shape, lengths, rng.uniform(0.7, 2)))
    return prior.deviations(rng, 1).reshape(shape)


def _layers(rng: np.random.Generator, section: Section, faults: int) -> Array:
    z, x, bottom = section.depth[:, None], section.distance, section.depth_edges[-1]
    along = (x - x.mean()) / np.ptp(x)
    shift, zone = np.zeros(section.shape), np.zeros(section.shape)
    for _ in range(faults):
        across = along - rng.uniform(-0.35, 0.35) - rng.uniform(-1, 1) * z / np.ptp(x)
        shift += (across > 0) * rng.uniform(-0.3, 0.3) * bottom
        zone += (
            (rng.random() < 0.3) * (np.abs(across) < rng.uniform(0.01, 0.04)) * rng.uniform(-2, 1)
        )
    count = int(rng.integers(1, 5))
    bases = bottom * np.exp(rng.uniform(np.log(0.03), np.log(0.8), (count, 1, 1)))
    relief = [
        rng.uniform(0, 0.35) * _field(rng, (len(x),)) + rng.normal(0, 0.4) * along
        for _ in range(count)
    ]
    layer = (z + shift > bases * np.exp(relief)[:, None]).sum(axis=0)
    return rng.standard_normal(count + 1)[layer] + zone

"""Sections under 32 electrodes 5 m apart, on cells finer than any inversion's."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import subsonde
from benchmarks.earths import OUTLIERS, RED, Case, Score, ends, inside, interval_score, noise, rms
from subsonde.arrays import Array
from subsonde.physics.resistivity import Section
from subsonde.problems.resistivity_line.layout import Layout, standard_array

TITLE = "Resistivity line"
ABOUT = (
    "Rolling bedrock, a lens, a faulted gradient and a dipping dyke in turn, under 32 electrodes "
    "in three arrays, with 3% noise, which is inferred. Error: RMS of ln resistivity, over the "
    "part of the section that the readings reach."
)
METHODS = ("auto", "network", "smooth", "svd")
COUNTS = (12, 8)
CONTRAST = "Contrasts twice as large in the logarithm"
SURPRISES = (CONTRAST, OUTLIERS, RED)
_FINE = Section(np.arange(-20, 175.1, 1.25), np.r_[0:20:0.5, 20:60:2])

Earth = Callable[[Array, Array], Array]


def varied(index: int, power: float = 1.0) -> Earth:
    u = np.random.default_rng(index).uniform(size=5)
    plain = [
        lambda x, z: np.where(z < 5 + 10 * u[0] + 4 * np.sin(x / (12 + 20 * u[1])), 30, 600.0),
        lambda x, z: (
            200 / (1 + 9 * (np.hypot((x - 50 - 50 * u[0]) / 18, (z - 6 - 6 * u[1]) / 4) < 1))
        ),
        lambda x, z: (
            20 * np.exp(np.minimum(z, 30) / (8 + 10 * u[0])) * np.where(x < 50 + 50 * u[1], 1, 2.5)
        ),
        lambda x, z: np.where(
            np.abs(x - 40 - 50 * u[0] - 2 * z) < 9, 15.0, np.where(z < 3, 60, 250)
        ),
    ][index % 4]
    return lambda x, z: 100 * (plain(x, z) / 100) ** power


def paper_block(x: Array, z: Array) -> Array:
    return np.where((np.abs(x - 75) < 12.5) & (np.abs(z - 9) < 5), 500.0, 50.0)


def case(earth: Earth, array: Any, seed: int, level: float = 0.03, surprise: str = "") -> Case:
    electrodes = 5 * standard_array(array, 32)
    clean = Layout(electrodes).forward(_FINE)(earth(*np.meshgrid(_FINE.distance, _FINE.depth)))
    observed = np.abs(clean) * np.exp(
        level * noise(np.random.default_rng(seed), clean.shape, surprise)
    )
    a, b, m, n = electrodes
    return Case(
        subsonde.ResistivityLine(a=a, b=b, m=m, n=n, observed=observed),
        level,
        partial(_score, earth),
    )


def _score(earth: Earth, result: subsonde.Result) -> Score:
    x, z = np.meshgrid(result.coords["distance"], result.coords["depth"])
    seen = z < np.minimum(20, np.minimum(x, 155 - x) / 2)
    truth, found = earth(x, z), result.model["resistivity"]
    return Score(
        rms(np.log(found.best / truth)[seen]),
        float(inside(found, truth)[seen].mean()),
        float(interval_score(*np.log(ends(found) / truth), 0)[seen].mean()),
    )


def cases(count: int, surprise: str = "") -> Iterator[Case]:
    for index in range(count):
        array = ("wenner", "dipole-dipole", "schlumberger")[index % 3]
        yield case(
            varied(100 + index, 2 if surprise == CONTRAST else 1), array, index, surprise=surprise
        )

"""Basins under a grid, on cells a third as wide as the inversion's."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import subsonde
from benchmarks.earths import OUTLIERS, RED, Case, noise
from benchmarks.earths.basin_profile import EXACT, LAW, OTHER_LAW, WRONG_LAW, basin, score
from subsonde.physics.gravity import BasinGridForward
from subsonde.surveys.density import Density

TITLE = "Basin grid"
ABOUT = (
    "Those profiles drawn out at any strike and tapered, under 32 × 32 cells of 1 km, on a mesh "
    "three times finer, with noise of 3% of the peak, which is inferred. The doubts are as for "
    "profiles. Error: RMS of depth, in metres."
)
METHODS = ("auto", "network", "smooth")
COUNTS = (18, 9)
SURPRISES = (WRONG_LAW, OUTLIERS, RED)
_AXIS = (np.arange(32) + 0.5) * 1000


def cases(count: int, surprise: str = "") -> Iterator[Case]:
    rng, forward = np.random.default_rng(13), BasinGridForward((96, 96), 1000 / 3, 4000)
    law = Density.parse(OTHER_LAW if surprise == WRONG_LAW else LAW).law()
    north, east = (np.indices((96, 96)) + 0.5) / 96 - 0.5
    for index in range(count):
        turned = (east + 1j * north) * np.exp(1j * rng.uniform(0, np.pi))
        taper = np.exp(-((turned.imag / rng.uniform(0.25, 0.45)) ** 4))
        depth = basin(rng, turned.real + 0.5, index % 3) * taper
        clean = forward(depth, law)[1::3, 1::3]
        level = 0.03 * np.abs(clean).max()
        observed = clean + level * noise(rng, clean.shape, surprise)
        survey = subsonde.GravityGrid(easting=_AXIS, northing=_AXIS, observed=observed)
        options = {"density": LAW} | ({} if surprise else EXACT)
        yield Case(survey, level, partial(score, depth[1::3, 1::3]), options)

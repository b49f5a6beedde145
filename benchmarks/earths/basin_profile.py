"""Basins under a profile, on columns a fifth as wide as the inversion's."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import subsonde
from benchmarks.earths import OUTLIERS, RED, Case, Score, ends, inside, interval_score, noise, rms
from subsonde.arrays import Array
from subsonde.physics.gravity import BasinProfileForward
from subsonde.surveys.density import Density

TITLE = "Basin profile"
ABOUT = (
    "Bells, stepped grabens and straight segments in turn, 800 to 3,500 m deep under 101 stations, "
    "on a mesh five times finer than the inversion's, with noise of 5% of the peak, which is "
    "inferred. The contrast and the zero level are said to be exact, but under a surprise the "
    "doubts are the default ones. Error: RMS of depth, in metres."
)
METHODS = ("auto", "network", "smooth", "dnn")
COUNTS = (120, 30)
WRONG_LAW, WITH_WELL = "A wrong density law", "A wrong density law, and one well"
SURPRISES = (WRONG_LAW, WITH_WELL, OUTLIERS, RED)
LAW = "exponential:contrast=-469.2,decay=4.078e-4"
# About a third weaker than LAW over the top 2 km.
OTHER_LAW = "constant:contrast=-220"
EXACT = {"density_error": 0, "zero_error": 0}
STATIONS = np.linspace(0, 37_000, 101)


def basin(rng: np.random.Generator, x: Array, kind: int) -> Array:
    """Bells, a stepped graben or straight segments."""
    if kind == 0:
        bells = rng.uniform([0.25, 0.05, 0.3], [0.75, 0.18, 1], (rng.integers(1, 4), 3))
        shape = sum(size * np.exp(-0.5 * ((x - at) / width) ** 2) for at, width, size in bells)
    elif kind == 1:
        faults = np.r_[rng.uniform(0.1, 0.35), rng.uniform(0.35, 0.6, 2), rng.uniform(0.6, 0.9)]
        shape = np.r_[0.05, rng.uniform(0.4, 1, 3), 0.05][np.searchsorted(np.sort(faults), x)]
    else:
        heights = np.sin(np.linspace(0, np.pi, 8)) * rng.uniform(0.4, 1, 8)
        shape = np.interp(x, np.linspace(rng.uniform(0, 0.15), rng.uniform(0.85, 1), 8), heights)
    return np.maximum(shape / shape.max(), 0) * rng.uniform(800, 3500)


def score(truth: Array, result: subsonde.Result) -> Score:
    found = result.model["depth"]
    interval = interval_score(*ends(found), truth).mean()
    return Score(rms(found.best - truth), float(inside(found, truth).mean()), float(interval))


def cases(count: int, surprise: str = "", seed: int = 0) -> Iterator[Case]:
    rng, edges = np.random.default_rng(seed), np.linspace(-185, 37_185, 506)
    forward = BasinProfileForward(STATIONS, edges, 4000)
    law = Density.parse(OTHER_LAW if surprise in (WRONG_LAW, WITH_WELL) else LAW).law()
    for index in range(count):
        depth = basin(rng, (edges[1:] + edges[:-1]) / 2 / 37_000, index % 3)
        clean, truth = forward(depth, law), depth[2::5]
        level = 0.05 * np.abs(clean).max()
        observed = clean + level * noise(rng, clean.shape, surprise)
        options = {"problem": "basin-profile", "density": LAW} | ({} if surprise else EXACT)
        if surprise == WITH_WELL:
            options["wells"] = [{"distance": STATIONS[50], "depth": truth[50]}]
        survey = subsonde.GravityProfile(distance=STATIONS, observed=observed)
        yield Case(survey, level, partial(score, truth), options)

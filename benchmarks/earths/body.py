"""Buried bodies of simple shape."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import subsonde
from benchmarks.earths import (
    OUTLIERS,
    RED,
    Case,
    Score,
    central,
    ends,
    inside,
    interval_score,
    noise,
    rms,
)
from subsonde.problems.body.shapes import PRISM, SHAPES

TITLE = "Body"
ABOUT = (
    "The four shapes in turn, each named, 40 to 120 m deep under 61 stations over 1 km, with noise "
    "of 3% of the peak, which is inferred. Error: RMS of the logarithms of the sizes."
)
METHODS = ("auto", "network", "smc")
COUNTS = (48, 20)
SECOND, TREND = "A second body nearby", "A regional trend left in"
WIDE = "Prisms up to 70% as wide as the profile, with `--regional 1`"
SURPRISES = (SECOND, TREND, OUTLIERS, RED, WIDE)
_X = np.linspace(-500, 500, 61)


def _score(truth: dict[str, float], result: subsonde.Result) -> Score:
    sizes = [(result.model[name], value) for name, value in truth.items() if name != "position"]
    error = rms([np.log(central(found) / value) for found, value in sizes])
    coverage = np.mean([inside(result.model[name], value) for name, value in truth.items()])
    # An end of the wrong sign counts as a thousand times too small.
    ratios = np.maximum([ends(found) / value for found, value in sizes], 1e-3)
    low, high = np.sort(np.log(ratios)).T
    return Score(error, float(coverage), float(interval_score(low, high, 0).mean()))


def cases(count: int, surprise: str = "", seed: int = 11) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for index in range(count):
        shape, top, sign = SHAPES[index % 4], rng.uniform(40, 120), rng.choice([-1, 1])
        sizes = {"position": rng.uniform(-150, 150), "depth": top, "top": top}
        sizes |= {"bottom": top * rng.uniform(2, 5), "width": rng.uniform(50, 300)}
        sizes |= {"amplitude": sign * top**shape.power, "density": sign * rng.uniform(150, 600)}
        if surprise == WIDE:
            shape, top = PRISM, rng.uniform(10, 60)
            sizes |= {"position": rng.uniform(-100, 100), "width": rng.uniform(300, 700)}
            sizes |= {"top": top, "bottom": top + rng.uniform(40, 200)}
        truth = {name: sizes[name] for name in shape.parameters}
        clean = shape.anomaly(_X, 0.0, *truth.values())
        peak = np.abs(clean).max()
        if surprise == SECOND:
            clean = clean + 0.4 * shape.anomaly(_X - rng.uniform(150, 300), 0.0, *truth.values())
        if surprise in (TREND, WIDE):
            clean = clean + peak * (rng.uniform(-0.15, 0.15) + rng.uniform(-0.15, 0.15) * _X / 500)
        observed = clean + 0.03 * peak * noise(rng, _X.shape, surprise)
        survey = subsonde.GravityProfile(distance=_X, observed=observed)
        options = {
            "problem": "body",
            "shape": shape.name,
            "regional": 1 if surprise == WIDE else None,
        }
        yield Case(survey, 0.03 * peak, partial(_score, truth), options)

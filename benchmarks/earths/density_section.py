"""Bodies of one contrast, whose anomalies are exact and not made of cells."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import subsonde
from benchmarks.earths import OUTLIERS, RED, Case, Score, ends, inside, interval_score, noise
from subsonde import problems
from subsonde.arrays import Array

TITLE = "Density section"
ABOUT = (
    "Cylinders, dipping sheets and L shapes under 61 stations, with noise of 3% of the peak, which "
    "is inferred. Error: 1 less the intersection over union. Coverage and the interval score are "
    "over the cells of the true body and of the one found, the score as a share of the contrast."
)
METHODS = ("auto", "network", "mcmc", "forced")
COUNTS = (12, 6)
CONTRAST = "A contrast given 40% too low"
SURPRISES = (CONTRAST, OUTLIERS, RED)
_FINE = 8


def boxes(*sides: tuple[float, ...]) -> dict[str, Any]:
    names = ("left", "right", "top", "bottom")
    return {"rectangles": [dict(zip(names, box, strict=True)) for box in sides]}


def cylinder(position: float, depth: float, radius: float) -> dict[str, Any]:
    return {"cylinders": [{"position": position, "depth": depth, "radius": radius}]}


def truth(shapes: dict[str, Any], result: subsonde.Result) -> tuple[Array, float]:
    """The share of each cell that the true body fills, and its overlap with the best body."""
    z, x = result.coords["depth"], result.coords["distance"]
    dz, dx, within = z[1] - z[0], x[1] - x[0], (np.arange(_FINE) + 0.5) / _FINE - 0.5
    z, x = (z[:, None] + dz * within)[:, :, None, None], x[:, None] + dx * within
    filled, area = np.zeros(np.broadcast(z, x).shape, bool), 0.0
    for c in shapes.get("cylinders", []):
        filled |= np.hypot(x - c["position"], z - c["depth"]) < c["radius"]
        area += np.pi * c["radius"] ** 2
    for r in shapes.get("rectangles", []):
        filled |= (x > r["left"]) & (x < r["right"]) & (z > r["top"]) & (z < r["bottom"])
        area += (r["right"] - r["left"]) * (r["bottom"] - r["top"])
    share, found = filled.mean(axis=(1, 3)), result.model["density"].best != 0
    both = share[found].sum()
    return share, both / (area / (dz * dx) + found.sum() - both)


def _score(shapes: dict[str, Any], result: subsonde.Result) -> Score:
    (share, overlap), found = truth(shapes, result), result.model["density"]
    body, contrast = share > 0.5, result.details["contrast"]
    scored = body | (found.best != 0)
    # The error is a share of the body, so the intervals are scored as shares of its contrast.
    interval = interval_score(*ends(found), body * contrast)[scored].mean() / abs(contrast)
    return Score(1 - overlap, float(inside(found, body * contrast)[scored].mean()), float(interval))


def cases(count: int, surprise: str = "") -> Iterator[Case]:
    rng = np.random.default_rng(12)
    for index in range(count):
        x, top, size, dip = rng.uniform([250, 15, 22, -1.2], [350, 45, 40, 1.2])
        shapes = [
            cylinder(x, top + size, size),
            boxes(
                *(
                    (x + dip * z - size / 2, x + dip * z + size / 2, top + z, top + z + 5)
                    for z in range(0, 70, 5)
                )
            ),
            boxes(
                (x - size, x, top, top + 2 * size),
                (x, x + 2 * size, top + 1.2 * size, top + 2 * size),
            ),
        ][index % 3]
        model = {"stations": 61, "spacing": 10, "density": 500, **shapes}
        distance, clean = problems.get("density-section").forward(model).values()
        level = 0.03 * clean.max()
        observed = clean + level * noise(rng, clean.shape, surprise)
        options = {"problem": "density-section", "density": 300 if surprise == CONTRAST else 500}
        # The cells are scored against the stated contrast, so it is taken as exact.
        options["density_error"] = 0
        survey = subsonde.GravityProfile(distance=distance, observed=observed)
        yield Case(survey, level, partial(_score, shapes), options)

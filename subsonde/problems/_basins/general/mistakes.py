"""What goes wrong with a simulated survey: its noise, other geology, and the regional."""

import numpy as np
from scipy import fft

from subsonde.arrays import Array
from subsonde.inversion.noise import lattice
from subsonde.inversion.spectra import matern
from subsonde.problems._basins import doubts
from subsonde.problems._basins.general.canvas import Canvas
from subsonde.problems.noise import log_uniform


def errors(
    level: tuple[float, float], shape: tuple[int, ...], correlated: bool, rng: np.random.Generator
) -> tuple[Array, float]:
    """Errors over the peak, and the scatter that would be inferred from them or stated."""
    low, high = np.maximum(level, 1e-4)
    scatter = float(log_uniform(rng, low, high, 1)[0])
    # Some readings are better than is said of them.
    drawn = rng.standard_normal(shape) * scatter * (1 if rng.random() < 0.88 else rng.random())
    if correlated and rng.random() < 0.65:
        length = float(log_uniform(rng, *lattice.lengths(shape), 1)[0])
        spectrum = matern(
            shape, (length,) * len(shape), rng.choice(lattice.SMOOTHNESS, p=[0.7, 0.3])
        )
        spectrum *= log_uniform(rng, 0.01, 0.08, 1) ** 2
        drawn = drawn / 2 + _field(spectrum, rng)
        scatter = float(np.sqrt(scatter**2 / 4 + np.quantile(spectrum, 0.3)))
    return drawn, scatter * np.exp(rng.normal(0, 0.06 + 0.8 / np.sqrt(drawn.size)))


def misjudged(canvas: Canvas, observed: Array, error: float, rng: np.random.Generator) -> Array:
    """The level and tilts that an interpreter takes away, with this doubt about the zero."""
    plane, removed = canvas.inner(canvas.plane), np.zeros(canvas.dimensions + 1)
    if rng.random() < 0.7:
        # Through the readings at the edges, or else level with the weakest of them, unless the
        # basin plainly runs on.
        edge = np.abs(plane[1:]).max(axis=0) > 1 - rng.uniform(2, 6) / canvas.cells
        through = np.linalg.lstsq(plane[:, edge].T, observed[edge])[0]
        level = np.r_[np.quantile(observed[edge], 0.15), removed[1:]]
        for drawn in (through, level)[rng.random() < 0.15 :]:
            regional = np.tensordot(drawn, plane, 1)
            if regional.max() <= doubts.MOST_REMOVED * error * (observed - regional).max():
                return drawn
    if rng.random() < 0.6:
        size = error * max(np.ptp(observed), 0.3 * observed.max())
        removed = rng.normal(0, size * np.r_[0.9, np.full(len(removed) - 1, 0.4)])
    return removed


def geology(canvas: Canvas, doubt: doubts.Doubts, rng: np.random.Generator) -> Array:
    """The anomaly of other geology, over the peak."""
    length = rng.choice(doubts.GEOLOGY_LENGTHS) * canvas.cells
    size = doubt.geology * np.exp(rng.normal(0, doubts.GEOLOGY_SPREAD))
    lengths = (length,) * canvas.dimensions
    return size * _field(matern(canvas.shape, lengths, doubts.GEOLOGY_SMOOTHNESS), rng)


def _field(spectrum: Array, rng: np.random.Generator) -> Array:
    return fft.idctn(np.sqrt(spectrum) * rng.standard_normal(spectrum.shape), norm="ortho")

"""Surveys as crews make them: their sequences of readings, and the errors that they bring back."""

from collections.abc import Sequence

import numpy as np

from subsonde.arrays import Array
from subsonde.problems.noise import log_uniform
from subsonde.problems.resistivity_line.errors import SharedErrors
from subsonde.problems.resistivity_line.layout import Layout

DEEPEST = 12.0  # The greatest pseudodepth, in electrode spacings.
_ARRAYS = {
    "wenner": 0.27,
    "schlumberger": 0.19,
    "dipole-dipole": 0.29,
    "gradient": 0.15,
    "pole-dipole": 0.1,
}
_MOST_READINGS = 1400
# How far large bodies lie from the line, in electrode spacings.
_DISTANCES = (1.0, 1.5, 2.2, 3.3, 5.0, 7.5)


def sequence(rng: np.random.Generator, most: int) -> Layout:
    """One or two arrays on up to ``most`` electrodes at 0, 1, 2…, with some readings lost."""
    count = most if rng.random() < 0.35 else int(rng.integers(most * 2 // 7, most + 1))
    names = rng.choice(list(_ARRAYS), 1 + (rng.random() < 0.2), False, list(_ARRAYS.values()))
    steps = np.array([step for name in names for step in _steps(rng, name, count)], float)
    steps -= np.min(steps, axis=1, keepdims=True)
    depth = Layout(steps.T).pseudodepth
    deepest = DEEPEST if rng.random() < 0.6 else rng.uniform(2.0, 8.0)
    readings = []
    for step in steps[depth <= deepest]:
        span = int(step[np.isfinite(step)].max())
        stride = 1 if rng.random() < 0.8 else max(1, span // 9)
        readings += [step + start for start in range(0, count - span, stride)]
    x = np.array(readings).T
    x = x if rng.random() < 0.5 else np.where(np.isfinite(x), count - 1 - x, x)
    kept = rng.random(x.shape[1]) < min(rng.choice([1, 1, 0.95, 0.8]), _MOST_READINGS / x.shape[1])
    if rng.random() < 0.25:  # An electrode that was set aside.
        kept &= (x != rng.integers(1, count - 1)).all(axis=0)
    return Layout(x[:, kept] - x[:, kept].min())


def _steps(rng: np.random.Generator, name: str, count: int) -> Sequence[tuple[float, ...]]:
    """The places of A, B, M and N in each kind of reading."""
    if name == "wenner":
        return [(0, 3 * a, a, 2 * a) for a in range(1, count)]
    if name == "gradient":
        s = int(rng.integers(6, 11))
        sizes = [(1, 2, 3, 4, 5, 6), (1, 2, 4, 6), (1, 2, 3)][rng.integers(3)]
        return [(0, (s + 1) * a, n * a, (n + 1) * a) for a in sizes for n in range(1, s)]
    sizes = [(1,), (1, 2), (1, 2, 3), (1, 2, 4, 8), (1, 2, 3, 4, 5, 6), (1, 3, 5)][rng.integers(6)]
    most = int(rng.integers(6, 11) if len(sizes) > 1 else rng.integers(8, 22))
    least = rng.choice([1, most // 2 + 1])
    spreads = [(a, n) for a in sizes for n in range(1 if a == 1 else least, most + 1)]
    if name == "schlumberger":
        return [(0, (2 * n + 1) * a, n * a, (n + 1) * a) for a, n in spreads]
    if name == "dipole-dipole":
        return [(a, 0, (n + 1) * a, (n + 2) * a) for a, n in spreads]
    ahead = [(0, np.inf, n * a, (n + 1) * a) for a, n in spreads]
    return ahead + [(0, np.inf, -m, -n) for _, _, m, n in ahead if rng.random() < 0.3]


class Mishaps:
    """Draws all of one layout's errors but the white ones."""

    def __init__(self, errors: SharedErrors) -> None:
        self._errors, end = errors, errors.places[-1]
        self._bodies = [
            errors.spheres(np.arange(-d, end + d, d / 2), d).T.astype(np.float32)
            for d in _DISTANCES
        ]

    def sample(self, rng: np.random.Generator, clean: Array) -> Array:
        """Errors in the logarithms of these apparent resistivities, shaped (earths, readings)."""
        errors, count = self._errors, len(clean)

        def sizes(chance: float, low: float, high: float) -> Array:
            return (rng.random((count, 1)) < chance) * log_uniform(rng, low, high, (count, 1))

        out = np.zeros(clean.shape)
        for effect, size in (
            (errors.gain, sizes(0.6, 0.004, 0.04)),
            (errors.displacement, sizes(0.7, 0.006, 0.07)),
            (errors.beside, sizes(0.5, 0.02, 0.3)),
        ):
            out += (effect @ (size * rng.standard_t(8, (count, effect.shape[1]))).T).T
        for row in np.flatnonzero(rng.random(count) < 0.35):
            out[row] += self._body(rng)
        # Small voltages are noisy: this is the error of the smallest tenth of them.
        weakness = errors.factor / clean
        weakness /= np.quantile(weakness, 0.9, axis=1, keepdims=True)
        scatter = np.minimum(sizes(0.3, 0.01, 0.15) * weakness, 0.4)
        scatter += (rng.random(clean.shape) < sizes(0.5, 0.002, 0.03)) * sizes(1, 0.1, 1.5)
        electrode = rng.integers(len(errors.places), size=count)
        scatter += errors.gain.T[electrode].toarray() * sizes(0.08, 0.03, 0.2)
        return np.clip(out, -1, 1) + scatter * rng.standard_normal(clean.shape, np.float32)

    def _body(self, rng: np.random.Generator) -> Array:
        """One large body beside the line, or a long one such as a ditch or a bank."""
        spheres = self._bodies[rng.integers(len(self._bodies))]
        start, length = rng.integers(len(spheres)), int(log_uniform(rng, 1, 12, 1)[0])
        effect = spheres[start : start + length].sum(axis=0)
        peak = rng.choice([-1, 1], p=[0.6, 0.4]) * log_uniform(rng, 0.03, 0.3, 1)
        return effect * np.clip(peak / np.abs(effect).max(), -4, 2)

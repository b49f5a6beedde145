"""Apparent resistivity of a layered earth, for any four collinear electrodes."""

from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from subsonde.arrays import Array
from subsonde.physics.resistivity import hankel, layered, single
from subsonde.physics.threads import share

# A vanishing MN is computed as this fraction of its distance from the nearer current electrode.
# The difference from the limit is of the order of its square.
_SHORTEST_MN = 2e-4
_SIGNS = np.array([1.0, -1.0, -1.0, 1.0])


class SoundingForward:
    """The response of horizontal layers to one layout of surface electrodes.

    Parameters
    ----------
    ab2, mn2
        Half of AB and half of MN for each reading, in metres. An ``mn2`` of zero gives the
        ideal Schlumberger array, and ``ab2 / 3`` the Wenner array.
    offset
        Distance between the centres of AB and MN, in metres. A dipole-dipole array has
        ``ab2 = mn2 = a / 2`` and ``offset = (n + 1) a``.
    """

    def __init__(self, ab2: ArrayLike, mn2: ArrayLike = 0.0, offset: ArrayLike = 0.0) -> None:
        ab2, mn2, offset = _rows(ab2, mn2, offset)
        if not (np.all(ab2 > 0) and np.all(mn2 >= 0) and np.isfinite([ab2, mn2, offset]).all()):
            raise ValueError("AB/2 must be positive, MN/2 not negative, and both finite")
        mn2 = np.maximum(mn2, _SHORTEST_MN * np.abs(np.abs(offset) - ab2))
        self._place(-ab2, ab2, offset - mn2, offset + mn2)

    @classmethod
    def from_electrodes(cls, a: ArrayLike, b: ArrayLike, m: ArrayLike, n: ArrayLike) -> Self:
        """The layout with electrodes at these positions along a line (m); ``inf`` is remote."""
        forward = cls.__new__(cls)
        forward._place(*_rows(a, b, m, n))
        return forward

    def _place(self, a: Array, b: Array, m: Array, n: Array) -> None:
        if np.isnan([a, b, m, n]).any():
            raise ValueError("an electrode's position is not a number")
        with np.errstate(invalid="ignore"):
            distances = np.abs(np.stack([a - m, a - n, b - m, b - n], axis=1))
        if np.any(distances == 0):
            raise ValueError("a current electrode and a potential electrode are at the same place")
        near = np.isfinite(distances)
        self._distances = np.where(near, distances, distances[near].max(initial=1.0))
        terms = near * _SIGNS / self._distances
        total = terms.sum(axis=1, keepdims=True)
        if np.any(np.abs(total) <= 1e-12 * np.abs(terms).max(axis=1, keepdims=True)):
            raise ValueError("M and N lie on one equipotential, so the reading has no meaning")
        self._coefficients = near * _SIGNS / total
        self._wavenumbers, self._weights = hankel.fold(self._distances, self._coefficients)

    def __call__(self, resistivity: ArrayLike, thickness: ArrayLike) -> Array:
        """Apparent resistivity (ohm m), shaped (models, readings).

        ``resistivity`` is (models, layers) in ohm m and ``thickness`` (models, layers − 1) in
        metres. The models' axis may be left out, or be several axes. One model has a kernel of
        its own, so a loop over models is quick too; it agrees with a batch to rounding.
        """
        rho, h = _arrays(resistivity, thickness)
        if _is_one_model(rho, h):
            curve = np.empty(len(self._weights))
            # Copies are contiguous and writable, so one compiled kernel serves every input.
            if single.response(rho.flatten(), h.flatten(), self._wavenumbers, self._weights, curve):
                return curve if rho.ndim == 1 else curve.reshape(*rho.shape[:-1], -1)
        rho, h, batch = _models(rho, h)
        out = np.empty((len(rho), len(self._weights)))
        work = partial(layered.response, rho, h, self._wavenumbers, self._weights, out)
        share(work, len(rho), 32 * layered.BLOCK)
        return out.reshape(*batch, out.shape[1])

    def jacobian(self, resistivity: ArrayLike, thickness: ArrayLike) -> tuple[Array, Array]:
        """Apparent resistivity and ∂ ln ρₐ / ∂ ln p, shaped (models, readings, parameters).

        The parameters are the resistivities, then the thicknesses.
        """
        rho, h = _arrays(resistivity, thickness)
        if _is_one_model(rho, h):
            curve = np.empty(len(self._weights))
            by_parameter = np.empty((rho.size + h.size, len(curve)))
            if single.sensitivity(
                rho.flatten(), h.flatten(), self._wavenumbers, self._weights, curve, by_parameter
            ):
                leading = (None,) * (rho.ndim - 1)
                return curve[leading], by_parameter.T[leading]
        rho, h, batch = _models(rho, h)
        out = np.empty((len(self._weights), len(rho)))
        slopes = np.empty((2 * rho.shape[1] - 1, *out.shape))
        work = partial(layered.sensitivity, rho, h, self._wavenumbers, self._weights, out, slopes)
        share(work, len(rho), 8 * layered.BLOCK)
        return out.T.reshape(*batch, len(out)), slopes.T.reshape(*batch, len(out), len(slopes))

    @property
    def median_depth(self) -> Array:
        """For each reading, the depth (m) above which uniform ground gives half the signal.

        This is Edwards's (1977) median depth of investigation.
        """
        return median_depth(self._distances, self._coefficients)


def median_depth(distances: Array, coefficients: Array) -> Array:
    """Bisect for the depth z at which ``Σ c / √(r² + 4z²)`` has fallen from one to a half."""
    low, high = np.log(distances.min(axis=1)) - 5, np.log(distances.max(axis=1)) + 1
    for _ in range(20):
        middle = (low + high) / 2
        deeper = (coefficients / np.hypot(distances, 2 * np.exp(middle)[:, None])).sum(axis=1)
        low, high = np.where(deeper > 0.5, middle, low), np.where(deeper > 0.5, high, middle)
    return np.exp((low + high) / 2)


def _rows(*values: ArrayLike) -> tuple[Array, ...]:
    rows = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, dtype=float)) for v in values))
    if rows[0].ndim != 1 or rows[0].size == 0:
        raise ValueError("give each electrode distance as a list with one value a reading")
    return tuple(rows)


def _arrays(resistivity: ArrayLike, thickness: ArrayLike) -> tuple[Array, Array]:
    return (
        np.array(resistivity, float, copy=None, ndmin=1),
        np.array(thickness, float, copy=None, ndmin=1),
    )


def _is_one_model(rho: Array, h: Array) -> bool:
    """Whether the shapes are one model's. Its kernels check the values, far sooner than NumPy.

    Whatever fails either check goes on to `_models`, which says what is wrong.
    """
    return rho.size == rho.shape[-1] == h.size + 1 and h.shape[:-1] == rho.shape[:-1]


def _models(rho: Array, h: Array) -> tuple[Array, Array, tuple[int, ...]]:
    rho, h = np.require(rho, float, ["C", "W"]), np.require(h, float, ["C", "W"])
    batch, layers = rho.shape[:-1], rho.shape[-1]
    if h.shape != (*batch, layers - 1):
        raise ValueError(
            f"resistivity of shape {rho.shape} needs thickness of shape {(*batch, layers - 1)}, "
            f"not {h.shape}: the last layer has no thickness"
        )
    if not (rho.min(initial=1) > 0 and h.min(initial=0) >= 0):
        raise ValueError("resistivity must be positive, and thickness not negative")
    if not np.isfinite(rho.max(initial=0) + h.max(initial=0)):
        raise ValueError("resistivity and thickness must be finite")
    count = rho.size // layers
    return rho.reshape(count, layers), h.reshape(count, layers - 1), batch

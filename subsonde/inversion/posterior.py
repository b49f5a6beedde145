"""The posterior of a few bounded parameters, seen from an unbounded space.

The prior is uniform in x between bounds. With x = low + (high − low) Φ(u) it is standard normal
in u, where samplers work. Arrays have the particles' axis last, so loops over it vectorise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from subsonde.arrays import Array
from subsonde.inversion.algebra import Local
from subsonde.inversion.target import Target


@dataclass(frozen=True)
class Box:
    """Bounds on each parameter. Equal bounds fix it."""

    low: Array
    high: Array

    @property
    def free(self) -> Array:
        """Which parameters are not fixed."""
        return self.high > self.low

    @property
    def width(self) -> Array:
        """The free parameters' ranges."""
        return (self.high - self.low)[self.free]

    def holds(self, x: Array) -> Array:
        """Which columns lie strictly inside the bounds."""
        return np.asarray(((self.low < x.T) & (self.high > x.T)).all(axis=1))

    def to_model(self, u: Array) -> Array:
        """All the parameters, from the free ones' standard values."""
        x = np.repeat(self.low[:, None], u.shape[1], axis=1)
        x[self.free] += self.width[:, None] * ndtr(u)
        return x

    def to_standard(self, x: Array) -> Array:
        """The free parameters' standard values. Those outside the box are moved just inside."""
        share = (x - self.low[:, None])[self.free] / self.width[:, None]
        return ndtri(np.clip(share, 1e-6, 1 - 1e-6))

    def slope(self, u: Array) -> Array:
        """dx/du."""
        return self.width[:, None] * np.exp(-0.5 * u * u) / np.sqrt(2 * np.pi)


@dataclass
class Posterior:
    """A target whose prior is a box, as a function of u. ``calls`` counts forward models."""

    target: Target[Box]
    calls: int = 0

    @property
    def box(self) -> Box:
        """The prior's bounds."""
        return self.target.prior

    def values(self, x: Array) -> Array:
        """The ln likelihood alone, of whole models."""
        target = self.target
        assert target.forward.many is not None
        self.calls += x.shape[1]
        misfit = target.forward.many(x).T - target.observed
        return np.nan_to_num(target.noise.log_likelihood(misfit), nan=-np.inf, neginf=-np.inf)

    def log_likelihood(self, u: Array, x: Array | None = None) -> Local:
        """The ln likelihood around each particle. A model that cannot be computed has −∞."""
        target = self.target
        assert target.forward.batch is not None
        predicted, jacobian = target.forward.batch(self.box.to_model(u) if x is None else x)
        self.calls += u.shape[1]
        if len(jacobian) > len(u):
            jacobian = jacobian[self.box.free]
        misfit = np.subtract(predicted, target.observed[:, None], order="C")
        impossible = ~np.isfinite(misfit.sum(axis=0))
        if impossible.any():
            misfit[:, impossible] = target.observed[:, None]
        local = target.noise.expand(misfit, jacobian, self.box.slope(u))
        if impossible.any():
            local.value[impossible] = -np.inf
            local.gradient[:, impossible] = local.curvature[:, :, impossible] = 0
        return local

"""β of a hyperbolic law, which gravity cannot tell from depth, and wells can.

The anomaly fixes each column's mass. In metres of uncompacted sediment that is m, where
1/m = 1/depth + 1/β.
"""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion import gauss_newton
from subsonde.inversion.gauss_newton import FieldPrior, matern
from subsonde.inversion.target import Forward, Linear, Stack
from subsonde.problems._basins.site import Site


@dataclass(frozen=True)
class Compaction:
    """A depth and a ln β that fit the readings, and how they move together.

    ``spread`` is the standard deviation that depth would have if β were known.
    """

    site: Site
    depth: Array
    spread: Array
    log_beta: Array
    log_spread: Array

    def at_wells(self) -> tuple[Array, Array]:
        """Depth and β, moved as far as the wells ask."""
        return self._moved(gauss_newton.minimise(self._target).model)

    def vary(
        self, depth: Array, beta: Array, field: FieldPrior, rng: np.random.Generator
    ) -> dict[str, Array]:
        """Draw β, and move the floor of each of ``depth``, drawn with ``beta`` under ``field``."""
        wells, count = self.site.wells, len(depth)
        if not wells.given:
            return self._keep_mass(depth, beta, np.log(beta) + self._prior.deviations(rng, count))
        change = gauss_newton.deviations(
            self._target.linearise(np.log(beta)), self._prior, rng, count
        )
        draws = self._keep_mass(depth, beta, np.log(beta) + change)
        # At a well it is the depth that is known, so there the mass gives way.
        reach = field.covariance(wells.matrix(beta.size))
        gain = np.linalg.solve(wells.sample(reach) + np.diag((wells.error / 4) ** 2), reach)
        held = draws["depth"] - wells.sample(draws["depth"] - depth) @ gain
        fill = self.site.sediment
        return draws | {"depth": np.clip(held, fill.shallowest, fill.deepest)}

    @property
    def _target(self) -> Stack[FieldPrior]:
        """The wells' depths as readings of a field of ln β."""
        wells = self.site.wells

        def linearise(log_beta: Array) -> Linear:
            depth, beta = self._moved(log_beta)
            return Linear.of(-wells.matrix(depth.size) * depth**2 / beta)

        forward = Forward(lambda log_beta: wells.sample(self._moved(log_beta)[0]), linearise)
        return Stack([wells.target(forward, self._error, wells.depth)], self._prior)

    @property
    def _prior(self) -> FieldPrior:
        shape = self.site.shape
        return FieldPrior(self.log_beta, self.log_spread, matern(shape, shape, 1.5))

    @property
    def _error(self) -> Array:
        return np.hypot(self.site.wells.error, self.site.wells.sample(self.spread))

    def _beta(self, log_beta: Array) -> Array:
        return np.clip(np.exp(log_beta), *self.site.sediment.beta)

    def _moved(self, log_beta: Array) -> tuple[Array, Array]:
        moved = self._keep_mass(np.maximum(self.depth, 0), self._beta(self.log_beta), log_beta)
        return moved["depth"], moved["beta"]

    def _keep_mass(self, depth: Array, beta: Array, log_new: Array) -> dict[str, Array]:
        mass = depth * beta / (depth + beta)
        new = np.maximum(self._beta(log_new), mass / (1 - mass / self.site.sediment.deepest))
        return {"depth": mass * new / (new - mass), "beta": new}

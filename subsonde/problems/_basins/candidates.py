"""The contrasts, and the values of β, that a basin may have, and the mass seen under each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.problems._basins.columns import Columns
from subsonde.problems._basins.general.site import SketchedSite
from subsonde.problems._basins.physics import Physics

# The contrast's logarithm is Student's t with this many degrees of freedom, so that wells can
# overrule it. It is tried at so many values, closest together near zero, out to so many standard
# errors or this factor either way.
_FREEDOM, _CONTRASTS, _FARTHEST, _MOST_FACTOR = 8, 81, 10.0, 5.0
_BETAS = np.linspace(-2.4, 2.4, 25)
# The least share of its contrast that the fill keeps in the simulations.
_FADED = 0.1
# The network is asked at these ln factors, and at these steps of β.
_ASKED = np.array([-1.2, -0.45, -0.2, 0, 0.2, 0.45, 1.2]), np.linspace(-2.4, 2.4, 5)


class Compaction(NamedTuple):
    """The prior of ln β in each cell. All the cells move together, within the ``bounds``.

    It is Gaussian, or else ``flat`` between those.
    """

    mean: Array
    spread: Array
    bounds: tuple[float, float]
    flat: bool = False

    def log_prior(self, steps: Array) -> Array:
        """Of so many standard deviations from the mean."""
        if not self.flat:
            return -(steps**2) / 2
        beta = np.exp(self.mean[0] + steps * self.spread[0])
        return np.where(np.isclose(beta, np.clip(beta, *self.bounds)), 0, -np.inf)

    def at(self, steps: Array | float, cells: Callable[[Array], Array] = np.asarray) -> Array:
        """β, so many standard deviations from its mean, in these ``cells``."""
        return np.clip(np.exp(cells(self.mean) + steps * cells(self.spread)), *self.bounds)


@dataclass(frozen=True)
class Candidates:
    """Pairs of a contrast and a β, round those of ``physics``, under which the mass is ``seen``.

    A lighter fill lies deeper, where its anomaly is broader and lower, so it needs more mass too.
    ``ask`` gives the network's mass under other physics, from which that change is taken.
    """

    site: SketchedSite
    physics: Physics
    seen: Array
    error: float
    compaction: Compaction | None
    ask: Callable[[Physics], Array]

    @cached_property
    def pairs(self) -> Array:
        """Rows of the contrast's ln factor, and of β's standard deviations from its mean."""
        contrasts = np.zeros(1)
        if self.error:
            reach = np.arcsinh(min(_FARTHEST, np.log(_MOST_FACTOR) / self.error))
            contrasts = self.error * np.sinh(np.linspace(-reach, reach, _CONTRASTS))
        betas = np.zeros(1) if self.compaction is None else _BETAS
        return np.reshape(np.meshgrid(contrasts, betas, indexing="ij"), (2, -1)).T

    def physics_at(self, pair: Array) -> Physics:
        """Under one such row."""
        beta = self.compaction and self.compaction.at(pair[1])
        return replace(self.physics, columns=self.site.columns(beta), factor=float(np.exp(pair[0])))

    def columns(self, pairs: Array, cells: Callable[[Array], Array] = np.asarray) -> Columns:
        """Under each row, in these ``cells``."""
        return replace(
            self.physics.columns, beta=self.compaction and self.compaction.at(pairs[..., 1:], cells)
        )

    def mass(self, pairs: Array, cells: Callable[[Array], Array] = np.asarray) -> Array:
        """The mass that is seen under each row, in these ``cells``."""
        total = np.tile(self.physics.factor * cells(self.seen), (len(pairs), 1))
        for axis, (nodes, changes) in self._changes.items():
            shares = [np.interp(pairs[:, axis], nodes, unit) for unit in np.eye(len(nodes))]
            total += np.transpose(shares) @ cells(changes)
        return total / np.exp(pairs[:, :1])

    @cached_property
    def _changes(self) -> dict[int, tuple[Array, Array]]:
        """For each of a row's two values: where the network was asked, and what changed there."""
        changes, start = {}, np.array([np.log(self.physics.factor), 0])

        def pull(pair: Array) -> Array:
            return np.exp(pair[0]) * self.ask(self.physics_at(pair))

        for axis in np.flatnonzero(self.pairs.any(axis=0)).tolist():
            nodes = start[axis] + _ASKED[axis]
            masses = np.array([pull(np.where(np.arange(2) == axis, n, start)) for n in nodes])
            changes[axis] = nodes, masses - masses[_ASKED[axis] == 0]
        return changes

    @cached_property
    def log_prior(self) -> Array:
        """Of each row, with the width of its step."""
        squares = (self.pairs[:, 0] / (self.error or 1)) ** 2
        student = -(_FREEDOM + 1) / 2 * np.log1p(squares / (_FREEDOM - 2))
        beta = self.compaction.log_prior(self.pairs[:, 1]) if self.compaction else 0
        return student + np.log1p(squares) / 2 + beta

    def log_floor(self, pairs: Array, more: Array) -> Array:
        """The ln prior of the floor, when each row's `heaviest` cell has ``more`` mass.

        A floor is less likely the more of its contrast the fill has lost there. Without that, a
        slightly lighter fill that compacts could be of any depth at all. β has a prior of its own,
        so what it does by itself is not counted, unless it leaves next to no contrast.
        """
        alone = np.maximum(self._left(pairs * [0, 1], np.zeros(1)), _FADED)
        return np.log(self._left(pairs, more) / alone)

    def _left(self, pairs: Array, more: Array) -> Array:
        def there(values: Array) -> Array:
            return values[..., self.heaviest, None]

        columns = self.columns(pairs, there)
        floor = columns.depth(self.mass(pairs, there) + more)
        left = np.where(floor < 0.999 * self.site.sediment.deepest, columns.left(floor), 1e-6)
        return np.minimum(left, 1)

    @cached_property
    def heaviest(self) -> int:
        """The cell under the survey with the most mass."""
        cells = self.site.reported(np.arange(self.site.size))
        return int(cells.flat[np.nanargmax(self.site.reported(self.seen))])

    @cached_property
    def misses(self) -> Array:
        """Shaped (candidates, wells): the mass at each well, less that which is seen."""
        wells = self.site.wells
        known = self.columns(self.pairs, wells.sample).mass(wells.depth)
        return known - self.mass(self.pairs, wells.sample)

    @cached_property
    def log_slopes(self) -> Array:
        """The ln Jacobian from a well's depth to its miss. A least depth has none."""
        wells = self.site.wells
        left = self.columns(self.pairs, wells.sample).left(wells.depth)
        return np.broadcast_to(np.log(left) * wells.reached, self.misses.shape)

    def well_errors(self, pair: Array) -> Array:
        """The wells' standard errors under one row, as masses."""
        wells = self.site.wells
        return wells.error * self.columns(pair, wells.sample).left(wells.depth)

    def well_depths(self, chosen: Array, more: Array) -> Array:
        """The depths of columns with ``more`` mass than the wells, under the ``chosen`` rows."""
        wells, steps = self.site.wells, self.pairs[chosen, 1]
        beta = self.compaction and self.compaction.at(steps, wells.sample)
        columns = replace(self.physics.columns, beta=beta)
        return columns.depth(columns.mass(wells.depth) + more)

"""Apparent resistivity over a 2-D earth with topography, for any surface array."""

import numpy as np
from numpy.typing import ArrayLike

from subsonde.arrays import Array
from subsonde.physics.resistivity.elements import Elements, Water
from subsonde.physics.resistivity.section import Section
from subsonde.physics.threads import share


class LineForward:
    """The response of a section to one layout of electrodes.

    Parameters
    ----------
    a, b, m, n
        Each reading's electrodes, as horizontal positions in metres; ``inf`` is remote.
    section
        The cells of the models.
    topography
        Increasing distances and the ground's elevations there, as two rows. The ground is level
        beyond their ends.
    groups
        A label for each reading. Each group gets a mesh of its own, which is much quicker for
        soundings that are far apart.
    fineness
        Mesh cells along the shortest distance from a current to a potential electrode.
    water
        The elevation of the surface of water that covers the ground, and its resistivity. The
        electrodes lie on the bed, and the geometric factors stay those of dry ground.

    Attributes
    ----------
    geometric_factor
        What turns each reading's resistance into its apparent resistivity, on this topography.
    """

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        m: ArrayLike,
        n: ArrayLike,
        section: Section,
        topography: ArrayLike | None = None,
        groups: ArrayLike = 0,
        fineness: float = 4,
        water: tuple[float, float] | None = None,
    ) -> None:
        electrodes = np.array(np.broadcast_arrays(a, b, m, n), float)
        if electrodes.ndim != 2 or np.isnan(electrodes).any():
            raise ValueError("give each electrode as a list with one position a reading")
        near = np.isfinite(electrodes)
        if not (near[:2].any(axis=0) & near[2:].any(axis=0)).all():
            raise ValueError("both electrodes of a pair cannot be remote")
        if (near[:2, None] & (electrodes[:2, None] == electrodes[2:])).any():
            raise ValueError("a current electrode and a potential electrode are at the same place")
        # Positions that differ by rounding alone are one electrode.
        grain = 2.0 ** np.floor(np.log2(1e-7 * np.ptp(electrodes[near])))
        electrodes = np.round(electrodes / grain) * grain
        ground = None if topography is None else np.asarray(topography, float)
        labels = np.broadcast_to(groups, electrodes.shape[1])
        self.section, self.geometric_factor = section, np.empty(len(labels))
        self._parts = []
        for rows in (np.flatnonzero(labels == label) for label in np.unique(labels)):
            mesh = Elements(electrodes[:, rows], section, ground, fineness)
            self.geometric_factor[rows], uniform = mesh.geometric_factor, mesh.uniform
            if water is not None:
                mesh = Elements(electrodes[:, rows], section, ground, fineness, Water(*water))
            self._parts.append((rows, mesh, uniform))

    def __call__(self, resistivity: ArrayLike) -> Array:
        """Apparent resistivity (models, readings) for resistivity (models, depth, distance).

        The models' axis may be left out. Uniform dry ground gives its own resistivity.
        """
        models = self._flat(resistivity)
        out = np.empty((len(models), len(self.geometric_factor)))

        def work(start: int, stop: int) -> None:
            for index in range(start, stop):
                for rows, mesh, uniform in self._parts:
                    out[index, rows] = mesh.resistance(models[index]) / uniform

        share(work, len(models), 1)
        return out.reshape(*np.shape(resistivity)[:-2], out.shape[1])

    def jacobian(self, resistivity: ArrayLike) -> tuple[Array, Array]:
        """One model's apparent resistivity, and ∂ ln ρₐ / ∂ ln ρ as (readings, depth, distance)."""
        (model,) = self._flat(resistivity)
        out = np.empty(len(self.geometric_factor))
        slopes = np.empty((model.size, len(out)))
        for rows, mesh, uniform in self._parts:
            resistance, by_cell = mesh.linearise(model)
            by_cell /= resistance
            out[rows], slopes[:, rows] = resistance / uniform, by_cell
        return out, slopes.T.reshape(len(out), *self.section.shape)

    def _flat(self, resistivity: ArrayLike) -> Array:
        values, (rows, columns) = np.asarray(resistivity, float), self.section.shape
        if values.shape[-2:] != (rows, columns):
            raise ValueError(f"the section has {rows} by {columns} cells, not {values.shape[-2:]}")
        if not np.all((values > 0) & np.isfinite(values)):
            raise ValueError("resistivity must be positive and finite")
        return values.reshape(-1, rows * columns)

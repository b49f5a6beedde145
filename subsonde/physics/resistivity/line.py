"""Apparent resistivity over a 2-D earth with topography, for any surface array."""

import numpy as np
from numpy.typing import ArrayLike

from subsonde.arrays import Array
from subsonde.physics.resistivity.elements import Elements, Water
from subsonde.physics.resistivity.section import Section
from subsonde.physics.threads import share

# The largest change of ln ρ in the central difference that gives apparent chargeability. The error
# goes as its square, and a much smaller one would show the rounding errors of a mesh with water.
_STEP = 0.01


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

    def chargeability(self, resistivity: ArrayLike, chargeability: ArrayLike) -> Array:
        """One model's apparent chargeability, mₐ = Σ mⱼ ∂ ln ρₐ / ∂ ln ρⱼ.

        This is the linear form of Seigel (1959) and of Oldenburg and Li (1994). The sum is the
        slope of ln ρₐ as ln ρ moves along m, so it takes two forward runs and no Jacobian.

        Parameters
        ----------
        resistivity
            In ohm m, shaped (depth, distance).
        chargeability
            Of the same shape, in any unit. Water over the ground has none.

        Returns
        -------
        Array
            A value for each reading, in the unit of ``chargeability``. It can be negative, where a
            chargeable cell has a negative sensitivity. Uniform dry ground gives its own value.
        """
        ground, values = np.asarray(resistivity, float), np.asarray(chargeability, float)
        if not ground.shape == values.shape == self.section.shape:
            raise ValueError(
                f"resistivity and chargeability must have the section's shape, {self.section.shape}"
            )
        if not np.isfinite(values).all():
            raise ValueError("chargeability must be finite")
        step = _STEP / (np.abs(values).max() or 1)
        up, down = self([ground * np.exp(step * values), ground * np.exp(-step * values)])
        return np.log(up / down) / (2 * step)

    def _flat(self, resistivity: ArrayLike) -> Array:
        values, (rows, columns) = np.asarray(resistivity, float), self.section.shape
        if values.shape[-2:] != (rows, columns):
            raise ValueError(f"the section has {rows} by {columns} cells, not {values.shape[-2:]}")
        if not np.all((values > 0) & np.isfinite(values)):
            raise ValueError("resistivity must be positive and finite")
        return values.reshape(-1, rows * columns)

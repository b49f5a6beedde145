"""Invert a resistivity line on level ground with pyGIMLi."""

import io
import logging
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from subsonde.arrays import Array


class Peer:
    """pyGIMLi's smoothness-constrained inversion of one line, on its default mesh.

    ``electrodes`` has rows A, B, M and N in metres, and ``error`` is relative. ``depth`` is that of
    the mesh's inverted part, if it is not to be pyGIMLi's own choice.
    """

    def __init__(
        self, electrodes: Array, observed: Array, error: Array | float, depth: float = 0
    ) -> None:
        import pygimli
        from pygimli.physics import ert

        for name in ("pyGIMLi", "Core"):
            logging.getLogger(name).setLevel(logging.WARNING)
        places, index = np.unique(electrodes, return_inverse=True)
        data = pygimli.DataContainerERT()
        for place in places:
            data.createSensor([place, 0])
        data.resize(len(observed))
        for name, row in zip("abmn", index.reshape(4, -1), strict=True):
            data[name] = row
        ones = np.ones(len(observed))
        data["valid"], data["rhoa"], data["err"] = ones, observed, error * ones
        data["k"] = ert.createGeometricFactors(data, skipCache=True)
        self._manager = ert.ERTIPManager(data, verbose=False)
        self._manager.setMesh(ert.createInversionMesh(data, paraDepth=depth))
        self._manager.fop._core.setThreadCount(1)  # Without this it stays at its starting model.
        self._start: Array | None = None

    def invert(self, smoothing: float, **options: Any) -> None:
        """Invert at this λ. Every call but the first starts from the section of the one before."""
        self._manager.invertDC(lam=smoothing, startModel=self._start, **options)
        if self._start is None and self.chi2 > 0.9 * self._manager.inv.chi2History[0]:
            raise RuntimeError("pyGIMLi did not leave its starting model")
        self._start = np.array(self._manager.inv.model)

    @property
    def chi2(self) -> float:
        return float(self._manager.inv.chi2())

    @property
    def predicted(self) -> Array:
        return np.array(self._manager.inv.response)

    def at(self, x: Array, z: Array) -> Array:
        """The resistivity of the cell that holds each point, and NaN outside the mesh."""
        return self.sample(np.array(self._manager.model), x, z)

    def invert_chargeability(self, observed: Array, **options: Any) -> tuple[Array, float]:
        """Each cell's chargeability in the last resistivity section, and χ²/N.

        Chargeabilities are in V/V. ``options`` are those of pyGIMLi's ``invertTDIP``.
        """
        with redirect_stdout(io.StringIO()):
            self._manager.invertTDIP(observed.copy(), verbose=False, **options)
        return np.array(self._manager.modelIP), float(self._manager.invIP.chi2())

    def sample(self, model: Array, x: Array, z: Array) -> Array:
        """The value of the cell that holds each point, and NaN outside the mesh."""
        mesh, points = self._manager.paraDomain, np.broadcast(x, z)
        cells = (mesh.findCell([float(along), -float(down)]) for along, down in points)
        values = [np.nan if cell is None else model[cell.id()] for cell in cells]
        return np.reshape(values, points.shape)

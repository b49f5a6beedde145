"""Show any line's readings to the network as pictures of its canvas.

The pictures are linear inversions about uniform ground, with the errors of the electrodes taken
out. They take the array out of the problem, and leave the network only the nonlinear part.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal
from subsonde.physics.resistivity import Section
from subsonde.physics.resistivity.stretches import LongLine
from subsonde.problems.resistivity_line.basis import basis
from subsonde.problems.resistivity_line.errors import SharedErrors
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.linear import Unknowns

# Stored networks depend on all of these.
CHANNELS = 6
_LEVELS = ((2, 3.0, 1.0), (4, 3.0, 1.0), (8, 3.0, 1.0), (16, 3.0, 1.0), (32, 2.0, 1.0))
# The sharp and the blurred picture's white errors, and their priors on the splines' weights and on
# each electrode's gain and displacement.
_SHARP, _BLURRED = (0.03, (1.0, 0.025, 0.035)), (0.25, (1.0, 0.05, 0.08))
# A reading is drawn in to the blurred picture's response, to within so many median misfits plus
# this, in so many rounds.
_MEDIANS, _LEAST, _ROUNDS = 5.0, 0.08, 3
# The misfit that is shown is the mean of so many readings, and is never less than this.
_NEAREST, _QUIETEST = 10, 0.003


class Pictures:
    """The linear inversions of one layout, which lies on the left of the ``canvas``."""

    def __init__(self, layout: Layout, canvas: Section) -> None:
        self.errors, self._shape = SharedErrors(layout), canvas.shape
        line = LongLine(layout.electrodes, canvas, fineness=2)
        effects = (self.errors.gain, self.errors.displacement)
        self._unknowns = unknowns = Unknowns(line, [basis(canvas, _LEVELS)], effects)
        blocks = unknowns.blocks(line.jacobians(np.ones(canvas.shape)))
        count = layout.electrodes.shape[1]
        self._sharp, self._blurred = (
            Frontal(unknowns.fronts, blocks, np.take(prior, unknowns.group), np.ones(count) / error)
            for error, prior in (_SHARP, _BLURRED)
        )
        self._resolved = unknowns.resolved(self._sharp)
        self._plotted = _plotted(layout, canvas)
        # What the pictures make of ground that is known, and grows more resistive with depth.
        rise = np.log(layout.pseudodepth / canvas.depth[0])
        self._rise = self._picture(self._sharp.mean(rise[:, None]))

    def _picture(self, weights: Array) -> Array:
        return (self._unknowns.splines @ weights).T.reshape(-1, *self._shape)

    def __call__(self, log_readings: Array) -> tuple[Array, Array]:
        """Inputs (earths, channels, depth, distance), and the ln resistivity they are about."""
        level = np.median(log_readings, axis=1)
        values = read = log_readings.T - level
        for _ in range(_ROUNDS):
            weights = self._blurred.mean(values)
            fitted = self._blurred.predict(weights)
            limit = _MEDIANS * np.median(np.abs(read - fitted), axis=0) + _LEAST
            values = np.clip(read, fitted - limit, fitted + limit)
        sharp = self._sharp.mean(values)
        white, shared = (
            np.log1p(self._plotted @ np.abs(errors) / _QUIETEST).T.reshape(-1, *self._shape)
            for errors in (values - self._sharp.predict(sharp), self._unknowns.effects @ sharp)
        )
        pictures = (
            *map(self._picture, (sharp, weights)),
            white,
            shared,
            self._resolved,
            self._rise,
        )
        inputs = np.stack(np.broadcast_arrays(*pictures), axis=1, dtype=np.float32)
        return inputs, level[:, None, None]


def _plotted(layout: Layout, canvas: Section) -> sparse.csr_array:
    """For each cell, the mean of the readings that are nearest to it in the pseudosection."""
    unit, count = 2 * np.diff(canvas.distance_edges)[0], min(_NEAREST, len(layout.midpoint))
    tree = KDTree(np.c_[layout.midpoint / (4 * unit), 2 * np.log(layout.pseudodepth)])
    x, z = np.meshgrid(
        canvas.distance, np.clip(canvas.depth, *np.sort(layout.pseudodepth)[[0, -1]])
    )
    near = tree.query(np.c_[x.ravel() / (4 * unit), 2 * np.log(z.ravel())], count)[1]
    starts = count * np.arange(x.size + 1)
    shape = (x.size, len(layout.midpoint))
    return sparse.csr_array((np.full(near.size, 1 / count), near.ravel(), starts), shape)

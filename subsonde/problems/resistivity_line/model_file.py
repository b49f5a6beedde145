"""A line's model file: rectangles in uniform ground, and the readings over them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from subsonde.arrays import Array
from subsonde.checked import Checked, Range
from subsonde.physics.resistivity import Section
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.simulator import Electrodes


class _Block(Checked):
    resistivity: PositiveFloat
    distance: Range[float] = (-1e12, 1e12)
    depth: Range[float] = (0, 1e12)


class _Water(Checked):
    depth: PositiveFloat
    resistivity: PositiveFloat


class _Model(Electrodes):
    """Uniform ground, with rectangles laid over it in order, and any water above."""

    resistivity: PositiveFloat
    blocks: list[_Block] = []
    water: _Water | None = None


def forward(settings: Mapping[str, Any]) -> dict[str, Array]:
    """The columns that `subsonde forward` writes for a model file."""
    model = _Model.check(settings)
    layouts = model.layouts()
    layout = Layout(np.hstack([each.electrodes for each in layouts]), layouts[0].topography)
    usual, ends = layout.section(), [end for block in model.blocks for end in block.distance]
    x = np.r_[usual.distance_edges, [end for end in ends if abs(end) < 1e12]]
    z = np.r_[usual.depth_edges, [end for b in model.blocks for end in b.depth if 0 < end < 1e12]]
    cells = Section(np.unique(np.r_[x.min() - 1, x, x.max() + 1]), np.unique(np.r_[z, z.max() + 1]))
    resistivity = np.full(cells.shape, model.resistivity)
    for block in model.blocks:
        rows, columns = (
            (low < at) & (at < high)
            for at, (low, high) in ((cells.depth, block.depth), (cells.distance, block.distance))
        )
        resistivity[np.ix_(rows, columns)] = block.resistivity
    places = {f"{name} (m)": row for name, row in zip("ABMN", layout.electrodes, strict=True)}
    water = layout.water(model.water.depth, model.water.resistivity) if model.water else None
    return places | {"apparent resistivity (ohm m)": layout.forward(cells, 6, water)(resistivity)}

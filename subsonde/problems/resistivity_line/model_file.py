"""A line's model file: rectangles in uniform ground, and the readings over them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from subsonde.arrays import Array
from subsonde.checked import Checked, Range
from subsonde.physics.resistivity import Section
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.simulator import Electrodes

# In mV/V.
_Chargeability = Annotated[float, Field(ge=0, lt=1000)]
# Where a block ends if it is given no end, in metres.
_FAR = 1e12
# Apparent chargeability is a derivative, and can be a small difference of large terms. Over a
# buried chargeable layer, the resistivity's mesh leaves dipole-dipole readings up to 2.7% out.
_FINENESS, _CHARGEABILITY_FINENESS = 6, 12


class _Block(Checked):
    """A rectangle. It keeps the resistivity or the chargeability beneath it if it gives none."""

    resistivity: PositiveFloat | None = None
    chargeability: _Chargeability | None = None
    distance: Range[float] = (-_FAR, _FAR)
    depth: Range[float] = (0, _FAR)

    @model_validator(mode="after")
    def _filled(self) -> Self:
        if self.resistivity is None and self.chargeability is None:
            raise ValueError("give a resistivity, a chargeability or both")
        return self

    def covers(self, cells: Section) -> Array:
        """True for the cells whose centres are inside."""
        rows, columns = (
            (low < at) & (at < high)
            for at, (low, high) in ((cells.depth, self.depth), (cells.distance, self.distance))
        )
        return np.outer(rows, columns)


class _Water(Checked):
    depth: PositiveFloat
    resistivity: PositiveFloat


class _Model(Electrodes):
    """Uniform ground, with rectangles laid over it in order, and any water above."""

    resistivity: PositiveFloat
    chargeability: _Chargeability | None = None
    blocks: list[_Block] = []
    water: _Water | None = None

    @property
    def chargeable(self) -> bool:
        return self.chargeability is not None or any(
            block.chargeability is not None for block in self.blocks
        )

    def cells(self, usual: Section) -> Section:
        """The usual cells, cut at the blocks' sides, with a rim that lies beyond them all."""
        sides = [end for block in self.blocks for end in block.distance if abs(end) < _FAR]
        levels = [end for block in self.blocks for end in block.depth if 0 < end < _FAR]
        x, z = np.r_[usual.distance_edges, sides], np.r_[usual.depth_edges, levels]
        return Section(
            np.unique(np.r_[x.min() - 1, x, x.max() + 1]), np.unique(np.r_[z, z.max() + 1])
        )

    def ground(self, cells: Section) -> tuple[Array, Array]:
        """Each cell's resistivity and chargeability."""
        resistivity = np.full(cells.shape, self.resistivity)
        chargeability = np.full(cells.shape, self.chargeability or 0.0)
        for block in self.blocks:
            if block.resistivity is not None:
                resistivity[block.covers(cells)] = block.resistivity
            if block.chargeability is not None:
                chargeability[block.covers(cells)] = block.chargeability
        return resistivity, chargeability


def forward(settings: Mapping[str, Any]) -> dict[str, Array]:
    """The columns that `subsonde forward` writes for a model file."""
    model = _Model.check(settings)
    layouts = model.layouts()
    layout = Layout(np.hstack([each.electrodes for each in layouts]), layouts[0].topography)
    cells = model.cells(layout.section())
    resistivity, chargeability = model.ground(cells)
    water = layout.water(model.water.depth, model.water.resistivity) if model.water else None
    columns = {f"{name} (m)": row for name, row in zip("ABMN", layout.electrodes, strict=True)}
    columns["apparent resistivity (ohm m)"] = layout.forward(cells, _FINENESS, water)(resistivity)
    if model.chargeable:
        finer = layout.forward(cells, _CHARGEABILITY_FINENESS, water)
        columns["apparent chargeability (mV/V)"] = finer.chargeability(resistivity, chargeability)
    return columns

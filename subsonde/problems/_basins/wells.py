"""Wells on a site's mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.options import Well
from subsonde.results import text
from subsonde.results.record import Finding, Table


@dataclass(frozen=True)
class Wells:
    """Known depths, each a weighted sum of a few cells' depths, in a basin about ``scale`` deep."""

    given: tuple[Well, ...]
    cells: Array
    shares: Array
    scale: float

    @property
    def depth(self) -> Array:
        return np.array([well.depth for well in self.given], float)

    @property
    def reached(self) -> Array:
        """Which wells met basement. The others give a least depth."""
        return np.array([well.reached for well in self.given], bool)

    @property
    def slight(self) -> float:
        """A miss that can come from the mesh alone, at the basin's edge."""
        return 0.02 * self.scale

    @property
    def error(self) -> Array:
        """As given, else 2% and up to 1 m, for a well is a point and a cell is not."""
        stated = np.array([well.error or 0 for well in self.given], float)
        return np.where(stated > 0, stated, min(1.0, self.slight) + 0.02 * self.depth)

    def matrix(self, cells: int) -> Array:
        """`sample` as a matrix, shaped (wells, cells)."""
        matrix = np.zeros((len(self.given), cells))
        np.add.at(matrix, (np.arange(len(matrix))[:, None], self.cells), self.shares)
        return matrix

    def sample(self, depth: Array) -> Array:
        """The depth at each well, for rows of cells' depths."""
        return (depth[..., self.cells] * self.shares).sum(axis=-1)

    def says(self, index: int) -> str:
        """What a well found, as the start of a sentence."""
        well = self.given[index]
        found = "met basement at" if well.reached else "had not met basement at"
        return f"Well {well.name or index + 1} {found} {text.number(well.depth)} m"

    def row(self, index: int) -> tuple[str, float | str | None]:
        """A well's name and depth, for a table."""
        well = self.given[index]
        depth = well.depth if well.reached else f"over {text.number(well.depth)}"
        return well.name or str(index + 1), depth

    def missed(self, depth: Array) -> Iterator[Finding]:
        """Find the wells that a model does not meet."""
        model = self.sample(depth)
        miss = np.where(self.reached, np.abs(self.depth - model), self.depth - model)
        for index in np.flatnonzero(miss > np.maximum(3 * self.error, self.slight)).tolist():
            yield Finding(
                "well-missed",
                "doubtful",
                f"{self.says(index)}, and the model has it at {text.number(model[index])} m: the "
                "well and the density law disagree.",
            )

    def records(self, depth: Array) -> list[dict[str, Any]]:
        """``details.wells``."""
        rows = zip(self.given, self.error, self.sample(depth), strict=True)
        return [
            well.model_dump(exclude_none=True, exclude={"log", "station", "water_table", "note"})
            | {"error": error, "model": at}
            for well, error, at in rows
        ]

    def tables(self, records: list[dict[str, Any]]) -> list[Table]:
        """The report's table of `records`, if there are any."""
        rows = tuple((*self.row(i), r["error"], r["model"]) for i, r in enumerate(records))
        return (
            [Table("Wells", ("Well", "Depth (m)", "Error (m)", "Model (m)"), rows)] if rows else []
        )

"""One survey over a basin, as the methods see it, be it a profile or a grid."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.inversion.target import Forward, Linear, Target
from subsonde.options import Well
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._gravity.readings import Anomaly
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

# No inferred noise is below this share of the peak. Scatter between neighbouring stations does not
# show the errors of terrain corrections, of the datum, or of the density law.
NOISE_FLOOR = 0.01
_UNUSUALLY_DEEP = 10_000.0  # m
_CAUSES = (
    "Look for a regional trend (--regional), bad stations, bodies in the basement, or a density "
    "law that does not suit this basin."
)


@dataclass(frozen=True)
class Wells:
    """Known depths, each a weighted sum of a few cells' depths, in a basin about ``scale`` deep."""

    given: tuple[Well, ...]
    cells: Array
    shares: Array
    scale: float

    @property
    def depth(self) -> Array:
        return np.array([well.depth for well in self.given])

    @property
    def error(self) -> Array:
        """As given, else 2% and up to 1 m, for a well is a point and a cell is not."""
        least = min(1.0, 0.02 * self.scale)
        return np.array([well.error or least + 0.02 * well.depth for well in self.given])

    def target(self, forward: Forward, error: Array, observed: Array) -> Target[None]:
        """The wells as readings, which ``forward`` predicts."""
        return Target(forward, None, Independent(self.cells[:, :1], relative=error), observed)

    def matrix(self, cells: int) -> Array:
        """`sample` as a matrix, shaped (wells, cells)."""
        matrix = np.zeros((len(self.given), cells))
        np.add.at(matrix, (np.arange(len(matrix))[:, None], self.cells), self.shares)
        return matrix

    def sample(self, depth: Array) -> Array:
        """The depth at each well, for rows of cells' depths."""
        return (depth[..., self.cells] * self.shares).sum(axis=-1)


class Site(ABC):
    """A mesh of columns under a survey. Depths are flat arrays over all its cells.

    Attributes
    ----------
    shape, spacing
        Cells along each axis, margins included, and their size in metres.
    coords
        The positions of the cells that are reported, by dimension.
    """

    anomaly: Anomaly
    sediment: Sediment
    wells: Wells
    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    coords: dict[str, Array]
    details: dict[str, Any]

    @abstractmethod
    def response(self, depth: Array, law: Law) -> Array:
        """The anomaly at the stations."""

    @abstractmethod
    def linearise(self, depth: Array, law: Law) -> Linear:
        """Products with the anomaly's Jacobian by depth, and with its transpose."""

    @abstractmethod
    def reported(self, values: Array) -> Array:
        """The cells under the survey, from values shaped (..., all cells)."""

    def law(self, beta: Array | None = None) -> Law:
        """The density law, with each cell's β if that is solved for."""
        return self.sediment.law(beta)

    @property
    def depth_scale(self) -> float:
        """The slab depth of the peak anomaly."""
        return float(self.sediment.slab_depth(np.asarray(self.anomaly.peak)))

    def solution(
        self,
        best: dict[str, Array],
        draws: dict[str, Array] | None = None,
        noise: NoiseModel | None = None,
    ) -> Solution:
        """Judge and report ``depth``, and ``beta`` if it was solved for."""
        depth = best["depth"]
        data = self.anomaly.readings(self.response(depth, self.law(best.get("beta"))), noise)
        dims, model = tuple(self.coords), {}
        for name, values in best.items():
            model[name] = Estimate("m", dims, self.reported(values))
            if draws is not None:
                model[name] = Estimate.from_draws(
                    "m", dims, model[name].best, self.reported(draws[name])
                )
        found = model["depth"]
        details = {
            **self.details,
            "law": self.sediment.density.text,
            "noise": self.anomaly.level,
            "noise_inferred": self.anomaly.inferred,
            "wells": [
                well.model_dump(exclude_none=True) | {"error": error, "model": at}
                for well, error, at in zip(
                    self.wells.given, self.wells.error, self.wells.sample(depth), strict=True
                )
            ],
        }
        judged = (
            *self._opposite_sign(data),
            *self.sediment.findings(found.best if found.p95 is None else found.p95),
            *_missed_wells(details["wells"], 0.02 * self.depth_scale),
        )
        tables, warnings = self._tables(found, details), tuple(self._warnings(found.best))
        fit = self.anomaly.fit(_CAUSES, noise)
        return Solution(data, model, fit, judged, self.coords, details, tables, warnings)

    def surprising_wells(self, depth: Array, spread: Array) -> Iterator[Finding]:
        """Find wells far from what gravity alone gives, which a model can only meet by a bump."""
        wells = self.wells
        room = 3 * np.hypot(wells.error, np.maximum(wells.sample(spread), 0.02 * self.depth_scale))
        for index in np.flatnonzero(np.abs((alone := wells.sample(depth)) - wells.depth) > room):
            well = wells.given[index]
            yield Finding(
                "well-against-gravity",
                "doubtful",
                f"Well {well.name or index + 1} met basement at {text.number(well.depth)} m, where "
                f"the anomaly suggests {text.number(max(alone[index], 0))} m. The model bends to "
                "the well only nearby: check the density law, the regional field and the well.",
            )

    def _opposite_sign(self, data: Readings) -> Iterator[Finding]:
        wrong = -self.sediment.sign * data.observed
        beyond = wrong > np.maximum(3 * data.error, 0.05 * self.anomaly.peak)
        if "regional" not in data.extras and beyond.sum() >= 3:
            yield Finding(
                "wrong-sign",
                "doubtful",
                f"{beyond.sum()} readings have the sign that this sediment cannot give, reaching "
                f"{-self.sediment.sign * wrong.max():+.3g} mGal. A regional field is probably "
                "still in them, and would bias every depth: allow for it with --regional.",
            )

    def _warnings(self, depth: Array) -> Iterator[str]:
        shallowest, deepest = np.nanmin(depth), np.nanmax(depth)
        if deepest > _UNUSUALLY_DEEP:
            yield (
                f"The basin comes out {deepest:,.0f} m deep, and few are. Check the units of "
                "gravity (mGal, not g.u. or µGal) and the size of the density contrast."
            )
        if shallowest > self.sediment.shallowest + 0.1 * deepest and not self.wells.given:
            yield (
                f"The basement is nowhere shallower than {text.number(shallowest)} m, so nothing "
                "checks the anomaly's zero level, and a constant left in it is taken for sediment. "
                "If the survey crosses bare basement, say where with a depth of 0 in --wells, "
                "and give --regional."
            )

    def require_reached(self, depth: Array, law: Law) -> None:
        """Refuse an anomaly whose peak the best-fitting basin falls far short of.

        A narrow basin gives less than a slab, so some anomalies prove too large only once fitted.
        """
        response = self.response(depth, law)
        short = -self.sediment.sign * self.anomaly.readings(response).residual
        # The median where the model does its utmost, since any few stations may just be wrong.
        size = np.abs(response)
        short = np.median(short[size >= min(0.9 * size.max(), np.sort(size)[-3])])
        # A well or β may be what holds it back.
        beyond = short > max(0.2 * self.anomaly.peak, 5 * self.anomaly.level)
        if beyond and not self.wells.given and not self.sediment.density.free_beta:
            why = f"a basin of this width falls {short:.3g} mGal short"
            raise InputError(self.sediment.too_large(self.anomaly.peak, why))

    def _tables(self, depth: Estimate, details: dict[str, Any]) -> tuple[Table, ...]:
        index = np.unravel_index(np.nanargmax(depth.best), depth.best.shape)
        place = [float(axis[i]) for axis, i in zip(self.coords.values(), index, strict=True)]
        noise = (
            f"{text.number(details['noise'])}, {'inferred' if self.anomaly.inferred else 'given'}"
        )
        columns = (
            "Greatest depth (m)",
            *(f"At {name} (m)" for name in self.coords),
            "Noise (mGal)",
        )
        tables = [Table("The basin", columns, ((text.estimate(depth, index), *place, noise),))]
        if details["wells"]:
            rows = tuple((w["name"], w["depth"], w["error"], w["model"]) for w in details["wells"])
            tables.append(Table("Wells", ("Well", "Depth (m)", "Error (m)", "Model (m)"), rows))
        return tuple(tables)


def _missed_wells(wells: list[dict[str, Any]], slight: float) -> list[Finding]:
    """A miss of ``slight`` metres can come from the mesh alone, at the basin's edge."""
    return [
        Finding(
            "well-missed",
            "doubtful",
            f"Well {well['name'] or number} met basement at {text.number(well['depth'])} m, and "
            f"the model has it at {text.number(well['model'])} m: the well and the density law "
            "disagree.",
        )
        for number, well in enumerate(wells, 1)
        if abs(well["model"] - well["depth"]) > max(3 * well["error"], slight)
    ]

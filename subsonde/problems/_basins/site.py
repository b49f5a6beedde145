"""One survey over a basin, as the methods see it, be it a profile or a grid."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.inversion.target import Linear
from subsonde.physics.gravity.constants import SLAB
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.columns import Columns
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._basins.wells import Wells
from subsonde.problems._gravity.readings import Anomaly
from subsonde.results import text
from subsonde.results.record import Estimate, Finding, Readings, Table

# No inferred noise is below this share of the peak. Scatter between neighbouring stations does not
# show the errors of terrain corrections, of the datum, or of the density law.
NOISE_FLOOR = 0.01
_UNUSUALLY_DEEP = 10_000.0  # m
_IN_THE_TAIL = "The intervals' deep side is rough where the contrast and zero level are far off."
_CAUSES = (
    "Look for a regional trend (--regional), bad stations, bodies in the basement, or a density "
    "law that does not suit this basin."
)


class Implied(NamedTuple):
    """What wells say of the assumptions: a factor on the contrast, and a regional in mGal."""

    factor: float
    regional: Array


class Site(ABC):
    """A mesh of columns under a survey. Depths are flat arrays over all its cells.

    Attributes
    ----------
    shape, spacing
        Cells along each axis, margins included, and their size in metres.
    coords
        The positions of the cells that are reported, by dimension.
    bare
        The cells that lie beyond an outcrop that is itself beyond the stations.
    """

    anomaly: Anomaly
    sediment: Sediment
    wells: Wells
    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    coords: dict[str, Array]
    details: dict[str, Any]
    bare: Array
    warnings: tuple[str, ...] = ()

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

    def columns(self, beta: Array | None) -> Columns:
        """The fill, with each cell's β if that is solved for."""
        free = beta if self.sediment.density.free_beta else None
        return Columns(
            self.sediment, self.sediment.strongest(self.depth_scale), self.law(free), free
        )

    @property
    def size(self) -> int:
        """The number of cells."""
        return int(np.prod(self.shape))

    @property
    def usual_beta(self) -> float:
        """The middle of β's range, unless the anomaly needs sediment that compacts less."""
        fill = self.sediment
        needed = 3 * self.anomaly.peak / (SLAB * abs(fill.density.surface))
        return float(min(max(np.sqrt(np.prod(fill.beta)), needed), fill.beta[1]))

    @property
    def depth_scale(self) -> float:
        """The slab depth of the peak anomaly."""
        return float(self.sediment.slab_depth(np.asarray(self.anomaly.peak)))

    def solution(
        self,
        best: dict[str, Array],
        draws: dict[str, Array] | None = None,
        noise: NoiseModel | None = None,
        implied: Implied | None = None,
        exact: Array | None = None,
    ) -> Solution:
        """Judge and report ``depth``, and ``beta`` if it was solved for.

        ``exact`` are draws of depth that leave out the doubts, if ``draws`` have any.
        """
        depth = best["depth"]
        response = self.response(depth, self.law(best.get("beta")))
        if implied is None:
            data = self.anomaly.readings(response, noise)
        else:
            data = self.anomaly.readings(implied.factor * response + implied.regional, noise)
            regional = data.extras.get("regional", 0) + implied.regional
            data = replace(data, extras={"regional": regional}) if regional.any() else data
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
            "wells": self.wells.records(depth),
        }
        reach = widest = found.best if found.p95 is None else found.p95
        if exact is not None:
            low, reach = np.percentile(self.reported(exact), [5, 95], axis=0)
            details["exact"] = {"p05": low, "p95": reach}
        limits = tuple(self.sediment.findings(reach))
        # That the doubts' far tail reaches a limit is no fault of the answer.
        codes = {finding.code for finding in limits}
        tails = (f.reason for f in self.sediment.findings(widest) if f.code not in codes)
        judged = (
            *self._opposite_sign(data),
            *limits,
            *self.wells.missed(depth),
        )
        tables = (self._table(found), *self.wells.tables(details["wells"]))
        warnings = (
            *self.warnings,
            *self._warnings(found.best),
            *(f"{_IN_THE_TAIL} {t}" for t in tails),
        )
        fit = self.anomaly.fit(_CAUSES, noise)
        return Solution(data, model, fit, judged, self.coords, details, tables, warnings)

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

    def place(self, index: tuple[Any, ...]) -> dict[str, float]:
        """Where a reported cell is."""
        return {
            name: float(at[i]) for (name, at), i in zip(self.coords.items(), index, strict=True)
        }

    def _table(self, depth: Estimate) -> Table:
        index = np.unravel_index(np.nanargmax(depth.best), depth.best.shape)
        how = "inferred" if self.anomaly.inferred else "given"
        columns = (
            "Greatest depth (m)",
            *(f"At {name} (m)" for name in self.coords),
            "Noise (mGal)",
        )
        noise = f"{text.number(self.anomaly.level)}, {how}"
        return Table(
            "The basin",
            columns,
            ((text.estimate(depth, index), *self.place(index).values(), noise),),
        )

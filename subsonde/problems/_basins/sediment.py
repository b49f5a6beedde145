"""A basin's fill: its density law, how deep it can go, and what anomaly it can give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from subsonde.arrays import Array
from subsonde.checked import Checked, Range
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box
from subsonde.inversion.checks import impossible_contrast
from subsonde.options import Options
from subsonde.physics.gravity.constants import SLAB
from subsonde.physics.gravity.laws import Law
from subsonde.problems._gravity.contrast import contrast_error
from subsonde.problems._gravity.readings import Anomaly
from subsonde.results.record import Finding
from subsonde.surveys.density import Density

# No sedimentary basin on Earth is deeper.
_DEEPEST_BASIN = 20_000.0
_USUAL_BETA = (1000.0, 10_000.0)
_POINTS = 2000


class BasinPrior(Checked):
    """``[prior]``: the law, the range of each basin's greatest depth, and of β if it is free."""

    density: str
    depth: Range[PositiveFloat]
    beta: Range[PositiveFloat] = _USUAL_BETA
    faulted: float = Field(0.5, ge=0, le=1)
    regional: int | None = Field(None, ge=0, le=3)

    @field_validator("density")
    @classmethod
    def _law(cls, text: str) -> str:
        return Density.parse(text).text

    def sediment(self) -> "Sediment":
        """The fill of these basins."""
        return Sediment(Density.parse(self.density), 0.0, self.depth[1], self.beta)


@dataclass(frozen=True)
class Sediment:
    """A density law between two depths. ``beta`` is the range of β, used if the law has none."""

    density: Density
    shallowest: float
    deepest: float
    beta: tuple[float, float]

    @classmethod
    def of(cls, options: Options, extent: float) -> "Sediment":
        """What the options say, for a survey ``extent`` metres across."""
        if options.density is None:
            raise InputError(
                "a basin needs its sediment's density contrast: give --density, such as "
                "--density constant:contrast=-400"
            )
        density = Density.parse(options.density)
        parameters = [Parameter("depth", 0, min(extent, _DEEPEST_BASIN), "m", logarithmic=False)]
        if density.free_beta:
            parameters.append(Parameter("beta", *_USUAL_BETA, "m"))
        box = make_box(parameters, options)
        if not 0 <= box.low[0] < box.high[0]:
            raise InputError("depth needs a range from zero or more; for a known depth use --wells")
        beta = (
            tuple(np.exp([box.low[1], box.high[1]]).round(3)) if density.free_beta else _USUAL_BETA
        )
        whole = cls(density, float(box.low[0]), float(box.high[0]), beta)
        # Below a change of sign, more sediment would mean less anomaly.
        depth, contrast = whole._contrasts
        wrong = np.flatnonzero(contrast <= 0)
        deepest = float(depth[max(wrong[0] - 1, 1)]) if wrong.size else whole.deepest
        if deepest <= whole.shallowest:
            raise InputError(f"the density law changes sign at {deepest:.0f} m, above --bounds")
        return cls(density, whole.shallowest, deepest, beta)

    @property
    def sign(self) -> float:
        """The sign of the anomaly."""
        return float(np.sign(self.density.surface))

    def law(self, beta: Array | float | None = None) -> Law:
        """The law, with the middle of β's range if β is free and not given."""
        return self.density.law(float(np.sqrt(np.prod(self.beta))) if beta is None else beta)

    @cached_property
    def _contrasts(self) -> tuple[Array, Array]:
        """Depths, and the contrast's size there; with β free, at its strongest."""
        depth = self.deepest * np.linspace(0, 1, _POINTS) ** 2
        return depth, self.sign * self.law(self.beta[1])(depth)

    @cached_property
    def _slabs(self) -> Array:
        depth, contrast = self._contrasts
        layers = np.diff(depth) * np.maximum(contrast[1:] + contrast[:-1], 0) / 2
        return SLAB * np.r_[0, np.cumsum(layers)]

    def strongest(self, depth: float) -> float:
        """The size of the greatest contrast down to this depth."""
        z, contrast = self._contrasts
        return float(contrast[z <= depth].max())

    def slab_size(self, depth: Array) -> Array:
        """The size of the anomaly, in mGal, of an infinite slab so thick."""
        return np.interp(depth, self._contrasts[0], self._slabs)

    def thickness(self, size: Array) -> Array:
        """The inverse of `slab_size`, which stops at the deepest."""
        return np.interp(size, self._slabs, self._contrasts[0])

    def slab_depth(self, size: Array) -> Array:
        """`thickness`, short of where it runs away as the contrast fades."""
        return self.thickness(np.minimum(size, 0.95 * self._slabs[-1]))

    def prior(self, shallowest: float, deepest: float, regional: int | None) -> dict[str, Any]:
        """A recipe's ``[prior]`` for basins of this fill whose greatest depths span a range."""
        deepest = min(deepest, self.deepest)
        depth = [float(f"{z:.3g}") for z in (min(shallowest, deepest / 4), deepest)]
        beta = {"beta": list(map(float, self.beta))} if self.density.free_beta else {}
        return {"density": self.density.text, "depth": depth, "regional": regional, **beta}

    def require_possible(self, anomaly: Anomaly, options: Options) -> None:
        """Refuse an anomaly that no basin of this fill can give, even if wells strengthen it."""
        size, detrended, slack = self.sign * anomaly.observed, options.regional is not None, 1.0
        if options.wells and options.method in ("auto", "site"):
            slack = np.exp(3 * contrast_error(options, self.strongest(self.deepest)))
        right, wrong = size.max(), -size.min()
        if not detrended and (size.mean() <= 0 or wrong > max(right, 0)):
            kind = "light" if self.sign < 0 else "dense"
            raise InputError(
                f"the anomaly has the wrong sign for this density law: it reaches "
                f"{-self.sign * wrong:+.3g} mGal, and {kind} sediment "
                f"({self.density.surface:+g} kg/m³) gives the opposite. Check the sign of "
                "--density, or allow for a regional field with --regional"
            )
        largest = anomaly.peak if detrended else right
        if largest > slack * self._slabs[-1] + 4 * anomaly.level:
            raise InputError(
                self.too_large(
                    largest, f"even an infinite slab gives only {self._slabs[-1]:.3g} mGal"
                )
            )

    def too_large(self, size: float, why: str) -> str:
        """The message for an anomaly that is beyond this fill."""
        return (
            f"the anomaly, {size:.4g} mGal, is larger than this density law can produce: down to "
            f"{self.deepest:,.0f} m, {why}. Check the units of gravity (mGal, not µGal) and of "
            "distance (m), and the law, or allow for a regional field with --regional"
        )

    def findings(self, depth: Array) -> Iterator[Finding]:
        """Find depths at which the law turns round or changes sign, or that reach their bound."""
        yield from impossible_contrast(self.density.surface, "Give --density in kg/m³.")
        z, contrast = self._contrasts
        change, reached = np.diff(contrast), float(np.nanmax(depth))
        regrowing = (change > 0) & (np.minimum.accumulate(change) < 0)
        if self.density.kind != "table" and regrowing.any() and reached > z[np.argmax(regrowing)]:
            yield Finding(
                "density-law",
                "doubtful",
                f"The basin may reach {reached:,.0f} m, and the density law turns round at "
                f"{z[np.argmax(regrowing)]:,.0f} m: below that its contrast grows again, which "
                "compaction does not do.",
            )
        if np.nanmin(depth) < 1.02 * self.shallowest:
            yield Finding(
                "at-bound",
                "doubtful",
                f"The depth is pressed against its lower bound of {self.shallowest:g} m. Widen it "
                "with --bounds.",
            )
        if reached > 0.98 * self.deepest:
            fading = contrast[-1] < 0.01 * contrast[0]
            why = (
                "the law's contrast changes sign or vanishes" if fading else "its upper bound lies"
            )
            yield Finding(
                "at-bound",
                "doubtful",
                f"The basin may reach {self.deepest:,.0f} m, where {why}. It could be deeper than "
                "the anomaly can show.",
            )

"""Questions to the network that serves every site."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.bands import BandPrior
from subsonde.problems._basins.doubts import Doubts
from subsonde.problems._basins.general.canvas import MASSES, NO_TREND, Sketch
from subsonde.problems._basins.general.simulator import DENSITY_ERRORS, ZERO_ERRORS
from subsonde.problems._basins.general.site import SketchedSite
from subsonde.problems._basins.physics import Physics

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer


# The share of a survey, at its weakest, that is taken for its flanks.
_FLANKS = 0.1
# The odds are four to one that a best model keeps the stated zero level, if the wells allow it.
_TRUST = 0.8


@dataclass(frozen=True)
class Answer:
    """Each column's mass, its standard deviation, and that in each band of wavelength."""

    mass: Array
    spread: Array
    bands: Array


class ZeroLevel(NamedTuple):
    """The mass that the readings lack, as a mixture of Gaussians over the terms of `Canvas.plane`.

    ``means`` and ``widths`` are shaped (Gaussians, terms). The ``least`` is none, unless the
    flanks have the wrong sign.
    """

    weights: Array
    means: Array
    widths: Array
    least: Array

    @property
    def mean(self) -> Array:
        return self.weights @ self.means

    def trusting(self) -> ZeroLevel:
        """With most of the weight moved to the ``least`` change."""
        return self._replace(
            weights=np.r_[_TRUST, (1 - _TRUST) * self.weights],
            means=np.vstack([self.least, self.means]),
            widths=np.vstack([0 * self.least, self.widths]),
        )


@dataclass(frozen=True)
class Adviser:
    """The network, looking at one site whose readings scatter by ``noise`` mGal.

    ``correlated`` tells it that neighbours may also share errors. ``uneven`` is taken from the
    readings before it sees them.
    """

    site: SketchedSite
    network: Proposer
    noise: float
    correlated: bool = False
    uneven: Array | float = 0.0

    def on_level_ground(self, physics: Physics) -> Adviser:
        """With the readings reduced to level ground, by way of a first answer."""
        depth = physics.columns.depth(self.answer(physics).mass)
        return replace(self, uneven=self.site.unevenness(depth, physics.columns.law))

    def answer(self, physics: Physics) -> Answer:
        """The basin, were this contrast and this regional exact."""
        site, (found, unit) = self.site, self._ask(physics, Doubts())
        fields = found["field"], found["spread"], *found["bands"]
        mass, spread, *bands = (unit * site.from_canvas(field) * ~site.bare for field in fields)
        # Past the noise that it learnt the network stops widening, so that is done for it.
        wider = np.sqrt(
            max(self.noise / site.anomaly.peak / self.network.card.recipe.noise.level[1], 1)
        )
        if site.order is not None:
            # With the trend gone, the network counts from the thinnest column.
            mass += physics.columns.mass(site.sediment.shallowest)
        return Answer(mass, wider * spread, np.array(bands))

    def mass(self, physics: Physics) -> Array:
        """That answer's mass alone, give or take a constant."""
        found, unit = self._ask(physics, Doubts())
        return unit * self.site.from_canvas(found["field"]) * ~self.site.bare

    def prior(self, physics: Physics, answer: Answer) -> BandPrior:
        """An answer as a Gaussian. The bands overlap, so they are scaled to the whole spread."""
        site = self.site
        widths = (self.network.card.recipe.network.model_extra or {})["bands"]
        units = np.divide(site.sides, site.spacing) / site.canvas.cells
        whole = np.maximum(np.linalg.norm(answer.bands, axis=0), np.finfo(float).tiny)
        spreads = answer.bands / whole * answer.spread
        return BandPrior.of(physics.field(answer.mass), spreads, site.shape, widths, units.tolist())

    def zero_level(self, physics: Physics, doubts: Doubts) -> ZeroLevel:
        """What the anomaly's shape says of its zero: ends at nought may have been set there."""
        if not doubts.zero:
            none = np.zeros(len(self.site.plane))
            return ZeroLevel(np.ones(1), none[None], none[None], none)
        known = Doubts(
            min(doubts.density, DENSITY_ERRORS[1]), float(np.clip(doubts.zero, *ZERO_ERRORS))
        )
        lift = np.eye(len(self.site.plane))[0] * self._wrong_sign(physics, doubts)
        lifted = replace(physics, regional=-physics.columns.mgal * lift[0])
        found, unit = replace(self, correlated=True)._ask(lifted, known)
        size = unit * doubts.zero
        return ZeroLevel(
            found["weights"], lift + size * found["means"], size * found["widths"], lift
        )

    def _wrong_sign(self, physics: Physics, doubts: Doubts) -> float:
        """The mass by which the flanks have the wrong sign, beyond what geology explains.

        The zero level is out by that much for certain, and is still as doubtful when put right.
        """
        site, mgal = self.site, physics.columns.mgal
        calm = site.canvas.inner(
            site.canvas.smoothed(site.sketch(physics.observed / mgal)["readings"])
        )
        wrong = -np.quantile(calm, _FLANKS) - doubts.geology * site.anomaly.peak / abs(mgal)
        return max(float(wrong), 0.0) if site.order is None else 0.0

    def shortfall(self, physics: Physics, field: Array) -> Array:
        """The mass below zero that it would take to explain readings of the wrong sign."""
        site, canvas = self.site, self.site.canvas
        left = (physics.observed - physics.response(field)) / (
            physics.factor * physics.columns.mgal
        )
        calm = site.from_canvas(canvas.smoothed(site.sketch(left)["readings"]))
        return np.where((field < -calm) & ~site.bare, np.minimum(calm, 0), 0)

    def unfamiliar(self, depth: Array) -> list[str]:
        """How the basin is unlike those that the network learnt. A thinner one is just a slab."""
        share = float(np.nanmax(self.site.reported(depth))) / self.site.extent
        most = self.network.card.validity["depth"][1]
        if share <= 1.2 * most:
            return []
        return [f"a depth of {share:.0%} of the survey's length (it knows up to {most:.0%})"]

    def _ask(self, physics: Physics, doubts: Doubts) -> tuple[dict[str, Array], float]:
        """The network's outputs, and their unit of mass."""
        site, columns = self.site, physics.columns
        mgal, white = physics.factor * columns.mgal, site.anomaly.noise
        level = physics.observed - self.uneven
        # Where errors differ, the best readings carry most of what is known.
        typical = np.mean(np.power(white.relative, -2.0)) ** -0.5
        facts = site.sketch((level - white.nuisance_effect(level)) / mgal) | {
            "noise": self.noise * typical / abs(mgal),
            "correlated": self.correlated,
            "extent": site.extent,
            "aspect": site.sides[0] / site.sides[-1],
            "order": NO_TREND if site.order is None else site.order,
            "density_error": doubts.density,
            "zero_error": doubts.zero,
        }
        sketch = Sketch(**{name: np.array([value], float) for name, value in facts.items()})
        readings, unit = site.canvas.levelled(sketch)
        usual = columns if columns.beta is None else replace(columns, beta=np.median(columns.beta))
        fading = usual.left(usual.depth(unit[:, None] * MASSES))
        inputs = site.canvas.inputs(sketch, readings, unit, np.minimum(fading, 1.4))
        return self.network.relief(inputs[0]), float(unit[0])

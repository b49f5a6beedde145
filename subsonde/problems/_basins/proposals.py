"""Networks that are trained for one site: the U-Net of method ``site``, and the papers' own."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems._basins.encoding import Encoder
from subsonde.problems._basins.general.adviser import Answer
from subsonde.problems._basins.general.site import SketchedSite
from subsonde.problems._basins.physics import Physics
from subsonde.problems._basins.sediment import BasinPrior
from subsonde.problems.problem import Job
from subsonde.store.models import Card

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer

# The range of noise that a site's U-Net is trained on, as fractions of the peak.
NETWORK_NOISE = (0.015, 0.15)


class NetworkSite(SketchedSite):
    """A site that can show its readings to its own network, whose mesh may differ from its own."""

    @abstractmethod
    def for_network(self, readings: Array, card: Card) -> Array:
        """The readings on the network's cells."""

    @abstractmethod
    def network_spacing(self, card: Card) -> float:
        """The size of those cells."""

    @abstractmethod
    def from_network(self, values: Array, card: Card) -> Array:
        """Values on the network's cells, on the site's."""

    def unseen(self) -> Array:
        """Which cells lie in a gap that was filled for the network."""
        return np.zeros(self.size, bool)


@dataclass(frozen=True)
class SiteNetwork:
    """Such a network, which knows one density law and takes it as exact."""

    site: NetworkSite
    network: Proposer
    options: Options

    def improved(self, general: Answer, physics: Physics, noise: float) -> Answer:
        """The general network's answer, with this one's masses and spreads under the readings."""
        columns, fields = physics.columns, self._fields(physics.observed / physics.factor, noise)
        depth, spread = np.clip(fields[:, 0], 0, self.site.sediment.deepest)
        spread = spread * columns.left(depth)
        if columns.beta is not None:
            columns = replace(columns, beta=np.clip(np.exp(fields[0, 1]), *columns.sediment.beta))
            # Its spread has β's doing in it, which the mass is free of.
            spread = np.minimum(spread, general.spread)
        blind = self.site.unseen() | self.site.bare
        mass = np.where(blind, general.mass, columns.mass(depth))
        return replace(general, mass=mass, spread=np.where(blind, general.spread, spread))

    def log_beta(self) -> tuple[Array, Array]:
        """The mean and spread of ln β."""
        mean, spread = self._fields(self.site.anomaly.observed, self.site.anomaly.level)[:, 1]
        return mean, spread

    def unfamiliar(self, depth: Array) -> list[str]:
        """How the survey is unlike those that the network learnt."""
        site, card, faults = self.site, self.network.card, []
        known, spacing = card.validity, site.network_spacing(card)
        (shallow, deep), reached = known["depth"], float(np.nanmax(site.reported(depth)))
        if not shallow / 3 <= reached <= 1.2 * deep:
            faults.append(f"a depth of {reached:,.0f} m (it knows {shallow:,.0f} to {deep:,.0f} m)")
        if known["density"] != site.sediment.density.text:
            faults.append(f"another density law (it knows {known['density']})")
        if not 0.7 < spacing / known["spacing"] < 1.4:
            faults.append(f"cells of {spacing:,.0f} m (it knows {known['spacing']:,.0f} m)")
        return faults

    def ask(self, readings: Array, noise: float) -> tuple[Encoder, Array, dict[str, Array]]:
        """The encoder, the unit of depth, and the network's outputs."""
        site, card = self.site, self.network.card
        prior = BasinPrior.model_construct(**{n: card.validity[n] for n in BasinPrior.model_fields})
        own, trained = site.sediment, prior.sediment()
        same_trend = (prior.regional is None) == (self.options.regional is None)
        same_law = own.density.free_beta == trained.density.free_beta and own.sign == trained.sign
        if not (same_law and same_trend):
            raise InputError(
                f"{card.label} was trained for --density {prior.density} "
                f"{'with' if prior.regional is not None else 'without'} --regional, and cannot "
                "serve these options. Leave out --model"
            )
        encoder = Encoder(prior, card.recipe.network.architecture, site.network_spacing(card))
        inputs, unit = encoder.inputs(site.for_network(readings, card)[None], np.array([noise]))
        return encoder, unit, self.network.describe(inputs)

    def _fields(self, readings: Array, noise: float) -> Array:
        """Shaped (mean and spread, depth and any ln β, cells)."""
        site, card = self.site, self.network.card
        noise = max(noise, NETWORK_NOISE[0] * site.anomaly.peak)
        _, unit, output = self.ask(readings, noise)
        fields = np.array(
            [[site.from_network(c, card) for c in output[n][0]] for n in ("mean", "spread")]
        )
        fields[:, 0] *= unit.item()
        return fields


def as_published(site: NetworkSite, job: Job) -> Solution:
    """A paper's network's answer, with no refinement."""
    network, fill, card = (
        SiteNetwork(site, job.network, job.options),
        site.sediment,
        job.network.card,
    )
    encoder, unit, output = network.ask(site.anomaly.observed, site.anomaly.level)
    depth, beta = encoder.models(output["mean"], unit)
    best = {"depth": np.clip(site.from_network(depth[0], card), fill.shallowest, fill.deepest)}
    if beta is not None:
        best["beta"] = site.from_network(beta[0], card)
    return site.solution(best).extended(unfamiliar=network.unfamiliar(best["depth"]))

"""Methods that start from a network: ``auto``, ``network``, and the papers' own."""

from abc import abstractmethod

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.solution import Solution
from subsonde.problems._basins.encoding import Encoder
from subsonde.problems._basins.refine import (
    NETWORK_NOISE,
    Answer,
    as_proposed,
    noise_for_network,
    refine,
)
from subsonde.problems._basins.sediment import BasinPrior
from subsonde.problems._basins.site import Site
from subsonde.problems.problem import Job
from subsonde.store.models import Card


class NetworkSite(Site):
    """A site that can show its readings to a network, whose mesh may differ from its own."""

    @abstractmethod
    def for_network(self, card: Card) -> tuple[Array, float]:
        """The anomaly on the network's cells, and their size."""

    @abstractmethod
    def from_network(self, values: Array, card: Card) -> Array:
        """Values on the network's cells, on the site's."""

    def unseen(self) -> Array | float:
        """For each cell, from 0 to 1, how far it is into a gap that was filled for the network."""
        return 0.0


def auto(site: NetworkSite, job: Job) -> Solution:
    """Propose, refine, judge."""
    answer, unfamiliar = _answer(site, job, noise_for_network(site))
    return refine(site, answer, job.noise(site.anomaly.noise), job.rng).extended(
        unfamiliar=unfamiliar
    )


def unrefined(site: NetworkSite, job: Job) -> Solution:
    """The answer of ``auto``'s network, told the true noise."""
    noise = max(site.anomaly.level, NETWORK_NOISE[0] * site.anomaly.peak)
    answer, unfamiliar = _answer(site, job, noise)
    return as_proposed(site, answer, job.rng).extended(unfamiliar=unfamiliar)


def _answer(site: NetworkSite, job: Job, noise: float) -> tuple[Answer, list[str]]:
    _, unit, output, spacing = _ask(site, job, noise)
    (depth, *beta), (spread, *beta_spread) = (
        [site.from_network(channel, job.network.card) for channel in output[name][0]]
        for name in ("mean", "spread")
    )
    scale = float(unit.item())
    depth = np.minimum(depth * scale, site.sediment.deepest)
    spread = scale * np.hypot(spread, 0.3 * site.unseen())
    answer = Answer(noise, depth, spread, *beta, *beta_spread)
    return answer, _unfamiliar(site, job, depth, spacing)


def as_published(site: NetworkSite, job: Job) -> Solution:
    """The network's answer, with no refinement."""
    encoder, unit, output, spacing = _ask(site, job, site.anomaly.level)
    depth, beta = encoder.models(output["mean"], unit)
    fill = site.sediment
    best = {
        "depth": np.clip(
            site.from_network(depth[0], job.network.card), fill.shallowest, fill.deepest
        )
    }
    if beta is not None:
        best["beta"] = site.from_network(beta[0], job.network.card)
    return site.solution(best).extended(unfamiliar=_unfamiliar(site, job, best["depth"], spacing))


def _ask(
    site: NetworkSite, job: Job, noise: float
) -> tuple[Encoder, Array, dict[str, Array], float]:
    card = job.network.card
    prior = BasinPrior.model_construct(**{n: card.validity[n] for n in BasinPrior.model_fields})
    own, trained = site.sediment, prior.sediment()
    same_trend = (prior.regional is None) == (job.options.regional is None)
    if (
        own.density.free_beta != trained.density.free_beta
        or own.sign != trained.sign
        or not same_trend
    ):
        raise InputError(
            f"{card.label} was trained for --density {prior.density} "
            f"{'with' if prior.regional is not None else 'without'} --regional, and cannot serve "
            "these options. Leave out --model, and a network is trained for them"
        )
    anomaly, spacing = site.for_network(card)
    encoder = Encoder(prior, card.recipe.network.architecture, spacing)
    inputs, unit = encoder.inputs(anomaly[None], np.array([noise]))
    return encoder, unit, job.network.describe(inputs), spacing


def _unfamiliar(site: Site, job: Job, depth: Array, spacing: float) -> list[str]:
    known, faults = job.network.card.validity, []
    (shallow, deep), reached = known["depth"], float(np.nanmax(site.reported(depth)))
    if not shallow / 3 <= reached <= 1.2 * deep:
        faults.append(f"a depth of {reached:,.0f} m (it knows {shallow:,.0f} to {deep:,.0f} m)")
    if known["density"] != site.sediment.density.text:
        faults.append(f"another density law (it knows {known['density']})")
    if not 0.7 < spacing / known["spacing"] < 1.4:
        faults.append(f"cells of {spacing:,.0f} m (it knows {known['spacing']:,.0f} m)")
    return faults

"""Ask the networks about a site, under any contrast and regional, and choose its noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.noise.lattice import Lattice
from subsonde.problems._basins.candidates import Compaction
from subsonde.problems._basins.doubts import Doubts
from subsonde.problems._basins.general.adviser import Adviser
from subsonde.problems._basins.physics import Physics
from subsonde.problems._basins.proposals import NetworkSite, SiteNetwork
from subsonde.problems._basins.refine import Refined, likelier_noise
from subsonde.problems.problem import Job
from subsonde.recipes import Noise


@dataclass(frozen=True)
class Advice:
    """A site with the general network, and with its own too if the job has two."""

    site: NetworkSite
    job: Job

    @property
    def refining(self) -> bool:
        return self.job.options.method != "network"

    @cached_property
    def doubts(self) -> Doubts:
        site = self.site
        return Doubts.of(
            self.job.options, site.sediment.strongest(site.depth_scale), site.anomaly.peak
        )

    @cached_property
    def general(self) -> Adviser:
        network = self.job.companion or self.job.network
        return Adviser(self.site, network, self.site.anomaly.level).on_level_ground(self.stated)

    @cached_property
    def own(self) -> SiteNetwork | None:
        job = self.job
        return SiteNetwork(self.site, job.network, job.options) if job.companion else None

    @cached_property
    def compaction(self) -> Compaction | None:
        """The prior of β, if the law leaves it out."""
        site, bounds = self.site, self.site.sediment.beta
        if not site.sediment.density.free_beta:
            return None
        if self.own:
            return Compaction(*self.own.log_beta(), bounds)
        # The standard deviation of a log-uniform prior.
        mean, spread = np.log(site.usual_beta), np.ptp(np.log(bounds)) / np.sqrt(12)
        return Compaction(np.full(site.size, mean), np.full(site.size, spread), bounds, flat=True)

    @property
    def stated(self) -> Physics:
        """Under the stated law and zero level."""
        return Physics(self.site, self.site.columns(self.compaction and self.compaction.at(0)))

    def on(self, physics: Physics, noise: NoiseModel) -> Refined:
        """The networks' answer, ready to be refined."""
        level = noise.white.level
        answer = replace(self.general, noise=level, correlated=noise.correlated).answer(physics)
        spread = answer.spread
        if self.own:
            answer = self.own.improved(answer, physics, level)
            spread = np.minimum(spread, answer.spread)
        prior = self.general.prior(physics, answer)
        return Refined(physics, prior, spread, noise, self.refining)

    def noise(self, physics: Physics) -> NoiseModel:
        """White, unless the network learnt another kind or the misfit shows shared errors."""
        white, wary = self.site.anomaly.noise, replace(self.general, correlated=True)
        learnt, prior = self.job.noise(white), wary.prior(physics, wary.answer(physics))
        if learnt is not white:
            return learnt.fit(physics.response(prior.mean) - physics.observed)
        return likelier_noise(physics, prior, Lattice.around(white, Noise()))

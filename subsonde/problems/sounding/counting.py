"""The best fit with each number of layers, all sought at once, and the fewest that will do."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.optimise import choose_starts, climb
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.proposal import Mixture
from subsonde.inversion.target import Forward, Target
from subsonde.options import Options
from subsonde.problems.sounding.layering import Layering
from subsonde.problems.sounding.proposing import mixture_for
from subsonde.problems.sounding.setting import Setting

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer

_CANDIDATES = 1024
# The prior's weight in a best fit. Of layers that are equivalent it takes the less extreme, at a
# cost in χ² of under one.
PULL = 0.1
# A start is at most this many standard deviations out in the prior, or it could not leave a bound.
_INSIDE = 3.0
# Each round takes so many steps from so many starts for each number of layers. After the first,
# they are its own best, the best of one layer more with two merged, and of one fewer, split.
_FIRST_ROUND, _LATER_ROUNDS = (7, 16), ((9, (4, 3, 3)), (14, (2, 2, 1)))
# More layers fit better if they lower the mean square by this share of what is left, or the RMS
# by a seventh. With errors that are shared, a curve has about twenty independent readings, and that
# is then about three standard errors.
_NOTICED_SHARE = 0.38
# They must also lower χ² by 9 under the stated errors. However smooth a curve with none is, the
# ground is not layered to better than 2%.
_NOTICED, _LEAST_NOTICED = 9.0, 0.02
# Many thin layers can follow any wiggle. So a model that has more than the usual few, and more than
# two further ones, must gain this many times as much.
_USUAL_FEW, _FOR_MANY = 5, 3.0


class Candidates(NamedTuple):
    """Models as columns, their misfits as rows, and ln of each one's share of the prior."""

    x: Array
    misfit: Array
    log_share: Array

    def log_evidence(self, noise: NoiseModel) -> float:
        """By importance sampling, with the largest weight cut to the next against luck."""
        weights = np.sort(noise.log_likelihood(self.misfit) + self.log_share)
        return float(np.logaddexp.reduce(np.minimum(weights, weights[-2])))


@dataclass(frozen=True)
class Scan:
    """Models of every usual number of layers under the default prior, whatever the options."""

    setting: Setting
    layerings: dict[int, Layering]
    mixtures: dict[int, Mixture | None]
    candidates: dict[int, Candidates]

    @classmethod
    def start(
        cls,
        setting: Setting,
        network: Proposer | None,
        noise: Independent,
        rng: np.random.Generator,
    ) -> Scan:
        """Draw candidates from the network's answer under these errors, or else from the prior."""
        layerings = {
            n: Layering.of(setting.parameters(n), Options()) for n in setting.usual_counts()
        }
        mixtures = {n: mixture_for(setting, network, each, noise) for n, each in layerings.items()}
        drawn = {n: _draw(setting, layerings[n].box, mixtures[n], rng) for n in layerings}
        return cls(setting, layerings, mixtures, drawn)

    def best(self, noise: Independent) -> dict[int, Array]:
        """The best fit that can be found with each number of layers."""
        steps, size = _FIRST_ROUND
        starts = {
            n: choose_starts(x, noise.log_likelihood(misfit), size)
            for n, (x, misfit, _) in self.candidates.items()
        }
        ranked = self._climb(starts, noise, steps)
        for steps, (kept, merged, split) in _LATER_ROUNDS:
            for n, own in ranked.items():
                parts = [own[:, :kept]]
                if n + 1 in ranked:
                    x = _merged(ranked[n + 1][:, 0])
                    misfit = np.nan_to_num(self.setting.predict(x).T - self.setting.readings)
                    parts.append(x[:, np.argsort(noise.squares(misfit))[:merged]])
                if n - 1 in ranked:
                    parts.append(_split(ranked[n - 1][:, 0], split, self.setting.spacing))
                starts[n] = np.hstack(parts)
            ranked = self._climb(starts, noise, steps)
        return {n: x[:, 0] for n, x in ranked.items()}

    def _climb(self, starts: dict[int, Array], noise: Independent, steps: int) -> dict[int, Array]:
        """Where each number of layers' starts end, the best first."""
        # Layers of no thickness on top make every model as long as the longest, so that one batch
        # of steps serves them all.
        counts = np.concatenate([np.full(x.shape[1], n) for n, x in starts.items()])
        most = max(starts)
        box = self.layerings[most].box
        u = np.zeros((len(box.low), len(counts)))
        for n, x in starts.items():
            own = self.layerings[n].box.to_standard(x).clip(-_INSIDE, _INSIDE)
            u[np.ix_(_own(n, most), counts == n)] = own
        absent = np.arange(most - 1)[:, None] < most - counts
        forward = Forward.of_batch(partial(self._linearise, absent))
        posterior = Posterior(Target(forward, box, noise, self.setting.readings))
        *_, reached = islice(climb(posterior, u, PULL), steps + 1)
        order = np.argsort(-reached.score)
        x, counts = box.to_model(reached.u[:, order]), counts[order]
        return {n: x[np.ix_(_own(n, most), counts == n)] for n in starts}

    def _linearise(self, absent: Array, x: Array) -> tuple[Array, Array]:
        most = len(absent) + 1
        return self.setting.linearise(np.vstack([x[:most], np.where(absent, -np.inf, x[most:])]))


def _own(layers: int, most: int) -> Array:
    """Where a model's parameters lie among those of the longest."""
    return np.r_[most - layers : most, 2 * most - layers : 2 * most - 1]


def _merged(x: Array) -> Array:
    """Columns with one layer fewer than ``x``: two become one, or the half-space is left out.

    A merged layer keeps the pair's conductance and transverse resistance.
    """
    rho, h = np.split(x, [(len(x) + 1) // 2])
    models = [np.r_[np.delete(rho, i), h[:-1]] for i in (-1, -2)]
    for i in range(len(h) - 1):
        s, t = (np.logaddexp.reduce((h + sign * rho[:-1])[i : i + 2]) for sign in (-1, 1))
        models.append(np.r_[rho[:i], (t - s) / 2, rho[i + 2 :], h[:i], (t + s) / 2, h[i + 2 :]])
    return np.transpose(models)


def _split(x: Array, count: int, spacing: Array) -> Array:
    """Columns of the same earth as ``x``, each with one more interface, in the widest gaps."""
    rho, h = np.split(x, [(len(x) + 1) // 2])
    bases, models = np.cumsum(np.exp(h)), []
    edges = np.log(
        np.r_[min(spacing.min() / 5, bases[0] / 2), bases, max(spacing.max(), 2 * bases[-1])]
    )
    for i in np.argsort(-np.diff(edges))[:count]:
        more = np.insert(bases, i, np.exp(edges[i : i + 2].mean()))
        models.append(np.r_[rho[: i + 1], rho[i:], np.log(np.diff(more, prepend=0))])
    return np.transpose(models)


def _draw(
    setting: Setting, box: Box, mixture: Mixture | None, rng: np.random.Generator
) -> Candidates:
    x = np.zeros((len(box.low), 0)) if mixture is None else mixture.draw(rng, _CANDIDATES)
    x = x[:, box.holds(x)]
    if mixture is not None and x.shape[1] >= _FIRST_ROUND[1]:
        log_share = -np.log(box.width).sum() - mixture.log_density(x)
    else:
        x = box.to_model(rng.standard_normal((len(box.low), _CANDIDATES)))
        log_share = np.zeros(_CANDIDATES)
    misfit = setting.predict(x).T - setting.readings
    possible = np.isfinite(misfit).all(axis=1)
    return Candidates(x[:, possible], misfit[possible], log_share[possible] - np.log(_CANDIDATES))


def improves(
    better: float, worse: float, readings: int, stated: float | None, by: float = 1
) -> bool:
    """Whether one RMS misfit is notably below another, ``by`` so many times the usual gain."""
    least = _NOTICED / readings * (stated or _LEAST_NOTICED) ** 2
    return worse**2 - better**2 > by * max(_NOTICED_SHARE * better**2, least)


def fewest_that_fit(misfits: dict[int, float], readings: int, stated: float | None) -> int:
    """The fewest layers on whose RMS misfit no more would notably improve."""

    def repays(more: int, fewer: int) -> bool:
        by = _FOR_MANY if more > max(fewer + 2, _USUAL_FEW) else 1
        return improves(misfits[more], misfits[fewer], readings, stated, by)

    return min(n for n in misfits if not any(repays(more, n) for more in misfits if more > n))

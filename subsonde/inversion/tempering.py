"""Parallel tempering over cells that are filled or empty, with a prior on the body's outline.

The posterior is exp(−½ |data − Σ responses|² − outline), where the outline sums a cost over the
pairs of neighbours that differ. Beyond the mesh everything is empty.

A move flips one, two or four cells. Those with as many filled as empty keep the mass, and get on
where single flips would spoil the fit. Most take their cells from the body's edge.
"""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.target import Diagnostics, Inference, Target
from subsonde.physics.threads import kernel, share

_MOVES_PER_SWEEP, _RUNGS = 500, 10
# The hottest replica sees the signal at this many standard errors, over all readings, and is at
# most this cool.
_HOTTEST, _COOLEST = 50.0, 0.3
# Combinations of the readings that a filled cell changes by fewer standard errors are dropped.
_FAINTEST = 0.02
# The share of the sweeps that is burn-in, and that which seeks the best body.
_BURN_IN, _QUENCHING = 1 / 6, 1 / 3
# The best body is sought with the posterior raised to this power.
_QUENCH = 2.5
# Chains disagree when their probabilities differ by this share of the body's area.
_DISAGREE = 0.25
# Draws lag when they miss the readings by this many standard errors more than the best body does,
# in quadrature. Were every reading free to be fitted, that would be one.
_LAG = 2.0


class Lattice(NamedTuple):
    """The prior: each cell's eight ``neighbours``, and the cost of differing from each.

    One past the last cell stands for the outside. Only ``free`` cells may be filled.
    """

    neighbours: Array
    costs: Array
    free: Array

    @classmethod
    def of(cls, free: Array, side: float, corner: float) -> "Lattice":
        """For a rectangle of cells, with the costs of unlike ones that share a side or corner."""
        rows, columns = free.shape
        index = np.pad(np.arange(free.size).reshape(free.shape), 1, constant_values=free.size)
        steps = [(i, j) for i in range(3) for j in range(3) if (i, j) != (1, 1)]
        neighbours = np.stack([index[i : i + rows, j : j + columns].ravel() for i, j in steps], 1)
        costs = np.array([side if 1 in (i, j) else corner for i, j in steps])
        return cls(neighbours, costs, free.ravel())


class Chain(NamedTuple):
    """The draw after each sweep, and the likeliest body met, with its −ln posterior."""

    draws: Array
    best: Array
    energy: float


def solve(
    target: Target[Lattice], start: list[Array], rng: np.random.Generator, sweeps: int
) -> Inference:
    """A chain from each start. The draws are those of each chain in turn, after its burn-in."""
    runs = chains(target, start, rng, sweeps)
    kept = np.array([chain.draws[round(_BURN_IN * sweeps) :] for chain in runs])
    bests = [chain.best for chain in runs]
    quenched = chains(target, bests, rng, round(_QUENCHING * sweeps), _QUENCH)
    best, draws = min(quenched, key=lambda chain: chain.energy).best, np.concatenate(kept)
    least, *others = np.sum(target.residual(np.vstack([best, kept[:, -1]])) ** 2, axis=1)
    lag, expected = float(np.median(others) - least), _LAG**2 * len(target.observed)
    return Inference(best, draws, Diagnostics(unsettled(disagreement(kept)), lag, expected))


def disagreement(draws: Array) -> float:
    """The largest gap between one chain's probabilities and all chains', over the body's area."""
    each = draws.mean(axis=1)
    pooled = each.mean(axis=0)
    return float(np.abs(each - pooled).sum(axis=1).max() / max(pooled.sum(), 1))


def unsettled(gap: float) -> str:
    """What to say of chains with this `disagreement`: nothing, if it is small."""
    if gap <= _DISAGREE:
        return ""
    return (
        f"The sampler's chains disagree over {gap:.0%} of the body's area, so the cells' "
        "probabilities are rough. Compare another --seed, or give a larger --error."
    )


def chains(
    target: Target[Lattice],
    starts: list[Array],
    rng: np.random.Generator,
    sweeps: int,
    power: float = 1.0,
) -> list[Chain]:
    """A chain from each start, on the posterior raised to ``power``. The physics is linear."""
    responses = np.sqrt(power) * target.jacobian(starts[0]).T
    data = np.sqrt(power) * target.noise.whiten(target.observed)
    # The cells reach few combinations of the readings; the rest are the same for every body.
    _, sizes, basis = np.linalg.svd(responses, full_matrices=False)
    basis = basis[: max(1, int(np.sum(sizes > _FAINTEST)))].T
    powers = np.geomspace(1, min(_COOLEST, _HOTTEST**2 / float(data @ data)), _RUNGS)
    neighbours, costs, free = target.prior
    posterior = (responses @ basis, data @ basis, neighbours, power * costs, free)
    streams, done = rng.spawn(len(starts)), {}

    def work(first: int, stop: int) -> None:
        for i in range(first, stop):
            cells = np.zeros((_RUNGS, len(free) + 1), np.int8)
            seed = streams[i].integers(1, 2**63, 1).astype(np.uint64)
            done[i] = Chain(*_temper(*posterior, cells, starts[i] & free, powers, sweeps, seed))

    share(work, len(starts), 1)
    return [done[i] for i in range(len(starts))]


@kernel
def _uniform(seed: Array) -> float:
    """SplitMix64: drawing from a NumPy generator would be the larger part of a move."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (seed[0] ^ (seed[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def _flip(cell: int, cells: Array, neighbours: Array, edge: Array, size: int) -> int:
    """Flip a cell, and return the edge's new size.

    The rows of ``edge`` are each cell's count of unlike neighbours, the list of the cells that
    have any, and each cell's place in that list.
    """
    cells[cell] ^= 1
    for k in range(9):
        other = neighbours[cell, k] if k < 8 else cell
        if other == len(neighbours):
            continue
        before = edge[0, other]
        after = 8 - before if k == 8 else before + (1 if cells[other] != cells[cell] else -1)
        edge[0, other] = after
        if before == 0:
            edge[1, size], edge[2, other] = other, size
            size += 1
        elif after == 0:
            size -= 1
            edge[1, edge[2, other]] = edge[1, size]
            edge[2, edge[1, size]] = edge[2, other]
    return size


@kernel
def _sweep(
    target: tuple[Array, Array, Array, Array],
    state: tuple[Array, Array, Array],
    size: int,
    power: float,
    seed: Array,
) -> tuple[int, float]:
    """Move one replica. Returns the size of its edge, and the change in its outline's cost."""
    (responses, neighbours, costs, free), (cells, residual, edge) = target, state
    picked, trial, gained = np.empty(4, np.int64), np.empty(len(residual)), 0.0
    for _ in range(_MOVES_PER_SWEEP):
        kind = _uniform(seed)
        # Only a flip of any cell can start a new part of the body, or end one.
        anywhere = kind < 0.05
        count = 1 if kind < 0.25 else 2 if kind < 0.85 else 4
        usable, mass = anywhere or size > 0, 0
        for i in range(count):
            u = _uniform(seed)
            picked[i] = int(u * len(free)) if anywhere else edge[1, int(u * size)]
            usable &= free[picked[i]]
            mass += 1 - 2 * cells[picked[i]]
            for j in range(i):
                usable &= picked[i] != picked[j]
        if not usable or (count > 1 and mass != 0):
            continue
        outline, allowed = 0.0, -np.log(1 - _uniform(seed))
        for i in range(count):
            cell = picked[i]
            for k in range(8):
                outline += costs[k] * (1 - 2 * (cells[neighbours[cell, k]] ^ cells[cell]))
            cells[cell] ^= 1
        for k in range(len(trial)):
            trial[k] = residual[k]
        for i in range(count):
            cell = picked[i]
            cells[cell] ^= 1
            sign = 1.0 - 2.0 * cells[cell]
            for k in range(len(trial)):
                trial[k] -= sign * responses[cell, k]
        squares = 0.0
        for k in range(len(trial)):
            squares += trial[k] ** 2 - residual[k] ** 2
        if outline + 0.5 * power * squares > allowed:
            continue
        before, reversible = size, True
        for i in range(count):
            size = _flip(picked[i], cells, neighbours, edge, size)
        for i in range(count):
            reversible &= edge[0, picked[i]] > 0
        # Hastings' ratio as a second test, so that few moves need the edge brought up to date.
        if anywhere or (reversible and _uniform(seed) < (before / size) ** count):
            gained += outline
            for k in range(len(trial)):
                residual[k] = trial[k]
        else:
            for i in range(count):
                size = _flip(picked[i], cells, neighbours, edge, size)
    return size, gained


@kernel
def _temper(
    responses: Array,
    data: Array,
    neighbours: Array,
    costs: Array,
    free: Array,
    cells: Array,
    start: Array,
    powers: Array,
    sweeps: int,
    seed: Array,
) -> tuple[Array, Array, float]:
    replicas, count = len(powers), len(start)
    edges, sizes = np.zeros((replicas, 3, count), np.int64), np.zeros(replicas, np.int64)
    residuals, outlines = np.empty((replicas, len(data))), np.zeros(replicas)
    for r in range(replicas):
        for k in range(len(data)):
            residuals[r, k] = data[k]
        for cell in range(count):
            if start[cell]:
                for k in range(8):
                    outlines[r] += costs[k] * (1 - 2 * cells[r, neighbours[cell, k]])
                for k in range(len(data)):
                    residuals[r, k] -= responses[cell, k]
                sizes[r] = _flip(cell, cells[r], neighbours, edges[r], sizes[r])
    target, at, misfits = (responses, neighbours, costs, free), np.arange(replicas), outlines.copy()
    draws, best, least = np.empty((sweeps, count), np.bool_), start.copy(), np.inf
    for sweep in range(sweeps):
        for rung in range(replicas):
            r = at[rung]
            state = (cells[r], residuals[r], edges[r])
            sizes[r], gained = _sweep(target, state, sizes[r], powers[rung], seed)
            outlines[r] += gained
            misfits[r] = 0.0
            for value in residuals[r]:
                misfits[r] += 0.5 * value * value
            if misfits[r] + outlines[r] < least:
                least = misfits[r] + outlines[r]
                for cell in range(count):
                    best[cell] = cells[r, cell]
        for rung in range(sweep % 2, replicas - 1, 2):
            cold, hot = at[rung], at[rung + 1]
            gain = (powers[rung] - powers[rung + 1]) * (misfits[cold] - misfits[hot])
            if np.log(1 - _uniform(seed)) < gain:
                at[rung], at[rung + 1] = hot, cold
        for cell in range(count):
            draws[sweep, cell] = cells[at[0], cell]
    return draws, best, least

from itertools import product

import numpy as np
import pytest

from subsonde.inversion import tempering
from subsonde.inversion.noise import Independent
from subsonde.inversion.target import Forward, Target


@pytest.mark.parametrize(("rungs", "level", "costs"), [(1, 1.0, (0.3, 0.1)), (3, 0.8, (0.6, 0.2))])
def test_draws_follow_the_enumerated_posterior(rungs, level, costs, monkeypatch):
    monkeypatch.setattr(tempering, "_RUNGS", rungs)
    rng = np.random.default_rng(0)
    responses = rng.uniform(0, 1, (12, 3))
    data, free = responses[[1, 2, 5, 6, 9, 10]].sum(axis=0), np.arange(12) != 3
    bodies = np.array(list(product([0, 1], repeat=12)))
    bodies = bodies[bodies[:, 3] == 0]
    g = np.pad(bodies.reshape(-1, 3, 4), ((0, 0), (1, 1), (1, 1)))
    sides = sum(np.abs(np.diff(g, axis=axis)).sum((1, 2)) for axis in (1, 2))
    corners = sum((h[:, 1:, 1:] != h[:, :-1, :-1]).sum((1, 2)) for h in (g, g[:, ::-1]))
    energy = 0.5 * np.sum((bodies @ responses - data) ** 2, axis=1) / level**2
    energy += costs[0] * sides + costs[1] * corners
    exact = np.exp(-energy) / np.exp(-energy).sum()

    prior = tempering.Lattice.of(free.reshape(3, 4), *costs)
    target = Target(Forward.of_matrix(responses.T), prior, Independent(np.eye(3), level), data)
    (chain,) = tempering.chains(target, [np.zeros(12, bool)], rng, 20_000)

    np.testing.assert_allclose(chain.draws.mean(axis=0), exact @ bodies, atol=0.02)
    sizes = np.bincount(chain.draws.sum(axis=1), minlength=12) / len(chain.draws)
    np.testing.assert_allclose(sizes, np.bincount(bodies.sum(axis=1), exact), atol=0.015)
    assert chain.energy == pytest.approx(energy.min())
    assert (chain.best == bodies[energy.argmin()]).all()
    best, _, diagnostics = tempering.solve(target, [chain.draws[-1]] * 2, rng, 3000)
    assert (best == chain.best).all()
    assert not diagnostics.unsettled


def test_only_chains_that_differ_are_flagged():
    draws = np.zeros((4, 10, 30), bool)
    draws[:, :, :10] = True
    assert not tempering.unsettled(tempering.disagreement(draws))
    draws[0] = np.roll(draws[0], 4, axis=1)
    assert "disagree over 60%" in tempering.unsettled(tempering.disagreement(draws))

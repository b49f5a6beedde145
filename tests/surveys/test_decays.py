"""Which time windows are a decay. The sound curves are power laws, stretched and Debye decays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

from subsonde.surveys.decays import misfit_to_decay, no_decay

COUNT = 600
TIMINGS = {
    "20 alike": 240 + 80.0 * np.arange(21),
    "6 alike": 100 + 260.0 * np.arange(7),
    "3 alike": 120 + 200.0 * np.arange(4),
    "4 doubling": 40 * 2.0 ** np.arange(5),
    "25 growing": np.geomspace(1, 3700, 26),
}


def times_of(edges):
    return np.broadcast_to(np.column_stack([edges[:-1], edges[1:]]), (COUNT, edges.size - 1, 2))


def sound(edges, rng, sizes=None):
    """Curves whose means are ``sizes``, with noise of 2% of the usual size."""
    t = (edges[:-1] + edges[1:]) / 2
    power = t ** -rng.uniform(0.2, 0.8, (COUNT, 1))
    stretched = np.exp(-np.sqrt(t / rng.uniform(50, 2000, (COUNT, 1))))
    debye = np.exp(-t / rng.uniform(300, 3000, (COUNT, 1)))
    curves = np.choose(rng.integers(3, size=(COUNT, 1)), [power, stretched, debye])
    curves /= np.average(curves, axis=1, weights=np.diff(edges))[:, None]
    sizes = 10 * rng.lognormal(0, 0.5, COUNT) if sizes is None else sizes
    return sizes[:, None] * curves + rng.normal(0, 0.2, curves.shape)


FAULTS = {
    "rising": lambda k, rng: np.linspace(5, 20, k),
    "sinking": lambda k, rng: np.linspace(-5, -20, k),
    "flat": lambda k, rng: np.full(k, 15.0),
    "oscillating": lambda k, rng: 10 + 12 * (-1.0) ** np.arange(k),
    "erratic": lambda k, rng: rng.normal(5, 30, (COUNT // 3, k)),
}


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("timing", TIMINGS)
def test_decays_of_either_sign_pass(timing, timed):
    rng, edges = np.random.default_rng(0), TIMINGS[timing]
    curves = sound(edges, rng) * rng.choice([1, -1], (COUNT, 1))
    curves[rng.random(curves.shape) < 0.1] = np.nan
    assert no_decay(curves, times_of(edges) if timed else None).mean() < 0.01


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("timing", TIMINGS)
def test_a_third_of_a_line_that_is_no_decay_is_found(timing, fault, timed):
    rng, edges, bad = np.random.default_rng(1), TIMINGS[timing], COUNT // 3
    curves = sound(edges, rng)
    noise = rng.normal(0, 0.2, curves[:bad].shape)
    curves[:bad] = FAULTS[fault](edges.size - 1, rng) + noise
    marked = no_decay(curves, times_of(edges) if timed else None)
    # Three or four random numbers are often in the order of a decay.
    assert marked[:bad].mean() >= (0.6 if fault == "erratic" and edges.size < 6 else 0.9)
    assert marked[bad:].mean() < 0.01


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("body", [0, 0.3, 0.7])
def test_small_readings_near_zero_are_kept(timing, body):
    rng, edges = np.random.default_rng(2), TIMINGS[timing]
    small = rng.random(COUNT) >= body
    curves = sound(edges, rng, np.where(small, rng.normal(0.1, 0.2, COUNT), 20))
    marked = no_decay(curves, times_of(edges))
    assert marked[small].mean() < 0.05
    means = np.average(curves, axis=1, weights=np.diff(edges))
    assert means[small & ~marked].mean() == pytest.approx(means[small].mean(), abs=0.01)


def test_inductive_coupling_in_the_first_windows_condemns_nothing():
    rng, edges = np.random.default_rng(3), TIMINGS["25 growing"]
    curves = sound(edges, rng)
    curves[::4] -= 900 * np.exp(-edges[1:] / 8)
    assert not no_decay(curves, times_of(edges)).any()


def test_a_slow_decay_passes_among_fast_ones():
    edges = TIMINGS["20 alike"]
    curves = np.tile(10 * np.exp(-edges[1:] / 400), (COUNT, 1))
    curves[:50] = 200 * edges[1:] ** -0.1
    assert not no_decay(curves, times_of(edges)).any()


def test_a_whole_line_may_be_no_decay():
    assert no_decay(np.full((20, 6), 7.0)).all()
    assert no_decay(np.tile(np.arange(1.0, 7), (20, 1))).all()


def test_what_cannot_be_judged_is_not_marked():
    nan = np.nan
    curves = [[1, 9, nan, nan], [0, 0, 0, 0], [nan] * 4, [np.inf, 1, nan, 9], *[[8, 4, 3, 2]] * 3]
    assert_array_equal(no_decay(np.array([*curves, [2, 3, 4, 8]])), [False] * 7 + [True])


def test_the_misfit_is_that_to_the_best_sum_of_falling_steps():
    rng = np.random.default_rng(4)
    curves = rng.normal(1, 2, (40, 7)) * rng.lognormal(0, 3, (40, 1))
    weights = rng.random(curves.shape) * (rng.random(curves.shape) > 0.2)
    weights /= weights.sum(axis=1, keepdims=True)
    steps, roots = np.triu(np.ones((7, 7))), np.sqrt(weights)
    slow = [nnls(w[:, None] * steps, w * curve)[1] for curve, w in zip(curves, roots, strict=True)]
    assert_allclose(misfit_to_decay(curves, weights), slow, rtol=1e-8, atol=1e-9)

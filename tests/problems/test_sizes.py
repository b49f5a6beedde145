"""Dense surveys are binned, and those that would not fit are refused before any work."""

import tracemalloc

import numpy as np
import pytest

import subsonde
from benchmarks.long_lines import ROLL_ALONG, wenner
from benchmarks.sizes import made
from subsonde import InputError, memory
from subsonde.api import Plan
from subsonde.options import Options
from subsonde.physics.gravity import BasinProfileForward
from subsonde.problems._gravity.binning import MOST_STATIONS, binned
from subsonde.results.files import render
from subsonde.store.objects import Store
from subsonde.surveys.density import Density
from subsonde_services.inference.submissions import Submission

NOISE = 0.2


def floor(x):
    return 1500 * np.exp(-(((x - 14_000) / 4000) ** 2))


def dense(count=45_000, **more):
    """A basin under stations at random, in no order, and denser over its middle."""
    rng, edges = np.random.default_rng(1), np.linspace(-2000, 32_000, 341)
    x = np.r_[rng.uniform(0, 30_000, count // 2), rng.uniform(10_000, 18_000, count - count // 2)]
    at = np.linspace(0, 30_000, 601)
    forward = BasinProfileForward(at, edges, 2000)
    clean = np.interp(x, at, forward(floor(edges[1:] - 50), Density.parse("-400").law()))
    return subsonde.GravityProfile(distance=x, observed=rng.normal(clean, NOISE), **more), clean


@pytest.mark.slow
def test_a_dense_profile_is_inverted_in_little_memory_and_keeps_its_stations():
    survey, clean = dense()
    survey.observed[[5, 30_000]] += 50
    tracemalloc.start()
    try:
        result = subsonde.invert(
            survey, problem="basin-profile", density="-400", density_error=0, zero_error=0
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < memory.GIB / 2  # Unbinned, it takes 9 GiB.
    depth, truth, data = result.model["depth"], floor(result.coords["distance"]), result.data
    assert (result.verdict, "45,000 stations were averaged" in result.notes[-1]) == ("good", True)
    assert np.sqrt(np.mean((depth.best - truth) ** 2)) < 30
    assert np.mean(((depth.p05 <= truth) & (truth <= depth.p95))[truth > 100]) > 0.8
    np.testing.assert_array_equal(data.observed, survey.observed)
    assert np.flatnonzero(data.set_aside).tolist() == [5, 30_000]
    assert np.sqrt(np.mean((data.predicted - clean) ** 2)) < NOISE / 4
    assert data.chi2 == pytest.approx(1, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "method"),
    [("body", "network"), ("body", "modular"), ("density-section", "network")],
)
def test_the_other_problems_of_a_profile_bin_it_too(problem, method):
    survey, _ = made(problem, 5000)
    result = subsonde.invert(survey, problem=problem, method=method, density="-400", regional=1)
    assert "5,000 stations were averaged" in result.notes[-1]
    assert {len(result.data.predicted), len(result.data.extras["regional"])} == {5000}
    assert render(result)["figure.png"]


@pytest.mark.parametrize("stated", [None, NOISE, 5 * NOISE])
def test_only_the_noise_that_neighbours_do_not_share_is_averaged_away(stated):
    survey, clean = dense(error=stated)
    bins = binned(survey, Options()).survey
    order = np.argsort(survey.distance)
    misses = bins.observed - np.interp(bins.distance, survey.distance[order], clean[order])
    assert (bins.error is None) == (not stated)
    assert np.ptp(bins.distance) == pytest.approx(np.ptp(survey.distance), rel=1e-12)
    if stated == 5 * NOISE:
        np.testing.assert_allclose(bins.error, stated, rtol=0.05)
    elif stated:
        assert np.median(bins.error) < stated / 2
    else:
        assert np.std(misses / bins.least_error) == pytest.approx(1, abs=0.15)


def test_an_error_in_the_options_is_that_of_the_stations():
    reduced = binned(dense()[0], Options(error="1.0"))
    assert reduced.options.error is None
    np.testing.assert_allclose(reduced.survey.error, 1, rtol=0.05)


def test_a_few_places_that_were_read_again_and_again_each_get_a_bin():
    survey, _ = dense(MOST_STATIONS + 1)
    survey.distance[:] = survey.distance.round(-3)
    np.testing.assert_allclose(
        binned(survey, Options()).survey.distance, np.unique(survey.distance)
    )
    assert binned(dense(MOST_STATIONS)[0], Options()) is None


@pytest.mark.parametrize(
    ("problem", "within", "beyond"),
    [
        ("basin-grid", (300,), (320,)),
        ("resistivity-line", (7000, 128), (20_000, 256)),
        ("resistivity-line", (3000, 256), (1000, 500)),
        ("basin-profile", (300, 390), (300, 420)),
    ],
)
def test_the_stated_sizes_fit_a_worker_and_larger_ones_do_not(
    problem, within, beyond, tmp_path, monkeypatch
):
    def plan(size):
        survey, options = made(problem, *size)
        return Plan(survey, Options.with_files(options | {"problem": problem}), Store(tmp_path))

    plan(within).require_memory(memory.WORKER)
    monkeypatch.setenv("SUBSONDE_MEMORY_GB", "1.75")
    with pytest.raises(InputError, match=r"GiB of memory, and the limit is 1\.75 GiB"):
        plan(beyond).run()


def test_a_line_of_a_thousand_electrodes_fits_a_worker(tmp_path):
    line = subsonde.ResistivityLine(**wenner(1000, ROLL_ALONG))
    Plan(line, Options(), Store(tmp_path)).require_memory(memory.WORKER)


def test_the_service_refuses_before_it_trains_but_gives_what_it_has(
    tmp_path, examples, monkeypatch
):
    store, options = Store(tmp_path), Options(problem="basin-profile", density="-400")
    content = (examples / "surveys/synthetic-graben.csv").read_bytes()
    index = Submission("a.csv", content, options, store, True).run()
    monkeypatch.setattr(memory, "WORKER", memory.PROCESS)
    assert Submission("a.csv", content, options, store, True).run() == index
    with pytest.raises(InputError, match="a profile of 81 stations would need"):
        Submission("a.csv", content, options.model_copy(update={"method": "dnn"}), store)

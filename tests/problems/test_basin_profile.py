from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from benchmarks.basin_profile import FIELD
from benchmarks.earths.basin_profile import EXACT, LAW, STATIONS, cases
from benchmarks.scoreboard import trial
from subsonde import GravityProfile, InputError
from subsonde.physics.gravity import BasinProfileForward, Hyperbolic
from subsonde.recipes import Recipe
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde.surveys.density import Density
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit

EDGES = np.linspace(-185, 37_185, 304)
X = (EDGES[1:] + EDGES[:-1]) / 2


def bell(x):
    return 2000 * np.exp(-0.5 * ((x - 17_000) / 4500) ** 2)


def survey(law=None, depth=None, edges=EDGES, x=STATIONS, noise=0.01, top=0.0, **extra):
    forward = BasinProfileForward(x, edges, 5000, extra.get("height", 0), top)
    clean = forward(bell(X) if depth is None else depth, law or Density.parse(LAW).law())
    observed = clean + noise * np.abs(clean).max() * np.random.default_rng(3).normal(size=len(x))
    return GravityProfile(distance=x, observed=observed, **extra)


def small_network(name, **prior):
    recipe = Recipe.check(
        {
            "name": name,
            "problem": "basin-profile",
            "samples": 6000,
            "chunk": 2000,
            "survey": {"stations": 101, "spacing": 370, "cells": 101},
            "prior": {"density": LAW, "depth": [500, 5000], **prior},
            "noise": {"level": [0.015, 0.15]},
            "network": {"architecture": "unet", "widths": [12, 16, 24, 32]},
            "training": {"epochs": 3, "batch_size": 32, "learning_rate": 6e-3, "held_out": 64},
        }
    )
    generate(recipe, Store())
    return fit(recipe, Store()).card.label


@pytest.fixture(scope="module")
def model():
    return small_network("small-basins")


def invert(profile, **options):
    return subsonde.invert(profile, problem="basin-profile", **{"density": LAW} | EXACT | options)


def error(result, truth=bell):
    return np.sqrt(np.mean((result.model["depth"].best - truth(result.coords["distance"])) ** 2))


@pytest.mark.slow
def test_unseen_basins_are_covered_and_nearer_than_by_smoothness(model):
    made = list(cases(18, seed=5))
    auto, smooth = trial(made, model=model), trial(made, method="smooth")
    assert auto.chi2.max() < 1.4
    assert 0.85 < auto.coverage.mean() < 0.96
    assert auto.error.mean() < smooth.error.mean()


@pytest.mark.slow
def test_intervals_widen_with_depth_and_with_noise(model):
    def widths(noise):
        depth = invert(survey(noise=noise), model=model).model["depth"]
        return depth.p95 - depth.p05

    quiet, noisy = widths(0.01), widths(0.08)
    assert quiet[40:52].mean() > 3 * quiet[75:90].mean()
    assert noisy[30:60].mean() > 1.3 * quiet[30:60].mean()


@pytest.mark.slow
def test_a_well_pins_the_depth(model):
    well = {"distance": 17_020, "depth": 2000, "error": 10}
    depth = invert(survey(noise=0.05), model=model, wells=[well]).model["depth"]
    assert_allclose([depth.p05[46], depth.best[46], depth.p95[46]], 2000, atol=25)


@pytest.mark.parametrize(("depth", "doubted"), [(2000, False), (1200, True)])
@pytest.mark.slow
def test_a_well_that_the_anomaly_contradicts_is_named(model, depth, doubted):
    result = invert(survey(), model=model, wells=[{"distance": 17_020, "depth": depth}])
    assert ("the anomaly suggests" in " ".join(result.reasons)) == doubted


@pytest.mark.slow
def test_uneven_unsorted_stations_at_their_own_heights(model):
    rng = np.random.default_rng(0)
    x = rng.permutation(np.r_[0, rng.uniform(0, 37_000, 90), 37_000])
    profile = survey(x=x, height=400 + 300 * np.sin(x / 5000))
    assert (
        error(invert(profile, model=model))
        < 60
        < error(invert(replace(profile, height=0), model=model))
    )


@pytest.mark.slow
def test_a_basin_fills_up_to_uneven_ground(model):
    profile = survey(height=0.02 * STATIONS, top=0.02 * X, datum=1500.0)
    result = invert(profile, model=model)
    assert error(result) < 50
    assert_allclose(result.details["top"], 1500 + 0.02 * STATIONS)


@pytest.mark.slow
def test_a_basin_open_at_one_end(model):
    def ramp(x):
        return np.interp(x, [8000, 25_000], [1500, 0])

    result = invert(survey(depth=ramp(X), edges=np.r_[-np.inf, EDGES[1:]]), model=model)
    # Over training seeds the error is 35 ± 10 m, and the depth at the end 1,570 ± 45 m.
    assert error(result, ramp) < 95
    assert result.model["depth"].best[0] == pytest.approx(1500, rel=0.2)


@pytest.mark.slow
def test_a_regional_trend_is_solved_for_with_the_basin():
    trend, profile = 40 + 3e-4 * STATIONS, survey()
    tilted = replace(profile, observed=profile.observed + trend)
    result = invert(tilted, model=small_network("small-tilted", regional=1), regional=1)
    assert error(result) < 150
    assert_allclose(result.data.extras["regional"], trend, atol=1.5)
    assert result.data.chi2 < 1.3


@pytest.fixture(scope="module")
def free_beta():
    law = "hyperbolic:contrast=-500"
    return {"density": law, "model": small_network("small-beta", density=law)}


@pytest.mark.slow
def test_a_well_settles_an_unknown_beta(free_beta):
    well = {"distance": 17_020, "depth": 2000, "error": 10}
    result = invert(survey(Hyperbolic(-500, 1500)), wells=[well], **free_beta)
    depth, beta = result.model["depth"], result.model["beta"]
    # Over training seeds the depth is 2,006 ± 6 m, and its interval 33 ± 2 m wide.
    assert depth.best[46] == pytest.approx(2000, abs=40)
    assert depth.p95[46] - depth.p05[46] == pytest.approx(3.29 * well["error"], rel=0.35)
    assert beta.best[46] == pytest.approx(1500, rel=0.2)
    # The 95th percentile wanders by 140 m, too near the truth to be held above it.
    assert abs(np.log(beta.best[46] / 1500)) < 2 * np.log(beta.draws[:, 46]).std()
    assert result.verdict == "good"


@pytest.mark.slow
def test_an_unknown_beta_widens_the_depths(free_beta):
    result = invert(survey(Hyperbolic(-500, 4000)), **free_beta)
    depth, beta = result.model["depth"], result.model["beta"]
    assert beta.p05[46] < 4000 < beta.p95[46]
    assert depth.p05[46] < 2000 < depth.p95[46]
    # It is -0.56 ± 0.05 over training seeds. Independent draws would give 0.
    assert np.corrcoef(depth.draws[:, 46], np.log(beta.draws[:, 46]))[0, 1] < -0.3
    assert result.data.chi2 < 1.3


@pytest.mark.slow
def test_dnn_is_trained_once_for_a_site_and_has_no_intervals(tmp_path):
    x = STATIONS[::3]
    first, second = (
        invert(survey(x=x, noise=n), method="dnn", store=tmp_path) for n in (0.01, 0.02)
    )
    assert first.provenance["model"] == second.provenance["model"]
    assert len(Models(Store(tmp_path)).names()) == 1
    assert first.model["depth"].p05 is None
    assert error(first) < 200


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (-1, {}, "wrong sign"),
        (1, {"density": "constant:contrast=400"}, "wrong sign"),
        (3, {}, "larger than this density law can produce"),
        (1000, {"density": "-400"}, "µGal"),
        (1, {"bounds": {"depth": (0, 900)}}, "larger than"),
        (1, {"density": None}, "give --density"),
        (1, {"wells": [{"distance": -5000, "depth": 9}]}, "off the profile"),
    ],
)
def test_impossible_anomalies_get_a_message_and_no_training(change, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        invert(replace(survey(), observed=change * survey().observed), store=tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_too_much_anomaly_for_so_narrow_a_basin():
    narrow = GravityProfile(
        distance=STATIONS, observed=-44 * np.exp(-(((STATIONS - 18e3) / 1200) ** 2))
    )
    with pytest.raises(InputError, match="basin of this width"):
        invert(narrow, method="smooth")


def test_a_law_that_turns_round_is_flagged():
    law = FIELD["sayula"]
    result = invert(survey(Density.parse(law).law(), 1.2 * bell(X)), density=law, method="smooth")
    assert "turns round at 1,5" in " ".join(result.reasons)


@pytest.mark.parametrize(("name", "within"), [("sayula", 60), ("godavari", 130)])
def test_field_basins_lie_near_the_published_depths(field, name, within):
    (profile,) = subsonde.read(field / f"gravity/{name}.csv")
    published = np.loadtxt(field / f"gravity/{name}-published-depth.csv", delimiter=",", skiprows=1)
    result = subsonde.invert(profile, problem="basin-profile", density=FIELD[name])
    assert result.verdict == "good"
    assert result.data.rms <= 0.3
    assert error(result, lambda x: np.interp(x, *published.T)) <= within

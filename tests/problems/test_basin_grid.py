from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from benchmarks.basin_grid import CHINTALPUDI, RECIPES, unseen
from benchmarks.earths.basin_grid import cases
from benchmarks.earths.basin_profile import EXACT
from subsonde import GravityGrid, InputError
from subsonde.physics.gravity import BasinGridForward, Constant
from subsonde.problems.basin_grid import zhang
from subsonde.recipes import Recipe
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit

NORTH, EAST = 5e6 + 500 * np.arange(18.0), 3e5 + 400 * np.arange(25.0)


def bell(north=NORTH, east=EAST):
    return 900 * np.exp(
        -(((north[:, None] - NORTH[8]) / 2300) ** 2) - ((east - EAST[14]) / 2600) ** 2
    )


def survey(noise=0.02, north=NORTH, east=EAST):
    depth, spacing = bell(north, east), (north[1] - north[0], east[1] - east[0])
    clean = BasinGridForward(depth.shape, spacing, 1000)(depth, Constant(-400))
    noise = noise * np.abs(clean).max() * np.random.default_rng(1).standard_normal(clean.shape)
    return GravityGrid(northing=north, easting=east, observed=clean + noise, crs="EPSG:32633")


@pytest.fixture(scope="module")
def model():
    recipe = Recipe.check(
        {
            "name": "small-grids",
            "problem": "basin-grid",
            "samples": 3000,
            "chunk": 500,
            "survey": {"shape": [18, 25], "spacing": [500, 400], "margin": 2},
            "prior": {"density": "-400", "depth": [200, 2000]},
            "noise": {"level": [0.015, 0.15]},
            "network": {"architecture": "unet", "widths": [8, 16, 24]},
            "training": {"epochs": 2, "batch_size": 12, "learning_rate": 6e-3, "held_out": 32},
        }
    )
    generate(recipe, Store())
    return fit(recipe, Store()).card.label


def error(result, truth=None):
    return np.sqrt(
        np.nanmean((result.model["depth"].best - (bell() if truth is None else truth)) ** 2)
    )


@pytest.mark.slow
def test_auto_recovers_a_basin_on_oblong_cells(model):
    result = subsonde.invert(survey(), density="-400", model=model, **EXACT)
    depth = result.model["depth"]
    assert (result.problem, result.verdict, depth.dims) == (
        "basin-grid",
        "good",
        ("northing", "easting"),
    )
    assert error(result) < 20
    assert np.mean((depth.p05 <= bell()) & (bell() <= depth.p95)) > 0.8
    # Over training seeds the widest interval is 295 ± 33 m. The mean is steadier: 59 ± 2 m.
    assert np.max(depth.p95 - depth.p05) < 460
    assert np.mean(depth.p95 - depth.p05) < 72


@pytest.mark.slow
def test_a_network_serves_a_finer_grid_of_the_same_area(model):
    north, east = (
        np.linspace(a[0] - (a[1] - a[0]) / 4, a[-1] + (a[1] - a[0]) / 4, 2 * len(a))
        for a in (NORTH, EAST)
    )
    result = subsonde.invert(survey(north=north, east=east), density="-400", model=model)
    assert error(result, bell(north, east)) < 20


@pytest.mark.slow
def test_masked_cells_stay_masked_and_a_well_in_degrees_is_honoured(model):
    from pyproj import Transformer

    observed = survey(0.05).observed
    observed[:5, :8] = np.nan
    where = Transformer.from_crs(32633, 4326, always_xy=True).transform(EAST[14] + 100, NORTH[8])
    well = {"longitude": where[0], "latitude": where[1], "depth": 850, "error": 2}
    result = subsonde.invert(
        replace(survey(), observed=observed), density="-400", model=model, wells=[well]
    )
    depth = result.model["depth"]
    assert np.array_equal(np.isnan(depth.p95), np.isnan(observed))
    assert len(result.data.observed) == observed.size - 40
    assert depth.best[8, 14:16] @ [0.75, 0.25] == pytest.approx(850, abs=5)


def test_smooth_solves_for_a_regional_plane():
    plane = 30 + 4e-4 * (NORTH[:, None] - NORTH[0]) - 2e-4 * (EAST - EAST[0])
    tilted = replace(survey(0.01), observed=survey(0.01).observed + plane)
    with pytest.raises(InputError, match="wrong sign"):
        subsonde.invert(tilted, density="-400", method="smooth")
    result = subsonde.invert(tilted, density="-400", method="smooth", regional=1)
    assert error(result) < 100
    assert result.data.chi2 < 1.1


@pytest.mark.slow
def test_a_papers_network_is_trained_on_the_sites_own_smooth_inversion(tmp_path):
    result = subsonde.invert(survey(), density="-400", method="dnn", store=tmp_path)
    assert result.model["depth"].p50 is None
    assert error(result) < 40


@pytest.mark.parametrize("family", zhang.FAMILIES)
def test_the_papers_families(family):
    batch = unseen(Recipe.load(RECIPES / "basin-grid-efficientnet-gpu.toml"), family, 0, 20)
    depth = batch["depth"]
    assert np.all((depth.max(axis=(1, 2)) > 299) & (depth.max(axis=(1, 2)) < 801))
    assert np.allclose(depth, depth[:, ::-1, ::-1], atol=1) == (family == "symmetric")
    assert batch["clean"].max() < 0


def test_beta_makes_each_columns_slab_give_the_starting_anomaly():
    depth, uncompacted = zhang.slab_basins(
        np.random.default_rng(0), np.arange(3), (20, 31), (300, 800)
    )
    beta = zhang.beta_from(depth, uncompacted, (0, np.inf))
    deep = depth > 1
    assert_allclose((beta * depth / (beta + depth))[deep], uncompacted[deep], 1e-4)


def test_chintalpudi_lies_near_the_published_depth(field):
    (grid,) = subsonde.read(field / "gravity/chintalpudi.csv")
    published = np.loadtxt(
        field / "gravity/chintalpudi-published-depth.csv", delimiter=",", skiprows=1
    )
    result = subsonde.invert(grid, density=CHINTALPUDI)
    assert result.data.rms <= 0.3
    assert error(result, published[:, 2].reshape(grid.observed.shape)) <= 150


def test_a_few_wild_stations_are_not_taken_for_too_much_anomaly():
    (case,) = cases(1)
    observed = case.survey.observed.copy()
    observed.flat[np.argsort(observed, axis=None)[:80:16]] *= 1.6
    result = subsonde.invert(
        replace(case.survey, observed=observed), method="smooth", **case.options
    )
    assert "by far more than the rest" in " ".join(result.reasons)

"""The methods of Maiti et al. (2011), ``svd`` and ``bnn``."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from subsonde import InputError, Sounding, problems
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding import bnn
from subsonde.recipes import Recipe
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit
from subsonde_services.training.stop import Stopped, request_stop

AB2 = np.r_[np.geomspace(1, 20, 10), np.geomspace(15, 300, 10)]
MN2 = np.repeat([0.3, 3], 10)
QUICK = {"architecture": "bnn", "chains": 2, "warm_up": 50, "draws": 20, "leaps": 24}
PRIOR = {
    "layers": 3,
    "bounds": {"resistivity": (100, 1000), "resistivity.2": (10, 50), "thickness.2": (10, 40)},
    "fix": {"thickness.1": 4},
}


def sounding(rho=(200, 20, 500), h=(4, 25), factor=1.0, seed=5, rows=slice(None)):
    curve = SoundingForward(AB2, MN2)(rho, h) * np.repeat([1, factor], 10)
    observed = curve * np.random.default_rng(seed).lognormal(0, 0.02, len(AB2))
    return Sounding(ab2=AB2[rows], mn2=MN2[rows], observed=observed[rows])


def quick(**changes):
    site = bnn.recipe(sounding(), Options.check(PRIOR))
    return Recipe.check(site.model_dump() | {"network": QUICK} | changes)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A store in which the site's network has been trained, with shorter chains than usual."""
    store = Store(tmp_path_factory.mktemp("store"))
    generate(quick(), store)
    fit(quick(), store)
    return store.url


@pytest.mark.parametrize(
    ("rho", "h"), [((50, 400), (6,)), ((200, 20, 500), (4, 25)), ((60, 900, 15, 500), (2, 9, 40))]
)
def test_svd_finds_the_layers_the_noise_and_the_shift(rho, h):
    result = subsonde.invert(sounding(rho, h, factor=1.2), method="svd")
    assert (result.details["layers"], result.details["converged"]) == (len(rho), True)
    assert result.details["noise"] == pytest.approx(0.02, rel=0.35)
    assert result.details["shifts"][1]["factor"] == pytest.approx(1.2, rel=0.05)
    assert result.model["conductance"].best[-1] == pytest.approx(h[-1] / rho[-2], rel=0.15)


@pytest.mark.parametrize("error", ["2%", None])
def test_svd_errors_are_the_scatter_over_noise_where_the_problem_is_nearly_linear(error):
    known = {"method": "svd", "layers": 2, "shifts": False, "error": error}
    results = [subsonde.invert(sounding((200, 20), (6,), seed=i), **known) for i in range(60)]
    found = np.log([[*r.model["resistivity"].best, *r.model["thickness"].best] for r in results])
    stated = [list(r.details["linearised_error"].values()) for r in results]
    assert_allclose(np.mean(stated, axis=0), found.std(axis=0), rtol=0.25)
    thickness = results[0].model["thickness"]
    assert np.log(thickness.p95 / thickness.p05) == pytest.approx(3.29 * stated[0][2], rel=0.1)


def test_svd_resolves_a_thin_conductors_conductance_and_not_its_thickness():
    # Without noise, which can move the best fit to a thick layer that is well resolved.
    survey = Sounding(ab2=AB2, mn2=MN2, observed=SoundingForward(AB2, MN2)((300, 10, 500), (12, 2)))
    result = subsonde.invert(survey, method="svd", layers=3, error="2%")
    resolution = result.details["resolution"]
    assert resolution["resistivity.1"] > 0.99
    assert resolution["thickness.2"] < 0.9
    assert result.model["conductance"].best[1] == pytest.approx(0.2, rel=0.1)


def test_svd_heeds_bounds_and_fixed_values_and_judges_the_fit():
    options = {"bounds": {"resistivity.2": (40, 90)}, "fix": {"thickness.1": 4}, "error": "2%"}
    result = subsonde.invert(sounding(), method="svd", layers=3, **options)
    assert_allclose(result.model["thickness"].draws[:, 0], 4)
    assert result.model["resistivity"].draws[:, 1].min() == pytest.approx(40)
    assert result.verdict == "poor"
    assert "resistivity.2 is pressed against its lower bound" in " ".join(result.reasons)


@pytest.mark.parametrize(
    "options",
    [{"layers": 1}, {"layers": 12}, {"layers": 2, "fix": {"resistivity": 9, "thickness": 3}}],
)
def test_svd_survives_models_that_cannot_suit_the_data(options):
    result = subsonde.invert(sounding(), method="svd", **options)
    assert result.verdict != "good"
    assert np.isfinite(result.model["resistivity"].p95).all()


def test_svd_fits_field_soundings_as_well_as_auto(field):
    for survey in subsonde.read(field / "soundings" / "boundiali_ves.csv")[:2]:
        auto = subsonde.invert(survey)
        svd = subsonde.invert(survey, method="svd", layers=auto.details["layers"])
        assert svd.data.rms < 1.05 * auto.data.rms


def test_bnn_is_trained_by_the_services_and_its_card_says_how(store):
    card = Models(Store(store)).find(quick().name).card
    # Over seeds, these 40 moves give an acceptance of 0.73 ± 0.10 and a coverage of 0.89 ± 0.01.
    # test_bnn.py holds the acceptance to its target, over many chains.
    assert 0.25 < card.training["acceptance"] <= 1
    assert 0.98 < card.training["r_hat"] < card.training["r_hat_p95"]
    assert card.scores["error"] < 0.25
    assert 0.84 < card.scores["coverage"] < 0.97


def test_bnn_answers_from_the_sites_network_and_heeds_the_options(store):
    result = subsonde.invert(sounding(factor=1.2), method="bnn", store=store, **PRIOR)
    assert result.provenance["model"] == f"{quick().name}@1"
    assert not result.warnings
    resistivity = result.model["resistivity"]
    assert_allclose(resistivity.best, [200, 20, 500], rtol=0.3)
    assert all((resistivity.p05 < [200, 20, 500]) & (resistivity.p95 > [200, 20, 500]))
    assert_allclose(result.model["thickness"].draws[:, 0], 4)
    assert result.details["shifts"][1]["factor"] == pytest.approx(1.2, rel=0.08)
    assert result.details["noise"] < 0.04
    assert (
        0 < result.details["weight_spread"]["thickness.2"] < result.details["spread"]["thickness.2"]
    )
    reverse = sounding(factor=1.2, rows=slice(None, None, -1))
    again = subsonde.invert(reverse, method="bnn", store=store, **PRIOR)
    assert_allclose(again.model["resistivity"].best, resistivity.best, rtol=1e-4)


def test_bnn_says_when_a_named_network_does_not_suit(store):
    named = {"method": "bnn", "store": store, "model": quick().name}
    result = subsonde.invert(sounding((9000, 3000), (5,)), layers=2, **named)
    assert result.verdict == "poor"
    assert "outside the network's training range" in " ".join(result.reasons)
    assert "prior of its own" in result.warnings[0]
    with pytest.raises(InputError, match="another layout"):
        subsonde.invert(sounding(rows=slice(1, None)), **named)


@pytest.mark.parametrize(("rho", "h"), [((200, 20, 3000), (4, 25)), ((60, 900, 15), (2, 20))])
def test_the_default_training_range_holds_ordinary_earths(rho, h):
    bounds = bnn.recipe(sounding(rho, h), Options()).prior["bounds"]
    for (low, high), value in zip(bounds.values(), rho + h, strict=True):
        assert low < value < high


def test_like_soundings_share_a_network():
    def name(survey, **options):
        return bnn.recipe(survey, Options(**options)).name

    survey = sounding()
    assert name(survey) == name(sounding((190, 22, 450), (5, 30), seed=1), seed=3)
    assert name(survey) != name(replace(survey, observed=10 * survey.observed))
    assert name(survey) != name(survey, layers=4)
    assert name(survey) != name(survey, error="5%")


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"layers": 1}, "two layers"), ({"fix": {"resistivity": 9, "thickness": 3}}, "nothing")],
)
def test_bnn_refuses_what_it_cannot_learn_before_training(options, cause):
    with pytest.raises(InputError, match=cause):
        subsonde.invert(sounding(), method="bnn", **options)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"survey": {}}, "one layout"),
        ({"prior": {"layers": 3}}, "one prior"),
        ({"prior": {"layers": 2, "bounds": {"thickness.2": 4}}}, "bounds has thickness.2"),
    ],
)
def test_a_recipe_that_bnn_cannot_use_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        problems.simulator(quick(**change))


def test_sampling_stops_on_request_and_stores_nothing(store):
    request_stop()
    with pytest.raises(Stopped):
        fit(quick(name="stopped"), Store(store))
    assert not Models(Store(store)).versions("stopped")


@pytest.mark.parametrize(("method", "shown"), [("bnn", "Acceptance rate"), ("svd", "Resolution")])
def test_the_files_report_each_methods_own_measures(method, shown, store, tmp_path):
    folder = subsonde.invert(sounding(), method=method, store=store, **PRIOR).save(tmp_path / "out")
    assert shown in (folder / "report.html").read_text("utf-8")
    assert json.loads((folder / "result.json").read_text("utf-8"))["model"]["depth"]["p95"]
    assert (folder / "figure.png").exists()

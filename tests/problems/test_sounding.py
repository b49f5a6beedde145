import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from benchmarks.earths.sounding import CONTROL, PRIOR, cases, layered
from benchmarks.scoreboard import trial
from subsonde import InputError, Sounding
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding.segments import find_segments
from subsonde.recipes import Recipe
from subsonde.store.models import Models
from subsonde.store.objects import Store

AB2 = np.r_[np.geomspace(1, 20, 10), np.geomspace(15, 120, 8), np.geomspace(90, 500, 7)]
MN2 = np.repeat([0.3, 3, 20], [10, 8, 7])


def sounding(rho=(200, 20, 800), h=(4, 25), noise=0.02, factors=(1, 1, 1), scale=1.0):
    curve = SoundingForward(AB2, MN2)(rho, h) * np.repeat(factors, [10, 8, 7])
    observed = curve * np.random.default_rng(5).lognormal(0, noise, len(AB2))
    return Sounding(ab2=AB2 * scale, mn2=MN2 * scale, observed=observed)


def test_the_shipped_network_is_small_and_is_its_recipes():
    model = Models(Store()).find("sounding")
    assert len(model.folder.read("weights.safetensors")) < 5e6
    assert Recipe.load(model.folder.locate("recipe.toml")) == model.card.recipe


@pytest.mark.parametrize(
    ("rho", "h"), [((50, 400), (6,)), ((200, 20, 800), (4, 25)), ((60, 900, 15, 500), (2, 9, 50))]
)
def test_layers_and_noise_are_found_from_the_data(rho, h):
    result = subsonde.invert(sounding(rho, h))
    assert (result.verdict, result.details["layers"]) == ("good", len(rho))
    assert result.details["noise"] == pytest.approx(0.02, rel=0.35)
    # A buried conductor's resistivity and thickness trade off: only their ratio is determined.
    assert result.model["resistivity"].p50[0] == pytest.approx(rho[0], rel=0.1)
    assert result.model["conductance"].p50[-1] == pytest.approx(h[-1] / rho[-2], rel=0.2)


def test_predicted_is_the_best_models_response_times_the_shifts():
    survey = sounding(factors=(1, 1.25, 0.9))
    result = subsonde.invert(survey, layers=3)
    factors = [shift["factor"] for shift in result.details["shifts"]]
    assert_allclose(factors, [1, 1.25, 0.9], rtol=0.06)
    curve = SoundingForward(AB2, MN2)(
        result.model["resistivity"].best, result.model["thickness"].best
    )
    assert_allclose(result.data.predicted, curve * np.repeat(factors, [10, 8, 7]))
    assert result.data.rms < 0.025 < subsonde.invert(survey, layers=3, shifts=False).data.rms


def test_a_thin_conductor_has_a_known_conductance_and_an_unknown_thickness():
    white = {"error": "2%", "shifts": False}
    model = subsonde.invert(sounding((300, 10, 500), (12, 3)), layers=3, **white).model
    ratios = {
        name: model[name].p95[1] / model[name].p05[1] for name in ("conductance", "thickness")
    }
    assert ratios["conductance"] < 1.15
    assert ratios["thickness"] > 3
    assert model["conductance"].p50[1] == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(("length", "ohms"), [(1e-2, 1e4), (1e2, 1e-3)])
def test_any_scale_gives_the_same_model(length, ohms):
    survey = sounding((200 * ohms, 20 * ohms, 800 * ohms), scale=length)
    scaled, plain = subsonde.invert(survey, layers=3), subsonde.invert(sounding(), layers=3)
    assert_allclose(scaled.model["thickness"].best / length, plain.model["thickness"].best, 0.01)
    assert_allclose(scaled.model["resistivity"].best / ohms, plain.model["resistivity"].best, 0.01)


def test_a_conductor_shortens_the_depth_of_investigation():
    def reach(rho):
        return subsonde.invert(sounding(rho, (5,)), layers=2).details["depth_of_investigation"]

    assert 100 < reach((100, 120)) < 600
    assert reach((10, 3000)) < 0.7 * reach((100, 120))


def test_bounds_and_fixed_values_are_kept():
    options = {
        "bounds": {"resistivity": (5, 2000), "thickness.1": (3, 6)},
        "fix": ["thickness.2=25"],
    }
    model = subsonde.invert(sounding(), **options).model
    assert_allclose(model["thickness"].draws[:, 1], 25)
    assert np.all((model["resistivity"].draws >= 5) & (model["resistivity"].draws <= 2000))
    assert_allclose(model["resistivity"].p50[:2], [200, 20], rtol=0.08)


def test_everything_may_be_fixed():
    fix = {"resistivity.1": 200, "resistivity.2": 20, "resistivity.3": 800, "thickness.1": 4}
    result = subsonde.invert(sounding(), layers=3, fix=fix | {"thickness.2": 25}, error="2%")
    assert result.data.chi2 < 1.5


def test_the_seed_decides_the_result():
    first, again, other = (subsonde.invert(sounding(), seed=s).to_dict() for s in (3, 3, 4))
    assert first["model"] == again["model"] != other["model"]


@pytest.mark.slow
def test_intervals_hold_unseen_truths():
    scores = trial(layered(40, seed=7))
    assert scores.chi2.max() < 2
    assert 0.84 < scores.coverage.mean() < 0.96


@pytest.mark.slow
def test_a_band_within_bounds_allows_for_layers_that_the_simplest_model_leaves_out():
    gains, options = [], {"bounds": PRIOR, "error": "3%", "shifts": False}
    for case in cases(10, CONTROL):
        result = subsonde.invert(case.survey, **options)
        chosen = subsonde.invert(case.survey, layers=result.details["layers"], **options)
        gains.append(case.score(result)[1] - case.score(chosen)[1])
    # A band of the chosen model alone gains nothing.
    assert np.mean(gains) > 0.06


@pytest.mark.parametrize(
    ("survey", "options", "verdict", "reason"),
    [
        (sounding(noise=0.1), {"error": "1%", "layers": 3}, "poor", "stated error"),
        (sounding(noise=0.15), {}, "doubtful", "misread values"),
        (sounding(factors=(1, 3, 3)), {}, "doubtful", "jumps by a factor"),
        (
            sounding(),
            {"layers": 3, "bounds": {"resistivity.1": (1, 180)}},
            "doubtful",
            "upper bound",
        ),
        pytest.param(
            sounding(), {"layers": 8}, "doubtful", "training range", marks=pytest.mark.slow
        ),
        (Sounding(ab2=2.0 ** np.arange(6), observed=[10, 100] * 3), {}, "poor", "No layered earth"),
    ],
)
def test_the_verdict_gives_its_reason(survey, options, verdict, reason):
    result = subsonde.invert(survey, **options)
    assert result.verdict == verdict
    assert reason in " ".join(result.reasons)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"error": 0.03}, "such as 3%"),
        ({"error": "-1%"}, "more than zero"),
        ({"bounds": ["resistivity=9:1"]}, "less than"),
        ({"bounds": ["resistivity=0:10"]}, "more than zero"),
        ({"fix": ["density=3"]}, "no such parameter"),
        ({"fix": ["thickness.3=3"], "layers": 3}, "no such parameter"),
        ({"layers": 40}, "the most is"),
        ({"layer": 4}, "no such setting"),
        ({"method": "guess"}, "choose from auto"),
        ({"model": "absent"}, "no model absent"),
    ],
)
def test_bad_options_are_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        subsonde.invert(sounding(), **options)


def test_wenner_has_no_segments_even_with_repeats():
    a = np.array([1, 2, 2, 4, 4, 8, 16.0])
    assert not find_segments(Sounding(ab2=1.5 * a, mn2=0.5 * a, observed=a)).any()


@pytest.mark.parametrize("shifts", [True, False])
@pytest.mark.parametrize(
    ("file", "pygimli"),
    [
        ("Mawlamyine_data_locations_3.csv", [0.100]),
        ("Mawlamyine_data_locations_1.csv", [0.306]),
        ("Aung_San_Feb_07_raw.csv", [0.051]),
        ("boundiali_ves.csv", [0.036, 0.045, 0.026, 0.024]),
        ("sev1.xlsx", [0.078]),
    ],
)
def test_field_soundings_fit_as_well_as_pygimli(field, file, pygimli, shifts):
    def misfit(survey, seed):
        return subsonde.invert(survey, layers=5, shifts=shifts, seed=seed).data.rms

    # The seed decides which of several minima is polished. Without shifts, Boundiali's fourth
    # sounding ends at 2.28 to 2.37% over ten seeds, and has another minimum 1% above pyGIMLi's.
    for survey, theirs in zip(subsonde.read(field / "soundings" / file), pygimli, strict=True):
        first = misfit(survey, 0)
        assert first < 1.05 * theirs
        assert first <= theirs or misfit(survey, 1) <= theirs


@pytest.mark.parametrize("noise", [0, 0.03])
def test_uniform_ground_is_called_so_and_is_seen_no_deeper_than_the_spread(noise):
    result = subsonde.invert(sounding((100, 100), (5,), noise), shifts=False)
    (warning,) = result.warnings
    assert float(warning.split()[3]) == pytest.approx(100, rel=0.02)
    assert 200 < result.details["depth_of_investigation"] < AB2.max()
    assert not subsonde.invert(sounding((100, 120), (20,), noise), layers=2).warnings


def test_the_depth_of_investigation_hardly_depends_on_the_seed():
    uniform = sounding((100, 100), (5,), 0)
    results = [subsonde.invert(uniform, layers=2, shifts=False, seed=seed) for seed in range(8)]
    depths = [result.details["depth_of_investigation"] for result in results]
    assert max(depths) < 1.5 * min(depths)

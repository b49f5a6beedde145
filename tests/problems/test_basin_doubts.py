"""The shipped networks, the doubts about a basin's assumptions, and what wells do to them."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from benchmarks.earths import untidy_basins
from benchmarks.earths.basin_profile import EXACT
from subsonde import GravityGrid, GravityProfile, InputError, problems
from subsonde.inversion.proposer import Proposer
from subsonde.inversion.residuals import autocorrelation, worst_strip
from subsonde.physics.gravity import BasinGridForward, BasinProfileForward, Constant, Hyperbolic
from subsonde.store.models import Models
from subsonde.store.objects import Store

X, EDGES = np.linspace(0, 4000, 41), np.r_[-np.inf, np.linspace(-50, 4050, 206), np.inf]
CENTRES = np.linspace(-60, 4060, 207)


def bell(x):
    return 200 * np.exp(-(((x - 2000) / 650) ** 2))


def valley(law=None, depth=bell, regional=0.0):
    clean = BasinProfileForward(X, EDGES, 1000)(depth(CENTRES), law or Constant(-400))
    noise = np.random.default_rng(0).normal(0, 0.03, len(X))
    return GravityProfile(distance=X, observed=clean + noise + regional)


def invert(survey, density=-400, **options):
    problem = "basin-grid" if isinstance(survey, GravityGrid) else "basin-profile"
    return subsonde.invert(survey, problem=problem, density=density, **options)


def wells(places, depth=bell):
    return [{"distance": x, "depth": float(depth(x))} for x in places]


def width(result):
    return result.model["depth"].p95 - result.model["depth"].p05


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize("problem", ["basin-profile", "basin-grid"])
def test_the_network_is_the_same_in_numpy_and_in_pytorch(problem, tmp_path):
    network = Proposer.load(Models(Store(tmp_path)).find(problem))
    simulator = problems.simulator(network.card.recipe)
    inputs, _ = simulator.encode(simulator.sample(np.random.default_rng(0), 2))
    ours, theirs = network.relief(inputs[1]), network.describe(inputs)
    for name in ("bands", "weights", "means", "widths"):
        assert_allclose(ours[name], theirs[name][1], atol=1e-4)
    for own, name in (("field", "mean"), ("spread", "spread")):
        assert_allclose(ours[own].ravel(), theirs[name][1, : ours[own].size], atol=1e-4)


def test_a_new_site_trains_nothing_and_needs_no_pytorch(examples, tmp_path):
    script = (
        "import subsonde, sys; survey, = subsonde.read(sys.argv[1]); "
        "subsonde.invert(survey, problem='basin-profile', density=-450, store=sys.argv[2]); "
        "assert 'torch' not in sys.modules"
    )
    path = examples / "surveys/synthetic-graben.csv"
    subprocess.run([sys.executable, "-c", script, path, tmp_path], check=True)
    assert not list(tmp_path.iterdir())


def test_the_answer_scales_with_the_survey_and_the_contrast():
    survey = valley()
    small = invert(replace(survey, distance=X / 50, observed=-survey.observed / 25), 800)
    large = invert(survey)
    assert_allclose(50 * small.model["depth"].best, large.model["depth"].best, atol=0.5)
    assert 50 * width(small).mean() == pytest.approx(width(large).mean(), rel=0.05)


def test_doubts_widen_the_intervals_and_leave_the_best_model():
    usual, exact = invert(valley()), invert(valley(), **EXACT)
    assert_allclose(usual.model["depth"].best, exact.model["depth"].best)
    assert width(usual).mean() > 3 * width(exact).mean()
    inner = usual.details["exact"]
    assert np.mean(inner["p95"] - inner["p05"]) == pytest.approx(width(exact).mean(), rel=0.2)
    assert "exact" not in exact.details
    assert exact.details["width"]["overall"]["noise"] == pytest.approx(1)


def test_the_contrasts_doubt_is_that_of_inverting_at_other_contrasts():
    result = invert(valley(), density_error="20%", zero_error=0)
    middle = np.argmax(result.model["depth"].best)
    # Student's t with 8 degrees of freedom has its 95th percentile at 1.61 standard deviations.
    ends = [invert(valley(), -400 * np.exp(side * 1.61 * 0.2), **EXACT) for side in (1, -1)]
    found = result.model["depth"].p05[middle], result.model["depth"].p95[middle]
    assert found == pytest.approx([end.model["depth"].best[middle] for end in ends], rel=0.09)
    assert result.details["width"]["deepest"]["contrast"] > 0.8


def test_the_zero_error_is_in_mgal_or_a_share_of_the_peak():
    peak = np.abs(valley().observed).max()
    share, size = (invert(valley(), density_error=0, zero_error=z) for z in ("10%", 0.1 * peak))
    assert_allclose(width(share), width(size), atol=0.01)
    assert size.details["width"]["overall"]["zero_level"] > 0.6
    doubled = invert(valley(), density_error=0, zero_error="20%")
    assert width(doubled).mean() > 1.4 * width(share).mean()


@pytest.mark.parametrize("setting", ["valley", "rift"])
@pytest.mark.slow
def test_basins_with_every_fault_are_covered_and_wells_sharpen_them(setting):
    scores = []
    for case in untidy_basins.cases(setting, untidy_basins.ALL, 16, seed=7):
        survey = GravityProfile(**case.readings)
        results = (
            subsonde.invert(survey, **case.options, **o) for o in (EXACT, {}, {"wells": case.wells})
        )
        scores.append([case.basement.score(r.model["depth"], r.coords) for r in results])
    _, (_, usual, drilled), interval = np.mean(scores, axis=0).T
    assert min(usual, drilled) > 0.75
    assert interval[1] < 0.5 * interval[0]
    assert interval[2] < 0.7 * interval[1]


def test_wells_give_back_the_true_contrast_and_regional():
    survey = valley(Constant(-310), regional=0.3 - 1e-4 * (X - 2000))
    result = invert(survey, wells=wells([200, 1400, 2000, 2500, 3800]))
    implied = result.details["implied"]
    for name, truth, within in (
        ("contrast", -310, 30),
        ("regional", 0.3, 0.08),
        ("regional_along_distance", -0.4, 0.15),
    ):
        assert implied[name]["p05"] < truth < implied[name]["p95"]
        assert implied[name]["p50"] == pytest.approx(truth, abs=within)
    assert np.abs(result.model["depth"].best - bell(result.coords["distance"])).max() < 15
    assert result.data.rms < 0.04
    assert result.verdict == "good"


def test_a_well_left_out_is_foretold_as_by_an_inversion_without_it():
    given = wells([300, 1500, 2000, 3600])
    foretold = invert(valley(Constant(-340)), wells=given).details["wells"][2]["left_out"]
    without = invert(valley(Constant(-340)), wells=given[:2] + given[3:])
    depth, middle = without.model["depth"], np.argmin(np.abs(without.coords["distance"] - 2000))
    for name in ("p05", "p50", "p95"):
        assert foretold[name] == pytest.approx(
            getattr(depth, name)[middle], abs=0.2 * width(without)[middle]
        )
    assert foretold["miss"] == pytest.approx(foretold["p50"] - 200)
    assert "left_out" not in invert(valley(), wells=given[:2]).details["wells"][0]


def test_wells_that_gravity_does_not_follow_widen_the_intervals_and_say_so():
    def other(x):
        return 40 + bell(x) + 35 * np.sin(x / 130)

    places = np.arange(200, 4000, 400)
    follows, strays = (invert(valley(), wells=wells(places, depth)) for depth in (bell, other))
    assert follows.verdict == "good"
    assert "gravity-against-wells" in codes(strays)
    assert "well-missed" not in codes(strays)
    assert width(strays).mean() > 3 * width(follows).mean()
    depth, truth = strays.model["depth"], other(strays.coords["distance"])
    assert np.mean((depth.p05 <= truth) & (truth <= depth.p95)) > 0.8


def test_one_wrong_well_among_many_is_named():
    given = wells(np.arange(200, 4000, 450))
    given[3] |= {"depth": 30, "name": "Mill"}
    named = [
        f.reason for f in invert(valley(), wells=given).findings if f.code == "well-against-gravity"
    ]
    assert [reason.split()[1] for reason in named] == ["Mill"]


def test_a_contrast_far_from_the_stated_one_is_named():
    result = invert(valley(Constant(-200)), wells=wells([200, 1500, 2000, 2400, 3800]))
    assert "contrast-against-wells" in codes(result)


@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_a_least_depth_matters_only_where_it_is_deeper(method):
    def middle(least):
        well = {"distance": 2000, "depth": least, "reached": False}
        result = invert(valley(), method=method, wells=[well] * bool(least))
        return result.model["depth"], np.argmin(np.abs(result.coords["distance"] - 2000))

    (free, i), (shallow, _), (deep, _) = middle(0), middle(60), middle(260)
    assert deep.best[i] > 248
    if method == "auto":
        assert deep.p05[i] > 248
        assert shallow.p50[i] == pytest.approx(free.p50[i], rel=0.07)
    else:
        assert shallow.best[i] == pytest.approx(free.best[i], rel=1e-3)


def test_the_suggested_well_narrows_more_than_one_at_the_end():
    result = invert(valley())
    advice = result.details["next_well"]
    there, end = (width(invert(valley(), wells=wells([x]))).mean() for x in (advice["distance"], 0))
    assert there < end
    assert 1 - there / width(result).mean() > 0.7 * advice["narrowing"] > 0.2


def test_a_well_settles_beta_for_the_shipped_network_too():
    options = {"density": "hyperbolic:contrast=-400", "bounds": {"beta": (200, 5000)}, **EXACT}
    survey = valley(Hyperbolic(-400, 400))
    free, held = (
        invert(survey, wells=given, **options).model["beta"] for given in ([], wells([2000]))
    )
    assert held.p50[40] == pytest.approx(400, rel=0.25)
    assert held.p95[40] / held.p05[40] < 0.4 * free.p95[40] / free.p05[40]


@pytest.mark.parametrize("beta", [260, 3800])
def test_beta_near_either_end_of_its_range_is_allowed_for(beta):
    options = {"density": "hyperbolic:contrast=-400", "bounds": {"beta": (200, 5000)}, **EXACT}
    found = invert(valley(Hyperbolic(-400, beta)), **options).model["beta"].draws[:, 40]
    assert 0.02 < np.mean(found < beta) < 0.98


def test_a_profiles_ground_is_used():
    def ground(x):
        return 0.15 * np.abs(x - 2000)

    clean = BasinProfileForward(X, EDGES, 1000, ground(X) + 2, ground(CENTRES))(
        bell(CENTRES), Constant(-400)
    )
    observed = clean + np.random.default_rng(0).normal(0, 0.02, len(X))
    results = (
        invert(GravityProfile(distance=X, observed=observed, **o), **EXACT)
        for o in ({"height": ground(X), "datum": 300.0}, {})
    )
    errors = [
        np.sqrt(np.mean((r.model["depth"].best - bell(r.coords["distance"])) ** 2)) for r in results
    ]
    assert errors[0] < 4 < errors[1]


def test_only_an_outcrop_may_lie_beyond_the_ends():
    for well in ({"distance": -300, "depth": 5}, {"distance": -4500, "depth": 0}):
        with pytest.raises(InputError, match="off the profile"):
            invert(valley(), wells=[well])


AXIS = 100.0 * np.arange(24)
BOWL = 250 * np.exp(-((AXIS[:, None] - 1100) ** 2 + (AXIS - 1200) ** 2) / 550**2)


def bowl(contrast=-400, elevation=None):
    clean = BasinGridForward(BOWL.shape, 100, 300, 0, elevation)(BOWL, Constant(contrast))
    observed = clean + np.random.default_rng(0).normal(0, 0.02, clean.shape)
    return GravityGrid(easting=AXIS, northing=AXIS, observed=observed, elevation=elevation)


def test_a_grids_ground_is_used():
    ground = 500 + 0.12 * np.hypot(AXIS[:, None] - 1100, AXIS - 1200)
    survey = bowl(elevation=ground)
    found, flat = (invert(s, **EXACT) for s in (survey, replace(survey, elevation=None)))
    errors = [np.sqrt(np.mean((r.model["depth"].best - BOWL) ** 2)) for r in (found, flat)]
    assert errors[0] < 5 < errors[1]
    assert_allclose(found.details["top"], ground)


def test_wells_calibrate_a_grid_and_an_outcrop_may_lie_beyond_it():
    given = [
        {"easting": AXIS[c], "northing": AXIS[r], "depth": BOWL[r, c]}
        for r, c in ((11, 12), (8, 9), (20, 4))
    ]
    result = invert(bowl(-300), wells=[*given, {"easting": 2700, "northing": 900, "depth": 0}])
    contrast = result.details["implied"]["contrast"]
    assert contrast["p05"] < -300 < contrast["p95"]
    assert np.sqrt(np.mean((result.model["depth"].best - BOWL) ** 2)) < 8
    assert result.verdict == "good"


def test_the_manuals_rift_leaves_no_stripes(examples):
    (survey,) = subsonde.read(examples / "surveys/synthetic-rift.csv")
    result = invert(survey, "exponential:contrast=-470,decay=4e-4")
    data = result.data
    places, scaled = np.column_stack(list(data.positions.values())), data.residual / data.rms
    assert not autocorrelation(places, scaled)
    assert not worst_strip(places, scaled)
    # The survey was made with 0.3 mGal of noise.
    assert data.rms < 0.32
    assert result.verdict == "good"


def test_true_wells_on_thin_flanks_say_nothing_of_the_contrast():
    def covered(x):
        return bell(x) + 1

    places = np.r_[np.linspace(0, 400, 8), np.linspace(3600, 4000, 8)]
    contrast = invert(valley(depth=covered), wells=wells(places, covered)).details["implied"][
        "contrast"
    ]
    assert contrast["p50"] == pytest.approx(-400, rel=0.08)


def test_two_wells_at_one_place_that_disagree_are_blamed_and_not_the_contrast():
    result = invert(valley(), wells=[{"distance": 2000, "depth": z} for z in (210, 170)])
    assert "well-missed" in codes(result)
    assert result.details["implied"]["contrast"]["p50"] == pytest.approx(-400, rel=0.15)


def test_a_least_depth_everywhere_holds_with_a_trend():
    result = invert(valley(depth=lambda x: 350 + bell(x)), bounds={"depth": (300, 900)}, regional=0)
    assert result.data.rms < 0.04
    assert result.model["depth"].best.max() > 450


def test_wells_mend_a_contrast_too_weak_to_fit_within_the_bounds():
    result = invert(
        valley(Constant(-520)), bounds={"depth": (0, 220)}, wells=wells([500, 2000, 2600])
    )
    assert result.details["implied"]["contrast"]["p50"] == pytest.approx(-520, rel=0.06)
    assert result.data.rms < 0.045


def test_flanks_of_the_wrong_sign_may_still_be_covered():
    def covered(x):
        return 25 + bell(x)

    result = invert(valley(depth=covered, regional=1.0))
    assert "wrong-sign" in codes(result)
    assert np.mean(result.model["depth"].p95 > covered(result.coords["distance"])) > 0.9

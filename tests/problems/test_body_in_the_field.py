"""Bodies under trends, untidy errors, wrong units and poor networks. All but one are synthetic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import subsonde
from benchmarks.earths import OUTLIERS, RED
from benchmarks.earths.body import WIDE, cases
from benchmarks.scoreboard import trial
from subsonde.inversion import mixture_network

CASES = Path(__file__).parent / "cases"
PLUTON = {"position": 17_500, "width": 23_000, "top": 900, "bottom": 7000}
NEGATIVE = {"position": 17_000, "width": 21_000, "top": 1000, "bottom": 6000}
IN_KM, IN_MICROGAL = "distance (km),gravity", "distance,gravity (µGal)"


def invert(file, columns=None, **options):
    (survey,) = subsonde.read(CASES / file, problem="body", columns=columns)
    return subsonde.invert(survey, problem="body", **options)


def assert_holds(result, truth):
    """The best model is inside each interval, and the truth within 2.5 standard deviations."""
    for name, value in truth.items():
        found = result.model[name]
        assert found.p05 < found.best < found.p95, name
        assert abs(found.p50 - value) < 2.5 * found.draws.std(), name


@pytest.mark.parametrize(
    ("file", "density", "truth"),
    [("wide-pluton.csv", "-160", PLUTON), ("wide-negative.csv", "-180", NEGATIVE)],
)
def test_a_wide_body_under_a_trend(file, density, truth):
    result = invert(file, shape="prism", density=density, regional=1)
    assert result.verdict == "good"
    assert_holds(result, truth)


@pytest.mark.slow
def test_a_wide_bodys_sign_is_found_and_the_other_is_not_good():
    assert invert("wide-negative.csv", shape="prism", regional=1).model["density"].p95 < 0
    assert invert("wide-negative.csv", method="dnn", regional=1).model["density"].best < 0
    assert invert("wide-negative.csv", shape="prism", density="180", regional=1).verdict != "good"


@pytest.mark.slow
def test_the_weardale_granite(field):
    path = field / "gravity" / "weardale_residual.xg"
    (survey,) = subsonde.read(path, problem="body", columns=IN_KM)
    options = {"shape": "prism", "density": "-150", "density_error": 0, "regional": 1}
    result = subsonde.invert(survey, problem="body", **options)
    assert all(e.p05 <= e.best <= e.p95 for e in result.model.values())
    seismic_base = (6900, 7800)
    assert (
        result.model["bottom"].p05 < seismic_base[1]
        and result.model["bottom"].p95 > seismic_base[0]
    )


@pytest.mark.parametrize(
    "fault",
    [
        lambda answer: {"means": answer["means"] + 1.5, "factors": 10 * answer["factors"]},
        lambda answer: {"factors": 30 * answer["factors"]},
    ],
    ids=["confidently wrong", "far too narrow"],
)
@pytest.mark.slow
def test_a_poor_network_costs_time_and_not_truth(fault, monkeypatch):
    describe, case = mixture_network.describe, list(cases(4))[3]
    sound = subsonde.invert(case.survey, **case.options, method="smc")
    monkeypatch.setattr(mixture_network, "describe", lambda *a: describe(*a) | fault(describe(*a)))
    assert_holds(invert("wide-negative.csv", shape="prism", density="-180", regional=1), NEGATIVE)
    # With its density free, a prism's posterior is a long valley, of which it has little.
    found = subsonde.invert(case.survey, **case.options)
    for name in ("width", "top", "bottom"):
        ours, theirs = (np.log(result.model[name].draws) for result in (found, sound))
        # Over seeds the ends differ by 0.3 ± 0.2 standard deviations. A point's would by 1.6.
        ends = np.percentile(ours, [5, 95]) - np.percentile(theirs, [5, 95])
        assert np.abs(ends).max() < theirs.std(), name


def test_distances_in_km():
    result = invert("km-no-unit.txt")
    assert (result.verdict, result.findings[0].code) == ("poor", "impossible-rock")
    assert f"--columns '{IN_KM}'" in result.reasons[0]
    result = invert("km-no-unit.txt", IN_KM, shape="prism")
    assert result.verdict == "good"
    assert_holds(result, {"density": -170, "top": 800})


@pytest.mark.parametrize("density", ["1000", None])
def test_readings_in_microgal(density):
    result = invert("microgal-no-unit.csv", density=density, shape=None if density else "sphere")
    assert (result.verdict, result.findings[0].code) == ("poor", "impossible-rock")
    assert f"--columns '{IN_MICROGAL}'" in result.reasons[0]


def test_readings_in_microgal_once_that_is_said():
    result = invert("microgal-no-unit.csv", IN_MICROGAL, density="1000")
    assert (result.verdict, result.details["shape"]) == ("good", "sphere")
    assert result.model["radius"].p50 == pytest.approx(50, rel=0.02)


def test_a_profile_cut_from_a_map():
    result = invert("from-a-map.csv")
    assert (result.verdict, result.details["shape"]) == ("good", "sphere")
    assert_holds(result, {"depth": 3})
    assert "share their errors" in " ".join(result.warnings)


def test_a_blunder_is_named_and_moves_nothing():
    case = list(cases(2))[1]
    observed = case.survey.observed.copy()
    observed[np.argmax(np.abs(observed))] *= 1.6
    plain, spiked, trusting = (
        subsonde.invert(replace(case.survey, observed=values), **case.options, error=error)
        for values, error in (
            (case.survey.observed, None),
            (observed, None),
            (observed, case.noise),
        )
    )
    assert list(spiked.details["outliers"]) == [case.survey.distance[np.argmax(np.abs(observed))]]
    assert [finding.code for finding in spiked.findings] == ["outliers"]
    depth, spread = plain.model["depth"].p50, plain.model["depth"].draws.std()
    assert abs(spiked.model["depth"].p50 - depth) < spread
    # --error says what the errors are, so nothing is set aside.
    assert abs(trusting.model["depth"].p50 - depth) > 3 * spread


STATIONS = np.linspace(0, 1000, 41)


def sphere(depth, distance=STATIONS, seed=1):
    """A peak of 1 mGal at 500 m, with noise of 1%."""
    noise = np.random.default_rng(seed).normal(0, 0.01, len(distance))
    return (1 + ((distance - 500) / depth) ** 2) ** -1.5 + noise


def find_sphere(observed, distance=STATIONS, **options):
    survey = subsonde.GravityProfile(distance=distance, observed=observed)
    return subsonde.invert(survey, problem="body", shape="sphere", **options)


@pytest.mark.parametrize(("wrong", "value"), [([8], 100), ([20], 10), ([8, 9], 10), ([40], -50)])
def test_a_blunder_far_larger_than_the_anomaly_is_no_body(wrong, value):
    observed = sphere(100)
    observed[wrong] = value
    result = find_sphere(observed, density="500")
    assert list(result.details["outliers"]) == list(STATIONS[wrong])
    assert result.details["noise"] == pytest.approx(0.01, rel=0.25)
    assert_holds(result, {"position": 500, "depth": 100})


@pytest.mark.parametrize("background", [0.2, 0.2 * np.sin(STATIONS / 100)], ids=["level", "waves"])
def test_a_narrow_anomaly_is_no_blunder(background):
    result = find_sphere(sphere(20) + background)
    assert not len(result.details["outliers"])
    assert result.model["position"].p50 == pytest.approx(500, abs=3)


@pytest.mark.parametrize(("count", "seed"), [(8, 115), (10, 101)])
def test_a_short_profile_keeps_its_readings(count, seed):
    distance = np.linspace(0, 1000, count)
    result = find_sphere(sphere(200, distance, seed), distance, regional=1 if count > 8 else None)
    assert (result.verdict, len(result.details["outliers"])) == ("good", 0)


# Over many surveys, coverage is 87 to 94%, and that of 40 scatters by 0.035. White noise in place
# of the inferred correlation gives 59%.
@pytest.mark.slow
@pytest.mark.parametrize("surprise", ["", RED, OUTLIERS])
def test_intervals_hold_unseen_truths(surprise):
    assert 0.78 < trial(cases(40, surprise, seed=3)).coverage.mean() < 0.99


# That of 8 scatters by 0.06 about 0.93.
@pytest.mark.slow
def test_intervals_hold_wide_bodies():
    assert trial(cases(8, WIDE, seed=3)).coverage.mean() > 0.6

"""Soundings as the field gives them. The files in cases/ are synthetic."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import subsonde
from benchmarks.earths import untidy_soundings as untidy
from benchmarks.scoreboard import trial
from subsonde import Sounding
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.sounding.counting import fewest_that_fit
from subsonde.problems.sounding.segments import find_segments
from tests.problems.test_sounding import AB2, MN2, sounding

CASES = Path(__file__).parent / "cases"
EARTH_H = (240, 45, 900), (2.5, 18)
THREE_LAYERS = (300, 40, 150), (4, 25)


def case(name, **options):
    (survey,) = subsonde.read(CASES / f"{name}.csv")
    return subsonde.invert(survey, **options)


def assert_holds(result, rho, h):
    assert result.details["layers"] == len(rho)
    for name, truth in (("resistivity", rho), ("depth", np.cumsum(h))):
        found = result.model[name]
        assert np.all((found.p05 <= truth * np.array(1.001)) & (truth <= 1.001 * found.p95)), name


def factors(result):
    return np.array([shift["factor"] for shift in result.details["shifts"]])


def spoilt(survey, index, factor):
    observed = survey.observed.copy()
    observed[index] *= factor
    return Sounding(ab2=survey.ab2, mn2=survey.mn2, observed=observed)


def test_the_depth_of_investigation_is_below_an_interface_that_is_seen():
    result = case("doi-collapse")
    assert_holds(result, *EARTH_H)
    assert 20.5 < result.details["depth_of_investigation"] < 120


def test_a_curve_gets_the_layers_that_it_needs():
    result = case("too-few-layers")
    assert (result.details["layers"], result.data.outliers) == (5, 0)
    # Nothing blames the readings. With an odd seed the sampler's two runs differ on five layers.
    assert {finding.code for finding in result.findings} <= {"not-converged"}
    assert result.data.rms == pytest.approx(0.065, abs=0.003)
    assert result.details["layer_misfits"]["2"] == pytest.approx(0.163, abs=0.005)
    (table,) = (table for table in result.tables if table.title == "Each number of layers")
    assert table.rows[3][:2] == ("5 (shown)", "6.5%")
    assert sum(result.details["layer_probabilities"].values()) == pytest.approx(1, abs=1e-3)


def test_the_readings_are_not_blamed_for_too_few_layers():
    result = case("too-few-layers", layers=2)
    reasons = " ".join(result.reasons)
    assert "5 layers with no bounds fit to 6.5%" in reasons
    assert "misread" not in reasons
    assert not result.data.outliers


def test_the_first_segment_is_no_more_exact_than_the_others():
    result = case("first-segment-offset")
    assert_holds(result, *THREE_LAYERS)
    assert_allclose(factors(result), [1.4, 1, 1, 1], rtol=0.05)
    assert_allclose(result.model["resistivity"].best, THREE_LAYERS[0], rtol=0.07)


def test_offsets_stay_small_without_overlaps():
    result = case("offsets-without-overlap")
    assert_allclose(factors(result), 1, atol=0.06)
    assert result.details["layers"] == 5
    profile = result.details["profile"]
    assert np.interp(60, profile["depth"], profile["p95"]) > 100
    assert result.model["resistivity"].p95[-1] > 100


def test_a_repeated_spacing_starts_a_segment():
    result = case("repeats-without-mn")
    assert_array_equal(result.data.extras["segment"], np.repeat([0, 1, 2, 3], [6, 6, 6, 4]))
    assert result.data.rms < 0.02
    assert_allclose(factors(result) / factors(result)[0], [1, 1.3, 1.08, 1.35], rtol=0.03)
    # Every segment but the first is raised, so the readings fix the depths, and the level roughly.
    assert_allclose(result.model["resistivity"].best, THREE_LAYERS[0], rtol=0.22)
    assert np.all(result.model["depth"].p05 < [4, 29])
    assert np.all(result.model["depth"].p95 > [4, 29])


def test_a_slipped_decimal_is_named_and_set_aside():
    result = case("one-slipped-decimal")
    assert_holds(result, *EARTH_H)
    assert result.data.positions["ab2"][result.data.set_aside].tolist() == [10]
    (warning,) = result.warnings
    assert "AB/2 = 10 m (row 8)" in warning
    assert "decimal point" in warning
    assert result.data.rms < 0.02
    by_hand = case("one-slipped-decimal", exclude=8)
    assert (by_hand.verdict, by_hand.data.outliers) == ("good", 0)
    assert_allclose(by_hand.model["depth"].best, result.model["depth"].best, rtol=0.03)


def test_a_boreholes_depth_is_kept():
    result = case("borehole-depth", fix="depth.2=20.5")
    assert_holds(result, *EARTH_H)
    assert_allclose(result.model["depth"].draws[:, 1], 20.5)
    assert_allclose(result.model["resistivity"].best, EARTH_H[0], rtol=0.06)


@pytest.mark.parametrize(
    ("ab2", "segments"),
    [
        ([1, 2, 4, 4, 8, 16, 16, 32], [0, 0, 0, 1, 1, 1, 2, 2]),
        ([1, 2, 4, 2, 4, 8, 16], [0, 0, 0, 1, 1, 1, 1]),
        ([1, 2, 2, 4, 4, 8, 16], [0, 0, 1, 0, 1, 1, 1]),
        ([16, 8, 4, 4, 2, 1], [1, 1, 1, 0, 0, 0]),
        ([1, 1, 2, 4, 8, 8], [0] * 6),
        ([1, 1, 2, 2, 4, 4, 8, 8], [0] * 8),
    ],
)
def test_overlaps_are_told_from_checks(ab2, segments):
    assert find_segments(Sounding(ab2=ab2, observed=np.ones(len(ab2)))).tolist() == segments


@pytest.mark.parametrize(
    ("index", "factor"),
    [
        ([0], 10),
        ([24], 0.1),
        ([5], 1.4),
        ([3, 20], 0.5),
        ([13, 14], 10),
        ([0, 1], 0.1),
        ([23, 24], 10),
    ],
)
def test_blunders_are_found_anywhere(index, factor):
    result = subsonde.invert(spoilt(sounding(), index, factor))
    assert np.flatnonzero(result.data.set_aside).tolist() == index
    assert result.details["layers"] == 3
    assert_allclose(result.model["resistivity"].best[:2], [200, 20], rtol=0.2)
    assert 0.02 < result.details["layer_probabilities"]["3"] < 0.7


def test_a_segment_outlives_the_exclusion_of_its_only_overlap():
    ab2 = np.geomspace(1.5, 300, 20)[np.r_[:10, 9:20]]
    observed = SoundingForward(ab2)([100, 20, 500], [4, 20]) * np.repeat([1, 1.4], [10, 11])
    result = subsonde.invert(Sounding(ab2=ab2, observed=observed), exclude=11)
    assert factors(result)[1] / factors(result)[0] == pytest.approx(1.4, rel=0.08)
    assert result.model["depth"].best[-1] == pytest.approx(24, rel=0.2)


def test_stacking_errors_do_not_give_a_few_readings_all_the_weight():
    error = np.geomspace(1e-4, 0.05, 25)
    result = subsonde.invert(Sounding(ab2=AB2, mn2=MN2, observed=sounding().observed, error=error))
    assert result.data.rms < 0.025
    assert "stated error" in " ".join(result.reasons)


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        (slice(2, None, 4), {"shifts": False}, "too few readings to try"),
        (slice(None), {"layers": 2, "method": "network"}, "--method auto"),
        (slice(None), {"error": "300%"}, "look first at the stated errors"),
    ],
)
def test_a_layered_curve_is_never_said_to_be_otherwise(readings, options, cause):
    survey = sounding((30, 900, 10, 900), (1.5, 6, 25), noise=0)
    some = Sounding(ab2=AB2[readings], mn2=MN2[readings], observed=survey.observed[readings])
    reasons = " ".join(subsonde.invert(some, **options).reasons)
    assert cause in reasons
    assert "No layered earth" not in reasons


def test_a_sharp_turn_that_layers_explain_is_no_blunder():
    ab2 = np.geomspace(1, 300, 13)
    curve = SoundingForward(ab2)([5000, 2, 3000], [4, 10])
    result = subsonde.invert(Sounding(ab2=ab2, observed=curve))
    assert (result.data.outliers, result.details["layers"]) == (0, 3)


def test_a_reading_is_no_blunder_within_its_stated_error():
    observed, error = spoilt(sounding(), [5], 1.4).observed, np.full(25, 0.02)
    error[5] = 0.3
    result = subsonde.invert(Sounding(ab2=AB2, mn2=MN2, observed=observed, error=error))
    assert not result.data.outliers
    assert_allclose(result.data.error, error)


def test_an_error_with_no_shifts_is_exactly_white_noise():
    exact = {"error": "2%", "shifts": False}
    assert not subsonde.invert(spoilt(sounding(), [5], 1.4), layers=3, **exact).data.outliers
    # The posterior of uniform ground is then the mean of the readings, with its standard error.
    survey = sounding((100, 100), (5,))
    draws = np.log(subsonde.invert(survey, layers=1, **exact).model["resistivity"].draws)
    assert draws.mean() == pytest.approx(np.log(survey.observed).mean(), abs=1e-3)
    assert draws.std() == pytest.approx(0.02 / 5, rel=0.12)
    usual = np.log(subsonde.invert(survey, layers=1).model["resistivity"].draws)
    assert usual.std() > 0.05


@pytest.mark.parametrize(
    ("misfits", "stated", "fewest"),
    [
        ([0.2, 0.1, 0.09, 0.088], None, 3),
        ([0.2, 0.1, 0.099, 0.07], None, 5),
        ([0.2, 0.012, 0.008, 0.005], None, 3),
        ([0.2, 0.012, 0.008, 0.005], 0.005, 5),
        ([0.2, 0.1, 0.099, 0.098, 0.08], None, 3),
        ([0.2, 0.1, 0.099, 0.098, 0.05], None, 6),
    ],
)
def test_further_layers_must_repay_themselves(misfits, stated, fewest):
    assert fewest_that_fit(dict(enumerate(misfits, 2)), 25, stated) == fewest


@pytest.mark.slow
@pytest.mark.parametrize("earth", untidy.EARTHS)
def test_the_band_holds_ground_that_the_network_never_saw(earth):
    surveys = [
        c for i, kind in enumerate(untidy.ERRORS) for c in untidy.cases(earth, kind, 8, 2 + i)
    ]
    scores = trial(surveys)
    # The mean of 32 surveys scatters by 0.03 from one set of earths to another.
    assert scores.coverage.mean() > 0.76
    assert scores.interval.mean() < {untidy.GRADIENTS: 3.0, untidy.LAYERS: 4.0}.get(earth, 6.0)


def test_field_soundings_are_seen_to_a_believable_depth_by_enough_layers(field):
    files = ("*.csv", "*.dat", "sev1.xlsx")
    paths = [path for files in files for path in sorted((field / "soundings").glob(files))]
    surveys = [survey for path in paths for survey in subsonde.read(path)]
    assert len(surveys) >= 14
    for survey in surveys:
        result = subsonde.invert(survey)
        assert 0.1 < result.details["depth_of_investigation"] / survey.ab2.max() < 1, survey.name
        assert result.data.rms < 1.2 * subsonde.invert(survey, layers=5).data.rms, survey.name


def test_the_borehole_at_a_field_sounding_is_held(field):
    (survey,) = subsonde.read(field / "soundings" / "bedrock155.csv")
    result = subsonde.invert(survey)
    assert result.model["depth"].p05[-1] < 33 < result.model["depth"].p95[-1]
    assert result.details["depth_of_investigation"] > 33

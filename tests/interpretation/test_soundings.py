import io
import json

import numpy as np
import pytest
import xarray as xr

import subsonde
from benchmarks.earths import untidy_sites
from subsonde import InputError
from subsonde.results.files import render
from tests.interpretation.surveys import ends, sounding

LOG = [
    {"top": 0, "base": 2.5, "lithology": "laterite"},
    {"top": 2.5, "base": 20.5, "lithology": "sandy clay"},
    {"top": 20.5, "base": 26, "lithology": "fresh granite"},
]


@pytest.fixture(scope="module")
def free():
    return subsonde.invert(sounding(), boundary="auto", target="20:80")


@pytest.mark.parametrize("boundary", ["auto", 200, "rise"])
@pytest.mark.parametrize("method", ["auto", "smc"])
def test_the_bedrock_is_found(boundary, method):
    result = subsonde.invert(sounding(), boundary=boundary, method=method)
    low, middle, high = ends(depth := result.model["boundary"])
    assert low < 20.5 < high
    assert (middle, depth.best) == pytest.approx((20.5, 20.5), rel=0.25)
    assert result.details["boundary"]["sense"] == "rise"
    assert result.details["boundary"]["chance_below_investigation"] < 0.1
    assert not result.warnings


@pytest.mark.parametrize("options", [{"method": "svd", "layers": 3}, {"layers": 3}])
def test_among_given_layers_the_boundary_is_one_of_their_bases(options):
    model = subsonde.invert(sounding(), boundary="auto", **options).model
    assert ends(model["boundary"]) == pytest.approx([e[-1] for e in ends(model["depth"])], rel=0.03)


def test_asking_changes_nothing_else(free):
    plain, asked = subsonde.invert(sounding()).to_dict(), free.to_dict()
    assert "boundary" not in plain["model"]
    for part in ("model", "details", "data", "fit"):
        assert {name: asked[part][name] for name in plain[part]} == plain[part]


def test_a_rise_that_is_never_reached_is_below_the_depth_of_investigation():
    result = subsonde.invert(sounding((240, 45, 12), (2.5, 20)), boundary=500)
    assert result.details["boundary"]["chance_below_investigation"] > 0.9
    assert result.model["boundary"].p50 > result.details["depth_of_investigation"]
    assert "least depth" in result.warnings[-1]


def test_uniform_ground_has_no_boundary():
    result = subsonde.invert(sounding((100,), ()), boundary="auto", layers=1)
    files = render(result)
    assert json.loads(files["result.json"])["model"]["boundary"]["p50"] is None
    assert "show no interface" in result.warnings[-1]


def test_the_target_is_likely_where_it_is_and_has_its_thickness(free):
    target = free.details["target"]
    inside, above, below = np.interp([8, 1, 45], target["depth"], target["chance"])
    assert inside > 0.7 and max(above, below) < 0.1
    low, middle, high = ends(free.model["target_thickness"])
    assert low < 18 < high
    assert middle == pytest.approx(18, rel=0.35)


def test_the_files_have_the_answers(free):
    files = render(free)
    document = json.loads(files["result.json"])
    assert document["model"]["boundary"]["p50"] == free.model["boundary"].p50
    assert b"boundary p50 (m)" in files["model.csv"]
    assert b"Boundary: the main rise" in files["report.html"]
    assert b"Target: 20 to 80 ohm m" in files["report.html"]
    with xr.open_dataset(io.BytesIO(files["result.nc"])) as stored:
        assert np.median(stored["boundary_draws"]) == free.model["boundary"].p50


@pytest.mark.parametrize("well", [{"depth": 20.5}, {"log": LOG}])
def test_a_well_at_the_station_ties_the_boundary_the_band_and_the_layers(free, well):
    result = subsonde.invert(sounding(), wells=[well])
    assert ends(result.model["boundary"]) == pytest.approx([20.5] * 3, rel=0.08)
    assert result.model["depth"].best[-1] == pytest.approx(20.5, rel=0.08)
    assert (result.verdict, result.warnings) == ("good", ())
    assert result.data.rms < 0.03
    widths = [
        np.interp(15, p["depth"], p["p95"] / p["p05"])
        for p in (result.details["profile"], free.details["profile"])
    ]
    assert widths[0] < 0.6 * widths[1]
    (record,) = result.details["wells"]
    left = record["left_out"]
    assert left["p50"] == pytest.approx(free.model["boundary"].p50, rel=0.12)
    assert left["miss"] == pytest.approx(left["p50"] - 20.5)
    assert left["p95"] / left["p05"] > 1.5
    assert render(result)["figure.png"] != render(free)["figure.png"]


def test_a_well_counts_for_less_the_farther_it_is(free):
    def tied(east):
        well = {"depth": 26, "easting": east, "northing": 0}
        return subsonde.invert(sounding(easting=0, northing=0), wells=[well])

    near, far, beyond = map(tied, (10, 300, 5000))
    depths = [one.model["boundary"].p50 for one in (near, far, beyond)]
    assert depths[0] == pytest.approx(26, rel=0.06)
    assert depths[0] > depths[1] * 1.05
    assert depths[2] == pytest.approx(free.model["boundary"].p50, rel=0.1)
    assert beyond.details["wells"] == []
    assert "too far away" in beyond.notes[-1]


def test_a_hole_that_fell_short_gives_a_least_depth(free):
    result = subsonde.invert(sounding(), wells=[{"depth": 22, "reached": False}])
    low, middle, _ = ends(result.model["boundary"])
    assert free.model["boundary"].p05 < 18 and 21 < low < 24 < middle


def test_a_log_of_resistivity_shapes_the_band_and_gives_the_boundary():
    depths = np.arange(1, 28, 0.25)
    values = np.select([depths < 2.5, depths < 9, depths < 20.5], [240, 80, 35], 900)
    log = [{"top": z, "base": z, "resistivity": r} for z, r in zip(depths, values, strict=True)]
    result = subsonde.invert(sounding((240, 80, 35, 900), (2.5, 9, 20.5)), wells=[{"log": log}])
    profile = result.details["profile"]
    assert np.interp([6, 15], profile["depth"], profile["p50"]) == pytest.approx([80, 35], rel=0.2)
    assert result.details["wells"][0]["depth"] == pytest.approx(20.5, abs=0.3)


def test_wells_say_which_interface_is_meant():
    survey = sounding((1500, 80, 2000), (10, 60))
    assert subsonde.invert(survey, boundary="auto").details["boundary"]["sense"] == "rise"
    for well in ({"depth": 10}, {"depth": 10, "water_table": True}):
        result = subsonde.invert(survey, wells=[well])
        assert (result.details["boundary"]["sense"], result.verdict) == ("fall", "good")


def test_a_well_that_the_readings_rule_out_is_a_doubt():
    result = subsonde.invert(sounding(), boundary=200, wells=[{"depth": 2, "name": "BH7"}])
    assert result.verdict == "doubtful"
    assert [finding.code for finding in result.findings] == ["well-against-resistivity"]
    assert "BH7" in result.reasons[0]


@pytest.mark.parametrize(
    ("option", "value"),
    [("boundary", v) for v in ("deep", 0, -5, "nan", "up:5", True)]
    + [("target", v) for v in ("80:20", "20", ":", "a:b", (1, 2, 3), "-5:10")],
)
def test_a_bad_question_is_refused(option, value):
    with pytest.raises(InputError, match=f"{option}: .* Write"):
        subsonde.invert(sounding(), **{option: value})


def test_options_that_cannot_apply_say_so(examples):
    assert "several soundings" in subsonde.invert(sounding(), lateral=True).warnings[0]
    (profile,) = subsonde.read(examples / "surveys/synthetic-salt-plug.csv")
    (warning,) = subsonde.invert(profile, problem="body", boundary="auto").warnings
    assert "boundary has no effect" in warning


@pytest.mark.slow
def test_unseen_bedrock_is_covered_and_not_by_any_width():
    cases = [case for case in untidy_sites.soundings(90, 5) if case[0].ab2.max() > 3 * case[1]]
    low, middle, high = np.transpose(
        [
            np.divide(ends(subsonde.invert(s, boundary="auto").model["boundary"]), depth)
            for s, depth, *_ in cases
        ]
    )
    assert np.mean((low < 1) & (high > 1)) > 0.85
    assert np.median(high / low) < 3.4
    assert np.median(np.abs(np.log(middle))) < 0.2


def test_the_field_sounding_holds_its_borehole(field):
    (survey,) = subsonde.read(field / "soundings/bedrock155.csv")
    (well,) = subsonde.invert(survey, wells=field / "resistivity-lines/bedrock.txt").details[
        "wells"
    ]
    assert well["depth"] == pytest.approx(33, abs=0.5)
    assert well["left_out"]["p05"] < 33 < well["left_out"]["p95"]


def test_a_log_far_longer_than_the_readings_reach_is_read_as_finely():
    log = [{"top": z, "base": z, "resistivity": 45 if z < 20.5 else 900} for z in range(3, 3000)]
    (well,) = subsonde.invert(sounding(), wells=[{"log": log}]).details["wells"]
    assert well["depth"] == pytest.approx(20.5, abs=0.2)


def test_exact_wells_at_one_place_share_the_boundary():
    wells = [{"depth": depth, "error": 1e-9} for depth in (20, 21)]
    assert subsonde.invert(sounding(), wells=wells).model["boundary"].p50 == pytest.approx(
        20.5, abs=0.1
    )


def test_a_well_to_the_side_does_not_overrule_the_readings():
    well = {"depth": 65, "easting": 60, "northing": 0}
    result = subsonde.invert(sounding(easting=0, northing=0), wells=[well])
    low, middle, _ = ends(result.model["boundary"])
    assert low < 20.5 and middle < 23


@pytest.mark.parametrize(
    ("rho", "words"), [((40, 600), ("peat", "gravel")), ((600, 15), ("gravel", "clay"))]
)
def test_a_log_with_no_rock_ties_the_contact_that_it_shows(rho, words):
    log = [
        {"top": 0, "base": 8, "lithology": words[0]},
        {"top": 8, "base": 11, "lithology": words[1]},
    ]
    result = subsonde.invert(sounding(rho, (8,)), wells=[{"log": log}])
    assert ends(result.model["boundary"]) == pytest.approx([8] * 3, rel=0.07)


def test_the_water_table_does_not_tie_a_rise():
    survey, wells = sounding((1500, 80, 2000), (8, 45)), [{"depth": 8, "water_table": True}]
    assert subsonde.invert(survey, boundary="rise", wells=wells).model["boundary"].p05 > 20


def test_wells_that_may_be_a_basins_do_not_stop_a_sounding():
    wells = [{"distance": 100, "depth": 50}, {"distance": 900, "depth": 80}]
    with pytest.raises(InputError, match="cannot be placed"):
        subsonde.invert(sounding(), wells=wells)
    for result in (
        subsonde.invert(sounding(), wells=wells, density="-400"),
        subsonde.invert_site([sounding(), sounding(seed=1)], wells=wells, density="-400").results[
            0
        ],
    ):
        assert any("not used for resistivity" in warning for warning in result.warnings)

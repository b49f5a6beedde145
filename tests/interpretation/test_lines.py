import json

import numpy as np
import pytest

import subsonde
from subsonde.options import Options
from subsonde.plan import Plan
from subsonde.results.files import render
from subsonde.store.objects import Store
from tests.interpretation.surveys import ends, line, rockhead


@pytest.fixture(scope="module")
def ask():
    """One inversion serves every question."""
    survey = line()
    solved = Plan(survey, Options(), Store()).solve()
    return lambda **options: Plan(survey, Options.check(options), Store()).finish(solved)


def at(result, values, x):
    return np.interp(x, result.coords["distance"], values)


@pytest.mark.parametrize("boundary", ["auto", 130])
def test_the_horizon_follows_the_bedrock(ask, boundary):
    result = ask(boundary=boundary)
    low, middle, high = ends(result.model["boundary"])
    truth = rockhead(result.coords["distance"])
    assert np.mean((low < truth) & (truth < high)) > 0.85
    assert np.median(high / low) < 1.9
    assert np.median(np.abs(middle / truth - 1)) < 0.12
    assert np.abs(np.diff(np.log(middle))).max() < 0.15
    assert np.median(result.details["boundary"]["chance_below_investigation"]) < 0.05


def test_a_conductive_bedrock_is_a_fall():
    result = subsonde.invert(line(400, 20), boundary="auto")
    assert result.details["boundary"]["sense"] == "fall"
    assert at(result, result.model["boundary"].p50, 50) == pytest.approx(7.5, rel=0.2)


def test_the_target_is_the_cover_and_is_in_every_export(ask):
    result = ask(boundary="auto", target=":100")
    chance = result.model["target_chance"].best[:, 33]
    assert np.interp([3, 14], result.coords["depth"], chance) == pytest.approx([1, 0], abs=0.1)
    low, middle, high = (at(result, end, 50) for end in ends(result.model["target_thickness"]))
    assert low < 7.5 < high
    assert middle == pytest.approx(7.5, rel=0.2)
    files = render(result)
    document = json.loads(files["result.json"])
    assert len(document["model"]["boundary"]["p95"]) == len(document["coords"]["distance"])
    assert all(b"target_chance" in files[n] for n in ("model.csv", "section.xyz", "section.vtk"))


def test_wells_tie_the_horizon_and_each_is_foretold_from_the_rest(ask):
    """They all lie a quarter deeper than the readings say."""
    places, free = np.array([20.0, 45, 80]), ask(boundary="auto")
    depths = 1.25 * at(free, free.model["boundary"].p50, places)
    result = ask(wells=[{"distance": x, "depth": z} for x, z in zip(places, depths, strict=True)])
    for end in ends(result.model["boundary"]):
        assert at(result, end, places) == pytest.approx(depths, rel=0.1)
    between = at(result, result.model["boundary"].p50 / free.model["boundary"].p50, 62)
    assert 1.1 < between < 1.3
    misses = np.array([well["left_out"]["miss"] for well in result.details["wells"]])
    assert np.all((-0.17 * depths < misses) & (misses < 0))
    assert result.verdict == "good"
    assert result.data.rms < 1.3 * free.data.rms


def test_a_wells_own_depth_has_no_say_in_its_foretelling(ask):
    def foretold(depth):
        wells = [{"distance": 30, "depth": 6.5}, {"distance": 60, "depth": depth}]
        return ask(boundary=130, wells=wells).details["wells"][1]["left_out"]["p50"]

    assert foretold(7) == pytest.approx(foretold(12), rel=1e-4)


def test_a_hole_that_fell_short_pushes_the_horizon_down(ask):
    result = ask(wells=[{"distance": 50, "depth": 9, "reached": False}])
    assert at(result, result.model["boundary"].p05, 50) > 8.4
    assert result.details["wells"][0]["left_out"]["miss"] < -0.5


def test_a_log_changes_the_section_beside_it_alone(ask):
    beds = [(0, 4, 30), (4, 7.5, 30), (7.5, 15, 3000)]
    log = [dict(zip(("top", "base", "resistivity"), bed, strict=True)) for bed in beds]
    result, free = ask(wells=[{"distance": 20, "log": log}]), ask(boundary="auto")
    row = np.searchsorted(result.coords["depth"], 11)
    ratio = result.model["resistivity"].p50[row] / free.model["resistivity"].p50[row]
    assert at(result, result.model["resistivity"].p50[row], 20) > 1800
    assert at(result, ratio, 95) == pytest.approx(1, abs=0.5)
    assert result.details["wells"][0]["depth"] == pytest.approx(7.5, abs=0.1)
    assert render(result)["figure.png"] != render(free)["figure.png"]


def test_wells_that_agree_with_each_other_and_not_with_the_readings_are_a_doubt(ask):
    result = ask(boundary=130, wells=[{"distance": x, "depth": 2.5} for x in range(10, 100, 10)])
    assert "well-against-resistivity" in [finding.code for finding in result.findings]
    assert result.verdict != "good"


def test_the_field_line_holds_its_borehole(field):
    (survey,) = subsonde.read(field / "resistivity-lines/bedrock.dat")
    (well,) = subsonde.invert(survey, wells=field / "resistivity-lines/bedrock.txt").details[
        "wells"
    ]
    assert well["left_out"]["p05"] < well["depth"] < well["left_out"]["p95"]


def test_a_well_may_put_the_boundary_below_the_section(ask):
    result = ask(boundary=5000, wells=[{"distance": 50, "depth": 45}])
    assert result.details["depth_edges"][-1] < 35
    assert at(result, result.model["boundary"].p50, 50) == pytest.approx(45, rel=0.08)

"""Small surveys made to the pattern of real ones, with their right depths."""

from pathlib import Path

import numpy as np
import pytest

import subsonde

HERE, READ = Path(__file__).parent / "cases", Path(__file__).parents[1] / "surveys/cases"


def invert(path, density=-350, **options):
    (survey,) = subsonde.read(path, problem="basin-profile")
    return subsonde.invert(survey, problem="basin-profile", density=density, **options)


def at(result, distance):
    """The best depth and its percentiles there."""
    depth, x = result.model["depth"], result.coords["distance"]
    return [np.interp(distance, x, v) for v in (depth.best, depth.p05, depth.p50, depth.p95)]


def held(result):
    x, truth = np.loadtxt(
        HERE / "covered-flanks-truth.csv", delimiter=",", skiprows=1, usecols=(1, 2)
    ).T
    _, low, _, high = at(result, x)
    return np.sum((low <= truth) & (truth <= high))


def test_covered_flanks_are_within_the_intervals():
    result = invert(HERE / "covered-flanks.csv")
    assert held(result) >= 13
    assert held(invert(HERE / "covered-flanks.csv", density_error=0, zero_error=0)) <= 2


def test_wells_on_covered_flanks_move_the_whole_valley():
    result = invert(HERE / "covered-flanks.csv", wells=HERE / "covered-flanks-wells.csv")
    assert result.verdict == "good"
    assert held(result) == 15
    assert at(result, 1500)[0] == pytest.approx(215, rel=0.08)
    assert at(result, [0, 3000])[0] == pytest.approx(35, abs=4)
    # 35 m of this sediment is 0.51 mGal, and the valley's tails add a little.
    assert result.details["implied"]["regional"]["p50"] == pytest.approx(0.55, abs=0.1)


@pytest.mark.parametrize(
    ("survey", "wells"),
    [("valley-map.csv", "wells-by-map.csv"), ("valley-control.csv", "wells-by-elevation.csv")],
)
def test_a_well_by_map_or_by_elevation_holds_the_middle(survey, wells):
    result = invert(READ / survey, wells=READ / wells)
    (well,) = result.details["wells"]
    assert (well["distance"], well["depth"]) == pytest.approx((1500, 180), abs=0.5)
    assert at(result, 1500) == pytest.approx([180] * 4, abs=10)
    assert result.verdict == "good"


def test_a_well_that_stopped_short_is_a_least_depth():
    result = invert(READ / "valley-map.csv", wells=READ / "wells-not-reached.csv")
    best, low, _, high = at(result, 1500)
    assert best == pytest.approx(180, rel=0.12)
    assert 95 < low < 180 < high
    assert at(result, 700)[0] == pytest.approx(22, abs=2)
    assert result.verdict == "good"


def test_outcrops_beyond_the_stations_close_a_glacier():
    result = invert(READ / "ice.csv", -1750, wells=READ / "ice-margins.csv")
    depth = result.model["depth"]
    assert result.coords["distance"][[0, -1]] == pytest.approx([0, 2600], abs=20)
    assert depth.best.max() == pytest.approx(620, rel=0.06)
    assert at(result, 1300)[1] < 620 < at(result, 1300)[3]
    assert depth.p95[[0, -1]].max() < 30
    assert result.verdict == "good"


def test_a_crooked_line_gives_the_valley_with_a_warning():
    result = invert(READ / "crooked-line.csv")
    assert result.model["depth"].best.max() == pytest.approx(180, rel=0.12)
    assert result.warnings


def test_low_elevations_headed_height_are_warned_of():
    assert "elevation" in " ".join(invert(READ / "height-is-elevation-low.csv").warnings)
    control = invert(READ / "valley-control.csv")
    assert control.model["depth"].best.max() == pytest.approx(180, rel=0.07)
    assert (control.verdict, control.warnings) == ("good", ())

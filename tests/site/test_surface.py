"""The boundary between stations, and the next place."""

import numpy as np
import pytest

from subsonde.site.advice import advise
from subsonde.site.layout import assemble
from subsonde.site.surface import krige
from tests.site.synthetic import EAST, NORTH, at, bedrock, sounding, valley, well

ORIGIN = np.array([EAST, NORTH])


def fitted(entries):
    return krige(assemble(entries, "Site", ()))


def level(without=lambda x, y: False, sd=0.12):
    """A grid of 6 by 6 soundings, 100 m apart, over a boundary at 20 m."""
    places = [(x, y) for x in range(0, 600, 100) for y in range(0, 600, 100) if not without(x, y)]
    return [at(f"{x}-{y}", x, y, 20, sd=sd) for x, y in places]


def test_the_valley_is_found_between_the_rows():
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(50, 800, 50), [100, 300, 500]))
    low, middle, high = fitted(valley()).depths(ORIGIN + np.c_[x, y])
    assert np.abs(middle / bedrock(x, y) - 1).max() < 0.2
    assert ((low < bedrock(x, y)) & (bedrock(x, y) < high)).all()


def test_agreement_does_not_narrow_the_interval_but_a_well_does():
    hole = well("BH", 150, 150, 71.0) | {"depth": 20.0}
    entries = [
        *level(lambda *xy: xy == (100, 100), 0.3),
        at("W", 100, 100, 20, sd=0.3, wells=[hole]),
    ]
    _, sd = fitted(entries).predict(ORIGIN + np.array([[350, 350], [300, 300], [150, 150]]))
    assert sd[:2] == pytest.approx(0.3, rel=1e-3)
    assert sd[2] < 0.1


@pytest.mark.parametrize("odd", [{"verdict": "poor"}, {"sense": "fall"}])
def test_a_poor_station_or_another_boundary_does_not_shape_the_map(odd):
    surface = fitted([*level(), at("odd", 250, 250, 3, sd=0.01, **odd)])
    assert len(surface.points) == 36
    assert surface.depths(ORIGIN + np.array([[250, 250]]))[1] == pytest.approx(20)


def test_the_map_is_blank_far_from_the_stations():
    beyond = [at(f"far{y}", 2000, y, 20) for y in (0, 100, 200)]
    places = ORIGIN + np.array([[250, 250], [-30, 250], [-200, 250], [1250, 100], [1950, 100]])
    assert list(fitted([*level(), *beyond]).margin(places) > 0) == [True, True, False, False, True]


def test_a_slip_in_a_coordinate_is_left_off_the_map():
    site = assemble([*level(), at("slip", 100, 1_080_000)], "Site", ())
    assert [station.name for station in site.strays] == ["slip"]
    assert np.ptp(krige(site).points, axis=0).tolist() == [500, 500]


def test_two_groups_of_stations_are_both_kept():
    entries = [at(f"{x}-{i}", x + 30 * i, 20 * (i % 2)) for x in (0, 9000) for i in range(5)]
    assert len(assemble(entries, "Site", ()).placed) == 10


def test_the_next_place_is_in_the_gap():
    def gap(x, y):
        return x in (300, 400) and y in (100, 200)

    places = [(x, y) for x in range(0, 600, 100) for y in range(0, 600, 100) if not gap(x, y)]
    waves = [at(f"{x}-{y}", x, y, 20 + 8 * np.sin(x / 90) * np.cos(y / 110)) for x, y in places]
    advice = advise(fitted(waves))
    assert [one.kind for one in advice] == ["sounding", "hole"]
    for one in advice:
        assert one.point - ORIGIN == pytest.approx([350, 150], abs=60)


def test_on_a_traverse_the_next_place_is_on_it():
    distances = (0, 50, 100, 150, 200, 450, 500, 550, 600, 650)
    entries = [sounding(f"S{x}", float(bedrock(x, 0)), distance=x) for x in distances]
    for one in advise(fitted(entries)):
        assert one.point == pytest.approx([325, 0], abs=70)
        assert one.point[1] == 0


def test_no_sounding_is_sent_where_none_sees_the_boundary():
    seeing = [at(f"S{x}", x, 0, 20 + x / 20) for x in range(0, 300, 50)]
    blind = [at(f"B{x}", x, 0, 90, below=0.9, sd=0.6) for x in (350, 600, 850)]
    places = {one.kind: one.point[0] - EAST for one in advise(fitted(seeing + blind))}
    assert places["sounding"] <= 300 < places["hole"]


def test_nothing_is_sent_where_the_boundary_is_another():
    rises = [at(f"S{x}", x, 0, 20 + x / 20) for x in (0, 50, 100, 150, 400, 450, 500)]
    for falls, inside in (([], True), ([at("F", 275, 0, sense="fall")], False)):
        places = [one.point[0] - EAST for one in advise(fitted(rises + falls))]
        assert [212.5 < x < 337.5 for x in places] == [inside] * 2


def test_two_places_give_no_surface():
    assert fitted([at("A", 0, 0), at("A again", 0, 0), at("B", 100, 0)]) is None

"""Which soundings share a section."""

import numpy as np
import pytest

from subsonde.site.layout import assemble
from subsonde.site.traverses import find, wells_beside
from tests.site.synthetic import at, sounding, valley, well


def traverses(entries):
    return find(assemble(entries, "Site", ()))


def names(entries):
    return [" ".join(station.name for station in one.stations) for one in traverses(entries)]


def test_rows_are_found_in_any_file_order():
    shuffled = [valley()[i] for i in np.random.default_rng(0).permutation(36)]
    assert names(shuffled) == [" ".join(f"{row}{i}" for i in range(1, 10)) for row in "ABCD"]


def test_two_traverses_share_the_station_where_they_cross():
    first = [at(f"A{i}", 60 * i, 20 * i) for i in range(7)]
    second = [at(f"B{i}", 215 - 10 * i, 70 * i - 120) for i in range(6)]
    assert sorted(names(first + second)) == ["A0 A1 A2 A3 A4 A5 A6", "B0 B1 B2 A3 B3 B4 B5"]


def test_distances_are_true_along_an_oblique_row():
    (one,) = traverses([at(f"S{i}", 30 * i, 40 * i) for i in (0, 1, 2, 5)])
    assert one.distance == pytest.approx([0, 50, 100, 250])
    assert one.aside == pytest.approx(0, abs=1e-6)


def test_scattered_stations_are_cut_along_their_long_axis_and_across():
    places = np.random.default_rng(0).uniform(0, (2000, 1000), (100, 2))
    cuts = traverses([at(f"S{i}", *place) for i, place in enumerate(places)])
    east, north = np.abs([np.diff(cut.ends, axis=0)[0] for cut in cuts]).T
    assert list(east > north) == [True, True, True, False]
    assert max(cut.aside for cut in cuts) < 130


def test_files_whose_distances_overlap_are_traverses_of_their_own():
    entries = [sounding(f"{f}{x}", distance=x, file=f) for f in "ab" for x in (0, 100, 50)]
    assert names(entries) == ["a0 a50 a100", "b0 b50 b100"]


def test_a_file_for_each_sounding_is_one_traverse():
    assert names([sounding(f"S{x}", distance=x, file=f"{x}") for x in (90, 0, 30)]) == [
        "S0 S30 S90"
    ]


def test_with_no_positions_the_order_is_the_files():
    (strip,) = traverses([sounding(name) for name in "CAB"])
    assert ([station.name for station in strip.stations], strip.distance) == (list("CAB"), None)


def test_a_well_goes_on_the_nearest_section_even_if_its_survey_is_on_none():
    entries = [*valley(), at("alone", 400, 510, wells=[well("BH3", 410, 520, 14.0)])]
    site = assemble(entries, "Site", ())
    cuts = find(site)
    found = wells_beside(site, cuts)
    assert [[one.name for one in wells] for wells in found] == [[], ["BH1"], ["BH2"], ["BH3"]]
    assert "alone" not in {station.name for cut in cuts for station in cut.stations}
    assert next(iter(found[3].values())) == pytest.approx((410, 80), abs=15)

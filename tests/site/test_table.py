"""site.csv, and the ranking."""

import pytest

from subsonde.site.files import Entry, render
from tests.results import synthetic as results
from tests.site.synthetic import EAST, NORTH, at, bedrock, line, polarised, rows, sounding


def table(*entries, failures=()):
    return rows(render(entries, "Site", failures, json_only=True))


def ranks(*entries):
    return {name: row["rank"] for name, row in table(*entries).items()}


def test_a_soundings_row():
    (row,) = table(at("A", 0, 0, 20, elevation=310, thickness=8, below=0.1)).values()
    assert float(row.pop("latitude")) == pytest.approx(10.85548, abs=1e-5)
    figures = {name: round(float(row.pop(name)), 2) for name in list(row) if name[-3:-2] == "p"}
    assert figures == {
        **{"boundary_p05": 16.42, "boundary_p50": 20, "boundary_p95": 24.36},
        **{"target_thickness_p05": 5.3, "target_thickness_p50": 8, "target_thickness_p95": 12.07},
    }
    assert row == {
        **{"survey": "A", "file": "site.xlsx", "folder": "A", "problem": "sounding"},
        **{"verdict": "good", "rms": "0.025", "easting": "500000", "northing": "1200000"},
        **{"crs": "EPSG:32630", "longitude": "-3", "distance": "", "elevation": "310"},
        **{"boundary_best": "20", "boundary_elevation": "290", "sense": "rise", "through": "280"},
        **{"chance_below_investigation": "0.1", "depth_of_investigation": "60"},
        **{"target_low": "20", "target_high": "80", "target_thickness_best": "8"},
        **{"rank": "1", "reasons": ""},
    }


def test_a_lines_row_has_its_middle_and_its_medians():
    row = table(line())["Line 1"]
    place = [float(row[key]) for key in ("easting", "northing", "distance", "elevation")]
    assert place == [EAST + 350, NORTH + 150, 350, 306.5]
    assert float(row["boundary_p50"]) == pytest.approx(
        sorted(bedrock(x, 150) for x in range(0, 701, 10))[35]
    )


def test_chargeability_gets_a_last_column_only_if_a_line_has_it():
    found = table(line(), polarised("IP", "poor"), failures=[("X", "no readings")])
    assert list(found["IP"]) == [*table(line())["Line 1"], "chargeability_verdict"]
    assert [row["chargeability_verdict"] for row in found.values()] == ["", "poor", ""]
    assert found["IP"]["verdict"] == "good"


def test_old_results_gravity_and_failures_are_listed():
    old = results.sounding(survey="old", intervals=False).to_dict()
    body = results.body().to_dict() | {"survey": "dome", "problem": "body"}
    found = table(Entry(old, None), Entry(body, "d/result.json"), failures=[("=X", "no readings")])
    assert [(name, row["folder"], row["rank"]) for name, row in found.items()] == [
        ("old", "", ""),
        ("dome", "d", ""),
        ("'=X", "", ""),
    ]
    assert (found["dome"]["problem"], found["dome"]["verdict"]) == ("body", body["verdict"])
    assert (found["'=X"]["verdict"], found["'=X"]["reasons"]) == ("failed", "no readings")


def test_the_thickest_target_leads_unless_it_is_poor():
    assert ranks(
        sounding("thin", 40, thickness=3),
        sounding("poor", 40, thickness=30, verdict="poor"),
        sounding("thick", 20, thickness=12, verdict="doubtful"),
        sounding("unasked", 50),
    ) == {"thick": "1", "thin": "2", "poor": "3", "unasked": ""}


def test_with_no_target_the_deepest_rise_leads():
    assert ranks(
        sounding("shallow", 10),
        sounding("poor", 55, verdict="poor"),
        sounding("unseen", 90, below=0.9),
        sounding("deep", 30),
        sounding("fall", 50, sense="fall"),
    ) == {"deep": "1", "shallow": "2", "unseen": "3", "poor": "4", "fall": ""}


def test_the_shallowest_fall_leads():
    found = ranks(sounding("deep", 30, sense="fall"), sounding("shallow", 10, sense="fall"))
    assert found == {"shallow": "1", "deep": "2"}


def test_rises_through_different_resistivities_are_not_compared():
    entries = [sounding(name, depth) for name, depth in (("a", 10), ("b", 20), ("c", 30))]
    for entry, through in zip(entries, (200, 200, 900), strict=True):
        entry.document["details"]["boundary"] |= {"asked": str(through), "through": through}
    assert ranks(*entries) == {"b": "1", "a": "2", "c": ""}

"""A file of several stations in the inbox, and what the summary says of it."""

import json

import pytest

from subsonde.site.files import NAMES
from subsonde_services.inference.inbox.ledger import Ledger
from tests.services.passes import make_pass, summary
from tests.services.sites import DEPTHS, table

SETTINGS = b'boundary = 200\ntarget = [20, 80]\nlateral = true\nwells = "wells.csv"'


def test_a_site_gets_its_files_and_its_boundaries_in_the_summary(store):
    store.write("inbox/farm.csv", table())
    store.write("inbox/farm.toml", SETTINGS)
    store.write("inbox/wells.csv", b"name,station,depth\nW1,B,14\n")
    make_pass(store)
    rows = summary(store)
    assert {row["survey"]: float(row["boundary_p50"]) for row in rows} == pytest.approx(
        DEPTHS, rel=0.25
    )
    (page,) = {row["site"] for row in rows}
    assert set(NAMES) <= set(store.keys(page.removesuffix("/site.html")))
    assert not store.keys("undrawn")
    result = json.loads(store.read(f"{rows[1]['location']}/result.json"))
    given = {"boundary": "200", "target": "20:80", "lateral": True}
    assert given.items() <= result["provenance"]["options"].items()
    assert [well["name"] for well in result["details"]["wells"]] == ["W1"]
    for name in ("best", "p05", "p95"):
        assert float(rows[1][f"boundary_{name}"]) == pytest.approx(
            result["model"]["boundary"][name]
        )


def entry(name, **more):
    common = {"problem": "body", "method": "auto", "verdict": "good", "rms": 0.5, "chi2": 9}
    return {"survey": name, "revision": 99, "folder": f"results/1/{name}"} | common | more


def test_several_stations_from_before_sites_are_inverted_again(store):
    ledger, two = Ledger(store), {"id": "1", "surveys": [entry("A"), entry("B")]}
    ledger.inverted("lone", "state", {"id": "1", "surveys": [entry("A")]}, [])
    ledger.inverted("old", "state", two, [])
    ledger.inverted("new", "state", two | {"site_revision": 1}, [])
    ledger.save()
    assert [Ledger(store).done(key, "state") for key in ("lone", "old", "new")] == [
        True,
        False,
        True,
    ]


def test_the_summary_also_has_the_misfit_that_the_page_shows(store):
    line = entry("line", without_outliers={"rms": 0.02, "chi2": 1.1, "outliers": 3})
    ledger = Ledger(store)
    for survey in (entry("clean"), line, entry("sounding", outliers=2)):
        ledger.inverted(survey["survey"], "state", {"id": "1", "surveys": [survey]}, [])
    ledger.save()
    names = ("chi2", "outliers", "rms_without_outliers", "chi2_without_outliers", "set_aside")
    assert [[row[name] for name in names] for row in summary(store)] == [
        ["9", "", "0.5", "9", ""],
        ["9", "", "0.02", "1.1", "3"],
        ["9", "2", "0.5", "9", "2"],
    ]


def test_the_summary_ends_with_the_chargeabilitys_verdict_only_if_a_line_has_it(store):
    ledger, tables = Ledger(store), []
    for survey in (entry("a"), entry("b", chargeability={"verdict": "poor"})):
        ledger.inverted(survey["survey"], "state", {"id": "1", "surveys": [survey]}, [])
        ledger.save()
        tables.append(summary(store))
    (before,), after = tables
    assert list(after[0]) == [*before, "chargeability_verdict"]
    assert [row["chargeability_verdict"] for row in after] == ["", "poor"]
    assert after[1]["status"] == "good"

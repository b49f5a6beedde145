"""Results of several surveys: their site's files, and the options that ask about a site."""

import csv
import json
import re
import sqlite3
from urllib.parse import urljoin

import pytest

from subsonde.api import Plan
from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.site.files import NAMES
from subsonde_services.inference import submissions, undrawn
from subsonde_services.inference.reading import read_uploads
from subsonde_services.inference.results import Results
from subsonde_services.inference.submissions import Submission
from subsonde_services.inference.uploads import Upload
from tests.services.inference.test_side_files import case
from tests.services.sites import DEPTHS, table

TWO = {"A": 10, "B": 14}


def rows(content):
    return {row["survey"]: row for row in csv.DictReader(content.decode("utf-8-sig").splitlines())}


def links(html):
    return set(re.findall(r'<a [^>]*href="([^"#]+)"', html))


def test_a_site_has_its_files_and_their_links_lead_to_the_reports(service, tmp_path):
    depths = {"site.csv": 10, "B #1 é%": 14, "_site.csv": 20}
    body = service.post(table(depths), "farm.csv").json()
    found = [survey["boundary"]["p50"] for survey in body["surveys"]]
    assert found == pytest.approx(list(depths.values()), rel=0.25)
    urls = body["links"]["site"]
    assert urls == {name: f"/v1/results/{body['id']}/{name}" for name in NAMES}
    files = {name: service.http.get(url) for name, url in urls.items()}
    assert {name: row["folder"] for name, row in rows(files["site.csv"].content).items()} == {
        "site.csv": "__site.csv",
        "B #1 é%": "B #1 é%",
        "_site.csv": "_site.csv",
    }
    (tmp_path / "site.gpkg").write_bytes(files["site.gpkg"].content)
    database = sqlite3.connect(tmp_path / "site.gpkg")
    assert database.execute("SELECT count(*) FROM stations").fetchone() == (3,)
    database.close()
    assert "sandbox" in files["site.html"].headers["Content-Security-Policy"]
    reports = {urljoin(urls["site.html"], link) for link in links(files["site.html"].text)}
    assert reports == {f"{folder}/report.html" for folder in body["links"]["surveys"]}
    for name, folder in zip(depths, body["links"]["surveys"], strict=True):
        assert name in service.http.get(service.http.get(folder).json()["report.html"]).text
    assert service.http.get("/v1/results?limit=1").json()["items"][0]["links"] == body["links"]


def test_a_lone_survey_has_no_site(service, sounding):
    body = service.post(sounding, layers=2, format="json").json()
    assert "site" not in body["links"]
    assert service.http.get(f"{body['links']['self']}/site.csv").status_code == 404


@pytest.mark.parametrize("by", ["a request", "an idle worker", "a run that draws"])
def test_the_site_is_left_for_later_and_then_made(store, by):
    submission, results = Submission("a.csv", table(TWO), Options(), store), Results(store)
    id = submission.run(draw_later=True)["id"]
    page = f"results/{id}/site.html"
    assert page in undrawn.folders(store)
    assert not set(NAMES) & set(store.keys(f"results/{id}"))
    if by == "a request":
        assert rows(results.site_file(id, "site.csv")).keys() == TWO.keys()
    elif by == "an idle worker":
        assert results.tend(page)
    else:
        submission.run()
    assert set(NAMES) <= set(store.keys(f"results/{id}"))
    assert page not in undrawn.folders(store)


def test_json_alone_has_a_site_only_when_it_is_asked_for(store):
    id = Submission("a.csv", table(TWO), Options(), store, json_only=True).run()["id"]
    assert store.keys(f"results/{id}") == ["A/result.json", "B/result.json", "index.json"]
    assert not undrawn.folders(store)
    html = Results(store).site_file(id, "site.html").decode()
    assert links(html) == {"A/result.json", "B/result.json"}


def test_a_result_from_before_sites_has_their_files_and_answers_no_new_request(
    service, monkeypatch
):
    content = table({"site.csv": 11, "B": 15})
    with monkeypatch.context() as earlier:
        earlier.setattr(submissions, "NAMES", ())
        earlier.setattr(
            submissions, "run_together", lambda plans, then: [then(p.run()) for p in plans]
        )
        earlier.setattr(
            submissions, "site_plans", lambda surveys, *rest: [Plan(s, *rest) for s in surveys]
        )
        submission = Submission("a.csv", content, Options(), service.store, json_only=True)
        submission._site = {}
        id = submission.run()["id"]
    old = service.http.get(f"/v1/results/{id}").json()
    assert not any("boundary" in result["model"] for result in old["results"])
    assert list(service.http.get(f"/v1/results/{id}/site.csv").json()) == ["result.json"]
    assert old["links"]["site"]["site.csv"].endswith("/_site.csv")
    assert list(rows(service.http.get(old["links"]["site"]["site.csv"]).content)) == [
        "site.csv",
        "B",
    ]
    new = service.post(content, format="json").json()
    assert new["id"] != id
    assert all("boundary" in result["model"] for result in new["results"])


def test_several_files_make_one_site_in_which_no_survey_hides_another(service):
    files = [
        Upload("north.csv", table({"VES1": 10, "VES1-south": 14}, north=100)),
        case("hill.trn"),
        Upload("south.csv", table({"ves1": 20, "VES2": 17})),
        case("hill.stg"),
    ]
    parts = [("file", file) for file in files]
    body = service.follow(service.http.post("/v1/inversions", files=parts, data={"format": "json"}))
    *soundings, line = body.json()["results"]
    found = {one["survey"]: one["model"]["boundary"]["p50"] for one in soundings}
    assert found == pytest.approx(
        {"VES1": 10, "VES1-south": 14, "ves1-2": 20, "VES2": 17}, rel=0.25
    )
    assert line["details"]["topography"][1][0] == 100.05
    site = rows(service.http.get(body.json()["links"]["site"]["site.csv"]).content)
    assert {name: row["file"] for name, row in site.items()} == {
        "VES1": "north.csv",
        "VES1-south": "north.csv",
        "ves1-2": "south.csv",
        "VES2": "south.csv",
        "hill": "hill.stg",
    }


def test_a_repeated_name_gains_its_files():
    files = [Upload(name, table(TWO)) for name in ("north.csv", "south.csv")]
    assert [one.name for one in read_uploads(files, Options())] == ["A", "B", "A-south", "B-south"]


@pytest.mark.parametrize("join", [False, True])
@pytest.mark.parametrize(
    "wells",
    [b"station,depth\nA,12\n", b"distance,depth\n5,2\n9,3\n", b"name,x,y,depth\nW1,10,20,12\n"],
)
def test_wells_among_the_files_are_sent_to_their_field(wells, join):
    with pytest.raises(InputError, match=r"^holes\.csv: this is a table of wells.*field wells"):
        read_uploads([case("hill.stg"), Upload("holes.csv", wells)], Options(join=join))


def test_a_bad_file_or_a_stray_side_file_is_named():
    surveys = [Upload("a.csv", table()), case("hill.stg")]
    with pytest.raises(InputError, match=r"^b\.csv: the file is empty"):
        read_uploads([*surveys, Upload("b.csv", b"")], Options())
    with pytest.raises(InputError, match=r"^dale\.trn"):
        read_uploads([*surveys, Upload("dale.trn", case("hill.trn").content)], Options())


def test_boundary_target_lateral_and_wells_are_fields(service):
    fields = {"boundary": "200", "target": "20:80", "lateral": "true", "format": "json"}
    wells = {"wells": ("wells.csv", "name,station,depth\nW1,B,14\n")}
    results = service.post(table(), files=wells, **fields).json()["results"]
    for result, depth in zip(results, DEPTHS.values(), strict=True):
        assert result["provenance"]["options"]["lateral"]
        assert not [warning for warning in result["warnings"] if "no effect" in warning]
        assert result["model"]["boundary"]["p50"] == pytest.approx(depth, rel=0.25)
        assert result["model"]["target_thickness"]["p50"] == pytest.approx(depth, rel=0.3)
    assert [well["name"] for well in results[1]["details"]["wells"]] == ["W1"]
    for name, value in (("boundary", "deep"), ("target", "80:20"), ("lateral", "maybe")):
        assert service.post(table(), **{name: value}).json()["detail"].startswith(name)


def test_rows_are_left_out_of_one_station_as_the_plain_option_would(service):
    own = service.post(table(TWO), exclude='{"B": [9, 7], "A": ""}', format="json").json()
    each = service.post(table(TWO), exclude="7,9", format="json").json()
    assert len(own["results"][0]["data"]["row"]) == 14
    for key in ("data", "model", "details", "notes", "provenance"):
        assert own["results"][1][key] == each["results"][1][key]
    assert service.post(table(TWO), exclude='{"B": "7, 9"}', format="json").json() == own
    assert service.post(table(TWO), exclude='{"A": "7,9"}', format="json").json() != own


@pytest.mark.parametrize(
    ("exclude", "cause"),
    [
        ({"Z": 7}, "exclude: there is no survey 'Z'. The files hold A, B"),
        ({"B": 1}, "B: exclude: there is no reading in row 1"),
        ({"B": "x"}, "exclude: B: 'x' is not a row"),
    ],
)
def test_rows_of_one_station_are_checked(service, exclude, cause):
    response = service.post(table(TWO), exclude=json.dumps(exclude))
    assert (response.status_code, response.json()["detail"][: len(cause)]) == (422, cause)

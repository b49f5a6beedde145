"""Several files in a request, and side files as options."""

import json
from pathlib import Path

import pytest

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.store.objects import StoredError
from subsonde_services.inference import jobs
from subsonde_services.inference.client import Client
from subsonde_services.inference.jobs import Jobs
from subsonde_services.inference.reading import read_uploads
from subsonde_services.inference.submissions import Submission
from subsonde_services.inference.uploads import MOST_FILES, Upload
from subsonde_services.inference.work import Work
from tests.services.passes import make_pass

CASES = Path(__file__).parents[2] / "surveys/cases/lines"
QUICK = {"method": "smooth", "format": "json"}


def case(name):
    return Upload(name, (CASES / name).read_bytes())


def post(service, *files, **fields):
    parts = [("file", file) for file in files]
    parts += [(name, fields.pop(name)) for name in list(fields) if isinstance(fields[name], Upload)]
    return service.http.post("/v1/inversions", files=parts, data=QUICK | fields)


def test_an_id_depends_on_every_file(store):
    def id(*others):
        return Submission(*case("hill.stg"), Options(), store, others=others)._id(False)

    trn = case("hill.trn")
    assert len({id(), id(trn), id(Upload(trn.name, trn.content.replace(b"100.05", b"100")))}) == 3
    assert id(trn) == id(trn)


def test_unsafe_names_keep_their_extensions_and_no_two_may_be_the_same():
    survey, ground = case("hill.stg"), b"0 10\n30 13\n"
    (line,) = read_uploads([survey, Upload("../a:b.trn", ground)], Options())
    assert line.topography[1].max() == pytest.approx(13, abs=0.02)
    with pytest.raises(InputError, match=r"^HILL\.stg: two of the files have this name"):
        read_uploads([survey, Upload("HILL.stg", ground)], Options())


def test_a_job_keeps_every_file_and_an_earlier_release_refuses_it(store, monkeypatch):
    one = Work(case("protocol.dat"), {"join": True}, {"electrodes": case("elec.csv")})
    several = Work(case("hill.stg"), {}, others=(case("hill.trn"), Upload("a.bin", b"\0\xff")))
    for id, work in (("1" * 32, one), ("2" * 32, several)):
        Jobs(store).keep(id, work)
        assert Jobs(store).work(id) == work
    monkeypatch.setattr(jobs, "_SEVERAL_FILES", 1)
    assert Jobs(store).work("1" * 32) == one
    with pytest.raises(StoredError, match="upgrade"):
        Jobs(store).work("2" * 32)


def test_a_side_file_is_an_upload_json_or_the_clients_option(service):
    survey, electrodes = case("protocol.dat"), case("elec.csv")
    body = post(service, survey, electrodes=electrodes).json()
    (result,) = body["results"]
    assert result["data"]["observed"][0] == pytest.approx(109.73, abs=0.01)
    options = Options.with_files({"electrodes": CASES / "elec.csv", "method": "smooth"})
    written = json.dumps(options.given()["electrodes"], indent=1)
    assert post(service, survey, electrodes=written).json() == body
    index = Client(service.url, service.token).invert(*survey, options)
    (result,) = service.http.get(f"/v1/results/{index['id']}").json()["results"]
    assert result["provenance"]["options"] == options.given()


def test_the_inbox_sends_a_joined_line_with_its_side_file(service, monkeypatch):
    files = [case("merge-dipole.csv"), case("merge-wenner.csv")]
    apart = post(service, *files).json()["surveys"]
    assert [one["survey"] for one in apart] == ["merge-dipole", "merge-wenner"]
    files.append(Upload("merge-wenner.trn", case("hill.trn").content))
    for name, content in [*files, ("subsonde.toml", b'join = true\nmethod = "smooth"')]:
        service.store.write(f"inbox/{name}", content)
    monkeypatch.setenv("SUBSONDE_API_TOKEN", service.token)
    (row,) = make_pass(service.store, service=service.url)
    body = post(service, *files, join="true").json()
    assert body["surveys"][0]["folder"] == row["location"]
    assert body["files"] == [file.name for file in files]
    assert len(body["results"][0]["data"]["observed"]) == 81
    assert "merge-wenner.trn" in json.dumps(body["results"])


@pytest.mark.parametrize("name", ["topography", "electrodes"])
def test_a_side_file_cannot_be_a_path_on_the_server(service, name):
    path = service.process.log.with_name("ground.csv")
    path.write_bytes(case("elec.csv").content)
    for value in (str(path), path.name, json.dumps(str(path)), json.dumps({"name": str(path)})):
        response = post(service, case("hill.stg"), **{name: value})
        assert (response.status_code, response.json()["detail"][: len(name)]) == (422, name)


def test_the_limits_are_for_all_the_files_together(service):
    large = [Upload(f"{n}.csv", bytes(80_000)) for n in range(3)]
    assert post(service, *large).status_code == 413
    many = post(service, *(Upload(f"{n}.csv", b"1") for n in range(MOST_FILES + 1)))
    assert f"more than {MOST_FILES} files" in many.json()["detail"]

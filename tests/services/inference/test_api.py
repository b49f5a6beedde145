import json
import os
import re
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.store.models import WEIGHTS, Models
from subsonde_services.inference.client import Client, Unavailable
from subsonde_services.inference.settings import Settings, cpu_limit
from tests.servers import free_port, wait_for
from tests.site_networks import small_grid

QUICK = {"layers": 2, "format": "json"}


def test_a_file_gets_one_result_that_can_be_fetched_again(service, sounding):
    response = service.post(sounding, "Site #1 é.csv")
    assert response.status_code == 200
    body = response.json()
    (result,), (folder,) = body["results"], body["links"]["surveys"]
    assert (result["survey"], result["verdict"]) == ("Site #1 é", "good")
    assert service.post(sounding, "renamed.csv").json() == body
    assert service.post(sounding, format="json").json() == body
    assert service.http.get(body["links"]["self"]).json() == body
    files = service.http.get(folder).json()
    assert service.http.get(files["result.json"]).json() == result
    assert service.http.get(files["figure.png"]).content.startswith(b"\x89PNG")
    assert "sandbox" in service.http.get(files["report.html"]).headers["Content-Security-Policy"]
    assert service.http.get("/v1/results?limit=1").json()["items"][0]["id"] == body["id"]
    for url in ("/v1/jobs/" + "0" * 32, "/v1/results/" + "0" * 16, f"{folder}/other.txt"):
        assert service.http.get(url).status_code == 404


def test_fields_are_the_options_of_invert(service, sounding):
    bounds = ["resistivity=1:3000", "thickness=1:80"]
    fields = {"bounds": bounds, "fix": "thickness.1=3", "error": "3%", "layers": 3}
    body = service.post(sounding, **fields, no_shifts="true", shape="", format="json").json()
    (result,) = body["results"]
    assert result["provenance"]["options"] == Options.check(fields | {"shifts": False}).given()
    assert result["model"]["thickness"]["best"][0] == pytest.approx(3)
    assert list(service.http.get(body["links"]["surveys"][0]).json()) == ["result.json"]


@pytest.mark.parametrize("field", [{"ip": "false"}, {"no-ip": "true"}])
def test_chargeability_can_be_turned_off(service, sounding, field):
    (result,) = service.post(sounding, **field, layers=2, format="json").json()["results"]
    assert result["provenance"]["options"] == {"ip": False, "layers": 2}


def test_a_line_is_cut_from_an_uploaded_map_and_doubts_are_passed_on(service):
    nodes = [(x, y) for x in range(-30, 31, 2) for y in range(-6, 7, 2)]
    rows = [f"{x},{y},{-20 / (x * x + y * y + 64) ** 1.5:.5f}" for x, y in nodes]
    fields = {"line": "-30,0,30,0", "density-error": "20%", "zero_error": "0", "shape": "sphere"}
    content = "\n".join(["x,y,gravity", *rows]).encode()
    (result,) = service.post(content, **fields, problem="body", format="json").json()["results"]
    given = result["provenance"]["options"]
    assert (given["line"], given["density_error"], given["zero_error"]) == (
        "-30,0,30,0",
        "20%",
        "0.0",
    )
    assert result["model"]["depth"]["best"] == pytest.approx(8, rel=0.02)


def test_wells_and_density_logs_are_uploaded_inline_or_sent_by_the_client(service, sounding):
    wells, log = "distance,depth\n500,120\n", "depth,contrast\n0,-400\n900,-200\n"
    files = {"wells": ("wells.csv", wells), "density": ("log.csv", log)}
    body = service.post(sounding, files=files, layers=2, bounds="thickness=1:90").json()
    given = body["results"][0]["provenance"]["options"]
    assert given["wells"] == [{"distance": 500, "depth": 120}]
    assert given["density"] == "table:0=-400,900=-200"
    inline = service.post(sounding, wells=wells, density=log, layers=2, bounds="thickness=1:90")
    assert inline.json() == body
    index = Client(service.url, service.token).invert("site.csv", sounding, Options.check(given))
    assert index == json.loads(service.store.read(f"results/{body['id']}/index.json"))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"layres": 3}, "layres: there is no such field"),
        ({"layers": "many"}, "layers: "),
        ({"layers": [2, 3]}, "give it once"),
        ({"bounds": "resistivity=9:1"}, "must be less than"),
        ({"format": "pdf"}, "format: choose"),
        ({"problem": "seismic"}, "no problem 'seismic'"),
        ({"model": "absent"}, "no model 'absent'"),
        ({"files": {"wells": ("w.csv", "")}}, "w.csv: the file is empty"),
    ],
)
def test_bad_options_are_refused_with_the_cause(service, sounding, fields, cause):
    response = service.post(sounding, **fields)
    assert response.status_code == 422
    assert cause in response.json()["detail"]


def test_bad_and_large_files_are_refused(service):
    client = Client(service.url, service.token)
    with pytest.raises(InputError, match=r"^notes\.txt"):
        client.invert("notes.txt", b"Dear all,\nno readings today\n", Options())
    with pytest.raises(InputError, match=r"over 0\.2 MB"):
        client.invert("large.csv", bytes(5_000_000), Options())
    assert service.http.post("/v1/inversions", json={}).status_code == 422
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    unmeasured = service.http.post(
        "/v1/inversions",
        content=iter([head, bytes(300_000), b"\r\n--b--\r\n"]),
        headers={"Content-Type": "multipart/form-data; boundary=b"},
    )
    assert unmeasured.status_code == 413


def test_a_request_cannot_name_a_path_or_url(service, sounding):
    folder = service.process.log.parent  # The server's working folder.
    shutil.copytree(Models(service.store).find("sounding").folder.url, folder / "mine")
    (folder / "wells.csv").write_text("distance,depth\n500,120\n")
    (folder / "log.csv").write_text("depth,contrast\n0,-400\n900,-200\n")
    for name, value in [
        ("model", "mine"),
        ("model", folder / "mine"),
        ("model", f"{service.url}/mine"),
        ("wells", folder / "wells.csv"),
        ("density", folder / "log.csv"),
        ("crs", f"+init={folder}/log.csv:1"),
        ("store", folder),
    ]:
        response = service.post(sounding, **{name: str(value)})
        assert response.status_code == 422
        assert response.json()["detail"].startswith(name)
    assert not any("mine" in line.get("path", "") for line in service.log())
    assert service.http.get("/v1/models/mine").status_code == 404


def test_the_token_guards_all_but_the_probes_and_the_page(service, sounding):
    with httpx.Client(base_url=service.url, trust_env=False) as stranger:
        for route in ("/", "/healthz", "/readyz", "/metrics", "/openapi.json"):
            assert stranger.get(route).status_code == 200
        paths = stranger.get("/openapi.json").json()["paths"]
        guarded = [(m, p) for p in paths for m in paths[p] if p.startswith("/v1/")]
        assert ("post", "/v1/inversions") in guarded
        for method, path in guarded:
            assert stranger.request(method, path).status_code == 401
    with pytest.raises(Unavailable, match="token"):
        Client(service.url, "wrong").invert("site.csv", sounding, Options())
    with pytest.raises(Unavailable, match="cannot be reached"):
        Client(f"http://127.0.0.1:{free_port()}").invert("site.csv", sounding, Options())
    assert service.token not in service.process.log.read_text()


def test_a_promoted_model_is_used_without_a_restart(service, sounding):
    models = Models(service.store)
    shipped = models.find("sounding")
    card = shipped.card.model_copy(
        update={"recipe": shipped.card.recipe.model_copy(update={"name": "ours"})}
    )
    for version in (1, 2):
        models.add(card, shipped.folder.read(WEIGHTS))
        models.promote("ours", version)
        body = service.post(sounding, model="ours", seed=version, **QUICK).json()
        assert body["surveys"][0]["model"] == f"ours@{version}"
    listed = {item["name"]: item for item in service.http.get("/v1/models").json()["items"]}
    assert (listed["ours"]["current"], listed["ours"]["versions"]) == ("ours@2", [1, 2])
    assert listed["sounding"]["shipped"]
    assert service.http.get("/v1/models/ours@1").json()["version"] == 1

    models.add(card.model_copy(update={"weights_sha256": "0" * 64}), b"damaged")
    with pytest.raises(RuntimeError, match="damaged"):
        Client(service.url, service.token).invert("site.csv", sounding, Options(model="ours@3"))


def test_a_site_network_is_trained_behind_a_202(service):
    fields = {"problem": "basin-grid", "method": "dnn", "density": -400, "format": "json"}
    accepted = service.post(small_grid(), **fields)
    assert accepted.status_code == 202
    body = service.follow(accepted).json()
    assert Models(service.store).labelled(body["surveys"][0]["model"])
    assert service.post(small_grid(), **fields).json() == body


def test_a_full_service_pushes_back_and_a_killed_worker_loses_nothing(service, sounding):
    with ThreadPoolExecutor() as threads:
        with service.stalled() as worker:
            posts = [threads.submit(service.post, sounding, seed=s, **QUICK) for s in (11, 12)]
            wait_for(lambda: service.metric("subsonde_jobs") == 2)
            assert service.http.get("/healthz").status_code == 200
            full = service.post(sounding)
            assert (full.status_code, full.headers["Retry-After"]) == (429, "1")
            with pytest.raises(Unavailable, match="full"):
                Client(service.url, service.token, patience=0).invert("a", sounding, Options())
            patient = Client(service.url, service.token).invert
            waiting = threads.submit(patient, "site.csv", sounding, Options())
            os.kill(worker, signal.SIGKILL)
        assert [p.result().json()["results"][0]["provenance"]["seed"] for p in posts] == [11, 12]
        assert waiting.result()["surveys"][0]["verdict"] == "good"
    assert service.metric("subsonde_worker_deaths_total") == 1
    assert service.metric('subsonde_requests_total{route="/v1/inversions",status="429"}') >= 2


def test_another_address_needs_a_token():
    for host in ("0.0.0.0", "::", "", "192.0.2.1", "localhost.example"):
        with pytest.raises(InputError, match="SUBSONDE_API_TOKEN"):
            Settings().permit(host)
        Settings.check({"SUBSONDE_API_TOKEN": "secret"}).permit(host)
    for host in ("127.0.0.1", "::1", "localhost"):
        Settings().permit(host)


def test_settings_are_checked_and_documented(monkeypatch, tmp_path):
    manual = (Path(__file__).parents[3] / "docs/service.md").read_text()
    names = {field.alias for field in Settings.model_fields.values()}
    assert names <= set(re.findall(r"^\| `(SUBSONDE_\w+)`", manual, re.M))
    monkeypatch.setenv("SUBSONDE_WORKERS", "0")
    with pytest.raises(InputError, match="SUBSONDE_WORKERS"):
        Settings.from_environment()
    (tmp_path / "cpu.max").write_text("150000 100000\n")
    assert cpu_limit(tmp_path) == 1

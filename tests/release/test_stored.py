"""What a release stored opens whole, and work goes on from it."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tomli_w
import xarray as xr
from fsspec.implementations.local import LocalFileSystem
from numpy.testing import assert_allclose

from subsonde.api import Plan
from subsonde.problems import revisions
from subsonde.recipes import Recipe
from subsonde.store.datasets import Dataset
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.inference.submissions import Submission
from tests.release import usage
from tests.release.frozen import each, every_release, record
from tests.release.surface import command
from tests.services.inference.service import Service


def assert_holds(now, recorded, path=""):
    """Every recorded value is there. Keys may have been added."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert key in now, f"{path}.{key} is gone"
            assert_holds(now[key], value, f"{path}.{key}")
    else:
        assert now == recorded, path


def assert_close(now, recorded, name, share=1e-4):
    """Equal but for another processor's rounding, which follows the size of the largest value."""
    largest = np.abs(recorded[np.isfinite(recorded)]).max(initial=0)
    assert np.shape(now) == recorded.shape, name
    assert_allclose(now, recorded, rtol=share, atol=0.1 * share * largest, err_msg=name)


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@every_release
def test_a_recipe_has_the_same_settings_and_hashes(release, folder):
    for path, recorded in record(release, "stored")["recipes"].items():
        recipe = Recipe.load(folder / path)
        now = {"data_hash": recipe.data_hash, "run_hash": recipe.run_hash}
        assert_holds(now | {"settings": recipe.model_dump(mode="json")}, recorded, path)


@each("stored", "datasets")
def test_a_dataset_is_found_with_the_same_values(key, recorded, store):
    path, before = store / f"recipes/{key}.toml", files(store)
    url = command("simulate", path, "--store", store).strip()
    assert files(store) == before
    opened = xr.open_zarr(url, chunks=None)
    assert_holds(usage.contents(opened), recorded)
    dataset = Dataset(Store(store), Recipe.load(path))
    chunks = [dataset.read_chunk(index) for index in range(dataset.recipe.chunks)]
    for name in (name for name in opened.variables if "sample" in opened[name].dims):
        np.testing.assert_array_equal(np.concatenate([c[name] for c in chunks]), opened[name])


@each("stored", "datasets")
def test_a_dataset_grows_into_the_one_that_would_be_simulated_now(key, recorded, store, tmp_path):
    settings = tomllib.loads((store / f"recipes/{key}.toml").read_text())
    settings["samples"] += settings["chunk"]
    (path := tmp_path / "larger.toml").write_text(tomli_w.dumps(settings))
    before = files(store)
    urls = [command("simulate", path, "--store", s).strip() for s in (store, tmp_path / "empty")]
    grown, fresh = (xr.open_zarr(url, chunks=None) for url in urls)
    after = files(store)
    assert {p.parts[:2] for p in after} == {p.parts[:2] for p in before}
    assert all(after[p] == content for p, content in before.items() if p.name != "zarr.json")
    assert grown.sizes["sample"] == settings["samples"]
    for name in recorded["variables"]:
        assert_close(fresh[name].values, grown[name].values, name)


@each("stored", "models", "cards")
def test_a_model_has_its_card_and_is_asked_and_answers_as_it_did(key, recorded, folder):
    model = Models(Store(folder / "store")).find(key)
    assert_holds(model.card.model_dump(mode="json"), recorded)
    with np.load(folder / f"answers/{key}.npz") as arrays:
        now = usage.encoded(model.card.recipe) | usage.answers(model, arrays["inputs"])
        for name in arrays:
            assert_close(now[name], arrays[name], name, 1e-3)


@every_release
def test_models_keep_their_versions_and_their_history(release, store):
    recorded, models = record(release, "stored")["models"], Models(Store(store))
    assert {name: models.find(name).card.label for name in models.names()} == recorded["current"]
    assert set(command("models", "list", "--store", store).split()) >= recorded["cards"].keys()
    command("models", "rollback", "old-sounding", "--store", store)
    assert models.find("old-sounding").card.label == "old-sounding@1"


@every_release
def test_a_trained_recipe_is_not_trained_again_and_scores_as_it_did(release, store):
    cards = record(release, "stored")["models"]["cards"]
    for path in sorted(store.glob("recipes/old-*.toml")):
        model, steps = usage.train(path, store)
        assert (model.card.label, steps) == (f"{path.stem}@1", 0)
        scores = json.loads(command("evaluate", path, "--store", store))
        recorded = cards[model.card.label]["scores"]
        assert scores.keys() >= recorded.keys()
        assert scores["error"] == pytest.approx(recorded["error"], rel=1e-2)


@every_release
def test_an_interrupted_run_takes_only_the_steps_that_were_left(release, folder, store):
    recorded = record(release, "stored")["checkpoint"]
    model, steps = usage.train(folder / "interrupted.toml", store)
    assert steps == recorded["steps_left"]
    assert_allclose(model.card.training["validation_loss"], recorded["validation_loss"], rtol=1e-3)
    with np.load(folder / "answers/interrupted.npz") as arrays:
        assert_close(usage.answers(model, arrays["inputs"])["mean"], arrays["mean"], "mean", 1e-3)
    assert not files(store / "checkpoints")


@each("stored", "results")
def test_a_result_opens_with_the_same_values(key, recorded, folder):
    folder = folder / "store" / recorded["folder"]
    dataset = xr.load_dataset(folder / "result.nc")
    assert_holds(usage.contents(dataset), recorded["result.nc"])
    document = json.loads((folder / "result.json").read_bytes())
    for name, found in document["model"].items():
        assert_allclose(dataset[f"{name}_best"], np.array(found["best"], float))
    if (folder / "depth.tif").exists():
        with rasterio.open(folder / "depth.tif") as raster:
            assert_allclose(raster.read(1)[::-1], dataset["depth_best"], atol=1e-3)


@each("stored", "results")
def test_a_result_is_known_as_subsondes_own_and_replaced(key, recorded, folder, tmp_path):
    store = folder / "store"
    earlier = shutil.copytree(store / recorded["folder"], tmp_path / "out" / key)
    (earlier / "notes.txt").write_text("mine")
    settings = tomllib.loads((store / f"inbox/{key}.toml").read_text())
    options = [f"--{name}={value}" for name, value in settings.items()]
    options += ["--method=network", "--format=json", "--store", store, "--out", earlier.parent]
    command("invert", store / f"inbox/{key}.csv", *options)
    assert set(files(earlier.parent)) == {Path(key, "notes.txt"), Path(key, "result.json")}
    assert json.loads((earlier / "result.json").read_bytes())["method"] == "network"


def stored_revisions(release, store):
    """The revision of each stored result, by its problem. All are by the method ``auto``."""
    results = record(release, "stored")["results"]
    paths = {problem: store / one["folder"] / "result.json" for problem, one in results.items()}
    return {
        p: json.loads(at.read_bytes())["provenance"].get("revision", 0) for p, at in paths.items()
    }


def corrected(release, store):
    return {
        p for p, n in stored_revisions(release, store).items() if n < revisions.revision(p, "auto")
    }


@every_release
@pytest.mark.parametrize("moved", [False, True], ids=["in place", "moved"])
def test_the_inbox_inverts_nothing_again_while_the_methods_stand(
    release, moved, store, monkeypatch
):
    """A moved store's files have new times, so the results vouch for them, and not the ledger."""
    recorded, info = record(release, "stored")["inbox"], LocalFileSystem.info
    monkeypatch.setattr(revisions, "CORRECTIONS", stored_revisions(release, store))

    def as_dated(*arguments, **settings):
        found = info(*arguments, **settings)
        if (path := Path(found["name"])).parent == store / "inbox":
            found["mtime"], found["created"] = recorded["times"][path.name]
        return found

    if not moved:
        # No program can set a file's change time, which the ledger goes by.
        monkeypatch.setattr(LocalFileSystem, "info", as_dated)
        monkeypatch.setattr(Submission, "run", lambda _: pytest.fail("a file was submitted again"))
    monkeypatch.setattr(Plan, "solve", lambda _: pytest.fail("a file was inverted again"))
    before = files(store / "results")
    rows = {row["file"]: row for row in usage.pass_over_inbox(store)}
    assert_holds(rows, {row["file"]: row for row in recorded["rows"] if "survey" in row})
    after = files(store / "results")
    old, new = (_summary(found.pop(Path("summary.csv"))) for found in (before, after))
    assert after == before
    assert_holds(new, old)


@every_release
@pytest.mark.slow
def test_the_inbox_redoes_just_what_was_corrected_and_keeps_the_old_results(release, store):
    results, before = record(release, "stored")["results"], files(store / "results")
    rows = [row for row in usage.pass_over_inbox(store) if "survey" in row]
    redone = {r["problem"] for r in rows if r["location"] != results[r["problem"]]["folder"]}
    assert (len(rows), redone) == (len(results), corrected(release, store))
    del before[Path("summary.csv")]
    assert before.items() <= files(store / "results").items()


@each("stored", "results")
@pytest.mark.slow
def test_a_method_that_answers_otherwise_has_a_new_revision(release, key, recorded, folder):
    if key in corrected(release, folder / "store"):
        pytest.skip("it has one")
    settings = tomllib.loads((folder / f"store/inbox/{key}.toml").read_text())
    old = json.loads((folder / "store" / recorded["folder"] / "result.json").read_bytes())
    new = usage.invert(folder, settings)
    assert new.verdict == old["verdict"]
    for name, found in old["model"].items():
        assert_close(new.model[name].best, np.array(found["best"], float), name, 1e-2)


def _summary(content):
    return {row["file"]: row for row in csv.DictReader(content.decode("utf-8-sig").splitlines())}


@every_release
@pytest.mark.slow
def test_the_service_gives_the_stored_results(release, store, tmp_path):
    results = record(release, "stored")["results"]
    before = files(store / "results")
    with Service(Store(store), tmp_path) as service:
        assert service.wait().http.get("/v1/results").json()["total"] == len(results)
        for problem, recorded in results.items():
            settings = tomllib.loads((store / f"inbox/{problem}.toml").read_text())
            content = (store / f"inbox/{problem}.csv").read_bytes()
            answer = service.http.get(f"/v1/results/{recorded['folder'].split('/')[1]}").json()
            if problem not in corrected(release, store):
                assert service.follow(service.post(content, **settings)).json() == answer
            stored = {str(name): kept for name, kept in files(store / recorded["folder"]).items()}
            assert_holds(answer["results"][0], json.loads(stored["result.json"]))
            urls = service.http.get(answer["links"]["surveys"][0]).json()
            assert {name: service.http.get(url).content for name, url in urls.items()} == stored
    assert files(store / "results") == before

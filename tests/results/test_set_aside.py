"""Readings that were set aside or excluded, in each place where a result is shown."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from subsonde.cli.batch import _announce
from tests.results.synthetic import blundered, sounding

RESULT = blundered()
EXTRAS = {name: RESULT.data.extras[name].tolist() for name in ("row", "outlier", "segment")}
RMS = np.sqrt(np.mean(np.delete(sounding().data.residual, [4, 15]) ** 2))
FIT = pytest.approx({"rms": RMS, "chi2": (RMS / 0.03) ** 2, "outliers": 2})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return RESULT.save(tmp_path_factory.mktemp("results") / "SE1")


def test_json(folder):
    document = json.loads((folder / "result.json").read_text())
    assert document["fit"] == FIT
    assert json.dumps({name: document["data"][name] for name in EXTRAS}) == json.dumps(EXTRAS)
    assert document["details"]["excluded"] == RESULT.details["excluded"]


def test_csv(folder):
    rows = list(csv.DictReader((folder / "fit.csv").read_text("utf-8-sig").splitlines()))
    assert {name: [int(row[name]) for row in rows] for name in EXTRAS} == EXTRAS


def test_netcdf(folder):
    dataset = xr.load_dataset(folder / "result.nc")
    assert {name: dataset.attrs[name] for name in ("rms", "chi2", "outliers")} == FIT
    assert {name: dataset[f"reading_{name}"].values.tolist() for name in EXTRAS} == EXTRAS
    assert json.loads(dataset.attrs["details"])["excluded"] == RESULT.details["excluded"]


def test_report(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert f"RMS misfit</dt><dd>{RMS:.1%}" in page
    assert "Set aside from the misfit</dt><dd>2<" in page
    excluded = page.partition("Excluded readings")[2]
    assert "<td>12</td><td>25</td><td>2</td><td>171</td>" in excluded
    assert all(f">{name}</th>" in page.partition("Every reading")[2] for name in EXTRAS)


def test_headlines(capsys):
    _announce(RESULT, Path("out"))
    assert f"RMS misfit {RMS:.1%} (2 readings set aside) -> out" in capsys.readouterr().out
    assert any("20 readings, 2 set aside" in text.get_text() for text in RESULT.plot().texts)


def test_a_result_with_none_set_aside_does_not_mention_them(capsys):
    _announce(sounding(), Path("out"))
    assert "aside" not in capsys.readouterr().out
    assert set(sounding().to_dict()["fit"]) == {"rms", "chi2"}

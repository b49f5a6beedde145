import json
import os
import shutil

import pytest
from numpy.testing import assert_allclose

FILES = {"result.json", "model.csv", "fit.csv", "figure.png", "report.html", "result.nc"}


@pytest.mark.slow
def test_forward_then_invert_recovers_the_model(cli, tmp_path):
    ab2 = "1,1.5,2,3,5,7,10,15,20,30,50,70,100,150"
    model = ["--resistivity", "100,10,300", "--thickness", "3,15", "--ab2", ab2, "--mn2", "0.3"]
    assert cli("forward", *model, "--out", tmp_path / "ves.csv").returncode == 0
    options = ("--error", "1%", "--bounds", "thickness=1:50")
    listing = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = cli("invert", "ves.csv", *options, cwd=tmp_path, env=listing)
    assert done.returncode == 0, done.stderr
    imported = {line.split()[-1] for line in done.stderr.splitlines() if "|" in line}
    assert "numba" in imported and not imported & {"torch", "prefect", "subsonde.problems._basins"}
    assert "results/ves/report.html" in done.stdout
    assert {path.name for path in (tmp_path / "results/ves").iterdir()} == FILES
    result = json.loads((tmp_path / "results/ves/result.json").read_text())
    assert (result["format"], result["problem"], result["verdict"]) == (1, "sounding", "good")
    assert_allclose(result["model"]["resistivity"]["best"], [100, 10, 300], rtol=0.02)


@pytest.mark.slow
def test_rows_to_exclude_add_up(cli, examples, tmp_path):
    command = ("invert", examples / "surveys/synthetic-aquifer.csv", "--out", tmp_path)
    done = cli(*command, "--exclude", "12-13", "--exclude", 7, "--layers", 3, "--format", "json")
    assert (done.returncode, done.stderr) == (0, "")
    result = json.loads((tmp_path / "synthetic-aquifer/result.json").read_text())
    assert [one["row"] for one in result["details"]["excluded"]] == [7, 12, 13]


@pytest.mark.slow
def test_a_bad_file_stops_nothing_else_and_leaves_nothing(cli, examples, tmp_path):
    (bad := tmp_path / "bad.csv").write_text(
        "AB/2,MN/2,rho\n1,.2,9\n2,.2,1o\n3,.2,9\n4,.2,9\n5,.2,9"
    )
    good, out = examples / "surveys/synthetic-coast.csv", tmp_path / "out"
    done = cli("invert", bad, tmp_path / "absent.csv", good, "--out", out, "--format", "json")
    assert done.returncode == 2
    first, second = done.stderr.splitlines()
    assert all(word in first for word in ("bad.csv", "row 3", "1o"))
    assert "absent.csv" in second
    written = sorted(str(path.relative_to(out)) for path in out.rglob("*") if path.is_file())
    assert written == [f"VES{i}/result.json" for i in (1, 2, 3)]


@pytest.mark.slow
def test_surveys_of_one_name_keep_a_result_each_within_and_between_runs(cli, examples, tmp_path):
    text = (examples / "surveys/synthetic-aquifer.csv").read_text()
    for site, first in (("a", "145"), ("b", "146"), ("c", "147")):
        (tmp_path / site).mkdir()
        (tmp_path / site / "ves.csv").write_text(text.replace(",145\n", f",{first}\n"))
    options = ("--layers", 2, "--method", "smc", "--format", "json")
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}  # It lacks the folder's name.
    options += ("--out", "résultats")
    first = cli("invert", "a/ves.csv", "b/ves.csv", *options, cwd=tmp_path, env=narrow)
    assert first.returncode == 0
    shutil.copy(tmp_path / "b/ves.csv", tmp_path / "ves.csv")
    cli("invert", "c/ves.csv", "a/ves.csv", "ves.csv", *options, cwd=tmp_path)
    results = [json.loads(path.read_text()) for path in tmp_path.glob("résultats/*/result.json")]
    assert sorted(result["data"]["observed"][0] for result in results) == [145, 146, 147]


@pytest.mark.parametrize(
    "arguments",
    [
        ("invert", "x.csv", "--error", "lots"),
        ("invert", "x.csv", "--bounds", "resistivity"),
        ("forward", "--resistivity", "1,2", "--ab2", "1,2"),
        ("simulate", "absent.toml"),
        ("evaluate", "absent"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_status_2(cli, arguments):
    done = cli(*arguments)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1

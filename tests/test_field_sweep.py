import csv
import os
import shutil
from dataclasses import replace
from unittest import mock

import pytest
from PIL import Image

import subsonde
from tests.results.synthetic import line, polarised, unusable
from tools.field import __main__ as command
from tools.field import table
from tools.field.cases import Case, find_cases
from tools.field.rows import Row, describe
from tools.field.sweep import invert_case

pytestmark = pytest.mark.slow

# For speed: no choice of layers or shape, and classical methods, which need no PyTorch.
SETTINGS = """
"log.txt".skip = "borehole log"
"*-aquifer.csv".layers = 4
"*-salt-plug.csv".shape = "vertical-cylinder"

["synthetic-graben.csv"]
problem = "basin-profile"
method = "smooth"
density = "exponential:contrast=-470,decay=4e-4"

["lines/*"]
method = "smooth"
"""


@pytest.fixture
def folder(tmp_path):
    """An empty folder of surveys. The sweep's thread limits are undone afterwards."""
    (tmp_path / "surveys").mkdir()
    with mock.patch.dict(os.environ, SUBSONDE_FIELD_DATA=str(tmp_path / "surveys")):
        yield tmp_path / "surveys"


def run(folder, *arguments):
    return command.main(["--out", str(folder.parent / "out"), "--workers", "1", *arguments])


def read_table(path):
    with (path / "table.csv").open(encoding="utf-8-sig") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def as_written(case, store, figures):
    """Stand in for the inversion: the file holds its own verdict, or ends the process."""
    verdict = (case.folder / case.file).read_text()
    if verdict == "die":
        os._exit(1)
    return [Row(file=case.file, verdict=verdict)]


def test_every_file_gets_a_row(folder, examples, capsys):
    for name in ("aquifer", "graben", "salt-plug"):
        shutil.copy(examples / f"surveys/synthetic-{name}.csv", folder)
    (folder / "lines").mkdir()
    valley = (examples / "surveys/synthetic-valley.csv").read_text().splitlines()
    (folder / "lines/valley.csv").write_text("\n".join(valley[:13]))
    for name in ("bad.csv", "README.md", "log.txt"):
        (folder / name).write_text("no survey\n")
    (folder / "field.toml").write_text(SETTINGS)

    assert run(folder) == 0

    out = folder.parent / "out"
    rows = read_table(out)
    assert len(rows) == 8
    assert {rows[name]["verdict"] for name in ("README.md", "log.txt", "field.toml")} == {"skipped"}
    assert rows["bad.csv"]["verdict"] == "refused"
    assert "not recognised" in rows["bad.csv"]["message"]
    sounding, body = rows["synthetic-aquifer.csv"], rows["synthetic-salt-plug.csv"]
    assert (sounding["verdict"], sounding["readings"], sounding["layers"]) == ("good", "23", "4")
    assert float(sounding["longest AB/2 (m)"]) == 300
    assert 1 < float(sounding["rms"]) < 4
    assert (body["problem"], body["shape"]) == ("body", "vertical-cylinder")
    assert float(body["top (m)"]) == pytest.approx(1000, rel=0.2)
    assert float(rows["synthetic-graben.csv"]["greatest depth (m)"]) > 1000
    assert float(rows["lines/valley.csv"]["highest resistivity (ohm m)"]) > 30
    drawn = {path.name for path in (out / "figures").iterdir()}
    assert drawn == {row["figure"] for row in rows.values()} - {""}
    with Image.open(out / "sheet.png") as sheet:
        assert len(drawn) == 4 and min(sheet.size) > 1200
    assert sounding["headline"] in capsys.readouterr().out


def test_a_dead_worker_fails_its_own_file_and_the_change_is_told(folder, monkeypatch, capsys):
    monkeypatch.setattr(command, "invert_case", as_written)
    out = folder.parent / "out"
    out.mkdir()
    earlier = "file,survey,variant,verdict\nves-1,,,good\nves-2,,,good\nline,,,good\n"
    (out / "table.csv").write_text(earlier)
    for name, verdict in {"ves-1": "die", "ves-2": "good", "line": "poor"}.items():
        (folder / name).write_text(verdict)

    assert run(folder, "--only", "VES") == 1

    verdicts = {name: row["verdict"] for name, row in read_table(out / "only").items()}
    assert verdicts == {"ves-1": "crashed", "ves-2": "good"}
    assert ": 1\n  ves-1: good -> crashed\n" in capsys.readouterr().out
    assert (out / "table.csv").read_text() == earlier


def test_an_exception_does_not_stop_the_files_other_surveys(examples, tmp_path, monkeypatch):
    faults = [ZeroDivisionError("oops"), subsonde.InputError("too few"), KeyError("depth")]
    monkeypatch.setattr(subsonde, "invert", mock.Mock(side_effect=faults))
    rows = invert_case(Case(examples, "surveys/synthetic-coast.csv", {}), tmp_path, tmp_path)
    assert [(row.survey, row.verdict, row.message) for row in rows] == [
        ("VES1", "crashed", "ZeroDivisionError: oops"),
        ("VES2", "refused", "too few"),
        ("VES3", "crashed", "KeyError: 'depth'"),
    ]


def test_the_folders_settings_come_before_the_built_in_ones(folder):
    for name in ("sayula.csv", "weardale_residual.xg", "wells.csv", ".hidden"):
        (folder / name).touch()
    (folder / "field.toml").write_text('["Sayula.*"]\ndensity = -300\nwells = "wells.csv"')
    _, sayula, plain, with_trend, _ = find_cases(folder, "", folder / "out")
    assert sayula.options == {"density": -300, "wells": folder / "wells.csv"}
    assert (plain.variant, with_trend.variant) == ("", "regional=1")


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ("[", [], "field.toml"),
        ("density = -300", [], "under a file's name"),
        ('"a.csv".skip = true', [], "give a reason"),
        ("", ["--only", "nothing"], "no files with 'nothing'"),
        ("", ["--against", "missing.csv"], "cannot be read as a sweep's table"),
    ],
)
def test_bad_settings_are_explained(folder, capsys, settings, arguments, message):
    (folder / "field.toml").write_text(settings)
    assert run(folder, *arguments) == 2
    assert message in capsys.readouterr().err


def test_the_folder_must_be_named(folder, capsys):
    del os.environ["SUBSONDE_FIELD_DATA"]
    assert run(folder) == 2
    assert "SUBSONDE_FIELD_DATA is unset" in capsys.readouterr().err


def test_chargeability_has_the_last_column_and_its_changes_are_told(tmp_path):
    plain, noisy, few = (
        replace(describe(result, "a.dat", ""), figure="a.png")
        for result in (line(), polarised(line()), unusable())
    )
    assert "Chargeability" not in table.as_text([plain])
    head, *lines = table.as_text([plain, noisy, few]).splitlines()[:4]
    at = head.index("Chargeability")
    assert [one[at:] for one in lines] == ["", "doubtful, 2.46 mV/V, noisy", "poor, few"]
    table.write_csv([noisy], path := tmp_path / "table.csv")
    assert table.changes(before := table.read_verdicts(path), [noisy], "") == []
    assert table.changes(before, [few], "") == ["a.dat SE1: good (IP doubtful) -> good (IP poor)"]

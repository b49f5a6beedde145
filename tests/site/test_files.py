"""Writing a site's files beside the user's own."""

import sqlite3
from contextlib import closing

import pytest

from subsonde.errors import InputError
from subsonde.site.files import NAMES, render, write
from tests.site.synthetic import sounding


@pytest.fixture(scope="module")
def first():
    return render([sounding("A"), sounding("B")], "First")


@pytest.fixture(scope="module")
def second():
    return render([sounding("C"), sounding("D")], "Second")


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_site_replaces_an_earlier_one(first, second, tmp_path):
    write(first, folder := tmp_path / "new #1?" / "out")
    write(second, folder)
    assert held(folder) == second
    assert tuple(second) == NAMES


def test_an_earlier_page_does_not_outlive_its_table(first, tmp_path):
    write(first, tmp_path)
    write(bare := render([sounding("C")], "Bare", json_only=True), tmp_path)
    assert held(tmp_path) == bare
    assert list(bare) == ["site.csv", "site.gpkg"]


@pytest.mark.parametrize("name", NAMES)
def test_the_users_file_is_kept_and_the_others_are_written(name, first, tmp_path):
    (tmp_path / name).write_bytes(own := b"station,AB/2,rho\nA,1,100\n")
    with pytest.raises(InputError, match=f"{name} is not as Subsonde wrote it"):
        write(first, tmp_path)
    assert held(tmp_path) == first | {name: own}


def test_a_geopackage_that_gained_a_layer_is_the_users(first, second, tmp_path):
    write(first, tmp_path)
    with closing(sqlite3.connect(tmp_path / "site.gpkg")) as database, database:
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('roads', 'x')")
    edited = held(tmp_path)["site.gpkg"]
    with pytest.raises(InputError, match=r"site\.gpkg is not as"):
        write(second, tmp_path)
    assert held(tmp_path) == second | {"site.gpkg": edited}


def test_a_geopackage_with_edits_in_its_log_is_left(first, second, tmp_path):
    write(first, tmp_path)
    with closing(sqlite3.connect(tmp_path / "site.gpkg", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE stations SET survey = 'mine'")
        with pytest.raises(InputError, match="is being edited"):
            write(second, tmp_path)
        assert database.execute("SELECT survey FROM stations").fetchall() == [("mine",)] * 2


def test_a_file_in_the_folders_place(first, tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="Cannot write"):
        write(first, tmp_path / "out")

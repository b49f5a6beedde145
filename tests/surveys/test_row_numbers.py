from dataclasses import replace

import openpyxl
import pytest

from subsonde import InputError, Sounding, read

AB2 = [1, 2, 5, 10, 20, 50]
FIELDS = {"ab2": AB2, "observed": [9, 8, 7, 6, 5, 4]}


def lines(prefix="", suffix=""):
    return "".join(f"{prefix}{ab2},{100 + ab2}{suffix}\n" for ab2 in AB2)


def test_rows_are_those_that_warnings_name(load_file):
    (survey,) = load_file("A farm\n\nAB/2,rho\n1,9\n2,8\n\n5,-7\n10,6\n20,5\n50,4\n")
    assert survey.rows.tolist() == [4, 5, 8, 9, 10]
    assert "row 7: left out" in survey.warnings[0]
    assert survey.file_rows.tolist() == [4, 5, 7, 8, 9, 10]


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        (lines(), [1]),
        ("AB/2,S1,S2\n" + lines(suffix=",30"), [2, 2]),
        ("station,AB/2,rho\n" + lines("P,") + lines("Q,"), [2, 8]),
        (f"P\nAB/2,rho\n{lines()}\nQ\nAB/2,rho\n{lines()}", [3, 12]),
    ],
)
def test_each_station_has_its_own_rows_and_knows_the_files(load_file, text, starts):
    surveys = load_file(text)
    rows = [list(range(start, start + 6)) for start in starts]
    assert [survey.rows.tolist() for survey in surveys] == rows
    assert all(set(survey.file_rows) == set().union(*rows) for survey in surveys)


def test_a_workbooks_rows_are_counted_in_each_sheet(tmp_path):
    book = openpyxl.Workbook()
    for sheet, top in ((book.active, 1), (book.create_sheet("Q"), 4)):
        for row, cells in enumerate([("AB/2", "rho"), *zip(*FIELDS.values(), strict=True)], top):
            for column, cell in enumerate(cells, 1):
                sheet.cell(row, column, cell)
    book.save(tmp_path / "site.xlsx")
    assert [survey.rows[0] for survey in read(tmp_path / "site.xlsx")] == [2, 5]


def test_readings_that_share_a_line_are_counted_from_one(load_file):
    first, second = load_file(
        "Site\n\n2 0 6 S\n1 2 5 10 20 50\nP\n6\n9 8 0 6 5 4\nQ\n4\n30 40 50 60\n"
    )
    assert (first.rows.tolist(), second.rows.tolist()) == ([1, 2, 4, 5, 6], [1, 2, 3, 4])


def test_a_survey_from_arrays_is_counted_from_one_unless_told():
    assert Sounding(**FIELDS).rows.tolist() == [1, 2, 3, 4, 5, 6]
    assert Sounding(**FIELDS, rows=None).rows.tolist() == [1, 2, 3, 4, 5, 6]
    told = Sounding(**FIELDS, rows=AB2)
    assert replace(told, name="other").rows.tolist() == AB2
    assert told.rows.dtype.kind == "i"


def test_replacing_the_readings_by_fewer_needs_no_rows():
    survey = Sounding(**FIELDS, rows=AB2)
    fewer = {name: getattr(survey, name)[2:] for name in ("ab2", "mn2", "offset", "observed")}
    assert replace(survey, **fewer).rows.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([1, 2], "rows has 2 values for 6 readings"),
        (range(6), "reading 1: rows are whole numbers from 1"),
        ([1, 2.5, 3, 4, 5, 6], "reading 2: rows are whole"),
        ([1, 2, 3, 2, 5, 6], "reading 4: an earlier reading has the same row"),
    ],
)
def test_bad_rows(rows, message):
    with pytest.raises(InputError, match=message):
        Sounding(**FIELDS, rows=rows)

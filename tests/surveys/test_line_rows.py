"""The rows of a line's readings, and leaving readings out by them."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from subsonde import InputError, ResistivityLine, invert, read
from subsonde.surveys.exclusion import leave_out

X = np.arange(14.0)
WENNER = {"a": X, "b": X + 3, "m": X + 1, "n": X + 2, "observed": 100 + X}
TABLE = "A (m),B (m),M (m),N (m),rho\n" + "".join(
    f"{x},{x + 3},{x + 1},{x + 2},{100 + x}\n" for x in X
)
AB2 = [2, 3, 5, 8, 12, 20, 30]
SIDE_BY_SIDE = "position (m),0,50,90\nAB/2,S1,S2,S3\n" + "".join(
    f"{ab2},{100 + ab2},{200 + ab2},{300 + ab2}\n" for ab2 in AB2
)


def excluded(survey, rows, what="row"):
    return [one[what] for one in leave_out(survey, rows)[1]["excluded"]]


def test_rows_count_from_one_and_follow_another_number_of_readings():
    line = ResistivityLine(**WENNER)
    assert_array_equal(line.rows, X + 1)
    shorter = replace(replace(line, rows=X + 5), **{k: v[2:] for k, v in WENNER.items()})
    assert_array_equal(shorter.rows, X[:-2] + 1)
    with pytest.raises(InputError, match="rows has 2 values"):
        ResistivityLine(**WENNER, rows=[1, 2])


@pytest.mark.parametrize(
    "name",
    [
        *("abem-ls-long-preamble.txt", "abem-lund.ohm", "ares.2dm", "campus-tigre.res", "hill.stg"),
        *("lippmann.tx0", "res2dinv-count-one-high.dat", "syscal-spaced.txt", "with-ip.ohm"),
    ],
)
def test_a_row_is_the_line_of_the_file_that_holds_the_reading(line_case, tmp_path, name):
    (line,) = read(line_case(name))
    texts = line_case(name).read_bytes().splitlines(keepends=True)
    first, second = line.rows[[3, 8]] - 1
    texts[first], texts[second] = texts[second], texts[first]
    (tmp_path / name).write_bytes(b"".join(texts))
    (swapped,) = read(tmp_path / name)
    assert_array_equal(swapped.rows, line.rows)
    assert_array_equal(swapped.observed[[8, 3]], line.observed[[3, 8]])


def test_every_column_loses_the_reading():
    more = {"factor": X + 1, "error": X / 100 + 0.01, "chargeability": X}
    more |= {"decay": np.outer(X, [2, 1]), "decay_times": np.ones((14, 2, 2)).cumsum(0)}
    line = ResistivityLine(**WENNER | {"b": np.inf}, **more, station=X // 7)
    rest, details = leave_out(line, "2")
    assert details == {
        "excluded": [{"row": 2, "a": 1, "b": np.inf, "m": 2, "n": 3, "observed": 101}]
    }
    for name in {field.name for field in fields(line)} - {"file_rows"}:
        if np.shape(column := getattr(line, name))[:1] == (14,):
            assert_array_equal(getattr(rest, name), np.delete(column, 1, axis=0))


def test_spans_may_overlap_or_name_a_row_that_the_reader_dropped(load_file):
    (line,) = load_file(TABLE.replace(",102.0", ",-102.0"))
    assert "row 4: left out" in line.warnings[0]
    assert [excluded(line, rows) for rows in ("4", "3-6,4-5,5")] == [[], [3, 5, 6]]
    with pytest.raises(InputError, match=r"no reading in row 1\. .* rows 2-15$"):
        leave_out(line, "1")
    with pytest.raises(InputError, match="9 of its 13 readings left, and a line needs at least 10"):
        leave_out(line, "5-8")


def test_lines_one_below_another_keep_their_rows_even_when_joined(load_file):
    text = f"P\n{TABLE}\nQ\n{TABLE}"
    assert [excluded(line, "21") for line in load_file(text)] == [[], [21]]
    assert excluded(*load_file(text, join=True), "4,21", "observed") == [101, 101]


def test_joined_files_are_numbered_by_part_and_a_bare_row_is_refused(line_case):
    paths = [line_case("merge-wenner.csv"), line_case("merge-dipole.csv")]
    (line,), (second,) = read(paths, join=True), read(paths[1])
    assert excluded(line, "2007", "observed") == excluded(second, "7", "observed")
    assert line.numbering in line.notes
    with pytest.raises(InputError, match=r"no reading in row 7.* of merge-dipole\.csv is 200\d"):
        leave_out(line, "7")


def test_a_row_of_soundings_may_lose_readings_or_a_whole_sounding(load_file):
    (line,) = load_file(SIDE_BY_SIDE, problem="resistivity-line")
    assert excluded(line, "2004,3003", "observed") == [203, 302]
    assert set(leave_out(line, "2003-2009")[0].station) == {0, 90}
    with pytest.raises(InputError, match="row 3 of S2 is 2003, and so on"):
        leave_out(line, "4")
    with pytest.raises(InputError, match="the sounding at 50 m has 3 of its 7 readings left"):
        leave_out(line, "2003-2006")


def test_the_result_is_that_of_a_file_without_the_rows(load_file):
    (line,) = load_file(TABLE.replace(",105.0", ",9000"))
    (shorter,) = load_file(TABLE.replace("5.0,8.0,6.0,7.0,105.0\n", ""))
    result = invert(line, method="svd", exclude=7)
    assert result.to_dict()["model"] == invert(shorter, method="svd").to_dict()["model"]
    assert [one["observed"] for one in result.details["excluded"]] == [9000]
    assert "row 7" in result.notes[-1] and not any("exclude" in w for w in result.warnings)

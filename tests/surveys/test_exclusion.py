from dataclasses import replace

import numpy as np
import pytest

from subsonde import InputError, Sounding, invert, problems, read
from subsonde.api import Plan
from subsonde.options import Options
from subsonde.store.objects import Store
from subsonde.surveys.exclusion import leave_out

AB2 = [1, 2, 3, 5, 7, 10, 20, 50]
READINGS = "".join(f"{ab2},{100 + ab2}\n" for ab2 in AB2)
# Row 4 is blank, and the reader drops row 6.
GAPPY = "AB/2,rho\n1,9\n2,8\n\n3,7\n5,-6\n7,5\n10,4\n20,3\n50,2\n"
# Rows 3 to 10, and 14 to 21.
STACKED = f"P\nAB/2,rho\n{READINGS}\nQ\nAB/2,rho\n{READINGS}"


def excluded(survey, rows):
    return [one["row"] for one in leave_out(survey, rows)[1]["excluded"]]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("7,12-14", "7,12-14"),
        (" 12 – 14; 07 7,", "7,12-14"),
        ("7-7", "7"),
        (7, "7"),
        (np.int64(7), "7"),
        ([12, 7], "7,12"),
        ((7, "12-14"), "7,12-14"),
        (np.array([7, 12]), "7,12"),
        (range(7, 9), "7,8"),
        ("", None),
        ([], None),
        (None, None),
    ],
)
def test_rows_have_one_spelling_which_is_absent_when_empty(value, text):
    given = Options.check({"exclude": value}).given()
    assert given == ({"exclude": text} if text else {})
    assert Options.check(given).exclude == text


@pytest.mark.parametrize(
    ("value", "message"),
    [
        *((bad, "like 7,12-14") for bad in ("x", "7-", "-7", "1-2-3", "7.5", "7:9", -7, 7.5)),
        *((bad, "like 7,12-14") for bad in (True, np.ones(3, bool), [[7]], {7: 8}, b"7")),
        ("14-12", "runs backwards; write it as 12-14"),
        ("0-3", "counted from 1"),
        ("1-99999999999", "too large"),
        pytest.param("9" * 5000, "too large", id="5000 digits"),
        (range(1, 10**12), "use ranges"),
    ],
)
def test_malformed_rows(value, message):
    with pytest.raises(InputError, match=f"^exclude: .*{message}"):
        Options.check({"exclude": value})


def test_every_column_loses_the_reading_and_the_details_describe_it():
    n = np.arange(1.0, 7)
    survey = Sounding(ab2=5, mn2=5, offset=10 * (n + 1), observed=n, error=n / 100)
    rest, details = leave_out(survey, "2")
    assert details == {"excluded": [{"row": 2, "ab2": 5, "mn2": 5, "offset": 30, "observed": 2}]}
    assert rest.notes == ("Left out by the option exclude: row 2.",)
    for name in ("ab2", "mn2", "offset", "observed", "error", "rows"):
        np.testing.assert_array_equal(getattr(rest, name), np.delete(getattr(survey, name), 1))


def test_a_range_crosses_blank_rows_and_a_dropped_row_may_be_named(load_file):
    (survey,) = load_file(GAPPY)
    assert [excluded(survey, rows) for rows in ("3-7", "6-7", "6")] == [[3, 5, 7], [7], []]


@pytest.mark.parametrize(
    ("rows", "stray"), [("4", "row 4"), ("1-3", "row 1"), ("4,9-99", "rows 4, 99")]
)
def test_a_row_without_a_reading_is_refused(load_file, rows, stray):
    with pytest.raises(InputError, match=f"no reading in {stray}. .* are in rows 2-3, 5-10$"):
        leave_out(*load_file(GAPPY), rows)


def test_too_few_readings_left(load_file):
    with pytest.raises(InputError, match=r"site has 3 of its 7 readings left.* at least 4"):
        leave_out(*load_file(GAPPY), "7-10")


def test_a_row_counts_only_for_the_station_that_has_it(load_file):
    first, second = load_file(STACKED)
    assert [excluded(one, "4") for one in (first, second)] == [[4], []]
    assert "names none" in leave_out(second, "4")[0].notes[-1]
    assert [excluded(one, "10-14") for one in (first, second)] == [[10], [14]]
    with pytest.raises(InputError, match="rows 3-10, 14-21"):
        leave_out(first, "12")


def test_stations_side_by_side_all_lose_the_row(examples):
    surveys = read(examples / "surveys/synthetic-coast.csv")
    assert [excluded(one, "7") for one in surveys] == [[7]] * 3


def test_the_result_is_that_of_a_file_without_the_rows(load_file, examples):
    lines = (examples / "surveys/synthetic-aquifer.csv").read_text().splitlines()
    (shorter,) = load_file("\n".join(lines[:6] + lines[7:]))
    lines[6] = "8,0.5,3365"
    result = invert(*load_file("\n".join(lines)), exclude=7, layers=3)
    assert result.to_dict()["model"] == invert(shorter, layers=3).to_dict()["model"]
    assert result.details["excluded"] == [{"row": 7, "ab2": 8, "mn2": 0.5, "observed": 3365}]
    assert "row 7" in result.notes[-1] and not result.warnings


def test_the_network_is_chosen_for_the_readings_that_are_left(load_file, tmp_path, monkeypatch):
    methods, seen = problems.get("sounding").methods, []
    watched = replace(methods["auto"], network=lambda one, _: seen.append(one) or "sounding")
    monkeypatch.setitem(methods, "auto", watched)
    Plan(*load_file(GAPPY), Options(exclude="9-10"), Store(tmp_path))
    assert seen[0].rows.tolist() == [2, 3, 5, 7, 8]


def test_other_problems_warn_that_it_has_no_effect(examples):
    (survey,) = read(examples / "surveys/synthetic-salt-plug.csv")
    result = invert(survey, problem="body", method="network", shape="sphere", exclude=7)
    assert "The option exclude has no effect on body by method network." in result.warnings
    assert "excluded" not in result.details and len(result.data.observed) == len(survey.observed)

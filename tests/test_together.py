"""Several surveys as one site, from Python and from the command."""

import csv
import json
import os
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import subsonde
from benchmarks.earths import interval_score
from benchmarks.earths.untidy_sites import CLEAN, site
from subsonde import InputError, together
from tests.interpretation.surveys import ends, line, sounding


def depths(found):
    return np.array([ends(result.model["boundary"]) for result in found.results]).T


def row(count=5, **more):
    return [sounding(seed=i, name=f"S{i}", distance=40.0 * i, **more) for i in range(count)]


@pytest.mark.slow
def test_neighbours_narrow_the_intervals_and_keep_a_fault():
    case = site(CLEAN, 2, 0)
    alone, joint = (depths(subsonde.invert_site(case.surveys, lateral=on)) for on in (False, True))
    scores = [interval_score(low, high, case.bedrock).mean() for low, _, high in (alone, joint)]
    assert scores[1] < 0.75 * scores[0]
    assert np.mean((joint[0] < case.bedrock) & (case.bedrock < joint[2])) >= 0.8
    sides = [case.beside_fault[case.side[case.beside_fault] == side] for side in (0, 1)]
    assert joint[1, sides[1]].mean() - joint[1, sides[0]].mean() > 10


def test_a_station_in_a_site_is_as_it_is_alone():
    surveys = row(2)
    ours = subsonde.invert_site(surveys).results[1].to_dict()
    assert ours["model"] == subsonde.invert(surveys[1], boundary="auto").to_dict()["model"]


def test_a_well_reaches_the_whole_site_through_the_neighbours():
    plain = depths(subsonde.invert_site(row(), lateral=True))
    found = subsonde.invert_site(row(), lateral=True, wells=[{"station": "S0", "depth": 25}])
    tied = depths(found)
    assert tied[1, 0] == pytest.approx(25, rel=0.05)
    assert tied[1, -1] > 1.05 * plain[1, -1]
    assert found.results[0].details["wells"][0]["left_out"]["p50"] == pytest.approx(
        plain[1, 0], rel=0.1
    )
    assert found.results[-1].details["boundary"]["lateral"]["stations"] == 5


@pytest.mark.slow
def test_surveys_that_can_have_no_neighbours_say_why():
    lost, falling = sounding(name="lost"), sounding((900, 5), (9,), name="falls", distance=200.0)
    found = subsonde.invert_site([*row(3), lost, line()], lateral=True).results
    assert ["lateral" in result.details["boundary"] for result in found] == [True] * 3 + [False] * 2
    assert "no position" in found[3].warnings[0]
    assert "several soundings" in found[4].warnings[0]
    assert (
        "takes 3 soundings"
        in subsonde.invert_site([lost, falling], lateral=True).results[1].warnings[0]
    )


def test_wells_that_cannot_be_placed_are_named():
    wells = [{"station": "S1", "depth": 20}, {"station": "nowhere", "name": "BH9", "depth": 20}]
    assert "BH9" in subsonde.invert_site(row(2), wells=wells).results[0].warnings[0]
    with pytest.raises(InputError, match="no well can be placed"):
        subsonde.invert_site(row(2), wells=wells[1:])


@pytest.mark.parametrize("surveys", [[], sounding()])
def test_a_site_is_a_list(surveys):
    with pytest.raises(InputError, match="a list of surveys"):
        subsonde.invert_site(surveys)


def test_no_result_hides_another_or_a_sites_file(tmp_path):
    surveys = [
        replace(one, name=name) for one, name in zip(row(3), ("A", "a", "site.csv"), strict=True)
    ]
    subsonde.invert_site(surveys).save(tmp_path, json_only=True)
    with (tmp_path / "site.csv").open(encoding="utf-8-sig") as file:
        assert {one["folder"] for one in csv.DictReader(file)} == {"A", "a-2", "site.csv-2"}


def die_unless_in(process):
    if os.getpid() != process:
        os._exit(1)
    return "done"


@pytest.mark.slow
def test_the_work_of_a_worker_that_dies_is_done_all_the_same():
    outcomes = list(together._shared([os.getpid, partial(int, "x"), os.getpid], 2))
    assert isinstance(outcomes[1], ValueError) and os.getpid() not in outcomes
    assert list(together._shared([partial(die_unless_in, os.getpid())] * 3, 2)) == ["done"] * 3


@pytest.mark.slow
def test_the_command_writes_the_same_site_on_any_number_of_cores(cli, examples, tmp_path):
    given = ("--lateral", "--target", "20:80", "--wells", examples / "wells/synthetic-basement.csv")
    for cores, more in (("2", ()), ("1", ("--format", "json"))):
        done = cli(
            *("invert", examples / "surveys/synthetic-basement.csv", *given, *more),
            *("--out", tmp_path / cores),
            env=os.environ | {"NUMBA_NUM_THREADS": cores},
        )
        assert done.returncode == 0 and "warning" not in done.stderr
    printed = re.search(r"VES13: good.*\n  Boundary at (\S+) ", done.stdout)
    assert float(printed[1]) == pytest.approx(38.9, rel=0.03)  # As its borehole has it.
    assert {path.name for path in (tmp_path / "2").glob("site.*")} == {
        "site.csv",
        "site.gpkg",
        "site.html",
    }
    assert {path.name for path in (tmp_path / "1").glob("site.*")} == {"site.csv", "site.gpkg"}
    first, second = (json.loads((tmp_path / n / "VES8/result.json").read_text()) for n in "12")
    assert first["model"] == second["model"]
    assert first["model"]["boundary"]["p50"] == pytest.approx(40, rel=0.1)


def traverse(bedrock, name="V", **more):
    return [
        sounding(bases=(2.5, depth), seed=i, name=f"{name}{i}", distance=25.0 * i, **more)
        for i, depth in enumerate(bedrock)
    ]


@pytest.mark.parametrize(
    "wells",
    [
        [{"station": "V5", "depth": 32, "reached": False}],
        [{"station": "V5", "depth": 35}],
        [
            {"station": "V0", "name": "BH", "depth": 15},
            {"station": "V5", "name": "BH", "depth": 35},
        ],
    ],
)
def test_a_well_does_not_reach_across_a_fault(wells):
    bedrock = [15] * 5 + [35] * 5
    found = subsonde.invert_site(traverse(bedrock), lateral=True, wells=wells)
    assert depths(found)[1] == pytest.approx(bedrock, rel=0.2)
    assert {result.verdict for result in found.results} == {"good"}


@pytest.mark.parametrize("lateral", [False, True])
def test_traverses_whose_distances_overlap_keep_their_own_wells(lateral):
    surveys = traverse([12] * 3, "A", source="a.csv") + traverse([22] * 3, "B", source="b.csv")
    found = subsonde.invert_site(surveys, lateral=lateral, wells=[{"station": "A1", "depth": 12}])
    assert depths(found)[1] == pytest.approx([12] * 3 + [22] * 3, rel=0.2)
    assert [len(result.details["wells"]) for result in found.results] == [1] * 3 + [0] * 3

"""A line's chargeability in each file and in the terminal."""

import json
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subsonde import InputError
from subsonde.cli.batch import _announce
from subsonde.results import chargeability
from subsonde.results.files import render, write
from subsonde.results.netcdf import to_netcdf
from subsonde.results.packing import pack, unpack
from subsonde.results.record import Estimate
from subsonde.results.report import to_html
from subsonde.results.section_grid import to_surfer
from tests.results.synthetic import line, polarised, unusable

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLAN = {"distance": [0, 80], "easting": [5e5, 5e5 + 80], "northing": [5.6e6, 5.6e6]}
SUMMARIES = ("best", "p05", "p50", "p95")


def answered(result):
    """With what is added after the inversion: a target, a boundary and the readings' rows."""
    coverage, extras = result.model["coverage"], result.data.extras
    more = {"target_chance": coverage, "boundary": Estimate("m", ("distance",), coverage.best[0])}
    data = replace(result.data, extras=extras | {"row": np.arange(extras["weight"].size)})
    return replace(result, model=result.model | more, data=data)


@pytest.mark.parametrize(
    ("file", "added"),
    [
        (
            "section.xyz",
            [f"chargeability{end}" for end in ("", "_p05", "_p50", "_p95", "_coverage")],
        ),
        (
            "model.csv",
            [f"chargeability {key} (mV/V)" for key in SUMMARIES]
            + [f"chargeability_coverage {key} (1)" for key in SUMMARIES],
        ),
        (
            "fit.csv",
            [f"chargeability_{key} (mV/V)" for key in ("observed", "predicted", "error")]
            + ["chargeability_weight"],
        ),
    ],
)
def test_tables_gain_columns_at_their_end_and_no_other_moves(file, added):
    plain = line(relief=6, plan=PLAN)
    before, after = (
        pd.read_csv(BytesIO(render(answered(one), drawn=False)[file]))
        for one in (plain, polarised(plain))
    )
    assert list(after) == [*before, *added]
    pd.testing.assert_frame_equal(after[list(before)], before)


def test_gaps_and_negative_readings_are_kept():
    result = polarised(line())
    observed, files = result.data.extras["chargeability_observed"], render(result, drawn=False)
    assert np.isnan(observed).any() and (observed < 0).any()
    document = json.loads(files["result.json"])
    assert_array_equal(np.array(document["data"]["chargeability_observed"], float), observed)
    assert_allclose(pd.read_csv(BytesIO(files["fit.csv"])).iloc[:, -4], observed, rtol=1e-11)
    assert document["model"]["chargeability"]["units"] == "mV/V"
    assert (document["verdict"], document["fit"]) == ("good", line().to_dict()["fit"])
    assert render(unpack(pack(result)), drawn=False) == files


def test_vtk_has_it_after_the_other_arrays():
    content = render(answered(polarised(line())), drawn=False)["section.vtk"].decode()
    names = [row.split()[0] for row in content.splitlines() if row.endswith(" 1280 double")]
    assert names[5:] == [
        "target_chance_best",
        *(f"chargeability_{key}" for key in (*SUMMARIES, "coverage_best")),
    ]


@pytest.mark.parametrize(("count", "dim"), [(3, "draw"), (5, "chargeability_draw")])
def test_netcdf_has_units_and_draws_of_any_number(count, dim):
    result = answered(polarised(line()))
    for name, n in (("resistivity", 3), ("chargeability", count), ("boundary", 4)):
        own = result.model[name]
        result.model[name] = replace(own, draws=np.stack([own.best] * n))
    found = xr.load_dataset(BytesIO(to_netcdf(result)), engine="h5netcdf")
    for name in ("observed", "predicted", "error"):
        assert found[f"reading_chargeability_{name}"].units == "mV/V"
    assert int(found.reading_chargeability_observed.isnull().sum()) == 10
    assert (found.chargeability_draws.dims[0], found.chargeability_p95.units) == (dim, "mV/V")
    assert found.boundary_draws.dims[0] == "ground_draw"


def test_gdal_finds_the_body_in_its_grid(tmp_path):
    result = polarised(line(relief=6))
    best = result.model["chargeability"].best
    best[-1, -1] = 0
    grids = []
    for name in ("resistivity", "chargeability"):
        (path := tmp_path / f"{name}.grd").write_bytes(to_surfer(result, name))
        with rasterio.open(path) as grid:
            grids.append(values := grid.read(1, masked=True))
            x, z = grid.xy(*np.unravel_index(values.argmax(), values.shape))
    assert_array_equal(*(one.mask for one in grids))
    assert_allclose([x, np.interp(x, *result.details["topography"]) - z], [30, 4], atol=0.6)
    assert values.max() == pytest.approx(best.max(), rel=0.02) and values.min() >= 0


def test_its_grid_leaves_with_a_run_that_has_none_but_a_users_stays(tmp_path):
    both, alone = (render(one, drawn=False) for one in (polarised(line()), line()))
    assert set(both) - set(alone) == {"chargeability.grd"} and list(both)[-1] == "result.json"
    for contents in (both, both, alone):
        write(contents, tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == set(contents)
    (own := tmp_path / "chargeability.grd").write_text("DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4\n")
    write(alone, tmp_path)
    with pytest.raises(InputError, match=r"chargeability\.grd is not as Subsonde wrote it"):
        write(both, tmp_path)
    assert own.read_text().endswith("3 4\n")


def test_the_report_gives_it_a_verdict_of_its_own():
    page = to_html(polarised(line()), b"").decode()
    for words in (
        *("Verdict: good", "Chargeability: doubtful", "Its noise is &lt;large&gt;."),
        *("Taken as mV/V.", "Warning: Cables may couple.", "<dd>2.46 mV/V<"),
    ):
        assert words in page
    assert "hargeability" not in to_html(line(), b"").decode()


def test_the_terminal_gives_it_a_line(capsys):
    _announce(polarised(line()), Path("out"))
    said = capsys.readouterr()
    assert said.out.splitlines()[1:] == [
        "  Chargeability: doubtful, RMS misfit 2.46 mV/V (3 readings set aside).",
        "    Its noise is <large>.",
    ]
    assert said.err == "warning: SE1: chargeability: Cables may couple.\n"


def test_too_few_readings_leave_a_verdict_and_nothing_else(capsys):
    files = render(result := unusable())
    assert "chargeability.grd" not in files
    assert b"Chargeability: poor" in files["report.html"] and b"Too few" in files["report.html"]
    _announce(result, Path("out"))
    assert "Chargeability: poor, not inverted.\n    Too few" in capsys.readouterr().out


def test_its_headline_has_what_there_is():
    assert chargeability.headline(line()) == {}
    assert chargeability.headline(unusable()) == {"chargeability": {"verdict": "poor"}}
    assert chargeability.headline(polarised(line())) == {
        "chargeability": {"verdict": "doubtful", "rms": 2.46, "chi2": 0.97, "outliers": 3}
    }

import csv
import io
import json

import numpy as np
import pytest
import xarray as xr

from subsonde.results.document import to_json
from subsonde.results.netcdf import to_netcdf
from subsonde.results.record import Table
from subsonde.results.report import to_html
from subsonde.results.spreadsheets import fit_table, model_table, to_csv
from tests.results.synthetic import body, section, sounding


def rows(table):
    return list(csv.DictReader(io.StringIO(to_csv(table).decode("utf-8-sig"))))


def test_json_follows_the_contract():
    result = sounding()
    document = json.loads(to_json(result))
    assert document == result.to_dict()
    assert " ".join(document) == (
        "format survey problem method verdict reasons findings data fit coords model "
        "details notes warnings provenance seconds"
    )
    assert document["format"] == 1
    assert " ".join(document["data"]) == "units ab2 mn2 observed predicted error shift"
    assert " ".join(document["model"]["resistivity"]) == "units best p05 p50 p95"
    assert document["fit"] == {"rms": result.data.rms, "chi2": result.data.chi2}
    assert document["details"]["layers"] == 3


def test_json_has_null_for_nan_and_for_missing_intervals():
    model = json.loads(to_json(section()), parse_constant=pytest.fail)["model"]
    assert model["density"]["best"] == [[1, 2, 3], [4, 5, None]]
    assert model["density"]["p05"] is None
    assert model["offset"]["best"] == -0.5


@pytest.mark.parametrize(
    "result", [sounding(), sounding(1), sounding(2, False, survey="é\0"), body(), section()]
)
def test_the_netcdf_file_opens_as_the_dataset(result, tmp_path):
    (tmp_path / "r.nc").write_bytes(to_netcdf(result))
    opened = xr.load_dataset(tmp_path / "r.nc", engine="h5netcdf")
    xr.testing.assert_identical(opened, result.to_xarray())
    assert json.loads(opened.attrs["provenance"]) == result.provenance


def test_the_dataset_keeps_readings_model_and_draws_apart():
    dataset = section().to_xarray()
    assert (dataset.reading_distance.size, dataset.distance.size) == (4, 3)
    assert dataset.density_best.sel(depth=15, distance=10) == 5
    draws = sounding().to_xarray().resistivity_draws
    assert (draws.sizes, draws.units) == ({"draw": 1000, "layer": 3}, "ohm m")


def test_scalars_get_a_row_each():
    (row,) = rows(model_table(body()))
    assert list(row.values()) == ["top", "m", "48", "5", "50", "95"]


def test_shorter_arrays_are_padded():
    table = rows(model_table(sounding(2, False)))
    wanted = ("layer", "resistivity best (ohm m)", "thickness best (m)", "thickness p05 (m)")
    assert [[row[key] for key in wanted] for row in table] == [
        ["1", "140", "1.2", ""],
        ["2", "620", "", ""],
    ]


def test_a_section_is_in_long_form():
    table = rows(model_table(section()))
    wanted = ("depth (m)", "distance (m)", "density best (kg/m³)", "depth best (m)")
    assert len(table) == 6
    assert [table[2][key] for key in wanted] == ["5", "4512345.25", "3", "9"]
    assert [table[5][key] for key in wanted] == ["15", "4512345.25", "", "9"]
    assert {row["offset best (mGal)"] for row in table} == {"-0.5"}


def test_fit_has_a_row_a_reading():
    result = sounding()
    table = rows(fit_table(result))
    ratio = result.data.predicted / result.data.observed
    np.testing.assert_allclose([float(row["residual (ln)"]) for row in table], np.log(ratio))


def test_text_is_not_a_formula_and_numbers_stay_numbers():
    table = Table("", ("a", "b", "c"), (("=1+1", -2.0, 'x,"y"'),))
    assert rows(table) == [{"a": "'=1+1", "b": "-2", "c": 'x,"y"'}]


def test_the_report_escapes_text_and_leads_with_the_verdict():
    tag = '"><u>'
    result = sounding(
        survey=tag,
        verdict="poor",
        reasons=(f"reason{tag}",),
        tables=(Table(f"table{tag}", (tag,), ((tag,),)),),
        warnings=(f"warning{tag}",),
        notes=(f"note{tag}",),
        provenance={"file": f"source{tag}"},
    )
    page = to_html(result, b"png").decode()
    assert "<u>" not in page
    parts = ["Verdict: poor", "reason&", "RMS", "base64,cG5n", "table&", "warning&", "note&"]
    places = [page.index(part) for part in [*parts, "source&"]]
    assert places == sorted(places)

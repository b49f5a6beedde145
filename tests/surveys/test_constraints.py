import pytest

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.surveys.constraints import read_density
from subsonde.surveys.well_reader import read_wells


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "file.csv").write_text(text, encoding="utf-8")
        return tmp_path / "file.csv"

    return file


@pytest.mark.parametrize(
    ("text", "well"),
    [
        ("Well,x (km),Depth to basement,error\nZ,2,90,", {"name": "Z", "distance": 2000}),
        ("name,x,depth\nZ,2,90\nTotal,2,90", {"name": "Z", "distance": 2}),
        ("x,y,depth,error\n1,2,90,5", {"easting": 1, "northing": 2, "error": 5}),
        ("depth;lat;lon\n90;20,5;-103,5", {"longitude": -103.5, "latitude": 20.5}),
    ],
)
def test_wells(file, text, well):
    assert read_wells(file(text)) == [{"depth": 90, **well}]


@pytest.mark.parametrize(
    "text",
    [
        "depth (km),Δρ (g/cm³)\n0,-0.5\n1,-0.4\n1,-0.25",
        "z,contrast\n1000,-250\n1000,-400\n0,-500",
        "0 -500\n1000 -400\n1000 -250",
    ],
)
def test_density_logs_keep_their_steps(file, text):
    depth, contrast = read_density(file(text))
    assert (list(depth), list(contrast)) == ([0, 1000, 1000], [-500, -400, -250])


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_wells, "name,easting,depth,error\nZ,1,5,1", "need a depth, and a distance"),
        (read_wells, "x,depth\n1,5\n2,-5", "row 3: .* negative"),
        (read_wells, "x,depth\n1,5\n2,", "row 3: "),
        (read_wells, "x,depth\n1,dry\n2,5", "row 2: "),
        (read_wells, "x,depth\n,5\n2,5", "row 2: "),
        (read_wells, "x,depth,error\n1,5,0", "must be positive"),
        (read_wells, "lon,lat,depth\n1,95,5", "decimal degrees"),
        (read_wells, "1,5\n2,6", "no table"),
        (read_density, "depth,contrast\n0,-0.5\n9,-0.4", "too small"),
        (read_density, "depth,contrast\n#REF!,-500\n9,-400", "row 2: "),
        (read_density, "depth,density\n0,2100\n9,2300", "not contrasts"),
        (read_density, "depth,porosity\n0,21\n9,23", "needs columns"),
    ],
)
def test_bad_files_name_the_cause(file, reader, text, message):
    with pytest.raises(InputError, match=rf"^file\.csv.*{message}"):
        reader(file(text))


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_options_hold_contents_and_not_paths(file, kind):
    options = Options.with_files({"density": kind(file("depth,contrast\n0,-500\n900,-200"))})
    assert options.given() == {"density": "table:0=-500,900=-200"}
    options = Options.with_files({"wells": kind(file("x,depth\n1,5")), "density": "-400"})
    assert (options.wells[0].distance, options.wells[0].depth) == (1, 5)
    assert Options.check(options.given()) == options


@pytest.mark.parametrize("option", ["wells", "density"])
def test_options_report_a_missing_file(tmp_path, option):
    with pytest.raises(InputError, match="no such file"):
        Options.with_files({option: tmp_path / "absent.csv"})

"""Files of wells for resistivity surveys: stations, other boundaries and logs."""

import numpy as np
import pytest
from openpyxl import Workbook

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.surveys.profile import GravityProfile
from subsonde.surveys.well_reader import read_wells
from subsonde.surveys.wells import Well, on_profile


def beds(*rows):
    return [
        {"top": top, "base": base, "lithology" if isinstance(what, str) else "resistivity": what}
        for top, base, what in rows
    ]


A = beds((0, 5, "sandy clay"), (5, 12, "granite"))
B = beds((0, 8, "sand"))
LOGS = [["Hole ID", "From", "To", "Lithology"]] + [
    [name, *bed.values()] for name, log in (("A", A), ("B", B)) for bed in log
]
LAS = """# A comment
~Version
VERS. 2.0 : CWLS
WRAP. NO :
~Well
NULL. -999.25 :
WELL. BH 7 : WELL
LATI.DEG 51.5 :
LONG.DEG -1.25 :
~Curve
DEPT.FT : depth
GR  .API : gamma
SN  .OHMM : short normal
LN  .OHM-M : long normal
~A DEPT GR SN LN
30 80 11 300
20 80 11 -999.25
10 80 11 25
"""


@pytest.fixture
def load(tmp_path):
    def load(text=None, **sheets):
        path = tmp_path / ("wells.xlsx" if sheets else "wells.csv")
        if sheets:
            book = Workbook()
            for name, rows in sheets.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(text, encoding="utf-8")
        options = Options.with_files({"wells": path})
        assert Options.check(options.given()) == options
        return read_wells(path)

    return load


@pytest.mark.parametrize(
    "text",
    [
        "station,depth\nVES 1,12.5\nVES 2,>30",
        "Site wells\n\nVES;Depth to bedrock (m);Remarks\nVES 1;12,5;good\nVES 2;>30;dry\nEnd",
        "station,depth\nVES 1,12.5\nVES 2,>30\nElevation,54",
        "sounding, boundary\nVES 1, 12.5\nVES 2, 30+",
        "depth,station,reached\nm,,\n12.5,VES 1,yes\n30,VES 2,no",
    ],
)
def test_a_station_in_place_of_a_position(load, text):
    assert load(text) == [
        {"station": "VES 1", "depth": 12.5},
        {"station": "VES 2", "depth": 30, "reached": False},
    ]


@pytest.mark.parametrize(
    ("text", "wells"),
    [
        ("depth\n33", [{"depth": 33}]),
        ("name depth\nBH1 33", [{"name": "BH1", "depth": 33}]),
        ("x,Peat depth (cm)\n4,150", [{"distance": 4, "depth": 1.5}]),
        ("x,z,thickness of peat\n4,310,2", [{"distance": 4, "depth": 2}]),
        ("name,well depth,water table\nA,40,7", [{"name": "A", "depth": 7, "water_table": True}]),
        (
            "station,x,y,depth,notes\n,1,2,9,a\nV2,,,8,b",
            [{"easting": 1, "northing": 2, "depth": 9}, {"station": "V2", "depth": 8}],
        ),
        (
            "name,x,depth,lithology\nA,1,5,granite\n,2,6,gneiss",
            [{"name": "A", "distance": 1, "depth": 5}, {"name": "", "distance": 2, "depth": 6}],
        ),
    ],
)
def test_depths(load, text, wells):
    assert load(text) == wells


def test_the_bedrock_comes_before_the_water_table(load):
    (well,) = load("x,depth to bedrock,water table\n1,20,7")
    assert well["depth"] == 20
    assert "'water table' is not used" in well["note"]


@pytest.mark.parametrize(
    "text",
    [
        "well,x,from,to,lithology\nA,10,0,5,sandy clay\nA,10,5,12,granite\nB,70,0,8,sand",
        "well,x,from,to,lithology\nA,10,5,12,granite\nB,70,0,8,sand\nA,10,0,5,sandy clay",
        "well,x,Depth from,Depth to,Geology\nA,10,0,5,sandy clay\n,,5,12,granite\nB,70,0,8,sand",
        "well x top base lithology\nA 10 0 5 sandy clay\nA 10 5 12 granite\nB 70 0 8 sand",
        "Forage;x;De (m);À (m);Lithologie\nA;10;0;5,0;sandy clay\nA;;5;12;granite\nB;70;0;8;sand",
        "well,x,to,lithology\nA,10,5,sandy clay\n,,12,granite\nB,70,8,sand",
        "well,x,thickness,lithology\nA,10,5,sandy clay\n,,7,granite\nB,70,8,sand",
        "well,x,depth (m),lithology\nA,10,0-5,sandy clay\n,,5 – 12,granite\nB,70,0-8,sand",
    ],
)
def test_long_tables(load, text):
    assert load(text) == [
        {"name": "A", "distance": 10, "log": A},
        {"name": "B", "distance": 70, "log": B},
    ]


@pytest.mark.parametrize(
    ("text", "log", "note"),
    [
        ("depth,resistivity\n-,-\n2,30\n3,-999.25\n1,20", beds((1, 1, 20), (2, 2, 30)), ""),
        ("from (ft),to,rho (ohm ft)\n0,10,100", beds((0, 3.048, 30.48)), ""),
        (
            "from,to,lithology\n0,5,Sand, fine\n5,,rock",
            beds((0, 5, "Sand, fine"), (5, 5, "rock")),
            "",
        ),
        ("depth,lithology\n5,sandy clay\n12,granite", A, "the base of its bed."),
        (
            "depth,lithology\n0,clay\n5,rock",
            beds((0, 5, "clay"), (5, 5, "rock")),
            "top of its bed.",
        ),
    ],
)
def test_a_log_with_no_name_or_place(load, text, log, note):
    (well,) = load(text)
    assert well.pop("note", "").endswith(note)
    assert well == {"log": [pytest.approx(bed) for bed in log]}


def test_logs_in_blocks_take_their_titles(load):
    head = "from,to,lithology"
    text = f"A\n{head}\n0,5,sandy clay\n{head}\n5,12,granite\n\nB\n{head}\n0,8,sand"
    assert load(text) == [{"name": "A", "log": A}, {"name": "B", "log": B}]


@pytest.mark.parametrize(("last", "noted"), [("Total depth", False), ("Depth", True)])
def test_a_sheet_of_collars_places_the_logs(load, last, noted):
    collars = [["Hole ID", "X", "Y", last], ["a", 1, 2, 12], ["B", 3, 4, 8], ["C", 5, 6, 9]]
    wells = load(collars=collars, logs=LOGS)
    assert ["the hole's" in well.pop("note", "") for well in wells] == [noted] * 2
    assert wells == [
        {"name": "A", "easting": 1, "northing": 2, "log": A},
        {"name": "B", "easting": 3, "northing": 4, "log": B},
    ]


def test_collars_may_give_depths_and_must_list_each_log(load):
    collars = [["well", "x", "depth to bedrock"], ["A", 1, 5.5], ["B", 2, None], ["C", 3, 9]]
    assert load(logs=LOGS, collars=collars) == [
        {"name": "A", "distance": 1, "depth": 5.5, "log": A},
        {"name": "B", "distance": 2, "log": B},
        {"name": "C", "distance": 3, "depth": 9},
    ]
    with pytest.raises(InputError, match="sheet 'logs', row 4: the table of positions has no"):
        load(logs=LOGS, collars=[["well", "x"], ["A", 1]])
    (well,) = load(logs=[*LOGS, ["B", 9, "?!", "sand"]], collars=collars[:2])
    assert (well["depth"], "log" in well) == (5.5, False)
    assert well["note"].startswith("The logs are not used: wells.xlsx, sheet 'logs', row 5")


@pytest.mark.parametrize("header", ["", "# x z\n", "x z\n"])
def test_bare_depths(load, header):
    wells = load(header + "  2.55e+001  -4.05e+001\n  2.95e+001  0 \n")
    assert [(well["distance"], well["depth"]) for well in wells] == [(25.5, 40.5), (29.5, 0)]
    assert "distance, depth (negative downwards)" in wells[0]["note"]


def test_a_bare_log(load):
    (well,) = load("155 -39.5 287\n155 -5 10\n155 -4 7.5")
    assert well["distance"] == 155
    assert well["log"] == beds((4, 4, 7.5), (5, 5, 10), (39.5, 39.5, 287))


@pytest.mark.parametrize("text", [LAS, LAS.replace(" 80 ", "\n80 ").replace("\n", "\r\n")])
def test_las(load, text):
    (well,) = load(text)
    assert "curve LN" in well.pop("note")
    log = [pytest.approx(bed) for bed in beds((3.048, 3.048, 25), (9.144, 9.144, 300))]
    assert well == {"name": "BH 7", "longitude": -1.25, "latitude": 51.5, "log": log}


def test_a_dense_las_log_is_averaged(load):
    rows = "".join(f"{i} 0 0 {(10, 1000)[i % 2]}\n" for i in range(1000))
    (well,) = load(LAS[: LAS.index("30 80")] + rows)
    assert [bed["resistivity"] for bed in well["log"]] == pytest.approx([100] * 500)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,depth\nV1,5\n,6", "row 3: 'station' is empty"),
        ("station,depth\nV1,5\nV2,dry\nV3,4", "row 3: 'dry'"),
        ("station,x,y,depth\nV1,5,,6\nV2,1,2,3", "row 2: 'y' has no number"),
        ("station,depth,water table\nV1,40,7", "could both be the boundary"),
        ("name,RW,HW,depth\nA,1,2,5\nB,3,4,6", "column 'RW' may be one"),
        ("from,to,lithology\n0,5,clay\n0,8,sand", "row 3: the bed overlaps"),
        ("from,to,lithology\n310,305,clay", "row 2: the bed ends above its top"),
        ("from,to,lithology\n0,5,clay\n,,sand\n9,12,rock", "row 3: the bed has no depth"),
        ("depth,resistivity\n1,5\n2,0", "row 3: the resistivity must be positive"),
        ("depth,resistivity\n-1,5\n-2,6", "row 2: the depth is negative"),
        ("well,x,from,to,rho\nA,1,0,5,9\nA,2,5,9,9", "row 3: well A already has another distance"),
        ("depth,Schicht\n5,Ton\n9,Fels", "several depths have one name and no position"),
        ("from,to,Schicht\n0,5,Ton", "the beds are not described"),
        ("1 20\n2 30\n3 40", "no table"),
        ("15.1 -33.1 20\n15.2 -33.2 30\n15.3 -33.3 40", "no table"),
        (LAS.replace("2.0", "3.0"), "LAS 3.0 is not read"),
        (LAS.replace("LN  .", "XX  ."), "curves SN, XX are all resistivities"),
        (LAS.replace(".OHM", ".V"), "no curve is a resistivity"),
        (LAS.replace(" 300", ""), "a number for each of 4 curves"),
    ],
)
def test_what_is_unclear_is_refused(load, text, message):
    with pytest.raises(InputError, match=rf"^wells\.csv.*{message}"):
        load(text)


PROFILE = GravityProfile(distance=np.arange(20.0) * 10, observed=-np.hanning(20))


def test_gravity_takes_a_log_s_rockhead():
    wells = [Well(distance=10, log=A), Well(distance=70, log=B, depth=2, water_table=True)]
    placed, _ = on_profile(wells, PROFILE)
    assert [(well.depth, well.reached) for well in placed] == [(5, True), (8, False)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,depth,error\nZ,5,1", "well Z has no position.* needs its distance .* or easting"),
        ("x,water table\n1,5", "well 1 gives the water table"),
        ("x,depth,resistivity\n1,5,20\n1,6,30", "well 1 has only a resistivity log"),
        ("x,from,to,lithology\n1,0,5,Unit 4", "no known rock or sediment"),
    ],
)
def test_gravity_refuses_wells_that_do_not_place_the_basement(load, text, message):
    with pytest.raises(InputError, match=message):
        on_profile([Well(**well) for well in load(text)], PROFILE)

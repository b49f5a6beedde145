import json
import threading
from pathlib import Path

import pytest

from subsonde import InputError
from subsonde.store.objects import Store
from subsonde_services.inference.inbox.files import Inbox, Waiting


def fill(store, files):
    for key, text in files.items():
        store.write(f"inbox/{key}", text.encode())
    inbox = Inbox(store, settle=0)
    return inbox, {arrival.key: arrival for arrival in inbox.arrivals()}


def test_settings_come_from_the_folders_and_from_beside_the_file(any_store):
    store = any_store
    inbox, arrivals = fill(
        store,
        {
            "subsonde.toml": 'error = "3%"\nlayers = 3\nbounds = { resistivity = [1, 99] }',
            "a/subsonde.toml": 'layers = 4\nwells = "wells.csv"\ndensity = "-400"',
            "a/wells.csv": "distance,depth\n10,200",
            "a/x.csv": "x",
            "a/x.toml": 'bounds = ["thickness=1:5"]',
            "y.csv": "y",
            "z.csv.part": "unfinished",
        },
    )
    assert set(arrivals) == {"a/x.csv", "y.csv"}
    content, options = inbox.open(arrivals["a/x.csv"])
    assert (content, options.layers, str(options.error)) == (b"x", 4, "3%")
    assert options.bounds == {"resistivity": (1, 99), "thickness": (1, 5)}
    assert (options.wells[0].depth, options.density) == (200, "constant:contrast=-400")
    assert inbox.open(arrivals["y.csv"])[1].layers == 3
    later = fill(store, {"a/wells.csv": "distance,depth\n10,2000"})[1]
    assert [later[key].state == arrivals[key].state for key in ("a/x.csv", "y.csv")] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("written", "rows"),
    [('"7,12-14"', "7,12-14"), ("7", "7"), ('[7, "12-14"]', "7,12-14"), ("[]", None)],
)
def test_rows_to_exclude_are_text_a_number_or_a_list(store, written, rows):
    files = {"subsonde.toml": "exclude = 3", "x.csv": "x", "x.toml": f"exclude = {written}"}
    inbox, arrivals = fill(store, files)
    assert inbox.open(arrivals["x.csv"])[1].exclude == rows


def test_the_water_may_be_described_partly_by_the_folder(store):
    own = "water_depth = 2.5\nsmoothness = 4"
    files = {"subsonde.toml": "water_resistivity = 30", "x.csv": "x", "x.toml": own}
    inbox, arrivals = fill(store, files)
    given = {"smoothness": 4, "water_depth": 2.5, "water_resistivity": 30}
    assert inbox.open(arrivals["x.csv"])[1].given() == given


def test_a_file_may_have_the_chargeability_that_its_folder_skips(store):
    files = {"subsonde.toml": "ip = false", "x.csv": "x", "y.csv": "y", "y.toml": "ip = true"}
    inbox, arrivals = fill(store, files)
    assert [inbox.open(arrivals[name])[1].ip for name in ("x.csv", "y.csv")] == [False, True]


def test_doubts_and_a_line_are_settings(store):
    own = 'density_error = "20%"\nline = [-5, 0, 40.5, 10]'
    files = {"subsonde.toml": "density_error = 60\nzero_error = 0", "x.csv": "x", "x.toml": own}
    inbox, arrivals = fill(store, files)
    given = {"density_error": "20%", "zero_error": "0.0", "line": "-5,0,40.5,10"}
    assert inbox.open(arrivals["x.csv"])[1].given() == given


@pytest.mark.parametrize(
    ("files", "error"),
    [
        ({"subsonde.toml": "layres = 3"}, Waiting),
        ({"x.toml": 'wells = "later.csv"'}, Waiting),
        ({"x.toml": 'density = "../../outside.csv"'}, Waiting),
        ({"x.toml": "layres = 3"}, InputError),
        ({"x.csv.toml": "layers ="}, InputError),
    ],
)
def test_only_a_files_own_settings_count_against_it(tmp_path, files, error):
    inbox, arrivals = fill(Store(tmp_path), {"x.csv": "x", **files})
    with pytest.raises(error, match="toml"):
        inbox.open(arrivals["x.csv"])


def test_a_file_being_copied_is_left(tmp_path):
    store, stop = Store(tmp_path), threading.Event()
    store.write("inbox/growing.csv", b"1")
    store.write("inbox/whole.csv", b"1")

    def copy():
        with Path(tmp_path, "inbox/growing.csv").open("ab", buffering=0) as file:
            while not stop.wait(0.01):
                file.write(b"1")

    (copier := threading.Thread(target=copy)).start()
    inbox = Inbox(store, settle=1)
    stop.set()
    copier.join()
    growing, whole = inbox.arrivals()
    assert inbox.open(whole)[0] == b"1"
    with pytest.raises(Waiting, match="still being copied"):
        inbox.open(growing)


def test_rejected_files_of_one_name_are_all_kept_and_a_mended_one_is_not_moved(any_store):
    store = any_store
    for text in ("first", "second one"):
        inbox, arrivals = fill(store, {"x.csv": text})
        key = inbox.reject(arrivals["x.csv"], "no table")
        assert store.read(key) == text.encode()
        assert json.loads(store.read(f"{key}.reason.json"))["reason"] == "no table"
    assert (len(store.keys("rejected")), store.keys("inbox")) == (4, [])
    inbox, arrivals = fill(store, {"x.csv": "bad"})
    store.write("inbox/x.csv", b"mended")
    with pytest.raises(Waiting):
        inbox.reject(arrivals["x.csv"], "no table")
    assert store.read("inbox/x.csv") == b"mended"

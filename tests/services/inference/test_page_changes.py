"""Change a result on the page and invert again, by mouse, keyboard and touch."""

import pytest

from tests.servers import wait_for
from tests.services.inference.browser import CHROMIUM, Browser
from tests.services.inference.test_side_files import CASES
from tests.services.sites import DEPTHS, table

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is missing: run `make browser`")


@pytest.fixture
def browser(service, tmp_path):
    with Browser(tmp_path) as browser:
        browser.open(service.url)
        browser.type("token", service.token)
        yield browser


def saved(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def outcome(browser, action):
    """The status line, once the inversion that this action starts has ended."""
    browser.run("say('')")
    action()
    return browser.until("!$('again').disabled && $('status').textContent")


def inverted(browser, service, button="#again", by="click"):
    """The results that the page shows after a press of this button."""
    assert outcome(browser, lambda: getattr(browser, by)(button)).startswith("Inverted")
    return service.http.get(f"/v1/results/{browser.run('shown.index.id')}").json()["results"]


def open_changes(browser, by="click"):
    getattr(browser, by)("#revise summary")
    browser.until("$('revise').open && $('plot').childElementCount")


def excluded(result):
    return [one["row"] for one in result["details"].get("excluded", ())]


def width(estimate):
    return estimate["p95"] - estimate["p05"]


def heading(browser, title):
    """That of the frame, once the page has this title and the frame is loaded."""
    browser.until(f"$('title').textContent === {title!r} && $('report').ariaBusy === 'false'")
    return browser.in_frame("document.querySelector('h1').textContent")


def test_a_sounding_s_readings_layers_and_wells_are_changed(browser, service, sounding, tmp_path):
    browser.choose("file", saved(tmp_path, "ves.csv", sounding))
    browser.type("boundary", "rise")
    browser.type("target", "20:80")
    browser.run("$('options').value = 'exclude=4\\nlayers=4'")
    (first,) = inverted(browser, service, "#invert")
    assert first["provenance"]["options"]["target"] == "20:80"
    assert (excluded(first), first["details"]["layers"]) == ([4], 4)

    open_changes(browser)
    for row in (4, 9):
        browser.click(f"#plot [data-row='{row}']")
    browser.press("Home", "ArrowRight", " ")
    assert browser.run("$('reading').textContent").startswith("Row 3: 169.6 Ω·m at 2 m")
    browser.type("new-layers", "5")
    (result,) = inverted(browser, service)
    assert (excluded(result), result["details"]["layers"]) == ([3, 9], 5)

    browser.click("#left-out button")
    browser.type("new-layers", "4")
    depth = round(first["model"]["boundary"]["p50"], 1)
    browser.type("well-depth", str(depth))
    browser.run("$('well-depth').focus()")
    browser.press("Enter")
    assert browser.run("$('well-list').textContent") == f"Well 1: {depth:g} mRemove"
    (tied,) = inverted(browser, service)
    assert (excluded(tied), tied["provenance"]["options"]["wells"]) == ([9], [{"depth": depth}])

    browser.click("#well-list button")
    (free,) = inverted(browser, service)
    assert "wells" not in free["provenance"]["options"]
    assert width(tied["model"]["boundary"]) < 0.7 * width(free["model"]["boundary"])

    browser.choose("file", saved(tmp_path, "other.csv", sounding))
    browser.until("$('revise').hidden && !$('fixed').hidden")
    assert browser.run("$('exclude').value + $('layers').value") == ""


def test_a_refused_change_can_be_mended(browser, service, sounding, tmp_path):
    browser.choose("file", path := saved(tmp_path, "ves.csv", sounding))
    inverted(browser, service, "#invert")
    open_changes(browser)
    browser.type("new-layers", "99")
    assert "layers" in outcome(browser, lambda: browser.click("#again"))
    assert 0 <= browser.run("$('status').getBoundingClientRect().top") < browser.run("innerHeight")
    browser.type("new-layers", "2")
    assert inverted(browser, service)[0]["details"]["layers"] == 2
    path.unlink()
    assert "Choose it again" in outcome(browser, lambda: browser.click("#again"))


def test_a_line_is_changed_by_touch_on_a_phone(browser, service):
    browser.be_a_phone()
    browser.choose("file", CASES / "hill.stg", CASES / "hill.trn")
    browser.type("boundary", "auto")
    inverted(browser, service, "#invert", "tap")
    open_changes(browser, "tap")
    assert browser.run("document.documentElement.scrollWidth") == 375
    browser.tap("#plot [data-row='9']")
    browser.until("$('exclude').value === '9'")
    browser.tap("#next")
    browser.until("$('reading').textContent.startsWith('Row 10:')")
    browser.tap("#toggle")
    browser.until("$('exclude').value === '9,10'")
    browser.type("well-depth", "3")
    browser.type("well-distance", "12")
    (result,) = inverted(browser, service, by="tap")
    assert excluded(result) == [9, 10]
    assert result["provenance"]["options"]["wells"] == [{"depth": 3, "distance": 12}]
    assert [well["distance"] for well in result["details"]["wells"]] == [12]

    browser.tap("#plot .out[data-row='9']")
    browser.until("$('exclude').value === '10'")
    assert excluded(inverted(browser, service, by="tap")[0]) == [10]


def test_a_site_is_shown_and_one_station_is_changed(browser, service, tmp_path):
    files = {"north.csv": table(north=90), "south.csv": table({"D #1 é": 12, "E": 17})}
    browser.drop(*(saved(tmp_path, name, content) for name, content in files.items()))
    browser.until("$('file').files.length")
    browser.choose("wells", saved(tmp_path, "wells.csv", b"name,station,depth\nW1,A,10\n"))
    browser.click("#lateral")
    results = inverted(browser, service, "#invert")
    assert [one["survey"] for one in results] == [*DEPTHS, "D #1 é", "E"]
    assert all(one["provenance"]["options"]["lateral"] for one in results)
    assert browser.run("$('results').rows[0].cells[0].textContent") == "Site of 5"
    assert "north.csv" in heading(browser, site := "Site of north.csv, south.csv")

    browser.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    for i, (name, url) in enumerate(browser.run("shown.index.links.site").items(), 1):
        browser.click(f"#site-files button:nth-child({i})")
        wait_for((tmp_path / name).exists, what=name)
        assert (tmp_path / name).read_bytes() == service.http.get(url).content

    browser.click_in_frame("nav a[href$='#surveys']")
    wait_for(lambda: browser.in_frame("document.querySelector(':target')?.id") == "surveys")
    browser.click_in_frame("table a[href$='#4']")
    assert "D #1 é" in heading(browser, "D #1 é")
    browser.run("history.back()")
    assert "north.csv" in heading(browser, site)
    browser.click_in_frame("svg a[href$='#3']")
    assert "C" in heading(browser, "C")

    browser.select("survey", 1)
    assert "B" in heading(browser, "B")
    open_changes(browser)
    browser.click("#plot [data-row='8']")
    browser.type("well-depth", "14")
    browser.click("#add-well")
    browser.select("well-place", "map")
    for name, value in {"depth": 20, "easting": 500_120, "northing": 1_200_090}.items():
        browser.type(f"well-{name}", str(value))
    browser.click("#add-well")
    browser.click("#well-list button")
    changed = inverted(browser, service)
    assert list(map(excluded, changed)) == [[], [8], [], [], []]
    assert browser.run("$('title').textContent") == "B"
    assert browser.run("[...$('well-list').children].map(item => item.firstChild.data)") == [
        "Well 1: 14 m, at B",
        "Well 2: 20 m, 500120 E 1200090 N",
    ]
    for at in (1, 2):
        assert width(changed[at]["model"]["boundary"]) < width(results[at]["model"]["boundary"])

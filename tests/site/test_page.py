"""site.html: what it says, and how Chromium lays it out."""

import base64
import html
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from subsonde.site.files import Entry, render
from tests.results import synthetic as results
from tests.servers import wait_for
from tests.services.inference.browser import CHROMIUM, Browser
from tests.site.synthetic import at, bedrock, line, polarised, sounding, valley, well

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def page(entries, title="Site", failures=()):
    return render(entries, title, failures)["site.html"].decode()


def words(markup):
    markup = markup.replace("</td>", " ")
    plain = re.sub(r"<[^>]+>", "", re.sub(r"(?s)<svg class=\"icon.*?</svg>", "", markup))
    return " ".join(html.unescape(plain).split())


def figures(markup):
    found = re.findall(r"(?s)<figure[^>]*>\s*<h3>(.*?)</h3>(.*?)</figure>", markup)
    return {html.unescape(title): body for title, body in found}


@pytest.fixture(scope="module")
def site():
    return page(valley(), "Valley", [("E1", "it has two readings")])


def test_the_page_answers_first(site):
    said = words(site)
    assert "The boundary is a rise in resistivity, typically from 55 to 1,500 ohm m." in said
    assert "Thickest 20 to 80 ohm m B5: 28 (19–42) m" in said
    assert "Poor, so not used between stations: B7." in said
    assert "BH1 42 44 (36–52) +2.0 B4" in said
    assert "E1: it has two readings" in said
    assert list(figures(site))[:5] == [
        "Stations",
        "Depth to the boundary",
        "Uncertainty of that depth",
        "Thickness of 20 to 80 ohm m",
        "Section A–A′: A1 to A9",
    ]


def test_the_maps_colours_are_the_depths_that_its_key_gives():
    places = [(x, y) for x in range(0, 900, 100) for y in range(0, 700, 100)]
    body = figures(page([at(f"{x}-{y}", x, y) for x, y in places]))["Depth to the boundary"]
    image = imread(io.BytesIO(base64.b64decode(re.search(r"base64,([^\"]+)", body)[1])))
    colours = [tuple(bytes.fromhex(c)) for c in re.findall(r"background:#(\w{6})", body)]
    levels = [float(x) for x in re.findall(r"%\">([\d.]+)</span>", body)]
    pins = re.findall(r'x="([\d.]+)%" y="([\d.]+)%"><a href="(\d+)-(\d+)/', body)
    assert len(pins) == len(places)
    for across, down, x, y in np.array(pins, float):
        pixel = image[int(down / 100 * image.shape[0]), int(across / 100 * image.shape[1])]
        i = colours.index(tuple((255 * pixel[:3]).round()))
        assert levels[i] - 2 < bedrock(x, y) < levels[i + 1] + 2
    top_left = min(pins, key=lambda pin: float(pin[0]) + float(pin[1]))
    assert top_left[2:] == ("0", "600")
    assert image[0, 0, 3] == 0


def test_a_section_puts_the_boundary_at_its_elevation():
    entries = [
        sounding(n, d, distance=x, elevation=z)
        for n, d, x, z in (("A", 10, 0, 100), ("B", 30, 80, 110))
    ]
    (body,) = figures(page(entries)).values()
    ticks = re.findall(r'y="([\d.]+)%"><text class="tick left">(\d+)', body)
    down = re.search(r'd="M\S+ ([\d.]+)L\S+ ([\d.]+)" class="horizon"', body).groups()
    scale = np.polyfit(*np.array(ticks, float).T, 1)
    assert np.polyval(scale, np.array(down, float)) == pytest.approx([90, 80], abs=0.05)


def test_what_is_not_mapped_is_said():
    odd = [
        at("deep", 400, 330, 75, below=0.8, sd=0.4),
        at("wet", 600, 280, 6, sense="fall"),
        at("slip", 90_000, 0),
        sounding("nowhere"),
    ]
    markup = page([at("a", 0, 0), at("b", 300, 0), at("c", 0, 300), *odd])
    for said in (
        "Check the coordinates: slip.",
        "No position on this map: nowhere.",
        "so are not joined to them: wet.",
        "only a least depth is known: deep.",
        "deep over 39",
        "Hatched where the nearest survey does not see this boundary.",
        "slip to nowhere: not to scale",
    ):
        assert said in words(markup)
    assert "slip" not in figures(markup)["Stations"]


def test_no_interface_is_not_a_least_depth():
    plain = sounding("plain", below=1.0)
    plain.document["model"]["boundary"] = dict.fromkeys(("best", "p05", "p50", "p95"))
    plain.document["details"]["boundary"] |= dict.fromkeys(("sense", "through", "above", "below"))
    assert "– plain none found good" in words(page([sounding("A"), plain]))


def test_a_line_says_where_along_it_to_drill():
    markup = page([line(placed=False, wells=[well("BH1", 200, 150, 0.0, distance=200)])])
    assert "Thickest at 370 m along the line: 26 (19–37) m." in words(markup)
    (body,) = figures(markup).values()
    (across,) = re.findall(r'x="([\d.]+)%" y="[\d.]+%"><g><title>BH1[^<]*</title><path', body)
    assert float(across) == pytest.approx(100 * 200 / 700, abs=0.01)


def old(result, **changes):
    return Entry(result.to_dict() | changes, None)


MAPS = ["Stations", "Depth to the boundary", "Uncertainty of that depth"]


@pytest.mark.parametrize(
    ("entries", "titles"),
    [
        ([], []),
        ([at("A", 0, 0)], [*MAPS, "A: not to scale"]),
        ([at("A", 0, 0), at("B", 0, 80)], [*MAPS, "Section A–A′: A to B"]),
        ([at(name, 5, 5) for name in "ABC"], [*MAPS, "A to C: not to scale"]),
        (
            [at(n, 0, y) for n, y in zip("ABCD", (0, 0, 50, 90), strict=True)],
            [*MAPS, "Section A–A′: A to D"],
        ),
        ([sounding(n, distance=0) for n in "AB"], ["Section A: A to B"]),
        (
            [at(n, x, x, verdict="poor") for n, x in (("A", 0), ("B", 9))],
            ["Stations", "Section A–A′: A to B"],
        ),
        (
            [
                old(results.sounding(survey="S", intervals=False)),
                old(results.line(relief=5.0), survey="L", verdict="good"),
                old(results.basin_map()),
            ],
            ["S: not to scale", "L (line, good)"],
        ),
    ],
    ids=["none", "one", "two", "coincident", "collinear", "one distance", "all poor", "old"],
)
def test_awkward_sites(entries, titles):
    markup = page(entries)
    assert list(figures(markup)) == titles
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"base64,[^\"]+", "", markup))


def test_names_are_only_ever_text():
    name = '"><script>alert(1)</script><img src=x onerror=alert(1)>\ud800{{7*7}}'
    hole = well(name, 10, 10, 14.0)
    hole["log"][0]["lithology"] = name
    entries = [
        at(name, x, x % 70, wells=[hole])._replace(link=link)
        for x, link in ((0, "javascript:alert(1)"), (50, "//x/a b#.html"), (100, name))
    ]
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(markup := page(entries, name, [(name, name)]))
    assert not {"script", "img"} & {tag for tag, _ in tags}
    assert not [key for _, attributes in tags for key in attributes if key.startswith("on")]
    links = {attributes["href"] for tag, attributes in tags if tag == "a"}
    assert {"javascript%3Aalert%281%29", "x/a%20b%23.html"} < links
    assert not [link for link in links if ":" in link or link.startswith("/")]
    assert "<script>alert(1)</script>" in words(markup)


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.parametrize("width", [375, 1100])
def test_it_fits_the_screen_and_a_station_leads_to_its_report(site, width, tmp_path):
    (tmp_path / "site.html").write_text(site, encoding="utf-8")
    (tmp_path / "B5").mkdir()
    (tmp_path / "B5/report.html").write_text("<title>B5's report</title>")
    with Browser(tmp_path) as browser:
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.call("Emulation.setDeviceMetricsOverride", **screen)
        browser.call("Page.enable")
        address = (tmp_path / "site.html").as_uri()
        browser.call("Page.navigate", url=address, event="Page.loadEventFired")
        assert browser.run("document.documentElement.scrollWidth") <= width
        boxes = "[...document.querySelectorAll('{}')].map(x => x.getBoundingClientRect().{})"
        assert min(browser.run(boxes.format(".maps .plot", "width"))) > 280
        assert min(browser.run(boxes.format(".under", "height"))) >= 11
        browser.click(".maps a[href^=B5] path")
        # Asked of the browser, since a page that is being replaced answers nothing.
        wait_for(lambda: "/B5/report.html" in str(browser.call("Target.getTargets")), what="B5")


def test_the_table_ends_with_the_chargeabilitys_verdict_only_if_a_line_has_it():
    assert "Chargeability" not in page([line()])
    markup = page([line(), polarised("IP", "poor")]).partition('id="ranking"')[2]
    head, *body = map(words, markup.partition("</table>")[0].split("</tr>")[:-1])
    assert head.endswith("Chargeability")
    assert sorted(row.split()[-1] for row in body) == ["poor", "–"]

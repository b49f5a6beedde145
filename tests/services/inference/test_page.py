import pytest

from subsonde import problems
from tests.servers import wait_for
from tests.services.inference.browser import CHROMIUM, Browser
from tests.services.inference.test_side_files import CASES

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is missing: run `make browser`")

NAME = "=1+1 <img src=x id=markup>"


def test_drop_a_file_and_see_its_report(service, sounding, tmp_path):
    good, bad = tmp_path / "good.csv", tmp_path / "bad.csv"
    header, *rows = sounding.decode().splitlines()
    good.write_text("\n".join([f"station,{header}", *(f"{NAME},{row}" for row in rows)]))
    bad.write_text("")
    with Browser(tmp_path) as browser:
        browser.open(service.url)
        assert browser.run("[...$('problem').options].slice(1).map(o => o.value)") == (
            problems.names()
        )
        browser.type("token", "wrong")
        browser.until("$('status').textContent.includes('missing or wrong')")
        browser.type("token", service.token)
        browser.until("$('results').rows.length")

        browser.drop(bad)
        browser.until("$('file').files.length")
        browser.run("$('invert').click()")
        browser.until("$('status').textContent === 'bad.csv: the file is empty.'")

        browser.drop(good)
        browser.until("$('file').files[0].name === 'good.csv'")
        browser.run("$('problem').value = 'sounding'; $('options').value = 'error=3%\\nno_shifts'")
        browser.run("$('exclude').value = '12-14, 7'; $('zero_error').value = '0'")
        browser.run("$('invert').click()")
        assert NAME in browser.until("$('status').textContent.match(/^Inverted.*/)?.[0]")
        wait_for(lambda: browser.in_frame("document.images[0]?.naturalWidth"), what="the figure")
        assert NAME in browser.in_frame("document.querySelector('h1').textContent")
        assert browser.in_frame("document.getElementById('markup')") is None
        assert browser.run("$('markup') === null")

        browser.run("document.body.id = 'old'")
        browser.reload()
        assert browser.run("document.readyState === 'complete' && !document.body.id")
        browser.type("token", service.token)
        assert browser.until("$('results').querySelector('button')?.textContent") == NAME
        browser.run("$('results').querySelector('button').click()")
        assert "model.csv" in browser.until("!$('shown').hidden && $('files').textContent")

    (item,) = service.http.get("/v1/results?limit=1").json()["items"]
    (result,) = service.http.get(item["links"]["self"]).json()["results"]
    given = {"problem": "sounding", "error": "3%", "shifts": False, "exclude": "7,12-14"}
    given["zero_error"] = "0.0"
    assert result["provenance"]["options"] == given
    assert [one["row"] for one in result["details"]["excluded"]] == [7, 12, 13, 14]


def test_drop_several_files_and_join_them_on_a_hill(service, tmp_path):
    names = "merge-wenner.csv, merge-dipole.csv"
    with Browser(tmp_path) as browser:
        browser.open(service.url)
        browser.type("token", service.token)
        browser.drop(*(CASES / name for name in names.split(", ")))
        assert browser.until("$('chosen').textContent") == names
        browser.run("$('options').value = 'method=smooth\\nformat=json'; $('invert').click()")
        browser.until("$('status').textContent.startsWith('Inverted')")
        assert browser.run("$('results').rows[0].cells[0].textContent") == "Site of 2"
        browser.choose("topography", CASES / "hill.trn")
        browser.run("say(''); $('join').click(); $('invert').click()")
        browser.until("$('status').textContent.startsWith('Inverted')")
        assert browser.run("$('results').rows[0].cells[1].textContent") == names

    (item,) = service.http.get("/v1/results?limit=1").json()["items"]
    (result,) = service.http.get(item["links"]["self"]).json()["results"]
    assert len(result["data"]["observed"]) == 81
    assert result["provenance"]["options"]["topography"]["z"][0] == 100.05

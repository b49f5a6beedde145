"""A line's chargeability in the service's index, among its files and on its page."""

import numpy as np
import pytest

from tests.services.inference.browser import CHROMIUM, Browser


def survey(seed):
    """A Wenner line over ground of 100 ohm m and 20 mV/V."""
    rng = np.random.default_rng(seed)
    rows = [
        f"{a},{a + 3 * n},{a + n},{a + 2 * n},{rng.normal(100, 1):.2f},{rng.normal(20, 0.5):.2f}"
        for n in range(1, 6)
        for a in range(20 - 3 * n)
    ]
    return "\n".join(["xa,xb,xm,xn,rhoa,chargeability (mV/V)", *rows]).encode()


def test_its_verdict_is_in_the_index_and_its_grid_is_served(service):
    both, alone = (
        service.post(survey(0), method="smooth", ip=ip).json() for ip in ("true", "false")
    )
    found = both["results"][0]["details"]["chargeability"]
    keys = ("verdict", "rms", "chi2", "outliers")
    assert both["surveys"][0]["chargeability"] == {key: found[key] for key in keys}
    assert "chargeability" not in alone["surveys"][0] and not alone["results"][0]["warnings"]
    files, fewer = (service.http.get(one["links"]["surveys"][0]).json() for one in (both, alone))
    assert set(files) - set(fewer) == {"chargeability.grd"}
    assert service.http.get(files["chargeability.grd"]).content.startswith(b"DSAA")
    assert f"Chargeability: {found['verdict']}" in service.http.get(files["report.html"]).text


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is missing: run `make browser`")
def test_the_page_lists_its_verdict_and_can_skip_it(service, tmp_path):
    (file := tmp_path / "line.csv").write_bytes(survey(1))
    last = "$('results').rows[0].lastChild"
    with Browser(tmp_path) as browser:
        browser.open(service.url)
        assert not browser.run("$('list').querySelector('th.ip').offsetWidth")
        browser.type("token", service.token)
        browser.drop(file)
        browser.until("$('file').files.length")
        browser.run("$('options').value = 'method=smooth\\nformat=json'; $('invert').click()")
        said = browser.until("$('status').textContent.match(/^Inverted.*/)?.[0]")
        assert said.endswith("(its chargeability is good).")
        assert browser.run(f"{last}.offsetWidth && {last}.textContent") == "good"
        browser.run("say(''); $('no_ip').click(); $('invert').click()")
        said = browser.until("$('status').textContent.match(/^Inverted.*/)?.[0]")
        assert "chargeability" not in said and browser.run(f"{last}.textContent") == ""

"""A resistivity line's figure, and the misfit in its headlines."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from numpy.testing import assert_allclose

from subsonde.cli.batch import _announce
from subsonde.results.document import headline
from subsonde.results.figures.section_panel import CLEAR
from subsonde.results.report import to_html
from tests.results.synthetic import blundered, line

pytestmark = pytest.mark.filterwarnings("error")


def panels(result):
    return {axes.get_title("left"): axes for axes in result.plot().axes if axes.get_title("left")}


def bad(*numbers):
    return [{"number": n, "distance": 2.0 * (n - 1), "readings": 9, "reason": ""} for n in numbers]


def test_uncertainty_is_the_intervals_width_as_a_factor():
    result = line()
    model = result.model["resistivity"]
    logs = np.log(model.p95 / model.p05)
    drawn = panels(result)["Uncertainty"].collections[0].get_array()
    assert_allclose(drawn, colormaps["viridis"](logs / logs.max())[..., :3], atol=0.02)


def test_a_method_without_intervals_has_no_such_panel():
    found = panels(line(intervals=False))
    assert list(found) == ["Measured", "Predicted", "Model"]
    assert found["Model"].get_xlabel() == "Distance (m)"


def test_cells_fade_only_below_the_clear_coverage():
    result, clear = line(), line()
    clear.model["coverage"].best[:] = np.maximum(clear.model["coverage"].best, CLEAR)
    faded, full = (panels(one)["Model"].collections[0].get_array() for one in (result, clear))
    assert (faded[-1].min(axis=-1) > 0.7).all() and (full[-1].min(axis=-1) < 0.7).all()


def test_bad_electrodes_are_marked_and_close_ones_share_a_label():
    result = line(1000, rows=30, relief=40, bad_electrodes=bad(1000, 12, 13, 19, 400, 410))
    model = panels(result)["Model"]
    assert [text.get_text() for text in model.texts] == ["12…19 (3)", "400, 410", "1000"]
    x, z = model.lines[-1].get_data()
    assert sorted(x) == [22, 24, 36, 798, 818, 1998]
    assert_allclose(z, np.interp(x, *result.details["topography"]))


@pytest.mark.parametrize(("relief", "level", "drawn", "deep"), [(0, 3, -3, 3), (3, 102, 102, 5)])
def test_water_lies_over_the_ground_that_is_below_its_level(relief, level, drawn, deep):
    model = panels(line(relief=relief, water={"level": level, "resistivity": 30}))["Model"]
    ground, surface = (model.lines[i].get_ydata() for i in (0, 1))
    assert set(surface[np.isfinite(surface)]) == {drawn}
    assert (np.isnan(surface) == (ground > level)).all()
    assert min(model.get_ylim()) < drawn < max(model.get_ylim())
    assert model.texts[0].get_text() == f"Water: 30 ohm m, to {deep} m deep"


def test_headlines_leave_out_what_was_set_aside_and_the_stored_fit_does_not(capsys):
    result = line()
    headings = [text.get_text() for text in result.plot().texts]
    assert any("misfit 2.0%  ·  χ²/N 1  ·  220 readings, 2 set aside" in one for one in headings)
    _announce(result, Path("out"))
    assert "RMS misfit 2.0% (2 readings set aside)" in capsys.readouterr().out
    page = to_html(result, b"").decode()
    assert "RMS misfit</dt><dd>2.0%" in page and "Set aside from the misfit</dt><dd>2<" in page
    shown = pytest.approx({"rms": 0.02, "chi2": 1, "outliers": 2})
    assert headline(result) == {"without_outliers": shown} and headline(blundered()) == {}
    whole = np.sqrt(np.mean(result.data.residual**2))
    assert result.to_dict()["fit"] == pytest.approx({"rms": whole, "chi2": (whole / 0.02) ** 2})
    assert "outlier" not in result.to_dict()["data"]

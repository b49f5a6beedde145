"""The figure of a line with chargeability."""

from dataclasses import replace
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose

from subsonde.results.figures import line_panels, to_png
from tests.results.synthetic import line, polarised, unusable

pytestmark = pytest.mark.filterwarnings("error")


def panels(figure):
    """From the top of the page."""
    axes = sorted(figure.axes, key=lambda one: (-one.get_position().y0, one.get_position().x0))
    return {one.get_title("left"): one for one in axes if one.get_title("left")}


def scale(result):
    bars = {axes.get_ylabel(): axes for axes in result.plot().axes}
    return bars["Chargeability (mV/V)"].get_ylim()


@pytest.mark.parametrize("intervals", [True, False])
def test_its_section_is_directly_under_the_resistivitys_and_nothing_overlaps(intervals):
    result = polarised(line(relief=6, intervals=intervals, target={"low": 20, "high": 80}))
    result.model["target_chance"] = result.model["coverage"]
    figure, both = result.plot(), ("resistivity", "chargeability")
    assert list(found := panels(figure)) == [
        *(f"{kind} {name}" for name in both for kind in ("Measured", "Predicted")),
        *("Resistivity", "Chargeability", "Target"),
        *(f"Uncertainty of {name}" for name in both if intervals),
    ]
    assert "Verdict: doubtful  ·  RMS misfit 2.46 mV/V" in found["Chargeability"].get_title("right")
    assert {"Verdict: good", "Chargeability: doubtful"} <= {x.get_text() for x in figure.texts}
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert figure.get_figheight() < 18


def test_gaps_are_blank_and_only_readings_that_were_set_aside_are_crossed():
    result = polarised(line())
    result.data.extras["chargeability_observed"][20:30] = -5
    found, extras = panels(result.plot()), result.data.extras
    measured, predicted = found["Measured chargeability"], found["Predicted chargeability"]
    assert_allclose(measured.lines[0].get_xdata(), extras["midpoint"][[8, 70, 130]])
    assert predicted.get_title("right") == "Blank: 10 without a value"
    whole, gapped = (one.images[0] for one in (found["Measured resistivity"], measured))
    assert gapped.get_array().count() < whole.get_array().count()
    assert predicted.images[0].get_array().count() == gapped.get_array().count()
    assert -10 < gapped.norm.vmin < 0 and 40 < gapped.norm.vmax < 70


def test_a_gap_does_not_hide_a_reading_at_the_same_place():
    result = polarised(line())
    data = result.data
    twice = {name: np.tile(values, 2) for name, values in data.extras.items()}
    twice["chargeability_observed"] = np.where(np.arange(440) % 3, 5.0, np.nan)
    doubled = {key: np.tile(getattr(data, key), 2) for key in ("observed", "predicted", "error")}
    found = panels(replace(result, data=replace(data, extras=twice, **doubled)).plot())
    names = ("Measured resistivity", "Measured chargeability")
    assert len({found[name].images[0].get_array().count() for name in names}) == 1


def test_the_scale_is_set_by_neither_a_few_cells_nor_unseen_ones():
    result = polarised(line())
    before, best = scale(result), result.model["chargeability"].best
    best[0, :3] = best[-4:] = 900
    assert before[0] == 0 and 50 < before[1] <= scale(result)[1] < 65


def test_uniform_ground_has_one_colour_and_fades_by_its_own_coverage():
    result = polarised(line(), body=0.05)
    colours = panels(result.plot())["Chargeability"].collections[0].get_array()
    assert np.ptp(colours[:5], axis=(0, 1)).max() < 0.02
    assert result.model["coverage"].best[10, 0] > 0.2 and colours[10].min() > 0.5


def test_four_pseudosections_share_one_search():
    with mock.patch.object(line_panels, "KDTree", wraps=line_panels.KDTree) as tree:
        to_png(polarised(line()))
    assert tree.call_count == 1


def test_too_few_readings_add_only_the_verdict():
    figure = unusable().plot()
    assert list(panels(figure)) == ["Measured", "Predicted", "Model", "Uncertainty"]
    assert "Chargeability: poor" in [text.get_text() for text in figure.texts]

import dataclasses

import numpy as np
import pytest
from matplotlib.markers import CARETDOWN, CARETUP

from subsonde.results.figures import to_png
from subsonde.results.layers import at_depths, band
from tests.results.synthetic import blundered, sounding

pytestmark = pytest.mark.filterwarnings("error")


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def placed(**positions):
    result = sounding()
    data = dataclasses.replace(result.data, positions=result.data.positions | positions, extras={})
    return dataclasses.replace(result, data=data)


def test_the_band_follows_each_draws_own_interfaces():
    bases = np.linspace(10, 20, 101)[:, None]
    resistivity = np.tile([100.0, 1.0], (101, 1))
    depths = np.array([5.0, 12, 18, 25])
    _, *found = band(depths, at_depths(resistivity, bases, depths)).values()
    assert np.transpose(found).tolist() == [[100, 100, 100], [1, 100, 100], [1, 1, 100], [1, 1, 1]]


@pytest.mark.parametrize(("layers", "intervals"), [(1, True), (2, False), (12, True)])
def test_every_layer_is_drawn_and_all_text_is_on_the_page(layers, intervals):
    result = sounding(layers, intervals, survey="W" * 300)
    figure = result.plot()
    figure.canvas.draw()
    model = figure.axes[2]
    assert ("90% band" in labels(model)) == intervals
    resistivity, depth = model.lines[0].get_data()
    np.testing.assert_array_equal(resistivity[::2], result.model["resistivity"].best)
    np.testing.assert_array_equal(depth[1:-1:2], result.model["depth"].best)
    assert model.yaxis_inverted()
    for text in figure.texts:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_segments_are_told_apart_unless_mn_grows_at_every_reading():
    assert labels(sounding().plot().axes[0])[:2] == ["MN/2 = 0.5 m", "MN/2 = 2 m"]
    ab2 = np.geomspace(1, 100, 20)
    assert labels(placed(ab2=ab2, mn2=ab2 / 3).plot().axes[0]) == ["Observed", "Best fit"]


def test_dipole_dipole_is_drawn_against_offset():
    offset = np.arange(1.0, 21) * 10
    curve, residual, _ = placed(offset=offset, mn2=np.ones(20)).plot().axes
    assert residual.get_xlabel() == "Offset (m)"
    np.testing.assert_array_equal(curve.lines[0].get_xdata(), offset)


def marked(axes):
    return {text.get_text(): text.xy for text in axes.texts}


def test_readings_set_aside_and_excluded_are_marked_with_their_rows():
    result = blundered()
    curve = result.plot().axes[0]
    observed = result.data.observed
    assert labels(curve)[-2:] == ["Set aside (row)", "Excluded (row)"]
    assert marked(curve) == {"6": (6, observed[4]), "18": (100, observed[15]), "12": (25, 171)}
    assert observed[4] not in curve.lines[0].get_ydata()


@pytest.mark.parametrize(("slip", "edge", "arrow"), [(10, 0, CARETDOWN), (0.001, 1, CARETUP)])
def test_a_slipped_decimal_is_an_arrow_at_the_edge_of_the_residuals(slip, edge, arrow):
    curve, residual, _ = blundered(slip).plot().axes
    assert residual.get_ylim()[1] < 15 and curve.get_ylim()[0] > 10
    assert marked(residual)["6"] == (6, residual.get_ylim()[edge])
    assert any(line.get_marker() == arrow and 6 in line.get_xdata() for line in residual.lines)


@pytest.mark.parametrize("keys", [(), ("outlier",), ("row",)])
def test_a_blunder_flattens_nothing_whichever_extras_there_are(keys):
    result = blundered()
    data = dataclasses.replace(result.data, extras={key: result.data.extras[key] for key in keys})
    assert dataclasses.replace(result, data=data).plot().axes[1].get_ylim()[1] < 35


@pytest.mark.parametrize(("mn2", "segment", "label"), [(0, 1, "Segment 1"), (1, 0, "MN/2 = 0.5 m")])
def test_each_segment_has_its_own_line_without_mn_or_without_shifts(mn2, segment, label):
    result = blundered()
    result.data.positions["mn2"] *= mn2
    result.data.extras["segment"] *= segment
    curve = result.plot().axes[0]
    fits = [line for line in curve.lines if line.get_linestyle() == "-"]
    assert [len(line.get_xdata()) for line in fits] == [7, 5, 4, 4]
    assert labels(curve)[0] == label


def test_any_name_is_drawn_as_text():
    assert to_png(sounding(2, survey="$\\nonsense{$ မော် \udcff")).startswith(b"\x89PNG")

"""``--fix depth.N`` and ``--bounds depth.N``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from subsonde import InputError
from subsonde.options import Options
from subsonde.problems.sounding.setting import Setting
from tests.problems.test_sounding import sounding


def test_the_jacobian_follows_the_named_depths():
    given = {"fix": {"thickness.4": 6}, "bounds": {"depth.2": (8, 12), "depth.4": (30, 50)}}
    setting = Setting(sounding(), Options.check(given))
    layering = setting.layering(6)
    layers = np.log([200, 20, 90, 10, 800, 50, 3, 7, 24, 6, 30])
    own, target = layering.from_layers(layers), setting.target(layering, setting.segments.white)
    assert_allclose(np.exp(own[6:]), [3, 10, 40, 6, 30])
    assert_allclose(layering.to_layers(own), layers)
    steps = 1e-5 * np.eye(len(own))
    slopes = [target.misfit(own + step) - target.misfit(own - step) for step in steps]
    assert_allclose(target.forward.linearise(own).matrix, np.transpose(slopes) / 2e-5, atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "network", "smc", "svd"])
def test_every_draw_keeps_to_a_depths_bounds(method):
    result = subsonde.invert(sounding(), method=method, layers=3, bounds="depth.2=27:31")
    depth = result.model["depth"]
    assert np.all((depth.draws[:, 1] > 26.999) & (depth.draws[:, 1] < 31.001))
    assert np.all(result.model["thickness"].draws > 0)
    assert depth.p50[0] == pytest.approx(4, rel=0.15)


def test_a_depth_and_a_thickness_fix_the_layer_above():
    model = subsonde.invert(sounding(), fix={"depth.2": 29, "thickness.2": 25}).model
    assert_allclose(model["depth"].draws[:, :2] / [4, 29], 1)


def test_fixed_thicknesses_may_lie_within_a_depths_bounds():
    fix = {"thickness.1": 4, "thickness.2": 25}
    model = subsonde.invert(sounding(), layers=3, fix=fix, bounds="depth.2=20:30").model
    assert_allclose(model["depth"].best, [4, 29])


def test_a_thickness_that_is_worked_out_is_found_at_its_bound():
    bounds = {"thickness.1": (1, 10), "thickness.2": (1, 23)}
    result = subsonde.invert(sounding(), layers=3, fix="depth.2=29", bounds=bounds)
    assert "thickness.2 is pressed against its upper bound of 23 m" in " ".join(result.reasons)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fix": "depth=5"}, "say which, as in depth.2"),
        ({"fix": "depth.3=5", "layers": 3}, "choose from depth.1, depth.2, resistivity"),
        ({"fix": "depth.1=0"}, "more than zero"),
        ({"fix": ["depth.1=9", "depth.2=5"]}, "more than the 9 m of depth.1"),
        ({"fix": ["thickness.1=9", "depth.2=5"]}, "add up to more"),
        ({"fix": ["thickness.1=1", "thickness.2=1", "depth.2=5"]}, "no room"),
        ({"fix": "depth.2=29", "method": "bnn"}, "not depths"),
    ],
)
def test_depths_that_cannot_be_are_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        subsonde.invert(sounding(), **options)

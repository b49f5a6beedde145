"""Doubt about the stated contrast reaches a body's intervals."""

import numpy as np
import pytest
from scipy.special import ndtri

from subsonde.options import Options
from subsonde.physics.gravity.constants import G
from subsonde.problems.body.doubt import Doubt
from subsonde.problems.body.setting import settings_of
from subsonde.problems.body.shapes import PRISM
from tests.problems.test_body import EVEN, OTHERS, invert, profile

STATED = 400
# True contrasts that are spread evenly over the default prior.
CONTRASTS = STATED * np.exp(0.15 * ndtri((np.arange(10) + 0.5) / 10))
SLAB = {"position": 4, "width": 40, "top": 14, "bottom": 22}


def sphere(contrast, radius=8):
    amplitude = 4 / 3 * np.pi * G * contrast * radius**3
    return profile(EVEN[::2], {"depth": 14, "amplitude": amplitude}, "sphere", noise=0.005)


def slab(contrast):
    return profile(EVEN[::2], SLAB | {"density": contrast}, "prism", noise=0.005)


def holds(draws, value):
    low, high = np.percentile(draws, [5, 95])
    return low < value < high


@pytest.mark.parametrize(("error", "fewest", "most"), [(None, 8, 10), (0, 0, 4)])
def test_a_radius_is_covered_when_the_contrast_is_off(error, fewest, most, seed=0):
    options = {"shape": "sphere", "density": STATED, "density_error": error, "seed": seed}
    results = [invert(sphere(contrast), **options) for contrast in CONTRASTS]
    assert fewest <= sum(holds(r.model["radius"].draws, 8) for r in results) <= most
    assert results[0].details["density_error"] == (0.15 if error is None else 0)


@pytest.mark.slow
@pytest.mark.parametrize(("error", "fewest", "most"), [(None, 8, 10), (0, 0, 3)])
def test_a_prisms_thickness_is_covered_when_the_contrast_is_off(error, fewest, most, seed=0):
    options = {"shape": "prism", "density": STATED, "density_error": error, "seed": seed}
    models = [invert(slab(contrast), **options).model for contrast in CONTRASTS]
    assert fewest <= sum(holds(m["bottom"].draws - m["top"].draws, 8) for m in models) <= most


@pytest.mark.parametrize("method", ["auto", "smc", "network"])
def test_a_contrast_that_the_readings_leave_free_keeps_its_prior(method, seed=0):
    options = {"shape": "prism", "density": -STATED, "method": method, "seed": seed}
    doubted, exact = (invert(slab(-STATED), density_error=e, **options) for e in ("10%", 0))
    drawn = np.log(doubted.model["density"].draws / -STATED)
    assert (drawn.mean(), drawn.std()) == pytest.approx((0, 0.1), abs=0.03)
    assert doubted.model["density"].best == pytest.approx(-STATED)
    assert np.ptp(exact.model["density"].draws) == 0
    assert not any("density" in warning for warning in doubted.warnings)
    if method != "network":
        assert doubted.model["bottom"].best == pytest.approx(exact.model["bottom"].best, rel=0.01)


def test_readings_that_fix_the_contrast_overrule_the_stated_one(seed=0):
    body = OTHERS["prism"] | {"top": 2, "density": 500}
    result = invert(profile(EVEN, body, "prism", noise=0.001), density=STATED, seed=seed)
    found = result.model["density"]
    assert (found.p05, found.p95) == pytest.approx((500, 500), rel=0.03)
    assert found.best == pytest.approx(STATED)
    assert any("readings favour a contrast" in warning for warning in result.warnings)


def test_the_doubt_lifts_no_sphere_out_of_the_ground(seed=0):
    model = invert(sphere(STATED, 13.6), shape="sphere", density=STATED, seed=seed).model
    assert np.all(model["radius"].draws <= model["depth"].draws)
    assert model["radius"].p05 < 13


def test_a_contrast_that_is_too_small_by_less_than_its_error_is_not_impossible():
    survey, options = sphere(1.2 * STATED, 13.8), {"shape": "sphere", "density": STATED}
    assert invert(survey, **options, density_error=0).verdict == "poor"
    assert invert(survey, **options).verdict == "good"


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "sphere"},
        {"density": STATED, "fix": ["density=450"]},
        {"density": STATED, "method": "modular"},
    ],
)
def test_an_error_with_nothing_to_act_on_is_reported(options):
    result = invert(sphere(STATED), density_error="20%", **options)
    assert sum("density_error has no effect" in warning for warning in result.warnings) == 1
    assert not result.details.get("density_error")


def test_derivatives_and_slides_by_the_contrasts_quantile():
    exact = settings_of(slab(STATED), Options(density="400"))[0].target(PRISM)
    forward, q = Doubt(STATED, 0.2).target(exact).forward, np.array([[3, 3.5, 2.4, 3, 0.8]]).T
    nudged, step = q + 1e-7 * np.eye(5), np.array([0.5])
    response, jacobian = forward.batch(q)
    np.testing.assert_allclose(
        (forward.batch(nudged)[0] - response) / 1e-7, jacobian[..., 0].T, atol=1e-6
    )
    moved, log_jacobian = forward.slide(q, step)
    np.testing.assert_allclose(forward.slide(moved, -step)[0], q)
    slopes = (forward.slide(nudged, step)[0] - moved) / 1e-7
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian[0], abs=1e-4)

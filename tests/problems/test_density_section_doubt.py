"""Doubt about the stated contrast reaches a section's draws."""

import numpy as np
import pytest

from subsonde.physics.gravity.bodies import prism
from subsonde.surveys.profile import GravityProfile
from tests.problems.test_density_section import EVEN, cylinder, invert

AREA = np.pi * 30**2


def noise(clean, share, seed):
    return share * np.abs(clean).max() * np.random.default_rng(seed).standard_normal(len(clean))


@pytest.mark.slow
@pytest.mark.parametrize(("true", "stated"), [(420, 500), (-600, -500)])
def test_the_area_is_covered_when_the_contrast_is_off(true, stated, seed=0):
    survey = cylinder(contrast=true, added=noise(cylinder().observed, 0.01, seed))
    doubted, exact = (invert(survey, stated, density_error=e, seed=seed) for e in (None, 0))
    assert (doubted.details["density_error"], exact.details["density_error"]) == (0.15, 0)
    for result in (doubted, exact):
        area, mass = result.details["area"], result.details["excess_mass"]
        assert (area["p05"] < AREA < area["p95"]) == (result is doubted)
        # The readings fix the mass, whatever the contrast.
        assert (mass["p05"], mass["p95"]) == pytest.approx([true * AREA] * 2, rel=0.07)
    np.testing.assert_array_equal(doubted.model["density"].best, exact.model["density"].best)
    assert set(np.unique(exact.model["density"].draws)) == {0, stated}
    vague, sharp = (r.model["probability"].best for r in (doubted, exact))
    assert np.sum(vague * (1 - vague)) > np.sum(sharp * (1 - sharp))
    # The readings say nothing of a cylinder's contrast, and nor may the prior on its outline.
    drawn = np.log(np.max(doubted.model["density"].draws / stated, axis=(1, 2)))
    assert (drawn.mean(), drawn.std()) == pytest.approx((0, 0.14), abs=0.03)
    assert not doubted.warnings


@pytest.mark.slow
def test_an_outcrop_rules_out_contrasts_that_are_too_small(seed=0):
    clean = prism(EVEN, 0.0, 240, 360, 0, 60, 650)
    survey = GravityProfile(distance=EVEN, observed=clean + noise(clean, 0.005, seed))
    result = invert(survey, 500, error="0.5%", seed=seed)
    assert np.percentile(result.model["density"].draws.max(axis=(1, 2)), 5) > 520
    assert result.model["density"].best.max() == 500
    assert any("readings favour a contrast" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["forced", "network"])
def test_methods_without_chains_take_the_contrast_as_exact(method):
    result = invert(cylinder(), method=method, density_error="20%")
    assert result.details["density_error"] == 0
    assert any("density_error has no effect" in warning for warning in result.warnings)

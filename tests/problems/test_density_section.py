import json
from pathlib import Path

import numpy as np
import pytest

import subsonde
from subsonde import problems
from subsonde.errors import InputError
from subsonde.physics.gravity.bodies import horizontal_line
from subsonde.recipes import Recipe
from subsonde.surveys.profile import GravityProfile

EXAMPLES = Path(__file__).parents[2] / "examples"
EVEN = np.linspace(0, 600, 61)


def cylinder(x=EVEN, height=0.0, contrast=500, scale=1.0, added=0.0, **more):
    """A radius of 30 m, 70 m below 280 m, all times the scale."""
    g = horizontal_line(x, height, 280, 70, np.pi * 30**2 * contrast) + added
    height = np.broadcast_to(height * scale, x.shape)
    return GravityProfile(name="c", distance=x * scale, observed=g * scale, height=height, **more)


def invert(survey, density=500, **options):
    return subsonde.invert(survey, problem="density-section", density=density, **options)


def overlap(result, scale=1.0):
    z, x = result.coords["depth"][:, None] / scale, result.coords["distance"] / scale
    true, found = np.hypot(x - 280, z - 70) < 30, np.abs(result.model["density"].best) > 0
    return (true & found).sum() / (true | found).sum()


@pytest.mark.parametrize("method", [pytest.param("auto", marks=pytest.mark.slow), "forced"])
@pytest.mark.parametrize(("scale", "contrast"), [(0.02, -1800), (100, 250)])
def test_a_cylinder_is_recovered_at_any_scale_and_sign(method, scale, contrast, tmp_path):
    result = invert(cylinder(contrast=contrast, scale=scale), contrast, method=method)
    assert overlap(result, scale) > 0.7
    assert set(np.unique(result.model["density"].best)) == {0, contrast}
    assert result.details["area"]["best"] == pytest.approx(np.pi * (30 * scale) ** 2, rel=0.06)
    saved = json.loads((result.save(tmp_path / "out") / "result.json").read_text())
    assert (saved["model"]["density"]["p05"] is None) == (method == "forced")
    assert ("probability" in saved["model"]) == (method == "auto")


@pytest.mark.slow
def test_uneven_shuffled_stations_on_a_hill_with_noise_and_a_trend():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 600, 90)
    height = 25 * np.exp(-(((x - 200) / 120) ** 2))
    added = 0.001 * x - 3 + rng.normal(0, 0.004, 90)
    result = invert(cylinder(x, height, added=added, datum=100.0), regional=1)
    assert overlap(result) > 0.6
    assert result.verdict == "good"
    assert result.details["noise"] == pytest.approx(0.004, rel=0.3)
    assert np.isnan(result.model["probability"].best[0, -1])


@pytest.mark.slow
def test_larger_errors_leave_more_cells_in_doubt():
    sharp, vague = (invert(cylinder(), error=e).model["probability"].best for e in ("1%", "15%"))
    assert np.sum(vague * (1 - vague)) > 1.3 * np.sum(sharp * (1 - sharp))


@pytest.mark.slow
def test_a_seed_repeats_and_a_cramped_section_is_flagged():
    first, second = (invert(cylinder(), bounds={"depth": (0, 75)}) for _ in range(2))
    assert (first.model["probability"].best == second.model["probability"].best).all()
    assert any("bottom of the section" in reason for reason in first.reasons)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": None}, "needs the body's density contrast"),
        ({"density": -500}, "wrong sign"),
        ({"density": 10}, "larger than any body"),
        ({"density": "exponential:contrast=400,decay=1e-3"}, "one contrast"),
        ({"bounds": {"radius": (1, 2)}}, "not radius"),
        ({"bounds": {"distance": (700, 900)}}, "miss the profile"),
        ({"bounds": {"depth": (-90, 0)}}, "above the ground"),
    ],
)
def test_bad_options_say_what_is_wrong(options, message):
    with pytest.raises(InputError, match=message):
        invert(cylinder(), **options)


@pytest.mark.slow
def test_the_example_t_is_fitted_with_its_true_area_and_centre():
    (survey,) = subsonde.read(EXAMPLES / "surveys" / "synthetic-t-body.csv")
    result = invert(survey)
    assert result.verdict == "good"
    assert result.details["area"]["best"] == pytest.approx(7080, rel=0.05)
    assert result.details["centre_depth"]["best"] == pytest.approx(53.2, rel=0.1)


def test_simulated_bodies_explain_their_readings_down_to_the_noise():
    simulator = problems.simulator(Recipe.load(EXAMPLES / "recipes" / "density-section-small.toml"))
    batch = simulator.sample(np.random.default_rng(0), 2000)
    misfit = simulator.misfit(batch, simulator.encode(batch)[1])
    assert np.mean(misfit / batch["noise"]) == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_an_anomaly_on_few_stations_is_not_taken_for_noise():
    result = invert(cylinder(np.linspace(0, 600, 8)))
    assert result.details["area"]["best"] == pytest.approx(np.pi * 30**2, rel=0.25)

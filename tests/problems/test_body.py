import json

import numpy as np
import pytest

import subsonde
from subsonde import problems
from subsonde.errors import InputError
from subsonde.physics.gravity.constants import G
from subsonde.problems.body.shapes import SHAPES
from subsonde.recipes import Recipe
from subsonde.surveys.profile import GravityProfile

EVEN = np.linspace(-50, 50, 51)
UNEVEN = np.random.default_rng(0).uniform(-60, 90, 45)
CYLINDERS = {
    "metres": (EVEN, {"position": 0, "top": 10, "bottom": 30, "amplitude": -20}),
    "deep": (EVEN, {"position": 0, "top": 20, "bottom": 50, "amplitude": -8}),
    "kilometres": (
        EVEN * 300 + 5e5,
        {"position": 503_100, "top": 1450, "bottom": 9260, "amplitude": 10_300},
    ),
    "uneven": (UNEVEN, {"position": 7, "top": 15, "bottom": 60, "amplitude": 3}),
    "coarse": (EVEN[::4], {"position": -11, "top": 13, "bottom": 32, "amplitude": 9}),
    "truncated": (EVEN, {"position": 39, "top": 12, "bottom": 40, "amplitude": -5}),
}
OTHERS = {
    "sphere": {"position": 5, "depth": 14, "amplitude": -40},
    "horizontal-cylinder": {"position": -8, "depth": 9, "amplitude": 2},
    "prism": {"position": 4, "width": 30, "top": 6, "bottom": 18, "density": 400},
}


def profile(distance=EVEN, body=CYLINDERS["metres"][1], shape="vertical-cylinder", **more):
    height = more.get("height", 0 * distance)
    stations = {"distance": list(distance), "height": list(height), "shape": shape}
    gravity = problems.get("body").forward(stations | body)["gravity (mGal)"]
    noise = more.get("noise", 0) * np.random.default_rng(3).standard_normal(len(gravity))
    observed = gravity + noise * np.abs(gravity).max() + more.get("trend", 0)
    return GravityProfile(name="test", distance=distance, observed=observed, height=height)


def invert(survey, **options):
    return subsonde.invert(survey, problem="body", **options)


def assert_near(result, body, share, which="best"):
    for name, value in body.items():
        size = body.get("top", body.get("depth")) if name == "position" else abs(value)
        assert abs(getattr(result.model[name], which) - value) < share * size, name


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.name)
def test_derivatives_match_the_physics(shape):
    x, height = np.array([3, 2.0, 2.3, 2.9, 1.0])[: len(shape.parameters)], np.abs(EVEN) / 20
    response, jacobian = shape.linearise(EVEN, height, x[:, None])
    np.testing.assert_allclose(response[:, 0], shape.response(EVEN, height, x), rtol=1e-9)
    for slope, step in zip(jacobian[..., 0], 1e-5 * np.eye(len(x)), strict=True):
        change = shape.response(EVEN, height, x + step) - shape.response(EVEN, height, x - step)
        np.testing.assert_allclose(slope, change / 2e-5, atol=1e-6 * np.abs(slope).max())


@pytest.mark.parametrize("case", CYLINDERS)
def test_auto_recovers_a_clean_cylinder(case):
    result = invert(profile(*CYLINDERS[case]), shape="vertical-cylinder")
    for which in ("best", "p50"):
        assert_near(result, CYLINDERS[case][1], 0.01, which)
    assert result.verdict == "good"


@pytest.mark.parametrize("case", CYLINDERS)
@pytest.mark.parametrize("method", ["modular", "moving-average"])
def test_the_papers_methods_recover_a_clean_cylinder(method, case):
    result = invert(profile(*CYLINDERS[case]), method=method)
    assert_near(result, CYLINDERS[case][1], 0.1)
    assert result.model["top"].p50 is None
    assert result.verdict == "good"


@pytest.mark.parametrize("shape", [*OTHERS, "vertical-cylinder"])
def test_the_true_shape_ranks_first(shape):
    body = OTHERS.get(shape, CYLINDERS["metres"][1])
    result = invert(profile(EVEN[::2], body, shape, noise=0.001))
    assert result.details["shape"] == shape
    assert sum(result.details["shape_probabilities"].values()) == pytest.approx(1, abs=1e-3)
    assert_near(result, body, 0.1)
    assert result.plot().axes[1].get_ylim()[0] > body.get("bottom", body.get("depth"))


@pytest.mark.parametrize("shape", [SHAPES[0], SHAPES[3]], ids=lambda shape: shape.name)
def test_a_slide_keeps_the_far_field_and_knows_its_jacobian(shape):
    x = np.array([3, 2.0, 2.9, 3.2, 1.0])[
        [0, 1, 2, 3, 4] if shape.name == "prism" else [0, 2, 3, 4]
    ]
    step, far = np.array([-0.4]), np.array([-900.0, 700])
    moved, log_jacobian = shape.slide(x[:, None], step)
    np.testing.assert_allclose(shape.slide(moved, -step)[0][:, 0], x)
    np.testing.assert_allclose(shape.response(far, 0, moved[:, 0]), shape.response(far, 0, x), 1e-3)
    slopes = (shape.slide(x[:, None] + 1e-6 * np.eye(len(x)), step)[0] - moved) / 1e-6
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian[0], abs=1e-4)


def test_the_network_changes_the_route_and_not_the_posterior():
    survey = profile(noise=0.02)
    guided, plain = (invert(survey, shape="vertical-cylinder", method=m) for m in ("auto", "smc"))
    for name, estimate in guided.model.items():
        assert abs(estimate.p50 - plain.model[name].p50) < 0.15 * (estimate.p95 - estimate.p05)
    assert (guided.model["top"].draws < guided.model["bottom"].draws).all()
    # From the prior it takes 62,000 to 66,000 calls. The network makes that 47,000, except for one
    # seed in four, whose islands need further moves to agree.
    runs = (invert(survey, shape="vertical-cylinder", seed=seed) for seed in range(8))
    assert any(r.details["forward_calls"] < 0.85 * plain.details["forward_calls"] for r in runs)


def test_dnn_finds_a_prism_at_any_scale_and_sign():
    body = {"position": 900, "width": 2400, "top": 900, "bottom": 2100, "density": -200}
    result = invert(profile(EVEN * 200, body, "prism"), method="dnn")
    assert_near(result, {name: body[name] for name in ("position", "top", "width")}, 0.3)
    assert result.model["density"].best < 0
    assert result.data.rms < 0.08 * np.abs(result.data.observed).max()


def test_a_trend_of_the_other_sign_and_uneven_ground():
    survey = profile(trend=30 + 0.05 * EVEN, height=2 + np.sin(EVEN / 9))
    result = invert(survey, shape="vertical-cylinder", regional=1)
    assert_near(result, CYLINDERS["metres"][1], 0.01)


def test_signed_bounds_and_fixed_values():
    options = {"bounds": ["amplitude=-15:5", "top=0:50"], "fix": ["bottom=30"]}
    result = invert(profile(noise=0.01), **options)
    assert result.model["bottom"].best == 30
    assert result.model["amplitude"].draws.min() >= -15
    assert any("amplitude is pressed" in reason for reason in result.reasons)


@pytest.mark.parametrize(
    ("shape", "amplitude"),
    [("sphere", 4 / 3 * 8**3), ("horizontal-cylinder", 2 * 8**2), ("vertical-cylinder", 8**2)],
)
def test_radius_follows_from_density(shape, amplitude):
    depths = {"top": 10, "bottom": 30} if shape == "vertical-cylinder" else {"depth": 10}
    survey = profile(EVEN, depths | {"amplitude": -600 * np.pi * G * amplitude}, shape)
    result = invert(survey, shape=shape, density="-600")
    assert result.model["radius"].best == pytest.approx(8, rel=0.01)
    assert any("radius" in warning for warning in result.warnings) == ("top" in depths)


@pytest.mark.parametrize("method", ["auto", "modular", "moving-average", "dnn"])
def test_noise_alone_is_not_good(method):
    noise = np.random.default_rng(1).standard_normal(len(EVEN))
    survey = GravityProfile(name="noise", distance=EVEN, observed=noise)
    shape = "sphere" if method == "auto" else None
    assert invert(survey, method=method, shape=shape).verdict == "poor"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": "400"}, "anomaly is negative"),
        ({"density": "400", "method": "dnn"}, "anomaly is negative"),
        ({"fix": ["amplitude=20"]}, "anomaly is negative"),
        ({"bounds": ["amplitude=1:20"]}, "anomaly is negative"),
        ({"fix": ["top=40", "bottom=30"]}, "top must lie above"),
        ({"fix": ["top=4", "depth=30"]}, "no shape has"),
        ({"shape": "cone"}, "no shape 'cone'"),
        ({"shape": "sphere", "method": "modular"}, "vertical-cylinder only"),
    ],
)
def test_contradictions_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        invert(profile(), **options)


def test_moving_average_table_is_saved(tmp_path):
    folder = invert(profile(), method="moving-average").save(tmp_path / "out")
    scan = json.loads((folder / "result.json").read_text())["details"]["moving_average"]
    row = np.argmin(np.abs(np.array(scan["bottom"]) - 30))
    np.testing.assert_allclose(scan["top"][row], 10, rtol=0.01)
    assert "assumed bottom" in (folder / "report.html").read_text()


def test_simulated_targets_reproduce_their_readings(examples):
    simulator = problems.simulator(Recipe.load(examples / "recipes" / "body-prisms.toml"))
    batch = simulator.sample(np.random.default_rng(0), 200)
    misfit = simulator.misfit(batch, simulator.encode(batch)[1])
    assert np.mean(misfit / batch["noise"]) == pytest.approx(1, abs=0.05)


def test_a_profile_that_noise_has_made_negative_is_still_encoded(examples):
    simulator = problems.simulator(Recipe.load(examples / "recipes" / "body-prisms.toml"))
    batch = simulator.sample(np.random.default_rng(0), 5)
    inputs, targets = simulator.encode(batch | {"observed": batch["observed"] - 2})
    assert max(np.abs(inputs).max(), np.nanmax(np.abs(targets))) < 1e12


def test_one_wild_reading_is_no_body():
    survey = GravityProfile(name="spike", distance=EVEN, observed=1.0 * (EVEN == 0))
    assert any("one or two readings" in reason for reason in invert(survey, method="dnn").reasons)


@pytest.mark.parametrize("method", ["auto", "smc"])
def test_an_exact_fit_to_few_stations_is_not_missed(method):
    distance = np.array([-46, -45, -44, -27, -21, -12, -11, -9, -6, 1, 15, 34, 40, 47, 50.0])
    body = {"position": 12, "top": 15, "bottom": 25, "amplitude": 11}
    result = invert(profile(distance, body), method=method)
    assert result.details["shape"] == "vertical-cylinder"
    assert_near(result, body, 0.01, "p50")


def test_modular_doubts_a_peak_between_stations():
    assert "Too few stations" in " ".join(invert(profile(EVEN[::6]), method="modular").reasons)


@pytest.mark.parametrize("seed", range(3))
def test_the_shape_is_found_without_the_network(seed):
    survey = profile(body=OTHERS["sphere"], shape="sphere", noise=0.01)
    assert invert(survey, method="smc", seed=seed).details["shape"] == "sphere"

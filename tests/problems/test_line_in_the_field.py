"""Lines with the faults of real ones: their errors, their length, and water over them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subsonde
from subsonde import InputError, ResistivityLine, problems
from subsonde.options import Options
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.resistivity_line.errors import SharedErrors
from subsonde.problems.resistivity_line.layout import Layout, standard_array
from subsonde.problems.resistivity_line.scatter import error_model

CASES = Path(__file__).parent / "cases/lines"
READING_CASES = Path(__file__).parents[1] / "surveys/cases/lines"


def inverted(path, **options):
    (line,) = subsonde.read(path)
    return subsonde.invert(line, **options)


def layered(electrodes, resistivity=(40, 400), depth=5.0):
    return SoundingForward.from_electrodes(*electrodes)(
        np.array(resistivity, float), np.array([depth])
    )


def modelled(model):
    *electrodes, clean = problems.get("resistivity-line").forward(model).values()
    return np.array(electrodes), np.abs(clean)


def line_of(electrodes, clean, noise=0.02, **more):
    observed = clean * np.random.default_rng(0).lognormal(0, noise, len(clean))
    return ResistivityLine(**dict(zip("abmn", electrodes, strict=True)), observed=observed, **more)


def interface(result, level):
    """Where each column first passes this resistivity."""
    depth, picks = result.coords["depth"], []
    for column in np.log(result.model["resistivity"].best / level).T:
        past = np.argmax(np.sign(column) != np.sign(column[0]))
        above, below = np.abs(column[[past - 1, past]])
        picks.append((depth[past - 1] * below + depth[past] * above) / (above + below))
    return np.array(picks)


def bad(result):
    return [(one["number"], one["distance"]) for one in result.details["bad_electrodes"]]


DIPOLES, WENNER = (2 * standard_array(name, 32) for name in ("dipole-dipole", "wenner"))


def test_stacking_errors_are_raised_to_the_floor():
    stacked, plain = (inverted(CASES / f"stacking-errors{end}.ohm") for end in ("", "-removed"))
    assert (stacked.verdict, plain.verdict) == ("good", "good")
    assert_allclose(stacked.model["resistivity"].best, plain.model["resistivity"].best)
    assert "0.1% are too small" in " ".join(stacked.warnings)
    assert not plain.warnings


def test_the_users_own_error_has_no_floor():
    result = inverted(CASES / "stacking-errors.ohm", error="0.2%")
    assert_allclose(result.data.error, 0.002)
    assert "misfit-over-errors" in [finding.code for finding in result.findings]


def test_errors_beyond_what_the_readings_show_widen_the_intervals():
    line = line_of(WENNER, layered(WENNER))
    found = [subsonde.invert(line, error=size).model["resistivity"] for size in (None, "2%", "15%")]
    inferred, true, large = (np.median(np.log(one.p95 / one.p05)[:6]) for one in found)
    assert true == pytest.approx(inferred, rel=0.05)
    assert large > 1.2 * true


@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_reciprocals_name_a_bad_electrode(method):
    result = inverted(READING_CASES / "bad-electrode-reciprocals.ohm", method=method)
    assert bad(result) == [(12, 22)]
    assert "Electrode 12, at 22 m, is bad" in result.warnings[0]
    uses = np.any([at == 22 for at in result.data.positions.values()], axis=0)
    np.testing.assert_array_equal(result.data.extras["weight"] < 0.5, uses)
    assert result.verdict == "good"
    assert result.details["reciprocal_error"]["share"] < 0.02


@pytest.mark.parametrize("electrodes", [DIPOLES, WENNER], ids=["dipoles", "wenner"])
@pytest.mark.parametrize(("gain", "scatter"), [(1, 0.3), (1.5, 0), (0.1, 0)])
def test_a_bad_electrode_is_found_without_reciprocals(electrodes, gain, scatter):
    uses, clean = (electrodes == 26).any(axis=0), layered(electrodes)
    faults = gain * np.random.default_rng(1).lognormal(0, scatter, len(uses))
    result = subsonde.invert(line_of(electrodes, clean * np.where(uses, faults, 1)))
    assert (bad(result), result.verdict) == ([(14, 26)], "good")
    assert_allclose(interface(result, 126)[12:-12], 5, rtol=0.3)


@pytest.mark.parametrize("method", ["auto", "smooth"])
@pytest.mark.parametrize(("count", "dyke", "ends"), [(24, 3, [22.5, 24.5]), (48, 10, [45, 49])])
def test_a_dyke_is_no_bad_electrode(method, count, dyke, ends):
    model = {"arrays": ["dipole-dipole"], "electrodes": count, "spacing": 2, "resistivity": 100}
    electrodes, clean = modelled(model | {"blocks": [{"resistivity": dyke, "distance": ends}]})
    result = subsonde.invert(line_of(electrodes, clean), method=method)
    assert not bad(result)
    assert result.details["outliers"] < 0.1 * len(clean)
    shallow = result.model["resistivity"].best[result.coords["depth"] < 3].min(axis=0)
    assert ends[0] < result.coords["distance"][shallow.argmin()] < ends[1]
    assert shallow.min() < 3 * dyke


def test_several_bad_electrodes_are_a_reason_for_doubt():
    uses = np.isin(DIPOLES, [10, 24, 38]).any(axis=0)
    faults = np.random.default_rng(1).lognormal(0, 0.5 * uses)
    result = subsonde.invert(line_of(DIPOLES, layered(DIPOLES) * faults))
    assert [distance for _, distance in bad(result)] == [10, 24, 38]
    assert [finding.code for finding in result.findings] == ["bad-electrodes"]


def misplaced(electrodes, by):
    """Uniform ground of 100 ohm m, where the electrode at 30 m is really this much further on."""
    moved = np.where(electrodes == 30, 30 + by, electrodes)
    return line_of(electrodes, 100 * _level_resistance(moved) / _level_resistance(electrodes))


def test_a_misplaced_electrode_is_allowed_for_and_draws_nothing():
    allowed, forced = (subsonde.invert(misplaced(DIPOLES, 0.4), shifts=on) for on in (True, False))
    assert allowed.details["electrode_displacement"][15] == pytest.approx(0.4, abs=0.12)
    assert "Electrode 16, at 30 m, seems to stand" in " ".join(allowed.warnings)
    assert not bad(allowed)
    assert_allclose(allowed.model["resistivity"].best, 100, rtol=0.25)
    assert_allclose(forced.data.extras["shift"], 1)


@pytest.mark.parametrize("electrodes", [DIPOLES, WENNER], ids=["dipoles", "wenner"])
def test_an_electrode_that_is_far_out_of_place_is_set_aside(electrodes):
    result = subsonde.invert(misplaced(electrodes, 1.2))
    assert bad(result) == [(16, 30)]
    assert_allclose(result.model["resistivity"].best, 100, rtol=0.25)


def _level_resistance(electrodes):
    a, b, m, n = electrodes
    return 1 / abs(a - m) - 1 / abs(a - n) - 1 / abs(b - m) + 1 / abs(b - n)


@pytest.mark.parametrize("name", ["dipole-dipole", "wenner", "pole-dipole", "pole-pole"])
def test_the_effect_of_a_displacement_is_the_derivative_of_the_reading(name):
    electrodes, moves = 3 * standard_array(name, 16), np.random.default_rng(0).normal(0, 1e-5, 16)
    errors = SharedErrors(Layout(electrodes))
    far = np.where(np.isfinite(electrodes), electrodes, [[0], [1e12], [0], [-1e12]])
    change = np.log(_level_resistance(far + 3 * moves[errors.index]) / _level_resistance(far))
    assert_allclose(errors.displacement @ moves[: len(errors.places)], change, atol=1e-8)


def test_the_error_model_finds_a_share_and_a_voltage_among_blunders():
    rng = np.random.default_rng(0)
    resistance = np.exp(rng.uniform(-7, 2, 1000))
    values = rng.normal(0, np.hypot(0.02, 2e-4 / resistance))
    values[:20] = 3
    assert_allclose(error_model(values, resistance), (0.02, 2e-4), rtol=0.25)


def test_readings_of_tiny_voltages_count_for_little():
    clean = layered(DIPOLES, (200, 20))
    resistance = np.abs(clean * _level_resistance(DIPOLES))
    error = 0.25 * np.quantile(resistance, 0.1) / resistance
    observed = np.abs(clean * np.random.default_rng(2).normal(1, error))
    result = subsonde.invert(line_of(DIPOLES, observed))
    weak, strong = error > 0.15, error < 0.01
    assert np.median(result.data.error[weak]) > 4 * np.median(result.data.error[strong])
    assert_allclose(interface(result, 63)[12:-12], 5, rtol=0.3)


@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_smoothness_trades_roughness_for_misfit(method, examples):
    path = examples / "surveys/synthetic-valley.csv"
    results = [inverted(path, method=method, smoothness=s) for s in (0.25, None, 4, 30)]
    roughness = [np.sum(np.diff(np.log(r.model["resistivity"].best)) ** 2) for r in results]
    assert np.all(np.diff(roughness) < 0)
    assert np.all(np.diff([r.details["rms_without_outliers"] for r in results]) > 0)


def test_a_shallow_line_gets_thin_rows():
    section = Layout(DIPOLES[:, np.ptp(DIPOLES, axis=0) <= 16]).fine_section()
    assert section.shape[0] >= 18
    assert np.diff(section.depth_edges).max() < 0.5


@pytest.mark.slow
def test_a_long_line_finds_its_two_layers_all_along_in_little_memory():
    tracemalloc.start()
    try:
        result = inverted(CASES / "long-321-two-layer.ohm")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.6e9
    best, depth = result.model["resistivity"].best, result.coords["depth"]
    assert (result.verdict, best.shape[1], bad(result)) == ("good", 640, [])
    assert_allclose(best[depth < 1.5], 120, rtol=0.2)
    assert_allclose(best[(depth > 6) & (depth < 12)], 30, rtol=0.2)
    assert_allclose(interface(result, 60), 3, rtol=0.25)


@pytest.fixture(scope="module")
def flooded():
    """Mud of 60 ohm m, 4 m thick, on rock of 600, under a lake of 15 that shoals to a bank."""
    ground = [[0, 12, 24, 62], [0.5, -1, -3, -3]]
    model = {"electrodes": 32, "spacing": 2, "topography": ground, "resistivity": 600}
    model |= {"blocks": [{"resistivity": 60, "depth": [0, 4]}]}
    electrodes, clean = modelled(model | {"water": {"depth": 3, "resistivity": 15}})
    return line_of(electrodes, clean, 0.01, topography=ground)


@pytest.mark.parametrize("method", ["auto", "svd"])
def test_a_line_under_water_gives_the_ground_and_not_the_water(flooded, method):
    wet = subsonde.invert(flooded, method=method, water_depth=3, water_resistivity=15)
    under, top = wet.coords["distance"] > 24, wet.coords["depth"] < 1.5
    assert wet.details["water"] == {"level": 0, "resistivity": 15}
    assert wet.details["rms_without_outliers"] < 0.03
    assert np.median(wet.model["resistivity"].best[top][:, under]) == pytest.approx(60, rel=0.35)
    dry = subsonde.invert(flooded, method=method).model["resistivity"].best
    assert np.median(dry[top][:, under]) < 25


@pytest.mark.parametrize(("ground", "water"), [(1000, 30), (30, 0.3), (5, 200)])
def test_uniform_ground_under_water_comes_out_uniform(ground, water):
    model = {"electrodes": 24, "spacing": 2, "resistivity": ground}
    line = line_of(*modelled(model | {"water": {"depth": 2, "resistivity": water}}), 0.01)
    found = subsonde.invert(line, water_depth=2, water_resistivity=water).model["resistivity"]
    assert_allclose(found.best, ground, rtol=0.5)


@pytest.mark.parametrize("method", ["network", "bnn"])
def test_a_network_alone_refuses_water(flooded, method):
    with pytest.raises(InputError, match="knows nothing of water"):
        subsonde.invert(flooded, method=method, water_depth=3, water_resistivity=15)


def test_two_parts_of_a_line_far_apart_keep_their_detail():
    part = 2 * standard_array("wenner", 24)
    electrodes = np.hstack([part, part + 1000])
    clean = np.r_[layered(part), layered(part, depth=2.5)]
    result = subsonde.invert(line_of(electrodes, clean))
    found = np.interp([23, 1023], result.coords["distance"], interface(result, 126))
    assert_allclose(found, [5, 2.5], rtol=0.3)


def test_a_remote_electrode_at_its_real_place_costs_a_long_line_little():
    def need(remote):
        electrodes = np.nan_to_num(2 * standard_array("pole-dipole", 1000), posinf=remote)
        line = line_of(electrodes, np.ones(electrodes.shape[1]))
        return problems.get("resistivity-line").memory(line, Options()).size

    assert need(-500) < 1.3 * need(np.inf) < 2e9


def test_a_remote_electrode_at_its_real_place_is_no_long_line():
    electrodes = np.nan_to_num(2 * standard_array("pole-dipole", 24), posinf=-2000)
    result = subsonde.invert(line_of(electrodes, layered(electrodes)))
    assert result.details["rms_without_outliers"] < 0.04
    assert_allclose(result.details["distance_edges"], np.arange(47))
    near = (result.coords["distance"] > 10) & (result.coords["distance"] < 36)
    assert_allclose(interface(result, 126)[near], 5, rtol=0.35)


@pytest.mark.slow
def test_frozen_ground_beside_salt_water_is_fitted_as_well_as_by_smoothness(field):
    (line,) = subsonde.read(field / "resistivity-lines/tundra.dat")
    results = [subsonde.invert(line, method=method) for method in ("auto", "smooth")]
    auto, smooth = (result.details["rms_without_outliers"] for result in results)
    assert auto < 1.1 * smooth < 0.0825
    # Over all the readings, so that setting more of them aside gains nothing.
    auto, smooth = (np.mean(np.abs(np.log(r.data.predicted / line.observed))) for r in results)
    assert auto < 1.1 * smooth


@pytest.mark.slow
def test_contrasts_of_four_decades_are_fitted():
    model = {"arrays": ["wenner", "dipole-dipole"], "electrodes": 32, "resistivity": 20_000}
    thawed, sea = (
        {"resistivity": 150, "depth": [0, 0.6]},
        {"resistivity": 1.5, "distance": [-99, 8.5]},
    )
    electrodes, clean = modelled(model | {"blocks": [thawed, sea]})
    result = subsonde.invert(line_of(electrodes, clean))
    assert result.details["rms_without_outliers"] < 0.05
    assert result.details["outliers"] < 0.05 * len(clean)

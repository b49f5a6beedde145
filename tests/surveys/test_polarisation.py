"""From a line's listed chargeability to mV/V."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subsonde import ResistivityLine, read
from subsonde.surveys.exclusion import leave_out
from subsonde.surveys.lines.joining import join
from subsonde.surveys.polarisation import apparent_chargeability

X = np.arange(40.0)
M = 8.13 + 0.37 * X
TIMES = np.tile([[100.0, 200], [200, 400], [400, 900]], (40, 1, 1))
WIDTHS = np.array([100, 200, 500])
MEANS = np.outer(M, [2.5, 1.5, 0.5])  # by width, M


def line(listed=None, unit="", **more):
    places = {"a": X, "b": X + 3, "m": X + 1, "n": X + 2, "observed": 50 + X}
    return ResistivityLine(**places, chargeability=listed, chargeability_unit=unit, **more)


def apparent(*listed, **more):
    return apparent_chargeability(line(*listed, **more))


@pytest.mark.parametrize(
    ("unit", "factor", "said"),
    [
        ("mV/V", 1, "listed in mV/V."),
        ("mv/v", 1, "listed in mV/V."),
        ("‰", 1, "listed in mV/V."),
        ("%", 10, "multiplied by 10 "),
        ("V/V", 1000, "multiplied by 1000"),
        ("msec", 1, "1 s is assumed"),
        ("s", 1000, "1 s is assumed"),
        ("mRad", 1, "1 mrad is taken as 1 mV/V"),
        ("mrad", -1, "opposite sign convention is assumed"),
        ("rad", 1000, "1 mrad is taken"),
        ("°", -17.4533, "in degrees"),
        ("mV/V", -1, "signs are changed"),
        ("", 1, "taken as mV/V"),
        ("", 1000, "taken as a fraction"),
        ("", -1000, "taken as a fraction"),
        ("Newmont", 1, "'Newmont', which is not known and is taken as mV/V"),
    ],
)
def test_units(unit, factor, said):
    found = apparent(M / factor, unit, chargeability_error=0.5 / abs(factor))
    assert_allclose(found.values, M, rtol=1e-5)
    assert_allclose(found.error, 0.5, rtol=1e-5)
    assert found.factor == pytest.approx(factor, rel=1e-5)
    assert said in found.assumed and not found.no_decay.any()


@pytest.mark.parametrize(
    "fields",
    [
        {"listed": 0.8 * M, "unit": "ms", "chargeability_window": 800},
        {"listed": M * (X + 1) / 10, "unit": "ms", "chargeability_window": 100 * (X + 1)},
        {"listed": 0.8 * M, "unit": "ms", "decay": MEANS * WIDTHS / 1000, "decay_times": TIMES},
        {"listed": 0.8 * M, "unit": "ms", "decay": MEANS, "decay_times": TIMES},
        {"unit": "ms", "decay": MEANS * WIDTHS / 1000, "decay_times": TIMES},
        {"unit": "ms", "decay": np.outer(M, [0.5, 0.3, 0.2])},
        {"unit": "mV/V", "decay": MEANS, "decay_times": TIMES},
        {"decay": np.outer(M, [1.5, 1, 0.5])},
    ],
)
def test_integrals_and_windows_give_the_mean(fields):
    found = apparent(**fields)
    assert_allclose(found.values, M)
    assert not found.no_decay.any()


@pytest.mark.parametrize("scale", [WIDTHS / 1000, 1])
def test_a_flat_curve_is_found_beside_an_integral(scale):
    means = np.where(X[:, None] == 20, M[20], MEANS)
    found = apparent(0.8 * M, "ms", decay=means * scale, decay_times=TIMES)
    assert_array_equal(found.no_decay, X == 20)


def test_phases_at_several_frequencies_need_not_fall():
    assert not apparent(M, "mrad", decay=MEANS[:, ::-1]).no_decay.any()


@pytest.mark.parametrize(
    ("unit", "negative", "sign"),
    [("mV/V", 30, 1), ("ms", 30, 1), ("ms", 38, -1), ("mrad", 15, 1), ("mrad", 25, -1)],
)
def test_negative_values_are_kept(unit, negative, sign):
    listed = np.where(negative > X, -M, M)
    assert_array_equal(apparent(listed, unit).values, sign * listed)


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("gap", [np.nan, np.inf, -9999, 999.99, -999, -99.9, 1e30, 1e308, 1500, 0])
def test_gaps(gap, scale):
    gaps = np.arange(40) < (1 if gap == 1500 else 25)
    found = apparent(np.where(gaps, gap, M / scale), chargeability_error=np.where(X < 30, 0, 1e-3))
    assert_allclose(found.values, np.where(gaps, np.nan, M))
    assert_array_equal(np.isnan(found.error), X < 30)


@pytest.mark.parametrize("decimals", [0, 1])
def test_zeros_that_rounding_explains_are_readings(decimals):
    listed = np.random.default_rng(0).normal(1, 1, 40).round() / 10**decimals
    assert (listed == 0).sum() > 5
    assert_array_equal(apparent(listed, "mV/V").values, listed)


@pytest.mark.parametrize("listed", [None, 0 * X, np.nan * X, 0 * X - 9999, X + 2000])
def test_nothing_to_invert(listed):
    assert apparent(listed, "mV/V") is None


@pytest.mark.filterwarnings("error")
def test_odd_values_never_raise():
    rng = np.random.default_rng(1)
    odd = [np.nan, np.inf, -np.inf, 0, 1e-320, 1e-160, 1e308, -9999, -3, 5, 5, 80]
    for _ in range(300):
        pool, windows = rng.choice(odd, rng.integers(1, 8)), rng.integers(6)
        fields = {
            "listed": rng.choice(pool, 40),
            "chargeability_error": rng.choice(pool, 40),
            "chargeability_window": rng.choice(pool, 40),
            "decay": rng.choice(pool, (40, windows)),
            "decay_times": rng.choice(odd, (40, rng.choice([windows, windows, 1]), 2)),
        }
        given = {name: values for name, values in fields.items() if rng.random() < 0.7}
        if found := apparent(unit=rng.choice(["", "ms", "mV/V", "rad"]), **given):
            assert np.nanmax(abs(found.values)) < 1000 and np.isfinite(found.factor)
            assert found.no_decay.shape == (40,) and found.assumed


def test_errors_and_windows_follow_their_readings():
    whole = line(M, "ms", chargeability_error=M / 10, chargeability_window=500 + X)
    cut, _ = leave_out(pickle.loads(pickle.dumps(whole)), "1-5")
    assert_array_equal(cut.chargeability_error, M[5:] / 10)
    assert_array_equal(cut.chargeability_window, 500 + X[5:])


def test_parts_that_list_alike_are_joined_as_listed():
    first = line(M / 2, "ms", chargeability_window=500, chargeability_error=1)
    joined = join([first, line(), line(2 * M, "ms", chargeability_window=2000)])
    assert_array_equal(joined.chargeability, [*M / 2, *np.nan * M, *2 * M])
    assert joined.chargeability_unit == "ms" and not joined.warnings
    found = apparent_chargeability(joined)
    assert_allclose(found.values, [*M, *np.nan * M, *M])
    assert_allclose(found.error, [2] * 40 + [np.nan] * 80)


@pytest.mark.parametrize(
    "other",
    [
        line(M / 10, "%"),
        line(-M, "mrad"),
        line(M / 1000),
        line(unit="ms", decay=MEANS * WIDTHS / 1000, decay_times=TIMES),
    ],
)
def test_parts_in_other_units_are_joined_in_mv_per_v(other):
    joined = join([line(M), other])
    assert_allclose(joined.chargeability, [*M, *M])
    assert joined.chargeability_unit == "mV/V" and "converted" in joined.warnings[0]
    if other.decay is not None:
        assert_allclose(joined.decay[40:], MEANS)
    assert not apparent_chargeability(joined).no_decay.any()


def test_a_part_with_a_metal_factor_adds_no_chargeability():
    joined = join([line(M, "metal factor"), line(M, "mV/V")])
    assert_allclose(apparent_chargeability(joined).values, [*np.nan * M, *M])


@pytest.mark.parametrize(
    ("name", "factor", "most_marked"),
    [
        ("resistivity-lines/QuayMeadowIP.csv", 1, 0.1),
        ("resistivity-lines/schleizTDIP.dat", 1, 0),
        ("instruments/terrameter.dip", 1, 0.01),
        ("instruments/46800POT.OBS", 1, 0),
        ("instruments/dc-2d_protocol.dat", -1, 0),
    ],
)
def test_real_lines(field, name, factor, most_marked):
    (real,) = read(field / name)
    found = apparent_chargeability(real)
    assert_array_equal(found.values, factor * real.chargeability)
    assert found.no_decay.mean() <= most_marked and found.assumed in real.notes


def test_real_readings_that_are_no_decay_disagree_with_their_reciprocals(field):
    (real,) = read(field / "resistivity-lines/QuayMeadowIP.csv")
    found, partner = apparent_chargeability(real), real.reciprocal
    apart = abs(found.values - found.values[partner])[partner >= 0]
    marked = (found.no_decay | found.no_decay[partner])[partner >= 0]
    assert np.median(apart[marked]) > 2 * np.median(apart[~marked])


def test_zeros_are_kept_where_the_rounding_is_as_coarse_as_the_values():
    listed = np.repeat([0.0, 1, 2], [30, 6, 4])
    assert_array_equal(apparent(listed, "mV/V").values, listed)


def test_integrals_without_their_times_are_not_judged():
    assert not apparent(None, "ms", decay=np.outer(M, [1, 1.4, 2, 2.8])).no_decay.any()

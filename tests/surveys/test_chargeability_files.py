"""Chargeability, its errors and its timing, as each format of lines lists them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subsonde import read
from subsonde.surveys.polarisation import apparent_chargeability

X = np.arange(20.0)
RHO, M = 50 + 9 * X, 9 + np.cos(X).round(2)
PLACES = (2 * X, 2 * X + 6, 2 * X + 2, 2 * X + 4)


def rows(*columns, gap=" "):
    table = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(gap.join(f"{value:.7g}" for value in row) + "\n" for row in table)


@pytest.fixture
def table(load_file):
    def load(headings, *columns, places="A (m),B (m),M (m),N (m)"):
        top = f"{places},apparent resistivity (ohm m),{headings}\n"
        (line,) = load_file(top + rows(*PLACES, RHO, *columns, gap=","))
        assert_array_equal(line.electrodes, PLACES)
        assert not line.warnings and line.error is None
        return line

    return load


@pytest.fixture
def unified(load_file):
    def load(tokens, *columns):
        top = f"23\n# x z\n{rows(2 * np.arange(23), 0)}20\n# a b m n rhoa {tokens}\n"
        return load_file(top + rows(X + 1, X + 4, X + 2, X + 3, RHO, *columns))[0]

    return load


@pytest.fixture
def res2dinv(load_file):
    def load(about, *columns, flag=1, general=False):
        top, places = "t\n2\n1\n20\n0\n", (2 * X, 2)
        if general:
            top = "t\n2\n11\n0\nType of measurement\n0\n20\n1\n"
            places = (4, *(value for x in PLACES for value in (x, 0)))
        return load_file(f"{top}{flag}\n{about}\n{rows(*places, RHO, *columns)}")[0]

    return load


@pytest.mark.parametrize("places", ["A (m),B (m),M (m),N (m)", "A,B,M,N", "xA,xB,xM,xN"])
@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("apparent chargeability (mV/V)", "mV/V"),
        ("IP (mV/V)", "mV/V"),
        ("IP_mV_V", "mV/V"),
        ("Ma [mV/V]", "mV/V"),
        ("M (ms)", "ms"),
        ("Charg. (msec)", "ms"),
        ("chargeability_msec", "ms"),
        ("M (%)", "%"),
        ("chargeability (V/V)", "V/V"),
        ("phase (mrad)", "mrad"),
        ("IP phase (rad)", "rad"),
        ("Phase (°)", "degrees"),
        ("phase_deg", "degrees"),
        ("Chargeabilité apparente (mV/V)", "mV/V"),
        ("chargeability", ""),
    ],
)
def test_headings(table, places, heading, unit):
    line = table(heading, M / 10 - 0.5, places=places)
    assert_allclose(line.chargeability, M / 10 - 0.5)
    assert line.chargeability_unit == unit
    assert apparent_chargeability(line).assumed in line.notes


@pytest.mark.parametrize(
    ("heading", "listed"),
    [
        ("IP error", M / 20),
        ("chargeability error (mV/V)", M / 20),
        ("Dev. M (mV/V)", M / 20),
        ("ip_std (V/V)", M / 20000),
        ("IP error (%)", 5),
    ],
)
def test_errors_in_a_table(table, heading, listed):
    line = table(f"IP (mV/V),{heading}", M, listed)
    assert_allclose(line.chargeability_error, M / 20)
    assert not any("not used" in note for note in line.notes)


def test_windows_that_are_integrals_are_summed(table):
    headings = "M1 (ms),M2 (ms),M3 (ms),Mdly,TM1,TM2,TM3"
    line = table(headings, 0.25 * M, 0.3 * M, 0.25 * M, 100, 100, 200, 500)
    assert_allclose(line.chargeability, 0.8 * M)
    assert_allclose(apparent_chargeability(line).values, M)


def test_a_marker_in_a_window_is_no_part_of_the_mean(table):
    line = table("M1,M2,M3", M + 2, np.where(X == 3, -9999, M), M - 2)
    assert_allclose(line.chargeability, M)


def test_gaps_and_mixed_timing_are_noted(table):
    assert "no chargeability for 5 of 20" in table("IP", np.where(X < 5, 0, M)).notes[-1]
    assert "all are gaps" in table("IP", -9999).notes[-1]
    line = table("M1,M2,Mdly,TM1,TM2", M, M / 2, np.where(X < 5, 20, 40), 80, 80)
    assert "from 20 to 180 ms and from 40 to 200 ms" in line.notes[-1]


@pytest.mark.parametrize(
    ("token", "unit"), [("ip", ""), ("ip/mrad", "mrad"), ("ma/mV/V", "mV/V"), ("phi", "")]
)
def test_unified_values_and_errors(unified, token, unit):
    line = unified(f"err {token} iperr", 0.03, M, 0.4)
    assert_allclose(line.chargeability, M)
    assert_allclose(line.chargeability_error, 0.4)
    assert_allclose(line.error, 0.03)
    assert line.chargeability_unit == unit


def test_unified_columns_of_zeros_are_absent(unified):
    line = unified("ip iperr ma", 0, 0, M)
    assert_allclose(line.chargeability, M)
    assert line.chargeability_error is None


@pytest.mark.parametrize("tokens", ["ip1 ip2 ip3", "M1 M2 M3"])
def test_unified_windows(unified, tokens):
    line = unified(tokens, M + 3, M, M - 3)
    assert_allclose(line.chargeability, M)
    assert line.decay.shape == (20, 3)


def test_a_unified_spectrum_is_no_decay(unified):
    assert unified("r1 ip1 r2 ip2", 3, M, 2, 2 * M).decay is None


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_res2dinv_errors_of_both(res2dinv, order, general):
    about = "Chargeability\nmV/V\n0.1,1\nError estimate for data present\nType of error\n0"
    line = res2dinv(about, *(0.03 * RHO, M)[::order], 0.4, general=general)
    assert_allclose(line.error, 0.03)
    assert_allclose(line.chargeability, M)
    assert_allclose(line.chargeability_error, 0.4)


@pytest.mark.parametrize(
    ("timing", "factor"),
    [("0.1,0.5", 2), ("100 500", 2), ("1 0.1 0.25 1 1", 4), ("0,0", 1), ("none", 1)],
)
def test_res2dinv_integration_time(res2dinv, timing, factor):
    line = res2dinv(f"Chargeability\nmsec\n{timing}", M)
    assert_allclose(apparent_chargeability(line).values, factor * M)


def test_res2dinv_windows_in_ms(res2dinv):
    line = res2dinv("Chargeability\nmsec\n2 0.01 0.1 0.4 1 1", 0.2 * M, 0.3 * M, flag=11)
    assert_allclose(apparent_chargeability(line).values, M)


def test_a_metal_factor_is_no_chargeability(res2dinv):
    line = res2dinv("Metal Factor\n1/ohm.m\n0.3,5", M)
    assert_allclose(line.chargeability, M)
    assert apparent_chargeability(line) is None and "metal factor" in line.notes[-1]


def test_a_protocols_phase_error(load_file):
    body = rows(X + 1, X + 2, X + 3, X + 1, X + 4, RHO, -M, 0.03 * RHO, 0.4)
    found = apparent_chargeability(load_file(f"20\n{body}", spacing=2)[0])
    assert_allclose([found.values, found.error], [M, [0.4] * 20])


def test_a_stings_slots_give_its_window(line_case, load_file):
    slots = r"\1,IP:,260,2000,6E-3,5E-3,4E-3,3E-3,2E-3,1E-3,0.021"
    (line,) = load_file(re.sub(r"(E\+00)$", slots, line_case("hill.stg").read_text(), flags=re.M))
    found = apparent_chargeability(line)
    assert_allclose(found.values, 21 / 1.56)
    assert "over 1560 ms" in found.assumed and not found.no_decay.any()


def test_lippmann_phase_errors_reject_no_reading(line_case, load_file):
    text = line_case("lippmann.tx0").read_text().replace("phi", "phi dU90")
    text = re.sub(r" 0\.5$", " 0.5 20", text, flags=re.M).replace(" 0.5 20", " 0.5 ****", 1)
    assert_allclose(load_file(text)[0].chargeability_error, [np.nan] + [0.1] * 34)


def test_ubc_fractions_and_their_errors(line_case, tmp_path):
    text = line_case("ubc-dcip2d.obs").read_text()
    (tmp_path / "7POT.OBS").write_text(text)
    charges = re.sub(r"^(  \S+ \S+) .*", r"\1 0.012 0.0003", text, flags=re.M)
    (tmp_path / "7IP.OBS").write_text(f"IPTYPE=1\n{charges}")
    (line,) = read(tmp_path / "7POT.OBS")
    found = apparent_chargeability(line)
    assert_allclose(found.values, 12)
    assert_allclose(found.error, 0.3)
    assert "fraction" in line.notes[-1]


@pytest.mark.parametrize(
    ("heading", "factor", "said"),
    [("IP (µV/V)", 0.001, "µV/V"), ("PFE", 10, "%"), ("IP (counts)", 1, "'counts'")],
)
def test_rarer_units_are_converted_or_named(table, heading, factor, said):
    found = apparent_chargeability(table(heading, M))
    assert found.factor == factor
    assert said in found.assumed


@pytest.mark.parametrize("marker", ["1.#QNAN", "-1.#IND00", "-nan"])
def test_what_a_c_program_prints_for_no_number_is_a_gap(load_file, marker):
    body = rows(2 * X, 2, RHO, np.r_[12345, M[1:]]).replace("12345", marker)
    (line,) = load_file(f"t\n2\n1\n20\n0\n1\nChargeability\nmV/V\n0.1,1\n{body}")
    assert_allclose(line.chargeability, np.r_[np.nan, M[1:]])

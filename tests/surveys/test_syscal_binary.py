"""Syscal's binary files, written here field by field."""

import struct
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subsonde import InputError, read

X = np.array([(i, i + 3, i + 1, i + 2) for i in range(12)]) * 0.1
RHO = 100.0 + np.arange(12)
TAILS = {0: 0, 1: 32, 2: 48, 3: 56}


def binary(more=3, version=2, kind=8, table=b"", placed=1, copies=1):
    records = b"".join(
        struct.pack("<hhffhh", 10, more, 500, 60, placed, 0)
        + struct.pack("<12f", *x, *[0] * 8)
        + struct.pack("<6f", 4.5, 50 * rho / (0.2 * np.pi), 50, rho, 7, 0.2)
        + struct.pack("<40f", 40, 80, *[0] * 18, 9, 6, *[0] * 18)
        + b"\x07" * (TAILS[more] + 4 * (version == 4))
        for x, rho in zip(X, RHO, strict=True)
    )
    return struct.pack("<IB1024s", 2**31 + version, kind, b"A line") + table + records * copies


@pytest.mark.parametrize(
    "options",
    [
        *({"more": more} for more in TAILS),
        {"version": 3, "table": bytes(768_000)},
        {"version": 4, "table": bytes(768_260) + b"\x01\x00\x03\x00abc"},
    ],
    ids=range(6),
)
def test_every_length_of_record(load_file, options):
    (line,) = load_file(binary(**options))
    assert (line.format, line.warnings) == ("Syscal binary", ())
    assert_array_equal(line.electrodes, X.T.round(1))
    assert_allclose(line.observed, RHO)
    assert (line.chargeability[0], line.chargeability_unit) == (7, "mV/V")
    assert_array_equal(line.decay[0], [9, 6])
    assert_array_equal(line.decay_times[0], [[60, 100], [100, 180]])


def test_spacing_scales_it_as_it_does_the_export(load_file):
    assert_allclose(load_file(binary(), spacing=20)[0].observed, 20 * RHO, rtol=1e-5)


def test_a_reading_that_is_marked_to_be_ignored(load_file):
    data = bytearray(binary())
    data[1029 + 2 * 304 + 14] = 1
    (line,) = load_file(bytes(data))
    assert_allclose(line.observed, np.delete(RHO, 2))
    assert "row 3: left out" in line.warnings[0]
    assert line.rows[:3].tolist() == [1, 2, 4]


def test_a_file_that_is_cut_short_keeps_its_whole_readings(load_file):
    (line,) = load_file(binary()[:-100])
    assert line.observed.size == 11 and "cut short after reading 11" in line.warnings[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (binary()[:1100], "no readings"),
        (binary(kind=2), "type 2.*Prosys"),
        (binary(placed=0), "spacings in place of"),
        (binary()[:2000] + binary()[2001:], "damaged at reading 5"),
        (binary(more=0, copies=8334), "more than 100,000 readings"),
    ],
    ids=range(5),
)
def test_bad_files(load_file, data, message):
    with pytest.raises(InputError, match=rf"^site\.dat.*{message}"):
        load_file(data)


def damaged(rng):
    version = rng.choice([1, 2, 2, 2, 2, 3, 4])
    data = bytearray(binary(more=rng.integers(4), version=version, copies=2))
    awkward = [np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-44, 0, -1, 9999999, 1e7]
    for _ in range(rng.integers(1, 12)):
        at, size, change = rng.integers(len(data) + 1), rng.integers(1, 400), rng.integers(12)
        if change == 0:
            del data[at : at + size]
        elif change == 1:
            data[at:at] = rng.bytes(size)
        elif change == 2:
            del data[max(at, 4) :]
        elif change < 6:
            data[at : at + 1] = rng.bytes(1)
        else:
            field = 1029 + 4 * ((at - 1029) // 4)
            data[field : field + 4] = struct.pack("<f", rng.choice(awkward))
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(2))
def test_damage_raises_only_input_errors_in_bounded_memory(load_file, seed):
    rng, outcomes = np.random.default_rng(seed), set()
    load_file(binary())
    tracemalloc.start()
    try:
        for _ in range(150):
            try:
                (line,) = load_file(damaged(rng))
                assert np.isfinite([line.observed, line.a, line.m]).all()
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert outcomes == {"read", "refused"} and peak < 20e6


@pytest.mark.parametrize(
    ("name", "export", "count"),
    [
        ("syscal-bin.bin", "syscal-bin.csv", 68),
        ("syscal-thinned.bin", "syscal-thinned.txt", 16),
        ("RB2_W3m_ab_raw.bin", "RB2_wenner.dat", 636),
    ],
)
def test_a_real_binary_agrees_with_its_export(field, name, export, count):
    (line,), (text,) = (read(field / "instruments" / one) for one in (name, export))
    assert line.observed.size == count and not line.warnings
    assert_array_equal(line.electrodes, text.electrodes)
    assert_allclose(line.observed, text.observed, atol=0.0051, rtol=1e-6)
    assert (line.chargeability is None) == (text.chargeability is None)
    if line.chargeability is not None:
        assert_allclose(line.chargeability, text.chargeability, atol=0.0051)

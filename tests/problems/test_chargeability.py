"""A line's chargeability: its section, its errors and findings, and that it stands apart."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import subsonde
from benchmarks.chargeability import score
from benchmarks.earths.chargeable_lines import FAMILIES, case
from subsonde import ResistivityLine, problems
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.resistivity_line import chargeability
from subsonde.problems.resistivity_line.layout import standard_array

CASES = Path(__file__).parents[1] / "surveys/cases/lines"
HOST, CLAY = 5, 60
# Two equal conductors, of which the first is chargeable.
GROUND = {
    "arrays": ["dipole-dipole"],
    "electrodes": 28,
    "spacing": 1,
    "resistivity": 200,
    "chargeability": HOST,
    "blocks": [
        {"resistivity": 20, "chargeability": CLAY, "distance": [6, 11], "depth": [0.8, 2.8]},
        {"resistivity": 20, "distance": [17, 22], "depth": [0.8, 2.8]},
    ],
}
NOISE = 1.0  # mV/V
FALLING = np.linspace(1.6, 0.4, 8)


def modelled(ground):
    *electrodes, rho, values = problems.get("resistivity-line").forward(ground).values()
    return np.array(electrodes), rho, values


@pytest.fixture(scope="module")
def exact():
    return modelled(GROUND)


def measured(electrodes, rho, values, noise=NOISE):
    rng = np.random.default_rng(0)
    return ResistivityLine(
        **dict(zip("abmn", electrodes, strict=True)),
        observed=rho * rng.lognormal(0, 0.02, len(rho)),
        chargeability=values + rng.normal(0, noise, len(rho)),
        chargeability_unit="mV/V",
    )


@pytest.fixture(scope="module")
def line(exact):
    return measured(*exact)


@pytest.fixture(scope="module")
def result(line):
    return subsonde.invert(line)


def with_values(line, values, **more):
    return subsonde.invert(replace(line, chargeability=values, **more))


def at(result, distance, depth=1.8):
    """The best chargeability there, and its interval."""
    found, coords = result.model["chargeability"], result.coords
    cell = abs(coords["depth"] - depth).argmin(), abs(coords["distance"] - distance).argmin()
    return found.best[cell], found.p05[cell], found.p95[cell]


def codes(result):
    return [finding["code"] for finding in result.details["chargeability"]["findings"]]


def kept(result):
    return result.data.extras["chargeability_weight"] >= 0.5


def assert_tells_clay_from_brine(result):
    (_, low, high), (_, least, most) = at(result, 8.5), at(result, 19.5)
    assert most < low < CLAY < high
    assert least < HOST < most


def assert_holds(more, fewer):
    """Every key of ``fewer`` has the same value in ``more``."""
    for key, value in fewer.items():
        if isinstance(value, dict):
            assert_holds(more[key], value)
        elif key not in ("seconds", "ip"):
            assert more[key] == value, key


def test_clay_is_told_from_brine(result):
    assert_tells_clay_from_brine(result)
    assert result.model["chargeability"].units == "mV/V"
    assert result.details["chargeability"]["verdict"] == "good"


def test_uniform_ground_gives_its_own_value():
    found = subsonde.invert(*subsonde.read(CASES / "with-ip.ohm"))
    assert_allclose(found.model["chargeability"].best, 12.5, rtol=0.01)
    assert "taken as mV/V" in found.details["chargeability"]["assumed"]


def test_the_errors_are_its_own(result, exact):
    assert result.details["chargeability"]["noise"] == pytest.approx(NOISE, rel=0.2)
    noisier = subsonde.invert(measured(*exact, noise=3))
    assert noisier.details["chargeability"]["noise"] == pytest.approx(3, rel=0.2)
    assert noisier.details["noise"] == result.details["noise"]
    wide, narrow = (one.model["chargeability"] for one in (noisier, result))
    assert np.median((wide.p95 - wide.p05) / (narrow.p95 - narrow.p05)) > 1


def test_negative_readings_are_kept_and_fitted():
    outcrop = {"chargeability": 100, "distance": [11, 16], "depth": [0, 1]}
    exact = modelled(GROUND | {"blocks": [outcrop]})
    result, negative = subsonde.invert(measured(*exact)), exact[2] < -2
    assert negative.sum() >= 5
    assert kept(result)[negative].all()
    assert result.data.extras["chargeability_predicted"][negative].max() < 0
    assert result.model["chargeability"].draws.min() > 0


@pytest.mark.parametrize("method", ["auto", "network", "smooth", "svd"])
def test_the_resistivity_is_the_same_with_it_and_without(line, method):
    noise = np.random.default_rng(1).normal(0, 30, len(line.observed))
    hopeless = replace(line, chargeability=noise)
    both, alone = (subsonde.invert(hopeless, method=method, ip=ip) for ip in (True, False))
    assert both.details["chargeability"]["verdict"] == "poor"
    assert "mostly-noise" in codes(both)
    assert "chargeability" not in alone.model | alone.details
    assert_holds(both.to_dict(), alone.to_dict())
    assert_array_equal(both.model["resistivity"].draws, alone.model["resistivity"].draws)


def test_the_intervals_include_the_doubt_of_the_resistivity(line, result, monkeypatch):
    doubt = chargeability._doubt
    monkeypatch.setattr(chargeability, "_doubt", lambda *given: 0 * doubt(*given))
    certain = subsonde.invert(line)
    assert_array_equal(certain.model["chargeability"].best, result.model["chargeability"].best)
    assert np.ptp(at(result, 8.5)[1:]) > 1.1 * np.ptp(at(certain, 8.5)[1:])


def test_a_poor_resistivity_makes_a_poor_chargeability(line):
    scatter = np.random.default_rng(1).lognormal(0, 0.6, len(line.observed))
    found = subsonde.invert(replace(line, observed=line.observed * scatter))
    assert found.verdict == found.details["chargeability"]["verdict"] == "poor"
    assert "rests-on-resistivity" in codes(found)


def test_blunders_and_gaps_are_set_aside(line):
    values, wrong, gaps = line.chargeability.copy(), [7, 60, 111, 150], slice(3, None, 10)
    values[wrong] += [90, -70, 300, 45]
    values[gaps] = np.nan
    found = with_values(line, values)
    assert not kept(found)[wrong].any()
    assert not kept(found)[gaps].any()
    assert found.details["chargeability"]["readings"] == np.isfinite(values).sum()
    assert len(wrong) <= found.details["chargeability"]["outliers"] <= len(wrong) + 2
    assert_tells_clay_from_brine(found)


def test_readings_that_do_not_decay_are_set_aside(line):
    rising = (np.arange(len(line.observed)) % 3 == 0) & (line.chargeability > 3)
    values = line.chargeability * np.where(rising, 1.15, 1)
    decay = values[:, None] * np.where(rising[:, None], FALLING[::-1], FALLING)
    found = with_values(line, values, decay=decay)
    assert_array_equal(~kept(found), rising)
    assert found.details["chargeability"]["not_decays"] == rising.sum()
    assert (codes(found), found.verdict) == (["not-decays"], "good")


@pytest.mark.parametrize(("count", "verdict"), [(5, "poor"), (20, "doubtful")])
def test_few_readings_are_doubted_or_not_inverted(line, count, verdict):
    first = np.arange(len(line.observed)) < count
    found = with_values(line, np.where(first, line.chargeability, np.nan))
    assert (found.details["chargeability"]["verdict"], found.verdict) == (verdict, "good")
    assert "few-readings" in codes(found)
    assert ("chargeability" in found.model) == (verdict != "poor")


@pytest.mark.parametrize(("times", "plus"), [(60, 0), (1, 300), (0, 7)])
def test_values_that_suggest_a_wrong_unit_or_column_are_doubted(line, times, plus):
    found = with_values(line, times * line.chargeability + plus)
    assert "implausible-values" in codes(found)
    assert found.verdict == "good"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_fit_that_breaks_down_leaves_the_resistivity(line, result):
    found = with_values(line, 1e-200 * line.chargeability)
    assert (codes(found), found.details["chargeability"]["verdict"]) == (["not-converged"], "poor")
    assert_array_equal(found.model["resistivity"].best, result.model["resistivity"].best)


def test_an_electrode_can_be_bad_for_chargeability_alone(line):
    uses = (line.electrodes == 14).any(axis=0)
    scatter = np.random.default_rng(1).normal(0, 25, len(uses))
    found = with_values(line, line.chargeability + uses * scatter)
    (bad,) = found.details["chargeability"]["bad_electrodes"]
    assert (bad["number"], bad["readings"]) == (15, uses.sum())
    assert not kept(found)[uses].any()
    assert not (found.details["bad_electrodes"] or found.warnings)
    assert_tells_clay_from_brine(found)


def test_reciprocals_measure_the_errors(exact):
    electrodes, rho, values = exact
    both = np.hstack([electrodes, electrodes[[2, 3, 0, 1]]]), np.tile(rho, 2), np.tile(values, 2)
    found = subsonde.invert(measured(*both, noise=2))
    assert found.details["chargeability"]["reciprocal_error"]["floor"] == pytest.approx(2, rel=0.25)
    assert_tells_clay_from_brine(found)


def test_stated_errors_and_rounding_are_the_least(line):
    stated = with_values(line, line.chargeability, chargeability_error=4 + 0 * line.observed)
    assert stated.data.extras["chargeability_error"].min() >= 4
    rounded = with_values(line, np.round(line.chargeability / 8) * 8 + 0.1)
    assert rounded.data.extras["chargeability_error"].min() >= 0.99 * 8 / np.sqrt(12)


@pytest.mark.parametrize(("unit", "listed"), [("%", 0.1), ("mrad", -1), ("ms", 1)])
def test_every_unit_gives_the_same_section(line, result, unit, listed):
    found = with_values(line, listed * line.chargeability, chargeability_unit=unit)
    assert found.details["chargeability"]["factor"] == pytest.approx(1 / listed)
    assert_allclose(found.model["chargeability"].best, result.model["chargeability"].best, 1e-3)


def layered(electrodes, depth):
    """20 ohm m and 40 mV/V over 100 and 4, by Seigel's definition and the 1-D model."""
    forward, rho = SoundingForward.from_electrodes(*electrodes), np.array([20.0, 100])
    whole, instant = (forward(r, np.array([depth])) for r in (rho, rho * [0.96, 0.996]))
    return electrodes, whole, 1000 * (1 - instant / whole)


def test_a_long_line_has_no_seams():
    electrodes = standard_array("dipole-dipole", 120)
    found = subsonde.invert(measured(*layered(electrodes[:, np.ptp(electrodes, axis=0) < 9], 1.0)))
    assert_allclose([at(found, x, 0.3)[0] for x in range(5, 115)], 40, rtol=0.25)
    assert max(at(found, x, 2.2)[0] for x in range(5, 115)) < 25


def test_a_row_of_soundings():
    half, centres = np.geomspace(2, 60, 12), np.array([0.0, 50, 100])
    spread = np.array([-half, half, -half / 5, half / 5])
    row = measured(*layered(np.hstack([spread + x for x in centres]), 8.0))
    found = subsonde.invert(replace(row, station=np.repeat(centres, len(half))))
    assert at(found, 50, 2)[0] == pytest.approx(40, rel=0.2)
    assert at(found, 50, 25)[0] < 15


@pytest.mark.slow
def test_the_intervals_hold_on_ground_of_another_generator():
    lines = [case(family, index, seed=2) for family in FAMILIES for index in range(4)]
    scores = [score(one, subsonde.invert(ResistivityLine(**one.survey))) for one in lines]
    assert 0.83 < np.mean([one.coverage for one in scores]) < 0.96


@pytest.mark.parametrize(
    "file",
    [
        "resistivity-lines/schleizTDIP.dat",
        "resistivity-lines/QuayMeadowIP.csv",
        "instruments/46800POT.OBS",
    ],
)
def test_real_lines_are_fitted(field, file):
    found = subsonde.invert(*subsonde.read(field / file))
    observed = found.data.extras["chargeability_observed"]
    assert found.details["chargeability"]["verdict"] == "good"
    assert found.details["chargeability"]["rms"] < 0.4 * np.nanstd(observed)
    assert kept(found).mean() > 0.9

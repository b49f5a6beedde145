"""The checks that every problem gets, each on an answer made to fail it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import subsonde
from subsonde.inversion.checks import judge
from subsonde.inversion.noise import Independent, kind_named
from subsonde.inversion.solution import Fit, Solution, Tolerance
from subsonde.inversion.target import Diagnostics
from subsonde.recipes import Noise
from subsonde.results.record import Estimate, Readings

LINE = np.arange(60)[:, None]
MAP = np.indices((30, 40)).reshape(2, -1).T


def noise(places, seed=0):
    return np.random.default_rng(seed).standard_normal(len(places))


def answer(residual, places=LINE, level=1.0, stated=False, kind="white"):
    """A fit to a signal of 50, with errors of ``level``."""
    errors = kind_named(kind).around(Independent(places, level), Noise()).fit(residual)
    data = Readings("mGal", {}, 0 * residual, residual, errors.white.error)
    usual = Tolerance(doubtful=0.08, poor=0.2, pattern=0.015, spike=0.1, of="of the peak")
    return Solution(data, {}, Fit(errors, stated, usual, "", lambda i: f"{places[i]}", 50.0))


def codes(solution):
    return [finding.code for finding in judge(solution)[1]]


@pytest.mark.parametrize("places", [LINE, MAP], ids=["line", "map"])
def test_white_noise_is_seldom_doubted(places):
    doubted = sum(bool(codes(answer(noise(places, seed), places))) for seed in range(100))
    assert doubted <= (5 if places is LINE else 0)


def test_residuals_that_follow_their_neighbours_matter_unless_they_are_allowed_for():
    wave = 1.4 * np.sin(LINE[:, 0] / 3) + 0.3 * noise(LINE)
    assert codes(answer(wave)) == ["residual-structure"]
    assert codes(answer(wave, level=3.0, stated=True)) == []
    assert codes(answer(wave, kind="correlated")) == []
    assert codes(answer(2 * wave, kind="correlated")) == ["residual-structure"]


@pytest.mark.parametrize("strike", [0, 20, 45, 90, 115])
def test_a_stripe_on_a_map_is_found_at_any_strike(strike):
    across = ((MAP - [15, 20]) @ [1, 1j] * np.exp(1j * np.radians(strike))).real + 0.01
    stripes = 3.5 * np.sign(across) * (np.abs(across) < 1) * (np.hypot(*(MAP - [15, 20]).T) < 7)
    _, (finding,) = judge(answer(noise(MAP) + stripes, MAP, level=1.1))
    assert finding.code == "residual-structure"
    middle = np.array(re.search(r"round \[(.*?)\]", finding.reason)[1].split(), int)
    assert np.hypot(*(middle - [15, 20])) < 8


def test_a_spike_is_named_and_is_no_pattern():
    residual = noise(LINE)
    residual[7] = 15
    _, (finding,) = judge(answer(residual))
    assert finding.code == "outliers"
    assert "15 mGal at [7]" in finding.reason


def test_readings_that_were_set_aside_count_by_their_share():
    residual = 0.1 * noise(LINE)
    residual[[5, 30]] = 3
    assert codes(answer(residual, level=0.1, stated=True)) == ["misfit-over-errors"]
    assert codes(answer(residual, level=0.1, stated=True, kind="heavy-tailed")) == []
    residual[[12, 50]] = -3
    assert codes(answer(residual, level=0.1, stated=True, kind="heavy-tailed")) == ["many-outliers"]


def test_the_gravest_finding_comes_first_and_gives_the_verdict():
    solution = replace(answer(12 * noise(LINE), level=12.0), unfamiliar=("a trait",))
    solution = replace(solution, diagnostics=Diagnostics("Stopped.", lag=40, expected_lag=20))
    assert judge(solution)[0] == "poor"
    assert codes(solution) == [
        "misfit-large",
        "not-converged",
        "draws-fit-worse",
        "outside-training",
    ]


@pytest.mark.parametrize(
    ("units", "draws", "possible"),
    [
        ("kg/m3", [-9000, -8000], False),
        ("kg/m³", [6000, 7000], False),
        ("kg/m3", [4000, 9000], True),
        ("ohm m", [1e10, 1e11], False),
        ("ohm m", [0.1, 1e6], True),
    ],
)
def test_an_answer_that_no_rock_could_give(units, draws, possible):
    model = {"value": Estimate.from_draws(units, (), draws[1], np.linspace(*draws, 20))}
    found = codes(replace(answer(noise(LINE)), model=model))
    assert found == ([] if possible else ["impossible-rock"])


def test_the_manual_lists_every_code():
    source = "".join(path.read_text() for path in Path(subsonde.__file__).parent.rglob("*.py"))
    used = set(re.findall(r'Finding\(\s*"([a-z-]+)"', source))
    manual = (Path(__file__).parents[2] / "docs" / "verdicts.md").read_text()
    assert used == set(re.findall(r"^\| `([a-z-]+)` \|", manual, re.M)) - {
        "good",
        "doubtful",
        "poor",
    }

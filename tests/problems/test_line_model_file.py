import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import subsonde
from subsonde.errors import InputError
from subsonde.problems.resistivity_line import model_file

RHO, CHARGEABILITY = "apparent resistivity (ohm m)", "apparent chargeability (mV/V)"
BODY = {"distance": [4, 7], "depth": [0.5, 2]}


def forward(*blocks, **settings):
    return model_file.forward({"electrodes": 12, "resistivity": 100, "blocks": blocks} | settings)


def test_chargeability_adds_a_last_column_and_changes_no_other():
    block = BODY | {"resistivity": 10}
    plain, chargeable = forward(block), forward(block | {"chargeability": 80})
    assert list(plain) == ["A (m)", "B (m)", "M (m)", "N (m)", RHO]
    assert list(chargeable) == [*plain, CHARGEABILITY]
    for name, column in plain.items():
        assert_array_equal(chargeable[name], column)


@pytest.mark.parametrize("value", [0, 12])
def test_a_block_keeps_the_chargeability_beneath_it(value):
    columns = forward(BODY | {"resistivity": 10}, chargeability=value)
    assert_allclose(columns[CHARGEABILITY], value, 1e-7)


def test_a_block_keeps_the_resistivity_beneath_it():
    conductive, chargeable = BODY | {"resistivity": 10}, BODY | {"chargeability": 80}
    whole = forward(conductive | chargeable)
    for parts in (forward(conductive, chargeable), forward(chargeable, conductive)):
        for name in (RHO, CHARGEABILITY):
            assert_array_equal(parts[name], whole[name])


def test_ground_that_is_given_no_chargeability_has_none():
    block = BODY | {"chargeability": 80}
    columns = forward(block)
    assert_allclose(columns[RHO], 100)
    assert_array_equal(columns[CHARGEABILITY], forward(block, chargeability=0)[CHARGEABILITY])


def test_a_later_block_can_take_chargeability_away():
    columns = forward(BODY | {"chargeability": 80}, BODY | {"chargeability": 0})
    assert_allclose(columns[CHARGEABILITY], 0)


def test_water_is_not_chargeable():
    columns = forward(chargeability=40, water={"depth": 200, "resistivity": 100})
    assert_allclose(columns[CHARGEABILITY], 20, 0.01)


@pytest.mark.parametrize("value", [-1, 1000, np.nan, np.inf, "high"])
def test_an_impossible_chargeability_is_refused(value):
    with pytest.raises(InputError, match=r"^chargeability: "):
        forward(chargeability=value)
    with pytest.raises(InputError, match=r"^blocks\.0\.chargeability: "):
        forward({"chargeability": value})


def test_an_empty_block_is_refused():
    with pytest.raises(InputError, match=r"blocks\.0: give a resistivity, a chargeability or both"):
        forward(BODY)


def test_the_example_survey_is_its_model_with_noise(cli, examples, tmp_path):
    cli("forward", examples / "models/clay-and-brine.toml", "--out", tmp_path / "exact.csv")
    (exact,) = subsonde.read(tmp_path / "exact.csv")
    (noisy,) = subsonde.read(examples / "surveys/synthetic-clay-and-brine.csv")
    assert exact.chargeability_unit == noisy.chargeability_unit == "mV/V"
    assert_allclose(noisy.observed, exact.observed, 0.15)
    noise = np.hypot(0.5, 0.05 * exact.chargeability)
    assert np.sum(np.abs(noisy.chargeability - exact.chargeability) > 4 * noise) == 2

from types import MappingProxyType

import numpy as np
import pytest
from typer.main import get_command

from subsonde import InputError, Sounding, invert
from subsonde.cli.main import application
from subsonde.cli.reading import given_options
from subsonde.options import Options


def test_any_mapping_or_none_will_do_for_bounds_and_fix():
    options = Options.check({"bounds": MappingProxyType({"depth": np.array([1, 5])}), "fix": None})
    assert options.given() == {"bounds": {"depth": [1, 5]}}


@pytest.mark.parametrize(
    "values",
    [{"error": "1e-300%"}, {"bounds": {"a": np.array(3)}}, {"fix": {"a": 10**400}}],
)
def test_values_that_arithmetic_cannot_take_are_bad_input(values):
    with pytest.raises(InputError, match="write it like"):
        Options.check(values)


@pytest.mark.parametrize("name", ["density_error", "zero_error"])
@pytest.mark.parametrize(
    ("value", "text"), [("20 %", "20%"), (60, "60.0"), (0, "0.0"), ("0%", "0.0")]
)
def test_a_doubt_is_kept_even_if_zero(name, value, text):
    options = Options.check({name: value})
    assert options.given() == {name: text}
    assert Options.check(options.given()) == options


@pytest.mark.parametrize("value", ["-5%", "some", "nan"])
def test_a_bad_doubt_is_named(value):
    with pytest.raises(InputError, match=r"^zero_error: "):
        Options.check({"zero_error": value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("smoothness", value) for value in (0, 0.009, 101, "nan", "rough")),
        *(("water_depth", value) for value in (0, -2, "inf")),
        *(("water_resistivity", value) for value in (0, -30, "nan")),
    ],
)
def test_a_bad_option_of_a_line_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name}: "):
        Options.check({name: value})


@pytest.mark.parametrize(
    ("given", "missing"),
    [("water_depth", "water-resistivity"), ("water_resistivity", "water-depth")],
)
def test_water_needs_both_its_options(given, missing):
    survey = Sounding(ab2=[1, 2, 4, 8], observed=[10, 12, 15, 20])
    with pytest.raises(InputError, match=f"needs --{missing} too"):
        invert(survey, **{given: 3})


def test_the_command_line_has_every_option():
    command = get_command(application()).commands["invert"]
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert {f"--{name.replace('_', '-')}" for name in Options.model_fields} <= flags


@pytest.mark.parametrize(
    ("flags", "given"), [([], {}), (["--ip"], {}), (["--no-ip"], {"ip": False})]
)
def test_chargeability_is_inverted_unless_it_is_turned_off(flags, given):
    command = get_command(application()).commands["invert"]
    assert given_options(command.make_context("invert", ["line.dat", *flags])).given() == given

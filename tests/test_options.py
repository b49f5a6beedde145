from types import MappingProxyType

import numpy as np
import pytest
from typer.main import get_command

from subsonde import InputError
from subsonde.cli.main import application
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


def test_the_command_line_has_every_option():
    command = get_command(application()).commands["invert"]
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert {f"--{name.replace('_', '-')}" for name in Options.model_fields} <= flags

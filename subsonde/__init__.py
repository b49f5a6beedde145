"""Subsonde inverts gravity and resistivity surveys, with honest uncertainty and a verdict.

>>> survey, = subsonde.read("ves.csv")
>>> result = subsonde.invert(survey)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from subsonde.errors import InputError

if TYPE_CHECKING:
    from subsonde.api import invert, invert_site
    from subsonde.results.result import Result
    from subsonde.surveys.grid import GravityGrid
    from subsonde.surveys.line import ResistivityLine
    from subsonde.surveys.profile import GravityProfile
    from subsonde.surveys.reading import read
    from subsonde.surveys.sounding import Sounding

__all__ = [
    "GravityGrid",
    "GravityProfile",
    "InputError",
    "ResistivityLine",
    "Result",
    "Sounding",
    "invert",
    "invert_site",
    "read",
]

# Loaded on first use, so that `subsonde --help` does not wait for NumPy and Numba.
_HOMES = {
    "invert": "api",
    "invert_site": "api",
    "read": "surveys.reading",
    "Result": "results.result",
    "GravityGrid": "surveys.grid",
    "GravityProfile": "surveys.profile",
    "ResistivityLine": "surveys.line",
    "Sounding": "surveys.sounding",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

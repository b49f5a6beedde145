"""What an inversion hands on to be interpreted."""

from typing import NamedTuple

from subsonde.arrays import Array
from subsonde.results.result import Result


class Solved(NamedTuple):
    """A judged inversion, with a sounding's `Solution.earths`."""

    result: Result
    earths: tuple[Array, Array] | None

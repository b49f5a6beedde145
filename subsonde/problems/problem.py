"""What `invert` and `forward` need of a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.verdict import Finding
from subsonde.options import Options
from subsonde.problems.simulator import Simulator
from subsonde.recipes import Recipe
from subsonde.results.record import Estimate, Readings, Table

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer


@dataclass(frozen=True)
class Job:
    """One survey's inversion, as a method sees it."""

    options: Options
    rng: np.random.Generator
    proposer: Proposer | None = None

    @property
    def network(self) -> Proposer:
        """The network, for a method that asked for one."""
        assert self.proposer is not None
        return self.proposer


@dataclass(frozen=True)
class Solution:
    """A method's answer. The fields are those of a Result; the findings become its verdict."""

    data: Readings
    model: dict[str, Estimate]
    findings: list[Finding]
    coords: dict[str, Array] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    """One way to invert a problem's surveys.

    Attributes
    ----------
    network
        Says which network a survey needs: a model's name, or a recipe from which to train one if
        the store has none. None for a classical method.
    architectures
        Those that ``solve`` can use, when the user names the model.
    options
        The options that it heeds, beyond those that every method takes.
    """

    solve: Callable[[Any, Job], Solution]
    options: frozenset[str]
    network: Callable[[Any, Options], str | Recipe] | None = None
    architectures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    """A kind of survey, and the kind of earth that explains it.

    ``forward`` takes the settings of a model file and returns the columns of a survey file.
    """

    simulator: Callable[[Recipe], Simulator]
    methods: Mapping[str, Method]
    forward: Callable[[Mapping[str, Any]], dict[str, Array]]

"""What `invert` and `forward` need of a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel, kind_named
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems.simulator import Simulator
from subsonde.recipes import Noise, Recipe
from subsonde.results.record import Readings

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer


@dataclass(frozen=True)
class Job:
    """One survey's inversion, as a method sees it.

    ``start`` is draws of a line's ln resistivity that have been tied to wells. A method that
    refines a proposal begins from those.
    """

    options: Options
    rng: np.random.Generator
    proposer: Proposer | None = None
    companion: Proposer | None = None
    start: Array | None = None

    @property
    def network(self) -> Proposer:
        """The network, for a method that asked for one."""
        assert self.proposer is not None
        return self.proposer

    def noise(self, white: Independent, usual: str = "white") -> NoiseModel:
        """The errors under which to fit these readings: of the kind that the network learnt.

        The problem's ``usual`` kind stands in with no network, with one that learnt only white
        noise, which is a recipe's default, and when ``--error`` says what the errors are.
        """
        settings = self.proposer.card.recipe.noise if self.proposer else Noise()
        learnt = settings.kind != "white" and self.options.error is None
        return kind_named(settings.kind if learnt else usual).around(white, settings)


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
    serves
        For a recipe that is worked out from the readings, whose last digits differ between
        processors and releases: whether a stored recipe (the second) will do for it.
    companion
        Names a second, shipped network that a survey needs, if any. A stored model of that name, or
        one that the user names, takes its place if it has the same architecture. If ``network``
        names it too, it is the only one, unless the user names one of another architecture.
    if_stored
        Then, the recipe of a site's own network, which is used beside the companion if the store
        has it, and is never trained.
    options
        The options that it heeds, beyond those that every method takes.
    refits
        Whether it may be run again to fit a best model that meets wells: a sounding's with bounds
        on a depth, and a line's from `Job.start`.
    """

    solve: Callable[[Any, Job], Solution]
    options: frozenset[str]
    network: Callable[[Any, Options], str | Recipe] | None = None
    architectures: tuple[str, ...] = ()
    serves: Callable[[Recipe, Recipe], bool] | None = None
    companion: Callable[[Any, Options], str | None] | None = None
    if_stored: Callable[[Any, Options], Recipe] | None = None
    refits: bool = False


class Reduced(NamedTuple):
    """A smaller survey to invert in place of a dense one, and how its fit becomes that one's."""

    survey: Any
    options: Options
    restore: Callable[[Readings], Readings]


class Need(NamedTuple):
    """The bytes that an inversion will take, what takes them, and how to need fewer."""

    size: float = 0
    what: str = "it"
    advice: str = ""


@dataclass(frozen=True)
class Problem:
    """A kind of survey, and the kind of earth that explains it.

    ``forward`` takes the settings of a model file and returns the columns of a survey file.
    ``reduce`` may stand a smaller survey in for a dense one. ``memory`` is asked about that one,
    and need not be given if every survey that can be read fits `subsonde.memory.WORKER`.
    """

    simulator: Callable[[Recipe], Simulator]
    methods: Mapping[str, Method]
    forward: Callable[[Mapping[str, Any]], dict[str, Array]]
    reduce: Callable[[Any, Options], Reduced | None] = lambda *_: None
    memory: Callable[[Any, Options], Need] = lambda *_: Need()

"""What the simulation and training services need of a problem."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Any

import numpy as np

from subsonde.arrays import Array, Batch, Layout
from subsonde.inversion.noise import kind_named
from subsonde.recipes import Recipe


class Stream(IntEnum):
    """Independent random streams of one seed. Stored datasets depend on these numbers."""

    CHUNK = 0
    HELD_OUT = 1
    EPOCH = 2
    VALIDATION = 3


class Simulator(ABC):
    """Draws earths from a recipe's prior, surveys them, and encodes both for a network."""

    layout: Layout
    # The units of what `decode` returns, and of `misfit`.
    model_units: str
    misfit_units: str

    def __init__(self, recipe: Recipe) -> None:
        kind_named(recipe.noise.kind)  # Refuses an unknown one.
        self.recipe = recipe

    def rng(self, stream: Stream, *index: int) -> np.random.Generator:
        """A generator that depends only on the recipe's seed and the arguments."""
        key = (int(stream), *index)
        return np.random.default_rng(np.random.SeedSequence(self.recipe.seed, spawn_key=key))

    def sample(self, rng: np.random.Generator, count: int) -> Batch:
        """``count`` earths with their clean and noisy readings."""
        return self.observe(self.simulate(rng, count), rng)

    @abstractmethod
    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        """``count`` earths with their clean readings."""

    @abstractmethod
    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        """The batch with fresh ``noise`` levels and ``observed`` readings."""

    @abstractmethod
    def encode(self, batch: Batch) -> tuple[Array, Array]:
        """The network's inputs and targets."""

    def decode(self, batch: Batch, targets: Array) -> Array:
        """Targets shaped (..., batch, ...) as the quantities that are scored."""
        return targets

    @abstractmethod
    def misfit(self, batch: Batch, targets: Array) -> Array:
        """For each earth, the RMS gap between the observed readings and the targets' response."""

    @abstractmethod
    def validity(self) -> dict[str, Any]:
        """The range of surveys that a network trained on this recipe has seen, as JSON."""

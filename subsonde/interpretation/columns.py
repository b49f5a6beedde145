"""Draws of the ground as vertical columns, the same for a sounding and for a line."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from subsonde.arrays import Array
from subsonde.results.layers import at_depths
from subsonde.results.record import Record

# A sounding's columns are sampled at this step in ln depth, between these shares of its depth of
# investigation.
_STEP, _TOP, _BOTTOM = 0.02, 0.002, 4.0
# A line sees as deep as its readings remove this share of the variance of a cell.
_LEAST_COVERAGE = 0.1


@dataclass(frozen=True)
class Columns:
    """ln resistivity at each ``depth`` in metres, along the last axis. A sounding has one place.

    Attributes
    ----------
    best, draws
        Shaped (places, depths) and (draws, places, depths).
    edges
        Of the intervals that the depths stand for, from zero.
    reach
        Each place's depth of investigation.
    distance
        Each place's, along a line.
    learnt
        Whether the draws are from a network of real ground, and not layers or a smooth section.
    """

    depth: Array
    edges: Array
    best: Array
    draws: Array
    reach: Array
    distance: Array | None = None
    learnt: bool = False

    @classmethod
    def of(cls, result: Record, earths: tuple[Array, Array] | None) -> Self:
        """From any method's answer to a line, or to a sounding with its `Solution.earths`."""
        resistivity, details = result.model["resistivity"], result.details
        if earths is None:
            assert resistivity.draws is not None
            depth, edges = result.coords["depth"], np.asarray(details["depth_edges"])
            draws = np.log(resistivity.draws, dtype=np.float32).swapaxes(1, 2)
            reach = _reach(result.model["coverage"].best, depth, edges[-1])
            return cls(
                depth,
                edges,
                np.log(resistivity.best).T,
                draws,
                reach,
                result.coords["distance"],
                bool(result.provenance.get("model")),
            )
        reach = np.array([details["depth_of_investigation"]])
        edges = cls.edges_under(reach[0])
        depth = edges[1:] * np.exp(-_STEP / 2)
        best = at_depths(resistivity.best[None], result.model["depth"].best[None], depth)
        draws = at_depths(*earths, depth)[:, None]
        return cls(
            depth, edges, np.log(best), np.log(draws), reach, None, "companion" in result.provenance
        )

    @staticmethod
    def edges_under(reach: float) -> Array:
        """A sounding's ``edges``."""
        return np.r_[0, reach * np.exp(np.arange(np.log(_TOP), np.log(_BOTTOM), _STEP))]

    @property
    def bottom(self) -> float:
        """The depth that stands for any from there down."""
        return float(self.edges[-1])


def _reach(coverage: Array, depth: Array, bottom: float) -> Array:
    """The depth below which each column's coverage stays under the least."""
    fading = np.maximum.accumulate(coverage[::-1], axis=0)
    upward = np.r_[bottom, depth[::-1]]
    return np.array([np.interp(_LEAST_COVERAGE, np.r_[0, one], upward) for one in fading.T])

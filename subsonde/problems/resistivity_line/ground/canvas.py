"""The cells on which the network works, in electrode spacings."""

import numpy as np

from subsonde.physics.resistivity import Section

ROWS, PER_GAP = 22, 2
_DEPTH_EDGES = np.r_[0, np.cumsum(0.2 * 1.15 ** np.arange(ROWS))]


def canvas(gaps: int, unit: float = 1.0, start: float = 0.0) -> Section:
    """The cells under so many gaps between electrodes, each ``unit`` wide."""
    return Section(start + unit * np.arange(PER_GAP * gaps + 1) / PER_GAP, unit * _DEPTH_EDGES)

"""A line's electrodes, and the section under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.physics.resistivity import LineForward, Section
from subsonde.physics.resistivity.elements import Water
from subsonde.physics.resistivity.pseudosection import midpoint, pseudodepth
from subsonde.physics.resistivity.stretches import extents, with_remote_at_infinity

ArrayName = Literal[
    "wenner", "schlumberger", "dipole-dipole", "pole-dipole", "pole-pole", "gradient"
]

_MOST_COLUMNS, _MOST_IN_A_GAP = 256, 64
_MOST_ELECTRODES = 520
# The section ends this far below the deepest reading's median depth.
BELOW = 1.7
# The top row of a fine section, as a share of the shallowest reading's median depth. Its rows
# thicken by the first of these factors that gives it enough of them.
_TOP, _GROWTHS, _FEWEST_ROWS = 0.3, np.linspace(1.12, 1.01, 12), 18


def standard_array(name: ArrayName, count: int) -> Array:
    """Rows A, B, M and N for ``count`` electrodes at 0, 1, 2…"""
    spreads = [(a, n) for a in (1, 2, 4, 8, 16) for n in range(1 if a == 1 else 4, 7)]
    steps = {
        "wenner": [(0, 3 * a, a, 2 * a) for a in range(1, count)],
        "schlumberger": [(0, (2 * n + 1) * a, n * a, (n + 1) * a) for a, n in spreads],
        "dipole-dipole": [(a, 0, (n + 1) * a, (n + 2) * a) for a, n in spreads],
        "pole-dipole": [(0, np.inf, n * a, (n + 1) * a) for a, n in spreads[:9]],
        "pole-pole": [(0, np.inf, n, np.inf) for n in range(1, count // 4)],
        "gradient": [(0, 9 * a, n * a, (n + 1) * a) for a in range(1, 8) for n in range(1, 8)],
    }[name]
    readings = []
    for step in np.array(steps, float):
        span = int(step[np.isfinite(step)].max())
        stride = int(step[3] - step[2]) if name == "gradient" else 1
        if span < count:
            readings += [step + start for start in range(0, count - span, stride)]
    return np.array(readings).reshape(-1, 4).T


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows A, B, M and N in metres, as a ResistivityLine has them."""

    electrodes: Array
    topography: Array | None = None
    station: Array | None = None

    @cached_property
    def places(self) -> Array:
        """Every electrode's position, in order."""
        return np.unique(self.electrodes[np.isfinite(self.electrodes)].round(4))

    @cached_property
    def near(self) -> Self:
        """The layout, with a remote electrode whose real place is given moved to infinity."""
        if self.station is not None:
            return self
        return replace(self, electrodes=with_remote_at_infinity(self.electrodes))

    @property
    def midpoint(self) -> Array:
        """Where each reading is plotted along the line."""
        return midpoint(self.near.electrodes)

    @cached_property
    def pseudodepth(self) -> Array:
        """Each reading's median depth of investigation."""
        depth = pseudodepth(self.electrodes)
        if (null := np.isnan(depth)).any():
            raise InputError(f"reading {np.argmax(null) + 1}: M and N lie on one equipotential")
        return depth

    @property
    def spacing(self) -> float:
        """The usual distance between neighbouring electrodes, or soundings."""
        return float(
            np.median(np.diff(self.places if self.station is None else np.unique(self.station)))
        )

    def section(self, per_gap: int = 2, bottom: float | None = None) -> Section:
        """``per_gap`` columns between neighbouring electrodes, as far as that is affordable."""
        bottom = bottom or BELOW * float(self.pseudodepth.max())
        if self.station is not None:
            posts, first = np.unique(self.station), 0.5 * float(self.pseudodepth.min())
            if len(posts) < 2:
                raise InputError("a row of soundings needs at least two positions")
            # Three columns a sounding, the middle one under it.
            posts = np.r_[2 * posts[0] - posts[1], posts, 2 * posts[-1] - posts[-2]]
            steps = np.arange(0.5, len(posts) - 1.4, 1 / 3)
            return Section.graded(np.interp(steps, np.arange(len(posts)), posts), first, bottom)
        if len(self.places) > _MOST_ELECTRODES:
            raise InputError(
                f"the line has {len(self.places)} electrode positions, and the most for this "
                f"method or network is {_MOST_ELECTRODES}: leave out --method and --model"
            )
        edges = self._edges(per_gap, np.ptp(self.places))
        return Section.graded(edges, 0.6 * self.spacing / per_gap, bottom)

    def fine_section(self) -> Section:
        """The cells of `auto` and `smooth`: thin rows, and two columns a gap on any length."""
        if self.station is not None:
            return self.section()
        first, last = extents(self.electrodes)
        edges = self.near._edges(2, float(np.max(last - first)), _MOST_IN_A_GAP)
        bottom = BELOW * float(self.pseudodepth.max())
        top = max(_TOP * float(self.pseudodepth.min()), 0.1 * self.spacing)
        top = min(top, bottom / (_FEWEST_ROWS + 2))
        sections = (Section.graded(edges, top, bottom, growth) for growth in _GROWTHS)
        return next(section for section in sections if section.shape[0] >= _FEWEST_ROWS)

    def _edges(self, per_gap: int, length: float, most: int | None = None) -> Array:
        """The columns' edges: at ``most`` so many a gap, and few enough in any such ``length``."""
        parts = np.clip(np.round(per_gap * np.diff(self.places) / self.spacing), 1, most)
        counts = np.r_[0, np.cumsum(parts.astype(int))]
        within = round(np.max(np.interp(self.places + length, self.places, counts) - counts))
        steps = np.r_[np.arange(0, counts[-1], -(-within // _MOST_COLUMNS)), counts[-1]]
        return np.asarray(np.interp(steps, counts, self.places))

    def water(self, depth: float, resistivity: float) -> Water:
        """Water that is so deep over the lowest electrode."""
        if self.station is not None:
            raise InputError("--water-depth is for a line of electrodes, not a row of soundings")
        bed = 0.0 if self.topography is None else np.interp(self.places, *self.topography).min()
        return Water(float(bed + depth), resistivity)

    def forward(
        self, section: Section, fineness: float = 4, water: Water | None = None
    ) -> LineForward:
        """The forward model of this layout."""
        a, b, m, n = self.electrodes
        groups = 0 if self.station is None else self.station
        return LineForward(a, b, m, n, section, self.topography, groups, fineness, water)

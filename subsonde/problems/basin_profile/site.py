"""A gravity profile over a basin."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.target import Linear
from subsonde.options import Options, Well
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.general.canvas import LINE, averaged, line_gaps
from subsonde.problems._basins.proposals import NetworkSite
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._basins.site import NOISE_FLOOR
from subsonde.problems._basins.wells import Wells
from subsonde.problems._gravity.stations import anomaly_of
from subsonde.problems.basin_profile.mesh import MARGIN, Mesh
from subsonde.problems.basin_profile.simulator import gridded
from subsonde.store.models import Card
from subsonde.surveys.profile import GravityProfile
from subsonde.surveys.wells import on_profile

_FEWEST_COLUMNS, _MOST_COLUMNS = 48, 1000


def column_count(survey: GravityProfile) -> int:
    """A column for each station, or a whole number of them if the stations are few."""
    gaps = np.unique(survey.distance).size - 1
    return min(gaps * -(-(_FEWEST_COLUMNS - 1) // gaps) + 1, _MOST_COLUMNS)


class ProfileSite(NetworkSite):
    canvas = LINE

    def __init__(self, survey: GravityProfile, options: Options) -> None:
        self.sediment = Sediment.of(options, float(np.ptp(survey.distance)))
        self.anomaly, self.order = anomaly_of(survey, options, NOISE_FLOOR), options.regional
        self.sediment.require_possible(self.anomaly, options)
        ground = survey.datum is not None and bool(survey.height.any())
        if not ground and survey.height.min() < 0:
            raise InputError(
                "a station is below the basin's top, at a negative height. If these are heights "
                "of the ground, name the column elevation"
            )
        wells, self.warnings = on_profile(options.wells, survey)
        at = np.array([well.distance for well in wells], float)
        self.stations = Mesh(survey.distance, survey.height, column_count(survey), ground)
        self.mesh = mesh = _reaching(self.stations, wells, at)
        self.shape, self.spacing = (len(mesh.inner) + 2 * MARGIN,), (mesh.spacing,)
        self.sides, self.coords = (len(mesh.inner) * mesh.spacing,), {"distance": mesh.inner}
        self.bare = np.zeros(self.shape, bool)
        self.bare[:MARGIN], self.bare[-MARGIN:] = np.greater(mesh.further, 0)
        self.details = {}
        if survey.datum is not None:
            self.details["top"] = (survey.datum + self.reported(mesh.tops())).tolist()
        place = np.interp(at, mesh.inner, np.arange(len(mesh.inner)))[:, None] + MARGIN
        cells = np.floor(place).astype(int) + np.arange(2)
        self.wells = Wells(wells, cells, 1 - np.abs(place - cells), self.depth_scale)
        self._forward = cache(lambda: mesh.forward(self.sediment.deepest))

    def response(self, depth: Array, law: Law) -> Array:
        return self._forward()(depth, law)

    def linearise(self, depth: Array, law: Law) -> Linear:
        return Linear.of(self._forward().jacobian(depth, law))

    def reported(self, values: Array) -> Array:
        return values[..., MARGIN:-MARGIN]

    @property
    def station_plane(self) -> Array:
        tilt = 2 * (self.mesh.distance - self.mesh.inner.mean()) / self.sides[0]
        return np.array([np.ones(len(tilt)), tilt])

    @property
    def swayed(self) -> Array:
        """It fades to nothing between the last station and an outcrop beyond it."""
        before, after = self.mesh.further
        ramps = np.arange(before) / max(before, 1), np.arange(after)[::-1] / max(after, 1)
        return _with_margins(~self.bare, np.r_[ramps[0], np.ones(self.stations.columns), ramps[1]])

    def sketch(self, readings: Array) -> dict[str, Any]:
        along = (self.station_plane[1] + 1) / 2
        places, which, repeats = np.unique(along, return_inverse=True, return_counts=True)
        return {
            "readings": averaged(places, np.bincount(which, readings) / repeats, LINE.cells),
            "gaps": line_gaps(places),
            "bare": self.bare[[0, -1]],
            "sparseness": [LINE.cells * np.ptp(places) / (len(along) - 1)],
            "height": self._height,
        }

    def unevenness(self, depth: Array, law: Law) -> Array | float:
        if not np.ptp(self.mesh.height):
            return 0.0
        level = replace(
            self.mesh, height=np.full_like(self.mesh.height, self._height), ground=False
        )
        return self.response(depth, law) - level.forward(self.sediment.deepest)(depth, law)

    @property
    def _height(self) -> float:
        """The stations' mean height above the ground."""
        return 0.0 if self.mesh.ground else float(self.mesh.height.mean())

    def from_canvas(self, values: Array) -> Array:
        own, theirs = ((np.arange(n) + 0.5) / n for n in (len(self.mesh.inner), LINE.cells))
        return _with_margins(values, np.interp(own, theirs, self.reported(values)))

    def _network_mesh(self, card: Card) -> Mesh:
        return replace(self.stations, columns=card.validity["columns"])

    def for_network(self, readings: Array, card: Card) -> Array:
        return gridded(self._network_mesh(card), readings, card.validity["regional"])

    def network_spacing(self, card: Card) -> float:
        return self._network_mesh(card).spacing

    def from_network(self, values: Array, card: Card) -> Array:
        inner = np.interp(self.mesh.inner, self._network_mesh(card).inner, self.reported(values))
        return _with_margins(values, inner)

    def unseen(self) -> Array:
        along, ends = self.mesh.centres(), self.stations.edges()[[MARGIN, -MARGIN - 1]]
        return ((along < ends[0]) & self.bare[0]) | ((along > ends[1]) & self.bare[-1])


def _with_margins(values: Array, inner: Array) -> Array:
    return np.r_[values[:MARGIN], inner, values[-MARGIN:]]


def _reaching(mesh: Mesh, wells: tuple[Well, ...], at: Array) -> Mesh:
    """The mesh, carried on to any outcrop that lies beyond the stations by less than their span."""
    start, end = mesh.inner[[0, -1]]
    beyond = np.array([start - at, at - end])
    for index in np.flatnonzero(beyond.max(axis=0) > mesh.spacing / 2):
        well = wells[index]
        if not (well.reached and well.depth == 0 and beyond[:, index].max() <= end - start):
            raise InputError(
                f"well {well.name or index + 1}, at {at[index]:g} m, is off the profile, which "
                f"runs from {start:g} to {end:g} m. Only an outcrop, of depth 0, may lie beyond "
                "its ends, by no more than its length"
            )
    before, after = np.rint(beyond.max(axis=1, initial=0) / mesh.spacing).astype(int).tolist()
    return replace(mesh, further=(before, after))

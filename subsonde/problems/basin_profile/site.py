"""A gravity profile over a basin."""

from functools import cache

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.target import Linear
from subsonde.options import Options
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.proposals import NetworkSite
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._basins.site import NOISE_FLOOR, Wells
from subsonde.problems._gravity.stations import anomaly_of
from subsonde.problems.basin_profile.mesh import MARGIN, Mesh
from subsonde.problems.basin_profile.simulator import gridded
from subsonde.store.models import Card
from subsonde.surveys.profile import GravityProfile

_FEWEST_COLUMNS, _MOST_COLUMNS = 48, 1000


def column_count(survey: GravityProfile) -> int:
    """A column for each station, or a whole number of them if the stations are few."""
    gaps = np.unique(survey.distance).size - 1
    return min(gaps * -(-(_FEWEST_COLUMNS - 1) // gaps) + 1, _MOST_COLUMNS)


class ProfileSite(NetworkSite):
    def __init__(self, survey: GravityProfile, options: Options) -> None:
        self.sediment = Sediment.of(options, float(np.ptp(survey.distance)))
        self.anomaly = anomaly_of(survey, options, NOISE_FLOOR)
        self.sediment.require_possible(self.anomaly, options.regional is not None)
        ground = survey.datum is not None and bool(survey.height.any())
        if not ground and survey.height.min() < 0:
            raise InputError(
                "a station is below the basin's top, at a negative height. If these are heights "
                "of the ground, name the column elevation"
            )
        self.mesh = mesh = Mesh(survey.distance, survey.height, column_count(survey), ground)
        self.shape, self.spacing = (mesh.columns + 2 * MARGIN,), (mesh.spacing,)
        self.coords = {"distance": mesh.inner}
        self.details = {}
        if survey.datum is not None:
            self.details["top"] = (survey.datum + self.reported(mesh.tops())).tolist()
        self.wells = self._place(options)
        self._forward = cache(lambda: mesh.forward(self.sediment.deepest))

    def _place(self, options: Options) -> Wells:
        centres = self.mesh.inner
        for number, well in enumerate(options.wells, 1):
            name = f"well {well.name or number}"
            if well.distance is None:
                raise InputError(f"{name} needs its distance along the profile")
            if abs(well.distance - centres.mean()) > (np.ptp(centres) + self.mesh.spacing) / 2:
                raise InputError(
                    f"{name}, at {well.distance:g} m, is off the profile, which runs from "
                    f"{centres[0]:g} to {centres[-1]:g} m"
                )
        at = np.array([well.distance for well in options.wells], float)
        place = np.interp(at, centres, np.arange(len(centres)))[:, None] + MARGIN
        cells = np.floor(place).astype(int) + np.arange(2)
        return Wells(options.wells, cells, 1 - np.abs(place - cells), self.depth_scale)

    def response(self, depth: Array, law: Law) -> Array:
        return self._forward()(depth, law)

    def linearise(self, depth: Array, law: Law) -> Linear:
        return Linear.of(self._forward().jacobian(depth, law))

    def reported(self, values: Array) -> Array:
        return values[..., MARGIN:-MARGIN]

    def for_network(self, card: Card) -> tuple[Array, float]:
        mesh = Mesh(self.mesh.distance, self.mesh.height, card.validity["columns"])
        return gridded(mesh, self.anomaly.observed, card.validity["regional"]), mesh.spacing

    def from_network(self, values: Array, card: Card) -> Array:
        inner = self.reported(values)
        own, theirs = (np.linspace(0, 1, count) for count in (self.mesh.columns, len(inner)))
        return np.r_[values[:MARGIN], np.interp(own, theirs, inner), values[-MARGIN:]]

"""What both methods start from: the readings, the contrast, and a mesh laid under the anomaly."""

import numpy as np
from scipy.ndimage import median_filter

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.physics.gravity.bodies import horizontal_line, prism
from subsonde.physics.gravity.constants import SLAB
from subsonde.problems._gravity.stations import anomaly_of
from subsonde.problems.density_section.mesh import COLUMNS, Mesh
from subsonde.surveys.density import Density
from subsonde.surveys.profile import GravityProfile

# As a fraction of the peak: about how well cells can stand for a body with smooth sides.
MESH_ERROR = 0.003
# The section spans the stations that see this much of the peak, and a margin.
_FLANK, _MARGIN = 0.25, 1.3


def contrast_of(law: str | None) -> float:
    """The body's contrast in kg/m³."""
    example = "--density constant:contrast=500 (kg/m³, negative for a light body)"
    if law is None:
        raise InputError(f"density-section needs the body's density contrast: give {example}")
    density = Density.parse(law)
    if density.kind != "constant":
        raise InputError(f"the body has one contrast, not a {density.kind} law: give {example}")
    return density.surface


class Setting:
    """A profile, checked against its options.

    Attributes
    ----------
    buried
        Which cells lie below the ground.
    responses
        Each filled cell's anomaly, shaped (cells, stations).
    """

    def __init__(self, survey: GravityProfile, options: Options) -> None:
        self.survey, self.contrast = survey, contrast_of(options.density)
        self.anomaly = anomaly_of(survey, options, MESH_ERROR)
        order = np.argsort(survey.distance, kind="stable")
        self._distance, self._height = survey.distance[order], survey.height[order]
        self._thickness = self._without_trend()[order] / (SLAB * self.contrast)
        self.mesh = self._lay_mesh(options.bounds)
        z, x = self.mesh.centres()
        self.buried = (z >= self._ground(x)).ravel()
        self.responses = self.mesh.responses(survey.distance, survey.height, self.contrast)

    def over_columns(self) -> Array:
        """The anomaly's mean over each column, as a fraction of the section's slab."""
        mesh = self.mesh
        fine = np.interp(
            np.linspace(mesh.left, mesh.right, 8 * COLUMNS), self._distance, self._thickness
        )
        return fine.reshape(COLUMNS, -1).mean(axis=1) / (mesh.bottom - mesh.top)

    def _ground(self, distance: Array) -> Array:
        """The depth of the ground, which is negative on a hill."""
        if self.survey.datum is None:
            return np.zeros_like(distance)
        return -np.interp(distance, self._distance, self._height)

    def _without_trend(self) -> Array:
        """The anomaly less a first trend, fitted with the one line mass that explains most."""
        survey, anomaly, length = self.survey, self.anomaly, np.ptp(self._distance)
        positions = np.quantile(self._distance, np.linspace(0, 1, 81))[:, None]
        depths = length * np.geomspace(0.01, 0.3, 12)[:, None, None] - survey.height.min()
        lines = horizontal_line(survey.distance, survey.height, positions, depths, 1.0)
        lines = lines.reshape(-1, len(survey.distance))
        white = anomaly.noise.whiten(lines)
        overlap = white @ anomaly.noise.whiten(survey.observed)
        masses = overlap / np.sum(white**2, axis=1)
        best = np.argmax(masses * overlap)
        if masses[best] * self.contrast < 0:
            sign, body = ("positive", "dense") if masses[best] > 0 else ("negative", "light")
            raise InputError(
                f"the anomaly is {sign}, which takes a {body} body, but the contrast of "
                f"{self.contrast:g} kg/m³ has the wrong sign for that. Change its sign, or give "
                "--regional if the readings include a regional field"
            )
        return survey.observed - anomaly.regional(masses[best] * lines[best])

    def _lay_mesh(self, bounds: dict[str, tuple[float, float]]) -> Mesh:
        if unknown := sorted(set(bounds) - {"distance", "depth"}):
            raise InputError(f"a section's bounds are distance and depth, not {', '.join(unknown)}")
        x = self._distance
        # A lone spike should neither set the peak nor widen the section.
        smooth = median_filter(self._thickness, 3 + 2 * (len(x) // 60), mode="mirror")
        seen = np.flatnonzero(smooth >= min(_FLANK * smooth.max(), smooth.max()))
        first, last = x[max(seen[0] - 1, 0)], x[min(seen[-1] + 1, len(x) - 1)]
        width = min(max(_MARGIN * (last - first), 8 * smooth.max()), np.ptp(x))
        start = np.clip((first + last - width) / 2, x[0], x[-1] - width)
        left, right = bounds.get("distance", (start, start + width))
        if right <= x[0] or left >= x[-1]:
            raise InputError(f"the bounds on distance miss the profile, {x[0]:g} to {x[-1]:g} m")
        ground = self._ground(np.linspace(left, right, 4 * COLUMNS))
        top, bottom = bounds.get("depth", (ground.min(), ground.mean() + (right - left) / 2))
        top = max(top, ground.min())
        if bottom <= ground.mean():
            raise InputError("the bounds on depth lie above the ground: depth is positive down")
        full = np.abs(prism(x, self._height, left, right, top, bottom, self.contrast)).max()
        peak = smooth.max() * SLAB * abs(self.contrast)
        if peak > full + 3 * self.anomaly.level:
            raise InputError(
                f"the anomaly of {peak:.3g} mGal is larger than any body of {self.contrast:g} "
                f"kg/m³ can give: filling the whole section, {right - left:.4g} m long and "
                f"{bottom:.4g} m deep, gives {full:.3g} mGal. Check the units and the contrast, "
                "give --regional, or enlarge the section with --bounds depth=LO:HI"
            )
        return Mesh(float(left), float(right), float(top), float(bottom))

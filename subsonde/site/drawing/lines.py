"""A resistivity line's section, with its own horizon and wells."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.site import wells, wording
from subsonde.site.drawing.figure import Figure
from subsonde.site.drawing.scales import Resistivity, hatched
from subsonde.site.drawing.section import FADED, Section
from subsonde.site.layout import Site
from subsonde.site.stations import Station, numbers

_PIXELS = 200, 720  # down and along
_MOST_SYMBOLS = 20


def draw(site: Site, line: Station) -> Figure:
    """The best model, faded below the depth of investigation."""
    model, x = line.document["model"], line.distance
    depth, rho = numbers(line.document["coords"]["depth"]), numbers(model["resistivity"]["best"])
    section = Section((x[0], x[-1]), line.elevation, depth[-1], Resistivity(rho), ruled=True)
    panel, ground = section.panel, section.ground
    along = np.linspace(*panel.x, _PIXELS[1])
    down = np.interp(along, x, ground) - np.linspace(*panel.y, _PIXELS[0])[:, None]

    def sampled(cells: Array) -> Array:
        row, column = np.interp(down, depth, range(len(depth))), np.interp(along, x, range(len(x)))
        return ndimage.map_coordinates(cells, np.broadcast_arrays(row, column), order=1)

    colours = section.scale(np.exp(sampled(np.log(rho))))
    unseen = down > np.interp(along, x, line.reach)
    colours[..., 3] = np.where(unseen, FADED, 1) * (down >= 0) * (down <= depth[-1])
    if chance := model.get("target_chance"):
        likely = (sampled(numbers(chance["best"])) > 0.5) & (colours[..., 3] == 1)
        colours = hatched(colours, likely)
        section.shown |= {"hatched"} if likely.any() else set()
    panel.image(colours, panel.x, panel.y)
    panel.line(x, ground, "ground")
    found = line.boundary.p05, line.boundary.middle, line.boundary.p95
    section.horizon(x, ground, *np.where(line.unseen, np.nan, found))
    for i in np.flatnonzero(line.unseen)[:: -(-len(x) // _MOST_SYMBOLS)]:
        tip = f"over {wording.metres(line.least[i])} m"
        section.put(x[i], ground[i] - line.least[i], "least", tip)
    for well in wells.gather({line: site.points[line]}, site.frame):
        if np.isfinite(at := _distance(well, line, site.points[line])):
            at = np.clip(at, x[0], x[-1])
            section.well(well, at, np.interp(at, x, ground), np.ptp(x) / 160)
    note = f"The boundary is {wording.kind(line.kind)}." if line.kind else ""
    return section.finish(f"{line.name} (line, {line.verdict})", note)


def _distance(well: wells.Well, line: Station, points: Array) -> float:
    if np.isfinite(well.number("distance")) or not np.isfinite(points + well.point).all():
        return well.number("distance")
    return line.distance[np.argmin(np.hypot(*(points - well.point).T))]

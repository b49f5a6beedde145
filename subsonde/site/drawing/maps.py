"""The maps: stations, the boundary's depth and its uncertainty, and the target's thickness."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.site import geometry, wording
from subsonde.site.advice import Advice
from subsonde.site.drawing.figure import Figure, mark
from subsonde.site.drawing.labels import label
from subsonde.site.drawing.panel import Panel, linked, symbol
from subsonde.site.drawing.scales import Classes, Key, css, hatched, ticks
from subsonde.site.layout import Site
from subsonde.site.stations import Station
from subsonde.site.surface import Surface
from subsonde.site.traverses import Traverse

# Kriged nodes on the longer side, and pixels to each.
_NODES, _ZOOM = 110, 6
# Full-size symbols overlap on a phone if there are more.
_CROWD = 120


class _Map:
    """A panel at true aspect, with the symbols that it shows."""

    def __init__(self, site: Site) -> None:
        points = np.vstack(
            [*(site.points[s] for s in site.placed), *(w.point for w in site.placed_wells)]
        )
        size = np.ptp(points, axis=0)
        size = size + max(0.2 * size.max(), min(geometry.spacing(points), size.max()), 10)
        size = np.maximum(size, (0.85 * size[1], 0.45 * size[0]))
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self.site, self.low, self.high = site, middle - size / 2, middle + size / 2
        self.panel = Panel((self.low[0], self.high[0]), (self.high[1], self.low[1]))
        self.aspect, self.shown = size[0] / size[1], set[str]()
        most = max(round(5 / self.aspect), 2)
        # A label at a corner would stick out of the figure.
        inner = np.transpose([middle - 0.43 * size, middle + 0.43 * size])
        self.panel.ticks(ticks(inner[0], 5), ticks(inner[1], most), "turned")

    def put(
        self, point: Array, name: str, tip: str, href: str | None = None, fill: str | None = None
    ) -> None:
        self.shown.add(name)
        self.panel.pin(point[0], point[1], linked(symbol(name, fill), tip, href))

    def station(self, station: Station, name: str, fill: str | None = None) -> None:
        if len(points := self.site.points[station]) > 1:
            self.panel.line(points[:, 0], points[:, 1], "survey")
        self.put(self.site.centre(station), name, wording.tip(station), wording.href(station), fill)

    def values(
        self, of: Callable[[Station], Array | None], classes: Classes, depths: bool = True
    ) -> None:
        """Colour each sounding, and each stretch of a line, by its own value."""
        for station in self.site.placed:
            values, points = of(station), self.site.points[station]
            if values is None or not np.isfinite(values).any():
                name = mark(self.site, station)
                self.station(
                    station, name if name == "poor" or (depths and name == "other") else "none"
                )
                continue
            name = "least" if depths and station.least_only else "value"
            self.station(station, name, css(classes(np.nanmedian(values))))
            for i in np.flatnonzero(np.isfinite(values[:-1])):
                east, north = points[i : i + 2].T
                self.panel.line(east, north, "stretch", stroke=css(classes(values[i])))

    def finish(
        self, title: str, key: Key | None = None, note: str = "", advice: Sequence[Advice] = ()
    ) -> Figure:
        for well in self.site.placed_wells:
            tip = f"{well.name}: {wording.drilled(well)} m"
            self.put(well.point, "well" if well.reached else "open-well", tip)
        for one in advice:
            self.put(one.point, f"next-{one.kind}", wording.place(self.site, one.point))
        scale = max(min(1, np.sqrt(_CROWD / len(self.site.placed))), 0.35)
        shape = f"aspect-ratio:{self.aspect:.4f};--size:{scale:.2f}"
        return Figure(title, self.panel.svg(title), shape, self.shown, key, note)


def draw(
    site: Site, surface: Surface | None, advice: Sequence[Advice], traverses: Sequence[Traverse]
) -> Iterator[Figure]:
    """The maps that this site can have."""
    if not site.placed or site.frame.along:
        return
    yield _stations(site, advice, traverses)
    if any(map(site.shapes, site.placed)):
        yield from _boundary(site, surface, advice)
    values = {s: v for s in site.placed if (v := _thickness(site, s)) is not None}
    if values:
        chart = _Map(site)
        every = np.concatenate(list(values.values()))
        classes = Classes.over(every[np.isfinite(every)], "YlGn", from_zero=True)
        chart.values(values.get, classes, depths=False)
        key = classes.key("Median thickness (m)")
        yield chart.finish(f"Thickness of {site.ranking.target}", key)


def _thickness(site: Site, station: Station) -> Array | None:
    ranked = site.ranking.target and station in site.ranking.ranks
    return station.thickness.middle if ranked and station.verdict != "poor" else None


def _stations(site: Site, advice: Sequence[Advice], traverses: Sequence[Traverse]) -> Figure:
    chart, letters = _Map(site), []
    for traverse in traverses:
        if traverse.ends is not None:
            first, last = traverse.ends
            beyond = 0.04 * (chart.high - chart.low).max() / max(np.hypot(*(last - first)), 1e-6)
            ends = traverse.ends + beyond * np.array([first - last, last - first])
            chart.panel.line(ends[:, 0], ends[:, 1], "trace")
            for (east, north), prime in zip(ends, ("", "′"), strict=True):
                chart.panel.text(east, north, traverse.label + prime, "end")
            letters.extend(ends)
    for station in site.placed:
        chart.station(station, station.verdict)
    label(chart.panel, chart.aspect, site, letters)
    system = site.frame.crs or "an unknown coordinate system"
    system = system if len(system) < 40 else "the surveys' own system"
    note = f"Easting and northing in metres, in {system}. North is up."
    return chart.finish("Stations", note=note, advice=advice)


def _boundary(site: Site, surface: Surface | None, advice: Sequence[Advice]) -> Iterator[Figure]:
    shaping = list(filter(site.shapes, site.placed))
    depths = {s: s.boundary.middle for s in shaping}
    widths = {s: s.boundary.p95 - s.boundary.p05 for s in shaping}
    charts, fields, note = (_Map(site), _Map(site)), [np.empty(0)] * 2, ""
    if surface:
        *fields, inside, blind = _kriged(charts[0], surface)
        note = "Blank far from any value."
        if blind.any():
            note += " Hatched where the nearest survey does not see this boundary."
    views = (
        (depths, "Depth to the boundary", "Median depth (m)", "YlGnBu", ()),
        (widths, "Uncertainty of that depth", "Width of the 90% interval (m)", "YlOrBr", advice),
    )
    for chart, field, (own, title, units, palette, places) in zip(
        charts, fields, views, strict=True
    ):
        every = np.concatenate([*own.values(), field[inside] if surface else []])
        if not np.isfinite(every).any():
            continue
        classes = Classes.over(np.nanpercentile(every, [0.2, 99.8]), palette)
        if surface:
            colours = classes(field)
            colours[..., 3] = inside
            chart.panel.image(hatched(colours, blind), chart.panel.x, chart.panel.y)
        chart.values(own.get, classes)
        yield chart.finish(title, classes.key(units), note, places)


def _kriged(chart: _Map, surface: Surface) -> tuple[Array, Array, Array, Array]:
    """The median depth, the interval's width, and where to draw and to hatch: north row first."""
    grid = geometry.grid(chart.low, chart.high, _NODES)[::-1]
    nodes = grid.reshape(-1, 2)
    low, middle, high = surface.depths(nodes)
    # Signed distances, unlike masks, can be interpolated to a smooth edge.
    depth, width, margin, sight = (
        ndimage.zoom(values.reshape(grid.shape[:2]), _ZOOM, order=1, mode="nearest")
        for values in (middle, high - low, surface.margin(nodes), surface.sight(nodes))
    )
    return depth, width, margin > 0, (margin > 0) & (sight < -1e-6)

"""A section of soundings: a column for each, the boundary between them, and wells beside them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import isotonic_regression

from subsonde.arrays import Array
from subsonde.site import wording
from subsonde.site.drawing.figure import Figure, mark
from subsonde.site.drawing.scales import Resistivity
from subsonde.site.drawing.section import FADED, Section, deepest
from subsonde.site.layout import Site
from subsonde.site.stations import Station, median, numbers
from subsonde.site.traverses import Beside, Traverse, wells_beside
from subsonde.site.wells import Well

_SAMPLES = 160  # down a column
# The pixels that a column's name needs, and the least share of a section that it is given.
_PIXELS, _NARROWEST = 12, 1 / 60
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def draw(site: Site, traverses: Sequence[Traverse]) -> Iterator[Figure]:
    """A figure for each traverse, all on one scale of colour and to one depth."""
    if not (stations := [station for traverse in traverses for station in traverse.stations]):
        return
    bottom = _bottom(stations)
    depth = np.linspace(0, bottom, _SAMPLES)
    seen = [_profile(s, depth[~(depth > s.reach[0])]) for s in stations]
    scale = Resistivity(np.concatenate(seen))
    for traverse, wells in zip(traverses, wells_beside(site, traverses), strict=True):
        yield _section(site, traverse, wells, bottom, scale)


def _section(
    site: Site, traverse: Traverse, wells: dict[Well, Beside], bottom: float, scale: Resistivity
) -> Figure:
    stations, ruled = traverse.stations, traverse.distance is not None
    x, gap = _apart(np.r_[traverse.places, [one.along for one in wells.values()]])
    margin, bottom = 0.8 * gap, max(bottom, 1.08 * deepest(list(wells)))
    elevation = np.array([station.elevation[0] for station in stations])
    section = Section((x.min() - margin, x.max() + margin), elevation, bottom, scale, ruled)
    at, ground = x[: len(stations)], section.ground
    if ruled:
        section.panel.line(at, ground, "ground")
    length = np.ptp(x) + 2 * margin
    half = min(0.3 * gap, length / 50)
    for station, place, top in zip(stations, at, ground, strict=True):
        _column(section, station, place, top, half)
    if ruled:
        # A poor station is stepped over. One with another boundary breaks the horizon.
        kept = [i for i, station in enumerate(stations) if station.verdict != "poor"]
        depths = [_depths(s) if mark(site, s) == "value" else [np.nan] * 3 for s in stations]
        section.horizon(at[kept], ground[kept], *np.array(depths)[kept].T)
    for station, place, top in zip(stations, at, ground, strict=True):
        _pick(section, station, mark(site, station), place, top)
    for well, place in zip(wells, x[len(stations) :], strict=True):
        section.well(well, place, np.interp(place, at, ground), half / 2)
    title, note = _words(site, traverse)
    for well, (_, aside) in wells.items():
        note += f" {well.name} is {wording.metres(aside)} m off." if aside >= 1 else ""
    return section.finish(title, note, round(_PIXELS * length / gap))


def _column(section: Section, station: Station, x: float, top: float, half: float) -> None:
    heights = top, section.panel.y[1]
    depth = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * (top - heights[1])
    colours = section.scale(_profile(station, depth))
    colours[depth > station.reach[0], 3] *= FADED
    section.panel.image(colours[:, None], (x - half, x + half), heights)
    target = station.details.get("target") or {}
    if target.get("depth"):
        likely = np.interp(depth, numbers(target["depth"]), numbers(target["chance"])) > 0.5
        if (likely := likely & ~(depth > station.reach[0])).any():
            edges = np.flatnonzero(np.diff(np.r_[0, likely, 0])).reshape(-1, 2)
            for ends in top - edges / _SAMPLES * (top - heights[1]):
                section.panel.box((x + 1.1 * half, x + 1.55 * half), ends, "target")
            section.shown.add("target")
    section.name(x, station.name, wording.tip(station), wording.href(station), station.verdict)


def _pick(section: Section, station: Station, name: str, x: float, top: float) -> None:
    if station.kind is None:
        return
    low, middle, high = _depths(station)
    if station.least_only:
        middle = station.least[0]
    else:
        section.panel.line([x, x], [top - low, top - high], "whisker")
    if station.least_only or name != "value" or not section.panel.holds(x, top - middle):
        name = "least" if name == "value" else name
        middle = min(middle, 0.97 * (top - section.panel.y[1]))
    section.put(x, top - middle, name, wording.tip(station), wording.href(station))


def _depths(station: Station) -> list[float]:
    return [station.boundary.p05[0], station.boundary.middle[0], station.boundary.p95[0]]


def _profile(station: Station, depth: Array) -> Array:
    """The median resistivity at these depths, or the best layers' for a method without one."""
    if profile := station.details.get("profile"):
        return np.exp(np.interp(depth, numbers(profile["depth"]), np.log(numbers(profile["p50"]))))
    model = station.document["model"]
    bases = np.cumsum(numbers(model["thickness"]["best"]))
    return numbers(model["resistivity"]["best"])[np.searchsorted(bases, depth)]


def _bottom(stations: Sequence[Station]) -> float:
    """Deep enough for most boundaries' intervals and the target, or else as deep as most see."""
    reach = median(np.array([station.reach[0] for station in stations]))
    needs = [np.fmin(np.nanmax(_depths(s)), s.reach[0]) for s in stations if s.kind]
    bottom = 1.25 * np.percentile(needs, 90) if needs else reach
    for station in stations:
        if (target := station.details.get("target") or {}).get("depth"):
            likely = numbers(target["depth"])[numbers(target["chance"]) > 0.5]
            bottom = np.fmax(bottom, np.fmin(1.1 * likely.max(initial=0), reach))
    return float(bottom) if bottom > 0 else 100.0


def _apart(x: Array) -> tuple[Array, float]:
    """The nearest places at which no two columns overlap, and the gap between the closest."""
    if not np.ptp(x):
        return x + np.arange(len(x)), 1.0
    order = np.argsort(x, kind="stable")
    gap = np.ptp(x) * min(max(_NARROWEST, 1 / (2.5 * len(x))), 1 / 22)
    steps, moved = gap * np.arange(len(x)), np.empty(len(x))
    moved[order] = isotonic_regression(x[order] - steps).x + steps
    return moved, float(np.diff(moved[order]).min())


def _words(site: Site, traverse: Traverse) -> tuple[str, str]:
    first, last = (wording.shortened(traverse.stations[i].name, 30) for i in (0, -1))
    names = first if len(traverse.stations) == 1 else f"{first} to {last}"
    if traverse.ends is None:
        return f"{names}: not to scale", "Side by side in file order, whatever lies between them."
    if site.frame.along:
        return f"Section {traverse.label}: {names}", ""
    east, north = np.diff(traverse.ends, axis=0)[0]
    point = round(np.arctan2(east, north) / (np.pi / 4))
    note = f"From {_COMPASS[(point + 4) % 8]} to {_COMPASS[point % 8]}."
    if traverse.aside >= 1:
        note += f" Stations are up to {wording.metres(traverse.aside)} m off the section."
    return f"Section {traverse.label}–{traverse.label}′: {names}", note

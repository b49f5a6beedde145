"""A site's figures and caveats in words, for its page and the tips on its maps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote

import numpy as np

from subsonde.arrays import Array
from subsonde.results.text import MISSING, counted, number, printable
from subsonde.site import table
from subsonde.site.layout import Site
from subsonde.site.ranking import first_choice
from subsonde.site.stations import LINE, SOUNDING, Interval, Kind, Station, median
from subsonde.site.wells import Well

_MOST_NAMES = 8


def metres(value: float) -> str:
    """Whole metres from 10 up: no sounding resolves a finer figure."""
    return number(float(f"{value:.0f}" if abs(value) >= 9.95 else f"{value:.2g}"))


def span(low: float, middle: float, high: float) -> str:
    """``24 (18–31)``, or as much of it as is known."""
    if not np.isfinite([low, high]).all():
        return metres(middle)
    return f"{metres(middle)} ({metres(low)}–{metres(high)})"


def interval(values: Interval) -> str:
    """The median and 90% interval. A line gives the median of each along it."""
    return span(median(values.p05), median(values.middle), median(values.p95))


def depth(station: Station) -> str:
    """The boundary's depth, or the least that it can be."""
    if station.kind is None and station.details.get("boundary"):
        return "none found"
    if station.least_only:
        return f"over {metres(median(station.least))}"
    return interval(station.boundary)


def kind(found: Kind) -> str:
    """``a rise through 200 ohm m``, or ``a fall in resistivity``."""
    how = f"through {number(found.through)} ohm m" if found.through else "in resistivity"
    return f"a {found.sense} {how}"


def contrast(stations: Sequence[Station]) -> str:
    """The usual resistivities above and below these stations' boundary."""
    above, below = (
        median(
            np.array([median(np.array(s.details["boundary"].get(side), float)) for s in stations])
        )
        for side in ("above", "below")
    )
    return f"{metres(above)} to {metres(below)}" if np.isfinite(above + below) else MISSING


def misfit(station: Station) -> str:
    """The RMS misfit as the survey's report gives it."""
    rms = station.details.get(
        "rms_without_outliers", (station.document.get("fit") or {}).get("rms")
    )
    if rms is None:
        return MISSING
    if station.problem in (SOUNDING, LINE):
        return f"{100 * rms:.1f}%"
    return f"{number(rms)} {(station.document.get('data') or {}).get('units', '')}"


def peak(site: Site, line: Station) -> str:
    """Where along a line it best meets the rule that ranks it, which its medians do not tell."""
    if line.problem != LINE or line not in site.ranking.ranks:
        return ""
    if site.ranking.target:
        word, values, score = "Thickest", line.thickness, line.thickness.middle
    else:
        word, sign = first_choice(line.kind)
        values, score = line.boundary, np.where(line.unseen, np.nan, sign * line.boundary.middle)
    if not np.isfinite(score).any():
        return ""
    i = np.nanargmax(score)
    there = span(values.p05[i], values.middle[i], values.p95[i])
    return f"{word.capitalize()} at {number(line.distance[i])} m along the line: {there} m."


def remarks(site: Site, station: Station) -> str:
    """What a survey is, unless a sounding, and the reasons for its verdict."""
    what = "" if station.problem == SOUNDING else f"{station.problem.replace('-', ' ')}."
    parts = (peak(site, station) or what.capitalize(), *station.document.get("reasons", ()))
    return printable(" ".join(parts)).strip()


def shortened(name: str, most: int) -> str:
    """A name of ``most`` characters at most. Its end is kept, since that tells stations apart."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def href(station: Station) -> str | None:
    """A relative URL, whatever the folder's name: quoting leaves no scheme in it."""
    return quote(station.link.lstrip("/"), errors="replace") if station.link else None


def tip(station: Station) -> str:
    """One line about a station."""
    parts = [f"{station.name}: {station.verdict}"]
    if station.kind:
        parts.append(f"{station.kind.sense} at {depth(station)} m")
    if station.target:
        parts.append(f"target {interval(station.thickness)} m thick")
    return ", ".join(parts)


def drilled(well: Well) -> str:
    """The depth at which a well met the boundary, or the least that it can be."""
    return number(well.depth) if well.reached or np.isnan(well.depth) else f"over {well.depth:g}"


def bed(record: Mapping[str, Any]) -> str:
    """One bed of a well's log: ``0–4 m clay, 15 ohm m``."""
    rho, name = record.get("resistivity"), printable(record.get("lithology") or "")
    what = ", ".join(filter(None, (name, rho and f"{number(rho)} ohm m")))
    base = "" if record.get("base") is None else number(record["base"])
    return f"{number(record['top'])}–{base} m {what}"


def place(site: Site, point: Array) -> str:
    """Coordinates to walk to."""
    where = table.position(site, point)
    if "distance" in where:
        return f"{number(where['distance'])} m along the traverse"
    words = f"E\xa0{where['easting']:.0f}, N\xa0{where['northing']:.0f}"
    if np.isfinite(where.get("latitude", np.nan)):
        words += f" (latitude {where['latitude']:.5f}, longitude {where['longitude']:.5f})"
    return words


def caveats(site: Site) -> Iterator[str]:
    """What is left off the maps and sections, or is not what it seems on them."""
    seen = {*site.placed, *site.strays}
    electrical = [s for s in site.stations if s.problem in (SOUNDING, LINE)]
    found = [s for s in electrical if s.kind and s.verdict != "poor"]
    mapped = kind(site.kind) if site.kind else ""
    cases = {
        "Far from all the others, so left off the maps. Check the coordinates": site.strays,
        "No position on this map": [s for s in electrical if site.placed and s not in seen],
        f"Most surveys found {mapped}. These found another boundary, so are not joined to them": [
            s for s in found if s.kind != site.kind
        ],
        "The boundary is probably below the depth of investigation, so only a least depth is "
        "known": [s for s in found if s.least_only],
        "No boundary in the result": [s for s in electrical if site.kind and not s.kind],
        "Poor, so not used between stations": [
            s for s in electrical if site.kind and s.verdict == "poor"
        ],
    }
    for words, stations in cases.items():
        if stations:
            more = len(stations) - _MOST_NAMES
            names = ", ".join(station.name for station in stations[:_MOST_NAMES])
            yield f"{words}: {names}{f' and {more:,} more' if more > 0 else ''}."
    if len({station.kind.sense for station in found if station.kind}) > 1:
        yield "To follow one boundary across the site, give --boundary rise or --boundary fall."
    if lateral := sum("lateral" in (s.details.get("boundary") or {}) for s in electrical):
        yield (
            f"Neighbours constrained the boundary at {counted(lateral, 'sounding')}, so their "
            "agreement is not independent evidence."
        )

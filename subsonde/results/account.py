"""What a file was found to hold, as a few lines of text."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from subsonde.results.text import counted, printable
from subsonde.surveys.grid import GravityGrid
from subsonde.surveys.kinds import kind_name, problems_for
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.profile import GravityProfile
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.survey import Survey

Facts = Iterator[tuple[str, str]]

_MOST_NAMED = 8  # surveys or rows in a list
_MOST_LINES = 30  # notes, or warnings
_ROW = re.compile(r"(.*?)\brow (\d+)(: .*)", re.S)


def account(surveys: Sequence[Survey], file: str) -> list[str]:
    """The format, counts and ranges, notes and warnings. What surveys share is said once."""
    first = surveys[0]
    facts = [("Format", ", ".join(dict.fromkeys(one.format for one in surveys)))]
    if len(surveys) > 1:
        facts.append(("Names", _some([one.name for one in surveys])))
    facts += _soundings([one for one in surveys if isinstance(one, Sounding)])
    facts += _profiles([one for one in surveys if isinstance(one, GravityProfile)])
    for one in surveys:
        if isinstance(one, ResistivityLine | GravityGrid):
            facts += [("Survey", one.name)] * (len(surveys) > 1)
            facts += _line(one) if isinstance(one, ResistivityLine) else _grid(one)
    facts.append(("Problems", ", ".join(problems_for(first))))
    width = max(len(label) for label, value in facts if value)
    lines = [f"{file}: {counted(len(surveys), kind_name(first))}"]
    lines += [f"  {label:{width}}  {value}" for label, value in facts if value]
    for heading, part in (("How it was read", "notes"), ("Warnings", "warnings")):
        said = _once(surveys, part)
        more = [f"And {len(said) - _MOST_LINES:,} more."] * (len(said) > _MOST_LINES)
        lines.append(f"  {heading}:" if said else f"  No {part}.")
        lines += [f"    {sentence}" for sentence in (*said[:_MOST_LINES], *more)]
    return list(map(printable, lines))


def _soundings(soundings: Sequence[Sounding]) -> Facts:
    if not soundings:
        return
    yield "Readings", _readings(soundings)
    yield "AB/2", _range((one.ab2 for one in soundings), "m")
    yield "MN/2", _range((one.mn2[one.mn2 > 0] for one in soundings), "m")
    yield "Offset", _range((one.offset[one.offset != 0] for one in soundings), "m")
    yield from _resistivities(soundings)
    for name, unit in (("longitude", "degrees"), ("latitude", "degrees")):
        yield name.title(), _range((getattr(one, name) for one in soundings), unit, 8)
    yield from _on_the_map(soundings)
    yield "Position", _range((one.distance for one in soundings), "m", 7)
    yield "Elevation", _range((one.elevation for one in soundings), "m", 5)


def _line(line: ResistivityLine) -> Facts:
    remote = np.isinf(line.electrodes).any(axis=0).sum()
    yield (
        "Readings",
        f"{line.observed.size:,}" + f"; {remote:,} with a remote electrode" * int(remote > 0),
    )
    if pairs := (line.reciprocal >= 0).sum() // 2:
        yield "Reciprocals", counted(pairs, "pair")
    places = line.electrodes[np.isfinite(line.electrodes)] if line.station is None else line.station
    posts = np.unique(places.round(3))
    gap = f", usually {np.median(np.diff(posts)):.4g} m apart" if posts.size > 1 else ""
    label = "Electrodes" if line.station is None else "Soundings"
    yield label, f"{posts.size:,}, from {_range([posts], 'm', 7)}{gap}"
    ground = None if line.topography is None else np.interp(posts, *line.topography)
    yield "Elevation", _range([ground], "m", 5) or "not given: the ground is taken to be level"
    if line.plan is not None:
        yield "Easting", _range([line.plan[1]], "m", 7)
        yield "Northing", _range([line.plan[2]], "m", 7)
        yield "Coordinate system", (line.crs or "not stated; see --crs")[:80]
    yield from _resistivities([line])
    yield (
        "Chargeability",
        _range([line.chargeability], line.chargeability_unit or "(no unit stated)"),
    )


def _resistivities(surveys: Sequence[Sounding | ResistivityLine]) -> Facts:
    yield "Apparent resistivity", _range((one.observed for one in surveys), "ohm m")
    yield "Stated error", _range((100 * one.error for one in surveys if one.error is not None), "%")


def _profiles(profiles: Sequence[GravityProfile]) -> Facts:
    if not profiles:
        return
    yield "Readings", _readings(profiles)
    yield "Distance", _range((one.distance for one in profiles), "m", 7)
    yield from _gravity(profiles)
    ground = [one.datum + one.height for one in profiles if one.datum is not None]
    yield "Elevation", _range(ground, "m", 5)
    above = [one.height for one in profiles if one.datum is None and one.height.any()]
    yield "Height", _range(above, "m")


def _grid(grid: GravityGrid) -> Facts:
    size = " × ".join(dict.fromkeys(f"{step:.5g}" for step in grid.spacing[::-1]))
    gaps = np.isnan(grid.observed).sum()
    cells = f"{grid.easting.size} × {grid.northing.size}, of {size} m"
    yield "Cells", cells + f"; {gaps:,} with no reading" * int(gaps > 0)
    if grid.stations is not None:
        yield "Stations", f"{grid.stations.shape[1]:,}, which were gridded"
    yield from _gravity([grid])
    yield "Elevation", _range([grid.elevation], "m", 5)
    yield "Height", _range([grid.height or None], "m")


def _gravity(surveys: Sequence[GravityProfile | GravityGrid]) -> Facts:
    yield "Anomaly", _range((one.observed for one in surveys), "mGal")
    yield "Stated error", _range((one.error for one in surveys), "mGal")
    yield from _on_the_map(surveys)


def _on_the_map(surveys: Sequence[Sounding | GravityProfile | GravityGrid]) -> Facts:
    placed = [one for one in surveys if one.easting is not None]
    if not placed:
        yield "Coordinates", "none"
        return
    yield "Easting", _range((one.easting for one in placed), "m", 7)
    yield "Northing", _range((one.northing for one in placed), "m", 7)
    systems = dict.fromkeys((one.crs or "not stated; see --crs")[:80] for one in placed)
    yield "Coordinate system", ", ".join(systems)
    yield "No coordinates", _some([one.name for one in surveys if one.easting is None])


def _readings(surveys: Sequence[Survey]) -> str:
    counts = [one.observed.size for one in surveys]
    return f"{sum(counts):,}" + f"; {_range(counts, 'each')}" * (len(surveys) > 1)


def _range(arrays: Iterable[ArrayLike | None], unit: str, digits: int = 4) -> str:
    """The least and greatest of the finite values; nothing if there are none."""
    values = np.concatenate([[], *(np.ravel(one) for one in arrays if one is not None)])
    values = values[np.isfinite(values)]
    if not values.size:
        return ""
    ends = (f"{float(f'{end:.{digits}g}'):z.12g}" for end in (values.min(), values.max()))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def _once(surveys: Sequence[Survey], part: str) -> list[str]:
    """Their notes or warnings. Those that differ only in their row become one."""
    owners: dict[str, list[str]] = {}
    for one in surveys:
        for sentence in dict.fromkeys(getattr(one, part)):
            if part == "notes" and len(surveys) > 1:
                sentence = sentence.replace(f"column {one.name!r}", "the column of each name")
            owners.setdefault(sentence, []).append(one.name)
    rows: dict[tuple[str, str], list[str]] = {}
    for sentence, names in owners.items():
        if len(names) < len(surveys):
            sentence += f" ({_some(names)})"
        before, row, after = (
            found.groups() if (found := _ROW.fullmatch(sentence)) else (sentence, "", "")
        )
        rows.setdefault((before, after), []).append(row)
    return [
        f"{before}row{'s' * (len(listed) > 1)} {_some(listed)}{after}" if after else before
        for (before, after), listed in rows.items()
    ]


def _some(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more

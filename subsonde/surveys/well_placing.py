"""Place wells beside soundings and resistivity lines."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from subsonde.errors import InputError
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.lines.plan import on_map
from subsonde.surveys.places import degrees, separation
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.well_on_line import on_line
from subsonde.surveys.wells import Well, depth_below, name_key

Electrical = Sounding | ResistivityLine

_POSITION = {"distance", "easting", "northing", "longitude", "latitude"}
# Two fixes of one spot by a handheld GPS, each good to about 15 m, lie within this many metres.
_SAME_SPOT = 30.0
_MOST_NAMED = 10


class Tie(NamedTuple):
    """A well as one survey sees it.

    Attributes
    ----------
    well
        With a ``name``, which is its number if it had none, and a ``depth`` unless it has only a
        log. On a line it has a ``distance``, which may lie beyond the ends.
    offset
        Metres from the sounding, or from the nearest point of the line.
    """

    well: Well
    offset: float


def ties(wells: Sequence[Well], survey: Electrical, alone: bool) -> tuple[list[Tie], list[str]]:
    """Every well whose offset from a survey can be known, however far it is, and warnings.

    Parameters
    ----------
    alone
        Whether this is the only survey. Wells with no place are then at a sounding's station, and
        so are wells that share one place if the sounding has none.

    Raises
    ------
    InputError
        If the survey is alone and a well cannot be placed. Otherwise that well is left out.
    """
    found: list[Tie] = []
    warnings: list[str] = []
    assumed = alone and isinstance(survey, Sounding) and _all_here(wells, survey)
    for given, well in zip(wells, _named(wells), strict=True):
        here = _is_at(given, survey)  # before it is named, as its number is no station's name
        if isinstance(survey, Sounding):
            tie = _to_sounding(well, survey, here, assumed, warnings)
        else:
            place = on_line(well, survey, own=alone or here)
            tie = place and Tie(well.model_copy(update={"distance": place[0]}), place[1])
        if tie is None:
            if alone:
                raise InputError(f"well {well.name} cannot be placed: {_remedy(well, survey)}")
            continue
        try:
            found.append(_with_depth(tie, survey, warnings))
        except InputError as error:
            if alone:
                raise
            if tie.offset <= _SAME_SPOT:
                warnings.append(f"A well is not used: {error}.")
    return found, warnings


def located(wells: Sequence[Well], surveys: Sequence[Electrical]) -> tuple[Well, ...]:
    """The wells, each with the position of the survey that it names, so that others can use it.

    A well keeps a position of its own. One with an elevation alone takes its depth there too.
    """
    by_name: dict[str, list[Electrical]] = {}
    for survey in surveys:
        by_name.setdefault(name_key(survey.name), []).append(survey)
    placed = []
    for well in wells:
        hosts = by_name.get(_station(well), [])
        placed.append(_at(well, hosts[0]) if len(hosts) == 1 else well)
    return tuple(placed)


def require_placed(wells: Sequence[Well], surveys: Sequence[Electrical]) -> list[str]:
    """Warnings of the wells that no survey of a site can place, or that several would claim.

    Raises
    ------
    InputError
        If no well can be placed.
    """
    lost, shared = [], []
    for well, named in zip(located(wells, surveys), _named(wells), strict=True):
        if not any(ties([well], survey, alone=False)[0] for survey in surveys):
            lost.append(named)
        elif _claims(well, surveys) > 1:
            shared.append(named)
    if lost and len(lost) == len(wells):
        raise InputError(f"no well can be placed. {_why(lost[0], surveys)}")
    warnings = []
    if lost:
        warnings.append(f"No survey can place {_listed(lost)}. {_why(lost[0], surveys)}")
    if shared:
        warnings.append(
            f"Several surveys take {_listed(shared)} as their own. Give each survey its own name, "
            "and each well that name in a column headed 'station'."
        )
    return warnings


def _named(wells: Sequence[Well]) -> list[Well]:
    return [w if w.name else w.model_copy(update={"name": str(n)}) for n, w in enumerate(wells, 1)]


def _position(well: Well) -> dict[str, Any]:
    return well.model_dump(include=_POSITION, exclude_none=True)


def _station(well: Well) -> str:
    return name_key(well.station or ("" if _position(well) else well.name))


def _is_at(well: Well, survey: Electrical) -> bool:
    return _station(well) == name_key(survey.name) != ""


def _all_here(wells: Sequence[Well], sounding: Sounding) -> bool:
    """Whether wells that nothing else places can be taken to be at a lone sounding."""
    named = [_is_at(well, sounding) for well in wells if not _position(well)]
    if any(named) and not all(named):
        return False  # A table by station, whose other rows are other stations'.
    places = {tuple(_position(well).items()) for well in wells} - {()}
    stations = {name_key(well.station) for well in wells} - {""}
    return len(stations) <= 1 and (len(places) <= 1 or bool(_POSITION & sounding.site.keys()))


def _to_sounding(
    well: Well, sounding: Sounding, here: bool, assumed: bool, warnings: list[str]
) -> Tie | None:
    apart = separation(sounding.site, _position(well))
    if here:
        if apart is not None and apart > _SAME_SPOT:
            warnings.append(
                f"Well {well.name} is taken to be at station {well.station}, though its position "
                f"is {apart:,.0f} m from there. Empty its 'station' to use the position."
            )
        return Tie(well, 0.0)
    if apart is not None:
        return Tie(well, apart)
    if not assumed or (_position(well) and _POSITION & sounding.site.keys()):
        return None
    if well.station:
        warnings.append(
            f"Well {well.name} names station {well.station}, and is taken to be at "
            f"{sounding.name}, the only sounding."
        )
    return Tie(well, 0.0)


def _with_depth(tie: Tie, survey: Electrical, warnings: list[str]) -> Tie:
    well = tie.well
    if well.elevation is None:
        return tie
    ground, relief = None, 0.0
    if isinstance(survey, Sounding):
        ground = survey.elevation
    elif survey.topography is not None:
        ground = float(np.interp(well.distance or 0.0, *survey.topography))
        relief = float(np.ptp(survey.topography[1]))
    # Farther off, the collar has no cause to be level with the survey's ground.
    heard = warnings if tie.offset <= _SAME_SPOT or well.depth is None else []
    depth = depth_below(well, well.name, ground, relief, heard)
    return tie._replace(well=well.model_copy(update={"depth": depth}))


def _at(well: Well, host: Electrical) -> Well:
    """A well with the position of the survey that it names, and the depth that it has there."""
    site: dict[str, Any] = {}
    if isinstance(host, Sounding):
        site = {} if _position(well) else dict(host.site)
    elif host.plan is not None and _position(well).keys() == {"distance"}:
        east, north = on_map(host.plan, np.array([well.distance]))[:, 0].tolist()
        site = {"easting": east, "northing": north, "crs": host.crs}
    # A well has no system of its own, so degrees carry it to neighbours that are in another.
    update = {name: value for name, value in (site | degrees(site)).items() if name in _POSITION}
    if found := ties([well], host, alone=False)[0]:
        update["depth"] = found[0].well.depth
    return well.model_copy(update=update | {"station": well.station or host.name})


def _claims(well: Well, surveys: Sequence[Electrical]) -> int:
    """How many surveys have the well's station for a name, or else take its bare distance."""
    if well.station or not _position(well):
        return sum(_is_at(well, survey) for survey in surveys)
    lines = sum(isinstance(survey, ResistivityLine) for survey in surveys)
    return lines if _position(well).keys() == {"distance"} else 0


def _listed(wells: Sequence[Well]) -> str:
    more = f" and {len(wells) - _MOST_NAMED} more" if len(wells) > _MOST_NAMED else ""
    names = ", ".join(well.name for well in wells[:_MOST_NAMED])
    return f"well{'s' * (len(wells) > 1)} {names}{more}"


def _why(well: Well, surveys: Sequence[Electrical]) -> str:
    if well.depth is None and well.elevation is not None:
        with_depth = well.model_copy(update={"depth": 0.0})
        if any(ties([with_depth], survey, alone=False)[0] for survey in surveys):
            return (
                f"Well {well.name} gives the bedrock's elevation, and no survey has ground above "
                "that. Give its depth or its collar's elevation."
            )
    survey = next((one for one in surveys if _is_at(well, one)), surveys[0])
    return f"For well {well.name}, {_remedy(well, survey)}."


def _remedy(well: Well, survey: Electrical) -> str:
    """What would let this survey place a well."""
    if isinstance(survey, Sounding):
        known = set(survey.site)
        ways = [f"a column headed 'station' with a sounding's name, such as {survey.name!r}"]
        ways += ["its distance"] * ("distance" in known)
    else:
        known = set() if survey.plan is None else {"easting", "crs" if survey.crs else ""}
        ways = ["its distance along the line"]
    ways += ["easting and northing"] * ("easting" in known)
    ways += ["longitude and latitude"] * bool({"longitude", "crs"} & known)
    remedy = "give " + ", or ".join(ways)
    if well.longitude is not None and "easting" in known:
        return f"it is in degrees, so name the survey's system with --crs, or {remedy}"
    if well.station and not _is_at(well, survey):
        return f"no survey is called {well.station!r}, so {remedy}"
    return remedy

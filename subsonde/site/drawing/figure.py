"""A drawing and the words that go round it on the page."""

from __future__ import annotations

from dataclasses import dataclass, field

from markupsafe import Markup

from subsonde.site.drawing.scales import Key
from subsonde.site.layout import Site
from subsonde.site.stations import Station

# What each symbol, or class of line or shading, stands for. Legends keep this order.
MEANINGS = {
    "good": "good",
    "doubtful": "doubtful",
    "value": "a survey's own value",
    "horizon": "boundary",
    "band": "90% interval",
    "least": "least depth only",
    "other": "another boundary",
    "none": "none found",
    "poor": "poor",
    "target": "target more likely than not",
    "hatched": "target more likely than not",
    "well": "well",
    "open-well": "well, boundary not reached",
    "next-sounding": "next sounding",
    "next-hole": "next hole",
}


@dataclass(frozen=True)
class Figure:
    """``shown`` has the names in `MEANINGS` to explain. ``shape`` is the CSS of the panel's box."""

    title: str
    svg: Markup
    shape: str
    shown: set[str] = field(default_factory=set)
    key: Key | None = None
    note: str = ""
    axes: tuple[str, str] = ("", "")

    @property
    def legend(self) -> dict[str, str]:
        return {name: words for name, words in MEANINGS.items() if name in self.shown}


def mark(site: Site, station: Station) -> str:
    """The symbol that says how far to trust a station's boundary."""
    if station.verdict == "poor":
        return "poor"
    if station.kind != site.kind or station.kind is None:
        return "other" if station.kind else "none"
    return "least" if station.least_only else "value"

"""What the sections of soundings and of lines share: their axes, the horizon and the wells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from subsonde.arrays import Array
from subsonde.site import wording
from subsonde.site.drawing.figure import Figure
from subsonde.site.drawing.panel import Panel, element, linked, symbol
from subsonde.site.drawing.scales import Resistivity, css, ticks
from subsonde.site.wells import Well

# The strength of the colours below the depth of investigation.
FADED = 0.25
_LONGEST_LABEL = 10
# Beds that have a name and no resistivity take these in turn.
_GREYS = ("#e4e7eb", "#9aa5b1")


class Section:
    """A panel of distance and of elevation, or of depth if the ground's elevation is unknown.

    Heights are always positive up. ``ground`` is the known elevations, or NaN.
    """

    def __init__(
        self, x: tuple[float, float], ground: Array, bottom: float, scale: Resistivity, ruled: bool
    ) -> None:
        self.level = not np.isfinite(ground).all()
        self.ground = np.zeros(len(ground)) if self.level else ground
        self.panel = Panel(x, (self.ground.max() + 0.02 * bottom, self.ground.min() - bottom))
        self.scale, self.shown, self.ruled = scale, set[str](), ruled
        self._longest = 0
        heights = ticks(self.panel.y, 6)
        if self.level:
            heights = {height: words.lstrip("-") for height, words in heights.items()}
        self.panel.ticks(ticks(x, 7) if ruled else {}, heights)

    def horizon(self, x: Array, ground: Array, low: Array, middle: Array, high: Array) -> None:
        """Join depths and their interval wherever they are known."""
        self.panel.band(x, ground - low, ground - high)
        for style in ("halo", "horizon"):
            self.panel.line(x, ground - middle, style)
        if np.isfinite(middle[1:] + middle[:-1]).any():
            self.shown |= {"horizon", "band"} if np.isfinite(low).any() else {"horizon"}

    def put(self, x: float, height: float, name: str, tip: str, href: str | None = None) -> None:
        if self.panel.holds(x, height):
            self.shown.add(name)
            self.panel.pin(x, height, linked(symbol(name), tip, href))

    def name(self, x: float, words: str, tip: str, href: str | None, style: str) -> None:
        words = wording.shortened(words, _LONGEST_LABEL)
        self._longest = max(self._longest, len(words))
        text = element("text", words, class_=f"head {style}")
        self.panel.pin(x, self.panel.y[0], linked(text, tip, href))

    def well(self, well: Well, x: float, ground: float, half: float) -> None:
        """A well's log, ``half`` wide on each side, and the depth at which it met the boundary."""
        self.panel.line([x, x], [ground, ground - deepest([well])], "hole")
        for i, bed in enumerate(well.log):
            rho, base = bed.get("resistivity"), bed.get("base")
            heights = ground - bed["top"], self.panel.y[1] if base is None else ground - base
            fill = css(self.scale(rho)[0]) if rho else _GREYS[i % 2]
            self.panel.box((x - half, x + half), heights, "bed", fill=fill, tip=wording.bed(bed))
        tip = f"{well.name}: {wording.drilled(well)} m"
        self.put(x, ground - well.depth, "well" if well.reached else "open-well", tip)
        self.name(x, well.name, tip, None, "drilled")

    def finish(self, title: str, note: str, pixels: int = 0) -> Figure:
        """``pixels`` is the least width at which it can be read."""
        axes = "Distance (m)" * self.ruled, "Depth (m)" if self.level else "Elevation (m)"
        shape = f"min-width:{pixels}px;margin-top:{8 + 7 * self._longest}px"
        return Figure(title, self.panel.svg(title), shape, self.shown, self.scale.key(), note, axes)


def deepest(wells: Sequence[Well]) -> float:
    """The greatest depth that these wells tell of, in metres."""
    depths = [x for well in wells for x in (well.depth, *(bed.get("base") for bed in well.log))]
    return float(np.nanmax(np.array([0, *depths], float)))

"""Names on the map of stations, where there is room for them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from subsonde.arrays import Array
from subsonde.site import wording
from subsonde.site.drawing.panel import Panel, element
from subsonde.site.layout import Site

# In pixels, as the style sheet has them: the map's width on each screen, a name's characters,
# and the radii of a symbol and of a section's letter.
_WIDTHS = {"phone": 300, "desk": 440}
_WIDE, _TALL, _SYMBOL, _LETTER = 6, 11, 4, 7
_LONGEST, _MOST = 14, 150
# The first-ranked stations are named even where that hides other stations.
_FORCED = 3


def label(panel: Panel, aspect: float, site: Site, letters: Sequence[Array]) -> None:
    """Name the stations by rank, and the wells, clear of symbols, ``letters`` and each other."""
    order = sorted(site.placed, key=lambda station: site.ranking.ranks.get(station, np.inf))
    named = [(station.name, site.centre(station)) for station in order]
    named[_FORCED:_FORCED] = [(well.name, well.point) for well in site.placed_wells]
    east, north = np.transpose([*(point for _, point in named), *letters])
    radii = np.repeat([_SYMBOL, _LETTER], [len(named), len(letters)])[:, None]
    for screen, width in _WIDTHS.items():
        pixels = np.transpose(panel.percent(east, north)) / 100 * (width, width / aspect)
        taken = np.c_[pixels - radii, pixels + radii]
        for i, (name, _) in enumerate(named[:_MOST]):
            words = wording.shortened(name, _LONGEST)
            box = _room(pixels[i], len(words), taken, width)
            if box is None and i < _FORCED:
                box = _room(pixels[i], len(words), taken[len(named) :], width)
            if box is not None:
                taken = np.vstack([taken, box])
                x, y = np.round([box[::2].mean(), box[3] - 2] - pixels[i]).astype(int)
                text = element("text", words, class_=f"name {screen}", x=x, y=y)
                panel.pin(east[i], north[i], text)


def _room(at: Array, characters: int, taken: Array, width: int) -> Array | None:
    """The first free box above, right of, below or left of a symbol: left, top, right, bottom."""
    size, gap = np.array([_WIDE * characters, _TALL]), _SYMBOL + 2
    for way in ((0, -1), (1, 0), (0, 1), (-1, 0)):
        middle = at + way * (size / 2 + gap)
        box = np.r_[middle - size / 2, middle + size / 2]
        hits = (box[:2] < taken[:, 2:]) & (box[2:] > taken[:, :2])
        if box[0] > 0 and box[2] < width and not hits.all(axis=1).any():
            return box
    return None

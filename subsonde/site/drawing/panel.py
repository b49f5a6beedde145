"""An SVG panel that stretches to any screen while its text and symbols keep their size.

Everything is placed in per cent of the panel. All text goes through `Markup`, which escapes it.
"""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup
from matplotlib.image import imsave

from subsonde.arrays import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Outlines in pixels about the place. The page's style sheet colours them by name.
_CIRCLE = "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0"
SYMBOLS = {
    "good": _CIRCLE,
    "doubtful": "M0-6L5.5 4H-5.5Z",
    "poor": "M-4-4L4 4M-4 4L4-4",
    "value": _CIRCLE,
    "least": "M0 6L5.5-4H-5.5Z",
    "other": "M-4-4h8v8h-8Z",
    "none": "M-4 0h8",
    "well": "M0-6.5L5 0L0 6.5L-5 0Z",
    "open-well": "M0-6.5L5 0L0 6.5L-5 0Z",
    "next-sounding": "M0-11L2.7-3.7L10.5-3.4L4.4 1.4L6.5 8.9L0 4.6L-6.5 8.9L-4.4 1.4L-10.5-3.4"
    "L-2.7-3.7Z",
    "next-hole": "M-12 0a12 12 0 1 0 24 0a12 12 0 1 0-24 0M0-17v8M0 17v-8M-17 0h8M17 0h-8",
}


def element(name: str, content: str = "", **attributes: Any) -> Markup:
    """``class_`` is written ``class``, and ``a_b`` as ``a-b``. None is left out."""
    written = Markup().join(
        Markup(' {}="{}"').format(key.rstrip("_").replace("_", "-"), value)
        for key, value in attributes.items()
        if value is not None
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, written, content)


def symbol(name: str, fill: str | None = None) -> Markup:
    """One of `SYMBOLS`, about the origin."""
    return element("path", d=SYMBOLS[name], class_=f"symbol {name}", style=fill and f"fill:{fill}")


def linked(content: Markup, tip: str | None, href: str | None = None) -> Markup:
    """With words to show under the pointer, and a link."""
    if not tip:
        return content
    return element("a" if href else "g", element("title", tip) + content, href=href)


@dataclass
class Panel:
    """``x`` is the values at the left and right edges, and ``y`` those at the top and bottom."""

    x: tuple[float, float]
    y: tuple[float, float]
    _stretched: list[Markup] = field(default_factory=list)
    _pinned: list[Markup] = field(default_factory=list)

    def percent(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Where these values are, from the top left corner."""
        across, down = (
            100 * (np.asarray(values) - first) / (last - first)
            for values, (first, last) in ((x, self.x), (y, self.y))
        )
        return across, down

    def holds(self, x: float, y: float) -> bool:
        return all(0 <= share <= 100 for share in self.percent(x, y))

    def line(self, x: ArrayLike, y: ArrayLike, style: str, /, **attributes: Any) -> None:
        """A path of class ``style``, broken at each NaN."""
        steps, pen = [], "M"
        for across, down in zip(*np.broadcast_arrays(*self.percent(x, y)), strict=True):
            if known := np.isfinite(across + down):
                steps.append(f"{pen}{across:.2f} {down:.2f}")
            pen = "L" if known else "M"
        tip, href = attributes.pop("tip", None), attributes.pop("href", None)
        if steps:
            path = element("path", d="".join(steps), class_=style, **attributes)
            self._stretched.append(linked(path, tip, href))

    def box(self, x: ArrayLike, y: ArrayLike, style: str, /, **attributes: Any) -> None:
        """A rectangle between two values of ``x`` and two of ``y``."""
        corners = np.take(x, [0, 1, 1, 0, 0]), np.take(y, [0, 0, 1, 1, 0])
        self.line(*corners, style, **attributes)

    def band(self, x: Array, first: Array, second: Array) -> None:
        """Shade between two curves wherever both are known."""
        known = np.flatnonzero(np.isfinite(first + second))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if len(run) > 1:
                back = run[::-1]
                self.line(np.r_[x[run], x[back]], np.r_[first[run], second[back]], "band")

    def image(self, colours: Array, x: ArrayLike, y: ArrayLike) -> None:
        """RGBA from 0 to 1, top row first, between left and right and between top and bottom."""
        buffer = io.BytesIO()
        pixels = np.ascontiguousarray((255 * colours).round(), np.uint8)
        imsave(buffer, pixels, format="png", origin="upper", metadata={"Software": "Subsonde"})
        (left, right), (top, bottom) = self.percent(x, y)
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        self._stretched.append(
            element(
                "image",
                href="data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode(),
                preserveAspectRatio="none",
                **{name: f"{value:.2f}" for name, value in box.items()},
            )
        )

    def pin(self, x: float, y: float, content: Markup) -> None:
        """Put something that is measured in pixels at this place."""
        across, down = self.percent(x, y)
        self._pinned.append(element("svg", content, x=f"{across:.2f}%", y=f"{down:.2f}%"))

    def text(self, x: float, y: float, words: str, style: str) -> None:
        self.pin(x, y, element("text", words, class_=style))

    def ticks(self, x: dict[float, str], y: dict[float, str], style: str = "left") -> None:
        """Rule and label the axes. ``style`` is the class of the vertical axis's labels."""
        for value, words in x.items():
            self.line([value, value], self.y, "rule")
            self.text(value, self.y[1], words, "tick under")
        for value, words in y.items():
            self.line(self.x, [value, value], "rule")
            self.text(self.x[0], value, words, f"tick {style}")

    def svg(self, label: str) -> Markup:
        """The panel, which fills its parent."""
        stretched = element(
            "svg",
            Markup().join(self._stretched),
            viewBox="0 0 100 100",
            preserveAspectRatio="none",
            class_="stretched",
        )
        return element(
            "svg", stretched + Markup().join(self._pinned), role="group", aria_label=label
        )

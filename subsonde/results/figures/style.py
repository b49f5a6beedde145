"""What every figure shares: page, title, colours, axes.

Nothing here touches ``rcParams``, which belong to the user. Panels are placed by hand and ticks
are plain text, because layout engines and mathtext would double the time that a figure takes.
"""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from subsonde.results import text
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from numpy.typing import ArrayLike

    from subsonde.arrays import Array

WIDTH = 11.0  # inches
INK = "#1f2933"
MUTED = "#5b6773"
RULE = "#d9dee4"
BEST = INK
MEDIAN = "#0072b2"
BAND = "#b9d9ee"
VERDICTS = {"good": "#1b7a46", "doubtful": "#9a6200", "poor": "#b42323"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")


class _Page(Figure):
    def _repr_png_(self) -> bytes:
        """Show in a notebook, which otherwise needs pyplot to have been imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def page(result: Record, height: float) -> Figure:
    """A figure ``height`` inches tall, headed by the survey's name, the verdict and the misfit."""
    data = result.data.without_outliers()
    aside = f", {data.outliers} set aside from the misfit" if data.outliers else ""
    summary = (
        f"RMS misfit {text.misfit(data)}  ·  χ²/N {text.number(data.chi2)}  ·  "
        f"{len(data.observed)} readings{aside}  ·  method {result.method}"
    )
    figure = headed_page(result.survey, summary, height)
    verdict = {"color": VERDICTS[result.verdict], "size": 13, "weight": "bold", "ha": "right"}
    write(figure, WIDTH - 0.3, height - 0.35, f"Verdict: {result.verdict}", **verdict)
    return figure


def headed_page(name: str, summary: str, height: float) -> Figure:
    """A figure ``height`` inches tall, with a name and a line below it."""
    figure = _Page((WIDTH, height), dpi=130, facecolor="white")
    figure.set_layout_engine("none")
    canvas = FigureCanvasAgg(figure)
    name = drawable(name)[:200]
    title = write(figure, 0.3, height - 0.35, name, size=15, weight="bold")
    while title.get_window_extent(canvas.get_renderer()).width > 8.2 * figure.dpi:
        name = name[: int(0.9 * len(name))]
        title.set_text(f"{name}…")
    write(figure, 0.3, height - 0.64, summary, color=MUTED, size=10)
    return figure


def write(figure: Figure, x: float, y: float, words: str, **style: Any) -> Any:
    """Put literal text ``x`` and ``y`` inches from the lower left corner."""
    style = {"color": INK, "size": 9, "va": "center", **style}
    width, height = figure.get_size_inches()
    return figure.text(x / width, y / height, words, parse_math=False, usetex=False, **style)


def panel(figure: Figure, box: tuple[float, float, float, float], x: str, y: str) -> Axes:
    """Labelled axes at (left, bottom, width, height), in inches."""
    width, height = figure.get_size_inches()
    axes = figure.add_axes(
        (box[0] / width, box[1] / height, box[2] / width, box[3] / height), facecolor="white"
    )
    axes.set_xlabel(x, color=INK, size=10, parse_math=False)
    axes.set_ylabel(y, color=INK, size=10, parse_math=False)
    axes.tick_params(which="both", colors=MUTED, labelsize=9)
    axes.spines[:].set_color(MUTED)
    axes.grid(color=RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    return axes


def legend(axes: Axes, columns: int = 4) -> None:
    """A legend above the panel, where it can hide no data."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=8.5,
        labelcolor=INK,
        borderaxespad=0.1,
        columnspacing=1.1,
        handletextpad=0.4,
        handlelength=1.6,
    )


def log_limits(*values: ArrayLike) -> tuple[float, float]:
    """Limits with a margin round every positive, finite value, at least a decade apart."""
    every = np.concatenate([np.ravel(value) for value in values])
    logs = np.log10(every[np.isfinite(every) & (every > 0)])
    if not logs.size:
        return 1.0, 10.0
    middle, half = (logs.max() + logs.min()) / 2, max(0.55 * np.ptp(logs), 0.5)
    return 10 ** (middle - half), 10 ** (middle + half)


def log_axis(axes: Axes, which: Literal["x", "y"], start: float, end: float) -> None:
    """Make an axis logarithmic, labelled in plain numbers and ruled like log paper."""
    axes.set(**{f"{which}scale": "log"})
    axes.set(**{f"{which}lim": (start, end)})
    low, high = sorted((start, end))
    decades = log_ticks(axes.xaxis if which == "x" else axes.yaxis, low, high)
    if high < 1e8 * low:
        # One collection: minor ticks are five artists each, and the slowest part of a log plot.
        rules = np.outer(decades, np.arange(2, 10)).ravel()
        rules = rules[(rules > low) & (rules < high)]
        rule = axes.vlines if which == "x" else axes.hlines
        across = axes.get_xaxis_transform() if which == "x" else axes.get_yaxis_transform()
        limits = axes.dataLim.frozen()
        rule(rules, 0, 1, transform=across, color="#eef1f4", linewidth=0.6, zorder=0)
        axes.dataLim.set(limits)


def log_ticks(axis: Axis, low: float, high: float) -> Array:
    """Label a logarithmic axis in plain numbers. Returns the powers of ten that span it."""
    span = math.log10(high / low)
    decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 1.5, 2, 3, 5, 7) if span < 0.95 else (1, 2, 5) if span < 2.7 else (1,)
    ticks = np.outer(decades, steps).ravel()[:: math.ceil(span / 8)]
    axis.set_major_locator(FixedLocator(list(ticks[(ticks >= low) & (ticks <= high)])))
    axis.set_major_formatter(FuncFormatter(lambda value, _: text.number(value)))
    axis.set_minor_locator(NullLocator())
    return decades


def drawable(words: str) -> str:
    """Mark the characters that the font lacks, for each of which Matplotlib would warn."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(weight="bold")))
    return "".join(c if font.get_char_index(ord(c)) else "?" for c in text.printable(words))

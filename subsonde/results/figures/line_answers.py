"""On a line's section: its boundary, its depth of investigation, and the wells."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patheffects import withStroke

from subsonde.results import text
from subsonde.results.figures import line_panels, section_panel, style
from subsonde.results.figures.well_logs import lithology_colours, resistivity_log, well_name
from subsonde.results.record import Record
from subsonde.results.sections import elevation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize

    from subsonde.arrays import Array

_HALO = [withStroke(linewidth=2.6, foreground="white")]
_LOG_WIDTH = 0.014  # of the panel's
_MOST_NAMED, _MOST_WORDS = 12, 8  # wells with their shafts and names; lithologies in the legend


def draw(axes: Axes, result: Record, scale: Normalize | None = None) -> None:
    """With the section's colour ``scale``, logs are drawn too, and a legend."""
    if "depth_of_investigation" not in result.details:
        return
    x, limits = result.coords["distance"], (axes.get_xlim(), axes.get_ylim())

    def line(depth: Array | None, label: str, **look: Any) -> None:
        y = _y(result, x, np.asarray(depth))
        axes.plot(x, y, label=label, path_effects=_HALO, **({"color": style.INK} | look))

    if (boundary := result.details.get("boundary", {})).get("sense"):
        depth = result.model["boundary"]
        line(depth.p50, f"Boundary: {text.boundary(boundary)}", lw=1.5)
        line(depth.p05, "90% interval", lw=0.8, ls="--")
        line(depth.p95, "_", lw=0.8, ls="--")
    line(result.details["depth_of_investigation"], "Depth of investigation", lw=1, ls=":")
    wells = [
        w for w in result.details.get("wells", ()) if limits[0][0] <= w["distance"] <= limits[0][1]
    ]
    if scale:
        _logs(axes, result, wells, scale)
    for well in wells:
        _well(axes, result, well, named=len(wells) <= _MOST_NAMED)
    axes.set(xlim=limits[0], ylim=limits[1])
    if scale:
        axes.legend(loc="lower left", ncols=4, fontsize=7.5, framealpha=0.85, edgecolor="none")


def _y(result: Record, x: Array, depth: Array) -> Array:
    return section_panel.upward(result) * (elevation(result, x) - depth)


def _well(axes: Axes, result: Record, well: dict[str, Any], named: bool) -> None:
    x = np.array([well["distance"]])
    if named:
        end = max([well["depth"] or 0, *(bed["base"] for bed in well["log"])])
        if not well["log"]:
            axes.plot([*x, *x], _y(result, x, np.array([0, end])), color=style.INK, lw=1)
        words: dict[str, Any] = {"size": 8, "va": "top", "path_effects": _HALO, "parse_math": False}
        place = x[0], _y(result, x, np.zeros(1))[0]
        axes.annotate(well_name(well), place, (7, -3), textcoords="offset points", **words)
    if well["depth"] is not None:
        look: dict[str, Any] = {
            "color": style.INK,
            "mec": "white",
            "ms": 6 if named else 3.5,
            "mew": 0.5,
        }
        axes.plot(
            x, _y(result, x, well["depth"]), "D" if well["reached"] else "v", zorder=4, **look
        )


def _logs(axes: Axes, result: Record, wells: list[dict[str, Any]], scale: Normalize) -> None:
    """Resistivity in the section's colours, and lithology to its left."""
    width, colours = _LOG_WIDTH * np.ptp(axes.get_xlim()), lithology_colours(wells)
    unnamed = set(list(colours)[:_MOST_WORDS])
    for well in wells:
        x = np.array([well["distance"]])
        depth, values = resistivity_log(well)
        left = x[0] - width / 2
        if values.size:
            edges = _y(result, x, np.r_[depth[0], (depth[1:-1:2] + depth[2::2]) / 2, depth[-1]])
            fill = line_panels.COLOURS(scale(values[::2]))
            axes.bar(x[0], np.diff(edges), width, edges[:-1], color=fill, lw=0, zorder=3)
            axes.bar(
                x[0],
                edges[-1] - edges[0],
                width,
                edges[0],
                fill=False,
                ec=style.INK,
                lw=0.7,
                zorder=3,
            )
            left -= width
        for bed in (bed for bed in well["log"] if bed["lithology"]):
            words = bed["lithology"]
            top, base = _y(result, x, np.array([bed["top"], bed["base"]]))
            label = style.drawable(words)[:24].replace("$", "") if words in unnamed else "_"
            unnamed.discard(words)
            look: dict[str, Any] = {
                "color": colours[words],
                "ec": style.INK,
                "lw": 0.5,
                "zorder": 3,
            }
            axes.bar(left, base - top, width, top, align="edge", label=label, **look)

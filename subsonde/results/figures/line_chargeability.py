"""The panels of a line's chargeability: pseudosections, the section and its uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize

from subsonde.results import text
from subsonde.results.chargeability import NAME, UNITS
from subsonde.results.figures import line_answers, line_panels, section_panel, style
from subsonde.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from subsonde.arrays import Array

# Its low end is dark, so that ground that does not polarise is not mistaken for faded ground.
COLOURS = colormaps["plasma"]
_LEAST_RANGE = 2.0  # mV/V; instruments resolve little finer


def heading(figure: Figure, result: Record) -> None:
    """Its verdict, under the resistivity's."""
    verdict = result.details[NAME]["verdict"]
    x, y = style.WIDTH - 0.3, figure.get_figheight() - 0.64
    look = {"color": style.VERDICTS[verdict], "size": 10, "weight": "bold", "ha": "right"}
    style.write(figure, x, y, f"Chargeability: {verdict}", **look)


def pseudosections(
    figure: Figure, result: Record, rows: tuple[float, float], pixels: line_panels.Pixels
) -> None:
    """Measured beside predicted, on one scale. Both are blank where nothing was measured."""
    extras = result.data.extras
    observed, x, z = extras[f"{NAME}_observed"], extras["midpoint"], extras["pseudodepth"]
    known = np.isfinite(observed)
    aside = known & (extras[f"{NAME}_weight"] < 0.5)
    kept = observed[known & ~aside] if (known & ~aside).any() else observed[known]
    scale = _scale(kept, 2, result.details[NAME]["noise"])
    pixels = pixels._replace(reading=_known_twins(x, z, known)[pixels.reading])
    measured, predicted = line_panels.pair(figure, rows, NAME, pixels)
    for axes, values in ((measured, observed), (predicted, extras[f"{NAME}_predicted"])):
        line_panels.paint(axes, pixels, np.where(known, values, np.nan), scale, COLOURS)
    line_panels.cross_out(measured, x[aside], z[aside], halo=True)
    if gaps := int((~known).sum()):
        line_panels.caption(predicted, f"Blank: {gaps:,} without a value")
    line_panels.colour_bar(figure, rows, scale, f"Apparent ({UNITS})", COLOURS, shown=kept)


def section(figure: Figure, result: Record, rows: tuple[float, float], below: str) -> None:
    """The best model, faded by its own coverage."""
    best, found = result.model[NAME].best, result.details[NAME]
    strength, seen = section_panel.fading(result.model[f"{NAME}_coverage"].best)
    scale = _scale(best[seen], 1, found["noise"])
    colours = section_panel.faded(COLOURS(scale(best)), strength)
    axes = section_panel.draw(figure, result, rows, "Chargeability", below, colours)
    line_answers.draw(axes, result)
    remarks = (
        f"Verdict: {found['verdict']}",
        f"RMS misfit {text.number(found['rms'])} {UNITS}",
        f"χ²/N {text.number(found['chi2'])}",
        f"up to {text.number(best[seen].max())} {UNITS} where it is seen",
    )
    line_panels.caption(axes, "  ·  ".join(remarks))
    label = f"Chargeability ({UNITS})"
    line_panels.colour_bar(figure, rows, scale, label, COLOURS, shown=best[seen])


def uncertainty(figure: Figure, result: Record, rows: tuple[float, float]) -> None:
    """The interval's width in mV/V: as a factor, it would be greatest where there is least.

    It fades as the section does, or unseen ground of low chargeability would look well known.
    """
    model, span, colours = result.model[NAME], line_panels.APART[1], line_panels.WIDTH_COLOURS
    if model.p05 is None or model.p95 is None:
        return
    width = model.p95 - model.p05
    strength, seen = section_panel.fading(result.model[f"{NAME}_coverage"].best)
    scale = _scale(width[seen], 2, result.details[NAME]["noise"])
    cells = section_panel.faded(colours(scale(width)), strength)
    name = "Uncertainty of chargeability"
    section_panel.draw(figure, result, rows, name, "Distance (m)", cells, span).set_ylabel("")
    line_panels.colour_bar(figure, rows, scale, f"p95 − p05 ({UNITS})", colours, span, width)


def _scale(values: Array, tail: float, noise: float) -> Normalize:
    """Linear and through zero, without the ``tail`` per cent of the values at either end.

    It reaches twice the median and three times the noise, so that uniform ground looks uniform.
    """
    low, middle, high = np.percentile(values, [tail, 50, 100 - tail])
    return Normalize(min(low, 0), max(high, 2 * middle, 3 * noise, _LEAST_RANGE), clip=True)


def _known_twins(x: Array, z: Array, known: Array) -> Array:
    """Each reading's index or, for a gap, that of a reading at its place, such as a reciprocal."""
    place = np.unique((x + 1j * z).round(3), return_inverse=True)[1]
    twin = np.empty(place.max() + 1, int)
    twin[place] = own = np.arange(x.size)
    twin[place[known]] = own[known]
    return np.where(known, own, twin[place])

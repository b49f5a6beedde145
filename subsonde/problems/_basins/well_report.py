"""What a basin's wells imply, how well each is foretold, and any doubt that they raise."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.problems._basins.calibration import Calibration, Drawn
from subsonde.problems._basins.candidates import Candidates
from subsonde.problems._basins.doubts import GEOLOGY_SIZE, Doubts
from subsonde.problems._basins.site import Site
from subsonde.problems._basins.terms import GEOLOGY, ZERO
from subsonde.problems._basins.wells import Wells
from subsonde.results import text
from subsonde.results.document import summaries
from subsonde.results.record import Estimate, Finding, Table

# With fewer wells than this, leaving one out says little.
_FEWEST_LEFT_OUT = 3
# Standard deviations: from a median to its 95th percentile, and to what is a surprise.
_TO_P95, _SURPRISE = 1.645, 3.0
_LABELS = {
    "contrast": "Contrast at the surface ({})",
    "regional": "Regional at the survey's middle ({})",
    "regional_along_distance": "Its rise from start to end ({})",
    "regional_along_northing": "Its rise from south to north ({})",
    "regional_along_easting": "Its rise from west to east ({})",
}


def with_wells(
    solution: Solution, calibration: Calibration, drawn: Drawn, doubts: Doubts
) -> Solution:
    """Add what the wells imply, how well each is foretold without it, and any doubt that raises."""
    candidates = calibration.candidates
    site, factors = candidates.site, drawn.pairs[:, 0]
    stated = site.sediment.density.surface
    implied = {
        "contrast": Estimate.from_draws(
            "kg/m³", (), stated * np.exp(factors.mean()), stated * np.exp(factors)
        )
    } | _regional(solution, candidates, drawn)
    rows = tuple((_LABELS[name].format(e.units), text.estimate(e)) for name, e in implied.items())
    rows = (("Stated contrast at the surface (kg/m³)", text.number(stated)), *rows)
    geology = float(np.median(drawn.geology))
    foretold = np.percentile(calibration.left_out(len(factors)), [5, 50, 95], axis=0)
    findings = [
        *_surprises(site.wells, foretold),
        *_astray(site, geology, implied["contrast"], doubts),
    ]
    solution = solution.extended(
        details={
            "implied": {name: summaries(e) for name, e in implied.items()}
            | {"geology": geology * site.anomaly.peak}
        },
        tables=[Table("What the wells imply", ("", "Median (90% interval)"), rows)],
        findings=findings,
    )
    return (
        solution
        if len(site.wells.given) < _FEWEST_LEFT_OUT
        else _with_left_out(solution, site.wells, foretold)
    )


def _regional(solution: Solution, candidates: Candidates, drawn: Drawn) -> dict[str, Estimate]:
    """The plane that is nearest to all in the readings that is not the basin's."""
    site, data = candidates.site, solution.data
    mgal, factors = candidates.physics.columns.mgal, np.exp(drawn.pairs[:, :1])
    plane = site.reported(site.plane).reshape(len(site.plane), -1)
    known = ~np.isnan(plane[0])
    added = site.reported((drawn.terms[ZERO] + drawn.terms[GEOLOGY]) * factors)
    draws = -mgal * added.reshape(len(factors), -1)[:, known] @ np.linalg.pinv(plane[:, known])
    on_stations = np.linalg.pinv(site.station_plane)
    best = data.extras.get("regional", 0 * data.observed) @ on_stations
    if site.order is None:
        draws += (candidates.physics.regional + 0 * data.observed) @ on_stations
    else:
        draws += best - draws.mean(axis=0)
    names = {"regional": 1} | {f"regional_along_{axis}": 2 for axis in site.coords}
    return {
        name: Estimate.from_draws("mGal", (), times * best[i], times * draws[:, i])
        for i, (name, times) in enumerate(names.items())
    }


def _with_left_out(solution: Solution, wells: Wells, foretold: Array) -> Solution:
    records: list[dict[str, Any]] = []
    rows = []
    for index, (record, (low, middle, high)) in enumerate(
        zip(solution.details["wells"], foretold.T, strict=True)
    ):
        miss = (
            middle - record["depth"] if wells.reached[index] else min(middle - record["depth"], 0)
        )
        records.append(
            record | {"left_out": {"p05": low, "p50": middle, "p95": high, "miss": miss}}
        )
        found = text.estimate(Estimate("m", (), middle, low, middle, high))
        rows.append((*wells.row(index), found, miss))
    columns = ("Well", "Depth (m)", "Foretold without it (m)", "Miss (m)")
    table = Table("Each well, left out in turn", columns, tuple(rows))
    return solution.extended(details={"wells": records}, tables=[table])


def _surprises(wells: Wells, foretold: Array) -> Iterator[Finding]:
    """Find wells far from what gravity and the other wells give."""
    low, middle, high = foretold
    miss = wells.depth - middle
    room = _SURPRISE / _TO_P95 * np.where(miss > 0, high - middle, middle - low)
    far = np.where(wells.reached, np.abs(miss), miss) > np.hypot(room, _SURPRISE * wells.slight)
    others = " and the other wells suggest" if wells.reached.sum() > 1 else " suggests"
    for index in np.flatnonzero(far).tolist():
        yield Finding(
            "well-against-gravity",
            "doubtful",
            f"{wells.says(index)}, where the anomaly{others} {text.number(middle[index])} m. Check "
            "the well, the density law and the regional field.",
        )


def _astray(site: Site, geology: float, contrast: Estimate, doubts: Doubts) -> Iterator[Finding]:
    stated = site.sediment.density.surface
    if geology > _SURPRISE * GEOLOGY_SIZE and len(site.wells.given) > 1:
        yield Finding(
            "gravity-against-wells",
            "doubtful",
            "Gravity does not follow the basement here: no contrast and no regional trend bring it "
            f"to the wells, and about {text.number(geology * site.anomaly.peak)} mGal, or "
            f"{geology:.0%} of the peak, must come from other geology. The intervals away from the "
            "wells are widened to match.",
        )
    if doubts.density and abs(np.log(contrast.best / stated)) > _SURPRISE * doubts.density:
        yield Finding(
            "contrast-against-wells",
            "doubtful",
            f"The wells imply a contrast of {text.estimate(contrast)} kg/m³ at the surface, far "
            f"from the stated {stated:g}. The depths follow the wells: check them and --density.",
        )

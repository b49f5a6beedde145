"""A row of soundings: each inverted alone, then stitched into a section."""

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.checks import judge
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line.setting import Setting
from subsonde.problems.sounding import auto as layered
from subsonde.progress import progress
from subsonde.results.record import Finding
from subsonde.surveys.sounding import Sounding

# How far, in ln resistivity, the ground under a sounding may differ from horizontal layers.
_SIDEWAYS = 0.1


def stitch(setting: Setting, job: Job) -> tuple[Array, Array, tuple[Finding, ...]]:
    """Mean and spread of ln resistivity. The segments' offsets go into ``setting.shift``."""
    survey, section = setting.survey, setting.section
    if job.network.card.recipe.problem != "sounding":
        raise InputError("a row of soundings starts from the sounding network: leave out --model")
    stations, columns, poor = np.unique(np.asarray(survey.station)), [], []
    with progress("Inverting each sounding", len(stations)) as advance:
        for station in stations:
            rows = np.flatnonzero(survey.station == station)
            a, b, m, n = survey.electrodes[:, rows]
            sounding = Sounding(
                name=f"the sounding at {station:g} m",
                ab2=(np.abs(b - a) / 2).round(6),
                mn2=(np.abs(n - m) / 2).round(6),
                offset=((m + n - a - b) / 2).round(6),
                observed=np.exp(setting.log_readings[rows]),
                error=None if survey.error is None else survey.error[rows],
            )
            solution = layered.solve(sounding, job)
            setting.shift[rows] *= solution.data.extras["shift"]
            profile = solution.details["profile"]
            low, median, high = (
                np.interp(section.depth, profile["depth"], np.log(profile[name]))
                for name in ("p05", "p50", "p95")
            )
            columns.append((median, (high - low) / 3.29))
            if judge(solution)[0] == "poor":
                poor.append(f"{station:g}")
            advance()
    medians, spreads = np.transpose(columns, (1, 2, 0))
    mean, spread = (
        np.array([np.interp(section.distance, stations, row) for row in rows])
        for rows in (medians, spreads)
    )
    # Between soundings the ground may be like either neighbour.
    place = np.interp(section.distance, stations, np.arange(len(stations)))
    steps = np.abs(np.diff(medians))[:, np.minimum(place.astype(int), len(stations) - 2)]
    between = 2 * (place % 1) * (1 - place % 1) * steps
    reason = (
        f"No layered earth fits the soundings at {', '.join(poor)} m, so the start is poor there."
    )
    findings = (Finding("poor-start", "doubtful", reason),) if poor else ()
    return mean, np.sqrt(spread**2 + between**2 + _SIDEWAYS**2), findings

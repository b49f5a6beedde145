"""Method ``moving-average``: the least-squares standard deviation of Eshaghzadeh et al. (2019).

For an assumed bottom, each window's moving-average residual gives its own depth to the top. The
bottom at which the windows agree best is taken.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from subsonde.arrays import Array
from subsonde.inversion.solution import Solution
from subsonde.problems.body.encoding import LEVELS, measure_widths
from subsonde.problems.body.published import require, smooth_curve
from subsonde.problems.body.setting import Setting, settings_of
from subsonde.problems.body.shapes import VERTICAL
from subsonde.problems.body.summary import summarise
from subsonde.problems.problem import Job
from subsonde.results import text
from subsonde.results.record import Finding, Table
from subsonde.surveys.profile import GravityProfile

# Windows and assumed bottoms, in widths of the anomaly at 60% of its peak. A point mass lies at a
# depth of 0.785 such widths, and every cylinder's bottom is deeper.
_WINDOWS = np.array([0.3, 0.6, 0.9, 1.2])
_BOTTOMS = np.array([0.8, 20.0])
# A top this near the bottom, in ln depth, is held there: the windows then agree for no good reason.
_THIN = 0.02


class _Windows:
    """The observed residuals, and the cylinder that fits each of them."""

    def __init__(self, setting: Setting, position: float, lengths: Array) -> None:
        self._x, self._position, self.lengths = setting.distance, position, lengths
        self._height = setting.height
        self._at = np.append(position, self._x)
        self._observed = [self._residual(setting.curve, length) for length in lengths]

    def _residual(self, values: Array, length: float) -> Array:
        """At the centre, then at each station. Data and model are interpolated alike."""
        places = self._at + length * np.array([[-1], [0], [1]])
        before, here, after = np.interp(places, self._x, values)
        return here - (before + after) / 2

    def _model(self, top: float, bottom: float, window: int) -> Array:
        x = np.array([self._position, top, bottom, 0.0])
        return self._residual(VERTICAL.response(self._x, self._height, x), self.lengths[window])

    def _misfit(self, top: float, bottom: float, window: int) -> float:
        model, observed = self._model(top, bottom, window), self._observed[window]
        return float(np.sum((observed - observed[0] * model / model[0]) ** 2))

    def tops(self, bottom: float, low: float, high: float) -> list[float]:
        """Each window's ln top, for a ln bottom."""
        ends = (min(low, bottom - _THIN / 2), min(high, bottom - _THIN / 2))
        return [
            minimize_scalar(self._misfit, bounds=ends, args=(bottom, i), method="bounded").x
            for i in range(len(self.lengths))
        ]

    def amplitude(self, top: float, bottom: float) -> float:
        """The windows' mean amplitude, from their residuals at the centre."""
        each = [seen[0] / self._model(top, bottom, i)[0] for i, seen in enumerate(self._observed)]
        return float(np.mean(each))


def solve(survey: GravityProfile, job: Job) -> Solution:
    """Scan the bottom coarsely, then twice more finely round the best."""
    require(VERTICAL, job.options)
    setting = settings_of(survey, job.options)[0]
    box = setting.box(VERTICAL)
    distance, curve = smooth_curve(setting)
    count = np.array([len(curve)])
    centre, widths = measure_widths(distance[None], curve[None] / curve.max(), count, LEVELS)
    position, width = np.clip(centre[0], box.low[0], box.high[0]), widths[0, 1]
    windows = _Windows(setting, position, _WINDOWS * max(width, setting.spacing / _WINDOWS[0]))

    ends = np.array([box.low[2], box.high[2]])
    if "bottom" not in job.options.bounds:
        ends = np.clip(np.log(_BOTTOMS * width - survey.height.min().clip(max=width / 2)), *ends)
    rows: dict[float, Array] = {}

    def disagreement(bottom: float) -> tuple[bool, float]:
        if bottom not in rows:
            rows[bottom] = np.exp(windows.tops(bottom, box.low[1], box.high[1]))
        return bool(np.log(rows[bottom].max()) > bottom - _THIN), float(rows[bottom].std())

    coarse, step = np.linspace(ends[0], ends[1], 21), np.ptp(ends) / 20
    bottom = min(coarse, key=disagreement)
    for reach in (step, step / 4):
        bottom = min(np.clip(bottom + np.linspace(-reach, reach, 9), *ends), key=disagreement)
    top = np.log(rows[bottom].mean())
    amplitude = np.log(max(windows.amplitude(top, bottom), 1e-300))
    x = np.array([position, top, bottom, np.clip(amplitude, box.low[3], box.high[3])])

    findings = list(setting.pressed(VERTICAL, x[:, None]))
    if step > 0 and bottom in ends:
        reason = "The windows agree best at an end of the range of bottoms, which they do not fix."
        findings.append(Finding("at-bound", "doubtful", reason))
    shown = sorted({*coarse, bottom})
    scan = {
        "windows": windows.lengths.tolist(),
        "bottom": np.exp(shown).tolist(),
        "top": [rows[b].tolist() for b in shown],
    }
    headings = [f"Window {text.number(length)} m" for length in windows.lengths]
    table = Table(
        "Depth of the top (m), by assumed bottom and window",
        ("Bottom (m)", *headings, "Standard deviation", "Mean"),
        tuple(
            tuple(map(float, (np.exp(b), *rows[b], rows[b].std(), rows[b].mean()))) for b in shown
        ),
    )
    solution = summarise(setting, VERTICAL, x)
    return solution.extended(findings=findings, details={"moving_average": scan}, tables=[table])

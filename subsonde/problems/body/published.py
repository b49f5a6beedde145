"""Methods ``modular`` (Eshaghzadeh et al. 2019) and ``dnn`` (Dubey et al. 2023), unrefined."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline, make_smoothing_spline

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.solution import Solution
from subsonde.options import Options
from subsonde.problems.body.encoding import LEVELS, encode
from subsonde.problems.body.setting import Setting, settings_of
from subsonde.problems.body.shapes import PRISM, SHAPES, VERTICAL, Shape, shape_named
from subsonde.problems.body.summary import summarise
from subsonde.problems.problem import Job
from subsonde.results.record import Finding
from subsonde.surveys.profile import GravityProfile


def require(shape: Shape, options: Options) -> None:
    """Refuse a --shape that the method does not have."""
    if options.shape and shape_named(options.shape) is not shape:
        raise InputError(
            f"method {options.method} finds a {shape.name} only: leave out --shape, or use "
            f"--method auto for a {options.shape}"
        )


def smooth_curve(setting: Setting) -> tuple[Array, Array]:
    """The anomaly as one would draw it through the readings: a spline, smoothed if need be."""
    # SciPy seeks the smoothing in a fixed range, which suits distances in about this unit.
    unit, start = max(setting.spacing, setting.reach / 5), setting.distance[0]
    # Stations that nearly coincide would make the spline's equations singular.
    _, which = np.unique(np.round(20 * (setting.distance - start) / unit), return_inverse=True)
    x, g = (np.bincount(which, v) / np.bincount(which) for v in (setting.distance, setting.curve))
    dense = np.interp(np.linspace(0, len(x) - 1, 32 * len(x)), np.arange(len(x)), x)
    if len(x) < 5:
        return dense, np.interp(dense, x, g)
    size, top = np.abs(g).max(), np.argmax(g)
    if (
        g.min() > 1e-4 * size
        and (np.diff(g[: top + 1]) >= 0).all()
        and (np.diff(g[top:]) <= 0).all()
    ):
        # Nothing needs smoothing. A bell's reciprocal is nearly a parabola, so few stations fix it.
        reciprocal = CubicSpline(x, size / g)(dense)
        if reciprocal.min() > 0.5:
            return dense, size / reciprocal
    return dense, size * make_smoothing_spline((x - start) / unit, g / size)((dense - start) / unit)


def modular(survey: GravityProfile, job: Job) -> Solution:
    """A vertical cylinder from the anomaly's peak and its widths at three levels."""
    require(VERTICAL, job.options)
    setting = _unbounded(survey, job)
    distance, curve = smooth_curve(setting)
    x = _answer(setting, job, VERTICAL, distance, curve)
    findings = []
    if curve.min() > LEVELS[-1] * curve.max():
        reason = (
            "The anomaly never falls to 40% of its peak, so the widths that this method needs "
            "cannot be measured. Use --method auto, or --regional if the readings include a trend."
        )
        findings.append(Finding("method-unsuited", "poor", reason))
    elif np.sum(setting.curve > LEVELS[-1] * curve.max()) < 4:
        reason = "Too few stations lie across the peak to measure its widths. Use --method auto."
        findings.append(Finding("method-unsuited", "doubtful", reason))
    return summarise(setting, VERTICAL, x).extended(
        findings=findings, unfamiliar=_unfamiliar(job, x)
    )


def dnn(survey: GravityProfile, job: Job) -> Solution:
    """A prism from 120 values across the anomaly."""
    require(PRISM, job.options)
    setting = _unbounded(survey, job)
    x = _answer(setting, job, PRISM, setting.distance, setting.curve)
    return summarise(setting, PRISM, x).extended(unfamiliar=_unfamiliar(job, x))


def _unbounded(survey: GravityProfile, job: Job) -> Setting:
    """A network's answer cannot heed --bounds or --fix."""
    return settings_of(survey, job.options.model_copy(update={"bounds": {}, "fix": {}}))[0]


def _answer(setting: Setting, job: Job, shape: Shape, distance: Array, curve: Array) -> Array:
    kind = np.array([SHAPES.index(shape)])
    profile = {"distance": distance[None], "observed": curve[None], "shape": kind}
    encoded = encode(profile, job.network.card.recipe.network.architecture)
    answer = job.network.describe(encoded.inputs)["mean"][0]
    size = len(shape.parameters)
    x = encoded.origin[0, :size] + encoded.unit[0, :size] * np.pad(answer, (size - len(answer), 0))
    # The network saw level ground: its depths are below the stations over the body.
    height = setting.survey.height[np.argmin(np.abs(setting.survey.distance - x[0]))]
    depths = np.exp(np.sort(x[-3:-1]))
    x[-3:-1] = np.log(np.maximum(depths - height, depths / 100))
    return x


def _unfamiliar(job: Job, x: Array) -> Iterator[str]:
    low, high = job.network.card.validity["bottom"]
    ratio = np.exp(x[-2] - x[-3])
    if not 1.1 * low < ratio < high / 1.1:
        yield f"a bottom {ratio:.1f} times as deep as the top (it knows {low:g} to {high:g})"

"""Invert one survey, or a site of several."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.plan import Plan
from subsonde.results.result import Result
from subsonde.saving import Site
from subsonde.store.objects import Store
from subsonde.surveys.survey import Survey
from subsonde.together import run_together, site_plans

__all__ = ["Plan", "invert", "invert_site"]


def invert(
    survey: Survey,
    *,
    problem: str | None = None,
    method: str = "auto",
    seed: int = 0,
    model: str | Path | None = None,
    store: str | Path | None = None,
    error: str | float | None = None,
    bounds: Mapping[str, tuple[float, float]] | Sequence[str] = (),
    fix: Mapping[str, float] | Sequence[str] = (),
    exclude: str | int | Sequence[int] | None = None,
    **options: Any,
) -> Result:
    """Turn a survey into a model of the ground, with intervals and a verdict.

    Parameters
    ----------
    survey
        One of those that `subsonde.read` returns.
    problem
        What kind of earth to look for, where the survey alone does not decide.
    method
        ``auto``, or another of the problem's methods.
    seed
        The same seed gives the same result.
    model
        A trained network: ``name``, ``name@version``, or the path or URL of a version's folder.
    store
        The folder or URL where networks are kept.
    error
        The readings' standard error: ``"3%"``, or a number in the data's units. It is inferred
        when neither this nor the file gives it.
    bounds, fix
        Priors and fixed values, such as ``{"resistivity": (1, 3000)}`` and ``{"thickness.2": 5}``.
    exclude
        Readings of a sounding or a resistivity line to leave out, by their ``rows``:
        ``"7,12-14"``, ``7`` or ``[7, 12]``.
    **options
        The problem's own options, named as on the command line: ``layers=5``, ``shifts=False``,
        ``shape="sphere"``, ``density="constant:contrast=-400"``, ``wells=path``, ``regional=1``.
        ``density_error`` is the doubt about that contrast, as ``"15%"`` or in kg/m³, and
        ``zero_error`` that about a basin's zero level, as ``"15%"`` of the peak anomaly or in mGal.
        Each is 15% by default, and 0 takes the value as exact.
        For a sounding or a line, ``boundary="auto"`` gives the depth of the main interface and
        ``boundary=200`` that of the first rise through 200 ohm m, ``target=(20, 80)`` gives the
        chance and the thickness of ground in that range, and ``wells=path`` ties both to wells.
        For a resistivity line, ``smoothness`` is from 0.01 to 100: 1 is what the evidence picks, 4
        gives a smoother section and 0.25 a rougher one. A line on the bed of level water needs both
        ``water_depth``, in metres over the lowest electrode, and ``water_resistivity``, in ohm m.
        A line that has chargeability also gets ``model["chargeability"]``, unless ``ip=False``.

    Raises
    ------
    InputError
        If the survey or an option cannot be used.
    """
    shared: dict[str, Any] = {"problem": problem, "method": method, "seed": seed, "error": error}
    shared |= {"model": model, "bounds": bounds, "fix": fix, "exclude": exclude}
    return Plan(survey, _checked(shared | options), Store(store)).run()


def invert_site(
    surveys: Sequence[Survey], *, store: str | Path | None = None, **options: Any
) -> Site:
    """Invert several surveys as one site, on every core.

    Parameters
    ----------
    surveys
        Such as the stations that `subsonde.read` finds in a file.
    store, **options
        As for `invert`, and ``lateral=True``, by which neighbouring soundings constrain each
        other. Each resistivity survey gets a ``boundary``, which is ``"auto"`` by default.

    Returns
    -------
    Site
        Its ``results`` are in the surveys' order.

    Raises
    ------
    InputError
        If a survey or an option cannot be used.

    Examples
    --------
    >>> site = subsonde.invert_site(subsonde.read("stations.csv"), lateral=True, target="20:80")
    >>> site.save("results")
    """
    if not isinstance(surveys, Iterable) or not (surveys := list(surveys)):
        raise InputError("invert_site takes a list of surveys, as `subsonde.read(path)` gives")
    plans = site_plans(surveys, _checked(options), Store(store))
    return Site(tuple(run_together(plans, lambda result: result)))


def _checked(options: dict[str, Any]) -> Options:
    reading = Options().for_reader().keys() - {"problem"}
    if late := [
        n for n in options if n in reading and options[n] is not None and options[n] is not False
    ]:
        raise InputError(f"{late[0]} is used in reading: `subsonde.read(path, {late[0]}=...)`")
    model = options.get("model")
    return Options.with_files(options | {"model": model and str(model)})

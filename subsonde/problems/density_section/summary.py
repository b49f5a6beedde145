"""From filled cells to a section, the body's measures, and reasons for doubt."""

from collections.abc import Iterator

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.solution import Solution
from subsonde.problems.density_section.mesh import COLUMNS, ROWS
from subsonde.problems.density_section.setting import Setting
from subsonde.results.record import Estimate, Finding, Table
from subsonde.results.text import number

_DIMS = ("depth", "distance")
FEWEST_CELLS = 6
_CAUSES = "Check the contrast, give --regional, or look for bodies of both signs."
_MEASURES = {
    "area": "Area (m²)",
    "excess_mass": "Excess mass (kg/m)",
    "centre_distance": "Distance of the centre (m)",
    "centre_depth": "Depth of the centre (m)",
}


def summarise(
    setting: Setting,
    body: Array,
    draws: Array | None = None,
    noise: NoiseModel | None = None,
    level: float | None = None,
    factors: Array | None = None,
) -> Solution:
    """The solution for a best body and, if the method has any, draws (draws, cells).

    ``level`` is the readings' own noise, where ``noise`` also allows for the mesh's error.
    ``factors`` are the draws' contrasts as multiples of the stated one, if that is in doubt.
    """
    anomaly = setting.anomaly
    white = (noise or anomaly.noise).white.at_level(level or anomaly.level)
    data = anomaly.readings(body @ setting.responses, white)

    def section(cells: Array, scale: Array | float) -> Array:
        # Adding zero turns a light body's −0 into 0.
        values = np.where(setting.buried, cells * scale + 0.0, np.nan)
        return values.reshape(*cells.shape[:-1], ROWS, COLUMNS)

    best = section(body, setting.contrast)
    model = {"density": Estimate("kg/m³", _DIMS, best)}
    measures = {
        name: {"best": float(value)}
        for name, value in _measure(setting, body, setting.contrast).items()
    }
    warnings: tuple[str, ...] = ()
    if draws is not None:
        contrasts = setting.contrast * (np.ones(len(draws)) if factors is None else factors)
        drawn, warnings = section(draws, contrasts[:, None]), tuple(_moved(setting, contrasts))
        # Not interpolated, since a cell is empty or filled and nothing between.
        p05, p50, p95 = np.percentile(drawn, [5, 50, 95], axis=0, method="nearest")
        model = {
            "density": Estimate("kg/m³", _DIMS, best, p05, p50, p95, drawn.astype(np.float32)),
            "probability": Estimate("", _DIMS, section(draws.mean(axis=0), 1)),
        }
        for name, values in _measure(setting, draws, contrasts).items():
            for percent in (5, 50, 95):
                measures[name][f"p{percent:02}"] = float(np.percentile(values, percent))
    columns = ("Measure", "Best", "5%", "50%", "95%")[: 1 + len(measures["area"])]
    rows: list[tuple[str | float, ...]] = [(_MEASURES[n], *v.values()) for n, v in measures.items()]
    details = {
        "contrast": setting.contrast,
        "density_error": 0.0,
        "noise": white.level,
        "noise_inferred": anomaly.inferred,
        **measures,
    }
    fit, findings = anomaly.fit(_CAUSES, noise), tuple(_mesh_findings(body))
    tables = (Table("The body", columns, tuple(rows)),)
    advice = "Give --density in kg/m³."
    return Solution(
        data, model, fit, findings, setting.mesh.coords, details, tables, warnings, advice=advice
    )


def _moved(setting: Setting, contrasts: Array) -> Iterator[str]:
    """Say so if the stated contrast is outside the draws' 90% interval."""
    low, high = np.percentile(contrasts, [5, 95], method="nearest")
    if not low <= setting.contrast <= high:
        yield (
            f"The readings favour a contrast of about {number(float(np.median(contrasts)))} kg/m³, "
            f"or one further still from the stated {setting.contrast:g}. The best body keeps the "
            "stated one, and the probabilities do not: check --density."
        )


def _measure(setting: Setting, bodies: Array, contrast: Array | float) -> dict[str, Array]:
    mesh, cells = setting.mesh, bodies.sum(axis=-1)
    z, x = (bodies @ centres.ravel() / np.maximum(cells, 1) for centres in mesh.centres())
    area = cells * np.prod(mesh.cell)
    return dict(zip(_MEASURES, (area, area * contrast, x, z), strict=True))


def _mesh_findings(body: Array) -> Iterator[Finding]:
    cells = body.reshape(ROWS, COLUMNS)
    if cells.sum() < FEWEST_CELLS:
        yield Finding(
            "few-cells",
            "doubtful",
            f"The body fills only {cells.sum()} of the cells, too few to show a shape. Check the "
            "contrast, or close in on it with --bounds distance=LO:HI --bounds depth=LO:HI.",
        )
    for side, edge, name in (
        ("bottom", cells[-1], "depth"),
        ("side", cells[:, [0, -1]], "distance"),
    ):
        if edge.any():
            yield Finding(
                "at-bound",
                "doubtful",
                f"The body reaches the {side} of the section and may go on beyond it. Enlarge the "
                f"section with --bounds {name}=LO:HI, give --regional, or check the contrast.",
            )

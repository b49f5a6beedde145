"""``result.nc``: data, model and posterior draws, with names and units."""

from __future__ import annotations

import io
import json
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from subsonde.results import chargeability
from subsonde.results.document import FORMAT, findings, fit, plain, summaries
from subsonde.results.maps import MAP_DIMS, grid_mapping
from subsonde.results.record import Record
from subsonde.results.text import printable

if TYPE_CHECKING:
    import xarray as xr


_LARGE = 50_000  # values; more are compressed
_MOST_EXACT = 1_000_000  # values of draws; more are kept in single precision


class _Variable(NamedTuple):
    dims: tuple[str, ...]
    values: Any
    attrs: dict[str, Any]


def to_dataset(result: Record) -> xr.Dataset:
    """The dataset that opening ``result.nc`` gives."""
    import xarray as xr

    variables, coords = _layout(result)
    dataset = xr.Dataset(
        {name: tuple(variable) for name, variable in variables.items()},
        {name: tuple(variable) for name, variable in coords.items()},
        _attributes(result),
    )
    return dataset.copy(deep=True)


def to_netcdf(result: Record) -> bytes:
    """The file, written without xarray, whose import costs more than a sounding's inversion."""
    import h5netcdf

    variables, coords = _layout(result)
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(_attributes(result))
        for name, (dims, values, attrs) in (coords | variables).items():
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.dimensions[dim] = size
                elif file.dimensions[dim].size != size:
                    raise ValueError(f"{name} disagrees with other variables on the size of {dim}")
            packing: dict[str, Any] = {}
            if values.size > _LARGE:
                packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            if dims[-2:] == MAP_DIMS and values.dtype.kind == "f":
                packing["fillvalue"] = values.dtype.type(np.nan)
            stored = file.create_variable(name, dims, values.dtype, **packing)
            if values.size:
                stored[...] = values
            stored.attrs.update(attrs)
            positions = [key for key in coords if key not in dims and coords[key].dims == dims]
            if name in variables and positions:
                stored.attrs["coordinates"] = " ".join(positions)
    return buffer.getvalue()


def _layout(result: Record) -> tuple[dict[str, _Variable], dict[str, _Variable]]:
    """Variables and coordinates.

    Readings and model may both have a ``distance``, and a quantity may be named as a dimension
    is, so the readings' columns take a prefix and the quantities a suffix.
    """
    data = result.data
    reading = ("reading",)
    coords = {name: _variable((name,), values, "m") for name, values in result.coords.items()}
    for name, values in data.positions.items():
        coords[f"reading_{name}"] = _variable(reading, values, "m")
    variables = {
        "observed": _variable(reading, data.observed, data.units),
        "predicted": _variable(reading, data.predicted, data.units),
        "error": _variable(reading, data.error, "1" if data.logarithmic else data.units),
    }
    of = "the natural logarithm of observed" if data.logarithmic else "observed"
    variables["error"].attrs["long_name"] = f"standard error of {of}"
    for name, values in data.extras.items():
        units = chargeability.EXTRA_UNITS.get(name, "")
        variables[f"reading_{name}"] = _variable(reading, values, units)
    count = 0
    for name, estimate in result.model.items():
        for suffix, summary in summaries(estimate).items():
            if summary is not None:
                variables[f"{name}_{suffix}"] = _variable(estimate.dims, summary, estimate.units)
        if estimate.draws is not None:
            # A sounding's boundary comes from other draws than its layers do.
            draws, count = estimate.draws, count or len(estimate.draws)
            other = f"{name}_draw" if name == chargeability.NAME else "ground_draw"
            dims = ("draw" if len(draws) == count else other, *estimate.dims)
            if draws.size > _MOST_EXACT and draws.dtype.kind == "f":
                draws = draws.astype(np.float32)
            variables[f"{name}_draws"] = _variable(dims, draws, estimate.units)
    if all(dim in coords for dim in MAP_DIMS):
        _locate(variables, coords, grid_mapping(result))
    return variables, coords


def _locate(
    variables: dict[str, _Variable], coords: dict[str, _Variable], mapping: dict[str, Any]
) -> None:
    """Add what the CF conventions ask of a map, by which GDAL places it."""
    for dim, axis in zip(MAP_DIMS, "yx", strict=True):
        coords[dim].attrs.update(standard_name=f"projection_{axis}_coordinate", axis=axis.upper())
    if not mapping:
        return
    for variable in variables.values():
        if variable.dims[-2:] == MAP_DIMS:
            variable.attrs["grid_mapping"] = "crs"
    variables["crs"] = _Variable((), np.array(0, np.int32), mapping)


def _variable(dims: tuple[str, ...], values: Any, units: str) -> _Variable:
    array = np.asarray(values)
    if array.dtype == bool:  # NetCDF has no Boolean type.
        array = array.astype(np.int8)
    return _Variable(dims, array, {"units": units} if units else {})


def _attributes(result: Record) -> dict[str, Any]:
    nested = ("reasons", "details", "notes", "warnings", "provenance")
    return {
        "source": "Subsonde",
        "format": FORMAT,
        "survey": printable(result.survey),
        "problem": result.problem,
        "method": result.method,
        "verdict": result.verdict,
        **fit(result),
        "seconds": result.seconds,
        # Attributes cannot nest, and a list of one item would be read back as a scalar.
        **{name: json.dumps(plain(getattr(result, name))) for name in nested},
        "findings": json.dumps(findings(result)),
    }

"""`subsonde invert`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from subsonde.cli.shared import StoreUrl


class Format(StrEnum):
    ALL = "all"
    JSON = "json"


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def invert(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Survey files.")],
    problem: Annotated[
        str | None, _text("P", "What to look for, if the file leaves it open.")
    ] = None,
    method: Annotated[str, _text("M", "How to invert.")] = "auto",
    out: Annotated[Path, _text("DIR", "Each survey gets a folder here.")] = Path("results"),
    format: Annotated[Format, typer.Option(help="json writes result.json alone.")] = Format.ALL,
    seed: Annotated[int, _text("N", "The same seed gives the same result.")] = 0,
    model: Annotated[
        str | None, _text("NAME_OR_URL", "A trained network: name, name@version, path or URL.")
    ] = None,
    store: StoreUrl = None,
    error: Annotated[
        str | None, _text("3%|0.2", "The readings' standard error. Inferred if not given.")
    ] = None,
    bounds: Annotated[
        list[str] | None, _text("NAME=LO:HI", "A parameter's prior range. May be repeated.")
    ] = None,
    fix: Annotated[
        list[str] | None, _text("NAME=VALUE", "A parameter that is known. May be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, _text("ROWS", "Readings to leave out, by their rows: 7,12-14.")
    ] = None,
    layers: Annotated[int | None, _text("N", "Number of layers. Chosen if not given.")] = None,
    shifts: Annotated[bool, typer.Option(help="Estimate offsets between MN segments.")] = True,
    shape: Annotated[str | None, _text("S", "A body's shape. Chosen if not given.")] = None,
    density: Annotated[
        str | None, _text("LAW", "Density contrast, such as constant:contrast=-400, or a file.")
    ] = None,
    density_error: Annotated[
        str | None,
        _text("15%|60", "Doubt about the contrast, in % or kg/m³. By default 15%; 0 for none."),
    ] = None,
    zero_error: Annotated[
        str | None,
        _text(
            "15%|0.3",
            "Doubt about the zero level, in % of the peak anomaly or in mGal. By default 15%; "
            "0 for none.",
        ),
    ] = None,
    wells: Annotated[str | None, _text("FILE", "Depths to basement that are known.")] = None,
    regional: Annotated[
        int | None, _text("ORDER", "Allow for a regional trend: a polynomial of order 0 to 3.")
    ] = None,
    spacing: Annotated[
        float | None, _text("METRES", "A grid's cell size, or the gap between numbered electrodes.")
    ] = None,
    crs: Annotated[
        str | None,
        _text("EPSG:N", "The coordinate system of a gravity survey's easting and northing."),
    ] = None,
    line: Annotated[
        str | None, _text("E1,N1,E2,N2", "Cut a profile from a gravity map, between two points.")
    ] = None,
    columns: Annotated[
        str | None, _text("NAMES", "A table's columns: 'AB/2,MN,-,rho', or 'rho=HEADING'.")
    ] = None,
    encoding: Annotated[
        str | None, _text("NAME", "The code page of a text file that is not Unicode.")
    ] = None,
) -> None:
    """Turn each survey in the files into a model of the ground, with a report."""
    from subsonde.cli.batch import invert_files
    from subsonde.options import Options
    from subsonde.store.objects import Store

    given = {name: context.params[name] for name in Options.model_fields}
    options = Options.with_files(
        {name: value for name, value in given.items() if value is not None}
    )
    raise typer.Exit(invert_files(files, options, Store(store), out, format is Format.JSON))

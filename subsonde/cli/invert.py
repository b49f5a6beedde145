"""`subsonde invert`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from subsonde.cli import reading
from subsonde.cli.shared import StoreUrl, option


class Format(StrEnum):
    ALL = "all"
    JSON = "json"


def invert(
    context: typer.Context,
    files: reading.Files,
    problem: reading.Problem = None,
    method: Annotated[str, option("M", "How to invert.")] = "auto",
    out: Annotated[Path, option("DIR", "Each survey gets a folder here.")] = Path("results"),
    format: Annotated[Format, typer.Option(help="json writes result.json alone.")] = Format.ALL,
    seed: Annotated[int, option("N", "The same seed gives the same result.")] = 0,
    model: Annotated[
        str | None, option("NAME_OR_URL", "A trained network: name, name@version, path or URL.")
    ] = None,
    store: StoreUrl = None,
    error: Annotated[
        str | None, option("3%|0.2", "The readings' standard error. Inferred if not given.")
    ] = None,
    bounds: Annotated[
        list[str] | None, option("NAME=LO:HI", "A parameter's prior range. May be repeated.")
    ] = None,
    fix: Annotated[
        list[str] | None, option("NAME=VALUE", "A parameter that is known. May be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, option("ROWS", "Readings to leave out, by their rows: 7,12-14.")
    ] = None,
    layers: Annotated[int | None, option("N", "Number of layers. Chosen if not given.")] = None,
    shifts: Annotated[
        bool,
        typer.Option(
            help="Estimate offsets between MN segments and, on a line, each electrode's effect."
        ),
    ] = True,
    ip: Annotated[
        bool, typer.Option(help="Invert a line's chargeability too, if its file has any.")
    ] = True,
    smoothness: Annotated[
        float | None,
        option("FACTOR", "Of a line's section: 4 is smoother, 0.25 rougher. The evidence picks 1."),
    ] = None,
    water_depth: Annotated[
        float | None, option("METRES", "For a line under water: the depth at its lowest electrode.")
    ] = None,
    water_resistivity: Annotated[
        float | None, option("OHM_M", "For a line under water: the water's resistivity.")
    ] = None,
    boundary: Annotated[
        str | None,
        option(
            "auto|200",
            "Give the depth of the main interface, of the first rise through so many ohm m, or "
            "with fall:50 of the first fall.",
        ),
    ] = None,
    target: Annotated[
        str | None, option("LO:HI", "Give the chance and the thickness of ground of these ohm m.")
    ] = None,
    lateral: Annotated[
        bool, typer.Option("--lateral", help="Let neighbouring soundings constrain each other.")
    ] = False,
    shape: Annotated[str | None, option("S", "A body's shape. Chosen if not given.")] = None,
    density: Annotated[
        str | None, option("LAW", "Density contrast, such as constant:contrast=-400, or a file.")
    ] = None,
    density_error: Annotated[
        str | None,
        option("15%|60", "Doubt about the contrast, in % or kg/m³. By default 15%; 0 for none."),
    ] = None,
    zero_error: Annotated[
        str | None,
        option(
            "15%|0.3",
            "Doubt about the zero level, in % of the peak anomaly or in mGal. By default 15%; "
            "0 for none.",
        ),
    ] = None,
    wells: Annotated[
        str | None, option("FILE", "Known depths to the basement or boundary, or logs.")
    ] = None,
    regional: Annotated[
        int | None, option("ORDER", "Allow for a regional trend: a polynomial of order 0 to 3.")
    ] = None,
    spacing: reading.Spacing = None,
    crs: reading.Crs = None,
    line: reading.Line = None,
    columns: reading.Columns = None,
    encoding: reading.Encoding = None,
    topography: reading.Topography = None,
    electrodes: reading.Electrodes = None,
    join: reading.Join = False,
) -> None:
    """Turn each survey in the files into a model of the ground, with a report."""
    from subsonde.cli.batch import invert_files
    from subsonde.store.objects import Store

    options = reading.given_options(context)
    raise typer.Exit(invert_files(files, options, Store(store), out, format is Format.JSON))

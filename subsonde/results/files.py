"""A result's files: their contents, their folder's name, and writing them whole or not at all."""

from __future__ import annotations

import errno
import hashlib
import os
import re
import shutil
import threading
import uuid
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from subsonde.errors import InputError
from subsonde.results.document import to_json
from subsonde.results.record import Record

# Failures to write that are no slip in the choice of a path.
DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO)

_DOCUMENT = "result.json"
DRAWN = ("figure.png", "report.html", "result.nc")

# Surfer's format has no place for a name, but neither it nor GDAL writes the limits this way.
_SURFER = rb"\ADSAA\n\d+ \d+\n(-?\d\.\d{11}e[+-]\d\d[ \n]){6}"
# What each file begins with when Subsonde wrote it. A name alone proves nothing: users have
# files called model.csv too.
_SIGNATURES = {
    _DOCUMENT: rb'\A\{\s*"format": \d+,\s*"survey": ".*",\s*"problem": ".*",\s*"method": ',
    "model.csv": rb"\A\xef\xbb\xbf.*best.*,.*p05.*,.*p50.*,.*p95",
    "fit.csv": rb"\A\xef\xbb\xbf.*observed.*,predicted.*,error.*,residual",
    "figure.png": rb"Software\x00Subsonde",
    "report.html": rb'<meta name="generator" content="Subsonde">',
    "result.nc": rb"(?s)\A\x89HDF.*Subsonde",
    "depth.tif": rb"(?s)\A(II|MM).*Subsonde\x00",
    "section.vtk": rb"\A# vtk DataFile.*\nSubsonde section",
    "section.xyz": rb"\Adistance,elevation,resistivity,depth,p05,p50,p95[,\n]",
    "section.grd": _SURFER,
    "chargeability.grd": _SURFER,
}
_SIGNATURE_BYTES = 16_384

_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)")
_LONGEST_NAME = 120  # bytes

_saving = threading.Lock()


def render(result: Record, json_only: bool = False, drawn: bool = True) -> dict[str, bytes]:
    """Each file's contents by its name. Safe to call from several threads.

    ``result.json`` comes last, so that whoever writes the files in order can take its presence
    to mean that the result is complete. Unless ``drawn``, the files of `draw` are left out.
    """
    document = {_DOCUMENT: to_json(result)}
    if json_only:
        return document

    from subsonde.results import maps, sections, spreadsheets

    return {
        "model.csv": spreadsheets.to_csv(spreadsheets.model_table(result)),
        "fit.csv": spreadsheets.to_csv(spreadsheets.fit_table(result)),
        **(draw(result) if drawn else {}),
        **({"depth.tif": maps.to_geotiff(result)} if maps.has_depth_map(result) else {}),
        **(_section_files(result) if sections.has_section(result) else {}),
        **document,
    }


def _section_files(result: Record) -> dict[str, bytes]:
    from subsonde.results import section_grid, section_table, sections

    files = {
        "section.vtk": sections.to_vtk(result),
        "section.xyz": section_table.to_xyz(result),
        "section.grd": section_grid.to_surfer(result),
    }
    if "chargeability" in result.model:
        files["chargeability.grd"] = section_grid.to_surfer(result, "chargeability")
    return files


def draw(result: Record) -> dict[str, bytes]:
    """The files that are slow to make: those named in `DRAWN`."""
    from subsonde.results import figures, netcdf, report

    png = figures.to_png(result)
    contents = png, report.to_html(result, png), netcdf.to_netcdf(result)
    return dict(zip(DRAWN, contents, strict=True))


def folder_name(survey_name: str) -> str:
    """One visible path component, valid on Linux and Windows.

    A name that has to change gains a hash of the original, so ``A/1`` and ``A:1`` stay apart.
    """
    name = _UNSAFE.sub("_", survey_name)
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore").strip(". ") or "survey"
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    if name == survey_name:
        return name
    return f"{name}-{hashlib.sha256(survey_name.encode(errors='surrogatepass')).hexdigest()[:6]}"


def names_for(survey_name: str, file: str) -> Iterator[str]:
    """A survey's name, and then without end those that it may take if another survey has it."""
    yield survey_name
    if (stem := Path(file).stem) not in (survey_name, ""):
        yield f"{survey_name}-{stem}"
    yield from (f"{survey_name}-{number}" for number in count(2))


def write(
    contents: dict[str, bytes], folder: Path, spared: Callable[[Path], bool] = lambda _: False
) -> bool:
    """Put a result's files in ``folder``, in place of any earlier result there.

    Files that Subsonde did not write are kept. If one has a name that the result needs, nothing
    is written. False if the folder exists and is to be ``spared``.
    """
    try:
        with _saving:
            if not folder.exists() and _create(folder.resolve(), contents):
                return True
            if not folder.is_dir():
                raise InputError(f"{folder} is a file. Move it, or choose another output folder.")
            if spared(folder):
                return False
            _replace(folder, contents)
    except OSError as error:
        if error.errno in DISK_FAULTS:
            raise
        raise InputError(
            f"Cannot write the result to {folder}: {error.strerror or error}. Close any of its "
            "files that are open, or choose another output folder."
        ) from error
    return True


def _create(folder: Path, contents: dict[str, bytes]) -> bool:
    """False if another process makes the folder first."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    staging = _hidden(folder.parent)
    try:
        _write(staging, contents)
        staging.rename(folder)
    except OSError:
        if not folder.is_dir():
            raise
        return False
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return True


def _replace(folder: Path, contents: dict[str, bytes]) -> None:
    """Swap the files and leave the folder, which may hold other files or be a mount point.

    ``result.json`` leaves first and arrives last, so it never stands beside another run's files.
    """
    earlier = [name for name in _SIGNATURES if _is_ours(folder / name)]
    for name in contents:
        if name not in earlier and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is not as Subsonde wrote it, and the result would overwrite it. "
                "Move or rename it, or choose another output folder."
            )
    new, old = _hidden(folder), _hidden(folder)
    moves = [(folder / name, old / name) for name in earlier]
    moves += [(new / name, folder / name) for name in contents]
    done = []
    try:
        _write(new, contents)
        old.mkdir()
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        shutil.rmtree(old, ignore_errors=True)
        raise
    else:
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return re.search(_SIGNATURES[path.name], file.read(_SIGNATURE_BYTES)) is not None


def _hidden(parent: Path) -> Path:
    # Not mkdtemp, whose private permissions the result would keep.
    return parent / f".subsonde-{uuid.uuid4().hex[:12]}"


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    folder.mkdir()
    for name, content in contents.items():
        (folder / name).write_bytes(content)

"""A site's files: their contents, and writing them without harm to the user's own."""

from __future__ import annotations

import os
import uuid
from collections.abc import Sequence
from pathlib import Path

from subsonde.errors import InputError
from subsonde.results.files import DISK_FAULTS
from subsonde.site import NAMES, geopackage
from subsonde.site.stations import Entry

__all__ = ["NAMES", "Entry", "is_ours", "render", "write"]

_TABLE, _LAYERS, _PAGE = NAMES

# What is near the start of each text file when Subsonde wrote it.
_SIGNATURES = {
    _TABLE: b"\xef\xbb\xbfsurvey,file,folder,problem,verdict,rms,",
    _PAGE: b'<meta name="generator" content="Subsonde site">',
}
_SIGNATURE_BYTES = 512


def render(
    entries: Sequence[Entry],
    title: str,
    failures: Sequence[tuple[str, str]] = (),
    json_only: bool = False,
) -> dict[str, bytes]:
    """Make a site's files from its surveys' results. Safe to call from several threads.

    Parameters
    ----------
    entries
        The results, of any problems and versions.
    title
        The page's heading.
    failures
        The name and cause of each survey that has no result.
    json_only
        Leave out ``site.html``.

    Returns
    -------
    dict
        Each file's contents by its name.
    """
    # Half a second of imports, which a caller that needs only `NAMES` is spared.
    from subsonde.physics.threads import single_threaded_blas
    from subsonde.site import layers, table
    from subsonde.site.advice import advise
    from subsonde.site.layout import assemble
    from subsonde.site.surface import krige

    site = assemble(entries, title, failures)
    rows = table.rows(site)
    with single_threaded_blas():
        surface = krige(site)
        advice = advise(surface)
    contents = {_TABLE: table.to_csv(rows), _LAYERS: layers.to_geopackage(site, rows, advice)}
    if json_only:
        return contents

    from subsonde.site import page  # Matplotlib is slow to import.

    return contents | {_PAGE: page.to_html(site, surface, advice)}


def write(contents: dict[str, bytes], folder: Path) -> None:
    """Put a site's files in ``folder``, each whole, in place of those of an earlier site.

    Raises
    ------
    InputError
        Naming each file that is the user's own or cannot be written. The others are written.
    """
    faults = []
    for name in NAMES:
        path = folder / name
        try:
            if name in contents:
                _replace(path, contents[name])
            elif is_ours(path):
                path.unlink(missing_ok=True)  # It describes the earlier site.
        except InputError as error:
            faults.append(str(error))
        except OSError as error:
            if error.errno in DISK_FAULTS:
                raise
            faults.append(
                f"Cannot write {path}: {error.strerror or error}. Close it if it is open, or "
                "choose another output folder."
            )
    if faults:
        raise InputError(" ".join(faults))


def is_ours(path: Path) -> bool:
    """Whether this is a site's file as Subsonde wrote it. Its name alone proves nothing."""
    if path.name not in NAMES or path.is_symlink() or not path.is_file():
        return False
    if path.name == _LAYERS:
        return geopackage.is_ours(path)
    with path.open("rb") as file:
        return _SIGNATURES[path.name] in file.read(_SIGNATURE_BYTES)


def _replace(path: Path, content: bytes) -> None:
    if os.path.lexists(path) and not is_ours(path):
        raise InputError(
            f"{path} is not as Subsonde wrote it, so it was kept and the site's {path.name} was "
            "not written. Move or rename it, or choose another output folder."
        )
    # SQLite would play the old file's log of edits into the new one.
    log = path.with_name(f"{path.name}-wal")
    if path.name == _LAYERS and log.exists() and log.stat().st_size:
        raise InputError(
            f"{path} is being edited, so it was not replaced. Close it in QGIS, or delete "
            f"{log.name} if no program has it open."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    staging = path.with_name(f".subsonde-{uuid.uuid4().hex[:12]}")
    try:
        staging.write_bytes(content)
        staging.replace(path)
    finally:
        staging.unlink(missing_ok=True)

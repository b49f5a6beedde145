"""Hand submitted files to the readers, which take paths."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.results.files import folder_name

MOST_FILES = 200  # In a request: far more than the roll-alongs of a line, with their side files.


class Upload(NamedTuple):
    name: str
    content: bytes


@contextmanager
def on_disk(name: str, content: bytes) -> Iterator[Path]:
    """A temporary copy. Errors about it speak of ``name``."""
    with in_one_folder([Upload(name, content)]) as (path,):
        yield path


@contextmanager
def in_one_folder(uploads: Sequence[Upload]) -> Iterator[list[Path]]:
    """`on_disk` for a request's files. The folder holds no others for a reader to find."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, _safe_name(upload.name)) for upload in uploads]
        taken = set()
        for path, (name, content) in zip(paths, uploads, strict=True):
            if path.name.casefold() in taken:
                raise InputError(f"{name}: two of the files have this name. Rename one.")
            taken.add(path.name.casefold())
            path.write_bytes(content)
            if b"\x89HDF\r\n\x1a\n" in content and _points_outside(path):
                raise InputError(f"{name}: it refers to other files. Save it as one netCDF file.")
        try:
            yield paths
        except InputError as error:
            cause = str(error)
            for path, upload in zip(paths, uploads, strict=True):
                cause = cause.replace(str(path), upload.name)
            raise InputError(cause.replace(folder + os.sep, "")) from None


def read_option(name: str, upload: Upload, encoding: str | None) -> Any:
    """The value, as JSON, of an option that was given as a file."""
    with on_disk(*upload) as path:
        return Options.with_files({name: path, "encoding": encoding}).given()[name]


def _safe_name(name: str) -> str:
    """It keeps the extension, by which a side file may be known."""
    safe, suffix = folder_name(name), PurePosixPath(name).suffix
    return PurePosixPath(safe).stem + suffix if re.fullmatch(r"\.\w{1,8}", suffix) else safe


def _points_outside(path: Path) -> bool:
    """Whether an HDF5 file would have its reader open other files on this machine."""
    import h5py

    def outside(name: str, link: object) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return isinstance(link, h5py.ExternalLink) or None
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    try:
        file = h5py.File(path)
    except OSError:
        return False  # The reader says what is wrong with it.
    with file:
        return bool(file.visititems_links(outside))

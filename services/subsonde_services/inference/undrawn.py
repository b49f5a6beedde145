"""Results whose figure, report and netCDF file are yet to be made.

Those take three times as long as a sounding's inversion. The record waits at
``undrawn/<id>/<survey>.npz`` until one of them is asked for, or a worker is idle. An empty
record stands for the files of a site: see `site_files`.
"""

from subsonde.results import packing
from subsonde.results.files import draw
from subsonde.store.objects import Store, require_format

FOLDER = "undrawn"


def key(folder: str) -> str:
    """Where the record waits for a survey's folder, which is ``results/<id>/<survey>``."""
    return f"{FOLDER}/{folder.removeprefix('results/')}.npz"


def folders(store: Store) -> list[str]:
    """The surveys' folders that lack their drawn files."""
    return [f"results/{key.removesuffix('.npz')}" for key, _ in store.scan(FOLDER)]


def complete(store: Store, folder: str) -> None:
    """Make a folder's drawn files, if it lacks them. Any number of processes may do so at once."""
    if (packed := store.read(key(folder))) is None:
        return
    require_format(packing.format_of(packed), packing.FORMAT, store.locate(key(folder)))
    for name, content in draw(packing.unpack(packed)).items():
        store.write(f"{folder}/{name}", content)
    store.delete(key(folder))

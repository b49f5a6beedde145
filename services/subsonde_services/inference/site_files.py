"""The table, GeoPackage and page of a result of several surveys, in ``results/<id>/``.

They are made from the stored ``result.json`` files, so a result of any release can have them.
"""

import json
from typing import Any

from subsonde.site.files import NAMES, Entry, render
from subsonde.store.objects import Store, StoredError
from subsonde_services.inference import undrawn

# Add one when surveys that are sent together get other answers, though each alone does not.
REVISION = 1
PAGE = "site.html"


def keys(index: dict[str, Any]) -> dict[str, str]:
    """Each file's key by its name. A result of one survey has none."""
    if len(index["surveys"]) < 2:
        return {}
    # An earlier release let a station's folder have one of these names.
    taken = {survey["folder"].casefold() for survey in index["surveys"]}
    found = {}
    for name in NAMES:
        free = name
        while (key := f"results/{index['id']}/{free}") in taken:
            free = f"_{free}"
        found[name] = key
    return found


def pending(id: str) -> str:
    """What stands for the site among `undrawn.folders`, while its files are left for later."""
    return f"results/{id}/{PAGE}"


def complete(store: Store, index: dict[str, Any]) -> None:
    """Make the files, if the store lacks one. Any number of processes may do so at once."""
    if not (wanted := keys(index)):
        return
    if not all(map(store.stamp, wanted.values())):
        first, *rest = index.get("files", [index["file"]])
        title = f"{first} and {len(rest)} more" if rest else first
        for name, content in render(_entries(store, index), title).items():
            store.write(wanted[name], content)
    if (mark := pending(index["id"])) in wanted.values():
        store.delete(undrawn.key(mark))


def _entries(store: Store, index: dict[str, Any]) -> list[Entry]:
    folders = [survey["folder"] for survey in index["surveys"]]
    texts = store.read_each([f"{folder}/result.json" for folder in folders])
    # With format=json there is no table, and never a report.
    page = "report.html" if store.stamp(f"{folders[0]}/model.csv") else "result.json"
    entries = []
    for folder, text in zip(folders, texts, strict=True):
        if text is None:
            raise StoredError(f"{store.locate(folder)} has lost its result.json.")
        entries.append(Entry(json.loads(text), f"{folder.rpartition('/')[2]}/{page}"))
    return entries

"""Results in the store: ``results/<id>/``, which counts as there once its ``index.json`` is."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from subsonde.results.files import DRAWN
from subsonde.store.objects import Store, require_format
from subsonde_services.inference import site_files, undrawn
from subsonde_services.inference.catalog import ID, INDEX, Catalog

FORMAT = 1

Index = dict[str, Any]


@dataclass(frozen=True)
class Results:
    """The finished results in a store."""

    store: Store

    def index(self, id: str) -> Index | None:
        """A result's index, if the result is complete."""
        return self._parsed(id, self.store.read(_index_key(id))) if re.fullmatch(ID, id) else None

    def indexes(self, ids: Sequence[str]) -> list[Index | None]:
        """`index` for each of the catalog's ids."""
        return list(map(self._parsed, ids, self.store.read_each(list(map(_index_key, ids)))))

    def _parsed(self, id: str, text: bytes | None) -> Index | None:
        if text is None:
            return None
        index = json.loads(text)
        require_format(index.get("format"), FORMAT, self.store.locate(_index_key(id)))
        return index

    def files(self, id: str, survey: str) -> list[str]:
        """The names of a survey's files, drawn yet or not, if the result is complete."""
        if not (folder := self._folder(id, survey)):
            return []
        later = DRAWN if self.store.stamp(undrawn.key(folder)) else ()
        return sorted({*later, *self.store.keys(folder)})

    def file(self, id: str, survey: str, name: str) -> bytes | None:
        """One of those files."""
        if not (folder := re.fullmatch(r"\w{1,40}\.\w{1,10}", name) and self._folder(id, survey)):
            return None
        key = f"{folder}/{name}"
        if (content := self.store.read(key)) is not None or name not in DRAWN:
            return content
        undrawn.complete(self.store, folder)
        return self.store.read(key)

    def site_file(self, id: str, name: str) -> bytes | None:
        """One of the files of a site, by the last part of its key."""
        key, index = f"results/{id}/{name}", self.index(id)
        if not index or key not in site_files.keys(index).values():
            return None
        if (content := self.store.read(key)) is not None:
            return content
        site_files.complete(self.store, index)
        return self.store.read(key)

    def draw(self, index: Index) -> None:
        """Put in the store those of a result's files that were left for later."""
        site_files.complete(self.store, index)
        for survey in index["surveys"]:
            undrawn.complete(self.store, survey["folder"])

    def tend(self, folder: str) -> bool:
        """Draw a survey or a site, or forget it if its result was deleted. False if unfinished."""
        id = folder.split("/")[1]
        # In this order, since a result gains its index before it loses its archive.
        unfinished = self.store.stamp(_staged(id))
        if (index := self.index(id)) and folder == site_files.keys(index).get(site_files.PAGE):
            site_files.complete(self.store, index)
        elif index:
            undrawn.complete(self.store, folder)
        elif unfinished:
            return False
        else:
            self.store.delete(undrawn.key(folder))
        return True

    def _folder(self, id: str, survey: str) -> str | None:
        key, index = f"results/{id}/{survey}", self.index(id)
        return key if index and any(one["folder"] == key for one in index["surveys"]) else None

    def publish(self, index: Index, files: dict[str, bytes]) -> Index:
        """Store a run's files by their keys, unless another run's came first; give the index.

        Two runs differ, if only in their timings, and a store changes one object at a time. So
        the runs race to create a single archive, and each unpacks the winner's. Whoever writes a
        file then writes the same bytes, and the next run finishes for one that was killed.
        """
        id = index["id"]
        key, last = _staged(id), _index_key(id)
        ours = _pack(files | {last: json.dumps(index, indent=1).encode()})
        while True:
            archive = ours if self.store.create(key, ours) else self.store.read(key)
            # Only now: an archive is deleted after its index is written, so this one may be late.
            if finished := self.index(id):
                break
            if archive:
                with zipfile.ZipFile(io.BytesIO(archive)) as packed:
                    for name in packed.namelist()[:-1]:
                        self.store.write(name, packed.read(name))
                    self.store.create(last, packed.read(last))
                    finished = json.loads(packed.read(last))
                Catalog(self.store).add(id)
                break
        self.store.delete(key)
        assert finished
        return finished


def _index_key(id: str) -> str:
    return f"results/{id}/{INDEX}"


def _staged(id: str) -> str:
    return f"staging/{id}.zip"


def _pack(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for key, content in files.items():
            archive.writestr(key, content)
    return buffer.getvalue()

"""Save several results in one folder, so that none hides another, with their site's files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from subsonde.results.files import folder_name, names_for, render, write
from subsonde.results.result import Result
from subsonde.site import NAMES


@dataclass(frozen=True)
class Site:
    """What `subsonde.invert_site` found.

    Attributes
    ----------
    results
        One for each survey, in their order.
    """

    results: tuple[Result, ...]

    def save(self, folder: str | Path, *, json_only: bool = False) -> Path:
        """Write a folder for each result, and ``site.csv``, ``site.gpkg`` and ``site.html``."""
        out = Shelf(Path(folder), json_only)
        for result in self.results:
            out.put(render(result, json_only))
        out.close()
        return Path(folder)


@dataclass
class Shelf:
    """A folder that is being filled with results."""

    folder: Path
    json_only: bool
    _taken: set[str] = field(default_factory=set)
    _saved: list[tuple[dict[str, Any], str]] = field(default_factory=list)

    def put(self, contents: dict[str, bytes]) -> Path:
        """Write a result's files under its survey's name, unless another survey's result has it.

        A name is taken by writing to it, since another command may be filling the same folder.
        Returns the file that a person should open.
        """
        document = json.loads(contents["result.json"])
        spared = partial(_holds_another, document=document)
        for name in map(folder_name, names_for(document["survey"], document["provenance"]["file"])):
            # Windows and macOS do not tell names apart by case.
            free = name.casefold() not in self._taken and name.casefold() not in NAMES
            if free and write(contents, self.folder / name, spared):
                break
        self._taken.add(name.casefold())
        link = f"{name}/{'result.json' if self.json_only else 'report.html'}"
        self._saved.append((document, link))
        return self.folder / link

    def close(self, failures: Sequence[tuple[str, str]] = ()) -> Path | None:
        """Write the site's files if there is any result, and return the one to open."""
        from subsonde.site import files

        if not self._saved:
            return None
        sources = {document["provenance"]["file"] for document, _ in self._saved}
        title = (len(sources) == 1 and sources.pop()) or self.folder.resolve().name
        entries = [files.Entry(*saved) for saved in self._saved]
        files.write(files.render(entries, title, failures, self.json_only), self.folder)
        return self.folder / ("site.csv" if self.json_only else "site.html")


def _holds_another(folder: Path, document: dict[str, Any]) -> bool:
    """Whether the folder has a result that is neither of this file nor of these readings."""
    try:
        earlier = json.loads((folder / "result.json").read_bytes())
        path = document["provenance"].get("path_hash")
        same_file = path is not None and earlier["provenance"].get("path_hash") == path
        same_readings = earlier["data"]["observed"] == document["data"]["observed"]
        return earlier["survey"] != document["survey"] or not (same_file or same_readings)
    except (OSError, ValueError, KeyError, TypeError):
        return False

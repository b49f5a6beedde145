"""What became of each file in the inbox, and the summary table made from that.

The ledger only saves work: a file that it has lost is submitted again, and gets the result that
it already has.
"""

import json
from typing import Any

from subsonde.errors import InputError
from subsonde.results.record import Table
from subsonde.results.spreadsheets import to_csv
from subsonde.store.lease import lease
from subsonde.store.models import Models
from subsonde.store.objects import Store, require_format

FORMAT = 1
SUMMARY = "results/summary.csv"
_KEY = "inbox-ledger.json"
_AGAIN = ("waiting", "failed")
_LEASE_SECONDS = 10
COLUMNS = (
    "file",
    "survey",
    "status",
    "problem",
    "method",
    "rms",
    "chi2",
    "model",
    "location",
    "reason",
    "outliers",
)

Row = dict[str, Any]


class Ledger:
    """For each file: the state that it was done in, with which models, and its summary rows."""

    def __init__(self, store: Store) -> None:
        self._store, self._files = store, self._load(store)
        self._news: dict[str, Any] = {}
        self._labels: dict[str, str | None] = {}

    @staticmethod
    def _load(store: Store) -> dict[str, Any]:
        document = json.loads(store.read(_KEY) or json.dumps({"format": FORMAT, "files": {}}))
        require_format(document.get("format"), FORMAT, store.locate(_KEY))
        return document["files"]

    def done(self, key: str, state: str) -> bool:
        """Whether the file has results for this state, from the models that are current."""
        entry = self._files.get(key, {})
        if entry.get("state") != state:
            return False
        return all(self._current(label.partition("@")[0]) == label for label in entry["follows"])

    def _current(self, name: str) -> str | None:
        if name not in self._labels:
            try:
                self._labels[name] = Models(self._store).find(name).card.label
            except InputError:
                self._labels[name] = None
        return self._labels[name]

    def rows(self, key: str) -> list[Row]:
        """A file's rows of the summary."""
        return (self._files | self._news)[key]["rows"]

    def inverted(self, key: str, state: str, index: dict[str, Any], follows: list[str]) -> None:
        """Record results. They go out of date when one of the models in ``follows`` is replaced."""
        rows = [
            {name: survey[name] for name in COLUMNS if name in survey}
            | {"file": key, "status": survey["verdict"], "location": survey["folder"]}
            for survey in index["surveys"]
        ]
        self._news[key] = {"state": state, "follows": follows, "rows": rows}

    def left(self, key: str, status: str, reason: str, location: str = "") -> None:
        """Record that a file has no result: it is ``rejected``, ``waiting`` or ``failed``."""
        row = {"file": key, "status": status, "reason": reason, "location": location}
        self._news[key] = {"state": None, "follows": [], "rows": [row]}

    def save(self) -> None:
        """Add this run's news to what is stored now, and rewrite the summary."""
        if not self._news and self._standing(self._files) == self._files:
            return
        with lease(self._store, "inbox-ledger", _LEASE_SECONDS):
            files = self._standing(self._load(self._store)) | self._standing(self._news)
            rows = [row for key in sorted(files) for row in files[key]["rows"]]
            cells = tuple(tuple(row.get(name) for name in COLUMNS) for row in rows)
            self._store.write(SUMMARY, to_csv(Table("Summary", COLUMNS, cells)))
            self._store.write(_KEY, json.dumps({"format": FORMAT, "files": files}).encode())
        self._files, self._news = self._files | self._news, {}

    def _standing(self, files: dict[str, Any]) -> dict[str, Any]:
        """Without the files that were to be tried again, and have left the inbox.

        Another run may have rejected such a file, and its row must stay.
        """
        again = {key for key, entry in files.items() if entry["rows"][0]["status"] in _AGAIN}
        gone = again and again - set(self._store.keys("inbox"))
        return {key: entry for key, entry in files.items() if key not in gone}

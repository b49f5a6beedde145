"""What became of each file in the inbox, and the summary table made from that.

The ledger only saves work: a file that it has lost is submitted again, and gets the result that
it already has.
"""

import json
import time
from collections.abc import Container, Iterable
from importlib.metadata import version
from typing import Any

from subsonde.errors import InputError
from subsonde.problems.revisions import revision
from subsonde.results.record import Table
from subsonde.results.spreadsheets import to_csv
from subsonde.store.lease import lease
from subsonde.store.models import Models
from subsonde.store.objects import Store, require_format
from subsonde_services.inference import site_files

FORMAT = 1
SUMMARY = "results/summary.csv"
_KEY = "inbox-ledger.json"
_AGAIN = ("waiting", "failed", "quarantined")
_LEASE_SECONDS = 10
_SAVE_SECONDS = 10
_SAVE_SHARE = 0.05  # Of a pass's time. A save rewrites everything, so a large ledger has fewer.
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
    "rms_without_outliers",
    "chi2_without_outliers",
    "set_aside",
    "boundary_best",
    "boundary_p05",
    "boundary_p50",
    "boundary_p95",
    "site",
)
_CHARGEABILITY = "chargeability_verdict"  # A last column, if any row has it.

Row = dict[str, Any]


class Ledger:
    """For each file: the state that it was done in, by which models, and its summary rows.

    ``listed`` holds the keys that the inbox had when the pass began.
    """

    def __init__(self, store: Store, listed: Container[str] = ()) -> None:
        self._store, self._listed, self._files = store, listed, self._load(store)
        self._news: dict[str, Any] = {}
        self._forgotten: set[str] = set()
        self._release = version("subsonde")
        self._labels: dict[str, str | None] = {}
        self._next_save = time.monotonic() + _SAVE_SECONDS

    @staticmethod
    def _load(store: Store) -> dict[str, Any]:
        document = json.loads(store.read(_KEY) or json.dumps({"format": FORMAT, "files": {}}))
        require_format(document.get("format"), FORMAT, store.locate(_KEY))
        return document["files"]

    def _entry(self, key: str) -> dict[str, Any]:
        return self._news.get(key) or self._files.get(key, {})

    def done(self, key: str, state: str) -> bool:
        """Whether the file has results for this state, from today's models and methods."""
        entry = self._entry(key)
        if entry.get("state") != state:
            return False
        if entry.get("revisions", 0) < sum(
            revision(r["problem"], r["method"]) for r in entry["rows"]
        ):
            return False
        if len(entry["rows"]) > 1 and entry.get("site_revision", 0) < site_files.REVISION:
            return False
        return all(self._current(label.partition("@")[0]) == label for label in entry["follows"])

    def incomplete(self, key: str, state: str) -> bool:
        """Whether this release has found that the file cannot be used while in this state."""
        return self._entry(key).get("incomplete") == [state, self._release]

    def _current(self, name: str) -> str | None:
        if name not in self._labels:
            try:
                self._labels[name] = Models(self._store).find(name).card.label
            except InputError:
                self._labels[name] = None
        return self._labels[name]

    def rows(self, key: str) -> list[Row]:
        """A file's rows of the summary, if it has any."""
        return self._entry(key).get("rows", [])

    def failures(self, key: str, state: str) -> int:
        """How often the file has failed in this state."""
        return self._entry(key).get("failures", {}).get(state, 0)

    def inverted(
        self, key: str, state: str, index: dict[str, Any], follows: list[str], reason: str = ""
    ) -> None:
        """Record results. They go out of date when one of the models in ``follows`` is replaced."""
        shared = {
            "file": key,
            "reason": reason,
            "site": site_files.keys(index).get(site_files.PAGE),
        }
        shared = {name: value for name, value in shared.items() if value}
        rows = [_row(survey) | shared for survey in index["surveys"]]
        revisions = sum(survey.get("revision", 0) for survey in index["surveys"])
        self._news[key] = {"state": state, "follows": follows, "revisions": revisions, "rows": rows}
        if "site_revision" in index:
            self._news[key]["site_revision"] = index["site_revision"]

    def left(
        self,
        key: str,
        status: str,
        reason: str,
        location: str = "",
        failures: dict[str, int] | None = None,
        incomplete: str | None = None,
    ) -> None:
        """Record that a file has no result.

        ``failures`` is a new count, by the file's state. ``incomplete`` is a state in which it is
        not to be tried again.
        """
        row = {"file": key, "status": status, "reason": reason, "location": location}
        failures = failures or self._entry(key).get("failures", {})
        entry = {"state": None, "follows": [], "failures": failures, "rows": [row]}
        if incomplete:
            entry["incomplete"] = [incomplete, self._release]
        if entry != self._entry(key):
            self._news[key] = entry

    def forget(self, keys: Iterable[str]) -> None:
        """Drop the rows of files that have proved to be no surveys of their own."""
        self._forgotten.update(key for key in keys if key in self._files)

    @property
    def due(self) -> bool:
        """Whether it is time to save, so that a killed pass loses little and progress shows."""
        return time.monotonic() > self._next_save

    def save(self) -> None:
        """Add this pass's news to what is stored now, and rewrite the summary."""
        started = time.monotonic()
        self._next_save = started + _SAVE_SECONDS
        if self._news or self._forgotten or self._gone(self._files):
            with lease(self._store, "inbox-ledger", _LEASE_SECONDS):
                files = self._merged(self._load(self._store))
                rows = [row for key in sorted(files) for row in files[key]["rows"]]
                self._store.write(SUMMARY, _summary(rows))
                self._store.write(_KEY, json.dumps({"format": FORMAT, "files": files}).encode())
            self._files, self._news, self._forgotten = files, {}, set()
        now = time.monotonic()
        self._next_save = now + max(_SAVE_SECONDS, (now - started) / _SAVE_SHARE)

    def _merged(self, files: dict[str, Any]) -> dict[str, Any]:
        for key, entry in self._news.items():
            # Another pass may have rejected the file, and that row must stay.
            taken = key in files and _status(files[key]) == "rejected" and _status(entry) in _AGAIN
            if not taken or self._store.stamp(f"inbox/{key}"):
                files[key] = entry
        for key in self._forgotten.union(self._gone(files)):
            files.pop(key, None)
        return files

    def _gone(self, files: dict[str, Any]) -> list[str]:
        """The files that were to be tried again, and have left the inbox."""
        unlisted = (k for k in files if k not in self._listed and _status(files[k]) in _AGAIN)
        return [key for key in unlisted if not self._store.stamp(f"inbox/{key}")]


def _summary(rows: list[Row]) -> bytes:
    columns = COLUMNS + (_CHARGEABILITY,) * any(_CHARGEABILITY in row for row in rows)
    cells = tuple(tuple(row.get(name) for name in columns) for row in rows)
    return to_csv(Table("Summary", columns, cells))


def _row(survey: dict[str, Any]) -> Row:
    """The cells that a survey's entry in an index gives."""
    shown = survey.get("without_outliers", survey)
    return (
        {name: survey[name] for name in COLUMNS if name in survey}
        | {"status": survey["verdict"], "location": survey["folder"]}
        | {f"{name}_without_outliers": shown[name] for name in ("rms", "chi2") if name in shown}
        | ({"set_aside": shown["outliers"]} if "outliers" in shown else {})
        | {f"boundary_{name}": depth for name, depth in survey.get("boundary", {}).items()}
        | ({_CHARGEABILITY: found["verdict"]} if (found := survey.get("chargeability")) else {})
    )


def _status(entry: dict[str, Any]) -> str:
    return entry["rows"][0]["status"]

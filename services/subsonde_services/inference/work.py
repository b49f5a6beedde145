"""One request's work, and how it ended."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.store.objects import Store, StoredError
from subsonde_services.inference.logs import log
from subsonde_services.inference.uploads import Upload, read_option

_STORAGE = ("subsonde.store.objects", "fsspec.", "s3fs.", "zarr.storage.")


@dataclass(frozen=True)
class Work:
    """A survey file, its options, and the files that hold further options, all still unread.

    ``others`` are the further files: side files, other surveys of a site, or lines to be joined.
    The sender of ``batch`` work has its networks trained itself, and keeps track of their versions.
    """

    file: Upload
    options: dict[str, Any]
    attached: dict[str, Upload] = field(default_factory=dict)
    json_only: bool = False
    batch: bool = False
    others: tuple[Upload, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """An HTTP status, with a result's id if that is 200 and otherwise the cause.

    ``more`` holds further keys for the answer's body.
    """

    status: int
    text: str
    more: dict[str, Any] = field(default_factory=dict)


def perform(work: Work, store: Store, draw_later: bool, on_training: Callable[[], None]) -> Outcome:
    """Invert. This is the heavy part, for a worker process."""
    from subsonde_services.inference.submissions import Submission

    try:
        values = dict(work.options)
        for option, upload in work.attached.items():
            values[option] = read_option(option, upload, values.get("encoding"))
        rows = values.pop("exclude") if isinstance(values.get("exclude"), dict) else None
        options = Options.check(values)
        submission = Submission(*work.file, options, store, work.json_only, work.others, rows)
        if submission.missing and work.batch:
            recipes = [recipe.model_dump(mode="json") for recipe in submission.missing]
            return Outcome(409, "Its network is yet to be trained.", {"recipes": recipes})
        if submission.missing:
            on_training()
        id = submission.run(draw_later)["id"]
        return Outcome(200, id, {"follows": submission.models} if work.batch else {})
    except Exception as error:
        return failure(error)


def failure(error: Exception) -> Outcome:
    """Whose fault an error is: the request's, the store's or the service's own."""
    if isinstance(error, StoredError):
        log.error("%s", error)
        return Outcome(500, str(error), {"stored": True})
    if isinstance(error, InputError):
        return Outcome(422, str(error))
    if is_outage(error):
        log.error("The store failed: %s: %s", type(error).__name__, error)
        return Outcome(503, f"The store cannot be used now ({type(error).__name__}). Try again.")
    log.error("A request failed", exc_info=error)
    return Outcome(500, f"The service failed ({type(error).__name__}: {error}).")


def is_outage(error: Exception) -> bool:
    """An outage has no one type: storage libraries raise many, and parsers raise OSError too."""
    frames = traceback.walk_tb(error.__traceback__)
    stored = any(frame.f_globals.get("__name__", "").startswith(_STORAGE) for frame, _ in frames)
    return stored and not isinstance(error, InputError | MemoryError)

"""Invert the surveys in the files of one request, and keep the results in the store."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from subsonde import memory
from subsonde.errors import InputError
from subsonde.inversion.proposer import Proposer
from subsonde.options import Options
from subsonde.problems.revisions import revision
from subsonde.recipes import Recipe, digest
from subsonde.results import chargeability
from subsonde.results.document import fit, headline, plain, summaries
from subsonde.results.files import folder_name, render
from subsonde.results.packing import pack
from subsonde.results.result import Result
from subsonde.site.files import NAMES
from subsonde.store.lease import lease
from subsonde.store.models import Models
from subsonde.store.objects import Store, StoredError
from subsonde.surveys.survey import Survey
from subsonde.together import run_together, site_plans
from subsonde_services.inference import site_files, undrawn
from subsonde_services.inference.catalog import INDEX
from subsonde_services.inference.own_rows import OwnRows
from subsonde_services.inference.reading import read_uploads
from subsonde_services.inference.results import FORMAT, Index, Results
from subsonde_services.inference.uploads import Upload

_LEASE_SECONDS = 30
_FOR_A_RESULT = 1.2e6  # Bytes for a sounding's files and their archive, which are held to the end.
_QUICK_READINGS = 100  # A larger survey takes longer to invert than to draw.


class Submission:
    """A file that has been read, and whose inversions are planned. Raises InputError if it is bad.

    There is one result for each content, options, weights and revision of the method, whatever
    the file's name. ``others`` are side files, further surveys of a site, or lines to be joined.
    Names then count, since they say which file goes with which. ``rows`` are those to leave out
    of some surveys alone, by their names.
    """

    def __init__(
        self,
        name: str,
        content: bytes,
        options: Options,
        store: Store,
        json_only: bool = False,
        others: Sequence[Upload] = (),
        rows: Mapping[str, str] | None = None,
    ) -> None:
        self._name, self._options, self._store, self._json_only = name, options, store, json_only
        files = [Upload(name, content), *others]
        hashes = [[file.name, hashlib.sha256(file.content).hexdigest()] for file in files]
        self._hash = hashes if others else hashes[0][1]
        models = Models(store)
        if options.model and not models.labelled(options.model):
            known = ", ".join(sorted({*models.names(), *models.shipped()}))
            raise InputError(
                f"model: there is no model {options.model!r}. Give the name or name@version of "
                f"one in the store, which has {known}"
            )
        self._own = OwnRows(read_uploads(files, options), rows or {})
        self._surveys = self._own.surveys
        self._given = options.given() | ({"exclude": rows} if rows else {})
        self._files = {"files": [file.name for file in files]} if others else {}
        self._site = {"site_revision": site_files.REVISION} if len(self._surveys) > 1 else {}
        self._plan()
        try:
            self._require_memory(memory.allowed(memory.WORKER))
        except InputError:
            if not self._stored():
                raise

    def _require_memory(self, most: float) -> None:
        for plan in self._plans:
            plan.require_memory(most)
        held = _FOR_A_RESULT * (len(self._plans) - 1) + max(p.need.size for p in self._plans)
        memory.require(held, most, f"{self._name}: {len(self._plans):,} surveys", "Split it up.")

    def _plan(self) -> None:
        self._plans = site_plans(self._surveys, self._options, self._store)

    @property
    def missing(self) -> list[Recipe]:
        """The recipes of the networks that must be trained first."""
        return list({p.missing.name: p.missing for p in self._plans if p.missing}.values())

    @property
    def models(self) -> list[str]:
        """``name@version`` of each network whose replacement would outdate the results."""
        return list(dict.fromkeys(label for plan in self._plans for label in plan.follows))

    def run(self, draw_later: bool = False) -> Index:
        """The index of the results, which are made now unless the store has them.

        With ``draw_later``, a small survey's slow files and the site's are left to `undrawn`.
        """
        with ExitStack() as leases:
            if missing := self.missing:
                for name in sorted(recipe.name for recipe in missing):
                    leases.enter_context(lease(self._store, f"train-{name}", _LEASE_SECONDS))
                self._plan()  # Whoever held the lease may have trained them.
            index = self._stored() or self._invert(draw_later)
        if not (draw_later or self._json_only):
            Results(self._store).draw(index)
        return index

    def _id(self, json_only: bool) -> str:
        weights = [plan.model and plan.model.card.weights_sha256 for plan in self._plans]
        # A shipped companion is part of the method, whose revision stands for it.
        companions = (plan.companion.card for plan in self._plans if plan.companion)
        weights += [card.weights_sha256 for card in companions if card.version]
        revisions = [revision(plan.problem, self._options.method) for plan in self._plans]
        # Revision 0 is left out, so that the first release's results are found while they hold.
        revised = [revisions] if any(revisions) else []
        site = [self._site] if self._site else []
        return digest([self._hash, self._given, weights, json_only, *revised, *site])

    def _stored(self) -> Index | None:
        if self.missing:
            return None
        results = Results(self._store)
        whole = results.index(self._id(False))
        return whole or (results.index(self._id(True)) if self._json_only else None)

    def _invert(self, draw_later: bool) -> Index:
        self._load_networks()
        make = partial(_made, self._own.noted, self._json_only, draw_later)
        # A worker of the service has one thread, and so takes one core here.
        made = run_together(self._plans, make)
        # Only now, when any missing network has been trained.
        id, files, surveys = self._id(self._json_only), dict[str, bytes](), []
        for (entry, own, packed), name in zip(made, _folder_names(self._surveys), strict=True):
            folder = f"results/{id}/{name}"
            files |= {undrawn.key(folder): packed} if packed else {}
            files |= {f"{folder}/{file}": content for file, content in own.items()}
            surveys.append(entry | {"folder": folder})
        if self._site and not self._json_only:
            files[undrawn.key(site_files.pending(id))] = b""
        index = {"format": FORMAT, "id": id, "file": self._name, "surveys": plain(surveys)}
        return Results(self._store).publish(index | self._files | self._site, files)

    def _load_networks(self) -> None:
        """Damaged weights are no fault of the file, so they must not get it rejected."""
        for model in (m for plan in self._plans for m in (plan.model, plan.companion) if m):
            try:
                Proposer.load(model)
            except InputError as error:
                raise StoredError(str(error)) from None


def _made(
    noted: Callable[[Result], Result], json_only: bool, draw_later: bool, result: Result
) -> tuple[dict[str, Any], dict[str, bytes], bytes | None]:
    """A survey's entry in the index, its files, and its record if some are left for later."""
    result = noted(result)
    later = draw_later and not json_only and len(result.data.observed) <= _QUICK_READINGS
    files = render(result, json_only, drawn=not later)
    return _entry(result), files, pack(result) if later else None


def _folder_names(surveys: Sequence[Survey]) -> list[str]:
    """A survey that is named like one of the result's own files gives way to it."""
    names = [folder_name(survey.name) for survey in surveys]
    own = {INDEX, *NAMES} if len(surveys) > 1 else {INDEX}
    taken = own | {name.casefold() for name in names}
    for i in [i for i, name in enumerate(names) if name.casefold() in own]:
        while names[i].casefold() in taken:
            names[i] = f"_{names[i]}"
    return names


def _entry(result: Result) -> dict[str, Any]:
    """What the index says of a survey. A line's boundary is too long for it."""
    boundary = result.model.get("boundary")
    return {
        "survey": result.survey,
        "problem": result.problem,
        "method": result.method,
        "revision": result.provenance["revision"],
        "verdict": result.verdict,
        **fit(result),
        **headline(result),
        **chargeability.headline(result),
        **({"boundary": summaries(boundary)} if boundary and not boundary.best.ndim else {}),
        "model": result.provenance["model"],
    }

"""The routes under ``/v1``. Those that read the store are plain functions, run in threads."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer

from subsonde.site.files import NAMES
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.inference import forms, site_files
from subsonde_services.inference.client import BATCH
from subsonde_services.inference.gate import refuse
from subsonde_services.inference.replica import Replica
from subsonde_services.inference.results import Index, Results
from subsonde_services.inference.work import Outcome

# The gate checks the token. This tells OpenAPI of it.
router = APIRouter(prefix="/v1", dependencies=[Depends(HTTPBearer(auto_error=False))])

_MEDIA = {
    ".json": "application/json",
    ".html": "text/html",
    ".csv": "text/csv",
    ".png": "image/png",
    ".tif": "image/tiff",
    ".nc": "application/x-netcdf",
    ".gpkg": "application/geopackage+sqlite3",
}
_INERT = "sandbox; default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'"
_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"description": "`results` holds each survey's result.json."},
    202: {"description": "Not done yet. Poll `url`."},
    401: {"description": "The token is missing or wrong."},
    422: {"description": "The file or an option is bad. `detail` gives the cause."},
    500: {"description": "The service failed on this file."},
    503: {"description": "The store is down, or the replica is stopping. See Retry-After."},
}
_FORM = {"type": "object", "required": ["file"], "properties": forms.schema()}


async def _store(request: Request) -> Store:
    return request.app.state.store


async def _replica(request: Request) -> Replica:
    return request.app.state.replica


TheStore = Annotated[Store, Depends(_store)]
TheReplica = Annotated[Replica, Depends(_replica)]


@router.post(
    "/inversions",
    responses=_ANSWERS
    | {413: {"description": "Too large."}, 429: {"description": "Full. See Retry-After."}},
    openapi_extra={
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
    },
)
async def invert(request: Request, replica: TheReplica, store: TheStore) -> Response:
    """Invert the surveys in `file`. The other fields are the options of `subsonde invert`.

    Repeat `file` for side files, for the surveys of a site, or with `join` for the parts of a line.
    """
    batch = BATCH in request.headers
    replica.require_room(batch)
    if names := ", ".join(request.query_params):
        raise HTTPException(422, f"{names}: send options as form fields, not in the URL")
    async with request.form(max_part_size=request.app.state.settings.max_upload_bytes) as form:
        work = await forms.read_form(form)
    answer = await replica.submit(replace(work, batch=batch))
    return _pending(answer) if isinstance(answer, str) else await _ended(answer, store)


@router.get("/jobs/{id}", responses=_ANSWERS)
async def job(id: str, replica: TheReplica, store: TheStore) -> Response:
    """202 until the work is done, and then the answer that the POST would have given."""
    outcome = await replica.poll(id)
    return await _ended(outcome, store) if outcome else _pending(id)


def _pending(id: str) -> Response:
    url = f"/v1/jobs/{id}"
    return JSONResponse({"job": id, "url": url}, 202, {"Location": url, "Retry-After": "1"})


async def _ended(outcome: Outcome, store: Store) -> Response:
    if outcome.status != 200:
        return refuse(outcome.status, outcome.text, **outcome.more)
    return await run_in_threadpool(_result, outcome.text, store, outcome.more)


@router.get("/results")
def results(
    request: Request,
    store: TheStore,
    limit: Annotated[int, Query(ge=1, le=200)] = 20,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> dict[str, Any]:
    """The indexes of finished results, the latest first."""
    total, entries = request.app.state.sweeper.page(offset, limit)
    indexes = Results(store).indexes([id for id, _ in entries])
    items = [
        _linked(index) | {"finished": datetime.fromtimestamp(time, UTC).isoformat("T", "seconds")}
        for index, (_, time) in zip(indexes, entries, strict=True)
        if index
    ]
    return {"total": total, "items": items}


@router.get("/results/{id}")
def result(id: str, store: TheStore) -> Response:
    """A file's index, with each survey's result.json under `results`."""
    return _result(id, store, {})


def _result(id: str, store: Store, more: dict[str, Any]) -> Response:
    index = Results(store).index(id)
    documents = [store.read(f"{s['folder']}/result.json") for s in (index or {}).get("surveys", ())]
    if not index or not all(documents):
        raise HTTPException(404, "There is no such result.")
    # Joined as text: parsing a large grid's result would hold the interpreter for too long.
    rest = json.dumps(_linked(index) | more).encode().removeprefix(b"{")
    body = b'{"results": [%b], %b' % (b",".join(filter(None, documents)), rest)
    return Response(body, media_type="application/json")


def _linked(index: Index) -> dict[str, Any]:
    folders = [f"/v1/{quote(survey['folder'])}" for survey in index["surveys"]]
    links: dict[str, Any] = {"self": f"/v1/results/{index['id']}", "surveys": folders}
    if site := site_files.keys(index):
        links["site"] = {name: f"/v1/{key}" for name, key in site.items()}
    return index | {"links": links}


@router.get("/results/{id}/{survey}", response_model=dict[str, str])
def files(id: str, survey: str, store: TheStore) -> Response:
    """The URL of each of a survey's files, by its name.

    In a result of several surveys, site.csv, site.gpkg or site.html in its place gives that file.
    """
    if survey.lstrip("_") in NAMES and (content := Results(store).site_file(id, survey)):
        return _download(survey, content)
    if not (names := Results(store).files(id, survey)):
        raise HTTPException(404, "There is no such result.")
    return JSONResponse({name: f"/v1/results/{id}/{quote(survey)}/{name}" for name in names})


@router.get("/results/{id}/{survey}/{name}")
def file(id: str, survey: str, name: str, store: TheStore) -> Response:
    """One of a survey's files, such as report.html."""
    if (content := Results(store).file(id, survey, name)) is None:
        raise HTTPException(404, "There is no such file.")
    return _download(name, content)


def _download(name: str, content: bytes) -> Response:
    media = _MEDIA.get(PurePosixPath(name).suffix, "application/octet-stream")
    return Response(content, media_type=media, headers={"Content-Security-Policy": _INERT})


@router.get("/models")
def models(store: TheStore) -> dict[str, Any]:
    """Each model's name, the version that inversions use, and the versions in the store."""
    kept, items = Models(store), []
    for name in sorted({*kept.names(), *kept.shipped()}):
        used = kept.labelled(name)
        items.append(
            {
                "name": name,
                "problem": used and used.card.recipe.problem,
                "current": used and used.card.label,
                "shipped": used is not None and used.card.version == 0,
                "versions": [model.card.version for model in kept.versions(name)],
            }
        )
    return {"items": items}


@router.get("/models/{label}")
def model(label: str, store: TheStore) -> Response:
    """The card of `name` or `name@version`."""
    if not (found := Models(store).labelled(label)):
        raise HTTPException(404, "There is no such model.")
    return Response(found.card.model_dump_json(), media_type="application/json")

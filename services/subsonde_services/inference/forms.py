"""The multipart form of ``POST /v1/inversions``. Its fields follow from `Options`."""

import json
import re
from pathlib import PurePosixPath
from typing import Any, get_origin

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from subsonde.errors import InputError
from subsonde.options import FILE_OPTIONS, SIDE_OPTIONS, Options
from subsonde.store.models import Models
from subsonde.surveys.limits import at_most
from subsonde_services.inference import own_rows
from subsonde_services.inference.uploads import MOST_FILES, Upload
from subsonde_services.inference.work import Work

_FIELDS = Options.model_fields
_TABLES = {name for name, field in _FIELDS.items() if get_origin(field.annotation) is dict}
_LISTS = {name for name, field in _FIELDS.items() if get_origin(field.annotation) is tuple}
_NEGATED = {f"no_{name}": name for name, field in _FIELDS.items() if field.annotation is bool}
_FORMATS = ("all", "json")


async def read_form(form: FormData) -> Work:
    """Check a request's fields. Its files are left for a worker to read."""
    texts: dict[str, list[str]] = {}
    uploads: dict[str, Upload] = {}
    files: list[Upload] = []
    for given, value in form.multi_items():
        name = given.replace("-", "_")
        if name not in {*_FIELDS, *_NEGATED, "file", "format"}:
            raise InputError(f"{given}: there is no such field; there are {', '.join(schema())}")
        if isinstance(value, UploadFile):
            if not value.filename and not value.size:
                continue  # A form's file input that was left empty.
            if name not in ("file", *FILE_OPTIONS):
                raise InputError(f"{name}: this field takes text, not a file")
        elif not value.strip():
            continue
        if name not in _TABLES and (name in texts or name in uploads):
            raise InputError(f"{name}: give it once in a request")
        if isinstance(value, UploadFile):
            upload = Upload(_base_name(value.filename), await value.read())
            if name == "file":
                files.append(upload)
            else:
                uploads[name] = upload
        elif name in FILE_OPTIONS and "\n" in value.strip() and value.lstrip()[0] not in "[{":
            uploads[name] = Upload(name, value.encode())
        else:
            texts.setdefault(name, []).append(value.strip())
    if not files or "file" in texts:
        raise InputError("file: upload the survey in this field, as in curl -F file=@survey.csv")
    at_most(len(files), MOST_FILES, "file", "files", "Put a larger site's stations in one table.")
    (format,) = texts.pop("format", ["all"])
    if format not in _FORMATS:
        raise InputError(f"format: choose from {', '.join(_FORMATS)}")
    by_survey = _rows_by_survey(texts)
    options = _options(texts).given() | by_survey
    return Work(files[0], options, uploads, format == "json", others=tuple(files[1:]))


def _rows_by_survey(texts: dict[str, list[str]]) -> dict[str, Any]:
    """Take ``exclude`` from among the texts if it names surveys, which `Options` cannot hold."""
    if not texts.get("exclude", [""])[0].startswith("{"):
        return {}
    wanted = 'rows such as 7,12-14, or a JSON object such as {"VES2": "7"}'
    rows = own_rows.checked(_json("exclude", texts.pop("exclude")[0], wanted))
    return {"exclude": rows} if rows else {}


def _base_name(name: str | None) -> str:
    return PurePosixPath((name or "").replace("\\", "/")).name[-255:] or "survey"


def _options(texts: dict[str, list[str]]) -> Options:
    values: dict[str, Any] = {}
    for name, (first, *rest) in texts.items():
        if name in _NEGATED:
            if _NEGATED[name] in texts:
                raise InputError(f"give {name} or {_NEGATED[name]}, not both")
            values[_NEGATED[name]] = not _truth(name, first)
        elif name in _TABLES:
            inline = first.startswith("{") and not rest
            values[name] = _json(name, first, "a JSON object") if inline else [first, *rest]
        elif name in _LISTS or name in SIDE_OPTIONS:
            kind = "list" if name in _LISTS else "object"
            values[name] = _json(name, first, f"an uploaded file, a table's text or a JSON {kind}")
        else:
            values[name] = first
    options = Options.check(values)
    if options.model and not Models.is_label(options.model):
        raise InputError("model: give a name or name@version; the service opens no path or URL")
    # PROJ's own notation can name files.
    if options.crs and not re.fullmatch(r"([A-Za-z_]+:)?\w+", options.crs):
        raise InputError("crs: give a code such as EPSG:32612")
    return options


def _truth(name: str, text: str) -> bool:
    try:
        return TypeAdapter(bool).validate_python(text)
    except ValidationError:
        raise InputError(f"{name}: give true or false") from None


def _json(name: str, text: str, wanted: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{name}: give {wanted}; the service opens no path or URL") from None


def schema() -> dict[str, Any]:
    """Each field's JSON schema, for OpenAPI and the page."""
    fields: dict[str, Any] = {"file": {"type": "string", "format": "binary"}}
    for name, field in _FIELDS.items():
        if name in _TABLES:
            fields[name] = {"type": "array", "items": {"type": "string"}}
        elif name in FILE_OPTIONS:
            fields[name] = {"type": "string", "description": "An uploaded file, or inline text."}
        else:
            fields[name] = {"type": "boolean" if field.annotation is bool else "string"}
    fields |= {name: {"type": "boolean"} for name in _NEGATED}
    return fields | {"format": {"type": "string", "enum": list(_FORMATS)}}

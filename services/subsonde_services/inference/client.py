"""Call the inference service."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import httpx

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.recipes import Recipe
from subsonde.store.objects import StoredError

BATCH = "Subsonde-Batch"  # A header, since a replica of an earlier release refuses a new field.
_TIMEOUT = httpx.Timeout(300, connect=10)
_BUSY = (429, 502, 503, 504)
_BAD_GATEWAY = 502  # What a proxy makes of a dropped connection.
_DROPPED = (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError)

Files = Sequence[tuple[str, bytes]]


class Unavailable(Exception):
    """The service cannot take work now. This says nothing about the file."""


class Full(Unavailable):
    """Its queue has no room."""


class Dropped(Unavailable):
    """It vanished while it had the file, which may or may not be the cause."""


class Untrained(Exception):
    """The file needs networks that the store lacks."""

    def __init__(self, recipes: list[Recipe]) -> None:
        super().__init__("its network is yet to be trained")
        self.recipes = recipes


class Answer(NamedTuple):
    """A file's index, and the labels of the networks whose replacement would outdate it."""

    results: dict[str, Any]
    follows: list[str]


class Client:
    """The service at ``url``. It may be full or away for ``patience`` seconds at a stretch.

    Several threads may share one client.
    """

    def __init__(self, url: str, token: str | None = None, patience: float = 120) -> None:
        self.url, self._patience = url.rstrip("/"), patience
        self._http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token.strip()}"} if token else {},
            timeout=_TIMEOUT,
            # Kubernetes shares out connections, so one that was kept would miss new replicas.
            limits=httpx.Limits(max_keepalive_connections=0),
        )

    def invert(
        self, name: str, content: bytes, options: Options, others: Files = ()
    ) -> dict[str, Any]:
        """The index of a file's results, however long they take.

        ``others`` are the names and contents of side files, further surveys or parts of a line.

        Raises InputError if the file or its options are bad, Unavailable if it is worth trying
        again later, and RuntimeError if the service failed on this file.
        """
        return self._index(self._send([(name, content), *others], options, self._patience, {}))

    def offer(self, name: str, content: bytes, options: Options, others: Files = ()) -> Answer:
        """`invert` for one file of many. It does not wait for room, and has no network trained.

        It also raises Untrained, and StoredError if the store holds something that is damaged.
        """
        response = self._send([(name, content), *others], options, 0, {BATCH: "1"})
        body = _body(response)
        if response.status_code == 409 and "recipes" in body:
            raise Untrained([Recipe.check(recipe) for recipe in body["recipes"]])
        if response.status_code == 500 and body.get("stored"):
            raise StoredError(_cause(response))
        index = self._index(response)
        used = {survey["model"] for survey in index["surveys"]} - {None}
        return Answer(index, body.get("follows", sorted(used)))

    def upload_limit(self) -> float | None:
        """The most MB that it takes, if it says. Raises Unavailable unless a replica is ready."""
        return _body(self._ask("GET", "/readyz", 0)).get("max_upload_mb")

    def _send(
        self, uploads: Files, options: Options, patience: float, headers: dict[str, str]
    ) -> httpx.Response:
        fields = {
            option: value if isinstance(value, str) else json.dumps(value)
            for option, value in options.given().items()
        }
        files = [("file", (name.encode(errors="replace").decode(), data)) for name, data in uploads]
        response = self._ask(
            "POST", "/v1/inversions", patience, data=fields, files=files, headers=headers
        )
        while response.status_code == 202:
            time.sleep(_pause(response))
            response = self._ask("GET", response.headers["Location"], self._patience, held=True)
        return response

    def _ask(
        self, method: str, path: str, patience: float, held: bool = False, **body: Any
    ) -> httpx.Response:
        """``held`` says that the service has the file already."""
        deadline, sending = time.monotonic() + patience, method == "POST"
        while True:
            try:
                response = self._http.request(method, path, **body)
                if response.status_code not in _BUSY:
                    return response
                why, pause = _cause(response), _pause(response)
                lost = response.status_code == _BAD_GATEWAY and (sending or held)
                fault = Full if response.status_code == 429 else Unavailable
            except httpx.TransportError as error:
                why, pause = f"it cannot be reached ({type(error).__name__}: {error})", 1.0
                lost, fault = held or (sending and isinstance(error, _DROPPED)), Unavailable
                # An accepted job outlives its replica, so that alone is worth waiting for.
                deadline = 0 if sending else deadline
            if time.monotonic() + pause > deadline:
                raise (Dropped if lost else fault)(f"{self.url}: {why}")
            time.sleep(pause)

    def _index(self, response: httpx.Response) -> dict[str, Any]:
        if response.status_code in (413, 422):
            raise InputError(_cause(response))
        if response.status_code == 500:
            raise RuntimeError(f"{self.url}: {_cause(response)}")
        try:
            body = response.raise_for_status().json()
            index = {key: body[key] for key in ("format", "id", "file", "surveys")}
            return index | {key: body[key] for key in ("files", "site_revision") if key in body}
        except (httpx.HTTPStatusError, ValueError, KeyError, TypeError):
            raise Unavailable(f"{self.url}: {_cause(response)}") from None


def _body(response: httpx.Response) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(body := response.json(), dict):
            return body
    return {}


def _cause(response: httpx.Response) -> str:
    unexpected = f"unexpected answer {response.status_code} {response.reason_phrase}"
    return str(_body(response).get("detail", unexpected))


def _pause(response: httpx.Response) -> float:
    seconds = response.headers.get("Retry-After", "")
    return float(seconds) if seconds.isdecimal() else 1.0

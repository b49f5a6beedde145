"""The web page. Its style and scripts are sent inside it, so it asks for nothing but the API."""

import secrets
from importlib.resources import files

import jinja2
from fastapi.responses import HTMLResponse

from subsonde import problems

_SCRIPTS = ("basics.js", "results.js", "plot.js", "readings.js", "wells.js", "form.js")
_POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class Page:
    """The page of a service, which is ``locked`` if it needs a token."""

    def __init__(self, locked: bool) -> None:
        self._template = jinja2.Template(_source("page.html.jinja"), autoescape=True)
        self._values = {
            "locked": locked,
            "problems": problems.names(),
            "style": _source("style.css"),
            "script": "\n".join(map(_source, _SCRIPTS)),
        }

    def response(self) -> HTMLResponse:
        nonce = secrets.token_urlsafe()
        html = self._template.render(self._values, nonce=nonce)
        return HTMLResponse(html, headers={"Content-Security-Policy": _POLICY.format(nonce)})


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")

"""The web application: the API, the page, and what an orchestrator asks."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from subsonde.store.objects import Store
from subsonde_services.inference.gate import Gate, refuse
from subsonde_services.inference.metrics import Metrics
from subsonde_services.inference.page import Page
from subsonde_services.inference.replica import Replica
from subsonde_services.inference.routes import router
from subsonde_services.inference.settings import Settings
from subsonde_services.inference.sweeper import Sweeper


def application(store: Store, settings: Settings) -> FastAPI:
    """One replica. Its workers start and stop with it."""
    metrics = Metrics()
    replica = Replica(store, settings, metrics)
    sweeper = Sweeper(store, settings.wait_seconds)
    front = Page(locked=bool(settings.api_token))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        replica.start()
        sweeper.start(holding=True)
        try:
            yield
        finally:
            await replica.stop()

    # FastAPI's own documentation pages load their scripts from another site.
    app = FastAPI(
        title="Subsonde",
        version=version("subsonde"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    app.state.store, app.state.settings, app.state.replica = store, settings, replica
    app.state.sweeper = sweeper
    app.include_router(router)
    app.add_middleware(Gate, settings=settings, metrics=metrics)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refused)

    # These are coroutines, so that threads stuck on the store cannot hold them up.
    @app.get("/healthz")
    async def healthz() -> dict[str, str]:
        """200 while the server runs."""
        return {"status": "alive"}

    @app.get("/readyz")
    async def readyz() -> dict[str, str | float]:
        """200 when a worker is warm, and otherwise 503."""
        if not replica.ready:
            raise HTTPException(503, "No worker is ready.")
        if sweeper.holding:
            raise HTTPException(503, "The store's results are being catalogued.")
        return {"status": "ready", "max_upload_mb": settings.max_upload_mb}

    @app.get("/metrics")
    async def measures() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return front.response()

    return app


async def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = refuse(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response
    assert isinstance(error, RequestValidationError)
    return refuse(422, "; ".join(f"{e['loc'][-1]}: {e['msg']}" for e in error.errors()))

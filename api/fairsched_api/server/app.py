"""The FastAPI app, and the process that serves it."""

import contextlib
import logging
from collections.abc import AsyncIterator
from importlib.metadata import version

import anyio
import uvicorn
from fastapi import FastAPI

from fairsched.kinds import KIND_NAMES, get_kind
from fairsched_api import doors
from fairsched_api.dashboard import add_dashboard
from fairsched_api.server import feed_routes, health, openapi, run_routes, schedule_routes
from fairsched_api.server.access import LocalCallersOnly
from fairsched_api.server.changes import Changes
from fairsched_api.server.problems import answer_with_problems
from fairsched_worker.store import AWAY, Store

log = logging.getLogger(__name__)


def create_app(store: Store) -> FastAPI:
    """The API and the dashboard on a store."""

    @contextlib.asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.large_bodies = anyio.CapacityLimiter(1)
        with app.state.changes.listening():
            yield

    app = FastAPI(
        title="fairsched",
        summary="Fair schedules, checked and with proofs.",
        version=version("fairsched"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store, app.state.changes = store, Changes(store)
    app.include_router(run_routes.router)
    app.include_router(schedule_routes.router)
    app.include_router(feed_routes.router)
    app.include_router(health.router)
    add_dashboard(app)
    answer_with_problems(app)
    openapi.complete(app)
    if not store.settings.tokens:
        app.add_middleware(LocalCallersOnly, settings=store.settings)
    return app


def serve(store: Store, host: str, port: int) -> None:
    """Serve until SIGTERM. Redis may be away at the start: calls get 503 until it is back."""
    doors.check_exposure(store.settings, host, has_login=bool(store.settings.tokens))
    listener = doors.listen(host, port)
    for name in KIND_NAMES:
        get_kind(name)
    try:
        warnings = store.durability_warnings()
    except AWAY:
        warnings = ["Redis is away; calls get 503 until it is back"]
    for warning in warnings:
        log.warning(warning)
    log.info("API listening on %s port %d", host, listener.getsockname()[1])
    # There is no access log, because addresses hold people's ids and the secrets of calendar feeds.
    config = uvicorn.Config(create_app(store), log_config=None, access_log=False, timeout_graceful_shutdown=3)
    uvicorn.Server(config).run([listener])

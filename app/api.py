"""The FastAPI application, and the process that serves it."""

import gc
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

import anyio
import uvicorn
from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from app.background import Background
from app.endpoints import files, jobs, multigraphs, networks, plans, queries, service
from app.http.errors import MEANINGS, MEDIA_TYPE, handle_errors
from app.http.guard import Guard
from app.http.metrics import CountRequests, new_registry
from app.http.prefix import Prefix
from app.http.protocol import Protocol
from app.osrm.endpoint import Osrm
from app.processes.lanes import new_lanes
from app.processes.parent import Parent
from app.processes.shared_room import SharedRoom
from roadfront.machine import reuse_small_blocks
from roadfront.service.logs import start_logging
from roadfront.service.processes import die_with_parent
from roadfront.service.settings import Settings
from roadfront.service.store.store import Store

_REDIS_TIMEOUT_SECONDS = 3
_DESCRIPTION = """Every efficient road path between your stops.

Upload a network, start a job, wait for it, and GET its `result`. The id `example` stands for a
bundled town, or for a job on it, so each endpoint can be tried as it stands.
"""


class _Api(FastAPI):
    """An app with some middleware in `front` of FastAPI's own, which OSRM's protocol is spared."""

    front: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["app"] = self
        await self.front(scope, receive, send)


def create_app(settings: Settings) -> FastAPI:
    """Return the API on the Redis at `settings.redis_url`."""
    store = Store(settings, _REDIS_TIMEOUT_SECONDS)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.background = Background(store, app.state.parent, app.state.lanes.values())
        yield
        app.state.background.stop()

    problem = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    errors: dict[int | str, dict[str, Any]] = {
        status: {"description": meaning, "content": problem} for status, meaning in MEANINGS.items()
    }
    app = _Api(
        title="Roadfront",
        version=version("roadfront"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda endpoint: endpoint.name,
    )
    app.state.store, app.state.metrics = store, new_registry(store)
    for resource in (networks, files, multigraphs, plans, queries, jobs):
        app.include_router(resource.router, responses=errors)
    app.include_router(service.router, responses={503: errors[503]})
    app.mount("/static", StaticFiles(directory=service.STATIC))
    handle_errors(app)
    app.add_middleware(Guard, max_body_bytes=settings.max_body_bytes)
    osrm = Osrm(partial(FastAPI.__call__, app), settings.osrm_origins)
    app.front = Prefix(CountRequests(osrm, app.state.metrics), settings.path_prefix)
    return app


def _do_first_request_work(app: FastAPI) -> None:
    """Do what the libraries put off until a first request, or each request process would."""
    for route in app.routes:
        route.matches({"type": "http", "method": "GET", "path": "/-", "headers": []})
    anyio.run(anyio.sleep, 0)


def _serve(parent: int, listener: int) -> None:
    """Serve on the socket that `roadfront serve` holds open across restarts of this process."""
    settings = Settings()
    start_logging(settings.log_format)
    app, listening = create_app(settings), socket.socket(fileno=listener)
    _do_first_request_work(app)
    gc.freeze()  # a full collection over the libraries' objects would pause every request
    reuse_small_blocks()
    app.state.shared_room = SharedRoom()
    app.state.parent = Parent(app, listening, app.state.shared_room)
    app.state.lanes = new_lanes(app.state.parent)
    die_with_parent(parent)
    config = uvicorn.Config(
        app,
        http=Protocol,
        log_config=None,
        access_log=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listening])


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))

"""From a request under /osrm/ to its service, which runs in a request process."""

import logging
from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import unquote

from fastapi import HTTPException, Request, Response
from redis.exceptions import RedisError
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.http.bodies import read_json_body
from app.http.guard import bounded
from app.http.keys import identify
from app.lookup import find_network
from app.osrm.errors import OsrmError, error_reply
from app.osrm.nearest import nearest
from app.osrm.query import Query, read_post, read_query
from app.osrm.route import route
from app.osrm.table import table
from app.osrm.tokens import FOLDER, redeem_token
from app.processes.relay import Relay
from app.processes.role import RECEIVED, in_request_process
from roadfront.errors import InputError, RoadfrontError
from roadfront.hierarchies import known_hierarchy
from roadfront.network.model import Network
from roadfront.routing.trade_off import OBJECTIVES
from roadfront.service.settings import Settings
from roadfront.service.store.jobs import NewJob
from roadfront.service.store.networks import NetworkRef
from roadfront.service.store.store import Store

logger = logging.getLogger(__name__)

_SERVICES: dict[str, Callable[[Network, Query, Settings], Response]] = {
    "table": table,
    "route": route,
    "nearest": nearest,
}
_SHORT_PATH = 8_000
"""A longer path lists hundreds of places, so short requests must not wait behind it."""
_FEW_EDGES = 2_000
"""A network of up to this size is searched as quickly without a hierarchy."""


class Osrm:
    """Middleware that answers all under /osrm/, so that no other code ever sees a token."""

    def __init__(self, app: ASGIApp, origins: tuple[str, ...]) -> None:
        self._app = app
        for_browsers = CORSMiddleware(_serve, origins, ["GET", "POST"], ["Authorization"])
        self._in_api: ASGIApp = for_browsers if origins else _serve

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request, or pass it on."""
        if scope["type"] != "http" or not scope["path"].startswith(_folder(scope)):
            await self._app(scope, receive, send)
        elif in_request_process(scope):
            await _serve(scope, receive, send)
        else:
            await self._in_api(scope, receive, send)


def _folder(scope: Scope) -> str:
    return f"{scope.get('root_path', '')}{FOLDER}"


async def _serve(scope: Scope, receive: Receive, send: Send) -> None:
    if scope["method"] == "POST":
        receive = bounded(scope, receive, scope["app"].state.store.settings.max_body_bytes)
    try:
        reply = await _reply(scope, receive)
        await reply(scope, receive, send)
    except Exception as error:
        if not isinstance(error, RoadfrontError | RedisError | HTTPException | ClientDisconnect):
            logger.exception("A request failed.")
        reply = await error_reply(Request(scope), error)
        await reply(scope, receive, send)


async def _reply(scope: Scope, receive: Receive) -> Response:
    name, _, rest = scope["path"].removeprefix(_folder(scope)).partition("/")
    network_id, _, token = name.partition(".")
    rest = rest.lstrip("/")
    scope["path"], scope["raw_path"] = f"{_folder(scope)}{network_id}/{rest}", None
    if (service := rest.partition("/")[0]) in _SERVICES:  # for the metrics
        scope["route"] = SimpleNamespace(path=f"{FOLDER}{{id}}/{service}")
    request = Request(scope, receive)
    redeem_token(request, network_id, token)
    caller = await identify(request)
    if request.method not in ("GET", "POST"):
        raise OsrmError("InvalidUrl", "OSRM's services take only GET and POST requests.")
    if not in_request_process(scope):
        is_post = request.method == "POST"
        size = len(rest) + (int(request.headers.get("content-length", 0)) if is_post else 0)
        return Relay("small" if size <= _SHORT_PATH else "results", writes_files=is_post)
    ref, most = find_network(caller, network_id), caller.store.settings.max_osrm_places
    if request.method == "GET":
        query = read_query(f"{rest}?{unquote(scope['query_string'])}", _SERVICES, most)
    else:
        try:
            body = read_json_body(request, (), is_required=False)
        except InputError as error:
            raise OsrmError("InvalidQuery", error.detail) from error
        query = read_post(rest, body, _SERVICES, most)
    return _answer(caller.store, ref, query, scope[RECEIVED])


def _answer(store: Store, ref: NetworkRef, query: Query, received: float) -> Response:
    network = store.networks.load(ref, received)
    has_hierarchy = known_hierarchy(network, OBJECTIVES) or store.networks.attach_hierarchy(
        ref, network, OBJECTIVES
    )
    reply = _SERVICES[query.service](network, query, store.settings)
    if not has_hierarchy and query.service != "nearest" and network.edge_count > _FEW_EDGES:
        with suppress(RoadfrontError, RedisError):  # no room for it now; a later request asks again
            if "hierarchy asked for" not in network.attached:
                _ask_for_hierarchy(store, ref)
                network.attached["hierarchy asked for"] = True
    return reply


def _ask_for_hierarchy(store: Store, ref: NetworkRef) -> None:
    """Have a worker build it. A job that another process has started for that is joined."""
    new = NewJob(
        network=ref,
        kind="prepare",
        work_items=1,
        spec={"objectives": OBJECTIVES},
        warnings=[],
        ttl=0,
        run_seconds=store.settings.max_run_seconds,
        idempotency_key=f"hierarchy for OSRM's protocol {ref.id}",
        is_listed=False,
    )
    job, created = store.jobs.create(new, store.settings.max_queued_jobs)
    if created:
        store.tickets.issue(job.id, 1)

"""Health, metrics, the example, and the pages."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from app.http.errors import problem_response
from roadfront import example

router = APIRouter(tags=["Service"])

STATIC = Path(__file__).parents[1] / "static"
_POLICY = (
    "default-src 'self'; img-src 'self' data: https://tile.openstreetmap.org; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
)


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def health(request: Request) -> dict[str, Any]:
    """Answer for as long as the API lives. Say if it asks for API keys, or is `compiling`."""
    state = request.app.state
    about = {"status": "ok", "api_keys": bool(state.store.settings.api_keys)}
    return about | ({"compiling": left} if (left := state.background.compiling) else {})


@router.head("/readyz", include_in_schema=False, response_model=None)
@router.get("/readyz", response_model=dict[str, Any])
def readiness(request: Request) -> Response | dict[str, Any]:
    """Answer 200 if a job could be submitted and run now, and else 503 with the reason."""
    request.app.state.store.upkeep.check_room()
    workers = request.app.state.store.upkeep.count_workers()
    if not request.app.state.background.warm:
        return problem_response(503, "The search kernels are being compiled or loaded.")
    if not workers:
        return problem_response(503, "No worker is ready. Wait, or start `roadfront worker`.")
    if request.app.state.lanes["small"].is_overloaded:
        return problem_response(503, "Every request process is busy, so new jobs have to wait.")
    return {"status": "ready", "workers": workers}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(request: Request) -> Response:
    """Return Prometheus metrics."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/example")
async def get_example() -> dict[str, Any]:
    """Return the bundled town and its terminals, as a body for `POST /v1/multigraphs`."""
    return {"network": example.network(), "terminals": example.terminals()}


@router.get("/", include_in_schema=False)
async def page(request: Request) -> Response:
    """Return the page that shows multigraphs."""
    return _html(request, "index.html")


@router.get("/docs", include_in_schema=False)
async def docs(request: Request) -> Response:
    """Return the interactive API docs."""
    return _html(request, "docs.html")


def _html(request: Request, name: str) -> Response:
    """Return a page. Its links are relative, so a prefix need not be known to work.

    One that is known is written in, since the page's address may lack its final slash.
    """
    text = (STATIC / name).read_text(encoding="utf-8")
    if prefix := request.scope.get("root_path"):
        text = text.replace('="./', f'="{prefix}/')
    return HTMLResponse(text, headers={"Content-Security-Policy": _POLICY})

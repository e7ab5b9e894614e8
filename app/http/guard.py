"""What is checked of every request before an endpoint sees it."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.errors import problem_response
from roadfront.limits import past_limit


class Guard:
    """Bounds the body's size, and keeps other sites' pages from changing anything."""

    def __init__(self, app: ASGIApp, max_body_bytes: int) -> None:
        self._app, self._limit = app, max_body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or refuse it."""
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        only_reads = scope["method"] in ("GET", "HEAD")
        if Headers(scope=scope).get("sec-fetch-site") == "cross-site" and not only_reads:
            refusal = problem_response(403, "A page on another site may not change anything here.")
            await refusal(scope, receive, send)
            return
        await self._app(scope, bounded(scope, receive, self._limit), send)


def bounded(scope: Scope, receive: Receive, limit: int) -> Receive:
    """Return a way to receive a body that raises `LimitError` past so many bytes."""
    declared, received = int(Headers(scope=scope).get("content-length") or 0), 0

    async def counted() -> Message:
        nonlocal received
        if declared > limit:
            raise past_limit("max_body_bytes", limit, f"The body has {declared:,} bytes")
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise past_limit("max_body_bytes", limit, f"The body has {received:,} bytes or more")
        return message

    return counted

"""Serving under a path prefix, behind a proxy."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

_PREFIX = re.compile(r"(/(?!\.+(/|$))[\w.~@%+:-]+)*", re.ASCII)
"""It goes into pages and `Location`, so it can hold no markup and name no other host."""
_HEADER = b"x-forwarded-prefix"
_OWN_FOLDERS = ("/v1", "/static", "/osrm")


class Prefix:
    """Makes the setting `path_prefix`, or else ``X-Forwarded-Prefix``, a request's `root_path`.

    A path is served with the prefix or without it, so the proxy need not strip it. The prefix may
    even come twice, as from a client that appends a job's `result` to the service's URL.
    """

    def __init__(self, app: ASGIApp, setting: str) -> None:
        self._app, self._setting = app, setting

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on."""
        if scope["type"] == "http" and not scope.get("root_path") and (prefix := self._of(scope)):
            path = scope["path"]
            while prefix not in _OWN_FOLDERS and f"{path}/".startswith(f"{prefix}/"):
                path = path.removeprefix(prefix)
            scope["root_path"], scope["path"] = prefix, prefix + (path or "/")
        await self._app(scope, receive, send)

    def _of(self, scope: Scope) -> str:
        # Each proxy of a chain may add its own part, after a comma.
        given = self._setting or dict(scope["headers"][::-1]).get(_HEADER, b"").decode("latin-1")
        if not given:
            return ""
        parts = [part.strip().strip("/") for part in given.split(",")]
        prefix = "".join(f"/{part}" for part in parts if part)
        return prefix if _PREFIX.fullmatch(prefix) else ""

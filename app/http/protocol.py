"""HTTP with long URLs, such as list thousands of coordinates, and short replies in one packet."""

import asyncio
from typing import Any, cast
from urllib.parse import unquote

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

MAX_URL_BYTES = 1 << 20
_PARSED_BYTES = 65_535
"""The longest URL that httptools can take apart."""


class _HeadWithBody:
    """A transport that holds a reply's head back for a body that follows at once.

    Two packets would wake the caller twice, which costs as much as a route's search.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._head = transport, b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if self._head:
            head, self._head = self._head, b""
            self._transport.writelines((head, data))
        elif data[:5] == b"HTTP/":
            self._head = data
            asyncio.get_running_loop().call_soon(self._flush)
        else:
            self._transport.write(data)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        if self._head and not self._transport.is_closing():
            self.write(b"")


class Protocol(HttpToolsProtocol):
    """Takes URLs of up to `MAX_URL_BYTES`, and answers 400 as soon as one is longer."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Begin."""
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadWithBody(transport))

    def on_url(self, url: bytes) -> None:
        """Take in a piece of the URL."""
        super().on_url(url)
        if len(self.url) > MAX_URL_BYTES:
            raise ValueError("The URL is too long.")

    def on_headers_complete(self) -> None:
        """Start the request. Its task first runs after this returns, so its scope can be set."""
        url = self.url
        if len(url) < _PARSED_BYTES:
            super().on_headers_complete()
            return
        self.url = b"/"
        super().on_headers_complete()
        path, _, query = url.partition(b"?")
        self.scope["path"] = unquote(path.decode("latin-1"))
        self.scope["raw_path"], self.scope["query_string"] = path, query

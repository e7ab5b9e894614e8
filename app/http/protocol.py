"""HTTP with long URLs, such as list thousands of coordinates, and short replies in one packet."""

import asyncio
import socket
from collections.abc import Iterable
from typing import Any, cast
from urllib.parse import unquote

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

MAX_URL_BYTES = 1 << 20
_PARSED_BYTES = 65_535
"""The longest URL that httptools can take apart."""
_UNREAD_SECONDS = 600
"""The system drops a caller that has taken no byte of its reply for this long."""


class _HeadWithBody:
    """A transport that holds a reply's head back for a body that follows at once.

    Two packets would wake the caller twice, which costs as much as a route's search. It
    copies any view that it is given, since that memory is soon used again.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._head = transport, b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes | memoryview) -> None:
        data = bytes(data)
        if self._head:
            head, self._head = self._head, b""
            self._transport.writelines((head, data))
        elif data[:5] == b"HTTP/":
            self._head = data
            asyncio.get_running_loop().call_soon(self._flush)
        else:
            self._transport.write(data)

    def writelines(self, parts: Iterable[bytes | memoryview]) -> None:
        self.write(b"".join(parts))

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        if self._head and not self._transport.is_closing():
            self.write(b"")


class Protocol(HttpToolsProtocol):
    """Takes URLs of up to `MAX_URL_BYTES`, and answers 400 as soon as one is longer.

    It declines every offer to change the protocol, such as Java's and curl's `Upgrade: h2c`.
    Httptools skips the body of such a request, so it is parsed again without the offer.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Begin."""
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadWithBody(transport))
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):
            line = transport.get_extra_info("socket")
            line.setsockopt(socket.IPPROTO_TCP, option, 1000 * _UNREAD_SECONDS)

    def data_received(self, data: bytes) -> None:
        """Parse some more of the request."""
        self._unset_keepalive_if_required()
        while True:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as offer:
                if self.parser.get_method() == b"CONNECT":
                    break
                data = self._head_without_offer() + data[offer.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
            except httptools.HttpParserError:
                break
        self.send_400_response("Invalid HTTP request received.")

    def _head_without_offer(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % pair for pair in self.headers if pair[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])

    def on_message_complete(self) -> None:
        """End the request's body."""
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def on_url(self, url: bytes) -> None:
        """Take in a piece of the URL."""
        super().on_url(url)
        if len(self.url) > MAX_URL_BYTES:
            raise ValueError("The URL is too long.")

    def on_headers_complete(self) -> None:
        """Start the request. Its task first runs after this returns, so its scope can be set."""
        if self.parser.should_upgrade():
            return
        url = self.url
        if len(url) < _PARSED_BYTES:
            super().on_headers_complete()
            return
        self.url = b"/"
        super().on_headers_complete()
        path, _, query = url.partition(b"?")
        self.scope["path"] = unquote(path.decode("latin-1"))
        self.scope["raw_path"], self.scope["query_string"] = path, query

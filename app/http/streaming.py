"""Sending a download as it is produced."""

import logging
import re
import struct
from collections.abc import AsyncIterator, Iterator
from itertools import chain

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from isal import isal_zlib
from redis.exceptions import RedisError
from starlette.types import Send

from roadfront.errors import RoadfrontError
from roadfront.threads import map_ahead

logger = logging.getLogger(__name__)

_ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
_PIECE_BYTES = 1 << 18
_LEVEL = 1
_GZIP_HEADER, _LAST_BLOCK = b"\x1f\x8b\x08\0\0\0\0\0\0\xff", b"\x03\0"


class _Download(StreamingResponse):
    async def stream_response(self, send: Send) -> None:
        """On a failure, return with the body unfinished, which makes the server drop the line.

        The client then gets an error in place of the last chunk, whatever the file's format.
        """
        try:
            await super().stream_response(send)
        except (RoadfrontError, RedisError) as error:
            logger.warning("A download was cut short.", extra={"detail": str(error)})


def download(
    request: Request,
    pieces: Iterator[bytes],
    media_type: str = "application/json",
    file_name: str | None = None,
) -> Response:
    """Stream a file from a request process, gzipped if the client accepts that.

    The first piece is made before the reply starts, so that an early error is an ordinary one.
    If that is all, it is sent with its length.
    """
    headers = {"Vary": "Accept-Encoding"}
    if file_name:
        headers["Content-Disposition"] = f'attachment; filename="{file_name}"'
    pieces = _gathered(pieces)
    first = next(pieces)
    pieces = chain([first], pieces)
    if _ACCEPTS_GZIP.search(request.headers.get("accept-encoding", "")):
        pieces, headers["Content-Encoding"] = _gzipped(pieces), "gzip"
    if len(first) < _PIECE_BYTES:
        return Response(b"".join(pieces), headers=headers, media_type=media_type)

    async def body() -> AsyncIterator[bytes]:
        for piece in pieces:
            yield piece

    return _Download(body(), headers=headers, media_type=media_type)


def _gathered(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join small pieces, each of which would cost a message to the API."""
    some: list[bytes] = []
    size = 0
    for piece in pieces:
        if piece:
            some.append(piece)
            size += len(piece)
        if size >= _PIECE_BYTES:
            yield b"".join(some) if len(some) > 1 else piece
            some, size = [], 0
    yield b"".join(some)


def _gzipped(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Deflate each piece on its own, so that several cores can, into one member of gzip."""
    checksum = size = 0

    def counted() -> Iterator[bytes]:
        nonlocal checksum, size
        for piece in pieces:
            checksum, size = isal_zlib.crc32(piece, checksum), size + len(piece)
            yield piece

    def deflated(piece: bytes) -> bytes:
        packer = isal_zlib.compressobj(_LEVEL, wbits=-15)
        return packer.compress(piece) + packer.flush(isal_zlib.Z_SYNC_FLUSH)

    yield _GZIP_HEADER
    yield from map_ahead(deflated, counted())
    yield _LAST_BLOCK + struct.pack("<II", checksum, size & 0xFFFFFFFF)

"""A value of any size as a file, which is never held whole: Redis has it in chunks."""

import io
from collections.abc import Callable
from functools import lru_cache

CHUNK_BYTES = 1 << 20
"""Part of the stored format: a value goes on in another field exactly if a chunk is this long."""


class ChunkWriter:
    """Gives each chunk with its number to `add`. After one failure, it takes nothing more."""

    def __init__(self, add: Callable[[int, bytes], None]) -> None:
        self._add, self._held, self._count, self._has_failed = add, bytearray(), 0, False

    def write(self, data: bytes) -> int:
        """Take some more."""
        self._held += data
        while len(self._held) >= CHUNK_BYTES and not self._has_failed:
            self._has_failed = True
            self._add(self._count, bytes(self._held[:CHUNK_BYTES]))
            self._has_failed, self._count = False, self._count + 1
            del self._held[:CHUNK_BYTES]
        return len(data)

    def flush(self) -> None:
        """Do nothing, since only the last chunk may be short."""

    def finish(self) -> None:
        """Add the last chunk."""
        self._add(self._count, bytes(self._held))


class ChunkReader(io.RawIOBase):
    """Reads so many chunks, each of which `fetch` returns by its number, or else None."""

    def __init__(self, fetch: Callable[[int], bytes | None], count: int) -> None:
        self._fetch, self._at = lru_cache(2)(fetch), 0
        self._size = (count - 1) * CHUNK_BYTES + len(self._chunk(max(0, count - 1)))

    def seekable(self) -> bool:
        """Return True."""
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to a place, and return it."""
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def read(self, size: int = -1) -> bytes:
        """Return so many bytes, or all that are left."""
        end, pieces = self._size if size < 0 else min(self._size, self._at + size), []
        while self._at < end:
            number, start = divmod(self._at, CHUNK_BYTES)
            pieces.append(self._chunk(number)[start : start + end - self._at])
            self._at += len(pieces[-1]) or end
        return b"".join(pieces)

    def _chunk(self, number: int) -> bytes:
        if (chunk := self._fetch(number)) is None:
            raise EOFError
        return chunk

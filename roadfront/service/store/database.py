"""Redis's atomic operations, and values of any size."""

import logging
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files
from itertools import count
from typing import IO, Any, cast

from redis.exceptions import OutOfMemoryError, ResponseError

from roadfront.service.store.chunk_files import CHUNK_BYTES, ChunkReader, ChunkWriter
from roadfront.service.store.connections import connect
from roadfront.service.store.errors import DiskFullError
from roadfront.service.store.formats import FORMAT_VERSION

logger = logging.getLogger(__name__)

_STAGING_SECONDS, _CHUNKS_AT_ONCE = 600, 4


class Database:
    """Redis, with the operations of state.lua.

    Attributes:
        redis: The client.
    """

    def __init__(self, url: str, timeout: float) -> None:
        self.redis: Any = connect(url, timeout)
        script = files(__package__).joinpath("state.lua").read_text()
        source = f"local FORMAT = {FORMAT_VERSION} {script}"
        self._adding = self.redis.register_script(f"#!lua\n{source}")
        self._always = self.redis.register_script(f"#!lua flags=allow-oom\n{source}")

    def add(self, operation: str, *arguments: str | bytes | float) -> Any:
        """Run an operation that adds data. Raises `OutOfMemoryError` when Redis is full."""
        try:
            return self._adding(args=[operation, *arguments])
        except OutOfMemoryError as error:
            if reason := self.redis.get("rf:disk"):
                raise DiskFullError(reason.decode()) from error
            raise

    def run(self, operation: str, *arguments: str | bytes | float) -> Any:
        """Run an operation that must work even when Redis is full."""
        return self._always(args=[operation, *arguments])

    def stage(self, fields: Mapping[str, bytes | str]) -> str:
        """Write a hash under a key that expires unless it is renamed."""
        self._add_to(key := f"rf:staged:{uuid.uuid4().hex}", fields)
        return key

    def stage_file(
        self, fields: Mapping[str, str], name: str, write: Callable[[IO[bytes]], None]
    ) -> str:
        """Do as `stage` does, with a value of any size that is stored while it is written."""
        key, waiting = self.stage(fields), dict[str, bytes]()

        def add(number: int, chunk: bytes) -> None:
            waiting[_chunk_name(name, number)] = chunk
            if len(waiting) == _CHUNKS_AT_ONCE or len(chunk) < CHUNK_BYTES:
                self._add_to(key, waiting)
                waiting.clear()

        file = ChunkWriter(add)
        write(cast(IO[bytes], file))
        file.finish()
        return key

    def open(self, key: str, name: str) -> IO[bytes]:
        """Return a value that was stored as `chunks`. Reading raises `EOFError` if it has gone."""
        names = (each.decode().partition(":")[0] for each in self.redis.hkeys(key))
        count = sum(each == name for each in names)
        return cast(
            IO[bytes], ChunkReader(lambda n: self.redis.hget(key, _chunk_name(name, n)), count)
        )

    def _add_to(self, key: str, fields: Mapping[str, bytes | str]) -> None:
        pairs = list(fields.items())
        try:
            for start in range(0, len(pairs), _CHUNKS_AT_ONCE):
                some = dict(pairs[start : start + _CHUNKS_AT_ONCE])
                self.redis.pipeline().hset(key, mapping=some).expire(
                    key, _STAGING_SECONDS
                ).execute()
        except ResponseError:
            self.redis.unlink(key)
            self.add("probe")  # a transaction hides the reason, if it is that Redis is full
            raise

    def read(self, key: str, name: str) -> bytes | None:
        """Return a value that was stored as `chunks`, or None unless all of it is there."""
        pieces = []
        for number in count():
            piece = self.redis.hget(key, _chunk_name(name, number))
            if piece is None:
                return None
            pieces.append(piece)
            if len(piece) < CHUNK_BYTES:
                break
        return b"".join(pieces)

    def is_large(self, key: str, name: str) -> bool:
        """Return whether a value has more than one chunk."""
        return bool(self.redis.hexists(key, _chunk_name(name, 1)))

    def free_bytes(self) -> int | None:
        """Return how much more Redis has room for, or None if it does not tell or cannot write."""
        memory = self.info("memory")
        most = memory.get("maxmemory") or memory.get("total_system_memory")
        if not most or most == 1:  # `DiskGuard` sets 1
            return None
        return max(
            0, int(most - memory["used_memory"] + memory.get("mem_not_counted_for_evict", 0))
        )

    def info(self, *sections: str) -> dict[str, Any]:
        """Return some sections of ``INFO``, or nothing if an ACL bars that."""
        with suppress(ResponseError):
            return dict(self.redis.info(*sections))
        return {}

    def warn_of_risks(self) -> None:
        """Log each way in which this Redis could lose what has been accepted."""
        version = str(self.info("server").get("redis_version", 7))
        if int(version.partition(".")[0]) < 7:
            logger.error("Roadfront needs Redis 7 or later, or Valkey; this is Redis %s.", version)
        safe = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        try:
            actual = self.redis.config_get(*safe)
        except ResponseError:  # hosted services often bar CONFIG
            return
        if self.redis.exists("rf:disk"):  # the embedded Valkey may have stopped writing for now
            return
        for name, value in safe.items():
            if actual.get(name, value) != value:
                logger.warning(
                    "Redis may lose jobs: set %s to %s, not %s.", name, value, actual[name]
                )


def chunks(name: str, data: bytes) -> dict[str, bytes]:
    """Split a value into hash fields, since a large one would block the server."""
    starts = range(0, len(data) + 1, CHUNK_BYTES)
    return {_chunk_name(name, n): data[at : at + CHUNK_BYTES] for n, at in enumerate(starts)}


def _chunk_name(name: str, number: int) -> str:
    return f"{name}:{number}" if number else name

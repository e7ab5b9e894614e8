"""Keeping the embedded Valkey within its disk.

Deleted data leaves the disk only when the append-only files are rewritten, which needs room for a
second copy of the rest. So new data is refused while that room is still there.

If something else takes it, the server could not even log a heartbeat, and would exit. It then stops
writing altogether. That loses nothing that was accepted, since new data is refused, and users can
still read and delete. A rewrite takes it back to disk, with a reserve file to make room for that.
"""

import logging
import math
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from roadfront.service.store.append_only import AppendOnlyFiles
from roadfront.service.store.database import Database
from roadfront.service.store.formats import FORMAT_VERSION

logger = logging.getLogger(__name__)

_MARGIN_BYTES, _MARGINS_PER_DISK = 32 << 20, 16
"""The reserve file's size, and the space left free beside it. It is less on a very small disk."""
_LEAST_GARBAGE_BYTES, _LEAST_GARBAGE_SHARE = 128 << 10, 0.1
"""A rewrite must free this much, and this share of the data unless the disk is full."""
_GARBAGE_BYTES_WHILE_BUSY = 64 << 20
"""A rewrite takes a core from the workers, so while jobs run it must free this much."""
_REWRITE_PAUSE_SECONDS, _PAUSE_PER_REWRITE_SECOND = 2, 10
_LONGEST_PAUSE_SECONDS = 30
"""The pause before the next rewrite doubles with each failure to write, up to this."""


class DiskGuard:
    """Decides whether the server in `folder` takes new data, writes to disk, and rewrites."""

    def __init__(self, folder: Path, files: AppendOnlyFiles, max_memory: int) -> None:
        self._folder, self._files, self._max_memory = folder, files, max_memory
        self._reserve = folder / "reserve"
        self._margin = min(_MARGIN_BYTES, shutil.disk_usage(folder).total // _MARGINS_PER_DISK)
        self._is_full, self._is_writing = False, True
        self._failures, self._most_memory = 0, 0
        self._rewrite_start: float | None = None
        self._next_rewrite = -math.inf

    def note_failed_write(self) -> None:
        """Keep the server off the disk for a while. A quota can cause this, with space to spare."""
        self._is_writing, self._failures = False, self._failures + 1
        self._next_rewrite = time.monotonic() + min(2**self._failures, _LONGEST_PAUSE_SECONDS)

    def take_over(self, database: Database) -> None:
        """Set up a server that has just loaded its data, before any client reaches it."""
        self._rewrite_start = None
        if self._is_writing and not self._is_exhausted():
            database.redis.config_set("appendfsync", "always")
        else:
            self._stop_writing(database)
        self._set_full(database, is_full=self._lacks_room(self._data_bytes(database.info())))

    def look(self, database: Database) -> None:
        """Do what the disk calls for by now. Call this several times a second."""
        info = database.info("memory", "persistence")
        data = self._data_bytes(info)
        if self._rewrite_start is not None:
            if not info["aof_rewrite_in_progress"]:
                self._end_rewrite(database, succeeded=info["aof_last_bgrewrite_status"] == "ok")
            return
        if self._is_writing and self._is_exhausted():
            self._set_full(database, is_full=True)
            self._stop_writing(database)
        if self._lacks_room(data) != self._is_full:
            self._set_full(database, is_full=not self._is_full)
        # `data` errs on the high side, so a fall in memory can show garbage that it would hide.
        memory = info["used_memory_dataset"]
        self._most_memory = max(self._most_memory, memory)
        garbage = max(self._files.size() - data, self._most_memory - memory)
        if time.monotonic() > self._next_rewrite and self._should_rewrite(database, data, garbage):
            self._begin_rewrite(database, data)
        elif not self._is_full and not self._reserve.exists():
            self._make_reserve()

    def _data_bytes(self, info: dict[str, Any]) -> int:
        """Return about how much a rewrite would write, and rather too much."""
        return min(int(info["used_memory_dataset"]), self._files.size())

    def _room(self) -> int:
        reserved = self._reserve.stat().st_size if self._reserve.exists() else 0
        return shutil.disk_usage(self._folder).free + reserved

    def _is_exhausted(self) -> bool:
        return shutil.disk_usage(self._folder).free < self._margin / 4

    def _lacks_room(self, data: int) -> bool:
        margins = 2.5 if self._is_full else 2  # so that it does not go back and forth
        return not self._is_writing or self._room() < data + margins * self._margin

    def _stop_writing(self, database: Database) -> None:
        """Leave the disk alone. Only call this while no client can store anything."""
        self._is_writing = False
        database.redis.config_set("appendfsync", "everysec", "appendonly", "no")

    def _set_full(self, database: Database, *, is_full: bool) -> None:
        if is_full:
            reason = (
                f"The disk that holds {self._folder.parent} is full, so nothing new can be stored. "
                "Make room on it, or delete jobs or networks that are no longer needed. Accepted "
                "jobs go on once there is room."
            )
            database.run("set_disk_full", reason)
            database.redis.config_set("maxmemory", 1)
            if not self._is_full:
                logger.error(reason)
        else:
            database.redis.config_set("maxmemory", self._max_memory)
            database.run("set_disk_full", "")
            if self._is_full:
                logger.info("The disk has room again.")
        self._is_full = is_full

    def _should_rewrite(self, database: Database, data: int, garbage: int) -> bool:
        if self._room() < data + self._margin / 4:
            return False
        if not self._is_writing:
            return True
        if garbage < _LEAST_GARBAGE_BYTES or self._is_full:
            return garbage >= _LEAST_GARBAGE_BYTES
        active = "rf:active", *(f"rf:active:{each}" for each in range(3, FORMAT_VERSION + 1))
        is_busy = garbage < _GARBAGE_BYTES_WHILE_BUSY and database.redis.exists(*active)
        return garbage > _LEAST_GARBAGE_SHARE * data and not is_busy

    def _begin_rewrite(self, database: Database, data: int) -> None:
        if shutil.disk_usage(self._folder).free < data + self._margin:
            self._reserve.unlink(missing_ok=True)
        self._next_rewrite = time.monotonic() + _REWRITE_PAUSE_SECONDS
        if self._is_writing:
            database.redis.bgrewriteaof()
        else:
            database.redis.config_set("appendonly", "yes")
        self._rewrite_start, self._most_memory = time.monotonic(), 0

    def _end_rewrite(self, database: Database, *, succeeded: bool) -> None:
        assert self._rewrite_start is not None
        if succeeded:
            database.redis.config_set("appendfsync", "always")
            seconds = time.monotonic() - self._rewrite_start
            self._next_rewrite += _PAUSE_PER_REWRITE_SECOND * seconds
            self._is_writing = True
        elif self._is_writing:
            self._next_rewrite += _LONGEST_PAUSE_SECONDS
        else:
            self._stop_writing(database)
            self.note_failed_write()
        self._rewrite_start = None

    def _make_reserve(self) -> None:
        with suppress(OSError), self._reserve.open("wb") as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, self._margin)
            else:
                file.write(bytes(self._margin))

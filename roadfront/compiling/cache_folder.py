"""The files that hold compiled kernels. A fault in them may cost time, but never an answer.

An *entry* is the folder of one module as it is now, and has a file for each compiled signature.
"""

import hashlib
import os
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_UNUSED_SECONDS = 30 * 24 * 3600
"""An entry that nothing has read for this long is deleted when anything new is compiled."""
_ENTRIES = "*-numba-*/*-" + "[0-9a-f]" * 16
_CHECKSUM_BYTES = 32


def read(name: Path) -> bytes | None:
    """Return what was written under a name, unless it is missing or damaged."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(data).digest() == checksum:
                with suppress(OSError):
                    os.utime((folder / name).parent)
                return data
    return None


def write(name: Path, data: bytes) -> None:
    """Keep some data for `read`, if there is room."""
    with suppress(OSError):
        file = writable(name.parent) / name.name
        _prune(file.parents[2])
        draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def writable(entry: Path) -> Path:
    """Return the folder that takes an entry's new files, or raise `OSError` if there is none."""
    for folder in _folders():
        with suppress(OSError):
            (folder / entry).mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder / entry, buffering=0) as probe:
                probe.write(b"room")
            return folder / entry
    raise OSError("No folder can take compiled kernels. Set ROADFRONT_CACHE_DIR.")


def _folders() -> Iterator[Path]:
    """Yield ``ROADFRONT_CACHE_DIR`` or the user's cache, then a temporary one to fall back on."""
    with suppress(RuntimeError):  # there may be no home
        yield Path(
            os.environ.get("ROADFRONT_CACHE_DIR")
            or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "roadfront")
        )
    with suppress(OSError):
        user = os.geteuid() if hasattr(os, "geteuid") else 0
        folder = Path(tempfile.gettempdir(), f"roadfront-kernels-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()  # its files are run as code, so nobody else may have written them
        if found.st_uid == user and found.st_mode & ~0o7700 == stat.S_IFDIR:
            yield folder


@cache
def _prune(folder: Path) -> None:
    for entry in list(folder.glob(_ENTRIES)):
        with suppress(OSError):
            if entry.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(entry)
                entry.parent.rmdir()  # if that was the last of its Python and numba

"""Values that the processes of one machine build once and share, as files mapped into memory.

A file is a pickle whose arrays lie outside it, so that loading copies none of them. It ends with a
checksum, and is in a folder that only this user can open. Reading gigabytes takes too long for each
process to check that, so a lock file beside it notes what the system said of the file when it was
last found whole. After any change to the file, and after the machine has started again, it is
checked again, and built again if need be.
"""

import fcntl
import hashlib
import io
import logging
import mmap
import os
import pickle
import shutil
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from isal import isal_zlib

from roadfront.machine import give_memory_back
from roadfront.network.model import Prices
from roadfront.readers.prices import MOST_PRICES
from roadfront.service.store.private_folder import make_private

logger = logging.getLogger(__name__)

T = TypeVar("T")
_ALIGNMENT, _PIECE_BYTES, _CHECKSUM_BYTES = 64, 1 << 22, 8
_PASSING, _MOST_PASSING, _PASSING_BYTES = "job-", 64, 2 << 30
"""Of the values that depend on a job, only so many are kept, in so many bytes beside the newest."""
_SYNCED_BYTES = 100 << 20
"""A larger file goes to the disk at once, or Redis's next writes would wait behind it."""
_SPARED_BYTES = 256 << 20
"""This much of the disk is left free, since Redis may need it more."""


@cache
def release() -> str:
    """Return a name for this code as it is installed, whose files no other can read."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return _name_of([np.__version__, *((str(p), p.stat().st_mtime_ns) for p in sources)])[:12]


class MappedFiles:
    """The `Shelf` of one network.

    Attributes:
        folder: Where its files are.
        whole: Returns the network, to which a value may refer without its being stored again.
    """

    def __init__(self, folder: Path, *, may_go: bool = False) -> None:
        """Keep values in a folder. If that `may_go` to make way, their loss is no damage."""
        self.folder, self._may_go = folder, may_go
        self._priced: weakref.WeakSet[MappedFiles] = weakref.WeakSet()
        self.whole: Callable[[], object] = lambda: None
        self._stamps: dict[Path, str] = {}
        self._maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()

    def share(self, key: Hashable, build: Callable[[], T], *, is_passing: bool = False) -> T:
        """Return the value that any process has built for a `key`, or else `build` it for all.

        If the disk has no room, this process keeps a value of its own.
        """
        path = self.folder / (_PASSING * is_passing + _name_of(key))
        try:
            make_private(self.folder.parent)
            self.folder.mkdir(exist_ok=True)
            lock = path.with_suffix(".lock").open("a+")
        except OSError as error:
            return _unshared(build(), error)
        with lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            with suppress(OSError):
                if _is_whole(path, lock):
                    return self._mapped(path, lock)  # type: ignore[no-any-return]
            value = build()
            try:
                _write(path, value, self.whole())
                _note(path, lock)
                found: T = self._mapped(path, lock)
            except OSError as error:
                return _unshared(value, error)
        del value
        give_memory_back()
        if is_passing:
            self._drop_oldest()
        return found

    def has(self, key: Hashable) -> bool:
        """Return whether a value has been built."""
        return any((self.folder / (start + _name_of(key))).exists() for start in ("", _PASSING))

    def beside(self, prices: Prices) -> "MappedFiles":
        """Return the files for what depends on some prices, and remove those of the oldest."""
        files = MappedFiles(self.folder / f"priced-{_name_of(prices)}", may_go=True)
        self._priced.add(files)
        with suppress(OSError):  # another process is doing the same
            files.folder.mkdir(exist_ok=True)
            os.utime(files.folder)
            folders = sorted(self.folder.glob("priced-*"), key=lambda each: each.stat().st_mtime)
            for folder in folders[:-MOST_PRICES]:
                shutil.rmtree(folder)
        return files

    def is_intact(self) -> bool:
        """Return whether all the files that this process has mapped are as they were."""
        for path, stamp in list(self._stamps.items()):
            try:
                if _stamp(path) != stamp:
                    return False
            except OSError:
                if not (self._may_go or path.name.startswith(_PASSING)):
                    return False
                self._stamps.pop(path, None)  # it has only made way, and can change no more
        return all(each.is_intact() for each in list(self._priced))

    def let_go(self) -> None:
        """Give up the pages that this process has touched. They come back when they are read."""
        for mapped in list(self._maps):
            mapped.madvise(mmap.MADV_DONTNEED)
        for each in list(self._priced):
            each.let_go()

    def _mapped(self, path: Path, lock: IO[str]) -> Any:
        whole = self.whole()

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, _: object) -> object:
                return whole

        with path.open("rb") as file:
            # Kernels are compiled for arrays that may be written. None is, so no page is copied.
            self._maps.add(mapped := mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        os.utime(lock.fileno())
        self._stamps[path] = _stamp(path)
        content = memoryview(mapped)[:-_CHECKSUM_BYTES]
        [count] = np.frombuffer(content[-8:], np.int64).tolist()
        bounds = np.frombuffer(content[-8 * (count + 1) : -8], np.int64).reshape(-1, 2).tolist()
        *arrays, text = (content[start:end] for start, end in bounds)
        return Unpickler(io.BytesIO(text), buffers=arrays).load()

    def _drop_oldest(self) -> None:
        with suppress(OSError):  # another process is doing the same
            locks, size = self.folder.glob(f"{_PASSING}*.lock"), 0
            for count, lock in enumerate(sorted(locks, key=lambda each: -each.stat().st_mtime)):
                is_built = (path := lock.with_suffix("")).exists()
                size += path.stat().st_size if is_built and count else 0
                if count >= _MOST_PASSING or (is_built and size > _PASSING_BYTES):
                    path.unlink(missing_ok=True)
                    lock.unlink()


def _name_of(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:32]


def _unshared(value: T, error: OSError) -> T:
    logger.warning("A network's index cannot be kept on disk.", extra={"detail": str(error)})
    return value


@cache
def _boot() -> str:
    """A power cut may tear a file unseen. Where the system names no boot, each process checks."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text()
    except OSError:
        return os.urandom(8).hex()


def _stamp(path: Path) -> str:
    found = path.stat()
    return f"{found.st_ino} {found.st_size} {found.st_mtime_ns} {found.st_ctime_ns} {_boot()}"


def _note(path: Path, lock: IO[str]) -> None:
    lock.truncate(0)
    os.write(lock.fileno(), _stamp(path).encode())


def _is_whole(path: Path, lock: IO[str]) -> bool:
    stamp = _stamp(path).encode()
    if os.pread(lock.fileno(), 2 * len(stamp), 0) == stamp:
        return True
    checksum, left = 0, path.stat().st_size - _CHECKSUM_BYTES
    with path.open("rb") as file:
        while left > 0 and (piece := file.read(min(left, _PIECE_BYTES))):
            checksum, left = isal_zlib.crc32(piece, checksum), left - len(piece)
        if not file.tell() or file.read() != checksum.to_bytes(_CHECKSUM_BYTES):
            logger.warning("A network's index is damaged, and is built again.")
            return False
    _note(path, lock)
    return True


def _write(path: Path, value: object, whole: object) -> None:
    """Write the arrays, the pickle, where each starts and ends, their count, and the checksum."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> bool | None:
            return (whole is not None and part is whole) or None

        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, np.ndarray) and not part.flags.forc:  # it would go into the pickle
                return part.copy().__reduce_ex__(5)
            return NotImplemented

    arrays: list[pickle.PickleBuffer] = []
    Pickler(text := io.BytesIO(), 5, buffer_callback=arrays.append).dump(value)
    pieces, checksum, bounds = [*(each.raw() for each in arrays), text.getbuffer()], 0, []
    if shutil.disk_usage(path.parent).free < sum(map(len, pieces)) + _SPARED_BYTES:
        raise OSError("The disk is nearly full.")
    with _replacing(path) as file:

        def add(piece: bytes | memoryview) -> None:
            nonlocal checksum
            for start in range(0, len(piece), _PIECE_BYTES):
                checksum = isal_zlib.crc32(part := piece[start : start + _PIECE_BYTES], checksum)
                file.write(part)

        for piece in pieces:
            add(bytes(-file.tell() % _ALIGNMENT))
            bounds += [file.tell(), file.tell() + len(piece)]
            add(piece)
        add(np.array([*bounds, len(bounds)], np.int64).tobytes())
        file.write(checksum.to_bytes(_CHECKSUM_BYTES))
        if file.tell() > _SYNCED_BYTES:
            os.fsync(file.fileno())


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_suffix(".draft")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

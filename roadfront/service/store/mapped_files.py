"""Values that the processes of one machine build once and share, as files mapped into memory.

A file is a pickle whose arrays lie outside it, so that loading copies none of them. It is in a
folder that only this user can open. Each process that maps a file holds a shared lock on it. A file
that none holds is never trusted, since a power cut may have torn it, and is soon deleted.
"""

import fcntl
import hashlib
import io
import logging
import mmap
import os
import pickle
import tempfile
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from roadfront.service.store.private_folder import make_private

logger = logging.getLogger(__name__)

T = TypeVar("T")
_ALIGNMENT = 64


class MappedFiles:
    """The shared values of this user on this machine."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.gettempdir(), f"roadfront-{os.getuid()}-networks")
        sources = sorted(Path(__file__).parents[2].rglob("*.py"))
        self._release = [np.__version__, *((str(p), p.stat().st_mtime_ns) for p in sources)]

    def share(self, key: Hashable, build: Callable[[], T], whole: object = None) -> T:
        """Return the value that another process has for a `key`, or else `build` it for all.

        The value may refer to the `whole` that it is an index of, which is not stored again. If
        the folder has no room, this process keeps a value of its own.
        """
        path = self._folder / hashlib.sha256(repr([self._release, key]).encode()).hexdigest()[:32]
        built: list[T] = []
        try:
            make_private(self._folder)
            with _locked(path.with_suffix(".lock"), fcntl.LOCK_EX):
                if not _is_held(path):
                    built.append(build())
                    _write(path, built[0], whole)
                found: T = _read(path, whole)
                return found
        except OSError as error:
            logger.warning("A network cannot be shared.", extra={"detail": str(error)})
            return built[0] if built else build()

    def sweep(self) -> None:
        """Delete the files that no process uses."""
        for lock in self._folder.glob("*.lock"):
            with suppress(OSError), _locked(lock, fcntl.LOCK_EX | fcntl.LOCK_NB):
                if not _is_held(path := lock.with_suffix("")):
                    path.unlink(missing_ok=True)
                    lock.unlink()


@contextmanager
def _locked(path: Path, how: int) -> Iterator[None]:
    while True:
        with path.open("a") as file:
            fcntl.flock(file, how)
            if os.fstat(file.fileno()).st_nlink:  # or else it was swept away meanwhile
                yield
                return


def _is_held(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except BlockingIOError:
        return True
    return False


def _write(path: Path, value: object, whole: object) -> None:
    """Write the arrays, the pickle, where each of those starts and ends, and how many there are."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> bool | None:
            return (whole is not None and part is whole) or None

        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, np.ndarray) and not part.flags.forc:  # it would go into the pickle
                return part.copy().__reduce_ex__(5)
            return NotImplemented

    arrays: list[pickle.PickleBuffer] = []
    Pickler(text := io.BytesIO(), 5, buffer_callback=arrays.append).dump(value)
    path.unlink(missing_ok=True)
    with path.open("xb") as file:
        bounds = []
        for piece in (*(array.raw() for array in arrays), text.getbuffer()):
            file.write(bytes(-file.tell() % _ALIGNMENT))
            bounds += [file.tell(), file.tell() + file.write(piece)]
        file.write(np.array([*bounds, len(bounds)], np.int64).tobytes())


def _read(path: Path, whole: object) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: object) -> object:
            return whole

    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_SH)  # the map keeps the file open, and so holds this too
        # Kernels are compiled for arrays that may be written. None is, so no page is ever copied.
        mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    [count] = np.frombuffer(mapped[-8:], np.int64).tolist()
    bounds = np.frombuffer(mapped[-8 * (count + 1) : -8], np.int64).reshape(-1, 2).tolist()
    *arrays, text = (mapped[start:end] for start, end in bounds)
    return Unpickler(io.BytesIO(text), buffers=arrays).load()

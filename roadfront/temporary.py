"""Temporary folders, and what to say when the system's has no room."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from roadfront.errors import UnavailableError

_NO_SPACE = (*map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)), "disk is full")
NO_ROOM = (
    "The disk that holds the temporary folder is full. Large bodies, OpenStreetMap files and "
    "GeoPackage files need room there: free some, or set TMPDIR to another folder."
)


def is_lack_of_room(error: BaseException | None) -> bool:
    """Return whether a full disk caused an error. Native libraries keep only the system's words."""
    if error is None:
        return False
    return any(words in str(error) for words in _NO_SPACE) or is_lack_of_room(error.__cause__)


def temporary_root() -> Path:
    """Return the system's temporary folder, which is made again if something has removed it."""
    root = Path(tempfile.gettempdir())
    try:
        root.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        gone = "The temporary folder is gone and cannot be made again. Restore it, or set TMPDIR."
        raise UnavailableError(NO_ROOM if is_lack_of_room(error) else gone) from error
    return root


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield a new folder. If its disk fills up, the error says so and does not blame the input."""
    try:
        with tempfile.TemporaryDirectory(prefix="roadfront-", dir=temporary_root()) as folder:
            yield Path(folder)
    except Exception as error:
        if is_lack_of_room(error):
            raise UnavailableError(NO_ROOM) from error
        raise

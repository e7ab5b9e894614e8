"""Folders that no other user can read or plant a file in."""

import os
import stat
from pathlib import Path


def make_private(folder: Path) -> None:
    """Make a folder for this user alone. Raises `PermissionError` if it is somebody else's."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.geteuid() or not stat.S_ISDIR(found.st_mode):
        raise PermissionError(f"{folder} must be a folder that this user owns")
    folder.chmod(0o700)

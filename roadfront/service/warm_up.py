"""Compiling every kernel once, and loading the compiled code before work arrives.

The groups of kernels are one queue. A *lane* is a process that compiles each group that no other
has taken, and a group is taken by a lock on a file in the cache.
"""

import fcntl
import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from roadfront.compiling import cache_folder
from roadfront.compiling.compiler import cache_entry
from roadfront.machine import core_count
from roadfront.service import kernel_groups
from roadfront.service.kernel_groups import GROUPS, OF_REQUESTS
from roadfront.service.processes import die_with_parent, python_command

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


def _file(name: str) -> Path:
    processor = os.environ.get("NUMBA_CPU_NAME", "host")
    return cache_entry(kernel_groups.__name__) / f"{name}-{processor}"


def _lock(name: str, *, waits: bool) -> TextIO:
    """Return a locked file. One that another process has locked may raise `BlockingIOError`."""
    lock = (cache_folder.writable(_file(name).parent) / f"{_file(name).name}.lock").open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
    except OSError:
        lock.close()
        raise
    return lock


def uncompiled() -> list[str]:
    """Return the groups that the cache does not have yet, in the order of the queue."""
    return [name for name in GROUPS if not cache_folder.read(_file(name))]


def _compile(name: str, *, waits: bool) -> None:
    with _lock(name, waits=waits):
        if not cache_folder.read(_file(name)):
            GROUPS[name]()
            cache_folder.write(_file(name), b"done")


class Compilation:
    """The compiling of all groups, by this process's lanes or by another's.

    Attributes:
        left: The groups that were still to be compiled when it last looked.
    """

    def __init__(self) -> None:
        self._lanes: list[subprocess.Popen[bytes]] = []
        self.left = uncompiled()
        self._start = time.monotonic()

    def has_ended(self) -> bool:
        """Return whether there is no more to wait for. Start the lanes if nobody has."""
        is_running = any(lane.poll() is None for lane in self._lanes)
        before, self.left = self.left, uncompiled()
        if not self._lanes:
            return not (self.left and self._begin())
        if self.left and self.left != before:
            logger.info("Still compiling the kernels for %s.", ", ".join(self.left))
        if is_running:
            return False
        fcntl.flock(self._turn, fcntl.LOCK_UN)  # forked processes have the file open too
        self._turn.close()
        if not self.left:
            logger.info("Compiled the search kernels in %.0f s.", time.monotonic() - self._start)
        return True

    def _begin(self) -> bool:
        """Return whether lanes are now at work."""
        try:
            self._turn = _lock("lanes", waits=False)
        except BlockingIOError:
            return True
        except OSError as error:
            logger.warning("Each process compiles its own kernels.", extra={"detail": str(error)})
            return False
        logger.info("Compiling the search kernels. This happens once, and takes a minute or so.")
        command = python_command(__spec__.name, str(os.getpid()))
        self._lanes = [subprocess.Popen(command) for _ in self.left[: core_count()]]
        return True


def compile_kernels() -> None:
    """Fill the cache of compiled kernels, unless that has been done. Other processes wait."""
    compilation = Compilation()
    while not compilation.has_ended():
        time.sleep(_POLL_SECONDS)


def load_kernels(groups: Iterable[str]) -> None:
    """Bring some groups into this process, after any lane that is compiling them."""
    for name in groups:
        if not cache_folder.read(_file(name)):
            with suppress(OSError):
                _compile(name, waits=True)
        GROUPS[name]()


def load_multigraph_kernels() -> None:
    """Load what multigraphs, their paths and their stored rows need, but run no code of polars."""
    load_kernels(OF_REQUESTS)


def load_all_kernels() -> None:
    """Bring every kernel into this process, so that no task has to."""
    compile_kernels()
    load_kernels(GROUPS)


if __name__ == "__main__":
    die_with_parent(int(sys.argv[1]))
    for is_last_pass in (False, True):
        for group in uncompiled():
            with suppress(BlockingIOError):
                _compile(group, waits=is_last_pass)

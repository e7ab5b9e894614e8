"""What the commands have read and built, kept in the cache folder for their next run."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from roadfront.compiling import cache_folder
from roadfront.limits import Limits
from roadfront.network.model import SHELF, Network
from roadfront.readers.archives import sidecar_paths
from roadfront.readers.read_network import read_network

_LEAST_BYTES = 1 << 20
"""Smaller files are read again as quickly."""


def read_cached(paths: list[Path], options: dict[str, Any], limits: Limits, room: int) -> Network:
    """Read a network, unless the cache has it. Other networks there may take so many bytes."""

    def read() -> Network:
        return read_network(*paths, **options, limits=limits)

    try:
        files = [file for path in paths for file in _files_in(path)]
        is_plain = all(file.is_file() for file in files)
        if not room or not is_plain or sum(file.stat().st_size for file in files) < _LEAST_BYTES:
            return read()
        name = _digest(files, [[path.is_dir() for path in paths], options, astuple(limits)])
        root = cache_folder.writable(Path("networks"))
    except OSError:  # the reader will say what is wrong with a file
        return read()
    from roadfront.service.store.mapped_files import release  # slow to import
    from roadfront.service.store.shelves import shelved

    folder = root / f"{release()}_{name}"
    with suppress(OSError):
        os.utime(folder)
    _make_room(root, folder, room)
    return shelved(folder, read)


@contextmanager
def keeping_hierarchy(network: Network, objectives: Sequence[str]) -> Iterator[None]:
    """Give a cached network its hierarchy of an earlier run, or keep one built meanwhile."""
    from roadfront.hierarchies import build_hierarchy, keep_hierarchy, known_hierarchy, search_order
    from roadfront.search.base.budget import Budget

    if not (shelf := network.keeper(objectives).attached.get(SHELF)) or len(objectives) != 2:
        yield
        return
    key = "hierarchy", search_order(objectives)

    def keep() -> None:
        found = shelf.share(key, lambda: build_hierarchy(network, objectives, Budget()))
        keep_hierarchy(network, objectives, found)

    if shelf.has(key):
        keep()
    yield
    if known_hierarchy(network, objectives):
        keep()


def _files_in(path: Path) -> Iterator[Path]:
    if path.is_dir():
        yield from (each for each in sorted(path.iterdir()) if each.is_file())
    else:
        yield from (path, *sidecar_paths(path))


def _digest(files: list[Path], rest: object) -> str:
    parts = [repr(rest)]
    for path in files:
        with path.open("rb") as file:
            parts += path.name, hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _make_room(root: Path, spared: Path, room: int) -> None:
    """Remove the networks that were used longest ago, until the others fit."""
    with suppress(OSError):  # another command is doing the same
        for folder in sorted(root.iterdir(), key=lambda each: -each.stat().st_mtime):
            room -= sum(file.stat().st_size for file in folder.rglob("*"))
            if folder != spared and (room < 0 or not any(folder.iterdir())):
                shutil.rmtree(folder)

"""Which folder holds a network's indexes on this machine, and when it goes."""

import hashlib
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from os import W_OK, access, getuid
from pathlib import Path

from roadfront.network.model import SHELF, Network
from roadfront.service.store.mapped_files import MappedFiles, release
from roadfront.service.store.private_folder import make_private

_OTHER_RELEASE_SECONDS = 24 * 3600
"""Another release's folder is kept this long after its last change, since both may be running."""


def shelved(folder: Path, build: Callable[[], Network]) -> Network:
    """Return the network in a folder, after building it if need be. Its indexes go there too."""

    def indexed() -> Network:
        network = build()
        network.node_ids.indexed()
        turns = network.turn_costs.costs.values() if network.turn_costs else ()
        for weights in (*network.weights.values(), *turns):
            weights.summed()
        return network

    files = MappedFiles(folder)
    network = files.share("network", indexed)
    files.whole, network.attached[SHELF] = weakref.ref(network), files
    return network


def files_of(network: Network) -> MappedFiles | None:
    """Return the files of a network that was `shelved`."""
    found: MappedFiles | None = network.attached.get(SHELF)
    return found


def let_go(network: Network) -> None:
    """Give up the pages of a network's files that this process has touched."""
    if files := files_of(network):
        files.let_go()


class Shelves:
    """The folders of the networks that one Redis holds. All of them can be built again."""

    def __init__(self, data_dir: Path, redis_url: str) -> None:
        server = redis_url.rpartition("@")[2].partition("?")[0]
        self._data_dir, self._server = data_dir, hashlib.sha256(server.encode()).hexdigest()[:8]

    @cached_property
    def _root(self) -> Path:
        with suppress(OSError, RuntimeError):  # with a Redis of its own, a service needs no home
            make_private(root := self._data_dir.expanduser() / "indexes")
            if access(root, W_OK):
                return root
        return Path(tempfile.gettempdir(), f"roadfront-{getuid()}-indexes")

    def folder(self, *names: str) -> Path:
        """Return the folder of the network that some names tell from all others."""
        return self._root / "_".join([self._server, release(), *names])

    def each(self) -> Iterator[tuple[Path, list[str]]]:
        """Yield each folder with its names, after removing those that another release has left."""
        for folder in list(self._root.glob(f"{self._server}_*_*_{'[0-9a-f]' * 32}_*")):
            _, own_release, *names = folder.name.split("_", 4)
            with suppress(OSError):
                idle = time.time() - folder.stat().st_mtime
                if own_release != release() and idle > _OTHER_RELEASE_SECONDS:
                    shutil.rmtree(folder)
                else:
                    yield folder, names

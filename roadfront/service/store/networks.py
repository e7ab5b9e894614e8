"""Stored networks and their hierarchies."""

import gc
import hashlib
import json
import math
import re
import shutil
import threading
import time
import uuid
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from redis.exceptions import ResponseError

from roadfront.hierarchies import keep_hierarchy, search_order
from roadfront.machine import memory_bytes
from roadfront.network.model import Network, Prices
from roadfront.readers.prices import MOST_PRICES
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.service.store.database import Database
from roadfront.service.store.encoding import (
    Arrays,
    decode_hierarchy,
    decode_network,
    encode_hierarchy,
    encode_network,
    pack,
)
from roadfront.service.store.errors import ConflictError, NotFoundError
from roadfront.service.store.formats import (
    HIERARCHY_VERSION,
    PLAIN_FORMAT,
    PRICES_FORMAT,
    RULES_FORMAT,
    check_version,
)
from roadfront.service.store.shelves import Shelves, files_of, shelved

_CACHED_NETWORKS = 16
_BYTES_PER_EDGE, _BYTES_PER_TEXT_ID = 400, 150
"""About what a network takes with its indexes and hierarchy, and what cannot be shared of it."""
_CACHE_SHARE, _OWN_CACHE_BYTES = 4, 100 << 20
"""Cached networks may take one part in so many of the memory, and so much in each process."""
_ABOUT = ("summary", "created", "labels")
_INLINE_GRACE_SECONDS = 60
_CHECK_SECONDS = 0.2
"""How often quick requests look whether a network's files have changed."""


class Encoded(NamedTuple):
    """A network ready to be stored: what the API says of it, and its arrays."""

    summary: dict[str, Any]
    arrays: Arrays

    @property
    def format(self) -> int:
        """The earliest format that holds it."""
        if re.search(
            rb'",\d\]', bytes(self.arrays.get("streets", b""))
        ):  # a street has closed exits
            return PRICES_FORMAT
        return RULES_FORMAT if "traffic" in self.summary else PLAIN_FORMAT

    @classmethod
    def of(cls, network: Network) -> "Encoded":
        """Encode a network."""
        network_id, arrays = encode_network(network)
        summary = {
            "id": network_id,
            "nodes": network.node_count,
            "edges": network.edge_count,
            "attributes": network.attributes,
            "units": network.units,
            "warnings": list(network.warnings),
            "coordinates": network.coordinates is not None,
        }
        if network.coordinates is not None:
            ends = np.nanmin(network.coordinates, axis=0), np.nanmax(network.coordinates, axis=0)
            summary["bbox"] = np.concatenate(ends).tolist()
        if network.traffic is not None:
            periods, curves = network.traffic.speeds.shape
            summary["traffic"] = {"periods": periods, "curves": curves - 1}
        return cls(summary, arrays)


def _about(stored: Sequence[Any]) -> dict[str, Any]:
    summary, created, labels = stored
    return dict(json.loads(summary), created_at=float(created), **json.loads(labels or "{}"))


class NetworkRef(NamedTuple):
    """A network as one owner has it. Owners share nothing, so none can tell what another has."""

    owner: str
    id: str

    @property
    def key(self) -> str:
        """The Redis key. Text that is no id raises `NotFoundError`, and so stays out of keys."""
        if not re.fullmatch("[0-9a-f]{32}", self.id):
            raise self.unknown()
        return f"rf:network:{self.owner}:{self.id}"

    def hierarchy_key(self, objectives: Sequence[str], prices: Prices = ()) -> str:
        """Return the Redis key of the hierarchy for two objectives, under a job's prices."""
        name = [*search_order(objectives), *prices * ("cost" in objectives)]
        pair = hashlib.sha256(json.dumps(name).encode()).hexdigest()[:16]
        return f"{self.key}:hierarchy:{pair}"

    def unknown(self) -> NotFoundError:
        """Return the error for a network that is not stored."""
        return NotFoundError(f"There is no network {self.id[:80]!r}. POST it to /v1/networks.")


class Networks:
    """The networks in Redis. The last few used stay decoded, with their indexes and hierarchies.

    The processes of one machine share those on `shelves`, unless the network is small.
    """

    def __init__(self, database: Database, shelves: Shelves) -> None:
        self._database, self._redis = database, database.redis
        self._cache: OrderedDict[tuple[NetworkRef, bytes], Network] = OrderedDict()
        self._lock = threading.Lock()
        self._last_seen: tuple[NetworkRef | None, float, bytes] = None, 0, b""
        self._cache_bytes = memory_bytes() // _CACHE_SHARE
        self._shelves, self._checked = shelves, 0.0

    def add(self, owner: str, network: Encoded, *, kept: bool) -> bool:
        """Store a network, and return whether it is new among the owner's kept ones.

        One that is not `kept` stays for the job that follows, or for a minute if none does. After
        that it goes with the last job that uses it.
        """
        if kept:  # on a full disk, not even the promise to keep a stored network can be written
            self._database.add("probe")

        def publish(staged: str) -> bytes:
            arguments = owner, network.summary["id"], staged, int(kept), _INLINE_GRACE_SECONDS
            outcome: bytes = self._database.run("add_network", *arguments)
            return outcome

        outcome = publish("rf:staged:none")
        while outcome == b"absent":
            about = {"format": str(network.format), "summary": json.dumps(network.summary)}
            outcome = publish(
                self._database.stage_file(about, "data", partial(pack, network.arrays))
            )
        return outcome == b"new"

    def summary(self, ref: NetworkRef) -> dict[str, Any]:
        """Return what the API says of a network."""
        stored = self._redis.hmget(ref.key, _ABOUT)
        if stored[0] is None:
            raise ref.unknown()
        return _about(stored)

    def label(
        self, ref: NetworkRef, name: str | None, options: dict[str, Any], replaces: bool
    ) -> None:
        """Note a network's name and options, unless it has some and this `replaces` nothing."""
        labels = json.dumps({"name": name, "options": options})
        self._database.run("label_network", *ref, labels, int(replaces))

    def summaries(self, owner: str) -> list[dict[str, Any]]:
        """Return an owner's kept networks, the newest first."""
        pipeline = self._redis.pipeline(transaction=False)
        for network_id in self._redis.zrevrange(f"rf:networks:{owner}", 0, -1):
            pipeline.hmget(NetworkRef(owner, network_id.decode()).key, _ABOUT)
        return [_about(stored) for stored in pipeline.execute() if stored[0]]

    def delete(self, ref: NetworkRef) -> None:
        """Delete a network that no job needs, with its hierarchies."""
        self.summary(ref)
        jobs = self._database.run("delete_network", *ref)
        if jobs > 0:
            raise ConflictError(
                f"The network is in use by {jobs:,} job(s), whose paths need it. Delete them "
                f"first, or add jobs=true. GET /v1/jobs?network={ref.id} lists them."
            )
        self.sweep()

    def load(self, ref: NetworkRef, since: float = math.inf) -> Network:
        """Return a network. Redis is not asked again if it has had it `since` a monotonic time."""
        seen, when, created = self._last_seen
        if seen != ref or when <= since:
            when = time.monotonic()
            version, created = self._redis.hmget(ref.key, "format", "created")
            if version is None:
                raise ref.unknown()
            check_version(int(version), "network")
            self._last_seen = ref, when, created
        if since == math.inf or when > self._checked + _CHECK_SECONDS:
            self.forget_changed()
        key = ref, created
        with self._lock:
            network = self._cache.get(key)
        if network is None:
            network = self._decode(ref, created)
        with self._lock:
            network = self._cache[key] = self._cache.pop(key, network)
            while len(self._cache) > 1 and self._holds_too_much():
                if files_of(self._cache.popitem(last=False)[1]):
                    gc.collect()  # a network and its indexes refer to each other
        return network

    def is_large(self, ref: NetworkRef) -> bool:
        """Return whether a network and its indexes are kept in files."""
        return self._database.is_large(ref.key, "data")

    def forget_changed(self) -> None:
        """Forget the networks whose files have been damaged or removed, which frees the disk."""
        self._checked = time.monotonic()
        with self._lock:
            shelves = [(key, files_of(each)) for key, each in self._cache.items()]
            for key in (
                changed := [key for key, files in shelves if files and not files.is_intact()]
            ):
                del self._cache[key]
        if changed:
            gc.collect()

    def sweep(self) -> set[Path]:
        """Remove this machine's files of the networks that have gone. Return the other folders."""
        kept = set()
        for folder, (owner, network_id, created) in self._shelves.each():
            if self._redis.hget(NetworkRef(owner, network_id).key, "created") == created.encode():
                kept.add(folder)
            else:
                shutil.rmtree(folder, ignore_errors=True)
        return kept

    def _decode(self, ref: NetworkRef, created: bytes) -> Network:
        def decode() -> Network:
            try:
                return decode_network(self._database.open(ref.key, "data"))
            except EOFError:
                raise ref.unknown() from None

        if not self.is_large(ref):
            return decode()
        return shelved(self._shelves.folder(*ref, created.decode()), decode)

    def _holds_too_much(self) -> bool:
        networks = self._cache.values()
        ids = [each for network in networks for each in (network.node_ids, network.edge_ids)]
        texts = sum(len(each) for each in ids if each.values.dtype == object)
        return (
            len(networks) > _CACHED_NETWORKS
            or _BYTES_PER_EDGE * sum(each.edge_count for each in networks) > self._cache_bytes
            or _BYTES_PER_TEXT_ID * texts > _OWN_CACHE_BYTES
        )

    def attach_hierarchy(
        self, ref: NetworkRef, network: Network, objectives: Sequence[str]
    ) -> bool:
        """Give `network` the stored hierarchy for some objectives, and no other. Say if it has."""
        if len(objectives) != 2:
            return False
        network = network.keeper(objectives)
        key, decoded = ref.hierarchy_key(objectives, network.prices), _decoded_hierarchies(network)
        version, stored_id = self._redis.hmget(key, "version", "id")
        wanted = (stored_id or b"unnamed").decode()  # as in format 1
        found = decoded.get(key)
        if version != str(HIERARCHY_VERSION).encode():
            found = None
        elif found is None or found.id != wanted:
            try:
                found = _Decoded(wanted, _shared(network, (key, wanted), partial(self._read, key)))
            except NotFoundError:
                found = None
        if found and network.prices:
            with suppress(ResponseError):  # Redis is full
                self._redis.zadd(f"{ref.key}:priced", {key: time.time()}, xx=True)
        decoded[key] = found
        keep_hierarchy(network, objectives, found.hierarchy if found else None)
        return found is not None

    def _read(self, hierarchy_key: str) -> Hierarchy:
        try:
            return decode_hierarchy(self._database.open(hierarchy_key, "data"))
        except EOFError:
            raise NotFoundError("The hierarchy has been deleted.") from None

    def add_hierarchy(
        self, ref: NetworkRef, network: Network, objectives: Sequence[str], built: Hierarchy
    ) -> None:
        """Store a hierarchy, unless its network has gone or another was stored first.

        The paths of a tolerant result are found by replaying its sweeps, so all processes must
        use the same hierarchy. One that is not stored is dropped.
        """
        network = network.keeper(objectives)
        key, own_id = ref.hierarchy_key(objectives, network.prices), uuid.uuid4().hex
        about = {"version": str(HIERARCHY_VERSION), "id": own_id}
        staged = self._database.stage_file(about, "data", partial(pack, encode_hierarchy(built)))
        if self._database.run(
            "add_hierarchy", *ref, key, staged, MOST_PRICES * bool(network.prices)
        ):
            own = _shared(network, (key, own_id), lambda: built)
            _decoded_hierarchies(network)[key] = _Decoded(own_id, own)
        self.attach_hierarchy(ref, network, objectives)

    def start_building(self, key: str, worker: str, job_id: str, nodes: int) -> bool:
        """Make a job wait for a hierarchy, and return whether `worker` is the one to build it."""
        return bool(self._database.run("start_building", key, worker, job_id, nodes))

    def report_building(self, key: str, done: int, nodes: int) -> None:
        """Tell the jobs that wait for a hierarchy how many of the nodes are contracted."""
        self._database.run("report_building", key, done, nodes)

    def stop_building(self, key: str, worker: str, job_id: str) -> dict[str, int]:
        """Return the ids of the jobs that wait no longer, with how many workers each can use."""
        woken = self._database.run("stop_building", key, worker, job_id)
        return dict(zip(map(bytes.decode, woken[::2]), woken[1::2], strict=True))


class _Decoded(NamedTuple):
    """A stored hierarchy in this process."""

    id: str
    hierarchy: Hierarchy


def _decoded_hierarchies(network: Network) -> dict[str, _Decoded | None]:
    found: dict[str, _Decoded | None] = network.attached.setdefault("stored hierarchies", {})
    return found


def _shared(network: Network, key: Hashable, build: Callable[[], Hierarchy]) -> Hierarchy:
    files = files_of(network)
    return files.share(key, build) if files else build()

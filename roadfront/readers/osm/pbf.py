"""The wanted elements of an OSM PBF file, in memory that grows with its roads alone.

Most of a real extract is buildings. So one pass finds the roads, and a second places only their
nodes. Osmium would keep the place of every node, and hand each object to Python.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from roadfront.arrays import Bools, Floats, Growing, Int32s, Int64s, distinct, in_parts, offsets
from roadfront.errors import RoadfrontError
from roadfront.limits import check_memory
from roadfront.network.boxes import Box
from roadfront.readers.archives import File
from roadfront.readers.osm import pbf_blocks as blocks
from roadfront.readers.osm.elements import Elements, Member, Relation, Tagged, Wanted
from roadfront.readers.osm.pbf_blocks import Block, Words, text_of
from roadfront.readers.osm.pbf_file import DAMAGE, each_block
from roadfront.readers.reading import Reading
from roadfront.readers.room import check_room_for_ways

_PER_DEGREE = 10**7
_NOWHERE = 2**31 - 1
"""The coordinate of a node that has none."""
_MARGIN = 0.1
"""A way that crosses a box is taken to have a node within so many degrees of it."""
_BYTES_PER_NODE = 24


def read_pbf(file: File, wanted: Wanted, reading: Reading) -> Elements:
    """Return the wanted elements of a file, in which they may come in any order."""
    try:
        return _Reader(file, wanted, reading).elements()
    except RoadfrontError:
        raise
    except DAMAGE as error:
        raise file.error("is a PBF that is cut short or damaged. Download it again.") from error


class _Tagging:
    """Numbers the distinct sets of some objects' tags."""

    def __init__(self) -> None:
        self._numbers, self._kind = defaultdict[bytes, int](count().__next__), Growing(np.int32)

    def add(self, texts: list[bytes]) -> None:
        self._kind.add(np.fromiter(map(self._numbers.__getitem__, texts), np.int32, len(texts)))

    def of(self, ids: Int64s) -> Tagged:
        return Tagged(ids, self._kind.array(), list(map(_tags, self._numbers)))


class _Reader:
    def __init__(self, file: File, wanted: Wanted, reading: Reading) -> None:
        self._file, self._words, self._reading = file, _words(wanted), reading
        self._without_nodes: set[int] = set()

    def elements(self) -> Elements:
        box = self._reading.bbox
        ways, labels, sizes, nodes, relations = self._ways(
            box and self._nodes_near(box.wider(_MARGIN))
        )
        points, marked = self._places(nodes)
        return Elements(ways, sizes, nodes, points, marked, relations, labels)

    def _nodes_near(self, box: Box) -> Int64s:
        """Return in order the ids of the nodes in a box."""

        def decode(block: Block) -> Int64s:
            ids, places, *_ = blocks.nodes_in(block, self._words)
            return ids[box.holds(places / _PER_DEGREE)]

        near, size = Growing(), 0
        for ids in each_block(self._file, decode):
            near.add(ids)
            check_memory(size := size + ids.nbytes, "Finding the roads in this box")
        (found := near.array()).sort()
        return found

    def _ways(self, near: Int64s | None) -> tuple[Tagged, Tagged, Int64s, Int64s, list[Relation]]:
        def decode(block: Block) -> tuple[Any, ...]:
            ids, sizes, nodes, *picks = blocks.ways_in(block, self._words)
            texts = [_texts(block, each) for each in picks]
            if near is not None and len(ids):
                kept = np.logical_or.reduceat(_find(near, nodes)[1], offsets(sizes)[:-1])
                ids, nodes, sizes = ids[kept], nodes[kept.repeat(sizes)], sizes[kept]
                texts = [[each[at] for at in np.flatnonzero(kept)] for each in texts]
            has_nodes = (block.objects[:, 0] <= blocks.DENSE_NODES).any()
            return has_nodes, (ids, sizes, nodes), texts, list(_relations(block, self._words))

        columns, taggings = (Growing(), Growing(), Growing()), (_Tagging(), _Tagging())
        relations, way_count, node_count, size = list[Relation](), 0, 0, 0
        for number, (has_nodes, arrays, texts, own) in enumerate(each_block(self._file, decode)):
            if not has_nodes:
                self._without_nodes.add(number)
            way_count, node_count = way_count + len(arrays[0]), node_count + len(arrays[2])
            size += _BYTES_PER_NODE * (len(arrays[2]) + sum(len(each.members) for each in own))
            self._check_size(size := size + sum(sum(map(len, set(each))) for each in texts))
            check_room_for_ways(way_count, node_count)
            for column, values in zip(columns, arrays, strict=True):
                column.add(values)
            for tagging, each in zip(taggings, texts, strict=True):
                tagging.add(each)
            relations += own
        ids, sizes, nodes = (column.array() for column in columns)
        return taggings[0].of(ids), taggings[1].of(ids), sizes, nodes, relations

    def _places(self, nodes: Int64s) -> tuple[Floats, Tagged]:
        """Return the (lon, lat) of some nodes, and those of them that have wanted tags."""
        needed = distinct(nodes)

        def decode(block: Block) -> tuple[Int64s, Int64s, Int64s, list[bytes]]:
            ids, places, marked, picks = blocks.nodes_in(block, self._words)
            (at, is_needed), texts = _find(needed, ids), _texts(block, picks)
            on_roads = np.flatnonzero(_find(needed, marked)[1])
            return at[is_needed], places[is_needed], marked[on_roads], [texts[i] for i in on_roads]

        known, marked, tagging = (
            np.full((len(needed), 2), _NOWHERE, np.int32),
            Growing(),
            _Tagging(),
        )
        for at, places, ids, texts in each_block(self._file, decode, self._without_nodes):
            is_off = (np.abs(places) > (180 * _PER_DEGREE, 90 * _PER_DEGREE)) & (places != _NOWHERE)
            if is_off.any():
                raise self._file.error(
                    "cannot be read as OSM. A node's lon or lat is out of range."
                )
            known[at] = places
            marked.add(ids)
            tagging.add(texts)
        points = np.empty((len(nodes), 2))
        for part in in_parts(len(nodes)):
            own = known.take(needed.searchsorted(nodes[part]), axis=0)
            points[part] = own / _PER_DEGREE
            points[part][np.maximum(*own.T) == _NOWHERE] = np.nan
        return points, tagging.of(marked.array())

    def _check_size(self, size: int) -> None:
        self._reading.limits.check("max_unpacked_bytes", size, "bytes or more once unpacked")


def _find(known: Int64s, ids: Int64s) -> tuple[Int64s, Bools]:
    """Return where some ids are among sorted ones, and whether they are."""
    at = known.searchsorted(ids).clip(max=max(0, len(known) - 1))
    return at, known[at] == ids if len(known) else np.zeros(len(ids), np.bool_)


def _words(wanted: Wanted) -> Words:
    roles = defaultdict[bytes, int](int)
    for role, words in (
        (blocks.WAY_KEY, wanted.way_keys),
        (blocks.LABEL_KEY, wanted.label_keys),
        (blocks.NODE_KEY, wanted.node_keys),
        (blocks.WAY_WORD, [word for tag in wanted.ways for word in tag]),
        (blocks.RELATION_WORD, [word for tag in wanted.relations for word in tag]),
    ):
        for word in words:
            roles[word.encode(errors="replace")] |= role
    text, sizes = np.frombuffer(b"".join(roles), np.uint8), np.array(list(map(len, roles)))
    return Words(text, offsets(sizes), np.array(list(roles.values())))


def _texts(block: Block, picks: Int32s) -> list[bytes]:
    return text_of(block, picks).tobytes().split(bytes([blocks.TERMINATOR]))[:-1]


def _strings(text: bytes) -> list[str]:
    return [each.decode(errors="replace") for each in text.split(bytes([blocks.SEPARATOR]))[:-1]]


def _tags(text: bytes) -> dict[str, str]:
    strings = _strings(text)
    return dict(zip(strings[::2], strings[1::2], strict=True))


def _relations(block: Block, words: Words) -> Iterator[Relation]:
    ids, tags, member_ids, types, roles = blocks.relations_in(block, words)
    members = zip(types.tolist(), member_ids.tolist(), strict=True)
    for own, text, named in zip(
        ids.tolist(), _texts(block, tags), _texts(block, roles), strict=True
    ):
        names = _strings(named)
        pairs = zip(islice(members, len(names)), names, strict=True)
        yield Relation(
            own, _tags(text), [Member("nwr"[kind], n, role) for (kind, n), role in pairs]
        )

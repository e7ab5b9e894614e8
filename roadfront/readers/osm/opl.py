"""The elements of an OSM file, PBF or XML, which osmium picks out and hands over as OPL text.

Each object, tag and node that osmium passes to Python costs microseconds. So it writes what is
wanted to a temporary file in OPL, its format of one line per object, which is parsed in bulk.
The input is copied to a file too, since osmium reads a PBF from memory in quadratic time.
"""

import ctypes
import io
import re
from array import array
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from roadfront.arrays import Floats, Int64s, Records
from roadfront.limits import Limits
from roadfront.readers.archives import File
from roadfront.readers.osm.elements import Elements, Member, Relation, Tagged, Wanted
from roadfront.readers.osm.osm_xml import in_utf8, overpass_remark, without_deleted
from roadfront.readers.osm.overpass import as_plain_xml
from roadfront.readers.osm.pbf import check_pbf
from roadfront.temporary import temporary_folder

_DAMAGE = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError)
_FORMAT = "opl,add_metadata=version,locations_on_ways=true"
"""Its lines are ``n1 v1 dV Tk=v x9.5 y47``, ``w1 v1 dV Tk=v Nn1x9.5y47,n2xy`` and
``r1 v1 dV Tk=v Mw1@from,n1@via``. A deleted object has ``dD``."""
_BATCH = 2**22
"""How many bytes of lines are parsed at once: enough to make numpy's overhead small."""
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_TO_ROWS = str.maketrans("xy,", "  \n", "Nn")
_PLACE = np.dtype([("id", np.int64), ("point", np.float64, 2)])


def read_elements(file: File, is_pbf: bool, wanted: Wanted, limits: Limits) -> Elements:
    """Return the wanted elements of a file, in which they may come in any order."""
    if is_pbf:
        check_pbf(file, limits)
    with temporary_folder() as folder:
        source = Path(folder, "map.pbf" if is_pbf else "map.osm")
        try:
            content = file.content if is_pbf else as_plain_xml(in_utf8(file.content))
            with source.open("wb") as copy:
                copy.writelines([content] if is_pbf else without_deleted(content))
            elements = _parse(_select(source, wanted), wanted)
            _locate_drafts(source, elements.way_nodes, elements.points)
        except _DAMAGE as error:
            raise file.error(
                f"cannot be read as OSM ({str(error)[:200]}). {_advice(str(error))}."
            ) from error
    return elements if is_pbf else elements._replace(remark=overpass_remark(content))


def _advice(error: str) -> str:
    if "entities" in error:
        return "Remove them"
    if "invalid location" in error:
        return "A node's lon or lat is out of range"
    return "It is damaged or cut short"


def _select(source: Path, wanted: Wanted) -> Path:
    """Write the wanted nodes and then the rest, by when the place of every node is known."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    ways, relations = TagFilter(*wanted.ways), TagFilter(*wanted.relations)
    ways.enable_for(WAY)
    relations.enable_for(RELATION)
    return _write(
        source,
        (NODE, [locations, KeyFilter(*wanted.node_keys)]),
        (WAY | RELATION, [ways, relations, locations]),
    )


def _write(source: Path, *passes: tuple[Any, list[Any]]) -> Path:
    """Return a file of the objects that get past the handlers, in each pass over their kinds."""
    target = source.with_suffix(".opl")
    pool = osmium.io.ThreadPool(1)
    writer = osmium.SimpleWriter(osmium.io.File(target, _FORMAT), overwrite=True, thread_pool=pool)
    try:
        for kinds, handlers in passes:
            with osmium.io.Reader(source, kinds) as reader:
                osmium.apply(reader, *handlers, writer)
        writer.close()
    finally:
        _make_safe_to_drop(writer)
    return target


def _make_safe_to_drop(writer: osmium.SimpleWriter) -> None:
    """Close a writer, or else keep it for ever.

    One that has failed, as on a place off the globe or a full disk, throws whenever it is closed.
    Pyosmium 4.3 closes it once more in its destructor, where that would abort the process.
    """
    try:
        writer.close()
    except _DAMAGE:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))


def _batches(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8", newline="\n") as lines:
        while batch := lines.readlines(_BATCH):
            yield batch


def _parse(path: Path, wanted: Wanted) -> Elements:
    ways, nodes = _Tagging(wanted.way_keys), _Tagging(wanted.node_keys)
    labels = _Tagging(wanted.label_keys)
    sizes, relations, places = array("q"), [], [_places([])]
    for batch in _batches(path):
        node_lists = []
        for line in batch:
            name, _, state, tags, rest = line[:-1].split(" ", 4)
            if state == "dD":
                continue
            if name[0] == "n":
                nodes.add(int(name[1:]), _pairs(tags))
            elif name[0] == "r":
                relations.append(_relation(int(name[1:]), tags[1:], rest[1:]))
            elif size := rest.count("n"):
                way, pairs = int(name[1:]), _pairs(tags)
                ways.add(way, pairs)
                labels.add(way, pairs)
                sizes.append(size)
                node_lists.append(rest)
        places.append(_places(node_lists))
    way_nodes, points = (
        np.concatenate([each[name] for each in places]) for name in ("id", "point")
    )
    found = ways.done(), np.array(sizes), way_nodes, points, nodes.done(), relations, labels.done()
    return Elements(*found)


def _pairs(tags: str) -> list[tuple[str, str]]:
    return [(tag.partition("=")[0], tag) for tag in tags[1:].split(",")]


class _Tagging:
    """Collects objects, and numbers the distinct sets of their tags that matter."""

    def __init__(self, keys: Collection[str]) -> None:
        self._keys = keys
        self._ids, self._kind = array("q"), array("q")
        self._kinds: dict[tuple[str, ...], int] = {}

    def add(self, object_id: int, tags: list[tuple[str, str]]) -> None:
        kept = tuple([tag for key, tag in tags if key in self._keys])
        self._ids.append(object_id)
        self._kind.append(self._kinds.setdefault(kept, len(self._kinds)))

    def done(self) -> Tagged:
        return Tagged(np.array(self._ids), np.array(self._kind), list(map(_tags, self._kinds)))


def _tags(pairs: Collection[str]) -> dict[str, str]:
    parts = (pair.partition("=") for pair in pairs)
    return {_unescaped(key): _unescaped(value) for key, _, value in parts}


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def _relation(relation_id: int, tags: str, members: str) -> Relation:
    parts = (member.partition("@") for member in members.split(",") if member)
    found = [Member(name[0], int(name[1:]), _unescaped(role)) for name, _, role in parts]
    return Relation(relation_id, _tags(tags.split(",")), found)


def _places(node_lists: list[str]) -> Records:
    """Return the `id` and `point` of each node in lists such as ``n1x9.5y47,n2xy``."""
    if not node_lists:
        return np.empty(0, _PLACE)
    rows = ",".join(node_lists).translate(_TO_ROWS).replace("  ", " nan nan")
    return np.loadtxt(io.StringIO(rows), _PLACE, ndmin=1)


def _locate_drafts(source: Path, nodes: Int64s, points: Floats) -> None:
    """Place the nodes with negative ids, which editors give to new ones and osmium skips."""
    drafts = np.flatnonzero(nodes < 0)
    if not len(drafts):
        return
    needed = np.unique(nodes[drafts])
    found = np.full((len(needed), 2), np.nan)
    for batch in _batches(_write(source, (NODE, []))):
        fields = (line.split() for line in batch if line.startswith("n-"))
        places = _places([name + x + y for name, *_, x, y in fields])
        at = np.searchsorted(needed, places["id"]).clip(max=len(needed) - 1)
        is_needed = needed[at] == places["id"]
        found[at[is_needed]] = places["point"][is_needed]
    points[drafts] = found[np.searchsorted(needed, nodes[drafts])]

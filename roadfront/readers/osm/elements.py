"""The ways, nodes and relations of OpenStreetMap as plain data, whatever file they came from."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s


class Wanted(NamedTuple):
    """What a source must keep. It may keep more, which only takes longer.

    Attributes:
        ways: The tags, as key and value, of which a way needs one.
        relations: The same for a relation.
        way_keys: The keys that matter on a way.
        node_keys: The keys that matter on a node. It needs one of them.
        label_keys: The keys of a way's text, which has too many values to tell kinds of way by.
    """

    ways: Collection[tuple[str, str]]
    relations: Collection[tuple[str, str]]
    way_keys: Collection[str]
    node_keys: Collection[str]
    label_keys: Collection[str] = ()


class Tagged(NamedTuple):
    """Ways or nodes, which share few sets of tags: ``ids[i]`` has ``tag_sets[kind[i]]``."""

    ids: Int64s
    kind: Int32s
    tag_sets: list[dict[str, str]]


class Member(NamedTuple):
    """A member of a relation, whose `kind` is ``n``, ``w`` or ``r``."""

    kind: str
    id: int
    role: str


class Relation(NamedTuple):
    """A relation, with all its tags."""

    id: int
    tags: Mapping[str, str]
    members: list[Member]


class Elements(NamedTuple):
    """What a source found. An element may come twice, as where two downloads overlap.

    Attributes:
        ways: The wanted ways.
        sizes: Per way, how many nodes it has.
        way_nodes: The node ids of all ways, end to end.
        points: The (lon, lat) of each of those, NaN for a node that the file lacks.
        nodes: The wanted nodes.
        relations: The wanted relations.
        labels: The same ways, by their tags of `Wanted.label_keys`.
        remark: What Overpass said went wrong with the download; or empty.
    """

    ways: Tagged
    sizes: Int64s
    way_nodes: Int64s
    points: Floats
    nodes: Tagged
    relations: list[Relation]
    labels: Tagged
    remark: str = ""


def tagged(objects: list[tuple[int, dict[str, str]]], keys: Collection[str]) -> Tagged:
    """Return some objects, each an id and its tags, with only the `keys` kept."""
    kinds: dict[tuple[tuple[str, str], ...], int] = {}
    kind = [
        kinds.setdefault(tuple(tag for tag in tags.items() if tag[0] in keys), len(kinds))
        for _, tags in objects
    ]
    ids = np.array([object_id for object_id, _ in objects], np.int64)
    return Tagged(ids, np.array(kind, np.int32), list(map(dict, kinds)))

"""The edges that the option ``closed`` closes."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, distinct
from roadfront.errors import Faults, InputError, input_error
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.values import as_id, listed, quoted

MOST_ITEMS = 10_000
_FORMS = '{"edge": ID}, {"source": NODE, "target": NODE} or GeoJSON'


class Closures(NamedTuple):
    """The closed `edges` as text for `closed_edges`, empty if there are none, and `warnings`."""

    edges: str = ""
    warnings: tuple[str, ...] = ()


def check_closed(network: Network, given: Any) -> Closures:
    """Return what a list closes. Raises `InputError` for every bad item, or else `LimitError`."""
    items = [] if given is None else [given] if _is_item(given) else given
    if not isinstance(items, Sequence) or isinstance(items, str | bytes):
        detail = f"closed is {quoted(given)}; give a list, each of whose items is {_FORMS}."
        raise input_error(detail, field="closed")
    if len(items) > MOST_ITEMS:
        detail = f"closed has {len(items):,} items, past the limit of {MOST_ITEMS:,}."
        raise input_error(detail, field="closed")
    faults, found, warnings = Faults(), [np.empty(0, np.int64)], list[str]()
    ids, shapes = dict[int, Id](), dict[int, Any]()
    for index, item in enumerate(items):
        item = getattr(item, "__geo_interface__", item)  # noqa: PLW2901
        fields = set(item) if isinstance(item, Mapping) else set()
        if "type" in fields:
            shapes[index] = item
        elif fields == {"edge"} and (edge := as_id(item["edge"])) is not None:
            ids[index] = edge
        elif fields == {"source", "target"}:
            try:
                found.append(_joining(network, item["source"], item["target"]))
            except InputError as error:
                faults.add(f"closed[{index}] {error.detail}", field="closed", index=index)
        else:
            detail = f"closed[{index}] is {quoted(item)}; give {_FORMS}."
            faults.add(detail, field="closed", index=index)
    if ids:
        found.append(_named(network, ids, faults))
    if shapes:
        from roadfront.closures.shapes import edges_met  # shapely is slow to import

        found += edges_met(network, shapes, faults, warnings)
    faults.refuse()
    steps = np.diff(distinct(np.concatenate(found)), prepend=0).astype("<i4")
    text = base64.b64encode(zlib.compress(steps.tobytes(), 1)).decode() if len(steps) else ""
    return Closures(text, tuple(warnings))


def closed_edges(text: str) -> Int32s:
    """Return in order the edges of `Closures.edges`, which has their differences, deflated."""
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").cumsum(dtype=np.int32)


def _is_item(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "__geo_interface__")


def _joining(network: Network, *ends: Any) -> Int64s:
    nodes = [
        None if (name := as_id(each)) is None else network.node_ids.find(name) for each in ends
    ]
    if nodes[0] is None or nodes[1] is None:
        unknown = [each for each, node in zip(ends, nodes, strict=True) if node is None]
        raise InputError(f"names {listed(unknown)}, which is no node that a path lists.")
    ahead, back = (
        (edges := network.leaving.having(tail))[network.head[edges] == head]
        for tail, head in ((nodes[0], nodes[1]), (nodes[1], nodes[0]))
    )
    if not len(ahead):
        why = (
            "Their road runs only the other way"
            if len(back)
            else "They must follow each other in a path"
        )
        raise InputError(f"names no edge, from {quoted(ends[0])} to {quoted(ends[1])}. {why}.")
    return np.array(ahead, np.int64)


def _named(network: Network, ids: dict[int, Id], faults: Faults) -> Int64s:
    """Return the edges that have some ids. ``1`` and ``"1"`` name the same ones."""
    values, wanted = network.edge_ids.values, {str(each) for each in ids.values()}
    if values.dtype == object:
        edges = np.flatnonzero([str(each) in wanted for each in values])
    else:
        whole = [
            int(each) for each in wanted if each.removeprefix("-").isdecimal() and len(each) < 20
        ]
        numbers = np.array([each for each in whole if abs(each) < 2**63], np.int64)
        edges = np.flatnonzero(np.isin(values, numbers))
    known = set(map(str, network.edge_ids.take(edges)))
    for index, name in ids.items():
        if str(name) not in known:
            detail = f"closed[{index}] names the edge {quoted(name)}, which the network lacks."
            faults.add(f"{detail} Take its id from path_edges.", field="closed", index=index)
    return edges

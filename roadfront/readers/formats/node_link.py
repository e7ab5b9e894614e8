"""NetworkX's node-link JSON."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.network.values import listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.edges.build import Tables
from roadfront.readers.json_stream import CHUNK_BYTES, IrregularError, JsonStream
from roadfront.readers.reading import Reading, checked_units
from roadfront.readers.tables.record_batches import gather_table
from roadfront.readers.tables.table import record_table
from roadfront.readers.text import read_json

_NOUNS = {"edges": "edge", "links": "edge", "nodes": "node"}


def parse_node_link(stream: JsonStream, limits: Limits) -> dict[str, Any]:
    """Return the object that comes next in a stream, with its edges and nodes as tables."""
    found: dict[str, Any] = {}
    for key in stream.members():
        if key in _NOUNS and stream.peek() == b"[":
            found[key] = gather_table(stream.batches(), _NOUNS[key], limits) or []
        else:
            found[key] = stream.value()
    return found


def parse_network_json(file: File, reading: Reading) -> Any:
    """Return the value in a network's JSON file. A large node-link object is parsed in pieces.

    One that is not plain, valid UTF-8 JSON is parsed whole, which reads more and names the line
    of a fault.
    """
    content = file.content
    is_node_link = b'"edges"' in content or b'"links"' in content
    if len(content) > CHUNK_BYTES and is_node_link and reading.encoding is None:
        with suppress(IrregularError, InputError):
            stream = JsonStream(io.BytesIO(content), reading.limits)
            found = parse_node_link(stream, reading.limits)
            if not stream.peek():
                return found
    return read_json(file, reading)


def read_node_link(file: File, data: Any, reading: Reading) -> Tables:
    """Return the tables in a node-link object, or in a bare list of edges."""
    if isinstance(data, list):
        data = {"edges": data}
    if "edges" not in data and "links" not in data:
        raise file.error(
            f"has no 'edges' (or 'links'), only {listed(list(data)) or 'an empty object'}. "
            'Write {"edges": [{"source": 1, "target": 2, "distance": 120, "time": 9.5}]}.'
        )
    if data.get("edges") and data.get("links"):
        raise file.error("has both 'edges' and 'links'. Keep one of them.")
    directed = data.get("directed")
    if directed is not None and not isinstance(directed, bool):
        raise file.error(f"has directed {quoted(directed)}, which must be true or false.")
    graph = data["graph"] if isinstance(data.get("graph"), Mapping) else {}
    crs = data.get("crs") or graph.get("crs")
    traits = {"is_graph": True, "crs": None if crs is None else str(crs)}
    edges = data.get("edges") or data.get("links") or []
    turns = data.get("turns")
    if turns is None and isinstance(graph.get("turns"), list):  # where NetworkX would put them
        turns = graph["turns"]
    return Tables(
        edges=record_table(file, edges, "edge", reading, **traits),
        nodes=record_table(file, data.get("nodes") or [], "node", reading, **traits),
        turns=None if turns is None else record_table(file, turns, "turn", reading),
        directed=directed,
        units=checked_units(graph.get("units")) | checked_units(data.get("units")),
    )

"""Which ways the rows of an edge table may be driven."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools
from roadfront.network.connectivity import component_of_node
from roadfront.network.values import counted, listed, quoted
from roadfront.readers.edges.direction.paired_columns import Pairs
from roadfront.readers.edges.fields.codes import Coded, values_of
from roadfront.readers.edges.fields.hints import direction_hint
from roadfront.readers.edges.geometry.layout import Layout
from roadfront.readers.edges.row_tags import NO, NOTHING, YES, RowTags, listed_values
from roadfront.readers.osm.tags import implies_one_way, one_way
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, Match, plain
from roadfront.readers.tables.table import Table

_CLOSED_IN_OSM2PO = 1_000_000
_AS_IN_OSM = {
    **dict.fromkeys((*YES, "ft", "ab", "forward"), "yes"),
    **dict.fromkeys((*NO, "b", "both", "tw", "alternating"), "no"),
    **dict.fromkeys(("-1", "-1.0", "reverse", "reversed", "tf", "ba", "backward"), "-1"),
    "reversible": "reversible",
    **dict.fromkeys((*NOTHING, "unknown"), ""),
}
_CLOSED = "reversible"
"""The value of OSM's ``oneway`` that leaves no direction open."""
_FEW_TWINS, _CONNECTED = 0.1, 0.95
"""Shares of the lines: those that have a twin, and those that lie on a round trip."""
_TOO_FEW = 5
"""So few edges of a graph, by how they connect, say nothing of their direction."""
_SAME_LENGTH = 1e-3
"""The share by which the lengths of the two directions of one road may differ."""


class Evidence(NamedTuple):
    """What a table has to say about its directions.

    Attributes:
        edges: The rows.
        header: Their columns.
        layout: Their ends.
        tags: Their OSM tags.
        pairs: The columns that come in pairs.
        measures: The columns of distance, time and speed, where there are any.
        is_undirected: Whether it is OSMnx's form with one row for each road.
        coded: What the option ``codes`` says.
    """

    edges: Table
    header: Header
    layout: Layout
    tags: RowTags
    pairs: Pairs
    measures: dict[str, Match]
    is_undirected: bool
    coded: Coded


def read_directions(table: Evidence, directed: bool | None, reading: Reading) -> Bools:
    """Return per row whether it is open from source to target, and back.

    pgRouting's costs decide alone. Otherwise `directed` does, else the table's flags, and a pair of
    columns may close more.
    """
    edges, pairs = table.edges, table.pairs
    if pairs.cost is not None:
        return _by_cost(edges, pairs.cost, pairs.backward[pairs.cost], reading)
    if edges.is_graph and not table.is_undirected and table.coded.flows is None:
        return _alike(edges, two_way=directed is False)
    if table.is_undirected:
        directed = reading.directed
    flagged = _by_flags(table, directed, reading)
    if (closed := _closed_by_pair(table, flagged is not None, reading)) is not None:
        return ~closed if flagged is None else flagged & ~closed
    if flagged is not None:
        return flagged
    if table.layout.joined or table.is_undirected:
        reading.warn("Every line is two-way. Add a oneway field, or set directed to true.")
    elif flag := table.header.find("directed", "directed") or next(iter(pairs.backward), None):
        finding = "has a value for each way" if flag in pairs.backward else "is empty"
        reading.warn(
            f"{quoted(flag)} {finding}, {'but' if flag in pairs.backward else 'so'} each row is "
            "one direction. If each is a two-way road, set directed to false."
        )
    elif table.layout.stretches is not None:
        return _alike(edges, two_way=_are_whole_roads(table.layout, _is_graph_like(table), reading))
    return _alike(edges, two_way=table.layout.joined or table.is_undirected)


def are_all_alike(is_open: Bools, layout: Layout) -> bool:
    """Return whether nothing tells one-way roads from others: no field, and no twin rows."""
    if (is_open != is_open[0]).any():
        return False
    tail, head, size = layout.tail.astype(np.int64), layout.head, len(layout.node_ids)
    if is_open.all():
        return True
    return bool(np.isin(tail * size + head, head * np.int64(size) + tail).mean() < 0.5)


def _is_graph_like(table: Evidence) -> bool:
    """Return whether the ends are named as in graphs, where a row is one direction."""
    return bool(
        Header(table.edges.columns, {}).pair("source:target", "source:target u:v tail:head")
    )


def _are_whole_roads(layout: Layout, is_graph_like: bool, reading: Reading) -> bool:
    """Decide by how they connect whether lines that name their ends are two-way, and say so.

    Where each line is one direction, two-way streets have a twin, and one can drive round.
    """
    assert layout.stretches is not None
    tail, head, size = layout.tail, layout.head, len(layout.node_ids)
    points, start, end = layout.stretches
    middle = np.round((points[(start + end) // 2] + points[(start + end + 1) // 2]).sum(axis=1), 4)
    there, back = (
        one.astype(np.int64) * size + other + 1j * middle
        for one, other in ((tail, head), (head, tail))
    )
    twins = np.isin(back, there)[tail != head]
    if not len(twins) or twins.mean() > 0.5:
        return False
    part = component_of_node(size, tail, head, "strong")
    connects = (part[tail] == part[head]).mean() > _CONNECTED
    if (is_graph_like and len(twins) <= _TOO_FEW) or twins.mean() > _FEW_TWINS or connects:
        reading.warn(
            "Each line was taken as one direction, from its first node to its second. "
            "If each is a two-way road, set directed to false."
        )
        return False
    reading.warn(
        "Every line is two-way, since few have a twin that runs back, and as one-way streets they "
        "would not connect. If each is one direction, set directed to true."
    )
    return True


def _alike(edges: Table, *, two_way: bool) -> Bools:
    return np.tile([True, two_way], (edges.size, 1))


def _numbers(edges: Table, names: tuple[str, str], reading: Reading) -> NDArray[Any]:
    """Return two columns side by side, NaN where empty, recording what is no number."""
    for name in names:
        column = edges.columns[name]
        edges.fault(reading, np.flatnonzero(np.isnan(column.numbers) & ~column.blank), name)
    return np.column_stack([edges.columns[name].numbers for name in names])


def _by_cost(edges: Table, cost: str, reverse: str, reading: Reading) -> Bools:
    """Follow pgRouting, where a negative ``cost`` or ``reverse_cost`` closes that direction."""
    costs = _numbers(edges, (cost, reverse), reading)
    is_open: Bools = (costs >= 0) & (costs != _CLOSED_IN_OSM2PO)
    reading.warn(
        f"Each row runs both ways, unless {quoted(cost)} or {quoted(reverse)} is negative, empty "
        f"or {_CLOSED_IN_OSM2PO}: that closes {counted((~is_open).sum(), 'direction')}."
    )
    return is_open


def _closed_by_pair(table: Evidence, has_flags: bool, reading: Reading) -> Bools | None:
    """Return the directions that a pair of times, or the like, closes; None without such a pair."""
    pairs = table.pairs
    names = {quantity: match.name for quantity, match in table.measures.items()}
    names["cost"] = table.header.named("cost") or ""
    paired = [q for q in ("time", "speed", "cost", "distance") if names.get(q) in pairs.backward]
    if not paired:
        return None
    name, is_speed = names[paired[0]], paired[0] == "speed"
    halves = pairs.forward.get(name, name), pairs.backward[name]
    values = _numbers(table.edges, halves, reading)
    empty = np.isnan(values) | (is_speed & (values == 0))
    # A road that its flag leaves open may simply have no known speed. With neither value, nothing
    # says that a road is closed either: it gets a default speed, or is refused.
    closed: Bools = (values < 0) | (empty & ~empty[:, ::-1] & ~(is_speed & has_flags))
    reading.warn(
        f"{listed(list(halves))} are the two directions of each row. A negative or missing value "
        f"closes {counted(closed.sum(), 'direction')}."
    )
    return closed


def _by_flags(table: Evidence, directed: bool | None, reading: Reading) -> Bools | None:
    """Return the directions by `directed` or else by a column of codes; None without either."""
    edges, header, tags = table.edges, table.header, table.tags
    flag = header.find("directed", "directed")
    oneway = header.find("oneway", "oneway isoneway")
    if table.coded.flows is not None and reading.directed is None:
        return table.coded.flows
    if directed is not None:
        return _alike(edges, two_way=not directed)
    if "direction" in reading.columns and (name := header.find("direction", "")):
        return _by_codes(table, name, reading, is_certain=True)
    if flag and edges.columns[flag].filled:
        return _by_codes(table, flag, reading, blank_is_one_way=True)
    is_osm_layer = tags.is_osm and table.layout.joined
    name = oneway
    if oneway is None or not edges.columns[oneway].filled:
        name = _direction_column(table, reading) or oneway
    if name is None and "oneway" not in reading.columns and (is_osm_layer or tags.has("oneway")):
        if "other_tags" not in tags.columns:
            reading.warn("With no oneway field, only motorways and roundabouts are one-way.")
    elif name is None:
        return None
    is_open = _by_codes(table, name, reading)
    if not table.is_undirected and _lists_directions(table, is_open, name, name == oneway, reading):
        return _alike(edges, two_way=False)
    return is_open


def _direction_column(table: Evidence, reading: Reading) -> str | None:
    """Return a column such as ``dir``, unless it holds something else, such as compass points."""
    edges = table.edges
    probe = Header(edges.columns, reading.columns)
    name = probe.find("direction", "direction dir dirtravel trafdir")
    if name is None or not edges.columns[name].filled:
        return None
    words = set(edges.words(name))
    if words <= _AS_IN_OSM.keys() and words - NOTHING != {"n"}:
        table.header.used.add(name)
        reading.warn(f"The directions were read from {quoted(name)}.")
        return name
    if not table.tags.is_osm:
        odd = sorted(words - _AS_IN_OSM.keys()) or ["n"]
        table.header.used.add(name)
        reading.warn(
            f"{quoted(name)} was not read as the direction of travel, since it has "
            f"{listed(odd, 5)}. {_advice(edges, name)}"
        )
    return None


def _advice(edges: Table, name: str) -> str:
    values = values_of(edges, name, 12)
    return direction_hint(name, values) if values else "Set codes to say what its values mean."


def _by_codes(
    table: Evidence,
    name: str | None,
    reading: Reading,
    *,
    blank_is_one_way: bool = False,
    is_certain: bool = False,
) -> Bools:
    """Return the directions by a column; where that is blank, by the row's other tags."""
    edges, tags = table.edges, table.tags
    has_osm_classes = plain(tags.columns.get("highway", "highway")) == "highway" or tags.is_osm
    by_tags = np.array(
        [
            one_way(
                kind.get("oneway"),
                implied=blank_is_one_way
                or implies_one_way(kind if has_osm_classes else kind | {"highway": ""}),
            )
            for kind in tags.kinds
        ]
    )[tags.kind]
    if name is None:
        return by_tags
    words = edges.words(name)
    explained = table.coded.meanings.get(name, {})
    words = ["no" if word in explained else word for word in words]
    spellings = _spellings(table, name, words, is_certain, reading)
    codes = {word: _code(word, spellings) for word in set(words)}
    unknown = np.flatnonzero([codes[word] is None for word in words])
    if len(unknown) and not tags.is_osm:
        advice = _advice(edges, name).removesuffix(".")
        edges.fault(reading, unknown, name, f"is no direction that is known. {advice}")
    elif len(unknown):
        odd = listed(sorted(word for word, code in codes.items() if code is None), 5)
        reading.warn(f"{quoted(name)} was taken as empty in {counted(len(unknown), 'row')}: {odd}.")
    flows = {word: (*one_way(code), bool(code)) for word, code in codes.items()}
    stated = np.array([flows[word] for word in words])
    return np.where(stated[:, 2:], stated[:, :2], by_tags)


def _code(word: str, spellings: dict[str, str]) -> str | None:
    """Return a cell as OSM's ``oneway``. A row that is one-way in part is one-way."""
    codes = {spellings.get(value) for value in listed_values(word)}
    return codes.pop() if len(codes) == 1 else "yes" if codes == {"yes", "no"} else None


def _spellings(
    table: Evidence, name: str, words: list[str], is_certain: bool, reading: Reading
) -> dict[str, str]:
    """Return what a column's codes mean. F, T and N are false, true and no, or ArcGIS's codes."""
    present = set(words)
    is_arcgis = bool(present & {"b", "ft", "tf"}) or plain(name).startswith(("dir", "trafdir"))
    is_arcgis = is_certain or (is_arcgis and plain(name) != "directed")
    if not is_certain and not table.tags.is_osm:
        _warn_of_guess(table.edges, name, present - NOTHING, is_arcgis, reading)
    if not is_arcgis and not (table.tags.is_osm and table.header.named("fclass")):
        if "f" in present and "F" in table.edges.columns[name].cells:
            reading.warn(
                f"F and T in {quoted(name)} were read as false and true. If they are forwards and "
                f"backwards, set columns to direction:{name}."
            )
        return _AS_IN_OSM
    spellings = _AS_IN_OSM | {"f": "yes", "t": "-1"}
    if "n" not in present or "y" in present:
        return spellings
    if not is_certain and words.count("n") > len(words) / 2:
        reading.warn(
            f"N in {quoted(name)} was read as two-way, since most rows have it. If it closes a "
            f"road, as in ArcGIS, set columns to direction:{name}."
        )
        return spellings
    reading.warn(
        f"Left out, as closed by N in {quoted(name)}: {counted(words.count('n'), 'road')}."
    )
    return spellings | {"n": _CLOSED}


def _warn_of_guess(
    edges: Table, name: str, present: set[str], is_arcgis: bool, reading: Reading
) -> None:
    """Speak of a T or an N where no other value shows which kind of code it is."""
    if present == {"t"} and (is_arcgis or "T" in edges.columns[name].cells):
        read = "backward" if is_arcgis else "true, and so forward"
        other = "T=both" if is_arcgis else "T=backward"
    elif present == {"n"} and not is_arcgis:
        read, other = "no, and so two-way", "N=closed"
    else:
        return
    reading.warn(
        f"{other[0]} in {quoted(name)} was read as {read}, though no other value confirms that. "
        f"If it means something else, set codes to {name}:{other} or the like."
    )


def _lists_directions(
    table: Evidence, is_open: Bools, name: str | None, is_oneway: bool, reading: Reading
) -> bool:
    """Return whether the two-way roads have a row for each direction already, as OSMnx's do."""
    layout, row = table.layout, table.layout.row
    if is_oneway and not is_open[:, 0].all():
        return False
    tail, head, size = layout.tail.astype(np.int64), layout.head, len(layout.node_ids)
    there, back = tail * size + head, head.astype(np.int64) * size + tail
    needy = is_open[row, 1] & (tail != head)
    if not needy.any():
        return False
    # The two rows of a road have the same oneway, but may have opposite codes of direction.
    offered = needy if is_oneway else np.ones(len(row), bool)
    has_twin = np.isin(back[needy], there[offered])
    twins = has_twin.copy()
    if distance := table.measures.get("distance"):
        lengths = np.nan_to_num(table.edges.columns[distance.name].numbers[row]).clip(1e-9)
        steps = 1j * np.round(np.log(lengths) / _SAME_LENGTH)
        twins = np.isin((back + steps)[needy], (there + steps)[offered])
    is_complete = is_oneway and np.array_equal(np.sort(there[needy]), np.sort(back[needy]))
    if not is_complete and twins.mean() <= 0.5:
        return False
    if not is_complete or twins.mean() <= 0.5:
        lone = counted((~has_twin).sum(), "two-way road")
        reading.warn(
            "Each row was read as one direction, since two-way roads seem to have a row for each"
            + ("." if has_twin.all() else f", apart from {lone}, now one-way.")
            + (f" If each row is a whole road, set columns to direction:{name}." if name else "")
        )
    return True

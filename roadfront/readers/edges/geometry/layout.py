"""The nodes of a table of edges, and where its roads run."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Floats, Int32s, Int64s
from roadfront.network.ids import Ids
from roadfront.network.sphere import metres_between, off_the_globe
from roadfront.network.values import counted, listed, quoted
from roadfront.readers.coordinate_systems import WGS84, Conversion, is_wgs84, system_name
from roadfront.readers.edges.geometry.joining import join_lines
from roadfront.readers.edges.geometry.lines import Lines, Stretches, cut_at_junctions, read_lines
from roadfront.readers.edges.geometry.node_columns import ENDS, belies
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import PLANE_POINTS, POINTS, Header
from roadfront.readers.tables.table import Table

GEOMETRY = "geometry wkt geom thegeom geomway"
NODE_ID = "nodeid id osmid node nodeindex"

_SRID = re.compile(r"SRID=(\d{1,9});|010[25]0000[2A]0([0-9A-F]{8})", re.IGNORECASE)
_LONGEST_USUAL_ROAD = 0.5
"""In degrees. Where most roads span more, x and y are a plane of their own, as in a test case."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The roads as drawn, before their directions are known.

    Attributes:
        node_ids: Per node, its id.
        tail: Per road, the node where it starts.
        head: Per road, the node where it ends.
        row: Per road, its row of the table. A row that is cut at junctions has several.
        points: Per node, (x, y), NaN where unknown; None if no node has any.
        stretches: Per road, its course, empty for a straight one; None without geometry.
        projected: Whether the points are not degrees.
        joined: Whether the roads were joined by their geometry, for want of source and target.
        crs: The system from which the points were converted to degrees.
    """

    node_ids: Ids
    tail: Int32s
    head: Int32s
    row: Int64s
    points: Floats | None = None
    stretches: Stretches | None = None
    projected: bool = False
    joined: bool = False
    crs: str = WGS84

    def metres(self) -> Floats | None:
        """Return each road's length, NaN where unknown; None without WGS84 coordinates."""
        if self.points is None or self.projected:
            return None
        straight = metres_between(self.points[self.tail], self.points[self.head])
        if self.stretches is None:
            return straight
        drawn = self.stretches.start != self.stretches.end
        return np.where(drawn, self.stretches.metres(), straight)

    def spans(self) -> Floats:
        """Return how far apart the ends of each road are, in the points' own unit."""
        if self.points is None:
            return np.full(len(self.tail), np.nan)
        spans: Floats = np.hypot(*(self.points[self.tail] - self.points[self.head]).T)
        return spans


def lay_out(edges: Table, header: Header, nodes: Table | None, reading: Reading) -> Layout:
    """Number the nodes and find the roads' ends. Raises `InputError` for all faults so far."""
    ends = header.pair("source:target", ENDS)
    geometry = header.find("geometry", GEOMETRY)
    declared = edges.crs or (geometry and _srid(edges.columns[geometry].cells)) or None
    lines, convert = None, Conversion(reading.system(declared))
    if geometry is not None:
        lines, missing = read_lines(edges, geometry)
        lines = lines._replace(points=convert(lines.points))
        bad = missing & ~edges.columns[geometry].blank if ends else missing
        if ends is None:
            finding = "is not a line of two or more finite points"
            edges.fault(reading, np.flatnonzero(bad), geometry, finding)
        elif bad.any():
            reading.warn(
                f"{quoted(geometry)} holds no readable line for {counted(bad.sum(), 'edge')}, "
                "taken to be straight."
            )
    is_doubtful = nodes is None and not edges.is_graph and "source" not in reading.columns
    if ends and lines and is_doubtful and not missing.any() and belies(lines, edges, ends):
        reading.warn(
            f"{listed(list(ends))} were not taken for the ids of nodes, since the lines do not "
            f"meet as those say. If they are, set columns to source:{ends[0]},target:{ends[1]}."
        )
        ends = None
    if ends is not None:
        layout, in_degrees = _by_ends(edges, header, ends, nodes, lines, convert, reading)
    elif lines is not None:
        reading.faults.refuse()
        layout, in_degrees = _by_geometry(lines, edges, reading), False
        if nodes is not None:
            reading.warn("The nodes were left out, since the edges have no source and target.")
    else:
        raise edges.file.error(
            f"has edges without source and target; they have {listed(list(edges.columns))}. "
            "Rename those fields, or set columns, such as source:from,target:to."
        )
    reading.limits.check("max_nodes", len(layout.node_ids), "nodes")
    return _judge_coordinates(layout, convert, in_degrees, reading)


def _srid(cells: list[Any]) -> str | None:
    """Return the system that PostGIS has put in the first geometry, as text or as hex WKB."""
    found = _SRID.match(str(next(filter(None, cells), "")))
    code = found and int(found[1] or int.from_bytes(bytes.fromhex(found[2]), "little"))
    return f"EPSG:{code}" if code else None


def _by_ends(
    edges: Table,
    header: Header,
    ends: tuple[str, str],
    nodes: Table | None,
    lines: Lines | None,
    convert: Conversion,
    reading: Reading,
) -> tuple[Layout, bool]:
    """Return the layout, and whether the nodes' columns are named as degrees."""
    named, placed, in_degrees = np.empty(0, np.int64), None, False
    if nodes is not None and nodes.size:
        named, placed, in_degrees = _read_nodes(nodes, convert, reading)
    source, target = (edges.ids(reading, name) for name in ends)
    if reading.faults.count:
        # Stand-ins let the caller look for faults in the other columns before it refuses.
        zeros = np.zeros(edges.size, np.int32)
        return Layout(Ids.of([0]), zeros, zeros, np.arange(edges.size)), False

    as_text = edges.lines is not None
    node_ids, number = _number_nodes(named, np.column_stack([source, target]).ravel(), as_text)
    tail, head = number[len(named) :: 2].copy(), number[len(named) + 1 :: 2].copy()
    points = np.full((len(node_ids), 2), np.nan)
    if nodes is not None and placed is not None:
        _fill(points, number[: len(named)], placed)
        moved = np.flatnonzero((np.abs(points[number[: len(named)]] - placed) > 0).any(axis=1))
        finding = "is listed before at another place. Keep one of them"
        nodes.fault(reading, moved, _id_column(nodes, reading), finding)
    for node, usual in ((tail, "x1:y1"), (head, "x2:y2")):
        if names := header.pair(usual, usual):
            _fill(points, node, convert(_read_points(edges, names, reading)))
    stretches = None if lines is None else _stretches(lines, points, tail, head)

    unplaced = np.flatnonzero(np.isnan(points[:, 0]))
    if 0 < len(unplaced) < len(points):
        reading.warn(
            f"No coordinates are given for {counted(len(unplaced), 'node')}, so no terminal is "
            f"snapped to their roads: {listed(node_ids.take(unplaced[:5]))}"
            f"{' and others' if len(unplaced) > 5 else ''}."
        )
    known = None if len(unplaced) == len(points) else points
    return Layout(node_ids, tail, head, np.arange(edges.size), known, stretches), in_degrees


def _read_nodes(
    nodes: Table, convert: Conversion, reading: Reading
) -> tuple[NDArray[Any], Floats | None, bool]:
    """Return the nodes' ids, their points, and whether those are named as degrees."""
    reading.limits.check("max_nodes", nodes.size, "nodes")
    header = Header(nodes.columns, reading.columns)
    ids = nodes.ids(reading, _id_column(nodes, reading))
    degrees = header.pair("lon:lat", POINTS)
    names = degrees or header.pair("lon:lat", PLANE_POINTS)
    if names is None:
        if lone := header.find("lon", "lon longitude") or header.find("lat", "lat latitude"):
            reading.warn(f"The nodes' {quoted(lone)} was left out: a point needs both lon and lat.")
        return ids, None, False
    points = _read_points(nodes, names, reading)
    # Beside a projection, columns that are named as degrees and fit are just that.
    if not degrees or off_the_globe(points).any() or convert.is_geographic:
        points = convert(points)
    if degrees and (outside := off_the_globe(points)).any():
        swapped = not off_the_globe(points[:, ::-1]).any()
        remedy = (
            "They would fit if swapped"
            if swapped
            else "Name projected coordinates x and y, or set crs"
        )
        for axis, most in enumerate((180, 90)):
            rows = np.flatnonzero(outside & (np.abs(points[:, axis]) > most))
            nodes.fault(reading, rows, names[axis], f"is not in WGS84 degrees. {remedy}")
    return ids, points, degrees is not None


def _read_points(table: Table, names: tuple[str, str], reading: Reading) -> Floats:
    """Return two columns as points, NaN where both are empty."""
    points = np.column_stack([table.columns[name].numbers for name in names]).astype(np.float64)
    unknown = ~(np.abs(points) < 1e12)
    if unknown.any():
        given = ~(table.columns[names[0]].blank & table.columns[names[1]].blank)
        for axis, name in enumerate(names):
            table.fault(reading, np.flatnonzero(np.isnan(points[:, axis]) & given), name)
            table.fault(reading, np.flatnonzero(np.abs(points[:, axis]) >= 1e12), name, "is huge")
        points[unknown.any(axis=1)] = np.nan
    return points


def _id_column(nodes: Table, reading: Reading) -> str:
    name = Header(nodes.columns, reading.columns).find(
        "node_id", "id" if nodes.is_graph else NODE_ID
    )
    if name is None:
        raise nodes.file.error("has nodes without an id. Give each one, or set columns node_id.")
    return name


def _number_nodes(named: NDArray[Any], ends: NDArray[Any], as_text: bool) -> tuple[Ids, Int32s]:
    """Return the distinct ids in order of appearance, and the number of each one given.

    ``1`` and ``"1"`` are one node. With `as_text`, all ids are text unless all are numbers.
    """
    ids = np.concatenate([named, ends])
    if ids.dtype != object:
        return _number_integers(ids)
    if as_text:
        from roadfront.readers.tables.text_columns import number_texts  # JSON does without polars

        distinct, number = number_texts(list(map(str, ids)))
        return Ids(distinct), number
    numbers: dict[str, int] = {}
    number = np.array([numbers.setdefault(str(each), len(numbers)) for each in ids], np.int32)
    return Ids.of(ids[np.unique(number, return_index=True)[1]].tolist()), number


def _number_integers(ids: Int64s) -> tuple[Ids, Int32s]:
    """Do as `_number_nodes`, in half the memory that ``np.unique`` takes for the same."""
    by_id = np.argsort(ids, kind="stable")
    is_first = np.ones(len(ids), np.bool_)
    rising = ids[by_id]
    np.not_equal(rising[1:], rising[:-1], out=is_first[1:])
    del rising
    first = by_id[is_first]
    order = np.argsort(first)
    number = np.empty(len(ids), np.int32)
    number[by_id] = np.argsort(order).astype(np.int32)[np.cumsum(is_first, dtype=np.int32) - 1]
    return Ids(ids[first[order]]), number


def _fill(points: Floats, nodes: Int32s, found: Floats) -> None:
    """Give nodes that have no point yet the first one found for them."""
    wanted = np.isnan(points[nodes, 0]) & ~np.isnan(found[:, 0])
    points[nodes[wanted][::-1]] = found[wanted][::-1]


def _stretches(lines: Lines, points: Floats, tail: Int32s, head: Int32s) -> Stretches | None:
    """Return each row's line from tail to head, and place the nodes that only lines place."""
    if not len(lines.row):
        return None
    rows = np.arange(len(tail))
    start = lines.first[np.searchsorted(lines.row, rows)]
    end = lines.first[np.searchsorted(lines.row, rows, side="right")] - 1
    drawn = end > start
    start, end = np.where(drawn, start, 0), np.where(drawn, end, 0)
    _fill(points, tail[drawn], lines.points[start[drawn]])
    _fill(points, head[drawn], lines.points[end[drawn]])

    def gap(at_tail: Int64s, at_head: Int64s) -> Floats:
        apart = np.abs(lines.points[at_tail] - points[tail]) + np.abs(
            lines.points[at_head] - points[head]
        )
        total: Floats = apart.sum(axis=1)
        return total

    return Stretches(lines.points, start, end).directed(rows, gap(end, start) < gap(start, end))


def _by_geometry(lines: Lines, edges: Table, reading: Reading) -> Layout:
    """Join lines where they meet. The nodes are numbered from 0."""
    line, vertex, points = join_lines(lines, edges, reading)
    start, end = cut_at_junctions(line, vertex)
    at = np.column_stack([start, end]).ravel()
    vertices, number = _number_nodes(np.empty(0, np.int64), vertex[at], as_text=False)
    return Layout(
        node_ids=Ids(np.arange(len(vertices), dtype=np.int64)),
        tail=number[::2].copy(),
        head=number[1::2].copy(),
        row=lines.row[line[start]],
        points=points[at[np.unique(number, return_index=True)[1]]],
        stretches=Stretches(points, start, end),
        joined=True,
    )


def _judge_coordinates(
    layout: Layout, convert: Conversion, in_degrees: bool, reading: Reading
) -> Layout:
    """Decide whether the points are degrees, and say so wherever the input does not."""
    if layout.points is None:
        return layout
    crs = convert.crs
    bends_fit = layout.stretches is None or not off_the_globe(layout.stretches.points).any()
    fits = bends_fit and not off_the_globe(layout.points).any()
    if fits and convert.succeeded:
        return replace(layout, crs=crs or WGS84)
    if in_degrees:
        if bends_fit and (crs is None or is_wgs84(crs)):
            return layout
        if layout.stretches is not None:
            reading.warn(
                "The edges' geometry is projected, so roads run straight between nodes. "
                "To use it, set crs to its system."
            )
        return replace(layout, stretches=None)

    if crs is None and fits:
        spans = layout.spans()
        if (spans > _LONGEST_USUAL_ROAD).sum() <= len(spans) / 2:
            reading.warn("The coordinates name no system, and were taken for WGS84 lon and lat.")
            return layout
    finding = "are projected or swapped, not WGS84 lon and lat"
    if crs is not None and not is_wgs84(crs):
        finding = f"cannot be converted from {system_name(crs)}"
    reading.warn(
        f"The coordinates {finding}, and were left out, so terminals must be given by node. "
        "To use points, set crs to their system, such as EPSG:32632, or convert them to EPSG:4326"
        + ("; if x and y are degrees after all, set columns to lon:x,lat:y." if fits else ".")
    )
    return replace(layout, projected=True)

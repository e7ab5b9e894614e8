"""CSV or xlsx files of edges, with a file of nodes and GMNS's other tables if there are any."""

from collections import defaultdict
from dataclasses import replace

from roadfront.errors import InputError
from roadfront.network.units import known_unit
from roadfront.network.values import listed
from roadfront.readers.archives import File
from roadfront.readers.detection import read_table
from roadfront.readers.edges.access.allowed_uses import uses_in
from roadfront.readers.edges.access.centroids import CENTROID
from roadfront.readers.edges.access.movements import LINKS
from roadfront.readers.edges.build import Tables
from roadfront.readers.edges.geometry.layout import GEOMETRY, NODE_ID
from roadfront.readers.edges.geometry.node_columns import ENDS
from roadfront.readers.reading import Reading
from roadfront.readers.tables.delimited import NoHeaderError
from roadfront.readers.tables.header import PLANE_POINTS, POINTS, Header
from roadfront.readers.tables.table import RecordColumn, Table
from roadfront.readers.tables.totals import refuse_totals

_WANTED = (
    "source and target (for edges), nor with id, lon and lat (for nodes). "
    "Rename the columns, or set columns, such as source:from,target:to."
)


def read_edge_tables(files: list[File], reading: Reading) -> Tables:
    """Return the tables in some files, each told by its header."""
    found: dict[str | None, list[Table]] = defaultdict(list)
    unread = []
    for file in files:
        try:
            table = read_table(file, reading, lambda row: bool(_kind(row, reading)), _WANTED)
        except NoHeaderError as error:
            if not file.bundled:
                raise InputError(error.detail, error.errors) from None
            unread.append((file.name, error))
        else:
            found[_kind(list(table.columns), reading)].append(table)

    edges = found["edges"] or found["lines"]
    if not edges:
        detail = "There is no table of edges, with source and target. Give it with the other files."
        raise InputError(unread[0][1].detail if unread else detail)
    for kind, tables in (
        ("edges", edges),
        ("nodes", found["nodes"]),
        ("movements", found["movements"]),
    ):
        if len(tables) > 1:
            names = listed([table.file.name for table in tables])
            raise InputError(f"Several files hold {kind}: {names}. Give one, or join them.")
    drawn = [table for table in found["lines"] if _draws(table, edges[0])][:1]
    edges = [_with_geometry(edges[0], table, reading) for table in drawn] or edges
    unused = [each.file.name for each in found["lines"] if found["edges"] and each not in drawn]
    unused += [table.file.name for table in found["nodes"] if not table.size]
    if unused := unused + [name for name, _ in unread]:
        reading.warn(f"Left out, as holding no edges or nodes: {listed(unused)}.")

    if ends := Header(edges[0].columns, reading.columns).pair("source:target", ENDS):
        refuse_totals(edges[0], ends)
    config = _settings(found["config"][0]) if found["config"] else {}
    units = {
        quantity: unit
        for quantity, setting in (("distance", "long_length"), ("speed", "speed"))
        if (unit := known_unit(quantity, config.get(setting, "")))
    }
    return Tables(
        edges=replace(edges[0], crs=config.get("crs")),
        nodes=found["nodes"][0] if found["nodes"] else None,
        movements=next((each for each in found["movements"] if each.size), None),
        units=units,
        short_unit=known_unit("distance", config.get("short_length", "")),
        use_groups=_use_groups(found["use groups"]),
    )


def _kind(names: list[str], reading: Reading) -> str | None:
    """Return what a table with this header holds; None if the row is no such header."""
    header = Header(names, reading.columns)
    if header.pair("before:after", LINKS):
        return "movements"
    if header.pair("source:target", ENDS):
        return "edges"
    if header.find("node_id", NODE_ID) and header.pair("lon:lat", f"{POINTS} {PLANE_POINTS}"):
        return "nodes"
    if header.find("node_id", "nodeid") and any(map(header.named, CENTROID.split())):
        return "nodes"
    if header.pair("use_group:uses", "usegroup:uses"):
        return "use groups"
    if header.named("use") and header.named("pce"):
        return "uses"  # GMNS's use_definition, which says nothing that a search needs
    if header.named("long_length"):
        return "config"
    return "lines" if header.find("geometry", GEOMETRY) else None


def _draws(lines: Table, edges: Table) -> bool:
    """Return whether a table is GMNS's geometry.csv, to which the edges refer."""
    return lines is not edges and all("geometry_id" in each.columns for each in (lines, edges))


def _with_geometry(edges: Table, lines: Table, reading: Reading) -> Table:
    """Give each edge that has no line of its own the one that its ``geometry_id`` names."""
    own, name = (
        Header(each.columns, reading.columns).find("geometry", GEOMETRY) for each in (edges, lines)
    )
    by_id = dict(zip(lines.words("geometry_id"), lines.columns[str(name)].cells, strict=True))
    cells = edges.columns[own].cells if own else [None] * edges.size
    pairs = zip(cells, edges.words("geometry_id"), strict=True)
    records = [{"line": cell or by_id.get(each)} for cell, each in pairs]
    column = RecordColumn(records, "line", sum(bool(each["line"]) for each in records))
    kept = {name: each for name, each in edges.columns.items() if name != "geometry_id"}
    return replace(edges, columns=kept | {own or "geometry": column})


def _use_groups(tables: list[Table]) -> dict[str, set[str]]:
    return {
        group: uses_in(members)
        for table in tables
        if (names := Header(table.columns, {}).pair("use_group:uses", "usegroup:uses"))
        for group, members in zip(*map(table.words, names), strict=True)
    }


def _settings(config: Table) -> dict[str, str]:
    return {name: str(column.cell(0)) for name, column in config.columns.items() if column.filled}

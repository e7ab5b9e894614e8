"""A network from a table of edges and, if there is one, a table of nodes."""

import difflib
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from roadfront.arrays import Bools, Floats
from roadfront.errors import InputError
from roadfront.network.ids import Id, Ids
from roadfront.network.model import Avoided, Network
from roadfront.network.values import counted, listed, quoted
from roadfront.network.weights import Weights
from roadfront.readers.coordinate_systems import metres_per_unit
from roadfront.readers.edges.access.allowed_uses import allowed_rows
from roadfront.readers.edges.access.banned import without_jumps
from roadfront.readers.edges.access.by_tags import read_row_access, warn_of_unused_options
from roadfront.readers.edges.access.centroids import find_centroids, without_through_traffic
from roadfront.readers.edges.access.movements import with_movements
from roadfront.readers.edges.access.turns import with_turns
from roadfront.readers.edges.direction.edges_of_rows import DirectedEdges
from roadfront.readers.edges.direction.one_way import Evidence, are_all_alike, read_directions
from roadfront.readers.edges.direction.paired_columns import Pairs, with_pairs
from roadfront.readers.edges.fields.codes import read_codes
from roadfront.readers.edges.fields.hints import warn_of_unused_fields
from roadfront.readers.edges.fields.publishers import apply_publishers
from roadfront.readers.edges.geometry.layout import lay_out
from roadfront.readers.edges.geometry.levels import LEVEL_ROLES, end_levels
from roadfront.readers.edges.geometry.lines import both_ways
from roadfront.readers.edges.geometry.node_columns import edge_header
from roadfront.readers.edges.measures.distance_and_time import Measurer, find_measures
from roadfront.readers.edges.measures.speeds import LIMITS, at_a_standstill
from roadfront.readers.edges.row_tags import read_row_tags
from roadfront.readers.edges.street_names import read_streets
from roadfront.readers.reading import Reading, option_error
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

_EDGE_ID = "id edgeid linkid gid fid"
_ROLES = {
    *("source", "target", "id", "distance", "time", "speed", "maxspeed", "highway", "geometry"),
    *("directed", "oneway", "direction", "reverse_cost", "access", "other_tags", "allowed_uses"),
    *("node_id", "lon", "lat", "centroid", "name", "ref", "from_level", "to_level"),
}


@dataclass(frozen=True, eq=False)
class Tables:
    """What a reader found in the files.

    Attributes:
        edges: A row for each edge, or for each line.
        nodes: A row for each node.
        turns: A row for each turn that is banned or has a cost.
        movements: GMNS's row for each turn that is allowed.
        directed: Whether a row is one direction, if the file says.
        units: The units that the file declares.
        short_unit: The unit of short lengths, which a GMNS config declares as well.
        centroids: The ids of the nodes where a trip may begin or end, but not pass through.
        use_groups: For each of GMNS's groups of uses, its members.
    """

    edges: Table
    nodes: Table | None = None
    turns: Table | None = None
    movements: Table | None = None
    directed: bool | None = None
    units: dict[str, str] = field(default_factory=dict)
    short_unit: str | None = None
    centroids: Collection[Id] = ()
    use_groups: dict[str, set[str]] = field(default_factory=dict)


def build_network(tables: Tables, reading: Reading) -> Network:
    """Return the network, or raise one `InputError` that lists the bad values."""
    if not tables.edges.size:
        raise tables.edges.file.error("has no edges. A network needs at least one.")
    reading.limits.check("max_edges", tables.edges.size, "edges")
    names = [*tables.edges.columns, *(tables.nodes.columns if tables.nodes else ())]
    offered = apply_publishers(tables.edges, reading)
    edges, pairs = with_pairs(tables.edges, reading)
    Header([*names, *edges.columns], reading.columns).check_mapping()
    return _Builder(tables, edges, pairs, reading).network(offered)


class _Builder:
    """Lays out the directed edges of a table, then gives them their weights."""

    def __init__(self, tables: Tables, table: Table, pairs: Pairs, reading: Reading) -> None:
        self._tables, self._reading = tables, reading
        header, is_undirected = edge_header(table, reading)
        layout = self._layout = lay_out(table, header, tables.nodes, reading)
        self._id = header.find("id", "id" if table.is_graph else _EDGE_ID)
        # A column that bears on access or speed may still be an attribute, as a toll is.
        rules = self._rules = Header(table.columns, reading.columns)
        tags = self._tags = read_row_tags(table, rules, reading)
        table, self._columns = find_measures(table, pairs, layout, tags.is_osm, reading)
        coded = self._coded = read_codes(table, reading)
        evidence = Evidence(table, header, layout, tags, pairs, self._columns, is_undirected, coded)
        directed = tables.directed if reading.directed is None else reading.directed
        is_open = read_directions(evidence, directed, reading)
        self._as_flagged = is_open
        is_open = is_open & ~coded.closed[:, None]
        if "speed" in self._columns and "time" not in self._columns:
            is_open &= ~at_a_standstill(table, self._columns["speed"], pairs, reading)[:, None]

        self._access = read_row_access(tags, layout.joined, reading)
        if (allowed := allowed_rows(table, rules, tables.use_groups, reading)) is not None:
            is_open &= allowed[:, None]
        self._avoided = tuple(sorted(set().union(*self._access.avoided)))
        warn_of_unused_options(tags, allowed is not None, self._avoided, reading)
        # OSMnx marks the rows that run against the way that their tags describe.
        against = np.zeros(table.size, bool)
        if "reversed" in table.columns and any(tags.kinds):
            against = np.isin(table.words("reversed"), ("true", "1"))
        sides = np.column_stack([against, ~against]).astype(np.int64)
        is_open &= self._access.is_open[tags.kind[:, None], sides]

        road, backward = both_ways(*is_open[layout.row].T)
        self._closed_roads = np.flatnonzero(~is_open[layout.row].any(axis=1))
        reading.limits.check("max_edges", len(road), "edges")
        row = layout.row[road]
        side, shares = (against[row] ^ backward).astype(np.int64), self._shares_of_rows()
        shares = None if shares is None else shares[road]
        self._edges = DirectedEdges(table, pairs, road, row, backward, tags.kind[row], side, shares)
        self._labels = Header(table.columns, reading.columns)
        self._not_attributes = header.used | {"key", *coded.meanings}
        self._ends_and_flags = header.used
        if pairs.cost or backward.any():
            self._not_attributes |= {*pairs.backward.values(), *pairs.forward.values()}

    def network(self, offered: set[str]) -> Network:
        """Return the network, given the fields for which an option has been `offered`."""
        reading, layout, edges, access = self._reading, self._layout, self._edges, self._access
        edge_ids = self._edge_ids()
        if not len(edges.road):
            reading.faults.refuse()
            causes = [warning for warning in reading.warnings if warning.startswith("Left out, as")]
            raise edges.table.file.error(
                " ".join(["has no edge that is open in either direction.", *causes])
            )
        streets = read_streets(edges.table, self._labels, self._tags, edges.row)
        weights, units, read_as = self._weights()
        self._account_for_fields(weights, read_as, offered)
        stretches = None if layout.projected else layout.stretches
        tail, head = layout.tail[edges.road], layout.head[edges.road]
        is_avoided = access.avoided.astype(bool)[self._tags.kind[layout.row]]
        met = np.union1d(layout.tail[is_avoided], layout.head[is_avoided]).astype(np.int32)
        network = Network(
            node_ids=layout.node_ids,
            edge_ids=edge_ids,
            tail=np.where(edges.backward, head, tail),
            head=np.where(edges.backward, tail, head),
            weights=weights,
            coordinates=None if layout.projected else layout.points,
            shapes=stretches and stretches.directed(edges.road, edges.backward).shapes(),
            access_only=_if_any(
                access.access_only[edges.kind, edges.side] | self._coded.access_only[edges.row]
            ),
            left_out=stretches and stretches.samples(self._closed_roads),
            no_stopping=_if_any(access.no_stopping[edges.kind]),
            avoided=Avoided(self._avoided, met) if self._avoided else None,
            streets=streets,
            keeps_left=reading.profile.driving_side == "left",
            units={name: units[name] for name in weights if name in units},
            warnings=tuple(reading.warnings),
        )
        tables = self._tables
        if tables.turns is not None and tables.turns.size:
            network = with_turns(network, tables.turns, read_as, reading)
        if tables.movements is not None:
            network = with_movements(network, tables.movements, tables.use_groups, reading)
        if not layout.joined and (levels := end_levels(edges.table, reading)):
            start, end = (each[edges.row] for each in levels)
            at_tail, at_head = np.where(edges.backward, [end, start], [start, end])
            network = without_jumps(network, at_tail, at_head, reading)
        centroids = [*tables.centroids, *find_centroids(edges.table, tables.nodes, layout, reading)]
        return without_through_traffic(network, centroids, reading) if centroids else network

    def _weights(self) -> tuple[dict[str, Weights], dict[str, str], dict[str, str]]:
        """Return the attributes, their units, and the attribute that each column was read as."""
        reading, tables = self._reading, self._tables
        units = tables.units | reading.units
        parts = self._edges, self._layout, self._columns, self._tags, self._access
        measurer = Measurer(*parts, units, tables.short_unit, reading)
        measures = measurer.measures(self._edges.table.columns.keys() <= self._not_attributes)
        reading.faults.refuse()
        read_as = measurer.read_as
        self._not_attributes |= {
            name
            for name, quantity in read_as.items()
            if name.lower() == quantity or quantity in reading.columns
        }
        weights = {name: Weights.of(name, values) for name, values in measures.items()}
        weights |= self._other_attributes(read_as)
        if not weights:
            reading.warn("The edges have no numeric field, so there is nothing to search by.")
        if unknown := sorted(reading.units.keys() - weights.keys() - {"speed"}):
            finding = f"names {listed(unknown)}, but the attributes are {listed(list(weights))}"
            raise option_error("units", finding)
        return weights, units, read_as

    def _account_for_fields(
        self, weights: dict[str, Weights], read_as: dict[str, str], offered: set[str]
    ) -> None:
        """Point out the unused fields that seem to matter, and the roles that did nothing."""
        table, reading, pairs = self._edges.table, self._reading, self._edges.pairs
        measures = {each.name for each in self._columns.values()}
        used = {*self._ends_and_flags, *self._rules.used, *self._labels.used, *self._coded.meanings}
        is_timed = "time" in self._columns or "time" not in weights
        used |= read_as.keys() & measures if is_timed else measures
        _warn_of_idle_roles(table, used, weights, reading)
        if table.is_graph or self._tags.is_osm:
            return
        halves = {*pairs.forward.values(), *pairs.backward.values()}
        names = [
            name for name in table.columns if name not in {*used, *measures, *halves, *offered}
        ]
        has_speed = self._columns.keys() & {"time", "speed"} or any(map(self._tags.has, LIMITS))
        lacks = [] if has_speed else ["speed"]
        if names and self._coded.flows is None and are_all_alike(self._as_flagged, self._layout):
            lacks.append("direction")
        unit = metres_per_unit(self._layout.crs)
        warn_of_unused_fields(table, names, lacks, unit is not None and unit < 1, reading)

    def _edge_ids(self) -> Ids:
        table, row = self._edges.table, self._edges.row
        if self._id is None:
            return Ids(row.astype(np.int64))
        ids, unfit = table.columns[self._id].ids()
        if unfit.any():
            table.ids(self._reading, self._id, required=False)
            ids = np.where(unfit, np.arange(len(ids)).astype(ids.dtype), ids)
        return Ids(ids[row])

    def _shares_of_rows(self) -> Floats | None:
        """Return each road's share of its row's length; None if no row was cut."""
        layout = self._layout
        parts = np.bincount(layout.row)[layout.row]
        if not (parts > 1).any():
            return None
        metres = layout.metres()
        lengths = (layout.spans() if metres is None else metres) + 1e-9
        self._reading.warn(
            f"{counted(len(np.unique(layout.row[parts > 1])), 'line')} had to be cut at points "
            "shared with others. Numeric fields were shared out among the parts by length."
        )
        shares: Floats = lengths / np.bincount(layout.row, lengths)[layout.row]
        return shares

    def _other_attributes(self, read_as: dict[str, str]) -> dict[str, Weights]:
        """Return the other columns that are numbers throughout, and name those that are not."""
        edges, table, reading = self._edges, self._edges.table, self._reading
        renamed = {
            name: role
            for role, given in reading.columns.items()
            if role not in _ROLES and (name := self._rules.named(given)) in table.columns
        }
        open_rows = np.count_nonzero(np.bincount(edges.row))
        weights: dict[str, Weights] = {}
        left_out: dict[str, list[str]] = {}
        for name, column in table.columns.items():
            attribute = renamed.get(name, name)
            if not edges.filled(name) or (name in self._not_attributes and name not in renamed):
                continue
            if attribute in {"distance", "time"} or (
                name not in renamed and name in renamed.values()
            ):
                reason = "another column was given that name"
            elif edges.filled(name) < open_rows or column.is_text:
                reason = "not every edge has a number there"
            elif (gaps := np.isnan(values := edges.amounts(name))).any():
                reason = "not every edge has a number there"
                row = int(edges.row[gaps.argmax()])
                if gaps.mean() <= 0.5 and not column.blank[row]:
                    fault = table.locate(row, f"has {quoted(column.cell(row))}")
                    reason += f". {fault['detail'].removesuffix('.')}"
            else:
                try:
                    weights[attribute] = Weights.of(attribute, values)
                    read_as.setdefault(name, attribute)
                    continue
                except InputError:
                    reason = "the values are too large to be added exactly"
            if name not in self._labels.used or not np.isnan(column.numbers).all():
                left_out.setdefault(reason, []).append(name)
        for reason, names in left_out.items():
            reading.warn(f"Not kept as attributes: {listed(names)}, since {reason}.")
        return weights


def _warn_of_idle_roles(
    table: Table, used: set[str], weights: dict[str, Weights], reading: Reading
) -> None:
    header = Header(table.columns, reading.columns)
    has_levels = bool(header.pair("from_level:to_level", "from_level:to_level"))
    for role, given in reading.columns.items():
        name = header.named(given)
        is_level = role in LEVEL_ROLES or (has_levels and role.endswith("_level"))
        if name is None or name in used or is_level or role in ("cost", "reverse_cost"):
            continue
        close = difflib.get_close_matches(role, sorted(_ROLES - {role}), 1, 0.8)
        if role not in weights or close:
            effect = "only made it an attribute" if role in weights else "had no effect"
            reading.warn(
                f"columns gives {quoted(given)} for {quoted(role)}, which {effect}."
                + (f" Write {close[0]} if that is meant." if close and role not in _ROLES else "")
            )


def _if_any(flags: Bools) -> Bools | None:
    return flags if flags.any() else None

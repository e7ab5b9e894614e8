"""The road network as flat arrays."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Int32s, Int64s, in_parts
from roadfront.errors import input_error
from roadfront.network.access import bar_through_traffic
from roadfront.network.groups import Groups
from roadfront.network.ids import Id, Ids
from roadfront.network.sequences import Sequences
from roadfront.network.streets import Street, Streets
from roadfront.network.traffic import Traffic
from roadfront.network.turn_costs import TurnCosts, check_total, in_same_decimals
from roadfront.network.turn_graph import Arcs, split_junctions
from roadfront.network.weights import Weights

T = TypeVar("T")
SHELF = "shelf"
"""Names the `Shelf` in `Network.attached`, if it has one."""
ORIGIN, PRICED = "origin", "priced"
"""Likewise the `Origin` of a job's part of a network, and the `Priced` of one with its prices."""
_RECENT = 6
Prices = tuple[tuple[str, float], ...]


class Shelf(Protocol):
    """Where a network's indexes outlast a process, and are shared with others."""

    def share(self, key: Hashable, build: Callable[[], T], *, is_passing: bool = False) -> T:
        """Return the value of a key, and `build` it if need be. Few passing ones are kept."""

    def has(self, key: Hashable) -> bool:
        """Return whether a value has been built."""

    def beside(self, prices: Prices) -> "Shelf":
        """Return the shelf for what depends on some prices. Only the last few are kept."""


class Origin(NamedTuple):
    """A part's `nodes` and `edges`, by their rising numbers in the `whole` network.

    If it `is_area`, it has been cut to its job's area already.
    """

    whole: "Network"
    nodes: Int32s
    edges: Int32s
    is_area: bool


class Priced(NamedTuple):
    """The `prices` by name, and the network without them, which keeps all that they leave alone."""

    prices: Prices
    unpriced: "Network"


class Avoided(NamedTuple):
    """The `kinds` of road that ``avoid`` left out, and the `nodes` near where they met others."""

    kinds: tuple[str, ...]
    nodes: Int32s


class Shapes(NamedTuple):
    """The bends of the roads: the points strictly between each edge's ends, from tail to head.

    Attributes:
        first: Edge ``e`` has the points ``first[e]:first[e + 1]``.
        points: Rows of (lon, lat).
        node_ids: Each point's OSM node id; empty where the source has none.
    """

    first: Int64s
    points: Floats
    node_ids: Int64s


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network:
    """A directed road graph, as `roadfront.read_network` returns it.

    `node_count`, `edge_count`, `attributes`, `units` and `warnings` are public. The rest is the
    library's own: nodes and edges are numbered from 0, and a two-way road is two edges that may
    share an id.

    Attributes:
        node_ids: Per node, the user's id.
        edge_ids: Per edge, the user's id.
        tail: Per edge, the node it leaves.
        head: Per edge, the node it enters.
        weights: The numeric edge attributes, by name.
        coordinates: Per node, (lon, lat), NaN where unknown; None if no node has any.
        shapes: The edges' geometry; None if all are straight.
        banned_turns: Rows of (edge before, edge after).
        banned_sequences: Each is three or more edges that may not be driven in a row.
        turn_costs: What turns add to the attributes; None if all are free. An attribute's
            `weights` and turn costs are brought to the same decimals.
        access_only: Per edge, whether it may only begin or end a trip; None if none is so.
        no_stopping: Per edge, whether it is no place for a stop, as a motorway, a tunnel or a
            ferry is; None if none is so.
        left_out: Rows of (lon, lat) along the roads that are closed to the vehicle, if any.
        avoided: What ``avoid`` left out, if anything.
        streets: What the edges are called; None if nothing is known of that.
        keeps_left: Whether traffic drives on the left.
        traffic: Its speeds by time of day, if it has any.
        cost_prices: The prices that make up its ``cost``, where those are known.
        units: Each attribute's unit, where it is known.
        warnings: What the reader derived, assumed or left out.
        attached: What this process keeps beside it and may change, such as its hierarchies.
    """

    node_ids: Ids
    edge_ids: Ids
    tail: Int32s
    head: Int32s
    weights: dict[str, Weights]
    coordinates: Floats | None = None
    shapes: Shapes | None = None
    banned_turns: Int32s = field(default_factory=lambda: np.empty((0, 2), np.int32))
    banned_sequences: Sequences = ()
    turn_costs: TurnCosts | None = None
    access_only: Bools | None = None
    no_stopping: Bools | None = None
    left_out: NDArray[np.float32] | None = None
    avoided: Avoided | None = None
    streets: Streets | None = None
    keeps_left: bool = False
    traffic: Traffic | None = None
    cost_prices: Prices = ()
    units: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    attached: dict[Hashable, Any] = field(default_factory=dict, init=False)
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.turn_costs is not None:
            weights, turn_costs = in_same_decimals(self.weights, self.turn_costs)
            object.__setattr__(self, "weights", weights)
            object.__setattr__(self, "turn_costs", turn_costs)

    def __repr__(self) -> str:
        return f"<Network: {self.node_count:,} nodes, {self.edge_count:,} edges, {self.attributes}>"

    @property
    def node_count(self) -> int:
        """How many nodes there are."""
        return len(self.node_ids)

    @property
    def edge_count(self) -> int:
        """How many directed edges there are."""
        return len(self.tail)

    @property
    def attributes(self) -> list[str]:
        """The names of the numeric edge fields that a search may use."""
        return list(self.weights)

    @property
    def origin(self) -> Origin | None:
        """Where it is from, if it is a job's part of a network."""
        return self.attached.get(ORIGIN)

    @property
    def prices(self) -> Prices:
        """The prices of a job that make up its ``cost``, if any."""
        return self.attached[PRICED].prices if PRICED in self.attached else ()

    def keeper(self, key: object) -> "Network":
        """Return the network that keeps what a key names. Only ``cost`` depends on prices."""
        is_own = PRICED not in self.attached or _names_cost(key)
        return self if is_own else self.attached[PRICED].unpriced

    @cached_property
    def arcs(self) -> Arcs:
        """The graph to search, whose paths are those that the bans and `access_only` allow."""
        return self.derived("arcs", self._turn_graph)

    def _turn_graph(self) -> Arcs:
        rules = self.banned_turns, self.banned_sequences, self.turn_costs
        arcs = split_junctions(self.node_count, self.tail, self.head, *rules)
        if self.access_only is None or not self.access_only.any():
            return arcs
        return bar_through_traffic(arcs, self.access_only)

    def nodes_at(self, node: int) -> Int32s:
        """Return the nodes of `arcs` at which a path to a node may end: itself, then its copies."""
        return self.nodes_by_junction.having(node)

    @cached_property
    def leaving(self) -> Groups:
        """The edges by their tails."""
        return self.derived("edges by tail", lambda: Groups.of(self.tail, self.node_count))

    @cached_property
    def entering(self) -> Groups:
        """The edges by their heads."""
        return self.derived("edges by head", lambda: Groups.of(self.head, self.node_count))

    def street(self, edge: int) -> Street:
        """Return what an edge is called."""
        return Street() if self.streets is None else self.streets.known[self.streets.of_edge[edge]]

    def streets_of(self, edges: Int32s) -> list[Street]:
        """Return what each of some edges is called."""
        if self.streets is None:
            return [Street()] * len(edges)
        numbers = self.streets.of_edge[edges].tolist()
        known = {number: self.streets.known[number] for number in set(numbers)}
        return [known[number] for number in numbers]

    @cached_property
    def nodes_by_junction(self) -> Groups:
        """`nodes_at`, for all nodes."""
        junction = self.arcs.junction[: self.arcs.end_count]
        return self.derived("nodes by junction", lambda: Groups.of(junction, self.node_count))

    @cached_property
    def arcs_by_edge(self) -> Groups:
        """The arcs that follow each edge: its own, then those from copies of its tail."""
        return self.derived("arcs by edge", lambda: Groups.of(self.arcs.edge, self.edge_count))

    def derived(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return an index that depends on the network alone, building it on first use.

        It must never be changed, since the service has its processes share it: see `Shelf`.
        """
        if (keeper := self.keeper(key)) is not self:
            return keeper.derived(key, build)
        if key not in self._derived:
            shelf = self.attached.get(SHELF)
            self._derived[key] = shelf.share(key, build) if shelf else build()
        found: T = self._derived[key]
        return found

    def recent(self, key: Hashable, build: Callable[[], T]) -> T:
        """Do as `derived` does for what depends on a job too. Only the last few are kept."""
        kept, shelf = dict(self.attached.get("recent", {})), self.attached.get(SHELF)
        if key not in kept:
            kept[key] = shelf.share(key, build, is_passing=True) if shelf else build()
        found: T = kept.pop(key)
        self.attached["recent"] = dict([*kept.items(), (key, found)][-_RECENT:])
        return found

    def has_recent(self, key: Hashable) -> bool:
        """Return whether `recent` has a value ready."""
        shelf = self.attached.get(SHELF)
        return key in self.attached.get("recent", {}) or bool(shelf and shelf.has(key))

    def forget(self, key: Hashable) -> None:
        """Drop an index that is no longer needed."""
        self.keeper(key)._derived.pop(key, None)

    def node(self, node_id: Id, role: str) -> int:
        """Return the number of the node that the request's field `role` names."""
        found = self.node_ids.find(node_id)
        if found is None:
            detail = f"The network has no node {node_id!r}, which is given in {role}."
            raise input_error(detail, field=role)
        return found

    def arc_costs(self, name: str) -> Weights:
        """Return an attribute per arc: its turn's cost plus its edge's.

        Every search and every path's total takes its costs here.
        """
        own, arcs, turns = self.weights[name], self.arcs, self.turn_costs
        if len(arcs.edge) == self.edge_count:
            return own

        def build() -> Weights:
            values, total = own.values[arcs.edge], 0.0
            for part in in_parts(len(values)):
                if turns is not None and name in turns.costs:
                    values[part] += turns.of_turns(name, arcs.turn[part])
                total += np.abs(values[part]).sum(dtype=np.float64)
            if turns is not None or self.banned_sequences or self.access_only is not None:
                check_total(name, total)
            return Weights(values, own.decimals).summed()

        return self.derived(("arc costs", name), build)

    def attribute(self, name: str, role: str, *, signed: bool = False) -> Weights:
        """Return the `arc_costs` that a request's field `role` names, negative only if `signed`."""
        if name not in self.weights:
            detail = (
                f"The network has no attribute {name!r} for {role}; it has {self.attributes}. If "
                f"a column holds it, read the network with columns set to {name}:THAT_COLUMN."
            )
        elif not signed and self._has_negative(name):
            detail = f"The attribute {name!r} has negative values, so it cannot serve in {role}."
        else:
            return self.arc_costs(name)
        raise input_error(detail, field=role)

    def turn_costs_along(self, name: str, edges: Int32s) -> Int64s:
        """Return what the turn from each edge onto the next adds to an attribute, if it is one."""
        turns, onto = self.turn_costs, edges[1:]
        costs = np.zeros(len(onto), np.int64)
        if turns is not None and name in turns.costs:
            groups, arcs = self.arcs_by_edge, self.arcs
            counts = groups.first[onto + 1] - groups.first[onto]
            ways, turn = groups.having_any(onto), np.arange(len(onto)).repeat(counts)
            is_taken = arcs.tail[ways] == arcs.first_node[edges[turn]]
            costs[turn[is_taken]] = turns.of_turns(name, arcs.turn[ways[is_taken]])
        return costs

    def _has_negative(self, name: str) -> bool:
        of_turns = self.turn_costs.costs.get(name) if self.turn_costs else None
        return self.weights[name].has_negative or (of_turns is not None and of_turns.has_negative)

    def line(self, edge: int) -> Floats:
        """Return an edge's points from tail to head. The network must have coordinates."""
        assert self.coordinates is not None
        ends = self.coordinates[[self.tail[edge], self.head[edge]]]
        if self.shapes is None:
            return ends
        bends = self.shapes.points[self.shapes.first[edge] : self.shapes.first[edge + 1]]
        return np.concatenate([ends[:1], bends, ends[1:]])


def _names_cost(key: object) -> bool:
    return any(map(_names_cost, key)) if isinstance(key, tuple | list) else key == "cost"

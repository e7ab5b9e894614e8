"""Computing a spec's rows, by whichever search it asks for."""

from functools import cached_property

import numpy as np

from roadfront.arrays import Bools, Int64s, offsets
from roadfront.compiling.compiler import kernel
from roadfront.multigraph.computing.departures import Departures, without_near_ties
from roadfront.multigraph.computing.job_graph import JobGraph, job_graph
from roadfront.multigraph.computing.race import Race
from roadfront.multigraph.computing.reachability import (
    Reachability,
    reached_targets,
)
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import Clock
from roadfront.search.many_to_many.extremes import Extremes
from roadfront.search.many_to_many.mda import Mda
from roadfront.search.many_to_many.selection import Fronts
from roadfront.search.many_to_many.sweep import Sweep, within_tolerance

_Part = tuple[Int64s, Int64s, Int64s, Bools]
"""What the search from one port adds to a row: each target's place among the row's fronts, its own
`Fronts`, and whether any road leads there."""
_NO_PART: _Part = (
    np.empty(0, np.int64),
    np.zeros(1, np.int64),
    np.empty((0, 2), np.int64),
    np.empty(0, np.bool_),
)


class RowSearch:
    """The search for a spec's rows, on the network's hierarchy if it has one.

    The kernels' second cost is the objective that plays the part of time.

    Attributes:
        spec: The spec.
        ports: That spec by port, whose terminals are those of the selection.
        on_hierarchy: Whether the network has a hierarchy.
        graph: What is searched.
        selection: That graph's.
        is_final: Whether no better search is to be expected.
        departures: Those of the spec, if it has any.
        rows_done: How many rows it has computed.
    """

    def __init__(
        self,
        network: Network,
        spec: Spec,
        budget: Budget,
        graph: JobGraph | None = None,
        *,
        is_rough: bool = False,
    ) -> None:
        """Set a search up on the `graph` of another for the same spec, if there is one.

        Under traffic, one that `is_rough` finds extremes without the fronts. Its fastest path may
        then be a longer one that ties, but for rounding, with the true one.
        """
        graph = graph or job_graph(network, spec, budget)
        self.spec, self.ports, self.graph, self._budget = spec, spec.by_port, graph, budget
        self.selection, self.on_hierarchy = graph.selection, graph.is_contracted
        self.is_final = graph.is_contracted or graph.clock is not None
        self.departures = None if spec.departure is None else Departures(network, spec, graph.clock)
        self._has_quick_ends = graph.clock is None or is_rough
        self._number = {position: number for number, position in enumerate(self.ports.sources)}
        self._targets = self._target_fronts = self.ports.target_array.astype(np.int64)
        if spec.has_sides:
            sides, self._targets = (
                spec.ports.side[self._targets],
                spec.ports.terminal[self._targets],
            )
            self._target_fronts = WAYS * self._targets + sides
        self._race = Race("sweep", "mda")
        self.rows_done = 0

    @property
    def name(self) -> str:
        """What computes the next row: ``mda``, ``mda_on_hierarchy``, ``sweep`` or ``extremes``."""
        if self.spec.keep == "extremes" and self._has_quick_ends:
            return "extremes"
        return "mda_on_hierarchy" if self.on_hierarchy and self._leader == "mda" else self._leader

    @property
    def _leader(self) -> str:
        if self.spec.algorithm != "auto":
            return self.spec.algorithm
        return self._race.leader if self.on_hierarchy else "mda"

    @property
    def labels_settled(self) -> int:
        """The work of MDA* and of the search for extremes so far, the present row's included."""
        used = (vars(self).get(name) for name in ("mda", "_extremes"))
        return sum(search.labels_settled for search in used if search)

    @cached_property
    def mda(self) -> Mda:
        """The workspace of MDA*."""
        return Mda(self.selection, self._budget.limits.max_labels)

    @cached_property
    def sweep(self) -> Sweep:
        """The workspace of the sweep."""
        return Sweep(self.selection, self._budget, self.spec.tolerance)

    @cached_property
    def _extremes(self) -> Extremes:
        return Extremes(self.selection)

    def ports_of(self, source: int) -> list[tuple[int, Int64s]]:
        """Return a terminal's ports, each with the front in its row of every target's port."""
        if not self.spec.has_sides:
            return [(source, self._target_fronts)]
        ports = self.spec.ports
        return [(port, self._target_fronts + 2 * ports.side[port]) for port in ports.at([source])]

    def start(self, source: int, port: int) -> tuple[int, Int64s, Bools]:
        """Return a port's node in the selection, and per target its slack and if it is reached.

        The slack is -1 for a target that has no path, or that no path could reach in time.
        """
        number, allowed = self._number[port], self.spec.slack(source)
        slack, reached = _slack(self.graph.reachability, number, source, self._targets, allowed)
        if self.departures:
            slack = self.departures.to_search(source, slack)
        return number, slack, reached

    def clock(self, source: int) -> Clock | None:
        """Return the clock that the search from a terminal follows, if any."""
        return self.departures.clock(source) if self.departures else None

    def row(self, source: int, budget: Budget) -> Row:
        """Compute the row of the terminal at position `source`."""
        spec, parts = self.spec, [_NO_PART, _NO_PART]
        search = self._ends_of_fronts if spec.keep == "extremes" else self._fronts
        for at, (port, places) in enumerate(self.ports_of(source)):
            number, slack, reached = self.start(source, port)
            first, costs = search(number, slack, budget, self.clock(source))
            if self.departures:
                first, costs = self.departures.from_search(source, Fronts(first, costs))
            if spec.time_column == 0:
                costs = costs[reversed_fronts(first), ::-1]
            parts[at] = places, first, np.ascontiguousarray(costs), reached
        self.rows_done += 1
        ways = WAYS if spec.has_sides else 1
        row = Row.of(*_assemble(len(spec.stops), ways, self._targets, (parts[0], parts[1])))
        if (on_open_map := self.graph.but_for_closures) is None:
            return row
        had_road = np.zeros_like(row.late)
        for port, _ in self.ports_of(source):
            had_road[self._targets[reached_targets(on_open_map, self._number[port])]] = True
        return row._replace(closed=had_road & ~row.late & (np.diff(row.first) == 0))

    def _fronts(self, number: int, slack: Int64s, budget: Budget, clock: Clock | None) -> Fronts:
        def search(algorithm: str, budget: Budget) -> Fronts:
            if algorithm == "sweep":
                return self.sweep.fronts(number, slack, budget)
            fronts = self.mda.fronts(number, slack, budget, clock=clock)
            if clock is not None:
                fronts = without_near_ties(fronts, clock.tick)
            return within_tolerance(fronts, self.spec.tolerance) if self.spec.tolerance else fronts

        if self.spec.algorithm == "auto" and self.on_hierarchy:
            return self._race.run(search, budget)
        return search(self._leader, budget)

    def _ends_of_fronts(
        self, number: int, slack: Int64s, budget: Budget, clock: Clock | None
    ) -> Fronts:
        """Return each front's two ends. Where the shortest path is late, that takes the front."""
        if not self._has_quick_ends:
            return _ends(self._fronts(number, slack, budget, clock))
        ends = self._extremes.fronts(number, slack, budget, clock)
        sizes = ends.first[1:] - ends.first[:-1]
        targets = np.flatnonzero(sizes == 2)
        targets = targets[ends.costs[ends.first[targets], 1] > slack[targets]]
        if not len(targets):
            return ends
        own_slack = np.full_like(slack, -1)
        own_slack[targets] = slack[targets]
        fronts = self._fronts(number, own_slack, budget, clock)
        ends.costs[ends.first[targets]] = fronts.costs[fronts.first[targets]]
        same = targets[np.diff(fronts.first)[targets] == 1]
        sizes[same] = 1
        return Fronts(offsets(sizes), np.delete(ends.costs, ends.first[same], axis=0))


@kernel
def _slack(
    known: Reachability, number: int, source: int, targets: Int64s, allowed: Int64s
) -> tuple[Int64s, Bools]:
    """Return what `RowSearch.start` does, given the time that is `allowed` to each terminal."""
    reached, slack = reached_targets(known, number), np.empty(len(targets), np.int64)
    for at, target in enumerate(targets):
        reached[at] &= target != source
        slack[at] = max(allowed[target], -1) if reached[at] else -1
    return slack, reached


@kernel
def _assemble(
    terminals: int, ways: int, targets: Int64s, parts: tuple[_Part, _Part]
) -> tuple[Int64s, Int64s, Bools]:
    """Return the fronts, costs and late terminals of a row that has so many fronts per terminal."""
    fronts, late = np.zeros(terminals * ways + 1, np.int64), np.zeros(terminals, np.bool_)
    for places, first, _, reached in parts:
        for at in range(len(places)):
            fronts[places[at] + 1] = first[at + 1] - first[at]
            late[targets[at]] |= reached[at]
    fronts = np.cumsum(fronts)
    for terminal in range(terminals):
        late[terminal] &= fronts[ways * terminal] == fronts[ways * (terminal + 1)]
    if ways == 1:
        return fronts, parts[0][2], late
    row = np.empty((fronts[-1], 2), np.int64)
    for places, first, costs, _ in parts:
        for at in range(len(places)):
            shift = fronts[places[at]] - first[at]
            for edge in range(first[at], first[at + 1]):
                new, old = np.uint64(edge + shift), np.uint64(edge)
                row[new, 0], row[new, 1] = costs[old, 0], costs[old, 1]
    return fronts, row, late


def _ends(fronts: Fronts) -> Fronts:
    filled = np.flatnonzero(np.diff(fronts.first))
    kept = np.union1d(fronts.first[filled], fronts.first[filled + 1] - 1)
    return Fronts(np.searchsorted(kept, fronts.first), fronts.costs[kept])


def reversed_fronts(first: Int64s) -> Int64s:
    """Return the order that reverses each front."""
    mirrors: Int64s = np.repeat(first[:-1] + first[1:] - 1, np.diff(first))
    return mirrors - np.arange(first[-1])

"""The road paths of a row's edges, which are not stored but found again.

An efficient path is found by MDA*, which keeps its labels' parents this time. Under a tolerance, a
sweep may have kept a path that is not efficient. Only the same sweep finds that again, so it is
replayed. Where that does not give the stored costs, as on another hierarchy, the edge gets the
efficient path that is no longer and no slower, with that path's own costs.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, offsets, ranges
from roadfront.compiling.compiler import kernel
from roadfront.errors import LimitError, RoadfrontError
from roadfront.hierarchies import known_hierarchy
from roadfront.multigraph.computing.job_graph import has_own_hierarchy, job_graph
from roadfront.multigraph.computing.row_search import RowSearch, reversed_fronts
from roadfront.multigraph.computing.terminal_arcs import job_area, only_links, with_stretches
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.hierarchy.model import Hierarchy, unpack
from roadfront.search.many_to_many.retracing import retrace
from roadfront.search.many_to_many.selection import NO_ARC, Fronts
from roadfront.search.many_to_many.thinning import expand_bypasses

ArcEnds = tuple[Int32s, Int32s, Bools, Int32s, int]
"""Per arc, its tail, its head, whether it costs nothing, and its edge; and the number of nodes."""
_KEPT = "selection of the last tolerant result"
_EDGES_AT_ONCE = 1 << 19
"""About how many road edges a batch of paths holds."""


class Paths(NamedTuple):
    """Paths end to end: path ``p`` is ``steps[first[p]:first[p + 1]]``."""

    first: Int64s
    steps: Int32s

    def take(self, chosen: Int64s) -> "Paths":
        """Return some of the paths."""
        sizes = self.first[chosen + 1] - self.first[chosen]
        return Paths(offsets(sizes), self.steps[ranges(self.first[chosen], sizes)])

    def renumbered(self, count: int) -> tuple[Int64s, "Paths"]:
        """Return which of `count` possible steps are used, and the paths as places in that list."""
        is_used, place = np.zeros(count, np.bool_), np.empty(count, np.int32)
        steps = self.steps.astype(np.intp)
        is_used[steps] = True
        used = np.flatnonzero(is_used)
        place[used] = np.arange(len(used))
        return used, Paths(self.first, place.take(steps))


class RowPaths:
    """Finds the paths of one multigraph."""

    def __init__(
        self,
        network: Network,
        whole: Spec,
        in_view: Spec,
        budget: Budget,
        *,
        is_swept: bool = False,
    ) -> None:
        """Prepare for the pairs `in_view`, which are some of those of the `whole` multigraph."""
        self._budget = budget
        if not whole.tolerance:
            self._search = RowSearch(network, replace(in_view, algorithm="mda"), budget)
            return
        # A replay needs the selection of all terminals, which takes far longer than one sweep.
        hierarchy = None if whole.closed else known_hierarchy(network, whole.objectives)
        last = network.attached.get(_KEPT)
        if last is None or last[0] is not hierarchy or last[1] != whole:
            # An area's hierarchy is the one that was swept, unless the network had its own by then.
            in_area = is_swept and bool(job_area(network, whole, budget).key)
            in_area = in_area and (not hierarchy or has_own_hierarchy(network, whole, budget))
            graph = job_graph(network, whole, budget, contracts_area=in_area)
            last = network.attached[_KEPT] = hierarchy, whole, graph
        self._search = RowSearch(network, whole, budget, last[2])

    def of_row(self, source: int, row: Row) -> Iterator[tuple[Paths, Int64s]]:
        """Yield in batches the network's edges along each edge of a row, and the paths' costs."""
        spec, (network, hierarchy, *_) = self._search.spec, self._search.graph
        for paths, costs in self._in_order(source, row):
            is_link = paths.steps > NO_ARC
            edges = np.ones(len(paths.steps), np.int64)
            edges[is_link] = hierarchy.length[paths.steps[is_link]]
            batch = offsets(edges)[paths.first[:-1]] // _EDGES_AT_ONCE
            for chosen in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
                roads = road_edges(network, spec.objectives, hierarchy, paths.take(chosen))
                yield roads, costs[chosen]

    def _in_order(self, source: int, row: Row) -> Iterator[tuple[Paths, Int64s]]:
        """Yield the paths of a row as the selection's ids. With sides, they come all at once."""
        search, found, places = self._search, [], []
        for port, fronts in search.ports_of(source):
            sizes = np.diff(row.fronts)[fronts]
            places.append(ranges(row.fronts[fronts], sizes))
            wanted = Fronts(offsets(sizes), row.costs.take(places[-1], axis=0))
            found.append(self._from_port(source, port, wanted))
        if not search.spec.has_sides:
            yield from found[0]
        elif parts := [part for each in found for part in each]:
            some, costs = zip(*parts, strict=True)
            first = offsets(np.concatenate([np.diff(each.first) for each in some]))
            paths = Paths(first, np.concatenate([each.steps for each in some]))
            order = np.argsort(np.concatenate(places))
            yield paths.take(order), np.concatenate(costs)[order]

    def _from_port(self, source: int, port: int, wanted: Fronts) -> Iterator[tuple[Paths, Int64s]]:
        is_reversed = self._search.spec.time_column == 0
        if is_reversed:
            wanted = wanted._replace(costs=wanted.costs[reversed_fronts(wanted.first), ::-1].copy())
        for sizes, found, costs in self._arc_ids(source, port, wanted) if len(wanted.costs) else ():
            paths = Paths(*expand_bypasses(self._search.selection, *found))
            if is_reversed:
                order = reversed_fronts(offsets(sizes))
                yield paths.take(order), costs[order, ::-1].copy()
            else:
                yield paths, costs

    def _arc_ids(
        self, source: int, port: int, wanted: Fronts
    ) -> Iterator[tuple[Int64s, Paths, Int64s]]:
        """Yield for some targets at a time their fronts' sizes, paths of arc ids, and costs."""
        search, sizes = self._search, np.diff(wanted.first)
        number, slack, _ = search.start(source, port)
        if search.on_hierarchy and search.spec.tolerance and search.spec.algorithm != "mda":
            try:
                search.sweep.fronts(number, slack, self._budget)
                found = retrace(
                    search.selection, search.sweep.space, self._searched(source, wanted)
                )
            except LimitError:
                found = None
            if found:  # or else another search computed this row
                yield sizes, Paths(*found), wanted.costs
                return
        yield from self._by_mda(source, number, np.flatnonzero(sizes), wanted)

    def _searched(self, source: int, wanted: Fronts) -> Fronts:
        """Return some fronts with the times that the search counts."""
        if not (departures := self._search.departures):
            return wanted
        times = departures.to_search(source, wanted.costs[:, 1])
        return wanted._replace(costs=np.column_stack([wanted.costs[:, 0], times]))

    def _by_mda(
        self, source: int, number: int, targets: Int64s, wanted: Fronts
    ) -> Iterator[tuple[Int64s, Paths, Int64s]]:
        mda, sizes = self._search.mda, np.diff(wanted.first)[targets]
        slack = np.full(len(wanted.first) - 1, -1, np.int64)
        slack[targets] = wanted.costs[wanted.first[targets], 1]
        departures, clock = self._search.departures, self._search.clock(source)
        if departures:  # one more allows for rounding
            slack = departures.to_search(source, slack + (slack >= 0))
        try:
            fronts = mda.fronts(number, slack, self._budget, trace=True, clock=clock)
        except LimitError:  # tracing keeps more labels than the row's own search did
            if len(targets) == 1:
                raise
            for half in np.array_split(targets, 2):
                yield from self._by_mda(source, number, half, wanted)
            return
        if departures:
            departures.convert(source, fronts.costs)
        paths, costs = Paths(*mda.paths()), fronts.costs
        if not np.array_equal(np.diff(fronts.first)[targets], sizes) or self._search.spec.tolerance:
            places = _places(fronts, targets, wanted)
            paths, costs = paths.take(places), costs[places]
        yield sizes, paths, costs


def road_edges(
    network: Network, objectives: tuple[str, str], hierarchy: Hierarchy, paths: Paths
) -> Paths:
    """Expand a selection's ids into the whole network's edges, with the stretch at either end."""
    first, edges = expand(hierarchy, arc_ends(network, objectives), *paths)
    return Paths(first, network.origin.edges[edges] if network.origin else edges)


def arc_ends(network: Network, objectives: tuple[str, str]) -> ArcEnds:
    """Return what `expand` needs of a network."""
    arcs, (one, other) = network.arcs, (network.arc_costs(name).values for name in objectives)
    is_free = network.derived(("free arcs", objectives), lambda: (one == 0) & (other == 0))
    return arcs.tail, arcs.head, is_free, arcs.edge, len(arcs.junction)


@kernel
def expand(
    hierarchy: Hierarchy, arcs: ArcEnds, first: Int64s, ids: Int32s
) -> tuple[Int64s, Int32s]:
    """Do as `road_edges` does."""
    tail, head, is_free, edge, node_count = arcs
    first_link, links = only_links(first, ids)
    first_arc, used = unpack(hierarchy, first_link, links, tail, head, is_free, node_count)
    for at in range(len(used)):
        used[at] = edge[used[at]]
    return with_stretches(first, ids, first_arc, used)


def _places(fronts: Fronts, targets: Int64s, wanted: Fronts) -> Int64s:
    """Return for the `wanted` costs to some targets the efficient ones that are no worse."""
    places = []
    for target in targets.tolist():
        start, front = fronts.first[target], fronts.costs[slice(*fronts.first[target : target + 2])]
        own = wanted.costs[slice(*wanted.first[target : target + 2])]
        at = np.searchsorted(front[:, 0], own[:, 0], "right") - 1
        if at[0] < 0 or (front[at, 1] > own[:, 1]).any():
            raise RoadfrontError(
                "This multigraph's costs do not fit its network. Compute it again."
            )
        places.append(start + at)
    return np.concatenate(places)

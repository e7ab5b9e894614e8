"""The road paths of a row's edges, which are not stored but found again.

An efficient path is found by MDA*, which keeps its labels' parents this time. Under a tolerance, a
sweep may have kept a path that is not efficient. Only the same sweep finds that again: over the
same hierarchy, for all the same terminals. So how a tolerant sweep chooses is part of the stored
format.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, offsets, ranges
from roadfront.errors import LimitError, RoadfrontError
from roadfront.multigraph.computing.row_search import RowSearch, reversed_fronts
from roadfront.multigraph.computing.terminal_arcs import stretch_edge
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.hierarchy.model import Hierarchy, unpack
from roadfront.search.many_to_many.retracing import retrace
from roadfront.search.many_to_many.selection import NO_ARC, Fronts
from roadfront.search.many_to_many.thinning import expand_bypasses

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

    def __init__(self, network: Network, whole: Spec, in_view: Spec, budget: Budget) -> None:
        """Prepare for the pairs `in_view`, which are some of those of the `whole` multigraph."""
        self._network, self._budget = network, budget
        spec = whole if whole.tolerance else replace(in_view, algorithm="mda")
        self._search = RowSearch(network, spec, budget)

    def of_row(self, source: int, row: Row) -> Iterator[Paths]:
        """Yield the network's edges along each edge of a row, in the row's order, in batches."""
        spec, hierarchy = self._search.spec, self._search.hierarchy
        for paths in self._in_order(source, row):
            is_link = paths.steps > NO_ARC
            edges = np.ones(len(paths.steps), np.int64)
            edges[is_link] = hierarchy.length[paths.steps[is_link]]
            batch = offsets(edges)[paths.first[:-1]] // _EDGES_AT_ONCE
            for chosen in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
                yield road_edges(self._network, spec.objectives, hierarchy, paths.take(chosen))

    def _in_order(self, source: int, row: Row) -> Iterator[Paths]:
        """Yield the paths of a row as the selection's ids. With sides, they come all at once."""
        search, found, places = self._search, [], []
        for port, fronts in search.ports_of(source):
            sizes = np.diff(row.fronts)[fronts]
            places.append(ranges(row.fronts[fronts], sizes))
            wanted = Fronts(offsets(sizes), row.costs.take(places[-1], axis=0))
            found.append(self._from_port(source, port, wanted))
        if not search.spec.has_sides:
            yield from found[0]
        elif parts := [paths for each in found for paths in each]:
            first = offsets(np.concatenate([np.diff(each.first) for each in parts]))
            paths = Paths(first, np.concatenate([each.steps for each in parts]))
            yield paths.take(np.argsort(np.concatenate(places)))

    def _from_port(self, source: int, port: int, wanted: Fronts) -> Iterator[Paths]:
        is_reversed = self._search.spec.time_column == 0
        if is_reversed:
            wanted = wanted._replace(costs=wanted.costs[reversed_fronts(wanted.first), ::-1].copy())
        for sizes, found in self._arc_ids(source, port, wanted) if len(wanted.costs) else ():
            paths = Paths(*expand_bypasses(self._search.selection, *found))
            yield paths.take(reversed_fronts(offsets(sizes))) if is_reversed else paths

    def _arc_ids(self, source: int, port: int, wanted: Fronts) -> Iterator[tuple[Int64s, Paths]]:
        """Yield for some targets at a time their fronts' sizes, and their paths of arc ids."""
        search, sizes = self._search, np.diff(wanted.first)
        number, slack, _ = search.start(source, port)
        if search.on_hierarchy and search.spec.tolerance and search.spec.algorithm != "mda":
            try:
                search.sweep.fronts(number, slack, self._budget)
                found = retrace(search.selection, search.sweep.space, wanted)
            except LimitError:
                found = None
            if found:  # or else MDA* computed this row
                yield sizes, Paths(*found)
                return
        yield from self._by_mda(number, np.flatnonzero(sizes), wanted)

    def _by_mda(
        self, number: int, targets: Int64s, wanted: Fronts
    ) -> Iterator[tuple[Int64s, Paths]]:
        mda, sizes = self._search.mda, np.diff(wanted.first)[targets]
        slack = np.full(len(wanted.first) - 1, -1, np.int64)
        slack[targets] = wanted.costs[wanted.first[targets], 1]
        try:
            fronts = mda.fronts(number, slack, self._budget, trace=True)
        except LimitError:  # tracing keeps more labels than the row's own search did
            if len(targets) == 1:
                raise
            for half in np.array_split(targets, 2):
                yield from self._by_mda(number, half, wanted)
            return
        paths = Paths(*mda.paths())
        if not np.array_equal(np.diff(fronts.first)[targets], sizes) or self._search.spec.tolerance:
            paths = paths.take(_places(fronts, targets, wanted))
        yield sizes, paths


def road_edges(
    network: Network, objectives: tuple[str, str], hierarchy: Hierarchy, paths: Paths
) -> Paths:
    """Expand a selection's ids into edges, with the stretch of a road at either end."""
    arcs, (first, ids) = network.arcs, paths
    one, other = (network.arc_costs(name).values for name in objectives)
    is_free = network.derived(("free arcs", objectives), lambda: (one | other) == 0)
    is_link = ids > NO_ARC
    first_arc, used = unpack(
        hierarchy, offsets(is_link)[first], ids[is_link], arcs.tail, arcs.head, is_free
    )
    start, end = ids[first[:-1]], ids[first[1:] - 1]
    starts_on_road, ends_on_road = start < NO_ARC, (end < NO_ARC) & (np.diff(first) > 1)
    if not (starts_on_road | ends_on_road).any():
        return Paths(first_arc, arcs.edge.take(used))
    first = offsets(np.diff(first_arc) + starts_on_road + ends_on_road)
    edges, is_whole = np.empty(first[-1], np.int32), np.ones(first[-1], np.bool_)
    for at, stretches in (
        (first[:-1][starts_on_road], start[starts_on_road]),
        (first[1:][ends_on_road] - 1, end[ends_on_road]),
    ):
        edges[at], is_whole[at] = stretch_edge(stretches), False
    edges[is_whole] = arcs.edge.take(used)
    return Paths(first, edges)


def _places(fronts: Fronts, targets: Int64s, wanted: Fronts) -> Int64s:
    """Return where the `wanted` costs to some targets stand among the exact `fronts`."""
    places = []
    for target in targets.tolist():
        start, front = fronts.first[target], fronts.costs[slice(*fronts.first[target : target + 2])]
        own = wanted.costs[slice(*wanted.first[target : target + 2])]
        at = np.searchsorted(front[:, 0], own[:, 0])
        if at[-1] == len(front) or (front[at] != own).any():
            raise RoadfrontError(
                "The paths of this multigraph cannot be found again, since its network's "
                "hierarchy has changed. Compute it again."
            )
        places.append(start + at)
    return np.concatenate(places)

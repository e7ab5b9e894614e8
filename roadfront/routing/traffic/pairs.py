"""The efficient paths from one port to another, for any departures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.computing.row_paths import Paths, road_edges
from roadfront.multigraph.computing.timed_selection import timed_selection
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.clock import NEVER, path_times
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.paths import trace
from roadfront.search.base.vector_graph import BothWays, VectorGraph
from roadfront.search.many_to_many.thinning import expand_bypasses
from roadfront.search.pareto.astar import floors_to, search_from


class Found(NamedTuple):
    """Paths of slots in order of their `outlay`, which is as the spec scales it."""

    outlay: Int64s
    paths: Paths


class PairSearch:
    """Searches between the ports of a spec's terminals.

    Attributes:
        clock: The traffic on the slots of its paths.
    """

    def __init__(self, network: Network, spec: Spec, budget: Budget) -> None:
        self._objectives, self._budget = spec.objectives, budget
        everyone = tuple(range(len(spec.stops)))
        ports = replace(spec, sources=everyone, targets=everyone).by_port
        found = timed_selection(network, ports, budget)
        self._network, self._hierarchy, self._selection, self.clock = found
        forward, backward = self._selection.forward, self._selection.backward
        slots = np.arange(len(forward.time), dtype=np.int32)
        by_slot = forward._replace(graph=forward.graph._replace(arc=slots))
        self._graphs = BothWays(_as_vectors(by_slot), _as_vectors(backward))
        self._terminal = spec.ports.terminal
        self._pair: tuple[int, int] | None = None
        self._floors: Int64s | None = None

    def paths(self, source: int, target: int, seeds: Int64s) -> Found:
        """Return the paths that are efficient after some rows of (outlay so far, departure)."""
        targets = np.array([self._selection.first_target + target], np.int32)
        pair = int(self._terminal[source]), target  # a terminal's two ports share the floors
        if self._pair != pair or self._floors is None:
            self._pair, self._floors = pair, floors_to(self._graphs, source, targets, self._budget)
            self._budget.check(HALTED if self._budget.halted else DONE)
        if self._floors is None:
            return Found(np.empty(0, np.int64), Paths(np.zeros(1, np.int64), np.empty(0, np.int32)))
        least = seeds.min(axis=0)
        clock, starts = self.clock.leaving_at(least[1]), seeds - least
        starts[:, 1] = starts[:, 1].clip(max=NEVER // clock.tick) * clock.tick
        outcome, space, count, _ = search_from(
            self._graphs,
            self._floors,
            (source, starts),
            targets,
            self._budget,
            clock,
            is_short=True,
        )
        self._budget.check(outcome)
        first, slots = trace(space.labels, space.ends[:count])
        lengths = self._selection.forward.outlay.take(slots)
        return Found(np.add.reduceat(lengths, first[:-1]), Paths(first, slots))

    def front(self, source: int, target: int, departure: int) -> tuple[Int64s, Paths]:
        """Return the efficient rows of (outlay, time in millionths) and their paths."""
        outlay, paths = self.paths(source, target, np.array([[0, departure]]))
        times = self.clock.millionths(path_times(self.clock.leaving_at(departure), *paths))
        return np.column_stack([outlay, times]), paths

    def roads(self, paths: Paths) -> Paths:
        """Return the network's edges along some paths."""
        ids = self._selection.forward.graph.arc[paths.steps]
        links = Paths(*expand_bypasses(self._selection, paths.first, ids))
        return road_edges(self._network, self._objectives, self._hierarchy, links)


def _as_vectors(graph: CostGraph) -> VectorGraph:
    return VectorGraph(graph.graph, np.stack([graph.outlay, graph.time]))

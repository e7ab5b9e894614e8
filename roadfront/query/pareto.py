"""Every efficient trade-off between two nodes, over two or more objectives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from roadfront.arrays import Int32s
from roadfront.hierarchies import known_hierarchy, search_order
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.weights import MAX_TOTAL
from roadfront.query.checks import NetworkChecker
from roadfront.query.departure import NO_DEPARTURE
from roadfront.query.paths import build_paths, end_to_end, limit_stats
from roadfront.query.result import PathResult, Status
from roadfront.query.timed import timed_graphs, timed_paths
from roadfront.query.toy import toy_network
from roadfront.search.base.budget import DONE, Budget
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.base.paths import simple_path, trace
from roadfront.search.base.vector_graph import BothWays, both_ways
from roadfront.search.hierarchy.model import Hierarchy, uncontracted, unpack
from roadfront.search.pareto.astar import astar_front
from roadfront.search.pareto.corridor import corridor
from roadfront.search.pareto.martins import joined_walks, martins_front

ALGORITHMS = ("auto", "martins", "bidirectional")

MAX_PATHS_AT_LIMIT = 1_000
"""A search that is cut short may hold millions of paths, which would take long to write out."""


@dataclass(frozen=True, kw_only=True)
class ParetoQuery:
    """What to search for. `source` and `target` are the network's node numbers."""

    source: int
    target: int
    objectives: tuple[str, ...]
    algorithm: str
    time_limit: float | None
    departure: float | None


def pareto_paths(
    network: Network,
    source: Id,
    target: Id,
    *,
    objectives: Sequence[str] = ("distance", "time"),
    algorithm: str = "auto",
    time_limit: float | None = None,
    departure: float | str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> PathResult:
    """Find one path for each non-dominated cost vector, in rising order of the objectives.

    Args:
        network: The roads. If it has been prepared for these objectives, ``auto`` uses that.
        source: The id of the first node.
        target: The id of the last node. If it is `source`, the answer is the path of no edges.
        objectives: Two or more attributes with no negative values.
        algorithm: ``auto``, or ``martins`` or ``bidirectional`` to compare with. All give the same
            cost vectors.
        time_limit: Seconds, after which the answer is the efficient paths found so far, with the
            status ``limit``.
        departure: On a network with traffic, a clock time such as ``08:00``, or a number in the
            unit of ``time``. Without it, times are the usual ones.
        limits: Bounds on the labels, past which the status is ``limit`` too.

    Raises:
        InputError: If a node, attribute or option is bad; it lists every fault.
    """
    query = check_pareto(
        network,
        source,
        target,
        objectives=objectives,
        algorithm=algorithm,
        time_limit=time_limit,
        departure=departure,
    )
    budget, hierarchy = Budget(limits), known_hierarchy(network, query.objectives)
    return interruptibly(budget, lambda: solve_pareto(network, query, budget, hierarchy))


def check_pareto(
    network: Network,
    source: Id,
    target: Id,
    *,
    objectives: Sequence[str] = ("distance", "time"),
    algorithm: str = "auto",
    time_limit: float | None = None,
    departure: float | str | None = None,
) -> ParetoQuery:
    """Check the arguments of `pareto_paths`, without running a kernel."""
    checker = NetworkChecker(network)
    query = ParetoQuery(
        source=checker.node(source, "source"),
        target=checker.node(target, "target"),
        objectives=(names := _check_objectives(checker, objectives)),
        algorithm=checker.algorithm(algorithm, ALGORITHMS),
        time_limit=checker.time_limit(time_limit),
        departure=checker.departure(departure, names),
    )
    checker.faults.refuse()
    return query


def _check_objectives(checker: NetworkChecker, given: Any) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Sequence) and not isinstance(given, str) else ()
    if len(names) < 2 or any(names.count(name) > 1 for name in names):
        attributes = checker.network.attributes
        detail = f"objectives is {given!r}; list two or more of {attributes}, each once."
        checker.fault("objectives", detail)
    weights = [checker.attribute(name, "objectives") for name in names]
    if sum(each.total for each in weights if each) > 4 * MAX_TOTAL:
        detail = "The objectives are too large to be added exactly; use larger units or fewer."
        checker.fault("objectives", detail)
    return names


def solve_pareto(
    network: Network, query: ParetoQuery, budget: Budget, hierarchy: Hierarchy | None
) -> PathResult:
    """Answer a checked query. The budget is halted at the query's time limit.

    `hierarchy`, if there is one, is that of `Network.arcs` for the query's two objectives.
    """
    traffic, clock, warnings = network.traffic, None, pareto_warnings(network, query)
    follows_clock = query.departure is not None and traffic is not None and not traffic.is_uniform
    if follows_clock:
        query = replace(query, algorithm="auto")
    if query.algorithm != "auto" or follows_clock:
        hierarchy = None
    stats: dict[str, Any] = {"algorithm": query.algorithm, "hierarchy": hierarchy is not None}
    if query.source == query.target:
        paths = build_paths(network, query.source, np.zeros(2, np.int64), np.empty(0, np.int32))
        return PathResult("optimal", paths, {**stats, "labels": 0, "found": 1}, warnings=warnings)
    if query.time_limit is not None:
        warm_up()  # compiling is not searching
    with budget.within(query.time_limit):
        source, targets = query.source, network.nodes_at(query.target)
        if follows_clock:
            graphs, clock = timed_graphs(network, query.objectives, query.departure or 0)
        elif hierarchy is None:
            graphs = _graphs(network, query.objectives)
        else:
            graphs, links = _corridor(hierarchy, query, targets)
            source, targets = 0, np.arange(1, len(targets) + 1, dtype=np.int32)
        if query.algorithm == "auto":
            searched = astar_front(graphs, source, targets, budget, clock)
        else:
            both = query.algorithm == "bidirectional"
            searched = martins_front(graphs, source, targets, budget, bidirectional=both)
    outcome, pool, stats["found"], stats["labels"] = searched

    ends = pool.ends[: stats["found"]]
    status: Status = "optimal" if len(ends) else "infeasible"
    if outcome != DONE:
        status, stats["limit"] = "limit", limit_stats(outcome, budget, query.time_limit)
        ends = ends[:: max(1, -(-len(ends) // MAX_PATHS_AT_LIMIT))].copy()
    tail, head = network.arcs.tail, network.arcs.head
    if query.algorithm == "auto":
        first, arcs = trace(pool.labels, ends)
    else:  # a join may close a loop of zero cost
        walks = joined_walks(pool, ends)
        first, arcs = end_to_end([simple_path(walk, tail, head, targets) for walk in walks])
    if hierarchy is not None:
        first, arcs = unpack(hierarchy, first, links[arcs], tail, head)
    paths = build_paths(network, query.source, first, arcs)
    if query.departure is not None:
        paths = timed_paths(network, paths, (first, arcs), query.objectives, query.departure)
    paths.sort(key=lambda path: [path.totals[name] for name in query.objectives])
    return PathResult(status, paths, stats, warnings=warnings)


def pareto_warnings(network: Network, query: ParetoQuery) -> tuple[str, ...]:
    """Return what is known before the search."""
    return (NO_DEPARTURE,) * (network.traffic is not None and query.departure is None)


def _graphs(network: Network, objectives: tuple[str, ...]) -> BothWays:
    def build() -> BothWays:
        arcs = network.arcs
        weights = np.stack([network.arc_costs(name).values for name in objectives])
        return both_ways(len(arcs.junction), arcs.tail, arcs.head, weights)

    return network.derived(("pareto graphs", objectives), build)


def _corridor(hierarchy: Hierarchy, query: ParetoQuery, targets: Int32s) -> tuple[BothWays, Int32s]:
    """Return the query's part of a hierarchy, and the link of each of its arcs."""
    selected = corridor(hierarchy, np.array([query.source, *targets], np.int32))
    in_order = search_order(query.objectives) == query.objectives
    weights = selected.weights if in_order else selected.weights[::-1]
    return both_ways(selected.node_count, selected.tail, selected.head, weights), selected.link


@cache
def warm_up() -> None:
    """Compile every kernel that a Pareto query may need."""
    network = toy_network()
    for algorithm in ("auto", "martins"):
        pareto_paths(network, 0, 1, algorithm=algorithm)
    # A hierarchy that is all core needs no contraction, whose kernels are slow to compile.
    arcs = network.arcs
    costs = network.arc_costs("distance").values, network.arc_costs("time").values
    core = uncontracted(len(arcs.junction), arcs.tail, arcs.head, *costs)
    solve_pareto(network, check_pareto(network, 0, 1), Budget(), core)

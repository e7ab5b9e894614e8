"""Every efficient trade-off between two nodes, over two or more objectives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from roadfront.areas import Between, area_between, whole_area
from roadfront.arrays import Int32s, offsets
from roadfront.closures.edges import check_closed
from roadfront.hierarchies import known_hierarchy, search_order
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.avoided import avoid_warnings
from roadfront.network.ids import Id
from roadfront.network.model import Network, Prices
from roadfront.network.weights import MAX_TOTAL
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.open_roads import open_roads
from roadfront.query.checks import NetworkChecker
from roadfront.query.departure import NO_DEPARTURE
from roadfront.query.graphs import area_graphs
from roadfront.query.paths import build_paths, end_to_end, limit_stats
from roadfront.query.result import PathResult, Status
from roadfront.query.timed import timed_graphs, timed_paths
from roadfront.query.toy import toy_network
from roadfront.readers.prices import price_warnings, priced
from roadfront.search.base.budget import DONE, HALTED, Budget, HaltedError
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.base.paths import simple_path, trace
from roadfront.search.base.vector_graph import BothWays, VectorGraph
from roadfront.search.hierarchy.model import Hierarchy, uncontracted, unpack
from roadfront.search.many_to_many.selection import NO_ARC, ArcList, Ends, select
from roadfront.search.pareto.astar import astar_front
from roadfront.search.pareto.martins import joined_walks, martins_front

ALGORITHMS = ("auto", "martins", "bidirectional")

MAX_PATHS_AT_LIMIT = 1_000
"""A search that is cut short may hold millions of paths, which would take long to write out."""


@dataclass(frozen=True, kw_only=True)
class ParetoQuery:
    """What to search for. `source` and `target` are the network's node numbers.

    `prices` and `closed` are as a multigraph's spec has them. `warnings` precede the search.
    """

    source: int
    target: int
    objectives: tuple[str, ...]
    algorithm: str
    time_limit: float | None
    departure: float | None
    prices: Prices
    closed: str
    warnings: tuple[str, ...]


def pareto_paths(
    network: Network,
    source: Id,
    target: Id,
    *,
    objectives: Sequence[str] = USUAL_OBJECTIVES,
    algorithm: str = "auto",
    time_limit: float | None = None,
    departure: float | str | None = None,
    prices: Mapping[str, float] | str | None = None,
    closed: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> PathResult:
    """Find one path for each non-dominated cost vector, in rising order of the objectives.

    Args:
        network: The roads. If it has been prepared for these objectives, ``auto`` uses that.
        source: The id of the first node.
        target: The id of the last node. If it is `source`, the answer is the path of no edges.
        objectives: Two or more attributes with no negative values. The default is as for
            `compute_multigraph`.
        algorithm: ``auto``, or ``martins`` or ``bidirectional`` to compare with. All give the same
            cost vectors.
        time_limit: Seconds, after which the answer is the efficient paths found so far, with the
            status ``limit``.
        departure: On a network with traffic, a clock time such as ``08:00``, or a number in the
            unit of ``time``. Without it, times are the usual ones.
        prices: As for `compute_multigraph`.
        closed: Likewise.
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
        prices=prices,
        closed=closed,
    )
    network = priced(network, query.prices)
    budget, hierarchy = Budget(limits), known_hierarchy(network, query.objectives)
    return interruptibly(budget, lambda: solve_pareto(network, query, budget, hierarchy))


def check_pareto(
    network: Network,
    source: Id,
    target: Id,
    *,
    objectives: Sequence[str] = USUAL_OBJECTIVES,
    algorithm: str = "auto",
    time_limit: float | None = None,
    departure: float | str | None = None,
    prices: Any = None,
    closed: Any = None,
) -> ParetoQuery:
    """Check the arguments of `pareto_paths`."""
    checker = NetworkChecker(network)
    closures, network = check_closed(network, closed), priced(network, prices)
    checker.network, objectives = network, objectives_for(objectives, bool(network.prices))
    query = ParetoQuery(
        source=checker.node(source, "source"),
        target=checker.node(target, "target"),
        objectives=(names := _check_objectives(checker, objectives)),
        algorithm=checker.algorithm(algorithm, ALGORITHMS),
        time_limit=checker.time_limit(time_limit),
        departure=checker.departure(departure, names),
        prices=network.prices,
        closed=closures.edges,
        warnings=(*price_warnings(network, names), *closures.warnings),
    )
    checker.faults.refuse()
    untimed = [NO_DEPARTURE] * (network.traffic is not None and query.departure is None)
    cut_off = avoid_warnings(network, {source: query.source, target: query.target})
    return replace(query, warnings=(*query.warnings, *cut_off, *untimed))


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
    traffic, warnings = network.traffic, query.warnings
    follows_clock = query.departure is not None and traffic is not None and not traffic.is_uniform
    if follows_clock:
        query = replace(query, algorithm="auto")
    if query.algorithm != "auto" or follows_clock or query.closed:
        hierarchy = None
    stats: dict[str, Any] = {"algorithm": query.algorithm, "hierarchy": hierarchy is not None}

    def without_paths(status: Status) -> PathResult:
        return PathResult(status, [], {**stats, "found": 0, "labels": 0}, warnings=warnings)

    if query.source == query.target:
        paths = build_paths(network, query.source, np.zeros(2, np.int64), np.empty(0, np.int32))
        return PathResult("optimal", paths, {**stats, "labels": 0, "found": 1}, warnings=warnings)
    if query.time_limit is not None:
        warm_up(query.algorithm)  # compiling is not searching
    with budget.within(query.time_limit):
        between, clock = partial(_between, query, follows_clock), None
        try:
            network = open_roads(network, query.closed, between, budget)
            area = None
            if hierarchy is None and query.algorithm == "auto":
                area = area_between(network, between(network), budget)
        except HaltedError:
            stats["limit"] = limit_stats(HALTED, budget, query.time_limit)
            return without_paths("limit")
        query = _on(network, query)
        source, targets = query.source, network.nodes_at(query.target)
        if hierarchy is not None:
            graphs, source, targets = _selected(hierarchy, query, _ends(source, targets))
        else:
            area = area or whole_area(network)
            if follows_clock:
                graphs, clock = timed_graphs(network, area, query.objectives, query.departure or 0)
            else:
                graphs = area_graphs(network, area, query.objectives)
            (source,), targets = area.local(np.array([source])).tolist(), area.local(targets)
            if source < 0 or not len(targets := targets[targets >= 0]):  # no path joins them
                return without_paths("infeasible")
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
        walks, nodes = joined_walks(pool, ends), network.nodes_at(query.target)
        first, arcs = end_to_end([simple_path(walk, tail, head, nodes) for walk in walks])
    if hierarchy is not None:
        is_link = arcs != NO_ARC
        first, arcs = unpack(hierarchy, offsets(is_link)[first], arcs[is_link], tail, head)
    paths = build_paths(network, query.source, first, arcs)
    if query.departure is not None:
        paths = timed_paths(network, paths, (first, arcs), query.objectives, query.departure)
    paths.sort(key=lambda path: [path.totals[name] for name in query.objectives])
    return PathResult(status, paths, stats, warnings=warnings)


def _on(network: Network, query: ParetoQuery) -> ParetoQuery:
    """Return a query in the numbers of a job's part of its network, if that is one."""
    if network.origin is None:
        return query
    source, target = network.origin.nodes.searchsorted([query.source, query.target]).tolist()
    return replace(query, source=source, target=target)


def _between(query: ParetoQuery, is_timed: bool, network: Network) -> Between:
    query = _on(network, query)
    ends = _ends(query.source, network.nodes_at(query.target))
    return Between(query.objectives, ends, (1, 1), is_timed)


def _ends(source: int, targets: Int32s) -> Ends:
    """Return one source and one target, which free arcs join to some nodes."""

    def free(tails: Int32s, heads: Int32s) -> ArcList:
        costs = np.zeros(len(tails), np.int64)
        return ArcList(tails, heads, costs, costs, np.full(len(tails), NO_ARC, np.int32))

    start, none = np.array([source], np.int32), targets[:0]
    return Ends(1, 1, free(start * 0, start), free(targets, targets * 0), free(none, none))


def _selected(hierarchy: Hierarchy, query: ParetoQuery, ends: Ends) -> tuple[BothWays, int, Int32s]:
    """Return the query's part of a hierarchy, whose arcs are links, and its ends in that."""
    selection = select(hierarchy, ends, (1, 1))
    step = 1 if search_order(query.objectives) == query.objectives else -1
    sides = (VectorGraph(each.graph, np.array(each[1:][::step])) for each in selection[:2])
    return BothWays(*sides), 0, np.array([selection.first_target], np.int32)


@cache
def warm_up(algorithm: str = "auto") -> None:
    """Compile every kernel that a Pareto query may need, but a paper's variant only by name."""
    network = toy_network()
    pareto_paths(network, 0, 1, algorithm=algorithm)
    # A hierarchy that is all core needs no contraction, whose kernels are slow to compile.
    arcs = network.arcs
    costs = network.arc_costs("distance").values, network.arc_costs("time").values
    core = uncontracted(len(arcs.junction), arcs.tail, arcs.head, *costs)
    solve_pareto(network, check_pareto(network, 0, 1), Budget(), core)

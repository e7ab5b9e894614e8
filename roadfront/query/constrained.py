"""The cheapest path within limits and windows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from itertools import compress
from typing import Any

import numpy as np

from roadfront.arrays import Int32s
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.weights import MAX_TOTAL, unscaled
from roadfront.query.checks import NetworkChecker
from roadfront.query.constraints import (
    MAX_PATHS,
    ConstrainedQuery,
    Renewals,
    Windows,
    check_resources,
    named_paths,
    network_arcs,
    pose,
)
from roadfront.query.departure import NO_TRAFFIC
from roadfront.query.elementary import ALGORITHMS as ELEMENTARY_ALGORITHMS
from roadfront.query.elementary import solve_elementary, solve_in_corridors
from roadfront.query.elementary import warm_up as compile_elementary
from roadfront.query.paths import limit_stats
from roadfront.query.result import PathResult, Status
from roadfront.query.toy import toy_network
from roadfront.search.base.budget import DONE, Budget
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.constrained.corridors import corridors
from roadfront.search.constrained.lagrangian import Solver
from roadfront.search.constrained.trees import both_ways

_OWN = ("auto", "lagrangian", "labels")
ALGORITHMS = (*_OWN, *ELEMENTARY_ALGORITHMS)

_WORTHWHILE = 0.25
"""The share of the arcs that ``auto`` must be able to remove before it rebuilds the graph."""


def constrained_paths(
    network: Network,
    source: Id,
    target: Id,
    *,
    minimize: str = "cost",
    limits: Mapping[str, float] | None = None,
    windows: Windows | None = None,
    renewals: Renewals | None = None,
    revisit: bool = False,
    max_paths: int = 1,
    algorithm: str = "auto",
    time_limit: float | None = None,
    search_limits: Limits = DEFAULT_LIMITS,
) -> PathResult:
    """Find the cheapest path that keeps within limits and windows.

    Args:
        network: The roads.
        source: The id of the first node.
        target: The id of the last node. Equal to `source`, it asks for a tour.
        minimize: The attribute that is the cost. It may have negative values.
        limits: Per attribute, the most that the path may use, waiting included.
        windows: Per attribute and node id, ``(earliest, latest)``; either may be None. A path that
            arrives early waits. With a list of such pairs, it waits for the next one.
        renewals: Per attribute, the ids of the nodes at which it returns to 0 on arrival. Its limit
            then binds each stretch between them, and each path has `renewals` too: per attribute,
            the nodes at which that happened.
        revisit: Whether the path may pass a node again, as on a spur to a charger. The cost may
            then have no negative values.
        max_paths: How many paths to return at most. The first is the optimum; the others are
            distinct, feasible and cheap.
        algorithm: ``auto``, or a method to compare with; see docs/how-it-works/query-algorithms.md.
        time_limit: Seconds, after which the answer is the best path so far, with its lower bound
            and the status ``limit``.
        search_limits: Bounds on the labels, past which the status is ``limit`` too.

    Raises:
        InputError: If a node, attribute or option is bad; it lists every fault.
    """
    query = check_constrained(
        network,
        source,
        target,
        minimize=minimize,
        limits=limits,
        windows=windows,
        renewals=renewals,
        revisit=revisit,
        max_paths=max_paths,
        algorithm=algorithm,
        time_limit=time_limit,
    )
    budget = Budget(search_limits)
    return interruptibly(budget, lambda: solve_constrained(network, query, budget))


def check_constrained(
    network: Network,
    source: Id,
    target: Id,
    *,
    minimize: str = "cost",
    limits: Mapping[str, float] | None = None,
    windows: Windows | None = None,
    renewals: Renewals | None = None,
    revisit: bool = False,
    max_paths: int = 1,
    algorithm: str = "auto",
    time_limit: float | None = None,
) -> ConstrainedQuery:
    """Check the arguments of `constrained_paths`, without running a kernel."""
    checker = NetworkChecker(network)
    ends = checker.node(source, "source"), checker.node(target, "target")
    cost = checker.attribute(minimize, "minimize", signed=True)
    if not isinstance(revisit, bool | np.bool_):
        checker.fault("revisit", f"revisit is {revisit!r}; give true or false.")
        revisit = False
    query = ConstrainedQuery(
        source=ends[0],
        target=ends[1],
        minimize=minimize,
        resources=check_resources(checker, limits, windows, renewals),
        revisit=bool(revisit),
        max_paths=checker.count(max_paths, "max_paths", MAX_PATHS),
        algorithm=checker.algorithm(algorithm, ALGORITHMS),
        time_limit=checker.time_limit(time_limit),
    )
    if revisit and cost is not None and network.arc_costs(minimize).has_negative:
        detail = f"{minimize!r} has negative values, so a path that may revisit could gain for ever"
        checker.fault("revisit", f"{detail}; leave revisit out.")
    _check_algorithm(checker, query)
    checker.faults.refuse()
    return query


def _check_algorithm(checker: NetworkChecker, query: ConstrainedQuery) -> None:
    if query.revisit and query.algorithm in ELEMENTARY_ALGORITHMS:
        reason = "finds only paths that visit no node twice, so it does not take revisit"
    elif query.renews and query.algorithm == "lagrangian":
        reason = "needs resources that only rise, so it does not take renewals"
    else:
        return
    checker.fault("algorithm", f"The algorithm {query.algorithm!r} {reason}; use 'auto'.")


def solve_constrained(network: Network, query: ConstrainedQuery, budget: Budget) -> PathResult:
    """Answer a checked query. The budget is halted at the query's time limit."""
    tour = query.source == query.target and not query.revisit
    cycles_pay = network.arc_costs(query.minimize).has_negative or tour
    if cycles_pay and query.algorithm in _OWN:
        query = replace(query, algorithm="auto")
    own = query.algorithm in _OWN and not cycles_pay
    if query.time_limit is not None:  # compiling is not searching
        (_compile if own else compile_elementary)()
        if query.renews and not query.revisit:
            warm_up()
    with budget.within(query.time_limit):
        result = (_solve if own else solve_elementary)(network, query, budget)
    return replace(result, warnings=constrained_warnings(network))


def constrained_warnings(network: Network) -> tuple[str, ...]:
    """Return what a constrained path cannot honour."""
    return (NO_TRAFFIC.format("A constrained path"),) * (network.traffic is not None)


def _solve(network: Network, query: ConstrainedQuery, budget: Budget) -> PathResult:
    solver = new_solver(network, query, budget)
    whole = solver.problem
    guided = query.algorithm != "labels"
    if guided and not query.renews:
        worthwhile = _WORTHWHILE if query.algorithm == "auto" else 0.0
        solver.preprocess(worthwhile)
        solver.solve_dual(worthwhile)
    solver.set_labels(guided=guided)
    paths = [] if solver.best is None else [solver.best]
    if paths and solver.proved and query.max_paths > 1:
        paths = solver.several(query.max_paths, guided=guided)
    paths = [network_arcs(network, whole, path) for path in paths]
    paths = list({path.tobytes(): path for path in paths}.values())  # two may differ in links alone
    allowed = [query.revisit or _visits_no_node_twice(network, query.source, p) for p in paths]
    if paths and solver.proved and not allowed[0]:
        if not query.renews:  # it goes round a block, to avoid a turn
            return solve_elementary(network, replace(query, algorithm="auto"), budget)
        parts = corridors(whole, solver.graphs, solver.upper)
        return solve_in_corridors(network, query, whole, parts, solver.upper, budget)
    paths = list(compress(paths, allowed))

    stats: dict[str, Any] = {
        "algorithm": query.algorithm,
        "labels": solver.labels,
        "trees": solver.trees,
        "nodes_removed": 1 - len(solver.problem.latest) / len(whole.latest),
        "arcs_removed": 1 - len(solver.problem.tail) / len(whole.tail) if len(whole.tail) else 0.0,
    }
    status: Status = "optimal" if paths else "infeasible"
    if solver.outcome != DONE:
        status, stats["limit"] = "limit", limit_stats(solver.outcome, budget, query.time_limit)
    lower = unscaled(min(solver.lower, solver.upper), network.weights[query.minimize].decimals)
    named = named_paths(network, query, paths)
    return PathResult(status, named, stats, None if status == "infeasible" else lower)


def new_solver(network: Network, query: ConstrainedQuery, budget: Budget) -> Solver:
    """Return the solver for a query whose costs are not negative; a tour needs `revisit`."""
    problem = pose(network, query, cost_first=True)
    totals = [network.arc_costs(query.minimize).total]
    for resource in query.resources:
        longest_wait = int(
            max(resource.earliest.max(initial=0), resource.windows[:, 1].max(initial=0))
        )
        totals.append(network.arc_costs(resource.name).total * resource.scale + longest_wait)
    renewed = [column for column, each in enumerate(query.resources, 1) if each.renewals]
    if renewed:  # a walk may take an arc many times
        totals = [MAX_TOTAL] * len(totals)
    if problem.head is network.arcs.head:
        graphs = network.derived("arcs both ways", lambda: both_ways(problem))
    else:
        graphs = both_ways(problem)
    return Solver(problem, graphs, np.array(totals, np.int64), budget, renewed)


def _visits_no_node_twice(network: Network, source: int, arcs: Int32s) -> bool:
    return len({source, *network.head[network.arcs.edge[arcs]].tolist()}) > len(arcs)


def warm_up() -> None:
    """Compile every kernel that a constrained path may need."""
    _compile()
    compile_elementary()


@cache
def _compile() -> None:
    import_module("scipy.optimize")  # the dual of several resources needs it
    constrained_paths(toy_network(), 0, 1, minimize="distance", limits={"time": 21}, max_paths=2)
    constrained_paths(
        toy_network(), 0, 1, minimize="time", limits={"time": 21}, renewals={"time": [1]}
    )

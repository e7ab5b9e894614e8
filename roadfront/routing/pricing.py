"""Pricing: the routes of least reduced cost on a multigraph, for column generation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, offsets, ranges
from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.spec import Spec
from roadfront.network.ids import Id
from roadfront.network.weights import INFINITE, MAX_DECIMALS, unscaled
from roadfront.query.elementary import report, warm_up
from roadfront.query.result import Path, PathResult, Status
from roadfront.routing.pricing_checks import (
    MAX_SUM,
    Call,
    PricingChecker,
    Vehicle,
    pricing_warnings,
)
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.elementary.algorithms import solve
from roadfront.search.elementary.problem import tighten
from roadfront.search.elementary.rounds import Solver

_PRIZE_DECIMALS = 12
"""The most decimals of a prize that count: well below the tolerances of LP solvers."""
_LOAD, _TIME = range(2)


@dataclass(frozen=True)
class Route(Path):
    """A tour from the depot. Its `nodes` are terminal ids and its `edges` are the legs' keys.

    `totals` has the two objectives (without service or waiting), `load` and `reduced_cost`.

    Attributes:
        legs: Per leg, its `source`, `target`, `key` and two objectives.
    """

    legs: list[dict[str, Any]]


@dataclass(frozen=True)
class PricingResult(PathResult):
    """A `PathResult` whose paths are each a `Route`.

    ``optimal`` means the best among the multigraph's edges. `lower_bound` holds for every route on
    the roads, so on a smaller multigraph it may lie below even an optimal route's reduced cost.

    Attributes:
        tolerance: The multigraph's. An optimal route is so within that share of distance.
        keep: The multigraph's: ``all``, or ``extremes``.
    """

    tolerance: float = 0
    keep: str = "all"


class _Edges(NamedTuple):
    """The multigraph's edges as columns, with terminals by position."""

    source: Int32s
    target: Int32s
    key: Int64s
    costs: Int64s


class Pricer:
    """Finds the elementary routes of least reduced cost, again and again as the prizes change.

    A route leaves the depot, makes one stop or more, and returns. It meets the terminals' windows
    and the capacity, and may take any parallel edge. Its reduced cost is its ``distance`` (or the
    objective that is not ``time``) less the prizes of its stops, the depot's once.
    """

    def __init__(
        self,
        multigraph: Multigraph,
        depot: Id,
        *,
        demands: Mapping[Any, float] | None = None,
        capacity: float | None = None,
        limits: Limits | None = None,
    ) -> None:
        """Prepare all that does not depend on the prizes.

        Args:
            multigraph: From `compute_multigraph`.
            depot: The id of a terminal.
            demands: By terminal id, and 0 where left out; by default the terminals' own.
            capacity: The most that a route's demands may add up to; None for no limit.
            limits: Bounds on each search; by default those of the multigraph.

        Raises:
            InputError: If an argument is bad; it lists every fault.
        """
        if not isinstance(multigraph, Multigraph):
            kind = type(multigraph).__name__
            raise InputError(f"The multigraph is a {kind}; pass what compute_multigraph returns.")
        spec = self._spec = multigraph.view.spec
        checker = PricingChecker(spec)
        self._vehicle = checker.vehicle(depot, demands, capacity)
        checker.faults.refuse()
        self._limits = limits or multigraph.view.limits
        self._edges = _gather(multigraph)
        self._outlay = self._edges.costs[:, 1 - spec.time_column]
        self._longest = _longest_route(self._edges, self._outlay, 1)
        problem, self._arc_edge = _pose(spec, self._edges, self._vehicle, self._limits)
        self._problem, self._arcs = tighten(problem)

    def solve(
        self,
        prizes: Mapping[Any, float],
        *,
        max_paths: int = 1,
        algorithm: str = "auto",
        time_limit: float | None = None,
        below: float | None = None,
    ) -> PricingResult:
        """Return the best route first, even if its reduced cost is not negative.

        Args:
            prizes: Dual values by terminal id; 0 where left out.
            max_paths: How many routes to return at most. No two have the same stops in order.
            algorithm: ``auto``, or one of the published methods that the manual lists.
            time_limit: Seconds, after which the answer is the best routes so far, with a lower
                bound and the status ``limit``.
            below: Ask for any routes with a reduced cost under this. The search ends as soon as it
                has `max_paths` of them, with the status ``limit`` unless the first is proved the
                best. ``infeasible`` then means that no route is under it.

        Raises:
            InputError: If an argument is bad; it lists every fault.
        """
        budget = Budget(self._limits)
        return interruptibly(
            budget,
            lambda: self.solve_within(
                budget,
                prizes,
                max_paths=max_paths,
                algorithm=algorithm,
                time_limit=time_limit,
                below=below,
            ),
        )

    def solve_within(
        self,
        budget: Budget,
        prizes: Mapping[Any, float],
        *,
        max_paths: int,
        algorithm: str,
        time_limit: float | None,
        below: float | None = None,
    ) -> PricingResult:
        """Do as `solve` on a caller's budget. This is the library's own."""
        checker = PricingChecker(self._spec)
        call = checker.call(prizes, max_paths, algorithm, time_limit, below)
        checker.faults.refuse()
        warm_up()  # compiling is not searching
        with budget.within(call.time_limit):
            cost, decimals = self._reduced_costs(call.prizes)
            cost = cost[self._arc_edge]
            ceiling = None if call.below is None else _ceiling(call.below, decimals)
            solver = solve(
                self._problem, self._arcs, cost, call.algorithm, call.max_paths, budget, ceiling
            )
        routes = [
            self._route(self._arc_edge[arcs], int(cost[arcs].sum()) / 10**decimals)
            for arcs in solver.paths
        ]
        status, stats = _report(solver, call)
        bound = None
        if status != "infeasible" or call.below is not None:
            bound = self._bound_on_roads(solver.lower_bound / 10**decimals, call.prizes)
        spec = self._spec
        return PricingResult(
            status,
            list(routes),
            stats,
            bound,
            spec.tolerance,
            spec.keep,
            warnings=pricing_warnings(spec),
        )

    def _bound_on_roads(self, bound: float, prizes: Floats) -> float:
        """Widen a bound on the multigraph's routes to those that take edges which it lacks.

        Such a route has a twin here with the same stops. Under a tolerance the twin is at most that
        share longer. Among extremes it takes the fastest edges, and enters no stop twice.
        """
        spec = self._spec
        if spec.keep == "extremes":
            excess = _most_excess(self._edges, self._outlay)
            return bound - unscaled(excess, spec.decimals[1 - spec.time_column])
        most_earned = float(prizes[prizes > 0].sum())
        return (bound - spec.tolerance * most_earned) / (1 + spec.tolerance)

    def _reduced_costs(self, prizes: Floats) -> tuple[Int64s, int]:
        """Return each edge's reduced cost, with as many decimals as sums have room for."""
        own = self._spec.decimals[1 - self._spec.time_column]
        largest = max(self._longest, np.abs(prizes).sum() * 10**own, 1)
        decimals = min(own + max(int(math.log10(MAX_SUM / largest)), 0), _PRIZE_DECIMALS)
        earned = np.rint(prizes * 10.0**decimals).astype(np.int64)
        return self._outlay * 10 ** (decimals - own) - earned[self._edges.target], decimals

    def _route(self, arcs: Int64s, reduced_cost: float) -> Route:
        spec, edges = self._spec, self._edges

        def named(costs: list[int]) -> dict[str, float]:
            return dict(zip(spec.objectives, map(unscaled, costs, spec.decimals), strict=True))

        stops = [spec.ids[stop] for stop in (self._vehicle.depot, *edges.target[arcs].tolist())]
        keys, costs = edges.key[arcs].tolist(), edges.costs[arcs].tolist()
        legs = [
            {"source": source, "target": target, "key": key, **named(each)}
            for (source, target), key, each in zip(pairwise(stops), keys, costs, strict=True)
        ]
        load = unscaled(self._vehicle.demands[edges.target[arcs]].sum(), MAX_DECIMALS)
        totals = named([sum(column) for column in zip(*costs, strict=True)])
        totals.update(load=int(load) if load == int(load) else load, reduced_cost=reduced_cost)
        return Route(stops, keys, totals, legs)


def check_pricing(
    spec: Spec,
    depot: Id,
    prizes: Mapping[Any, float],
    demands: Mapping[Any, float] | None,
    capacity: float | None,
    max_paths: int,
    algorithm: str,
    time_limit: float | None,
    below: float | None = None,
) -> None:
    """Raise one `InputError` for all that `Pricer` and its `solve` would refuse in a request."""
    checker = PricingChecker(spec)
    checker.vehicle(depot, demands, capacity)
    checker.call(prizes, max_paths, algorithm, time_limit, below)
    checker.faults.refuse()


def _ceiling(below: float, decimals: int) -> int:
    """Return the scaled cost under which a route's reduced cost, as a float, is under `below`."""
    scale: int = 10**decimals
    return math.floor(Fraction(math.nextafter(below, -math.inf)) * scale) + 1


def _report(solver: Solver, call: Call) -> tuple[Status, dict[str, Any]]:
    """Return the status and stats. Having enough routes is a limit too, if it cut a proof short."""
    status, stats = report(solver, call.algorithm, call.time_limit)
    if not solver.has_enough:
        return status, stats
    stats.pop("limit", None)
    if solver.lower_bound >= solver.upper_bound:
        return "optimal", stats
    limit = {"name": "max_paths", "value": call.max_paths, "setting": "max_paths"}
    return "limit", {**stats, "limit": limit}


def _gather(multigraph: Multigraph) -> _Edges:
    """Return the edges worth taking: where no window closes, each pair's shortest alone.

    A pair's edges come shortest first, so that the search can tell when haste is of no use.
    """
    spec, parts = multigraph.view.spec, []
    hurried = (spec.latest < INFINITE).any()
    for source in spec.sources:
        whole = multigraph.row(source)
        row, keys = whole.without_sides(), whole.edge_keys()
        if whole.by_way is not None:
            keys = keys[whole.efficient()]
        first, end = row.first[:-1], row.first[1:]
        shortest = (first if spec.time_column else end - 1)[first < end]
        kept = slice(None, None, 1 if spec.time_column else -1) if hurried else shortest
        targets = row.edge_targets()[kept]
        parts.append((np.full_like(targets, source), targets, keys[kept], row.costs[kept]))
    return _Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _most_excess(edges: _Edges, outlay: Int64s) -> int:
    """Return by how much a route's fastest edges can exceed its shortest, given just those two."""
    is_second = (np.diff(edges.source) == 0) & (np.diff(edges.target) == 0)
    most = np.zeros(edges.target.max(initial=0) + 1, np.int64)
    np.maximum.at(most, edges.target[1:][is_second], np.abs(np.diff(outlay))[is_second])
    return int(most.sum())


def _longest_route(edges: _Edges, values: Int64s, factor: int, extra: float = 0) -> float:
    """Return a bound on a route's sum of values, times a factor, plus `extra`; or refuse it."""
    most = np.zeros(edges.target.max(initial=0) + 1, np.int64)
    np.maximum.at(most, edges.target, values)
    longest = float(most.sum(dtype=float)) * factor + extra
    if longest > MAX_SUM:
        raise InputError("The routes are too long to be added exactly; use larger units.")
    return longest


def _pose(
    spec: Spec, edges: _Edges, vehicle: Vehicle, limits: Limits
) -> tuple[ResourceProblem, Int64s]:
    """Ask for a tour from the depot, with load and time as resources. Return each arc's edge too.

    A terminal has a node for each of its windows, of which a route visits one at most. The depot
    needs only their span, since a route starts with its first window and may wait at its end.
    """
    hurried = bool((spec.latest < INFINITE).any())
    windows = [
        each if hurried and stop != vehicle.depot else np.array([[each[0, 0], each[-1, 1]]])
        for stop, each in enumerate(spec.windows)
    ]
    copies = np.array([len(each) for each in windows])
    first, bounds = offsets(copies), np.concatenate(windows)
    ways = copies[edges.source] * copies[edges.target]
    if copies.max() > 1:
        limits.check("max_labels", int(ways.sum()), "legs from one time window to another")
    edge = np.repeat(np.arange(len(ways)), ways)
    source, target = edges.source[edge], edges.target[edge]
    leaves, enters = np.divmod(ranges(np.zeros_like(ways), ways), copies[target])

    use = np.zeros((len(edge), 2), np.int64)
    earliest = np.zeros((len(bounds), 2), np.int64)
    latest = np.full((len(bounds), 2), INFINITE, np.int64)
    use[:, _LOAD] = vehicle.demands[target]
    if hurried:
        opens, closes = bounds.T
        tick = 10 ** (MAX_DECIMALS - spec.decimals[spec.time_column])
        unit = math.gcd(tick, *opens.tolist(), *spec.service.tolist())
        time = edges.costs[:, spec.time_column]
        waits = (spec.service.sum(dtype=float) + opens.max()) / unit
        _longest_route(edges, time, tick // unit, waits)
        use[:, _TIME] = time[edge] * (tick // unit) + (spec.service // unit)[source]
        earliest[:, _TIME] = opens // unit
        latest[:, _TIME] = np.where(closes < INFINITE, closes // unit, INFINITE)
    problem = ResourceProblem(
        source=int(first[vehicle.depot]),
        targets=first[[vehicle.depot]].astype(np.int32),
        tail=(first[source] + leaves).astype(np.int32),
        head=(first[target] + enters).astype(np.int32),
        use=use,
        earliest=earliest,
        latest=latest,
        limits=np.array([vehicle.capacity, INFINITE], np.int64),
        place=np.repeat(first[:-1], copies).astype(np.int32),
        name=source.astype(np.int64) * len(copies) + target,  # parallel edges are alike
    )
    return problem, edge

"""Plans: PyVRP orders the stops, and the multigraph chooses each leg."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from roadfront.errors import input_error
from roadfront.hierarchies import Progress
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.view import Json, View
from roadfront.routing.plans.clock import Clock
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.description import describe
from roadfront.routing.plans.matrices import Matrices
from roadfront.routing.plans.reasons import unassigned
from roadfront.routing.plans.request import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    PlanRequest,
    Tour,
    check_plan,
)
from roadfront.routing.plans.roads import leg_roads, with_roads
from roadfront.routing.plans.rules import OUT_OF_TIME
from roadfront.routing.plans.tasks import Task
from roadfront.routing.plans.timed_day import TimedDay
from roadfront.routing.plans.timing import timed
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly


def plan_routes(
    multigraph: Multigraph,
    vehicles: Sequence[Mapping[str, Any]],
    *,
    demands: Mapping[Any, float | Mapping[str, float]] | None = None,
    shipments: Sequence[Mapping[str, Any]] | None = None,
    routes: Sequence[Mapping[str, Any]] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    paths: bool = False,
    directions: bool = False,
    progress: Progress | None = None,
) -> Json:
    """Plan routes that serve as many stops as they can, at the least cost or else distance.

    On a network with traffic, each leg has the path and the times of its own departure.

    Args:
        multigraph: From `compute_multigraph`. Each terminal that is no depot or end is a stop.
        vehicles: A mapping for each kind, with any of `name`, `depot` (the first terminal by
            default), `end` (the depot), `open`, `count` (1), `capacity`, `reloads`, `skills`,
            `earliest`, `latest`, `max_duration`, `max_distance`, `max_stops`, `fixed_cost`,
            `cost_per_km` and `cost_per_hour`.
        demands: By id, in place of those terminals' own.
        shipments: Each has the ids of a `pickup` and a `delivery`, and may have an `amount`.
        routes: To start from. Each has `stops` and a `vehicle`, as a plan's own routes do.
        time_limit: The most seconds to search. The search ends sooner once nothing improves. With
            0, the `routes` are only timed and checked.
        seed: A search that ends before its time limit gives the same plan for the same seed.
        paths: Whether to add each leg's `path` and `path_edges`.
        directions: Whether to add each leg's `directions`. Each has an `instruction` in English,
            the `metres` to the next, a `location`, the street's `name` and `ref`, and OSRM's `type`
            and `modifier`.
        progress: Called with (percent done, 100), from any thread.

    Returns:
        `distance`, `time` (of driving), `duty`, `waiting`, `fixed_cost` and, with prices, `cost` in
        all; `fastest_distance`, `fastest_time` and `fastest_cost` of the same orders of stops on
        the fastest paths, and `saving`, which is `fastest_distance` less `distance`; `feasible`;
        the multigraph's `tolerance` and `keep`; `warnings`; `routes`; and `unassigned`. A route is
        as `Multigraph.routes` gives it, with its own share of those totals, `vehicle` (a position
        in `vehicles`), `name`, `stops` (ids, with the depot and the end), `open`, `load` (the most
        on board), `start`, `end` and `violations`. A leg also has the `load` on board, and any
        `demand`, `pickup` and `late` of its target. An unassigned stop has `id`, `reason` and
        `detail`.

    Raises:
        InputError: If the request cannot be answered as it is.
    """
    if not isinstance(multigraph, Multigraph):
        kind = type(multigraph).__name__
        detail = f"The multigraph is a {kind}; pass what compute_multigraph returns."
        raise input_error(detail, field="multigraph")
    view = multigraph.view
    request = check_plan(
        view.spec,
        vehicles=vehicles,
        demands=demands,
        shipments=shipments,
        routes=routes,
        time_limit=time_limit,
        seed=seed,
        units=view.info["units"],
    )
    budget = Budget(view.limits)

    def answer() -> Json:
        plan = run_plan(view, request, budget, progress, needs_roads=paths or directions)
        roads = partial(leg_roads, view, plan, budget)
        return with_roads(plan, roads, paths=paths, directions=directions)

    return interruptibly(budget, answer)


def run_plan(
    view: View,
    request: PlanRequest,
    budget: Budget,
    progress: Progress | None = None,
    *,
    needs_roads: bool = False,
) -> Json:
    """Answer a checked request in this thread. Raises `HaltedError` if the budget is halted.

    If the caller `needs_roads`, the search leaves the time to find them.
    """
    clock = Clock(request.time_limit, budget, progress)
    day = (TimedDay if view.spec.has_traffic else Day)(view, request, budget)
    if request.nights.for_all:
        day.unprune(range(len(view.spec.stops)), request.nights.for_all)
    tours: Sequence[Tour] = request.tours
    crowded_out: dict[Task, str] = {}
    warnings: list[str] = []
    if request.time_limit != 0:
        from roadfront.routing.plans.search import search  # loads PyVRP

        matrices = Matrices(day.view, day.mean_prices(), budget)
        clock.reserve = lambda: day.seconds_to_finish(matrices.fetching_seconds, needs_roads)
        with day.searching(matrices.fronts):
            tours, obstacles, crowded_out, warnings = search(day, matrices, clock)
        if view.spec.has_traffic:  # the search has only estimated which tasks fit alone
            tried = (task for task, rule in crowded_out.items() if rule != OUT_OF_TIME)
            obstacles |= day.obstacles(tried, clock.has_time)
        tours = sorted(tours)
    driven = timed(day, tours)
    served = {stop for tour in driven.tours for stop in tour.stops}
    if request.time_limit == 0:
        left = (task for task in request.goods.tasks if not served.issuperset(task.stops))
        found = day.obstacles(left, clock.has_time)
        obstacles = {task: rule for task, rule in found.items() if rule != OUT_OF_TIME}
    plan = describe(view, day, driven, unassigned(day, served, obstacles, crowded_out), warnings)
    clock.report(100)
    return plan

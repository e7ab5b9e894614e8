"""Plans: PyVRP orders the stops, and the multigraph chooses each leg."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from roadfront.errors import input_error
from roadfront.hierarchies import Progress
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.view import Json, View
from roadfront.routing.plans.bill import add_bill
from roadfront.routing.plans.clock import Clock
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.description import describe
from roadfront.routing.plans.graphs import MAX_GRAPHS
from roadfront.routing.plans.kept import Kept
from roadfront.routing.plans.matrices import Matrices
from roadfront.routing.plans.obstacles import obstacles
from roadfront.routing.plans.past import let_time_pass
from roadfront.routing.plans.reasons import unassigned
from roadfront.routing.plans.request import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    PlanRequest,
    check_plan,
)
from roadfront.routing.plans.roads import PlanRoads, with_roads
from roadfront.routing.plans.rules import OUT_OF_TIME
from roadfront.routing.plans.tasks import Task
from roadfront.routing.plans.timing import scheduled
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly

_SHARE_FOR_MENDING, _LEAST_MENDING_SECONDS = 0.3, 0.5
_SECONDS_PER_STOP, _SECONDS_FOR_ROADS = 0.0003, 0.001
_MOST_REMEMBERED = 2 * MAX_GRAPHS
"""How many of its vehicles' multigraphs a multigraph keeps for `save_plan`."""


def plan_routes(
    multigraph: Multigraph,
    vehicles: Sequence[Mapping[str, Any]],
    *,
    demands: Mapping[Any, float | Mapping[str, float]] | None = None,
    shipments: Sequence[Mapping[str, Any]] | None = None,
    routes: Sequence[Mapping[str, Any]] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    skip: Collection[Any] | None = None,
    now: float | str | None = None,
    iterations: int | None = None,
    timezone: str | None = None,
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
            `earliest`, `latest`, `max_duration`, `max_distance`, `max_stops`, `max_driving`,
            `breaks`, `fixed_cost`, `cost_per_km`, `cost_per_hour`, `cost_per_driving_hour` and
            `multigraph` (another of the same terminals, on which this kind drives).
        demands: By id, in place of those terminals' own.
        shipments: Each has the ids of a `pickup` and a `delivery`, and may have an `amount`,
            `skills`, a `priority`, a `pickup_window` and a `delivery_window`.
        routes: To start from. Each has `stops` and a `vehicle`, as a plan's own routes do.
            It may say how many of them are `done`, and that it is `locked` or has `ended`.
        time_limit: The most seconds to search. The search ends sooner once nothing improves. With
            0, the `routes` are only timed and checked.
        seed: Of the search's random numbers.
        skip: The ids of terminals that are not to be served.
        now: A time. Nothing that is not yet done happens before it.
        iterations: Ends the search in place of `time_limit`, so that one `seed` gives one plan.
        timezone: The IANA name of the vehicles' clock. By default it is the terminals'.
        paths: Whether to add each leg's `path` and `path_edges`.
        directions: Whether to add each leg's `directions`. Each has an `instruction` in English,
            the `metres` to the next, a `location`, the street's `name` and `ref`, and OSRM's `type`
            and `modifier`.
        progress: Called with (percent done, 100), from any thread.

    Returns:
        `distance` (the objective that is not time), `time` (of driving), `duty`, `waiting`,
        `fixed_cost`, the `totals` of all attributes and, with prices, `cost` and its parts as
        `costs`; `fastest_distance`, `fastest_time` and `fastest_cost` of the same orders of stops
        on the fastest paths, and `saving`, which is `fastest_distance` less `distance`; `feasible`;
        the multigraph's `tolerance` and `keep`; `seed`; `iterations`; `warnings`; `routes`; and
        `unassigned`. A route is as `Multigraph.routes` gives it, with its own share of those
        totals, `vehicle` (a position in `vehicles`), `name`, `stops` (ids, with the depot and the
        end), `open`, `load` (the most on board), `start`, `end`, `breaks` and `violations`. A leg
        also has the `load` on board, and any `demand`, `pickup` and `late` of its target. An
        unassigned stop has `id`, `reason` and `detail`.

    Raises:
        InputError: If the request cannot be answered as it is.
    """
    view = _view_of(multigraph)
    request = check_plan(
        view,
        _view_of,
        vehicles=vehicles,
        demands=demands,
        shipments=shipments,
        routes=routes,
        time_limit=time_limit,
        seed=seed,
        skip=skip,
        now=now,
        iterations=iterations,
        timezone=timezone,
    )
    budget, others = Budget(view.limits), request.others
    earlier = [each for each in multigraph.others.items() if each[0] not in others]
    multigraph.others = dict([*earlier, *others.items()][-_MOST_REMEMBERED:])

    def answer() -> Json:
        plan, roads = run_plan(request, budget, progress, needs_roads=paths or directions)
        return with_roads(plan, roads.described, paths=paths, directions=directions)

    return interruptibly(budget, answer)


def _view_of(multigraph: Any) -> View:
    if not isinstance(multigraph, Multigraph):
        kind = type(multigraph).__name__
        detail = f"The multigraph is a {kind}; pass what compute_multigraph returns."
        raise input_error(detail, field="multigraph")
    return multigraph.view


def run_plan(
    request: PlanRequest,
    budget: Budget,
    progress: Progress | None = None,
    *,
    needs_roads: bool = False,
) -> tuple[Json, PlanRoads]:
    """Answer a checked request in this thread. Raises `HaltedError` if the budget is halted.

    If the caller `needs_roads`, the search leaves the time to describe them.
    """
    clock, day = (
        Clock(request.time_limit, request.iterations, budget, progress),
        Day(request, budget),
    )
    warnings, crowded_out = let_time_pass(day), dict[Task, str]()
    request = day.request
    tours = [each for each in request.tours if each and (each.stops or each.kind in day.past)]
    if request.time_limit != 0:
        from roadfront.routing.plans.search import search  # loads PyVRP

        kept = Kept(day, clock.share(_SHARE_FOR_MENDING, _LEAST_MENDING_SECONDS))
        with Matrices(kept.day) as matrices:
            clock.reserve = partial(_seconds_to_finish, day, matrices, needs_roads)
            tours, alone, crowded_out, limited = search(kept.day, kept.starts, matrices, clock)
        if request.spec.has_traffic:  # the search has only estimated which tasks fit alone
            tried = (task for task, rule in crowded_out.items() if rule != OUT_OF_TIME)
            alone |= obstacles(day, tried, clock.has_time)
        tours, warnings = kept.completed(tours), warnings + limited
    driven = scheduled(day, tours)
    served = {stop for tour in driven.tours for stop in tour.stops}
    if request.time_limit == 0:
        left = (task for task in request.tasks if not served.issuperset(task.stops))
        found = obstacles(day, left, clock.has_time)
        alone = {task: rule for task, rule in found.items() if rule != OUT_OF_TIME}
    plan = describe(driven, unassigned(day, served, alone, crowded_out), warnings)
    plan |= {"seed": request.seed, "iterations": request.iterations or clock.iterations}
    add_bill(
        plan, request, roads := PlanRoads(request.main, request.others, plan["routes"], budget)
    )
    clock.report(100)
    return plan, roads


def _seconds_to_finish(day: Day, matrices: Matrices, needs_roads: bool) -> float:
    """Return about how long it takes to fetch the rows again and describe a plan."""
    searches_roads = needs_roads or day.request.has_further_attributes
    per_stop = max(each.seconds_per_leg(searches_roads) for each in day.choosers)
    per_stop += _SECONDS_PER_STOP + (searches_roads + needs_roads) * _SECONDS_FOR_ROADS
    fetching = 0 if day.spec.has_traffic else (1 + searches_roads) * matrices.fetching_seconds
    return fetching + per_stop * len(day.request.task_at)

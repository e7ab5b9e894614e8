"""Plans: PyVRP orders the stops, and the multigraph chooses each leg."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from roadfront.deadlines import Deadline
from roadfront.errors import input_error
from roadfront.hierarchies import Progress
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.view import Json, View
from roadfront.network.weights import MAX_DECIMALS, scaled, unscaled
from roadfront.routing.legs import best_routes
from roadfront.routing.plans.day import Day, Tour
from roadfront.routing.plans.request import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    PlanRequest,
    check_plan,
)
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.interrupts import interruptibly

_SECONDS_PER_STOP = 0.0002
"""Kept back from the search to describe the plan, beside the time to fetch the rows again."""
_DETAILS = {
    "no_path": "No road leads from a depot to {} and on to the end of that vehicle's route.",
    "capacity": "The demand of {} is more than any vehicle that can reach it carries.",
    "time_window": "No vehicle that can carry its demand reaches {} within its time window.",
    "shift": "No vehicle can serve {} and still end its route in time.",
    "vehicles": "A vehicle could serve {} alone, but none was found to have the room and the time.",
}


def plan_routes(
    multigraph: Multigraph,
    vehicles: Sequence[Mapping[str, Any]],
    *,
    demands: Mapping[Any, float] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Json:
    """Plan routes that serve as many stops as they can, at the least distance and fixed costs.

    Args:
        multigraph: From `compute_multigraph`. Each terminal that is no depot or end is a stop.
        vehicles: A mapping for each kind, with any of `depot` (the first terminal by default),
            `count` (1), `capacity`, `earliest`, `latest`, `fixed_cost` and `end` (the depot).
        demands: By id, in place of those terminals' own.
        time_limit: The most seconds to take. The search ends sooner once nothing improves.
        seed: A search that ends before its time limit gives the same plan for the same seed.
        progress: Called with (percent done, 100), from any thread.

    Returns:
        `distance`, `time` (of driving) and `fixed_cost` in all; `fastest_distance` and
        `fastest_time` of the same orders of stops on the fastest paths, and `saving`, which is
        `fastest_distance` less `distance`; the multigraph's `tolerance` and `keep`; `routes`; and
        `unassigned`. A route is as `Multigraph.routes` gives it, with `vehicle` (a position in
        `vehicles`), `stops` (ids, with the depot and the end), `load`, `fastest_distance` and
        `fastest_time`. An unassigned stop has `id`, `detail` and a `reason`: ``no_path``,
        ``capacity``, ``time_window``, ``shift`` or ``vehicles``.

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
        time_limit=time_limit,
        seed=seed,
        units=view.info["units"],
    )
    budget = Budget(view.limits)
    return interruptibly(budget, lambda: run_plan(view, request, budget, progress))


def run_plan(
    view: View, request: PlanRequest, budget: Budget, progress: Progress | None = None
) -> Json:
    """Answer a checked request in this thread. Raises `HaltedError` if the budget is halted."""
    clock = _Clock(request.time_limit, budget, progress)
    from roadfront.routing.plans.search import search  # loads PyVRP

    day = Day(view, request, budget)
    clock.reserve = day.fetching_seconds + _SECONDS_PER_STOP * len(request.demands)
    plan = _describe(view, day, search(day, clock.left))
    clock.report(100)
    return plan


class _Clock:
    """The time limit, the budget's switch and the reports of progress."""

    def __init__(self, limit: float | None, budget: Budget, progress: Progress | None) -> None:
        self._deadline, self._budget, self._progress = Deadline(limit or None), budget, progress
        self._percent, self.reserve = -1, 0.0
        self.left()

    def left(self) -> float:
        """Return the seconds that are left for the search."""
        self._budget.check(HALTED if self._budget.halted else DONE)
        spent, limit = self._deadline.spent, self._deadline.seconds
        self.report(int(min(99, 100 * spent / limit)))
        return limit - self.reserve - spent

    def report(self, percent: int) -> None:
        if self._progress and percent > self._percent:
            self._percent = percent
            self._progress(percent, 100)


def _describe(view: View, day: Day, tours: Sequence[Tour]) -> Json:
    spec, served = view.spec, {stop for tour in tours for stop in tour.stops}
    routes = [
        route
        for kind in sorted({tour.kind for tour in tours})
        for route in _routes(view, day, sorted(tour for tour in tours if tour.kind == kind))
    ]
    plan: Json = {
        name: _total([route[name] for route in routes])
        for name in ("distance", "time", "fastest_distance", "fastest_time")
    }
    unassigned = [
        (spec.ids[stop], day.obstacles.get(stop, "vehicles"))
        for stop in day.request.demands
        if stop not in served
    ]
    return plan | {
        "saving": _total([plan["fastest_distance"], -plan["distance"]]),
        "fixed_cost": _total([day.request.vehicles[tour.kind].fixed_cost for tour in tours]),
        "tolerance": spec.tolerance,
        "keep": spec.keep,
        "routes": routes,
        "unassigned": [
            {"id": name, "reason": reason, "detail": _DETAILS[reason].format(repr(name))}
            for name, reason in unassigned
        ],
    }


def _routes(view: View, day: Day, tours: Sequence[Tour]) -> list[Json]:
    """Describe the routes of one kind of vehicle, whose shift narrows its depot's windows."""
    spec, vehicle = view.spec, day.request.vehicles[tours[0].kind]
    terminals = list(spec.stops)
    terminals[vehicle.depot], terminals[vehicle.end] = vehicle.leaves, vehicle.returns
    on_shift = replace(view, spec=replace(spec, stops=tuple(terminals)))
    names = [[spec.ids[at] for at in day.terminals(tour)] for tour in tours]
    routes = []
    for tour, stops, route in zip(tours, names, best_routes(on_shift, names), strict=True):
        distance, duration = day.on_fastest_paths(tour)
        load = _total([day.request.demands[stop] for stop in tour.stops])
        fastest = {
            "fastest_distance": unscaled(distance, day.decimals),
            "fastest_time": _plain(duration),
        }
        routes.append({"vehicle": tour.kind, "stops": stops, "load": load} | fastest | route)
    return routes


def _total(amounts: Sequence[float]) -> float:
    """Add up decimals without the noise of floats."""
    return _plain(sum(map(scaled, amounts)))


def _plain(millionths: int) -> float:
    whole, rest = divmod(millionths, 10**MAX_DECIMALS)
    return unscaled(millionths, MAX_DECIMALS) if rest else whole

"""A plan as users get it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roadfront.multigraph.view import Json, View
from roadfront.network.weights import MAX_DECIMALS, scaled, unscaled
from roadfront.routing.legs import describe_costs, describe_legs
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.reasons import violation
from roadfront.routing.plans.rules import on_board
from roadfront.routing.plans.tasks import Load
from roadfront.routing.plans.timing import Timed
from roadfront.search.routes.legs import ARRIVAL, DISTANCE, TIME, WAIT, WAY

_SUMS = ("distance", "time", "duty", "waiting", "fastest_distance", "fastest_time")


def describe(
    view: View, day: Day, driven: Timed, unassigned: list[Json], warnings: list[str]
) -> Json:
    """Return the plan of some tours on the multigraph in `view`."""
    request, spec, course = day.request, view.spec, driven.course
    legs = describe_legs(spec, course.source, course.target, driven.choice.legs)
    if day.view.fetch is not view.fetch and not spec.has_traffic:
        _find_keys(view, driven, legs)
    routes = [_route(day, driven, at, legs) for at in range(len(driven.tours))]
    sums = (*_SUMS, "cost", "fastest_cost") if request.is_priced else _SUMS
    plan: Json = {name: _total([route[name] for route in routes]) for name in sums}
    return plan | {
        "saving": _total([plan["fastest_distance"], -plan["distance"]]),
        "fixed_cost": _total([request.vehicles[tour.kind].fixed_cost for tour in driven.tours]),
        "feasible": all(route["feasible"] for route in routes),
        "tolerance": spec.tolerance,
        "keep": spec.keep,
        "warnings": [*request.warnings, *warnings],
        "routes": routes,
        "unassigned": unassigned,
    }


def _find_keys(view: View, driven: Timed, legs: list[Json]) -> None:
    """Give legs the keys that they have in the multigraph itself, or None if they are not in it."""
    course, column = driven.course, 1 - view.spec.time_column
    for at, leg in enumerate(legs):
        row, target, chosen = (
            view.fetch(int(course.source[at])),
            course.target[at],
            driven.choice.legs[at],
        )
        own = slice(*row.first[target : target + 2])
        is_same = (row.costs[own, column] == chosen[DISTANCE]) & (
            row.edge_ways()[own] == chosen[WAY]
        )
        leg["key"] = int(is_same.argmax()) if is_same.any() else None


def _route(day: Day, driven: Timed, number: int, all_legs: list[Json]) -> Json:
    request, spec, tour = day.request, day.view.spec, driven.tours[number]
    vehicle, own = (
        request.vehicles[tour.kind],
        slice(*driven.course.legs.first[number : number + 2]),
    )
    chosen, legs, loads = driven.choice.legs[own], all_legs[own], on_board(request, tour)

    def goods(load: Load) -> Any:
        names, amounts = (
            request.goods.names,
            [_plain(each, request.goods.decimals) for each in load],
        )
        return amounts[0] if names == ("",) else dict(zip(names, amounts, strict=True))

    for leg, load, late in zip(legs, loads, driven.late[own].tolist(), strict=True):
        leg.update({"load": goods(load)} | ({"late": _plain(late)} if late else {}))
    for leg, stop in zip(legs, tour.stops, strict=False):
        task = request.task_at.get(stop)
        if task and stop == task.stops[-1] and any(task.unloaded):
            leg["demand"] = goods(task.unloaded)
        if task and stop == task.stops[0] and any(task.loaded):
            leg["pickup"] = goods(task.loaded)
    if vehicle.end is None:
        legs.pop()
    fastest = driven.fastest.legs[own]
    (distance, time, totals), (fastest_distance, fastest_time, _) = describe_costs(
        spec,
        np.array([chosen[:, DISTANCE].sum(), fastest[:, DISTANCE].sum()]),
        np.array([chosen[:, TIME].sum(), fastest[:, TIME].sum()]),
    )
    end, duty = int(chosen[-1, ARRIVAL]), int(driven.choice.totals[number, 1])
    violations = [violation(day, each) for each in driven.breaches[number]]
    route = {
        "vehicle": tour.kind,
        "name": vehicle.name,
        "stops": [legs[0]["source"], *(leg["target"] for leg in legs)],
        "open": vehicle.end is None,
        "load": goods(tuple(map(max, zip(*loads, strict=True)))),
        "start": _plain(end - duty),
        "end": _plain(end),
        "duty": _plain(duty),
        "waiting": _plain(int(chosen[:-1, WAIT].sum())),
        "fastest_distance": fastest_distance,
        "fastest_time": fastest_time,
    }
    if request.is_priced:
        route["cost"] = round(driven.costs[number], MAX_DECIMALS)
        route["fastest_cost"] = round(driven.fastest_costs[number], MAX_DECIMALS)
    return route | {
        "feasible": not violations,
        "violations": violations,
        "distance": distance,
        "time": time,
        "totals": totals,
        "legs": legs,
        "tolerance": spec.tolerance,
        "keep": spec.keep,
    }


def _total(amounts: Sequence[float]) -> float:
    """Add up decimals without the noise of floats."""
    return _plain(sum(map(scaled, amounts)))


def _plain(units: int, decimals: int = MAX_DECIMALS) -> float:
    whole, rest = divmod(units, 10**decimals)
    return unscaled(units, decimals) if rest else whole

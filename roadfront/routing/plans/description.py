"""A plan as users get it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roadfront.arrays import Int64s
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import Json, View
from roadfront.network.units import SECONDS
from roadfront.network.weights import MAX_DECIMALS, scaled, unscaled
from roadfront.readers.times.zones import clocks_change
from roadfront.routing.legs import describe_costs, describe_legs
from roadfront.routing.plans.break_table import breaks_taken
from roadfront.routing.plans.choosers import Course
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.graphs import aligned, graph_id
from roadfront.routing.plans.reasons import violation
from roadfront.routing.plans.request import PlanRequest
from roadfront.routing.plans.rules import on_board
from roadfront.routing.plans.tasks import Load
from roadfront.routing.plans.timing import Schedule, broken_rules
from roadfront.search.routes.legs import ARRIVAL, OUTLAY, TIME, WAIT, WAY, Choice

_SUMS = ("distance", "time", "duty", "waiting", "fastest_distance", "fastest_time")


def describe(driven: Schedule, unassigned: list[Json], warnings: list[str]) -> Json:
    """Return the plan of some tours, as far as their roads need not be known."""
    day, request, legs = driven.day, driven.day.request, dict[int, Json]()
    for graph, part, _, own in day.by_graph(driven.course):
        view, chosen = aligned(request.graphs[graph], request.spec), driven.choice.legs[own]
        described = describe_legs(_in_units_of(day, view.spec), part.source, part.target, chosen)
        if not view.spec.has_traffic and day.choosers[graph].is_widened:
            _find_keys(
                view, part, chosen[:, OUTLAY] // day.factors[graph], chosen[:, WAY], described
            )
        legs |= zip(own.tolist(), described, strict=True)
    in_order = [legs[at] for at in range(len(legs))]
    fastest = day.fastest(driven.course, driven.choice)
    routes = [_route(driven, fastest, at, in_order) for at in range(len(driven.tours))]
    for name, choice in {"cost": driven.choice, "fastest_cost": fastest}.items():
        for route, cost in zip(routes, day.costs(driven.course, choice), strict=True):
            route.update({name: round(cost, MAX_DECIMALS)} if request.is_priced else {})
    sums = (*_SUMS, "cost", "fastest_cost") if request.is_priced else _SUMS
    plan: Json = {name: total([route[name] for route in routes]) for name in sums}
    plan |= {name: each for name in ("date", "timezone") if (each := getattr(request, name))}
    return plan | {
        "saving": total([plan["fastest_distance"], -plan["distance"]]),
        "fixed_cost": total([request.vehicles[tour.kind].fixed_cost for tour in driven.tours]),
        "feasible": all(route["feasible"] for route in routes),
        "tolerance": max(each.spec.tolerance for each in request.graphs),
        "keep": max(each.spec.keep for each in request.graphs),
        "warnings": [*request.warnings, *warnings, *_clock_changes(request, routes)],
        "routes": routes,
        "unassigned": unassigned,
    }


def _clock_changes(request: PlanRequest, routes: list[Json]) -> Iterator[str]:
    size = SECONDS.get(request.main.info["units"].get("time"), 1)
    for number, route in enumerate(routes, 1):
        span = size * route["start"], size * route["end"]
        if (
            request.timezone
            and request.date
            and clocks_change(request.timezone, request.date, *span)
        ):
            yield (
                f"The clocks change while route {number} is under way. The plan leaves that out, "
                "so its later times and its duty may be out by that hour."
            )


def _in_units_of(day: Day, spec: Spec) -> Spec:
    return replace(spec, decimals=(day.decimals, day.decimals))


def _find_keys(view: View, course: Course, outlays: Int64s, ways: Int64s, legs: list[Json]) -> None:
    """Give legs the keys that they have in the multigraph itself, or None if they are not in it."""
    for leg, source, target, outlay, way in zip(
        legs, course.source, course.target, outlays, ways, strict=True
    ):
        row = view.fetch(int(source))
        own = slice(*row.first[target : target + 2])
        is_same = (row.costs[own, 1 - view.spec.time_column] == outlay) & (
            row.edge_ways()[own] == way
        )
        leg["key"] = int(is_same.argmax()) if is_same.any() else None


def _route(driven: Schedule, on_fastest: Choice, number: int, all_legs: list[Json]) -> Json:
    day, request, tour = driven.day, driven.day.request, driven.tours[number]
    view = request.graphs[request.vehicles[tour.kind].graph]
    spec = _in_units_of(day, view.spec)
    vehicle, own = (
        request.vehicles[tour.kind],
        slice(*driven.course.first[number : number + 2]),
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
    for leg, stop in zip(legs, (*vehicle.done, *tour.stops), strict=False):
        task = request.goods.task_at.get(stop)
        if task and stop == task.stops[-1] and any(task.unloaded):
            leg["demand"] = goods(task.unloaded)
        if task and stop == task.stops[0] and any(task.loaded):
            leg["pickup"] = goods(task.loaded)
    if vehicle.end is None:
        legs.pop()
    fastest = on_fastest.legs[own]
    (outlay, time, totals), (fastest_outlay, fastest_time, _) = describe_costs(
        spec,
        np.array([chosen[:, OUTLAY].sum(), fastest[:, OUTLAY].sum()]),
        np.array([chosen[:, TIME].sum(), fastest[:, TIME].sum()]),
    )
    end, duty = int(chosen[-1, ARRIVAL]), int(driven.choice.totals[number, 1])
    violations = [violation(day, each) for each in broken_rules(driven, number)]
    route = {
        "vehicle": vehicle.number,
        "name": vehicle.name,
        "stops": [legs[0]["source"], *(leg["target"] for leg in legs)],
        "open": vehicle.end is None,
        "load": goods(tuple(map(max, zip(*loads, strict=True)))),
        "start": _plain(end - duty),
        "end": _plain(end),
        "duty": _plain(duty),
        "waiting": _plain(int(chosen[:-1, WAIT].sum())),
        "breaks": [
            {"leg": leg, "start": _plain(start), "duration": _plain(duration)}
            for leg, start, duration in breaks_taken(chosen)
        ],
        "fastest_distance": fastest_outlay,
        "fastest_time": fastest_time,
    }
    if view is not request.main:
        route["multigraph"] = graph_id(view)
    if standing := vehicle.standing:
        done = len(standing.done) - standing.done.count(vehicle.depot)
        given = {"done": done, "locked": standing.is_locked, "ended": standing.is_ended}
        route |= {name: each for name, each in given.items() if each}
    return route | {
        "feasible": not violations,
        "violations": violations,
        "distance": outlay,
        "time": time,
        "totals": totals,
        "legs": legs,
        "tolerance": spec.tolerance,
        "keep": spec.keep,
    }


def total(amounts: Sequence[float]) -> float:
    """Add up decimals without the noise of floats."""
    return _plain(sum(map(scaled, amounts)))


def _plain(units: int, decimals: int = MAX_DECIMALS) -> float:
    whole, rest = divmod(units, 10**decimals)
    return unscaled(units, decimals) if rest else whole

"""The rules that a route can break, and those of them that do not depend on its legs."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, takewhile
from operator import le
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.request import PlanRequest
from roadfront.routing.plans.tasks import Load, Task

RULES = (
    *("no_path", "skills", "shipment", "reloads", "not_loaded", "capacity", "time_window", "shift"),
    *("breaks", "max_stops", "max_distance", "max_duration", "max_driving"),
)
"""Of the rules that a route breaks, the first in this order is the one to name."""
OUT_OF_TIME, NO_VEHICLE = "time_limit", "count"
"""In place of a rule: there was no time to try a task everywhere, or no route to try it on."""


class Breach(NamedTuple):
    """A `rule` that is broken, at the stop of some `position` if at any, and `by` how much.

    Times are in millionths, goods are as in `Goods`, and outlays as the spec scales them. For
    ``capacity``, `load` says which load is over.
    """

    rule: str
    position: int | None = None
    by: int | None = None
    load: int = 0


def best_hopes(request: PlanRequest, tasks: Sequence[Task]) -> Callable[[int], Int64s]:
    """Return what gives, for a kind of vehicle, how far down `RULES` each task alone could get.

    It looks only at skills and goods, for all tasks at once.
    """
    sets: dict[frozenset[str], int] = {}
    needs = [sets.setdefault(task.skills, len(sets)) for task in tasks]
    goods = np.array([(task.unloaded, task.loaded) for task in tasks], np.float64)
    goods = goods.reshape(len(tasks), 2, len(request.goods.names)).max(axis=1)

    def of_kind(kind: int) -> Int64s:
        has_skills = np.array([each <= request.vehicles[kind].skills for each in sets], np.bool_)
        is_over = (goods > np.array(request.capacity(kind), np.float64)).any(axis=1)
        by_goods = np.where(is_over, RULES.index("capacity"), len(RULES))
        return np.where(has_skills[needs], by_goods, RULES.index("skills"))

    return of_kind


def may_carry(request: PlanRequest, kind: int, task: Task) -> bool:
    """Return whether a kind of vehicle has the skills and the room for a task alone."""
    goods = map(max, task.unloaded, task.loaded)
    has_skills = task.skills <= request.vehicles[kind].skills
    return has_skills and all(map(le, goods, request.capacity(kind)))


def needs_loading(request: PlanRequest, kind: int, task: Task) -> bool:
    """Return whether a vehicle that is under way must reload before it can serve a task."""
    standing = request.vehicles[kind].standing
    is_brought = not task.is_shipment and any(task.unloaded)
    return bool(
        standing and standing.is_under_way and is_brought and task.stops[0] not in standing.carried
    )


def alone(request: PlanRequest, kind: int, task: Task) -> Tour:
    """Return the tour that serves one task."""
    vehicle = request.vehicles[kind]
    reloads = bool(vehicle.reloads) and needs_loading(request, kind, task)
    return Tour(kind, (vehicle.depot,) * reloads + task.stops)


def on_board(request: PlanRequest, tour: Tour) -> list[Load]:
    """Return the load on each leg, from the depot and through the stops that are done.

    The goods of a trip are loaded when it starts, and what it picks up is left at its end. A
    shipment stays on board through a reload. Goods that are not delivered go back to the depot.
    """
    vehicle, task_at = request.vehicles[tour.kind], request.goods.task_at
    stops, carried = (
        (*vehicle.done, *tour.stops),
        vehicle.standing.carried if vehicle.standing else (),
    )
    leg_to = {stop: at for at, stop in enumerate(stops)}
    ends = [-1, *(at for at, stop in enumerate(stops) if stop == vehicle.depot), len(stops)]
    spans: list[tuple[Load, int, int]] = []  # each from the leg after one, to a last leg
    for begin, end in pairwise(ends):
        for at in range(begin + 1, end):
            task = task_at[stops[at]]
            if not task.is_shipment:
                spans += [
                    (task.loaded, at, end),
                    *[(task.unloaded, begin, at)] * (stops[at] not in carried),
                ]
            elif stops[at] == task.stops[0]:
                last = leg_to.get(task.stops[1], -1)
                spans.append((task.loaded, at, last if last > at else len(stops)))
        if begin < len(vehicle.done) <= end:
            own = (task_at[stop] for stop in carried if not task_at[stop].is_shipment)
            spans += ((task.unloaded, begin, leg_to.get(task.stops[0], end)) for task in own)
    changes = [[0] * (len(stops) + 2) for _ in request.goods.names]
    for load, before, last in spans:
        for by_leg, amount in zip(changes, load, strict=True):
            by_leg[before + 1] += amount
            by_leg[last + 1] -= amount
    return list(zip(*map(accumulate, changes), strict=True))[:-1]


def breaches(request: PlanRequest, tour: Tour) -> Iterator[Breach]:
    """Yield what a tour breaks whichever its legs, in the order of `RULES`."""
    vehicle = request.vehicles[tour.kind]
    stops, done = (*vehicle.done, *tour.stops), len(vehicle.done)
    order = {stop: at for at, stop in enumerate(stops)}
    tasks = {stop: request.task_at[stop] for stop in tour.stops if stop != vehicle.depot}
    for stop, task in tasks.items():
        if not task.skills <= vehicle.skills:
            yield Breach("skills", stop)
    for stop, task in tasks.items():
        if order.get(task.stops[0], len(stops)) > order.get(task.stops[-1], -1):
            yield Breach("shipment", stop)
    if (excess := len(tour.stops) - len(tasks) - vehicle.reloads) > 0:
        yield Breach("reloads", by=excess)
    for stop in takewhile(vehicle.depot.__ne__, tour.stops if vehicle.is_under_way else ()):
        if needs_loading(request, tour.kind, tasks[stop]):
            yield Breach("not_loaded", stop)
    if vehicle.capacity is not None:
        loads = zip(*on_board(request, tour)[done:], strict=True)
        for load, (carried, room) in enumerate(
            zip(loads, request.capacity(tour.kind), strict=True)
        ):
            if (most := max(carried)) > room:
                where = (vehicle.depot, *stops)[done + carried.index(most)]
                yield Breach("capacity", where, most - room, load)
    if vehicle.max_stops is not None and len(tasks) > vehicle.max_stops:
        yield Breach("max_stops", by=len(tasks) - vehicle.max_stops)

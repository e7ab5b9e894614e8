"""The rules that a route can break, and those of them that do not depend on its legs."""

from collections.abc import Callable, Iterator, Sequence
from operator import add, le, sub
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.routing.plans.request import PlanRequest, Tour
from roadfront.routing.plans.tasks import Load, Task

RULES = (
    *("no_path", "skills", "shipment", "reloads", "capacity", "time_window", "shift"),
    *("max_stops", "max_distance", "max_duration"),
)
"""Of the rules that a route breaks, the first in this order is the one to name."""
OUT_OF_TIME = "time_limit"
"""In place of a rule, for a task that there was no time to try everywhere."""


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
        is_over = (goods > np.array(request.goods.capacities[kind], np.float64)).any(axis=1)
        by_goods = np.where(is_over, RULES.index("capacity"), len(RULES))
        return np.where(has_skills[needs], by_goods, RULES.index("skills"))

    return of_kind


def may_carry(request: PlanRequest, kind: int, task: Task) -> bool:
    """Return whether a kind of vehicle has the skills and the room for a task alone."""
    goods = map(max, task.unloaded, task.loaded)
    has_skills = task.skills <= request.vehicles[kind].skills
    return has_skills and all(map(le, goods, request.goods.capacities[kind]))


def on_board(request: PlanRequest, tour: Tour) -> list[Load]:
    """Return the load on leaving the depot, and each stop.

    The goods of a trip are loaded when it starts, and what it picks up is left at its end. A
    shipment stays on board through a reload.
    """
    nothing = (0,) * len(request.goods.names)
    tasks = [None, *(request.task_at.get(stop) for stop in tour.stops)]
    ahead, to_deliver = [], nothing
    for task in reversed(tasks):
        ahead.append(to_deliver)
        if task is None or not task.is_shipment:
            to_deliver = tuple(map(add, to_deliver, task.unloaded)) if task else nothing
    loads, collected, shipped, begun = [], nothing, nothing, set()
    for stop, task, own in zip((None, *tour.stops), tasks, reversed(ahead), strict=True):
        if task is None or not task.is_shipment:
            collected = tuple(map(add, collected, task.loaded)) if task else nothing
        elif stop == task.stops[0]:
            shipped = tuple(map(add, shipped, task.loaded))
            begun.add(task)
        elif task in begun:
            shipped = tuple(map(sub, shipped, task.unloaded))
        loads.append(tuple(map(sum, zip(own, collected, shipped, strict=True))))
    return loads


def breaches(request: PlanRequest, tour: Tour) -> Iterator[Breach]:
    """Yield what a tour breaks whichever its legs, in the order of `RULES`."""
    vehicle = request.vehicles[tour.kind]
    order = {stop: at for at, stop in enumerate(tour.stops) if stop != vehicle.depot}
    tasks = {stop: request.task_at[stop] for stop in order}
    for stop, task in tasks.items():
        if not task.skills <= vehicle.skills:
            yield Breach("skills", stop)
    for stop, task in tasks.items():
        if order.get(task.stops[0], len(tour.stops)) > order.get(task.stops[-1], -1):
            yield Breach("shipment", stop)
    if (excess := len(tour.stops) - len(order) - vehicle.reloads) > 0:
        yield Breach("reloads", by=excess)
    if vehicle.capacity is not None:
        loads = zip(*on_board(request, tour), strict=True)
        for load, (carried, room) in enumerate(
            zip(loads, request.goods.capacities[tour.kind], strict=True)
        ):
            if (most := max(carried)) > room:
                where = (vehicle.depot, *tour.stops)[carried.index(most)]
                yield Breach("capacity", where, most - room, load)
    if vehicle.max_stops is not None and len(order) > vehicle.max_stops:
        yield Breach("max_stops", by=len(order) - vehicle.max_stops)

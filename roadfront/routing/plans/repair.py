"""Making routes feasible by leaving tasks out, and fuller by putting them in where they fit.

Both judge by the exact legs and rules, so they also do what PyVRP's model cannot express.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.routing.plans.choosers import Course
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour, tidied
from roadfront.routing.plans.matrices import NO_EDGE, Matrices
from roadfront.routing.plans.rules import (
    NO_VEHICLE,
    OUT_OF_TIME,
    RULES,
    alone,
    may_carry,
    needs_loading,
)
from roadfront.routing.plans.tasks import Task

_MOST_TRIES, _LEAST_TRIES, _TRIES_IN_ALL = 16, 3, 1000
"""How many places are tried for a task, which is fewer the more tasks there are."""


def trimmed(day: Day, tours: Sequence[Tour], has_time: Callable[[], bool]) -> list[Tour]:
    """Return tours without the tasks that make them break a rule, sparing the higher priorities.

    Tasks are kept in ever smaller runs, and only whole runs once it no longer `has_time`.
    """
    found = []
    for tour, cost in zip(tours, day.judge(tours), strict=True):
        best: Tour | None = tour
        if isinstance(cost, str):
            tasks = dict.fromkeys(filter(None, map(day.request.task_at.get, tour.stops)))
            best, runs = None, [sorted(tasks, key=lambda each: (-each.priority, -each.worth))]
            while runs:
                run = runs.pop()
                stops = {stop for task in run for stop in task.stops}
                tried = _only(day, tour, stops.union(best.stops if best else ()))
                if not isinstance(day.judge([tried])[0], str):
                    best = tried
                elif len(run) > 1 and (best is None or has_time()):
                    runs += run[len(run) // 2 :], run[: len(run) // 2]
        if best:
            found.append(best)
    return found


def without(day: Day, tours: Sequence[Tour], tasks: Iterable[Task]) -> list[Tour]:
    """Return the tours that are left when some tasks are taken out."""
    taken = {stop for task in tasks for stop in task.stops}
    return [rest for tour in tours if (rest := _only(day, tour, set(tour.stops) - taken)).stops]


def _only(day: Day, tour: Tour, kept: set[int]) -> Tour:
    """Return some of a tour's stops, with the reloads that stand between them and are allowed."""
    vehicle = day.request.vehicles[tour.kind]
    own = [stop for stop in tour.stops if stop in kept or stop == vehicle.depot]
    stops, reloads = [], 0
    for stop in tidied(own, vehicle.depot, vehicle.is_under_way):
        reloads += stop == vehicle.depot
        stops += [stop] * (stop != vehicle.depot or reloads <= vehicle.reloads)
    return Tour(tour.kind, tuple(stops))


def filled(
    day: Day,
    matrices: Matrices,
    tours: Sequence[Tour],
    tasks: Sequence[Task],
    has_time: Callable[[], bool],
    blinks: Callable[[], bool] = lambda: False,
) -> tuple[list[Tour], dict[Task, str]]:
    """Put each task where it adds least cost, if it fits in one of the nearest places.

    It overlooks the best place whenever it `blinks`, as Christiaens and Vanden Berghe (2020) do.

    Returns:
        The tours, and for each task that is left the last of the `RULES` that a place broke. That
        is `OUT_OF_TIME` for those whose turn came when it no longer `has_time`.
    """
    tours, left = list(tours), {}
    if not tasks:
        return tours, {}
    costs, course = day.drive(tours), day.course(tours)
    tries = min(_MOST_TRIES, max(_LEAST_TRIES, _TRIES_IN_ALL // len(tasks)))
    for task in sorted(tasks, key=lambda each: (-each.priority, -each.worth)):
        if not has_time():
            left[task] = OUT_OF_TIME
            continue
        places = [
            *_within(day, matrices, tours, course, task, tries),
            *_apart(day, tours, task, tries),
        ]
        judged = day.judge([tour for _, tour in places])
        fits = [
            (cost - float(costs[at]) if at < len(tours) else cost, at, tour, cost)
            for (at, tour), cost in zip(places, judged, strict=True)
            if not isinstance(cost, str)
        ]
        if fits:
            _, at, tour, cost = sorted(fits)[len(fits) > 1 and blinks()]
            tours[at : at + 1], costs[at : at + 1] = [tour], [cost]
            course = day.course(tours)
        else:
            left[task] = max(map(str, judged), key=RULES.index, default=NO_VEHICLE)
    return tours, left


def _within(
    day: Day, matrices: Matrices, tours: Sequence[Tour], course: Course, task: Task, tries: int
) -> Iterator[tuple[int, Tour]]:
    """Yield the number of a tour, and that tour with the task on the legs of least detour."""
    first, table = course.first, matrices.fastest.time
    own = day.graph_of[course.kinds].repeat(np.diff(first))

    def detours(stop: int, source: Int64s, target: Int64s) -> Floats:
        there, on = (
            table[own, source, stop],
            np.where(source == target, 0, table[own, stop, target]),
        )
        added: Floats = (there + on - table[own, source, target]).astype(np.float64)
        return np.where((there == NO_EDGE) | (on == NO_EDGE), np.inf, added)

    to_first, to_last = (detours(task.stops[at], course.source, course.target) for at in (0, -1))
    starts = first[:-1] + np.array(list(map(day.done_count, course.kinds)), np.int64)
    is_barred = np.zeros(len(to_first), np.bool_)
    for number, (kind, stops) in enumerate(tours):
        vehicle, end = day.request.vehicles[kind], starts[number]
        if vehicle.standing and not may_carry(day.request, kind, task):
            end = first[number + 1]
        elif needs_loading(day.request, kind, task):
            end += (*stops, vehicle.depot).index(vehicle.depot) + 1
        is_barred[first[number] : end] = True
    legs = np.argsort(to_first, kind="stable")
    for leg in legs[~is_barred[legs]][:tries].tolist():
        number = int(first.searchsorted(leg, "right")) - 1
        (kind, stops), at = tours[number], leg - starts[number]
        yield number, Tour(kind, (*stops[:at], *task.stops, *stops[at:]))
        if task.is_shipment and at < len(stops):
            later = at + 1 + int(to_last[leg + 1 : first[number + 1]].argmin())
            pickup, delivery = task.stops
            apart = *stops[:at], pickup, *stops[at:later], delivery, *stops[later:]
            yield number, Tour(kind, apart)


def _apart(day: Day, tours: Sequence[Tour], task: Task, tries: int) -> Iterator[tuple[int, Tour]]:
    """Yield likewise the task on a vehicle that is not yet used, and on a trip of its own."""
    vehicles, used = day.request.vehicles, Counter(tour.kind for tour in tours)
    spare = (kind for kind in day.cheapest_first if used[kind] < vehicles[kind].count)
    for kind in islice((kind for kind in spare if may_carry(day.request, kind, task)), tries):
        yield len(tours), alone(day.request, kind, task)
    may_reload = [
        (number, kind, stops)
        for number, (kind, stops) in enumerate(tours)
        if stops.count(vehicles[kind].depot) < vehicles[kind].reloads
        and may_carry(day.request, kind, task)
    ]
    for number, kind, stops in may_reload[:tries]:
        yield number, Tour(kind, (*stops, vehicles[kind].depot, *task.stops))
        yield number, Tour(kind, (*task.stops, vehicles[kind].depot, *stops))

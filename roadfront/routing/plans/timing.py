"""Driving a plan's routes as they stand, also where they are late or break another rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, offsets
from roadfront.routing.plans.choosers import Course
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.request import Tour
from roadfront.routing.plans.rules import RULES, Breach, breaches
from roadfront.search.routes.legs import TIME, Choice
from roadfront.search.routes.timetable import Timetable


class Timed(NamedTuple):
    """Tours as they are driven.

    Attributes:
        tours: Those that were given, less any stop that no road joins to the one before it.
        course: Their legs.
        choice: The start and the edges.
        costs: Per tour.
        fastest: Likewise, on each leg's fastest edge.
        fastest_costs: Per tour, what it would cost on those.
        late: Per leg, by how much it misses its target's last window.
        breaches: Per tour, the rules that it breaks.
    """

    tours: list[Tour]
    course: Course
    choice: Choice
    costs: list[float]
    fastest: Choice
    fastest_costs: list[float]
    late: Int64s
    breaches: list[list[Breach]]


def timed(day: Day, tours: Sequence[Tour]) -> Timed:
    """Drive some tours. A stop that must be late is reached as soon as it can be."""
    tours, course = _along_roads(day, list(tours))
    lacks_side = day.spec.has_sides and (day.choose(course).missed > 0).repeat(
        np.diff(course.first)
    )
    is_wider = False
    for graph, part, _, legs in day.by_graph(course):
        start, end, *_ = (chooser := day.choosers[graph]).fronts(part)
        # The windows may have ruled out all of a leg's paths, or only the sides that are needed.
        if (
            is_pruned := (start == end) | np.broadcast_to(lacks_side, len(course.source))[legs]
        ).any():
            chooser.unprune({*part.source[is_pruned].tolist()}, {*part.target[is_pruned].tolist()})
            is_wider = True
    if is_wider:
        tours, course = _along_roads(day, tours, by_sides=True)
    course, timetable, late = _allowing_lateness(day, course)
    choice = day.choose(course, timetable)
    fastest = day.fastest(course, choice, timetable)
    fastest_costs = day.costs(course, fastest)
    broken = []
    for at, tour in enumerate(tours):
        own = late[course.first[at] : course.first[at + 1]].tolist()
        found = [*breaches(day.request, tour)]
        found += [
            Breach("time_window", *each) for each in zip(tour.stops, own, strict=False) if each[1]
        ]
        excess = [own[-1], *(choice.totals[at] - day.limits[tour.kind]).tolist()]
        limits = zip(("shift", "max_distance", "max_duration"), excess, strict=True)
        found += [Breach(rule, by=by) for rule, by in limits if by > 0]
        broken.append(sorted(found, key=lambda each: RULES.index(each.rule)))
    costs = day.costs(course, choice)
    return Timed(tours, course, choice, costs, fastest, fastest_costs, late, broken)


def _along_roads(day: Day, tours: list[Tour], by_sides: bool = False) -> tuple[list[Tour], Course]:
    """Leave out the stops that no road leads to, or from which none leads to the end."""
    while True:
        course = day.course(tours)
        if by_sides:
            missed = day.quickest(course).missed.tolist()
        else:
            roads = np.split(day.has_road(course), course.first[1:-1])[: len(tours)]
            missed = [0 if each.all() else 1 + int(each.argmin()) for each in roads]
        if not any(missed):
            return tours, course
        for at, (kind, stops) in enumerate(tours):
            if missed[at]:
                lost = min(missed[at], len(stops)) - 1
                tours[at] = Tour(kind, stops[:lost] + stops[lost + 1 :])
        tours = [tour for tour in tours if day.request.task_at.keys() & set(tour.stops)]


def _allowing_lateness(day: Day, course: Course) -> tuple[Course, Timetable, Int64s]:
    """Keep each stop open until the fastest edges reach it, and return by how much that is late."""
    windows, service = list(day.windows), day.timetable.service.tolist()
    source, target, late = (
        course.left.copy(),
        course.reached.copy(),
        np.zeros(len(course.left), np.int64),
    )
    if not len(missing := np.flatnonzero(day.choose(course).missed > 0)):
        return course, day.timetable, late
    times = day.quickest(course).legs[:, TIME]
    for begin, end in zip(
        course.first[missing].tolist(), course.first[missing + 1].tolist(), strict=True
    ):
        clock = int(windows[source[begin]][0, 0])
        for leg in range(begin, end):
            clock, own = clock + service[source[leg]] + int(times[leg]), windows[target[leg]]
            if clock > own[-1, 1]:
                late[leg], own = clock - own[-1, 1], own.copy()
                own[-1, 1] = clock
                windows.append(own)
                service.append(service[target[leg]])
                target[leg] = source[leg + 1 : min(leg + 2, end)] = len(windows) - 1
            clock = max(clock, int(own[own[:, 1].searchsorted(clock), 0]))
    opens, closes = np.concatenate(windows).T.copy()
    first = offsets(np.array([len(each) for each in windows]))
    timetable = Timetable(first, opens, closes, np.array(service, np.int64))
    return course._replace(left=source, reached=target), timetable, late

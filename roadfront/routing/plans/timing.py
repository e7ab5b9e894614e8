"""Driving a plan's routes as they stand, also where they are late or break another rule."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.routing.plans.choosers import Course
from roadfront.routing.plans.day import LIMITS, Day
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.rules import RULES, Breach, breaches
from roadfront.search.routes.legs import ARRIVAL, DUE, WAIT, Choice


class Schedule(NamedTuple):
    """Tours as they are driven.

    Attributes:
        tours: Those that were given, less any stop that no road joins to the one before it.
        day: The day with each window held open for a tour that must be late.
        course: Their legs on that day.
        choice: The start, the edges and the breaks.
        late: Per leg, by how much it misses its target's last window.
        lacks_breaks: The numbers of the tours that no timing lets keep their window rules.
    """

    tours: list[Tour]
    day: Day
    course: Course
    choice: Choice
    late: Int64s
    lacks_breaks: list[int]


def scheduled(day: Day, tours: Sequence[Tour]) -> Schedule:
    """Drive some tours. A stop that must be late is reached as soon as it can be."""
    tours, course = _with_paths(day, list(tours))
    choice, late = day.choose(course), np.zeros(len(course.left), np.int64)
    if not choice.is_undriven.any():
        return Schedule(tours, day, course, choice, late, [])
    lacking = np.flatnonzero(choice.is_undriven & day.quickest(course).is_undriven)
    course = course._replace(rules=course.rules.copy())
    course.rules[lacking, DUE] = 0
    course.rules[day.quickest(course).is_undriven, : DUE + 1] = 0  # a leg needs too many
    late, day = lateness(day, course, day.quickest(course)), copy(day)
    late *= choice.is_undriven.repeat(np.diff(course.first))
    course = course._replace(left=course.left.copy(), reached=course.reached.copy())
    legs = np.flatnonzero(late)
    course.reached[legs] = day.add_entries(
        (held_open(day.windows[at], by), day.timetable.service[at])
        for at, by in zip(course.reached[legs], late[legs], strict=True)
    )
    inner = legs[~np.isin(legs + 1, course.first)]
    course.left[inner + 1] = course.reached[inner]
    return Schedule(tours, day, course, day.choose(course), late, lacking.tolist())


def lateness(day: Day, course: Course, choice: Choice) -> Int64s:
    """Return per leg by how much its service starts after its target has closed."""
    closes = day.timetable.closes[day.timetable.first[course.reached + 1] - 1]
    late: Int64s = (choice.legs[:, ARRIVAL] + choice.legs[:, WAIT] - closes).clip(0)
    return late


def held_open(windows: Int64s, longer: int) -> Int64s:
    """Return windows whose last closes later."""
    windows = windows.copy()
    windows[-1, 1] += longer
    return windows


def broken_rules(schedule: Schedule, number: int) -> list[Breach]:
    """Return what one of a schedule's tours breaks, in the order of `RULES`."""
    day, tour, first = schedule.day, schedule.tours[number], schedule.course.first
    *late, late_end = schedule.late[first[number] : first[number + 1]].tolist()
    stops = (*day.request.vehicles[tour.kind].done, *tour.stops)
    found = [*breaches(day.request, tour), *[Breach("breaks")] * (number in schedule.lacks_breaks)]
    found += [Breach("time_window", *each) for each in zip(stops, late, strict=True) if each[1]]
    excess = [late_end, *(schedule.choice.totals[number] - day.terms.limits[tour.kind]).tolist()]
    limits = zip(("shift", *LIMITS.values()), excess, strict=True)
    found += [Breach(rule, by=by) for rule, by in limits if by > 0]
    return sorted(found, key=lambda each: RULES.index(each.rule))


def _with_paths(day: Day, tours: list[Tour]) -> tuple[list[Tour], Course]:
    """Search again for the legs whose paths the windows ruled out, or those of a needed side."""
    tours, course = _along_roads(day, tours)
    lacks_side, is_wider = np.zeros(len(course.source), np.bool_), False
    if day.spec.has_sides:
        lacks_side = day.choose(course).is_undriven.repeat(np.diff(course.first))
    for graph, part, _, legs in day.by_graph(course):
        start, end, *_ = (chooser := day.choosers[graph]).fronts(part)
        if (is_pruned := (start == end) | lacks_side[legs]).any():
            chooser.unprune({*part.source[is_pruned].tolist()}, {*part.target[is_pruned].tolist()})
            is_wider = True
    return _along_roads(day, tours, by_sides=True) if is_wider else (tours, course)


def _along_roads(day: Day, tours: list[Tour], by_sides: bool = False) -> tuple[list[Tour], Course]:
    """Leave out the stops that no road leads to, or from which none leads to the end."""
    while True:
        course = day.course(tours)
        if by_sides:
            missed = day.quickest(course._replace(rules=0 * course.rules)).missed.tolist()
        else:
            roads = np.split(day.has_road(course), course.first[1:-1])[: len(tours)]
            missed = [0 if each.all() else 1 + int(each.argmin()) for each in roads]
        if not any(missed):
            return tours, course
        kept = []
        for (kind, stops), position in zip(tours, missed, strict=True):
            lost = min(position - day.done_count(kind), len(stops)) - 1
            own = stops[:lost] + stops[lost + 1 :] if position else stops
            is_used = day.request.goods.task_at.keys() & set(own) or (stops and kind in day.past)
            kept += [Tour(kind, own)] if is_used or not position else []
        tours = kept

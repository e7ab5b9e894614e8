"""The tasks that no vehicle could serve even alone."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from roadfront.routing.plans.day import Day
from roadfront.routing.plans.rules import OUT_OF_TIME, RULES, alone, best_hopes
from roadfront.routing.plans.tasks import Task

_NO_OBSTACLE: dict[str, Any] = dict.fromkeys(("number", "name", "count", "fixed_cost", "prices"))
"""Kinds that differ only in these fields can serve the same tasks."""


def obstacles(day: Day, tasks: Iterable[Task], has_time: Callable[[], bool]) -> dict[Task, str]:
    """Return for each such task the rule that stops the most able vehicle.

    Once it no longer `has_time`, those that no vehicle so far could serve are `OUT_OF_TIME`.
    """
    rough, exact = zip(*(each.sieves() for each in day.choosers), strict=True)
    if rough != exact:
        tasks = _sieved(day.with_choosers(rough), list(tasks), has_time)
    return _sieved(day.with_choosers(exact), list(tasks), has_time)


def _sieved(day: Day, tasks: list[Task], has_time: Callable[[], bool]) -> dict[Task, str]:
    rank = {rule: at for at, rule in enumerate(RULES)}
    reached, tried = np.zeros(len(tasks), np.int64), set[object]()
    hopes = best_hopes(day.request, tasks)
    for kind in day.cheapest_first:
        vehicle = replace(day.request.vehicles[kind], **_NO_OBSTACLE)
        is_gone = vehicle.standing and vehicle.standing.is_ended
        own = () if is_gone or vehicle in tried else np.flatnonzero(reached < hopes(kind))
        if len(own) and tried and not has_time():
            return {tasks[at]: OUT_OF_TIME for at in np.flatnonzero(reached < len(RULES))}
        if len(own):
            judged = day.judge([alone(day.request, kind, tasks[at]) for at in own])
            ranks = [rank[each] if isinstance(each, str) else len(RULES) for each in judged]
            reached[own] = np.maximum(reached[own], ranks)
            tried.add(vehicle)
    return {task: RULES[at] for task, at in zip(tasks, reached, strict=True) if at < len(RULES)}

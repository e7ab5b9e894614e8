"""The steps in which PyVRP counts a day's distances, times, loads and costs as bounded integers.

Each is exact where the amounts' common divisor allows. Otherwise amounts are rounded to the safe
side, so that what PyVRP finds feasible is so.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from roadfront.network.weights import INFINITE
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.matrices import NO_EDGE, Matrices
from roadfront.routing.plans.tasks import Task

MOST_PENALTY = 2**56
"""For being late by the whole horizon, or over by all goods. Sums of many still fit 63 bits."""
_LONGEST_LEG = 250_000
_MOST_WEIGHT = 1000
"""The highest priority outweighs the lowest by no more than this."""
_PRICE_STEPS = 100
"""About what a tick costs, so that prices keep two digits."""


class Scales:
    """How one day is counted.

    Attributes:
        weights: By priority, how many stops of the lowest a stop is worth.
        room: The most steps in the horizon, or in all goods together.
        origin: The moment that is tick 0.
        end: The end of the horizon of routes that do not idle.
        tick: The step of time.
        stride: The step of distance.
        longest: The longest leg, in strides.
        load_steps: Per load.
        money: What a cost is multiplied by.
        prices: Per kind of vehicle, of a stride and of a tick.
        fixed: Per kind, its fixed cost.
        prize: For serving a stop of the lowest priority. It outweighs any cost that this could add.
    """

    def __init__(self, day: Day, matrices: Matrices, tasks: Sequence[Task]) -> None:
        self.weights = _weights(tasks)
        self.room = math.isqrt(MOST_PENALTY // (4 * _PRICE_STEPS * max(self.weights.values())))
        self._fit_times(day, matrices)
        longest, lengths = int(matrices.fastest.distance.max()), matrices.shortest.distance
        divisor = math.gcd(*(_divisor(each) for each in (lengths, matrices.fastest.distance)))
        self.stride = _step(divisor, longest, _LONGEST_LEG)
        self.longest = max(1, self.strides(longest))
        goods = np.array([each for task in tasks for each in (task.unloaded, task.loaded)], object)
        self.load_steps = [_step(math.gcd(*each), sum(each), self.room) for each in goods.T]
        self._fit_costs(day, len(tasks))

    def strides(self, distance: Any) -> Any:
        """Round a distance up, or an array of them."""
        return -(-distance // self.stride)

    def ticks(self, duration: Any) -> Any:
        """Round a duration up, or an array of them, to no more than outlasts the horizon."""
        return -(-np.minimum(duration, self.end - self.origin + self.tick) // self.tick)

    def opening(self, moment: int) -> int:
        """Return the first tick that is not before a moment."""
        return int(self.ticks(min(max(moment, self.origin), self.end) - self.origin))

    def closing(self, moment: int) -> int:
        """Return the last tick that is not after a moment."""
        return (min(max(moment, self.origin), self.end) - self.origin) // self.tick

    def _fit_times(self, day: Day, matrices: Matrices) -> None:
        kinds, service = range(len(day.request.vehicles)), day.timetable.service.tolist()
        longest_route = sum(matrices.shortest.time.max(axis=1).tolist()) + sum(service)
        if any(each.reloads for each in day.request.vehicles):
            longest_route += len(service) * (int(matrices.shortest.time.max()) + max(service))
        longest_route = min(longest_route, INFINITE // 2)
        start = min(int(day.windows[day.ends(kind)[0]][0, 0]) for kind in kinds)
        opens, closes = day.timetable.opens.tolist(), day.timetable.closes.tolist()
        bounds = [each for each in opens + closes if start < each < INFINITE]
        self.origin = max(start, min(bounds, default=start) - longest_route)
        last_return = max(int(day.windows[day.ends(kind)[1]][-1, 1]) for kind in kinds)
        self.end = max(self.origin, min(last_return, max(self.origin, *opens) + longest_route))
        moments = [each - self.origin for each in bounds if each <= self.end]
        legs = (_divisor(each.time) for each in (matrices.fastest, matrices.cheapest))
        self.tick = _step(math.gcd(*legs, *service, *moments), self.end - self.origin, self.room)

    def _fit_costs(self, day: Day, tasks: int) -> None:
        horizon = int(self.ticks(INFINITE))
        prices = day.prices * (float(self.stride), float(self.tick))
        dearest = float((prices @ (4 * self.longest, horizon)).max()) or max(day.fixed) or 1
        most = (tasks + 1) * dearest  # no plan costs more, so a greater fixed cost says no more
        fixed = [each * most / max(most, *day.fixed) for each in day.fixed]
        self.money = _PRICE_STEPS * self.room / (dearest + max(fixed))
        self.prices = [
            (max(1, round(per_stride * self.money)), round(per_tick * self.money))
            for per_stride, per_tick in prices.tolist()
        ]
        self.fixed = [round(each * self.money) for each in fixed]
        route = max(4 * self.longest * each[0] + horizon * each[1] for each in self.prices)
        self.prize = 2 * (route + max(self.fixed))


def _weights(tasks: Sequence[Task]) -> dict[float, int]:
    """Let each priority outweigh all stops of the lower ones, as far as `_MOST_WEIGHT` allows."""
    counts = Counter(task.priority for task in tasks for _ in task.stops)
    weights, below = {}, 0
    for rank, priority in enumerate(sorted(counts)):
        spread = round(_MOST_WEIGHT ** (rank / max(1, len(counts) - 1))) + rank
        weights[priority] = min(below + 1, spread)
        below += weights[priority] * counts[priority]
    return weights


def _divisor(table: Any) -> int:
    """Return the common divisor of some rows of a matrix, which is most often that of all."""
    divisor = 0
    for row in table[:: max(1, len(table) // 64)]:
        divisor = math.gcd(divisor, int(np.gcd.reduce(row[row != NO_EDGE])))
    return divisor


def _step(divisor: int, span: int, room: int) -> int:
    """Return a step that counts `span` in at most `room`: the amounts' common divisor if it can."""
    if divisor and span // divisor <= room:
        return divisor
    return int(10 ** len(str(span // room))) if span > room else 1

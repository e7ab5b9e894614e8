"""The steps in which PyVRP counts a day's outlays, times, loads and costs as bounded integers.

Each is exact where the amounts' common divisor allows. Otherwise amounts are rounded to the safe
side, so that what PyVRP finds feasible is so. The steps are as fine as `pyvrp_bounds` allows, given
that being one step over a limit must cost more than any stop is worth.

Wide gaps are narrowed, between moments and between prices alike, so that one outlier does not take
the digits of all the others.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from roadfront.arrays import Floats
from roadfront.network.weights import INFINITE, scaled
from roadfront.readers.times.windows import merged
from roadfront.routing.plans.breaks import Break
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.matrices import NO_EDGE, Matrices
from roadfront.routing.plans.pyvrp_bounds import HORIZONS_PER_LEG, LEGS_PER_STOP, SHARE
from roadfront.routing.plans.tasks import Task

_MOST_WEIGHT = 1000
"""The highest priority outweighs the lowest by no more than this."""
_FEW = 8
_MOST_SPREAD = 100
"""The dearest vehicle costs no more than this many times the cheapest."""
_PRICE_STEPS = 100
"""About what a tick or a stride costs at least, so that prices keep two digits."""
_LEAST_STRIDES = 2000
"""The longest leg has this many, even where outlay hardly has a price."""
_LEGS_ADDED = 4
"""No task adds more legs to a plan."""
_PRIZE, _PENALTY = 2, 4
"""A prize is this many times what a stop can cost, and a strict penalty this many prizes."""
_COARSE = 50
"""Time is counted coarsely if the mean leg has fewer ticks."""


class Scales:
    """How one day is counted.

    Attributes:
        weights: By priority and worth, how many stops of the lowest a stop outweighs.
        by_time: The share of the price of outlay that stands for the price of driving.
        origin: The moment that is tick 0.
        end: The end of the horizon of routes that do not idle.
        tick: The step of time.
        is_coarse: Whether that is so long that the order of stops may suffer.
        stride: The step of outlay.
        longest: The longest leg, in strides.
        load_steps: Per load.
        money: Per kind of vehicle, what its cost without the fixed one is multiplied by.
        prices: Per kind, of a stride and of a tick.
        fixed: Per kind, its fixed cost.
        prize: For serving a stop of the lowest priority. It outweighs any cost that this could add.
        strict: The penalty at which one step over a limit outweighs any prize.
    """

    def __init__(self, day: Day, matrices: Matrices, tasks: Sequence[Task], loads: int) -> None:
        """Fit the steps to some tasks, for a problem that will have so many `loads`."""
        self.weights, fastest = _weights(tasks), matrices.fastest
        legs = LEGS_PER_STOP * sum(len(task.stops) for task in tasks)
        longest = max(1, int(fastest.outlay.max()))
        divisor, duty = self._fit_horizon(day, matrices, tasks)
        exists = fastest.time != NO_EDGE
        slowness = fastest.time[exists].sum(dtype=float) / max(
            1, fastest.outlay[exists].sum(dtype=float)
        )
        usual = day.prices[:, :2] + np.outer(day.prices[:, 2], (slowness, 0))
        self.by_time = (
            float(1 - day.prices[:, 0].sum() / usual[:, 0].sum()) if usual[:, 0].any() else 0
        )
        rates, fixed = _narrowed_costs(usual @ (_LEGS_ADDED * float(longest), duty), day.fixed)
        prices = usual * rates[:, None]
        dearest = (prices @ (_LEGS_ADDED * float(longest), duty)).max() + fixed.max()
        # With so many steps in what a task can add, the strict penalty is `per_step` times that.
        per_step = _PENALTY * _PRIZE * _PRICE_STEPS * max(1, dearest) * max(self.weights.values())
        worst_time = HORIZONS_PER_LEG * legs * max(1, self._horizon / duty)
        steps = max(1, int(math.sqrt(SHARE / per_step / worst_time)))
        room, money = max(1, int(SHARE / per_step / steps)), _PRICE_STEPS * steps
        self.tick = _step(divisor, duty, steps)
        mean_leg = float(fastest.time.clip(0).mean())
        self.is_coarse = self.tick != divisor and 0 < mean_leg < _COARSE * self.tick
        least_price = min(prices[:, 0][prices[:, 0] > 0], default=0)
        strides = min(max(_LEAST_STRIDES, int(least_price * longest * steps)), room // legs)
        lengths = math.gcd(_divisor(matrices.leanest.outlay), _divisor(fastest.outlay))
        self.stride = _step(lengths, longest, max(1, strides))
        self.longest = self.strides(longest)
        goods = np.array([each for task in tasks for each in (task.unloaded, task.loaded)], object)
        trips = legs if any(task.is_shipment for task in tasks) else 1
        load_room = max(1, room // (2 * loads * trips))
        self.load_steps = [_step(math.gcd(*each), sum(each), load_room) for each in goods.T]
        self.money: list[float] = (rates * money).tolist()
        self.prices = [
            (max(1, round(per_stride)), round(per_tick))
            for per_stride, per_tick in (prices * money * [self.stride, float(self.tick)]).tolist()
        ]
        self.fixed = [round(each * money) for each in fixed.tolist()]
        added = _LEGS_ADDED * self.longest, -(-duty // self.tick)
        most = max(added[0] * each[0] + added[1] * each[1] for each in self.prices)
        self.prize = _PRIZE * (most + max(self.fixed))
        self.strict = _PENALTY * self.prize * max(self.weights.values())

    def strides(self, outlay: Any) -> Any:
        """Round an outlay up, or an array of them."""
        return -(-outlay // self.stride)

    def ticks(self, duration: Any) -> Any:
        """Round a duration up, or an array of them, to no more than outlasts the horizon."""
        return -(-np.minimum(duration, self._horizon + self.tick) // self.tick)

    def opening(self, moment: int) -> int:
        """Return the first tick that is not before a moment."""
        return -(-self._since_origin(moment) // self.tick)

    def closing(self, moment: int) -> int:
        """Return the last tick that is not after a moment."""
        return self._since_origin(moment) // self.tick

    def _since_origin(self, moment: int) -> int:
        moment = min(max(moment, self.origin), self.end)
        at = bisect_right(self._moments, moment) - 1
        return self._places[at] + min(self._worked(self._moments[at], moment), self._widest_gap)

    def _worked(self, start: int, end: int) -> int:
        """Return the time between two moments, without the usual breaks."""
        rests = (min(end, until) - max(start, since) for since, until in self._breaks)
        return end - start - sum(max(0, each) for each in rests)

    def _fit_horizon(self, day: Day, matrices: Matrices, tasks: Sequence[Task]) -> tuple[int, int]:
        """Return the common divisor of all times, and the most duty that one task can add.

        Where no window opens or closes for longer than any route can drive, the rest is left out.
        """
        kinds, service = range(len(day.request.vehicles)), day.timetable.service.tolist()
        slowest = int(matrices.leanest.time.max()) + max(service)
        longest_route = sum(matrices.leanest.time.max(axis=(0, 2)).tolist()) + sum(service)
        if any(each.reloads for each in day.request.vehicles):
            longest_route += len(service) * slowest
        longest_route += sum(max(day.terms.breaks[:, 0].tolist(), default=0) for _ in tasks)
        longest_route = min(longest_route, INFINITE // 2)
        self.origin = min(int(day.windows[day.ends(kind)[0]][0, 0]) for kind in kinds)
        opens, closes = day.timetable.opens.tolist(), day.timetable.closes.tolist()
        last_return = max(int(day.windows[day.ends(kind)[1]][-1, 1]) for kind in kinds)
        self.end = max(self.origin, min(last_return, max(self.origin, *opens) + longest_route))
        bounds = {each for each in opens + closes if self.origin < each <= self.end}
        self._moments = [self.origin, *sorted(bounds)]
        self._breaks = _usual_breaks(day, tasks)
        gaps = [self._worked(*each) for each in pairwise(self._moments)]
        legs = (_divisor(each.time) for each in (matrices.fastest, matrices.cheapest))
        unit = math.gcd(*legs, *service) or 1
        self._widest_gap = unit * -(-longest_route // unit) or unit
        self._places = [0, *accumulate(min(gap, self._widest_gap) for gap in gaps)]
        self._horizon = self._since_origin(self.end)
        duty = self._since_origin(max(opens)) + _LEGS_ADDED * slowest
        return math.gcd(unit, *self._places), max(1, min(duty, self._horizon))


def _usual_breaks(day: Day, tasks: Sequence[Task]) -> list[tuple[int, int]]:
    """Return when the commonest window rules are served: late, but so that any service can end."""
    counts = Counter[tuple[Break, ...]]()
    for each in day.request.vehicles:
        if own := tuple(rule for rule in each.breaks if rule.latest is not None):
            counts[own] += each.count
    service = int(day.timetable.service[[at for each in tasks for at in each.stops]].max())
    spans = []
    for rule in max(counts, key=counts.__getitem__, default=()):
        start = max(scaled(rule.earliest), scaled(rule.latest or 0) - service)
        spans.append((start, start + scaled(rule.duration)))
    return [(int(start), int(end or 0)) for start, end in merged(spans)]


def _narrowed_costs(variable: Floats, fixed: Sequence[float]) -> tuple[Floats, Floats]:
    """Return per kind what its prices are multiplied by, and its fixed cost on the same scale.

    On that scale the least `variable` cost is 1. Where the costs are spread too widely, the widest
    ratios between one and the next are narrowed, so that vehicles of like cost keep their ratios.
    """
    costs = np.concatenate([variable, fixed])
    least = min(variable[variable > 0], default=min(costs[costs > 0], default=1.0))
    logs = np.log(costs.clip(least)) - math.log(least)
    levels = np.unique(np.append(logs, 0))
    gaps = np.diff(levels)
    rising = np.sort(gaps)
    left = math.log(_MOST_SPREAD) - (rising.cumsum() - rising)
    widest = (left / np.arange(len(gaps), 0, -1)).max(initial=0)
    narrowed = np.append(0, gaps.clip(max=widest).cumsum())[levels.searchsorted(logs)]
    rates = np.exp(narrowed) / costs.clip(least)
    return rates[: len(variable)], rates[len(variable) :] * fixed


def _weights(tasks: Sequence[Task]) -> dict[tuple[float, float], int]:
    """Let each priority outweigh all stops of the lower ones, as far as `_MOST_WEIGHT` allows.

    Within one, the least worth outweighs a few stops that have none.
    """
    counts = Counter((task.priority, task.worth) for task in tasks for _ in task.stops)
    worths, levels = [each for _, each in counts if each], sorted({each for each, _ in counts})
    per_worth = min(_FEW / min(worths), _MOST_WEIGHT / max(worths)) if worths else 0
    weights, below = dict[tuple[float, float], int](), 0
    for rank, level in enumerate(levels):
        spread = round(_MOST_WEIGHT ** (rank / max(1, len(levels) - 1))) + rank
        own = {
            key: min(below + 1, spread) + round(per_worth * key[1])
            for key in counts
            if key[0] == level
        }
        own = {key: each + min(below, _MOST_WEIGHT) * bool(worths) for key, each in own.items()}
        weights |= own
        below += sum(each * counts[key] for key, each in own.items())
    return weights


def _divisor(table: Any) -> int:
    """Return the common divisor of some rows of a matrix, which is most often that of all."""
    divisor = 0
    for row in table[:, :: max(1, table.shape[1] // 64)].reshape(-1, table.shape[2]):
        divisor = math.gcd(divisor, int(np.gcd.reduce(row[row != NO_EDGE])))
    return divisor


def _step(divisor: int, span: int, room: int) -> int:
    """Return a step that counts `span` in at most `room`: the amounts' common divisor if it can."""
    least = -(-span // room)
    if divisor >= least:
        return divisor or 1
    power = 10 ** (len(str(least)) - 1)
    return int(next(each * power for each in (1, 2, 5, 10) if each * power >= least))

"""The search for the order of stops: first to serve them, and then in rounds to cut the cost."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from roadfront.network.weights import MAX_DECIMALS, unscaled
from roadfront.routing.plans.annealing import Annealing
from roadfront.routing.plans.clock import Clock
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.matrices import Costs, Matrices
from roadfront.routing.plans.obstacles import obstacles
from roadfront.routing.plans.outputs.summary import measures
from roadfront.routing.plans.pyvrp_fleet import MOST_SPARE_KINDS, some_of_fleet, whole_fleet
from roadfront.routing.plans.pyvrp_model import Model
from roadfront.routing.plans.repair import filled, trimmed, without
from roadfront.routing.plans.request import MAX_SEED
from roadfront.routing.plans.rules import NO_VEHICLE, OUT_OF_TIME
from roadfront.routing.plans.tasks import Task

_ITERATIONS_PER_PAIR, _LEAST_ITERATIONS = 2, 200
"""A round has this many iterations for each pair of tasks, if there is the time."""
_PATIENCE = 150
"""The first round ends after this many iterations without serving more stops."""
_IDLE_ROUNDS = 3
"""The search ends after this many rounds without a better plan."""
_IDLE_REPAIRS = 50
"""If time is left after that, it polishes the plan until this many tries have not bettered it."""
_BLINKS = 0.3
_SHARE_FOR_ALL = 0.4
"""A round that must serve all stops gets this share of its length to find how."""
_SHARE_FOR_OUTLINE, _WARMTH = 0.6, 0.3
"""Where stops have sides: the share of the time for an outline, and of the heat after that."""
_SHARE_FOR_SORTING, _LEAST_SORTING_SECONDS = 0.3, 0.5
"""How long it may take to sort out the tasks that no vehicle could serve."""
_FOREVER = 1e9
_LEAD = 0.03
"""Once the clock is this far ahead of the iterations, a round keeps to the clock."""


class Found(NamedTuple):
    """What a search has found.

    Attributes:
        tours: The routes.
        obstacles: For each task that no vehicle could serve even alone, the rule that says so.
        crowded_out: For each other that is left out, a rule that adding it to a route would break.
        warnings: What limited the search.
    """

    tours: list[Tour]
    obstacles: dict[Task, str]
    crowded_out: dict[Task, str]
    warnings: list[str]


class _Plan(NamedTuple):
    """Feasible tours, with the worth and the stops left out per priority. The lesser is better."""

    unserved: tuple[float, ...]
    cost: float
    tours: list[Tour]


def search(day: Day, starts: list[list[Tour]], matrices: Matrices, clock: Clock) -> Found:
    """Return the best tours found from some `starts`, before the time is up or nothing improves."""
    sorting = clock.share(_SHARE_FOR_SORTING, _LEAST_SORTING_SECONDS)
    found = obstacles(day, day.request.tasks, sorting)
    tasks = [each for each in day.request.tasks if found.get(each, OUT_OF_TIME) == OUT_OF_TIME]
    if not tasks or not any(each.count for each in day.request.vehicles):
        return Found([], found, dict.fromkeys(tasks, NO_VEHICLE), [])
    outline = _outline(day, starts, tasks, clock) if day.spec.has_sides else None
    state = _Search(day, matrices, tasks, clock)
    state.run(starts, outline)
    return Found(state.best.tours, found, state.crowded_out, state.warnings())


def _outline(day: Day, starts: list[list[Tour]], tasks: list[Task], clock: Clock) -> list[Tour]:
    """Plan as if vehicles could turn round, which takes half the clients and moves more freely."""
    free, kept_back = day.without_sides(), min(clock.left(), _FOREVER) * (1 - _SHARE_FOR_OUTLINE)
    with Matrices(free) as matrices:
        state = _Search(free, matrices, tasks, clock, kept_back)
        state.run(starts)
    return state.best.tours


class _Search:
    def __init__(
        self, day: Day, matrices: Matrices, tasks: list[Task], clock: Clock, kept_back: float = 0
    ) -> None:
        self._day, self._matrices, self._tasks = day, matrices, tasks
        self._clock, self._kept_back, self._model = clock, kept_back, Model(day, matrices, tasks)
        self._priority = {
            stop: (task.priority, task.worth) for task in tasks for stop in task.stops
        }
        self._filled = partial(filled, day, matrices, has_time=clock.has_time)
        self._stops = Counter(self._priority.values())
        self._filling_seconds, self._rounds = 0.0, 0
        self.crowded_out: dict[Task, str] = {}
        self.best = _Plan(self._unserved([]), 0, [])

    def run(self, starts: list[list[Tour]], outline: list[Tour] | None = None) -> None:
        """Search from the best of some `starts`, or from an `outline` that may be a little late."""
        day, tables = self._day, self._tables()
        hopeless = set(day.request.tasks).difference(self._tasks)
        for tours in starts:
            self._offer_trimmed(without(day, tours, hopeless))
        if outline:
            self._offer_trimmed(outline)
            self._fill()
            is_whole = not any(self._unserved(outline))
            if self._seconds_left() > 0:
                self._round(
                    self._matrices.cheapest, self._paced, must_serve_all=is_whole, outline=outline
                )
                self._fill()
        if any(self.best.unserved) and (self._clock.has_time() or not self.best.tours):
            if len(day.request.vehicles) > MOST_SPARE_KINDS:
                self._choose_kinds()
            self._round(self._hopeful(), self._until_served, must_serve_all=False)
            self._fill()
        idle, may_serve_all = 0, self._has_room()
        while idle < _IDLE_ROUNDS and self._seconds_left() > 0:
            before = self.best
            self._round(next(tables), self._paced, must_serve_all=may_serve_all)
            self._fill()
            idle = idle + 1 if self.best[:2] == before[:2] else 0
            may_serve_all = not any(self.best.unserved)
        self._polish()

    def warnings(self) -> list[str]:
        """Return what the user should know of how the search counted."""
        if not self._model.scales.is_coarse:
            return []
        view, tick = self._day.request.main, unscaled(self._model.scales.tick, MAX_DECIMALS)
        step = measures(view.spec.objectives, view.info["units"])["time"].text(tick)
        warning = (
            "The windows, shifts, priorities or prices are spread so widely that the solver "
            f"counted time in steps of {step}. The plan's times and cost are exact, but its order "
            "of stops may be dearer than need be. Plan days that are far apart one at a time."
        )
        return [warning]

    def _hopeful(self) -> Costs:
        """Return matrices that rule out no feasible order, as a leg can take its fastest edge."""
        return Costs(self._matrices.leanest.outlay, self._matrices.fastest.time)

    def _tables(self) -> Iterator[Costs]:
        matrices = self._matrices
        if matrices.cheapest is matrices.leanest:
            return cycle([self._hopeful(), matrices.leanest, matrices.fastest])
        return cycle([matrices.cheapest, self._hopeful(), matrices.fastest])

    def _has_room(self) -> bool:
        """Return whether the fleet could carry all goods and make all stops, times aside."""
        request = self._day.request
        stops = [task for task in self._tasks if not task.is_shipment]
        trips = np.array([each.count * (1.0 + each.reloads) for each in request.vehicles])
        room = trips @ np.array(list(map(request.capacity, range(len(trips)))), np.float64)
        goods = np.array([(task.unloaded, task.loaded) for task in stops], np.float64).sum(axis=0)
        most_stops = (
            math.inf if each.max_stops is None else each.count * each.max_stops
            for each in request.vehicles
        )
        return bool((goods <= room).all()) and len(self._priority) <= sum(most_stops)

    def _round(
        self,
        costs: Costs,
        pace: Callable[[Annealing], Callable[[int], float]],
        *,
        must_serve_all: bool,
        outline: list[Tour] | None = None,
    ) -> None:
        tours, seed = outline or self.best.tours, self._next_seed()
        fleet = some_of_fleet(self._day, tours, len(self._tasks), seed)
        problem = self._model.problem(costs, fleet, must_serve_all=must_serve_all)
        annealing = Annealing(
            self._day, self._model, problem, seed, self._offer, is_strict=not must_serve_all
        )
        first = annealing.start(tours, self._clock.left_to_place())
        progress = pace(annealing)

        def counted(iteration: int) -> float:
            self._clock.iterations += (done := progress(iteration)) < 1
            return done

        last = annealing.run(first, counted, _WARMTH if outline else 1)
        if self._unserved(tours := annealing.tours(last)) < self.best.unserved:
            self._offer_trimmed(tours)

    def _choose_kinds(self) -> None:
        """Make a first plan with all kinds of vehicle, which a round has no time for."""
        fleet = whole_fleet(self._day, self.best.tours, len(self._tasks))
        problem = self._model.problem(self._hopeful(), fleet, must_serve_all=False)
        annealing = Annealing(
            self._day, self._model, problem, self._next_seed(), self._offer, is_strict=True
        )
        self._offer_trimmed(annealing.tours(annealing.start(self.best.tours, 0)))

    def _next_seed(self) -> int:
        self._rounds += 1
        return (self._day.request.seed + 7919 * (self._rounds - 1)) & MAX_SEED

    def _until_served(self, _: Annealing) -> Callable[[int], float]:
        least, since = self.best.unserved, 0

        def progress(iteration: int) -> float:
            nonlocal least, since
            if self.best.unserved < least:
                least, since = self.best.unserved, iteration
            is_over = not any(least) or iteration > since + _PATIENCE or self._seconds_left() <= 0
            return 1 if is_over else 0.99

        return progress

    def _paced(self, annealing: Annealing) -> Callable[[int], float]:
        """Go by the iterations, so that a seed gives the same plan again, unless time is short."""
        length = _LEAST_ITERATIONS + _ITERATIONS_PER_PAIR * len(self._tasks) ** 2
        seconds, is_hurried = self._seconds_left(), False

        def progress(iteration: int) -> float:
            nonlocal is_hurried
            if (left := self._seconds_left()) <= 0:
                return 1
            spent = 1 - left / seconds if seconds < math.inf else 0
            is_hurried = is_hurried or spent > iteration / length + _LEAD
            done = spent if is_hurried else iteration / length
            return 1 if done > _SHARE_FOR_ALL and not annealing.has_served_all else done

        return progress

    def _seconds_left(self) -> float:
        return self._clock.left() - self._kept_back - self._filling_seconds

    def _fill(self) -> None:
        began, served = self._clock.spent, {stop for tour in self.best.tours for stop in tour.stops}
        left = [task for task in self._tasks if task.stops[0] not in served]
        before, (tours, self.crowded_out) = self.crowded_out, self._filled(self.best.tours, left)
        for task, rule in before.items():
            if self.crowded_out.get(task) == OUT_OF_TIME:
                self.crowded_out[task] = rule
        if len(self.crowded_out) < len(left):
            self._offer_judged(tours)
        self._filling_seconds = (self._clock.spent - began) * bool(self.crowded_out)

    def _polish(self) -> None:
        """Take a few tasks out and put them back, which finds what PyVRP's model cannot express."""
        day, rng, idle = self._day, random.Random(self._day.request.seed), 0
        while idle < _IDLE_REPAIRS and self._seconds_left() > 0:
            before, self._clock.iterations = self.best, self._clock.iterations + 1
            taken = rng.sample(self._tasks, min(len(self._tasks), rng.randint(1, 4)))
            tours = trimmed(day, without(day, before.tours, taken), self._clock.has_time)
            served = {stop for tour in tours for stop in tour.stops}
            left = [task for task in self._tasks if task.stops[0] not in served]
            tried = rng.sample(left, min(len(left), 2 * len(taken)))
            self._offer_judged(self._filled(tours, tried, blinks=lambda: rng.random() < _BLINKS)[0])
            idle = idle + 1 if self.best[:2] == before[:2] else 0
            if not idle:
                self._fill()

    def _offer_trimmed(self, tours: list[Tour]) -> None:
        self._offer_judged(trimmed(self._day, tours, self._clock.has_time))

    def _offer_judged(self, tours: list[Tour]) -> None:
        self._offer(tours, sum(map(float, self._day.drive(tours))))

    def _offer(self, tours: list[Tour], cost: float) -> None:
        if cost < self.best.cost or any(self.best.unserved):
            self.best = min(
                self.best, _Plan(self._unserved(tours), cost, tours), key=lambda p: p[:2]
            )

    def _unserved(self, tours: Sequence[Tour]) -> tuple[float, ...]:
        served = Counter(self._priority.get(stop) for tour in tours for stop in tour.stops)
        left: dict[float, tuple[float, float]] = {}
        for (level, worth), count in sorted(self._stops.items(), reverse=True):
            worths, stops = left.get(level, (0, 0))
            missing = count - served[level, worth]
            left[level] = worths + worth * missing, stops + missing
        return tuple(each for pair in left.values() for each in pair)

"""PyVRP's search for the order of stops, judged by the multigraph's exact distances.

PyVRP takes one distance and one time per pair. It works in rounds, each from the best plan so far
and on other matrices. Its local search proposes a plan by those, and its iterated local search
accepts or rejects that by what the plan costs with the best edge for each leg.
"""

import math
from collections.abc import Callable, Collection, Iterator
from itertools import cycle
from typing import Any, NamedTuple

import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, compute_neighbours

from roadfront.arrays import Int64s
from roadfront.routing.plans.day import Day, Tour
from roadfront.routing.plans.pyvrp_model import Model

_PATIENCE_PER_STOP, _LEAST_PATIENCE = 30, 150
"""A round ends after this many iterations without a better plan."""
_IDLE_ROUNDS = 6
"""The search ends after this many rounds without one."""
_SHARE_FOR_ALL = 0.4
"""A round that must serve all stops gets this share of the time left to find how."""
_PENALTY_PERIOD = 50
"""Iterations between changes of the penalties. PyVRP's 500 suits searches of minutes."""
_FIRST_PENALTY = 10
"""Lateness and excess load start at this many times what they are worth."""
_MOST_REMEMBERED = 200_000
"""Routes whose exact distance is kept."""

_Route = tuple[int, tuple[int, ...]]
"""A kind of vehicle, and PyVRP's clients in order."""


class _Plan(NamedTuple):
    """Feasible routes. Of two plans, the lesser is the better."""

    unserved: int
    cost: float
    routes: tuple[_Route, ...]


class _Priced(NamedTuple):
    """A solution, with the cost that the choice of legs adds and the lateness that it forgives."""

    solution: pyvrp.Solution
    added: int
    forgiven: int
    feasible: bool

    def is_feasible(self) -> bool:
        return self.feasible


def search(day: Day, seconds_left: Callable[[], float]) -> list[Tour]:
    """Return the best tours found before the time is up, or nothing improves any more."""
    if not day.demands:
        return []
    state = _Search(day, seconds_left)
    if state.model.stops:
        state.run()
    return [state.tour(route) for route in state.best.routes]


class _Search:
    def __init__(self, day: Day, seconds_left: Callable[[], float]) -> None:
        self.day, self.model, self.seconds_left = day, Model(day), seconds_left
        self.best = _Plan(len(day.demands), 0, ())
        self.random = pyvrp.RandomNumberGenerator(seed=day.request.seed)
        self._known: dict[_Route, int | None] = {}
        self._fixed = [each.fixed_cost * 10**day.decimals for each in day.request.vehicles]

    def run(self) -> None:
        idle, neighbours = 0, None
        for matrices, required in self._rounds():
            before, began = self.best, self.seconds_left()
            data = self.model.problem(*matrices, required)
            set_up = began - self.seconds_left() if began < math.inf else 0
            neighbours = neighbours or compute_neighbours(data)
            _Round(self, data, neighbours, is_strict=required is None).run()
            idle = idle + 1 if self.best[:2] == before[:2] else 0
            if idle == _IDLE_ROUNDS or self.seconds_left() <= set_up:
                return

    def _rounds(self) -> Iterator[tuple[tuple[Int64s, Int64s], Collection[int] | None]]:
        """Yield each round's matrices, and the stops that it must serve, if it has no choice.

        A round that may leave stops out keeps every window and capacity. One that may not can pass
        through plans that break them, which finds shorter routes and packs tight days better.
        """
        day = self.day
        hopeful = day.shortest.distance, day.fastest.time
        servable = day.demands.keys() - day.obstacles.keys()
        fleet = zip(day.request.vehicles, day.capacities, strict=True)
        room = sum(vehicle.count * capacity for vehicle, capacity in fleet)
        yield hopeful, None
        if servable - self.served() and sum(day.demands[stop] for stop in servable) <= room:
            yield hopeful, servable | self.served()
        for matrices in cycle([hopeful, day.shortest, day.fastest]):
            yield matrices, None if servable - self.served() else self.served()

    def served(self) -> set[int]:
        return {stop for route in self.best.routes for stop in self.tour(route).stops}

    def tour(self, route: _Route) -> Tour:
        return Tour(route[0], tuple(self.model.stops[client] for client in route[1]))

    def price(self, solution: pyvrp.Solution) -> _Priced:
        """Choose a solution's legs exactly, and keep it if it is the best plan so far."""
        found = solution.routes()
        routes = [
            (each.vehicle_type(), tuple([visit.idx for visit in each][1:-1])) for each in found
        ]
        distances = self._distances(routes)
        total = forgiven = 0
        for route, own, distance in zip(routes, found, distances, strict=True):
            if distance is None:
                total += max(0, self.day.on_fastest_paths(self.tour(route))[0])
            else:
                total, forgiven = total + distance, forgiven + own.time_warp()
        feasible = None not in distances and not solution.has_excess_load()
        if feasible:
            cost = total + sum(self._fixed[kind] for kind, _ in routes)
            plan = _Plan(len(self.day.demands) - solution.num_clients(), cost, tuple(routes))
            self.best = min(self.best, plan)
        added = round(total * self.model.scale) - solution.distance()
        return _Priced(solution, added, forgiven, feasible and solution.is_complete())

    def _distances(self, routes: list[_Route]) -> list[int | None]:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        if new := [route for route in routes if route not in self._known]:
            distances = self.day.distances([self.tour(route) for route in new])
            self._known.update(zip(new, distances, strict=True))
        return [self._known[route] for route in routes]


class _Round:
    """One run of PyVRP's iterated local search.

    To that it is the search method, the penalty manager and the cost evaluator. Each passes the
    work on to PyVRP's own, and corrects for the choice of legs. A strict round's penalties are
    above the prize for a stop, so it leaves a stop out before it breaks a window or a capacity.
    """

    def __init__(
        self, state: _Search, data: pyvrp.ProblemData, neighbours: Any, *, is_strict: bool
    ) -> None:
        self._state, self._data, self._is_strict = state, data, is_strict
        self._local = LocalSearch(data, state.random, neighbours, PerturbationManager())
        for operator in OPERATORS:
            if operator.supports(data):
                self._local.add_operator(operator(data))
        prize = state.model.prize
        load, lateness = (
            2 * prize if is_strict else _FIRST_PENALTY * each for each in state.model.penalties
        )
        self._ceiling = prize / len(state.day.demands)
        params = pyvrp.PenaltyParams(_PENALTY_PERIOD, min_penalty=1e-6, max_penalty=2 * prize)
        self._penalties = pyvrp.PenaltyManager(([load], lateness, 1), params)
        self._costs = self._penalties.cost_evaluator()
        routes = [pyvrp.Route(data, list(clients), kind) for kind, clients in state.best.routes]
        self._start = pyvrp.Solution(data, routes)
        self._is_first, self._idle, self._least = not routes, 0, math.inf
        per_stop = 0 if self._is_first else _PATIENCE_PER_STOP
        self._patience = max(_LEAST_PATIENCE, per_stop * len(state.day.demands))
        self._gives_up_at = state.seconds_left() * (1 - _SHARE_FOR_ALL)

    def run(self) -> None:
        start = self._state.price(self._start)
        if self._is_first or not start.feasible:
            start = self(start, self, exhaustive=True)
        arguments: Any = self._data, self, self, start
        pyvrp.IteratedLocalSearch(*arguments).run(self._stop, collect_stats=False)

    def _stop(self, best_cost: float) -> bool:
        """Return whether the round is over. The first is only there to serve stops."""
        state, left = self._state, self._state.seconds_left()
        if self._is_first and state.best.routes and state.best.unserved <= len(state.day.obstacles):
            return True
        standing = state.best.unserved if self._is_first else best_cost
        self._idle = 0 if standing < self._least else self._idle + 1
        self._least = min(self._least, standing)
        is_hopeless = best_cost == math.inf and left < self._gives_up_at
        return left <= 0 or self._idle > self._patience or is_hopeless

    def __call__(self, current: _Priced, _costs: object, exhaustive: bool) -> _Priced:
        solution = self._local(current.solution, self._costs, exhaustive)
        return current if solution == current.solution else self._state.price(solution)

    def register(self, candidate: _Priced) -> None:
        """Let the penalties adapt, short of the bound at which PyVRP warns or overflows."""
        if self._is_strict:
            return
        (load,), lateness, _ = self._penalties.penalties()
        if max(load, lateness) < self._ceiling or candidate.solution.is_feasible():
            self._penalties.register(candidate.solution)
            self._costs = self._penalties.cost_evaluator()

    def cost_evaluator(self) -> "_Round":
        return self

    def penalised_cost(self, priced: _Priced) -> int:
        costs = self._costs
        exact = priced.added - costs.tw_penalty(priced.forgiven)
        return costs.penalised_cost(priced.solution) + exact

    def cost(self, priced: _Priced) -> float:
        return self.penalised_cost(priced) if priced.feasible else math.inf

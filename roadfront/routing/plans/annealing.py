"""One round of the search: simulated annealing over the plans that PyVRP's local search proposes.

PyVRP takes one distance and one time per pair. A proposal is accepted or rejected by what it costs
with the best start and the best edge for each leg. Only its new routes are priced for that, and
only if PyVRP's own cost leaves it a chance.
"""

import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyvrp
from pyvrp import search

from roadfront.routing.plans.day import Day
from roadfront.routing.plans.pyvrp_model import Model
from roadfront.routing.plans.pyvrp_scales import MOST_PENALTY
from roadfront.routing.plans.request import Tour

_NEIGHBOURS, _MOST_PERTURBED = 30, 20
"""PyVRP's own 50 and 25 suit searches of minutes. These give several times the iterations."""
_PENALTY_PERIOD = 50
"""Iterations between changes of the penalties."""
_FIRST_PENALTY = 10
"""Lateness and excess start at this many times what they are worth."""
_FIRST_HEAT, _COOLING = 0.55, 0.07
"""The temperature starts at this share of a mean leg's cost, and falls by this factor."""
_MOST_REMEMBERED = 200_000
"""Routes whose exact cost is kept."""


class _Priced(NamedTuple):
    """A route, its exact `cost` or None if it has none, and what that adds to PyVRP's cost."""

    route: pyvrp.Route
    tour: Tour
    cost: float | None
    added: float


class _State(NamedTuple):
    """A solution, and its routes by their distance."""

    solution: pyvrp.Solution
    routes: list[_Priced]
    by_distance: dict[int, _Priced]
    added: float


class Annealing:
    """The search on one of PyVRP's problems.

    A strict one has penalties above the prize for a stop, so it leaves a stop out before it breaks
    a rule. Another can pass through plans that break rules, which finds cheaper ones.

    Attributes:
        has_served_all: Whether it has come upon a feasible plan that serves every required stop.
    """

    def __init__(
        self,
        day: Day,
        model: Model,
        data: pyvrp.ProblemData,
        seed: int,
        offer: Callable[[list[Tour], float], None],
        *,
        is_strict: bool,
    ) -> None:
        """Set the search up. It will `offer` each feasible plan that it accepts, with its cost."""
        self._day, self._model, self._data, self._offer = day, model, data, offer
        self._random, self._is_strict, self.has_served_all = random.Random(seed), is_strict, False
        self._local = search.LocalSearch(
            data,
            pyvrp.RandomNumberGenerator(seed=seed),
            search.compute_neighbours(data, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)),
            search.PerturbationManager(search.PerturbationParams(1, _MOST_PERTURBED)),
        )
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._local.add_operator(operator(data))
        scales = model.scales
        most = min(4 * scales.prize * max(scales.weights.values()), MOST_PENALTY / scales.room)
        *loads, lateness, distance = (min(most, _FIRST_PENALTY * each) for each in model.worth)
        params = pyvrp.PenaltyParams(
            _PENALTY_PERIOD, target_feasible=0.65, min_penalty=1e-6, max_penalty=most
        )
        self._penalties = pyvrp.PenaltyManager((loads, lateness, distance), params)
        self._ceiling, self._strict_costs = most / 2, self._penalties.max_cost_evaluator()
        self._known: dict[Tour, float | str] = {}
        vehicles, tasks = day.request.vehicles, day.request.goods.tasks
        is_loose = any(each.reloads for each in vehicles) or any(t.is_shipment for t in tasks)
        self._judge = day.judge if is_loose else day.drive

    def run(self, tours: Sequence[Tour], progress: Callable[[int], float], warmth: float) -> None:
        """Search from some tours, at a share (`warmth`) of the usual temperature.

        `progress` says from 0 to 1 how far some iterations have come.
        """
        solution = self._model.solution(self._data, tours)
        costs = self._strict_costs if self._is_strict else self._penalties.cost_evaluator()
        if not (tours and solution.is_complete()):
            solution = self._local(solution, self._strict_costs, exhaustive=True)
        current = self._accept(self._price(solution, solution.routes(), {}))
        heat, iteration = warmth * _FIRST_HEAT * self._leg_cost(current), 0
        while (done := progress(iteration)) < 1:
            iteration += 1
            solution = self._local(current.solution, costs, exhaustive=False)
            allowance = -heat * _COOLING**done * math.log(1 - self._random.random())
            bar = costs.penalised_cost(current.solution) + current.added + allowance
            if solution != current.solution and (
                better := self._below(bar - costs.penalised_cost(solution), solution, current)
            ):
                current = self._accept(better)
            if not self._is_strict:
                self._register(solution)
                if not iteration % _PENALTY_PERIOD:
                    costs = self._penalties.cost_evaluator()

    def _below(self, bar: float, solution: pyvrp.Solution, current: _State) -> _State | None:
        """Return a solution priced, if what its legs add stays below a `bar`."""
        if bar <= current.added - sum(max(0, each.added) for each in current.routes):
            return None
        routes, kept = solution.routes(), {}
        for at, route in enumerate(routes):
            same = current.by_distance.get(route.distance())
            if same and same.route == route:
                kept[at] = same._replace(route=route)  # which lets the old solution go
        known = sum(each.added for each in kept.values())
        if bar <= min(known, current.added):
            return None
        state = self._price(solution, routes, kept)
        return state if state.added < bar else None

    def _price(
        self, solution: pyvrp.Solution, routes: list[pyvrp.Route], kept: dict[int, _Priced]
    ) -> _State:
        tours = {at: self._model.tour(route) for at, route in enumerate(routes) if at not in kept}
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        if new := [tour for tour in tours.values() if tour not in self._known]:
            self._known.update(zip(new, self._judge(new), strict=True))
        priced = [kept.get(at) or self._route(route, tours[at]) for at, route in enumerate(routes)]
        by_distance = {each.route.distance(): each for each in priced}
        return _State(solution, priced, by_distance, sum(each.added for each in priced))

    def _route(self, route: pyvrp.Route, tour: Tour) -> _Priced:
        scales, cost = self._model.scales, self._known[tour]
        if route.has_excess_load() or (isinstance(cost, str) and not route.is_feasible()):
            return _Priced(route, tour, None, 0)
        if isinstance(cost, str):  # which PyVRP cannot see, and so does not penalise
            return _Priced(route, tour, None, self._model.prize_of(tour))
        stops = route.num_clients() + 2 * route.num_shipments()
        tolls = stops * self._model.toll * scales.prices[tour.kind][0]
        exact = (cost - self._day.fixed[tour.kind]) * scales.money + tolls
        return _Priced(route, tour, cost, exact - route.distance_cost() - route.duration_cost())

    def _accept(self, state: _State) -> _State:
        costs = [each.cost for each in state.routes if each.cost is not None]
        if len(costs) == len(state.routes):
            self.has_served_all |= state.solution.is_complete()
            self._offer([each.tour for each in state.routes], sum(costs))
        return state

    def _leg_cost(self, state: _State) -> float:
        """Return what driving a leg costs on average, in PyVRP's units."""
        total, legs = 0.0, 0
        for route, tour, *_ in state.routes:
            per_stride, per_tick = self._model.scales.prices[tour.kind]
            stops = route.num_clients() + 2 * route.num_shipments()
            total += (route.distance() - stops * self._model.toll) * per_stride
            total += min(route.travel_duration(), route.duration() - route.time_warp()) * per_tick
            legs += len(route) - 1
        return max(0, total) / max(1, legs)

    def _register(self, solution: pyvrp.Solution) -> None:
        """Let the penalties adapt, short of the bound at which PyVRP warns."""
        loads, lateness, distance = self._penalties.penalties()
        if max(*loads, lateness, distance) < self._ceiling or solution.is_feasible():
            self._penalties.register(solution)

"""One round of the search: simulated annealing over the plans that PyVRP's local search proposes.

PyVRP takes one distance and one time per pair. A proposal is accepted or rejected by what it costs
with the best start and the best edge for each leg. That is worked out only for the routes that it
changes, and not at all for a proposal that is too dear already by PyVRP's own cost.
"""

import math
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import pyvrp
from pyvrp import search
from pyvrp.search._search import SearchSpace, Solution

from roadfront.deadlines import Deadline
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.pyvrp_bounds import most_penalties
from roadfront.routing.plans.pyvrp_model import Model, Problem

_NEIGHBOURS, _MOST_PERTURBED = 30, 20
"""PyVRP's own 50 and 25 suit searches of minutes. These give several times the iterations."""
_TYPES_FOR_NEIGHBOURS = 8
_PASSES = 70
"""The local search takes about this many times as long over shipments as inserting them does."""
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
        problem: Problem,
        seed: int,
        offer: Callable[[list[Tour], float], None],
        *,
        is_strict: bool,
    ) -> None:
        """Set the search up. It will `offer` each feasible plan that it accepts, with its cost."""
        self._day, self._model, self._problem, self._offer = day, model, problem, offer
        self._random, self._is_strict, self.has_served_all = random.Random(seed), is_strict, False
        data, near = problem.data, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)
        self._is_hurried = False
        # Their cost grows with the types of vehicle, which hardly change who is near whom.
        few = data.replace(vehicle_types=data.vehicle_types()[:_TYPES_FOR_NEIGHBOURS])
        self._neighbours = search.compute_neighbours(few, near)
        self._local = search.LocalSearch(
            data,
            pyvrp.RandomNumberGenerator(seed=seed),
            self._neighbours,
            search.PerturbationManager(search.PerturbationParams(1, _MOST_PERTURBED)),
        )
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._local.add_operator(operator(data))
        self._most = most_penalties(data).clip(max=model.scales.strict)
        *loads, lateness, distance = (_FIRST_PENALTY * each for each in model.worth)
        params = pyvrp.PenaltyParams(
            _PENALTY_PERIOD, target_feasible=0.65, min_penalty=1e-9, max_penalty=model.scales.strict
        )
        self._penalties = pyvrp.PenaltyManager((loads, lateness, distance), params)
        self._known: dict[Tour, float | str] = {}
        self._judge = day.drive if model.sees_all_rules else day.judge

    def start(self, tours: Sequence[Tour], seconds: float) -> pyvrp.Solution:
        """Return some tours as a solution. A strict search adds the shipments that have room.

        That is one quick pass. The other stops are left to the local search, which places them
        better, unless the pass has shown that it would take more than so many `seconds`.
        """
        data, solution = self._problem.data, self._model.solution(self._problem, tours)
        if not self._is_strict:
            return solution
        growing = Solution(data)
        growing.load(solution)
        shipments = Deadline(seconds / _PASSES)
        self._insert(growing, [[each] for each in growing.shipments])
        self._is_hurried = shipments.has_passed
        if self._is_hurried:
            nodes, clients = growing.clients, data.clients()
            groups = [[(nodes[at],) for at in each.clients] for each in data.groups()]
            alone = [[(nodes[at],)] for at, each in enumerate(clients) if each.group is None]
            self._insert(growing, groups + alone)
        return growing.unload()

    def _insert(self, growing: Solution, tasks: list[Any]) -> None:
        """Add each task that has room, by the first of its choices that does."""
        space, costs = (
            SearchSpace(self._problem.data, self._neighbours),
            self._costs(is_strict=True),
        )
        insert: Callable[..., bool] = growing.insert
        self._random.shuffle(tasks)
        for choices in tasks:
            for nodes in () if any(nodes[0].route for nodes in choices) else choices:
                if insert(*nodes, space, costs, False):
                    nodes[0].route.update()
                    break

    def tours(self, solution: pyvrp.Solution) -> list[Tour]:
        """Return a solution's routes."""
        return [self._model.tour(self._problem, route) for route in solution.routes()]

    def run(
        self, solution: pyvrp.Solution, progress: Callable[[int], float], warmth: float
    ) -> pyvrp.Solution:
        """Search from a solution, at a share (`warmth`) of the usual temperature. Return the last.

        `progress` says from 0 to 1 how far some iterations have come.
        """
        costs = self._costs(self._is_strict)
        if not self._is_hurried and (self._is_strict or not solution.is_complete()):
            solution = self._local(solution, self._costs(is_strict=True), exhaustive=True)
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
                    costs = self._costs(is_strict=False)
        return current.solution

    def _costs(self, is_strict: bool) -> pyvrp.CostEvaluator:
        """Return the present penalties, or the strict ones. None is past its safe bound."""
        loads, *others = self._penalties.penalties()
        penalties = self._most if is_strict else self._most.clip(max=[*loads, *others])
        return pyvrp.CostEvaluator(penalties[:-2].tolist(), *penalties[-2:].tolist())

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
        tour_of = partial(self._model.tour, self._problem)
        tours = {at: tour_of(route) for at, route in enumerate(routes) if at not in kept}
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
        counting = stops * self._model.stop_strides * scales.prices[tour.kind][0]
        exact = (cost - self._day.fixed[tour.kind]) * scales.money[tour.kind] + counting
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
            total += (route.distance() - stops * self._model.stop_strides) * per_stride
            total += min(route.travel_duration(), route.duration() - route.time_warp()) * per_tick
            legs += len(route) - 1
        return max(0, total) / max(1, legs)

    def _register(self, solution: pyvrp.Solution) -> None:
        """Let the penalties adapt, short of the bound at which PyVRP warns."""
        loads, lateness, distance = self._penalties.penalties()
        is_low = max(*loads, lateness, distance) < self._model.scales.strict / 2
        if is_low or solution.is_feasible():
            self._penalties.register(solution)

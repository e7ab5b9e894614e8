"""Prices and rules, against trying every order, every edge and every start."""

import math
import random
from functools import cache
from itertools import pairwise, permutations, product

import pytest

from roadfront import compute_multigraph, plan_routes, read_network
from tests.support.brute_force import service_start
from tests.support.multigraphs import fronts_of, with_gaps
from tests.support.networks import node_link
from tests.support.plan_check import check_plan, loads_on_board
from tests.support.seeds import with_each_seed, with_seeds

HORIZON = 90


class Day:
    """Stops 1 to `size`, whose times are whole numbers, with a depot 0 and several roads a pair."""

    def __init__(self, seed, size):
        rng = self.rng = random.Random(seed)
        edges = [
            (u, v, (length := rng.randint(4, 12)), 14 - length + rng.randint(0, 2))
            for u, v in permutations(range(size + 1), 2)
            for _ in range(rng.randint(1, 2))
        ]
        self.terminals = [{"node": 0, "earliest": rng.randint(0, 3), "latest": HORIZON}]
        for node in range(1, size + 1):
            opens = rng.randint(0, 45)
            terminal = {"node": node, "earliest": opens, "latest": opens + rng.randint(8, 45)}
            self.terminals.append(with_gaps(rng, terminal) if rng.random() < 0.4 else terminal)
        for each in self.terminals:
            each["service_time"] = rng.randint(0, 3)
            if "windows" in each:
                each["windows"] = [[int(a), int(b)] for a, b in each["windows"]]
        self.network, self.shipments = read_network(node_link(edges)), []

    def compute(self, **options):
        self.multigraph = compute_multigraph(self.network, self.terminals, **options)
        self.fronts = fronts_of(self.multigraph.edges())

    def sometimes(self, share, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < share}

    def vehicle(self, is_priced):
        rng = self.rng
        prices = {
            "cost_per_km": rng.choice([0, 1000, 3000]),
            "cost_per_hour": rng.choice([0, 3600]),
        }
        limits = {"max_duration": rng.randint(25, 60), "max_distance": rng.randint(20, 45)}
        shift = {"earliest": rng.randint(0, 15), "latest": rng.randint(50, HORIZON)}
        others = self.sometimes(0.3, open=True, fixed_cost=7, **limits, **shift)
        return {"depot": 0} | others | (prices if is_priced else {})

    def ways(self, vehicle, order):
        """Return (cost, distance, start, end) for each feasible way to drive some stops."""
        terminals, is_open = self.terminals, vehicle.get("open")
        starts = range(max(vehicle.get("earliest", 0), terminals[0]["earliest"]), HORIZON)
        states = {(start, start, 0) for start in starts}
        for source, target in pairwise([0, *order] if is_open else [0, *order, 0]):
            service, front = (
                terminals[source]["service_time"],
                self.fronts.get((source, target), ()),
            )
            states = {
                (start, moment, driven + distance)
                for (start, clock, driven), (distance, time) in product(states, front)
                if (moment := service_start(terminals[target], clock + service + time)) < math.inf
            }
        per_metre = vehicle.get("cost_per_km", 1000) / 1000
        per_second, fixed = vehicle.get("cost_per_hour", 0) / 3600, vehicle.get("fixed_cost", 0)
        return [
            (fixed + per_metre * distance + per_second * (end - start), distance, start, end)
            for start, clock, distance in states
            for end in [clock + terminals[order[-1]]["service_time"] if is_open else clock]
            if end <= vehicle.get("latest", math.inf)
            and end - start <= vehicle.get("max_duration", math.inf)
            and distance <= vehicle.get("max_distance", math.inf)
        ]

    def plan(self, vehicles, **fields):
        plan = plan_routes(
            self.multigraph, vehicles, shipments=self.shipments, paths=True, **fields
        )
        if plan["feasible"]:
            check_plan(plan, self.network, self.terminals, vehicles, self.shipments)
        return plan

    def optimum(self, vehicles):
        """Return the stops left out of each priority, the higher first, and then the least cost."""
        customers = frozenset(range(1, len(self.terminals)))

        @cache
        def least(kind, stops):
            vehicle, costs = vehicles[kind], [math.inf if stops else 0]
            for order in permutations(stops) if stops else ():
                cuts = range(1, len(order)) if vehicle.get("reloads") else ()
                for visits in [order, *((*order[:cut], 0, *order[cut:]) for cut in cuts)]:
                    if loads_on_board(visits, vehicle, self.terminals, self.shipments):
                        costs += [cost for cost, *_ in self.ways(vehicle, visits)]
            return min(costs)

        outcomes = []
        for kinds in product(range(len(vehicles) + 1), repeat=len(customers)):
            *routes, left = (
                frozenset(
                    stop for stop, own in zip(sorted(customers), kinds, strict=True) if own == kind
                )
                for kind in range(len(vehicles) + 1)
            )
            if (cost := sum(least(*each) for each in enumerate(routes))) < math.inf:
                outcomes.append((self.by_priority(left), cost))
        return min(outcomes)

    def by_priority(self, stops):
        return [sum(self.terminals[at].get("priority", 0) == p for at in stops) for p in (1, 0)]


def cost_of(plan):
    return plan.get("cost", plan["distance"] + plan["fixed_cost"])


@pytest.mark.parametrize("is_priced", [False, True])
@with_seeds(150)
def test_the_legs_and_the_start_are_the_cheapest_and_no_vehicle_could_leave_later(is_priced, seeds):
    outcomes = []
    for seed in seeds:
        day = Day(seed, 4)
        day.compute(objectives=day.rng.choice([("distance", "time"), ("time", "distance")]))
        order = day.rng.sample(range(1, 5), day.rng.randint(1, 4))
        order.sort(key=lambda at: service_start(day.terminals[at], 0))
        vehicle = day.vehicle(is_priced)
        plan, ways = (
            day.plan([vehicle], routes=[{"stops": order}], time_limit=0),
            day.ways(vehicle, order),
        )
        [route] = plan["routes"]
        outcomes.append(plan["feasible"])
        assert plan["feasible"] == bool(ways) == (not route["violations"]), seed
        if ways:
            assert cost_of(plan) == pytest.approx(min(ways)[0]), seed
            clock, times = route["start"] + 1, [leg["time"] for leg in route["legs"]]
            for (source, target), time in zip(pairwise(route["stops"]), times, strict=True):
                clock += day.terminals[source]["service_time"] + time
                clock = service_start(day.terminals[target], clock)
            last_service = day.terminals[order[-1]]["service_time"] * route["open"]
            assert clock + last_service > route["end"], seed
    assert 4 / 15 < sum(outcomes) / len(seeds) < 14 / 15


@with_each_seed(24)
def test_tiny_days_with_every_rule_are_planned_as_brute_force_plans_them(seed):
    day = Day(seed, 4)
    rng, is_shipped = day.rng, seed % 3 == 0
    for terminal in day.terminals[3 if is_shipped else 1 :]:
        terminal["demand"] = {"kg": rng.randint(1, 5), "crates": rng.randint(0, 2)}
        terminal.update(
            day.sometimes(0.25, pickup={"kg": rng.randint(1, 6)}, skills=["lift"], priority=1)
        )
    day.shipments = [{"pickup": 1, "delivery": 2, "amount": {"kg": 3}}] * is_shipped
    day.compute()
    vehicles = [
        day.vehicle(seed % 2)
        | {"capacity": {"kg": rng.randint(5, 9), "crates": 3}}
        | day.sometimes(0.4, skills=["lift"], reloads=1, max_stops=rng.randint(1, 3))
        for _ in range(2)
    ]
    plan = day.plan(vehicles, time_limit=None)
    left, cost = day.optimum(vehicles)
    assert plan["feasible"]
    assert day.by_priority([each["id"] for each in plan["unassigned"]]) == left
    assert cost_of(plan) == pytest.approx(cost)

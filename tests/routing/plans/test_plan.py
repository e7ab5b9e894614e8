import json
import math
import os
import random
import signal
from functools import cache, partial
from itertools import pairwise, permutations, product

import pytest

from roadfront import InputError, compute_multigraph, plan_routes, read_network
from roadfront.deadlines import Deadline
from roadfront.routing.plans import clock as plan_clock
from roadfront.routing.plans import day as plan_day
from roadfront.routing.plans import plan as plans
from roadfront.routing.plans.request import check_plan
from roadfront.search.base.budget import Budget, HaltedError
from tests.support.brute_force import service_start
from tests.support.multigraphs import (
    fronts_of,
    multigraph_of,
    random_customers,
    random_multigraph,
    random_terminals,
    with_gaps,
)
from tests.support.networks import node_link, random_edges
from tests.support.seeds import with_each_seed


def both_ways(*edges):
    return [each for a, b, *costs in edges for each in ((a, b, *costs), (b, a, *costs))]


THREE_WAYS = both_ways((0, 1, 10, 30), (0, 1, 21, 21), (0, 1, 30, 10))


def plan_of(multigraph, vehicles, **fields):
    return plan_routes(multigraph, vehicles, time_limit=None, **fields)


def reasons(plan):
    return {stop["id"]: stop["reason"] for stop in plan["unassigned"]}


def random_day(seed, customers):
    rng = random.Random(seed)
    terminals = random_customers(rng, customers + 1)
    terminals[0]["latest"] += 400
    terminals[-1].update(earliest=0, latest=1200)
    for terminal in terminals[1:-1]:
        terminal["demand"] = rng.randint(0, 20) / 4
    terminals[1:-1] = [with_gaps(rng, each) for each in terminals[1:-1]]
    other = terminals[-1]["id"]
    vehicles = [
        {"depot": "depot", "count": 2, "capacity": rng.randint(4, 12), "fixed_cost": 20.5},
        {"depot": other, "end": rng.choice(["depot", other]), "earliest": rng.randint(0, 99)},
    ]
    vehicles[1]["latest"] = rng.randint(200, 700)
    return random_multigraph(rng, terminals), {each["id"]: each for each in terminals}, vehicles


def is_in_time(terminals, vehicle, stops, times):
    clock = service_start(terminals[stops[0]], vehicle.get("earliest", 0))
    for (start, stop), time in zip(pairwise(stops), times, strict=True):
        arrival = clock + terminals[start].get("service_time", 0) + time
        clock = service_start(terminals[stop], arrival)
    return clock < math.inf and clock <= vehicle.get("latest", math.inf)


def load_of(terminals, stops):
    return sum(terminals[stop].get("demand", 0) for stop in stops)


def optimum(fronts, terminals, vehicles):
    """Return the fewest stops left out, and then the least cost, over all orders and edges."""
    fleet = [each for each in vehicles for _ in range(each.get("count", 1))]

    @cache
    def cost(number, order):
        vehicle = fleet[number]
        if not order or load_of(terminals, order) > vehicle.get("capacity", math.inf):
            return math.inf if order else 0
        stops = [vehicle["depot"], *order, vehicle.get("end", vehicle["depot"])]
        distances = (
            sum(distance for distance, _ in edges)
            for edges in product(*(fronts.get(pair, ()) for pair in pairwise(stops)))
            if is_in_time(terminals, vehicle, stops, [time for _, time in edges])
        )
        return min(distances, default=math.inf) + vehicle.get("fixed_cost", 0)

    def outcomes(number, left):
        if number == len(fleet):
            yield len(left), 0
            return
        for order in (each for size in range(len(left) + 1) for each in permutations(left, size)):
            if (own := cost(number, order)) < math.inf:
                rest = outcomes(number + 1, left - set(order))
                yield from ((unserved, total + own) for unserved, total in rest)

    return min(outcomes(0, set(terminals) - {each["depot"] for each in vehicles}))


def assert_sound(plan, fronts, terminals, vehicles):
    fastest = 0
    for route in plan["routes"]:
        vehicle, stops = vehicles[route["vehicle"]], route["stops"]
        assert (stops[0], stops[-1]) == (vehicle["depot"], vehicle.get("end", vehicle["depot"]))
        assert route["load"] == load_of(terminals, stops) <= vehicle.get("capacity", math.inf)
        assert [(leg["source"], leg["target"]) for leg in route["legs"]] == list(pairwise(stops))
        edges = [fronts[leg["source"], leg["target"]][leg["key"]] for leg in route["legs"]]
        assert is_in_time(terminals, vehicle, stops, [time for _, time in edges])
        assert route["distance"] == sum(distance for distance, _ in edges)
        fastest += sum(fronts[pair][-1][0] for pair in pairwise(stops))
    kinds = [route["vehicle"] for route in plan["routes"]]
    assert all(kinds.count(kind) <= each.get("count", 1) for kind, each in enumerate(vehicles))
    listed = [stop for route in plan["routes"] for stop in route["stops"][1:-1]]
    listed += [*reasons(plan), *(each["depot"] for each in vehicles)]
    assert sorted(listed, key=str) == sorted(terminals, key=str)
    assert plan["distance"] == sum(route["distance"] for route in plan["routes"])
    assert (plan["fastest_distance"], plan["saving"]) == (fastest, fastest - plan["distance"])
    assert json.loads(json.dumps(plan)) == plan


def assert_optimal(multigraph, terminals, vehicles):
    plan, fronts = plan_of(multigraph, vehicles), fronts_of(multigraph.edges())
    assert_sound(plan, fronts, terminals, vehicles)
    found = len(plan["unassigned"]), plan["distance"] + plan["fixed_cost"]
    assert found == optimum(fronts, terminals, vehicles)


@with_each_seed(10)
def test_tiny_days_are_planned_as_well_as_brute_force_plans_them(seed):
    assert_optimal(*random_day(seed, 4))


@pytest.mark.parametrize("seed", range(15))
def test_so_are_days_with_islands_one_way_streets_and_roads_of_no_length(seed):
    rng = random.Random(seed)
    edges = random_edges(rng, 5)
    nodes = sorted({node for edge in edges for node in edge[:2]})
    terminals = {
        each["id"]: each | {"node": nodes[each["node"]], "demand": rng.randint(0, 3)}
        for each in random_terminals(rng, len(nodes))
    }
    terminals["t0"] = {"id": "t0", "node": nodes[0]}
    terminals["t1"] = {"id": "t1", "node": nodes[-1]}
    vehicles = [{"depot": "t0", "end": "t1", "capacity": 4}, {"depot": "t1", "capacity": 2}]
    multigraph = multigraph_of(edges, terminals.values())
    assert_optimal(multigraph, terminals, vehicles)


def test_a_multigraph_too_large_to_hold_gives_a_sound_plan(monkeypatch):
    monkeypatch.setattr("roadfront.routing.plans.matrices._MOST_EDGES", 10)
    multigraph, terminals, vehicles = random_day(1, 8)
    plan = plan_of(multigraph, vehicles)
    assert plan["routes"]
    assert_sound(plan, fronts_of(multigraph.edges()), terminals, vehicles)


def test_a_seed_gives_the_same_plan_again():
    multigraph, _, vehicles = random_day(2, 7)
    assert plan_of(multigraph, vehicles, seed=5) == plan_of(multigraph, vehicles, seed=5)


@pytest.mark.parametrize(
    ("options", "distance"), [({}, 42), ({"tolerance": 0.01}, 42), ({"keep": "extremes"}, 60)]
)
def test_a_shift_binds_the_choice_of_legs(options, distance):
    edges = both_ways((0, 1, 10, 40), (0, 1, 21, 21), (0, 1, 30, 10))
    network = read_network(node_link(edges), units="time:min")
    multigraph = compute_multigraph(network, [{"node": 0}, {"node": 1}], **options)
    plan = plan_of(multigraph, [{"earliest": "08:00", "latest": "08:42"}])
    assert plan["saving"] == 60 - distance
    (route,) = plan["routes"]
    assert (route["legs"][0]["departure"], route["distance"]) == (480, distance)
    assert plan.items() >= options.items()


def test_each_stop_that_cannot_be_served_has_its_reason():
    edges = [*both_ways(*((0, node, 10, 10) for node in range(1, 7))), (0, 7, 1, 1)]
    terminals = [
        {"id": "depot", "node": 0},
        {"id": "near", "node": 1, "demand": 3},
        {"id": "heavy", "node": 2, "demand": 5.000001},
        {"id": "early", "node": 3, "latest": 9},
        {"id": "late", "node": 4, "earliest": 95},
        {"id": "slow", "node": 5, "demand": 3, "service_time": 5},
        {"id": "light", "node": 6, "demand": 2},
        {"id": "dead end", "node": 7},
    ]
    multigraph = multigraph_of(edges, terminals)
    plan = plan_of(multigraph, [{"capacity": 5, "latest": 100}], demands={"slow": 4})
    assert reasons(plan) == {
        "heavy": "capacity",
        "early": "time_window",
        "late": "shift",
        "slow": "vehicles",
        "dead end": "no_path",
    }
    assert all(repr(stop["id"]) in stop["detail"] for stop in plan["unassigned"])
    assert [(route["load"], route["distance"]) for route in plan["routes"]] == [(5, 40)]


@pytest.mark.parametrize("terminals", [[0], [0, {"node": 1, "latest": 3}]])
def test_a_day_with_nothing_to_serve_has_no_routes(terminals):
    plan = plan_of(multigraph_of(THREE_WAYS, terminals), [{}])
    assert (plan["routes"], plan["distance"]) == ([], 0)
    assert len(plan["unassigned"]) == len(terminals) - 1


@pytest.mark.parametrize(
    ("length", "tick", "start", "load"),
    [(1e-6, 1e-6, 0, 1e-6), (10**12, 10**8, 0, 10**10), (0.1, 0.001, 1_700_000_000, 0.1)],
)
def test_any_scale_of_units_gives_the_same_plan(length, tick, start, load):
    edges = [(a, b, d * length, t * tick) for a, b, d, t in THREE_WAYS]
    moment = round(start + 21 * tick, 6)
    terminals = [
        {"id": "depot", "node": 0, "earliest": start},
        *({"id": n, "node": 1, "latest": moment, "demand": load} for n in range(4)),
    ]
    vehicles = [{"count": 9, "capacity": round(3 * load, 6), "fixed_cost": 10**11}]
    plan = plan_of(multigraph_of(edges, terminals), vehicles)
    assert (len(plan["routes"]), plan["unassigned"]) == (2, [])
    assert plan["distance"] == pytest.approx(62 * length)


def test_serving_a_stop_comes_before_any_cost():
    edges = both_ways((0, 1, 1, 1), (0, 2, 10**9, 1))
    multigraph = multigraph_of(edges, [0, {"node": 1, "demand": 1}, {"node": 2, "demand": 1}])
    plan = plan_of(multigraph, [{"capacity": 1}, {"capacity": 1, "fixed_cost": 10**11}])
    assert (plan["unassigned"], plan["fixed_cost"]) == ([], 10**11)


def test_the_objectives_may_come_in_either_order():
    terminals = [0, {"node": 1, "latest": 25}]
    plan = plan_of(multigraph_of(THREE_WAYS, terminals, objectives=("time", "distance")), [{}])
    assert (plan["distance"], plan["time"], plan["fastest_time"]) == (31, 51, 20)


def test_the_search_ends_at_its_time_limit_and_reports_progress(monkeypatch):
    class Clock:
        now = 0

        @classmethod
        def monotonic(cls):
            cls.now += 1
            return cls.now

    monkeypatch.setattr(plan_clock, "Deadline", partial(Deadline, clock=Clock.monotonic))
    (multigraph, _, vehicles), reports = random_day(3, 8), []
    plan = plan_routes(multigraph, vehicles, time_limit=50, progress=lambda *a: reports.append(a))
    assert plan["routes"]
    assert 45 <= Clock.now <= 55
    assert reports == sorted(set(reports))
    assert (len(reports) > 20, reports[-1]) == (True, (100, 100))


def test_the_least_time_limit_still_gives_a_plan():
    plan = plan_routes(multigraph_of(THREE_WAYS, [0, 1]), [{}], time_limit=1e-9)
    assert plan["distance"] == 20


def test_a_halted_budget_stops_the_search(monkeypatch):
    (multigraph, _, vehicles), budget = random_day(4, 5), Budget()
    monkeypatch.setattr(plan_day.Day, "mean_prices", lambda *_: budget.halt() or (1, 0))
    request = check_plan(multigraph.view, None, vehicles=vehicles, time_limit=None)
    with pytest.raises(HaltedError):
        plans.run_plan(request, budget)


def test_ctrl_c_stops_the_search():
    multigraph, _, vehicles = random_day(4, 10)

    def interrupt(done, _):
        if not done:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        plan_of(multigraph, vehicles, progress=interrupt)


def test_only_a_multigraph_can_be_planned_on():
    with pytest.raises(InputError, match="compute_multigraph"):
        plan_routes({}, [{}])

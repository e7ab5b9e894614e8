"""Routes, plans and single trips whose legs follow the clock."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from roadfront import compute_multigraph, pareto_paths, plan_routes
from roadfront.routing.traffic.trade_off import TimedTradeOff
from roadfront.search.base.budget import Budget
from tests.support.brute_force import all_paths, service_start, total
from tests.support.driving import random_stops
from tests.support.graphs import undominated
from tests.support.networks import random_grid, random_map, random_network
from tests.support.plan_check import check_plan
from tests.support.samples import read, warned
from tests.support.seeds import with_each_seed, with_seeds
from tests.support.towns import NAMES, random_day
from tests.support.traffic import (
    TimedDriver,
    are_close,
    arrival,
    efficient,
    some_departure,
    with_traffic,
)

HOUR = 3600
ROADS = "source,target,distance_m,time_s\na,b,6000,360\na,c,4000,240\nc,b,4000,240\nb,a,6000,360\n"
JAM = "source,target,00:00,08:00,09:00\na,b,60,12,60\n"
PRICES = {"cost_per_km": 0.3, "cost_per_hour": 27}


def least_distance(driver, ways, terminals, route):
    """Try each side of each stop, and each efficient path for each departure."""
    first = terminals[route[0]]
    states = {side: [(0, service_start(first, 0))] for side in ways[route[0]]}
    for source, target in pairwise(route):
        reached = {side: [] for side in ways[target]}
        for side, after in product(states, reached):
            for driven, clock in states[side]:
                leaves = clock + terminals[source].get("service_time", 0)
                front = [(0, 0)] * (side == after)
                if source != target:
                    front = driver.front(ways[source][side], ways[target][after], leaves)
                for distance, time in front:
                    if (moment := service_start(terminals[target], leaves + time)) < math.inf:
                        reached[after].append((driven + distance, moment))
        states = {side: efficient(own) for side, own in reached.items()}
    return min((driven for own in states.values() for driven, _ in own), default=None)


def with_windows(rng, terminals, start, span):
    terminals[0]["earliest"] = start
    for terminal in terminals[1:]:
        opens = start + rng.choice([0, rng.randint(0, span // 2)])
        closes = opens + rng.randint(span // 8, span) + 0.37
        terminal["windows"] = [[opens, closes], [closes + 90, closes + 120]][
            : rng.choice([1, 1, 2])
        ]
        terminal["service_time"] = rng.randint(0, 20)
    return {each["id"]: each for each in terminals}


@with_each_seed(20)
def test_routes_and_plans_have_the_least_distance_for_their_order(seed):
    rng, network, terminals, ways = random_day(seed)
    network = with_traffic(rng, network, is_uniform=seed < 4)
    by_id, depot = with_windows(rng, terminals, some_departure(rng), 900), terminals[0]["id"]
    multigraph, driver = compute_multigraph(network, terminals), TimedDriver(network)
    routes = [[depot, *rng.choices(list(ways), k=rng.randint(1, 4))] for _ in range(6)]
    for route, found in zip(routes, multigraph.routes(routes), strict=True):
        assert found["distance"] == least_distance(driver, ways, by_id, route)
        assert all(leg["key"] is None for leg in found["legs"])
    order = rng.sample(list(ways)[1:], 3)
    plan = plan_routes(multigraph, [{}], routes=[{"stops": order}], time_limit=0, paths=True)
    is_whole = plan["feasible"] and len(plan["unassigned"]) == 1
    least = least_distance(driver, ways, by_id, [depot, *order, depot])
    assert (plan["distance"] if is_whole else None) == least
    for leg in (leg for route in plan["routes"] for leg in route["legs"]):
        ends = [ways[leg[end]][leg.get(f"{end}_side")] for end in ("source", "target")]
        front = driver.front(*ends, leg["departure"])
        assert any(are_close(each, (leg["distance"], leg["time"])) for each in front)
        assert are_close(
            driver.costs(leg["path_edges"], NAMES, *ends), (leg["distance"], leg["time"])
        )


@with_each_seed(12)
def test_a_deadline_is_met_by_paths_that_no_first_search_finds(seed):
    rng = random.Random(seed)
    network = with_traffic(rng, random_grid(rng, 5, NAMES))
    terminals = [{"id": node, "node": node} for node in rng.sample(range(25), 5)]
    terminals[0]["earliest"], route = some_departure(rng) - 200, [t["id"] for t in terminals]
    [free] = compute_multigraph(network, terminals).routes([route])
    terminals[-1]["latest"] = free["legs"][-1]["arrival"] - free["time"] * rng.choice([0.05, 0.2])
    [found] = compute_multigraph(network, terminals).routes([route])
    ways = {stop.id: {None: stop} for stop in compute_multigraph(network, terminals).plan.stops}
    by_id = {each["id"]: each for each in terminals}
    assert found["distance"] == least_distance(TimedDriver(network), ways, by_id, route)


@pytest.mark.parametrize("seed", range(8))
def test_plans_hold_when_they_are_driven(seed):
    rng = random.Random(seed)
    network = with_traffic(rng, random_grid(rng, 6, NAMES), is_uniform=seed == 0)
    terminals = [{"id": node, "node": node} for node in rng.sample(range(36), 9)]
    with_windows(rng, terminals, some_departure(rng) - 600, 2400)
    rules = [{}, {"open": True}, {"max_duration": 900}, {"max_distance": 700, "max_duration": 1200}]
    vehicles = [{"count": 8} | rules[seed % 4] | (PRICES if seed > 3 else {})]
    plan = plan_routes(compute_multigraph(network, terminals), vehicles, time_limit=0.2, paths=True)
    check_plan(plan, network, terminals, vehicles)
    assert len(plan["unassigned"]) < 4
    assert {each["reason"] for each in plan["unassigned"]} <= {"time_window", *rules[seed % 4]}


@pytest.mark.parametrize("seed", range(6))
def test_without_congestion_a_given_route_is_timed_as_without_traffic(seed):
    rng = random.Random(seed)
    plain = replace(random_grid(rng, 6, NAMES), units={"distance": "m", "time": "s"})
    traffic = with_traffic(rng, plain, is_uniform=True).traffic
    network = replace(plain, traffic=traffic._replace(factors=np.ones(len(traffic.starts))))
    terminals = [{"id": node, "node": node} for node in rng.sample(range(36), 5)]
    with_windows(rng, terminals, some_departure(rng), 3000)
    routes = [{"stops": [each["id"] for each in terminals[1:]]}]
    for vehicle, names in (({}, ["distance", "feasible"]), (PRICES, ["cost", "feasible"])):
        timed, static = (
            plan_routes(compute_multigraph(each, terminals), [vehicle], routes=routes, time_limit=0)
            for each in (network, plain)
        )
        assert [timed[name] for name in names] == pytest.approx(
            [static[n] for n in names], rel=2e-3
        )

    limited = {"max_duration": static["duty"] + 1}
    again = plan_routes(
        compute_multigraph(network, terminals), [limited], routes=routes, time_limit=0
    )
    assert again["feasible"] == static["feasible"]


def plan_of(customer, vehicle, traffic=JAM, **options):
    terminals = [{"node": "a"}, {"node": "b"} | customer]
    multigraph = compute_multigraph(read(ROADS, traffic, directed=True), terminals)
    return plan_routes(multigraph, [vehicle], **options)


def test_a_cost_per_hour_moves_the_start_out_of_the_jam():
    shift = {"earliest": "08:00", "latest": "12:00"}
    [unpriced], [priced] = (plan_of({}, shift | each)["routes"] for each in ({}, PRICES))
    assert (unpriced["start"], unpriced["duty"]) == (8 * HOUR, 1800 + 360)
    assert (priced["start"] >= 9 * HOUR, priced["duty"], priced["distance"]) == (True, 720, 12_000)
    [limited] = plan_of({}, shift | {"max_duration": 800})["routes"]
    assert (limited["feasible"], limited["distance"]) == (True, 12_000)


def test_a_day_without_any_time_is_said_to_start_at_midnight():
    for vehicle in ({}, {"earliest": "08:00"}):
        assert any("00:00" in each for each in plan_of({}, vehicle)["warnings"]) == (not vehicle)


def test_a_vehicle_leaves_as_late_as_the_traffic_allows():
    [route] = plan_of({"earliest": "08:10"}, {"earliest": "06:00"})["routes"]
    assert (route["start"], route["waiting"]) == (8 * HOUR - 240, 0)


def test_a_leg_that_the_multigraph_pruned_is_taken_at_a_quicker_hour():
    quick = "source,target,00:00,08:00\na,b,0.1,120\na,c,1,1\n"
    terminals = [{"node": "a", "earliest": "08:00"}, {"node": "b", "latest": "08:04"}]
    for departure in (None, "08:03"):
        network = read(ROADS, quick, directed=True)
        multigraph = compute_multigraph(network, terminals, departure=departure)
        assert multigraph.missing["time_window"] == 1
        assert multigraph.routes([["a", "b"]])[0]["time"] == 180
        assert not plan_routes(multigraph, [{}])["unassigned"]


def test_a_stop_that_traffic_makes_late_is_named():
    window, vehicle = {"latest": "08:07"}, {"earliest": "08:00"}
    assert [each["reason"] for each in plan_of(window, vehicle)["unassigned"]] == ["time_window"]
    [route] = plan_of(window, vehicle, routes=[{"stops": ["b"]}], time_limit=0, paths=True)[
        "routes"
    ]
    assert (route["legs"][0]["late"], route["legs"][0]["path"]) == (60, ["a", "c", "b"])


@pytest.mark.parametrize("objectives", [NAMES, ["time", "distance"], ["toll", "distance", "time"]])
def test_pareto_paths_agree_with_brute_force(objectives):
    for seed in range(60):
        rng = random.Random(seed)
        network = random_network(rng, [*NAMES, "toll"], turns=seed % 2)
        network, departure = (
            with_traffic(rng, network, is_uniform=seed % 3 == 0),
            some_departure(rng),
        )

        def costs(edges, network=network, departure=departure):
            time = round(arrival(network, edges, departure) - departure + 1e-8, 5)
            return tuple(
                time if name == "time" else total(network, edges, name) for name in objectives
            )

        options = {"objectives": objectives, "algorithm": rng.choice(["auto", "martins"])}
        result = pareto_paths(network, 0, 1, departure=departure, **options)
        found = [[path.totals[name] for name in objectives] for path in result.paths]
        driven = [costs(path.edges) for path in result.paths]
        assert driven == undominated(map(costs, all_paths(network, 0, 1))), seed
        assert np.allclose(found, driven, rtol=0, atol=1e-5)
    assert warned(pareto_paths(network, 0, 1), "Set departure")
    assert not result.warnings


@pytest.mark.parametrize("weight", [None, 0, 2])
@with_seeds(9)
def test_tables_and_trips_take_the_best_path_of_their_departure(weight, seeds):
    def weigh(costs):
        return costs[1] if weight is None else costs[0] + weight * costs[1]

    for seed in seeds:
        rng = random.Random(seed)
        network = with_traffic(rng, random_map(rng, NAMES), is_uniform=seed % 3 == 0)
        stops, driver = random_stops(rng, network), TimedDriver(network)
        factor = None if weight is None else Fraction(weight)
        search = TimedTradeOff(network, stops, factor, Budget(), "23:59")
        scale, sources = 10 ** np.array(search.spec.decimals), [3, 0, 3]
        [table] = search.table(sources, range(5))
        for (row, source), target in product(enumerate(sources), range(5)):
            front, cell = driver.front(stops[source], stops[target], 86_340), table[:, row, target]
            assert (cell[0] >= 0) == bool(front)
            assert not front or weigh(cell / scale) == pytest.approx(
                min(map(weigh, front)), abs=1e-5
            )
        if legs := search.legs():
            clock = 86_340
            for at, costs in enumerate(legs.costs / scale):
                front = driver.front(stops[at], stops[at + 1], clock)
                assert weigh(costs) == pytest.approx(min(map(weigh, front)), abs=1e-5)
                edges = legs.roads.take(np.array([at])).steps.tolist()
                assert are_close(driver.costs(edges, NAMES, stops[at], stops[at + 1]), costs)
                clock += costs[1]


@pytest.mark.slow
@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize(("day", "prices"), [("morning", {}), ("evening", PRICES), ("slots", {})])
def test_no_stop_is_late_on_the_days_in_dc(day, prices):
    from benchmarks.data import read_case
    from benchmarks.traffic import city, drive

    case = read_case(f"traffic/dc-{day}")
    terminals, vehicles = case["terminals"], [{"count": 100, "capacity": case["capacity"]} | prices]
    plan = plan_routes(compute_multigraph(city(), terminals), vehicles, time_limit=4, paths=True)
    check_plan(plan, city(), terminals, vehicles)
    late, error, _ = drive(plan, city(), terminals)
    assert (late, plan["unassigned"]) == ([], [])
    assert error < 0.001

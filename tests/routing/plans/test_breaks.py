"""Drivers' breaks and the limit on driving."""

import csv
import json
import random
from functools import cache
from itertools import product

import pytest

from roadfront import InputError, compute_multigraph, example, plan_routes, read_network, save_plan
from tests.support.networks import random_grid
from tests.support.plan_check import check_plan
from tests.support.seeds import with_each_seed, with_seeds
from tests.support.towns import NAMES, random_day
from tests.support.traffic import some_departure, with_traffic

HORIZON, HOUR = 56, 3600
LUNCH = {"duration": 1800, "earliest": 11.5 * HOUR, "latest": 13.5 * HOUR}
REST = {"duration": 2700, "after_driving": 4.5 * HOUR}


def ring(fronts):
    """Return a network whose nodes are joined in a ring, each two by some parallel roads."""
    edges = [
        {"source": at, "target": (at + 1) % len(fronts), "distance": distance, "time": time}
        for at, front in enumerate(fronts)
        for distance, time in front
    ]
    return read_network({"directed": True, "graph": {"units": {"time": "s"}}, "edges": edges})


def random_rules(rng, scale=1, start=0):
    rules = []
    for _ in range(rng.choice([0, 1, 1, 2])):
        opens = start + scale * rng.randint(3, 30)
        window = {"earliest": opens, "latest": opens + scale * rng.choice([0, 1, 4, 9])}
        rules.append(
            {"duration": scale * rng.randint(1, 5), "always": rng.random() < 0.25} | window
        )
    for _ in range(rng.choice([0, 1, 1, 2]) if rules else rng.choice([1, 2])):
        rules.append(
            {"duration": scale * rng.randint(1, 5), "after_driving": scale * rng.randint(4, 14)}
        )
    return rules


def soonest_ends(times, stops, vehicle, starts):
    """Try at each second to drive, to stand, to begin any break, and to begin the service."""
    limits = [each for each in vehicle["breaks"] if "after_driving" in each]
    windows = [each for each in vehicle["breaks"] if "after_driving" not in each]

    @cache
    def end_from(leg, left, clock, since, had):
        if clock > HORIZON:
            return 1e9
        ends, stop = [], stops[(leg + 1) % len(stops)]
        if not left and any(a <= clock <= b for a, b in stop["windows"]):
            ready = clock + stop["service_time"]
            if leg + 1 < len(times):
                ends.append(end_from(leg + 1, times[leg + 1], ready, since, had))
            elif all(
                at in had or not (rule["always"] or rule["latest"] < ready)
                for at, rule in enumerate(windows)
            ):
                return ready
        if left and all(s < rule["after_driving"] for s, rule in zip(since, limits, strict=True)):
            ends.append(end_from(leg, left - 1, clock + 1, tuple(s + 1 for s in since), had))
        for long in {each["duration"] for each in vehicle["breaks"]}:
            rested = tuple(s * (long < r["duration"]) for s, r in zip(since, limits, strict=True))
            served = {
                at
                for at, rule in enumerate(windows)
                if long >= rule["duration"] and rule["earliest"] <= clock <= rule["latest"]
            }
            ends.append(end_from(leg, left, clock + long, rested, had | served))
        return min([*ends, end_from(leg, left, clock + 1, since, had)])

    for start in starts:
        past = (
            at for at, rule in enumerate(windows) if rule["latest"] < start and not rule["always"]
        )
        yield start, end_from(0, times[0], start, (0,) * len(limits), frozenset(past))


@with_seeds(60)
def test_the_legs_the_start_and_the_breaks_equal_brute_force(seeds):
    feasible = 0
    for seed in seeds:
        rng = random.Random(seed)
        size, stops = rng.randint(2, 4), [{"node": 0, "windows": [[0, HORIZON]], "service_time": 0}]
        fronts = [
            [(rng.randint(1, 30), rng.randint(1, 11)) for _ in range(rng.randint(1, 2))]
            for _ in range(size)
        ]
        for node in range(1, size):
            opens = rng.randint(0, 12 * node)
            windows = [[opens, opens + rng.choice([2, 8, 30])], [opens + 34, opens + 36]]
            stops.append({"node": node, "windows": windows[: rng.choice([1, 1, 2])]})
            stops[-1]["service_time"] = rng.randint(0, 4)
        price = rng.choice([0, 1, 4])
        vehicle = {"breaks": random_rules(rng), "cost_per_km": 1000, "cost_per_hour": price * HOUR}
        limit = rng.choice(["max_driving", "max_duration", "max_distance", None, None])
        vehicle |= {limit: rng.randint(4, 12) * size} if limit else {}
        ways = []
        for edges in product(*fronts):
            distances, times = zip(*edges, strict=True)
            for start, end in soonest_ends(times, stops, vehicle, range(HORIZON)):
                used = {"driving": sum(times), "duration": end - start, "distance": sum(distances)}
                if end <= HORIZON and (not limit or used[limit[4:]] <= vehicle[limit]):
                    ways.append((sum(distances) + price * (end - start), edges, start, end))
        network, routes = ring(fronts), [{"stops": list(range(1, size))}]
        multigraph = compute_multigraph(network, stops)
        plan = plan_routes(multigraph, [vehicle], routes=routes, time_limit=0, paths=True)
        assert plan["feasible"] == bool(ways), seed
        if ways:
            [route], feasible = plan["routes"], feasible + 1
            assert plan["cost"] == pytest.approx(min(ways)[0]), seed
            edges = tuple((leg["distance"], leg["time"]) for leg in route["legs"])
            starts = [start for _, own, start, end in ways if own == edges and end <= route["end"]]
            assert route["start"] == max(starts), seed
            check_plan(plan, network, stops, [vehicle])
    assert feasible > len(seeds) / 3


@with_each_seed(9)
def test_breaks_work_with_sides_and_traffic(seed):
    rng, network, terminals, _ = random_day(seed)
    start = some_departure(rng)
    network = with_traffic(rng, network) if seed % 3 else network
    terminals = [each | {"side": "either", "service_time": rng.randint(0, 9)} for each in terminals]
    vehicle = {"count": 4, "earliest": start, "breaks": random_rules(rng, 8, start)}
    vehicle |= [{}, {"cost_per_km": 1, "cost_per_hour": 30}, {"open": True}, {"max_driving": 400}][
        seed % 4
    ]
    multigraph = compute_multigraph(network, terminals)
    plan = plan_routes(multigraph, [vehicle], iterations=30, paths=True)
    check_plan(plan, network, terminals, [vehicle], side="either")
    assert {each["reason"] for each in plan["unassigned"]} <= {"no_path", "max_driving"}


@with_each_seed(4)
def test_each_kind_of_a_mixed_fleet_keeps_its_own_breaks(seed):
    rng = random.Random(seed)
    networks = [random_grid(rng, 5, NAMES) for _ in range(2)]
    networks[1] = with_traffic(rng, networks[1]) if seed % 2 else networks[1]
    stops = [
        {"id": at, "node": node, "service_time": 20}
        for at, node in enumerate(rng.sample(range(25), 9))
    ]
    kinds = [
        {"max_stops": 4, "cost_per_km": 1, "cost_per_hour": 9, "breaks": random_rules(rng, 20)}
        for _ in networks
    ]
    first, second = (compute_multigraph(each, stops) for each in networks)
    plan = plan_routes(
        first, [kinds[0], kinds[1] | {"multigraph": second}], iterations=10, paths=True
    )
    check_plan(plan, networks[0], stops, [kinds[0], kinds[1] | {"network": networks[1]}])
    assert (plan["unassigned"], any(route["breaks"] for route in plan["routes"])) == ([], True)


def haul(vehicle, customer=None, **fields):
    stops = [{"id": "depot", "node": 0, "earliest": "06:00"}, {"node": 1} | (customer or {})]
    multigraph = compute_multigraph(ring([[(300_000, 4 * HOUR)]] * 2), stops)
    return plan_routes(multigraph, [vehicle], iterations=5, **fields)


def test_a_wait_serves_as_a_break_and_one_break_serves_two_rules():
    [route] = haul({"breaks": [REST]})["routes"]
    assert (route["duty"], route["time"], len(route["breaks"])) == (8.75 * HOUR, 8 * HOUR, 1)
    [route] = haul({"breaks": "45 min after 4.5 h; 30 min 10:00-13:30"})["routes"]
    assert [each["duration"] for each in route["breaks"]] == [2700]
    vehicle, routes = {"breaks": [REST], "latest": "16:00"}, [{"stops": [1], "done": 1}]
    [route] = haul(vehicle, {"earliest": "12:00"}, routes=routes, now="12:00")["routes"]
    assert (route["end"], route["breaks"][0]["leg"]) == (16 * HOUR, 0)


def test_a_stop_names_the_rule_that_keeps_it_off_and_a_given_route_what_it_breaks():
    cases = {"breaks": {"breaks": [REST], "latest": "14:30"}, "max_driving": {"max_driving": "7 h"}}
    for rule, vehicle in cases.items():
        assert [each["reason"] for each in haul(vehicle)["unassigned"]] == [rule]
    clash = {"breaks": "1 h 12:00-12:00 always; 1 h 12:30-12:30 always"}
    for vehicle, broken in zip(
        (*cases.values(), clash),
        [("shift", 900), ("max_driving", HOUR), ("breaks", None)],
        strict=True,
    ):
        [route] = haul(vehicle, routes=[{"stops": [1]}], time_limit=0)["routes"]
        assert [(each["rule"], each["by"]) for each in route["violations"]] == [broken]


def test_in_a_night_shift_a_break_in_the_small_hours_is_that_night_s():
    [route] = haul({"earliest": "22:00", "latest": "07:00", "breaks": "30 min 01:00-02:00"})[
        "routes"
    ]
    assert 25 * HOUR <= route["breaks"][0]["start"] <= 26 * HOUR


@pytest.mark.parametrize(
    ("breaks", "words"),
    [
        ("lunch", "Give a list"),
        ([{"duration": 60}], "never due"),
        ([{"latest": 60}], "needs a duration"),
        ([LUNCH | REST], "a rule for each"),
        ([LUNCH | {"latest": "soon"}], r"breaks\[0\].latest 'soon'"),
        ([LUNCH | {"latest": 5}], "earliest after latest"),
        ([LUNCH | {"paid": False}], "has 'paid'"),
        ([REST] * 4, "too many"),
    ],
)
def test_bad_breaks(breaks, words):
    with pytest.raises(InputError, match=words):
        haul({"breaks": breaks})


def test_every_file_shows_a_break(tmp_path):
    multigraph = compute_multigraph(read_network(example.network()), example.terminals())
    plan = plan_routes(multigraph, [{"breaks": "5 min after 12 min"}], iterations=20)
    [route] = plan["routes"]
    for ending in "csv", "geojson", "gpx", "xlsx":
        save_plan(multigraph, plan, tmp_path / f"plan.{ending}")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    notes = [at for at, row in enumerate(rows) if row["note"].startswith("Break of 5 min")]
    before = [next(row["stop"] for row in rows[at:] if row["stop"]) for at in notes]
    assert before == [route["legs"][each["leg"]]["target"] for each in route["breaks"]] != []
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    starts = [each["properties"]["start"] for each in features if "break" in each["properties"]]
    assert starts == [each["start"] for each in route["breaks"]]
    assert (tmp_path / "plan.gpx").read_text().count("<name>Break") == len(starts)

"""Planning again in the middle of the day, and repeating a run."""

import random

import pytest

from roadfront import Client, InputError, compute_multigraph, example, plan_routes, read_network
from tests.support.networks import random_grid
from tests.support.plan_check import check_plan
from tests.support.seeds import with_each_seed
from tests.support.towns import NAMES
from tests.support.traffic import with_traffic

TOWN = read_network(example.network())
VANS = [{"count": 3, "capacity": 6, "cost_per_km": 0.3, "cost_per_hour": 27}]
NODES = {"a": 49, "b": 5, "c": 20, "d": 33, "e": 61, "f": 77}


def planned(routes, vehicles=VANS, changes=None, **fields):
    stops = [
        {"id": name, "node": at, "demand": 2, "service_time": 600} for name, at in NODES.items()
    ]
    stops = [each | (changes or {}).get(each["id"], {}) for each in stops]
    multigraph = compute_multigraph(
        TOWN, [{"id": "depot", "node": 89, "earliest": "08:00"}, *stops]
    )
    return plan_routes(multigraph, vehicles, routes=routes, **{"iterations": 60} | fields)


def stops_of(plan):
    return ["".join(each for each in route["stops"] if each in NODES) for route in plan["routes"]]


def at_noon(plan, now):
    """Return a plan's routes, each with the stops that it has left by a moment as done."""
    return [
        route
        | {"done": sum(leg["departure"] <= now and leg["source"] != 0 for leg in route["legs"])}
        for route in plan["routes"]
    ]


@with_each_seed(18)
def test_after_a_breakdown_nothing_that_is_done_changes_and_no_load_changes_vans(seed):
    rng = random.Random(seed)
    network = random_grid(rng, 6, NAMES)
    network = with_traffic(rng, network) if seed % 6 == 5 else network
    stops = [
        {
            "id": at,
            "node": node,
            "service_time": 30 * bool(at),
            rng.choice(["demand", "demand", "pickup"]): min(at, 1),
        }
        for at, node in enumerate(rng.sample(range(36), 15))
    ]
    shipments = [{"pickup": 13, "delivery": 14, "amount": 1}] * (seed % 2)
    stops[13:] = [{"id": each["id"], "node": each["node"]} for each in stops[13:]]
    vehicle = {
        "count": 4,
        "capacity": 4,
        "max_stops": 7,
        "reloads": seed % 3,
        "open": seed % 5 == 4,
    }
    vehicle |= {"cost_per_km": 1, "cost_per_hour": 9, "fixed_cost": 2} if seed % 4 else {}
    vehicle |= {"breaks": [{"duration": 40, "after_driving": 150}]} if seed % 4 == 2 else {}
    multigraph, options = (
        compute_multigraph(network, stops),
        {"iterations": 60, "shipments": shipments},
    )
    before = plan_routes(multigraph, [vehicle], **options)
    now = before["routes"][0]["legs"][1]["departure"] + 1
    routes = at_noon(before, now)
    routes[0]["ended"] = True
    after = plan_routes(multigraph, [vehicle], routes=routes, now=now, paths=True, **options)
    lost = [each["id"] for each in after["unassigned"] if each["reason"] == "shipment"]
    check_plan(after, network, stops, [vehicle], shipments, now=now)
    assert lost == [14] * (bool(shipments) and routes[0]["stops"][1] == 13)
    assert after["routes"][0]["stops"] == routes[0]["stops"][:2]
    for old, new in zip(routes[1:], after["routes"][1:], strict=False):
        if done := old["done"]:
            done = [at for at, name in enumerate(old["stops"]) if name][done - 1]
            for name in "target", "arrival":
                assert [leg[name] for leg in new["legs"][:done]] == [
                    leg[name] for leg in old["legs"][:done]
                ]
            trips = ([*each["stops"][done + 1 :], 0] for each in (old, new))
            was, now_has = (
                {at for at in t[: t.index(0)] if stops[at].get("demand")} for t in trips
            )
            assert was <= set(new["stops"])
            assert now_has <= was


def test_a_carried_stop_stays_although_it_is_late_and_the_order_makes_it_least_so():
    routes = [{"stops": list("abc"), "done": 1}]
    plan = planned(routes, changes={"c": {"latest": "09:00"}}, now="10:00")
    [violation] = plan["routes"][0]["violations"]
    assert (stops_of(plan)[0], plan["unassigned"]) == ("acb", [])
    leg = plan["routes"][0]["legs"][1]
    assert (leg["departure"], leg["late"], violation["stop"]) == (
        36_000,
        leg["arrival"] - 32_400,
        "c",
    )
    assert all(route["start"] >= 36_000 for route in plan["routes"][1:])


def test_a_vehicle_under_way_takes_other_goods_only_after_a_reload():
    routes, van = [{"stops": list("abc"), "done": 1}], VANS[0] | {"count": 1}
    stuck = planned(routes, [van], {"f": {"demand": 0, "pickup": 1}}, now="09:00")
    assert sorted(stops_of(stuck)[0]) == list("abcf")
    assert [each["reason"] for each in stuck["unassigned"]] == ["vehicles"] * 2
    [route] = planned([routes[0] | {"done": 3}], [van | {"reloads": 1}], now="09:00")["routes"]
    assert (route["stops"][:5], sorted(route["stops"][5:-1])) == (
        ["depot", *"abc", "depot"],
        list("def"),
    )
    gone = planned([routes[0] | {"ended": True}], [van])
    assert (stops_of(gone), {each["reason"] for each in gone["unassigned"]}) == (
        ["a"],
        {"vehicles"},
    )


def test_skipped_goods_stay_on_board_and_a_warning_lists_stops_that_are_skipped_or_gone():
    routes = [{"stops": ["depot", "moved", *"abc", "depot"], "done": 2}]
    plan = planned(routes, skip=["b", "f"], time_limit=0)
    assert [leg["load"] for leg in plan["routes"][0]["legs"]] == [6, 4, 2]
    assert [each["id"] for each in plan["unassigned"]] == ["d", "e"]
    assert [each.rpartition(": ")[2] for each in plan["warnings"]] == ["'b'.", "'moved'."]


def test_adding_or_skipping_a_customer_changes_one_locked_route():
    before = planned(None, [VANS[0] | {"capacity": 4}], skip=["f"])
    locked = [route | {"locked": True} for route in before["routes"]]
    for skip in [], ["f", max(stops_of(before), key=len)[0]]:
        after = planned(locked, [VANS[0] | {"capacity": 4}], skip=skip)
        assert sum(a != b for a, b in zip(stops_of(before), stops_of(after), strict=True)) == 1
    plan = planned([{"stops": list("abcd"), "locked": True}])
    assert (stops_of(plan)[0], plan["routes"][0]["violations"][0]["rule"]) == ("abcd", "capacity")


def test_given_routes_keep_their_places():
    plan = planned(None)
    assert stops_of(planned(plan["routes"][::-1])) == stops_of(plan)[::-1]


def test_no_route_starts_once_the_shifts_are_over():
    plan = planned(None, [VANS[0] | {"latest": "12:00"}], now="13:00")
    assert (plan["routes"], {each["reason"] for each in plan["unassigned"]}) == ([], {"shift"})


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"routes": [{"stops": ["a"], "done": 2}]}, "has done 2"),
        ({"routes": [{"stops": ["a"], "locked": "yes"}]}, "not true or false"),
        ({"skip": ["nobody"]}, "nobody"),
        ({"skip": ["depot"]}, "a depot"),
        ({"skip": "a"}, "must be a list"),
        ({"now": "noonish"}, "such as 11:00"),
        ({"iterations": -1}, "iterations is -1"),
    ],
)
def test_bad_fields(fields, words):
    with pytest.raises(InputError, match=words):
        planned(**{"routes": None} | fields)


@pytest.mark.slow
def test_a_seed_and_a_count_of_iterations_give_one_plan_here_and_in_the_service(service):
    rng = random.Random(1)
    stops = [{"node": node, "demand": 1} for node in rng.sample(range(90), 40)]
    vans, fields = [VANS[0] | {"count": 9, "breaks": "5 min after 10 min"}], {"seed": 7, "now": 60}
    plan = plan_routes(
        compute_multigraph(TOWN, stops), vans, iterations=90, time_limit=0.001, **fields
    )
    with Client(service.url) as client:
        job = client.submit_multigraph(service.upload(example.network()), stops)
        again = client.result(client.submit_plan(job, vans, iterations=90, **fields))
    assert (again["routes"], again["seed"], again["iterations"]) == (plan["routes"], 7, 90)
    free = planned(None, iterations=None, time_limit=None)
    assert planned(None, iterations=free["iterations"]) == free

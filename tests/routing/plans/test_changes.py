"""What a dispatcher meets: given routes, stops that do not fit, nights and doubtful files."""

import pytest

from roadfront import InputError, compute_multigraph, example, plan_routes, read_network
from tests.support.plan_check import check_plan
from tests.support.terminals import read

TOWN = read_network(example.network())


def planned(terminals, vehicles, **fields):
    multigraph = compute_multigraph(TOWN, terminals, skip_unplaced=True)
    return plan_routes(multigraph, vehicles, **{"time_limit": None, "paths": True} | fields)


def reasons(plan):
    return {each["id"]: each["reason"] for each in plan["unassigned"]}


def test_prices_cut_the_duty_and_a_plan_s_own_routes_give_it_again():
    terminals, priced = example.terminals(), example.vehicles()
    terminals[-1] |= {"earliest": "11:00"}
    plain, plan = planned(terminals, [{"count": 3}]), planned(terminals, [priced[0] | {"count": 3}])
    assert "cost" not in plain
    assert (plan["duty"] < plain["duty"], plan["distance"] > plain["distance"]) == (True, True)
    check_plan(plan, TOWN, terminals, [priced[0] | {"count": 3}])
    again = planned(terminals, [priced[0] | {"count": 3}], routes=plan["routes"], time_limit=0)
    assert again == plan | {"iterations": 0}


def test_a_late_stop_says_by_how_much_and_a_search_puts_it_right():
    routes = [{"vehicle": 0, "stops": ["harbour", "bakery", "market", "school"]}]
    plan = planned(example.terminals(), example.vehicles(), routes=routes, time_limit=0)
    [route] = plan["routes"]
    leg = route["legs"][1]
    assert (leg["key"], leg["late"]) == (None, leg["arrival"] - 8.5 * 3600)
    assert leg["path"][-1] == example.terminals()[1]["node"]
    broken = [(each["rule"], each["stop"], each["by"]) for each in route["violations"]]
    assert broken[:2] == [("capacity", "depot", 4), ("time_window", "bakery", leg["late"])]
    assert (plan["feasible"], reasons(plan)) == (False, {"clinic": "routes", "hotel": "routes"})
    better = planned(example.terminals(), example.vehicles(), routes=routes)
    assert (better["feasible"], better["unassigned"]) == (True, [])


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([{"stops": ["bakery", "bakery"]}], "second time"),
        ([{"vehicle": 3, "stops": []}], "vehicle 3"),
        ([{"stops": [name]} for name in ("bakery", "hotel", "school")], "count is 2"),
        ([["bakery"]], "give such as"),
    ],
)
def test_bad_routes(routes, words):
    with pytest.raises(InputError, match=words):
        planned(example.terminals(), example.vehicles(), routes=routes, time_limit=0)


@pytest.mark.parametrize(
    ("limit", "served"),
    [({"max_distance": "5 km"}, 2), ({"max_duration": "20 min"}, 2), ({"max_stops": 2}, 2)],
)
def test_an_unassigned_stop_names_the_limit(limit, served):
    plan = planned(example.terminals(), [limit])
    assert set(reasons(plan).values()) == set(limit)
    assert 6 - served <= len(plan["unassigned"]) < 6


def test_a_stop_without_a_place_is_unassigned_but_a_depot_is_refused():
    lost = [{"id": "sea", "lon": 5, "lat": 55}, {"id": "blank"}, {"id": "typo", "node": 999}]
    plan = planned([*example.terminals(), *lost], example.vehicles())
    assert reasons(plan) == dict.fromkeys(["sea", "blank", "typo"], "no_place")
    with pytest.raises(InputError, match="first terminal"):
        planned([*lost, *example.terminals()], [{}])


@pytest.mark.parametrize("cell", ["-2", "lots"])
def test_a_bad_demand_is_refused_by_its_row_if_there_is_a_capacity(cell):
    text = f"id,node,Demand (crates)\ndepot,89,\na,49,3\nb,5,{cell}\n"
    assert not planned(read(text).terminals, [{}])["unassigned"]
    with pytest.raises(InputError, match=cell) as caught:
        planned(read(text).terminals, [{"capacity": 3}])
    assert [each["index"] for each in caught.value.errors] == [2]


def test_in_a_night_shift_the_small_hours_are_that_night_s():
    text = "id,node,earliest,latest\ndepot,89,,\na,49,23:00,23:30\nb,5,02:00,04:00\n"
    plan = planned(read(text).terminals, [{"earliest": "22:00", "latest": "06:00"}])
    [route] = plan["routes"]
    assert route["stops"] == ["depot", "a", "b", "depot"]
    assert route["legs"][2]["departure"] == 26 * 3600
    assert all(leg["path"] for leg in route["legs"])
    assert "that night's" in plan["warnings"][0]


def test_a_first_customer_that_is_taken_as_the_depot_is_named():
    [warning] = planned(example.terminals()[1:], [{}])["warnings"]
    assert "'bakery', is taken as the depot" in warning
    assert not planned(example.terminals(), [{}])["warnings"]

"""The true bill, and fleets whose kinds drive on their own multigraphs."""

import csv
import json
import random
import subprocess
from itertools import permutations, product

import openpyxl
import pytest

from roadfront import (
    Client,
    InputError,
    compute_multigraph,
    plan_routes,
    read_network,
    read_terminals,
    save_plan,
)
from roadfront.readers.prices import priced
from roadfront.routing.plans.outputs.summary import summarise
from tests.support.networks import random_grid, stored_again
from tests.support.plan_check import check_plan
from tests.support.samples import osm, read
from tests.support.seeds import with_each_seed
from tests.support.service import ROADFRONT, clean_environment

TWO_ROADS = {
    "directed": False,
    "graph": {"units": {"distance": "m", "time": "s", "toll_distance": "m"}},
    "edges": [
        {"source": 0, "target": 1, "distance": 100_000, "time": 3600, "toll_distance": 100_000},
        {"source": 0, "target": 1, "distance": 102_000, "time": 4200, "toll_distance": 0},
    ],
}
ENDS, PRICES = (
    [{"id": "depot", "node": 0}, {"node": 1}],
    {"distance": 0.0003, "toll_distance": 0.0003},
)
TOWN = osm(
    [
        ([11, 12, 13], {"hgv": "no"}),
        ([11, 31, 33, 13], {}),
        ([13, 14], {"toll": "yes"}),
        ([13, 23, 24, 14], {}),
        ([14, 15, 16, 17, 18, 19], {"maxweight": "3.5"}),
    ]
)
STOPS = [
    {"id": "depot", "node": 11},
    {"id": "heavy", "lon": 9.0035, "lat": 0.00205, "demand": 5},
    {"id": "lane", "node": 19, "demand": 1},
    {"id": "from", "lon": 9.002, "lat": 0.00295},
    {"id": "to", "node": 14},
]


@pytest.mark.parametrize("is_read_so", [False, True])
def test_a_toll_chooses_the_road_and_is_part_of_the_bill(is_read_so, tmp_path):
    network = stored_again(read_network(TWO_ROADS, prices=PRICES if is_read_so else None))
    options = {"objectives": ["cost", "time"]} if is_read_so else {"prices": PRICES}
    multigraph = compute_multigraph(network, ENDS, **options)
    plan = plan_routes(multigraph, [{"cost_per_hour": 27, "fixed_cost": 5}], time_limit=None)
    assert plan["costs"] == {"fixed": 5, "duty": 63, "distance": 61.2, "toll_distance": 0}
    assert (plan["cost"], plan["distance"], plan["totals"]["distance"]) == (129.2, 61.2, 204_000)
    assert not plan["warnings"]
    lines = summarise(plan, ["cost", "time"], network.units)
    assert lines[0].endswith("204 km and 2.33 h of driving.")
    assert (
        "5.00 for the vehicles, 63.00 for 2.33 h of duty and 61.20 for 204 km of driving"
        in lines[3]
    )
    hurried = plan_routes(
        multigraph, [{"cost_per_hour": 900, "max_distance": 500}], time_limit=None
    )
    assert (
        hurried["costs"]["toll_distance"],
        hurried["routes"][0]["legs"][0]["totals"]["toll_distance"],
    ) == (60, 100_000)
    assert hurried["warnings"][0].startswith(
        "On this multigraph max_distance bounds a route's cost"
    )
    assert not any("saves" in line for line in summarise(hurried, ["cost", "time"], network.units))
    save_plan(multigraph, hurried, tmp_path / "plan.xlsx")
    titles, _, sums = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Totals"].values
    shown = dict(zip(titles, sums, strict=True))
    assert [shown[name] for name in ("cost", "cost (toll_distance)", "distance (km)")] == [
        1920,
        60,
        200,
    ]
    assert plan_routes(multigraph, [{}], time_limit=None)["cost"] == 61.2


def test_tolls_that_have_no_price_are_named():
    plan = plan_routes(
        compute_multigraph(read_network(TWO_ROADS), ENDS), [{"cost_per_km": 0.3}], time_limit=None
    )
    assert plan["costs"] == {"fixed": 0, "duty": 0, "distance": 60}
    assert "toll_distance: 200 km" in plan["warnings"][0]


@with_each_seed(9)
def test_a_mixed_fleet_is_planned_as_well_as_brute_force_plans_it(seed):
    rng = random.Random(seed)
    network = random_grid(rng, 4, ["distance", "time"])
    stops = [{"id": at, "node": node} for at, node in enumerate(rng.sample(range(16), 5))]
    stops = [
        each | {"demand": min(1, each["id"]), "latest": 900 if each["id"] else 3000}
        for each in stops
    ]
    closed = [{"edge": edge} for edge in rng.sample(range(network.edge_count), 8)]
    prices = [{"distance": 0.25}, {"distance": 0.125, "time": rng.choice([0.01, 1])}]
    graphs = [compute_multigraph(network, stops, prices=prices[0], closed=closed)]
    graphs.append(compute_multigraph(network, [stops[0], *stops[:0:-1]], prices=prices[1]))
    kinds = [{"depot": 0, "capacity": 3, "cost_per_hour": 360}] * 2

    def cost(kind, order):
        routes = [{"stops": list(order)}]
        plan = plan_routes(graphs[kind], kinds[:1], routes=routes, time_limit=0)
        return (
            plan["cost"] if plan["feasible"] and len(plan["unassigned"]) == 4 - len(order) else 1e9
        )

    splits = product(permutations(range(1, 5)), range(1, 4))
    best = min(cost(0, order[:at]) + cost(1, order[at:]) for order, at in splits)
    plan = plan_routes(
        graphs[0], [kinds[0], kinds[1] | {"multigraph": graphs[1]}], time_limit=None, paths=True
    )
    assert plan["unassigned"] if best > 1e8 else plan["cost"] == pytest.approx(best)
    vehicles = [
        kind | {"network": priced(network, own)} for kind, own in zip(kinds, prices, strict=True)
    ]
    check_plan(plan, network, stops, vehicles)


@pytest.mark.parametrize(
    ("side", "congestion"), [("any", None), ("either", None), ("curb", "city")]
)
def test_each_kind_keeps_to_its_roads_and_serves_what_it_can_reach(side, congestion, tmp_path):
    car, truck = read(TOWN), read(TOWN, profile="truck", congestion=congestion)
    of_car, of_truck = (
        compute_multigraph(each, STOPS, side=side, skip_unplaced=True) for each in (car, truck)
    )
    kinds, shipments = (
        [{"name": "Truck"}, {"capacity": 1}],
        [{"pickup": "from", "delivery": "to", "amount": 1}],
    )
    vehicles = [kinds[0], kinds[1] | {"multigraph": of_car}]
    plan = plan_routes(of_truck, vehicles, shipments=shipments, time_limit=None, paths=True)
    assert not plan["unassigned"]
    assert ["lane" in route["stops"] for route in plan["routes"]] == [False, True]
    check_plan(plan, truck, STOPS, [kinds[0], kinds[1] | {"network": car}], shipments, side)
    save_plan(of_truck, json.loads(json.dumps(plan)), path := tmp_path / "plan.geojson")
    lines = [
        each["geometry"]["coordinates"] for each in json.loads(path.read_text())["features"][:2]
    ]
    assert [[9.002, 0.001] in line for line in lines] == [False, True]


@pytest.mark.parametrize(
    ("stops", "options", "words"),
    [
        (STOPS[:-1], {}, "lacks the terminals 'to'"),
        ([*STOPS[:-1], {"id": "to", "node": 13}], {}, r"gives 'to' the place \['13'\]"),
        ([*STOPS[:-1], STOPS[-1] | {"latest": 5}], {}, "gives 'to' the windows"),
        (STOPS, {"prices": {"distance": 1}}, "has the objectives"),
        (STOPS, {"sources": ["to"]}, "lacks some pairs"),
    ],
)
def test_multigraphs_that_differ_are_refused_with_the_difference(stops, options, words):
    other = compute_multigraph(read(TOWN), stops, **options)
    with pytest.raises(InputError, match=f"vehicles.1. has a multigraph that {words}"):
        plan_routes(compute_multigraph(read(TOWN), STOPS), [{}, {"multigraph": other}])


@pytest.mark.parametrize("is_remote", [False, True])
@pytest.mark.slow
def test_the_command_computes_a_multigraph_for_each_different_kind(is_remote, service, tmp_path):
    (tmp_path / "town.osm").write_text(TOWN)
    (tmp_path / "stops.json").write_text(json.dumps(STOPS))
    (tmp_path / "works.json").write_text('[{"edge": 4}]')
    (tmp_path / "fleet.csv").write_text(
        "name,profile,vehicle,capacity,cost per km,toll per km,closed\n"
        "Truck,truck,weight:40,9,0.5,0.38,\nVan,,,1,,,works.json\nSpare,car,,0,,,works.json\n"
    )
    files = ["town.osm", "--terminals", "stops.json", "--fleet", "fleet.csv", "-o", "plan.csv"]
    options = [
        "--cost-per-km",
        "0.3",
        "--toll-per-km",
        "0.13",
        "--time-limit",
        "1",
        *["--url", service.url] * is_remote,
    ]
    done = subprocess.run(
        [ROADFRONT, "plan", *files, *options],
        cwd=tmp_path,
        env=clean_environment(),
        capture_output=True,
        text=True,
        check=False,
    )
    assert "Planned 4 of 4 stops" in done.stdout, done.stderr
    assert "km of toll roads" in done.stdout
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert {row["stop"]: row["vehicle"] for row in rows}.items() >= {
        "heavy": "Truck",
        "lane": "Van",
    }.items()
    assert "distance (km)" in rows[0]
    assert len(service.http.get("/v1/jobs").json()["jobs"]) == 3 * is_remote
    if is_remote:
        with Client(service.url) as client, pytest.raises(Exception, match="There is no job"):
            client.submit_plan(
                service.http.get("/v1/jobs").json()["jobs"][1], [{"multigraph": "x"}]
            )


def test_heidelberg_s_trucks_and_vans_cost_no_more_than_its_trucks(shared):
    [extract] = (shared / "data" / "osm").glob("heidelberg*.pbf")
    stops = read_terminals(shared / "cases" / "days" / "heidelberg-100.csv").terminals[:41]
    networks = read_network(extract, profile="truck"), read_network(extract)
    of_truck, of_car = (compute_multigraph(each, stops, skip_unplaced=True) for each in networks)
    trucks = {"count": 4, "capacity": 240, "cost_per_km": 0.5, "cost_per_hour": 35}
    vans = {"count": 1, "capacity": 120, "cost_per_km": 0.3, "cost_per_hour": 27}
    alone = plan_routes(of_truck, [trucks], time_limit=1)
    mixed = plan_routes(of_truck, [trucks, vans | {"multigraph": of_car}], time_limit=1, paths=True)
    check_plan(mixed, networks[0], stops, [trucks, vans | {"network": networks[1]}])
    assert {route["vehicle"] for route in mixed["routes"]} == {0, 1}
    assert mixed["cost"] < alone["cost"]

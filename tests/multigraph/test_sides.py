"""The side of the street, against trying every legal sequence of edges."""

import csv
import json
import math
import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest

from roadfront import InputError, Pricer, compute_multigraph, plan_routes, read_network
from roadfront.service.store.row_encoding import decode_row, encode_row
from tests.support.brute_force import service_start
from tests.support.driving import Driver
from tests.support.graphs import undominated
from tests.support.multigraphs import ALGORITHMS
from tests.support.plan_check import check_plan
from tests.support.samples import osm, upload
from tests.support.seeds import with_each_seed
from tests.support.terminals import read, refusal
from tests.support.towns import NAMES, by_sides, random_day

STREET = read_network(upload(osm([([11, 12, 13], {})]), "map.osm"), profile="free_flow")


def true_fronts(network, ways):
    driver, found = Driver(network), {}
    ports = [(name, side, stop) for name, own in ways.items() for side, stop in own.items()]
    for name, side, stop in ports:
        others = [each for each in ports if each[0] != name]
        fronts = driver.fronts(stop, [each[2] for each in others], NAMES)
        found |= {
            (name, side, *port[:2]): sorted(f) for port, f in zip(others, fronts, strict=True) if f
        }
    return found


@with_each_seed(30)
def test_each_combination_of_sides_has_its_own_exact_front_and_true_paths(seed):
    rng, network, terminals, ways = random_day(seed)
    expected, driver = true_fronts(network, ways), Driver(network)
    variants = [{"algorithm": each} for each in ALGORITHMS]
    for options in [*variants, {"keep": "extremes"}, {"algorithm": "sweep", "tolerance": 0.2}]:
        multigraph = compute_multigraph(
            network, terminals, objectives=rng.sample(NAMES, 2), **options
        )
        edges = multigraph.edges(paths=True)
        found = by_sides(edges)
        assert found.keys() == expected.keys()
        for ends, front in expected.items():
            if "tolerance" in options:
                assert all(any(d <= 1.2 * a and t <= b for d, t in found[ends]) for a, b in front)
            else:
                assert found[ends] == (
                    sorted({front[0], front[-1]}) if "keep" in options else front
                )
        for edge in edges:
            source, target = (
                ways[edge[end]][edge.get(f"{end}_side")] for end in ("source", "target")
            )
            assert driver.is_legal(edge["path_edges"], from_mid_road=True, to_mid_road=True)
            costs = driver.costs(edge["path_edges"], NAMES, source, target)
            assert costs == (edge["distance"], edge["time"])
        some = rng.choice(terminals)["id"]
        narrow = multigraph.edges(target=some, paths=True)
        assert by_sides(narrow) == {ends: own for ends, own in found.items() if ends[2] == some}


def least_distance(fronts, ways, terminals, route):
    states = {(side, 0, 0) for side in ways[route[0]]}
    for source, target in pairwise(route):
        states = {
            (after, moment, driven + distance)
            for (side, clock, driven), after in product(states, ways[target])
            for distance, time in (
                [(0, 0)] * (side == after)
                if source == target
                else fronts.get((source, side, target, after), ())
            )
            if (moment := service_start(terminals[target], clock + time)) < math.inf
        }
    return min((driven for *_, driven in states), default=None)


@with_each_seed(30)
def test_a_route_leaves_each_stop_as_it_came(seed):
    rng, network, terminals, ways = random_day(seed)
    for terminal in terminals[1:]:
        terminal["latest"] = rng.randint(40, 300)
    multigraph, fronts = compute_multigraph(network, terminals), true_fronts(network, ways)
    by_id, depot = {each["id"]: each for each in terminals}, terminals[0]["id"]
    routes = [[depot, *rng.choices(list(ways), k=rng.randint(1, 4))] for _ in range(20)]
    for route, found in zip(routes, multigraph.routes(routes), strict=True):
        assert found["distance"] == least_distance(fronts, ways, by_id, route)
        for leg, onward in pairwise(found["legs"]):
            assert leg.get("target_side") == onward.get("source_side")

    order = rng.sample(list(ways)[1:], 4)
    timed = plan_routes(multigraph, [{}], routes=[{"stops": order}], time_limit=0, paths=True)
    least = least_distance(fronts, ways, by_id, [depot, *order, depot])
    assert (timed["distance"] if timed["feasible"] and not timed["unassigned"] else None) == least
    if seed < 8:
        for route in plan_routes(multigraph, [{"count": 4}], time_limit=None)["routes"]:
            assert route["distance"] == least_distance(fronts, ways, by_id, route["stops"])


@pytest.mark.parametrize("side", ["either", "curb"])
def test_a_plan_never_turns_round_at_a_stop(side):
    ways = [
        (nodes, {})
        for at in range(1, 5)
        for nodes in ([10 * at + x for x in range(1, 5)], [10 * y + at for y in range(1, 6)])
    ]
    network, rng = read_network(upload(osm(ways), "map.osm"), driving_side="left"), random.Random(1)
    terminals = [
        {"lon": rng.uniform(9.0005, 9.0045), "lat": rng.uniform(0.0005, 0.0055)} for _ in range(15)
    ]
    multigraph = compute_multigraph(network, terminals, side=side)
    vehicles = [{"count": 3, "max_stops": 5, "cost_per_hour": 27}]
    plan = plan_routes(multigraph, vehicles, time_limit=0.3, paths=True)
    check_plan(plan, network, terminals, vehicles, side=side)
    assert not plan["unassigned"]


@pytest.mark.parametrize(
    ("keeps", "approach", "metres"),
    [("right", 1, 333.6), ("left", 1, 333.6), ("right", 2, 111.2), ("right", 0, 111.2)],
)
def test_arcgis_names_a_side_of_the_vehicle(keeps, approach, metres):
    text = f"id,lon,lat,CurbApproach\nwest,9.001,0.001,\nnorth,9.002,0.0011,{approach}\n"
    multigraph = compute_multigraph(
        replace(STREET, keeps_left=keeps == "left"), read(text).terminals
    )
    assert multigraph.edges("west")[0]["distance"] == pytest.approx(metres, abs=0.1)


def test_a_terminal_where_two_roads_join_has_sides_and_one_at_a_junction_has_none():
    network = read_network(
        upload(osm([([11, 12], {}), ([12, 13, 14], {}), ([13, 23], {})]), "map.osm")
    )
    multigraph = compute_multigraph(network, [{"node": n} for n in (11, 12, 13)], side="either")
    nodes = multigraph.node_link()["nodes"]
    assert [(n["node"], n.get("side")) for n in nodes] == [
        (11, "either"),
        (12, "either"),
        (13, None),
    ]
    [route] = multigraph.routes([[11, 12, 11]])
    [free] = compute_multigraph(network, [{"node": 11}, {"node": 12}]).routes([[11, 12, 11]])
    assert route["time"] == pytest.approx(free["time"] + 20)


def test_every_export_has_the_sides_and_a_matrix_says_that_it_has_none(tmp_path):
    terminals = [{"node": 11}, {"lon": 9.002, "lat": 0.0011, "side": "either"}]
    multigraph = compute_multigraph(STREET, terminals)
    sides = [(edge["source_side"], edge["target_side"]) for edge in multigraph.edges()]
    assert sides == [(None, "curb"), (None, "far"), ("curb", None), ("far", None)]
    for ending, paths in product(("json", "csv", "parquet", "geojson", "gpkg"), (False, True)):
        multigraph.save(file := tmp_path / f"out.{ending}", paths=paths)
        if ending == "gpkg":
            assert b"source_side" in file.read_bytes()
            continue
        rows = {
            "json": lambda file: json.loads(file.read_text())["edges"],
            "csv": lambda file: csv.DictReader(file.read_text().splitlines()),
            "parquet": lambda file: pl.read_parquet(file).to_dicts(),
            "geojson": lambda file: [
                f["properties"] for f in json.loads(file.read_text())["features"]
            ],
        }[ending](file)
        assert [(row["source_side"] or None, row["target_side"] or None) for row in rows] == sides
    row = multigraph.row(1)
    np.testing.assert_equal(decode_row(encode_row(row), has_sides=True), row)
    matrix, priced = multigraph.matrix(), Pricer(multigraph, 11).solve({1: 1000})
    assert (
        matrix["distances"]
        == compute_multigraph(STREET, [terminals[0], terminals[1] | {"side": "any"}]).matrix()[
            "distances"
        ]
    )
    assert "turn round" in matrix["warnings"][0]
    assert ("turn round" in priced.warnings[0], priced.paths[0].edges) == (True, [1, 0])


def test_the_efficient_edges_of_all_sides():
    for seed in range(10):
        _, network, terminals, _ = random_day(seed)
        row = compute_multigraph(network, terminals).row(0)
        for target in range(5):
            found = row.without_sides().front(target).tolist()
            assert list(map(tuple, found)) == sorted(
                undominated(map(tuple, row.front(target).tolist()))
            )


def test_a_bad_side_is_refused():
    with pytest.raises(InputError, match="either"):
        compute_multigraph(STREET, [{"node": 11}], side="both")
    with pytest.raises(InputError, match="'left'"):
        compute_multigraph(STREET, [{"node": 11, "side": "left"}])
    assert refusal("node,side\n1,Kerb\n2,both\n").errors[0]["line"] == 3
    assert read("node,side\n1,north\n").terminals[0].details == {"side": "north"}

"""A job's own area gives what the whole network gives. Here every network counts as large."""

import random
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from roadfront import (
    areas,
    compute_multigraph,
    pareto_paths,
    plan_routes,
    prepare,
    read_network,
    read_terminals,
)
from roadfront.hierarchies import known_hierarchy
from roadfront.multigraph.computing.terminal_arcs import job_area
from roadfront.query.pareto import check_pareto, solve_pareto
from roadfront.search.base.budget import Budget
from tests.multigraph import test_traffic as rows_in_traffic
from tests.network import test_turn_graph as turns
from tests.routing import test_trade_off as tables
from tests.routing import test_traffic as routes_in_traffic
from tests.support.graphs import keeps_the_promise
from tests.support.multigraphs import fronts_of
from tests.support.networks import network_of, with_rules
from tests.support.plan_check import check_plan
from tests.support.seeds import with_each_seed, with_seeds
from tests.support.traffic import with_traffic

NAMES, SIDE = ["distance", "time"], 26


@contextmanager
def in_areas(is_large=True):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(areas, "LARGE_ARCS", 0 if is_large else areas.LARGE_ARCS)
        patch.setattr(areas, "MOST_SHARE", 1)
        yield


@with_seeds(45)
def test_every_search_agrees_with_brute_force(seeds):
    with in_areas():
        for algorithm, prepared in (("mda", 0), ("mda", 1), ("sweep", 1)):
            turns.test_multigraphs_agree_with_brute_force(algorithm, prepared, seeds)
        turns.test_pareto_paths_agree_with_brute_force(3, seeds)
        tables.test_tables_legs_and_alternatives_agree_with_brute_force(seeds)
        rows_in_traffic.test_fronts_and_paths_agree_with_brute_force(False, seeds[::2])
        routes_in_traffic.test_tables_and_trips_take_the_best_path_of_their_departure(2, seeds[::5])


def country(rng):
    """Streets with bans, turn costs and pockets, a quick motorway round them all, and an island."""

    def street(one, other):
        length = rng.randint(60, 140)
        ways = rng.sample([(one, other), (other, one)], rng.choice([1, 2, 2, 2, 2]))
        return [(*ends, length, length // rng.randint(3, 6)) for ends in ways]

    cells, size = list(product(range(SIDE), repeat=2)), SIDE**2
    pairs = [(r * SIDE + c, r * SIDE + c + 1) for r, c in cells if c + 1 < SIDE]
    pairs += [(r * SIDE + c, (r + 1) * SIDE + c) for r, c in cells if r + 1 < SIDE]
    pairs = [*rng.sample(pairs, len(pairs) * 9 // 10), (size, size + 1), (size + 1, size + 2)]
    edges = [edge for pair in pairs for edge in street(*pair)]
    streets, far = len(edges), size - 1
    edges += [(0, far, 9000, 4), (far, 5 * SIDE + 5, 9000, 4)]
    leaving = {node: [] for node in range(size + 3)}
    for number, edge in enumerate(edges):
        leaving[edge[0]].append(number)
    joints = [(a, b) for a in range(streets) for b in leaving[edges[a][1]]]
    costs = {joint: {"time": rng.randint(0, 9)} for joint in joints if rng.random() < 0.5}
    network = network_of(size + 3, edges, NAMES, rng.sample(joints, len(joints) // 20))
    network = with_rules(network, costs=costs, access_only=rng.sample(range(streets), 150))
    points = [(c / 1e3, r / 1e3) for r, c in cells] + [(1, 1), (1.001, 1), (1.002, 1)]
    return replace(network, coordinates=np.array(points))


def corner_stops(rng):
    nodes = {0, 5 * SIDE + 5, *(rng.randrange(6) * SIDE + rng.randrange(6) for _ in range(3))}
    stops = [{"id": f"n{node}", "node": node} for node in sorted(nodes)]
    stops += [{"id": at, "lon": rng.random() / 200, "lat": rng.random() / 200} for at in range(3)]
    for stop in rng.sample(stops[1:], 2):
        stop["latest"] = rng.randint(60, 400)
    return stops + [{"id": f"i{at}", "node": SIDE**2 + at} for at in (0, 2)] * rng.randint(0, 1)


@with_each_seed(24)
def test_a_corner_of_a_country_has_the_same_multigraph(seed):
    rng = random.Random(seed)
    network, stops = country(rng), corner_stops(rng)
    options = {"algorithm": rng.choice(["mda", "sweep"]), "side": rng.choice(["any", "either"])}
    if seed % 3 == 2:
        network = with_traffic(rng, network)
        options["departure"] = 100
    expected = compute_multigraph(replace(network), stops, **options)
    with in_areas():
        if seed % 3 == 1:
            prepare(network)
        found = compute_multigraph(network, stops, **options)
        assert (found.edges(), found.missing) == (expected.edges(), expected.missing)
        with_paths = found.edges(paths=True)
        assert fronts_of(with_paths) == fronts_of(expected.edges())
        if seed % 3 == 0:
            assert job_area(network, found.view.spec, Budget()).size < len(network.arcs.junction)
            assert known_hierarchy(network, NAMES) is None


def test_a_far_motorway_is_in_the_area_and_most_streets_are_not():
    network, ends = country(random.Random(1)), (0, 5 * SIDE + 5)
    expected = pareto_paths(replace(network), *ends).paths
    with in_areas():
        paths = pareto_paths(network, *ends).paths
        multigraph = compute_multigraph(network, [{"node": node} for node in ends])
        area = job_area(network, multigraph.view.spec, Budget())
    assert [each.totals for each in paths] == [each.totals for each in expected]
    assert paths[-1].nodes == [0, SIDE**2 - 1, ends[1]]
    assert multigraph.edges(*ends, paths=True)[-1]["path"] == paths[-1].nodes
    assert area.size < len(network.arcs.junction) / 2


def test_a_query_ends_at_its_time_limit_while_it_looks_for_its_area():
    network, budget = country(random.Random(1)), Budget()
    budget.halt()
    with in_areas():
        result = solve_pareto(network, check_pareto(network, 0, 40), budget, None)
        assert pareto_paths(network, 0, SIDE**2).status == "infeasible"
    assert (result.status, result.stats["limit"]["name"]) == ("limit", "time_limit")


@with_each_seed(3)
def test_a_tolerant_result_keeps_its_paths_when_the_network_is_prepared_later(seed):
    rng = random.Random(seed)
    network, stops = country(rng), corner_stops(rng)
    exact = fronts_of(compute_multigraph(replace(network), stops).edges())
    with in_areas():
        found = compute_multigraph(network, stops, algorithm="sweep", tolerance=0.2)
        fronts, before = fronts_of(found.edges()), found.edges(paths=True)
        prepare(network)
        assert found.edges(paths=True) == before
    assert fronts_of(before) == fronts
    assert all(keeps_the_promise(fronts[pair], exact[pair], 0.2) for pair in exact)


def test_a_plan_in_an_area_holds_when_it_is_driven():
    rng = random.Random(3)
    network, stops, vans = country(rng), corner_stops(rng), [{"depot": "n0", "count": 3}]
    with in_areas():
        plan = plan_routes(compute_multigraph(network, stops), vans, time_limit=0.3, paths=True)
    assert plan["routes"]
    check_plan(plan, network, stops, vans)


def test_lyon_has_the_same_fronts_in_its_area_as_on_all_of_its_region(shared, monkeypatch):
    network = read_network(shared / "data" / "regions" / "rhone-alpes.osm.pbf")
    stops = read_terminals(shared / "cases" / "regions" / "lyon-10.csv").terminals
    found = compute_multigraph(network, stops)
    assert job_area(network, found.view.spec, Budget()).size < len(network.arcs.junction) / 4
    edges = found.edges()
    monkeypatch.setattr(areas, "LARGE_ARCS", 10**9)
    assert edges == compute_multigraph(network, stops, algorithm="mda").edges()

import math
import random

import numpy as np
import pytest

from roadfront import example
from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.multigraph.computing.compute import compute_multigraph
from roadfront.readers.read_network import read_network
from roadfront.routing.pricing import Pricer, check_pricing
from roadfront.search.base.budget import Budget
from roadfront.search.elementary.algorithms import METHODS
from tests.support.brute_force import (
    all_routes,
)
from tests.support.multigraphs import (
    multigraph_of,
    random_customers,
    random_multigraph,
    with_gaps,
)
from tests.support.networks import random_grid
from tests.support.seeds import with_each_seed, with_seeds


@pytest.fixture(scope="module")
def town():
    return compute_multigraph(read_network(example.network()), example.terminals())


def two_ways(terminals, **options):
    """A depot at node 1, and a slow short road and a quick long one to node 2 and back."""
    roads = [{"distance": 10, "time": 30}, {"distance": 30, "time": 10}]
    edges = [{"source": 1, "target": 2, **road} for road in roads]
    network = read_network({"directed": False, "edges": edges})
    return compute_multigraph(network, terminals, **options)


def test_demands_default_to_the_terminals_own():
    multigraph = two_ways([{"node": 1}, {"node": 2, "demand": 4}])
    assert Pricer(multigraph, 1).solve({}).paths[0].totals["load"] == 4
    assert Pricer(multigraph, 1, capacity=3).solve({}).status == "infeasible"
    assert Pricer(multigraph, 1, demands={}, capacity=3).solve({}).status == "optimal"


@with_each_seed(90)
def test_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    terminals = random_customers(rng, 4, windows=seed % 4 > 0 or seed >= 40)
    if seed >= 40:
        terminals = [with_gaps(rng, terminal) for terminal in terminals]
    multigraph = random_multigraph(rng, terminals, rng.sample(["distance", "time"], 2))
    demands = {terminal["id"]: rng.randint(0, 10) / 2 for terminal in terminals}
    capacity = rng.choice([6, 9.5, math.inf])
    routes = all_routes(multigraph.edges(), terminals, demands, capacity)
    edges = {(edge["source"], edge["target"], edge["key"]): edge for edge in multigraph.edges()}
    pricer = Pricer(multigraph, "depot", demands=demands, capacity=capacity)
    for algorithm in METHODS:
        prizes = {terminal["id"]: rng.uniform(-50, 300) for terminal in terminals}
        costs = {route: d - sum(map(prizes.get, route[0][1:])) for route, d in routes.items()}
        result = pricer.solve(prizes, max_paths=5, algorithm=algorithm)
        if not costs:
            assert (result.status, result.paths, result.lower_bound) == ("infeasible", [], None)
            continue
        found = [route.totals["reduced_cost"] for route in result.paths]
        assert result.status == "optimal"
        assert result.lower_bound == found[0] == pytest.approx(min(costs.values()), abs=1e-9)
        assert found == sorted(found)
        assert len({tuple(route.nodes) for route in result.paths}) == len(found)
        for route in result.paths:
            legs = list(
                map(edges.get, zip(route.nodes, route.nodes[1:], route.edges, strict=False))
            )
            assert route.legs == legs
            assert route.totals == {
                "distance": sum(leg["distance"] for leg in legs),
                "time": sum(leg["time"] for leg in legs),
                "load": sum(map(demands.get, route.nodes[1:])),
                "reduced_cost": pytest.approx(costs[tuple(route.nodes), tuple(route.edges)]),
            }


@pytest.mark.parametrize("algorithm", METHODS)
@pytest.mark.slow
def test_any_routes_below_a_reduced_cost(algorithm):
    statuses = set()
    for seed in range(8):
        rng = random.Random(seed)
        terminals = random_customers(rng, 4, windows=seed % 2 > 0)
        multigraph = random_multigraph(rng, terminals, ["distance", "time"])
        prizes = {terminal["id"]: rng.randint(-50, 300) for terminal in terminals}
        routes = all_routes(multigraph.edges(), terminals, dict.fromkeys(prizes, 0), math.inf)
        costs = {route: d - sum(map(prizes.get, route[0][1:])) for route, d in routes.items()}
        best, pricer = min(costs.values(), default=math.inf), Pricer(multigraph, "depot")
        for below in (-math.inf, best, best + 0.5, best + 200, math.inf):
            most = rng.choice([1, 3, 30])
            result = pricer.solve(prizes, max_paths=most, algorithm=algorithm, below=below)
            found = [route.totals["reduced_cost"] for route in result.paths]
            assert found == sorted(costs[tuple(r.nodes), tuple(r.edges)] for r in result.paths)
            assert all(cost < below for cost in found)
            assert result.lower_bound <= best
            assert (result.status == "infeasible") == (best >= below) == (not found)
            if result.status == "optimal":
                assert found[0] == best == result.lower_bound
            if result.status == "limit":
                assert (result.stats["limit"]["name"], len(found)) == ("max_paths", most)
            statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "limit"}


@pytest.mark.parametrize("algorithm", METHODS)
def test_huge_equal_duals_need_no_time_limit(algorithm):
    network = random_grid(random.Random(0), 7, ["distance", "time"])
    multigraph = compute_multigraph(network, [{"node": node} for node in range(45)])
    depot, *customers = multigraph.view.spec.ids
    pricer = Pricer(multigraph, depot, limits=Limits(max_labels=100_000))
    result = pricer.solve(dict.fromkeys(customers, 1e6), max_paths=20, algorithm=algorithm, below=0)
    assert (result.stats["limit"]["name"], len(result.paths)) == ("max_paths", 20)
    assert result.lower_bound <= result.paths[0].totals["reduced_cost"] < 0


def test_takes_the_quick_edge_only_where_a_window_needs_it():
    multigraph = two_ways([{"node": 1, "latest": 45}, {"node": 2}])
    route = Pricer(multigraph, "1").solve({"2": np.float64(0.25)}).paths[0]
    assert (route.nodes, sorted(route.edges)) == ([1, 2, 1], [0, 1])
    assert route.totals == {"distance": 40, "time": 40, "load": 0, "reduced_cost": 39.75}


def test_prizes_count_beyond_six_decimals():
    multigraph = two_ways([{"node": 1}, {"id": "a", "node": 2}, {"id": "b", "node": 2}])
    pricer = Pricer(multigraph, 1, demands={"a": 0.1, "b": 0.2}, capacity=0.2)
    assert pricer.solve({"a": 30, "b": 30 + 1e-9}).paths[0].nodes == [1, "b", 1]
    assert pricer.solve({"a": 1e15 + 1, "b": 1e15}).paths[0].nodes == [1, "a", 1]


def test_no_route_is_infeasible():
    late = two_ways([{"node": 1}, {"node": 2, "latest": 9}])
    assert Pricer(late, 1).solve({2: 99}).status == "infeasible"
    assert Pricer(two_ways([{"node": 1}]), 1).solve({}).status == "infeasible"


def test_routes_are_those_that_the_multigraph_would_drive(town):
    result = Pricer(town, "depot").solve(dict.fromkeys(town.view.spec.ids[1:], 4000), max_paths=8)
    driven = town.routes([route.nodes for route in result.paths])
    assert [route["feasible"] for route in driven] == [True] * 8
    assert driven[0]["distance"] == result.paths[0].totals["distance"]


def test_a_spent_budget_is_a_limit_and_not_infeasible(town):
    pricer, prizes = Pricer(town, "depot"), dict.fromkeys(town.view.spec.ids, 4000)
    options = {"max_paths": 1, "algorithm": "auto", "time_limit": None}
    halted = Budget()
    halted.halt()
    for budget in (halted, Budget(Limits(max_labels=2))):
        result = pricer.solve_within(budget, prizes, **options)
        assert result.status == "limit"
        assert result.lower_bound <= pricer.solve(prizes).lower_bound


def test_every_fault_is_listed(town):
    prizes = {"nowhere": 1, "bakery": math.nan, "school": math.inf, "hotel": "5"}
    with pytest.raises(InputError) as raised:
        check_pricing(town.view.spec, "port", prizes, {"hotel": -1}, -2, 0, "pulse", -1, "0")
    assert [(fault["field"], fault.get("terminal")) for fault in raised.value.errors] == [
        ("depot", "port"),
        ("demands", "hotel"),
        ("capacity", None),
        *(("prizes", terminal) for terminal in prizes),
        ("max_paths", None),
        ("algorithm", None),
        ("time_limit", None),
        ("below", None),
    ]


@pytest.mark.parametrize(
    ("prizes", "message"),
    [
        ([5, 6], "terminal id: number"),
        ({2: 1, "2": 1}, "twice"),
        ({2: 1e300}, "too large"),
        ({2: 10**400}, "too large"),
    ],
)
def test_bad_prizes(prizes, message):
    with pytest.raises(InputError, match=message):
        Pricer(two_ways([{"node": 1}, {"node": 2}]), 1).solve(prizes)


def test_bad_multigraphs():
    with pytest.raises(InputError, match="sources and its targets"):
        Pricer(two_ways([{"node": 1}, {"node": 2}], targets=[2]), 1)
    with pytest.raises(InputError, match="compute_multigraph"):
        Pricer({"edges": []}, 1)


@pytest.mark.parametrize("smaller", [{"tolerance": 0.3}, {"keep": "extremes"}], ids=str)
@with_seeds(60)
def test_the_bound_of_a_smaller_multigraph_holds_on_the_roads(smaller, seeds):
    missed = 0
    for seed in seeds:
        rng = random.Random(seed)
        terminals = random_customers(rng, 4, windows=seed % 6 > 0)
        network = random_grid(rng, 4, ["distance", "time"])
        objectives = rng.sample(["distance", "time"], 2)
        prizes = {terminal["id"]: rng.uniform(-50, 300) for terminal in terminals}
        exact, found = (
            Pricer(
                compute_multigraph(network, terminals, objectives=objectives, **options), "depot"
            ).solve(prizes)
            for options in ({}, smaller)
        )
        assert found.status == exact.status
        assert {name: getattr(found, name) for name in smaller} == smaller
        if exact.paths:
            assert found.lower_bound <= exact.lower_bound + 1e-9
            missed += found.paths[0].totals["reduced_cost"] > exact.lower_bound + 1e-9
    assert missed or "keep" in smaller


def test_the_bound_on_extremes_allows_for_the_edges_between_them():
    roads = [(1, 2, 10, 30), (1, 2, 15, 20), (1, 2, 30, 10), (2, 1, 1, 1)]
    extremes = multigraph_of(roads, [{"node": 1, "latest": 25}, 2], keep="extremes")
    result = Pricer(extremes, 1).solve({})
    assert (result.paths[0].totals["reduced_cost"], result.lower_bound) == (
        31,
        11,
    )  # the best is 16

import json
import math
import random
from dataclasses import replace
from itertools import pairwise, product

import pytest

from roadfront import InputError, LimitError, Limits, compute_multigraph
from roadfront.routing.legs import best_routes, routes_json
from tests.support.brute_force import service_start
from tests.support.multigraphs import (
    fronts_of,
    multigraph_of,
    random_customers,
    random_multigraph,
    with_gaps,
)
from tests.support.networks import network_of
from tests.support.seeds import with_seeds


def drive(terminals, route, costs):
    """Return the arrivals and waits, up to the first stop that is missed."""
    clock, steps = service_start(terminals[route[0]], 0), []
    for (start, end), (_, time) in zip(pairwise(route), costs, strict=False):
        arrival = clock + terminals[start]["service_time"] + time
        if (clock := service_start(terminals[end], arrival)) == math.inf:
            break
        steps.append((arrival, clock - arrival))
    return steps


@pytest.mark.parametrize("objectives", [("distance", "time"), ("time", "distance")])
@pytest.mark.parametrize("gaps", [False, True])
@with_seeds(200)
def test_agrees_with_trying_every_choice_of_edges(objectives, gaps, seeds):
    outcomes = []
    for seed in seeds:
        rng = random.Random(seed)
        edges = [
            (u, v, (length := rng.randint(5, 20)), (25 - length + rng.randint(0, 3)) / 2)
            for u, v in product(range(5), repeat=2)
            for _ in range(rng.randint(1, 3))
        ]
        route = [0, *rng.sample(range(1, 5), rng.randint(1, 4)), 0]
        terminals = [
            {"node": n, "earliest": 0, "latest": 60, "service_time": n / 2} for n in range(5)
        ]
        for at, stop in enumerate(route[1:-1], 1):
            opens = rng.randint(0, 9 * at)
            terminals[stop] |= {"earliest": opens, "latest": opens + rng.randint(2, 25)}
        if gaps:
            terminals = [with_gaps(rng, terminal) for terminal in terminals]
        multigraph = multigraph_of(edges, terminals, objectives=objectives)
        fronts = fronts_of(multigraph.edges())
        legs = [fronts.get(pair, [(0, 1e9)]) for pair in pairwise(route)]
        tried = [
            (sum(d for d, _ in costs), drive(terminals, route, costs)) for costs in product(*legs)
        ]
        feasible = [distance for distance, steps in tried if len(steps) == len(legs)]

        [found] = multigraph.routes([route])
        outcomes.append(found["feasible"])
        assert found["feasible"] == bool(feasible), seed
        if feasible:
            chosen = [front[leg["key"]] for front, leg in zip(legs, found["legs"], strict=True)]
            assert found["distance"] == min(feasible) == sum(distance for distance, _ in chosen)
            assert [(x["arrival"], x["wait"]) for x in found["legs"]] == drive(
                terminals, route, chosen
            )
        else:
            position = 1 + max(len(steps) for _, steps in tried)
            assert (found["position"], found["stop"]) == (position, route[position])
    assert 0.1 < sum(outcomes) / len(seeds) < 0.9


def test_routes_together_are_as_each_alone_and_read_each_row_once(monkeypatch):
    rng = random.Random(1)
    terminals = [with_gaps(rng, terminal) for terminal in random_customers(rng, 8)]
    multigraph, read = random_multigraph(rng, terminals), []
    routes = [rng.choices(multigraph.plan.ids, k=rng.randint(2, 6)) for _ in range(200)]
    alone = [multigraph.routes([route])[0] for route in routes]
    assert 20 < sum(route["feasible"] for route in alone) < 180
    view = replace(multigraph.view, fetch=lambda at: read.append(at) or multigraph.row(at))
    monkeypatch.setattr("roadfront.routing.legs._LEGS_AT_ONCE", 30)
    assert json.loads(b"".join(routes_json(view, routes))) == {"routes": alone}
    assert read == list(range(9))
    monkeypatch.setattr("roadfront.routing.legs._MOST_EDGES", 20)
    assert best_routes(view, routes) == alone
    assert b"".join(routes_json(view, [])) == b'{"routes":[]}'


def test_many_ways_to_drive_a_route_are_bounded_by_the_limit():
    edges = [(n, n + 1, *costs) for n in range(14) for costs in ((2**n, 0), (0, 2**n))]
    terminals = [*range(14), {"node": 14, "latest": 9000}]
    multigraph, route = multigraph_of(edges, terminals, sources=range(14)), [range(15)]
    assert multigraph.routes(route)[0]["distance"] == 2**14 - 1 - 9000
    with pytest.raises(LimitError, match="labels"):
        best_routes(replace(multigraph.view, limits=Limits(max_labels=100)), route)


def test_totals_have_the_objectives_own_names():
    network = network_of(3, [(0, 1, 2, 700), (1, 2, 3, 50)], ["toll", "distance"])
    terminals = [{"node": node} for node in range(3)]
    multigraph = compute_multigraph(network, terminals, objectives=["toll", "distance"])
    [route] = multigraph.routes([[0, 1, 2]])
    assert (route["distance"], route["totals"]) == (5, {"toll": 5, "distance": 750})
    assert route["legs"][1]["totals"] == {"toll": 3, "distance": 50}


def test_routes_keep_to_the_pairs_computed_and_to_exact_sums():
    multigraph = multigraph_of([(0, 1, 2**56, 1), (1, 0, 2**56, 1)], [0, 1])
    with pytest.raises(InputError, match="Route 1 is too long"):
        multigraph.routes([[0, 1], [0, 1] * 40])
    with pytest.raises(InputError, match="1 is not among the sources"):
        routes_json(multigraph_of([(0, 1, 1, 1)], [0, 1], sources=[0]).view, [[0, 1, 0]])


def test_a_longer_way_is_taken_to_arrive_before_a_break():
    edges = [(0, 1, 10, 30), (0, 1, 30, 10), (1, 2, 5, 5)]
    terminals = [0, {"node": 1, "windows": [[0, 20], [50, 60]]}, {"node": 2, "latest": 40}]
    hurried, waiting = multigraph_of(edges, terminals).routes([[0, 1, 2], [0, 1]])
    assert hurried["distance"] == 35
    assert (waiting["distance"], waiting["legs"][0]["wait"]) == (10, 20)


def test_unused_vehicles_islands_and_unknown_stops():
    multigraph = multigraph_of([(0, 1, 2, 3)], [0, 1])
    unused, stranded = multigraph.routes([[0, 0], ["0", 1, 0]])
    assert (unused["feasible"], unused["distance"], unused["legs"][0]["key"]) == (True, 0, None)
    assert (stranded["feasible"], stranded["stop"], stranded["reason"]) == (False, 0, "no_path")
    with pytest.raises(InputError, match=r"'x' in routes.*'y' in routes"):
        multigraph.routes([[0, "x"], ["y", 1]])
    with pytest.raises(InputError, match="fewer than two stops"):
        multigraph.routes([[0]])

"""Terminals in the middle of a road, and banned turns."""

import json
import random
from itertools import pairwise

import pytest

from roadfront import compute_multigraph, read_network
from roadfront.hierarchies import prepare
from roadfront.limits import DEFAULT_LIMITS
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.spec import make_spec
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Stop
from tests.support.brute_force import (
    all_fronts,
    banned_turns,
    pareto_front,
    total,
)
from tests.support.multigraphs import (
    ALGORITHMS,
    fronts_of,
)
from tests.support.networks import (
    network_of,
    node_link,
    random_edges,
    random_network,
)
from tests.support.seeds import with_seeds

CORNERS = {0: (0, 0), 1: (0.01, 0), 2: (0.01, 0.01), 3: (0, 0.01)}


def ring():
    nodes = [{"id": node, "lon": lon, "lat": lat} for node, (lon, lat) in CORNERS.items()]
    return read_network(node_link([(n, (n + 1) % 4, 100, 9) for n in range(4)]) | {"nodes": nodes})


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_points_on_a_one_way_ring(algorithm, tmp_path):
    terminals = [{"id": "a", "lon": 0.003, "lat": -0.0001}, {"id": "b", "lon": 0.007, "lat": 0}]
    multigraph = compute_multigraph(ring(), terminals, algorithm=algorithm)
    found = multigraph.node_link(paths=True)
    assert fronts_of(found["edges"]) == {("a", "b"): [(40, 3.6)], ("b", "a"): [(360, 32.4)]}
    assert [edge["path_edges"] for edge in found["edges"]] == [[0], [0, 1, 2, 3, 0]]
    assert found["nodes"][0]["snap_distance"] == pytest.approx(11.1, abs=0.1)

    multigraph.save(tmp_path / "ring.geojson")
    short, around = json.loads((tmp_path / "ring.geojson").read_text())["features"]
    assert short["geometry"]["coordinates"] == [[0.003, 0], [0.007, 0]]
    corners = [list(CORNERS[node]) for node in (1, 2, 3, 0)]
    assert around["geometry"]["coordinates"] == [[0.007, 0], *corners, [0.003, 0]]


@pytest.mark.parametrize("algorithm", ["mda", "sweep"])
@with_seeds(100)
def test_a_place_along_a_road_is_like_a_node_put_there(algorithm, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        edges = [(u, v, 4 * d, 4 * t) for u, v, d, t in random_edges(rng, 5)]
        places = sorted({(rng.randrange(len(edges)), rng.randint(1, 3)) for _ in range(3)})
        cut = []
        for number, (tail, head, distance, time) in enumerate(edges):
            marks = [
                (tail, 0),
                *[
                    (node, quarter)
                    for node, (edge, quarter) in enumerate(places, 5)
                    if edge == number
                ],
                (head, 4),
            ]
            cut += [
                (u, v, distance * (b - a) // 4, time * (b - a) // 4)
                for (u, a), (v, b) in pairwise(marks)
            ]
        terminals = [
            {"id": at, "node": node} for at, node in enumerate([0, *range(5, 5 + len(places))])
        ]

        network = network_of(5, edges)
        stops = [
            Stop(0, 0),
            *(Stop(at, None, ((e, q / 4),)) for at, (e, q) in enumerate(places, 1)),
        ]
        if algorithm == "sweep":
            prepare(network)
        spec = make_spec(network, stops, algorithm=algorithm)
        search = RowSearch(network, spec, Budget())
        rows = [search.row(source, Budget()) for source in spec.sources]
        found = Multigraph(spec, rows.__getitem__, lambda n=network: n, {}, DEFAULT_LIMITS).edges(
            paths=True
        )
        assert fronts_of(found) == all_fronts(network_of(5 + len(places), cut), terminals)[0], seed
        for edge in found:
            roads = [edges[road] for road in edge["path_edges"]]
            assert [road[:2] for road in roads] == list(pairwise(edge["path"]))
            before = roads[0][2] * places[edge["source"] - 1][1] / 4 if edge["source"] else 0
            beyond = roads[-1][2] * (4 - places[edge["target"] - 1][1]) / 4 if edge["target"] else 0
            assert sum(road[2] for road in roads) - before - beyond == edge["distance"]


@pytest.mark.parametrize("algorithm", ["mda", "sweep"])
def test_no_path_takes_a_banned_turn(algorithm):
    names = ["distance", "time"]
    for seed in range(100):
        network = random_network(random.Random(seed), names, turns=True)
        banned, node = banned_turns(network), network.node_ids
        terminals = [{"id": at, "node": node[at]} for at in (0, 1)]
        found = compute_multigraph(network, terminals, algorithm=algorithm).edges(0, 1, paths=True)
        assert fronts_of(found).get((0, 1), []) == pareto_front(network, 0, 1, names), seed
        for edge in found:
            roads = [network.edge_ids.find(road) for road in edge["path_edges"]]
            assert not banned & set(pairwise(roads))
            assert total(network, roads, "time") == edge["time"]

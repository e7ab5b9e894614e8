import random
from itertools import pairwise
from operator import itemgetter

from roadfront import compute_multigraph, prepare, read_network
from roadfront.hierarchies import keep_hierarchy
from roadfront.multigraph.computing import job_graph
from tests.support.networks import node_link

costs_of = itemgetter("distance", "time")


def grid(rng, side=9):
    ends = [(n, n + step) for n in range(side * side) for step in (1, side) if n + step < side**2]
    edges = [
        (*pair[::way], rng.randint(50, 99), rng.randint(1, 99)) for pair in ends for way in (1, -1)
    ]
    return edges, [{"node": node} for node in rng.sample(range(side * side), 8)]


def test_a_tolerant_edge_gets_a_real_path_that_is_no_worse_when_its_sweep_cannot_be_replayed():
    bettered = 0
    for seed in range(6):
        edges, terminals = grid(random.Random(seed))
        network, costs = read_network(node_link(edges)), {each[:2]: each[2:] for each in edges}
        found = compute_multigraph(network, terminals, algorithm="sweep", tolerance=0.2)
        stored = list(map(costs_of, found.edges()))
        assert list(map(costs_of, found.edges(paths=True))) == stored
        keep_hierarchy(network, ("distance", "time"), None)
        for edge, (distance, time) in zip(found.edges(paths=True), stored, strict=True):
            steps = [costs[pair] for pair in pairwise(edge["path"])]
            assert tuple(map(sum, zip(*steps, strict=True))) == costs_of(edge)
            assert edge["distance"] <= distance
            assert edge["time"] <= time
            bettered += costs_of(edge) != (distance, time)
    assert bettered


def test_a_tolerant_result_s_selection_is_kept_for_the_next_paths(monkeypatch):
    edges, terminals = grid(random.Random(0))
    prepare(network := read_network(node_link(edges)))
    found = compute_multigraph(network, terminals, tolerance=0.2)
    first = found.edges(terminals[0]["node"], paths=True)
    monkeypatch.delattr(job_graph, "select")
    assert found.edges(terminals[0]["node"], paths=True) == first

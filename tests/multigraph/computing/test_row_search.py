"""Smaller multigraphs, by a tolerance or by keeping the extremes, against brute force."""

import random

import pytest

from roadfront import InputError, Path, compute_multigraph
from roadfront.hierarchies import keep_hierarchy, road_graph
from tests.support.brute_force import all_fronts, check_path
from tests.support.graphs import contracted, keeps_the_promise
from tests.support.multigraphs import assert_walks, fronts_of, multigraph_of, random_terminals
from tests.support.networks import network_of, random_edges, random_grid
from tests.support.seeds import with_seeds

SEARCHES = [("mda", False), ("mda", True), ("sweep", True), ("auto", False), ("auto", True)]


def random_cases(monkeypatch, is_contracted, seeds):
    for seed in seeds:
        monkeypatch.setattr(
            "roadfront.multigraph.computing.job_graph.SOURCES_TO_THIN", 99 * (seed % 2)
        )
        rng = random.Random(seed)
        nodes = rng.randint(2, 9)
        edges, terminals = random_edges(rng, nodes), random_terminals(rng, nodes)
        network, objectives = network_of(nodes, edges), rng.sample(["distance", "time"], 2)
        if is_contracted:
            hierarchy = contracted(road_graph(network, objectives), rng.randint(0, nodes))
            keep_hierarchy(network, objectives, hierarchy)
        yield rng, edges, terminals, network, objectives


def computed(edges, terminals, network, **options):
    """Return the fronts and the missing pairs, having checked each edge's path."""
    found = compute_multigraph(network, terminals, **options).node_link(paths=True)
    assert_walks(edges, terminals, found["edges"])
    fronts = {pair: sorted(front) for pair, front in fronts_of(found["edges"]).items()}
    return fronts, {(m["source"], m["target"]): m["reason"] for m in found["graph"]["missing"]}


@pytest.mark.parametrize(("algorithm", "is_contracted"), SEARCHES)
@with_seeds(80)
def test_a_tolerance_keeps_its_promise(algorithm, is_contracted, monkeypatch, seeds):
    dropped = 0
    for rng, *case, objectives in random_cases(monkeypatch, is_contracted, seeds):
        tolerance = rng.choice([0.01, 0.25, 1])
        exact, missing = all_fronts(case[2], case[1])
        found = computed(*case, objectives=objectives, algorithm=algorithm, tolerance=tolerance)
        assert (found[0].keys(), found[1]) == (exact.keys(), missing)
        for pair, front in exact.items():
            assert keeps_the_promise(found[0][pair], front, tolerance)
            assert found[0][pair][0][1] <= front[0][1]  # so it is in time
            dropped += len(front) - len(found[0][pair])
    assert dropped > 0


@pytest.mark.parametrize(("algorithm", "is_contracted"), SEARCHES)
@with_seeds(80)
def test_the_extremes_are_the_ends_of_the_fronts(algorithm, is_contracted, monkeypatch, seeds):
    for _, *case, objectives in random_cases(monkeypatch, is_contracted, seeds):
        exact, missing = all_fronts(case[2], case[1])
        ends = {pair: sorted({front[0], front[-1]}) for pair, front in exact.items()}
        found = computed(*case, objectives=objectives, algorithm=algorithm, keep="extremes")
        assert found == (ends, missing)


@pytest.mark.parametrize("objectives", [("distance", "toll"), ("toll", "distance")])
def test_a_kept_path_is_found_again_even_if_it_is_not_efficient(objectives, monkeypatch):
    """Without `time`, it is the second objective that may be no worse."""
    monkeypatch.setattr("roadfront.multigraph.computing.job_graph.SOURCES_TO_THIN", 0)
    network = random_grid(random.Random(1), 11, objectives)
    terminals = [{"node": node} for node in range(0, 121, 12)]
    exact, rough = (
        compute_multigraph(
            network, terminals, objectives=objectives, algorithm="sweep", tolerance=tolerance
        )
        for tolerance in (0, 0.1)
    )
    edges, inefficient = rough.edges(paths=True), 0
    for source, target in {(edge["source"], edge["target"]) for edge in edges}:
        own = rough.edges(source, target, paths=True)
        assert own == [
            edge for edge in edges if (edge["source"], edge["target"]) == (source, target)
        ]
        kept, front = (
            [tuple(edge[name] for name in objectives) for edge in each]
            for each in (own, exact.edges(source, target))
        )
        assert keeps_the_promise(kept, front, 0.1)
        inefficient += len(set(kept) - set(front))
        for edge in own:
            path = Path(edge["path"], edge["path_edges"], {n: edge[n] for n in objectives})
            check_path(network, path, source, target)
    assert inefficient > 0


def test_the_result_states_both_options():
    graph = multigraph_of([(0, 1, 1, 1)], [0, 1], tolerance=0.05).node_link()["graph"]
    assert (graph["tolerance"], graph["keep"]) == (0.05, "all")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tolerance": 5}, "such as 0.01 for 1%"),
        ({"tolerance": -0.01}, "from 0 to 1"),
        ({"tolerance": float("nan")}, "from 0 to 1"),
        ({"tolerance": "1%"}, "from 0 to 1"),
        ({"keep": "ends"}, "extremes"),
        ({"keep": "extremes", "tolerance": 0.01}, "one of them"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        multigraph_of([(0, 1, 1, 1)], [0, 1], **options)

import random

import pytest

from roadfront import InputError, LimitError, Limits, compute_multigraph, prepare, read_network
from roadfront.hierarchies import keep_hierarchy, known_hierarchy, road_graph
from tests.support.brute_force import (
    all_fronts,
)
from tests.support.graphs import contracted
from tests.support.multigraphs import (
    ALGORITHMS,
    assert_walks,
    fronts_of,
    multigraph_of,
    random_terminals,
)
from tests.support.networks import (
    diamonds,
    network_of,
    node_link,
    random_edges,
)
from tests.support.seeds import with_each_seed, with_seeds

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
OBJECTIVES = ("distance", "time")


@pytest.fixture(params=["as selected", "thinned"])
def thinning(request, monkeypatch):
    if request.param == "thinned":
        monkeypatch.setattr("roadfront.multigraph.computing.job_graph.SOURCES_TO_THIN", 0)


def contract_some(network, count):
    hierarchy = contracted(road_graph(network, OBJECTIVES), count)
    keep_hierarchy(network, OBJECTIVES, hierarchy)


@pytest.mark.parametrize(
    ("algorithm", "contraction"),
    [
        ("mda", "none"),
        ("mda", "whole"),
        ("mda", "part"),
        ("sweep", "whole"),
        ("sweep", "part"),
        ("auto", "part"),
    ],
)
@with_seeds(150)
def test_agrees_with_brute_force(algorithm, contraction, monkeypatch, seeds):
    for seed in seeds:
        monkeypatch.setattr(
            "roadfront.multigraph.computing.job_graph.SOURCES_TO_THIN", 99 * (seed % 2)
        )
        rng = random.Random(seed)
        nodes = rng.randint(2, 9)
        edges, terminals = random_edges(rng, nodes), random_terminals(rng, nodes)
        network = network_of(nodes, edges)
        if contraction != "none":
            contract_some(network, rng.randrange(nodes) if contraction == "part" else None)
        found = compute_multigraph(network, terminals, algorithm=algorithm).node_link(paths=True)
        missing = {(m["source"], m["target"]): m["reason"] for m in found["graph"]["missing"]}
        assert (fronts_of(found["edges"]), missing) == all_fronts(network, terminals), seed
        assert_walks(edges, terminals, found["edges"])


@with_each_seed(6)
@pytest.mark.usefixtures("thinning")
def test_wide_fronts_are_the_same_wherever_contraction_stops(seed):
    rng, side = random.Random(seed), 12
    pairs = [(n, n + step) for n in range(side**2) for step in (1, side) if n + step < side**2]
    edges = [
        (*ends, rng.randint(0, 20), rng.randint(0, 20)) for p in pairs for ends in (p, p[::-1])
    ]
    terminals = [
        {"id": n, "node": rng.randrange(side**2), "latest": rng.randint(40, 160)} for n in range(10)
    ]
    network = read_network(node_link(edges))
    expected = compute_multigraph(network, terminals, algorithm="mda").edges()
    assert max(edge["key"] for edge in expected) > 5
    for count in (0, rng.randrange(side**2), side**2 - 5, None):
        contract_some(network, count)
        for algorithm in ("mda", "sweep"):
            found = compute_multigraph(network, terminals, algorithm=algorithm).edges(paths=True)
            assert fronts_of(found) == fronts_of(expected)
            assert_walks(edges, terminals, found)


@every_algorithm
def test_time_as_the_first_objective_reverses_each_front(algorithm):
    for seed in range(30):
        rng = random.Random(seed)
        edges, terminals = random_edges(rng, 6), random_terminals(rng, 6)
        network = network_of(6, edges)
        options = {"objectives": ["time", "distance"], "algorithm": algorithm}
        found = compute_multigraph(network, terminals, **options).edges(paths=True)
        expected = {pair: front[::-1] for pair, front in all_fronts(network, terminals)[0].items()}
        assert fronts_of(found) == expected
        assert_walks(edges, terminals, found)


@every_algorithm
def test_a_path_that_no_weighted_sum_finds(algorithm):
    routes = [(10, 30), (21, 21), (30, 10)]
    edges = [e for via, costs in enumerate(routes, 2) for e in [(0, via, *costs), (via, 1, 0, 0)]]
    assert fronts_of(multigraph_of(edges, [0, 1], algorithm=algorithm).edges()) == {(0, 1): routes}


@every_algorithm
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_parallel_edges_are_told_apart(algorithm, order):
    edges = [(0, 1, *[(5, 9), (9, 5), (9, 9)][at]) for at in order]
    found = multigraph_of(edges, [0, 1], algorithm=algorithm).edges(paths=True)
    assert [edge["path_edges"] for edge in found] == [[order.index(0)], [order.index(1)]]


@every_algorithm
def test_decimals_tie_exactly(algorithm):
    edges = [(0, 2, 0.1, 1), (2, 1, 0.2, 1), (0, 1, 0.3, 2)]
    found = multigraph_of(edges, [0, 1], algorithm=algorithm).edges()
    assert fronts_of(found) == {(0, 1): [(0.3, 2)]}


@every_algorithm
def test_free_cycles_end(algorithm):
    edges = [(0, 1, 0, 0), (1, 0, 0, 0), (1, 1, 0, 0), (1, 2, 3, 4)]
    found = multigraph_of(edges, [0, 1, 2], algorithm=algorithm).edges(0)
    assert fronts_of(found) == {(0, 1): [(0, 0)], (0, 2): [(3, 4)]}


@every_algorithm
def test_a_front_does_not_depend_on_the_other_terminals(algorithm):
    rng = random.Random(3)
    edges = [(*rng.choices(range(12), k=2), *rng.choices(range(20), k=2)) for _ in range(60)]
    edges.append((98, 99, 1, 1))

    def fronts(terminals, **options):
        return fronts_of(multigraph_of(edges, terminals, algorithm=algorithm, **options).edges())

    whole = fronts([0, 3, 5, 8])
    assert len(whole) == 12
    assert fronts([8, 99, 5, 0, 3]) == whole
    assert fronts([0, 3, 5, 8], sources=[0, 5]) | fronts([0, 3, 5, 8], sources=["3", 8]) == whole
    assert fronts([0, 3, 5, 8], targets=[3]) == {p: f for p, f in whole.items() if p[1] == 3}


@every_algorithm
def test_two_terminals_on_one_node_keep_their_own_windows(algorithm):
    terminals = [
        {"id": "early", "node": 1, "latest": 10},
        {"id": "late", "node": 1, "earliest": 20, "latest": 30},
    ]
    found = multigraph_of([(0, 1, 1, 1)], terminals, algorithm=algorithm).node_link(paths=True)
    assert [(e["source"], e["distance"], e["time"], e["path"]) for e in found["edges"]] == [
        ("early", 0, 0, [1])
    ]
    assert found["graph"]["missing"] == [
        {"source": "late", "target": "early", "reason": "time_window"}
    ]


@every_algorithm
@pytest.mark.parametrize(("latest", "edges"), [(0.6, 1), (0.599999, 0)])
def test_arrival_exactly_at_latest_is_in_time(algorithm, latest, edges):
    terminals = [{"node": 0, "earliest": 0.1, "service_time": 0.2}, {"node": 1, "latest": latest}]
    assert len(multigraph_of([(0, 1, 1, 0.3)], terminals, algorithm=algorithm).edges()) == edges


@every_algorithm
def test_dead_ends_and_islands_are_missing(algorithm):
    found = multigraph_of([(0, 1, 1, 1), (7, 8, 1, 1)], [0, 1, 7], algorithm=algorithm).node_link()
    assert fronts_of(found["edges"]) == {(0, 1): [(1, 1)]}
    assert [pair["reason"] for pair in found["graph"]["missing"]] == ["no_path"] * 5


@every_algorithm
@pytest.mark.slow
def test_an_exponential_front_fails_by_naming_its_setting(algorithm):
    with pytest.raises(LimitError, match=r"labels.*1,000,000.*Limits\(max_labels_per_node"):
        multigraph_of(diamonds(30), [0, 90], algorithm=algorithm)
    with pytest.raises(LimitError, match=r"labels.*500.*Limits\(max_labels="):
        multigraph_of(diamonds(12), [0, 36], algorithm=algorithm, limits=Limits(max_labels=500))
    assert len(multigraph_of(diamonds(12), [0, 36], algorithm=algorithm).edges()) == 4096


def test_paths_are_traced_in_parts_when_the_whole_row_needs_too_many_labels():
    edges = [(0, leaf, 1, 1) for leaf in range(1, 41)]
    terminals = [{"id": node, "node": node} for node in range(41)]
    options = {"sources": [0], "algorithm": "sweep", "limits": Limits(max_labels=45)}
    found = multigraph_of(edges, terminals, **options).edges(paths=True)
    assert len(found) == 40
    assert_walks(edges, terminals, found)


def test_weights_near_the_largest_allowed_add_exactly():
    edges = [(0, 1, 2**56 + 1, 3), (1, 2, 2**56 + 1, 2**56), (0, 2, 2**56, 2**57)]
    for algorithm in ALGORITHMS:
        found = fronts_of(multigraph_of(edges, [0, 2], algorithm=algorithm).edges())
        assert found == {(0, 2): [(2**56, 2**57), (2**57 + 2, 2**56 + 3)]}


def test_the_result_says_what_ran():
    network, terminals = read_network(node_link(diamonds(3))), [{"node": 0}, {"node": 9}]

    def searches(algorithm):
        graph = compute_multigraph(network, terminals, algorithm=algorithm).node_link()["graph"]
        return graph["algorithm"], graph["searches"]

    assert searches("auto") == searches("mda") == ("mda", {"mda": 2})
    assert known_hierarchy(network, OBJECTIVES) is None
    prepare(network)
    assert searches("auto") == ("sweep", {"sweep": 2})
    assert searches("mda") == ("mda", {"mda_on_hierarchy": 2})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"objectives": ["distance", "speed"]}, "no attribute 'speed'"),
        ({"objectives": ["distance", "gain"]}, "'gain' has negative values"),
        ({"objectives": ["distance", "toll"]}, "windows bind the objective 'time'"),
        ({"objectives": ["time", "time"]}, "two different objectives"),
        ({"sources": ["nobody"]}, "'nobody' in sources"),
        ({"targets": []}, "list of targets is empty"),
        ({"algorithm": "guess"}, "no algorithm 'guess'"),
    ],
)
def test_a_bad_request_names_its_cause(options, words):
    edge = {"source": 0, "target": 1, "distance": 1, "time": 1, "toll": 0, "gain": -1}
    with pytest.raises(InputError, match=words):
        compute_multigraph(
            read_network({"edges": [edge]}), [{"node": 0}, {"node": 1, "latest": 5}], **options
        )

import json
import random
import time

import pytest

from roadfront.errors import InputError
from roadfront.hierarchies import prepare, road_graph
from roadfront.limits import Limits
from roadfront.query.pareto import (
    ALGORITHMS,
    MAX_PATHS_AT_LIMIT,
    check_pareto,
    pareto_paths,
    solve_pareto,
    warm_up,
)
from roadfront.readers.read_network import read_network
from roadfront.search.base.budget import Budget
from tests.support.brute_force import (
    check_path,
    pareto_front,
)
from tests.support.graphs import contracted
from tests.support.networks import (
    diamonds,
    network_of,
    random_grid,
    random_network,
)
from tests.support.seeds import with_seeds

BOTH = ["distance", "time"]
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def vectors(result, objectives=BOTH):
    return [tuple(path.totals[name] for name in objectives) for path in result.paths]


def check_front(network, result, source, target, objectives):
    front = pareto_front(network, source, target, objectives)
    assert vectors(result, objectives) == front
    assert result.status == ("optimal" if front else "infeasible")
    for path in result.paths:
        check_path(network, path, source, target)


@pytest.mark.parametrize("turns", [False, True])
@pytest.mark.parametrize("count", [2, 3, 4])
@with_seeds(250)
def test_every_algorithm_agrees_with_brute_force(count, turns, seeds):
    rng = random.Random(count + seeds.start)
    for _ in seeds:
        network = random_network(rng, list("abcd"), turns=turns)
        objectives = rng.sample("abcd", count)
        source, target = rng.sample(range(network.node_count), 2)
        for algorithm in ALGORITHMS:
            result = pareto_paths(
                network, source, target, objectives=objectives, algorithm=algorithm
            )
            check_front(network, result, source, target, objectives)


@pytest.mark.parametrize("turns", [False, True])
@with_seeds(300)
def test_a_hierarchy_with_any_core_agrees_with_brute_force(turns, seeds):
    rng = random.Random(7 + seeds.start)
    for _ in seeds:
        network = random_network(rng, BOTH, turns=turns)
        objectives = tuple(rng.sample(BOTH, 2))
        hierarchy = contracted(
            road_graph(network, objectives), rng.randint(0, len(network.arcs.junction))
        )
        source, target = rng.sample(range(network.node_count), 2)
        query = check_pareto(network, source, target, objectives=objectives)
        result = solve_pareto(network, query, Budget(), hierarchy)
        check_front(network, result, source, target, objectives)


@pytest.mark.parametrize(("count", "side"), [(2, 14), (3, 8), (4, 6)])
def test_the_stop_conditions_lose_nothing_on_grids(count, side):
    rng = random.Random(count)
    names = list("abcd"[:count])
    network = random_grid(rng, side, names)
    for _ in range(25):
        ends = rng.sample(range(side**2), 2)
        fronts = [
            vectors(pareto_paths(network, *ends, objectives=names, algorithm=algorithm), names)
            for algorithm in ALGORITHMS
        ]
        assert fronts[0] == fronts[1] == fronts[2] != []


@every_algorithm
def test_a_near_target_ends_the_search_early(algorithm):
    network = random_grid(random.Random(0), 40, BOTH)
    assert (
        pareto_paths(network, 0, 41, algorithm=algorithm).stats["labels"] < network.node_count / 4
    )


def test_a_prepared_network_gives_the_same_front_by_its_hierarchy():
    network = random_grid(random.Random(1), 12, BOTH)
    before = pareto_paths(network, 0, 143)
    prepare(network)
    after = pareto_paths(network, 0, 143)
    assert (before.stats["hierarchy"], after.stats["hierarchy"]) == (False, True)
    assert vectors(after) == vectors(before)
    assert vectors(pareto_paths(network, 0, 143, objectives=BOTH[::-1])) == vectors(before)[::-1]
    assert not pareto_paths(network, 0, 143, algorithm="martins").stats["hierarchy"]


@pytest.mark.parametrize("name", ["dc", "ri"])
def test_the_published_fronts(shared, name):
    file = f"published/{name}-raith-ehrgott.csv.gz"
    queries = json.loads((shared / "data/published/queries.json").read_text())
    queries = [query for query in queries if query["network"] == file]
    assert len(queries) == 9
    network = read_network(shared / "data" / file)

    def check(algorithm):
        for query in queries:
            result = pareto_paths(network, query["source"], query["target"], algorithm=algorithm)
            assert len(result.paths) == query["size"]
            if name == "dc":
                assert vectors(result) == [tuple(costs) for costs in query["front"]]
            for path in result.paths:
                check_path(network, path, query["source"], query["target"])

    for algorithm in ALGORITHMS:
        check(algorithm)
    if name == "dc":
        prepare(network)
        check("auto")


@every_algorithm
def test_decimals_tie_exactly(algorithm):
    network = network_of(3, [(0, 1, 0.1, 1), (1, 2, 0.2, 1), (0, 2, 0.3, 2)], BOTH)
    assert vectors(pareto_paths(network, 0, 2, algorithm=algorithm)) == [(0.3, 2)]


@every_algorithm
def test_the_largest_weights_do_not_overflow(algorithm):
    big = 2**56
    edges = [
        (0, 1, big, 0, big, 0),
        (0, 1, 0, big, 0, big),
        (1, 2, *[2 * big] * 4),
        (1, 0, *[big] * 4),
    ]
    network = network_of(3, edges, list("abcd"))
    result = pareto_paths(network, 0, 2, objectives=list("abcd"), algorithm=algorithm)
    assert vectors(result, "ab") == [(2 * big, 3 * big), (3 * big, 2 * big)]


@every_algorithm
def test_a_node_reaches_itself_by_the_empty_path(algorithm):
    result = pareto_paths(network_of(7, diamonds(2)), 1, "1", algorithm=algorithm)
    assert result.status == "optimal"
    assert [(path.nodes, path.edges) for path in result.paths] == [([1], [])]
    assert vectors(result) == [(0, 0)]


def test_ids_come_back_as_given_with_every_total():
    edge = {"id": "bridge", "source": "a", "target": 7, "distance": 1, "time": 2.5, "gain": -3}
    (path,) = pareto_paths(read_network({"edges": [edge]}), "a", "7").paths
    assert (path.nodes, path.edges) == (["a", 7], ["bridge"])
    assert path.totals == {"distance": 1, "time": 2.5, "gain": -3}


@every_algorithm
@pytest.mark.parametrize("name", ["max_labels", "max_labels_per_node"])
@pytest.mark.parametrize("most", [1, 20_000])
def test_running_out_of_labels_names_the_setting(algorithm, name, most):
    network = network_of(91, diamonds(30))
    query = check_pareto(network, 0, 90, algorithm=algorithm)
    result = solve_pareto(network, query, Budget(Limits(**{name: most})), None)
    assert result.status == "limit"
    setting = f"Limits({name}=...)"
    assert result.stats["limit"] == {"name": name, "value": most, "setting": setting}
    assert len(result.paths) <= MAX_PATHS_AT_LIMIT


@every_algorithm
def test_the_time_limit_stops_the_search(algorithm):
    network = random_grid(random.Random(0), 40, list("abcd"))
    warm_up()
    start = time.monotonic()
    result = pareto_paths(
        network, 0, 1599, objectives=list("abcd"), algorithm=algorithm, time_limit=0.05
    )
    assert time.monotonic() - start < 2
    assert (result.status, result.stats["limit"]["name"]) == ("limit", "time_limit")


def test_a_small_graph_may_have_a_large_front():
    result = pareto_paths(network_of(43, diamonds(14)), 0, 42)
    assert result.status == "optimal"
    assert vectors(result) == [(distance, 2**14 - 1 - distance) for distance in range(2**14)]


def test_paths_found_before_a_limit_are_efficient():
    network = random_grid(random.Random(2), 20, BOTH)
    whole = pareto_paths(network, 0, 399)
    budget = Budget(Limits(max_labels=whole.stats["labels"] // 2))
    part = solve_pareto(network, check_pareto(network, 0, 399), budget, None)
    assert part.status == "limit"
    assert part.paths
    assert vectors(part) == vectors(whole)[: len(part.paths)]


@every_algorithm
def test_a_halt_is_never_taken_for_no_path(algorithm):
    network, budget = network_of(7, diamonds(2)), Budget()
    budget.halt()
    query = check_pareto(network, 0, 6, algorithm=algorithm)
    assert solve_pareto(network, query, budget, None).status == "limit"


def test_every_fault_is_listed():
    with pytest.raises(InputError) as raised:
        pareto_paths(
            network_of(7, diamonds(2)),
            "x",
            None,
            objectives=["time", "toll"],
            algorithm="fast",
            time_limit=0,
        )
    fields = [fault["field"] for fault in raised.value.errors]
    assert fields == ["source", "target", "objectives", "algorithm", "time_limit"]


@pytest.mark.parametrize(
    "objectives", ["time", ["time"], ["time", "time"], None, [[], 1], ["time", "gain"]]
)
def test_bad_objectives_are_refused(objectives):
    network = network_of(2, [(0, 1, 1, -1)], ["time", "gain"])
    with pytest.raises(InputError, match="objectives"):
        pareto_paths(network, 0, 1, objectives=objectives)


def test_objectives_whose_sum_could_overflow_are_refused():
    network = network_of(2, [(0, 1, *[2**58] * 5)], list("abcde"))
    with pytest.raises(InputError, match="too large"):
        pareto_paths(network, 0, 1, objectives=list("abcde"))


def test_a_file_name_is_not_a_network():
    with pytest.raises(InputError, match="read_network"):
        pareto_paths("roads.csv", 0, 1)

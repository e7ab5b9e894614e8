import random
import threading
import time
from functools import cache
from itertools import pairwise

import pytest

from benchmarks import tours
from roadfront.limits import Limits
from roadfront.query.constrained import check_constrained, constrained_paths, solve_constrained
from roadfront.query.elementary import ALGORITHMS, warm_up
from roadfront.search.base.budget import Budget
from roadfront.search.base.paths import trace
from roadfront.search.elementary import (
    completion,
    labelling,
    memory,
    penalties,
    refinement,
    rounds,
)
from tests.support.brute_force import (
    all_feasible_paths,
    total,
)
from tests.support.networks import (
    network_of,
)
from tests.support.seeds import with_seeds

RESOURCES = ("load", "time", "fuel")
every_algorithm = pytest.mark.parametrize("algorithm", ["auto", *ALGORITHMS])


def random_case(seed):
    """Return a network with negative cycles, loops and parallel edges, and a query on it."""
    rng = random.Random(seed)
    size = rng.randint(2, 9)
    least, most = rng.choice([(-9, 9), (-9, 2), (-3, 20), (0, 9)])
    uses = rng.choice([(0, 0, 0, 1), (0, 1, 2, 9), (1, 2, 3, 4, 5)])
    pairs = [(node, (node + 1) % size) for node in range(size)]
    count = rng.randint(0, size * (9 if size < 7 else 4))
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(count)]
    edges = [
        (*pair, rng.randint(least, most), *(rng.choice(uses) for _ in RESOURCES)) for pair in pairs
    ]
    span = size * max(uses)
    windows = {}
    for name in rng.sample(RESOURCES, rng.randint(0, 2)):
        opens = {node: rng.randint(0, span // 2) for node in range(size) if rng.random() < 0.6}
        windows[name] = {node: (at, at + rng.randint(0, span)) for node, at in opens.items()}
    limits = {name: rng.randint(0, span) for name in rng.sample(RESOURCES, rng.randint(0, 3))}
    ends = {"source": 0, "target": rng.choice([0, size - 1])}
    network = network_of(size, edges, ["cost", *RESOURCES])
    return network, {**ends, "limits": limits, "windows": windows}


@cache
def solved_case(seed):
    network, query = random_case(seed)
    paths = all_feasible_paths(network, **query)
    return network, query, {tuple(edges): total(network, edges, "cost") for edges in paths}


def complete(size, seed=0):
    """A network in which most edges pay, so that the best tour is long and hard to prove."""
    rng = random.Random(seed)
    pairs = [(a, b) for a in range(size) for b in range(size) if a != b]
    rows = [(*pair, rng.randint(-99, 20), rng.randint(1, 9)) for pair in pairs]
    return network_of(size, rows, ["cost", "load"])


def agree_with_enumeration(seeds, algorithm):
    for seed in seeds:
        network, query, costs = solved_case(seed)
        most = 1 + 3 * (seed % 2)
        result = constrained_paths(network, **query, algorithm=algorithm, max_paths=most)
        found = [path.totals["cost"] for path in result.paths]
        best = min(costs.values(), default=None)
        assert result.status == ("optimal" if costs else "infeasible"), seed
        assert (found[0] if found else None) == result.lower_bound == best, seed
        assert found == sorted(costs[tuple(path.edges)] for path in result.paths), seed
        assert len({tuple(path.edges) for path in result.paths}) == len(found) <= most, seed
        for path in result.paths:
            ends = [(network.tail[edge], network.head[edge]) for edge in path.edges]
            assert list(pairwise(path.nodes)) == ends, seed


@every_algorithm
@with_seeds(300)
def test_agrees_with_enumeration(algorithm, seeds):
    agree_with_enumeration(seeds, algorithm)


@with_seeds(300, 600)
def test_agrees_with_enumeration_when_set_up_for_roads(monkeypatch, seeds):
    monkeypatch.setattr(refinement, "is_sparse", lambda *_: True)
    agree_with_enumeration(seeds, "auto")


@pytest.mark.parametrize("small_gap", [0, 1e9])
@with_seeds(600, 900)
def test_agrees_with_enumeration_under_penalties(monkeypatch, small_gap, seeds):
    monkeypatch.setattr(refinement._Refinement, "_has_stalled", lambda *_: True)
    monkeypatch.setattr(penalties.Penalties, "would_help", lambda *_: True)
    monkeypatch.setattr(penalties, "_SMALL_GAP", small_gap)
    agree_with_enumeration(seeds, "auto")


def test_algorithms_agree_where_enumeration_is_too_slow(monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_FIRST_ROOM", 50)
    for seed in range(4):
        network = complete(11, seed)
        results = [
            constrained_paths(network, 0, 0, limits={"load": 40}, algorithm=algorithm)
            for algorithm in ("auto", "augmentation", "list", "prefix_tree")
        ]
        assert len({(each.status, each.paths[0].totals["cost"]) for each in results}) == 1
        assert results[2].stats["labels"] == results[3].stats["labels"] > 1000


@every_algorithm
def test_a_cheap_start_does_not_use_up_a_node_that_the_best_path_needs(algorithm):
    s, a, b, t = range(4)
    rows = [(s, a, -5), (a, b, 0), (s, b, 0), (b, a, -9), (a, t, 0), (b, t, 0)]
    network = network_of(4, rows, ["cost"])
    best = constrained_paths(network, s, t, algorithm=algorithm).paths[0]
    assert best.nodes == [s, b, a, t]


@every_algorithm
def test_a_detour_may_be_quicker_than_the_direct_edge(algorithm):
    rows = [(0, 1, -1, 1), (1, 0, 0, 99), (1, 2, 0, 1), (2, 0, 0, 1), (1, 3, -9, 99), (2, 3, -1, 1)]
    network = network_of(4, [*rows, (3, 0, 0, 1)], ["cost", "time"])
    windows = {"time": {0: (0, 4), 3: (0, 3)}}
    best = constrained_paths(network, 0, 0, windows=windows, algorithm=algorithm).paths[0]
    assert best.nodes == [0, 1, 2, 3, 0]


@every_algorithm
def test_memories_may_be_longer_than_two_words(algorithm):
    size = 200
    rows = [(a, b, -1) for one in range(size) for a, b in [(one, one + 1), (one + 1, one)]]
    result = constrained_paths(network_of(size + 1, rows, ["cost"]), 0, size, algorithm=algorithm)
    assert (result.status, result.paths[0].nodes) == ("optimal", list(range(size + 1)))


@every_algorithm
def test_huge_costs_stay_exact(algorithm):
    big = 2**55
    rows = [(0, 1, 1), (1, 2, -big), (2, 1, -big), (2, 3, 1), (1, 3, 2 - big), (0, 2, 1)]
    network = network_of(4, rows, ["cost"])
    result = constrained_paths(network, 0, 3, algorithm=algorithm)
    assert result.lower_bound == result.paths[0].totals["cost"] == 3 - 2 * big


@every_algorithm
def test_banned_turns_are_not_taken_and_no_junction_is_passed_twice(algorithm):
    rows = [(0, 1, 1), (1, 3, -9), (1, 2, -1), (2, 1, -1), (2, 3, 5)]
    network = network_of(4, rows, ["cost"], banned=[(0, 1)])
    assert constrained_paths(network, 0, 3, algorithm=algorithm).paths[0].edges == [0, 2, 4]


def test_a_large_sparse_network_with_a_few_edges_that_pay():
    side = 100
    pairs = [(a, a + 1) for a in range(side**2) if (a + 1) % side]
    pairs += [(a, a + side) for a in range(side**2 - side)]
    paying = {(side * step + step, side * step + step + 1) for step in (20, 50, 70)}
    rows = [
        (*ends, -500 if pair in paying else 10) for pair in pairs for ends in (pair, pair[::-1])
    ]
    network = network_of(side**2, rows, ["cost"])
    result = constrained_paths(network, 0, side**2 - 1)
    assert result.paths[0].totals["cost"] == 10 * 2 * (side - 1) - 510 * len(paying)
    assert result.status == "optimal"


def test_warming_up_compiles_all_that_any_search_needs():
    warm_up()
    kernels = labelling.set_labels, trace, completion._tabulate, memory._forbid
    compiled = [len(kernel.signatures) for kernel in kernels]
    constrained_paths(complete(20), 0, 0, max_paths=3, time_limit=0.2)
    agree_with_enumeration(range(20), "prefix_tree")
    assert [len(kernel.signatures) for kernel in kernels] == compiled


def check_stopped(result, name):
    assert (result.status, result.stats["limit"]["name"]) == ("limit", name)
    best = result.paths[0]
    assert len(set(best.nodes)) == len(best.edges)
    assert result.lower_bound <= best.totals["cost"] < 0


@pytest.mark.slow
@every_algorithm
def test_a_time_limit_ends_with_the_best_path_so_far(algorithm):
    network = complete(120)
    warm_up()
    start = time.monotonic()
    result = constrained_paths(network, 0, 0, algorithm=algorithm, time_limit=0.5)
    assert time.monotonic() - start < 3
    check_stopped(result, "time_limit")


def test_a_search_can_be_halted_from_outside():
    network, budget = complete(120), Budget()
    warm_up()
    threading.Timer(0.5, budget.halt).start()
    check_stopped(
        solve_constrained(network, check_constrained(network, 0, 0), budget), "time_limit"
    )


@every_algorithm
def test_the_bound_at_the_limit_on_labels_is_valid(algorithm):
    network = complete(13)
    optimum = constrained_paths(network, 0, 0, limits={"load": 40}).lower_bound
    query = check_constrained(network, 0, 0, limits={"load": 40}, algorithm=algorithm)
    result = solve_constrained(network, query, Budget(Limits(max_labels=300)))
    check_stopped(result, "max_labels")
    assert result.stats["limit"]["setting"] == "Limits(max_labels=...)"
    assert result.lower_bound <= optimum


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize("name", ["A-n54-k7-149", "B-n57-k7-20", "E-n101-k14-158", "P-n76-k5-16"])
def test_spprclib(name):
    network, options = tours.spprc_tour(tours.read_spprc(name))
    result = constrained_paths(network, 0, 0, **options)
    assert result.status == "optimal"
    assert result.paths[0].totals["cost"] == tours.spprclib_optima()[name]


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize("name", ["R201", "R202", "R211"])
def test_published_duals(name):
    network, options = tours.r2_tour(name)
    result = constrained_paths(network, 0, 0, **options)
    assert result.status == "optimal"
    assert result.lower_bound == pytest.approx(tours.r2_cases()[name]["optimal_cost"], abs=1e-4)

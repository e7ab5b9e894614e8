import csv
import math
import random
import time

import pytest

from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.query.constrained import (
    check_constrained,
    constrained_paths,
    solve_constrained,
    warm_up,
)
from roadfront.query.pareto import pareto_paths
from roadfront.search.base.budget import Budget
from tests.support.brute_force import (
    all_feasible_paths,
    all_paths,
    check_path,
    feasible,
    total,
)
from tests.support.networks import (
    network_of,
    random_grid,
    random_network,
)
from tests.support.seeds import with_seeds

ALGORITHMS = ("auto", "lagrangian", "labels")
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def random_constraints(rng, network, names):
    limits, windows = {}, {}
    for name in names:
        most = max(1, int(network.weights[name].values.max()))
        if rng.random() < 0.8:
            limits[name] = rng.randint(most, 6 * most) / 2
        if rng.random() < 0.6:
            windows[name] = {}
            for node in rng.sample(range(network.node_count), network.node_count // 2):
                earliest = rng.randint(-1, 3 * most) / 2
                latest = earliest + rng.randint(0, 8 * most) / 4
                windows[name][node] = rng.choice(
                    [(earliest, latest), (None, latest), (earliest, None)]
                )
    return limits, windows


def halfway(network, source, target, name):
    front = pareto_paths(network, source, target, objectives=["cost", name]).paths
    return (front[0].totals[name] + front[-1].totals[name]) // 2


@pytest.mark.parametrize("turns", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2, 3])
@with_seeds(250)
def test_every_algorithm_agrees_with_brute_force(count, turns, seeds):
    rng = random.Random(count + seeds.start)
    names = list("abc"[:count])
    for _ in seeds if count else seeds[::5]:
        network = random_network(rng, ["cost", *names], turns=turns)
        source, target = rng.sample(range(network.node_count), 2)
        bound = names if rng.random() < 0.9 else ["cost", *names]
        limits, windows = random_constraints(rng, network, bound)
        allowed = all_feasible_paths(network, source, target, limits, windows)
        optimum = min((total(network, edges, "cost") for edges in allowed), default=None)
        options = {"limits": limits, "windows": windows, "max_paths": rng.choice([1, 1, 4])}
        for algorithm in ALGORITHMS:
            result = constrained_paths(network, source, target, algorithm=algorithm, **options)
            assert result.status == ("optimal" if allowed else "infeasible")
            assert result.lower_bound == optimum
            costs = [path.totals["cost"] for path in result.paths]
            assert costs == sorted(costs)
            assert costs[:1] == ([optimum] if allowed else [])
            assert len({tuple(p.edges) for p in result.paths}) == len(costs) <= options["max_paths"]
            for path in result.paths:
                check_path(network, path, source, target)
                assert path.edges in allowed


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_bounds_lose_nothing_on_grids(count):
    """Here the dual and its guides have a gap to close, as they seldom do on eight nodes."""
    rng = random.Random(count)
    names = list("abc"[:count])
    used_labels = 0
    for _ in range(25):
        network = random_grid(rng, 9, ["cost", *names])
        limits = {name: halfway(network, 0, 80, name) + 60 * (count - 1) for name in names}
        opens = {
            node: rng.randint(0, 300) for node in rng.sample(range(1, 80), rng.choice([0, 20]))
        }
        windows = {"a": {node: (earliest, earliest + 150) for node, earliest in opens.items()}}
        results = [
            constrained_paths(network, 0, 80, limits=limits, windows=windows, algorithm=algorithm)
            for algorithm in ALGORITHMS
        ]
        assert len({(result.status, result.lower_bound) for result in results}) == 1
        for path in (path for result in results for path in result.paths):
            check_path(network, path, 0, 80)
            assert path.totals["cost"] == results[0].lower_bound
            assert feasible(network, 0, path.edges, limits, windows)
        used_labels += results[0].stats["labels"] > 0
    assert used_labels


@pytest.mark.parametrize("scale", [1, 2**20 + 1, 2**43 + 1])
def test_large_weights_give_the_same_path(scale):
    small = random_grid(random.Random(4), 8, ["cost", "a"])
    limit = halfway(small, 0, 63, "a")
    optimum = constrained_paths(small, 0, 63, limits={"a": limit}, algorithm="labels").lower_bound
    costs, uses = small.weights["cost"].values, small.weights["a"].values
    for by_cost, by_use in [(scale, 1), (1, scale), (scale, scale)]:
        edges = list(zip(small.tail, small.head, costs * by_cost, uses * by_use, strict=True))
        network = network_of(64, edges, ["cost", "a"])
        result = constrained_paths(network, 0, 63, limits={"a": limit * by_use}, max_paths=2)
        assert result.paths[0].totals["cost"] == result.lower_bound == optimum * by_cost


@pytest.mark.parametrize("instance", range(1, 25))
def test_the_or_library_optima(shared, instance):
    numbers = [int(word) for word in (shared / f"data/rcsp/rcsp{instance}.txt").read_text().split()]
    nodes, arcs, count = numbers[:3]
    names = [f"r{resource}" for resource in range(count)]
    limits = dict(zip(names, numbers[3 + count : 3 + 2 * count], strict=True))
    rows = numbers[3 + (2 + nodes) * count :]
    edges = [rows[arc * (3 + count) : (arc + 1) * (3 + count)] for arc in range(arcs)]
    network = network_of(nodes + 1, edges, ["cost", *names])
    optima = dict(csv.reader((shared / "data/rcsp/optima.csv").read_text().splitlines()))
    for algorithm in ALGORITHMS:
        result = constrained_paths(network, 1, nodes, limits=limits, algorithm=algorithm)
        found = str(result.paths[0].totals["cost"]) if result.status == "optimal" else result.status
        assert found == optima[f"rcsp{instance}"]
        for path in result.paths:
            check_path(network, path, 1, nodes)
            assert feasible(network, 1, path.edges, limits, {})


def test_the_bounds_remove_most_of_a_grid_and_save_labels():
    network = random_grid(random.Random(0), 40, ["cost", "a"])
    limits = {"a": halfway(network, 0, 1599, "a")}
    full, plain = (
        constrained_paths(network, 0, 1599, limits=limits, algorithm=algorithm).stats
        for algorithm in ("lagrangian", "labels")
    )
    assert min(full["nodes_removed"], full["arcs_removed"]) > 0.8
    assert plain["nodes_removed"] == plain["arcs_removed"] == 0
    assert full["labels"] * 20 < plain["labels"]


@every_algorithm
def test_further_paths_are_the_next_cheapest(algorithm):
    network = random_grid(random.Random(3), 4, ["cost", "a"])
    costs = sorted(total(network, edges, "cost") for edges in all_paths(network, 0, 15))
    result = constrained_paths(network, 0, 15, max_paths=6, algorithm=algorithm)
    assert [path.totals["cost"] for path in result.paths] == costs[:6]


@every_algorithm
@pytest.mark.parametrize(
    ("constraints", "cost"),
    [
        ({"limits": {"time": 0.3}}, 2),
        ({"limits": {"time": 0.299999}}, 9),
        ({"limits": {"time": -1}}, None),
        ({"limits": {"time": 1e300}}, 2),
        ({"limits": {"time": math.inf}}, 2),
        ({"windows": {"time": {2: [None, 0.3]}}}, 2),
        ({"windows": {"time": {"1": [0.15, None], 2: [0, 0.35]}}}, 2),
        ({"windows": {"time": {1: [0.150001, None], 2: [0, 0.35]}}}, 9),
        ({"windows": {"time": {1: [5, None]}}, "limits": {"time": 5.1}}, 9),
        ({"windows": {"time": {0: [5, 6]}}, "limits": {"time": 5.2}}, 9),
        ({"windows": {"time": {2: [5, 6]}}, "limits": {"time": 4}}, None),
        ({"windows": {"time": {0: [-2, -1]}}}, None),
    ],
)
def test_limits_and_windows_are_exact_and_count_waiting(algorithm, constraints, cost):
    network = network_of(3, [(0, 1, 1, 0.1), (1, 2, 1, 0.2), (0, 2, 9, 0.1)], ["cost", "time"])
    result = constrained_paths(network, 0, 2, algorithm=algorithm, **constraints)
    totals = {2: [{"cost": 2, "time": 0.3}], 9: [{"cost": 9, "time": 0.1}], None: []}
    assert [path.totals for path in result.paths] == totals[cost]


@every_algorithm
def test_a_banned_turn_is_not_avoided_by_passing_a_junction_twice(algorithm):
    edges = [(0, 1, 1), (1, 2, 1), (1, 3, 1), (3, 1, 1)]
    network = network_of(4, edges, ["cost"], banned=[(0, 1)])
    assert constrained_paths(network, 0, 2, algorithm=algorithm).status == "infeasible"
    network = network_of(4, [*edges, (3, 2, 9)], ["cost"], banned=[(0, 1)])
    assert constrained_paths(network, 0, 2, algorithm=algorithm).paths[0].nodes == [0, 1, 3, 2]


@every_algorithm
@pytest.mark.parametrize("most", [1, 30])
def test_running_out_of_labels_leaves_valid_bounds(algorithm, most):
    network = random_grid(random.Random(5), 25, ["cost", "a", "b"])
    limits = {name: halfway(network, 0, 624, name) for name in "ab"}
    optimum = constrained_paths(network, 0, 624, limits=limits).paths[0].totals["cost"]
    query = check_constrained(network, 0, 624, limits=limits, algorithm=algorithm)
    result = solve_constrained(network, query, Budget(Limits(max_labels=most)))
    assert (result.status, result.stats["limit"]["setting"]) == ("limit", "Limits(max_labels=...)")
    assert result.lower_bound <= optimum
    assert result.paths or algorithm == "labels"
    for path in result.paths:
        assert path.totals["cost"] >= optimum
        assert feasible(network, 0, path.edges, limits, {})


def test_the_time_limit_gives_the_best_path_so_far_and_a_bound():
    """A subset sum: every path has the same Lagrangian bound, which no even total can meet."""
    rng = random.Random(0)
    sizes = [2 * rng.randrange(2**40) for _ in range(60)]
    edges = [(i, i + 1, *pair) for i, size in enumerate(sizes) for pair in [(size, 0), (0, size)]]
    network, limit = network_of(61, edges, ["cost", "a"]), sum(sizes) // 2 | 1
    warm_up()
    start = time.monotonic()
    result = constrained_paths(network, 0, 60, limits={"a": limit}, time_limit=0.3)
    assert time.monotonic() - start < 2
    assert result.status == "limit"
    assert result.stats["limit"] == {"name": "time_limit", "value": 0.3, "setting": "time_limit"}
    assert result.paths[0].totals["a"] <= limit
    assert result.lower_bound == sum(sizes) - limit < result.paths[0].totals["cost"]


@every_algorithm
def test_a_halt_is_never_taken_for_no_path(algorithm):
    network, budget = network_of(2, [(0, 1, 1)], ["cost"]), Budget()
    budget.halt()
    result = solve_constrained(
        network, check_constrained(network, 0, 1, algorithm=algorithm), budget
    )
    assert (result.status, result.paths, result.lower_bound) == ("limit", [], 0)


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "augmentation"])
def test_negative_costs_and_tours_go_to_the_elementary_solver(algorithm):
    edges = [(0, 1, 1, 1), (1, 2, -5, 1), (2, 1, -5, 1), (2, 0, 1, 1), (1, 0, 1, 1)]
    network = network_of(3, edges, ["cost", "time"])
    path = constrained_paths(network, 0, 2, algorithm=algorithm, time_limit=60).paths[0]
    tour = constrained_paths(network, 0, 0, minimize="time", algorithm=algorithm).paths[0]
    assert (path.nodes, path.totals["cost"], tour.nodes) == ([0, 1, 2], -4, [0, 1, 0])


def test_every_fault_is_listed():
    network = network_of(2, [(0, 1, 1, -1)], ["time", "gain"])
    with pytest.raises(InputError) as raised:
        constrained_paths(
            network,
            0,
            9,
            limits={"time": "soon", "gain": 1},
            windows={"time": {0: [2, 1], 1: [1], 7: [0, 1]}},
            max_paths=0,
            algorithm="fast",
            time_limit=math.nan,
        )
    assert [fault["field"] for fault in raised.value.errors] == [
        *["target", "minimize", "limits.time", *["windows.time"] * 3, "limits"],
        *["max_paths", "algorithm", "time_limit"],
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"limits": [1]}, "give it as"),
        ({"limits": {"cost": math.nan}}, "give a number"),
        ({"limits": {"cost": True}}, "give a number"),
        ({"windows": {"cost": [0, 1]}}, "give it as"),
        ({"windows": {"cost": {1: "01"}}}, "each a number"),
        ({"windows": {"cost": {1: [0, 1], "1": [0, 2]}}}, "twice"),
        ({"windows": {"cost": {1: [1e300, None]}}}, "too late"),
        ({"windows": {"cost": {1: [math.inf, None]}}}, "too late"),
        ({"max_paths": 1.5}, "whole number"),
        ({"minimize": ["cost"]}, "minimize"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        constrained_paths(network_of(2, [(0, 1, 1)], ["cost"]), 0, 1, **options)

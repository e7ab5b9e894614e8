"""Every search on maps with turn costs, both kinds of ban, and roads for access only."""

import random

import numpy as np
import pytest

from roadfront import constrained_paths, pareto_paths, prepare
from roadfront.errors import InputError
from roadfront.multigraph.computing.row_paths import RowPaths
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.spec import make_spec
from roadfront.query import constrained, pareto
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Stop
from tests.support.brute_force import all_feasible_paths, check_path, total
from tests.support.driving import Driver, random_stops
from tests.support.graphs import pieces
from tests.support.networks import DISTANCE_AND_TIME, network_of, random_map, with_rules
from tests.support.seeds import with_seeds

FORK = [(0, 2, 1, 1), (1, 2, 1, 1), (2, 3, 1, 1), (2, 4, 1, 1)]


@pytest.mark.parametrize(("algorithm", "prepared"), [("mda", 0), ("mda", 1), ("sweep", 1)])
@with_seeds(50)
def test_multigraphs_agree_with_brute_force(algorithm, prepared, seeds):
    for seed in seeds:
        rng = random.Random(1000 * prepared + seed)
        network = random_map(rng, DISTANCE_AND_TIME)
        driver, stops, budget = Driver(network), random_stops(rng, network), Budget()
        if prepared:
            prepare(network)
        names = rng.sample(DISTANCE_AND_TIME, 2)
        spec = make_spec(network, stops, objectives=names, algorithm=algorithm)
        search, finder = RowSearch(network, spec, budget), RowPaths(network, spec, spec, budget)
        for source in stops:
            row = search.row(source.id, budget)
            paths = (path for batch, _ in finder.of_row(source.id, row) for path in pieces(*batch))
            others = [each for each in stops if each is not source]
            for target, expected in zip(others, driver.fronts(source, others, names), strict=True):
                front = list(map(tuple, row.front(target.id) / 10 ** np.array(spec.decimals)))
                assert front == expected, (seed, source, target)
                for costs in front:
                    edges = next(paths).tolist()
                    ends = {"from_mid_road": bool(source.along), "to_mid_road": bool(target.along)}
                    assert driver.is_legal(edges, **ends), seed
                    assert driver.costs(edges, names, source, target) == costs, seed
                    if edges:
                        assert source.along or network.tail[edges[0]] == source.node
                        assert target.along or network.head[edges[-1]] == target.node


@pytest.mark.parametrize("count", [2, 3])
@with_seeds(120)
def test_pareto_paths_agree_with_brute_force(count, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        network, names = random_map(rng, "abc"), rng.sample("abc", count)
        source, target = rng.sample(range(network.node_count), 2)
        driver = Driver(network)
        (front,) = driver.fronts(Stop(0, source), [Stop(1, target)], names)
        if count == 2 and seed % 2:
            prepare(network, objectives=names)
        for algorithm in pareto.ALGORITHMS:
            found = pareto_paths(network, source, target, objectives=names, algorithm=algorithm)
            assert [tuple(map(path.totals.get, names)) for path in found.paths] == front, seed
            for path in found.paths:
                check_path(network, path, source, target)
                assert driver.is_legal(path.edges), seed


@pytest.mark.parametrize("negative", [False, True])
@with_seeds(150)
def test_constrained_paths_and_tours_agree_with_brute_force(negative, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        network = random_map(rng, ["cost", "time"], negative="cost" if negative else None)
        source, target = rng.choices(range(network.node_count), k=2)
        opens = {node: rng.randint(0, 30) for node in rng.sample(range(network.node_count), 2)}
        windows = {"time": {node: (at, at + rng.randint(0, 90)) for node, at in opens.items()}}
        rules = {"limits": {"time": rng.randint(20, 150)}, "windows": windows if seed % 2 else {}}
        paths = all_feasible_paths(network, source, target, **rules)
        paths = list(filter(Driver(network).is_legal, paths))
        best = sorted(total(network, path, "cost") for path in paths)[:1]
        for algorithm in constrained.ALGORITHMS:
            options = {"algorithm": algorithm, "max_paths": rng.choice([1, 3])}
            found = constrained_paths(network, source, target, **options, **rules)
            assert found.status == ("optimal" if best else "infeasible"), (seed, algorithm)
            assert [path.totals["cost"] for path in found.paths[:1]] == best, (seed, algorithm)
            assert len({tuple(path.edges) for path in found.paths}) == len(found.paths)
            for path in found.paths:
                check_path(network, path, source, target)
                assert path.edges in paths, (seed, algorithm)


def test_only_the_junctions_that_need_it_are_split_and_equal_copies_are_shared():
    def junctions(costs):
        return with_rules(network_of(5, FORK), costs=costs).arcs.junction.tolist()[5:]

    assert junctions({(0, 2): {"time": 0}}) == []
    assert junctions({(0, 2): {"time": 5}, (1, 2): {"time": 5}, (1, 3): {"time": 0}}) == [2]
    assert junctions({(0, 2): {"time": 5}, (1, 2): {"time": 6}}) == [2, 2]
    assert junctions({(0, 2): {"time": 5}, (1, 3): {"time": 5}}) == [2, 2]


def test_banned_turns_alone_give_the_graph_that_format_1_hierarchies_number():
    arcs = network_of(5, FORK, banned=[(1, 2), (0, 2)]).arcs
    assert arcs.junction.tolist() == [0, 1, 2, 3, 4, 2, 2]
    assert arcs.tail.tolist() == [0, 1, 2, 2, 5, 6]
    assert arcs.head.tolist() == [5, 6, 3, 4, 4, 4]


def test_a_sequence_that_starts_within_another_is_still_banned():
    line = [(node, node + 1, 1, 1) for node in range(4)]
    network = with_rules(network_of(6, [*line, (3, 5, 1, 1)]), sequences=[(0, 1, 2, 4), (1, 2, 3)])
    pairs = [(0, 3), (0, 4), (0, 5), (1, 4), (1, 5), (2, 4)]
    assert [pair for pair in pairs if pareto_paths(network, *pair).paths] == [
        (0, 3),
        (1, 5),
        (2, 4),
    ]


def test_edges_and_turns_add_up_exactly_whatever_their_decimals():
    edges = [(0, 1, 0.1, 2), (1, 2, 0.2, 3)]
    network = with_rules(network_of(3, edges), costs={(0, 1): {"distance": 4, "time": 0.125}})
    assert pareto_paths(network, 0, 2).paths[0].totals == {"distance": 4.3, "time": 5.125}


def test_turn_costs_that_could_overflow_are_refused():
    with pytest.raises(InputError, match="too large"):
        with_rules(network_of(3, [(0, 1, 1, 2**57), (1, 2, 1, 1)]), costs={(0, 1): {"time": 0.5}})


def test_a_negative_turn_cost_is_no_objective():
    network = with_rules(network_of(5, FORK), costs={(0, 2): {"time": -1}})
    with pytest.raises(InputError, match="negative"):
        pareto_paths(network, 0, 3)

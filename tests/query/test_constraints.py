"""Renewals, several windows and `revisit`, alone and together."""

import heapq
import math
import random
from itertools import pairwise

import pytest

from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.query.constrained import ALGORITHMS, constrained_paths
from roadfront.query.elementary import ALGORITHMS as ELEMENTARY
from tests.support.brute_force import all_paths, amounts, banned_turns, total
from tests.support.networks import network_of, random_grid, with_rules
from tests.support.seeds import with_seeds

SPUR = network_of(4, [(0, 1, 4, 4), (1, 2, 1, 1), (2, 1, 1, 1), (1, 3, 4, 4)], ["cost", "energy"])
CHARGING = {"limits": {"energy": 5}, "renewals": {"energy": [2]}}


def clocks(network, source, edges, limits, windows, renewals):
    """Return the resources' values at the end of a walk, or None if it breaks a constraint."""
    nodes, values = [source, *network.head[edges].tolist()], []
    for name, limit in limits.items():
        value = 0
        for at, used in enumerate([0, *amounts(network, edges, name)]):
            spans = windows.get(name, {}).get(nodes[at], [(0, math.inf)])
            starts = (max(value + used, opens) for opens, _ in spans)
            fitting = [t for t, (_, closes) in zip(starts, spans, strict=True) if t <= closes]
            value = min(fitting, default=math.inf)
            if value > limit:
                return None
            if at and nodes[at] in renewals.get(name, ()):
                value = 0
        values.append(value)
    return tuple(values)


def cheapest_walk(network, source, target, rules):
    """Try every state, which is a last edge and the resources' values, with no dominance."""
    queue, seen, banned = [(0, [])], set(), banned_turns(network)
    while queue:
        cost, edges = heapq.heappop(queue)
        state = (*edges[-1:], clocks(network, source, edges, **rules))
        if state[-1] is None or state in seen:
            continue
        seen.add(state)
        node = network.head[edges[-1]] if edges else source
        if edges and node == target:
            return cost
        for edge in (network.tail == node).nonzero()[0].tolist():
            if (*edges[-1:], edge) not in banned:
                heapq.heappush(queue, (total(network, [*edges, edge], "cost"), [*edges, edge]))
    return None


def cheapest_path(network, source, target, rules):
    def allowed(edges):
        return clocks(network, source, edges, **rules) is not None

    paths = all_paths(network, source, target, elementary=True, allowed=allowed)
    return min((total(network, edges, "cost") for edges in paths), default=None)


def random_roads(rng, *, negative):
    """A chain with spurs and a few more roads, so that paths are long and going back can pay."""
    nodes = rng.randint(3, 9)
    pairs = [(rng.randint(max(0, node - 2), node - 1), node) for node in range(1, nodes)]
    pairs += [tuple(rng.choices(range(nodes), k=2)) for _ in range(rng.randint(0, nodes))]
    pairs += [(b, a) for a, b in pairs if rng.random() < 0.9]
    edges = [(*pair, rng.randint(-6 * negative, 9), *rng.choices(range(5), k=2)) for pair in pairs]
    joints = [(a, b) for a, x in enumerate(edges) for b, y in enumerate(edges) if x[1] == y[0]]
    share = rng.choice([0, 0.3])
    banned = [joint for joint in joints if rng.random() < share / 3]
    costs = {
        joint: {name: rng.randint(0, 2) for name in ("cost", "a", "b")}
        for joint in joints
        if rng.random() < share
    }
    return with_rules(network_of(nodes, edges, ["cost", "a", "b"], banned), costs=costs)


def random_rules(rng, nodes, *, renewing, waiting):
    limits, windows, renewals = {}, {}, {}
    for name in rng.choice(["a", "a", "ab", "ba", ["a", "cost"]]):
        renewed = renewing and (name == "a" or rng.random() < 0.5)
        limits[name] = rng.randint(4, 8) if renewed else rng.randint(8, 30)
        if renewed:
            renewals[name] = rng.sample(range(nodes), rng.randint(1, nodes // 2 + 1))
        windows[name] = {}
        for node in rng.sample(range(nodes), rng.randint(0, 3 if waiting else 1)):
            count = rng.randint(1, 4) if waiting else 1
            opens = [rng.randint(-2, 2 * limits[name]) / 2 for _ in range(count)]
            windows[name][node] = [(t, t + rng.choice([0, 0.75, 3, math.inf])) for t in opens]
    return {"limits": limits, "windows": windows, "renewals": renewals}


def check(network, source, target, rules, revisit, result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.lower_bound == optimum
    costs = [path.totals["cost"] for path in result.paths]
    assert costs == sorted(costs)
    assert costs[:1] == ([] if optimum is None else [optimum])
    assert len({tuple(path.edges) for path in result.paths}) == len(costs)
    for path in result.paths:
        nodes, edges = path.nodes, path.edges
        assert nodes == [source, *network.head[edges]] == [*network.tail[edges], target]
        assert not banned_turns(network) & set(pairwise(edges))
        assert path.totals == {name: total(network, edges, name) for name in network.attributes}
        assert clocks(network, source, edges, **rules) is not None
        assert revisit or len(set(nodes)) == len(nodes) - (source == target)
        for name, chargers in rules["renewals"].items():
            assert path.renewals[name] == [node for node in nodes[1:] if node in chargers]


@pytest.mark.parametrize("kind", ["plain", "negative", "revisit"])
@pytest.mark.parametrize("waiting", [False, True])
@pytest.mark.parametrize("renewing", [False, True])
@with_seeds(80)
def test_every_algorithm_agrees_with_brute_force(renewing, waiting, kind, seeds):
    rng, revisit = random.Random(f"{renewing} {waiting} {kind} {seeds.start}"), kind == "revisit"
    refusing = {*(ELEMENTARY if revisit else ()), *(["lagrangian"] if renewing else ())}
    solved = 0
    for _ in seeds if renewing else seeds[::2]:
        network = random_roads(rng, negative=kind == "negative")
        last = network.node_count - 1
        source, target = rng.choice([(0, last), (0, last), (last, 1), (1, 1)])
        rules = random_rules(rng, last + 1, renewing=renewing, waiting=waiting)
        if kind == "negative":
            for given in rules.values():
                given.pop("cost", None)
        optimum = (cheapest_walk if revisit else cheapest_path)(network, source, target, rules)
        solved += optimum is not None
        options = {**rules, "revisit": revisit, "max_paths": rng.choice([1, 1, 4])}
        for algorithm in (each for each in ALGORITHMS if each not in refusing):
            result = constrained_paths(network, source, target, algorithm=algorithm, **options)
            check(network, source, target, rules, revisit, result, optimum)
    assert solved >= len(seeds) / 8


@pytest.mark.slow
def test_corridors_lose_nothing_on_grids():
    """Here the cheapest walk often turns back from a charger, and the cheapest path is dearer."""
    rng, dearer = random.Random(0), 0
    for _ in range(60):
        grid = random_grid(rng, 4, ["cost", "a"])
        columns = grid.tail, grid.head, grid.weights["cost"].values, grid.weights["a"].values
        edges = list(zip(*columns, strict=True))
        for charger in range(16, 20):  # each is near one node, with a long way on to another
            near, far = rng.sample(range(1, 15), 2)
            edges += [(near, charger, 1, 1), (charger, near, 1, 1), (charger, far, 90, 1)]
        network, renewals = network_of(20, edges, ["cost", "a"]), {"a": range(16, 20)}
        rules = {"limits": {"a": rng.randint(120, 200)}, "windows": {}, "renewals": renewals}
        optimum = cheapest_path(network, 0, 15, rules)
        check(network, 0, 15, rules, False, constrained_paths(network, 0, 15, **rules), optimum)
        dearer += constrained_paths(network, 0, 15, revisit=True, **rules).lower_bound != optimum
        for most in (30, 100):
            cut = constrained_paths(network, 0, 15, search_limits=Limits(max_labels=most), **rules)
            assert optimum is None or cut.lower_bound <= optimum
    assert dearer >= 5


def test_a_spur_to_a_charger_needs_revisit_and_a_legal_turn():
    assert constrained_paths(SPUR, 0, 3, **CHARGING).status == "infeasible"
    (path,) = constrained_paths(SPUR, 0, 3, revisit=True, **CHARGING).paths
    assert (path.nodes, path.renewals) == ([0, 1, 2, 1, 3], {"energy": [2]})
    costly = with_rules(SPUR, costs={(1, 2): {"energy": 1}})
    assert constrained_paths(costly, 0, 3, revisit=True, **CHARGING).status == "infeasible"


@pytest.mark.parametrize("algorithm", ["auto", "labels", "list"])
def test_later_departures_do_not_crowd_out_further_paths(algorithm):
    network = network_of(3, [(0, 1, 1, 1), (0, 1, 2, 0), (1, 2, 1, 1)], ["cost", "time"])
    windows = {"time": {1: [[t, t] for t in range(20)]}}
    options = {"windows": windows, "limits": {"time": 15}, "algorithm": algorithm}
    result = constrained_paths(network, 0, 2, max_paths=2, **options)
    assert [path.edges for path in result.paths] == [[0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"renewals": {"energy": [2]}}, "no limit or windows"),
        ({**CHARGING, "renewals": [2]}, "give it as"),
        ({**CHARGING, "renewals": {"energy": "2"}}, "give a list of nodes"),
        ({**CHARGING, "renewals": {"energy": [77]}}, "77"),
        ({**CHARGING, "algorithm": "lagrangian"}, "does not take renewals"),
        *(({"revisit": True, "algorithm": name}, "does not take revisit") for name in ELEMENTARY),
        ({"revisit": "no"}, "give true or false"),
        ({"windows": {"energy": {1: [[1, 2], [4, 3]]}}}, "opens at 4"),
        ({"windows": {"energy": {1: [[1, 2], 3]}}}, "a list of such pairs"),
        ({"windows": {"energy": {1: []}}}, "a list of such pairs"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        constrained_paths(SPUR, 0, 3, **options)


def test_revisit_refuses_negative_costs():
    with pytest.raises(InputError, match="negative values"):
        constrained_paths(network_of(2, [(0, 1, -1)], ["cost"]), 0, 1, revisit=True)

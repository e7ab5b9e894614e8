"""One trade-off's tables and paths, on maps with every kind of rule."""

import random
from fractions import Fraction

import numpy as np
import pytest

from roadfront import prepare
from roadfront.routing import trade_off
from roadfront.routing.trade_off import OBJECTIVES, TradeOff
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Stop
from tests.support.driving import Driver, random_stops
from tests.support.networks import network_of, random_map
from tests.support.seeds import with_seeds

WEIGHTS = [None, Fraction(0), Fraction(1), Fraction(5, 2), Fraction(1, 3)]


def best(front, weight):
    def order(costs):
        return costs[1] if weight is None else costs[0] + weight * costs[1], costs

    return min(map(list, front), key=order, default=[-1, -1])


def unscaled(search, costs):
    return np.where(costs < 0, costs, costs / 10 ** np.array(search.spec.decimals)).tolist()


def costs_driven(driver, search, legs):
    """Return the costs of some paths, each of which must be legal and cost what it says."""
    paths, stated = np.split(legs.roads.steps, legs.roads.first[1:-1]), unscaled(search, legs.costs)
    for source, target, edges, costs in zip(legs.sources, legs.targets, paths, stated, strict=True):
        start, end = search.spec.stops[source], search.spec.stops[target]
        ends = {"from_mid_road": bool(start.along), "to_mid_road": bool(end.along)}
        assert driver.is_legal(edges.tolist(), **ends)
        assert list(driver.costs(edges.tolist(), OBJECTIVES, start, end)) == costs
    return stated


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(trade_off, "_CELLS_AT_ONCE", 20)


@with_seeds(150)
def test_tables_legs_and_alternatives_agree_with_brute_force(seeds):
    routes = 0
    for seed in seeds:
        rng, weight = random.Random(seed), WEIGHTS[seed % len(WEIGHTS)]
        network = random_map(rng, OBJECTIVES)
        driver, stops = Driver(network), rng.sample(random_stops(rng, network), 5)
        if seed % 2:
            prepare(network)
        search = TradeOff(network, stops, weight, Budget())
        fronts = [driver.fronts(stop, stops, OBJECTIVES) for stop in stops]
        cells = [[best(front, weight) for front in row] for row in fronts]
        order = [4, 1, 1, 3, 0, 2]
        tables = np.concatenate(list(search.table(order, range(5))), axis=1)
        assert unscaled(search, tables.transpose(1, 2, 0)) == [cells[at] for at in order], seed

        legs, alternatives = search.legs(), search.alternatives(100)
        assert (legs is None) == any(not fronts[at][at + 1] for at in range(4))
        assert (alternatives is None) == (not fronts[0][1])
        if legs:
            routes += 1
            assert costs_driven(driver, search, legs) == [cells[at][at + 1] for at in range(4)]
        if alternatives:
            found = costs_driven(driver, search, alternatives)
            assert (found[0], sorted(map(tuple, found))) == (cells[0][1], fronts[0][1]), seed
    assert routes > len(seeds) / 5


def parallel_roads(costs, weight):
    network = network_of(2, [(0, 1, *each) for each in costs])
    return TradeOff(network, [Stop(0, 0), Stop(1, 1)], weight, Budget())


def test_alternatives_are_spread_over_the_front():
    search = parallel_roads([(100 + n, 200 - n) for n in (0, 1, 2, 48, 97, 99, 100)], None)
    legs = search.alternatives(3)
    assert legs.costs.tolist() == [[200, 100], [148, 152], [100, 200]]
    assert legs.roads.steps.tolist() == [6, 3, 0]
    assert len(search.alternatives(50).costs) == 7


@pytest.mark.parametrize(
    ("weight", "road"), [("1e-90", 0), ("0.999999999999", 0), ("1", 0), ("1.0001", 1), ("1e90", 1)]
)
def test_no_weight_overflows(weight, road):
    search = parallel_roads([(10**12, 2 * 10**12), (2 * 10**12, 10**12)], Fraction(weight))
    assert search.legs().roads.steps.tolist() == [road]

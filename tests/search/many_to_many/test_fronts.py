import random

import numba
import numpy as np

from roadfront.search.base.vectors import any_at_most, fill, minimum
from roadfront.search.many_to_many.fronts import COST, Front, Pool, costs_at, first_uncovered, unite
from roadfront.search.many_to_many.hulls import along, ceiling_of, weightings, weights_of
from tests.support.graphs import arcs_from, undominated


@numba.njit
def compare(pool, front, other, top):
    at, other_at = first_uncovered(pool, front, other)
    return other_at == other.end, unite(pool, front, at, other, other_at, top)


@numba.njit
def floor_of(weights, pool, front):
    floor = fill(np.inf)
    for at in range(front.start, front.end):
        distance, time = costs_at(pool, front, at)
        floor = minimum(floor, along(weights, fill(0), distance, time))
    return floor


@numba.njit
def is_ruled_out(rows, pool, front, other):
    weights = weights_of(rows)
    ceiling = ceiling_of(weights, pool, front, floor_of(weights, pool, front))
    return not any_at_most(floor_of(weights, pool, other), ceiling)


def two_fronts(rng, size, offset):
    stored, shifted, fronts = [], [], []
    for _ in range(2):
        places = rng.sample(range(2 * size), rng.randint(1, size))
        front = undominated((at + rng.randint(0, 3), 2 * size - at) for at in places)
        distance, time = (offset + rng.randint(0, size) for _ in range(2))
        fronts.append(Front(len(stored), len(stored) + len(front), distance, time))
        shifted.append([(d + distance, t + time) for d, t in front])
        stored += front
    return Pool(np.array(stored * 3, COST), np.empty(0, np.int64)), fronts, shifted


def test_covering_and_union_agree_with_their_definitions():
    rng, answers = random.Random(0), set()
    for _ in range(500):
        pool, fronts, shifted = two_fronts(rng, rng.choice([4, 20]), 0)
        covered, end = compare(pool, *fronts, fronts[1].end)
        union = undominated(shifted[0] + shifted[1])
        assert pool.costs[fronts[1].end : end].tolist() == union
        assert covered == (union == shifted[0])
        answers.add(covered)
    assert answers == {True, False}


def test_hulls_rule_out_only_what_is_covered_even_where_floats_cannot_tell():
    rng, ruled_out = random.Random(0), 0
    weights = weightings(arcs_from(2, [(0, 1, 3, 7)]).graph(), exact=True)
    for _ in range(600):
        pool, fronts, shifted = two_fronts(rng, rng.choice([4, 70]), rng.choice([0, 2**22, 2**55]))
        if is_ruled_out(weights, pool, *fronts):
            assert undominated(shifted[0] + shifted[1]) == shifted[0]
            ruled_out += 1
    assert ruled_out > 20

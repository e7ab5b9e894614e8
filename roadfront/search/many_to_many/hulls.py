"""A quick proof that one front adds nothing to another, from sixteen weighted sums of the costs.

A node's *floor* is the least that a path to it weighs under each weighting, so it outlines the
convex hull of its front. Floors add: taken along an arc, one rises by the arc's weighted costs.

A point that a front does not cover is shorter than its first label, faster than its last, or below
and left of the corner between two neighbours. A front's *ceiling* is at least each such corner
under one weighting, and at least its two ends under pure outlay and pure time. So if the
floor of some paths is above that ceiling under every weighting, the front covers them all.

The sums are floats, rounded outward by a margin. They decide only what is worth comparing exactly.
"""

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import inline
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.vectors import (
    LANES,
    Vector,
    add,
    fill,
    load,
    maximum,
    multiply,
    subtract,
    where_least,
)
from roadfront.search.many_to_many.fronts import Front, Pool, costs_at, size

Weights = tuple[Vector, Vector]
_MARGIN = 2.0**-20
"""Several times the relative error of a weighted sum in 32 bits."""
_SAMPLES = 1000
"""How many costs a mean is taken over."""
_CORNERS = 48
"""A long front's ceiling is taken over runs of labels, so that it has about this many corners."""


def weightings(graph: CostGraph, *, exact: bool) -> Records:
    """Return the weights of outlay, and those of time, as two vectors.

    The first weighting is pure outlay and the last pure time. Between them the rate of exchange
    rises by one factor, centred on that at which the graph's two means weigh alike. Long, `exact`
    fronts gain from a finer outline.
    """
    factor = 1.625 if exact else 2.0
    rates = np.sqrt(factor) * np.array([factor ** (n - LANES // 2) for n in range(1, LANES - 1)])
    time_share = np.r_[0, rates / (1 + rates), 1]
    outlay, time = map(mean_cost, (graph.outlay, graph.time))
    rows = np.array([(1 - time_share) / outlay, time_share / time])
    return (rows / rows.max()).astype(np.float32)


def mean_cost(costs: Int64s) -> float:
    """Return the mean of some costs, or 1 if that is less. It is the same on every processor."""
    sample: list[int] = costs[:: 1 + len(costs) // _SAMPLES].tolist()
    return max(sum(sample) / max(len(sample), 1), 1)


@inline
def weights_of(rows: Records) -> Weights:
    """Return the `weightings` as vectors, which a loop can keep in registers."""
    return load(rows, 0), load(rows, 1)


@inline
def weigh(weights: Weights, outlay: float, time: float) -> Vector:
    """Return the weighted sums of two costs."""
    return add(multiply(weights[0], fill(outlay)), multiply(weights[1], fill(time)))


@inline
def rounded_down(sums: Vector) -> Vector:
    """Return a floor that is surely no higher than the exact values of some weighted sums."""
    return multiply(sums, fill(1 - _MARGIN))


@inline
def along(weights: Weights, floor: Vector, outlay: int, time: int) -> Vector:
    """Return a floor taken along an arc. It never falls, so going round a cycle gains nothing."""
    return maximum(floor, rounded_down(add(floor, weigh(weights, outlay, time))))


@inline
def ceiling_of(weights: Weights, pool: Pool, front: Front, floor: Vector) -> Vector:
    """Return a front's ceiling. Each corner goes to the weighting that has it nearest `floor`."""
    if front.start == front.end:
        return fill(np.inf)
    at, last, run = front.start, front.end - 1, 1 + size(front) // _CORNERS
    ceiling = weigh(weights, costs_at(pool, front, at)[0], costs_at(pool, front, last)[1])
    while at < last:
        time, at = costs_at(pool, front, at)[1], min(at + run, last)
        corner = weigh(weights, costs_at(pool, front, at)[0], time)
        ceiling = maximum(ceiling, where_least(subtract(corner, floor), corner))
    return multiply(ceiling, fill(1 + _MARGIN))

"""The fronts of some pairs of a multigraph, in the units of the choice of legs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int64s, offsets, ranges
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.routes.timetable import Timetable


class Fronts(NamedTuple):
    """Leg ``l`` has the edges ``start[l]:end[l]``. One from a stop to itself has a free one.

    Attributes:
        start: Per leg.
        end: Per leg.
        distance: Per edge, as the spec scales it.
        time: Per edge, in millionths.
        has_road: Per leg, whether a road joins it, even if no path is in time.
    """

    start: Int64s
    end: Int64s
    distance: Int64s
    time: Int64s
    has_road: Bools


def timetable_of(spec: Spec) -> Timetable:
    """Return the terminals' windows and service times, in millionths."""
    first, bounds = spec.all_windows
    return Timetable(first, bounds[:, 0].copy(), bounds[:, 1].copy(), spec.service)


def split_costs(spec: Spec, costs: Int64s) -> tuple[Int64s, Int64s]:
    """Return some edges' distances, and their times in millionths."""
    time = spec.time_column
    tick = 10 ** (MAX_DECIMALS - spec.decimals[time])
    return costs[:, 1 - time].copy(), np.minimum(costs[:, time], INFINITE // tick) * tick


def gather(
    view: View, source: Int64s, target: Int64s, budget: Budget, most: int = INFINITE
) -> Fronts | None:
    """Read each row once for the fronts of some legs. Return None if they have too many edges."""
    terminals = len(view.spec.stops)
    pairs, pair_of = np.unique(source * terminals + target, return_inverse=True)
    sources, targets = np.divmod(pairs, terminals)
    sizes, late = np.zeros(len(pairs), np.int64), np.zeros(len(pairs), np.bool_)
    fronts, held = [np.zeros((1, 2), np.int64)], 0  # the one edge from a stop to itself
    for begin, end in pairwise([*np.flatnonzero(np.diff(sources, prepend=-1)), len(pairs)]):
        budget.check(HALTED if budget.halted else DONE)
        row, own = view.fetch(int(sources[begin])), targets[begin:end]
        sizes[begin:end], late[begin:end] = row.first[own + 1] - row.first[own], row.late[own]
        fronts.append(row.costs.take(ranges(row.first[own], sizes[begin:end]), axis=0))
        held += len(fronts[-1])
        if held > most:
            return None
    first, stays = offsets(sizes) + 1, source == target
    start, stop = np.where(stays, 0, first[pair_of]), np.where(stays, 1, first[pair_of + 1])
    costs = split_costs(view.spec, np.concatenate(fronts))
    return Fronts(start, stop, *costs, (start < stop) | late[pair_of])

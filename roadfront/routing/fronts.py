"""The fronts of some pairs of a multigraph, in the units of the choice of legs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Bytes, Int64s, offsets, ranges
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import View
from roadfront.network.weights import INFINITE, MAX_DECIMALS
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.routes.legs import Legs
from roadfront.search.routes.timetable import Timetable


class LegFronts(NamedTuple):
    """Leg ``l`` has the edges ``start[l]:end[l]``. One from a stop to itself has free ones.

    Attributes:
        start: Per leg.
        end: Per leg.
        outlay: Per edge, as the spec scales it.
        time: Per edge, in millionths.
        way: Per edge, as in `Legs`.
        has_road: Per leg, whether a road joins it, even if no path is in time.
    """

    start: Int64s
    end: Int64s
    outlay: Int64s
    time: Int64s
    way: Bytes
    has_road: Bools

    def legs(self, first: Int64s, source: Int64s, target: Int64s, own: slice = slice(None)) -> Legs:
        """Return some of the legs, as routes between entries of a timetable."""
        edges = self.outlay, self.time, self.way
        return Legs(first, source, target, self.start[own], self.end[own], *edges)


def stays(spec: Spec) -> tuple[Int64s, Bytes]:
    """Return the costs and the ways of the edges from a stop to itself, which keep their side."""
    ways = np.array([0, WAYS - 1] if spec.has_sides else [], np.uint8)
    return np.zeros((max(1, len(ways)), 2), np.int64), ways


def timetable_of(spec: Spec) -> Timetable:
    """Return the terminals' windows and service times, in millionths."""
    first, bounds = spec.all_windows
    return Timetable(first, bounds[:, 0].copy(), bounds[:, 1].copy(), spec.service)


def split_costs(spec: Spec, costs: Int64s) -> tuple[Int64s, Int64s]:
    """Return some edges' outlays, and their times in millionths."""
    time = spec.time_column
    tick = 10 ** (MAX_DECIMALS - spec.decimals[time])
    return costs[:, 1 - time].copy(), np.minimum(costs[:, time], INFINITE // tick) * tick


def gather(
    view: View, source: Int64s, target: Int64s, budget: Budget, most: int = INFINITE
) -> LegFronts | None:
    """Read each row once for the fronts of some legs. Return None if they have too many edges."""
    terminals = len(view.spec.stops)
    pairs, pair_of = np.unique(source * terminals + target, return_inverse=True)
    sources, targets = np.divmod(pairs, terminals)
    sizes, late = np.zeros(len(pairs), np.int64), np.zeros(len(pairs), np.bool_)
    free, free_ways = stays(view.spec)
    fronts, ways, held = [free], [free_ways], 0
    for begin, end in pairwise([*np.flatnonzero(np.diff(sources, prepend=-1)), len(pairs)]):
        budget.check(HALTED if budget.halted else DONE)
        row, own = view.fetch(int(sources[begin])), targets[begin:end]
        sizes[begin:end], late[begin:end] = row.first[own + 1] - row.first[own], row.late[own]
        edges = ranges(row.first[own], sizes[begin:end])
        fronts.append(row.costs.take(edges, axis=0))
        if view.spec.has_sides:
            ways.append(row.edge_ways()[edges].astype(np.uint8))
        held += len(fronts[-1])
        if held > most:
            return None
    first, is_stay = offsets(sizes) + len(free), source == target
    start = np.where(is_stay, 0, first[pair_of])
    stop = np.where(is_stay, len(free), first[pair_of + 1])
    costs = split_costs(view.spec, np.concatenate(fronts))
    return LegFronts(start, stop, *costs, np.concatenate(ways), (start < stop) | late[pair_of])

"""The sweep: the fronts from one source to all targets, by merging along a hierarchy.

Outside the core, a selection has no cycles. So its nodes can be visited in order, and each takes
the union of the fronts before it, with no queue. This is PHAST (Delling, Goldberg, Nowatzyk and
Werneck, 2011), with a front in place of each outlay.
"""

import numpy as np

from roadfront.arrays import Bools, Floats, Int32s, Int64s, offsets
from roadfront.compiling.compiler import ZERO, int64, kernel, step
from roadfront.limits import DEFAULT_LIMITS
from roadfront.machine import core_count, usable_memory
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, Budget, halted
from roadfront.search.base.dijkstra import Growth, dijkstra
from roadfront.search.base.graph import Graph
from roadfront.search.base.vectors import fill
from roadfront.search.many_to_many.compacting import compact
from roadfront.search.many_to_many.core import Core, new_core, settle_core
from roadfront.search.many_to_many.fronts import (
    COST,
    Pool,
    absorb,
    costs_at,
    no_labels,
    size,
    stored,
)
from roadfront.search.many_to_many.hulls import mean_cost
from roadfront.search.many_to_many.selection import Fronts, Selection, arcs_among
from roadfront.search.many_to_many.union import (
    NO_FRONT,
    Space,
    commit,
    forget,
    front_of,
    new_space,
    pull,
)

_SHARES = np.array([0.7, 0.85, 0.95, 1.0])
"""The share of the tolerance that may be used up on the way up, in the core, on the way down and
at a target. What is used early makes every later front smaller. What is left to the end thins the
result best, since the whole front is known by then."""
_BLEND_SCALE = 1000
"""The mean of each cost in the blend that orders the core, which is rounded to whole numbers."""
_UNCOMPACTED, _COMPACTED_AT, _GROWTH = 20_000_000, 0.8, 1.6
"""An exact sweep compacts its pool when that share of some room is used, and then takes more."""
_LABELS_PER_CORE_NODE = 8000
"""Real roads give the core of a country fewer exact labels than this, on average."""


class Sweep:
    """Sweeps of one selection, which share a workspace.

    Attributes:
        space: The workspace, which holds the fronts of the last sweep.
    """

    def __init__(
        self, selection: Selection, budget: Budget, tolerance: float = 0, *, may_grow: bool = True
    ) -> None:
        """Set the workspace up. One that `may_grow` takes more than the default of labels."""
        self._selection = selection
        self._tolerances = _safe(tolerance) * _SHARES
        most = budget.limits.max_labels
        if may_grow and not tolerance and most == DEFAULT_LIMITS.max_labels:
            affordable = int(usable_memory() / core_count() / COST.itemsize)
            wanted = _LABELS_PER_CORE_NODE * (selection.core_end - selection.core_start)
            most = max(most, min(wanted, affordable, 2**31 - 1))
        self.space = new_space(selection.backward, budget.control, most, exact=not tolerance)
        self._core = new_core(selection)
        self._rising, outlay, time = arcs_among(selection.forward, 0, selection.core_end)
        blend = outlay / mean_cost(outlay) + time / mean_cost(time)
        self._blend = np.minimum(_BLEND_SCALE * blend, 2**31).astype(np.int64)
        if selection.core_start == selection.core_end:  # any order serves, and this is quickest
            self._blend[:] = 0
        self._order = np.empty(0, np.int32)

    def fronts(self, source: int, slack: Int64s, budget: Budget) -> Fronts:
        """Return the efficient costs to each target whose time is at most its `slack`.

        A negative slack leaves a target out.
        """
        if self.space.control is not budget.control:
            self.space = self.space._replace(control=budget.control)
        first, costs, self._order = _sweep(
            self._selection,
            self.space,
            self._core,
            (self._rising, self._blend),
            self._order,
            source,
            slack,
            self._tolerances,
        )
        budget.check(int(self.space.state["outcome"][0]))
        return Fronts(first, costs)


def within_tolerance(fronts: Fronts, tolerance: float) -> Fronts:
    """Return as few of some exact fronts' labels as keep the promise of a tolerance."""
    costs = fronts.costs.copy().view(COST).ravel()
    pool, kept = Pool(costs, np.zeros(len(costs), np.int64)), np.zeros(len(costs), np.bool_)
    _absorb_each(pool, fronts.first, _safe(tolerance), kept)
    thinned = np.column_stack([costs["outlay"] + pool.excess, costs["time"]])[kept]
    return Fronts(offsets(kept)[fronts.first], thinned)


@kernel
def _absorb_each(pool: Pool, first: Int64s, tolerance: float, kept: Bools) -> None:
    for target in range(len(first) - 1):
        start = first[target]
        front = absorb(pool, stored(start, first[target + 1]), no_labels(), start, tolerance)
        for at in range(front.start, front.end):
            kept[at] = True


def _safe(tolerance: float) -> float:
    """Return a shade less than a tolerance, so that its product with an outlay never rounds up."""
    return tolerance * (1 - 2.0**-50)


@kernel
def _sweep(
    selection: Selection,
    space: Space,
    core: Core,
    rising: tuple[Graph, Int64s],
    earlier: Int32s,
    source: int,
    slack: Int64s,
    tolerances: Floats,
) -> tuple[Int64s, Int64s, Int32s]:
    """Sweep, and return the targets' fronts as ``(first, costs)``, and the sweep's order.

    That has the source, and then the nodes that it reaches in the `rising` graph, which ends with
    the core. `earlier` is the order of the last sweep.
    """
    none, state = np.empty(0, np.int64), space.state[0]
    growth = Growth(np.full(1, source, np.int32), none, none, none, INFINITE, earlier[:0])
    order = dijkstra(*rising, growth, space.control).order
    if halted(space.control):  # the order is junk, and could not clear this sweep away
        state.outcome = HALTED
        return none, none.reshape(0, 2), earlier
    _start(selection, space, earlier, source)
    _cap_times(selection, slack, space.most_time)
    state.tolerance = tolerances[0]
    _pull_each(space, np.sort(order[order < selection.core_start])[1:])
    state.tolerance = tolerances[1]
    done, room = (
        ZERO,
        INFINITE if len(space.pool.excess) else min(len(space.pool.costs), _UNCOMPACTED),
    )
    while True:
        done = settle_core(selection, space, core, order, done, int64(_COMPACTED_AT * room))
        if done == len(order):
            break
        compact(space)
        room = max(room, min(len(space.pool.costs), int64(_GROWTH * state.top)))
    state.tolerance = tolerances[2]
    _pull_each(space, np.arange(selection.core_end, len(space.latest)).astype(np.int32))
    first = np.zeros(len(slack) + 1, np.int64)
    room = ZERO
    for node in range(selection.first_target, len(space.latest)):
        room += size(front_of(space, node))
    if room > len(space.pool.costs) and state.outcome == DONE:
        state.outcome = TOO_MANY_LABELS
    costs = np.empty((room if state.outcome == DONE else 0, 2), np.int64)
    if len(costs):
        _write_out(space, selection.first_target, tolerances[3], first, costs)
    return first, costs[: first[-1]], order


@step
def _start(selection: Selection, space: Space, earlier: Int32s, source: int) -> None:
    """Clear the last sweep away, and give the source the one label of no cost."""
    for at in range(len(earlier)):
        forget(space, earlier[at])
    for node in range(selection.core_end, len(space.latest)):
        forget(space, node)
    state, pool = space.state[0], space.pool
    state.top, state.versions, state.outcome = 0, NO_FRONT + 1, DONE
    pool.costs[0].outlay = pool.costs[0].time = 0
    if len(pool.excess):
        pool.excess[0] = 0
    commit(space, source, stored(ZERO, ZERO + 1), fill(0))


@step
def _pull_each(space: Space, nodes: Int32s) -> None:
    """Give fronts to some nodes in turn, until a limit or a halt."""
    for at in range(len(nodes)):
        if space.state[0].outcome == DONE and space.most_time[np.uint32(nodes[at])] >= 0:
            pull(space, int64(nodes[at]), ZERO)


@step
def _cap_times(selection: Selection, slack: Int64s, most_time: Int64s) -> None:
    """Carry the targets' slack backward. All of the core shares the loosest cap among its nodes."""
    graph, time = selection.forward.graph, selection.forward.time
    binding = False
    for target in range(len(slack)):
        most_time[selection.first_target + target] = slack[target]
        binding |= 0 <= slack[target] < INFINITE
    for node in range(selection.first_target):
        most_time[node] = -1 if binding else INFINITE
    if not binding:
        return
    in_core = -1
    for node in range(selection.first_target - 1, -1, -1):
        most = -1
        for slot in range(np.uint32(graph.first_out[node]), np.uint32(graph.first_out[node + 1])):
            most = max(most, most_time[np.uint32(graph.head[slot])] - time[slot])
        most_time[node] = most
        if selection.core_start <= node < selection.core_end:
            in_core = max(in_core, most)
            if node == selection.core_start:
                for other in range(node, selection.core_end):
                    most_time[other] = in_core


@step
def _write_out(
    space: Space, first_target: int, tolerance: float, first: Int64s, costs: Int64s
) -> None:
    """Write each target's paths with their own costs, thinned by the whole tolerance."""
    pool, state = space.pool, space.state[0]
    for target in range(len(first) - 1):
        front, count = front_of(space, first_target + target), first[target]
        if len(pool.excess) and size(front):
            if state.top + size(front) > len(pool.costs):
                state.outcome = TOO_MANY_LABELS
                return
            front = absorb(pool, front, no_labels(), state.top, tolerance)
        for at in range(front.start, front.end):
            outlay, time = costs_at(pool, front, at)
            costs[np.uint64(count), 0] = outlay + (pool.excess[at] if len(pool.excess) else 0)
            costs[np.uint64(count), 1] = time
            count += 1
        first[target + 1] = count

"""The nodes that efficient paths between some sources and targets can pass.

Take a *hub* among the terminals, any one path from each source ``s`` to it, and any one from it to
each target ``t``. Their sum, ``C(s) + C(t)``, is the cost of a real way from ``s`` to ``t``. So an
efficient path costs no more than that in some objective, and it passes only nodes ``v`` with

    min over s of (c(s, v) - C(s))  +  min over t of (c(v, t) - C(t))  <=  0

in that objective. Each term is one search from all sources or targets at once. A terminal that the
hub does not serve, such as one on an island, has a `C` too large to rule anything out.

No search spends time or memory on a node that it does not reach.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, distinct
from roadfront.compiling.compiler import ZERO, inline, int64, kernel
from roadfront.network.groups import Groups
from roadfront.network.weights import INFINITE
from roadfront.search.base.buckets import new_buckets, put, take, waiting
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.base.graph import Graph

_UNSERVED = INFINITE // 4
_FEWEST = 500
"""A search for the hub looks at this many nodes, even if all terminals stand in one yard."""
_FAR = 1000
"""A terminal that closures keep from so many nodes is not waited for."""
_NO_COSTS, _NO_NODES = np.empty(0, np.int64), np.empty(0, np.int32)
_NONE_CLOSED = np.empty(0, np.bool_)
_NO_GOALS = Groups(np.zeros(1, np.int64), _NO_NODES)


class Bounds(NamedTuple):
    """One objective: per forward slot, the `least` and the `most` that it can cost."""

    least: Int64s
    most: Int64s


class Joins(NamedTuple):
    """The arcs between the sources, or the targets, and the graph.

    Attributes:
        terminal: Per arc, its terminal's number. They never fall.
        node: Per arc, its node.
        most: Per objective and arc, the most that it can cost.
        is_hopeful: Per arc, whether to wait for its node. A wrong guess costs only time.
    """

    terminal: Int32s
    node: Int32s
    most: Int64s
    is_hopeful: Bools

    def goals(self) -> Groups:
        """Return the hopeful nodes, by terminal."""
        terminal = self.terminal[self.is_hopeful]
        first = np.append(terminal.searchsorted(distinct(terminal)), len(terminal))
        return Groups(first, self.node[self.is_hopeful])


class _Tree(NamedTuple):
    """A search's result.

    Attributes:
        cost: Per node, its cost less `INFINITE`, so that untouched memory means unreached.
        via: Per reached node, its parent or -1, and the forward slot between them.
        order: The nodes that were settled.
    """

    cost: Int64s
    via: Int32s
    order: Int32s


class _Rule(NamedTuple):
    """Where a search ends.

    Attributes:
        floor: Another tree's `cost`, or none. A node is left out if the two add up to more than 0.
        otherwise: What counts for that where the other tree has no cost.
        goals: If there are any, it ends once it has reached a node of each group.
        most: It gives up after so many nodes.
        closed: Per forward slot, whether it may not be driven; or none.
    """

    floor: Int64s
    otherwise: int
    goals: Groups
    most: int
    closed: Bools = _NONE_CLOSED


class _TooLargeError(Exception):
    pass


class AreaSearch:
    """Finds areas of at most `most` nodes. The `backward` graph's arcs are the forward slots.

    `closed` says per forward slot whether it may not be driven, unless it is empty.
    """

    def __init__(
        self,
        forward: Graph,
        backward: Graph,
        bounds: Sequence[Bounds],
        most: int,
        budget: Budget,
        closed: Bools = _NONE_CLOSED,
    ) -> None:
        self._graphs = forward._replace(arc=_NO_NODES), backward
        self._bounds, self._closed, self._most, self._budget = bounds, closed, most, budget

    def nodes(
        self, entries: Joins, exits: Joins, may_be_hub: Callable[[Int32s], Bools]
    ) -> Int32s | None:
        """Return in order the nodes of an area, or None if it has too many."""
        try:
            ways = self._ways(entries, exits, may_be_hub)
            parts = [
                self._within(each.least, (entries.node, -before), (exits.node, -after))
                for each, before, after in zip(self._bounds, *ways, strict=True)
            ]
        except _TooLargeError:
            return None
        found = distinct(np.concatenate(parts))
        return found if len(found) <= self._most else None

    def reaches(
        self, entries: Joins, exits: Joins, may_be_hub: Callable[[Int32s], Bools], margin: float
    ) -> tuple[Int32s, Int32s] | None:
        """Return the nodes whose first term is at most 0, and those whose second is; or None.

        Every `C` is raised by a `margin`, which is a share of the largest.
        """
        rule, found = _Rule(_NO_COSTS, 0, _NO_GOALS, self._most), ([_NO_NODES], [_NO_NODES])
        try:
            for each, *ways in zip(
                self._bounds, *self._ways(entries, exits, may_be_hub), strict=True
            ):
                both, some = np.concatenate(ways), each.most[:: len(each.most) // 64 + 1]
                largest = max(both.max(initial=0, where=both < _UNSERVED), some.sum(dtype=float))
                for way, joins in enumerate((entries, exits)):
                    seeds = joins.node, -ways[way] - int(min(margin * largest, _UNSERVED))
                    found[way].append(
                        self._grow(way, (each.least, _NO_COSTS, 0.0), seeds, rule).order
                    )
        except _TooLargeError:
            return None
        return distinct(np.concatenate(found[0])), distinct(np.concatenate(found[1]))

    def _ways(
        self, entries: Joins, exits: Joins, may_be_hub: Callable[[Int32s], Bools]
    ) -> tuple[Int64s, Int64s]:
        if len(self._closed):
            entries, exits = (
                each._replace(is_hopeful=each.is_hopeful & lead_far(graph, self._closed, each.node))
                for each, graph in zip((entries, exits), self._graphs, strict=True)
            )
        hub = self._hub(entries, exits, may_be_hub)
        return self._allowances(hub, entries, 1), self._allowances(hub, exits, 0)

    def _hub(self, entries: Joins, exits: Joins, may_be_hub: Callable[[Int32s], Bools]) -> Int32s:
        """Return the node halfway from one source to its farthest target, or none.

        Where nodes are numbered along a curve, the source at the least of them is at the rim.
        """
        starts, goals = entries.node[entries.is_hopeful], exits.goals()
        if not len(starts) or not len(goals.members):
            return _NO_NODES
        tree = self._toward(goals, starts[[starts.argmin()]], 0)
        costs = np.minimum.reduceat(tree.cost[goals.members], goals.first[:-1])
        farthest = costs[costs < 0].max(initial=-INFINITE)
        path = goals.members[(tree.cost[goals.members] == farthest)][:1].tolist()
        while path and tree.via[path[-1], 0] >= 0:
            path.append(tree.via[path[-1], 0])
        for nodes in np.array(path, np.int32), tree.order:
            if len(nodes := nodes[may_be_hub(nodes)]):
                return nodes[[np.abs(tree.cost[nodes] - (farthest - INFINITE) // 2).argmin()]]
        return _NO_NODES

    def _allowances(self, hub: Int32s, joins: Joins, way: int) -> Int64s:
        """Return per objective and arc the most that its terminal's path to the hub can cost."""
        tree = self._toward(joins.goals(), hub, way)
        is_reached = tree.cost[joins.node] < 0
        totals = joins.most + [_sums(tree, each.most, joins.node) for each in self._bounds]
        shares = totals / totals.max(axis=1, initial=1, keepdims=True, where=is_reached)
        best_first = np.lexsort((shares.sum(axis=0), ~is_reached, joins.terminal))
        best = best_first[joins.terminal.searchsorted(joins.terminal)]
        return np.where(is_reached[best], totals[:, best].clip(max=_UNSERVED), _UNSERVED)

    def _toward(self, goals: Groups, seeds: Int32s, way: int) -> _Tree:
        """Search by a blend of the first and the last objective, so that neither is far off."""
        one, other = self._bounds[0].most, self._bounds[-1].most
        sums = [float(each[:: len(each) // 64 + 1].sum(dtype=float)) + 1 for each in (one, other)]
        if sums[0] < sums[1]:  # a share below 1 cannot overflow
            one, other = other, one
        starts, most = np.zeros(len(seeds), np.int64), self._most * bool(len(goals.members))
        rule = _Rule(_NO_COSTS, -INFINITE, goals, most)
        seeds = seeds[:most]
        return self._grow(way, (other, one, min(sums) / max(sums)), (seeds, starts), rule)

    def _within(
        self, least: Int64s, sources: tuple[Int32s, Int64s], targets: tuple[Int32s, Int64s]
    ) -> Int32s:
        """Return the nodes that pass the test in one objective.

        One of a node's two terms is at most 0. So two searches need go only so far, and beyond it
        only where the other has been.
        """
        weights, rule = (least, _NO_COSTS, 0.0), _Rule(_NO_COSTS, 0, _NO_GOALS, self._most)
        rule = rule._replace(floor=self._grow(1, weights, targets, rule).cost)
        rule = rule._replace(floor=self._grow(0, weights, sources, rule).cost, otherwise=INFINITE)
        return self._grow(1, weights, targets, rule).order.copy()

    def _grow(
        self,
        way: int,
        weights: tuple[Int64s, Int64s, float],
        seeds: tuple[Int32s, Int64s],
        rule: _Rule,
    ) -> _Tree:
        size = len(self._graphs[way].first_out) - 1
        tree = _Tree(
            np.zeros(size, np.int64), np.empty((size, 2), np.int32), np.empty(size, np.int32)
        )
        rule = rule._replace(closed=self._closed)
        settled = _settle(self._graphs[way], weights, seeds, rule, tree, self._budget.control)
        self._budget.check(HALTED if self._budget.halted else DONE)
        if settled > rule.most:
            raise _TooLargeError
        return tree._replace(order=tree.order[:settled])


@inline
def _improves(tree: _Tree, rule: _Rule, node: int, cost: int) -> bool:
    if cost - INFINITE >= tree.cost[np.uint64(node)]:
        return False
    floor = rule.floor[np.uint64(node)] if len(rule.floor) else 0
    return bool(cost + (floor + INFINITE if floor else rule.otherwise) <= 0)


@kernel
def _settle(
    graph: Graph,
    weights: tuple[Int64s, Int64s, float],
    seeds: tuple[Int32s, Int64s],
    rule: _Rule,
    tree: _Tree,
    control: Int64s,
) -> int:
    """Run Dijkstra's search on a weight plus a share of another. Return how many nodes settled."""
    (weight, other, share), (nodes, starts), goals = weights, seeds, rule.goals
    queue, base = new_buckets(len(nodes) + len(graph.head), weight), ZERO
    for start in starts:
        base = min(base, start)
    for at in range(len(nodes)):
        if _improves(tree, rule, int64(nodes[at]), starts[at]):
            tree.cost[nodes[at]], tree.via[nodes[at], 0] = starts[at] - INFINITE, -1
            put(queue, starts[at] - base, ZERO, int64(nodes[at]))
    settled = met = 0
    while waiting(queue) and settled <= rule.most and not halted(control):
        key, _, node = take(queue)
        if key + base - INFINITE != tree.cost[np.uint64(node)]:
            continue
        tree.order[settled], settled = node, settled + 1
        at = goals.first[met]
        while at < len(goals.members) and at < goals.first[met + 1]:
            is_met = tree.cost[goals.members[at]] < 0
            met, at = (met + 1, goals.first[met + 1]) if is_met else (met, at + 1)
        if met and met == len(goals.first) - 1 and settled >= min(_FEWEST, rule.most):
            break
        for slot in range(np.uint32(graph.first_out[node]), np.uint32(graph.first_out[node + 1])):
            own = np.uint32(graph.arc[slot] if len(graph.arc) else slot)
            to, cost = int64(graph.head[slot]), key + base + weight[own]
            if share:
                cost += int64(share * other[own])
            if _improves(tree, rule, to, cost) and not (len(rule.closed) and rule.closed[own]):
                tree.cost[np.uint64(to)] = cost - INFINITE
                if len(goals.members):
                    tree.via[to, 0], tree.via[to, 1] = node, own
                put(queue, cost - base, ZERO, to)
    return settled


@kernel
def lead_far(graph: Graph, closed: Bools, nodes: Int32s) -> Bools:
    """Return whether open arcs lead from each of some nodes to `_FAR` others, or a tenth of all."""
    found, leads_far = (
        np.empty(min(_FAR, len(graph.first_out) // 10 + 1), np.int32),
        np.zeros(len(nodes), np.bool_),
    )
    # Per node, its place in `found`. A stale or unset entry fails the check below.
    place = np.empty(len(graph.first_out), np.uint32)
    for at, start in enumerate(nodes):
        found[0], place[start], size, done = start, 0, 1, 0
        while done < size < len(found):
            node, done = found[done], done + 1
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                to, own = graph.head[slot], graph.arc[slot] if len(graph.arc) else slot
                is_new = place[to] >= size or found[place[to]] != to
                if is_new and not closed[own] and size < len(found):
                    found[size], place[to], size = to, size, size + 1
        leads_far[at] = size == len(found)
    return leads_far


@kernel
def _sums(tree: _Tree, weight: Int64s, nodes: Int32s) -> Int64s:
    """Return a weight's sum along the tree's path to each of some nodes."""
    sums = np.zeros(len(nodes), np.int64)
    for at in range(len(nodes)):
        node = nodes[at]
        while tree.cost[node] and tree.via[node, 0] >= 0:
            sums[at] = min(sums[at] + weight[tree.via[node, 1]], _UNSERVED)
            node = tree.via[node, 0]
    return sums


@kernel
def spanned(graph: Graph, nodes: Int32s) -> Graph:
    """Return the graph among some nodes, numbered in their order. Its arcs are the old slots."""
    # Per old node, its new number. A stale or unset entry fails the check below.
    number, room = np.empty(len(graph.first_out) - 1, np.uint32), 0
    for new, node in enumerate(nodes):
        number[node] = new
        room += graph.first_out[node + 1] - graph.first_out[node]
    first_out, size = np.zeros(len(nodes) + 1, np.int32), 0
    heads, slots = np.empty(room, np.int32), np.empty(room, np.int32)
    for new, node in enumerate(nodes):
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            head = number[graph.head[slot]]
            if head < len(nodes) and nodes[head] == graph.head[slot]:
                heads[size], slots[size], size = head, slot, size + 1
        first_out[new + 1] = size
    return Graph(first_out, heads[:size], slots[:size])

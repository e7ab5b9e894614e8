"""The stages of Boland and Dumitrescu's method for the resource-constrained shortest path.

All stages rest on one fact. For multipliers ``m >= 0`` over the cost and the resources, a feasible
path that beats the incumbent weighs at most ``m @ room``, where `room` is the incumbent's cost less
one, and what each limit leaves. Multipliers are whole numbers, so every bound is exact.

A renewed resource breaks that fact, since its limit does not bound its sum. Nor may a loop be cut
out, for it may hold a renewal. With renewals, only `Solver.set_labels` and `Solver.several` may
run, and they find the cheapest walks. Labels are then bounded by the cost's tree, which ignores
resources, and by what it takes to reach a target or a renewal; no tree completes them.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s
from roadfront.network.weights import INFINITE, MAX_TOTAL
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.dijkstra import NOTHING, Growth, Tree, dijkstra
from roadfront.search.base.graph import Graph
from roadfront.search.base.labels import Workspace, new_workspace
from roadfront.search.base.paths import simple_path, trace
from roadfront.search.base.resources import ResourceProblem, restrict
from roadfront.search.base.stages import least_values
from roadfront.search.constrained.kelley import best_multipliers
from roadfront.search.constrained.labelling import Found, Guides, set_labels
from roadfront.search.constrained.trees import (
    Graphs,
    best_join,
    both_ways,
    complete,
    follow,
    is_feasible,
    survivors,
    weigh,
)

_MAX_CUTS = 60
"""The most multipliers that are tried. Each costs two trees, and the last ones gain little."""
_DUAL_TOLERANCE = 0.01
"""The dual is solved once it can close no more than this share of the gap between the bounds."""
_WIDEST_GAP = 0.01
"""A gap counts as this share of the bound at most, so that a poor path ends the dual no sooner."""
_LAGRANGIAN_GUIDES = 4
"""How many of the dual's best multipliers bound each label."""
_FINEST = 2.0**30
"""The largest multiplier of the cost, and so the precision of the others."""


class _Iterate(NamedTuple):
    """Multipliers that have been tried, and the lower bound that they gave."""

    bound: float
    multipliers: Int64s


class Solver:
    """A problem as it shrinks, the best path so far, and the bounds on the optimum.

    What is removed lies on no feasible path that is cheaper than the best. Each stage does nothing
    once the search is `over`.

    Attributes:
        problem: What is left.
        best: The arcs of the best path so far, as the whole problem numbers them.
        upper: Its cost; more than any path's if there is none.
        lower: No feasible path costs less.
        outcome: `DONE`, or the limit that stopped a stage.
        labels: How many labels were made.
        trees: How many shortest-path trees were grown.
    """

    def __init__(
        self,
        problem: ResourceProblem,
        graphs: Graphs,
        totals: Int64s,
        budget: Budget,
        renewed: Collection[int] = (),
    ) -> None:
        """Start on a problem whose first resource is the cost, and narrow its windows in place.

        `totals` has, per resource, a value that no path worth finding passes. `renewed` has the
        resources that have renewals.
        """
        for column in range(1, len(totals)):  # a limit binds everywhere, renewed or not
            latest = problem.latest[:, column]
            np.minimum(latest, problem.limits[column], out=latest)
        self.problem = self._whole = problem
        self._graphs = self._whole_graphs = graphs
        self._arcs = np.arange(len(problem.tail), dtype=np.int32)
        self._budget = budget
        self._totals, self._renewed = totals, list(renewed)
        self._start = problem.earliest[problem.source]
        self._limits = np.minimum(problem.latest[problem.targets].max(axis=0), totals)
        self._limits[self._renewed] = MAX_TOTAL  # a target's window does not bind earlier values
        self._units = np.eye(len(totals), dtype=np.int64)
        self._cuts: list[Int64s] = []
        self._tried: list[_Iterate] = []
        self.best: Int32s | None = None
        self.upper = int(totals[0]) + 1
        self.lower = self.labels = self.trees = 0
        self.outcome = DONE
        if (self._start > np.minimum(problem.latest[problem.source], self._limits)).any():
            self.lower = self.upper

    @property
    def graphs(self) -> Graphs:
        """The arcs of `problem`, both ways."""
        return self._graphs

    @property
    def proved(self) -> bool:
        """Whether `best` is known to be optimal, or no path to exist."""
        return self.lower >= self.upper

    def over(self) -> bool:
        """Return whether the answer is proved or a limit is reached."""
        if not self.proved and self.outcome == DONE and self._budget.halted:
            self.outcome = HALTED
        return self.proved or self.outcome != DONE

    def preprocess(self, worthwhile: float) -> None:
        """Probe each resource and then the cost, over and over.

        It ends after a round that removes no more than the share `worthwhile` of the arcs. With 0,
        that round must also have found no better path: nothing changes any more.
        """
        while not self.over():
            arcs, upper = len(self._arcs), self.upper
            for column in [*range(1, len(self._units)), 0]:
                self._probe(self._units[column], column, worthwhile)
            if len(self._arcs) >= (1 - worthwhile) * arcs and (worthwhile or upper == self.upper):
                return

    def solve_dual(self, worthwhile: float) -> None:
        """Maximise the Lagrangian bound by Kelley's cutting planes, probing at each step.

        Arcs are removed when more than the share `worthwhile` of them can be.
        """
        best = float(self.lower)
        while not self.over() and len(self._tried) < _MAX_CUTS:
            cuts = np.array(self._cuts)
            excess = cuts[:, 1:] - (self._limits - self._start)[1:]
            master = best_multipliers(cuts[:, 0].astype(float), excess.astype(float))
            if master is None:
                return
            proposal, peak = master
            if self._near_enough(best, peak):
                return
            multipliers = self._whole_numbers(proposal)
            if any((multipliers == iterate.multipliers).all() for iterate in self._tried):
                return
            bound = self._probe(multipliers, 0, worthwhile)
            self._tried.append(_Iterate(bound, multipliers))
            best = max(best, bound)

    def set_labels(self, *, guided: bool) -> None:
        """Close the gap by label setting: plain, or pruned and completed by backward trees."""
        if self.over():
            return
        problem = self.problem
        guides, vias = self._guides(problem, self._graphs, guided=guided)
        found, space = self._search(problem, self._graphs, guides, self.upper, 1)
        if found.label >= 0:
            _, arcs = trace(space.labels, np.array([found.label], np.int32))
            node = int(space.labels[found.label]["node"])
            self._offer(np.append(arcs, follow(vias[found.tree], problem.head, node)))
        if found.ends:
            self._offer(trace(space.labels, space.ends[:1])[1])
        self.lower = max(self.lower, found.lower)

    def several(self, wanted: int, *, guided: bool) -> list[Int32s]:
        """Return up to `wanted` cheap paths of the whole problem, the proved optimum first."""
        assert self.best is not None
        guides, _ = self._guides(self._whole, self._whole_graphs, guided=guided)
        guides = guides._replace(slack=guides.slack[:0])
        found, space = self._search(
            self._whole, self._whole_graphs, guides, int(self._totals[0]) + 1, wanted
        )
        first, arcs = trace(space.labels, space.ends[: found.ends])
        paths = np.split(arcs, first[1:])[:-1]
        return [self.best, *(path for path in paths if not np.array_equal(path, self.best))][
            :wanted
        ]

    def _near_enough(self, bound: float, peak: float) -> bool:
        """Return whether a dual that is at most `peak` can close little more of the gap."""
        gap = 1.0 if self.best is None else self.upper - bound
        return peak - bound <= _DUAL_TOLERANCE * min(gap, _WIDEST_GAP * bound + 1)

    def _radius(self, multipliers: Int64s) -> int:
        """Return the most that a feasible path may weigh, if it is to beat the best."""
        room = self._limits - self._start
        room[0] = self.upper - 1
        return int(multipliers @ room)

    def _whole_numbers(self, multipliers: Floats) -> Int64s:
        """Scale multipliers as finely as keeps every weighted total within `MAX_TOTAL`."""
        real = np.append(1.0, multipliers)
        scale = min(_FINEST, MAX_TOTAL / float(real @ (self._totals + 1)))
        whole: Int64s = (real * (np.floor(scale) if scale >= 1 else scale)).astype(np.int64)
        whole[0] = max(whole[0], 1)
        return whole

    def _grow(
        self, graph: Graph, weight: Int64s, seeds: Int32s, floor: Int64s, radius: int
    ) -> Tree:
        self.trees += 1
        return dijkstra(
            graph, weight, Growth(seeds, floor=floor, radius=radius), self._budget.control
        )

    def _grow_back(
        self, problem: ResourceProblem, graphs: Graphs, multipliers: Int64s, radius: int
    ) -> Tree:
        weight = weigh(problem.use, multipliers, graphs.backward.arc)
        return self._grow(graphs.backward, weight, problem.targets, NOTHING, radius)

    def _probe(self, multipliers: Int64s, resource: int, worthwhile: float) -> float:
        """Use the lightest path under one weight for a cut and both bounds, and then `_reduce`.

        `resource` is the weight's column, or 0 if the cost has a part in it. Returns the lower
        bound on the cost that the weight gives.
        """
        if self.over():
            return 0.0
        problem, radius = self.problem, self._radius(multipliers)
        back = self._grow_back(problem, self._graphs, multipliers, radius)
        if self.over():
            return 0.0
        spare, unit, bound = radius - int(back.cost[problem.source]), int(multipliers[0]), 0.0
        if spare < 0:
            self.lower = self.upper
            return float(self.upper)
        if unit:
            bound = self.upper - 1 - spare / unit
            self.lower = max(self.lower, self.upper - 1 - spare // unit)
        lightest = follow(back.via, problem.head, problem.source)
        self._cuts.append(problem.use[lightest].sum(axis=0))
        if is_feasible(problem, lightest):
            self._offer(lightest)
        if not self.over():
            self._reduce(multipliers, back, resource, worthwhile)
        return bound

    def _reduce(self, multipliers: Int64s, back: Tree, resource: int, worthwhile: float) -> None:
        """Join a forward tree to a backward one, for a better path and the arcs that can go."""
        problem, forward = self.problem, self._graphs.forward
        weight = weigh(problem.use, multipliers, forward.arc)
        source, radius = np.array([problem.source], np.int32), self._radius(multipliers)
        tree = self._grow(forward, weight, source, back.cost, radius)
        if self.over():
            return
        slack = np.empty_like(problem.latest)
        complete(problem, back, tree.cost, slack)
        cost, arc = best_join(problem, forward, tree, slack)
        if cost < self.upper:
            before = follow(tree.via, problem.tail, int(problem.tail[arc]))[::-1]
            after = follow(back.via, problem.head, int(problem.head[arc]))
            self._offer(np.concatenate([before, np.array([arc], np.int32), after]))
            self._cuts.append(self._whole.use[self.best].sum(axis=0))
        if self.over():
            return
        keep = np.zeros(len(self._arcs), np.bool_)
        radius = self._radius(multipliers)  # a better path has narrowed it
        survivors(problem, forward, tree, weight, back.cost, radius, resource, keep)
        if np.count_nonzero(keep) < (1 - worthwhile) * len(keep):
            kept = np.flatnonzero(keep)
            self.problem, self._arcs = restrict(problem, kept), self._arcs[kept]
            self._graphs = both_ways(self.problem)

    def _offer(self, walk: Int32s) -> None:
        """Keep a feasible walk of the present problem if it is the best so far."""
        whole = self._whole
        arcs = self._arcs[walk]
        if not self._renewed:
            arcs = simple_path(arcs, whole.tail, whole.head, whole.targets)
        cost = int(whole.use[arcs, 0].sum())
        if cost < self.upper:
            self.best, self.upper = arcs, cost

    def _guides(
        self, problem: ResourceProblem, graphs: Graphs, *, guided: bool
    ) -> tuple[Guides, list[Int32s]]:
        """Return the guides for a label search, and each one's `Tree.via`."""
        ranked = sorted(self._tried, key=lambda iterate: -iterate.bound)[:_LAGRANGIAN_GUIDES]
        rows = [iterate.multipliers for iterate in ranked] + [self._units[0]] if guided else []
        nodes, columns = problem.latest.shape
        guides = Guides(
            np.array(rows, np.int64).reshape(-1, columns),
            np.empty((nodes, len(rows)), np.int64),
            np.empty((0 if self._renewed else len(rows), nodes, columns), np.int64),
            problem.latest.copy(),
        )
        vias = []
        for column in range(1, columns if guided else 0):
            latest = guides.latest[:, column]
            np.minimum(latest, self._latest_to_go_on(problem, graphs, column), out=latest)
        for at, multipliers in enumerate(rows):
            back = self._grow_back(problem, graphs, multipliers, INFINITE)
            if not self._renewed:
                complete(problem, back, back.cost, guides.slack[at])
            floors = back.cost - multipliers[1:] @ self._limits[1:]
            guides.floors[:, at] = np.where(back.cost < INFINITE, floors, INFINITE)
            vias.append(back.via)
        return guides, vias

    def _latest_to_go_on(self, problem: ResourceProblem, graphs: Graphs, column: int) -> Int64s:
        """Return per node the most of a resource with which a target or a renewal is in reach."""
        if column not in self._renewed:
            limit = int(self._limits[column])
            return limit - self._grow_back(problem, graphs, self._units[column], limit).cost
        self.trees += 1
        use = weigh(problem.use, self._units[column], graphs.backward.arc)
        least, targets = -problem.latest[:, column], problem.targets
        return -least_values(graphs.backward, use, targets, least[targets], least)

    def _search(
        self, problem: ResourceProblem, graphs: Graphs, guides: Guides, upper: int, wanted: int
    ) -> tuple[Found, Workspace]:
        nodes, columns = problem.latest.shape
        space = new_workspace(nodes, columns, columns, self._budget.limits.max_labels)
        is_target = np.zeros(nodes, np.bool_)
        is_target[problem.targets] = True
        if self._budget.halted:  # the guides may be unfinished
            found = Found(HALTED, 0, 0, 0, -1, -1)
        else:
            found = set_labels(
                problem,
                graphs.forward,
                guides,
                is_target,
                upper,
                wanted,
                space,
                self._budget.control,
            )
        self.labels += found.made
        self.outcome = found.outcome
        return found, space

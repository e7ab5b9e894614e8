"""The default method: a relaxation that is tightened only where its cheapest paths are flawed.

The first search lets paths go round and enforces one resource at most. Each next one runs the other
way, forbids the cycles and enforces the resources that the last one's paths broke, and keeps a
label only if one of the last one's completes it into a path worth finding. So searches grow
stricter while the graph shrinks. Heuristic searches in between find feasible paths early.

The outline is that of Boland and Dumitrescu's slide "The general state-space augmenting algorithm",
with the ng-routes of Baldacci, Mingozzi and Roberti (2011) as the relaxation. The numbers below
decide only how soon the bounds meet, never where.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.network.weights import INFINITE, MAX_TOTAL
from roadfront.search.base.resources import ResourceProblem, add_resource, select_resources
from roadfront.search.elementary.labelling import Rules, Workspace
from roadfront.search.elementary.memory import Neighbourhoods
from roadfront.search.elementary.penalties import Penalties
from roadfront.search.elementary.problem import is_sparse, orient
from roadfront.search.elementary.rounds import Round, Solver
from roadfront.search.elementary.settling_order import natural_order


class _Tuning(NamedTuple):
    """The settings for one kind of graph.

    Attributes:
        active: How many resources the first search enforces.
        max_repeats: As in `Rules`.
        flaws: How many flawed paths each search learns from.
        patience: As in `Neighbourhoods`.
        short: Likewise.
    """

    active: int
    max_repeats: int
    flaws: int
    patience: int
    short: int


_ON_ROADS = _Tuning(active=0, max_repeats=0, flaws=1024, patience=3, short=INFINITE)
"""Negative cycles lie far apart on roads. So a path is given up at its first, many are forbidden
at once, and a place that keeps coming back by new detours is soon remembered everywhere."""
_ON_STOPS = _Tuning(active=1, max_repeats=64, flaws=128, patience=INFINITE, short=3)
"""Among stops, cycles are everywhere, and the scarcest resource is what ends a path. Every
remembered place weakens dominance, so only the shortest cycles are forbidden."""

_MOST_ARCS = 0.75
"""The graph has stopped shrinking if more than this share of its first arcs is left."""
_HUGE_SEARCH = 50_000
"""Refinement has then stalled if a search settles more labels than this."""
_SLOW_ROUNDS = 5
_LARGE_SEARCH, _LABELS_PER_ARC = 10_000, 2
"""After `_SLOW_ROUNDS` rounds, the lesser of these two numbers of labels is enough to stall."""
_NEARLY_ALL_ARCS = 0.95
"""With this share left after slow rounds and a huge search, penalties are tried in any case."""
_REPEATS_TO_BLAME = 0.25
"""If more than this share of a path's visits are repeats, they may be what breaks a resource."""


def refine(solver: Solver, problem: ResourceProblem, arcs: Int32s, cost: Int64s) -> None:
    """Search until the solver's bounds meet or its budget is spent.

    A heuristic search comes first. Each time in a row that one finds no better path, the next
    waits for one more relaxed search that proves a bound.
    """
    refinement = _Refinement(solver, problem, arcs, cost)
    wait = failures = 0
    while True:
        if wait <= 0 and not refinement.is_tuning_penalties:
            before = solver.upper_bound
            refinement.search(heuristic=True)
            if solver.is_over:
                return
            failures = 0 if solver.upper_bound < before else failures + 1
            wait = failures + 1
        found = refinement.search(heuristic=False)
        if solver.is_over:
            return
        refinement.tighten(found)
        if found.proves_bound:
            wait -= 1


class _Refinement:
    """The relaxation as it stands, and the last search that bounds the next."""

    def __init__(
        self, solver: Solver, problem: ResourceProblem, arcs: Int32s, cost: Int64s
    ) -> None:
        self._solver, self._problem, self._arcs, self._cost = solver, problem, arcs, cost
        self._first_arcs, self._rounds = len(arcs), 0
        self._sparse = is_sparse(problem, arcs)
        self._tuning = tuning = _ON_ROADS if self._sparse else _ON_STOPS
        # The relaxation: which cycles are forbidden, and how many resources are enforced.
        self._neighbourhoods = Neighbourhoods(
            problem.place, patience=tuning.patience, short=tuning.short
        )
        self._active = tuning.active
        # The penalties once they are in use, and where the cost then is among the resources.
        self._penalties: Penalties | None = None
        self._cost_column = -1
        # The last search that proved a bound, and the direction of the next.
        self._opposite: Workspace | None = None
        self._opposite_penalties = np.zeros(len(problem.place), np.int64)
        self._backward = False

    @property
    def is_tuning_penalties(self) -> bool:
        """Whether penalties are in use and still far from right."""
        return self._penalties is not None and self._penalties.are_rough

    def search(self, *, heuristic: bool) -> Round:
        """Run one search in the relaxation."""
        problem, cost = self._problem, self._cost
        rules = Rules(0, heuristic, self._tuning.max_repeats)
        if self._penalties is not None:
            penalties = self._penalties.amounts
            cost = cost + penalties[problem.place[problem.head]]
            allowance = int(np.maximum(penalties, self._opposite_penalties).sum())
            rules = rules._replace(penalties=penalties, allowance=allowance)
            problem.latest[problem.sink, self._cost_column] = self._solver.upper_bound - 1
        side = orient(problem, cost, self._arcs, self._backward)
        return self._solver.search(
            side,
            self._neighbourhoods.memory,
            rules._replace(order=natural_order(side, self._active)),
            active=self._active,
            flaws=1 if heuristic else self._tuning.flaws,
            opposite=self._opposite,
            backward=self._backward,
        )

    def tighten(self, found: Round) -> None:
        """Learn from a relaxed search that has left the bounds apart."""
        self._rounds += 1
        self._reverse(found)
        self._enforce_broken_resource(found)
        if self._penalties is None and self._has_stalled(found):
            self._start_penalties(found)
        self._adjust_penalties(found)
        self._forbid_cycles(found)

    def _reverse(self, found: Round) -> None:
        """If a search has proved a bound, keep its useful arcs and search against its labels."""
        if found.useful is None:
            return
        self._arcs, self._opposite = found.useful, found.space
        self._backward = not self._backward
        if self._penalties is not None:
            self._opposite_penalties = self._penalties.amounts

    def _enforce_broken_resource(self, found: Round) -> None:
        """Activate a resource that the cheapest path breaks, unless its cycles may be to blame."""
        order = list(range(self._problem.use.shape[1]))
        broken = [each for each in order if found.state[1 + each] == INFINITE]
        places = self._problem.place[found.flawed[0]].tolist()
        repeats = len(places) - len(set(places))
        if not broken or repeats > _REPEATS_TO_BLAME * len(places):
            return
        if broken[0] == self._cost_column and self._penalties is not None:
            gap = self._solver.upper_bound - self._solver.lower_bound
            if repeats or not self._penalties.are_final(gap):
                return
        order.insert(self._active, order.pop(broken[0]))
        self._problem, self._active = select_resources(self._problem, order), self._active + 1
        if self._penalties is not None:
            self._cost_column = order.index(self._cost_column)

    def _has_stalled(self, found: Round) -> bool:
        """Return whether searches among stops are large while the graph hardly shrinks."""
        many = _HUGE_SEARCH
        if self._rounds >= _SLOW_ROUNDS:
            many = min(_LARGE_SEARCH, _LABELS_PER_ARC * self._first_arcs)
        kept = len(self._arcs) > _MOST_ARCS * self._first_arcs
        return not self._sparse and kept and found.settled > many

    def _start_penalties(self, found: Round) -> None:
        """Bring in penalties if they promise to help or nothing else does.

        A path that skips penalised places looks cheaper than it is. So the true cost becomes one
        more resource, whose limit is just under the best cost. When only such paths keep the bounds
        apart, they break that resource, and it is enforced like any other.
        """
        problem = self._problem
        penalties = Penalties(problem, self._arcs, self._cost)
        stuck = (
            self._rounds >= _SLOW_ROUNDS
            and found.settled > _HUGE_SEARCH
            and len(self._arcs) > _NEARLY_ALL_ARCS * self._first_arcs
        )
        if not stuck and not penalties.would_help(found.flawed):
            return
        latest = np.full(len(problem.place), 2 * MAX_TOTAL)
        earliest = np.where(np.arange(len(latest)) == problem.source, 0, -latest)
        self._problem = add_resource(problem, self._cost, earliest, latest)
        self._penalties, self._cost_column = penalties, problem.use.shape[1]
        self._opposite = None  # its labels have no column for the new resource

    def _adjust_penalties(self, found: Round) -> None:
        """Take a subgradient step, until the penalties are tuned and the cost is enforced."""
        cost_is_relaxed = self._cost_column >= self._active
        if self._penalties is not None and (self.is_tuning_penalties or cost_is_relaxed):
            cost, upper_bound = int(found.state[0]), self._solver.upper_bound
            self._penalties.adjust(found.flawed, cost, upper_bound, proved=found.proves_bound)

    def _forbid_cycles(self, found: Round) -> None:
        """Grow the neighbourhoods, unless penalties may yet remove the cycles without that."""
        if found.proves_bound and self.is_tuning_penalties:
            return
        paths = found.flawed
        if self._sparse and not found.proves_bound:
            paths = [self._last_cycle(path) for path in paths]
        self._neighbourhoods.forbid(paths)

    def _last_cycle(self, path: Int32s) -> Int32s:
        """Return the cycle at which a path was given up: only its negative arc is worth a bit."""
        places = self._problem.place[path]
        visits = np.flatnonzero(places == places[-1])
        return path[visits[-2] :] if len(visits) > 1 else path

"""What the searches for one answer share: their arrays, the best paths and the bounds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.search.base.budget import DONE, TOO_MANY_LABELS, Budget
from roadfront.search.base.heap import ENTRY
from roadfront.search.base.paths import trace
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.elementary.completion import new_completions
from roadfront.search.elementary.labelling import (
    CYCLING,
    VISIT,
    Findings,
    Rules,
    Workspace,
    set_labels,
)
from roadfront.search.elementary.labels import LABEL, Labels
from roadfront.search.elementary.list_store import FIELDS, ITEMS_PER_LABEL, SPAN, Lists
from roadfront.search.elementary.memory import Memory
from roadfront.search.elementary.prefix_tree import TreeStyle, new_trees
from roadfront.search.elementary.problem import Side, cost_range
from roadfront.search.elementary.settling_order import LOOKAHEAD
from roadfront.search.elementary.shortlist import new_shortlist

_LEAST_ROOM, _ROOM_PER_ARC, _MOST_FIRST_ROOM = 5_000, 4, 1_000_000
"""The first search has room for some labels and a few more per arc, up to a most."""
_GROWTH = 8
"""A search that runs out of room starts again with this many times as much, so that few do."""
_CROWDED = 3
"""The next search gets more room in advance if this many times the last one's would not fit."""
_WORDS_PER_LABEL = 8
"""A label with a longer row than this counts as several towards the limit on labels."""
_NO_LISTS = Lists(np.empty(0, SPAN), np.empty((FIELDS, 0), np.int64))


class Round(NamedTuple):
    """One search that has run.

    Attributes:
        space: Its labels and their store.
        flawed: The nodes after the source of the cheapest paths that keep the bounds apart.
        ends: The last label of each of those.
        state: The row of the first, which is the cheapest.
        useful: The arcs that a path worth finding may take; None if the search proves nothing.
        settled: How many labels it settled.
    """

    space: Workspace
    flawed: list[Int32s]
    ends: list[int]
    state: Int64s
    useful: Int32s | None
    settled: int

    @property
    def proves_bound(self) -> bool:
        """Whether the search solved its relaxation, so that its cheapest path is a lower bound."""
        return self.useful is not None


class _Buffers(NamedTuple):
    records: Records
    words: Int64s
    items: Int64s
    heap: Records


class Solver:
    """The searches on one problem with one set of costs.

    Attributes:
        outcome: `DONE`, or why the last search was cut short.
        lower_bound: A cost that no feasible path is below.
        rounds: How many searches have run.
        settled: How many labels they have settled.
    """

    def __init__(
        self,
        problem: ResourceProblem,
        arcs: Int32s,
        cost: Int64s,
        max_paths: int,
        budget: Budget,
        below: int | None = None,
    ) -> None:
        """With `below`, only paths that cost less count, and any `max_paths` of them will do."""
        self.budget = budget
        self._floor, most = cost_range(problem, cost, arcs)
        self._any_will_do = below is not None
        ceiling = most + 1 if below is None else min(max(below, self._floor), most + 1)
        self._best = new_shortlist(max_paths, ceiling)
        self._paths: dict[int, Int32s] = {}
        self._rooms: list[_Buffers] = []
        self._size = min(_LEAST_ROOM + _ROOM_PER_ARC * len(arcs), _MOST_FIRST_ROOM)
        self.outcome, self.lower_bound, self.rounds, self.settled = DONE, self._floor, 0, 0

    @property
    def upper_bound(self) -> int:
        """The best path's cost; if there is none, more than that of any path that counts."""
        return int(self._best["cost"][0])

    @property
    def has_enough(self) -> bool:
        """Whether any paths below some cost will do, and as many are found as were asked for."""
        return self._any_will_do and len(self._paths) == len(self._best)

    @property
    def is_over(self) -> bool:
        """Whether the bounds have met, there are enough paths, or the budget is spent."""
        return self.lower_bound >= self.upper_bound or self.has_enough or self.outcome != DONE

    @property
    def paths(self) -> list[Int32s]:
        """The arcs of the best paths, the cheapest first."""
        return list(self._paths.values())

    def look_below(self, ceiling: int) -> None:
        """Before any search, settle for the cheapest of the paths that cost less than `ceiling`."""
        self._best["cost"] = min(self.upper_bound, ceiling)

    def search(
        self,
        side: Side,
        memory: Memory,
        rules: Rules,
        *,
        active: int,
        flaws: int = 1,
        opposite: Workspace | None = None,
        backward: bool = False,
        trees: TreeStyle | None = None,
    ) -> Round:
        """Run one search, and take its paths and its bound.

        Args:
            side: The graph to search.
            memory: What labels remember.
            rules: How the search runs.
            active: How many resources count in dominance.
            flaws: How many flawed paths to report at most.
            opposite: The last search that proved something, which ran in the other direction.
                The labels of any other earlier search are overwritten.
            backward: Whether `side` runs from the problem's sink to its source.
            trees: How to store labels in prefix trees; None for lists.
        """
        penalties = int(rules.penalties.sum())
        width = _row_width(side, memory)
        words = max(width, _WORDS_PER_LABEL)
        most = self.budget.limits.max_labels * _WORDS_PER_LABEL // words
        most = min(max(most, 1), np.iinfo(np.int32).max)
        values = (
            (int(side.earliest[:, 0].min()), int(side.latest[:, 0].max())) if active else (0, 0)
        )
        while True:
            size = min(self._size * _WORDS_PER_LABEL // words, most)
            space = _new_space(self._room(size, width, opposite), side, memory, active, trees)
            known = (opposite.labels, opposite.lists) if opposite else (space.labels, _NO_LISTS)
            completions = new_completions(len(side.place), values, self._floor, *known)
            relaxed = new_shortlist(flaws, self.upper_bound + penalties)
            unmarked = np.zeros(len(side.cost), np.bool_)
            findings = Findings(self._best, relaxed, unmarked, self._any_will_do)
            self.outcome, settled = set_labels(
                side, memory, completions, rules, space, findings, self.budget.control
            )
            self._keep_paths(side, space.labels, backward)
            if self.outcome != TOO_MANY_LABELS or size == most or self.has_enough:
                break
            self._size *= _GROWTH
        self.rounds += 1
        self.settled += settled
        if _CROWDED * settled > self._size:
            self._size = _GROWTH * settled
        least, useful = int(relaxed["cost"][0]), None
        if self.outcome == DONE and not rules.heuristic and least != CYCLING:
            self.lower_bound = min(max(self.lower_bound, least - penalties), self.upper_bound)
            useful = side.graph.arc[findings.useful]
        labels = relaxed["label"][relaxed["cost"] < self.upper_bound + penalties].tolist()
        flawed = _along_paths(space.labels, labels, side.graph.head)
        state = space.labels.rows[labels[0] if labels else 0]
        return Round(space, flawed, labels, state, useful, settled)

    def _room(self, size: int, width: int, opposite: Workspace | None) -> _Buffers:
        """Return arrays that the opposite search is not in. Used ones save page faults."""
        held = [room for room in self._rooms if opposite and room.items is opposite.lists.items]
        spare = [room for room in self._rooms if not held or room is not held[0]]
        if spare and len(spare[0].heap) >= size and len(spare[0].words) >= size * width:
            room = spare[0]
        else:
            room = _Buffers(
                np.empty(size, LABEL),
                np.empty(size * max(width, _WORDS_PER_LABEL), np.int64),
                np.empty((FIELDS, size * ITEMS_PER_LABEL), np.int64),
                np.empty(size, ENTRY),
            )
        self._rooms = [*held, room]
        return room._replace(words=room.words[: size * width])

    def _keep_paths(self, side: Side, labels: Labels, backward: bool) -> None:
        """Write out the paths that a search has listed, before its labels are overwritten."""
        listed = self._best[self._best["kind"] >= 0]
        kinds, ends = listed["kind"].tolist(), listed["label"].tolist()
        traced = iter(_along_paths(labels, [end for end in ends if end >= 0], side.graph.arc))
        paths = {}
        for kind, label in zip(kinds, ends, strict=True):
            if label < 0:  # an earlier search found it
                paths[kind] = self._paths[kind]
            else:
                arcs = next(traced)
                paths[kind] = arcs[::-1] if backward else arcs
        self._paths = paths
        self._best["label"] = -1


def _along_paths(labels: Labels, ends: list[int], values: Int32s) -> list[Int32s]:
    """Return, for each of some labels, the `values` of the slots along its path."""
    first, slots = trace(labels.records, np.array(ends, np.int32))
    along = values[slots]
    return [along[start:end] for start, end in pairwise(first.tolist())]


def _row_width(side: Side, memory: Memory) -> int:
    return 1 + int(side.use.shape[1]) + len(memory.everywhere)


def _new_space(
    room: _Buffers, side: Side, memory: Memory, active: int, style: TreeStyle | None
) -> Workspace:
    nodes, width = len(side.place), _row_width(side, memory)
    rows = room.words.reshape(-1, width)
    trees = new_trees(style, nodes, rows, memory.departures)
    visits = np.empty(nodes, VISIT)
    visits[:] = np.iinfo(np.int32).max, -1
    labels = Labels(room.records, rows, active, 1 + side.use.shape[1])
    lists = Lists(np.zeros(nodes + 1, SPAN), room.items)
    here, state, mirror = np.zeros((3, width), np.int64)
    lookahead = np.empty(nodes, LOOKAHEAD)
    return Workspace(labels, lists, trees, room.heap, visits, lookahead, here, state, mirror)

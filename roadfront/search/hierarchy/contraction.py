"""Building a Pareto contraction hierarchy.

Nodes are removed, and shortcuts keep the fronts between those that remain. Contraction hierarchies
are due to Geisberger, Sanders, Schultes and Delling (2008). For two costs, see Storandt (2012) and
Zhang et al. (2023).
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np

from roadfront.arrays import Int32s
from roadfront.machine import core_count
from roadfront.search.base.budget import DONE, HALTED, Budget
from roadfront.search.base.graph import CostGraph
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.overlay import OUT, arc_lists, repacked
from roadfront.search.hierarchy.ranking import finish, new_ranking
from roadfront.search.hierarchy.rounds import (
    FOUND,
    NEVER,
    RATING,
    Round,
    apply_round,
    independent,
    likely_priorities,
    search_round,
)
from roadfront.search.hierarchy.witnesses import new_witness

# Work is counted in steps of about one arc looked at, not in seconds, so that a network gets the
# same hierarchy on any machine. None of these numbers bears on the answers.
_WITNESS_LABELS = 300
"""When a witness search gives up. Less makes it quicker, but leaves more needless shortcuts."""
_ROUND_SHARE = 0.15
"""The share of the remaining nodes, by priority, that a round chooses from. More would make the
order cruder, and less would leave the threads too little to share."""
_LEEWAY = 700
"""A node still goes if its new priority is this little above the round's, which saves a search."""
_STAGE_SHARE = 0.2
"""Whether contraction still pays is judged each time that this share of the nodes has gone."""
_SMALL_STAGE_WORK = 6_000_000
"""A stage of less work than this, some hundredths of a second, always counts as worthwhile."""

# What a sweep costs in the core, from a profile of it.
_ARCS_PER_NODE = 50
"""Forming a node's front costs as much as ruling out this many arcs."""
_LABELS_PER_STEP = 20
"""Ruling out an arc takes one step, and one more for every this many labels in a front."""

_STAYS = np.iinfo(np.int32).max


def contract(
    graph: CostGraph,
    budget: Budget,
    rows: int,
    front_size: Callable[[CostGraph], float],
    progress: Callable[[int, int], object] | None = None,
    witness_labels: int = _WITNESS_LABELS,
) -> Hierarchy:
    """Contract a graph, on all cores, for as long as that saves more work than it takes.

    Args:
        graph: The graph.
        budget: Stops it.
        rows: How many sweeps the hierarchy is for.
        front_size: Measures the mean size of a front in the graph that remains.
        progress: Called with (nodes contracted, all nodes) after each round.
        witness_labels: When a witness search gives up.
    """
    with Contraction(graph, budget, witness_labels) as contraction:
        nodes = len(contraction.remaining)
        labels = cache(partial(_front_size, contraction, front_size))
        has_more = True
        while has_more:
            work, size = contraction.work, contraction.core_size
            goal = (1 - _STAGE_SHARE) * len(contraction.remaining)
            while (has_more := contraction.round()) and len(contraction.remaining) > goal:
                if progress:
                    progress(nodes - len(contraction.remaining), nodes)
            spent, saved = contraction.work - work, rows * (size - contraction.core_size)
            # Fronts are measured only once their size could tip the balance.
            if spent > max(saved, _SMALL_STAGE_WORK) and (
                saved <= 0 or spent > saved * (1 + labels() / _LABELS_PER_STEP)
            ):
                break
    ranking = contraction.ranking
    del contraction, labels  # whose workspaces are large
    return finish(ranking)


def _front_size(contraction: "Contraction", measure: Callable[[CostGraph], float]) -> float:
    return measure(contraction.remaining_graph())


class Contraction:
    """A graph that is contracted round by round, within a ``with`` block.

    Attributes:
        ranking: The hierarchy so far.
        remaining: The nodes that have not gone.
    """

    def __init__(
        self, graph: CostGraph, budget: Budget, witness_labels: int = _WITNESS_LABELS
    ) -> None:
        self._budget, self._threads = budget, ThreadPoolExecutor(core_count())
        self.ranking = new_ranking(graph, budget)
        nodes = len(self.ranking.rank)
        self.remaining = np.arange(nodes, dtype=np.int32)
        self._ratings, self._is_blocked = np.zeros(nodes, RATING), np.empty(nodes, np.bool_)
        self._departure = np.full(nodes, _STAYS, np.int32)
        witnesses = [
            new_witness(graph, witness_labels, self._departure) for _ in range(core_count())
        ]
        room = witnesses[0].shortcuts
        self._shortcuts = np.empty((len(witnesses), len(room)), room.dtype)
        self._witnesses = [
            witness._replace(shortcuts=row)
            for witness, row in zip(witnesses, self._shortcuts, strict=True)
        ]

    def __enter__(self) -> "Contraction":
        self._search(self.remaining, -1)  # rates every node, and lets none go
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False)

    @property
    def work(self) -> int:
        """The steps of work in all witness searches so far."""
        return sum(int(witness.work[0]) for witness in self._witnesses)

    @property
    def core_size(self) -> int:
        """The size of what remains, counted in arcs, as it bears on a sweep."""
        return _ARCS_PER_NODE * len(self.remaining) + int(self.ranking.overlay.tally[0]["arcs"])

    def remaining_graph(self) -> CostGraph:
        """Return what remains, with its nodes numbered from 0."""
        lists = arc_lists(self.ranking.overlay, self.remaining, OUT)
        head = np.searchsorted(self.remaining, lists.graph.head).astype(np.int32)
        return lists._replace(graph=lists.graph._replace(head=head))

    def round(self, most_nodes: int = NEVER) -> bool:
        """Contract some nodes, up to `most_nodes` in all. Return whether more can follow."""
        nodes, ranking = self.remaining, self.ranking
        priority = likely_priorities(ranking.overlay, self._ratings, nodes)
        if priority.min(initial=NEVER) >= NEVER:
            return False
        place = int(_ROUND_SHARE * len(nodes))
        most = min(int(np.partition(priority, place)[place]), NEVER - 1)
        chosen = independent(ranking.overlay, nodes[priority <= most], self._is_blocked)
        self._departure[chosen] = np.arange(len(chosen))
        work = self._search(chosen, min(most + _LEEWAY, NEVER - 1))
        self._departure[chosen] = _STAYS
        has_room = apply_round(ranking, work, self._shortcuts, most_nodes)
        self.remaining = nodes[ranking.rank[nodes] < 0]
        self.ranking = ranking._replace(overlay=repacked(ranking.overlay))
        return has_room or (
            self.ranking.overlay is not ranking.overlay and len(self.remaining) < len(nodes)
        )

    def _search(self, nodes: Int32s, most_priority: int) -> Round:
        work = Round(nodes, np.empty(len(nodes), FOUND), most_priority, np.zeros(1, np.int64))

        def search(thread: int) -> None:
            witness, control = self._witnesses[thread], self._budget.control
            search_round(self.ranking, self._ratings, work, thread, witness, control)

        list(self._threads.map(search, range(min(len(self._witnesses), len(nodes)))))
        self._budget.check(HALTED if self._budget.halted else DONE)
        return work

"""How a multigraph's rows get computed: in which batches, and when to contract the network.

The library's threads and the service's worker processes all run `RowLoop`. They differ only in
their `Work`, which says where work items come from and where rows go. A work item is a source,
given by its index in `Spec.sources`.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Protocol

import numpy as np

from roadfront.deadlines import Deadline
from roadfront.hierarchies import road_graph
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.computing.terminal_arcs import job_area, job_roads, join_terminals
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget, HaltedError
from roadfront.search.base.dijkstra import Growth, dijkstra

_BATCH_SECONDS = 0.05
"""How long a batch should take: long beside an exchange with Redis, but little to lose."""
_BATCH_OVERRUN = 2
"""A batch is broken off after this many times as long, since the last one's rows were cheaper."""
_BATCH_GROWTH = 16
"""A batch is at most this many times the last, so that few items are held on little evidence."""
_LARGEST_BATCH = 256
"""Bounds the size of one exchange, however cheap the rows are."""
_LABELS_PER_ARC_TO_CONTRACT = 450
"""Contraction takes as long as 100 to 400 labels per arc between junctions, so this is safe."""
_SEARCHES_TO_CONTRACT = 150
"""Rows that cover the network this many times over settle more labels than that on real roads."""
_ROWS_FOR_AN_AREA = 64
"""A row covers most of a job's own area, whose hierarchy then serves its paths and plans too."""


class Work(Protocol):
    """One loop's access to the work that it shares with other loops."""

    @property
    def network(self) -> Network:
        """The spec's network."""

    def exchange(
        self, rows: Mapping[int, Row], search: str, wanted: int
    ) -> tuple[Sequence[int], int]:
        """Hand in the `rows` that a `search` computed, and put back any other work items held.

        Returns:
            Up to `wanted` new work items, and how many are still pending.
        """

    def invite_others(self) -> None:
        """See to it that another loop can take up the pending work items."""

    def has_rivals(self) -> bool:
        """Return whether other work waits for this loop to stop."""

    def find_hierarchy(self) -> bool:
        """Return whether there is a hierarchy by now, which new searches will then use."""

    def contract(self) -> None:
        """Build the hierarchy on all cores, unless another loop is building it."""

    def new_search(self, *, contracts_area: bool) -> RowSearch:
        """Set up a search for the spec's rows. If it `contracts_area`, loops share that work."""


class RowLoop:
    """Computes rows of one spec. It keeps its search and its batch size from run to run.

    Attributes:
        spec: The spec.
        needs_hierarchy: Whether it has found that it should not search without one.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._search: RowSearch | None = None
        self._batch_size = 1
        self.needs_hierarchy = spec.algorithm == "sweep"

    def run(self, work: Work, budget: Budget, seconds: float | None = None) -> None:
        """Compute batches until none is left, or it has had to contract.

        After `seconds` it also gives way to other work. It holds no work item when it returns. The
        caller runs it again while any are pending.
        """
        # Taking items comes before any loading, so that a death while loading counts against them.
        items, pending = work.exchange({}, "", self._batch_size)
        if not items:
            return
        deadline = None
        while items:
            search = self._best_search(work, budget)
            if search is None:
                work.exchange({}, "", 0)
                work.contract()
                return
            if deadline is None:  # setting up does not count, or it could take up every run
                deadline = Deadline(seconds)
                if pending:
                    work.invite_others()
            name = search.name
            rows = self._compute(search, items, pending, budget)
            wanted = 0 if deadline.has_passed and work.has_rivals() else self._batch_size
            items, pending = work.exchange(rows, name, wanted)
        if pending:
            work.invite_others()

    def _best_search(self, work: Work, budget: Budget) -> RowSearch | None:
        """Return the search to use now, changing over as soon as there is a hierarchy.

        There is none while it needs the hierarchy of the whole network.
        """
        if self._search is not None and self._search.is_final:
            return self._search
        network, spec = work.network, self.spec
        if spec.follows_clock(network) or (not spec.closed and work.find_hierarchy()):
            self._search = None
        elif self.needs_hierarchy or (
            not self._search and _is_plainly_large(network, spec, budget)
        ):
            self.needs_hierarchy = True
            if not job_area(network, spec, budget).key:
                return None
            self._search, self._batch_size = work.new_search(contracts_area=True), 1
        if self._search is None:
            self._search, self._batch_size = work.new_search(contracts_area=False), 1
        return self._search

    def _compute(
        self, search: RowSearch, items: Sequence[int], pending: int, budget: Budget
    ) -> dict[int, Row]:
        """Compute a batch, up to any change of search, and size the next by how long it took.

        ``auto`` breaks off once it is clear that it should contract first. On a large network that
        is clear long before the first row has ended.
        """
        name, rows = search.name, dict[int, Row]()
        overrun = Deadline(_BATCH_OVERRUN * _BATCH_SECONDS)
        may_contract = self.spec.algorithm == "auto" and not search.on_hierarchy

        def contraction_pays() -> bool:
            rows_left = pending + len(items) - len(rows)
            # Counting one empty row more keeps a single costly source from deciding alone.
            expected = search.labels_settled / (search.rows_done + 2) * rows_left
            return expected > _LABELS_PER_ARC_TO_CONTRACT * len(search.selection.forward.time)

        try:
            with (
                budget.part(until=contraction_pays) if may_contract else nullcontext(budget) as own
            ):
                for item in items:
                    if may_contract and contraction_pays():
                        raise HaltedError("Contraction comes first.")
                    rows[item] = search.row(self.spec.sources[item], own)
                    if search.name != name or overrun.has_passed:
                        break
        except HaltedError:
            if budget.halted:
                raise
            self.needs_hierarchy = True
        fitting = int(len(rows) * _BATCH_SECONDS / max(overrun.spent, 1e-6))
        self._batch_size = max(1, min(fitting, _BATCH_GROWTH * self._batch_size, _LARGEST_BATCH))
        return rows


def _is_plainly_large(network: Network, spec: Spec, budget: Budget) -> bool:
    """Return whether ``auto`` need not try MDA* at all, to judge by one source's shortest paths."""
    rows = len(spec.sources)
    is_plain = spec.algorithm == "auto" and spec.keep == "all" and not spec.has_deadlines
    if not is_plain or rows < _ROWS_FOR_AN_AREA:
        return False
    area = job_area(network := job_roads(network, spec, budget), spec, budget)
    if area.key or rows < _SEARCHES_TO_CONTRACT:
        return bool(area.key)
    ends, graph = (
        area.joined(join_terminals(network, spec)),
        road_graph(network, spec.objectives, area),
    )
    if not len(ends.entries.head) or not len(ends.exits.tail):
        return False
    growth = Growth(ends.entries.head[[len(ends.entries.head) // 2]])
    costs = dijkstra(graph.graph, graph.outlay, growth, Budget().control).cost
    nearer = np.count_nonzero(costs < np.median(costs[ends.exits.tail]))
    return bool(rows * nearer >= _SEARCHES_TO_CONTRACT * len(costs))

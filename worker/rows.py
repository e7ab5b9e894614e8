"""A multigraph job's work items, rows and hierarchy, as a worker finds them in Redis."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

from roadfront.deadlines import Deadline
from roadfront.multigraph.computing.job_graph import job_graph
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.warnings import tally_rows
from roadfront.network.model import Network
from roadfront.readers.prices import priced
from roadfront.search.base.budget import Budget
from roadfront.service.store.jobs import Job
from roadfront.service.store.row_encoding import encode_row
from roadfront.service.store.store import Store
from worker.contracting import contract
from worker.room import check_room

_AMPLE_SECONDS = 0.5
"""While Redis has ample room for a job, that is checked only so often."""


class StoredWork:
    """The `row_loop.Work` of one time slice.

    Attributes:
        ended: Whether it has stored the job's last row.
        pending: How many work items were left for others when it last asked.
    """

    def __init__(self, store: Store, worker: str, job: Job, spec: Spec, budget: Budget) -> None:
        self._store, self._worker, self._job = store, worker, job
        self._spec, self._budget = spec, budget
        self._next_check = Deadline(0)
        self._sender = ThreadPoolExecutor(1, "sender")
        self._under_way: Future[list[int]] | None = None
        self.ended, self.pending = False, 0

    def close(self) -> None:
        """Wait for any exchange that an error has left under way, lest it lease items later."""
        self._sender.shutdown()

    @cached_property
    def network(self) -> Network:
        """The job's network."""
        return priced(self._store.networks.load(self._job.network), self._spec.prices)

    def exchange(
        self, rows: Mapping[int, Row], search: str, wanted: int
    ) -> tuple[Sequence[int], int]:
        """Store some rows, and lease the next work items.

        While rows come quickly, a batch is leased ahead. Redis then writes one batch to disk while
        this process computes the next.
        """
        under_way, self._under_way = self._under_way, None
        ahead = under_way.result() if under_way else []
        if ahead and wanted > 1:
            self._under_way = self._sender.submit(self._hand_in, rows, search, wanted, ahead)
            return ahead, self.pending
        items = self._hand_in(rows, search, wanted, [])
        if rows and items and 1 < wanted < self.pending:
            self._under_way = self._sender.submit(self._hand_in, {}, search, wanted, items)
        return items, self.pending

    def _hand_in(
        self, rows: Mapping[int, Row], search: str, wanted: int, kept: list[int]
    ) -> list[int]:
        jobs, arguments, spec = self._store.jobs, (self._job.id, self._worker), self._spec
        if rows or kept:
            outputs = {item: encode_row(row) for item, row in rows.items()}
            tallies = {at: tally_rows(spec, [(spec.sources[at], row)]) for at, row in rows.items()}
            lease = jobs.hand_in(*arguments, outputs, search, wanted, tallies, kept)
        else:  # a full Redis still allows this
            lease = jobs.claim(*arguments, wanted)
        if rows and lease.pending and self._next_check.has_passed:
            is_ample = check_room(self._store, self._job.id, spec, list(rows.values()))
            self._next_check = Deadline(_AMPLE_SECONDS if is_ample else 0)
        self.ended |= lease.ended
        self.pending = lease.pending
        return lease.items

    def invite_others(self) -> None:
        """Keep a ticket for the job in the queue."""
        self._store.tickets.ensure(self._job.id)

    def has_rivals(self) -> bool:
        """Return whether another job has a ticket in the queue."""
        return self._store.tickets.has_others(self._job.id)

    def find_hierarchy(self) -> bool:
        """Give the network its stored hierarchy, and return whether there is one."""
        networks, ref = self._store.networks, self._job.network
        return networks.attach_hierarchy(ref, self.network, self._spec.objectives)

    def contract(self) -> None:
        """Build and store the hierarchy, unless another worker is building it."""
        work = self.network, self._spec.objectives, self._budget, len(self._spec.sources)
        contract(self._store, self._worker, self._job, *work)

    def new_search(self, *, contracts_area: bool) -> RowSearch:
        """Set up a search on what `find_hierarchy` found. All processes make the same selection."""
        network, spec, budget = self.network, self._spec, self._budget
        graph = job_graph(network, spec, budget, contracts_area=contracts_area)
        return RowSearch(network, spec, budget, graph)

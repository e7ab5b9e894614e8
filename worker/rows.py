"""A multigraph job's work items, rows, hierarchy and selection, as a worker finds them in Redis."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial

from roadfront.multigraph.computing.row_search import RowSearch, is_thinned
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.warnings import tally_rows
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.service.store.jobs import Job
from roadfront.service.store.row_encoding import encode_row
from roadfront.service.store.store import Store
from worker.contracting import contract
from worker.room import check_room

_SELECTION_WAIT_SECONDS = 0.3
"""After this long, a process that waits for a selection turns to other jobs until it is invited."""
_SOURCES_FOR_A_STOPGAP = 400
"""With fewer, thinning is over before a stopgap has paid for its own selection."""


class StoredWork:
    """The `row_loop.Work` of one time slice.

    Attributes:
        ended: Whether it has stored the job's last row.
        pending: How many work items were left for others when it last asked.
    """

    def __init__(self, store: Store, worker: str, job: Job, spec: Spec, budget: Budget) -> None:
        self._store, self._worker, self._job = store, worker, job
        self._spec, self._budget = spec, budget
        self._hierarchy_id: str | None = None
        self.ended, self.pending = False, 0

    @cached_property
    def network(self) -> Network:
        """The job's network."""
        return self._store.networks.load(self._job.network)

    def exchange(
        self, rows: Mapping[int, Row], search: str, wanted: int
    ) -> tuple[Sequence[int], int]:
        """Store some rows, and lease the next work items."""
        outputs = {item: encode_row(row) for item, row in rows.items()}
        jobs, arguments = self._store.jobs, (self._job.id, self._worker)
        if outputs:
            spec = self._spec
            tallies = {at: tally_rows(spec, [(spec.sources[at], row)]) for at, row in rows.items()}
            lease = jobs.hand_in(*arguments, outputs, search, wanted, tallies)
            if lease.pending:
                check_room(self._store, self._job.id, spec, list(rows.values()))
        else:  # a full Redis still allows this
            lease = jobs.claim(*arguments, wanted)
        self.ended |= lease.ended
        self.pending = lease.pending
        return lease.items, lease.pending

    def invite_others(self) -> None:
        """Keep a ticket for the job in the queue."""
        self._store.tickets.ensure(self._job.id)

    def find_hierarchy(self) -> bool:
        """Give the network its stored hierarchy, and return whether there is one."""
        self._hierarchy_id = self._store.networks.attach_hierarchy(
            self._job.network, self.network, self._spec.objectives
        )
        return self._hierarchy_id is not None

    def contract(self) -> None:
        """Build and store the hierarchy, unless another worker is building it."""
        spec = self._spec
        contract(
            self._store, self._worker, self._job, spec.objectives, self._budget, len(spec.sources)
        )

    def new_search(self, present: RowSearch | None) -> RowSearch | None:
        """Set up a search on what `find_hierarchy` found, or a stopgap while another prepares.

        Under a tolerance there is no stopgap, since paths are replayed on the job's selection.
        A selection that is not thinned is as quick to make as to load, so it is not shared.
        """
        new = partial(RowSearch, self.network, self._spec, self._budget)
        selections, job_id, hierarchy = self._store.selections, self._job.id, self._hierarchy_id
        if hierarchy is None or not is_thinned(self._spec):
            return new()
        if selections.claim(job_id, hierarchy, self._worker):
            search = new()
            selections.add(job_id, hierarchy, search.selection)
            return search
        waits = self._spec.tolerance or len(self._spec.sources) < _SOURCES_FOR_A_STOPGAP
        if selection := selections.wait_for(
            job_id, hierarchy, _SELECTION_WAIT_SECONDS * bool(waits)
        ):
            return new(selection)
        if waits:
            return None
        return present if present and present.on_hierarchy else new(meanwhile=True)

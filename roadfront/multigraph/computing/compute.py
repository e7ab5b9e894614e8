"""Computing a multigraph in this process."""

import threading
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from roadfront.hierarchies import Progress, build_hierarchy, known_hierarchy
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.machine import core_count
from roadfront.multigraph.computing.job_graph import JobGraph, job_graph
from roadfront.multigraph.computing.row_loop import RowLoop
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.computing.terminal_arcs import job_area
from roadfront.multigraph.result import Multigraph, describe_search
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec, make_spec
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.objectives import USUAL_OBJECTIVES
from roadfront.readers.prices import priced
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Terminal
from roadfront.terminals.placing import DEFAULT_MAX_SNAP_DISTANCE, place_terminals

_SOURCES_PER_THREAD = 8
"""Each thread has a workspace of its own, which fewer sources than this would not repay."""


def compute_multigraph(
    network: Network,
    terminals: Sequence[Terminal | Mapping[str, Any]],
    *,
    objectives: Sequence[str] = USUAL_OBJECTIVES,
    sources: Sequence[Id] | None = None,
    targets: Sequence[Id] | None = None,
    algorithm: str = "auto",
    tolerance: float = 0,
    keep: str = "all",
    departure: float | str | None = None,
    prices: Mapping[str, float] | str | None = None,
    closed: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    max_snap_distance: float = DEFAULT_MAX_SNAP_DISTANCE,
    skip_unplaced: bool = False,
    side: str = "any",
    timezone: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Progress | None = None,
    contraction_progress: Progress | None = None,
) -> Multigraph:
    """Compute every efficient path between terminals, on all cores.

    Args:
        network: From `read_network`.
        terminals: `Terminal` objects, or mappings with the same fields.
        objectives: Two attributes with no negative value. Time windows bind ``time``. The
            default is ``distance`` and ``time``, or with `prices`, ``cost`` and ``time``.
        sources: The ids of the terminals to start from; all by default.
        targets: The ids of the terminals to reach; all by default.
        algorithm: ``auto``, ``mda`` or ``sweep``. All give the same cost vectors.
        tolerance: A share such as 0.01. For each efficient path there is then an edge that takes no
            more time and is at most that much longer. The default, 0, is exact.
        keep: ``all``, or ``extremes`` for each pair's shortest and fastest path alone.
        departure: On a network with traffic, when every source leaves: a clock time such as
            ``08:00``, or a number in the unit of ``time``. With ``earliest``, each leaves at its
            own `earliest` plus its `service_time`. Without it, times are the usual ones.
        prices: The price of one unit of some attributes, as for `read_network`. Their sum is this
            multigraph's attribute ``cost``.
        closed: What may not be driven. Each item is ``{"edge": ID}``, ``{"source": NODE,
            "target": NODE}``, or GeoJSON.
        max_snap_distance: How many metres a terminal given as a point may lie from a road.
        skip_unplaced: Leave out, with a warning, each terminal that cannot be placed on the roads.
            A plan then lists it as unassigned.
        side: For each terminal without a `side` of its own: ``any``, ``either`` or ``curb``.
        timezone: The IANA name of the local clock, for times with a zone and for Unix times.
        limits: Bounds on the input and the search.
        progress: Called with (sources done, all sources), from any thread.
        contraction_progress: Called as by `prepare`, if the network gets its hierarchy meanwhile.

    Raises:
        InputError: If the request cannot be answered as it is.
        LimitError: If it, or a search, goes past a limit.
    """
    stops = place_terminals(
        network,
        terminals,
        max_snap_distance=max_snap_distance,
        limits=limits,
        skip_unplaced=skip_unplaced,
        side=side,
        timezone=timezone,
    )
    spec = make_spec(
        network,
        stops,
        objectives=objectives,
        sources=sources,
        targets=targets,
        algorithm=algorithm,
        tolerance=tolerance,
        keep=keep,
        departure=departure,
        prices=prices,
        closed=closed,
    )
    network = priced(network, spec.prices)
    work = _LocalWork(network, spec, Budget(limits), progress, contraction_progress)
    work.finish()
    info = {"units": network.units, **describe_search(spec, work.searches)}
    return Multigraph(spec, work.rows.__getitem__, lambda: network, info, limits)


class _LocalWork:
    """The `row_loop.Work` that this process's threads share, with the rows kept in memory."""

    def __init__(
        self,
        network: Network,
        spec: Spec,
        budget: Budget,
        progress: Progress | None,
        contraction_progress: Progress | None,
    ) -> None:
        self.network, self._spec, self._budget, self._progress = network, spec, budget, progress
        self._contraction_progress = contraction_progress
        self._pending = deque(range(len(spec.sources)))
        self._held: dict[int, list[int]] = {}  # by thread
        self._exchanging = threading.Lock()
        self._setting_up = threading.Lock()
        self._graph: JobGraph | None = None
        self.rows: dict[int, Row] = {}
        self.searches: Counter[str] = Counter()

    def finish(self) -> None:
        if not self.find_hierarchy():  # or each thread would look for the same area
            job_area(
                self.network,
                self._spec,
                self._budget,
                is_timed=self._spec.follows_clock(self.network),
            )
        threads = min(core_count(), 1 + len(self._pending) // _SOURCES_PER_THREAD)
        with ThreadPoolExecutor(threads) as pool:
            try:
                for done in as_completed([pool.submit(self._run) for _ in range(threads)]):
                    done.result()
            finally:  # also on Ctrl-C
                with self._exchanging:
                    self._pending.clear()
                self._budget.halt()

    def _run(self) -> None:
        loop = RowLoop(self._spec)
        while self._pending:
            loop.run(self, self._budget)

    def exchange(
        self, rows: Mapping[int, Row], search: str, wanted: int
    ) -> tuple[Sequence[int], int]:
        """Give one work item at a time: an exchange costs nothing here, and no thread ends late."""
        sources, thread = self._spec.sources, threading.get_ident()
        with self._exchanging:
            self._pending.extendleft(
                each for each in self._held.get(thread, ()) if each not in rows
            )
            for item, row in rows.items():
                self.rows[sources[item]] = row
                self.searches[search] += 1
                if self._progress:
                    self._progress(len(self.rows), len(sources))
            self._held[thread] = [self._pending.popleft()] if wanted and self._pending else []
            return self._held[thread], len(self._pending)

    def invite_others(self) -> None:
        """Do nothing, since every thread is at work already."""

    def has_rivals(self) -> bool:
        return False

    def find_hierarchy(self) -> bool:
        return not self._spec.closed and bool(known_hierarchy(self.network, self._spec.objectives))

    def contract(self) -> None:
        with self._setting_up:  # the other threads sleep here until it is built
            if not self.find_hierarchy():
                objectives, rows = self._spec.objectives, len(self._spec.sources)
                progress = self._contraction_progress
                build_hierarchy(self.network, objectives, self._budget, rows, progress)

    def new_search(self, *, contracts_area: bool) -> RowSearch:
        network, spec, budget = self.network, self._spec, self._budget
        with self._setting_up:  # so that indexes and the selection are built only once
            graph, progress = self._graph, self._contraction_progress
            if not graph or (not graph.is_contracted and (contracts_area or self.find_hierarchy())):
                graph = job_graph(
                    network, spec, budget, contracts_area=contracts_area, progress=progress
                )
            self._graph = graph
        return RowSearch(network, spec, budget, graph)

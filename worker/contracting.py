"""Building a network's hierarchy in one worker process, for all the jobs that wait for it."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress

from redis.exceptions import RedisError

from roadfront.hierarchies import Progress, build_hierarchy
from roadfront.machine import give_memory_back
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.service.store.jobs import Job
from roadfront.service.store.shelves import let_go
from roadfront.service.store.store import Store

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.2
"""The least time between two reports of progress, each of which Redis writes to disk."""


def contract(
    store: Store,
    worker: str,
    job: Job,
    network: Network,
    objectives: Sequence[str],
    budget: Budget,
    rows: int = 0,
) -> None:
    """Build and store a hierarchy for so many `rows`, unless another worker is building it.

    Either way the job, of which the worker must hold nothing, waits. It gets no ticket until the
    builder stops.
    """
    networks, ref = store.networks, job.network
    key = ref.hierarchy_key(objectives, network.prices)
    if not networks.start_building(key, worker, job.id, len(network.arcs.junction)):
        return
    try:
        if not networks.attach_hierarchy(ref, network, objectives):
            start, progress = time.monotonic(), _reporter(store, network.keeper(()), key)
            built = build_hierarchy(network, objectives, budget, rows, progress)
            networks.add_hierarchy(ref, network, objectives, built)
            seconds, core = round(time.monotonic() - start, 2), len(built.rank) - built.core
            del built  # the network now has the one in its files
            give_memory_back()
            about = {"job": job.id, "network": ref.id, "seconds": seconds, "core": core}
            logger.info("Hierarchy built.", extra=about)
    finally:
        waiting = networks.stop_building(key, worker, job.id)
        with suppress(RedisError):  # upkeep gives them tickets too, though later
            for job_id, tickets in waiting.items():
                store.tickets.issue(job_id, tickets)


def _reporter(store: Store, network: Network, key: str) -> Progress:
    due = time.monotonic() + _REPORT_SECONDS

    def report(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            let_go(network)  # contraction has its own copy of the roads
            with suppress(RedisError):  # a short outage need not cost the work so far
                store.networks.report_building(key, done, total)
            due = time.monotonic() + _REPORT_SECONDS

    return report

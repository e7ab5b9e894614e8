"""A worker process: a long-lived RQ worker that runs its tasks in its own process.

RQ's default worker forks per task, which would throw away the decoded network and the job's
selection each time. This one keeps them, and its parent replaces it if it dies.
"""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from redis.exceptions import RedisError
from rq import SimpleWorker
from rq.job import Job as RqJob
from rq.serializers import JSONSerializer

from roadfront.errors import RoadfrontError
from roadfront.service.kernel_groups import groups_for
from roadfront.service.processes import die_with_parent
from roadfront.service.settings import Settings
from roadfront.service.store.connections import connect
from roadfront.service.store.store import Store
from roadfront.service.store.tickets import ticket_queue
from roadfront.service.warm_up import load_kernels
from worker.halting import JobNote
from worker.tasks import TimeSlices

logger = logging.getLogger(__name__)

Serve = Callable[[Store, TimeSlices, str], None]
"""What a process does, given its store, its time slices and its name."""

LOST_REDIS = 75
"""The exit code of a process that gave up for want of Redis, which is no fault of its task."""
_REDIS_TIMEOUT_SECONDS = 30
_WATCH_SECONDS = 0.2
_BEAT_SECONDS = 2
_NICENESS = 5
"""Searches yield to the API, to Redis and to the spare process on a machine that they share."""


class _Worker(SimpleWorker):
    max_connection_wait_time = 1

    def run_maintenance_tasks(self) -> None:
        """Leave dead workers' tasks to `Upkeep`, which takes seconds where RQ takes minutes."""

    def handle_job_failure(self, *_: object, **__: object) -> None:
        """Give up: a time slice never raises, so Redis has refused RQ's own bookkeeping."""
        os._exit(LOST_REDIS)

    def teardown(self) -> None:
        """Leave the record of this worker's ticket, by which its parent clears that away."""

    def _install_signal_handlers(self) -> None:
        """Leave signals their defaults: compiled code would not see a handler."""


def run_process(settings: Settings, name: str, parent: int, serve: Serve, note: JobNote) -> None:
    """Wait until Redis is there and has room, then `serve` until killed or until that changes."""
    for number in (signal.SIGTERM, signal.SIGPROF):
        signal.signal(number, signal.SIG_DFL)
    for number in (signal.SIGINT, signal.SIGHUP):  # a terminal sends these to the parent too
        signal.signal(number, signal.SIG_IGN)
    die_with_parent(parent)
    store = Store(settings, _REDIS_TIMEOUT_SECONDS)
    slices = TimeSlices(store, name, note)
    while True:
        with suppress(RedisError):
            store.upkeep.check_room()
            store.upkeep.beat(name)
            break
        time.sleep(_WATCH_SECONDS)
    threading.Thread(target=_watch, args=(store, slices, name), daemon=True).start()
    with suppress(RedisError):
        serve(store, slices, name)
    os._exit(LOST_REDIS)


def take_tickets(store: Store, slices: TimeSlices, name: str, *, is_early: bool = False) -> None:
    """Run a time slice for each ticket in the queue. An early process has no kernels yet."""
    loaded: set[str] = set()
    os.nice(_NICENESS)

    class Ticket(RqJob):
        def perform(self) -> None:
            """Run a time slice, whatever function the task names."""
            try:
                if is_early:
                    needed = _groups_for(store, str(self.args[0]))
                    load_kernels(name for name in needed if name not in loaded)
                    loaded.update(needed)
                slices.run(str(self.args[0]))
            except RedisError as error:
                logger.warning("Lost Redis in mid-task.", extra={"detail": str(error)})
                os._exit(LOST_REDIS)

    assert store.settings.redis_url is not None
    redis = connect(store.settings.redis_url, _REDIS_TIMEOUT_SECONDS)
    _Worker(
        [ticket_queue(redis)],
        name=name,
        connection=redis,
        serializer=JSONSerializer,
        job_class=Ticket,
        worker_ttl=_REDIS_TIMEOUT_SECONDS,
    ).work(logging_level="ERROR")


def _groups_for(store: Store, job_id: str) -> list[str]:
    with suppress(RoadfrontError):  # the time slice will say what is wrong
        if job := store.jobs.find(job_id):
            return groups_for(job.kind, bool(store.networks.summary(job.network).get("traffic")))
    return []


def _watch(store: Store, slices: TimeSlices, name: str) -> None:
    """Show signs of life, and stop a search whose job is no longer wanted."""
    next_beat = 0.0
    while True:
        with suppress(RedisError):
            if time.monotonic() > next_beat:
                store.upkeep.beat(name)
                next_beat = time.monotonic() + _BEAT_SECONDS
            slices.watch()
        time.sleep(_WATCH_SECONDS)

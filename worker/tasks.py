"""What a task does: one time slice of work on a job."""

import logging
import time
from contextlib import closing

from orjson import dumps
from redis.exceptions import OutOfMemoryError, RedisError

from roadfront.errors import LimitError, RoadfrontError
from roadfront.machine import give_memory_back
from roadfront.multigraph.computing.row_loop import RowLoop
from roadfront.readers.prices import priced
from roadfront.search.base.budget import Budget, HaltedError
from roadfront.service.kinds import KINDS
from roadfront.service.store.encoding import decode_spec
from roadfront.service.store.errors import DiskFullError
from roadfront.service.store.formats import FORMAT_VERSION
from roadfront.service.store.jobs import Job
from roadfront.service.store.store import Store
from worker.contracting import contract
from worker.halting import JobNote, is_unwanted
from worker.rows import StoredWork

logger = logging.getLogger(__name__)

_SLICE_SECONDS = 0.3
"""After this long on one job, a process goes back to the queue if others are waiting there."""
_IDLE_SECONDS = 2
"""After this long without a task, a process frees the workspace of its last search."""
_LONG_SECONDS = 0.05
"""A quicker task has freed little memory, and the next would be slowed by getting that back."""
_CACHED_JOBS = 4
"""How many multigraph jobs can alternate on a process without setting up their searches again."""


class SliceBudget(Budget):
    """The budget of one time slice.

    Attributes:
        abandoned: Whether it was halted for the work to be done again. A search that is halted
            at its own time limit has an answer, but this one has none.
    """

    abandoned = False

    def abandon(self) -> None:
        """Halt the search, and have whatever it returns dropped."""
        self.abandoned = True
        self.halt()


class TimeSlices:
    """Runs one worker process's time slices."""

    def __init__(self, store: Store, name: str, note: JobNote | None = None) -> None:
        self._store, self._name, self._note = store, name, note or JobNote()
        self._current: tuple[str, SliceBudget] | None = None
        self._idle_since = time.monotonic()
        self._loops: dict[str, RowLoop] = {}

    def run(self, job_id: str, budget: SliceBudget | None = None) -> None:
        """Work on a job for a while. Whatever goes wrong, but for losing Redis, fails the job."""
        store = self._store
        job = store.jobs.find(job_id)
        if job is None or not job.active or job.format > FORMAT_VERSION:
            return  # what a later release has stored is left to its own workers
        budget = budget or SliceBudget(store.settings.limits)
        self._current, start = (job.id, budget), time.monotonic()
        self._note.write(job.id)
        try:
            if self._work_on(job, budget):
                logger.info("Job succeeded.", extra={"job": job.id, "kind": job.kind})
        except HaltedError:
            self._loops.pop(job.id, None)  # the job has ended, or the slice was abandoned
        except DiskFullError:
            raise  # like the loss of Redis, this only delays the job
        except OutOfMemoryError:
            store.jobs.claim(job.id, self._name, 0)  # it goes on if another job makes way
            store.upkeep.make_room()
        except RedisError:
            raise
        except RoadfrontError as error:
            if not budget.abandoned:
                status = 413 if isinstance(error, LimitError) else 422
                store.upkeep.fail(job.id, status, error.detail)
        except MemoryError:
            detail = "The worker ran out of memory. Give it more, or lower ROADFRONT_MAX_LABELS."
            store.upkeep.fail(job.id, 413, detail)
        except Exception:
            logger.exception("A task broke.", extra={"job": job.id})
            store.upkeep.fail(
                job.id, 500, "A fault in Roadfront; the worker's log has the details."
            )
        finally:
            self._idle_since, self._current = time.monotonic(), None
            self._note.write("")
        if not self._loops and self._idle_since > start + _LONG_SECONDS:
            give_memory_back()

    def watch(self) -> None:
        """From another thread: halt the search if its job is gone, or free memory if idle."""
        if current := self._current:
            if is_unwanted(self._store, current[0]):
                current[1].abandon()
        elif time.monotonic() > self._idle_since + _IDLE_SECONDS:
            self._loops = {}
            self._store.networks.forget_changed()

    def _work_on(self, job: Job, budget: SliceBudget) -> bool:
        """Do a time slice's work, and return whether that completed the job."""
        store, kind = self._store, KINDS[job.kind]
        if kind.answer is None:
            return self._compute_rows(job, budget)
        if not store.jobs.claim(job.id, self._name, 1).items:
            return False
        spec = store.jobs.spec(job.id)
        if kind.needs_hierarchy:
            network = priced(store.networks.load(job.network), spec.get("prices"))
            objectives = spec["objectives"]
            if not store.networks.attach_hierarchy(job.network, network, objectives):
                store.jobs.claim(job.id, self._name, 0)
                contract(store, self._name, job, network, objectives, budget)
                return False
        answer = kind.answer(store, job, spec, budget)
        if budget.abandoned:
            return False
        output = store.encode_answer(dumps(answer))
        return store.jobs.hand_in(job.id, self._name, {0: output}, "query", 0).ended

    def _compute_rows(self, job: Job, budget: Budget) -> bool:
        kept = self._loops
        loop = kept.pop(job.id, None) or RowLoop(decode_spec(self._store.jobs.spec(job.id)))
        self._loops = dict([*kept.items(), (job.id, loop)][-_CACHED_JOBS:])
        with closing(StoredWork(self._store, self._name, job, loop.spec, budget)) as work:
            loop.run(work, budget, _SLICE_SECONDS)
        if not (work.pending or loop.needs_hierarchy):  # this process will hardly be needed again
            self._loops.pop(job.id, None)
        return work.ended

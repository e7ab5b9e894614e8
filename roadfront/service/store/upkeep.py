"""Who is alive, and recovering whatever a death, a deadline or a full Redis has left undone."""

import logging

from redis.exceptions import OutOfMemoryError

from roadfront.limits import past_limit
from roadfront.service.store.database import Database
from roadfront.service.store.errors import REDIS_FULL, DiskFullError
from roadfront.service.store.jobs import Jobs
from roadfront.service.store.tickets import Tickets

logger = logging.getLogger(__name__)

SILENCE_SECONDS = 10
"""A worker that has not been heard from for this long is taken for dead."""
ROUND_SECONDS = 1
"""How often the API and each group of workers call `Upkeep.round`."""


class Upkeep:
    """Recovery from the state in Redis alone. Any number of processes may run it at once."""

    def __init__(self, database: Database, jobs: Jobs, tickets: Tickets, max_attempts: int) -> None:
        self._database, self._jobs, self._tickets = database, jobs, tickets
        self._max_attempts = max_attempts

    def beat(self, worker: str) -> None:
        """Say that a worker is alive and ready."""
        self._database.run("beat", worker, SILENCE_SECONDS)

    def count_workers(self) -> int:
        """Return how many worker processes could take a new job: no spare one, and no old one."""
        return int(self._database.run("count_workers", "for new jobs"))

    def check_room(self) -> None:
        """Raise `OutOfMemoryError` if Redis takes no new data."""
        self._database.add("probe")

    def figures(self) -> dict[str, int]:
        """Return the counts that /metrics shows. Some servers do not tell their `memory`."""
        redis = self._database.redis
        counters = {name.decode(): int(n) for name, n in redis.hgetall("rf:counters").items()}
        figures = counters | {
            name: self._database.run(f"count_{name}") for name in ("active", "workers")
        }
        memory = self._database.info("memory").get("used_memory")
        return figures if memory is None else figures | {"memory": memory}

    def round(self) -> None:
        """Expire, take back dead workers' leases, fail what cannot end, and replace tickets."""
        self._database.run("expire")
        silent, overdue, stranded = self._database.run("inspect")
        for worker in set(silent):
            self.retire(worker.decode(), died=True)
        for job_id in overdue:
            if job := self._jobs.find(job_id.decode()):
                finding = f"The job has run for {job.ran_seconds:,.1f} seconds"
                error = past_limit("max_run_seconds", job.run_seconds, finding)
                self.fail(job.id, 413, error.detail)
        try:
            self.check_room()
        except DiskFullError:
            pass  # jobs wait until there is room
        except OutOfMemoryError:
            self.make_room()
        else:
            if silent or stranded:  # looking again takes in the work items just handed back
                self.replace_tickets()

    def make_room(self) -> None:
        """Fail the active job that holds most of a full Redis, which may let the others end."""
        if active := self._jobs.active():
            largest = max(active, key=lambda job: (job.stored_bytes, job.done))
            if self._database.run("may_make_room"):
                self.fail(largest.id, 503, REDIS_FULL)

    def replace_tickets(self) -> None:
        """Queue a ticket for each job that has pending work items and none waiting."""
        for job_id in self._database.run("inspect")[2]:
            self._tickets.issue(job_id.decode())

    def retire(self, worker: str, *, died: bool) -> None:
        """Take back what a worker held. If it `died`, that counts as an attempt at that work."""
        self._tickets.clear_worker(worker)
        blamed = self._database.run("retire", worker, int(died))
        for job_id, deaths in zip(map(bytes.decode, blamed[::2]), blamed[1::2], strict=True):
            logger.warning("A worker died in mid-task.", extra={"job": job_id, "worker": worker})
            if deaths >= self._max_attempts:
                detail = (
                    f"A worker died on the same work item of this job {deaths} times, most likely "
                    "for lack of memory. Give workers more, or lower ROADFRONT_MAX_LABELS. The "
                    "number of tries is ROADFRONT_MAX_ATTEMPTS."
                )
                self.fail(job_id, 500, detail)

    def fail(self, job_id: str, status: int, detail: str) -> None:
        """Fail a job, and log why."""
        if self._jobs.fail(job_id, status, detail):
            logger.warning("Job failed.", extra={"job": job_id, "detail": detail})

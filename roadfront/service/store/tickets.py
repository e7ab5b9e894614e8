"""The RQ queue. A task is a *ticket*: the right to work on a job for one time slice.

A ticket names no work items; its worker claims them. So a spare ticket does no harm, and a lost one
is replaced by another. The aim is that a job with pending work items always has one in the queue,
at the back, so that jobs are served round-robin.
"""

import time
import uuid

from redis import Redis
from rq import Queue
from rq.serializers import JSONSerializer

from roadfront.service.store.database import Database
from roadfront.service.store.formats import FORMAT_VERSION


def ticket_queue(redis: Redis) -> Queue:
    """Return this release's queue. Tickets are JSON, and leave time limits to their jobs."""
    return Queue(
        f"roadfront-{FORMAT_VERSION}",
        connection=redis,
        serializer=JSONSerializer,
        default_timeout=-1,
    )


class Tickets:
    """Issuing tickets, and clearing away those of a worker that died."""

    def __init__(self, database: Database) -> None:
        self._redis = database.redis
        self._queue = ticket_queue(database.redis)

    def issue(self, job_id: str, count: int = 1) -> None:
        """Queue tickets for a job. state.lua knows them by their ids, which start with its."""
        tickets = [
            Queue.prepare_data(
                "run_time_slice",
                args=[job_id],
                job_id=f"{job_id}-{uuid.uuid4().hex[:12]}",
                result_ttl=0,
                failure_ttl=1,
            )
            for _ in range(count)
        ]
        self._queue.enqueue_many(tickets)

    def ensure(self, job_id: str) -> None:
        """Queue a ticket for a job that has none waiting."""
        if not any(ticket.startswith(job_id) for ticket in self._queue.get_job_ids()):
            self.issue(job_id)

    def has_others(self, job_id: str) -> bool:
        """Return whether any other job has a ticket waiting."""
        return not all(ticket.startswith(job_id) for ticket in self._queue.get_job_ids())

    def clear_worker(self, worker: str) -> None:
        """Delete what RQ keeps of a worker that is gone, and the tickets it had taken."""
        key = f"rq:worker:{worker}"
        started = self._queue.started_job_registry.key
        # After a long stop the worker's own list has expired, and so has its entry in `started`.
        lapsed = self._redis.zrangebyscore(started, 0, time.time())
        running = [each.decode() for each in (*self._redis.smembers(f"{key}:executions"), *lapsed)]
        # Tickets just taken, by any worker. A live one will do without, or be given another.
        handover = self._queue.intermediate_queue_key
        taken = [each.decode() for each in self._redis.lrange(handover, 0, -1)]
        pipeline = self._redis.pipeline(transaction=False)  # Redis refuses MULTI when it is full
        for execution in running:
            pipeline.zrem(started, execution)
            pipeline.delete(f"rq:execution:{execution}")
        for ticket in [*taken, *(execution.partition(":")[0] for execution in running)]:
            pipeline.lrem(handover, 0, ticket).delete(f"rq:job:{ticket}", f"rq:executions:{ticket}")
        pipeline.srem("rq:workers", key).srem(f"rq:workers:{self._queue.name}", key)
        pipeline.delete(key, f"{key}:executions").execute()

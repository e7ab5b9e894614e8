"""Jobs and their results.

A job is a number of *work items*: one per source of a multigraph, or one for a query. Each is
pending, leased to one worker process, or done. The *outputs* of those that are done make up the
result, and are stored under the key ``:parts``.
"""

import hashlib
import json
import re
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from itertools import compress
from typing import Any, Literal, NamedTuple, get_args

from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError

from roadfront.deadlines import Deadline
from roadfront.errors import InputError
from roadfront.limits import past_limit
from roadfront.multigraph.warnings import Tally
from roadfront.service.store.database import Database, chunks
from roadfront.service.store.errors import ConflictError, NotFoundError, QueueFullError
from roadfront.service.store.formats import EXTRAS, PLAIN_FORMAT, check_version
from roadfront.service.store.networks import NetworkRef
from roadfront.service.store.sizes import Sizes

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

_LOST_REPLY_SECONDS = 1.5
"""Longer than the second after which state.lua gives an unconfirmed job to an equal request."""
_SEARCHES = ("mda", "mda_on_hierarchy", "sweep", "extremes")
_TIMES = ("created", "started", "ended", "expires")
_FIELDS = (
    *("owner", "network", "kind", "status", "done", "total", "error", "warnings"),
    *("run_seconds", "ran", "awaits", "contraction", "percent", "tallied", *Tally._fields),
    *(
        "format",
        "made_in",
        "name",
        "multigraph",
        *Sizes._fields,
        *_TIMES,
        *(f"search:{name}" for name in _SEARCHES),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Job:
    """A job's state at one moment.

    Attributes:
        id: Its id.
        network: Its network, and so its owner.
        kind: What it computes: a name in `KINDS`.
        status: How far it is.
        done: The work items that are done.
        total: All its work items.
        percent: How far a plan, which is one work item, last reported itself to be.
        is_contracting: Whether it waits for a hierarchy that is being built.
        contraction: If it ever did, the nodes contracted when last reported, and all nodes.
        error: For a failed job, the HTTP `status` and the `detail` of its cause.
        warnings: What was assumed or left out of its request.
        run_seconds: How long it may run.
        ran_seconds: How long workers have been at it, to about a second.
        times: When it was `created`, `started` and `ended` and when it `expires`, as Unix times.
        searches: How many work items each kind of search computed.
        tally: The pairs of a multigraph that has succeeded. None if a release that did not count
            them computed any of its rows.
        sizes: What its outputs so far take in Redis.
        format: The format that it is stored in, which may be a later release's.
        made_in: The format of the release that accepted it.
        name: For people, if it has one.
        multigraph: The id of the one that it runs on, if any.
    """

    id: str
    network: NetworkRef
    kind: str
    status: Status
    done: int
    total: int
    percent: int
    is_contracting: bool
    contraction: tuple[int, ...]
    error: dict[str, Any] | None
    warnings: list[str]
    run_seconds: float
    ran_seconds: float
    times: dict[str, float]
    searches: dict[str, int]
    tally: Tally | None
    sizes: Sizes
    format: int
    made_in: int
    name: str | None
    multigraph: str | None

    @property
    def active(self) -> bool:
        """Whether it has yet to end."""
        return self.status in ("queued", "running")

    @property
    def stored_bytes(self) -> int:
        """About how much its outputs so far take."""
        return self.sizes.estimate(self.done) or 0


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """A checked request, with the settings that apply to it.

    Attributes:
        network: Its network, which must be stored.
        kind: What to compute.
        work_items: How many work items it has.
        spec: What a worker needs to know, as JSON values.
        warnings: What was assumed or left out.
        ttl: Seconds to keep it after it ends.
        run_seconds: How long it may run.
        idempotency_key: The client's name for the request, if any.
        is_listed: False for the service's own work, which no list shows and which does not keep
            its network from being deleted.
        format: The earliest format that holds its spec and its result.
        name: For people.
        request: As it was given, with an inline network as its id.
        multigraph: The id of the one that it runs on.
    """

    network: NetworkRef
    kind: str
    work_items: int
    spec: dict[str, Any]
    warnings: list[str]
    ttl: float
    run_seconds: float
    idempotency_key: str | None
    is_listed: bool = True
    format: int = PLAIN_FORMAT
    name: str | None = None
    request: dict[str, Any] | None = None
    multigraph: str | None = None


class Lease(NamedTuple):
    """The work `items` that a process holds, how many are `pending`, and if it `ended` the job."""

    items: list[int]
    pending: int
    ended: bool


class Trial(NamedTuple):
    """A job for a spare process, the seconds `spent` on its trials, and when it was `created`."""

    job_id: str
    spent: float
    created: float


class Jobs:
    """The jobs in Redis."""

    def __init__(self, database: Database) -> None:
        self._database, self._redis = database, database.redis

    def create(self, new: NewJob, max_queued: int) -> tuple[Job, bool]:
        """Store a job. Return it, and whether it is new rather than a retried request's.

        Call `confirm` next. If a reply of Redis's is lost, this asks again for a moment.
        """
        new_id, deadline = uuid.uuid4().hex, Deadline(_LOST_REPLY_SECONDS)
        while True:
            try:
                job_id, is_new = self._create(new_id, new, max_queued)
                return self.get(new.network.owner, job_id), is_new
            except (RedisConnectionError, RedisTimeoutError):
                if deadline.has_passed:
                    raise
            time.sleep(0.05)

    def confirm(self, job_id: str) -> None:
        """Note that a job's caller will be told of it, so that an equal request is a new job."""
        self._database.run("confirm", job_id)

    def _create(self, job_id: str, new: NewJob, max_queued: int) -> tuple[str, bool]:
        owner, fields = new.network.owner, dict(new.spec)
        extras = json.dumps(fields.pop(EXTRAS)) if EXTRAS in fields else ""
        spec = json.dumps(fields)
        request = None if new.request is None else json.dumps(new.request, separators=(",", ":"))
        more = {EXTRAS: extras, "name": new.name, "request": request, "multigraph": new.multigraph}
        retry_key = ""
        if new.idempotency_key:
            retry_key = f"rf:idempotency:{owner}:{_digest(new.idempotency_key)}"
        outcome, detail = self._database.add(
            "create",
            *(job_id, owner, new.network.id, new.work_items, max_queued, retry_key),
            _digest(f"{new.kind} {new.network.id} {spec}{extras}{new.name or ''}"),
            int(new.is_listed),
            *("format", new.format, "kind", new.kind, "spec", spec, "ttl", new.ttl),
            *("warnings", json.dumps(new.warnings), "run_seconds", new.run_seconds),
            *(each for name, text in more.items() if text for each in (name, text)),
        )
        if outcome == b"no_network":
            raise new.network.unknown()
        if outcome == b"full":
            finding = f"This would be job {int(detail) + 1:,} in the queue"
            refusal = past_limit("max_queued_jobs", max_queued, finding)
            raise QueueFullError(f"{refusal.detail} Try again when some have ended.")
        if outcome == b"other":
            raise InputError(
                f"That Idempotency-Key belongs to job {detail.decode()}, which had another "
                "request. Use a new key for a new request."
            )
        return detail.decode(), outcome == b"created"

    def find(self, job_id: str) -> Job | None:
        """Return a job of any owner, or None if there is none that this release can read."""
        with suppress(ConflictError):
            return self._read(job_id)
        return None

    def get(self, owner: str, job_id: str) -> Job:
        """Return a job of one owner."""
        job = self._read(job_id)
        if job is None or job.network.owner != owner:
            raise _gone(job_id)
        return job

    def _read(self, job_id: str) -> Job | None:
        if not re.fullmatch("[0-9a-f]{32}", job_id):
            return None
        return _decode(job_id, self._redis.hmget(_key(job_id), _FIELDS))

    def newest(
        self, owner: str, network_id: str | None, offset: int, limit: int, **wanted: str | None
    ) -> list[Job]:
        """Return some of an owner's jobs, the newest first: on one network, with some fields."""
        index, fields = f"rf:jobs:{owner}", {n: each.encode() for n, each in wanted.items() if each}
        if network_id is None and not fields:
            return self._many(self._redis.zrevrange(index, offset, offset + limit - 1))
        users = [f"{NetworkRef(owner, network_id).key}:jobs"] if network_id else []
        ids = self._redis.zinter([index, *users])[::-1]
        if fields:
            pipeline = self._redis.pipeline(transaction=False)
            for job_id in ids:
                pipeline.hmget(_key(job_id.decode()), list(fields))
            ids = list(compress(ids, (own == [*fields.values()] for own in pipeline.execute())))
        return self._many(ids[offset : offset + limit])

    def request(self, job_id: str) -> dict[str, Any] | None:
        """Return a job's `NewJob.request`, or None if an earlier release did not keep that."""
        stored = self._redis.hget(_key(job_id), "request")
        return None if stored is None else dict(json.loads(stored))

    def active(self) -> list[Job]:
        """Return every job that has yet to end."""
        return self._many(self._database.run("active_jobs"))

    def _many(self, ids: list[bytes]) -> list[Job]:
        pipeline = self._redis.pipeline(transaction=False)
        for job_id in ids:
            pipeline.hmget(_key(job_id.decode()), _FIELDS)
        jobs = []
        for job_id, values in zip(ids, pipeline.execute(), strict=True):
            with suppress(ConflictError):  # one that cannot be read must not hide the others
                jobs.append(_decode(job_id.decode(), values))
        return [job for job in jobs if job]

    def spec(self, job_id: str) -> dict[str, Any]:
        """Return a job's `NewJob.spec`."""
        version, spec, extras = self._redis.hmget(_key(job_id), "format", "spec", EXTRAS)
        if spec is None:
            raise _gone(job_id)
        check_version(int(version), "job")
        return dict(json.loads(spec)) | ({EXTRAS: json.loads(extras)} if extras else {})

    def output(self, job_id: str, item: int) -> bytes:
        """Return a work item's output, in a job that has succeeded."""
        data = self._database.read(f"{_key(job_id)}:parts", str(item))
        if data is None:
            raise _gone(job_id)
        return data

    def claim(self, job_id: str, worker: str, wanted: int) -> Lease:
        """Lease up to `wanted` work items, in place of any that the worker holds."""
        return _lease(self._database.run("exchange", job_id, worker, wanted, "", "", "{}"))

    def hand_in(
        self,
        job_id: str,
        worker: str,
        outputs: Mapping[int, bytes],
        search: str,
        wanted: int,
        tallies: Mapping[int, Tally] | None = None,
        kept: Sequence[int] = (),
    ) -> Lease:
        """Store the outputs that a `search` computed, then `claim`. The last one ends the job.

        The rows of a multigraph come with their `tallies`, which are summed in the job. The worker
        goes on holding the items `kept`, beside the new ones.
        """
        counts = {item: Sizes.of(data)._asdict() for item, data in outputs.items()}
        for item, tally in (tallies or {}).items():
            counts[item] |= tally.missing | {"pairs": tally.pairs, "tallied": 1}
        fields = (chunks(str(item), data).items() for item, data in outputs.items())
        flat = [each for pairs in fields for pair in pairs for each in pair]
        arguments = (
            job_id,
            worker,
            wanted,
            "".join(f"{item} " for item in kept),
            search,
            json.dumps(counts),
        )
        return _lease(self._database.add("exchange", *arguments, *flat))

    def next_trial(self, waited: float, round_seconds: float, most_seconds: float) -> Trial | None:
        """Return the job that a spare process should try, of those that have `waited` for a worker.

        Jobs rank by how many times `round_seconds` their trials have taken. One whose trials have
        taken `most_seconds` has proved long, and is left out.
        """
        found = self._database.add("next_trial", waited, round_seconds, most_seconds)
        return Trial(found[0].decode(), *map(float, found[1:])) if found else None

    def begin_trial(self, job_id: str, seconds: float) -> None:
        """Count a trial's `seconds` beforehand, in case its process does not live to do so."""
        self._database.run("count_trial", job_id, seconds)

    def end_trial(self, job_id: str, worker: str, unused_seconds: float) -> bool:
        """Put back whatever a spare process holds of a job. Return whether work is pending."""
        return bool(self._database.run("end_trial", job_id, worker, unused_seconds))

    def report(self, job_id: str, percent: int) -> None:
        """Note how far a job's one work item is, unless the job has ended."""
        self._database.run("report", job_id, percent)

    def cancel(self, job_id: str) -> None:
        """End a job that has not ended, and drop its outputs."""
        self._database.run("finish", job_id, "cancelled", "")

    def fail(self, job_id: str, status: int, detail: str) -> bool:
        """End a job with a cause, and drop its outputs. Return False if it had already ended."""
        error = json.dumps({"status": status, "detail": detail})
        return bool(self._database.run("finish", job_id, "failed", error))

    def delete(self, job_id: str) -> None:
        """Cancel a job if need be, and remove every trace of it."""
        self._database.run("delete", job_id)


def _key(job_id: str) -> str:
    return f"rf:job:{job_id}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _gone(job_id: str) -> NotFoundError:
    return NotFoundError(
        f"There is no job {job_id[:80]!r}. It may have been deleted, or have expired after "
        "ROADFRONT_RESULT_TTL."
    )


def _lease(reply: list[Any]) -> Lease:
    pending, ended, *items = reply
    return Lease([int(item) for item in items], pending, bool(ended))


def _decode(job_id: str, values: list[bytes | None]) -> Job | None:
    pairs = zip(_FIELDS, values, strict=True)
    fields: dict[str, Any] = {name: value.decode() for name, value in pairs if value}
    if not fields:
        return None
    try:
        return _job(job_id, fields)
    except (KeyError, ValueError, TypeError) as error:
        check_version(int(fields.get("format", 0)), "job")
        raise ConflictError(f"Job {job_id} is stored in a way that cannot be read.") from error


def _job(job_id: str, fields: dict[str, Any]) -> Job:
    if fields["status"] not in get_args(Status):
        raise ValueError(fields["status"])
    error = json.loads(fields.get("error", "null"))
    is_tallied = fields["status"] == "succeeded" and fields.get("tallied") == fields["total"]
    return Job(
        id=job_id,
        network=NetworkRef(fields["owner"], fields["network"]),
        kind=fields["kind"],
        status=fields["status"],
        done=int(fields["done"]),
        total=int(fields["total"]),
        percent=int(fields.get("percent", 0)),
        is_contracting="awaits" in fields,
        contraction=tuple(map(int, fields.get("contraction", "").split())),
        error=error and {"status": HTTPStatus(error["status"]).value, "detail": error["detail"]},
        warnings=list(map(str, json.loads(fields["warnings"]))),
        run_seconds=float(fields["run_seconds"]),
        ran_seconds=float(fields.get("ran", 0)),
        times={name: float(fields[name]) for name in _TIMES if name in fields},
        searches={name: int(n) for name in _SEARCHES if (n := fields.get(f"search:{name}"))},
        tally=Tally(*(int(fields[name]) for name in Tally._fields if name in fields))
        if is_tallied
        else None,
        sizes=Sizes(*(int(fields.get(name, 0)) for name in Sizes._fields)),
        format=int(fields["format"]),
        name=fields.get("name"),
        multigraph=fields.get("multigraph"),
        made_in=int(fields.get("made_in", PLAIN_FORMAT)),
    )

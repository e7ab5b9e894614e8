"""From a checked request to a stored job with tickets in the queue."""

import logging
from contextlib import suppress
from typing import Any, NamedTuple

from redis.exceptions import RedisError

from app.http.keys import Caller
from app.schemas.requests import JobRequest
from roadfront import example
from roadfront.limits import past_limit
from roadfront.network.model import Network
from roadfront.readers.read_network import read_network
from roadfront.readers.tables.table import Table
from roadfront.service.kinds import KINDS, Checked
from roadfront.service.store.errors import NotFoundError
from roadfront.service.store.jobs import Job, NewJob
from roadfront.service.store.networks import Encoded, NetworkRef

logger = logging.getLogger(__name__)

EXAMPLE = "example"
"""The id that stands for the bundled town, and for a job on it."""
_WRAP_UP_SECONDS = 10
"""How long past its `time_limit` a query may take to load its network and write its answer."""


class Submission(NamedTuple):
    """Who submits a job, and what came with the request beside its body."""

    caller: Caller
    idempotency_key: str | None = None
    warnings: tuple[str, ...] = ()


class _Roads(NamedTuple):
    """A request's network. If it came `inline`, it is stored only once the request has passed."""

    ref: NetworkRef
    network: Network
    inline: Encoded | None


def submit(
    submission: Submission, body: JobRequest, multigraph: Job | None = None, network: str = EXAMPLE
) -> Job:
    """Start a job: on a `multigraph` that has succeeded, the body's network, or else `network`."""
    store, check, fields = submission.caller.store, KINDS[body.kind].check, body.fields()
    if multigraph:
        checked = check(store, multigraph, fields)
        return _create(submission, multigraph.network, None, body, checked)
    roads = _roads(submission.caller, fields.pop("network", network))
    checked = check(store, roads.network, fields)
    return _create(submission, roads.ref, roads.inline, body, checked)


def _roads(caller: Caller, given: str | dict[str, Any]) -> _Roads:
    if isinstance(given, str) and given != EXAMPLE:
        ref = NetworkRef(caller.owner, given)
        return _Roads(ref, caller.store.networks.load(ref), None)
    node_link = example.network() if isinstance(given, str) else given
    network = read_network(node_link, limits=caller.store.settings.limits)
    for value in node_link.values():
        if isinstance(value, Table):  # the request holds it, and what follows needs the memory
            value.columns.clear()
    encoded = Encoded.of(network)
    return _Roads(NetworkRef(caller.owner, encoded.summary["id"]), network, encoded)


def _create(
    submission: Submission,
    ref: NetworkRef,
    inline: Encoded | None,
    body: JobRequest,
    checked: Checked,
) -> Job:
    store, (spec, work_items, warnings, stored_as) = submission.caller.store, checked
    settings, time_limit = store.settings, spec.get("time_limit") or 0
    if time_limit > settings.max_run_seconds:
        finding = f"time_limit is {time_limit:g} seconds"
        raise past_limit("max_run_seconds", settings.max_run_seconds, finding)
    kind, given = body.kind, body.as_given()
    new = NewJob(
        name=body.name,
        request=given | ({"network": ref.id} if isinstance(given.get("network"), dict) else {}),
        multigraph=spec.get("multigraph"),
        network=ref,
        kind=kind,
        work_items=work_items,
        spec=spec,
        warnings=[*submission.warnings, *(inline.summary["warnings"] if inline else ()), *warnings],
        ttl=settings.result_ttl,
        run_seconds=max(settings.max_run_seconds, time_limit and time_limit + _WRAP_UP_SECONDS),
        idempotency_key=submission.idempotency_key,
        format=stored_as,
    )
    while True:
        if inline:
            store.networks.add(ref.owner, inline, kept=False)
        try:
            job, created = store.jobs.create(new, settings.max_queued_jobs)
            break
        except NotFoundError:  # an equal inline network may just have gone with its last job
            if not inline:
                raise
    if created:
        logger.info("Job accepted.", extra={"job": job.id, "kind": kind, "work_items": work_items})
        with suppress(RedisError):  # the job is safe, and upkeep gives it a ticket
            store.tickets.issue(job.id, max(1, min(work_items, store.upkeep.count_workers())))
    if not submission.idempotency_key:
        with suppress(RedisError):  # at worst, one equal request will get this job too
            store.jobs.confirm(job.id)
    return job

"""From an id in an endpoint's path to the network or job that it names.

The id ``example`` always names something, made on demand, so that every example in the API docs
runs as it stands.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import nullcontext, suppress
from typing import Annotated, Any

from fastapi import Depends, Path, Request
from fastapi.concurrency import run_in_threadpool

from app.http.keys import Asker, Caller
from app.processes.lanes import LaneName
from app.processes.role import in_request_process
from app.schemas.requests import JobRequest
from app.submitting import EXAMPLE, Submission, submit
from roadfront import example
from roadfront.deadlines import Deadline
from roadfront.readers.read_network import read_network
from roadfront.service.kinds import KINDS
from roadfront.service.store.errors import ConflictError, NotFoundError
from roadfront.service.store.formats import check_version
from roadfront.service.store.jobs import Job
from roadfront.service.store.networks import Encoded, NetworkRef

SPARE = "example-spare"
"""The id of a network that no job uses, to try DELETE on."""
TINY_NETWORK = {"edges": [{"source": 1, "target": 2, "distance": 120, "time": 9.5}]}
_RECHECK_SECONDS = 3
_POLL_SECONDS = 0.02
"""A request process does not hear of jobs that end. It only ever waits for an example."""
_EXAMPLE_SECONDS = 30
_FEW_SOURCES, _FEW_EDGES = 32, 100_000
"""Up to these sizes, a result or a network does not wait behind large ones."""


def id_in_path(sample: str = EXAMPLE) -> Any:
    """Describe the path parameter ``id``."""
    return Path(alias="id", openapi_examples={sample: {"value": sample}})


def find_network(caller: Caller, network_id: str) -> NetworkRef:
    """Return the reference to a caller's network."""
    if network_id in (EXAMPLE, SPARE):
        node_link = (
            example.network() if network_id == EXAMPLE else TINY_NETWORK | {"directed": False}
        )
        encoded = Encoded.of(read_network(node_link))
        caller.store.networks.add(caller.owner, encoded, kept=False)
        network_id = encoded.summary["id"]
    return NetworkRef(caller.owner, network_id)


def _network(caller: Asker, network_id: Annotated[str, id_in_path()]) -> NetworkRef:
    return find_network(caller, network_id)


async def wait_for(request: Request, caller: Caller, job_id: str, seconds: float) -> Job:
    """Return a job as soon as it has ended, or after `seconds`."""
    deadline = Deadline(seconds)
    if in_request_process(request.scope):
        pause, ending = _POLL_SECONDS, nullcontext(asyncio.Event())
    else:
        pause, ending = _RECHECK_SECONDS, request.app.state.background.ending_of(job_id)
    with ending as ended:
        while True:
            job = await run_in_threadpool(caller.store.jobs.get, caller.owner, job_id)
            if not job.active or deadline.has_passed or await request.is_disconnected():
                return job
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), min(deadline.left, pause))
            ended.clear()


async def _example_job(request: Request, caller: Caller, kind: str) -> Job:
    """Run the docs' example request of a kind, or find that it has been run."""
    key, multigraph = f"{EXAMPLE} {kind}", None
    if KINDS[kind].on_multigraph:
        multigraph = _succeeded(await _example_job(request, caller, "multigraph"), "multigraph")
        key += f" {multigraph.id}"
    body = JobRequest.example_of(kind)
    job = await run_in_threadpool(submit, Submission(caller, key), body, multigraph)
    return await wait_for(request, caller, job.id, _EXAMPLE_SECONDS)


async def _job_id(request: Request, caller: Asker, job_id: Annotated[str, id_in_path()]) -> str:
    return (await _example_job(request, caller, "multigraph")).id if job_id == EXAMPLE else job_id


def finished(kind: str) -> Callable[..., Awaitable[Job]]:
    """Return the dependency for a job of one kind that has succeeded."""

    async def find(request: Request, caller: Asker, job_id: Annotated[str, id_in_path()]) -> Job:
        if job_id == EXAMPLE:
            return _succeeded(await _example_job(request, caller, kind), kind)
        return _succeeded(await wait_for(request, caller, job_id, 0), kind)

    return find


def _succeeded(job: Job, kind: str) -> Job:
    check_version(job.format, "job")
    if job.kind != kind:
        raise NotFoundError(f"Job {job.id} has its result at {KINDS[job.kind].results}/{job.id}.")
    if job.active:
        raise ConflictError(
            f"The job is {job.status}. Await it with GET /v1/jobs/{job.id}?wait=30."
        )
    if job.status != "succeeded":
        cause = f"failed. {job.error['detail']}" if job.error else "was cancelled."
        raise ConflictError(f"There is no result, since the job {cause}")
    return job


async def result_lane(request: Request, caller: Caller) -> LaneName:
    """Choose the lane for a request on the result of the job in its path."""
    if "source" in request.query_params:
        return "small"
    job = await run_in_threadpool(caller.store.jobs.find, request.path_params["id"])
    return "results" if job and job.total > _FEW_SOURCES else "small"


async def network_lane(request: Request, caller: Caller) -> LaneName:
    """Choose the lane for a request on all of the network in its path."""
    ref = NetworkRef(caller.owner, request.path_params["id"])
    with suppress(NotFoundError):
        if (await run_in_threadpool(caller.store.networks.summary, ref))["edges"] > _FEW_EDGES:
            return "results"
    return "small"


NetworkInPath = Annotated[NetworkRef, Depends(_network)]
JobIdInPath = Annotated[str, Depends(_job_id)]
MultigraphInPath = Annotated[Job, Depends(finished("multigraph"))]

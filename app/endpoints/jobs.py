"""/v1/jobs, and what the endpoints that start a job share."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response

from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker, Caller
from app.lookup import JobIdInPath, find_network, wait_for
from app.processes.lanes import LaneName
from app.schemas import replies
from app.submitting import Submission
from roadfront.errors import input_error
from roadfront.network.values import quoted
from roadfront.service.kinds import KINDS
from roadfront.service.requests import request_of
from roadfront.service.store.jobs import Job, Status

router = APIRouter(route_class=StrictEndpoint, tags=["Jobs"])

_USUAL_LIMIT = 1000


async def _submission(
    request: Request,
    caller: Asker,
    idempotency_key: Annotated[
        str | None, Header(description="A repeated request with the same key gives the same job.")
    ] = None,
) -> Submission:
    return Submission(caller, idempotency_key, getattr(request.state, "warnings", ()))


Submitter = Annotated[Submission, Depends(_submission)]


def accepted(submission: Submission, job: Job, response: Response) -> replies.Job:
    """Return the reply to a request that started a job."""
    prefix = submission.caller.prefix
    response.headers["Location"] = f"{prefix}/v1/jobs/{job.id}"
    return replies.Job.of(job, prefix)


async def _list_lane(request: Request, _: Caller) -> LaneName | None:
    limit = request.query_params.get("limit", "")
    return "small" if limit.isdecimal() and float(limit) > _USUAL_LIMIT else None


@router.get("/v1/jobs")
@apart(_list_lane)
def list_jobs(
    caller: Asker,
    network: Annotated[str | None, Query(description="Only the jobs on this network.")] = None,
    kind: Annotated[str | None, Query(json_schema_extra={"enum": list(KINDS)})] = None,
    status: Status | None = None,
    name: Annotated[str | None, Query(description="Only the jobs of just this name.")] = None,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = _USUAL_LIMIT,
) -> replies.JobList:
    """List the jobs, the newest first."""
    network_id = find_network(caller, network).id if network else None
    if kind and kind not in KINDS:
        raise input_error(f"kind is {quoted(kind)}; choose from {list(KINDS)}.", field="kind")
    wanted = {"kind": kind, "status": status, "name": name}
    found = caller.store.jobs.newest(caller.owner, network_id, offset, limit, **wanted)
    return replies.JobList(jobs=[replies.Job.of(job, caller.prefix) for job in found])


@router.get("/v1/jobs/{id}")
async def get_job(
    request: Request,
    caller: Asker,
    job_id: JobIdInPath,
    wait: Annotated[float, Query(ge=0, le=86_400, description="Seconds to wait for its end.")] = 0,
) -> replies.Job:
    """Return a job: at once, or with `wait` as soon as it ends."""
    return replies.Job.of(await wait_for(request, caller, job_id, wait), caller.prefix)


@router.get("/v1/jobs/{id}/request", response_model=dict[str, Any])
@apart()
def get_request(caller: Asker, job_id: JobIdInPath) -> Response:
    """Return a job's request as it was given, with an inline network as its id."""
    job = caller.store.jobs.get(caller.owner, job_id)
    return Response(json.dumps(request_of(caller.store, job)), media_type="application/json")


@router.post("/v1/jobs/{id}/cancel")
def cancel_job(caller: Asker, job_id: JobIdInPath) -> replies.Job:
    """Stop a job. One that has already ended stays as it is."""
    jobs = caller.store.jobs
    jobs.cancel(jobs.get(caller.owner, job_id).id)
    return replies.Job.of(jobs.get(caller.owner, job_id), caller.prefix)


@router.delete("/v1/jobs/{id}", status_code=204)
def delete_job(caller: Asker, job_id: JobIdInPath) -> None:
    """Delete a job and its result, stopping it if it runs."""
    jobs = caller.store.jobs
    jobs.delete(jobs.get(caller.owner, job_id).id)

"""/v1/plans."""

from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Depends, Request, Response

from app.endpoints.jobs import Submitter, accepted
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker, Caller
from app.http.streaming import download
from app.lookup import MultigraphInPath, finished
from app.processes.lanes import LaneName
from app.schemas import plans, replies
from app.submitting import submit
from roadfront.routing.plans.outputs.media_types import MEDIA_TYPES
from roadfront.routing.plans.outputs.save import export_plan
from roadfront.service.store.errors import ConflictError, NotFoundError
from roadfront.service.store.jobs import Job

router = APIRouter(route_class=StrictEndpoint, tags=["Plans"])


@router.post("/v1/multigraphs/{id}/plans", status_code=202)
def start_plan(
    submission: Submitter, multigraph: MultigraphInPath, body: plans.PlanRequest, response: Response
) -> replies.Job:
    """Plan vehicles' routes that serve the multigraph's terminals, with the best edge per leg."""
    return accepted(submission, submit(submission, body, multigraph), response)


async def _lane(request: Request, _: Caller) -> LaneName:
    """A map takes longer than the other files, since its paths are searched again."""
    return "results" if request.query_params.get("format") in ("geojson", "gpx") else "small"


@router.get(
    "/v1/plans/{id}",
    response_model=plans.Plan,
    responses={200: {"content": {media.partition(";")[0]: {} for media in MEDIA_TYPES.values()}}},
)
@apart(_lane)
def download_plan(
    request: Request,
    caller: Asker,
    job: Annotated[Job, Depends(finished("plan"))],
    format: Literal["json", "csv", "xlsx", "geojson", "gpx"] = "json",
) -> Response:
    """Return a plan. Each format but JSON needs its multigraph to be still stored."""
    store = caller.store
    answer = store.answer(job)
    if format == "json":
        return download(request, iter([answer]), MEDIA_TYPES[format])
    plan = orjson.loads(answer)
    try:
        view = store.multigraph(store.jobs.get(caller.owner, plan["multigraph"])).view
        content = export_plan(view, plan, format)
    except NotFoundError:
        raise ConflictError(
            f"This plan's multigraph has been deleted or has expired, and {format} needs its stops "
            "and roads. The plan is still there as JSON."
        ) from None
    return download(request, iter([content]), MEDIA_TYPES[format], f"plan-{job.id[:8]}.{format}")

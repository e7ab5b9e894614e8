"""/v1/plans."""

from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.endpoints.jobs import Submitter, accepted
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker, Caller
from app.http.streaming import download
from app.lookup import MultigraphInPath, finished
from app.processes.lanes import LaneName
from app.schemas import plans, replies
from app.submitting import submit
from roadfront.routing.plans.outputs.media_types import MEDIA_TYPES
from roadfront.routing.plans.outputs.save import export_plan, one_route
from roadfront.routing.plans.roads import with_roads
from roadfront.service.kinds import stored_plan
from roadfront.service.store.formats import RULES_FORMAT
from roadfront.service.store.jobs import Job

router = APIRouter(route_class=StrictEndpoint, tags=["Plans"])
PlanInPath = Annotated[Job, Depends(finished("plan"))]


@router.post("/v1/multigraphs/{id}/plans", status_code=202)
def start_plan(
    submission: Submitter, multigraph: MultigraphInPath, body: plans.PlanRequest, response: Response
) -> replies.Job:
    """Plan vehicles' routes that serve the multigraph's terminals, with the best edge per leg."""
    return accepted(submission, submit(submission, body, multigraph), response)


async def _lane(request: Request, caller: Caller) -> LaneName:
    """The roads of a plan that was stored without them are searched again, which takes long."""
    query = request.query_params
    if query.get("format") not in ("geojson", "gpx") and not query.keys() & {"paths", "directions"}:
        return "small"
    job = await run_in_threadpool(caller.store.jobs.find, request.path_params["id"])
    return "results" if job and job.format < RULES_FORMAT else "small"


@router.get(
    "/v1/plans/{id}",
    response_model=plans.Plan,
    responses={200: {"content": {media.partition(";")[0]: {} for media in MEDIA_TYPES.values()}}},
)
@apart(_lane)
def download_plan(
    request: Request,
    caller: Asker,
    job: PlanInPath,
    format: Literal["json", "csv", "xlsx", "geojson", "gpx"] = "json",
    paths: Annotated[
        bool, Query(description="In JSON, add each leg's road nodes and edges.")
    ] = False,
    directions: Annotated[bool, Query(description="In JSON, add each leg's steps.")] = False,
    route: Annotated[int | None, Query(ge=1, description="Only this one, counted from 1.")] = None,
) -> Response:
    """Return a plan. Every format goes on working when its multigraph has gone."""
    plan, context = stored_plan(caller.store, job)
    if route:
        plan, context = one_route(plan, context, route)
    if format == "json":
        content = orjson.dumps(
            with_roads(plan, lambda: context().roads(), paths=paths, directions=directions)
        )
        return download(request, iter([content]), MEDIA_TYPES[format])
    content = export_plan(context(), plan, format)
    return download(request, iter([content]), MEDIA_TYPES[format], f"plan-{job.id[:8]}.{format}")


@router.get("/v1/plans/{id}/terminals", response_model=plans.PlanTerminals)
@apart(_lane)
def get_plan_terminals(caller: Asker, job: PlanInPath) -> Response:
    """Return the terminals that a plan was made for, and the units of its figures."""
    _, context = stored_plan(caller.store, job)
    found = context()
    return replies.json_response(
        {name: getattr(found, name) for name in plans.PlanTerminals.model_fields}
    )

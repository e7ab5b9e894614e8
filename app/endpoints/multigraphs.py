"""/v1/multigraphs."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from orjson import dumps

from app.endpoints.files import as_json, terminals_in
from app.endpoints.jobs import Submitter, accepted
from app.http.bodies import is_form, read_form
from app.http.bounds import check_route_stops
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker
from app.http.options import TERMINAL_OPTIONS
from app.http.streaming import download
from app.lookup import MultigraphInPath, result_lane
from app.schemas import replies
from app.schemas.requests import MultigraphRequest, RoutesRequest
from app.submitting import submit
from roadfront.errors import InputError
from roadfront.multigraph.exports.files import MEDIA_TYPES, export
from roadfront.multigraph.exports.matrix import matrix_json
from roadfront.multigraph.exports.summary import summary_json
from roadfront.readers.option_values import flag, from_json
from roadfront.readers.prices import checked_prices
from roadfront.routing.drawn_routes import drawn_routes
from roadfront.routing.legs import routes_json

router = APIRouter(route_class=StrictEndpoint, tags=["Multigraphs"])


class _FormEndpoint(StrictEndpoint):
    """Also takes the request as a form, in which `terminals` is a file."""

    async def parse(self, request: Request) -> Any:
        if not is_form(request):
            return await super().parse(request)
        files, fields = await read_form(request)
        if list(files) != ["terminals"] or len(files["terminals"]) > 1:
            raise InputError(
                "A form has one file, `terminals`, and the id of an uploaded network as `network`."
            )
        options = {name: fields.pop(name, None) for name in TERMINAL_OPTIONS}
        skip = {"skip_unplaced": bool(flag("skip_unplaced", options["skip_unplaced"] or None))}
        file = terminals_in(files["terminals"][0], options | skip, request.app.state.store.settings)
        request.state.warnings = tuple(file.warnings)
        body = {name: _field(name, text) for name, text in fields.items()}
        return body | skip | {"terminals": as_json(file)}


def _field(name: str, text: str) -> Any:
    if name == "name":
        return text
    if name in ("max_snap_distance", "tolerance") or text.lstrip().startswith(("[", "{")):
        return from_json(name, text)
    if name == "prices":
        return checked_prices(text)
    if name in ("objectives", "sources", "targets"):
        return [each.strip() for each in text.split(",")]
    return text


def start_multigraph(
    submission: Submitter, body: MultigraphRequest, response: Response
) -> replies.Job:
    """Compute every efficient path between terminals.

    The request may also be a multipart form, in which `terminals` is a file of any format
    and lists are separated by commas.
    """
    return accepted(submission, submit(submission, body), response)


router.add_api_route(
    "/v1/multigraphs",
    start_multigraph,
    methods=["POST"],
    status_code=202,
    route_class_override=_FormEndpoint,
)


@router.get(
    "/v1/multigraphs/{id}",
    response_model=replies.Multigraph,
    responses={200: {"content": {media.partition(";")[0]: {} for media in MEDIA_TYPES.values()}}},
)
@apart(result_lane)
def download_multigraph(
    request: Request,
    caller: Asker,
    job: MultigraphInPath,
    source: Annotated[str | None, Query(description="Only the edges from this terminal.")] = None,
    target: Annotated[str | None, Query(description="Only the edges to this terminal.")] = None,
    paths: Annotated[bool, Query(description="Add each edge's road nodes and edges.")] = False,
    attributes: Annotated[
        str | None, Query(description="Add each edge's sum of these: distance,toll_distance.")
    ] = None,
    format: Literal["json", "csv", "parquet", "geojson", "gpkg", "npz"] = "json",
) -> Response:
    """Stream a multigraph. A pair's edges come in rising order of the first objective."""
    view = caller.store.multigraph(job).view.between(source, target).showing(attributes)
    pieces = export(view, format, paths=paths)
    file_name = None if format == "json" else f"multigraph-{job.id[:8]}.{format}"
    return download(request, pieces, MEDIA_TYPES[format], file_name)


@router.get("/v1/multigraphs/{id}/summary", response_model=replies.Summary)
@apart(result_lane)
def get_summary(request: Request, caller: Asker, job: MultigraphInPath) -> Response:
    """Return the terminals as they were placed, and how many edges each pair has."""
    return download(request, summary_json(caller.store.multigraph(job).view))


@router.get("/v1/multigraphs/{id}/matrix", response_model=replies.Matrix)
@apart(result_lane)
def get_matrix(
    request: Request,
    caller: Asker,
    job: MultigraphInPath,
    pick: Literal["fastest", "shortest", "weighted"] = "fastest",
    time_weight: Annotated[
        float | None, Query(ge=0, description="`weighted` minimises distance + this * time.")
    ] = None,
    format: Literal["osrm", "json", "vroom", "pyvrp"] = "osrm",
) -> Response:
    """Return one edge per pair, as OSRM's table or as a solver's integer matrices."""
    view, layout = caller.store.multigraph(job).view, "osrm" if format == "json" else format
    return download(request, matrix_json(view, pick, time_weight, layout))


@router.post(
    "/v1/multigraphs/{id}/routes",
    response_model=replies.Routes,
    responses={200: {"content": {"application/geo+json": {}}}},
)
@apart(result_lane)
def choose_edges(
    request: Request,
    caller: Asker,
    job: MultigraphInPath,
    body: RoutesRequest,
    paths: Annotated[bool, Query(description="Add each leg's road nodes and edges.")] = False,
    format: Annotated[
        Literal["json", "geojson"], Query(description="geojson has a line for each leg.")
    ] = "json",
) -> Response:
    """Choose for each leg of some routes the edge that keeps every window at least distance."""
    check_route_stops(sum(map(len, body.routes)), caller.store.settings)
    view, paths, file_format = (
        caller.store.multigraph(job).view,
        paths or body.paths,
        body.format or format,
    )
    if file_format == "json" and not paths:
        return download(request, routes_json(view, body.routes))
    found = drawn_routes(view, body.routes, paths=paths, file_format=file_format)
    text = dumps({"routes": found} if file_format == "json" else found)
    return download(request, iter([text]), MEDIA_TYPES[file_format])

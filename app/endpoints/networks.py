"""/v1/networks."""

import sys
from contextlib import suppress
from typing import Annotated, Any, cast

from fastapi import APIRouter, Query, Request, Response

from app.http.bodies import read_uploads
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker
from app.http.options import NETWORK_OPTIONS, Option, offering, reader_options
from app.lookup import SPARE, TINY_NETWORK, NetworkInPath, find_network, id_in_path, network_lane
from app.osrm.tokens import osrm_url
from app.schemas import replies
from app.schemas.requests import MAX_NAME, PlacesRequest
from roadfront.errors import MAX_LISTED, RoadfrontError, input_error
from roadfront.machine import give_memory_back
from roadfront.network.drawing import road_lines
from roadfront.readers.archives import Upload
from roadfront.readers.option_values import box
from roadfront.readers.read_network import read_network
from roadfront.readers.times.zones import checked_zone
from roadfront.service.indexes import build_indexes
from roadfront.service.store.errors import NotFoundError
from roadfront.service.store.networks import Encoded, NetworkRef
from roadfront.terminals.placing import try_placing

router = APIRouter(route_class=StrictEndpoint, tags=["Networks"])

_BINARY = {"type": "string", "format": "binary"}


def as_query(option: Option) -> Any:
    """Describe a reader's option as a parameter."""
    return Query(description=option.help)


def _described(request: Request, summary: dict[str, Any]) -> replies.Network:
    return replies.Network(**summary, osrm_url=osrm_url(request, summary["id"]))


def file_body(media_type: str, schema: dict[str, Any], sample: Any) -> dict[str, Any]:
    """Describe a body that is a file, or a form of files."""
    form = {"type": "object", "properties": {"files": {"type": "array", "items": _BINARY}}}
    content = {
        media_type: {"schema": schema, "example": sample},
        "application/octet-stream": {"schema": _BINARY},
        "multipart/form-data": {"schema": form},
    }
    return {"requestBody": {"required": True, "content": content}}


@router.post(
    "/v1/networks",
    status_code=201,
    responses={200: {"model": replies.Network, "description": "It was already stored."}},
    openapi_extra=file_body("application/json", {"type": "object"}, TINY_NETWORK),
)
@apart()
@offering(NETWORK_OPTIONS | {"name": Option("For people. By default, that of its file.")}, as_query)
async def upload_network(
    request: Request, response: Response, caller: Asker, **options: Any
) -> replies.Network:
    """Store a road network: one file as the body, or several as multipart `files`.

    The format is recognised from the content: node-link JSON, CSV, xlsx, OSM, GraphML, GeoJSON or
    DIMACS, compressed or not. An OSM file may come with files of measured speeds, and any network
    with files of traffic. In a multipart body, the options may be form fields.
    """
    uploads, limits = await read_uploads(request, options), caller.store.settings.limits
    files = cast(list[Upload], uploads)  # the readers take either, but only that one is public
    name, given = options.pop("name"), reader_options(options)
    if len(name or "") > MAX_NAME:
        raise input_error(f"name has over {MAX_NAME} characters.", field="name")
    network = Encoded.of(read_network(*files, **given, limits=limits))
    networks, summary = caller.store.networks, network.summary
    if not networks.add(caller.owner, network, kept=True):
        response.status_code = 200
    del network  # what follows needs the memory
    give_memory_back()
    ref, usual = NetworkRef(caller.owner, summary["id"]), files and files[0].name[:MAX_NAME]
    networks.label(ref, name or usual or None, given, replaces=bool(name))
    if networks.is_large(ref):
        with suppress(RoadfrontError):  # a job that needs what failed will say why
            build_indexes(networks.load(ref))
    response.headers["Location"] = f"{caller.prefix}/v1/networks/{ref.id}"
    return _described(request, networks.summary(ref) | summary)


@router.get("/v1/networks")
def list_networks(request: Request, caller: Asker) -> replies.NetworkList:
    """List the uploaded networks."""
    summaries = caller.store.networks.summaries(caller.owner)
    return replies.NetworkList(networks=[_described(request, each) for each in summaries])


@router.get("/v1/networks/{id}")
def get_network(request: Request, caller: Asker, network: NetworkInPath) -> replies.Network:
    """Describe a network."""
    return _described(request, caller.store.networks.summary(network))


@router.get("/v1/networks/{id}/roads", response_model=replies.Roads)
@apart(network_lane)
def get_roads(
    caller: Asker,
    network: NetworkInPath,
    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees.")] = None,
) -> Response:
    """Return a network's roads as lines to draw; none if it has no coordinates.

    With `bbox`, only those that reach into it. Where they are many, only the main ones come, and
    without their finer bends, so that the reply stays within a few megabytes.
    """
    lines = road_lines(caller.store.networks.load(network), box(bbox or None))
    return replies.json_response({name: each.ravel() for name, each in lines._asdict().items()})


@router.post("/v1/networks/{id}/places", response_model=replies.Places)
def check_terminals(caller: Asker, network: NetworkInPath, body: PlacesRequest) -> Response:
    """Check terminals and snap them to a network, without starting a job."""
    roads = caller.store.networks.load(network)
    terminals: Any = body.terminals
    limits = caller.store.settings.limits
    stops, faults = try_placing(
        roads, terminals, body.max_snap_distance, limits, timezone=checked_zone(body.timezone)
    )
    places = [stop and stop.describe(roads.node_ids) for stop in stops]
    return replies.json_response({"places": places, "errors": faults.listed[:MAX_LISTED]})


@router.delete("/v1/networks/{id}", status_code=204)
def delete_network(
    caller: Asker,
    network_id: Annotated[str, id_in_path(SPARE)],
    jobs: Annotated[bool, Query(description="Delete its jobs too.")] = False,
) -> None:
    """Delete a network that no job uses, or with all that do."""
    store, ref = caller.store, find_network(caller, network_id)
    store.networks.summary(ref)
    for job in store.jobs.newest(caller.owner, ref.id, 0, sys.maxsize) if jobs else ():
        store.jobs.delete(job.id)
    with suppress(NotFoundError):  # one that came inline goes with its last job
        store.networks.delete(ref)

"""/v1/networks."""

from contextlib import suppress
from typing import Annotated, Any, cast

from fastapi import APIRouter, Query, Request, Response

from app.http.bodies import read_uploads
from app.http.bounds import check_terminals_file
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker
from app.http.options import NETWORK_OPTIONS, TERMINAL_OPTIONS, Option, offering, reader_options
from app.lookup import SPARE, TINY_NETWORK, NetworkInPath, find_network, id_in_path, network_lane
from app.osrm.tokens import osrm_url
from app.schemas import replies
from app.schemas.requests import PlacesRequest
from roadfront.errors import MAX_LISTED, InputError, RoadfrontError
from roadfront.machine import give_memory_back
from roadfront.network.drawing import road_lines
from roadfront.readers.archives import Spooled, Upload
from roadfront.readers.option_values import box
from roadfront.readers.read_network import read_network
from roadfront.service.indexes import build_indexes
from roadfront.service.settings import Settings
from roadfront.service.store.networks import Encoded, NetworkRef
from roadfront.terminals.files.read_terminals import TerminalFile, read_terminals
from roadfront.terminals.model import given_fields
from roadfront.terminals.placing import try_placing

router = APIRouter(route_class=StrictEndpoint, tags=["Networks"])

_BINARY = {"type": "string", "format": "binary"}


def _query(option: Option) -> Any:
    return Query(description=option.help)


def _described(request: Request, summary: dict[str, Any]) -> replies.Network:
    return replies.Network(**summary, osrm_url=osrm_url(request, summary["id"]))


def _file_body(media_type: str, schema: dict[str, Any], sample: Any) -> dict[str, Any]:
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
    openapi_extra=_file_body("application/json", {"type": "object"}, TINY_NETWORK),
)
@apart()
@offering(NETWORK_OPTIONS, _query)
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
    network = Encoded.of(read_network(*files, **reader_options(options), limits=limits))
    networks, summary = caller.store.networks, network.summary
    if not networks.add(caller.owner, network, kept=True):
        response.status_code = 200
    del network  # what follows needs the memory
    give_memory_back()
    if networks.is_large(ref := NetworkRef(caller.owner, summary["id"])):
        with suppress(RoadfrontError):  # a job that needs what failed will say why
            build_indexes(networks.load(ref))
    response.headers["Location"] = f"{caller.prefix}/v1/networks/{ref.id}"
    return _described(request, summary)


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
    stops, faults = try_placing(roads, terminals, body.max_snap_distance, limits)
    places = [stop and stop.describe(roads.node_ids) for stop in stops]
    return replies.json_response({"places": places, "errors": faults.listed[:MAX_LISTED]})


@router.delete("/v1/networks/{id}", status_code=204)
def delete_network(caller: Asker, network_id: Annotated[str, id_in_path(SPARE)]) -> None:
    """Delete a network that no job uses."""
    caller.store.networks.delete(find_network(caller, network_id))


@router.post(
    "/v1/terminals",
    openapi_extra=_file_body("text/csv", {"type": "string"}, "id,node,latest\nbakery,49,08:30\n"),
)
@apart()
@offering(TERMINAL_OPTIONS, _query)
async def read_terminals_file(request: Request, caller: Asker, **options: Any) -> replies.Terminals:
    """Read terminals from CSV, xlsx, JSON, GeoJSON or a GIS layer. Nothing is stored."""
    uploads = await read_uploads(request, options)
    if len(uploads) != 1:
        raise InputError(f"Terminals come in one file, not {len(uploads)}.")
    file = terminals_in(uploads[0], options, caller.store.settings)
    return replies.Terminals.model_validate(vars(file) | {"terminals": as_json(file)})


def terminals_in(file: Spooled, options: dict[str, Any], settings: Settings) -> TerminalFile:
    """Read an uploaded file of terminals."""
    check_terminals_file(upload := file.held(), settings)
    return read_terminals(upload, **reader_options(options), limits=settings.limits)


def as_json(file: TerminalFile) -> list[dict[str, Any]]:
    """Return a file's terminals as a request has them."""
    return list(map(given_fields, file.terminals))

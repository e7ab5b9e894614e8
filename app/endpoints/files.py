"""/v1/terminals and /v1/fleets, which read a file and store nothing."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request

from app.endpoints.networks import as_query, file_body
from app.http.bodies import read_uploads
from app.http.bounds import check_terminals_file
from app.http.endpoint import StrictEndpoint, apart
from app.http.keys import Asker
from app.http.options import TERMINAL_OPTIONS, Option, offering, reader_options
from app.schemas import replies
from roadfront.errors import MAX_LISTED, InputError
from roadfront.readers.archives import Spooled
from roadfront.readers.option_values import flag
from roadfront.routing.plans.files import read_fleet
from roadfront.service.settings import Settings
from roadfront.terminals.files.read_terminals import TerminalFile, read_terminals
from roadfront.terminals.model import given_fields

router = APIRouter(route_class=StrictEndpoint, tags=["Networks"])

_CHECK = {"check": Option("Answer a bad file with 200 and its `errors`, as a form needs.", bool)}
_FLEET_OPTIONS = {
    n: TERMINAL_OPTIONS[n] for n in ("time_format", "timezone", "encoding", "decimal")
}


async def _read(
    request: Request, options: dict[str, Any], field: str, read: Callable[[Spooled], dict[str, Any]]
) -> dict[str, Any]:
    uploads = await read_uploads(request, options)
    only_checks = flag("check", options.pop("check"))
    if len(uploads) != 1:
        raise InputError(f"{field.capitalize()} come in one file, not {len(uploads)}.")
    try:
        return read(uploads[0])
    except InputError as error:
        if not only_checks:
            raise
        errors = error.errors[:MAX_LISTED] or [{"detail": error.detail}]
        return {field: [], "lines": [], "warnings": [], "errors": errors}


@router.post(
    "/v1/terminals",
    openapi_extra=file_body("text/csv", {"type": "string"}, "id,node,latest\nbakery,49,08:30\n"),
)
@apart()
@offering(TERMINAL_OPTIONS | _CHECK, as_query)
async def read_terminals_file(request: Request, caller: Asker, **options: Any) -> replies.Terminals:
    """Read terminals from CSV, xlsx, JSON, GeoJSON or a GIS layer. Nothing is stored."""

    def read(upload: Spooled) -> dict[str, Any]:
        file = terminals_in(upload, options, caller.store.settings)
        return vars(file) | {"terminals": as_json(file)}

    return replies.Terminals.model_validate(await _read(request, options, "terminals", read))


@router.post(
    "/v1/fleets",
    openapi_extra=file_body("text/csv", {"type": "string"}, "name,count,capacity\nVan,2,12\n"),
)
@apart()
@offering(_FLEET_OPTIONS | _CHECK, as_query)
async def read_fleet_file(request: Request, caller: Asker, **options: Any) -> replies.Fleet:
    """Read kinds of vehicle from CSV, xlsx or JSON. Nothing is stored."""

    def read(upload: Spooled) -> dict[str, Any]:
        check_terminals_file(file := upload.held(), settings := caller.store.settings)
        vehicles, warnings, lines = read_fleet(file, settings.limits, **reader_options(options))
        return {"vehicles": vehicles, "warnings": warnings, "lines": lines}

    return replies.Fleet.model_validate(await _read(request, options, "vehicles", read))


def terminals_in(file: Spooled, options: dict[str, Any], settings: Settings) -> TerminalFile:
    """Read an uploaded file of terminals."""
    check_terminals_file(upload := file.held(), settings)
    return read_terminals(upload, **reader_options(options), limits=settings.limits)


def as_json(file: TerminalFile) -> list[dict[str, Any]]:
    """Return a file's terminals as a request has them."""
    return list(map(given_fields, file.terminals))

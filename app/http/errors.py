"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field
from redis.exceptions import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from roadfront.errors import Fault, Faults, InputError, LimitError, RoadfrontError, UnavailableError
from roadfront.service.store.errors import (
    ConflictError,
    NotFoundError,
    QueueFullError,
    why_away,
    why_full,
)
from roadfront.temporary import NO_ROOM, is_lack_of_room

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
MEANINGS = {
    401: "The API key is missing or wrong.",
    404: "Unknown or expired.",
    409: "Not ready, or in use.",
    413: "Past a limit; `detail` names its setting.",
    422: "Bad input.",
    429: "The queue is full.",
    503: "Redis is away or full, the disk is full, or slow downloads hold every place.",
}
_STATUS = {
    InputError: 422,
    LimitError: 413,
    NotFoundError: 404,
    ConflictError: 409,
    QueueFullError: 429,
    UnavailableError: 503,
}


class ProblemItem(BaseModel):
    """One bad row, field or terminal, with whichever of the fields locate it."""

    model_config = ConfigDict(extra="allow")

    detail: str
    file: str | None = None
    line: int | None = None
    field: str | None = None
    index: int | None = Field(None, description="A position in a list, from 0.")
    terminal: Any = Field(None, description="A terminal's id.")


class Problem(BaseModel):
    """What went wrong."""

    title: str
    status: int
    detail: str = Field(description="The cause, and how to correct it.")
    errors: list[ProblemItem] = Field(description="Every fault, up to 100.")


def problem(status: int, detail: str, errors: Iterable[Fault] = ()) -> Problem:
    """Return a problem document."""
    items = [ProblemItem.model_validate(fault) for fault in errors]
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=items)


def problem_response(
    status: int, detail: str, errors: Iterable[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    """Return a problem document as a response."""
    body = problem(status, detail, errors).model_dump_json(exclude_none=True)
    retry = {"Retry-After": "1"} if status in (429, 503) else {}
    return Response(body, status, {**retry, **(headers or {})}, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    """Make every error of an app a problem document."""
    expected = (RoadfrontError, RedisError, RequestValidationError, HTTPException, ClientDisconnect)
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = Faults(map(_fault, error.errors())).error()
    if isinstance(error, RoadfrontError):
        status = next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 500)
        return problem_response(status, error.detail, error.errors)
    if isinstance(error, RedisError) and (reason := why_full(error)):
        return problem_response(503, reason)
    if isinstance(error, RedisError):
        logger.warning("Redis did not answer.", extra={"detail": str(error)})
        return problem_response(503, why_away(error))
    if isinstance(error, ClientDisconnect):
        return problem_response(422, "The request's body was cut short.")
    if isinstance(error, HTTPException):
        endpoint = f"{request.method} {request.url.path[:200]}"
        unknown = error.status_code in (404, 405)
        detail = f"There is no endpoint {endpoint}; /docs lists them." if unknown else error.detail
        status = 422 if error.status_code == 400 else error.status_code
        return problem_response(status, detail, headers=error.headers)
    return problem_response(*_unexpected(error))


def _unexpected(error: Exception) -> tuple[int, str]:
    if is_lack_of_room(error):
        return 503, NO_ROOM
    if isinstance(error, MemoryError):
        return 500, "The memory ran out. Ask for less at a time, or give the service more."
    return 500, "A fault in Roadfront; the API's log has the details."


def _fault(error: Mapping[str, Any]) -> Fault:
    """Reword one of pydantic's findings."""
    field = ".".join(str(part)[:80] for part in error["loc"][1:]) or "The body"
    if error["type"] == "extra_forbidden":
        return {"field": field, "detail": f"{field!r} is not known here; check its spelling."}
    if error["type"] == "missing":
        return {"field": field, "detail": f"{field} is required."}
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return {"field": field, "detail": f"{field} {message[:1].lower()}{message[1:]}."}

"""What happens to a request between the router and its endpoint, and in which process."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.routing import APIRoute

from app.http.bodies import given_twice, is_form, read_json_body
from app.http.keys import Caller, identify
from app.http.options import REPEATABLE
from app.processes.lanes import LaneName
from app.processes.relay import Relay
from app.processes.role import in_request_process
from roadfront.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])
ChooseLane = Callable[[Request, Caller], Awaitable[LaneName | None]]


async def _small(_request: Request, _caller: Caller) -> LaneName:
    return "small"


def apart(lane: ChooseLane = _small) -> Callable[[F], F]:
    """Have an endpoint run in a request process, as any must whose work grows with its input.

    There it may block, and it is killed if its caller goes. `lane` is called in the API, and may
    return None to keep the request there.
    """

    def mark(endpoint: F) -> F:
        vars(endpoint)["choose_lane"] = lane
        return endpoint

    return mark


class _Parsed(Request):
    """A request whose body FastAPI finds already read."""

    def __init__(self, request: Request, value: Any) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._value = value

    async def body(self) -> bytes:
        return b"parsed"

    async def json(self) -> Any:
        return self._value


class StrictEndpoint(APIRoute):
    """An endpoint that refuses unknown or repeated query parameters, and reads JSON leniently.

    A body may have any content type or a byte-order mark, but no NaN, and no nesting past the
    limit. The API key is checked before the body is read. An endpoint with a body runs `apart`.
    """

    async def parse(self, request: Request) -> Any:
        """Return the value of a request's body."""
        assert self.body_field is not None
        described: Any = self.body_field.field_info
        return read_json_body(request, described.annotation.model_fields, described.is_required())

    def get_route_handler(self) -> Callable[[Request], Awaitable[Response]]:  # type: ignore[override]
        """Wrap FastAPI's handler."""
        handle = super().get_route_handler()
        known = _query_parameters(self.dependant)
        choose_lane = getattr(self.endpoint, "choose_lane", _small if self.body_field else None)

        async def handler(request: Request) -> Response:
            caller = await identify(request)
            _check_query(request, known)
            is_api = not in_request_process(request.scope)
            if is_api and choose_lane and (lane := await choose_lane(request, caller)):
                is_file = request.method == "POST" and (not self.body_field or is_form(request))
                return Relay(lane, caller.store.settings.max_read_seconds if is_file else None)
            if self.body_field is not None:
                request = _Parsed(request, await self.parse(request))
            return await handle(request)

        return handler


def _query_parameters(dependant: Any) -> set[str]:
    own = {parameter.alias for parameter in dependant.query_params}
    return own.union(*map(_query_parameters, dependant.dependencies))


def _check_query(request: Request, known: set[str]) -> None:
    given = request.query_params
    if unknown := sorted(given.keys() - known):
        detail = f"{unknown[0][:80]!r} is no query parameter here; those are {sorted(known)}."
        raise InputError(detail, [{"field": name[:80], "detail": detail} for name in unknown])
    for name in given.keys() - REPEATABLE:
        if len(set(given.getlist(name))) > 1:
            raise given_twice(name)

"""Reading bodies, in a request process: strict JSON, and uploaded files."""

from collections.abc import Container
from contextlib import suppress
from io import SEEK_END
from typing import IO, Any

from fastapi import Request
from starlette.datastructures import UploadFile

from app.http.bounds import check_body
from app.http.options import REPEATABLE
from app.processes.role import BODY
from roadfront.errors import InputError, input_error
from roadfront.limits import Limits
from roadfront.readers.archives import DAMAGE, File, Spooled, unpack, unpacking
from roadfront.readers.formats.node_link import parse_node_link
from roadfront.readers.json_stream import CHUNK_BYTES, IrregularError, JsonStream
from roadfront.readers.read_network import Upload
from roadfront.readers.reading import Reading
from roadfront.readers.room import check_room_for_file
from roadfront.readers.text import read_json
from roadfront.service.settings import Settings


def read_json_body(request: Request, fields: Container[str], is_required: bool) -> Any:
    """Return the value of a body that should be an object with some of `fields`."""
    file, settings = request.scope[BODY], request.app.state.store.settings
    with suppress(*DAMAGE, IrregularError):
        if len(unpacking(file).read(CHUNK_BYTES)) == CHUNK_BYTES:
            return _read_large(file, fields, settings)
    check_room_for_file(file.seek(0, SEEK_END))
    file.seek(0)
    content = file.read()
    if content.strip():
        return _read_whole(content, settings.limits)
    if is_required:
        raise InputError("The body is empty; send a JSON object. /docs has an example.")
    return {}


def _read_large(file: IO[bytes], fields: Container[str], settings: Settings) -> Any:
    """Parse a body once it has been counted. What its model will refuse anyway is left out."""
    if JsonStream(unpacking(file), settings.limits).peek() == b"[":
        return []
    check_body(file, settings)
    stream, body = JsonStream(unpacking(file), settings.limits), dict[str, Any]()
    for key in stream.members():
        if key not in fields:
            body[key] = None
            stream.skip()
        elif key == "network" and stream.peek() == b"{":
            body[key] = parse_node_link(stream, settings.limits)
        else:
            body[key] = stream.value()
    if stream.peek():
        raise IrregularError
    return body


def _read_whole(content: bytes, limits: Limits) -> Any:
    if content.startswith(b"\x1f\x8b"):
        content = unpack([Upload("the body", content)], limits)[0].content
    return read_json(File("the body", content), Reading(limits), strict=True)


def is_form(request: Request) -> bool:
    """Return whether a request's body is multipart."""
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


def given_twice(name: str) -> InputError:
    """Return the error for a parameter or a field that has two different values."""
    return input_error(f"{name[:80]!r} has two different values. Give it once.", field=name[:80])


async def read_form(request: Request) -> tuple[dict[str, list[Spooled]], dict[str, str]]:
    """Return a multipart body's files and its other fields, by name."""
    files: dict[str, list[Spooled]] = {}
    fields: dict[str, str] = {}
    form = await request.form(max_part_size=request.app.state.store.settings.max_body_bytes)
    request.scope["fastapi_middleware_astack"].push_async_callback(form.close)
    for name, value in form.multi_items():
        if isinstance(value, UploadFile):
            files.setdefault(name, []).append(Spooled(value.filename or "", value.file))
        elif value and name in REPEATABLE:
            fields[name] = f"{fields[name]},{value}" if name in fields else value
        elif value and fields.setdefault(name, value) != value:
            raise given_twice(name)
    return files, fields


async def read_uploads(request: Request, options: dict[str, Any]) -> list[Spooled]:
    """Return the body as one file, or its multipart files. Form fields go into `options`."""
    if not is_form(request):
        return [Spooled("", request.scope[BODY])]
    files, fields = await read_form(request)
    for name, value in fields.items():
        if name not in options:
            detail = (
                f"{name[:80]!r} is no option here; those are {list(options)}. Send files as files."
            )
            raise input_error(detail, field=name[:80])
        in_query = request.query_params.getlist(name)
        if name not in REPEATABLE and set(in_query) - {value, ""}:
            raise given_twice(name)
        options[name] = ",".join([*filter(None, in_query), value]) if name in REPEATABLE else value
    return [upload for uploads in files.values() for upload in uploads]

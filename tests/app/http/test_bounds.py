"""Input past a limit is refused by counting. Each would take gigabytes to parse."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

from app.http.bounds import check_body, check_terminals_file
from roadfront import LimitError
from roadfront.readers.archives import Upload, unpack
from roadfront.service.settings import Settings
from tests.support.http import refusal
from tests.support.requests import repeated

TERMINALS = repeated(b'{"network":"example","terminals":[', b'{"node":1},', 10, b"{}]}")
EDGES = repeated(b'{"network":{"edges":[', b'{"source":1,"target":2},', 5, b"{}]}}")
NODES = repeated(b'{"network":{"nodes":[', b'{"id":1},', 10, b"{}]}}")
ROUTES = repeated(b'{"routes":[', b"[1,2,3],", 10, b"[]]}")
ONE_ROUTE = repeated(b'{"routes":[[', b"1,2,", 10, b"1]]}")
BLANK = repeated(b'{"terminals":', b" " * 10, 10, b"[]}")
DEEP = repeated(b'{"terminals":', b"[", 20, b"}")
SETTINGS = Settings(max_edges=10**5, max_nodes=10**5, max_unpacked_bytes=5 * 10**7)


def leanly_refused(setting, check, *arguments):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"ROADFRONT_{setting}\\."):
            check(*arguments)
        assert tracemalloc.get_traced_memory()[1] < 45e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("setting", "body"),
    [
        ("MAX_TERMINALS", TERMINALS),
        ("MAX_EDGES", EDGES),
        ("MAX_NODES", NODES),
        ("MAX_ROUTE_STOPS", ROUTES),
        ("MAX_ROUTE_STOPS", ONE_ROUTE),
        ("MAX_UNPACKED_BYTES", BLANK),
        ("MAX_JSON_DEPTH", DEEP),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_body_is_counted(setting, body):
    leanly_refused(setting, check_body, io.BytesIO(body), SETTINGS)


def test_a_body_at_the_limit_passes():
    def body(count):
        return io.BytesIO(b'{"terminals":[%b]}' % b",".join([b'{"id":"a,b","node":1}'] * count))

    check_body(body(10_000), SETTINGS)
    with pytest.raises(LimitError, match="10,001 terminals"):
        check_body(body(10_001), SETTINGS)


@pytest.mark.parametrize(
    "content",
    [
        TERMINALS,
        repeated(b"[", b'{"node":1},', 10, b"{}]"),
        repeated(b"id,node\n", b"a,1234\n", 10, b""),
    ],
    ids=["object", "list", "csv"],
)
def test_a_file_of_terminals_is_counted(content):
    leanly_refused("MAX_TERMINALS", check_terminals_file, Upload("", content), SETTINGS)


def test_the_empty_rows_of_a_spreadsheet_are_no_terminals():
    content = gzip.compress(b"id,node\na,1\n" + b",\n" * 10**6)
    assert check_terminals_file(Upload("", content), SETTINGS) is None


def test_an_archive_is_measured_without_being_held():
    leanly_refused("MAX_UNPACKED_BYTES", unpack, [Upload("", BLANK)], SETTINGS.limits)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("roads.csv", b" " * 2000)
    limits = Settings(max_unpacked_bytes=1999).limits
    leanly_refused("MAX_UNPACKED_BYTES", unpack, [Upload("", packed.getvalue())], limits)


@pytest.mark.parametrize(
    ("endpoint", "body", "setting"),
    [
        ("multigraphs", TERMINALS, "MAX_TERMINALS"),
        ("terminals", TERMINALS, "MAX_TERMINALS"),
        ("multigraphs/example/routes", ROUTES, "MAX_ROUTE_STOPS"),
    ],
    ids=["body", "file", "routes"],
)
def test_the_service_counts_first(service, endpoint, body, setting):
    detail = refusal(service.http.post(f"/v1/{endpoint}", content=body), 413)["detail"]
    assert "or more, past the limit" in detail
    assert setting in detail

import http.client
import json
import socket
import subprocess
from contextlib import closing

import pytest

from app.http.protocol import MAX_URL_BYTES
from tests.support.http import STOPS, TRIANGLE, refusal
from tests.support.requests import unread


def test_a_long_url_reaches_a_request_process_and_its_reply_is_not_chunked(service):
    path = f"/v1/multigraphs/example?source={'x' * 200_000}"
    with closing(http.client.HTTPConnection("127.0.0.1", service.port)) as caller:
        caller.request("GET", path)
        reply = caller.getresponse()
        assert (reply.status, reply.chunked) == (422, False)
        assert b"is not a terminal's id" in reply.read()


def test_a_url_past_the_limit_is_refused(service):
    with unread(service, "/" + "x" * MAX_URL_BYTES) as caller:
        assert caller.recv(12) == b"HTTP/1.1 400"


@pytest.mark.parametrize("is_chunked", [False, True])
@pytest.mark.parametrize("piece", [7, 10**6])
def test_an_offer_of_http2_is_declined_and_the_body_kept(service, is_chunked, piece):
    body = json.dumps(TRIANGLE).encode()
    length = b"Transfer-Encoding: chunked" if is_chunked else b"Content-Length: %d" % len(body)
    request = (
        b"POST /v1/networks HTTP/1.1\r\nHost: here\r\nConnection: Upgrade, HTTP2-Settings\r\n"
        b"Upgrade: h2c\r\nHTTP2-Settings: AAMAAABkAAQAAP__\r\n%b\r\n\r\n%b"
    ) % (length, b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body) if is_chunked else body)
    with socket.create_connection(("127.0.0.1", service.port)) as caller:
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(2):  # the connection stays usable
            for start in range(0, len(request), piece):
                caller.sendall(request[start : start + piece])
            with closing(http.client.HTTPResponse(caller)) as reply:
                reply.begin()
                assert json.load(reply)["id"] == service.upload(TRIANGLE)


def test_curl_can_post_while_it_offers_http2(service, program):
    command = [program("curl"), "-s", "--http2", "-d", json.dumps(TRIANGLE)]
    reply = subprocess.check_output([*command, f"{service.url}/v1/networks"])
    assert json.loads(reply)["id"] == service.upload(TRIANGLE)


def test_a_parameter_with_two_values_is_refused_by_name(service):
    result = service.run(network=TRIANGLE, terminals=STOPS)["result"]
    assert (
        "'source' has two"
        in refusal(service.http.get(f"{result}?source=a&source=b"), 422)["detail"]
    )
    assert service.http.get(f"{result}?format=csv&format=csv").is_success

    files = {"network": ("roads.json", json.dumps(TRIANGLE))}
    for query, form in (({}, ["comma", "point"]), ({"decimal": "comma"}, "point")):
        reply = service.http.post("/v1/networks", params=query, data={"decimal": form}, files=files)
        assert "'decimal' has two" in refusal(reply, 422)["detail"]

    reply = service.http.get("/osrm/example/route/v1/car/0,0;1,1?steps=true&steps=false")
    assert "'steps' has two" in reply.json()["message"]

"""Work that grows with the input: where it runs, and how it ends."""

import http.client
import json
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import zip_longest

import httpx
import pytest

from app.processes.lanes import lane_sizes
from app.processes.messages import PIECE_BYTES
from roadfront.machine import core_count, memory_bytes
from tests.support.http import STOPS, TRIANGLE, noisy_grid, refusal
from tests.support.requests import repeated, request_processes, unread
from tests.support.service import PATIENCE, Service, is_gone, until

pytestmark = pytest.mark.slow

SIZES = lane_sizes(core_count(), memory_bytes())
LARGE = json.dumps(TRIANGLE).encode() + b" " * 2**21


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("temporary")


@pytest.fixture(scope="module")
def own(folder):
    """A service whose temporary folder can be watched."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(folder))
        service = Service(workers=1)
    with service:
        yield service


@pytest.fixture(scope="module")
def long_download(own):
    """The path of a download with paths that takes far longer than these tests let it."""
    terminals = [{"node": node} for node in range(0, 1600, 16)]
    job = own.run(network=noisy_grid(40), terminals=terminals)
    return f"{job['result']}?paths=true&format="


def osm_street(size):
    nodes = "".join(f'<node id="{n}" lon="{n / 1e5}" lat="47"/>' for n in range(1, size))
    way = "".join(f'<nd ref="{n}"/>' for n in range(1, size)) + '<tag k="highway" v="primary"/>'
    return f'<osm version="0.6">{nodes}<way id="1">{way}</way></osm>'.encode()


def requests_in(folder):
    return list(folder.glob("roadfront-request-*"))


def yielding(service):
    """Return the request processes of the lanes for large work."""
    usual = service.api().nice()
    return [process for process in request_processes(service) if process.nice() > usual]


def end_the_yielding(service):
    for process in yielding(service):
        process.kill()
    until(lambda: not yielding(service))


def paused_reader(service):
    """Return the process that will take the next large body, stopped where it stands."""
    end_the_yielding(service)
    service.upload(LARGE)
    [process] = yielding(service)
    process.suspend()
    return process


def test_abandoned_downloads_hold_up_no_job_then_stop_and_leave_no_file(own, folder, long_download):
    end_the_yielding(own)
    with ExitStack() as callers:
        for _ in range(SIZES["results"]):
            callers.enter_context(unread(own, long_download + "parquet"))
        until(lambda: len(yielding(own)) == SIZES["results"] == len(requests_in(folder)))
        busy = yielding(own)
        for process in busy:
            process.suspend()  # so none can end of itself, however fast the machine
        assert own.get(own.run_example()).json()["edges"]
        assert own.http.get("/readyz").is_success
    until(lambda: all(map(is_gone, busy)) and not requests_in(folder))


def test_slow_readers_hold_up_no_other_download_and_are_not_dropped(own, folder, long_download):
    end_the_yielding(own)
    with ExitStack() as stack:
        replies = [
            stack.enter_context(own.http.stream("GET", long_download + "json"))
            for _ in range(SIZES["results"] + 1)  # the last starts only once another is set aside
        ]
        assert own.get(own.run_example(), "/matrix").json()["distances"]
        assert own.http.get(long_download.partition("?")[0] + "?format=csv").is_success
        assert json.loads(replies[0].read())["edges"]
    until(lambda: not requests_in(folder))


def test_downloads_that_are_read_in_turns_each_arrive_as_they_were_written(own):
    """Each is longer than its places in the shared room, and the last has none."""
    job = own.run(network=noisy_grid(40), terminals=[{"node": node} for node in range(0, 1600, 8)])
    ends = ["", "?format=csv", "?format=csv", ""][: SIZES["results"]]
    plain = {"Accept-Encoding": "identity"}
    alone = [own.http.get(job["result"] + end, headers=plain).content for end in ends]
    assert min(map(len, alone)) > 8 * PIECE_BYTES
    with ExitStack() as stack:
        replies = [
            stack.enter_context(own.http.stream("GET", job["result"] + end, headers=plain))
            for end in ends
        ]
        turns = list(zip_longest(*(each.iter_raw(50_000) for each in replies), fillvalue=b""))
    assert [b"".join(pieces) for pieces in zip(*turns, strict=True)] == alone
    assert len(json.loads(alone[0])["edges"]) == alone[1].count(b"\n") - 1


def test_a_death_in_mid_download_drops_the_line(own, long_download):
    with own.http.stream("GET", long_download + "csv") as reply:
        for process in yielding(own):
            process.kill()
        with pytest.raises(httpx.RemoteProtocolError):
            reply.read()


@pytest.mark.parametrize(
    ("endpoint", "status", "words"),
    [("networks", 422, "reader broke down"), ("multigraphs", 500, "died")],
)
def test_a_death_before_the_reply_is_explained(own, folder, endpoint, status, words):
    process = paused_reader(own)
    with closing(http.client.HTTPConnection("127.0.0.1", own.port)) as caller:
        caller.request("POST", f"/v1/{endpoint}", LARGE)
        until(lambda: [f.stat().st_size for f in folder.glob("*request*/*")] == [len(LARGE)])
        for _ in range(3):  # each takes the API's loop round, and the request on to its process
            own.http.get("/v1/jobs")
        process.kill()
        reply = caller.getresponse()
        assert (reply.status, words in reply.read().decode()) == (status, True)
    assert own.upload(LARGE)
    assert not requests_in(folder)


def test_an_abandoned_upload_stops_and_leaves_no_file(own, folder):
    process = paused_reader(own)
    with unread(own, "/v1/networks", LARGE):
        until(lambda: [f.stat().st_size for f in folder.glob("*request*/*")] == [len(LARGE)])
    until(lambda: is_gone(process) and not requests_in(folder))


def test_a_full_temporary_disk_is_named_and_small_requests_go_on(own, folder):
    api = own.api()
    before = api.rlimit(resource.RLIMIT_FSIZE)
    api.rlimit(resource.RLIMIT_FSIZE, (2**20, before[1]))
    try:
        reply = httpx.post(f"{own.url}/v1/networks", content=LARGE)
        assert "temporary folder is full" in refusal(reply, 503)["detail"]
        assert own.run(network=TRIANGLE, terminals=STOPS)
    finally:
        api.rlimit(resource.RLIMIT_FSIZE, before)
    assert not requests_in(folder)


def test_a_removed_temporary_folder_is_made_again(own, folder):
    job = own.run_example()
    for request in (
        lambda: own.upload(LARGE),
        lambda: own.upload(osm_street(50)),
        lambda: own.get(job, format="gpkg"),
    ):
        shutil.rmtree(folder)
        assert request()


def test_a_nearly_full_temporary_folder_is_not_blamed_on_the_file(small_disk, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(small_disk))
    service, street = Service(workers=0), osm_street(10_000)
    with service:
        for room in (0, len(street) + 8192):  # none for the copy, and none for what is read from it
            filler = small_disk / "filler"
            filler.unlink(missing_ok=True)
            filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - room))
            reply = service.http.post("/v1/networks", content=street)
            assert "temporary folder is full" in refusal(reply, 503)["detail"]
        filler.unlink()
        assert service.upload(street)


def test_one_request_after_another_finds_the_same_warm_process(own):
    own.run_example()
    before = {process.pid for process in request_processes(own)}
    for _ in range(5):
        own.get(own.run_example(), "/summary")
    assert {process.pid for process in request_processes(own)} <= before


def test_a_process_that_has_grown_is_replaced(own):
    process = paused_reader(own)
    process.resume()
    padding = b'{"network": "example", "terminals": [], "objectives": ["'
    body = repeated(padding, b"x", 60, b'"]}' + b" " * 2**21)
    refusal(own.http.post("/v1/multigraphs", content=body), 422)
    until(lambda: is_gone(process))


def test_it_is_not_ready_while_no_process_is_free_for_a_job(own):
    def is_ready():
        return own.http.get("/readyz").is_success

    url = f"{own.url}/v1/pareto-paths/example"
    with ThreadPoolExecutor(count := SIZES["small"] + 1) as pool:
        with own.workers_paused():
            replies = [pool.submit(httpx.get, url, timeout=PATIENCE) for _ in range(count)]
            until(lambda: "busy" in own.http.get("/readyz").text)
        assert all(reply.result().is_success for reply in replies)
    until(is_ready)


@pytest.mark.parametrize("victim", ["api", "parent"])
def test_a_killed_api_leaves_no_process_or_file(own, folder, long_download, victim):
    with unread(own, long_download + "json"):
        until(lambda: requests_in(folder) and yielding(own))
        api = own.api()
        family = [api, *api.children(recursive=True)]
        family[victim == "parent"].kill()
        until(lambda: all(map(is_gone, family)) and not requests_in(folder))
    own.wait_until_ready()
    assert own.run_example()


def test_a_reader_that_takes_too_long_is_stopped():
    with Service(workers=0, max_read_seconds=0.001) as service:
        reply = service.http.post("/v1/networks", json=noisy_grid(100))
        assert "ROADFRONT_MAX_READ_SECONDS" in refusal(reply, 413)["detail"]
        assert not request_processes(service)

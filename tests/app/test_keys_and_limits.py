import gzip

import httpx
import pytest

from tests.support.http import STOPS, TRIANGLE, noisy_grid, refusal
from tests.support.osrm import refused
from tests.support.service import Service, until

BODY = {"network": TRIANGLE, "terminals": STOPS}


@pytest.fixture(scope="module")
def started():
    """With two keys, low limits, and no worker, so that jobs stay queued."""
    limits = {"max_body_bytes": 20_000, "max_unpacked_bytes": 50_000, "max_json_depth": 8}
    limits |= {"max_nodes": 30, "max_edges": 60, "max_terminals": 4, "max_queued_jobs": 2}
    limits |= {"max_run_seconds": 7, "result_ttl": 5000}
    with Service(workers=0, api_keys="one, two", **limits) as service:
        service.http.headers["Authorization"] = "Bearer one"
        yield service


@pytest.fixture
def strict(started):
    yield started
    started.reset()


@pytest.mark.parametrize(
    "headers", [{}, {"Authorization": "Bearer on"}, {"Authorization": b"Bearer \xff"}]
)
def test_a_wrong_key_is_refused(strict, headers):
    for reply in (
        httpx.get(f"{strict.url}/v1/jobs", headers=headers),
        httpx.post(f"{strict.url}/v1/multigraphs", headers=headers),
    ):
        refusal(reply, 401)
        assert reply.headers["www-authenticate"] == "Bearer"
    assert httpx.get(f"{strict.url}/healthz", headers=headers).status_code == 200


def test_one_key_sees_nothing_of_another_s(strict):
    network = strict.upload(TRIANGLE)
    retry = {"Idempotency-Key": "same"}
    job = strict.http.post("/v1/multigraphs", json=BODY, headers=retry).json()
    with httpx.Client(base_url=strict.url, headers={"Authorization": "Bearer two"}) as other:
        assert (other.get("/v1/jobs").json(), other.get("/v1/networks").json()) == (
            {"jobs": []},
            {"networks": []},
        )
        for method, path in [
            ("GET", f"/v1/networks/{network}"),
            ("DELETE", f"/v1/networks/{network}"),
            ("GET", f"/v1/multigraphs/{job['id']}"),
            ("POST", f"/v1/jobs/{job['id']}/cancel"),
            ("DELETE", f"/v1/jobs/{job['id']}"),
        ]:
            refusal(other.request(method, path), 404)
        refusal(other.post("/v1/multigraphs", json=BODY | {"network": network}), 404)
        own = other.post("/v1/multigraphs", json=BODY, headers=retry).json()
        assert own["id"] != job["id"]
        other.delete(f"/v1/jobs/{own['id']}")
    assert not [key for key in strict.redis.scan_iter() if b"one" in key or b"same" in key]


def test_without_workers_it_is_not_ready_and_the_queue_fills(strict):
    until(lambda: "No worker" in refusal(strict.http.get("/readyz"), 503)["detail"], 400)
    assert [strict.submit(**BODY)["status"] for _ in range(2)] == ["queued", "queued"]
    reply = strict.http.post("/v1/multigraphs", json=BODY | {"network": noisy_grid(2)})
    assert "limit of 2. The setting is ROADFRONT_MAX_QUEUED_JOBS" in refusal(reply, 429)["detail"]
    strict.delete_everything()
    assert strict.leftovers() == []


@pytest.mark.parametrize(
    ("endpoint", "request_", "words"),
    [
        (
            "networks",
            {"content": b"x" * 20_001},
            "20,001 bytes, past the limit of 20,000. The setting is ROADFRONT_MAX_BODY_BYTES",
        ),
        ("multigraphs", {"content": [b" " * 10_000] * 3}, "ROADFRONT_MAX_BODY_BYTES"),
        ("networks", {"files": {"files": b"x" * 20_001}}, "ROADFRONT_MAX_BODY_BYTES"),
        ("networks", {"content": gzip.compress(b"1,2\n" * 10**6)}, "ROADFRONT_MAX_UNPACKED_BYTES"),
        ("multigraphs", {"content": b"[" * 9000}, "ROADFRONT_MAX_JSON_DEPTH"),
        ("networks", {"json": noisy_grid(5)}, "ROADFRONT_MAX_EDGES"),
        ("networks", {"json": TRIANGLE | {"nodes": [{"id": n} for n in range(31)]}}, "31 nodes"),
        ("multigraphs", {"json": BODY | {"terminals": STOPS * 2}}, "ROADFRONT_MAX_TERMINALS"),
    ],
)
def test_a_limit_is_named_with_its_setting(strict, endpoint, request_, words):
    assert words in refusal(strict.http.post(f"/v1/{endpoint}", **request_), 413)["detail"]


def test_the_body_of_a_get_is_bounded_too(strict):
    reply = strict.http.request("GET", f"/v1/networks/{'0' * 32}/roads", content=b"x" * 20_001)
    assert "ROADFRONT_MAX_BODY_BYTES" in refusal(reply, 413)["detail"]


@pytest.mark.parametrize("content", [b" " * 20_001, [b" " * 10_000] * 3])
def test_a_body_in_osrm_s_protocol_is_bounded_too(strict, content):
    reply = strict.http.post("/osrm/example/table/v1/car", content=content)
    assert "ROADFRONT_MAX_BODY_BYTES" in refused(reply, "TooBig")


def test_a_job_takes_its_run_time_and_its_expiry_from_the_settings(strict):
    job = strict.submit(**BODY)["id"]
    strict.http.post(f"/v1/jobs/{job}/cancel")
    allowed, ended = map(float, strict.redis.hmget(f"rf:job:{job}", "run_seconds", "ended"))
    assert (allowed, round(strict.redis.zscore("rf:expiry", job) - ended)) == (7, 5000)

"""kill -9 in mid-job, on the embedded Valkey and on the system's redis-server."""

import os
import signal

import pytest

from roadfront import compute_multigraph, read_network
from tests.support.http import STOPS, TRIANGLE, let_finish, noisy_grid, refusal, unending_job
from tests.support.service import Service, is_gone, until

pytestmark = pytest.mark.slow

GRID = noisy_grid(30)
REQUEST = {
    "terminals": [{"node": node} for node in range(0, 900, 9)],
    "targets": list(range(0, 900, 99)),
    "algorithm": "mda",
}


@pytest.fixture(scope="module")
def expected_edges():
    return compute_multigraph(read_network(GRID), **REQUEST).node_link()["edges"]


@pytest.fixture(scope="module")
def on_valkey():
    with Service() as service:
        yield service


@pytest.fixture(scope="module")
def on_redis(redis_server):
    with Service(server=redis_server) as service:
        yield service


@pytest.fixture(params=["on_valkey", "on_redis"])
def service(request):
    started = request.getfixturevalue(request.param)
    started.wait_until_ready()
    yield started
    started.wait_until_ready()
    started.reset()


@pytest.mark.parametrize(
    ("service", "victim"),
    [
        *(("on_valkey", each) for each in ("worker process", "worker", "api", "redis", "serve")),
        *(("on_redis", each) for each in ("worker process", "redis", "serve")),
    ],
    indirect=["service"],
)
def test_a_job_survives_a_kill(service, expected_edges, victim):
    job = unending_job(service, network=service.upload(GRID), **REQUEST)
    done = service.job(job)["progress"]["done"]
    family = service.family()
    service.kill(victim)

    assert until(lambda: service.job(job).get("progress"))["done"] >= done
    let_finish(service, job)
    job = service.wait(job)
    assert job["status"] == "succeeded", job
    found = service.get(job).json()
    assert found["edges"] == expected_edges
    assert found["graph"]["searches"] == {"mda": len(REQUEST["terminals"])}
    if victim == "serve":
        until(lambda: all(map(is_gone, family)))
    service.delete_everything()
    service.assert_no_leftovers()


def test_what_was_accepted_is_on_disk(service):
    network = service.upload(TRIANGLE)
    service.kill("redis")
    until(lambda: service.http.get(f"/v1/networks/{network}").status_code == 200)
    job = service.submit(network=network, terminals=STOPS)
    service.kill("redis")
    assert service.wait(job)["status"] == "succeeded"


def test_a_silent_redis_gives_503_until_it_is_back(service):
    pid = service.redis.info()["process_id"]
    os.kill(pid, signal.SIGSTOP)
    try:
        assert service.http.get("/healthz").status_code == 200
        assert "Redis" in refusal(service.http.get("/v1/jobs"), 503)["detail"]
    finally:
        os.kill(pid, signal.SIGCONT)
    service.run_example()


def test_a_full_redis_fails_the_job_and_keeps_earlier_results(service):
    earlier = service.run_example()
    expected, running = service.get(earlier).json(), unending_job(service, network=GRID, **REQUEST)
    with service.workers_paused():
        let_finish(service, running)
        service.redis.config_set("maxmemory", service.redis.info()["used_memory"] // 2)
    try:
        assert "Redis is full" in service.wait(running)["error"]["detail"]
        for endpoint, body in [
            ("networks", TRIANGLE),
            ("multigraphs", {"network": earlier["network"], "terminals": STOPS}),
        ]:
            assert (
                "Redis is full"
                in refusal(service.http.post(f"/v1/{endpoint}", json=body), 503)["detail"]
            )
        assert "Redis is full" in refusal(service.http.get("/readyz"), 503)["detail"]
        assert service.get(earlier).json() == expected
        assert service.http.delete(f"/v1/jobs/{running['id']}").status_code == 204
    finally:
        service.redis.config_set("maxmemory", 0)
    service.run_example()
    service.delete_everything()
    service.assert_no_leftovers()

import pytest

from tests.support.http import STOPS, TRIANGLE, long_job, noisy_grid, refusal
from tests.support.service import until

BODY = {"network": TRIANGLE, "terminals": STOPS}


def test_a_job_from_start_to_deletion(service):
    reply = service.http.post("/v1/multigraphs", json=BODY)
    job = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (202, f"/v1/jobs/{job['id']}")
    job = service.wait(job)
    assert (job["kind"], job["status"], job["error"]) == ("multigraph", "succeeded", None)
    assert (job["progress"], job["result"]) == (
        {"done": 3, "total": 3},
        f"/v1/multigraphs/{job['id']}",
    )
    assert service.http.get("/v1/jobs").json() == {"jobs": [job]}
    assert service.http.post(f"/v1/jobs/{job['id']}/cancel").json() == job
    refusal(service.http.get(f"/v1/pareto-paths/{job['id']}"), 404)
    assert [line["job"] for line in service.logged("Job accepted.")] == [job["id"]]

    assert service.http.delete(f"/v1/jobs/{job['id']}").status_code == 204
    for path in (f"/v1/jobs/{job['id']}", job["result"], f"/v1/networks/{job['network']}"):
        refusal(service.http.get(path), 404)
    service.assert_no_leftovers()


@pytest.mark.parametrize("how", ["cancel", "delete"])
@pytest.mark.slow
def test_stopping_a_job_frees_the_cores(service, how):
    job = long_job(service)
    assert service.job(job, wait=0.1)["status"] == "running"
    assert "running" in refusal(service.http.get(f"/v1/multigraphs/{job['id']}"), 409)["detail"]
    if how == "cancel":
        assert service.http.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
    else:
        service.http.delete(f"/v1/jobs/{job['id']}")

    until(lambda: not service.redis.keys("rq:job:*"))  # a ticket lasts as long as its time slice
    assert how == "delete" or service.job(job)["status"] == "cancelled"
    service.delete_everything()
    service.assert_no_leftovers()


def test_an_example_network_that_no_job_uses_goes_after_its_grace(service):
    network = service.http.get("/v1/networks/example").json()["id"]
    assert service.http.get("/v1/networks").json() == {"networks": []}
    assert service.redis.zadd("rf:inline", {f"public:{network}": 0}, xx=True, ch=True) == 1
    service.assert_no_leftovers()


@pytest.mark.slow
def test_a_job_fails_when_it_has_run_too_long(service):
    job = long_job(service)
    service.redis.hset(f"rf:job:{job['id']}", "run_seconds", 1)
    job = service.wait(job)
    assert job["status"] == "failed"
    assert "limit of 1. The setting is ROADFRONT_MAX_RUN_SECONDS" in job["error"]["detail"]


def test_a_result_expires_without_a_trace(service):
    reply = service.http.post("/v1/multigraphs", json=BODY, headers={"Idempotency-Key": "k"})
    job = service.wait(reply.json())
    assert service.get(job).json()["edges"]
    assert service.redis.zadd("rf:expiry", {job["id"]: 0}, xx=True, ch=True) == 1
    until(lambda: service.http.get(job["result"]).status_code == 404)
    service.assert_no_leftovers()


def test_a_small_job_passes_a_large_one(service):
    large = long_job(service)
    service.run(**BODY)
    assert service.job(large)["status"] == "running"


def test_a_retried_post_gives_the_same_job(service):
    def post(key, **change):
        return service.http.post(
            "/v1/multigraphs", json=BODY | change, headers={"Idempotency-Key": key}
        )

    first = post("order 7").json()["id"]
    assert post("order 7").json()["id"] == first != post("order 8").json()["id"]
    assert first in refusal(post("order 7", sources=["a"]), 422)["detail"]
    service.http.delete(f"/v1/jobs/{first}")
    assert post("order 7").json()["id"] != first


@pytest.mark.slow
def test_a_hierarchy_is_built_once_and_again_if_absent_or_of_another_version(service):
    body = {
        "network": service.upload(noisy_grid(30)),
        "terminals": [{"node": n} for n in (0, 99, 899)],
    }
    expected = service.get(service.run(**body, algorithm="mda"), format="csv").text

    def sweep_twice():
        for job in [service.submit(**body, algorithm="sweep") for _ in range(2)]:
            assert service.get(service.wait(job), format="csv").text == expected
        return service.hierarchies_built()

    assert sweep_twice() == sweep_twice() == 1
    [key] = service.redis.keys("rf:network:*:hierarchy:*")
    service.redis.hset(key, mapping={"version": 0, "data": "other bytes"})
    assert sweep_twice() == 2
    service.redis.delete(key)
    assert sweep_twice() == 3
    service.delete_everything()
    service.assert_no_leftovers()


def test_metrics_count_jobs_and_requests(service):
    service.run(**BODY)
    lines = service.http.get("/metrics").text.splitlines()
    values = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    assert float(values["roadfront_workers"]) == 2
    assert float(values['roadfront_jobs_ended_total{status="succeeded"}']) >= 1
    assert (
        'roadfront_http_requests_total{method="GET",route="/v1/jobs/{id}",status="200"}' in values
    )


def test_unknown_endpoints_and_other_sites_get_a_problem(service):
    assert "/docs" in refusal(service.http.get("/v2/jobs"), 404)["detail"]
    refusal(service.http.put("/v1/jobs"), 405)
    refusal(
        service.http.post("/v1/multigraphs", json=BODY, headers={"Sec-Fetch-Site": "cross-site"}),
        403,
    )

"""Earlier and later releases beside this one, on one Redis."""

import pytest

from tests.support.http import STOPS, TRIANGLE, refusal
from tests.support.releases import earlier_service
from tests.support.service import Service, until

BODY = {"network": TRIANGLE, "terminals": STOPS}


@pytest.mark.slow
def test_the_last_release_runs_beside_this_one(tmp_path, program, redis_server):
    with (
        earlier_service("38e60bf", tmp_path, program("git"), workers=1, server=redis_server) as old,
        Service(workers=1, server=redis_server) as new,
    ):
        with new.workers_paused():
            jobs = [new.submit(**BODY) for _ in range(25)]
            for _ in range(3):  # the old workers have had time for all that they can see
                assert "result_bytes" not in old.run(**BODY)
            assert {old.job(job)["status"] for job in jobs} == {"queued"}
            old.http.delete(f"/v1/jobs/{jobs.pop()['id']}")
        for job in map(new.wait, jobs):
            assert old.get(job).json() == new.get(job).json()
        with old.workers_paused():
            assert new.get(old.run(**BODY)).json()["edges"]
        new.reset()


def test_a_job_of_a_later_format_is_left_to_later_workers(service):
    with service.workers_paused():
        job = service.submit(**BODY)
        service.redis.hset(key := f"rf:job:{job['id']}", "format", 99)
    until(lambda: not service.redis.keys("rq:queue:*"))
    service.run(**BODY)
    assert service.job(job)["status"] == "queued"
    service.redis.hset(key, "format", 2)
    assert service.wait(job)["status"] == "succeeded"


def test_a_list_survives_jobs_that_it_cannot_read(service):
    usual, unknown_kind, unreadable = (service.run(**BODY) for _ in range(3))
    service.redis.hset(f"rf:job:{unknown_kind['id']}", mapping={"format": 99, "kind": "tour"})
    service.redis.hset(
        key := f"rf:job:{unreadable['id']}", mapping={"format": 99, "status": "held"}
    )
    listed = service.http.get("/v1/jobs").json()["jobs"]
    assert listed == [unknown_kind | {"kind": "tour", "result": None}, usual]
    for path in (f"/v1/jobs/{unreadable['id']}", unknown_kind["result"]):
        assert "Upgrade" in refusal(service.http.get(path), 409)["detail"]
    service.redis.hset(key, "status", "succeeded")

"""Results that Redis has no room for."""

import re
from contextlib import contextmanager

import pytest

from tests.support.http import let_finish, noisy_grid, unending_job
from tests.support.service import until

GRID = noisy_grid(30)
TERMINALS = [{"node": node} for node in range(0, 900, 2)]


@contextmanager
def room_for(service, size):
    service.redis.config_set("maxmemory", service.redis.info()["used_memory"] + size)
    try:
        yield
    finally:
        service.redis.config_set("maxmemory", 0)


@pytest.mark.slow
def test_a_result_that_cannot_fit_fails_early_and_the_advice_holds(service):
    body = {"network": service.upload(GRID), "terminals": TERMINALS}
    whole = service.run(**body)
    parts = service.redis.hvals(f"rf:job:{whole['id']}:parts")
    assert whole["result_bytes"] == sum(map(len, parts))
    with room_for(service, whole["result_bytes"] * 2 // 3):
        job = service.wait(service.submit(**body))
        assert job["progress"]["done"] < len(TERMINALS) / 3
        assert 0.7 < job["result_bytes"] / whole["result_bytes"] < 1.3
        detail = job["error"]["detail"]
        assert re.search(r"take about [\d.]+ MB.* room for [\d.]+ MB.* up to \d+ terminals", detail)
        advice = re.search(r"would fit with a tolerance of ([\d.]+)", detail)
        service.run(**body, tolerance=float(advice[1]))


@pytest.mark.slow
def test_on_a_full_redis_the_job_with_most_bytes_gives_way(service):
    network = service.upload(GRID)
    narrow = unending_job(service, network=network, terminals=TERMINALS, targets=[0])
    wide = unending_job(
        service, network=network, terminals=TERMINALS, sources=list(range(0, 400, 2))
    )
    for job in (narrow, wide):
        until(lambda job=job: service.job(job)["progress"]["done"] == job["progress"]["total"] - 1)
    excess = service.job(wide)["result_bytes"] // 3

    def keep_full_until_it_fails():
        """Redis shrinks its clients' buffers by itself, which could make room."""
        used = service.redis.info()["used_memory"]
        if service.job(wide)["error"]:
            return True
        service.redis.config_set("maxmemory", used - excess)
        return False

    with room_for(service, -excess):
        until(keep_full_until_it_fails)
        assert "Redis is full" in service.wait(wide)["error"]["detail"]
        let_finish(service, narrow)
        assert service.wait(narrow)["status"] == "succeeded"

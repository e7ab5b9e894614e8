"""Jobs of the kind `prepare`, and jobs that wait for a hierarchy."""

import pytest

from roadfront import example
from tests.support.http import STOPS, TRIANGLE, built_elsewhere, noisy_grid, refusal
from tests.support.service import until


def prepare(service, network, **body):
    reply = service.http.post(f"/v1/networks/{network}/prepare", json=body or None)
    assert reply.status_code == 202, reply.text
    return reply.json()


def test_a_prepared_hierarchy_is_built_once_and_serves_later_jobs(service):
    network = service.upload(noisy_grid(10))
    job = service.wait(prepare(service, network))
    assert (job["kind"], job["status"], job["contraction"]) == ("prepare", "succeeded", None)
    assert job["progress"] == {"done": 100, "total": 100}
    result = service.get(job).json()
    assert result.pop("core") < 100
    assert result == {"network": network, "objectives": ["distance", "time"], "nodes": 100}

    again = service.wait(prepare(service, network, objectives=["time", "distance"]))
    assert again["status"] == "succeeded"
    later = service.run(network=network, terminals=STOPS, algorithm="mda")
    assert service.get(later).json()["graph"]["searches"] == {"mda_on_hierarchy": 3}
    assert service.hierarchies_built() == 1


def test_bad_requests_are_refused_at_once(service):
    endpoint = f"/v1/networks/{service.upload(TRIANGLE)}/prepare"
    for objectives, words in [(["time"], "two different"), (["time", "fuel"], "fuel")]:
        reply = service.http.post(endpoint, json={"objectives": objectives})
        assert words in refusal(reply, 422)["detail"]
    refusal(service.http.post(endpoint, json={"objective": "time"}), 422)
    refusal(service.http.post(f"/v1/networks/{'0' * 32}/prepare"), 404)


def test_jobs_wait_for_another_builder_and_take_over_when_it_goes(service):
    network = service.upload(example.network())
    with built_elsewhere(service, network):
        jobs = [prepare(service, network), prepare(service, network)]
        jobs.append(service.submit(network=network, terminals=STOPS, algorithm="sweep"))
        until(lambda: all(service.job(job)["contraction"] for job in jobs))
        assert [service.job(job)["progress"]["total"] for job in jobs] == [113, 113, 3]
        service.run(network=network, terminals=STOPS, algorithm="mda")
        cancelled = service.http.post(f"/v1/jobs/{jobs.pop(0)['id']}/cancel").json()
        assert (cancelled["status"], cancelled["contraction"]) == ("cancelled", None)
    assert [service.wait(job)["status"] for job in jobs] == ["succeeded"] * 2
    assert service.hierarchies_built() == 1


@pytest.mark.slow
def test_a_contraction_shows_progress_and_stops_when_cancelled(service):
    job = prepare(service, service.upload(noisy_grid(150)))
    until(lambda: service.job(job)["progress"]["done"])
    assert service.http.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
    assert service.hierarchies_built() == 0
    assert not service.redis.keys("rf:network:*:hierarchy:*")

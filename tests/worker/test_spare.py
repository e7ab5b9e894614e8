"""Short jobs end while the only worker process is on a long one."""

import signal

import pytest

from tests.support.http import STOPS, TRIANGLE, long_queries, noisy_grid
from tests.support.service import Service, until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def started():
    with Service(workers=1, max_attempts=1) as service:
        yield service


@pytest.fixture
def service(started):
    yield started
    assert not started.redis.hget("rf:counters", "deaths")
    started.reset()


def tried(service, job):
    return float(service.redis.hget(f"rf:job:{job['id']}", "tried") or 0)


def occupy(service, job):
    leases = f"rf:job:{job['id']}:leases"
    until(lambda: any(not name.endswith(b"-spare") for name in service.redis.hkeys(leases)))


def test_short_jobs_pass_a_backlog_of_long_queries(service):
    jobs = long_queries(service, 40)
    occupy(service, jobs[0])
    for algorithm in ("auto", "sweep"):
        service.run(network=TRIANGLE, terminals=STOPS, algorithm=algorithm)
    job = service.run("/v1/pareto-paths", network=jobs[0]["network"], source=0, target=1)
    assert service.get(job).json()["paths"]
    assert sum(not tried(service, each) for each in jobs) > 1
    assert {service.job(each)["status"] for each in jobs} == {"queued", "running"}
    assert service.http.get("/readyz").json()["workers"] == 1


@pytest.mark.parametrize("work", ["contraction", "row"])
def test_a_short_job_passes_a_contraction_or_a_long_row(service, work):
    network, corners = service.upload(noisy_grid(200)), [{"node": 0}, {"node": 39_999}]
    algorithm = "sweep" if work == "contraction" else "mda"
    job = service.submit(network=network, terminals=corners, algorithm=algorithm)
    occupy(service, job)
    service.run(network=TRIANGLE, terminals=STOPS)
    assert service.job(job)["progress"]["done"] == 0


def test_a_long_job_is_handed_back_without_an_answer_until_it_has_proved_long(service):
    [first] = long_queries(service, 1)
    occupy(service, first)
    [job] = long_queries(service, 1)
    leases = f"rf:job:{job['id']}:leases"
    until(lambda: tried(service, job) >= 3 and not service.redis.exists(leases))
    assert service.job(job)["status"] == "running"
    service.http.delete(f"/v1/jobs/{first['id']}")
    occupy(service, job)


def test_a_trial_that_the_timer_ends_is_no_death(service):
    first, second = long_queries(service, 2)
    occupy(service, first)
    until(lambda: service.redis.exists(f"rf:job:{second['id']}:leases"))
    spare = min(service.worker_processes(), key=lambda process: (process.nice(), -process.pid))
    spare.send_signal(signal.SIGPROF)
    until(lambda: not spare.is_running())
    service.run(network=TRIANGLE, terminals=STOPS)
    assert service.job(second)["status"] == "running"
    assert "restarting" not in service.log()

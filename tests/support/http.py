"""What the tests of the service share."""

import json
import random
from contextlib import contextmanager

from roadfront.service.store.database import Database
from roadfront.service.store.networks import NetworkRef
from tests.support.networks import node_link
from tests.support.service import PATIENCE, until

TRIANGLE = node_link([(1, 2, 10, 30), (1, 2, 30, 10), (2, 3, 1, 1), (3, 1, 0.5, 2)])
STOPS = [{"id": "a", "node": 1}, {"id": "b", "node": "2"}, {"node": 3}]


def refusal(reply, status):
    """Return the problem document of a reply that must have that status."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert (problem["status"], bool(problem["detail"])) == (status, True)
    return problem


def noisy_grid(side):
    rng = random.Random(side)
    pairs = [(n, n + step) for n in range(side**2) for step in (1, side) if n + step < side**2]
    return node_link(
        [(*ends, rng.randint(1, 99), rng.randint(1, 99)) for p in pairs for ends in (p, p[::-1])]
    )


def unending_job(service, **body):
    """Start a multigraph whose first source is held back, and return it once it is under way.

    It cannot end before `let_finish`, however quick the machine or late the test.
    """
    with service.workers_paused():
        job = service.submit(**body)
        assert service.redis.lrem(f"rf:job:{job['id']}:pending", 1, 0)
    until(lambda: service.job(job)["progress"]["done"])
    return job


def let_finish(service, job):
    until(lambda: service.redis.rpush(f"rf:job:{job['id']}:pending", 0))


def long_job(service):
    """Start an `unending_job` with minutes of work."""
    terminals = [{"node": node} for node in range(0, 4900, 2)]
    body = {"terminals": terminals, "targets": [0, 68, 2450, 4898], "algorithm": "mda"}
    return unending_job(service, network=service.upload(noisy_grid(70)), **body)


def long_queries(service, count):
    """Start single queries for the longest path across a grid, which no machine can finish."""
    grid = noisy_grid(30)
    grid["edges"] = [edge | {"cost": -edge["time"]} for edge in grid["edges"]]
    body = {"network": service.upload(grid), "source": 0, "target": 899, "algorithm": "list"}
    return [service.submit("/v1/constrained-paths", **body, time_limit=900) for _ in range(count)]


@contextmanager
def built_elsewhere(service, network):
    """Pose as a worker that is building a network's hierarchy. Yield the way to give that up."""
    database = Database(service.redis_url, PATIENCE)
    key = NetworkRef("public", network).hierarchy_key(["distance", "time"])
    database.run("beat", "elsewhere", PATIENCE)
    database.redis.hset("rf:builders", key, "elsewhere")

    def stop():
        database.run("retire", "elsewhere", 0)

    try:
        yield stop
    finally:
        stop()
        database.redis.close()


def read_case(shared, name):
    """Return a case, with the path of its network's file."""
    case = json.loads((shared / "cases" / f"{name}.json").read_text())
    return case | {"network": shared / "data" / case["network"]}

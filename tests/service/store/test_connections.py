"""Failovers, lost replies and wrong passwords, on real servers."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from roadfront import InputError
from roadfront.service.store.connections import connect
from tests.support.failover import Relay, primary_and_replica, sentinel
from tests.support.http import STOPS, TRIANGLE, let_finish, refusal, unending_job
from tests.support.service import ROADFRONT, Service, until

pytestmark = pytest.mark.slow

BODY = {"network": TRIANGLE, "terminals": STOPS}


@pytest.fixture
def pair(program):
    """A primary and its replica, each with a client as `redis`."""
    program("redis-server")
    with primary_and_replica() as servers:
        yield servers


@contextmanager
def surviving(url, primary, replica):
    """Check that jobs from before a failover, which the block makes, are kept and go on."""
    service = Service(workers=1, server=primary, command=(ROADFRONT, "serve", "--redis-url", url))
    with service:
        done, running = service.run(**BODY), unending_job(service, **BODY)
        expected = service.get(done).json()
        until(lambda: replica.redis.hget(f"rf:job:{running['id']}", "done") == b"2")
        yield
        service.redis.close()
        service.redis = replica.redis
        until(lambda: service.http.post("/v1/multigraphs", json=BODY).is_success)
        let_finish(service, running)
        assert service.wait(running)["status"] == "succeeded"
        assert service.get(done).json() == expected
        until(lambda: service.http.get("/readyz").is_success)


def test_a_failover_by_name_leaves_the_old_primary_up_as_a_replica(pair):
    primary, replica = pair
    with Relay(primary.port) as name, surviving(name.url, primary, replica):
        replica.redis.replicaof("NO", "ONE")
        name.target = replica.port
        primary.redis.replicaof("127.0.0.1", replica.port)


def test_a_failover_through_sentinel(pair, tmp_path):
    primary, replica = pair
    with sentinel(tmp_path, primary) as url, surviving(url, primary, replica):
        primary.kill()


def test_a_lost_reply_never_makes_a_second_job(redis_server):
    with Relay(redis_server.port) as relay, Service(workers=0, server=relay) as service:
        body = BODY | {"network": service.upload(TRIANGLE)}
        relay.lose_replies_to = b"\r\ncreate\r\n"
        first = service.submit(**body)
        assert (relay.lost, service.http.get("/v1/jobs").json()["jobs"]) == (1, [first])

        relay.most_lost = float("inf")
        refusal(service.http.post("/v1/multigraphs", json=body), 503)
        relay.lose_replies_to = None
        second = service.submit(**body)
        assert service.http.get("/v1/jobs").json()["jobs"] == [second, first]
        assert service.submit(**body)["id"] not in (first["id"], second["id"])
        service.reset()


def test_readiness_names_a_wrong_password(pair):
    primary, _ = pair
    primary.redis.config_set("requirepass", "right")
    server = SimpleNamespace(url=primary.url.replace("//", "//:wrong@"))
    with Service(workers=0, server=server) as service:
        assert "password" in refusal(service.http.get("/readyz"), 503)["detail"]


@pytest.mark.parametrize("url", ["redis+sentinel://:secret@host", "redis://:secret@host:port"])
def test_a_bad_url_is_explained_without_its_password(url):
    with pytest.raises(InputError, match="HOST") as caught:
        connect(url, 1)
    assert "secret" not in str(caught.value)

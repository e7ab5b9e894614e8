"""Failovers, lost replies and wrong passwords, on real servers."""

import subprocess
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import redis

from roadfront import InputError
from roadfront.service.store.connections import connect
from roadfront.service.store.errors import why_away
from tests.support.failover import Relay, primary_and_replica, sentinel
from tests.support.http import STOPS, TRIANGLE, let_finish, refusal, unending_job
from tests.support.service import ROADFRONT, Service, free_port, until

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


def test_a_certificate_that_is_refused_is_named_with_the_cure(program, tmp_path):
    key, certificate, ports = tmp_path / "key", tmp_path / "crt", (free_port(), free_port())
    making = "req -x509 -newkey rsa:2048 -nodes -subj /CN=r -addext subjectAltName=DNS:localhost"
    command = [program("openssl"), *making.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    tls = (
        f"bind 127.0.0.1\nport 0\ndir {tmp_path}\ntls-cert-file {certificate}\ntls-key-file {key}\n"
        f"tls-ca-cert-file {certificate}\ntls-auth-clients no\ntls-replication yes\n"
    )
    (tmp_path / "redis.conf").write_text(f"{tls}tls-port {ports[0]}\n")
    (tmp_path / "sentinel.conf").write_text(
        f"{tls}tls-port {ports[1]}\nsentinel monitor roads 127.0.0.1 {ports[0]} 1\n"
    )

    def trouble(query):
        with connect(f"rediss+sentinel://localhost:{ports[1]}/roads?{query}", 5) as client:
            try:
                client.ping()
            except redis.RedisError as error:
                return why_away(error)
        return None

    with ExitStack() as stack:
        for arguments in (["redis.conf"], ["sentinel.conf", "--sentinel"]):
            command = [program("redis-server"), *arguments]
            server = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL)
            stack.callback(stack.enter_context(server).kill)
        trusting = f"ssl_ca_certs={certificate}"
        until(lambda: not trouble(f"{trusting}&ssl_check_hostname=false"))
        assert "announce-hostnames" in trouble(trusting)
        assert "ssl_ca_certs" in trouble("")

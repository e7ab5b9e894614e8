"""A full disk under the embedded Valkey."""

import os
import resource
from contextlib import suppress

import numpy as np
import psutil
import pytest
from redis.exceptions import RedisError

from roadfront import read_network
from roadfront.service.store.database import Database
from roadfront.service.store.errors import DiskFullError
from roadfront.service.store.networks import Encoded, Networks
from tests.support.http import STOPS, TRIANGLE, let_finish, long_job, refusal
from tests.support.service import PATIENCE, Service, until

RESTARTED = "The embedded Valkey ended; restarting it."


def add_megabyte(service):
    """Store a network whose arrays are noise, which saves reading so large a file."""
    small, noise = Encoded.of(read_network(TRIANGLE)), os.urandom(1_000_000)
    network = Encoded(
        small.summary | {"id": noise[:16].hex()}, {"noise": np.frombuffer(noise, np.uint8)}
    )
    database = Database(service.redis_url, PATIENCE)
    with database.redis:
        Networks(database, None).add("public", network, kept=True)
    return network.summary["id"]


def stored_bytes(service):
    with suppress(FileNotFoundError):
        return sum(file.stat().st_size for file in service.data_dir.glob("valkey/appendonlydir/*"))
    return stored_bytes(service)  # a rewrite has just replaced the files


def await_full(service):
    until(lambda: str(service.data_dir) in service.http.get("/readyz").text)
    reply = service.http.post("/v1/networks", json=TRIANGLE)
    assert f"disk that holds {service.data_dir} is full" in refusal(reply, 503)["detail"]


def test_a_disk_that_fills_loses_nothing_and_the_service_recovers(small_disk):
    with Service(workers=1, data_dir=small_disk / "data") as service:
        earlier = service.run_example()
        expected = service.get(earlier).json()

        # The service's own data fills it, and deleting frees it.
        uploaded = []
        with suppress(DiskFullError):
            while True:
                uploaded.append(add_megabyte(service))
                if len(uploaded) == 15:  # a rewrite would no longer fit beside them
                    await_full(service)
        await_full(service)
        for network in uploaded[1:]:
            assert service.http.delete(f"/v1/networks/{network}").status_code == 204
        until(lambda: stored_bytes(service) < 4e6)
        service.wait_until_ready()
        assert not service.logged(RESTARTED)

        # Another program takes every last byte, while a job runs.
        running = long_job(service)
        with (small_disk / "filler").open("wb", buffering=0) as filler, suppress(OSError):
            while True:
                filler.write(bytes(1 << 16))
        await_full(service)
        assert service.get(earlier).json() == expected
        assert service.http.delete(f"/v1/networks/{uploaded[0]}").status_code == 204
        service.kill("redis")
        until(lambda: service.http.get(earlier["result"]).json() == expected)
        await_full(service)

        done = until(lambda: service.job(running).get("progress"))["done"]
        (small_disk / "filler").unlink()
        service.wait_until_ready()
        let_finish(service, running)
        until(lambda: service.job(running)["progress"]["done"] > done)
        assert len(service.logged(RESTARTED)) <= 2
        later = service.run(network=TRIANGLE, terminals=STOPS)
        service.kill("redis")
        until(lambda: service.job(later)["status"] == "succeeded")


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_deleting_frees_the_disk_and_a_failed_write_is_survived():
    with Service(workers=0) as service:
        kept, deleted = service.upload(TRIANGLE), add_megabyte(service)
        before = stored_bytes(service)
        service.http.delete(f"/v1/networks/{deleted}")
        until(lambda: stored_bytes(service) < before / 4)

        server = psutil.Process(service.redis.info()["process_id"])
        server.rlimit(resource.RLIMIT_FSIZE, (1 << 16, 1 << 16))
        with pytest.raises(RedisError):
            add_megabyte(service)
        until(lambda: service.http.post("/v1/networks", json=TRIANGLE).is_success, pause=0.1)
        assert service.http.get(f"/v1/networks/{kept}").is_success
        assert service.redis.config_get("appendfsync") == {"appendfsync": "always"}
        assert "is full" in service.log()
        assert len(service.logged(RESTARTED)) == 1

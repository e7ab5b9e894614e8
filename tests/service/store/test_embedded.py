"""The embedded Valkey starts on what a crash left, and stays reachable."""

import shutil
import tempfile
from pathlib import Path

import pytest

from tests.support.http import TRIANGLE, noisy_grid, refusal
from tests.support.service import PATIENCE, Service, until

pytestmark = pytest.mark.slow

REPAIRED = "Repaired the append-only file by cutting off its end."


def restart(service, damage=lambda content: content, **environment):
    service.stop()
    [log] = service.data_dir.rglob("*.incr.aof")
    log.write_bytes(damage(log.read_bytes()))
    service.environment |= environment
    service.start()


def networks(service):
    return [
        each["id"] for each in until(lambda: service.http.get("/v1/networks").json())["networks"]
    ]


def test_damaged_files_and_data_over_the_memory_limit_open():
    with Service(workers=0) as service:
        assert int(service.redis.config_get("maxmemory")["maxmemory"]) > 0
        assert service.redis.config_get("appendfsync") == {"appendfsync": "always"}
        first = service.upload(TRIANGLE)
        restart(service, lambda content: content + b"*1\r\n$5\r\nMULTI\r\n" + bytes(4096))
        assert networks(service) == [first]
        [line] = service.logged(REPAIRED)
        assert Path(line["copy"]).stat().st_size == line["bytes"] == 15 + 4096

        second = service.upload(noisy_grid(3))

        def garble(content):
            at = content.index(second.encode()) - 40
            return content[:at] + bytes(200) + content[at + 200 :]

        restart(service, garble)
        assert service.process.wait(PATIENCE) == 1
        assert "ROADFRONT_REPAIR=true" in service.log()
        restart(service, ROADFRONT_REPAIR="true", ROADFRONT_MAX_STORED_BYTES="1000")
        assert networks(service) == [first]
        reply = service.http.post("/v1/networks", json=noisy_grid(3))
        assert "ROADFRONT_MAX_STORED_BYTES" in refusal(reply, 503)["detail"]
        assert service.http.delete(f"/v1/networks/{first}").status_code == 204


def test_the_socket_and_its_temporary_folder_come_back(tmp_path, monkeypatch):
    with tempfile.TemporaryDirectory() as temporary:
        monkeypatch.setenv("TMPDIR", temporary)
        with Service(workers=0, data_dir=tmp_path / ("long" * 30)) as service:
            network = service.upload(TRIANGLE)
            for folder in Path(temporary).glob("roadfront-*"):
                shutil.rmtree(folder)
            (service.data_dir / "valkey" / "valkey.sock").unlink()
            until(lambda: service.logged("The embedded Valkey ended; restarting it."))
            until(lambda: service.http.get(f"/v1/networks/{network}").is_success)

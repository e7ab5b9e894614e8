from types import SimpleNamespace

import pytest
import redis

from tests.support.service import Service

pytestmark = pytest.mark.slow


def test_the_service_runs_under_an_acl_without_info_and_config(redis_server):
    with redis.Redis.from_url(redis_server.url) as admin:
        admin.execute_command("ACL SETUSER limited on >word ~* &* +@all -info -config")
    server = SimpleNamespace(url=redis_server.url.replace("//", "//limited:word@"))
    with Service(workers=1, server=server) as service:
        service.run_example()
        metrics = service.http.get("/metrics").text
        assert "roadfront_redis_up 1.0" in metrics
        assert "roadfront_redis_memory_bytes" not in metrics
        assert "Waiting for Redis" not in service.log()

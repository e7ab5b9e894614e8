from urllib.parse import urljoin

import httpx
import pytest

from roadfront import Client
from tests.support.http import STOPS, TRIANGLE
from tests.support.proxy import Proxy
from tests.support.service import PATIENCE, Service


def follow_the_links(url):
    with httpx.Client(timeout=PATIENCE) as http:

        def get(link, **query):
            return http.get(urljoin(url, link), params=query).raise_for_status().json()

        network = get(http.post(f"{url}/v1/networks", json=TRIANGLE).headers["location"])
        body = {"network": network["id"], "terminals": STOPS}
        job = get(http.post(f"{url}/v1/multigraphs", json=body).headers["location"], wait=60)
        assert get(job["result"])["edges"] == get(url + job["result"])["edges"] != []
        assert get(f"{url}/openapi.json")["servers"] == [{"url": "/maps/roads"}]
    with Client(url) as client:
        assert client.wait(job | {"status": "queued"})["result"].startswith("/maps/roads/v1/")


def test_the_prefix_comes_from_the_proxy(service):
    with Proxy(service.url, "/maps/roads", {"X-Forwarded-Prefix": "/maps/roads/"}) as proxy:
        follow_the_links(proxy.url)
    assert "servers" not in service.http.get("/openapi.json").json()


@pytest.mark.slow
def test_the_prefix_is_a_setting_and_need_not_be_stripped():
    with Service(workers=1, path_prefix="maps/roads") as service:
        with Proxy(service.url, "/maps/roads") as proxy:
            follow_the_links(proxy.url)
        follow_the_links(f"{service.url}/maps/roads")
        assert 'src="/maps/roads/static/main.js"' in service.http.get("/maps/roads").text


@pytest.mark.parametrize("prefix", ['/"><b>', "/\\elsewhere", "/a//b", "/.."])
def test_what_is_no_path_is_ignored(service, prefix):
    reply = service.http.post("/v1/networks", json=TRIANGLE, headers={"X-Forwarded-Prefix": prefix})
    assert reply.headers["location"].startswith("/v1/networks/")


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_the_health_endpoints_answer_head(service, path):
    reply = service.http.head(path)
    assert (reply.status_code, reply.content) == (200, b"")

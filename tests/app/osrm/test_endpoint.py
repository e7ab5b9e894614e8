"""Who may ask, from where, and what a request leaves behind."""

import httpx
import pytest

from roadfront import example
from tests.support.http import TRIANGLE, noisy_grid
from tests.support.osrm import ask, refused, url_of
from tests.support.service import Service, until

ROUTE = "route/v1/car/4,55;4.01,55.01"


def test_a_token_opens_one_network_s_services_and_nothing_else(keyed):
    url, other = url_of(keyed, example.network()), url_of(keyed, TRIANGLE).rpartition(".")[0]
    bare, _, token = url.rpartition(".")
    replies = [httpx.get(f"{url}/{ROUTE}"), keyed.http.get(f"{bare}/{ROUTE}")]
    assert [reply.json()["code"] for reply in replies] == ["Ok", "Ok"]
    for prefix, key in [(bare, ""), (f"{url}é", ""), (f"{other}.{token}", ""), (bare, token)]:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        replies.append(httpx.get(f"{prefix}/{ROUTE}", headers=headers))
        refused(replies[-1], "Unauthorized", 401)
    as_key = {"Authorization": f"Bearer {token}"}
    assert httpx.get(f"{keyed.url}/v1/networks", headers=as_key).status_code == 401
    refused(
        httpx.get(f"{bare}/{ROUTE}", headers={"Authorization": "Bearer two"}), "InvalidUrl", 404
    )

    replies += [
        httpx.get(url),
        httpx.delete(url),
        httpx.get(f"{url}/x/y"),
        keyed.http.get("/metrics"),
    ]
    assert 'route="/osrm/{id}/route",status="200"' in replies[-1].text
    assert token not in keyed.log() + "".join(reply.text for reply in replies)


@pytest.mark.slow
def test_a_token_outlasts_a_restart_but_not_its_key():
    with Service(workers=0, api_keys="one,two") as service:
        urls = {}
        for key in ("one", "two"):
            service.http.headers["Authorization"] = f"Bearer {key}"
            urls[key] = url_of(service, example.network())
        service.stop()
        service.environment["ROADFRONT_API_KEYS"] = "two"
        service.start()
        service.wait_until_ready()
        refused(httpx.get(f"{urls['one']}/{ROUTE}"), "Unauthorized", 401)
        assert httpx.get(f"{urls['two']}/{ROUTE}", timeout=None).json()["code"] == "Ok"


def test_the_url_is_the_one_that_a_proxy_s_clients_use(service, town):
    network, prefix = town.rpartition("/")[2], {"X-Forwarded-Prefix": "/roads"}
    proxy = prefix | {"X-Forwarded-Host": "maps.example", "X-Forwarded-Proto": "https"}
    [listed] = service.http.get("/v1/networks", headers=proxy).json()["networks"]
    assert listed["osrm_url"] == f"https://maps.example/roads/osrm/{network}"
    for path in ("/roads/osrm", "/osrm"):
        assert service.http.get(f"{path}/{network}/{ROUTE}", headers=prefix).json()["code"] == "Ok"


def test_only_the_allowed_origins_may_read_replies(keyed, service):
    def allowed(server, origin, path=f"/osrm/example/{ROUTE}"):
        reply = server.http.get(path, headers={"Origin": origin})
        return reply.headers.get("access-control-allow-origin")

    assert allowed(keyed, "https://b.example") == "https://b.example"
    assert allowed(keyed, "https://b.example", "/osrm/example/wrong") == "https://b.example"
    assert allowed(keyed, "https://b.example", "/v1/networks") is None
    assert allowed(keyed, "https://c.example") is None
    assert allowed(service, "https://b.example") is None
    asking = {
        "Access-Control-Request-Method": "GET",
        "Access-Control-Request-Headers": "authorization",
    }
    reply = httpx.options(
        f"{keyed.url}/osrm/example/{ROUTE}", headers=asking | {"Origin": "https://a.example"}
    )
    assert reply.status_code == 200


def large_grid(service):
    nodes = [{"id": n, "lon": n % 30 / 1000, "lat": n // 30 / 1000} for n in range(900)]
    return url_of(service, noisy_grid(30) | {"nodes": nodes})


def test_a_network_gets_its_hierarchy_unasked_and_nothing_else_stays(service):
    url, points = large_grid(service), [[0.0012, 0.002], [0.02, 0.0255], [0.029, 0]]
    stored = service.leftovers()
    before = ask(service, url, "table", points)
    assert service.http.get("/v1/jobs").json() == {"jobs": []}
    until(service.hierarchies_built)
    assert ask(service, url, "table", points) == before
    until(lambda: all(":hierarch" in key for key in set(service.leftovers()) - set(stored)))


def test_a_network_can_be_deleted_while_it_awaits_its_hierarchy(service):
    url = large_grid(service)
    with service.workers_paused():
        ask(service, url, "route", [[0, 0], [0.02, 0.02]])
        assert service.http.delete(f"/v1/networks/{url.rpartition('/')[2]}").status_code == 204
    service.assert_no_leftovers()
    assert "Traceback" not in service.log()

import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

import roadfront
from roadfront import Client, ServiceError, Terminal, example
from tests.support.http import built_elsewhere, noisy_grid
from tests.support.networks import (
    diamonds,
    node_link,
)
from tests.support.proxy import Proxy
from tests.support.service import Service, free_port, until


def test_from_upload_to_a_file(service, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,distance,time\n1,2,10,30\n1,2,30,10\n")
    with Client(service.url) as client:
        network = client.upload(tmp_path / "roads.csv", directed=False, units={"time": "s"})
        assert (network["edges"], network["units"]) == (4, {"time": "s"})
        seen = []
        job = client.submit_multigraph(network["id"], [Terminal(node=1), {"node": 2}], sources=[1])
        job = client.wait(job, progress=lambda *progress: seen.append(progress))
        client.download(job, tmp_path / "out.json")
        assert json.loads((tmp_path / "out.json").read_text()) == client.result(job)
        assert (seen[-1], client.matrix(job, pick="shortest")["distances"]) == ((1, 1), [[0, 10]])


def test_windows_and_demand_are_sent_only_where_they_are_set(service, monkeypatch):
    visit = {"windows": [[0, 60], [3600, 7200]], "demand": 4}
    terminals = [Terminal(node=89), Terminal(node=49, **visit)]
    with Client(service.url) as client:
        job = client.submit_multigraph("example", terminals)
        assert visit.items() <= client.result(job)["nodes"][1].items()
        [leg] = client.routes(job, [[89, 49]])[0]["legs"]
        assert leg["arrival"] + leg["wait"] == pytest.approx(3600)
        monkeypatch.setattr(client, "submit", lambda _, body: body)
        sent = client.submit_multigraph("example", terminals)["terminals"]
    assert sent == [{"node": 89}, {"node": 49, **visit}]


def test_options_may_be_values_or_text(service):
    with Client(service.url) as client:
        values = client.upload(example.network(), prices={"time": Decimal("0.5")}, avoid={"toll"})
        text = client.upload(example.network(), prices="time:0.5", avoid="toll")
    assert values == text
    assert "cost" in text["attributes"]


@pytest.mark.slow
def test_refusals_and_failures_carry_their_cause(service):
    with Client(service.url) as client:
        with pytest.raises(ServiceError) as refused:
            client.submit_multigraph(example.network(), [{"node": -1}, {"node": -2}])
        assert (refused.value.status, len(refused.value.errors)) == (422, 2)
        job = client.submit_multigraph(node_link(diamonds(30)), [{"node": 0}, {"node": 90}])
        with pytest.raises(ServiceError, match="ROADFRONT_MAX_LABELS"):
            client.result(job)


def test_no_service_is_a_clear_error():
    with (
        Client(f"127.0.0.1:{free_port()}") as client,
        pytest.raises(ServiceError, match="No whole answer"),
    ):
        client.upload(example.network())


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr("roadfront.client._PAUSE_SECONDS", 0.01)


@pytest.mark.parametrize("fault", [502, 503, 504, "drop", "cut", "trim"])
@pytest.mark.slow
def test_every_call_rides_out_a_fault_and_starts_one_job(service, tmp_path, hurried, fault):
    with Proxy(service.url) as proxy, Client(proxy.url) as client:

        def disturbed(call, *arguments):
            proxy.faults += [fault, fault]
            found = call(*arguments)
            assert not proxy.faults
            return found

        network = disturbed(client.upload, example.network())["id"]
        job = disturbed(client.submit_multigraph, network, example.terminals())
        job = disturbed(client.wait, job)
        assert disturbed(client.result, job) == service.get(job).json()
        assert disturbed(client.routes, job, [["depot", "bakery"]])[0]["feasible"]
        disturbed(client.download, job, tmp_path / "out.csv")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [
        service.get(job, format="csv").content
    ]
    assert len(service.http.get("/v1/jobs").json()["jobs"]) == 1


def test_a_lasting_outage_is_an_error_and_spoils_no_file(service, tmp_path, monkeypatch):
    monkeypatch.setattr("roadfront.client._PATIENCE_SECONDS", 0)
    job, file = service.run_example(), tmp_path / "out.csv"
    file.write_text("earlier")
    with Proxy(service.url) as proxy, Client(proxy.url) as client:
        proxy.faults += ["cut"]
        with pytest.raises(ServiceError, match="No whole answer"):
            client.download(job, file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_a_download_into_a_pipe_does_not_start_again(service, tmp_path):
    job, pipe = service.run_example(), tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.read_bytes, daemon=True).start()
    with Proxy(service.url) as proxy, Client(proxy.url) as client:
        proxy.faults += ["cut"]
        with pytest.raises(ServiceError, match="No whole answer"):
            client.download(job, pipe)


@pytest.mark.parametrize("prefix", ["/roadfront", "/v1"])
def test_behind_a_prefix_that_a_result_has_or_lacks(service, prefix):
    with Proxy(service.url, prefix) as proxy, Client(proxy.url) as client:
        job = client.wait(client.submit_multigraph("example", example.terminals()))
        bare = f"/v1/multigraphs/{job['id']}"
        for path in (bare, prefix + bare):
            assert client.result(job | {"result": path})["edges"]
            assert client.matrix(job | {"result": path})["distances"]


@pytest.mark.slow
def test_redis_restarting_during_a_download(redis_server, tmp_path):
    terminals = [{"node": node} for node in range(400)]
    with (
        Service(workers=1, server=redis_server) as service,
        Proxy(service.url) as proxy,
        Client(proxy.url) as client,
    ):
        job = client.wait(
            client.submit_multigraph(noisy_grid(20), terminals, targets=[0, 19, 380, 399])
        )
        expected = service.get(job, paths=True)

        def disturbed(call, *arguments):
            proxy.requests.clear()
            proxy.faults += [redis_server.kill]
            with ThreadPoolExecutor() as pool:
                found = pool.submit(call, job, *arguments, paths=True)
                until(lambda: len(proxy.requests) > 1 or found.done())
                redis_server.start()
                assert len(proxy.requests) > 1
                return found.result()

        disturbed(client.download, tmp_path / "out.json")
        assert (tmp_path / "out.json").read_bytes() == expected.content
        assert disturbed(client.result) == expected.json()


def test_every_public_name_exists():
    assert all(getattr(roadfront, name).__doc__ for name in roadfront.__all__)


def test_preparing_here_and_there_ends_with_all_nodes_done(service):
    here, there = [], []
    network = roadfront.read_network(example.network())
    roadfront.prepare(network, progress=lambda *progress: here.append(progress))
    with Client(service.url) as client:
        job = client.prepare(client.upload(example.network())["id"])
        nodes = client.result(client.wait(job, progress=lambda *each: there.append(each)))["nodes"]
    assert here == sorted(here)
    assert here[0] < here[-1] == there[-1] == (nodes, nodes)


def test_waiting_reports_a_contraction_apart_from_the_sources(service):
    seen = []
    network = service.upload(example.network())
    with Client(service.url) as client, built_elsewhere(service, network) as stop:
        job = client.submit_multigraph(network, example.terminals(), algorithm="sweep")
        client.wait(job, contraction_progress=lambda *progress: (seen.append(progress), stop()))
    assert seen[0] == (0, 113)

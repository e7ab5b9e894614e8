import gzip
import json

import httpx
import networkx as nx
import pytest

from roadfront import compute_multigraph, example, read_network
from tests.support.http import STOPS, TRIANGLE, noisy_grid, refusal
from tests.support.multigraphs import ALGORITHMS, fronts_of
from tests.support.networks import diamonds, node_link


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_download_is_what_the_library_computes(service, algorithm):
    body = {"network": example.network(), "terminals": example.terminals(), "algorithm": algorithm}
    job = service.run(**body)
    found = service.get(job).json()
    local = compute_multigraph(
        read_network(body["network"]), body["terminals"], algorithm=algorithm
    )
    expected = local.node_link()
    expected["graph"] |= {"id": job["id"], "network": job["network"]}
    assert found == expected
    assert isinstance(nx.node_link_graph(found), nx.MultiDiGraph)
    assert service.get(job, "/matrix", pick="shortest").json() == local.matrix("shortest")
    routes = [["depot", "bakery", "depot"], ["depot", "hotel", "bakery"]]
    chosen = service.http.post(f"{job['result']}/routes", json={"routes": routes}).json()
    assert chosen == {"routes": local.routes(routes)}


def test_ids_come_back_as_given_and_filters_narrow(service):
    job = service.run(network=TRIANGLE, terminals=STOPS)
    assert service.get(job).json()["nodes"] == [
        {"id": "a", "node": 1},
        {"id": "b", "node": 2},
        {"id": 3, "node": 3},
    ]
    edges = service.get(job, source="a", target="3", paths=True).json()["edges"]
    assert [(e["target"], e["path"], e["path_edges"]) for e in edges] == [
        (3, [1, 2, 3], [0, 2]),
        (3, [1, 2, 3], [1, 2]),
    ]
    assert list(fronts_of(service.get(job, target="a").json()["edges"])) == [("b", "a"), (3, "a")]
    assert (
        service.get(job, source=3, target="a", format="csv").text
        == "source,target,key,distance,time\r\n3,a,0,0.5,2\r\n"
    )
    assert service.get(job, "/summary").json()["sizes"] == [[0, 2, 2], [1, 0, 1], [1, 2, 0]]
    assert (
        "'x' in source"
        in refusal(service.http.get(job["result"], params={"source": "x"}), 422)["detail"]
    )
    assert (
        "lon and lat"
        in refusal(service.http.get(job["result"], params={"format": "geojson"}), 422)["detail"]
    )


def test_a_download_is_gzipped_only_on_request(service):
    job = service.run_example()

    def raw(encoding):
        with service.http.stream(
            "GET", job["result"], headers={"Accept-Encoding": encoding}
        ) as reply:
            return b"".join(reply.iter_raw())

    assert json.loads(raw("identity"))["edges"]
    assert gzip.decompress(raw("br, gzip")) == raw("identity") == raw("gzip;q=0")


def test_terminals_come_as_a_file(service):
    sheet = "Name;Node;Latest;Address\nMüller;49;08:30;Markt 1\ndepot;89;12:00;\n".encode("cp1252")
    form = {"network": "example", "objectives": "time,distance"}
    reply = service.http.post(
        "/v1/multigraphs", data=form, files={"terminals": ("stops.csv", sheet)}
    )
    assert reply.status_code == 202, reply.text
    assert any("Address" in warning for warning in reply.json()["warnings"])
    found = service.get(service.wait(reply.json())).json()
    assert [(node["id"], node["latest"]) for node in found["nodes"]] == [
        ("Müller", 30600),
        ("depot", 43200),
    ]
    assert found["graph"]["objectives"] == ["time", "distance"]
    assert service.http.post("/v1/terminals", content=sheet).json()["lines"] == [2, 3]


def test_one_refusal_lists_every_bad_terminal(service):
    terminals = [{"node": 1, "lastest": 5}, {"node": 2}, {"id": "x", "node": 99}, 7]
    reply = service.http.post("/v1/multigraphs", json={"network": TRIANGLE, "terminals": terminals})
    assert {error["index"] for error in refusal(reply, 422)["errors"]} == {0, 2, 3}
    assert service.leftovers() == []


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"objective": ["time"]}, 422, "'objective' is not known"),
        ({"algorithm": "fast"}, 422, "algorithm should be"),
        ({"sources": [True]}, 422, "sources.0 should be an integer or a string"),
        ({"network": 5}, 422, "network should be"),
        ({"network": "0" * 32}, 404, "no network"),
        ({"network": "../*"}, 404, "no network"),
        ({"max_snap_distance": float("nan")}, 422, "finite"),
    ],
)
def test_a_bad_request_names_its_cause(service, change, status, words):
    body = json.dumps({"network": TRIANGLE, "terminals": STOPS} | change)
    assert words in refusal(service.http.post("/v1/multigraphs", content=body), status)["detail"]


@pytest.mark.parametrize("content", [b"", b"[]", b"null", b"{", b"\xff\xfe\x00"])
def test_a_body_that_is_no_object_is_refused(service, content):
    refusal(service.http.post("/v1/multigraphs", content=content), 422)


@pytest.mark.slow
def test_an_exponential_front_fails_its_job_and_the_workers_live(service):
    processes = service.worker_processes()
    job = service.wait(
        service.submit(network=node_link(diamonds(30)), terminals=[{"node": 0}, {"node": 90}])
    )
    assert (job["status"], job["result"], job["error"]["status"]) == ("failed", None, 413)
    assert "ROADFRONT_MAX_LABELS" in job["error"]["detail"]
    assert (
        "ROADFRONT_MAX_LABELS"
        in refusal(service.http.get(f"/v1/multigraphs/{job['id']}"), 409)["detail"]
    )
    service.run_example()
    assert service.worker_processes() == processes


def test_a_row_of_several_chunks_comes_back_whole(service):
    edges = [(u, v, 1000 * d, 1000 * t) for u, v, d, t in diamonds(19)]
    job = service.run(network=node_link(edges), terminals=[{"node": 0}, {"node": 57}])
    assert service.redis.hlen(f"rf:job:{job['id']}:parts") > 2
    total = 1000 * 2**18 * (2**19 - 1)
    assert service.totals(job, [{"id": 0}]) == [[2**19, total, total]]


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
@pytest.mark.slow
def test_a_download_whose_data_goes_cannot_pass_for_whole(service, encoding):
    job = service.run(network=noisy_grid(24), terminals=[{"node": n} for n in range(0, 576, 2)])
    request = {"params": {"format": "csv", "paths": True}, "headers": {"Accept-Encoding": encoding}}
    with httpx.stream("GET", service.url + job["result"], timeout=60, **request) as reply:
        assert reply.status_code == 200
        service.http.delete(f"/v1/jobs/{job['id']}")
        with pytest.raises(httpx.RemoteProtocolError, match="incomplete"):
            reply.read()

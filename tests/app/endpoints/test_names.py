"""Names, filters, and the request of a job."""

import json

from roadfront import Client, example
from tests.support.samples import osm


def test_networks_and_jobs_have_names_and_a_request_can_be_sent_again(service, tmp_path):
    (path := tmp_path / "town.osm").write_text(osm([([11, 12, 13], {})]))
    with Client(service.url) as client:
        network = client.upload(path, profile="truck")
        assert (network["name"], network["options"]) == ("town.osm", {"profile": "truck"})
        assert network["bbox"] == [9.001, 0.001, 9.003, 0.001]
        renamed = client.upload(path, profile="truck", name="<b>Town</b>")
        assert client.networks() == [renamed] == [network | {"name": "<b>Town</b>"}]
        body = {"network": network["id"], "terminals": [{"node": 11}, {"node": 13}], "name": "é"}
        job = client.submit("/v1/multigraphs", body)
        plan = client.wait(client.submit_plan(job, [{}], iterations=1, name="Monday"))
        assert (client.request(job), plan["multigraph"]) == (body, job["id"])
        again = client.submit(f"/v1/multigraphs/{job['id']}/plans", client.request(plan))
        assert client.result(again) == client.result(plan)
        for filters, count in ({"name": "é"}, 1), ({"kind": "plan"}, 2), ({"status": "failed"}, 0):
            assert len(client.jobs(**filters)) == count
        assert service.http.get("/v1/jobs?kind=plans").status_code == 422
        assert service.http.delete(f"/v1/networks/{network['id']}").status_code == 409
        client.delete_network(network["id"], jobs=True)
        assert client.networks() == client.jobs() == []


def test_a_job_of_an_earlier_release_has_a_request_that_gives_it_again(service):
    terminals = [*example.terminals()[:3], {"lon": 4.002, "lat": 55.004}]
    job = service.run(network=example.network(), terminals=terminals, sources=["depot"])
    path = f"/v1/jobs/{job['id']}/request"
    assert service.http.get(path).json()["network"] == job["network"]
    service.redis.hdel(f"rf:job:{job['id']}", "request")
    first, second = (
        service.get(each).json() for each in (job, service.run(**service.http.get(path).json()))
    )
    assert (first["nodes"], first["edges"]) == (second["nodes"], second["edges"])


def test_a_fleet_is_read_and_a_form_gets_its_faults_as_an_answer(service):
    assert service.http.post("/v1/fleets", content="count\n2\n").json()["vehicles"] == [
        {"count": 2}
    ]
    bad = "count\nmany\n"
    assert service.http.post("/v1/fleets", content=bad).status_code == 422
    assert service.http.post("/v1/fleets?check=true", content=bad).json()["errors"][0]["line"] == 2


def test_the_document_types_a_plan_its_legs_and_a_multigraph(service):
    document = service.http.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    for path, name in ("plans", "Plan"), ("multigraphs", "Multigraph"):
        reply = document["paths"][f"/v1/{path}/{{id}}"]["get"]["responses"]["200"]
        assert reply["content"]["application/json"]["schema"]["$ref"].endswith(f"/{name}")
    assert "PlannedLeg" in json.dumps(schemas["PlannedRoute"]["properties"]["legs"])
    assert schemas["PlannedLeg"]["properties"].keys() >= {"arrival", "load", "late", "directions"}

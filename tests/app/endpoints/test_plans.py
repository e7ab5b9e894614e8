import io
import json
import random
import zlib

import openpyxl
import pytest

from roadfront import Client, compute_multigraph, example, read_network, save_plan
from tests.support.http import refusal
from tests.support.service import until

VANS = [{"depot": "depot", "count": 2, "capacity": 12, "earliest": "08:05"}]


def plans_of(multigraph):
    return f"{multigraph['result']}/plans"


def test_the_client_plans_and_downloads_what_the_library_saves(service, tmp_path):
    with Client(service.url) as client:
        multigraph = client.submit_multigraph(example.network(), example.terminals())
        job = client.wait(client.submit_plan(multigraph, VANS, demands={"hotel": 13}, time_limit=1))
        plan = client.result(job)
        assert (job["kind"], job["progress"]) == ("plan", {"done": 100, "total": 100})
        assert (plan["multigraph"], plan["vehicles"]) == (multigraph["id"], VANS)
        assert [(each["id"], each["reason"]) for each in plan["unassigned"]] == [
            ("hotel", "capacity")
        ]
        assert all(route["legs"][0]["departure"] >= 29_100 for route in plan["routes"])

        local = compute_multigraph(read_network(example.network()), example.terminals())
        for ending in ("csv", "geojson", "gpx"):
            ours, theirs = tmp_path / f"ours.{ending}", tmp_path / f"theirs.{ending}"
            save_plan(local, plan, ours)
            client.download(job, theirs)
            assert theirs.read_bytes() == ours.read_bytes()
    reply = service.get(job, format="xlsx")
    assert reply.headers["content-disposition"].endswith('.xlsx"')
    assert openpyxl.load_workbook(io.BytesIO(reply.content)).sheetnames == ["Routes", "Totals"]

    service.http.delete(f"/v1/jobs/{multigraph['id']}")
    assert service.get(job).json() == plan
    assert service.get(job, format="gpx").content == theirs.read_bytes()
    [leg, *_] = service.get(job, paths=True).json()["routes"][0]["legs"]
    edge = local.edges(leg["source"], leg["target"], paths=True)[leg["key"]]
    assert (leg["path"], leg["path_edges"]) == (edge["path"], edge["path_edges"])


def test_a_plan_that_was_stored_without_its_roads_takes_them_from_its_multigraph(service):
    multigraph = service.run_example()
    job = service.run(plans_of(multigraph), vehicles=VANS, time_limit=0.1)
    plan, drawn = service.get(job).json(), service.get(job, format="geojson").content
    added = {"duty", "waiting", "start", "end", "name", "open", "violations", "warnings"}

    def as_released(fields):
        return {name: each for name, each in fields.items() if name not in added}

    older = as_released(plan) | {"routes": list(map(as_released, plan["routes"]))}
    service.redis.hset(f"rf:job:{job['id']}", "format", 2)
    service.redis.hset(f"rf:job:{job['id']}:parts", "0", zlib.compress(json.dumps(older).encode()))
    assert (service.get(job).json(), service.get(job, format="geojson").content) == (plan, drawn)
    service.http.delete(f"/v1/jobs/{multigraph['id']}")
    gone = refusal(service.http.get(job["result"], params={"format": "csv"}), 409)
    assert "multigraph has been deleted" in gone["detail"]


def test_only_what_earlier_releases_would_misread_is_stored_in_a_later_format(service):
    def format_of(job):
        return int(service.redis.hget(f"rf:job:{job['id']}", "format"))

    kiosk = {"id": "kiosk", "lon": 4.002, "lat": 55.004, "details": {"phone": "007"}}
    plain, skilled = (
        service.run(network="example", terminals=[{"node": 89}, kiosk | more])
        for more in ({}, {"skills": ["lift"]})
    )
    assert (format_of(plain), format_of(skilled)) == (2, 3)
    assert b"phone" not in service.redis.hget(f"rf:job:{plain['id']}", "spec")
    assert service.get(plain).json()["nodes"][1]["details"] == kiosk["details"]
    job = service.run(plans_of(skilled), vehicles=[{}], routes=[{"stops": ["kiosk"]}], time_limit=0)
    assert service.get(job).json()["routes"][0]["violations"][0]["rule"] == "skills"
    assert service.get(job, "/terminals").json()["terminals"][1]["given"] == [4.002, 55.004]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ({"vehicles": [{"depot": "nowhere"}]}, 422, "nowhere"),
        ({"vehicles": [{"capacty": 3}]}, 422, "capacty"),
        ({"vehicles": [3]}, 422, "kinds of vehicle"),
        ({"vehicles": VANS, "time_limit": 1e9}, 413, "time_limit"),
    ],
)
def test_a_bad_request_starts_no_job(service, body, status, words):
    reply = service.http.post(plans_of(service.run_example()), json=body)
    assert words in refusal(reply, status)["detail"]
    assert len(service.http.get("/v1/jobs").json()["jobs"]) == 1


@pytest.mark.slow
def test_a_plan_reports_progress_and_a_cancel_frees_its_worker(service):
    rng = random.Random(1)
    terminals = [{"id": at, "node": rng.randrange(113), "demand": 1 + at % 7} for at in range(400)]
    multigraph = service.run(network="example", terminals=terminals)
    fleet = [{"count": 60, "capacity": 40}]
    jobs = [service.submit(plans_of(multigraph), vehicles=fleet, time_limit=60) for _ in range(2)]
    for job in jobs:
        assert until(lambda job=job: service.job(job)["progress"]["done"]) < 100
    for job in jobs:
        assert service.http.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
        refusal(service.http.get(f"/v1/plans/{job['id']}"), 409)
    plan = service.get(service.run(plans_of(multigraph), vehicles=fleet, time_limit=0.5)).json()
    assert sum(len(route["legs"]) - 1 for route in plan["routes"]) + len(plan["unassigned"]) == 399

"""Traffic through the service, in its own protocol and in OSRM's."""

import pytest

from roadfront import compute_multigraph, example, pareto_paths, read_network
from tests.support.osrm import as_text, ask, places_in_town, refused, url_of
from tests.support.samples import upload
from tests.support.traffic import example_speeds

ROADS = upload(example.network(), "town.json")
SPEEDS = upload(example_speeds(), "speeds.csv")


@pytest.fixture(params=["file", "curve"])
def town(request, service):
    """The example town with traffic, as it is stored and as the library reads it."""
    files = [ROADS, SPEEDS] if request.param == "file" else [ROADS]
    parts, options = [("files", tuple(each)) for each in files], {"congestion": "08:00=2,09:00=1"}
    stored = service.http.post("/v1/networks", files=parts, data=options).json()
    assert stored["traffic"]["periods"] == 3
    return stored, read_network(*files, **options)


def test_jobs_give_what_the_library_does(service, town):
    (stored, network), terminals = town, [{"node": node} for node in (89, 49, 5, 68)]
    job = service.run(network=stored["id"], terminals=terminals, departure="07:58")
    local, result = (
        compute_multigraph(network, terminals, departure="07:58"),
        service.get(job, paths=True).json(),
    )
    assert (result["edges"], result["graph"]["departure"]) == (local.edges(paths=True), 478 * 60)
    routes = service.http.post(f"{job['result']}/routes", json={"routes": [[89, 49, 89]]}).json()
    assert routes["routes"] == local.routes([[89, 49, 89]])

    vans = [{"earliest": "07:55", "latest": "08:59"}]
    plan = service.run(f"{job['result']}/plans", vehicles=vans, time_limit=0.2)
    [route] = service.get(plan, paths=True, directions=True).json()["routes"]
    assert [(leg["key"], leg["path"][-1]) for leg in route["legs"]] == [
        (None, n) for n in route["stops"][1:]
    ]
    assert service.get(plan, format="csv").text.count("\n") > 4

    trip = {"network": stored["id"], "source": 89, "target": 49}
    paths = service.get(service.run("/v1/pareto-paths", **trip, departure=28_680)).json()["paths"]
    expected = pareto_paths(network, 89, 49, departure="07:58").paths
    assert [path["totals"] for path in paths] == [path.totals for path in expected]


def test_a_job_that_does_not_use_the_traffic_warns(service):
    network = service.upload(example.network(), congestion="city")
    trip = {"network": network, "source": 89, "target": 49}
    multigraph = service.run(network=network, terminals=example.terminals()[:3])
    jobs = [
        service.run("/v1/pareto-paths", **trip),
        service.run("/v1/constrained-paths", **trip, minimize="time"),
        service.run(f"{multigraph['result']}/pricing", depot="depot", prizes={}),
    ]
    for said in (multigraph, *jobs, *(service.get(job).json() for job in jobs)):
        assert any("traffic" in each for each in said["warnings"])
    reply = service.http.post("/v1/pareto-paths", json=trip | {"departure": "earliest"})
    assert (reply.status_code, "give a time of day" in reply.text) == (422, True)


def test_depart_at_gives_the_times_of_the_multigraph(service, town):
    (stored, network), points = town, places_in_town(4)
    url, terminals = stored["osrm_url"], [{"lon": lon, "lat": lat} for lon, lat in points]
    expected = compute_multigraph(network, terminals, departure="07:58").matrix()["durations"]
    assert ask(service, url, "table", points, depart_at="07:58")["durations"] == expected
    assert ask(service, url, "table", points)["durations"] != expected

    [route] = ask(service, url, "route", points[:3], depart_at="07:58", steps="true")["routes"]
    first, second = (leg["duration"] for leg in route["legs"])
    onward = compute_multigraph(network, terminals, departure=478 * 60 + first).matrix()
    assert (first, second) == pytest.approx((expected[0][1], onward["durations"][1][2]), abs=2e-6)
    assert sum(step["duration"] for step in route["legs"][1]["steps"]) == pytest.approx(second)
    others = ask(service, url, "route", points[:2], depart_at="07:58", alternatives=2)["routes"]
    assert others[0]["duration"] == first


def test_depart_at_needs_traffic_and_a_time_of_day(service):
    path = f"{url_of(service, example.network())}/table/v1/driving/{as_text(places_in_town(2))}"
    assert "with traffic" in refused(service.http.get(f"{path}?depart_at=08:00"), "InvalidOptions")
    assert "time of day" in refused(service.http.get(f"{path}?depart_at=8"), "InvalidQuery")

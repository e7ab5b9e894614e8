import gzip
import json

import pytest

from roadfront import example, read_network
from roadfront.network import drawing
from roadfront.network.boxes import Box
from tests.support.http import STOPS, TRIANGLE, refusal
from tests.support.samples import osm

CSV = b"source,target,distance,time,name\n1,2,120,9.5,High Street\n2,1,120,9.5,High Street\n"
NODES = b"id,lon,lat\n1,9.0,47.0\n2,9.001,47.0\n"


def test_a_network_is_stored_once_and_can_be_deleted(service):
    first = service.http.post("/v1/networks", content=CSV)
    again = service.http.post("/v1/networks", content=gzip.compress(CSV))
    assert (first.status_code, again.status_code) == (201, 200)
    network = first.json()
    assert again.json()["id"] == network["id"]
    assert (network["nodes"], network["edges"], network["attributes"]) == (
        2,
        2,
        ["distance", "time"],
    )
    assert service.http.get(first.headers["location"]).json() == network
    assert service.http.get("/v1/networks").json() == {"networks": [network]}
    assert service.http.delete(first.headers["location"]).status_code == 204
    refusal(service.http.get(first.headers["location"]), 404)
    refusal(service.http.delete(first.headers["location"]), 404)


def test_several_files_and_options_come_as_a_form(service):
    files = [("files", ("nodes.csv", NODES)), ("files", ("edges.csv", CSV))]
    data = {"units": "distance:m,time:s", "directed": "false"}
    network = service.http.post("/v1/networks", files=files, data=data).json()
    assert (network["units"], network["edges"]) == ({"distance": "m", "time": "s"}, 4)
    roads = service.http.get(f"/v1/networks/{network['id']}/roads").json()
    assert (roads["points"], roads["sizes"]) == ([9.0, 47.0, 9.001, 47.0], [2])


def test_options_come_as_query_parameters(service):
    columns = json.dumps({"source": "a", "target": "b"})
    reply = service.http.post(
        "/v1/networks", content=b"a,b,toll\n1,2,3\n", params={"columns": columns}
    )
    assert reply.json()["attributes"] == ["toll"]
    for query, words in [
        ({"unit": "m"}, "'unit' is no query parameter"),
        ({"units": "m"}, "name:value"),
    ]:
        assert (
            words
            in refusal(service.http.post("/v1/networks", content=CSV, params=query), 422)["detail"]
        )


@pytest.mark.parametrize("where", ["params", "data"])
@pytest.mark.parametrize("avoid", ["toll,motorway", ["toll", "motorway"]])
def test_the_driver_s_options_and_measured_speeds_reach_the_reader(service, where, avoid):
    left_out = [{"toll": "yes"}, {"highway": "motorway"}, {"maxheight": "3.8"}, {"hgv": "no"}]
    roads = osm([([1, 2], {})] + [([2, 11 + at], tags) for at, tags in enumerate(left_out)])
    files = [("files", ("map.osm", roads)), ("files", ("traffic.csv", "2,1,0\n"))]
    options = {"profile": "truck", "vehicle": "height:4", "avoid": avoid, "prices": "time:0.01"}
    network = service.http.post("/v1/networks", files=files, **{where: options}).json()
    assert (network["edges"], network["attributes"]) == (1, ["distance", "time", "cost"])
    reply = service.http.post("/v1/networks", files=files, **{where: {"driving_side": "up"}})
    assert refusal(reply, 422)["errors"][0]["field"] == "driving_side"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_bad_row_is_listed(service, pack):
    content = pack(CSV + b"2,3,-1,1,x\n3,4,1,NaN,x\n")
    problem = refusal(service.http.post("/v1/networks", content=content), 422)
    assert [error["line"] for error in problem["errors"]] == [4, 5]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        gzip.compress(CSV)[:-9],
        json.dumps(TRIANGLE).encode()[:-5],
        b'{"edges": [{"source": 1, "target": 2, "time": Infinity}]}',
        b'{"edges": [{"source": 1, "target": 2, "time": 1e300}]}',
        b'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>',
    ],
    ids=["empty", "cut gzip", "cut JSON", "infinity", "huge", "entity"],
)
def test_a_broken_file_is_refused(service, content):
    refusal(service.http.post("/v1/networks", content=content), 422)


def test_a_network_outlives_its_multigraphs(service):
    network = service.upload(TRIANGLE)
    job = service.run(network=network, terminals=STOPS)
    assert (
        "in use by 1 job" in refusal(service.http.delete(f"/v1/networks/{network}"), 409)["detail"]
    )
    assert [
        j["id"] for j in service.http.get("/v1/jobs", params={"network": network}).json()["jobs"]
    ] == [job["id"]]
    service.http.delete(f"/v1/jobs/{job['id']}")
    assert service.http.delete(f"/v1/networks/{network}").status_code == 204


def test_places_show_where_terminals_land_and_which_are_bad(service):
    terminals = [{"lon": 4.002, "lat": 55.004}, {"id": "far", "lon": 5, "lat": 55}, {"node": 0}]
    reply = service.http.post(
        "/v1/networks/example/places",
        json={"terminals": [{"id": "near", **terminals[0]}, *terminals[1:]]},
    ).json()
    near, far, square = reply["places"]
    assert (near["snap_distance"] < 200, far, square["lon"]) == (True, None, 4.0)
    assert [(error["index"], error["terminal"]) for error in reply["errors"]] == [(1, "far")]


PUBLIC_FILES = [
    *(
        "osm/Helsinki.osm.pbf",
        "osm/andorra.osm.pbf",
        "osm/West-Oakland.osm.bz2",
        "osm/krems.osm.gz",
    ),
    *(
        "osm/liechtenstein-latest.osm.pbf",
        "gis/piedmont.graphml",
        "gis/path-finder-network.geojson",
    ),
    "gis/gmns-lima",
]


@pytest.mark.parametrize("name", PUBLIC_FILES)
def test_each_public_file_goes_from_upload_to_a_multigraph(service, shared, name):
    path = shared / "data" / name
    files = [
        ("files", (f.name, f.read_bytes())) for f in (path.iterdir() if path.is_dir() else [path])
    ]
    network = service.http.post("/v1/networks", files=files).json()
    points = service.http.get(f"/v1/networks/{network['id']}/roads").json()["points"]
    terminals = [
        {"lon": points[at] + 1e-4, "lat": points[at + 1]}
        for at in (2 * (len(points) * share // 10) for share in range(5))
        if points
    ] or [{"node": node} for node in range(1, 6)]
    job = service.run(network=network["id"], terminals=terminals, max_snap_distance=20_000)
    found = service.get(job, paths=True).json()
    assert len({(edge["source"], edge["target"]) for edge in found["edges"]}) == 20
    if points:
        assert len(service.get(job, format="geojson").json()["features"]) == len(found["edges"])


def test_a_box_clips_an_upload_and_the_roads_to_draw(service, monkeypatch):
    town = example.network()
    lons, lats = (sorted(node[name] for node in town["nodes"]) for name in ("lon", "lat"))
    box = ",".join(str(each[len(each) * share // 3]) for share in (1, 2) for each in (lons, lats))
    whole, part = service.upload(town), service.upload(town, bbox=box)
    drawn = [
        service.http.get(f"/v1/networks/{network}/roads", params=query).json()
        for network, query in ((whole, {"bbox": box}), (part, {}), (whole, {}))
    ]
    assert sorted(drawn[0]["points"]) == sorted(drawn[1]["points"])
    assert 0 < len(drawn[0]["sizes"]) < len(drawn[2]["sizes"]) / 3
    assert "bbox" in refusal(service.http.get(f"/v1/networks/{whole}/roads?bbox=1"), 422)["detail"]

    monkeypatch.setattr(drawing, "_MOST_ROADS", 5)
    main = drawing.road_lines(read_network(town), Box(-180, -90, 180, 90))
    assert main.ranks.tolist() == [max(drawn[2]["ranks"])] * 5

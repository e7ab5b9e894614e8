"""Records what this release stores, as a fixture that every later one must open.

python -m tests.support.stored_format > tests/service/store/fixtures/format-N.json
"""

import base64
import json
import sys

from tests.support.samples import osm
from tests.support.service import Service

ROADS = osm([([21, 22, 23], {"name": "Mill Lane"}), ([22, 32], {"ref": "007"})])
SPEEDS = "source,target,00:00,08:00\n21,23,30,12.5\n"


def paths_of_results(service):
    """Run a job of each kind that the latest format adds to, and return where to read them."""
    network = service.upload(ROADS.encode(), driving_side="left")
    terminals = [
        {"id": "depot", "node": 21, "earliest": "08:00"},
        {"id": "mill", "node": 23, "demand": {"kg": 2}, "skills": ["lift"], "details": {"a": "é"}},
        {"id": "farm", "node": 32, "pickup": {"kg": 1}, "priority": 2},
        {"id": "lost", "lon": 1, "lat": 1},
    ]
    multigraph = service.run(
        network=network, terminals=terminals, skip_unplaced=True, side="either"
    )
    vans = [{"name": "Van", "skills": ["lift"], "cost_per_hour": 27}]
    plan = service.run(f"{multigraph['result']}/plans", vehicles=vans, time_limit=0.2)["result"]
    of_plan = ["?paths=true&directions=true", "?format=geojson", "/terminals"]
    return [f"{multigraph['result']}?paths=true", *(plan + each for each in of_plan)]


def paths_under_traffic(service):
    """Do likewise on a network that has both a file of speeds and a curve."""
    files = [("files", ("map.osm", ROADS)), ("files", ("speeds.csv", SPEEDS))]
    curve = {"congestion": "08:00=1.5,09:00=1"}
    network = service.http.post("/v1/networks", files=files, data=curve).json()["id"]
    terminals = [{"node": 21}, {"node": 32}, {"lon": 9.0025, "lat": 0.002}]
    multigraph = service.run(network=network, terminals=terminals, departure="07:59:55")["result"]
    plan = service.run(f"{multigraph}/plans", vehicles=[{"earliest": "07:59"}], time_limit=0.2)
    return [f"{multigraph}?paths=true", f"{plan['result']}?paths=true"]


def paths_with_closures(service):
    """Do likewise with a job's own prices and closures, on a network that was read with avoid."""
    ways = [
        ([21, 22, 23], {}),
        ([22, 32], {}),
        ([23, 33, 32], {}),
        ([23, 24], {}),
        ([24, 25], {"toll": "yes"}),
    ]
    network, prices = service.upload(osm(ways).encode(), avoid="toll"), {"distance": 0.0003}
    service.run(f"/v1/networks/{network}/prepare", prices=prices)
    job = {
        "network": network,
        "prices": prices,
        "closed": [{"edge": 2}, {"source": 23, "target": 24}],
    }
    multigraph = service.run(terminals=[{"node": node} for node in (21, 32, 24)], **job)["result"]
    paths = service.run("/v1/pareto-paths", source=21, target=32, **job)["result"]
    return [f"{multigraph}?paths=true&attributes=distance", paths]


def paths_of_a_working_day(service):
    """Do likewise with names, a local clock, and a mixed fleet that pays tolls and takes breaks."""
    ways = [([21, 22, 23], {"toll": "yes"}), ([21, 31, 32, 33, 23], {}), ([23, 24], {})]
    network = service.upload(osm(ways).encode(), name="Valley")
    terminals = [
        {"id": "depot", "node": 21, "earliest": "2026-03-02 08:00"},
        {"id": "mill", "node": 23, "demand": 0.8, "load_unit": "t", "worth": 2},
        {"id": "farm", "node": 24, "demand": 0.8, "load_unit": "t", "worth": 1},
        {"id": "shut", "node": 33},
    ]
    job = {"network": network, "terminals": terminals, "timezone": "Europe/Paris"}
    van, truck = (
        service.run(prices={"distance": 0.0003, "toll_distance": toll}, name=name, **job)
        for name, toll in (("Vans", 0.0001), ("Trucks", 0.01))
    )
    kind = {"capacity": {"kg": 1000}, "cost_per_hour": 27, "breaks": "5 min after 30 s"}
    plan = service.run(
        f"{van['result']}/plans",
        vehicles=[kind, kind | {"multigraph": truck["id"]}],
        routes=[{"vehicle": 0, "stops": ["mill"], "done": 1}],
        now="08:30",
        skip=["shut"],
        iterations=20,
    )
    of_plan = ["?paths=true", "?format=geojson", "/terminals"]
    requests = [f"/v1/jobs/{each['id']}/request" for each in (van, plan)]
    return [*requests, *(plan["result"] + each for each in of_plan)]


def content(redis, key):
    kind = redis.type(key).decode()
    if kind == "hash":
        fields = redis.hgetall(key).items()
        return {kind: {name.decode(): base64.b64encode(value).decode() for name, value in fields}}
    if kind == "zset":  # with a score of expiry that never comes
        members = redis.zrange(key, 0, -1, withscores=True)
        return {kind: {name.decode(): 4e9 if key == "rf:expiry" else at for name, at in members}}
    return {kind: sorted(member.decode() for member in redis.smembers(key))}


if __name__ == "__main__":
    with Service(workers=1) as started:
        paths = (
            *paths_of_results(started),
            *paths_under_traffic(started),
            *paths_with_closures(started),
            *paths_of_a_working_day(started),
        )
        replies = {path: started.http.get(path).json() for path in paths}
        names = (each.decode() for each in started.redis.keys("rf:*"))
        kept = sorted(
            name for name in names if name.startswith(("rf:job", "rf:network", "rf:expiry"))
        )
        keys = {name: content(started.redis, name) for name in kept}
    json.dump({"keys": keys, "replies": replies}, sys.stdout, indent=1)

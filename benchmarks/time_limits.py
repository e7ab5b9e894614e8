"""How far awkward plans run past their time limit, and how soon a cancel frees their worker.

    python -m benchmarks.time_limits [CASE ...] [--limit 1] [--library]

Each plan is on heidelberg-1000, from POST to `succeeded`, with one worker. It is then started
again with a long limit and cancelled, and the time counts until that worker is idle.
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import psutil

from benchmarks.data import shared
from benchmarks.jobs import forget, timed
from roadfront import Upload, compute_multigraph, plan_routes, read_network, read_terminals
from tests.support.service import Service, until

OVERRUN, FREED = 2.5, 3
"""The most seconds past the limit, and from a cancel."""
PRICES = {"cost_per_km": 0.30, "cost_per_hour": 27}
VANS = {"count": 100, "capacity": 120} | PRICES
FIELDS = ("id", "lon", "lat", "earliest", "latest", "service_time", "demand")
HOURS = [f"{hour:02}:00" for hour in range(24)]
RUSH = "07:00=1.4,09:00=1,16:00=1.3,19:00=1"


class Case(NamedTuple):
    """The `vehicles` for so many `stops`, with a `change` to the terminal of each number."""

    vehicles: list[dict]
    stops: int = 1000
    change: Callable[[int], dict] = lambda _: {}
    shipments: int = 0
    traffic: str = ""


def kinds(count: int, fields: Callable[[int], dict]) -> list[dict]:
    """Return so many kinds of van, one of each, at different prices."""
    return [VANS | {"count": 1, "cost_per_km": 0.3 + at / 1e4} | fields(at) for at in range(count)]


def no_goods(_: int) -> dict:
    """Take a terminal's demand and window away."""
    return dict.fromkeys(("demand", "earliest", "latest"))


CASES = {
    "plain": Case([VANS]),
    "max_stops, reloads": Case([{"count": 4, "max_stops": 100, "reloads": 1}], 300, no_goods),
    "max_stops, a shipment": Case([{"count": 4, "max_stops": 100}], 300, no_goods, 1),
    "one long route": Case([PRICES], change=lambda _: no_goods(0) | {"service_time": 0}),
    "too few vans": Case([VANS | {"count": 5}]),
    "a million vans": Case([VANS | {"count": 10**6, "reloads": 10**6}]),
    "short duty": Case([VANS | {"max_duration": "2 h", "max_distance": "25 km"}]),
    "500 shipments": Case([VANS], change=no_goods, shipments=500),
    "1,000 kinds": Case(kinds(1000, lambda _: {})),
    "1,000 kinds of 1,000": Case(kinds(1000, lambda _: {"count": 1000})),
    "1,000 kinds too small": Case(kinds(1000, lambda at: {"capacity": at / 2000})),
    "1,000 brief shifts": Case(
        kinds(1000, lambda at: {"earliest": 30_000 + at, "latest": 31_000 + at})
    ),
    "1,000 skills": Case(
        kinds(1000, lambda at: {"skills": [f"s{at}"]}), change=lambda at: {"skills": [f"s{at - 1}"]}
    ),
    "32 loads": Case(
        [VANS | {"capacity": {f"l{at}": 30 for at in range(32)}}],
        change=lambda at: {"demand": {f"l{load}": (at * load) % 5 for load in range(32)}},
    ),
    "a curve": Case([VANS], traffic="curve"),
    "speeds, 30 stops": Case([VANS], 30, traffic="speeds"),
    "speeds, 200 stops": Case([VANS], 200, traffic="speeds"),
    "speeds": Case([VANS], traffic="speeds"),
}


def roads(traffic: str) -> tuple[list[Upload], dict]:
    """Return the files of Heidelberg and their options. Its hourly speeds are invented."""
    path = shared() / "data" / "osm" / "heidelberg.osm.pbf"
    files = [Upload(path.name, path.read_bytes())]
    if traffic == "speeds":
        rng, lines = random.Random(1), ["source,target," + ",".join(HOURS)]
        network = read_network(path)
        for ends in zip(*map(network.node_ids.take, (network.tail, network.head)), strict=True):
            usual, slowed = rng.uniform(25, 50), rng.uniform(0.5, 0.9)
            speeds = (usual * (slowed if hour in (7, 8, 16, 17) else 1) for hour in range(24))
            lines.append(",".join(str(round(each)) for each in (*ends, *speeds)))
        files.append(Upload("speeds.csv", "\n".join(lines).encode()))
    return files, {"congestion": RUSH} if traffic == "curve" else {}


def request(case: Case) -> tuple[list[dict], dict]:
    """Return a case's terminals, and the fields of its plan."""
    day = read_terminals(shared() / "cases" / "days" / "heidelberg-1000.csv").terminals
    given = [{name: getattr(each, name) for name in FIELDS} for each in day]
    given = [each | case.change(at) for at, each in enumerate(given)]
    terminals = [{k: v for k, v in each.items() if v is not None} for each in given]
    ids = [each["id"] for each in terminals[1 : 2 * case.shipments + 1]]
    shipments = [{"pickup": a, "delivery": b} for a, b in zip(ids[::2], ids[1::2], strict=True)]
    return terminals[: case.stops + 1], {"vehicles": case.vehicles, "shipments": shipments}


def in_library(case: Case, limit: float) -> tuple[float, dict, None]:
    """Return the seconds and the plan without a service, which suits a profiler."""
    (files, options), (terminals, fields) = roads(case.traffic), request(case)
    multigraph = compute_multigraph(read_network(*files, **options), terminals)
    began = time.perf_counter()
    plan = plan_routes(multigraph, **fields, time_limit=limit)
    return time.perf_counter() - began, plan, None


def in_service(service: Service, case: Case, limit: float) -> tuple[float, dict, float]:
    """Return the seconds, the plan, and the seconds from a cancel until the worker is free."""
    (files, options), (terminals, fields) = roads(case.traffic), request(case)
    parts = [("files", (each.name, each.content)) for each in files]
    network = service.http.post("/v1/networks", params=options, files=parts).json()["id"]
    multigraph = timed(service, network=network, terminals=terminals)[1]
    body = {"endpoint": f"{multigraph['result']}/plans", **fields}
    seconds, job = timed(service, **body, time_limit=limit)

    def is_at_work() -> bool:
        def spent() -> float:
            return sum(sum(each.cpu_times()[:2]) for each in processes)

        try:
            processes = service.worker_processes()
            before = spent()
            time.sleep(0.1)
            return spent() > before + 0.03
        except psutil.NoSuchProcess:
            return True

    long = service.submit(**body, time_limit=60)
    time.sleep(1)
    service.http.post(f"/v1/jobs/{long['id']}/cancel")
    began = time.perf_counter()
    until(lambda: not is_at_work())
    freed, plan = time.perf_counter() - began, service.get(job).json()
    for each in long, job, multigraph:
        forget(service, each)
    return seconds, plan, freed


def main() -> None:
    """Print a row for each case, and fail if any is late."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--limit", type=float, default=1)
    parser.add_argument("--library", action="store_true")
    arguments, misses = parser.parse_args(), []

    def run(measure: Callable[[Case, float], tuple[float, dict, float | None]]) -> None:
        print("| case | seconds past the limit | cost or metres | unassigned | freed in |")
        for name in arguments.cases:
            seconds, plan, freed = measure(CASES[name], arguments.limit)
            misses.append(seconds > arguments.limit + OVERRUN or (freed or 0) > FREED)
            print(
                f"| {name} | {seconds - arguments.limit:.1f} "
                f"| {plan.get('cost', plan['distance']):,.0f} | {len(plan['unassigned'])} "
                f"| {'' if freed is None else f'{freed:.1f}'} |",
                flush=True,
            )

    if arguments.library:
        run(in_library)
    else:
        with Service(workers=1) as service:
            run(lambda case, limit: in_service(service, case, limit))
    sys.exit(any(misses))


if __name__ == "__main__":
    main()

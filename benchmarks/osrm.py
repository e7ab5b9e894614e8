"""Time OSRM's protocol on Heidelberg through HTTP, beside OSRM's own server.

OSRM comes from the package osrm-bindings, which needs Python 3.12 or later. Name an interpreter
that has it with --osrm-python. Without one, only Roadfront is timed.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from http.client import HTTPConnection
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import numpy as np

import roadfront
from benchmarks.data import shared
from benchmarks.jobs import forget, timed
from roadfront.terminals.snapping import road_index
from tests.support.osrm import as_text, url_of, vroom_problem
from tests.support.service import Service, free_port, until

BOTH = "annotations=duration,distance"
_REQUESTS_PER_LINE = 500
"""OSRM drops a connection soon after so many."""


def places_on(extract: Path, count: int) -> list[list[float]]:
    """Return seeded points, each some tens of metres from a junction of the connected roads."""
    rng, network = np.random.default_rng(1), roadfront.read_network(extract)
    junctions = rng.choice(network.coordinates, 2 * count)
    points = (junctions + rng.normal(0, 0.0003, junctions.shape)).round(6)
    is_near = [metres < 100 for _, metres in road_index(network).nearest(points)]
    return points[is_near][:count].tolist()


@contextmanager
def osrm_server(python: str, extract: Path) -> Iterator[str | None]:
    """Contract an extract for OSRM's car, and yield the URL of osrm-routed, if there is one."""
    where = [python, "-I", "-c", "import osrm; print(osrm.__path__[0])"]
    found = subprocess.run(where, capture_output=True, text=True, check=False)
    if found.returncode:
        yield None
        return
    package, port = Path(found.stdout.strip()), free_port()
    with tempfile.TemporaryDirectory() as folder:
        copy, data = shutil.copy(extract, f"{folder}/roads.osm.pbf"), f"{folder}/roads.osrm"
        car = package / "share" / "profiles" / "car.lua"
        for tool, *arguments in (("osrm-extract", "-p", car, copy), ("osrm-contract", data)):
            subprocess.run([package / "bin" / tool, *arguments], capture_output=True, check=True)
        options = f"--ip 127.0.0.1 --port {port} --max-table-size 5000 --verbosity NONE".split()
        with subprocess.Popen([package / "bin" / "osrm-routed", data, *options]) as server:
            try:
                until(lambda: httpx.get(f"http://127.0.0.1:{port}/").status_code)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


def median_milliseconds(urls: list[str], paths: list[str]) -> list[float]:
    """Ask the servers in turn, each over one connection, and time each reply to its last byte."""
    lines = [HTTPConnection(urlsplit(url).netloc) for url in urls]
    seconds: list[list[float]] = [[] for _ in urls]
    for path in [paths[0], *paths]:  # the first only warms up
        for url, line, own in zip(urls, lines, seconds, strict=True):
            if any(each and each[-1] > 1 for each in seconds):  # OSRM soon drops an idle line
                line.close()
            start = time.perf_counter()
            line.request("GET", f"{urlsplit(url).path}/{path}")
            text = line.getresponse().read()
            own.append(time.perf_counter() - start)
            assert len(own) > 1 or json.loads(text)["code"] == "Ok", text
            assert b'"code":"Ok"' in text or b"NoRoute" in text, text
    return [1000 * statistics.median(own[1:]) for own in seconds]


def routes_a_second(url: str, paths: list[str], clients: int = 8, seconds: float = 2) -> float:
    """Have some clients ask one request after another, each over a connection of its own."""
    end = time.perf_counter() + seconds

    def ask(first: int) -> int:
        line, count = HTTPConnection(urlsplit(url).netloc), 0
        while time.perf_counter() < end:
            if count % _REQUESTS_PER_LINE == 0:
                line.close()
            line.request("GET", f"{urlsplit(url).path}/{paths[(first + count) % len(paths)]}")
            assert line.getresponse().read()
            count += 1
        return count

    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(ask, range(0, 20 * clients, 20))) / seconds


def whole_fronts(service: Service, network: str, places: list[list[float]]) -> float:
    """Return the milliseconds from POST to `succeeded` for the multigraph of some places."""
    terminals = [{"lon": lon, "lat": lat} for lon, lat in places]
    seconds, job = timed(service, network=network, terminals=terminals)
    forget(service, job)
    return 1000 * seconds


def solve_with_vroom(url: str, places: list[list[float]]) -> str:
    """Have VROOM plan all the places, with geometry, and describe how that went."""
    problem, start = vroom_problem(url, places, vehicles=60, geometry=True), time.perf_counter()
    summary = problem.solve(0, nb_threads=2, timeout=timedelta(seconds=1)).summary
    return (
        f"VROOM with {len(places):,} places: {summary.unassigned} unassigned, "
        f"{summary.distance / 1000:,.0f} km, {time.perf_counter() - start:.1f} s in all."
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--osrm-python", default=sys.executable)
    parser.add_argument("--extract", default="heidelberg.osm.pbf")
    parser.add_argument("--no-vroom", action="store_true")
    given = parser.parse_args()
    extract = shared() / "data" / "osm" / given.extract
    places = places_on(extract, 3000)
    routes = [f"route/v1/driving/{as_text(pair)}" for pair in pairwise(places[:201])]
    requests = {
        "a route": routes,
        "a route with steps": [f"{route}?steps=true" for route in routes],
        "a route, with its full line": [f"{route}?overview=full" for route in routes],
        "a route with alternatives": [f"{route}?alternatives=true" for route in routes],
        "a table of 100 places": [f"table/v1/driving/{as_text(places[:100])}?{BOTH}"] * 15,
        "1,000 places, durations alone": [f"table/v1/driving/{as_text(places[:1000])}"] * 5,
        "1,000 places": [f"table/v1/driving/{as_text(places[:1000])}?{BOTH}"] * 5,
    }
    with ExitStack() as stack:
        theirs = stack.enter_context(osrm_server(given.osrm_python, extract))
        service = stack.enter_context(Service())
        ours = url_of(service, extract)
        median_milliseconds([ours], routes[:1])
        until(service.hierarchies_built)
        urls = [ours, *filter(None, [theirs])]

        def report(name: str, *runs: list[float]) -> None:
            cells = [f"{statistics.median(each):,.2f}" for each in zip(*runs, strict=True)]
            print("|", " | ".join([name, *cells, "not installed"][:3]), "|", flush=True)

        print("| request | Roadfront | OSRM |\n| --- | ---: | ---: |")
        for name, paths in requests.items():
            report(f"{name}, ms", median_milliseconds(urls, paths))
        rates = [[routes_a_second(url, routes) for url in urls] for _ in range(5)]
        report("routes a second for eight clients", *rates)
        network, table = ours.rpartition("/")[2], requests["1,000 places"][:1]
        fronts = [
            [whole_fronts(service, network, places[:1000]), *median_milliseconds(urls[1:], table)]
            for _ in range(11)
        ]
        report("1,000 places: our whole fronts, and OSRM's table, ms", *fronts)
        if not given.no_vroom:
            print(f"\n{solve_with_vroom(ours, places)}")


if __name__ == "__main__":
    main()

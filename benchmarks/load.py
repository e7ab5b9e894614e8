"""How the service answers while it is busy, and whether it gives its memory back.

Name some of `PARTS` to run only those.
"""

import http.client
import statistics
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks import large_requests, production
from benchmarks.data import read_case, shared
from benchmarks.roadlike import roadlike
from roadfront import example
from tests.support.requests import request_processes
from tests.support.service import Service, until

POLLERS = 200
JOBS = 300


def _latencies(service: Service, path: str, going: Callable[[], bool]) -> str:
    """Ask for `path` a hundred times a second at most, for as long as `going`."""
    times = []
    while going():
        start = time.perf_counter()
        service.http.get(path).raise_for_status()
        times.append(1000 * (time.perf_counter() - start))
        time.sleep(0.01)
    median, p99 = statistics.median(times), np.percentile(times, 99)
    return f"median {median:.0f} ms, 99th percentile {p99:.0f} ms, of {len(times):,}"


def _while_busy(service: Service) -> None:
    case = read_case("ri-501")
    body = {"network": service.upload(shared() / "data" / case["network"]), "algorithm": "mda"}
    job = service.submit(**body, terminals=case["terminals"])
    path, stop = f"/v1/jobs/{job['id']}", threading.Event()

    def poll() -> None:
        connection = http.client.HTTPConnection("127.0.0.1", service.port)
        while not stop.is_set():
            connection.request("GET", f"{path}?wait=5")
            connection.getresponse().read()
        connection.close()

    with ThreadPoolExecutor(POLLERS) as pool:
        pollers = [pool.submit(poll) for _ in range(POLLERS)]
        end = time.monotonic() + 6
        status = _latencies(service, path, lambda: time.monotonic() < end)
        print(f"| status, with {POLLERS} long polls and ri-501 running | {status} |")
        start = time.perf_counter()
        service.run_example()
        print(f"| a small job, behind that large one | {time.perf_counter() - start:.2f} s |")
        assert service.job(job)["status"] == "running"
        stop.set()
        start = time.perf_counter()
        service.http.post(f"{path}/cancel")
        until(lambda: all(p.status() == psutil.STATUS_SLEEPING for p in service.worker_processes()))
        print(f"| from cancel to idle workers | {time.perf_counter() - start:.2f} s |")
        for poller in pollers:
            poller.result()


def _while_reading(service: Service) -> None:
    edges = roadlike(632)[0]
    content, start = edges.write_csv().encode(), time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        upload = pool.submit(service.upload, content)
        status = _latencies(service, "/v1/jobs", lambda: not upload.done())
    upload.result()
    seconds = time.perf_counter() - start
    print(f"| uploading a CSV of {len(edges):,} edges | {seconds:.1f} s; meanwhile {status} |")


def _memory(service: Service) -> None:
    def sizes() -> list[float]:
        time.sleep(1)
        held = [
            max(p.memory_info().rss for p in [service.api(), *request_processes(service)]),
            max(p.memory_info().rss for p in service.worker_processes()),
        ]
        return [size / 1e6 for size in (service.redis.info()["used_memory"], *held)]

    def run(count: int) -> None:
        for number in range(count):
            network = example.network()
            network["edges"][0]["distance"] += number  # a new network each time
            service.get(service.run(network=network, terminals=example.terminals()))
        service.delete_everything()

    run(10)
    before = sizes()
    run(JOBS)
    changes = zip(("Redis", "API", "worker process"), before, sizes(), strict=True)
    told = ", ".join(f"{name} {old:.1f} to {new:.1f} MB" for name, old, new in changes)
    print(f"| {JOBS:,} small jobs, then deleted | {told}; {len(service.leftovers())} keys left |")


PARTS = {
    "busy": _while_busy,
    "reading": _while_reading,
    "memory": _memory,
    "results": large_requests.results,
    "refusals": large_requests.refusals,
    "inline": large_requests.inline_network,
    "abandoned": large_requests.abandoned_downloads,
    "queries": large_requests.long_queries,
    "tenfold": large_requests.tenfold,
    "clients": production.many_clients,
    "too_large": production.too_large,
    "failover": production.failover,
}

if __name__ == "__main__":
    chosen = [PARTS[name] for name in sys.argv[1:] or PARTS]
    print("| what | measured |\n| --- | --- |")
    with Service() as running:
        for part in chosen:
            part(running)
            running.delete_everything()

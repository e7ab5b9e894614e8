"""The parts of `benchmarks.load` for operators: many clients, too large a result, a failover."""

import random
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import polars as pl
import psutil

from benchmarks.data import shared
from benchmarks.jobs import with_hierarchy
from benchmarks.memory import MB
from roadfront import example
from tests.support.failover import Relay, primary_and_replica, sentinel
from tests.support.service import ROADFRONT, RedisServer, Service

CLIENTS, NETWORKS, SECONDS = 16, 4, 30
TERMINALS, ROOM = 3000, 500_000_000


def _new_york() -> pl.DataFrame:
    return pl.read_csv(shared() / "data" / "roads" / "ny.csv.gz")


def _total_pss(service: Service, redis_pid: int) -> float:
    total = 0
    for process in (psutil.Process(service.process.pid), *service.family()):
        with suppress(psutil.NoSuchProcess):
            if redis_pid not in (process.pid, process.ppid()):
                total += process.memory_full_info().pss
    return total / MB


def many_clients(service: Service) -> None:
    """Have clients ask for two-terminal jobs and their paths, on several large networks."""
    edges, redis_pid = _new_york(), service.redis.info()["process_id"]
    nodes = edges["source"].unique().to_list()
    variants = (edges.with_columns(pl.col("time") + extra) for extra in range(NETWORKS))
    networks = [service.upload(each.write_csv().encode()) for each in variants]

    def client(seed: int, end: float) -> list[bool]:
        rng, outcomes = random.Random(seed), []
        with httpx.Client(base_url=service.url, timeout=600) as http:
            while time.monotonic() < end:
                terminals = [{"node": node} for node in rng.sample(nodes, 2)]
                body = {"network": rng.choice(networks), "terminals": terminals}
                reply = http.post("/v1/multigraphs", json=body)
                if reply.is_success:
                    job = http.get(f"/v1/jobs/{reply.json()['id']}?wait=600").json()
                    reply = http.get(f"/v1/multigraphs/{job['id']}?paths=true")
                outcomes.append(reply.is_success)
        return outcomes

    for state in ("new", "prepared"):
        for network in networks if state == "prepared" else ():
            with_hierarchy(service, network, [{"node": node} for node in nodes[:2]])
        peak, end = 0.0, time.monotonic() + SECONDS
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(client, seed, end) for seed in range(CLIENTS)]
            while not all(each.done() for each in clients):
                peak = max(peak, _total_pss(service, redis_pid))
                time.sleep(0.25)
        outcomes = [outcome for each in clients for outcome in each.result()]
        print(
            f"| {CLIENTS} clients on {NETWORKS} {state} networks like New York | {peak:,.0f} MB "
            f"in all; {outcomes.count(False)} of {len(outcomes):,} jobs with paths failed |",
            flush=True,
        )


def too_large(_: Service) -> None:
    """Start a multigraph that Redis has no room for."""
    edges = _new_york()
    nodes = random.Random(0).sample(edges["source"].unique().sort().to_list(), TERMINALS)
    with Service(max_stored_bytes=ROOM) as service:
        network = service.upload(edges.write_csv().encode())
        job = service.wait(service.submit(network=network, terminals=[{"node": n} for n in nodes]))
    print(
        f"| {TERMINALS:,} terminals on New York, with {ROOM / MB:.0f} MB for Redis | "
        f"{job['status']} after {job['progress']['done']} rows: {job['error']} |"
    )


def _seconds_until_back(url: str, primary: RedisServer, fail: Callable[[], object]) -> float:
    """Return how long after a failure ten jobs in a row have been run and downloaded."""
    body = {"network": "example", "terminals": example.terminals()}
    with Service(server=primary, command=(ROADFRONT, "serve", "--redis-url", url)) as service:
        service.get(service.run(**body))
        fail()
        start, in_a_row = time.monotonic(), 0
        while in_a_row < 10:
            reply = service.http.post("/v1/multigraphs", json=body)
            if reply.is_success:
                result = f"/v1/multigraphs/{service.wait(reply.json())['id']}"
                reply = service.http.get(result)
            in_a_row = in_a_row + 1 if reply.is_success else 0
        return time.monotonic() - start


def failover(_: Service) -> None:
    """Replace the primary, by name and through Sentinel."""
    with primary_and_replica() as (primary, replica), Relay(primary.port) as name:

        def swap() -> None:
            replica.redis.replicaof("NO", "ONE")
            name.target = replica.port
            primary.redis.replicaof("127.0.0.1", replica.port)

        seconds = _seconds_until_back(name.url, primary, swap)
    print(f"| the name moves, and the old primary stays as a replica | back in {seconds:.1f} s |")
    with (
        primary_and_replica() as (primary, replica),
        tempfile.TemporaryDirectory() as folder,
        sentinel(Path(folder), primary) as url,
    ):
        seconds = _seconds_until_back(url, primary, primary.kill)
    print(f"| the primary is killed, and Sentinel notices after 1 s | back in {seconds:.1f} s |")

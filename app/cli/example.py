"""`roadfront example`: the bundled town, through a running service."""

import time
from contextlib import suppress

import httpx

from roadfront import example
from roadfront.client import Client
from roadfront.routing.plans.outputs.summary import summarise

_START_SECONDS = 900


def _wait_for_kernels(client: Client, url: str) -> None:
    """On a first start, wait only for those of multigraphs. Workers take jobs meanwhile."""
    http = httpx.Client(base_url=url, timeout=_START_SECONDS, trust_env=False)
    with http, suppress(httpx.HTTPError, ValueError):
        while left := http.get("/healthz").json().get("compiling"):
            if "multigraphs" not in left:
                return
            time.sleep(0.5)
    client.wait_until_ready(_START_SECONDS)


def show_example(url: str, api_key: str | None) -> None:
    """Compute the town's multigraph and plan on it, and print one front and the routes."""
    with Client(url, api_key=api_key) as client:
        _wait_for_kernels(client, url)
        network = client.upload(example.network())
        multigraph = client.wait(client.submit_multigraph(network["id"], example.terminals()))
        graph = client.result(multigraph)
        front = [e for e in graph["edges"] if (e["source"], e["target"]) == ("depot", "bakery")]
        terminals = len(graph["nodes"])
        lines = [
            f"The example town has {network['nodes']} junctions and {terminals} terminals,",
            f"which {len(graph['edges'])} efficient paths join.",
            "",
            "From the depot to the bakery:",
            *(f"  {e['distance'] / 1000:.2f} km in {e['time'] / 60:4.1f} min" for e in front),
        ]
        print("", *lines, sep="\n", flush=True)
        job = client.wait(client.submit_plan(multigraph, example.vehicles(), time_limit=1))
        plan = client.result(job)

    lines = [
        "A plan for two vans, at 0.30 a km and 27 an hour, keeps every time window.",
        *summarise(plan, graph["graph"]["objectives"], network["units"]),
        "",
        f"See it:  {url}/#job={job['id']}",
        f"Get it:  {url}/v1/plans/{job['id']}?format=xlsx",
        f"The API: {url}/docs",
    ]
    print("", *lines, "", sep="\n", flush=True)

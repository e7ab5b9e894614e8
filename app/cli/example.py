"""`roadfront example`: the bundled town, through a running service."""

from roadfront import example
from roadfront.client import Client
from roadfront.routing.plans.outputs.summary import summarise

_START_SECONDS = 900


def show_example(url: str, api_key: str | None) -> None:
    """Compute the town's multigraph and plan on it, and print one front and the routes."""
    with Client(url, api_key=api_key) as client:
        client.wait_until_ready(_START_SECONDS)
        network = client.upload(example.network())
        multigraph = client.wait(client.submit_multigraph(network["id"], example.terminals()))
        graph = client.result(multigraph)
        job = client.wait(client.submit_plan(multigraph, example.vehicles(), time_limit=1))
        plan = client.result(job)

    front = [e for e in graph["edges"] if (e["source"], e["target"]) == ("depot", "bakery")]
    lines = [
        f"The example town has {network['nodes']} junctions and {len(graph['nodes'])} terminals,",
        f"which {len(graph['edges'])} efficient paths join.",
        "",
        "From the depot to the bakery:",
        *(f"  {edge['distance'] / 1000:.2f} km in {edge['time'] / 60:4.1f} min" for edge in front),
        "",
        "A plan for two vans, at 0.30 a km and 27 an hour, keeps every time window.",
        *summarise(plan, graph["graph"]["objectives"], network["units"]),
        "",
        f"See it:  {url}/#job={job['id']}",
        f"Get it:  {url}/v1/plans/{job['id']}?format=xlsx",
        f"The API: {url}/docs",
    ]
    print("", *lines, "", sep="\n", flush=True)

"""`roadfront plan`: files in, routes out."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from app.cli.pipeline import Pipeline, wait_or_cancel, warn
from roadfront.client import Client, Json
from roadfront.routing.plans.outputs.media_types import check_format, plan_format_of
from roadfront.routing.plans.outputs.summary import measures, summarise
from roadfront.terminals.files.read_terminals import TerminalFile


def plan_from_files(pipeline: Pipeline, request: Json) -> None:
    """Plan, save and summarise, in this process or through the service at the pipeline's URL."""
    plan_format_of(pipeline.out)
    file = pipeline.start()
    if "capacity" in request["vehicles"][0] and not any(each.demand for each in file.terminals):
        warn(["No terminal has a demand, so --capacity changes nothing. Add a column `demand`."])
    plan, units = (_plan_remotely if pipeline.url else _plan_here)(pipeline, file, request)
    lines = summarise(plan, measures(pipeline.search_options["objectives"], units))
    is_piped = pipeline.out.is_symlink() or not pipeline.out.is_file()  # as /dev/stdout is
    print(*lines, sep="\n", file=sys.stderr if is_piped else sys.stdout, flush=True)
    print(f"Wrote the plan to {pipeline.out}.", file=sys.stderr)


def _plan_here(pipeline: Pipeline, file: TerminalFile, request: Json) -> tuple[Json, Json]:
    from roadfront.routing.plans.outputs.save import save_plan
    from roadfront.routing.plans.plan import plan_routes

    network = pipeline.read()
    check_format(plan_format_of(pipeline.out), has_coordinates=network.coordinates is not None)
    multigraph = pipeline.compute(network, file)
    with _planning() as progress:
        plan = plan_routes(multigraph, **request, progress=progress)
    save_plan(multigraph, plan, pipeline.out)
    return plan, dict(network.units)


def _plan_remotely(pipeline: Pipeline, file: TerminalFile, request: Json) -> tuple[Json, Json]:
    assert pipeline.url is not None
    with Client(pipeline.url, api_key=pipeline.api_key) as client:
        network = pipeline.upload(client)
        check_format(plan_format_of(pipeline.out), has_coordinates=network["coordinates"])
        job = client.submit_plan(pipeline.compute_through(client, network["id"], file), **request)
        with _planning() as progress:
            job = wait_or_cancel(client, job, progress=progress)
        client.download(job, pipeline.out)
        return client.result(job), network["units"]


@contextmanager
def _planning() -> Iterator[Callable[[int, int], None]]:
    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task("Planning")
        yield lambda done, total: bar.update(task, completed=done, total=total)

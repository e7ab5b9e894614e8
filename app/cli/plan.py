"""`roadfront plan`: files in, routes out."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.progress import Progress

from app.cli.fleet import Fleet, Roads, with_multigraphs
from app.cli.pipeline import Pipeline, naming_lines, wait_or_cancel, warn
from roadfront.client import Client, Json
from roadfront.errors import InputError
from roadfront.network.values import as_number
from roadfront.readers.times.clock import HOUR, clock_text
from roadfront.readers.times.plain_numbers import MEANINGS, seconds_as
from roadfront.routing.plans import files as plan_files
from roadfront.routing.plans.outputs.media_types import check_format, plan_format_of
from roadfront.routing.plans.outputs.summary import measures, summarise
from roadfront.terminals.files.read_terminals import TerminalFile
from roadfront.terminals.files.things import amount_in_cell

_PRICES = {"cost_per_km", "cost_per_hour", "toll_per_km"}


class PlanFiles(NamedTuple):
    """The files that a plan may have beside the network and the terminals."""

    fleet: Path | None
    routes: Path | None
    shipments: Path | None


def plan_from_files(
    pipeline: Pipeline, files: PlanFiles, kind: Json, search: Json, *, paths: bool
) -> None:
    """Plan, save and summarise, in this process or through the service at the pipeline's URL.

    `kind` has the fields of a vehicle that were given as options.
    """
    plan_format_of(pipeline.out)
    pipeline = replace(pipeline, is_for_plan=True)
    file = pipeline.start(*filter(None, (files.fleet, files.shipments)))
    request, lines_of = _request(pipeline, file, files, kind)
    if file.profile:
        pipeline = replace(
            pipeline, network_options={"profile": file.profile} | pipeline.network_options
        )
    search = _with_clock_times(pipeline, search, "now")
    if "skip" in search:  # an id may itself have a comma
        ids = {
            str(each.get("id") if isinstance(each, Mapping) else each.id) for each in file.terminals
        }
        parts = ([each] if each in ids else each.split(",") for each in search["skip"])
        search = search | {"skip": [name.strip() for part in parts for name in part]}
    run = _plan_remotely if pipeline.url else _plan_here
    graphs = partial(
        with_multigraphs, pipeline, request.pop("vehicles"), (files.fleet or Path("-")).parent
    )
    with (
        naming_lines(lines_of["vehicles"], lambda fault: fault["detail"].startswith("vehicles[")),
        naming_lines(lines_of["shipments"], lambda fault: fault["detail"].startswith("shipments[")),
    ):
        plan, fleet = run(pipeline, file, graphs, request | search, paths)
    warn(plan.get("warnings", ()))
    shown = measures(fleet.objectives, fleet.units)
    lines = summarise(plan, fleet.objectives, fleet.units)
    if plan.get("waiting") and not any(each.get("cost_per_hour") for each in fleet.vehicles):
        lines.append(
            f"The vehicles wait for {shown['time'].hours(plan['waiting'])}, since their time has "
            "no price. To cut that, set --cost-per-hour, with --cost-per-km beside it."
        )
    is_piped = pipeline.out.is_symlink() or not pipeline.out.is_file()  # as /dev/stdout is
    print(*lines, sep="\n", file=sys.stderr if is_piped else sys.stdout, flush=True)
    print(f"Wrote the plan to {pipeline.out}.", file=sys.stderr)


def _request(
    pipeline: Pipeline, file: TerminalFile, files: PlanFiles, kind: Json
) -> tuple[Json, dict[str, list[int]]]:
    """Return the vehicles, shipments and routes, and the lines of the first two in their files."""
    shared = ("encoding", "decimal", "time_format", "timezone")
    options = {name: pipeline.terminals_options.get(name) for name in shared}
    kind = _with_clock_times(pipeline, kind, "earliest", "latest")

    def read(reader: Callable[..., plan_files.Records], path: Path) -> plan_files.Records:
        found = reader(path, **options)
        warn(found.warnings)
        return found

    if "capacity" in kind:
        kind = kind | {"capacity": amount_in_cell(kind["capacity"], as_number(kind["capacity"]))}
    fleet, lines = file.vehicles, list[int]()
    if files.fleet:
        fleet, _, lines = read(plan_files.read_fleet, files.fleet)
    elif "count" in kind:
        if fleet:
            warn(["--vehicles is set, so the vehicles in the terminals file were not used."])
        fleet = [{}]
    elif not fleet:
        raise InputError(
            "Say how many vehicles there are with --vehicles, or list them in --fleet."
        )
    elif kind.keys() & _PRICES and all(_has_usual_costs(each) for each in fleet):
        fleet = [each | {"cost_per_driving_hour": None} for each in fleet]
    shipment_lines: list[int] = []
    request: Json = {"vehicles": [kind | each for each in fleet]}
    if files.shipments or file.shipments:
        more: list[Json] = []
        if files.shipments:
            more, _, shipment_lines = read(plan_files.read_shipments, files.shipments)
        request["shipments"] = [*more, *file.shipments]
    if files.routes:
        found = plan_files.read_routes(files.routes, request["vehicles"], **options)
        request["routes"] = found.records
    return request, {"vehicles": lines, "shipments": shipment_lines}


def _has_usual_costs(vehicle: Json) -> bool:
    """Return whether a vehicle of VROOM's has no prices but the default, which options replace."""
    return vehicle.get("cost_per_driving_hour") == HOUR and not vehicle.keys() & _PRICES


def _with_clock_times(pipeline: Pipeline, options: Json, *names: str) -> Json:
    """Return some options with plain numbers read by --time-format."""
    meaning = pipeline.terminals_options.get("time_format")
    given = {n: as_number(options.get(n)) for n in names if meaning in MEANINGS}
    seconds = {name: seconds_as(str(meaning), each) for name, each in given.items()}
    return options | {name: clock_text(each) for name, each in seconds.items() if each is not None}


def _plan_here(
    pipeline: Pipeline, file: TerminalFile, graphs: Callable[..., Fleet], request: Json, paths: bool
) -> tuple[Json, Fleet]:
    from roadfront.routing.plans.outputs.save import save_plan
    from roadfront.routing.plans.plan import plan_routes

    def read(own: Pipeline) -> Roads:
        network = own.read()
        check_format(plan_format_of(own.out), has_coordinates=network.coordinates is not None)
        return Roads(network, network.attributes, network.units)

    fleet = graphs(read, lambda own, network: own.compute(network, file))
    with _planning(file) as progress:
        plan = plan_routes(
            fleet.multigraph, fleet.vehicles, **request, paths=paths, progress=progress
        )
    save_plan(fleet.multigraph, plan, pipeline.out)
    return plan, fleet


def _plan_remotely(
    pipeline: Pipeline, file: TerminalFile, graphs: Callable[..., Fleet], request: Json, paths: bool
) -> tuple[Json, Fleet]:
    assert pipeline.url is not None
    with Client(pipeline.url, api_key=pipeline.api_key) as client:

        def read(own: Pipeline) -> Roads:
            network = own.upload(client)
            check_format(plan_format_of(own.out), has_coordinates=network["coordinates"])
            return Roads(network["id"], network["attributes"], network["units"])

        fleet = graphs(read, lambda own, network: own.compute_through(client, network, file))
        with _planning(file) as progress:
            job = client.submit_plan(fleet.multigraph, fleet.vehicles, **request)
            job = wait_or_cancel(client, job, progress=progress)
        client.download(job, pipeline.out, **({"paths": True} if paths else {}))
        return client.result(job), fleet


@contextmanager
def _planning(file: TerminalFile) -> Iterator[Callable[[int, int], None]]:
    with (
        naming_lines(file.lines, lambda fault: "terminal" in fault),
        Progress(console=Console(stderr=True)) as bar,
    ):
        task = bar.add_task("Planning")
        yield lambda done, total: bar.update(task, completed=done, total=total)

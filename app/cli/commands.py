"""The commands and their options. Each imports what it needs, so that --help is quick."""

import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError

from app.http.options import (
    NETWORK_OPTIONS,
    SHARED_OPTIONS,
    TERMINAL_OPTIONS,
    Option,
    offering,
    reader_options,
)
from roadfront.errors import InputError, RoadfrontError
from roadfront.service.logs import start_logging
from roadfront.service.settings import PREFIX, Settings

if TYPE_CHECKING:
    from app.cli.pipeline import Pipeline

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _option(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, show_default=False, **more)


def _reader_option(option: Option) -> Any:
    return _option(option.help, *option.flags, rich_help_panel="Reading the files")


def _search_option(text: str) -> Any:
    return _option(text, rich_help_panel="The multigraph")


def _vehicle_option(text: str, *names: str, **more: Any) -> Any:
    return _option(text, *names, rich_help_panel="The vehicles", **more)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


Workers = Annotated[int | None, _option("Worker processes to run. Default: one per core.")]
RedisUrl = Annotated[str | None, _option("redis://, rediss://, unix:// or redis+sentinel://.")]
ApiKey = Annotated[str | None, _option("For a service that has keys.", envvar=f"{PREFIX}API_KEY")]


def _show_version(asked: bool) -> None:
    if asked:
        print(version("roadfront"))
        raise typer.Exit


@cli.callback()
def _root(
    _: Annotated[bool, _option("Show the version.", "--version", callback=_show_version)] = False,
) -> None:
    """Every efficient road path between your stops. Each setting is also ROADFRONT_<NAME>."""


@cli.command()
def serve(
    host: Annotated[str | None, _option("The address to bind. Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, _option("Default: 8000.")] = None,
    workers: Workers = None,
    data_dir: Annotated[Path | None, _option("Default: ~/.local/share/roadfront.")] = None,
    redis_url: RedisUrl = None,
    example: Annotated[
        bool, _option("Compute the bundled example once ready.", "--example")
    ] = False,
) -> None:
    """Run the API and workers, on an embedded Valkey unless a Redis URL is given."""
    settings = _settings(
        host=host, port=port, workers=workers, data_dir=data_dir, redis_url=redis_url
    )
    from app.cli.serve import run_service

    run_service(settings, example=example)


@cli.command()
def worker(redis_url: RedisUrl = None, workers: Workers = None) -> None:
    """Run workers alone, on any machine that reaches Redis."""
    settings = _settings(redis_url=redis_url, workers=workers)
    if settings.redis_url is None or not settings.workers:
        raise InputError("Workers need --redis-url (or ROADFRONT_REDIS_URL) and --workers above 0.")
    from worker.parent import run_workers

    run_workers(settings)


@offering(NETWORK_OPTIONS, _reader_option)
def _pipeline(
    network_files: Annotated[
        list[Path],
        typer.Argument(help="The road network in any format, with any speeds or traffic."),
    ],
    terminals: Annotated[Path, _option("A CSV, xlsx or JSON file, or a GIS layer of points.")],
    out: Path,
    context: typer.Context,
    url: Annotated[str | None, _option("Use the service there.", envvar=f"{PREFIX}URL")] = None,
    api_key: ApiKey = None,
    objectives: Annotated[
        str, _search_option("Two attributes. Default: distance,time; with --prices, cost,time.")
    ] = "distance,time",
    closed: Annotated[
        Path | None, _search_option("A file of GeoJSON, or of a list of what may not be driven.")
    ] = None,
    algorithm: Annotated[str, _search_option("auto, mda or sweep.")] = "auto",
    tolerance: Annotated[
        float | None,
        _search_option("With 0.01, fewer edges: as fast, and at most 1% longer. Default: 0."),
    ] = None,
    keep: Annotated[
        str | None,
        _search_option("all (the default), or extremes: the shortest and the fastest path."),
    ] = None,
    departure: Annotated[
        str | None,
        _search_option("Under traffic: 08:00, or earliest. A plan follows the clock without it."),
    ] = None,
    max_snap_distance: Annotated[float | None, _search_option("Metres. Default: 500.")] = None,
    side: Annotated[
        str | None,
        _search_option(
            "any (the default); either: never turn round at a stop; or curb: kerb side."
        ),
    ] = None,
    terminal_columns: Annotated[
        str | None, _reader_option(Option("The terminals' columns: latest:due."))
    ] = None,
    terminal_crs: Annotated[str | None, _reader_option(Option("The terminals' own --crs."))] = None,
    terminal_layer: Annotated[str | None, _reader_option(Option("The layer of terminals."))] = None,
    time_format: Annotated[str | None, _reader_option(TERMINAL_OPTIONS["time_format"])] = None,
    timezone: Annotated[str | None, _reader_option(TERMINAL_OPTIONS["timezone"])] = None,
    **options: Any,
) -> "Pipeline":
    """Gather what every command takes that computes a multigraph from files."""
    from app.cli.pipeline import Pipeline
    from roadfront.closures.files import read_closed
    from roadfront.readers.prices import checked_prices

    shared = {name: options[name] for name in SHARED_OPTIONS}
    own = {"columns": terminal_columns, "layer": terminal_layer, "time_format": time_format}
    own["timezone"] = timezone
    own["crs"] = terminal_crs or options["crs"]
    prices = checked_prices(options.pop("prices") or None)  # so that any prices share one network
    names = [name.strip() for name in objectives.split(",")]
    is_named = getattr(context.get_parameter_source("objectives"), "name", "") != "DEFAULT"
    search = _given(
        objectives=names if is_named else None,
        prices=prices or None,
        closed=closed and read_closed(closed),
        algorithm=algorithm,
        tolerance=tolerance,
        keep=keep,
        departure=departure,
        max_snap_distance=max_snap_distance,
        side=side,
    )
    settings = _settings(log_format="text")
    return Pipeline(
        network_files=network_files,
        network_options=reader_options(options),
        terminals_file=terminals,
        terminals_options=reader_options(own | shared),
        search_options=search,
        out=out,
        limits=settings.limits,
        cache_bytes=settings.max_cache_bytes,
        url=url,
        api_key=api_key,
    )


def _from_files(command: Callable[..., None]) -> Callable[..., None]:
    """Spell out a command's ``**`` parameter as those of `_pipeline` that it does not describe."""
    own, shared = (list(signature(each).parameters.values()) for each in (command, _pipeline))
    files, rest = shared[:2], [each for each in shared[2:] if each.name != "out"]
    own = [each for each in own if each.kind != each.VAR_KEYWORD]
    listed = [each.replace(kind=each.KEYWORD_ONLY) for each in (*files, *own, *rest)]
    vars(command)["__signature__"] = Signature(listed)
    return command


@cli.command()
@_from_files
def build(
    out: Annotated[
        Path, _option("A .json, .csv, .parquet, .npz, .geojson or .gpkg file.", "-o", "--out")
    ],
    paths: Annotated[bool, _option("Add each edge's road nodes and edges.", "--paths")] = False,
    attributes: Annotated[
        str | None, _option("Add each edge's sum of these: distance,toll_distance.")
    ] = None,
    **options: Any,
) -> None:
    """Convert a network and a terminals file into a multigraph file."""
    from app.cli.build import build_multigraph

    build_multigraph(_pipeline(out=out, **options), _given(paths=paths, attributes=attributes))


_VEHICLE_OPTIONS = {
    "cost_per_km": Option("Money, such as 0.30.", float),
    "toll_per_km": Option("Money on top of that for toll roads, such as 0.13.", float),
    "cost_per_hour": Option("Money for an hour on duty, such as 27.", float),
    "cost_per_driving_hour": Option("Money on top of that for an hour of driving.", float),
    "fixed_cost": Option("Of using a vehicle: money with prices, and else distance.", float),
    "capacity": Option("The most that one carries: 120, or kg=900,crates=14."),
    "depot": Option("A terminal's id. Default: the first terminal."),
    "end": Option("Where routes end. Default: the depot."),
    "open": Option("End each route at its last stop.", bool, ("--open",)),
    "earliest": Option("When the shift starts, such as 07:30."),
    "latest": Option("When the shift ends."),
    "max_duration": Option("The most duty, such as '8 h'."),
    "max_distance": Option("The longest route, such as '200 km'."),
    "max_driving": Option("The most driving, such as '9 h'."),
    "breaks": Option("Such as '30 min 11:30-13:30; 45 min after 4.5 h'."),
    "max_stops": Option("The most stops on a route.", int),
    "reloads": Option("How often one may load again at its depot. Default: 0.", int),
    "skills": Option("What each has: fridge,lift."),
}


@cli.command()
@_from_files
@offering(_VEHICLE_OPTIONS, lambda option: _vehicle_option(option.help, *option.flags))
def plan(
    out: Annotated[Path, _option("A .xlsx, .csv, .geojson, .gpx or .json file.", "-o", "--out")],
    vehicles: Annotated[int | None, _vehicle_option("How many vehicles there are.", min=1)] = None,
    fleet: Annotated[
        Path | None, _vehicle_option("A CSV, xlsx or JSON file with a row for each kind.")
    ] = None,
    routes: Annotated[
        Path | None, _option("A plan's JSON, CSV or xlsx, to improve or, at --time-limit 0, time.")
    ] = None,
    shipments: Annotated[
        Path | None, _option("A CSV, xlsx or JSON file with pickup, delivery and amount.")
    ] = None,
    paths: Annotated[bool, _option("In JSON, add each leg's roads.", "--paths")] = False,
    time_limit: Annotated[float | None, _option("The most seconds to search. Default: 10.")] = None,
    seed: Annotated[int | None, _option("Of the search's random numbers. Default: 1.")] = None,
    iterations: Annotated[
        int | None, _option("End the search after so many, so that a seed gives one plan.")
    ] = None,
    skip: Annotated[
        list[str] | None, _option("Terminals not to be served: bakery,inn. It may be repeated.")
    ] = None,
    now: Annotated[str | None, _option("Plan only from this time on, such as 11:00.")] = None,
    **options: Any,
) -> None:
    """Plan vehicles' routes from a network and a terminals file.

    A vehicle's options apply wherever --fleet, or a terminals file for VROOM, does not set them.
    """
    from app.cli.plan import PlanFiles, plan_from_files

    kind = _given(count=vehicles, **{name: options.pop(name) for name in _VEHICLE_OPTIONS})
    search = _given(time_limit=time_limit, seed=seed, iterations=iterations, skip=skip, now=now)
    files = PlanFiles(fleet, routes, shipments)
    plan_from_files(_pipeline(out=out, **options), files, kind, search, paths=paths)


@cli.command("example")
def run_example(
    url: Annotated[
        str, _option("Default: http://127.0.0.1:8000.", envvar=f"{PREFIX}URL")
    ] = "http://127.0.0.1:8000",
    api_key: ApiKey = None,
) -> None:
    """Plan the bundled town's routes on a running service, and print them."""
    from app.cli.example import show_example

    show_example(url, api_key)


@cli.command("compile")
def compile_now() -> None:
    """Compile the search kernels now, rather than on first use."""
    from roadfront.service.warm_up import load_all_kernels

    _settings()
    load_all_kernels()


def _settings(**given: Any) -> Settings:
    """Return the settings, with the options that were given on top, and start the log."""
    try:
        settings = Settings(**_given(**given))
    except ValidationError as error:
        faults = [
            f"{PREFIX}{str(each['loc'][0]).upper()}: {each['msg']}." for each in error.errors()
        ]
        raise InputError(" ".join(faults)) from error
    start_logging(settings.log_format)
    return settings


def main() -> None:
    """Run a command. An error of the user's is one message, not a traceback."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses its idle threads
    try:
        cli(prog_name="roadfront")
    except RoadfrontError as error:
        unquoted = [each["detail"] for each in error.errors if each["detail"] not in error.detail]
        sys.exit("\n  ".join([f"Error: {error.detail}", *unquoted]))
    except OSError as error:
        sys.exit(f"Error: {error}")

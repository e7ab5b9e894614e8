"""The readers' options in a query, a form or on the command line, where they are text.

`read_network` reads and checks that text, so an option needs only a row here to be offered.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


class Option(NamedTuple):
    """An option's help text and type, and its flags where they are not just its name."""

    help: str
    kind: Any = str
    flags: tuple[str, ...] = ()


NETWORK_OPTIONS = {
    "profile": Option("Who drives on OSM roads: car (the default), truck or free_flow."),
    "vehicle": Option("Any of height, width, length (m) and weight (t): height:3.5,weight:12."),
    "avoid": Option("OSM roads to leave out: any of toll,ferry,motorway.", list[str]),
    "driving_side": Option("The side that traffic keeps to: right (the default) or left."),
    "prices": Option("Adds the attribute cost: distance:0.0004,time:0.01."),
    "speeds": Option("km/h by road class: residential:25."),
    "congestion": Option("How many times as long driving takes: 07:00=1.35,09:00=1, or city."),
    "weekday": Option("The day to take from a week of traffic: tuesday."),
    "units": Option("The attributes' units: distance:m,time:s."),
    "directed": Option("Whether each edge is one-way.", bool, ("--directed/--undirected",)),
    "columns": Option("Which column is which: source:from,time:secs."),
    "codes": Option("What a field's values mean: TrafDir:W=forward|A=backward|T=both|P=closed."),
    "encoding": Option("The code page of text, such as cp1251."),
    "decimal": Option("The decimal mark: point or comma."),
    "crs": Option("The coordinate system of a file that names none: EPSG:32632."),
    "layer": Option("The layer to read, where a GeoPackage or an archive has several."),
    "bbox": Option("Keep only the roads that reach into west,south,east,north: 4.7,45.6,5,45.9."),
}
"""The options of `read_network`."""

SHARED_OPTIONS = {name: NETWORK_OPTIONS[name] for name in ("encoding", "decimal")}
"""Those that a command applies to the terminals file as well."""

TERMINAL_OPTIONS = {
    "columns": Option("Which column is which: latest:due."),
    "time_format": Option(
        "What plain numbers in windows mean: hours, hh.mm, hhmm, days, minutes, seconds or plain."
    ),
    "timezone": Option("The local clock, for zoned and Unix times: Europe/Paris."),
    **{name: NETWORK_OPTIONS[name] for name in ("crs", "layer")},
    **SHARED_OPTIONS,
    "skip_unplaced": Option("Whether a row may lack its place.", bool),
}
"""The options of `read_terminals`."""

REPEATABLE = {name for name, option in NETWORK_OPTIONS.items() if option.kind == list[str]}
"""The lists, which may also be given one value at a time."""


def offering(options: dict[str, Option], describe: Callable[[Option], Any]) -> Callable[[F], F]:
    """Spell out a function's ``**`` parameter as `options`, for FastAPI or Typer to offer.

    `describe` returns the framework's own description of a parameter.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[option.kind | None, describe(option)],
            )
            for name, option in options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + added)
        return function

    return decorate


def reader_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were given, with the values of a repeated one joined by commas."""
    given = {name: ",".join(v) if isinstance(v, list) else v for name, v in options.items()}
    return {name: value for name, value in given.items() if value not in (None, "")}

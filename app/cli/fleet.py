"""The multigraphs that a fleet's kinds of vehicle need, each computed once."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from app.cli.pipeline import Pipeline
from roadfront.client import Json
from roadfront.closures.files import read_closed
from roadfront.errors import InputError, input_error
from roadfront.network.units import METRES
from roadfront.network.values import quoted
from roadfront.readers.option_values import from_json
from roadfront.readers.reading import Reading
from roadfront.routing.plans.vehicles import GRAPH_FIELDS
from roadfront.terminals.loads import AN_AMOUNT, quantity_in

_PER_KM = {"cost_per_km": "distance", "toll_per_km": "toll_distance"}


class Roads(NamedTuple):
    """A `network`, here or by its id in a service, with its `attributes` and `units`."""

    network: Any
    attributes: list[str]
    units: Mapping[str, str]


class Fleet(NamedTuple):
    """The `vehicles` as a plan takes them, its `multigraph`, its `objectives` and `units`."""

    vehicles: list[Json]
    multigraph: Any
    objectives: list[str]
    units: Mapping[str, str]


def with_multigraphs(
    pipeline: Pipeline,
    kinds: list[Json],
    folder: Path,
    read: Callable[[Pipeline], Roads],
    compute: Callable[[Pipeline, Any], Any],
) -> Fleet:
    """Read a network for each profile, and compute a multigraph for its prices and closures.

    A kind's `closed` may name a file in the `folder`.
    """
    kinds = [{name: each for name, each in kind.items() if each is not None} for kind in kinds]
    is_money = "prices" in pipeline.search_options and "cost" in pipeline.objectives
    is_money |= any("toll_per_km" in kind for kind in kinds)
    if is_money and {*pipeline.search_options.get("objectives", ("cost", "time"))} != {
        "cost",
        "time",
    }:
        if any("toll_per_km" in kind for kind in kinds):
            raise InputError("toll_per_km needs the objectives cost,time. Leave --objectives out.")
        is_money = False
    networks, multigraphs, vehicles = dict[str, Roads](), dict[str, Any](), []
    for index, kind in enumerate(kinds):
        options = {name: kind[name] for name in ("profile", "vehicle") if name in kind}
        own = replace(pipeline, network_options=pipeline.network_options | options)
        try:
            profile = repr(Reading(own.limits, **own.network_options).profile)
            closed = _closed(kind.get("closed"), folder)
        except InputError as error:
            raise _fault(index, f"cannot be read: {error.detail}") from None
        roads = networks[profile] = networks.get(profile) or read(own)
        search: Json = (
            {"closed": [*own.search_options.get("closed", ()), *closed]} if closed else {}
        )
        search |= {"prices": _prices(index, kind, own, roads)} if is_money else {}
        own = replace(own, search_options=own.search_options | search)
        prices = {n: each for n, each in search.get("prices", {}).items() if n in roads.attributes}
        key = json.dumps([profile, closed, prices], sort_keys=True)
        if key not in multigraphs:
            multigraphs[key] = compute(own, roads.network)
        spent = (*GRAPH_FIELDS, *_PER_KM) if is_money else GRAPH_FIELDS
        vehicles.append({name: each for name, each in kind.items() if name not in spent})
        if key != next(iter(multigraphs)):
            vehicles[-1]["multigraph"] = multigraphs[key]
    return Fleet(vehicles, next(iter(multigraphs.values())), list(own.objectives), roads.units)


def _prices(index: int, kind: Json, pipeline: Pipeline, roads: Roads) -> Json:
    """Return a kind's prices by the kilometre as those of a multigraph, with any of --prices."""
    prices, unit = dict(pipeline.search_options.get("prices", {})), roads.units.get("distance", "m")
    if "max_distance" in kind and not prices:
        raise _fault(
            index, "has max_distance, which a plan with toll_per_km cannot keep. Use max_duration."
        )
    for field, name in ((field, name) for field, name in _PER_KM.items() if field in kind):
        if (price := quantity_in(kind[field])) is None:
            raise _fault(index, f"has {field} {quoted(kind[field])}, which is not {AN_AMOUNT}.")
        if name in prices:
            raise _fault(index, f"has {field}, but --prices prices {name} too. Give one of them.")
        if unit not in METRES:
            raise _fault(index, f"has {field}, but the network's distance is in {quoted(unit)}.")
        prices[name] = price * METRES[unit] / 1000
    return prices or {"distance": 0}


def _closed(given: Any, folder: Path) -> list[Any]:
    if isinstance(given, str):
        given = (
            from_json("closed", given)
            if given.lstrip()[:1] in "[{"
            else read_closed(folder / given)
        )
    return [] if given is None else given if isinstance(given, list) else [given]


def _fault(index: int, finding: str) -> InputError:
    return input_error(f"vehicles[{index}] {finding}", index=index)

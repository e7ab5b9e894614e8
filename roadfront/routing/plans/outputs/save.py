"""A plan as a file."""

import os
from collections.abc import Callable
from dataclasses import replace

from orjson import dumps

from roadfront.errors import input_error
from roadfront.multigraph.result import Multigraph
from roadfront.multigraph.view import Json
from roadfront.routing.plans.outputs.context import Context
from roadfront.routing.plans.outputs.maps import geojson, gpx
from roadfront.routing.plans.outputs.media_types import check_format, plan_format_of
from roadfront.routing.plans.outputs.older import completed
from roadfront.routing.plans.outputs.sheets import csv_sheet, workbook
from roadfront.routing.plans.roads import PlanRoads
from roadfront.saving import write_whole
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly

_WRITERS: dict[str, Callable[[Context, Json], bytes]] = {
    "json": lambda _, plan: dumps(plan) + b"\n",
    "csv": csv_sheet,
    "xlsx": workbook,
    "geojson": geojson,
    "gpx": gpx,
}


def save_plan(
    multigraph: Multigraph, plan: Json, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write a plan to a file, which appears whole or not at all.

    Args:
        multigraph: The one that the plan was made on, which knows its stops and roads, and the
            multigraphs of the vehicles of its latest plans.
        plan: From `plan_routes`.
        path: Where to write it.
        format: ``xlsx`` or ``csv`` for drivers, ``geojson`` or ``gpx`` along the roads, or
            ``json``. By default, the one that the name ends in.

    Raises:
        InputError: For another format, or for a map of a network without coordinates.
    """
    if not (isinstance(multigraph, Multigraph) and isinstance(plan, dict) and "routes" in plan):
        raise input_error("Pass the multigraph, and then the plan that plan_routes made on it.")
    view, others, budget = multigraph.view, multigraph.others, Budget(multigraph.view.limits)
    roads, used = (
        PlanRoads(view, others, plan["routes"], budget),
        [others[each["multigraph"]] for each in plan["routes"] if "multigraph" in each],
    )
    context = Context.of([view, *used], lambda: interruptibly(budget, roads.described))
    write_whole(path, [export_plan(context, plan, format or plan_format_of(path))])


def one_route(
    plan: Json, context: Callable[[], Context], number: int
) -> tuple[Json, Callable[[], Context]]:
    """Return a plan and its context with one route alone, which keeps its `number`."""
    if number > len(plan["routes"]):
        finding = f"route is {number:,}, but the plan has {len(plan['routes']):,}."
        raise input_error(finding, field="route")
    route = plan["routes"][number - 1] | {"number": number}
    own = {name: each for name, each in route.items() if name in plan and name != "multigraph"}
    own["saving"] = round(route.get("fastest_distance", 0) - route["distance"], 6)
    own["fixed_cost"] = plan["vehicles"][route["vehicle"]].get("fixed_cost") or 0

    def narrowed() -> Context:
        whole = context()
        return replace(whole, roads=lambda: whole.roads()[number - 1 : number])

    return plan | own | {"routes": [route], "unassigned": []}, narrowed


def export_plan(context: Context, plan: Json, file_format: str) -> bytes:
    """Return a plan's file."""
    check_format(file_format, has_coordinates=any("lon" in each for each in context.terminals))
    return _WRITERS[file_format](context, plan if file_format == "json" else completed(plan))

"""Given routes with the roads of their legs, as JSON or as GeoJSON."""

from collections.abc import Sequence

from roadfront.errors import input_error
from roadfront.multigraph.exports.files import check_map
from roadfront.multigraph.view import Json, View
from roadfront.network.ids import Id
from roadfront.network.values import quoted
from roadfront.routing.legs import best_routes
from roadfront.routing.plans.roads import PlanRoads, with_roads
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly


def drawn_routes(
    view: View, routes: Sequence[Sequence[Id]], *, paths: bool, file_format: str
) -> list[Json] | Json:
    """Return what `Multigraph.routes` does."""
    if file_format not in ("json", "geojson"):
        detail = f"There is no format {quoted(file_format)} of routes; choose json or geojson."
        raise input_error(detail, field="format")
    check_map(view, file_format)
    found, budget = {"routes": best_routes(view, routes)}, Budget(view.limits)
    if file_format == "json" and not paths:
        return found["routes"]
    roads = interruptibly(budget, PlanRoads(view, {}, found["routes"], budget).described)
    described: list[Json] = with_roads(found, lambda: roads, paths=paths, directions=False)[
        "routes"
    ]
    if file_format == "json":
        return described
    features = []
    for number, (route, own) in enumerate(zip(described, roads, strict=True)):
        if not route["feasible"]:
            why = {
                name: route[name] for name in ("feasible", "stop", "position", "reason", "detail")
            }
            features.append(_feature({"route": number} | why, []))
        for at, (leg, road) in enumerate(zip(route["legs"], own, strict=True)):
            features.append(_feature({"route": number, "leg": at} | leg, road["line"]))
    return {"type": "FeatureCollection", "features": features}


def _feature(properties: Json, line: list[list[float]]) -> Json:
    geometry = {"type": "LineString", "coordinates": line} if line else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}

"""A plan on the map: its routes along the roads, as GeoJSON and as GPX."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from orjson import dumps

from roadfront.multigraph.view import Json
from roadfront.routing.plans.outputs.context import Context, Place
from roadfront.routing.plans.outputs.summary import first_number, route_title
from roadfront.routing.plans.outputs.visits import (
    Clock,
    Visit,
    break_note,
    breaks_on,
    place_of,
    visits_of,
)

Line = list[list[float]]

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML cannot hold, even escaped."""


def route_lines(context: Context) -> list[Line]:
    """Return each route's [lon, lat] points along the roads: none, or at least two."""
    lines = []
    for legs in context.roads():
        points = [point for leg in legs for point in leg["line"]]
        line = [point for at, point in enumerate(points) if not at or point != points[at - 1]]
        lines.append(line * 2 if len(line) == 1 else line)
    return lines


def _breaks(context: Context, plan: Json) -> Iterator[tuple[list[float] | None, Json]]:
    """Yield about where each break is taken, going by the length of its leg, and its fields."""
    for number, (route, roads) in enumerate(
        zip(plan["routes"], context.roads(), strict=True), first_number(plan)
    ):
        for at, leg in enumerate(route["legs"] if route.get("breaks") else ()):
            stop, line = place_of(context, leg["target"]), np.array(roads[at]["line"])
            for each in breaks_on(route, at):
                point = stop.point
                if each["share"] < 1 and len(line) > 1:
                    flat = line * (np.cos(np.radians(line[0, 1])), 1)
                    along = np.append(0, np.hypot(*np.diff(flat, axis=0).T).cumsum())
                    point = [float(np.interp(each["share"] * along[-1], along, c)) for c in line.T]
                fields = {name: each[name] for name in ("leg", "start", "duration")}
                yield point, {"route": number, "break": break_note(context, each, stop)} | fields


def geojson(context: Context, plan: Json) -> bytes:
    """Return a line for each route, then a point for each visit, unassigned stop and break."""
    clock, features = Clock(context), []

    def add(kind: str, coordinates: object, properties: Json) -> None:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})

    def add_stop(stop: Place, properties: Json) -> None:
        add("Point", stop.point, properties | ({"details": stop.details} if stop.details else {}))

    routes = list(enumerate(plan["routes"], first_number(plan)))
    shown = (
        "vehicle",
        "load",
        "distance",
        "time",
        "name",
        "duty",
        "waiting",
        "cost",
        "costs",
        "totals",
    )
    for (number, route), line in zip(routes, route_lines(context), strict=True):
        add("LineString", line, {"route": number} | {n: route[n] for n in shown if n in route})
    for number, route in routes:
        for position, visit in enumerate(visits_of(context, route)):
            times = {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
            named = {"route": number, "position": position, "id": visit.stop.id}
            add_stop(visit.stop, named | times | {"schedule": _schedule(visit, clock)})
    for each in plan["unassigned"]:
        add_stop(place_of(context, each["id"]), each)
    for point, properties in _breaks(context, plan):
        add("Point", point, properties)
    return dumps({"type": "FeatureCollection", "features": features}) + b"\n"


def gpx(context: Context, plan: Json) -> bytes:
    """Return GPX 1.1: a waypoint for each stop and break, and each route with its track."""
    clock = Clock(context)
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Roadfront"
    )
    routes = {
        route_title(number, route): visits_of(context, route)
        for number, route in enumerate(plan["routes"], first_number(plan))
    }
    notes = {visit.stop.id: "" for visits in routes.values() for visit in visits}
    for name, visits in routes.items():
        served = [each for each in visits if each.start is not None and each.stop != visits[0].stop]
        notes |= {visit.stop.id: f"{name}: {_schedule(visit, clock)}" for visit in served}
    notes |= {each["id"]: f"Not served. {each['detail']}" for each in plan["unassigned"]}
    for terminal, note in notes.items():
        _add_stop(root, "wpt", place_of(context, terminal), note)
    for point, each in _breaks(context, plan):
        title, start = list(routes)[each["route"] - first_number(plan)], clock.text(each["start"])
        if point:
            note = f"{title}: {each['break']}"
            _add(root, "wpt", _place(*point), name=f"Break {start}", desc=note)
    for name, visits in routes.items():
        route = _add(root, "rte", name=name)
        for visit in visits:
            _add_stop(route, "rtept", visit.stop, _schedule(visit, clock))
    for name, line in zip(routes, route_lines(context), strict=True):
        segment = _add(_add(root, "trk", name=name), "trkseg")
        for lon, lat in line:
            _add(segment, "trkpt", _place(lon, lat))
    indent(root, "")
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _schedule(visit: Visit, clock: Clock) -> str:
    moments = (("arrive", visit.arrival), ("leave", visit.departure))
    return ", ".join(f"{verb} {clock.text(when)}" for verb, when in moments if when is not None)


def _place(lon: float, lat: float) -> dict[str, str]:
    return {"lat": f"{lat:.7f}", "lon": f"{lon:.7f}"}  # GPX allows no exponent


def _add_stop(parent: Element, tag: str, stop: Place, note: str) -> None:
    if stop.point:
        comment = "; ".join(f"{title}: {text}" for title, text in stop.details.items())
        _add(parent, tag, _place(*stop.point), name=stop.name, cmt=comment, desc=note)


def _add(parent: Element, tag: str, place: dict[str, str] | None = None, **texts: str) -> Element:
    child = SubElement(parent, tag, place or {})
    for name, text in texts.items():
        if text:
            SubElement(child, name).text = _NOT_XML.sub("\ufffd", text)
    return child

"""A plan on the map: its routes along the roads, as GeoJSON and as GPX."""

import re
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from orjson import dumps

from roadfront.multigraph.exports.geometry import PathLines
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import Json, View
from roadfront.routing.plans.outputs.visits import Clock, Visit, visits_of
from roadfront.terminals.model import Stop

Line = list[list[float]]
_Edge = tuple[int, int, int]
"""An edge of the multigraph: the positions of its source and target, and its key."""

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML cannot hold, even escaped."""


def route_lines(view: View, plan: Json) -> list[Line]:
    """Return each route's [lon, lat] points along the roads: none, or at least two."""
    position = view.spec.position
    routes = [
        [
            (position(leg["source"], "plan"), position(leg["target"], "plan"), leg["key"])
            for leg in route["legs"]
            if leg["key"] is not None
        ]
        for route in plan["routes"]
    ]
    found, lines = _edge_lines(view, {edge for edges in routes for edge in edges}), []
    for edges in routes:
        points = [point for edge in edges for point in found[edge]]
        line = [point for at, point in enumerate(points) if not at or point != points[at - 1]]
        lines.append(line * 2 if len(line) == 1 else line)
    return lines


def _edge_lines(view: View, wanted: set[_Edge]) -> dict[_Edge, Line]:
    """Find the paths of some edges again, searching no further than their pairs need."""
    if not wanted:
        return {}
    targets = defaultdict(set)
    for source, target, _ in wanted:
        targets[source].add(target)

    def fetch(source: int) -> Row:
        return view.fetch(source).only(np.array(sorted(targets[source]), np.int32))

    spec = replace(view.spec, sources=tuple(sorted(targets)))
    lines, found = PathLines(view.network(), spec.stops), {}
    for batch in replace(view, spec=spec, fetch=fetch, whole=view.spec).edges(roads=True):
        assert batch.roads is not None
        columns = batch.source.tolist(), batch.target.tolist(), batch.key.tolist()
        edges = list(zip(*columns, strict=True))
        chosen = np.flatnonzero([edge in wanted for edge in edges])
        if len(chosen):
            roads = batch.roads.take(chosen)
            points, (first, steps) = lines.of(batch.source[chosen], batch.target[chosen], roads)
            for at, edge in enumerate(chosen):
                found[edges[edge]] = points[steps[first[at] : first[at + 1]]].tolist()
    return found


def geojson(view: View, plan: Json) -> bytes:
    """Return a line for each route, then a point for each visit and each unassigned stop."""
    clock, features = Clock(view), []

    def add(kind: str, coordinates: object, **properties: object) -> None:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})

    routes = list(enumerate(plan["routes"], 1))
    for (number, route), line in zip(routes, route_lines(view, plan), strict=True):
        own = {name: route[name] for name in ("vehicle", "load", "distance", "time")}
        add("LineString", line, route=number, **own)
    for number, route in routes:
        for position, visit in enumerate(visits_of(view, route)):
            times = {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
            named = {"route": number, "position": position, "id": visit.stop.id}
            add("Point", visit.stop.point, **named, **times, schedule=_schedule(visit, clock))
    for each in plan["unassigned"]:
        add("Point", _stop(view, each).point, **each)
    return dumps({"type": "FeatureCollection", "features": features}) + b"\n"


def gpx(view: View, plan: Json) -> bytes:
    """Return GPX 1.1: a waypoint for each stop, and for each route its stops and its track."""
    clock = Clock(view)
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Roadfront"
    )
    routes = {f"Route {n}": visits_of(view, route) for n, route in enumerate(plan["routes"], 1)}
    notes = {visit.stop: "" for visits in routes.values() for visit in visits}
    for name, visits in routes.items():
        notes |= {visit.stop: f"{name}: {_schedule(visit, clock)}" for visit in visits[1:-1]}
    notes |= {_stop(view, each): f"Not served. {each['detail']}" for each in plan["unassigned"]}
    for stop, note in notes.items():
        _add_stop(root, "wpt", stop, note)
    for name, visits in routes.items():
        route = _add(root, "rte", name=name)
        for visit in visits:
            _add_stop(route, "rtept", visit.stop, _schedule(visit, clock))
    for name, line in zip(routes, route_lines(view, plan), strict=True):
        segment = _add(_add(root, "trk", name=name), "trkseg")
        for lon, lat in line:
            _add(segment, "trkpt", _place(lon, lat))
    indent(root, "")
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _stop(view: View, unassigned: Json) -> Stop:
    return view.spec.stops[view.spec.position(unassigned["id"], "plan")]


def _schedule(visit: Visit, clock: Clock) -> str:
    moments = (("arrive", visit.arrival), ("leave", visit.departure))
    return ", ".join(f"{verb} {clock.text(when)}" for verb, when in moments if when is not None)


def _place(lon: float, lat: float) -> dict[str, str]:
    return {"lat": f"{lat:.7f}", "lon": f"{lon:.7f}"}  # GPX allows no exponent


def _add_stop(parent: Element, tag: str, stop: Stop, note: str) -> None:
    if stop.point:
        _add(parent, tag, _place(*stop.point), name=str(stop.id), desc=note)


def _add(parent: Element, tag: str, place: dict[str, str] | None = None, **texts: str) -> Element:
    child = SubElement(parent, tag, place or {})
    for name, text in texts.items():
        if text:
            SubElement(child, name).text = _NOT_XML.sub("\ufffd", text)
    return child

"""The service `route`: the way through some places in order, or alternatives between two."""

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from fastapi import Response

from app.osrm.errors import OsrmError
from app.osrm.places import Json, Search
from app.osrm.query import Options, Query, as_whole, malformed
from app.osrm.steps import ANNOTATIONS, LegDetails
from app.schemas.replies import json_response
from roadfront.arrays import Floats, Int64s
from roadfront.multigraph.exports import polyline
from roadfront.multigraph.exports.geometry import PathLines
from roadfront.network.model import Network
from roadfront.routing.directions.track import Track, track_of
from roadfront.service.settings import Settings

_USUAL_ALTERNATIVES, _MOST_ALTERNATIVES = 2, 100
"""What ``alternatives=true`` asks for, and the most that a number gets."""
_OVERVIEW_PIXELS = 1000
"""A simplified line is within a pixel of the full one, when drawn this large."""


class _Route(NamedTuple):
    """A request's options, under OSRM's names."""

    alternatives: int
    waypoints: list[int]
    steps: bool
    geometries: str
    overview: str
    annotations: list[str]
    continue_straight: bool


def route(network: Network, query: Query, settings: Settings) -> Response:
    """Answer a request."""
    asked = _read(query.options, len(query.points))
    between = range(1, len(query.points) - 1) if asked.continue_straight else ()
    search = Search(network, query, settings.limits, between)
    trade_off = search.trade_off
    found = (
        trade_off.alternatives(1 + asked.alternatives) if asked.alternatives else trade_off.legs()
    )
    if found is None:
        raise OsrmError("NoRoute", "Impossible route between points")
    lines, tracks = [np.empty((0, 2))] * len(found.costs), []
    if asked.steps or asked.annotations:
        stops, (first, edges) = trade_off.spec.stops, found.roads
        paths = zip(found.sources, found.targets, np.split(edges, first[1:-1]), strict=True)
        tracks = [track_of(network, stops[one], stops[other], own) for one, other, own in paths]
        lines = [track.points for track in tracks]
    elif asked.overview != "false":
        drawing = PathLines(network, trade_off.spec.stops)
        points, (first, picks) = drawing.of(found.sources, found.targets, found.roads)
        lines = [points.take(picks[start:end], 0) for start, end in pairwise(first.tolist())]
    writer, size = _Writer(search, query, asked), len(query.points) - 1
    routes = [
        writer.route(found.costs[own], lines[own], tracks[own])
        for own in (slice(at, at + size) for at in range(0, len(lines), size))
    ]
    waypoints = search.waypoints("waypoints", asked.waypoints)
    return json_response({"code": "Ok", "routes": routes, **waypoints})


def _read(options: Options, places: int) -> _Route:
    if places < 2:
        raise OsrmError("InvalidOptions", "A route needs at least two coordinates.")
    text = options.text("alternatives", "false")
    words = {"false": 0, "true": _USUAL_ALTERNATIVES}
    alternatives = words[text] if text in words else as_whole("alternatives", text)
    waypoints = options.positions("waypoints")
    if waypoints != sorted({0, *waypoints, places - 1}):
        raise OsrmError(
            "InvalidValue", "waypoints must rise from the first coordinate to the last."
        )
    text = options.text("annotations", "false")
    annotations = {"true": list(ANNOTATIONS), "false": []}.get(text, text.split(","))
    if not set(annotations) <= set(ANNOTATIONS):
        raise malformed("annotations", text, f"true, false, or any of {','.join(ANNOTATIONS)}")
    asked = _Route(
        alternatives=min(alternatives, _MOST_ALTERNATIVES) if places == 2 else 0,
        waypoints=waypoints,
        steps=options.flag("steps"),
        geometries=options.choice("geometries", "polyline", "polyline6", "geojson"),
        overview=options.choice("overview", "simplified", "full", "false", "by_legs"),
        annotations=annotations,
        continue_straight=options.choice("continue_straight", "default", "false", "true") == "true",
    )
    options.refuse_the_rest()
    return asked


class _Writer:
    """Writes OSRM's objects, given the costs and the line from each coordinate to the next."""

    def __init__(self, search: Search, query: Query, asked: _Route) -> None:
        self._search, self._asked = search, asked
        self._profile, self._points = query.profile, query.points

    def route(self, costs: Int64s, lines: list[Floats], tracks: list[Track]) -> Json:
        """Write a route. It has `tracks` only if steps or annotations are asked for."""
        spans = [slice(*each) for each in pairwise(self._asked.waypoints)]
        legs = [self._leg(costs[own], lines[own], tracks[own], own.stop) for own in spans]
        route = {"legs": legs, "weight_name": self._profile.name, **self._totals(costs)}
        if self._asked.overview in ("simplified", "full"):
            line = _end_to_end(lines)
            if self._asked.overview == "simplified":
                places = np.array([0, *accumulate(len(each) - 1 for each in lines)])
                line = polyline.simplified(line, places, _OVERVIEW_PIXELS)
            route["geometry"] = self._geometry(line)
        return route

    def _leg(self, costs: Int64s, lines: list[Floats], tracks: list[Track], end: int) -> Json:
        leg = {"steps": [], "summary": "", **self._totals(costs)}
        if self._asked.overview == "by_legs":
            leg["geometry"] = self._geometry(_end_to_end(lines))
        if tracks:
            totals = [self._totals(each[None]) for each in costs]
            details = LegDetails(self._search, self._profile, tracks, totals)
            if self._asked.steps:
                leg |= details.steps(self._geometry, self._points[end])
            if self._asked.annotations:
                leg["annotation"] = details.annotation(self._asked.annotations)
        return leg

    def _totals(self, costs: Int64s) -> Json:
        distance, time = map(sum, zip(*costs.tolist(), strict=True))
        metres = float(self._search.amounts("distance", distance))
        seconds = float(self._search.amounts("time", time))
        weight = self._profile.weight(metres, seconds)
        return {"weight": weight, "duration": seconds, "distance": metres}

    def _geometry(self, line: Floats) -> Any:
        if self._asked.geometries == "geojson":
            return {"type": "LineString", "coordinates": line}
        return polyline.encode(line, 6 if self._asked.geometries == "polyline6" else 5)


def _end_to_end(lines: list[Floats]) -> Floats:
    return np.concatenate([lines[0], *(line[1:] for line in lines[1:])])

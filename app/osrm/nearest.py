"""The service `nearest`: where a coordinate snaps to, and the next nearest roads."""

import math
from typing import Any

import numpy as np
from fastapi import Response

from app.osrm.errors import OsrmError
from app.osrm.places import Json, edge_at, snap, try_snapping, waypoint
from app.osrm.query import Query, as_whole, check_count
from app.schemas.replies import json_response
from roadfront.arrays import Floats
from roadfront.network.model import Network
from roadfront.network.sphere import EARTH_RADIUS, metres_between
from roadfront.routing.directions.track import whole_ids
from roadfront.service.settings import Settings
from roadfront.terminals.model import Stop
from roadfront.terminals.snapping import road_index

_FIRST_REACH = 100.0
"""The metres within which further roads are sought first. It doubles until there are enough."""
_SAME_PLACE = 0.05
"""Metres within which a road passes through the snapped place, which may be a junction."""


def nearest(network: Network, query: Query, settings: Settings) -> Response:
    """Answer a request."""
    number = as_whole("number", query.options.text("number", "1"))
    query.options.refuse_the_rest()
    if not number:
        raise OsrmError("InvalidOptions", "nearest takes a number from 1 up.")
    check_count(number * len(query.points), "places as its number", settings.max_osrm_places)
    found: Any
    if len(query.points) == 1:
        found = _around(network, query, snap(network, query)[0], number)
    else:
        missing = {
            "code": "NoSegment",
            "message": "Could not find a matching segment for coordinate",
        }
        stops = try_snapping(network, query)
        found = [_around(network, query, stop, number) if stop else missing for stop in stops]
    return json_response({"code": "Ok"} | ({} if query.skip_waypoints else {"waypoints": found}))


def _around(network: Network, query: Query, stop: Stop, number: int) -> list[Json]:
    """Return a coordinate's stop, and then the places on the next nearest roads."""

    def on_edge(edge: int) -> Json:
        return {"nodes": whole_ids(network, [network.tail[edge], network.head[edge]])}

    assert stop.snap_distance is not None
    index, edge = int(stop.id), edge_at(network, stop)
    own = (
        on_edge(stop.along[0][0])
        if stop.node is None
        else {"nodes": whole_ids(network, [stop.node] * 2)}
    )
    waypoints = [waypoint(network, query, stop.point, stop.snap_distance, edge) | own]
    if number > 1:
        span, bearing = (stop.snap_distance, query.radiuses[index]), query.bearings[index]
        others = _further(
            network, query.points[index], np.array(stop.point), span, bearing, number - 1
        )
        waypoints += [
            waypoint(network, query, foot, metres, edge) | on_edge(edge)
            for edge, foot, metres in others
        ]
    return waypoints


def _further(
    network: Network,
    point: Floats,
    snapped: Floats,
    span: tuple[float, float],
    bearing: tuple[int, int] | None,
    count: int,
) -> list[tuple[int, list[float], float]]:
    """Return (edge, its nearest point, metres) for the nearest roads within a `span` of metres.

    A point is given once, whichever roads share it, and the `snapped` one is left out.
    """
    reach = span[0] + _FIRST_REACH
    while True:
        reach = min(reach, span[1])
        edges, feet = road_index(network).within(point, reach, bearing)
        metres = metres_between(point, feet).round(2)
        is_new = metres_between(snapped, feet) > _SAME_PLACE
        kept = np.flatnonzero(is_new & (span[0] <= metres) & (metres <= reach))
        kept = kept[np.unique(feet[kept].round(7), axis=0, return_index=True)[1]]
        if len(kept) >= count or reach >= min(span[1], math.pi * EARTH_RADIUS):
            kept = kept[np.argsort(metres[kept], kind="stable")[:count]]
            columns = edges[kept], feet[kept].round(7), metres[kept]
            return list(zip(*(column.tolist() for column in columns), strict=True))
        reach *= 2

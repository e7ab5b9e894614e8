"""The service `nearest`: where a coordinate snaps to, and the next nearest roads."""

import math

import numpy as np
from fastapi import Response

from app.osrm.errors import OsrmError
from app.osrm.places import Json, snap, waypoint
from app.osrm.query import Query, as_whole, check_count
from app.schemas.replies import json_response
from roadfront.arrays import Floats
from roadfront.network.model import Network
from roadfront.network.sphere import EARTH_RADIUS, metres_between
from roadfront.service.settings import Settings
from roadfront.terminals.snapping import road_index

_FIRST_REACH = 100.0
"""The metres within which further roads are sought first. It doubles until there are enough."""
_SAME_PLACE = 0.05
"""Metres within which a road passes through the snapped place, which may be a junction."""


def nearest(network: Network, query: Query, settings: Settings) -> Response:
    """Answer a request."""
    number = as_whole("number", query.options.text("number", "1"))
    query.options.refuse_the_rest()
    if len(query.points) > 1 or not number:
        raise OsrmError("InvalidOptions", "nearest takes one coordinate, and a number from 1 up.")
    check_count(number, "places as its number", settings.max_osrm_places)

    def on_edge(edge: int) -> Json:
        return {"nodes": [network.node_ids[ends[edge]] for ends in (network.tail, network.head)]}

    [stop] = snap(network, query)
    assert stop.snap_distance is not None
    own = (
        on_edge(stop.along[0][0])
        if stop.node is None
        else {"nodes": [network.node_ids[stop.node]] * 2}
    )
    waypoints = [waypoint(query, stop.point, stop.snap_distance) | own]
    if number > 1:
        span = stop.snap_distance, query.radiuses[0]
        others = _further(network, query.points[0], np.array(stop.point), span, number - 1)
        waypoints += [
            waypoint(query, foot, metres) | on_edge(edge) for edge, foot, metres in others
        ]
    return json_response(
        {"code": "Ok"} | ({} if query.skip_waypoints else {"waypoints": waypoints})
    )


def _further(
    network: Network, point: Floats, snapped: Floats, span: tuple[float, float], count: int
) -> list[tuple[int, list[float], float]]:
    """Return (edge, its nearest point, metres) for the nearest roads within a `span` of metres.

    A point is given once, whichever roads share it, and the `snapped` one is left out.
    """
    reach = span[0] + _FIRST_REACH
    while True:
        reach = min(reach, span[1])
        edges, feet = road_index(network).within(point, reach)
        metres = metres_between(point, feet).round(2)
        is_new = metres_between(snapped, feet) > _SAME_PLACE
        kept = np.flatnonzero(is_new & (span[0] <= metres) & (metres <= reach))
        kept = kept[np.unique(feet[kept].round(7), axis=0, return_index=True)[1]]
        if len(kept) >= count or reach >= min(span[1], math.pi * EARTH_RADIUS):
            kept = kept[np.argsort(metres[kept], kind="stable")[:count]]
            columns = edges[kept], feet[kept].round(7), metres[kept]
            return list(zip(*(column.tolist() for column in columns), strict=True))
        reach *= 2

"""A request's coordinates on the roads, and the searches between them in metres and seconds."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np

from app.osrm.errors import OsrmError
from app.osrm.query import Query
from roadfront.arrays import Floats, Int64s
from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.network.model import Network
from roadfront.network.units import METRES, SECONDS, size_of
from roadfront.network.weights import MAX_DECIMALS
from roadfront.routing.trade_off import OBJECTIVES, TradeOff
from roadfront.routing.traffic.trade_off import TimedTradeOff
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Stop
from roadfront.terminals.placing import DEFAULT_MAX_SNAP_DISTANCE
from roadfront.terminals.sides import with_sides
from roadfront.terminals.snapping import road_index

Json = dict[str, Any]


def snap(network: Network, query: Query, drives_on: Collection[int] = ()) -> list[Stop]:
    """Return a stop for each coordinate, where a terminal with that point would be.

    At the positions `drives_on`, a vehicle may not turn round.
    """
    found = try_snapping(network, query)
    if None in found:  # VROOM reads the index from these very words
        detail = f"Could not find a matching segment for coordinate {found.index(None)}"
        raise OsrmError("NoSegment", detail)
    stops = [stop for stop in found if stop]
    if not drives_on and set(query.approaches) == {"unrestricted"}:
        return stops
    sides = {"curb": "curb", "opposite": "right_side" if network.keeps_left else "left_side"}
    for at, approach in enumerate(query.approaches):
        side = sides.get(approach, "either" if at in drives_on else None)
        stops[at] = stops[at]._replace(side=side, given_point=tuple(query.points[at].tolist()))
    return with_sides(network, stops)


def try_snapping(network: Network, query: Query) -> list[Stop | None]:
    """Return the stop for each coordinate and its bearing, or None if no road is near enough."""
    if network.coordinates is None or not len(roads := road_index(network)):
        raise InputError(
            "This network has no WGS84 coordinates, which OSRM's protocol needs. "
            "Upload it with its nodes' lon and lat."
        )
    stops: list[Stop | None] = []
    found = roads.nearest(query.points, DEFAULT_MAX_SNAP_DISTANCE)
    for index, (radius, bearing) in enumerate(zip(query.radiuses, query.bearings, strict=True)):
        place, metres = found[index]
        if round(metres, 2) > radius:  # a road with no stopping may still be near enough
            [(place, metres)] = roads.nearest(query.points[[index]], radius)
        stop: Stop | None = Stop(index, *place, snap_distance=round(metres, 2))
        if bearing:
            stop = _facing(network, index, query.points[index], *bearing)
        stops.append(stop if stop and (stop.snap_distance or 0) <= radius else None)
    return stops


def _facing(network: Network, index: int, point: Floats, bearing: int, spread: int) -> Stop | None:
    if not (found := road_index(network).facing(point, bearing, spread)):
        return None
    (node, along, place), metres, edge = found
    share = dict(along)[edge] if node is None else float(node == network.head[edge])
    return Stop(index, None, ((edge, share),), place, round(metres, 2))


def edge_at(network: Network, stop: Stop) -> int | None:
    """Return an edge that passes a stop, or that leaves its junction."""
    edges = (
        [edge for edge, _ in stop.along] if stop.node is None else network.leaving.having(stop.node)
    )
    return int(edges[0]) if len(edges) else None


def waypoint(
    network: Network, query: Query, point: Any, metres: float | None, edge: int | None
) -> Json:
    """Describe a place on an edge, which is `metres` from its coordinate."""
    hint = {"hint": ""} if query.has_hints else {}
    name = "" if edge is None else network.street(edge).name
    return {**hint, "location": point, "name": name, "distance": metres}


class Search:
    """The search between a request's places, for its profile.

    Attributes:
        network: The roads.
        stops: The places.
        units: The metres and the seconds in the network's own.
        trade_off: The search, in the network's own units.
    """

    def __init__(
        self, network: Network, query: Query, limits: Limits, drives_on: Collection[int] = ()
    ) -> None:
        if query.depart_at is not None and network.traffic is None:
            remedy = "Add a file of speeds to it, or set congestion."
            raise OsrmError("InvalidOptions", f"depart_at needs a network with traffic. {remedy}")
        self.network, self._query, self.stops = network, query, snap(network, query, drives_on)
        self.units = _unit(network, "distance", METRES), _unit(network, "time", SECONDS)
        if (weight := query.profile.time_weight) is not None:
            weight *= Fraction(str(self.units[1])) / Fraction(str(self.units[0]))
        kind = TradeOff if query.depart_at is None else TimedTradeOff
        self.trade_off = kind(network, self.stops, weight, Budget(limits), query.depart_at)

    def waypoints(self, name: str, positions: list[int]) -> Json:
        """Return the field of a reply that describes some places, unless it is to be left out."""
        if self._query.skip_waypoints:
            return {}
        stops = [self.stops[position] for position in positions]
        return {
            name: [
                waypoint(
                    self.network,
                    self._query,
                    stop.point,
                    stop.snap_distance,
                    edge_at(self.network, stop),
                )
                for stop in stops
            ]
        }

    def amounts(self, objective: str, costs: Int64s | int) -> Floats:
        """Return scaled costs of ``distance`` in metres, or of ``time`` in seconds."""
        column = OBJECTIVES.index(objective)
        amounts: Floats = costs / 10 ** self.trade_off.spec.decimals[column]
        unit = self.units[column]
        return amounts if unit == 1 else np.round(amounts * unit, MAX_DECIMALS)


def _unit(network: Network, objective: str, sizes: dict[str, float]) -> float:
    """Return the metres or seconds in an attribute's unit, or 1 if it names none."""
    if (size := size_of(objective, network.units)) is None:
        spelling = network.units[objective]
        raise InputError(
            f"This network's {objective} is in {spelling!r}, which cannot be converted to OSRM's "
            f"metres and seconds. Upload it in one of {list(sizes)}."
        )
    return size

"""A request's coordinates on the roads, and the searches between them in metres and seconds."""

from fractions import Fraction
from typing import Any

import numpy as np

from app.osrm.errors import OsrmError
from app.osrm.query import Query
from roadfront.arrays import Floats, Int64s
from roadfront.errors import InputError
from roadfront.limits import Limits
from roadfront.network.model import Network
from roadfront.network.units import METRES, SECONDS, known_unit
from roadfront.network.weights import MAX_DECIMALS
from roadfront.routing.trade_off import OBJECTIVES, TradeOff
from roadfront.search.base.budget import Budget
from roadfront.terminals.model import Stop
from roadfront.terminals.placing import DEFAULT_MAX_SNAP_DISTANCE
from roadfront.terminals.snapping import road_index

Json = dict[str, Any]


def snap(network: Network, query: Query) -> list[Stop]:
    """Return a stop for each coordinate, where a terminal with that point would be."""
    if network.coordinates is None or not len(roads := road_index(network)):
        raise InputError(
            "This network has no WGS84 coordinates, which OSRM's protocol needs. "
            "Upload it with its nodes' lon and lat."
        )
    stops = []
    found = roads.nearest(query.points, DEFAULT_MAX_SNAP_DISTANCE)
    for index, (radius, nearest) in enumerate(zip(query.radiuses, found, strict=True)):
        place, metres = nearest
        if round(metres, 2) > radius:  # a road with no stopping may still be near enough
            [(place, metres)] = roads.nearest(query.points[[index]], radius)
        if round(metres, 2) > radius:  # VROOM reads the index from these very words
            detail = f"Could not find a matching segment for coordinate {index}"
            raise OsrmError("NoSegment", detail)
        stops.append(Stop(index, *place, snap_distance=round(metres, 2)))
    return stops


def waypoint(query: Query, point: Any, metres: float | None) -> Json:
    """Describe a place that is `metres` from its coordinate. Roads have no names here."""
    hint = {"hint": ""} if query.has_hints else {}
    return {**hint, "location": point, "name": "", "distance": metres}


class Search:
    """The search between a request's places, for its profile.

    Attributes:
        stops: The places.
        trade_off: The search, in the network's own units.
    """

    def __init__(self, network: Network, query: Query, limits: Limits) -> None:
        self._query, self.stops = query, snap(network, query)
        self._units = _unit(network, "distance", METRES), _unit(network, "time", SECONDS)
        if (weight := query.profile.time_weight) is not None:
            weight *= Fraction(str(self._units[1])) / Fraction(str(self._units[0]))
        self.trade_off = TradeOff(network, self.stops, weight, Budget(limits))

    def waypoints(self, name: str, positions: list[int]) -> Json:
        """Return the field of a reply that describes some places, unless it is to be left out."""
        if self._query.skip_waypoints:
            return {}
        stops = [self.stops[position] for position in positions]
        return {name: [waypoint(self._query, stop.point, stop.snap_distance) for stop in stops]}

    def amounts(self, objective: str, costs: Int64s) -> Floats:
        """Return scaled costs of ``distance`` in metres, or of ``time`` in seconds."""
        column = OBJECTIVES.index(objective)
        amounts: Floats = costs / 10 ** self.trade_off.spec.decimals[column]
        unit = self._units[column]
        return amounts if unit == 1 else np.round(amounts * unit, MAX_DECIMALS)


def _unit(network: Network, objective: str, sizes: dict[str, float]) -> float:
    """Return the metres or seconds in an attribute's unit, or 1 if it names none."""
    if not (spelling := network.units.get(objective)):
        return 1
    if not (unit := known_unit(objective, spelling)):
        raise InputError(
            f"This network's {objective} is in {spelling!r}, which cannot be converted to OSRM's "
            f"metres and seconds. Upload it in one of {list(sizes)}."
        )
    return sizes[unit]

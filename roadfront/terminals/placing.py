"""Check terminals and place them on a network."""

import dataclasses
import difflib
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from roadfront.errors import Faults, input_error
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.avoided import avoid_text
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.values import as_id, as_number, quoted
from roadfront.readers.times.calendar import Calendar
from roadfront.readers.times.zones import checked_zone
from roadfront.terminals.model import SIDES, Stop, Terminal, metres_text
from roadfront.terminals.sides import with_sides
from roadfront.terminals.visit import Visit, calendar_of

if TYPE_CHECKING:
    from roadfront.terminals.snapping import Place

DEFAULT_MAX_SNAP_DISTANCE = 500.0
"""Metres that a terminal's point may lie from the nearest road."""

_FIELDS = [field.name for field in dataclasses.fields(Terminal)]
_Snapped = dict[tuple[float, float], tuple[tuple["Place", float], float | None, float | None]]


def place_terminals(
    network: Network,
    terminals: Sequence[Terminal | Mapping[str, Any]],
    *,
    max_snap_distance: float = DEFAULT_MAX_SNAP_DISTANCE,
    limits: Limits = DEFAULT_LIMITS,
    skip_unplaced: bool = False,
    side: str = "any",
    timezone: str | None = None,
) -> list[Stop]:
    """Return a stop for each terminal, in order. No terminal's place depends on the others.

    Args:
        network: The roads.
        terminals: Each a `Terminal`, or a mapping with the same fields.
        max_snap_distance: Metres that a point may lie from a road of the network's main part.
        limits: The bound on the number of terminals.
        skip_unplaced: Whether one that has no place is no fault, as long as another has one. Its
            stop then says why it is `unplaced`.
        side: That of each terminal that has none of its own.
        timezone: Likewise.

    Raises:
        InputError: Listing every bad terminal, each fault with `index`, `terminal` and `field`.
        LimitError: If there are too many.
    """
    if side not in SIDES:
        raise input_error(f"side is {quoted(side)}; choose from {list(SIDES)}.", field="side")
    stops, faults = try_placing(
        network, terminals, max_snap_distance, limits, skip_unplaced, checked_zone(timezone)
    )
    if not faults.count and all(stop and stop.unplaced for stop in stops):
        stops, faults = try_placing(network, terminals, max_snap_distance, limits)
    faults.refuse()
    placed = [stop for stop in stops if stop is not None]
    if side == "any" and not any(stop.side for stop in placed):
        return placed
    sides = (stop.side or side for stop in placed)
    asked = zip(placed, sides, strict=True)
    return with_sides(
        network, [stop._replace(side=None if own == "any" else own) for stop, own in asked]
    )


def try_placing(
    network: Network,
    terminals: Sequence[Terminal | Mapping[str, Any]],
    max_snap_distance: float,
    limits: Limits,
    skip_unplaced: bool = False,
    timezone: str | None = None,
) -> tuple[list[Stop | None], Faults]:
    """Return a stop for each good terminal and None for each bad one, and the faults."""
    if isinstance(terminals, str | bytes | Mapping) or not len(terminals):
        detail = "Give terminals as a list of at least one, each with a node or with lon and lat."
        raise input_error(detail, field="terminals")
    limits.check("max_terminals", len(terminals), "terminals")
    if not max_snap_distance >= 0:
        detail = f"max_snap_distance is {max_snap_distance}; it must be 0 metres or more."
        raise input_error(detail, field="max_snap_distance")

    faults, snapped = Faults(), _snap(network, terminals, max_snap_distance)
    calendar = calendar_of(map(_fields, terminals), timezone)
    stops = []
    first_with_id: dict[str, int] = {}
    for index, terminal in enumerate(terminals):
        faults_before = faults.count
        entry = _Entry(network, index, terminal, faults)
        earlier = first_with_id.setdefault(str(entry.id), index)
        if earlier != index:
            entry.fault(
                "id",
                f"at position {index} has the same id as the one at position {earlier}. "
                "Give each an id of its own",
            )
        stop = entry.stop(snapped, max_snap_distance, calendar, skip_unplaced)
        stops.append(stop if faults.count == faults_before else None)
    if stops[0] and (calendar.first_day or calendar.timezone):
        stops[0] = stops[0]._replace(calendar=(calendar.first_day, calendar.timezone))
    return stops, faults


def _fields(terminal: Any) -> Mapping[str, Any]:
    fields = vars(terminal) if isinstance(terminal, Terminal) else terminal
    return fields if isinstance(fields, Mapping) else {}


def _snap(network: Network, terminals: Sequence[Any], most: float) -> _Snapped:
    """Snap at once all the terminals' points that can be snapped."""
    given = (
        (as_number(fields["lon"]), as_number(fields.get("lat")))
        for fields in map(_fields, terminals)
        if fields.get("lon") is not None
    )
    points = [(lon, lat) for lon, lat in given if abs(lon) <= 180 and abs(lat) <= 90]
    if not points or network.coordinates is None:
        return {}
    from roadfront.terminals.snapping import closed_roads_passed, road_index  # numba is slow

    if not len(roads := road_index(network)):
        return {}
    found = roads.nearest(np.array(points), most)
    snapped = np.array([metres for _, metres in found])
    nearer = roads.passed_over(np.array(points), snapped)
    closed = closed_roads_passed(network, np.array(points), snapped)
    return dict(zip(points, zip(found, nearer, closed, strict=True), strict=True))


class _Entry:
    """One terminal being checked. Its faults join a list that all the terminals share."""

    def __init__(self, network: Network, index: int, terminal: Any, faults: Faults) -> None:
        self._network, self._index, self._faults = network, index, faults
        pairs = _fields(terminal).items()
        self._given = {name: value for name, value in pairs if value is not None}
        named = as_id(self._given.get("id", self._given.get("node")))
        self.id: Id = index if named is None else named
        if named is None and "id" in self._given:
            self._bad_value("id", "is neither text nor a whole number of up to 18 digits")
        for name, _ in pairs:
            if name not in _FIELDS:
                close = difflib.get_close_matches(str(name).lower()[:50], _FIELDS, 1)
                remedy = f"Write {close[0]!r} if that is meant" if close else f"Use only {_FIELDS}"
                self.fault(str(name), f"has the unknown field {quoted(name)}. {remedy}")

    def fault(self, field: str, finding: str) -> None:
        """Record that something is wrong with a field."""
        detail = f"Terminal {quoted(self.id)} {finding}."
        self._faults.add(detail, index=self._index, terminal=self.id, field=field)

    def stop(
        self, snapped: _Snapped, max_snap_distance: float, calendar: Calendar, skip_unplaced: bool
    ) -> Stop | None:
        """Return the terminal placed. One without a place is None, or else `unplaced`."""
        shared = self._faults
        if skip_unplaced:
            self._faults = Faults()
        stop = self._place(snapped, max_snap_distance)
        if skip_unplaced and stop is None:
            stop = Stop(self.id, None, unplaced=self._faults.error().detail)
        self._faults = shared
        visit, unit = {}, self._network.units.get("time")
        if not self._given.keys() <= {"id", "node", "lon", "lat"}:
            visit = Visit(self._given, unit, calendar, self.fault).fields()
        lon, lat = (as_number(self._given.get(name)) for name in ("lon", "lat"))
        point = (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else None
        return stop and stop._replace(given_point=point, **visit)

    def _place(self, snapped: _Snapped, max_snap_distance: float) -> Stop | None:
        by_point = "lon" in self._given or "lat" in self._given
        if by_point and "node" in self._given:
            self.fault("node", "has both a node and a point. Give one of them")
        elif by_point:
            return self._at_point(snapped, max_snap_distance)
        elif "node" in self._given:
            return self._at_node()
        else:
            self.fault("node", "has no place. Give it a node, or lon and lat")
        return None

    def _bad_value(self, field: str, finding: str) -> None:
        self.fault(field, f"has {field} {quoted(self._given[field])}, which {finding}")

    def _at_node(self) -> Stop | None:
        network = self._network
        node_id = as_id(self._given["node"])
        node = None if node_id is None else network.node_ids.find(node_id)
        if node is not None:
            if network.coordinates is None or math.isnan(network.coordinates[node, 0]):
                return Stop(self.id, node)
            lon, lat = network.coordinates[node].tolist()
            return Stop(self.id, node, point=(lon, lat))
        if node_id is not None and network.shapes is not None:
            from roadfront.terminals.snapping import place_of_bend  # numba is slow to import

            if place := place_of_bend(network, node_id):
                return Stop(self.id, *place)
        self._bad_value("node", "is not a node of the network")
        return None

    def _at_point(self, snapped: _Snapped, most: float) -> Stop | None:
        lon, lat = self._coordinate("lon"), self._coordinate("lat")
        if math.isnan(lon) or math.isnan(lat):
            return None
        if (lon, lat) in snapped:
            (place, metres), nearer, closed = snapped[lon, lat]
            if round(metres, 2) <= most:
                return Stop(
                    self.id,
                    *place,
                    snap_distance=round(metres, 2),
                    passed_over=nearer,
                    past_closed=closed,
                )
        from roadfront.terminals.snapping import road_index  # numba is slow to import

        if self._network.coordinates is None or not len(roads := road_index(self._network)):
            self.fault(
                "lon",
                "is given by lon and lat, but the network has no WGS84 coordinates. "
                "Give it a node, or read the network with its nodes' lon and lat",
            )
            return None
        if (lon, lat) in snapped:
            if nearer is not None and nearer <= most:
                self.fault(
                    "lon",
                    f"is {metres_text(nearer)} from a road on an unconnected part of the network, "
                    f"and {metres_text(metres)} from the nearest connected road. Add or open the "
                    "road or ferry that leads there and back, or leave the terminal out"
                    + (
                        f". The network was read with {avoid}"
                        if (avoid := avoid_text(self._network))
                        else ""
                    ),
                )
                return None
            finding = (
                f"is {metres_text(metres)} from the nearest connected road, "
                f"past the max_snap_distance of {most:,g} m"
            )
            remedy = "Correct the point, or raise max_snap_distance"
            if closed is not None and closed <= most:
                remedy = f"A road about {closed:,} m away is closed to the vehicle. {remedy}"
        else:
            finding = f"has lon {lon:.10g} and lat {lat:.10g}, which are not degrees"
            remedy = "Give WGS84 coordinates, or set crs for a file of projected ones"
        if abs(lat) <= 180 and abs(lon) <= 90:
            [(_, swapped)] = roads.nearest(np.array([[lat, lon]]), most)
            if swapped <= most:
                remedy = f"With lon and lat swapped it would fit, {swapped:,.0f} m from a road"
        self.fault("lon", f"{finding}. {remedy}")
        return None

    def _coordinate(self, field: str) -> float:
        number = as_number(self._given.get(field))
        if field not in self._given:
            self.fault(field, f"has no {field}. A point needs both lon and lat")
        elif math.isnan(number):
            self._bad_value(field, "is not a finite number")
        return number

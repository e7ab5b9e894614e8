"""A small invented town, with a depot and customers that have time windows and demands.

Slow lanes fill the middle, quicker avenues and a ring road go round it, and a toll bypass runs
outside, so most trips can trade distance for time. It lies in the North Sea, clear of real roads.
"""

import math
from typing import Any

_SPOKES = 16
_RING_SPEEDS_KPH = (15, 20, 25, 45, 30, 60, 110)
_CENTRE_LON, _CENTRE_LAT = 4.0, 55.0
_METRES_PER_DEGREE = 111_195


def _node(ring: int, spoke: int) -> int:
    return 1 + ring * _SPOKES + spoke % _SPOKES


def _position(node: int) -> tuple[float, float]:
    """Return metres east and north of the market square, which is node 0."""
    if node == 0:
        return 0, 0
    ring, spoke = divmod(node - 1, _SPOKES)
    angle = 2 * math.pi * spoke / _SPOKES + 0.05 * math.sin(ring * 1.7 + spoke)
    radius = (260 + 330 * ring) * (1 + 0.09 * math.sin(3 * angle + 0.4 * ring))
    return 1.25 * radius * math.cos(angle), radius * math.sin(angle)


def network() -> dict[str, Any]:
    """Return the town as a node-link object, in metres, seconds and cents."""
    edges = []

    def road(one: int, other: int, speed_kph: float, toll: int = 0) -> None:
        distance = round(math.dist(_position(one), _position(other)))
        time = round(3.6 * distance / speed_kph)
        edges.append(
            {"source": one, "target": other, "distance": distance, "time": time, "toll": toll}
        )

    bypass = len(_RING_SPEEDS_KPH) - 1
    for spoke in range(_SPOKES):
        if spoke % 4 == 0:
            road(0, _node(0, spoke), 10)
        for ring, speed_kph in enumerate(_RING_SPEEDS_KPH):
            road(_node(ring, spoke), _node(ring, spoke + 1), speed_kph, 20 * (ring == bypass))
            if ring < bypass - 1 or (ring < bypass and spoke % 2 == 0):
                outward_kph = 15 + 5 * ring + 20 * (spoke % 2 == 0 and ring > 1)
                road(_node(ring, spoke), _node(ring + 1, spoke), outward_kph)

    nodes = []
    for node in range(_node(bypass, -1) + 1):
        east, north = _position(node)
        lon = _CENTRE_LON + east / _METRES_PER_DEGREE / math.cos(math.radians(_CENTRE_LAT))
        lat = _CENTRE_LAT + north / _METRES_PER_DEGREE
        nodes.append({"id": node, "lon": round(lon, 6), "lat": round(lat, 6)})
    units = {"distance": "m", "time": "s", "toll": "cent"}
    return {"directed": False, "units": units, "nodes": nodes, "edges": edges}


def terminals() -> list[dict[str, Any]]:
    """Return the depot, then the customers."""
    customers = [
        ("bakery", _node(3, 0), "08:00", "08:30", 4),
        ("school", _node(4, 3), "08:00", "09:00", 3),
        ("market", _node(0, 10), "08:20", "09:10", 5),
        ("clinic", _node(5, 13), "08:30", "09:30", 2),
        ("hotel", _node(2, 6), "09:00", "10:00", 2),
        ("harbour", _node(5, 2), "09:00", "11:00", 4),
    ]
    return [
        {"id": "depot", "node": _node(5, 8), "earliest": "08:00", "latest": "12:00"},
        *(
            {"id": name, "node": node, "earliest": opens, "latest": closes, "service_time": 300}
            | {"demand": demand}
            for name, node, opens, closes, demand in customers
        ),
    ]


def vehicles() -> list[dict[str, Any]]:
    """Return two vans with their prices, as `plan_routes` takes them."""
    return [{"depot": "depot", "count": 2, "capacity": 12, "cost_per_km": 0.3, "cost_per_hour": 27}]

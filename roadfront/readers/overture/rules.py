"""What the rules of an Overture segment say of one part of it, as OSM's tags.

A rule may hold for a part of the segment (``between``), and for some directions, vehicles, purposes
or times (``when``). Of the rules that hold, the last decides.
"""

import operator
from collections.abc import Iterator, Mapping
from typing import Any

from roadfront.network.units import METRES
from roadfront.readers.osm.profiles import Profile

Json = Mapping[str, Any]

_FOR_ACCESS = ("driveway", "parking_aisle", "alley")
_NO_ROAD = {"sidewalk", "crosswalk", "cycle_crossing", "is_under_construction", "is_abandoned"}
_SIZES = METRES | {"in": 0.0254, "cm": 0.01}
_TONNES = {
    "t": 1,
    "st": 0.907185,
    "lt": 1.016047,
    "kg": 1e-3,
    "g": 1e-6,
    "lb": 4.5359e-4,
    "oz": 2.835e-5,
}
_COMPARISONS = {
    "greater_than": operator.gt,
    "greater_than_equal": operator.ge,
    "equal": operator.eq,
    "less_than": operator.lt,
    "less_than_equal": operator.le,
}
_VISITS = {"at_destination", "to_deliver", "as_customer"}
_ONE_WAY = {
    (True, False): "yes",
    (False, True): "-1",
    (True, True): "no",
}
_AXLES = 2


def binds(when: Json, profile: Profile) -> bool:
    """Return whether a rule's modes and sizes take in the vehicle."""
    own = {"truck", "hgv"} if profile.name == "truck" else {"car"}
    if when.get("mode") and {"vehicle", "motor_vehicle", *own}.isdisjoint(when["mode"]):
        return False
    return all(
        _COMPARISONS[each["comparison"]](
            getattr(profile, each["dimension"], _AXLES),
            each["value"] * (_SIZES | _TONNES).get(each.get("unit") or "", 1),
        )
        for each in when.get("vehicle") or ()
    )


def tags_at(segment: Json, share: float, profile: Profile) -> dict[str, str]:
    """Return the tags at some share of a segment's length."""

    def rules(name: str) -> Iterator[Json]:
        for rule in segment.get(name) or ():
            start, end = rule.get("between") or (0, 1)
            if start <= share <= end and binds(rule.get("when") or {}, profile):
                yield rule

    road_class = segment.get("class") or "unknown"
    marks = {
        segment.get("subclass"),
        road_class,
        *(each["value"] for each in rules("subclass_rules")),
    }
    marks |= {flag for each in rules("road_flags") for flag in each["values"]}
    tags = _access(list(rules("access_restrictions")))
    if segment.get("subtype") == "water" and "motor_vehicle" in tags:
        return tags | {"route": "ferry"}
    if (segment.get("subtype") or "road") != "road" or marks & _NO_ROAD:
        return {}
    is_link = marks & {"link", "is_link"} and f"{road_class}_link" in profile.class_speeds
    tags["highway"] = f"{road_class}_link" if is_link else road_class
    if road_class in _FOR_ACCESS or road_class == "unknown":
        tags["highway"] = "service"
    if road_class == "unknown" or not marks.isdisjoint(_FOR_ACCESS):
        tags["service"] = "driveway"
    if "is_tunnel" in marks:
        tags["tunnel"] = "yes"
    for rule in rules("speed_limits"):
        when, limit = rule.get("when") or {}, rule.get("max_speed")
        if limit and not when.get("during") and not is_for_some(when):
            key = f"maxspeed:{when['heading']}" if when.get("heading") else "maxspeed"
            tags[key] = f"{limit['value']}{' mph' * (limit.get('unit') == 'mph')}"
    labels = [
        *(("surface", each["value"]) for each in rules("road_surface")),
        *(("ref", each.get("ref")) for each in rules("routes")),
        ("name", (segment.get("names") or {}).get("primary")),
    ]
    return tags | {key: str(text) for key, text in labels if text}


def is_for_some(when: Json) -> bool:
    """Return whether a rule holds only for some purposes or some people."""
    return bool(when.get("using") or when.get("recognized"))


def _access(rules: list[Json]) -> dict[str, str]:
    """Return the tags of some rules. For each heading, the last that matches decides.

    The publisher writes a one-way street and its access as rules side by side. So one that is for
    some purposes or modes, in no heading, does not open the heading that a one-way rule closed.
    """
    tags, verdicts = {}, {}
    for heading in "forward", "backward":
        key, value, is_timed, is_one_way = "access", None, False, False
        for rule in rules:
            when, is_denied = rule.get("when") or {}, rule["access_type"] == "denied"
            purposes = {*(when.get("using") or ()), *(when.get("recognized") or ())}
            if (when.get("heading") or heading) != heading or (is_denied and purposes):
                continue
            if when.get("during"):
                is_timed |= is_denied
                continue
            if is_one_way and not is_denied and not when.get("heading") and any(when.values()):
                continue
            own = "no" if is_denied else "destination" if purposes & _VISITS else "yes"
            if purposes and not purposes & _VISITS:
                own = "private" if when.get("recognized") else "agricultural"
            if purposes and (value == "yes" or (value and own == "agricultural")):
                continue  # it adds nothing for this vehicle
            key, value = "motor_vehicle" if when.get("mode") else "access", own
            is_timed &= bool(purposes)
            is_one_way = is_denied and (is_one_way or bool(when.get("heading")))
        verdicts[heading] = key, value
        if is_timed:
            tags[f"motor_vehicle:{heading}:conditional"] = "no @ (at times)"
    flows = [value not in ("no", "agricultural") for _, value in verdicts.values()]
    stated = {heading: each for heading, each in verdicts.items() if each[1]}
    if (
        len(
            own_verdicts := {
                each for each, flow in zip(verdicts.values(), flows, strict=True) if flow
            }
        )
        > 1
    ):
        tags |= {f"{key}:{heading}": str(value) for heading, (key, value) in stated.items()}
    else:
        tags |= {key: value for key, value in own_verdicts or {("motor_vehicle", "no")} if value}
    return tags | {"oneway": _ONE_WAY[flows[0], flows[1]] if any(flows) else "no"}

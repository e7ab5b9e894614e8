"""What the tags of an OSM way, node or restriction mean for a profile."""

from dataclasses import replace
from typing import NamedTuple

from roadfront.readers.osm.access import LIMIT_KEYS, Access, Tags, clauses, is_invited, read_access
from roadfront.readers.osm.profiles import PROFILES, Profile
from roadfront.readers.osm.quantities import seconds, speed_limit
from roadfront.readers.osm.speeds import CROSSING_SPEEDS, ON_PERMISSION, cruising_speed

_DIRECTIONS = (":forward", ":backward")
_MODES = sorted({mode for profile in PROFILES.values() for mode in profile.modes})
_FOR_MODE = ("", *(f":{profile.modes[0]}" for profile in PROFILES.values()))
_RULES = ("access", *_MODES, *(key + mode for key in LIMIT_KEYS for mode in _FOR_MODE))
_PHYSICAL = ("maxheight:physical", "maxwidth:physical")
_TOLLS_BY_WEIGHT = ((12, "toll:N3"), (3.5, "toll:N2"))
"""The EU's classes of goods vehicles, each from above so many tonnes."""
_IMPLIED_LIMITS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")

WAY_KEYS = frozenset(
    (
        *("highway", "route", "service", "area", "junction", "tunnel", "duration", "motorroad"),
        *("surface", "smoothness", "tracktype", "impassable", "status", "oneway:conditional"),
        *(key + mode for key in ("oneway", "toll") for mode in ("", *(f":{m}" for m in _MODES))),
        *(key for _, key in _TOLLS_BY_WEIGHT),
        *(f"maxspeed{mode}{side}" for mode in _FOR_MODE for side in ("", *_DIRECTIONS)),
        *(
            key + side + when
            for key in _RULES
            for side in ("", *_DIRECTIONS)
            for when in ("", ":conditional")
        ),
        *("foot", "bicycle", *_PHYSICAL, *_IMPLIED_LIMITS),
    )
)
"""The keys that `read_way` looks at. A road has ``highway`` or ``route``."""

NODE_KEYS = frozenset(
    (
        *("barrier", "bollard", "kerb", "locked", "highway", "railway", "crossing"),
        *("traffic_calming", "direction", "traffic_signals:direction", "traffic_signals", "toll"),
        *(key + when for key in _RULES for when in ("", ":conditional")),
        *_PHYSICAL,
    )
)
"""The keys that `read_node` looks at."""

_FOR_ACCESS = {"driveway", "parking_aisle", "alley", "drive-through", "parking", "yard"}
_SOLID = {
    *("bollard", "block", "jersey_barrier", "cycle_barrier", "motorcycle_barrier", "bus_trap"),
    *("stile", "kissing_gate", "turnstile", "debris", "log", "chain", "planter", "sump_buster"),
    *("wall", "fence", "hedge", "retaining_wall", "city_wall", "guard_rail", "ditch", "rope"),
    *("full-height_turnstile", "horse_stile", "wicket_gate", "tank_trap", "cable_barrier"),
}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"}


class Road(NamedTuple):
    """A way that the vehicle may use.

    Attributes:
        forward: The km/h that it allows as drawn, before bends and traffic; 0 if that is closed.
        backward: The same against its direction.
        road_class: Its ``highway``, or ``ferry`` or ``shuttle_train``.
        access_only: Per direction, whether it may only begin or end a trip.
        no_stopping: Whether it is a motorway, a tunnel, a ferry or the like.
        toll: Whether the vehicle pays to use it.
        states_toll: Whether its tags say anything of tolls. If not, a toll booth on it decides.
        roundabout: Whether it is part of one.
        fixed_speed: Whether its speed is the user's or a vessel's, which nothing slows further.
        duration: The seconds that a crossing takes from end to end; 0 if it does not say.
        fallback: None if it has a usable limit; else its ``maxspeed``, which may be empty.
        timed: Whether a ban that holds only at times was taken to be in force. If that closes
            both directions, the road is there only to be counted.
    """

    forward: float
    backward: float
    road_class: str
    access_only: tuple[bool, bool]
    no_stopping: bool
    toll: bool
    states_toll: bool
    roundabout: bool
    fixed_speed: bool
    duration: float
    fallback: str | None
    timed: bool


class Point(NamedTuple):
    """A node that stops or slows the vehicle.

    Attributes:
        blocked: Whether it cannot be passed.
        access_only: Whether it may be passed only to begin or end a trip.
        kind: What delays the vehicle here, as a key of `Driving.at_nodes`; or empty.
        direction: 1 or -1 if that faces only traffic along or against the way; else 0.
        toll: Whether a toll is taken here.
        timed: Whether a ban that holds only at times was taken to be in force.
    """

    blocked: bool
    access_only: bool
    kind: str
    direction: int
    toll: bool
    timed: bool


class Rule(NamedTuple):
    """A restriction's value, such as ``no_left_turn``, and whether it holds only at times."""

    rule: str
    timed: bool


def read_way(tags: Tags, profile: Profile) -> Road | None:
    """Return the road that a way is; None if it is none, or always closed to the vehicle."""
    crossing = tags.get("route") in CROSSING_SPEEDS
    road_class = tags["route"] if crossing else tags.get("highway", "")
    own_speeds = CROSSING_SPEEDS if crossing else profile.class_speeds
    if road_class in ON_PERMISSION and is_invited(tags, profile):
        own_speeds = ON_PERMISSION
    by_weight = next(
        (tags.get(key) for above, key in _TOLLS_BY_WEIGHT if profile.weight > above), None
    )
    toll = (by_weight or _most_specific(tags, "toll", profile)) not in {None, "no"}
    if not profile.speeds.get(road_class, own_speeds.get(road_class)) or _is_impassable(tags):
        return None
    if _avoided_as(road_class, toll, profile):
        return None

    untagged = Access.CLOSED if crossing and not _carries_vehicles(tags) else Access.OPEN
    verdicts = [read_access(tags, profile, side, untagged) for side in _DIRECTIONS]
    usual, flows = _flows(tags, profile)
    timed = usual != flows or any(v.timed and u for v, u in zip(verdicts, usual, strict=True))
    speeds, fallbacks = [0.0, 0.0], []
    for side, direction in enumerate(_DIRECTIONS):
        if flows[side] and verdicts[side].access != Access.CLOSED:
            speeds[side], maxspeed = _speed(tags, road_class, profile, direction)
            if maxspeed is not None:
                fallbacks.append(maxspeed)
    if not any(speeds) and not timed:
        return None
    for_access = tags.get("service") in _FOR_ACCESS and not crossing
    ahead, back = (for_access or each.access == Access.ACCESS_ONLY for each in verdicts)
    return Road(
        forward=speeds[0],
        backward=speeds[1],
        road_class=road_class,
        access_only=(ahead, back),
        no_stopping=crossing or _forbids_stopping(tags),
        toll=toll,
        states_toll=any(key.partition(":")[0] == "toll" for key in tags),
        roundabout=_is_roundabout(tags),
        fixed_speed=crossing or (road_class in profile.speeds and bool(fallbacks)),
        duration=(seconds(tags.get("duration", "")) or 0.0) if crossing else 0.0,
        fallback=max(fallbacks, default=None),
        timed=timed,
    )


def why_avoided(tags: Tags, profile: Profile) -> frozenset[str]:
    """Return the kinds in ``avoid`` that a way is of, if it would be open but for those."""
    road = read_way(tags, replace(profile, avoid=frozenset())) if profile.avoid else None
    return _avoided_as(road.road_class, road.toll, profile) if road else frozenset()


def _avoided_as(road_class: str, toll: bool, profile: Profile) -> frozenset[str]:
    kind = "ferry" if road_class in CROSSING_SPEEDS else road_class.removesuffix("_link")
    return profile.avoid & ({kind, "toll"} if toll else {kind})


def read_node(tags: Tags, profile: Profile) -> Point | None:
    """Return what a node does to the vehicle; None if it does nothing."""
    barrier = tags.get("barrier")
    untagged = Access.OPEN
    if (barrier in _SOLID and tags.get("bollard") != "rising") or (
        barrier == "kerb" and tags.get("kerb") == "raised" and "highway" not in tags
    ):
        untagged = Access.CLOSED
    elif tags.get("locked") == "yes":
        untagged = Access.ACCESS_ONLY
    # The access of a crossing is that of the path which crosses.
    crosses = barrier is None and tags.get("highway") == "crossing"
    access, timed = read_access({} if crosses else tags, profile, untagged=untagged)
    kind = _delay_kind(tags) if profile.driving else ""
    toll = (barrier == "toll_booth" or tags.get("highway") == "toll_gantry") and tags.get(
        "toll"
    ) != "no"
    if access == Access.OPEN and not kind and not toll:
        return None
    facing = tags.get("traffic_signals:direction") or tags.get("direction", "")
    direction = {"forward": 1, "backward": -1}.get(facing, 0)
    return Point(
        access == Access.CLOSED, access == Access.ACCESS_ONLY, kind, direction, toll, timed
    )


def read_restriction(tags: Tags, profile: Profile) -> Rule | None:
    """Return the rule that a relation puts on the vehicle; None if it puts none."""
    kind, _, named = tags.get("type", "").partition(":")
    exempt = {mode.strip() for mode in tags.get("except", "").replace(",", ";").split(";")}
    if kind != "restriction" or exempt.intersection(profile.modes):
        return None
    keys = [f"restriction:{mode}" for mode in profile.modes]
    if not named or named in (*profile.modes, "conditional"):
        keys.append("restriction")
    has_hours = any(key in tags for key in ("hour_on", "day_on", "date_on", "time"))
    for key in keys:
        rules = [Rule(tags[key], has_hours)] if key in tags else []
        for value, timed in clauses(tags.get(f"{key}:conditional", ""), profile):
            rules = [*rules, Rule(value, True)] if timed else [Rule(value, False)]
        for each in rules:
            if each.rule.startswith(("no_", "only_")) and not each.rule.endswith("_on_red"):
                return each
        if key in tags:
            break
    return None


def implies_one_way(tags: Tags) -> bool:
    """Return whether a road is one-way unless it says otherwise."""
    return _is_roundabout(tags) or tags.get("highway") == "motorway"


def one_way(value: str | None, *, implied: bool = False) -> tuple[bool, bool]:
    """Return the directions that a ``oneway`` tag leaves open."""
    if value in {"yes", "true", "1"}:
        return True, False
    if value in {"-1", "reverse"}:
        return False, True
    if value == "reversible":
        return False, False
    return True, value in {"no", "false", "0", "alternating"} or not implied


def _flows(tags: Tags, profile: Profile) -> tuple[tuple[bool, bool], tuple[bool, bool]]:
    """Return the directions that are usually open, and those that are open at all times."""
    usual = one_way(_most_specific(tags, "oneway", profile), implied=implies_one_way(tags))
    forward, backward = usual
    for value, _ in clauses(tags.get("oneway:conditional", ""), profile):
        ahead, back = one_way(value)
        forward, backward = forward and ahead, backward and back
    return usual, (forward, backward)


def _speed(
    tags: Tags, road_class: str, profile: Profile, direction: str
) -> tuple[float, str | None]:
    """Return the km/h in a direction, and the ``maxspeed`` there if that gives no limit."""
    general, own = (
        tags.get(key + direction) or tags.get(key, "")
        for key in ("maxspeed", f"maxspeed:{profile.modes[0]}")
    )
    limit = speed_limit(general)
    if profile.driving and not general:
        limit = next(filter(None, (speed_limit(tags.get(k, "")) for k in _IMPLIED_LIMITS)), None)
    kph = cruising_speed(road_class, limit, tags, profile)
    if own_limit := speed_limit(own):
        kph = min(kph, cruising_speed(road_class, own_limit, tags, profile))
    return kph, None if limit or road_class in CROSSING_SPEEDS else general


def _most_specific(tags: Tags, stem: str, profile: Profile) -> str | None:
    keys = (*(f"{stem}:{mode}" for mode in profile.modes), stem)
    return next((tags[key] for key in keys if tags.get(key)), None)


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in {"roundabout", "circular"}


def _is_impassable(tags: Tags) -> bool:
    return (
        "yes" in (tags.get("area"), tags.get("impassable"))
        or "impassable" in (tags.get("smoothness"), tags.get("status"))
        or tags.get("service") == "emergency_access"
    )


def _carries_vehicles(tags: Tags) -> bool:
    """Return whether a crossing with no word on this vehicle takes it: not if it names walkers."""
    if tags.get("motorcar") in {"yes", "designated"} or tags["route"] == "shuttle_train":
        return True
    return "foot" not in tags and "bicycle" not in tags and "motorcar" not in tags


def _forbids_stopping(tags: Tags) -> bool:
    return (
        tags.get("highway") in {"motorway", "motorway_link"}
        or tags.get("motorroad") == "yes"
        or tags.get("tunnel", "no") not in {"no", "building_passage"}
    )


def _delay_kind(tags: Tags) -> str:
    highway, crossing = tags.get("highway", ""), tags.get("crossing")
    if highway == "traffic_signals":
        signals = tags.get("traffic_signals", "signal")
        if signals in {"blinker", "emergency", "continuous_green"}:
            return ""
        return "crossing_signal" if "crossing" in signals else "signal"
    if highway in {"stop", "give_way"}:
        return highway
    if highway == "mini_roundabout":
        return "give_way"
    if tags.get("barrier") in _GATES:
        return "gate"
    if tags.get("railway") == "level_crossing":
        return "level_crossing"
    if crossing == "traffic_signals":
        return "crossing_signal"
    return "" if tags.get("traffic_calming", "no") in {"no", "island"} else "calming"

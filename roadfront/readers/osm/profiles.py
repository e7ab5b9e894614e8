"""Who drives: the vehicle, the speeds that it holds and the time that it loses, as plain data.

docs/using/roads.md gives the reason for each number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

AVOIDABLE = ("toll", "ferry", "motorway")
DIMENSIONS = ("height", "width", "length", "weight")
DRIVING_SIDES = ("right", "left")


@dataclass(frozen=True, kw_only=True)
class Driving:
    """What keeps a driver below the limit. Times are in seconds.

    Attributes:
        limit_share: The share of the speed limit that is held on the open road.
        class_margin: How many times the speed of its class a road allows, whatever its limit.
        built_up_share: The share of that speed which is left where the streets are densest.
        sideways: The acceleration in a bend that the driver accepts, in m/s².
        turn: Lost by slowing for a right angle.
        across: Lost on top of that by turning across oncoming traffic.
        give_way: Lost by entering or crossing a road that has priority.
        u_turn: Lost by turning back.
        at_nodes: Lost at each kind of `tags.Point`.
    """

    limit_share: float
    class_margin: float
    built_up_share: float
    sideways: float
    turn: float
    across: float
    give_way: float
    u_turn: float
    at_nodes: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A vehicle and its driver.

    Attributes:
        name: What the option `profile` calls it.
        modes: The OSM access keys that bind the vehicle, the most specific first.
        height: In metres, as are `width` and `length`.
        weight: In tonnes.
        class_speeds: The km/h on a road with no usable limit. Other classes are closed.
        top_speed: The km/h that the vehicle never exceeds.
        driving: None if the vehicle drives at the limit and is never delayed.
        speeds: The user's km/h by class, which replace `class_speeds`; 0 closes a class.
        avoid: Which of `AVOIDABLE` are left out.
        driving_side: One of `DRIVING_SIDES`; None if the user has not said, which means right.
    """

    name: str
    modes: tuple[str, ...]
    height: float
    width: float
    length: float
    weight: float
    class_speeds: Mapping[str, float]
    top_speed: float
    driving: Driving | None
    speeds: Mapping[str, float] = field(default_factory=dict)
    avoid: frozenset[str] = frozenset()
    driving_side: str | None = None


FREE_FLOW = Profile(
    name="free_flow",
    modes=("motorcar", "motor_vehicle", "vehicle"),
    height=2.0,
    width=1.9,
    length=4.8,
    weight=2.0,
    class_speeds={
        "motorway": 110.0,
        "motorway_link": 60.0,
        "trunk": 90.0,
        "trunk_link": 50.0,
        "primary": 65.0,
        "primary_link": 40.0,
        "secondary": 55.0,
        "secondary_link": 35.0,
        "tertiary": 45.0,
        "tertiary_link": 30.0,
        "unclassified": 35.0,
        "residential": 30.0,
        "road": 30.0,
        "service": 15.0,
        "living_street": 10.0,
    },
    top_speed=float("inf"),
    driving=None,
)

_CAR_DRIVING = Driving(
    limit_share=0.88,
    class_margin=1.5,
    built_up_share=0.95,
    sideways=4.0,
    turn=2.0,
    across=2.5,
    give_way=1.0,
    u_turn=20.0,
    at_nodes={
        "signal": 2.0,
        "stop": 2.0,
        "give_way": 1.0,
        "crossing_signal": 1.0,
        "calming": 1.0,
        "level_crossing": 1.0,
        "gate": 10.0,
    },
)
CAR = replace(FREE_FLOW, name="car", top_speed=130.0, driving=_CAR_DRIVING)

TRUCK = replace(
    CAR,
    name="truck",
    modes=("hgv", "motor_vehicle", "vehicle"),
    height=3.5,
    width=2.5,
    length=8.0,
    weight=12.0,
    top_speed=85.0,
    driving=replace(_CAR_DRIVING, sideways=2.5, turn=3.0, across=3.5, give_way=1.5, u_turn=60.0),
)

PROFILES = {profile.name: profile for profile in (CAR, TRUCK, FREE_FLOW)}

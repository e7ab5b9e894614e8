"""The speed that a driver holds on a road."""

from collections.abc import Collection

from roadfront.network.values import listed
from roadfront.readers.osm.access import Tags
from roadfront.readers.osm.profiles import FREE_FLOW, Profile
from roadfront.readers.reading import Reading

CROSSING_SPEEDS = {"ferry": 10.0, "shuttle_train": 40.0}
"""In km/h with boarding, for a ``route`` that carries vehicles and states no ``duration``."""
ON_PERMISSION = {"pedestrian": 10.0, "track": 15.0}
"""In km/h, for the classes that are closed unless a way's tags expressly let the vehicle in."""

_SURFACE_SPEEDS = {
    "surface": {
        **dict.fromkeys(("compacted", "fine_gravel"), 50.0),
        **dict.fromkeys(("paving_stones", "sett", "bricks", "unpaved", "gravel", "wood"), 35.0),
        **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "pebblestone"), 25.0),
        **dict.fromkeys(("dirt", "earth", "ground", "grass", "grass_paver"), 20.0),
        **dict.fromkeys(("sand", "mud", "rock"), 10.0),
    },
    "tracktype": {"grade2": 35.0, "grade3": 25.0, "grade4": 20.0, "grade5": 15.0},
    "smoothness": {"bad": 35.0, "very_bad": 20.0, "horrible": 10.0, "very_horrible": 5.0},
}
"""The most km/h that each value of these keys allows."""


def cruising_speed(road_class: str, limit: float | None, tags: Tags, profile: Profile) -> float:
    """Return the km/h on a straight and empty stretch of a road that is open."""
    if road_class in CROSSING_SPEEDS:
        return profile.speeds.get(road_class, CROSSING_SPEEDS[road_class])
    if limit is None and road_class in profile.speeds:
        return min(profile.speeds[road_class], profile.top_speed)
    usual = (
        profile.class_speeds.get(road_class) or (ON_PERMISSION | dict(profile.speeds))[road_class]
    )
    driving = profile.driving
    if driving is None:
        return limit or usual
    if limit is not None:
        usual = min(limit * driving.limit_share, usual * driving.class_margin)
    surface = (speeds.get(tags.get(key, ""), usual) for key, speeds in _SURFACE_SPEEDS.items())
    return min(usual, profile.top_speed, *surface)


def warn_of_unused_speeds(classes: set[str], reading: Reading) -> None:
    """Name the classes in the option `speeds` that are neither usual nor among `classes`."""
    usual = FREE_FLOW.class_speeds.keys() | CROSSING_SPEEDS.keys()
    if unused := sorted(reading.speeds.keys() - classes - usual):
        reading.warn(f"speeds names {listed(unused)}, but no road is of such a class.")


def warn_of_idle_avoid(avoided: Collection[str], reading: Reading) -> None:
    """Name the kinds in ``avoid`` that are not among those of the roads that it has left out."""
    if idle := sorted(reading.profile.avoid.difference(avoided)):
        reading.warn(
            f"avoid={','.join(idle)} has no effect, since the file marks no road as such for this "
            "vehicle." + " Any tolls that it does not mark are still driven." * ("toll" in idle)
        )

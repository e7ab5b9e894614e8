"""What the tags in a table of edges mean for the profile's vehicle."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats
from roadfront.network.values import counted, listed
from roadfront.readers.edges.row_tags import RowTags, listed_values
from roadfront.readers.osm.access import LIMIT_KEYS
from roadfront.readers.osm.profiles import FREE_FLOW
from roadfront.readers.osm.speeds import (
    CROSSING_SPEEDS,
    ON_PERMISSION,
    warn_of_idle_avoid,
    warn_of_unused_speeds,
)
from roadfront.readers.osm.tags import Road, read_way, why_avoided
from roadfront.readers.reading import Reading

_OTHER_SPEED = 30.0
"""In km/h, for a road of unknown class; `speeds` calls it ``default``."""
_NOT_FOR_CARS = {
    *("footway", "steps", "path", "pedestrian", "cycleway", "bridleway", "track", "corridor"),
    *("elevator", "platform", "via_ferrata", "busway", "bus_guideway", "bus_stop", "raceway"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "escape", "no"),
    *("sidewalk", "crosswalk", "crossing", "bikeway", "footpath", "services", "rest_area"),
}
"""The classes that are closed in any table. Other unknown ones may be the table's own names."""


class RowAccess(NamedTuple):
    """What the tags make of each of `RowTags.kinds`.

    Attributes:
        is_open: Whether the vehicle may drive as drawn, and against that.
        access_only: For the same two directions, whether that may only begin or end a trip.
        no_stopping: Whether it is a motorway, a tunnel, a ferry or the like.
        toll: Whether the vehicle pays to use it.
        speed: The km/h of its class.
        duration: The seconds that a crossing takes; 0 if it does not say.
        avoided: The set of the kinds in ``avoid`` that leave it out.
    """

    is_open: Bools
    access_only: Bools
    no_stopping: Bools
    toll: Bools
    speed: Floats
    duration: Floats
    avoided: NDArray[np.object_]


def read_row_access(tags: RowTags, are_lines: bool, reading: Reading) -> RowAccess:
    """Apply the profile, and say what that leaves out.

    Args:
        tags: The rows' tags.
        are_lines: Whether the rows are a layer of lines, which may hold rivers and walls too,
            rather than the edges of a graph.
        reading: The options and warnings.
    """
    classes = [_classes(kind) for kind in tags.kinds]
    present = {each for names in classes for each in names}
    warn_of_unused_speeds({"default", *present}, reading)
    usual = {"default": _OTHER_SPEED, **FREE_FLOW.class_speeds, **CROSSING_SPEEDS}
    as_in_osm = tags.is_osm and are_lines and not present.isdisjoint(usual)
    other = 0.0 if as_in_osm else reading.speeds.get("default", _OTHER_SPEED)
    speeds = {
        name: reading.speeds.get(name, 0.0 if name in _NOT_FOR_CARS else usual.get(name, other))
        for name in present
    }
    by_tags = ON_PERMISSION.keys() - reading.speeds.keys()
    profile = replace(reading.profile, speeds={n: s for n, s in speeds.items() if n not in by_tags})

    known: dict[frozenset[tuple[str, str]], Road | None] = {}
    found = []
    for kind, names in zip(tags.kinds, classes, strict=True):
        ways = _ways(kind, names)
        known |= {way: read_way(dict(way), profile) for way in ways if way not in known}
        speed = speeds[names[0]] or ON_PERMISSION.get(names[0], 0)
        avoided = frozenset[str]().union(*(why_avoided(dict(way), profile) for way in ways))
        found.append((*_merged([known[way] for way in ways], speed), avoided))
    access = RowAccess(*map(np.array, zip(*found, strict=True)))
    closed_class = [next((n for n in names if not speeds[n]), None) for names in classes]
    _warn(tags, access, closed_class, reading)
    return access


def warn_of_unused_options(
    tags: RowTags, has_uses: bool, avoided: Collection[str], reading: Reading
) -> None:
    """Name the options of the profile that a table has no field for, and no others."""
    keys = {key.partition(":")[0] for key in tags.columns}
    has_limits = not keys.isdisjoint(("other_tags", *LIMIT_KEYS))
    is_used = {
        "profile": has_uses or bool(keys - {"toll"}),
        "vehicle": has_limits,
        "avoid": not keys.isdisjoint(("other_tags", "highway", "toll")),
    }
    if unused := [name for name in reading.profile_options if not is_used.get(name)]:
        reading.warn(f"Not used, since the network is not an OSM file: {listed(unused)}.")
    if is_used["avoid"]:
        warn_of_idle_avoid(avoided, reading)


def _classes(tags: dict[str, str]) -> list[str]:
    """Return the classes of a row, of which the first gives its speed."""
    if tags.get("route") in CROSSING_SPEEDS:
        return [tags["route"]]
    values = listed_values(tags.get("highway", ""))
    names = [name.strip() for value in values for name in re.split("[,;]", value[:200])]
    # Geofabrik gives a track its grade.
    return [re.sub(r"^track_grade\d$", "track", name) for name in names]


def _ways(tags: dict[str, str], classes: list[str]) -> list[frozenset[tuple[str, str]]]:
    """Return the tags of some ways that among them have every value that a row lists."""
    lists = {key: listed_values(value) for key, value in tags.items() if "maxspeed" not in key}
    lists |= {"highway": classes, "oneway": ["no"]}  # directions and speeds are read elsewhere
    return [
        frozenset((key, values[way % len(values)]) for key, values in lists.items())
        for way in range(max(map(len, lists.values())))
    ]


def _merged(ways: list[Road | None], speed: float) -> tuple[object, ...]:
    """Return the fields of `RowAccess` for a row that is several ways, one after another."""
    roads = [road for road in ways if road is not None]
    if len(roads) < len(ways):
        return (False, False), (False, False), False, False, speed, 0.0
    return (
        (all(road.forward for road in roads), all(road.backward for road in roads)),
        tuple(any(road.access_only[side] for road in roads) for side in (0, 1)),
        any(road.no_stopping for road in roads),
        any(road.toll for road in roads),
        speed,
        roads[0].duration,
    )


def _warn(
    tags: RowTags, access: RowAccess, closed_class: list[str | None], reading: Reading
) -> None:
    counts = np.bincount(tags.kind, minlength=len(tags.kinds))
    closed: Counter[str | None] = Counter()
    for kind in np.flatnonzero(~access.is_open.any(axis=1)):
        closed[closed_class[kind]] += int(counts[kind])
    vehicle = "truck" if reading.profile.name == "truck" else "car"
    if banned := closed.pop(None, 0):
        why = "their access, their limits or avoid" if reading.profile.avoid else "access or limits"
        reading.warn(f"Left out, as closed to a {vehicle} by {why}: {counted(banned, 'road')}.")
    if classless := closed.pop("", 0):
        reading.warn(f"Left out, as of no class of road: {counted(classless, 'row')}.")
    if closed:
        names = [name for name, _ in closed.most_common()]
        reading.warn(
            f"Left out, as of a class that a {vehicle} may not use ({listed(names, 8)}): "
            f"{counted(closed.total(), 'road')}. Set speeds to open a class, such as track:15, "
            "or columns to highway: to open all."
        )
    if limited := counts[(access.access_only & access.is_open).any(axis=1)].sum():
        reading.warn(f"For access only, with no through traffic: {counted(limited, 'road')}.")

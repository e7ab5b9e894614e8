"""What a ferry's relation says of its ways."""

import numpy as np

from roadfront.arrays import offsets
from roadfront.network.sphere import metres_between
from roadfront.readers.osm.elements import Elements
from roadfront.readers.osm.quantities import seconds
from roadfront.readers.osm.speeds import CROSSING_SPEEDS
from roadfront.readers.osm.tags import WAY_KEYS

_ON_THE_WAY = ("", "forward", "backward", "route")


def with_crossings_tags(elements: Elements) -> Elements:
    """Give each way of a crossing the tags that it lacks and its relation has.

    A ``duration`` is shared among the ways by their length, if the file has them all.
    """
    relations = [each for each in elements.relations if each.tags.get("route") in CROSSING_SPEEDS]
    if not relations:
        return elements
    ways, first = elements.ways, offsets(elements.sizes)
    kind, tag_sets = ways.kind.copy(), list(ways.tag_sets)
    is_crossing = np.array([each.get("route") in CROSSING_SPEEDS for each in tag_sets], bool)[kind]
    places = {int(ways.ids[at]): at for at in np.flatnonzero(is_crossing)[::-1].tolist()}

    def metres(at: int) -> float:
        line = elements.points[first[at] : first[at + 1]]
        return float(metres_between(line[:-1], line[1:]).sum())

    for _, tags, members in relations:
        named = {each.id for each in members if each.kind == "w" and each.role in _ON_THE_WAY}
        lengths = {places[each]: metres(places[each]) for each in named & places.keys()}
        whole = sum(lengths.values()) if len(lengths) == len(named) else 0
        for at, length in lengths.items():
            own = {key: each for key, each in tags.items() if key in WAY_KEYS}
            if (duration := seconds(own.pop("duration", ""))) and whole > 0:
                own["duration"] = f"PT{max(1, round(duration * length / whole))}S"
            own.pop("oneway", None)
            tag_sets.append(own | tag_sets[kind[at]])
            kind[at] = len(tag_sets) - 1
    return elements._replace(ways=ways._replace(kind=kind, tag_sets=tag_sets))

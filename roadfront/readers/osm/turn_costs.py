"""The time that a driver loses at junctions, signals, signs and crossings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Growing, Int32s, Int64s, by_parts, in_parts, ranges
from roadfront.limits import Limits
from roadfront.network.groups import Groups
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.weights import Weights
from roadfront.readers.osm.extract import Extract
from roadfront.readers.osm.profiles import Driving
from roadfront.readers.osm.streets import CutWays, bearings, deflections

_RANKS = {
    "motorway": 7,
    "trunk": 6,
    "primary": 5,
    "secondary": 4,
    "tertiary": 3,
    **dict.fromkeys(("unclassified", "residential", "road"), 2),
}
"""Which road has priority. A link ranks just below its class, and any other road at 1."""
_ROUNDABOUT_RANK = 8

_STRAIGHT = 20.0
"""The degrees of a turn that need no braking."""
_ACROSS = 45.0
"""The degrees beyond which a turn to the far side crosses the oncoming lane."""
_SIGHT = 10.0
"""The metres from a junction over which a road's direction is taken."""
_JUNCTION_REACH = 30.0
"""The metres within which a sign or a signal belongs to a junction."""
_EDGES_AT_ONCE = 50_000
_CROWDED = 16
"""More roads than leave any real junction. Turns grow as the square of their number."""


class NodeDelays(NamedTuple):
    """Per edge, the seconds lost at signals, signs and the like.

    Attributes:
        on_the_way: Those along the edge, which count as its own time.
        at_junction: Those at the junction that ends it, which count only for a path that goes on.
    """

    on_the_way: Floats
    at_junction: Floats


def node_delays(streets: CutWays, extract: Extract, driving: Driving) -> NodeDelays:
    """Return what the marked nodes cost the traffic that they face."""
    edge, position, index = streets.passes(extract.marked)
    mark = extract.mark_kind[index]
    kind = np.array([each.kind for each in extract.marks], str)[mark]
    facing = np.array([each.direction for each in extract.marks], np.int8)[mark]
    seconds = np.array([driving.at_nodes.get(each.kind, 0.0) for each in extract.marks])[mark]
    is_signal, is_sign = kind == "signal", np.isin(kind, ("stop", "give_way"))

    tail, head = streets.tail[edge], streets.head[edge]
    at_junction = (position == streets.edges.end[edge]) & streets.is_junction[head]
    behind = np.abs(streets.along[position] - streets.along[streets.edges.start[edge]])
    ahead = np.where(streets.is_junction[head], streets.metres[edge] - behind, np.inf)
    just_left = streets.is_junction[tail] & (behind < _JUNCTION_REACH)

    # A sign that names no direction faces the traffic that approaches the nearest junction.
    leaving = (is_signal | is_sign) & streets.two_way[edge] & just_left & (behind < ahead)
    faces_away = np.where(facing == 0, leaving, (facing < 0) != streets.backward[edge])
    # Where divided roads cross, the signals of one junction stand on several of its nodes.
    same_signal = is_signal & just_left & np.isin(tail, head[is_signal & at_junction])
    has_priority = is_sign & (_waits(streets, _ranks(streets))[edge] == 0)
    seconds = seconds * ~np.where(at_junction, same_signal | has_priority, faces_away)
    count = len(streets.tail)
    own, last = (np.bincount(edge, seconds * part, count) for part in (~at_junction, at_junction))
    return NodeDelays(own.astype(np.float64), last.astype(np.float64))


def turn_costs(
    streets: CutWays, at_junction: Floats, driving: Driving, keeps_left: bool, limits: Limits
) -> TurnCosts | None:
    """Return the turns that take time, to a tenth of a second; None if none does."""
    start, end, rank = streets.edges.start, streets.edges.end, _ranks(streets)
    arriving = by_parts(len(start), lambda own: _bearings(streets, end[own], start[own]) + np.pi)
    leaving = by_parts(len(start), lambda own: _bearings(streets, start[own], end[own]))
    waits = _waits(streets, rank)

    def seconds_of(before: Int64s, after: Int32s) -> Floats:
        degrees = np.degrees(deflections(arriving[before], leaving[after]))
        stays_on_main_road = (waits[before] == 0) & (rank[after] >= rank[before])
        crosses = (degrees if keeps_left else -degrees) > _ACROSS
        crosses &= (streets.two_way[before] | streets.two_way[after]) & ~stays_on_main_road
        seconds = driving.turn * (np.abs(degrees) - _STRAIGHT).clip(0) / (90 - _STRAIGHT)
        seconds[(rank[before] == _ROUNDABOUT_RANK) & stays_on_main_road] = 0
        merges = rank[after] == _RANKS["motorway"]
        seconds += driving.across * crosses + driving.give_way * waits[before] * ~merges
        seconds *= streets.is_junction[streets.head[before]]

        turns_back = (streets.stretch[before] == streets.stretch[after]) & (before != after)
        seconds[turns_back] = driving.u_turn + driving.give_way * waits[before[turns_back]]
        found: Floats = (seconds + at_junction[before]).round(1)
        return found

    columns = Growing(np.int32), Growing(np.int32), Growing(np.int64)
    for before, after in _turns(streets, limits):
        tenths = np.rint(10 * seconds_of(before, after))
        paid = tenths > 0
        columns[0].add(before[paid])
        columns[1].add(after[paid])
        columns[2].add(tenths[paid])
    befores, afters, costs = (column.array() for column in columns)
    if not len(costs):
        return None
    has_tenths = any((costs[part] % 10).any() for part in in_parts(len(costs)))
    weights = Weights(costs, 1) if has_tenths else Weights(costs // 10, 0)
    return TurnCosts(befores, afters, {"time": weights})


def _turns(streets: CutWays, limits: Limits) -> Iterator[tuple[Int64s, Int32s]]:
    """Yield every pair of edges that meet head to tail, some at a time."""
    first, leaving = Groups.of(streets.tail, len(streets.is_junction))
    fan = np.diff(first).astype(np.int32)[streets.head]
    limits.check("max_edges", int(fan[fan > _CROWDED].sum()), "turns at crowded junctions")
    for own in in_parts(len(fan), _EDGES_AT_ONCE):
        after = leaving[ranges(first[streets.head[own]], fan[own])]
        yield np.arange(own.start, own.stop).repeat(fan[own]), after


def _bearings(streets: CutWays, near: Int64s, far: Int64s) -> Floats:
    """Return the direction in which each edge lies from its end at the position `near`."""
    along, points = streets.along, streets.edges.points
    onwards = np.minimum(np.searchsorted(along, along[near] + _SIGHT), far)
    back = np.maximum(np.searchsorted(along, along[near] - _SIGHT) - 1, far)
    return bearings(points[near], points[np.where(far > near, onwards, back)])


def _ranks(streets: CutWays) -> Floats:
    ranks = [
        _ROUNDABOUT_RANK
        if road.roundabout
        else _RANKS.get(road.road_class.removesuffix("_link"), 1)
        - road.road_class.endswith("_link") / 2
        for road in streets.roads
    ]
    return np.array(ranks, np.float64)[streets.kind]


def _waits(streets: CutWays, rank: Floats) -> Floats:
    """Return per edge how often it gives way at its end: 1, 0, or a half among equals."""
    nodes = len(streets.is_junction)
    top = np.zeros(nodes)
    np.maximum.at(top, streets.head, rank)
    is_top: Bools = rank == top[streets.head]
    # Two approaches of the top rank are one main road; a third makes them rivals.
    has_rivals = np.bincount(streets.head, is_top, nodes)[streets.head] > 2
    return np.where(is_top, has_rivals / 2, 1.0)

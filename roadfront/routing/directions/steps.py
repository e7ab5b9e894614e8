"""The places along a path where a driver must be told something, in the terms of OSRM's API."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, ranges
from roadfront.network.lines import FlatLines
from roadfront.network.model import Network
from roadfront.network.sphere import angle_between, bearings_of, metres_toward
from roadfront.network.streets import Street
from roadfront.routing.directions.track import Track

_SIGHT = 20.0
"""The metres from a junction over which a road's direction is taken."""
_STRAIGHT, _GENTLE, _SLIGHT, _ONWARD, _RIGHT_ANGLE, _SHARP, _BACK = 20, 35, 45, 60, 90, 140, 170
"""Degrees of a turn. Up to `_GENTLE`, a driver follows the road without being told. Up to
`_ONWARD`, a road leads on, and may be mistaken for another that does."""
_ONE_JUNCTION = 25.0
"""Metres within which two turns are one, as across a divided road."""
_SLIP_ROAD = 200.0
"""A turn onto a road without a name and shorter than this is a turn onto the street after it."""
_BESIDE = 5.0, 300.0
"""Metres from the road between which a place is said to be on one side of it, as in OSRM."""
_TURNS = {"turn", "end of road", "continue", "new name", "fork"}


@dataclass(frozen=True)
class Step:
    """A manoeuvre, and the street that follows it.

    Attributes:
        type: Such as ``depart``, ``turn``, ``new name``, ``roundabout`` or ``arrive``.
        modifier: Such as ``slight left``, or empty.
        at: The track's point where it is made.
        street: What is driven on after it.
        before: The bearing up to it.
        after: The bearing from it on.
        others: The bearings of the other roads that could be taken there.
        exit: On a roundabout, which one to take; else 0.
    """

    type: str
    modifier: str
    at: int
    street: Street
    before: int
    after: int
    others: tuple[int, ...] = ()
    exit: int = 0


class _Edge(NamedTuple):
    """An edge, with the bearings in which it is `leaving` its tail and `arriving` at its head."""

    tail: int
    head: int
    leaving: float
    arriving: float
    street: Street


class _Road(NamedTuple):
    """A road that leaves a junction, by the `angle` of the turn onto it."""

    angle: float
    street: Street


def steps_of(network: Network, track: Track) -> list[Step]:
    """Return a track's steps, from ``depart`` to ``arrive``."""
    edges, last = track.edges.tolist(), len(track.points) - 1
    first_street, last_street = (network.street(edges[at]) if edges else Street() for at in (0, -1))
    ends = bearings_of(metres_toward(track.points[[0, -2]], track.points[[1, -1]]))
    start, end = (round(each) % 360 for each in np.nan_to_num(ends).tolist())
    near, onward = _surroundings(network, track.edges)
    steps, known = [Step("depart", "", 0, first_street, 0, start)], first_street
    for at, (one, other) in enumerate(pairwise(map(near.__getitem__, edges)), 1):
        before, after = one.arriving, other.leaving
        roads = [  # a road that ends where this one does makes no difference
            _Road(angle_between(before, each.leaving), each.street)
            for each in onward[one.head]
            if each.head != other.head and not _is_back(one, each)
        ]
        came, taken = one.street, _Road(angle_between(before, after), other.street)
        for _ in range(came.closed_exits):
            _count_exit(steps)
        if _is_back(one, other):
            kind, modifier = "continue", "uturn"
        else:
            kind, modifier = _manoeuvre(came, known, taken, roads, network.keeps_left)
        if kind:
            others = tuple(round(before + road.angle) % 360 for road in roads)
            point = int(track.starts[at])
            step = Step(
                kind, modifier, point, taken.street, round(before) % 360, round(after) % 360, others
            )
            _add(steps, step, track)
        if came.kind == "roundabout" and (
            kind or any(road.street.kind != came.kind for road in roads)
        ):
            _count_exit(steps)
        if kind or taken.street.name or taken.street.ref:
            known = taken.street
    return [*steps, Step("arrive", "", last, last_street, end, 0)]


def side_of(arrival: Step, place: Floats, point: Floats) -> str:
    """Return whether a `point` is ``left`` or ``right`` of the `place` of an arrival, if either."""
    toward = metres_toward(place[None], point[None])
    angle = angle_between(arrival.before, float(bearings_of(toward)[0]))
    if not (_BESIDE[0] <= np.hypot(*toward[0]) <= _BESIDE[1] and _SLIGHT < abs(angle) < _SHARP):
        return ""
    return "right" if angle > 0 else "left"


def _surroundings(
    network: Network, edges: Int32s
) -> tuple[dict[int, _Edge], dict[int, list[_Edge]]]:
    """Return a path's edges and all that branch off it, by their numbers and by their tails."""
    near, by_tail = dict[int, _Edge](), defaultdict[int, list[_Edge]](list)
    if len(edges):
        (first, members), heads = network.leaving, network.head[edges]
        numbers = np.union1d(edges, members[ranges(first[heads], first[heads + 1] - first[heads])])
        lines = FlatLines(network, numbers)
        ends = [each[numbers].tolist() for each in (network.tail, network.head)]
        bearings = [lines.headings(share, _SIGHT).astype(np.float32).tolist() for share in (0, 1)]
        found = map(_Edge, *ends, *bearings, network.streets_of(numbers))
        near = dict(zip(numbers.tolist(), found, strict=True))
    for edge in near.values():
        by_tail[edge.tail].append(edge)
    return near, by_tail


def _is_back(one: _Edge, other: _Edge) -> bool:
    return other.head == one.tail and abs(angle_between(one.arriving, other.leaving)) > 179


def _manoeuvre(
    came: Street, known: Street, taken: _Road, others: list[_Road], keeps_left: bool
) -> tuple[str, str]:
    """Return the type and the modifier at a junction, with an empty type if nothing need be said.

    `known` is the last street that had a name, or that the driver was told to take.
    """
    angle, street = taken
    modifier, size = _modifier(angle), abs(angle)
    if (came.kind == "ferry") != (street.kind == "ferry"):
        return "notification", modifier
    if street.kind == "roundabout":
        return ("" if came.kind == street.kind else "roundabout"), modifier
    if came.kind == "roundabout":
        return "exit roundabout", modifier
    if came.kind == "ramp" and street.kind == "motorway":
        return "merge", "slight right" if keeps_left else "slight left"
    all_count = street.kind == "service" or size > _RIGHT_ANGLE
    rivals = [each for each in others if all_count or each.street.kind != "service"]
    is_same = _is_same(known, street)
    beside = [
        each for each in rivals if abs(each.angle) < _ONWARD and abs(each.angle - angle) < _ONWARD
    ]
    if beside and size < _ONWARD:
        nearest = min(beside, key=lambda each: abs(each.angle - angle))
        keep = "slight left" if angle < nearest.angle else "slight right"
        if street.kind == "ramp" and came.kind != "ramp":
            return ("off ramp" if came.kind == "motorway" else "on ramp"), keep
        if not _is_obvious(came, known, taken, nearest):
            is_fork = max(size, abs(nearest.angle)) < _GENTLE or modifier == "straight"
            return ("fork", keep) if is_fork else ("turn", modifier)
    elif street.kind == "ramp" and came.kind != "ramp" and others:
        return ("off ramp" if came.kind == "motorway" else "on ramp"), modifier
    elif size >= _GENTLE and (rivals if is_same else others):
        is_straighter = any(abs(each.angle) < max(size - _STRAIGHT, _GENTLE) for each in rivals)
        is_split = any(each.angle * angle < 0 and abs(each.angle) < _SHARP for each in rivals)
        if not is_same:
            return (
                "end of road" if is_split and not is_straighter and size > _ONWARD else "turn"
            ), modifier
        if is_straighter or (is_split and size > _ONWARD):
            return ("continue" if street.name or street.ref else "turn"), modifier
    if is_same or not (street.name or street.ref):
        return "", modifier
    return ("new name" if size < _ONWARD else "turn"), "straight" if size < _GENTLE else modifier


def _is_obvious(came: Street, known: Street, taken: _Road, rival: _Road) -> bool:
    """Return whether, of two roads that both lead on, a driver takes the first without a word."""
    if rival.street.kind == "ramp" and taken.street.kind != "ramp" and came.kind != "ramp":
        return True
    keeps_name = bool(known.name or known.ref) and _is_same(known, taken.street)
    if keeps_name and not _is_same(known, rival.street):
        return abs(taken.angle) < abs(rival.angle) + _STRAIGHT
    return abs(taken.angle) + _STRAIGHT < abs(rival.angle)


def _is_same(one: Street, other: Street) -> bool:
    if one.name and other.name:
        return one.name == other.name
    if one.ref and other.ref:
        return not set(one.ref.split(";")).isdisjoint(other.ref.split(";"))
    return one[:2] == other[:2]


def _modifier(angle: float) -> str:
    size, side = abs(angle), "right" if angle > 0 else "left"
    if size < _STRAIGHT or size > _BACK:
        return "straight" if size < _STRAIGHT else "uturn"
    return f"slight {side}" if size < _SLIGHT else side if size < _SHARP else f"sharp {side}"


def _add(steps: list[Step], step: Step, track: Track) -> None:
    """Add a step, or join it to the last if the two are one manoeuvre."""
    last = steps[-1]
    gap, is_unnamed = track.metres[step.at] - track.metres[last.at], not any(last.street[:2])
    is_joinable = {last.type, step.type} <= _TURNS and "uturn" not in (last.modifier, step.modifier)
    is_slip_road = is_unnamed and step.type == "new name" != last.type and gap < _SLIP_ROAD
    angle = angle_between(last.before, step.after)
    is_two_corners = abs(angle) > _SHARP and not any(step.street[:2])  # as in a car park
    if is_two_corners or not (is_joinable and (gap < _ONE_JUNCTION or is_slip_road)):
        steps.append(step)
    elif is_slip_road and _ONWARD < (angle if "right" in last.modifier else -angle) < _SHARP:
        steps[-1] = replace(last, type="turn", modifier=_modifier(angle), street=step.street)
    elif "new name" in (last.type, step.type):
        steps[-1] = replace(last, street=step.street) if step.type == "new name" else step
    elif angle_between(last.before, last.after) * angle_between(step.before, step.after) > 0:
        is_back = abs(angle) > _SHARP and len(steps) > 1 and _is_same(steps[-2].street, step.street)
        kind, modifier = ("continue", "uturn") if is_back else ("turn", _modifier(angle))
        steps[-1] = replace(
            last, type=kind, modifier=modifier, street=step.street, after=step.after
        )
    else:
        steps.append(step)


def _count_exit(steps: list[Step]) -> None:
    """Count a road that leaves the roundabout, which may be the one just taken."""
    has_left = steps[-1].type == "exit roundabout"
    at = len(steps) - 1 - has_left
    if steps[at].type == "roundabout":
        steps[at] = replace(steps[at], exit=steps[at].exit + 1)
        if has_left:
            steps[at] = replace(steps[at], street=steps[-1].street)
            steps[-1] = replace(steps[-1], exit=steps[at].exit)

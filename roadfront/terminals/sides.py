"""The directions in which a vehicle may pass a stop without turning round there."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from roadfront.network.lines import FlatLines
from roadfront.network.model import Network
from roadfront.network.sphere import angle_between, bearings_of, metres_toward
from roadfront.terminals.model import Stop

_ON_THE_LINE = 0.05
"""Metres from the centre line within which a point is on neither side."""
_TANGENT = 0.05
"""Metres over which a road's direction is taken. At a bend, that lies between its two parts."""


def with_sides(network: Network, stops: Sequence[Stop]) -> list[Stop]:
    """Return stops with the directions that their `side` allows, and the side that then holds."""
    found = [
        _off_the_node(network, each) if each.side and each.node is not None else each
        for each in stops
    ]
    sided = [at for at, each in enumerate(found) if each.side and each.along]
    for at, on_right in zip(sided, _on_right(network, [found[at] for at in sided]), strict=True):
        found[at] = _directed(network, found[at], on_right)
    return found


def at_end_of(network: Network, stop: Stop, edge: int, share: float) -> Stop:
    """Return a stop at a node as one at the very start (0) or end (1) of an edge's road."""
    tail, head = int(network.tail[edge]), int(network.head[edge])
    back = [other for other in network.leaving.having(head).tolist() if network.head[other] == tail]
    if len(back) > 1 and network.coordinates is not None:
        line = network.line(edge)[::-1]
        back = [other for other in back if np.array_equal(network.line(other), line)]
    along = dict.fromkeys(back[:1], 1 - share) | {edge: share}
    return stop._replace(node=None, at_end=stop.node, along=tuple(sorted(along.items())))


def _off_the_node(network: Network, stop: Stop) -> Stop:
    """Move a stop onto a road that ends at its node. One in the midst of a junction has no side."""
    assert stop.node is not None
    entering, leaving = (each.having(stop.node) for each in (network.entering, network.leaving))
    roads = Counter(network.tail[entering].tolist()) | Counter(network.head[leaving].tolist())
    is_beside = (stop.snap_distance or 0) > _ON_THE_LINE
    if not roads or (not is_beside and (roads.total() > 2 or stop.node in roads)):
        return stop._replace(side=None)
    edges = np.concatenate([entering, leaving])
    shares, chosen = np.repeat([1.0, 0.0], [len(entering), len(leaving)]), 0
    if is_beside:  # the road that runs most nearly toward the point
        outward = FlatLines(network, edges).headings(shares, _TANGENT) + 180 * shares
        toward = bearings_of(metres_toward(np.array([stop.point]), np.array([stop.given_point])))
        chosen = int(np.abs(angle_between(outward, toward)).round(3).argmin())
    return at_end_of(network, stop, int(edges[chosen]), float(shares[chosen]))


def _on_right(network: Network, stops: Sequence[Stop]) -> list[bool | None]:
    """Return whether each stop's point is to the right of its first edge; None for neither."""
    found: list[bool | None] = [None] * len(stops)
    known = [at for at, stop in enumerate(stops) if stop.given_point and stop.point]
    if known:
        edges, shares = np.array([stops[at].along[0] for at in known]).T
        headings = FlatLines(network, edges.astype(np.int64)).headings(shares, _TANGENT)
        places, points = np.array(
            [(stops[at].point, stops[at].given_point) for at in known]
        ).swapaxes(0, 1)
        east, north = metres_toward(places, points).T
        right = east * np.cos(np.radians(headings)) - north * np.sin(np.radians(headings))
        for at, metres in zip(known, right.tolist(), strict=True):
            found[at] = metres > 0 if abs(metres) > _ON_THE_LINE else None
    return found


def _directed(network: Network, stop: Stop, on_right: bool | None) -> Stop:
    """Keep the direction that a stop's side asks for, or both of them for ``either``."""
    first, share = stop.along[0]
    ahead = [
        each
        for each in stop.along
        if (network.tail[each[0]], each[1]) == (network.tail[first], share)
    ]
    back = [each for each in stop.along if each not in ahead]
    curb, far = (back, ahead) if on_right == network.keeps_left else (ahead, back)
    if stop.side == "either" or (on_right is None and back):
        return stop._replace(side="either", far=tuple(edge for edge, _ in far))
    wants_far = stop.side == ("right_side" if network.keeps_left else "left_side")
    return stop._replace(along=tuple((far if wants_far else curb) or stop.along))

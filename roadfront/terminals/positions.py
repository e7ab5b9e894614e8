"""Where some stops stand, as compiled code takes it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s, offsets
from roadfront.network.model import Network
from roadfront.terminals.model import Stop

ON_NODE = -1.0
"""The `share` of a stop that stands at a node."""
_SIDES: tuple[Literal["left"], Literal["right"]] = "left", "right"


class Positions(NamedTuple):
    """Stop ``s`` has the rows ``first[s]:first[s + 1]``: its node, or each edge that passes it.

    Attributes:
        first: Per stop.
        place: Per row, the node or the edge.
        share: Per row, how far along the edge, or `ON_NODE`.
    """

    first: Int64s
    place: Int64s
    share: Floats

    @classmethod
    def of(cls, stops: Iterable[Stop]) -> "Positions":
        """Return the positions of some stops."""
        first, rows = [0], list[tuple[int, float]]()
        for stop in stops:
            rows += stop.along if stop.node is None else [(stop.node, ON_NODE)]
            first.append(len(rows))
        places, shares = [place for place, _ in rows], [share for _, share in rows]
        return cls(np.array(first), np.array(places, np.int64), np.array(shares, np.float64))

    def on(self, network: Network) -> "Positions":
        """Return them in the numbers of a job's part of their network, without what that lacks."""
        if network.origin is None:
            return self
        place = np.full(len(self.place), -1)
        for known, own in (network.origin.nodes, np.equal), (network.origin.edges, np.not_equal):
            at, after = (known.searchsorted(self.place.astype(np.int32), side) for side in _SIDES)
            place = np.where(own(self.share, ON_NODE) & (at < after), at, place)
        return Positions(offsets(place >= 0)[self.first], place[place >= 0], self.share[place >= 0])

"""The ways to pass terminals. An ``either`` terminal on a two-way road has two, and others one.

A search takes each such *port* as a terminal of its own. In a row, each pair then has four fronts,
one for each of its `WAYS`: ``2 * source side + target side``, where a side is 0 or, if far, 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.terminals.model import Stop

SIDE_NAMES = ("curb", "far")
SIDE_FIELDS = ("source_side", "target_side")
WAYS = 4


class Ports(NamedTuple):
    """Each terminal's first port has its position, and all second ones follow those.

    Attributes:
        stops: Per port, its terminal with only the edges that pass there.
        terminal: Per port, that terminal's position.
        side: Per port, 0 or 1.
        by_side: Per terminal and side, the port, or -1.
    """

    stops: tuple[Stop, ...]
    terminal: Int64s
    side: Int64s
    by_side: Int64s

    @classmethod
    def of(cls, stops: Sequence[Stop]) -> "Ports":
        """Return the ports of some terminals."""
        own = [_sides(stop) for stop in stops]
        twice = [at for at, each in enumerate(own) if len(each) == 2]
        sides, ports = zip(*(each[0] for each in own), *(own[at][1] for at in twice), strict=True)
        terminal, by_side = np.array([*range(len(stops)), *twice]), np.full((len(stops), 2), -1)
        by_side[terminal, sides] = np.arange(len(ports))
        return cls(ports, terminal, np.array(sides), by_side)

    def at(self, positions: Sequence[int]) -> tuple[int, ...]:
        """Return the ports of some terminals, rising if those do."""
        second = self.by_side[list(positions), 1]
        return *positions, *second[second >= len(self.by_side)].tolist()


def _sides(stop: Stop) -> list[tuple[int, Stop]]:
    if stop.side != "either":
        return [(0, stop)]
    along = (tuple(each for each in stop.along if (each[0] in stop.far) == far) for far in (0, 1))
    return [
        (side, stop._replace(along=own, side=None, far=())) for side, own in enumerate(along) if own
    ]

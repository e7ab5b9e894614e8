"""A day's speeds, which repeat every 24 hours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Floats, Int32s, Int64s

MINUTES = 24 * 60
PER_KPH = 10**6
"""Speeds count millionths of a km/h, so that typed ones are exact."""
USUAL = 0
"""The curve that has no speed in any period."""

Curves = NDArray[np.uint32]


class Traffic(NamedTuple):
    """Speeds by period. An edge without one, and any turn, takes its usual time times a factor.

    Attributes:
        starts: Per period, its first minute. They rise from 0.
        factors: Per period, the congestion.
        speeds: Per period and curve, a speed or 0. No two curves are equal.
        curve: Per edge.
        delays: Per edge, the seconds of its usual time that are lost whatever its speed, as at
            signals; empty if there are none.
    """

    starts: Int64s
    factors: Floats
    speeds: Curves
    curve: Int32s
    delays: Floats

    @property
    def is_uniform(self) -> bool:
        """Whether all roads slow down alike, so that the static fronts hold at every departure."""
        return len(self.speeds[0]) == 1


def periods_at(starts: Int64s, minutes: Int64s) -> Int64s:
    """Return the period of some minutes. The last period runs on until the first starts."""
    return (np.searchsorted(starts, minutes, "right") - 1) % len(starts)

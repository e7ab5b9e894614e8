"""What a job's outputs take in Redis, and what its first rows foretell of the whole."""

import math
from collections.abc import Sized
from typing import NamedTuple

_FAIR_SAMPLE = 20
"""From fewer rows than this, the spread of their sizes is not known."""
_STANDARD_ERRORS = 3


class Sizes(NamedTuple):
    """Sums over the outputs that were measured. Workers of earlier releases measure none.

    Attributes:
        measured: How many outputs were.
        bytes: Their sizes.
        squares: The squares of their sizes in KiB.
    """

    measured: int
    bytes: int
    squares: int

    @classmethod
    def of(cls, output: Sized) -> "Sizes":
        """Measure one output."""
        return cls(1, len(output), math.ceil((len(output) / 1024) ** 2))

    def estimate(self, outputs: int) -> int | None:
        """Return the bytes of so many outputs, or None if none was measured."""
        return self.bytes * outputs // self.measured if self.measured else None

    def at_least(self, outputs: int) -> float:
        """Return the bytes that so many further outputs will all but surely take."""
        if self.measured < _FAIR_SAMPLE:
            return 0
        mean = self.bytes / self.measured
        variance = max(0, 1024**2 * self.squares / self.measured - mean**2)
        return outputs * (mean - _STANDARD_ERRORS * math.sqrt(variance / self.measured))

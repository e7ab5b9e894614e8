"""Exact weights: decimals held as whole numbers, so that 0.1 + 0.2 ties with 0.3."""

from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Int64s, by_parts, in_parts
from roadfront.errors import InputError

MAX_DECIMALS = 6
MAX_TOTAL = 2**58
"""The most that an attribute's scaled values may add up to. A search adds a few path totals
together, so this keeps every sum below `INFINITE` and far from overflow."""
INFINITE = 2**61


@dataclass(frozen=True, eq=False)
class Weights:
    """One attribute: each edge's value is ``values[edge] / 10**decimals``."""

    values: Int64s
    decimals: int

    @classmethod
    def of(cls, name: str, numbers: NDArray[Any]) -> "Weights":
        """Round finite integers or floats to six decimals, and keep no more than they need.

        Raises:
            InputError: If sums of the values could overflow.
        """
        parts = [numbers[part] for part in in_parts(len(numbers))]
        with np.errstate(over="ignore"):
            total = sum(float(np.abs(each.astype(np.float64)).sum()) for each in parts)
        if total <= MAX_TOTAL:
            if numbers.dtype.kind != "f":
                return cls(numbers.astype(np.int64), 0)
            decimals = max(_decimals_of(_millionths(each)) for each in parts)

            def values(part: slice) -> Int64s:
                fraction = _millionths(numbers[part]) // 10 ** (MAX_DECIMALS - decimals)
                found: Int64s = numbers[part].astype(np.int64) * 10**decimals + fraction
                return found

            if total * 10**decimals <= MAX_TOTAL:
                return cls(by_parts(len(numbers), values), decimals)
        raise InputError(
            f"The values of {name!r} are too large to be added exactly: their total is "
            f"{total:.3g}. Use a larger unit or fewer decimals."
        )

    def summed(self) -> "Weights":
        """Return it with `total` and `has_negative` known, so that no sharer need read it all."""
        _ = self.total, self.has_negative
        return self

    @cached_property
    def total(self) -> int:
        """The sum of the scaled values' sizes, which no path without a repeated edge exceeds."""
        return sum(int(np.abs(self.values[part]).sum()) for part in in_parts(len(self.values)))

    @cached_property
    def has_negative(self) -> bool:
        """Whether any value is below zero."""
        return bool(self.values.min(initial=0) < 0)


def _millionths(numbers: NDArray[Any]) -> Int64s:
    """Return what some floats have beyond their whole parts."""
    found: Int64s = np.rint((numbers - np.trunc(numbers)) * 10**MAX_DECIMALS).astype(np.int64)
    return found


def _decimals_of(millionths: Int64s) -> int:
    needed = range(MAX_DECIMALS + 1)
    return next(each for each in needed if not (millionths % 10 ** (MAX_DECIMALS - each)).any())


def scaled(number: float, decimals: int = MAX_DECIMALS) -> int:
    """Round a finite number to six decimals and count it in units of ``10**-decimals``, down."""
    millionths = Decimal(str(number)).scaleb(MAX_DECIMALS).to_integral_value(ROUND_HALF_EVEN)
    return int(int(millionths) // 10 ** (MAX_DECIMALS - decimals))


def unscaled(value: int, decimals: int) -> float:
    """Return a scaled value in the user's units: an int where it has no decimals."""
    return int(value) / 10**decimals if decimals else int(value)

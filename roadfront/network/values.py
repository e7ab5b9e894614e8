"""Single values as users give them: ids, numbers, and how a message quotes them."""

import math
import re
import reprlib
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from roadfront.network.ids import Id

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_QUOTER = reprlib.Repr()
_QUOTER.maxstring = 60


def as_id(value: Any) -> Id | None:
    """Return text or a 64-bit whole number as an id, and None for anything else."""
    if isinstance(value, str):
        return str(value) if value else None
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value) if -(2**63) <= int(value) < 2**63 else None
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return None


def as_number(value: Any) -> float:
    """Return a finite number, which may be written as plain text, and NaN for anything else."""
    if type(value) is float:  # the usual case, and the checks below are slow
        return value if math.isfinite(value) else math.nan
    if isinstance(value, str):
        if not _PLAIN_NUMBER.fullmatch(value.strip()):
            return math.nan
    elif isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    try:
        number = float(value)
    except (OverflowError, ValueError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def quoted(value: Any) -> str:
    """Return a value as a message shows it, cut short if it is long."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    return _QUOTER.repr(value)


def listed(values: list[Any], most: int = 20) -> str:
    """Return the first few values, quoted and joined by commas."""
    shown = ", ".join(map(quoted, values[:most]))
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def counted(count: int, noun: str) -> str:
    """Return ``1 road`` or ``1,200 roads``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

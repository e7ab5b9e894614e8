"""What stops ask of vehicles and vehicles offer: amounts of goods, and skills."""

import re
from collections.abc import Mapping
from typing import Any

from roadfront.network.values import as_id, as_number

MAX_AMOUNT = 1e11
"""The largest time or demand of a terminal, which keeps sums of millionths far from overflow."""
MAX_LOADS = 32
"""How many loads a plan tells apart by name."""
AN_AMOUNT = f"a number from 0 to {MAX_AMOUNT:.0e}"
SOME_AMOUNTS = f"{AN_AMOUNT}, nor up to {MAX_LOADS} by name such as {{'kg': 12, 'crates': 1}}"

Amount = float | tuple[tuple[str, float], ...]
"""A plain number, or several by name."""


def quantity_in(value: Any) -> float | None:
    """Return a number from 0 to `MAX_AMOUNT`, as an int if it is whole; None for anything else."""
    number = as_number(value)
    if not 0 <= number <= MAX_AMOUNT:
        return None
    return int(number) if number.is_integer() else number


def amount_in(value: Any) -> Amount | None:
    """Return a quantity, or those of a mapping by name; None for anything else."""
    if not isinstance(value, Mapping):
        return quantity_in(value)
    given = {as_id(name): each for name, each in value.items() if each is not None}
    found = [(str(name), q) for name, each in given.items() if (q := quantity_in(each)) is not None]
    return tuple(found) if len(found) == len(given) <= MAX_LOADS and None not in given else None


def shown(amount: Amount | None) -> Any:
    """Return an amount as users write it."""
    return dict(amount) if isinstance(amount, tuple) else amount


def skills_in(value: Any) -> tuple[str, ...] | None:
    """Return the words in a list, or in a text such as ``fridge, lift``; None for anything else."""
    words = re.findall(r"[^\s,;|]+", value) if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set | frozenset):
        words = [words]
    found = [as_id(word) for word in words]
    return None if None in found else tuple(sorted({str(word) for word in found}))

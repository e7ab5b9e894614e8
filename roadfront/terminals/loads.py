"""What stops ask of vehicles and vehicles offer: amounts of goods, and skills."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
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

_SIZES = {
    "mass": {
        "g gram grams": "0.001",
        "kg kgs kilo kilos kilogram kilograms": "1",
        "t tonne tonnes": "1000",
        "lb lbs pound pounds": "0.45359237",
    },
    "volume": {
        "ml": "0.001",
        "l litre litres liter liters": "1",
        "hl": "100",
        "m3 cbm": "1000",
        "ft3 cuft": "28.316846592",
    },
}
"""Tons and gallons are left out, since each has several sizes."""
_UNITS = {
    name: (quantity, Decimal(size))
    for quantity, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_NAME, _NUMBER, _END = r"([^\W\d_][^\W_]*)", r"(\d+(?:\.\d+)?)", r"(?: ?[,;|+] ?| |$)"
_NAMED = re.compile(rf"{_NAME} ?[=:] ?{_NUMBER}{_END}")
_WITH_UNIT = re.compile(rf"{_NUMBER} ?{_NAME}{_END}")
_GRADED = re.compile(r"[^\W\d_]{2,} (?:\d+|[A-Z])(?= |$)|\S+")
"""A word with a number or a capital after it, such as ``Level 2``, or else one word."""


def quantity_in(value: Any) -> float | None:
    """Return a number from 0 to `MAX_AMOUNT`, as an int if it is whole; None for anything else."""
    number = as_number(value)
    if not 0 <= number <= MAX_AMOUNT:
        return None
    return int(number) if number.is_integer() else number


def named_amounts(text: str) -> dict[str, float] | None:
    """Return the amounts in ``kg=900; crates=14`` or ``900 kg, 14 crates``; else None."""
    text = " ".join(unicodedata.normalize("NFKC", text[:2000]).casefold().split())
    if text and not _NAMED.sub("", text) and not re.search(r"\d,\d", text):
        return {name: float(each) for name, each in _NAMED.findall(text)}
    found = {name: float(each) for each, name in _WITH_UNIT.findall(text)}
    has_words = all(is_unit(name) or len(name) > 2 for name in found)
    return found if found and has_words and not _WITH_UNIT.sub("", text) else None


def amount_in(value: Any) -> Amount | None:
    """Return a quantity, or those of a mapping or a text by name; None for anything else."""
    if isinstance(value, str) and quantity_in(value) is None:
        value = named_amounts(value)
    if not isinstance(value, Mapping):
        return quantity_in(value)
    given = {as_id(name): each for name, each in value.items() if each is not None}
    found = [(str(name), q) for name, each in given.items() if (q := quantity_in(each)) is not None]
    return tuple(found) if len(found) == len(given) <= MAX_LOADS and None not in given else None


def shown(amount: Amount | None) -> Any:
    """Return an amount as users write it."""
    return dict(amount) if isinstance(amount, tuple) else amount


def quantity_of(name: str) -> str:
    """Return ``mass`` or ``volume`` for a load that is named by such a unit, and else its name."""
    return f"<{_UNITS[name.casefold()][0]}>" if is_unit(name) else name


def is_unit(name: str) -> bool:
    """Return whether a load's name is a unit that converts to others."""
    return name.casefold() in _UNITS


def converted(amount: float, unit: str, wanted: str) -> Decimal:
    """Return an amount in another unit of the same quantity."""
    exact = Decimal(str(amount))
    return (
        exact
        if unit == wanted
        else exact * _UNITS[unit.casefold()][1] / _UNITS[wanted.casefold()][1]
    )


def skills_in(value: Any) -> tuple[str, ...] | None:
    """Return the skills in a list, or in a text such as ``fridge, tail lift``; else None.

    Spaces part them only in a text that has no other mark.
    """
    words = value
    if isinstance(value, str):
        parts = [" ".join(each.split()) for each in re.split(r"[,;|\n]", value)]
        words = list(filter(None, parts)) if len(parts) > 1 else _GRADED.findall(parts[0])
    if not isinstance(words, list | tuple | set | frozenset):
        words = [words]
    found = [as_id(word) for word in words]
    return None if None in found else tuple(sorted({str(word) for word in found}))


def with_phrases(skills: Iterable[str], phrases: Collection[str], is_need: bool) -> frozenset[str]:
    """Return skills in lower case, with each of the `phrases` that was parted into its words.

    ``tail lift`` alone in a cell reads as two skills, and among others as one.
    """
    own = frozenset(map(str.casefold, skills))
    whole = [each for each in phrases if own.issuperset(each.split())] if len(own) > 1 else []
    return own.difference(*(each.split() for each in whole if is_need)).union(whole)

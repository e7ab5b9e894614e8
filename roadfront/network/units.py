"""The units of distance, time and speed, and how people spell them."""

import re
from collections.abc import Mapping
from functools import lru_cache

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144}
SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
KPH = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6}

_SPELLINGS = {
    "distance": {
        "m": "m meter meters metre metres",
        "km": "km kms kilometer kilometers kilometre kilometres",
        "mi": "mi mile miles",
        "ft": "ft foot feet",
        "yd": "yd yard yards",
    },
    "time": {
        "ms": "ms millisecond milliseconds",
        "s": "s sec secs second seconds",
        "min": "m min mins minute minutes",
        "h": "h hr hrs hour hours",
    },
    "speed": {"km/h": "kmh kph kmph", "mph": "mph", "m/s": "ms mps"},
}
_UNITS = {
    (quantity, spelling): unit
    for quantity, units in _SPELLINGS.items()
    for unit, spellings in units.items()
    for spelling in spellings.split()
}


@lru_cache(64)
def known_unit(quantity: str, spelling: str) -> str | None:
    """Return the symbol of a unit of ``distance``, ``time`` or ``speed``; None if unknown."""
    return _UNITS.get((quantity, re.sub(r"[\s/._]", "", spelling.lower())))


def metres_in(text: str) -> float | None:
    """Return the metres in a text such as ``200 km``; None for anything else."""
    match = re.fullmatch(r"(\d{1,15}(?:\.\d{1,15})?) ?([a-zA-Z]{1,12})", " ".join(text.split()))
    unit = match and known_unit("distance", match[2])
    return float(match[1]) * METRES[unit] if match and unit else None


def size_of(quantity: str, units: Mapping[str, str]) -> float | None:
    """Return the metres or seconds in a network's unit: 1 if it names none, None if unknown."""
    if not (spelling := units.get(quantity)):
        return 1
    return (METRES if quantity == "distance" else SECONDS).get(known_unit(quantity, spelling) or "")

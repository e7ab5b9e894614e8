"""Clock times and durations as people write them."""

import re
from typing import Any

from roadfront.network.units import SECONDS, known_unit

HOUR, DAY = 3600, 86400

_CLOCK = re.compile(r"(\d{1,3}) ?[:h] ?([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?(?:h|uhr))?")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?([ap])\.? ?m\.?")
_GERMAN = re.compile(r"(\d\d?)(?:\.([0-5]\d))? ?uhr")
_AMOUNT = re.compile(r"(\d{1,15}(?:\.\d+)?) ?([a-z]+)\.? ?")
_LONGEST = 60


def clock_seconds(text: Any) -> float | None:
    """Return the seconds from midnight to a clock time; None for anything else, a duration too.

    It reads ``08:30``, ``8:30:15``, ``25:00``, ``8h30``, ``8.30 Uhr`` and ``8:30 PM``. Two numbers
    joined by a colon are hours and minutes, as in a spreadsheet.
    """
    if not isinstance(text, str) or len(text := " ".join(text.lower().split())) > _LONGEST:
        return None
    if match := _CLOCK.fullmatch(text):
        seconds = float((match[3] or "0").replace(",", "."))
        return int(match[1]) * HOUR + int(match[2]) * 60 + seconds
    if match := _HALF_DAY.fullmatch(text):
        hours = int(match[1]) % 12 + (12 if match[4] == "p" else 0)
        return hours * HOUR + int(match[2] or 0) * 60 + int(match[3] or 0)
    if match := _GERMAN.fullmatch(text):
        return int(match[1]) * HOUR + int(match[2] or 0) * 60
    return None


def clock_text(seconds: float) -> str:
    """Return seconds from midnight as text that `seconds_in` reads, such as ``26:00``."""
    minutes, rest = divmod(round(seconds, 3), 60)
    hours, minutes = divmod(int(minutes), 60)
    if hours > 999:
        return duration_text(seconds, "s")
    return f"{hours:02}:{minutes:02}" + (f":{rest:06.3f}".removesuffix(".000") if rest else "")


def duration_text(amount: float, unit: str) -> str:
    """Return an amount of time as text that `seconds_in` reads, such as ``7.5 min``."""
    return f"{amount:.6f}".rstrip("0").rstrip(".") + f" {unit}"


def seconds_in(text: str) -> float | None:
    """Return the seconds in a clock time, or in ``5 min``, ``1h 30m`` or ``PT5M``; else None."""
    if (seconds := clock_seconds(text)) is not None:
        return seconds
    text = " ".join(text.lower().split())
    if len(text) > _LONGEST:
        return None
    text = text.removeprefix("pt")
    if not text or _AMOUNT.sub("", text):
        return None
    total = 0.0
    for amount, spelling in _AMOUNT.findall(text):
        unit = known_unit("time", spelling)
        if unit is None:
            return None
        total += float(amount) * SECONDS[unit]
    return total

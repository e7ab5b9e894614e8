"""The options ``congestion`` and ``weekday``."""

import re
from collections.abc import Mapping
from typing import Any

from roadfront.network.traffic import MINUTES
from roadfront.network.values import as_number, quoted
from roadfront.readers.option_values import from_json, option_error
from roadfront.readers.times.clock import clock_seconds

CITY = "06:30=1.15,07:30=1.35,09:30=1.15,15:30=1.3,16:30=1.4,18:30=1.15,20:00=1"
"""An estimate of a working day in a large city. It was not fitted to any measurements."""
WEEKDAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_FACTORS = (0.1, 100)


def minute_of(text: Any) -> int | None:
    """Return the minute of the day that a clock time names; None unless it is a whole one."""
    seconds = clock_seconds(text)
    return None if seconds is None or seconds % 60 else int(seconds // 60) % MINUTES


def congestion(given: Any) -> dict[int, float]:
    """Return the factors by their first minutes, in order."""
    if given is None:
        return {}
    text = CITY if is_city(given) else given
    if isinstance(text, str) and text.lstrip().startswith("{"):
        text = from_json("congestion", text)
    if isinstance(text, Mapping):
        pairs = list(text.items())
    else:
        pairs = [part.partition("=")[::2] for part in re.split("[,;]", str(text)) if part.strip()]
    factors: dict[int, float] = {}
    for start, value in pairs:
        minute, factor = minute_of(start), as_number(value)
        if minute is None:
            finding = "must be city, or times of day with factors such as 07:00=1.35,09:00=1"
            raise option_error("congestion", f"{finding}; it has {quoted(start)}")
        if not _FACTORS[0] <= factor <= _FACTORS[1]:
            finding = "give how many times as long driving takes, from {} to {}".format(*_FACTORS)
            raise option_error("congestion", f"has {quoted(value)} at {quoted(start)}; {finding}")
        if factors.setdefault(minute, factor) != factor:
            raise option_error("congestion", f"has two factors for {quoted(start)}")
    return dict(sorted(factors.items()))


def is_city(given: Any) -> bool:
    """Return whether the option names the built-in curve."""
    return str(given).strip().lower() == "city"


def weekday(given: Any) -> int | None:
    """Return a day of the week from Sunday, given by its name or its number. 7 is Sunday too."""
    if given is None:
        return None
    word = str(given).strip().lower()
    if word in set("01234567"):
        return int(word) % 7
    if len(word) > 1 and (days := [day for day in WEEKDAYS if day.startswith(word)]):
        return WEEKDAYS.index(days[0])
    raise option_error("weekday", f"is {quoted(given)}; name a day, such as tuesday")

"""Local clocks. Times count as such a clock shows them, so every day has 24 hours."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from roadfront.errors import input_error
from roadfront.network.values import quoted
from roadfront.readers.times.clock import DAY, HOUR, clock_text

UNIX_SECONDS = (10**9, 4 * 10**9)
"""The years 2001 to 2096."""
A_ZONE = "an IANA name such as Europe/Paris"
EPOCH = date(1970, 1, 1).toordinal() * DAY
"""When Unix time began, in the seconds since day 0 by which moments are given here."""

_FIXED = re.compile(r"UTC([+-])([01]\d):([0-5]\d)")
_WITH_SUMMER_TIME = (
    "Europe/London Europe/Berlin Europe/Helsinki America/New_York America/Chicago America/Denver "
    "America/Los_Angeles America/Halifax America/Anchorage America/Santiago Australia/Sydney "
    "Australia/Adelaide Pacific/Auckland Asia/Jerusalem Africa/Cairo"
)
"""One zone for each of the usual rules."""


def zone_of(name: Any) -> tzinfo | None:
    """Return the zone of an IANA name or of a `fixed_name`; None for anything else."""
    if not isinstance(name, str) or not re.fullmatch(r"[\w+:-]+(/[\w+-]+){0,2}", name, re.ASCII):
        return None
    if match := _FIXED.fullmatch(name):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3])))
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name)
    return None


def checked_zone(name: Any) -> str | None:
    """Return the option ``timezone``."""
    if name is not None and zone_of(name) is None:
        raise input_error(f"timezone is {quoted(name)}; give {A_ZONE}.", field="timezone")
    return str(name) if name else None


def fixed_name(offset: int) -> str:
    """Return the name of the zone that is always so many seconds east of UTC."""
    return f"UTC{'-' if offset < 0 else '+'}{clock_text(abs(offset))}"


def offset_at(zone: tzinfo, utc: float) -> int:
    """Return how many seconds a zone's clock is ahead of UTC at a moment."""
    unix = min(max(utc - EPOCH, 0), UNIX_SECONDS[1])
    return int((datetime.fromtimestamp(unix, zone).utcoffset() or timedelta()).total_seconds())


def zone_that_shows(stamps: Sequence[tuple[float, int]]) -> str | None:
    """Return a zone that has some offsets at their moments in UTC, if those are not all one."""
    if len({offset for _, offset in stamps}) != 2:
        return None
    zones = ((name, ZoneInfo(name)) for name in _WITH_SUMMER_TIME.split())
    return next((n for n, z in zones if all(offset_at(z, at) == own for at, own in stamps)), None)


def clocks_change(name: str, first_day: str, start: float, end: float) -> bool:
    """Return whether a zone's clocks are changed between two seconds from a day's midnight."""
    zone, midnight = zone_of(name), datetime.fromisoformat(first_day)
    times = (min(each, 24 * 366 * HOUR) for each in (start, end))
    return (
        len({(midnight + timedelta(seconds=t)).replace(tzinfo=zone).utcoffset() for t in times}) > 1
    )

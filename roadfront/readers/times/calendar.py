"""Windows with dates, zones or a midnight in them, as clock times from the first day's midnight."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from roadfront.network.values import as_number, quoted
from roadfront.readers.times.clock import DAY, HOUR, clock_seconds, clock_text
from roadfront.readers.times.zones import (
    UNIX_SECONDS,
    fixed_name,
    offset_at,
    zone_of,
    zone_that_shows,
)

_MONTHS = "january february march april may june july august september october november december"
_DATED = re.compile(
    r"(?:(?P<iso>\d{4}[-/.]\d\d?[-/.]\d\d?)"
    r"|(?P<numeric>\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?\.\d\d?\.\d\d(?= ))"
    r"|(?P<named>\d\d?\.?[ -][a-z]{3,9}\.?[ -](?:\d\d){1,2}|[a-z]{3,9}\.? \d\d?,? \d{4}))"
    r"(?:(?P<joint>,? |t)(?P<clock>\d[\d:., hapmur]*?) ?"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<h>[01]?\d)(?::?(?P<m>[0-5]\d))?)?)?"
)
_LONGEST = 60
_LONGEST_NIGHT = 14 * HOUR
"""A window that ends before it starts runs overnight if it is then no longer than this."""
_SMALL_HOURS, _LATE_OPENING = 6 * HOUR, 10 * HOUR
"""So does one that opens from the second of these and closes by the first, as a bar does. The
bounds of any other are more likely swapped, or lack their PM."""


class Dated(NamedTuple):
    """A date, with or without a time.

    Attributes:
        days: Its day's number if the day is written first, and if the month is; None if it is
            no date in that order. They are the same where the form leaves no doubt.
        clock: The time as it is written, or "" if there is none.
        seconds: From midnight.
        zone: Seconds east of UTC, if given.
    """

    days: tuple[int | None, int | None]
    clock: str
    seconds: float
    zone: int | None


def dated(value: Any) -> Dated | None:
    """Return the date and time in a text such as ``2025-03-03T08:00Z`` or ``3 Mar 2025 8:00``."""
    return _dated(value) if isinstance(value, str) and len(value) <= _LONGEST else None


def unix_stamp(value: Any) -> str | None:
    """Return as a dated text some seconds that can only be a Unix time."""
    seconds = as_number(value.removesuffix(" s") if isinstance(value, str) else value)
    is_unix = UNIX_SECONDS[0] <= seconds < UNIX_SECONDS[1]
    return datetime.fromtimestamp(seconds, UTC).isoformat() if is_unix else None


@lru_cache(maxsize=4096)
def _dated(text: str) -> Dated | None:
    match = _DATED.fullmatch(" ".join(text.lower().split()))
    if match is None:
        return None
    clock, zone = match["clock"] or "", 0 if match["zone"] else None
    seconds = clock_seconds(clock) if clock else 0
    if match["sign"]:
        zone = int(f"{match['sign']}1") * (int(match["h"]) * HOUR + int(match["m"] or 0) * 60)
        if match["zone"].startswith("-") and match["joint"] != "t" and clock.count(":") < 2:
            return None  # 08:00-12:00 is a window
    days = _days(match)
    return None if seconds is None or not any(days) else Dated(days, clock, seconds, zone)


def _days(match: re.Match[str]) -> tuple[int | None, int | None]:
    written = match["iso"] or match["numeric"] or match["named"]
    numbers = [int(each) for each in re.findall(r"\d+", written)]
    if match["numeric"]:
        first, second, year = numbers
        day_first = _day(year, second, first)
        return day_first, day_first if "." in written else _day(year, first, second)
    if match["named"]:
        word = re.sub("[^a-z]", "", written)
        months = (at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(word))
        numbers = [numbers[1], next(months, 0), numbers[0]]
    return _day(*numbers), _day(*numbers)


def _day(year: int, month: int, day: int) -> int | None:
    with suppress(ValueError):
        return date(year + 2000 * (year < 100), month, day).toordinal()
    return None


class Calendar:
    """The days of all the terminals' windows, which count from midnight on the first of them.

    Attributes:
        notes: What was assumed, by topic, each with its first example.
        first_day: As ``2025-03-03``, if any is known.
        timezone: The name of the clock that times count by, if any is known.
    """

    def __init__(
        self,
        windows: Sequence[Sequence[Any]],
        *,
        stamps: bool = False,
        timezone: str | None = None,
        first_day: str | None = None,
    ) -> None:
        """Look at every (earliest, latest). With `stamps`, a bare date is written with 00:00."""
        self.notes, self.timezone, self.first_day = dict[str, str](), timezone, first_day
        self._zone, self._midnight, self._reads_unix = zone_of(timezone), 0, timezone is not None
        found = [each for window in windows for each in map(self._dated, window) if each]
        deadlines = [each for _, closes in windows if (each := self._dated(closes))]
        self._stamps = stamps or not any(each.seconds for each in deadlines)
        self._order = _order(
            found, date.fromisoformat(first_day).toordinal() if first_day else None
        )
        if self._order is None or not found:
            return
        if not timezone and (zoned := [each for each in found if each.zone is not None]):
            self._choose_zone(zoned, [(dated(a), dated(b)) for a, b in windows])
        days = {int(self._moment(each) // DAY) for each in found}
        self.first_day = first_day or str(
            date.fromordinal(min(max(min(days), 1), date.max.toordinal()))
        )
        self._midnight = DAY * (
            date.fromisoformat(first_day).toordinal() if first_day else min(days)
        )
        if len(days) > 1:
            self.notes["days"] = (
                f"Times count from midnight on {self.first_day}, so 26:00 is "
                "02:00 on the next day. A window without a date is on that first day."
            )

    def _choose_zone(self, zoned: list[Dated], windows: list[tuple[Dated | None, ...]]) -> None:
        """Follow a change of the clocks, unless a night's window needs its true length."""
        stamps = sorted({(self._moment(each) - (each.zone or 0), each.zone or 0) for each in zoned})
        self.timezone = fixed_name(stamps[0][1])
        self.notes["zone"] = f"All times are given in the zone of the first, {self.timezone}."
        nights = (
            a and b and a.zone != b.zone and self._moment(b) - self._moment(a) < DAY
            for a, b in windows
        )
        if (name := zone_that_shows(stamps)) and any(nights):
            self.notes["zone"] += " The clocks change among them, so later ones are an hour out."
        elif name:
            self.timezone = name
            self.notes["zone"] = (
                f"The clocks change among these times, as they do in {name}. Each time is given "
                "as the local clock shows it. Set timezone to confirm or correct that."
            )
        self._zone = zone_of(self.timezone)

    def _dated(self, value: Any) -> Dated | None:
        return dated((self._reads_unix and unix_stamp(value)) or value)

    def objection(self, value: Any) -> str | None:
        """Return why a date cannot be placed, as the end of a sentence; None if it can."""
        if self._order is None and (found := dated(value)) and len(set(found.days)) > 1:
            return "may have its day or its month first. Write all dates as 2025-02-01"
        return None

    def is_before(self, closes: Any) -> bool:
        """Return whether a window ends before the first day."""
        last = self._dated(closes)
        return bool(last and self._moment(last) + DAY * (not last.clock) <= 0 < self._midnight)

    def window(self, opens: Any, closes: Any) -> tuple[Any, Any]:
        """Return a window without dates, and with 26:00 for 02:00 if it runs past midnight."""
        first, last = self._dated(opens), self._dated(closes)
        if self._order is None and (first or last):
            return None, None  # `objection` says why
        start = self._moment(first) if first else clock_seconds(opens)
        end = self._moment(last) if last else clock_seconds(closes)
        if start is not None and first:
            opens = self._text(first, start)
        if end is None:
            return opens, closes
        if last and self._is_whole_day(last, start if first and first.seconds else None):
            finding = f"{quoted(closes.removesuffix(' 00:00:00'))} is a date with no time"
            self.notes.setdefault("date", f"{finding}. Such a deadline is the end of that day.")
            return opens, clock_text(max(0, end + DAY))
        if last:
            return opens, self._text(last, end)
        day = start // DAY * DAY if start and first else 0  # a bare time is on its opening's day
        if (opens is None or start is not None) and _is_overnight((start or 0) - day, end):
            day += DAY
            note = f"A latest of {quoted(closes)} was taken as past midnight, on the next day."
            self.notes.setdefault("night", f"{note} So was any other like it.")
        return opens, clock_text(day + end) if day else closes

    def _moment(self, when: Dated) -> float:
        moment = (when.days[self._order or 0] or 0) * DAY + when.seconds
        if self._zone and when.zone is not None:
            moment += offset_at(self._zone, moment - when.zone) - when.zone
        return moment - self._midnight

    def _text(self, when: Dated, moment: float) -> str:
        return when.clock if when.clock and moment == when.seconds else clock_text(max(0, moment))

    def _is_whole_day(self, deadline: Dated, timed_start: float | None) -> bool:
        """Return whether a deadline is a day, rather than the midnight at which that day starts."""
        if deadline.seconds or not deadline.clock:
            return not deadline.clock
        if timed_start is not None:
            return timed_start > self._moment(deadline)
        return deadline.zone is None and (self._stamps or not self._moment(deadline))


def _order(found: list[Dated], first_day: int | None) -> int | None:
    """Return 0 if days come first and 1 if months do; None if it is in doubt and it matters."""
    apart = {}
    for order in (0, 1):
        days = [each.days[order] or 0 for each in found]
        if all(days):
            apart[order] = tuple(day - (first_day or days[0]) for day in days)
    if first_day and found and apart:  # the reading that lies nearer
        return min(apart, key=lambda order: max(map(abs, apart[order])))
    return min(apart) if len(set(apart.values())) == 1 else None


def _is_overnight(opens: float, closes: float) -> bool:
    if not closes:
        return opens < DAY
    is_long_evening = closes <= _SMALL_HOURS and opens >= _LATE_OPENING
    return closes < opens < DAY and (closes + DAY - opens <= _LONGEST_NIGHT or is_long_evening)

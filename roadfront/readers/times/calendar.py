"""Windows with dates, zones or a midnight in them, as clock times from the first day's midnight."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from roadfront.network.values import quoted
from roadfront.readers.times.clock import DAY, HOUR, clock_seconds, clock_text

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
    """

    def __init__(self, windows: Sequence[Sequence[Any]], *, stamps: bool = False) -> None:
        """Look at every (earliest, latest). With `stamps`, a bare date is written with 00:00."""
        found = [each for window in windows for each in map(dated, window) if each]
        deadlines = [each for _, closes in windows if (each := dated(closes))]
        self._stamps = stamps or not any(each.seconds for each in deadlines)
        self._order = _order(found)
        self.notes: dict[str, str] = {}
        self._zone, self._midnight = 0, 0
        if self._order is None or not found:
            return
        if zoned := [each for each in found if each.zone is not None]:
            self._zone = min(zoned, key=self._moment).zone or 0
            sign, offset = "-" if self._zone < 0 else "+", clock_text(abs(self._zone))
            self.notes["zone"] = f"All times are given in the zone of the first, UTC{sign}{offset}."
        days = {int(self._moment(each) // DAY) for each in found}
        self._midnight = min(days) * DAY
        if len(days) > 1:
            self.notes["days"] = (
                f"Times count from midnight on {date.fromordinal(max(min(days), 1))}, so 26:00 is "
                "02:00 on the next day. A window without a date is on that first day."
            )

    def objection(self, value: Any) -> str | None:
        """Return why a date cannot be placed, as the end of a sentence; None if it can."""
        if self._order is None and (found := dated(value)) and len(set(found.days)) > 1:
            return "may have its day or its month first. Write all dates as 2025-02-01"
        return None

    def window(self, opens: Any, closes: Any) -> tuple[Any, Any]:
        """Return a window without dates, and with 26:00 for 02:00 if it runs past midnight."""
        first, last = dated(opens), dated(closes)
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
            return opens, clock_text(end + DAY)
        if last:
            return opens, self._text(last, end)
        day = start // DAY * DAY if start and first else 0  # a bare time is on its opening's day
        if (opens is None or start is not None) and _is_overnight((start or 0) - day, end):
            day += DAY
            note = f"A latest of {quoted(closes)} was taken as past midnight, on the next day."
            self.notes.setdefault("night", f"{note} So was any other like it.")
        return opens, clock_text(day + end) if day else closes

    def _moment(self, when: Dated) -> float:
        shift = 0 if when.zone is None else self._zone - when.zone
        return (when.days[self._order or 0] or 0) * DAY - self._midnight + when.seconds + shift

    def _text(self, when: Dated, moment: float) -> str:
        return when.clock if when.clock and moment == when.seconds else clock_text(moment)

    def _is_whole_day(self, deadline: Dated, timed_start: float | None) -> bool:
        """Return whether a deadline is a day, rather than the midnight at which that day starts."""
        if deadline.seconds or not deadline.clock:
            return not deadline.clock
        if timed_start is not None:
            return timed_start > self._moment(deadline)
        return deadline.zone is None and (self._stamps or not self._moment(deadline))


def _order(found: list[Dated]) -> int | None:
    """Return 0 if days come first and 1 if months do; None if it is in doubt and it matters."""
    apart = {}
    for order in (0, 1):
        days = [each.days[order] or 0 for each in found]
        if all(days):
            apart[order] = tuple(day - days[0] for day in days)
    return min(apart) if len(set(apart.values())) == 1 else None


def _is_overnight(opens: float, closes: float) -> bool:
    if not closes:
        return opens < DAY
    is_long_evening = closes <= _SMALL_HOURS and opens >= _LATE_OPENING
    return closes < opens < DAY and (closes + DAY - opens <= _LONGEST_NIGHT or is_long_evening)

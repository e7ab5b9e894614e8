"""Check what a terminal asks of a visit: its windows, its service time, and its goods."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from roadfront.network.units import SECONDS
from roadfront.network.values import as_number, quoted
from roadfront.readers.times.calendar import Calendar
from roadfront.readers.times.clock import seconds_in
from roadfront.readers.times.windows import MAX_WINDOWS, merged, pairs_in
from roadfront.readers.times.zones import A_ZONE, zone_of
from roadfront.terminals.loads import (
    AN_AMOUNT,
    MAX_AMOUNT,
    SOME_AMOUNTS,
    amount_in,
    is_unit,
    quantity_in,
    skills_in,
)
from roadfront.terminals.model import SIDES

_BOUNDS = ("earliest", "latest")


def _priority_in(value: Any) -> float | None:
    number = as_number(value)
    if not abs(number) <= MAX_AMOUNT:
        return None
    return int(number) if number.is_integer() else number


def _details_in(value: Any) -> tuple[tuple[str, str], ...] | None:
    if not isinstance(value, Mapping):
        return None
    given = {name: each for name, each in value.items() if each is not None}
    if not all(isinstance(each, str | int | float) for each in given.values()):
        return None
    return tuple((str(name), str(each)) for name, each in given.items())


def _date_in(value: Any) -> str | None:
    with suppress(TypeError, ValueError):
        return str(date.fromisoformat(value)) if re.fullmatch(r"[12][\d-]{9}", value) else None
    return None


def _zone_in(value: Any) -> str | None:
    return str(value) if zone_of(value) else None


def _unit_in(value: Any) -> str | None:
    return value if isinstance(value, str) and is_unit(value) else None


def _side_in(value: Any) -> str | None:
    return value if isinstance(value, str) and value in SIDES else None


_OTHER_FIELDS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "demand": (amount_in, SOME_AMOUNTS),
    "pickup": (amount_in, SOME_AMOUNTS),
    "skills": (skills_in, "a list of words"),
    "priority": (_priority_in, f"a number within {MAX_AMOUNT:.0e} of 0"),
    "details": (_details_in, "text by name, such as {'address': '1 Mill Lane'}"),
    "load_unit": (_unit_in, "a unit of mass or volume, such as kg"),
    "worth": (quantity_in, AN_AMOUNT),
    "date": (_date_in, "a date such as 2025-03-03"),
    "timezone": (_zone_in, A_ZONE),
    "side": (_side_in, f"one of {list(SIDES)}"),
}
"""How each is read, which gives None for a bad value, and what a good one is."""


def calendar_of(things: Iterable[Mapping[str, Any]], timezone: str | None = None) -> Calendar:
    """Return the calendar of all the windows, by the first `timezone` and `date` among them."""
    windows, day = [], None
    for fields in things:
        windows += pairs_in(fields.get("windows")) or [list(map(fields.get, _BOUNDS))]
        timezone = timezone or (fields.get("timezone") and _zone_in(fields["timezone"]))
        day = day or (fields.get("date") and _date_in(fields["date"]))
    return Calendar(windows, timezone=timezone or None, first_day=day or None)


class Visit:
    """One terminal's fields being checked. `fault` takes a field, and what is wrong with it."""

    def __init__(
        self,
        given: Mapping[str, Any],
        unit: str | None,
        calendar: Calendar,
        fault: Callable[[str, str], None],
    ) -> None:
        self._given, self._unit, self._calendar, self._fault = given, unit, calendar, fault

    def fields(self) -> dict[str, Any]:
        """Return the fields of a `Stop`, with times in the network's unit."""
        earliest, latest = self._window(_BOUNDS, *map(self._given.get, _BOUNDS))
        service = self._time("service_time", self._given.get("service_time"))
        if service is not None and service < 0:
            self._bad("service_time", self._given["service_time"], "is negative")
        found = {"earliest": earliest, "latest": latest, "service_time": service}
        if (setup := self._time("setup_time", self._given.get("setup_time"))) is not None:
            found["setup_time"] = setup
            if setup < 0 or setup > (service or 0):
                self._bad(
                    "setup_time", self._given["setup_time"], "is not part of its service_time"
                )
        others = self._others()
        for name, common in {
            "timezone": self._calendar.timezone,
            "date": self._calendar.first_day,
        }.items():
            if others.pop(name, common) != common:
                self._bad(name, self._given[name], f"is not the {common} that the others have")
        return found | self._windows() | others

    def _windows(self) -> dict[str, Any]:
        pairs = pairs_in(self._given.get("windows", ()))
        if pairs is None:
            wanted = f"a list of at most {MAX_WINDOWS} pairs, such as [[0, 60], [120, 180]]"
            self._bad("windows", self._given["windows"], f"is not {wanted}")
        if not pairs:
            return {}
        if self._given.keys() & set(_BOUNDS):
            self._fault("windows", "has both windows and earliest or latest. Give one of them")
        bounds = [self._window(("windows", "windows"), *pair) for pair in pairs]
        windows = merged((opens or 0, closes) for opens, closes in bounds)
        return {"windows": windows, "earliest": windows[0][0], "latest": windows[-1][1]}

    def _window(
        self, fields: tuple[str, str], opens: Any, closes: Any
    ) -> tuple[float | None, float | None]:
        for field, value in zip(fields, (opens, closes), strict=True):
            if objection := self._calendar.objection(value):
                self._bad(field, value, objection)
        if self._calendar.is_before(closes):
            self._bad(fields[1], closes, f"is before the first day, {self._calendar.first_day}")
        start, end = self._calendar.window(opens, closes)
        earliest, latest = self._time(fields[0], start), self._time(fields[1], end)
        if latest is not None and (earliest or 0) > latest:
            remedy = (
                ". Write a time after midnight as 25:30, and one after noon as 17:00 or 5 pm"
                if isinstance(closes, str)
                else ""
            )
            finding = f"has earliest {quoted(opens or 0)} after latest {quoted(closes)}{remedy}"
            self._fault(fields[1], finding)
        return earliest, latest

    def _others(self) -> dict[str, Any]:
        found = {}
        for name, (read, wanted) in _OTHER_FIELDS.items():
            if name in self._given and (value := read(self._given[name])) is not None:
                found[name] = value
            elif name in self._given:
                self._bad(name, self._given[name], f"is not {wanted}")
        return found

    def _time(self, field: str, value: Any) -> float | None:
        """Return a time in the network's unit; None if it is not given, and NaN if it is bad."""
        if value is None:
            return None
        number = as_number(value)
        if math.isnan(number):
            seconds = seconds_in(value) if isinstance(value, str) else None
            if seconds is None:
                self._bad(field, value, "is not a finite number, nor a time such as 08:30 or 5 min")
            elif self._unit not in SECONDS:
                self._bad(
                    field,
                    value,
                    "needs the unit of the network's time. Give a plain number, or read the "
                    "network with units set, such as time:s or time:min",
                )
            else:
                number = round(seconds / SECONDS[self._unit], 6)
        if abs(number) > MAX_AMOUNT:
            self._bad(field, value, f"is past {MAX_AMOUNT:.0e}. Leave it out to set no bound")
            return math.nan
        return int(number) if number.is_integer() else number

    def _bad(self, field: str, value: Any, finding: str) -> None:
        self._fault(field, f"has {field} {quoted(value)}, which {finding}")

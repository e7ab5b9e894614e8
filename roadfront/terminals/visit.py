"""Check what a terminal asks of a visit: its windows, its service time, and its goods."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from roadfront.network.units import SECONDS
from roadfront.network.values import as_number, quoted
from roadfront.readers.times.calendar import Calendar
from roadfront.readers.times.clock import seconds_in
from roadfront.readers.times.windows import MAX_WINDOWS, merged, pairs_in
from roadfront.terminals.loads import MAX_AMOUNT, SOME_AMOUNTS, amount_in, skills_in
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


def _side_in(value: Any) -> str | None:
    return value if isinstance(value, str) and value in SIDES else None


_OTHER_FIELDS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "demand": (amount_in, SOME_AMOUNTS),
    "pickup": (amount_in, SOME_AMOUNTS),
    "skills": (skills_in, "a list of words"),
    "priority": (_priority_in, f"a number within {MAX_AMOUNT:.0e} of 0"),
    "details": (_details_in, "text by name, such as {'address': '1 Mill Lane'}"),
    "side": (_side_in, f"one of {list(SIDES)}"),
}
"""How each is read, which gives None for a bad value, and what a good one is."""


def calendar_of(terminals: Iterable[Mapping[str, Any]]) -> Calendar:
    """Return the calendar of all the terminals' windows."""
    windows = []
    for fields in terminals:
        windows += pairs_in(fields.get("windows")) or [list(map(fields.get, _BOUNDS))]
    return Calendar(windows)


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
        return found | self._windows() | self._others()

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

"""A table's windows and service times, as numbers or as text that says what it counts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from operator import itemgetter
from typing import Any

import numpy as np

from roadfront.network.values import as_number, quoted
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Match
from roadfront.readers.tables.header import plain as plain_name
from roadfront.readers.tables.table import Table
from roadfront.readers.times.calendar import Calendar, dated, unix_stamp
from roadfront.readers.times.clock import HOUR, clock_seconds, clock_text, duration_text, seconds_in
from roadfront.readers.times.columns import TimeColumns, is_arcgis
from roadfront.readers.times.plain_numbers import MEANINGS, SERIAL_DATES, likely_format, seconds_as
from roadfront.readers.times.windows import pairs_in, varies_by_day

_NO_TIME = "is not a time such as 08:30 or 5 min, nor a finite number"
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d))?")
_MORNING = 6 * HOUR
"""By the 12-hour clock, a window that opens before this does so in the afternoon."""
_SHORT_STOP, _LONG_STOP, _WORKING_DAY = 120, 3 * HOUR, 8 * HOUR
_OPENING_HOURS = re.compile("open|clos|hours")
_UNIX_MILLISECONDS = (10**12, 4 * 10**12)
"""The years 2001 to 2096 as ArcGIS writes dates in JSON. No plain time may be as large."""
_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)


@dataclass
class _Time:
    """One time on its way from a cell to a terminal, with the text that it was written as."""

    row: int
    column: Match | None
    value: Any = None
    text: str = ""
    is_from_text: bool = False

    @property
    def is_plain(self) -> bool:
        return isinstance(self.value, int | float)


_Window = tuple[_Time, _Time]


def read_times(
    table: Table, columns: TimeColumns, by_point: bool, reading: Reading, keeps_dates: bool = False
) -> tuple[dict[str, list[Any]], Calendar]:
    """Return `earliest` and `latest`, `windows` for the rows that have several, and `service_time`.

    `by_point` says that the terminals are on a map, where windows are likely to be times of day.
    The table's calendar comes too. One that `keeps_dates` is placed on the terminals' later.
    """
    reader = _Reader(table, reading)
    windows = reader.windows(columns)
    reader.read_afternoons(windows)
    times = [time for window in windows for time in window if time.column]
    names = " ".join({time.column.name.lower() for time in times if time.column})
    reader.read_numbers(windows, by_point or bool(_OPENING_HOURS.search(names)))
    has_clock = any(isinstance(time.value, str) for time in times)
    if has_clock and reading.time_format is None:
        reader.object_to_numbers(times)
    calendar = reader.place_on_calendar([] if keeps_dates else windows)

    by_row: list[list[list[Any]]] = [[] for _ in range(table.size)]
    for opens, closes in windows:
        by_row[opens.row].append([opens.value, closes.value])
    values: dict[str, list[Any]] = {
        "earliest": [own[0][0] if len(own) == 1 else None for own in by_row],
        "latest": [own[0][1] if len(own) == 1 else None for own in by_row],
        "windows": [own if len(own) > 1 else None for own in by_row],
    }
    if columns.service:
        values["service_time"] = reader.service_times(columns.service, has_clock, bool(windows))
    return values, calendar


class _Reader:
    """The steps of `read_times`, which share a table and its faults."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self._table, self._reading = table, reading

    def windows(self, columns: TimeColumns) -> list[_Window]:
        """Return every window that has a bound, as it is written."""
        found = [
            (opens, closes)
            for pair in columns.bounds
            for opens, closes in zip(*map(self._column, pair), strict=True)
            if opens.value is not None or closes.value is not None
        ]
        bounded = {opens.row for opens, _ in found}
        for column in columns.whole:
            for window in self._whole_windows(column):
                if window[0].row not in bounded or column.name[-1].isdigit():
                    found.append(window)
                elif column.name == "windows":
                    self._fault(window[0], "stands beside an earliest or a latest. Keep one form")
                else:
                    finding = f"{quoted(column.name)} was ignored in the rows that have"
                    self._reading.warn(f"{finding} an earliest or a latest.")
        return found

    def read_afternoons(self, windows: list[_Window]) -> None:
        """Read ``9-5`` and ``11:30-2`` as ending after noon, and beside those ``1-4`` too."""
        written = [
            (window, [int(each[1]) % 12 * HOUR + int(each[2] or 0) * 60 for each in parts if each])
            for window in windows
            if all(parts := [_HALF_DAY.fullmatch(time.text) for time in window])
            and all(time.is_from_text or not time.is_plain for time in window)
        ]

        def crosses_noon(window: _Window, hours: list[int]) -> bool:
            opens, closes = (each or 12 * HOUR for each in hours)
            is_padded = window[1].text.startswith("0")
            return not is_padded and (closes < opens >= _MORNING or opens < HOUR <= closes)

        if self._reading.time_format == "plain" or not any(crosses_noon(*each) for each in written):
            return
        moved = []
        for window, (opens, closes) in written:
            start = opens + 12 * HOUR * (opens < _MORNING)
            end = start + ((closes - start) % (12 * HOUR) or 12 * HOUR)
            if not window[1].text.startswith("0"):
                window[0].value, window[1].value = clock_text(start), clock_text(end)
                if end >= 13 * HOUR:
                    moved.append((crosses_noon(window, [opens, closes]), window))
        if not moved:  # as 11:00-12:30 is the same by either clock
            return
        example = max(moved, key=itemgetter(0))[1]
        self._reading.warn(
            f"Windows such as {example[0].text}-{example[1].text} were read by the 12-hour clock, "
            f"as {example[0].value} to {example[1].value}. Write a night as 21:00-05:00."
        )

    def read_numbers(self, windows: list[_Window], is_day: bool) -> None:
        """Give plain numbers their `time_format` or their column's unit, or say what they seem."""
        times = [time for window in windows for time in window if time.is_plain]
        time_format = self._reading.time_format
        for time in times:
            if _UNIX_MILLISECONDS[0] <= time.value < _UNIX_MILLISECONDS[1]:
                time.value = datetime.fromtimestamp(time.value / 1000, UTC).isoformat()
            elif self._reading.timezone and (stamp := unix_stamp(time.value)):
                time.value = stamp
            elif time_format in MEANINGS:
                self._convert(time, time_format)
            elif time.column and time.column.unit:
                time.value = duration_text(time.value, time.column.unit)
        if time_format is None and any(time.is_plain for time in times):
            self._doubt_numbers(windows, is_day)

    def object_to_numbers(self, times: list[_Time]) -> None:
        """Point out the plain numbers among clock times."""
        for time in times:
            if time.is_plain and time.value and self._table.lines is not None:
                remedy = "Write it as one, such as 08:30, or set time_format"
                self._fault(time, f"is a plain number among clock times. {remedy}")
            elif time.is_plain and time.value and time.column:
                self._warn_of_unit(time.column)

    def place_on_calendar(self, windows: list[_Window]) -> Calendar:
        """Turn dates, and windows past midnight, into clock times from the first midnight."""
        pairs = [(opens.value, closes.value) for opens, closes in windows]
        calendar = Calendar(
            pairs, stamps=self._table.file.sheets is not None, timezone=self._reading.timezone
        )
        for opens, closes in windows:
            for time in (opens, closes):
                if objection := calendar.objection(time.value):
                    self._fault(time, objection)
            opens.value, closes.value = calendar.window(opens.value, closes.value)
        for note in calendar.notes.values():
            self._reading.warn(note)
        return calendar

    def service_times(self, column: Match, has_clock: bool, has_windows: bool) -> list[Any]:
        """Return the service times."""
        unit = column.unit
        if not unit and (has_clock or not has_windows) and is_arcgis(self._table, column):
            unit = "min"
            self._reading.warn(
                f"{quoted(column.name)} was read in minutes, as ArcGIS has it by default. For "
                "another unit, end its name in one, such as (s)."
            )
        times = self._column(column)
        self._read_clocked_stops(column, times)
        plain = [time.value for time in times if time.is_plain]
        is_short = not has_windows and max(plain, default=0) <= _SHORT_STOP
        is_doubtful = has_clock or (is_short and self._table.noun != "terminal")
        for time in times:
            if dated(time.value):
                self._fault(time, _NO_TIME)
            elif time.is_plain and unit:
                time.value = duration_text(time.value, unit)
            elif time.is_plain and time.value and is_doubtful:
                self._warn_of_unit(column)
        return [time.value for time in times]

    def _read_clocked_stops(self, column: Match, times: list[_Time]) -> None:
        """Read service times such as ``10:00`` as minutes where hours would fill the day."""
        short = [time for time in times if re.fullmatch(r"\d\d?:\d\d", time.text)]
        longest = max(times, key=lambda time: clock_seconds(time.value) or 0)
        seconds, name = clock_seconds(longest.value) or 0, plain_name(column.name)
        if "hhmm" in name:
            return
        in_minutes = name.endswith("mmss") or (longest in short and seconds >= _WORKING_DAY)
        for time in short if in_minutes else ():
            time.value = clock_text((clock_seconds(time.value) or 0) / 60)
        if seconds >= _LONG_STOP and not name.endswith("mmss"):
            read = "minutes and seconds" if in_minutes else "hours and minutes"
            self._reading.warn(
                f"Times such as {longest.text} in {quoted(column.name)} were read as {read}. If "
                f"that is wrong, write them as 10 min or 2 h, or name the column 'service time "
                f"({'hh:mm' if in_minutes else 'mm:ss'})'."
            )

    def _column(self, match: Match | None) -> list[_Time]:
        """Return a column that has one time in each cell."""
        times = [_Time(row, match) for row in range(self._table.size)]
        if match is None:
            return times
        column = self._table.columns[match.name]
        for time, cell, number in zip(times, column.cells, column.numbers.tolist(), strict=True):
            time.value, time.text = _value(cell, number), str(cell)
            if time.value is None and not column.blank[time.row]:
                finding = column.why_no_number(time.row)
                self._fault(time, finding.replace("is not a finite number", _NO_TIME))
        return times

    def _whole_windows(self, match: Match) -> Iterator[_Window]:
        for row, cell in enumerate(self._table.columns[match.name].cells):
            pairs = [] if cell is None else pairs_in(cell)
            if varies_by_day(cell):
                self._reading.warn(
                    f"{quoted(match.name)} has hours that differ from day to day. Those that most "
                    "working days have were taken. For another day, write its hours alone."
                )
            is_text = isinstance(cell, str) and not cell.startswith(("[", "("))
            given = [bound for pair in pairs or () for bound in pair]
            times = [_Time(row, match, _value(b, as_number(b)), str(b), is_text) for b in given]
            if pairs is None or [time.value for time in times].count(None) > given.count(None):
                remedy = "To ignore the column, set columns to windows: (with no name)"
                self._fault(_Time(row, match), f"is not a window such as 08:00-12:00. {remedy}")
            else:
                yield from zip(times[::2], times[1::2], strict=True)

    def _doubt_numbers(self, windows: list[_Window], is_day: bool) -> None:
        """Refuse plain numbers that are clearly times of day, and warn of those that may be.

        A text such as ``8-12`` is no plain number, so it is read as what it looks like.
        """
        opens, closes = ([t for t in side if t.is_plain] for side in zip(*windows, strict=True))
        times = opens + closes
        evident = _evident_format(times)
        likely = evident or likely_format([t.value for t in opens], [t.value for t in closes])
        if likely is None or not (evident or is_day):
            return
        if likely == "hours" and any(re.search(r"[.,][0-5]0$", time.text) for time in times):
            likely = "hh.mm" if all(_is_two_decimals(time) for time in times) else likely
        example = max(times, key=lambda time: (len(time.text), time.value))
        finding = f"windows with numbers such as {example.text}, which look like {MEANINGS[likely]}"
        other = "or to plain if they count in the network's unit of time (seconds for OSM)"
        if all(time.is_from_text for time in times) and likely in ("hours", "hh.mm", "hhmm"):
            self._reading.warn(f"There are {finding}, and were read so. Set time_format if not.")
            for time in times:
                self._convert(time, likely)
        elif evident:
            raise self._table.file.error(f"has {finding}. Set time_format to {likely}, {other}.")
        elif likely not in ("minutes", "hhmm") or (
            likely == "hhmm" and any(t.value for t in opens)
        ):
            self._reading.warn(
                f"There are {finding}, but count in the network's unit of time (seconds for OSM). "
                f"Set time_format to {likely} to read them as times of day, or to plain."
            )

    def _convert(self, time: _Time, time_format: str) -> None:
        seconds = seconds_as(time_format, time.value)
        if seconds is None:
            self._fault(time, f"is no time in the time_format {time_format}")
        elif time_format == "days" and SERIAL_DATES[0] <= time.value < SERIAL_DATES[1]:
            time.value = f"{_SERIAL_ZERO + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
        else:
            time.value = clock_text(seconds)

    def _warn_of_unit(self, column: Match) -> None:
        self._reading.warn(
            f"{quoted(column.name)} has plain numbers, which count in the network's unit of "
            "time (seconds for OSM). For minutes, write 5 min, or end its name in (min)."
        )

    def _fault(self, time: _Time, finding: str) -> None:
        assert time.column is not None
        self._table.fault(self._reading, np.array([time.row]), time.column.name, finding)


def _value(cell: Any, number: float) -> Any:
    """Return a cell's number, or its text if that is a time or a date; else None."""
    if not math.isnan(number):
        return int(number) if number == int(number) and abs(number) < 2**53 else number
    is_time = isinstance(cell, str) and (seconds_in(cell) is not None or dated(cell))
    return cell if is_time else None


def _evident_format(times: list[_Time]) -> str | None:
    """Return the format that the very writing shows: ``0800``, or ``0.354166667`` for 08:30."""
    if any(re.fullmatch(r"0[1-9]\d\d", time.text) for time in times) and all(
        time.value <= 2400 and seconds_as("hhmm", time.value) is not None for time in times
    ):
        return "hhmm"
    in_days = all(
        (0 <= time.value < 2 or SERIAL_DATES[0] <= time.value < SERIAL_DATES[1])
        and abs(time.value * 1440 - round(time.value * 1440)) < 0.01  # in whole minutes
        for time in times
    )
    return "days" if in_days and any(round(t.value, 5) != t.value for t in times) else None


def _is_two_decimals(time: _Time) -> bool:
    return bool(re.fullmatch(r"\d+([.,][0-5]\d)?", time.text))

"""Which columns hold a terminal's windows and its service time."""

import re
from typing import NamedTuple

from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, Match
from roadfront.readers.tables.table import Table
from roadfront.readers.times.calendar import dated
from roadfront.readers.times.windows import pairs_in

NUMBERED = re.compile(r"(earliest|latest|windows)\d")
"""What `columns` calls the columns of further windows."""

_STEMS = (
    "timewindow window tw time deliverywindow deliverytime delivery timeslot slot open opening "
    "openinghours hours servicewindow zeitfenster"
)


def _joined(words: str) -> str:
    """Return names such as ``Time Window From``."""
    return " ".join(stem + word for stem in _STEMS.split() for word in words.split())


_BOUNDS = {
    "earliest": "earliest earliesttime earliestarrival readytime ready twstart twearly "
    "windowstart timewindowstart open opens opening openingtime "
    + _joined("from start begin open earliest von"),
    "latest": "latest latesttime latestarrival duetime duedate due twend twlate "
    "windowend timewindowend close closes closing closingtime deadline "
    + _joined("to until till end close latest bis"),
}
_WINDOWS = (
    "windows timewindows timewindow window tw deliverywindow deliverywindows servicewindow "
    "timeslot deliveryslot openinghours hours deliverytime zeitfenster"
)
_SERVICE = " ".join(
    name + form
    for form in ("", "mmss", "hhmm", "hhmmss")
    for name in ("servicetime", "service", "serviceduration", "stoptime", "dwelltime")
)
_ARCGIS = {"timewindowstart1", "timewindowend1", "curbapproach", "maxviolationtime1"}
_DIGITS = "123456789"


class TimeColumns(NamedTuple):
    """A table's columns of times.

    Attributes:
        bounds: For each window that has columns of its own, its earliest and its latest.
        whole: The columns that have whole windows in a cell.
        service: The service time.
    """

    bounds: list[tuple[Match | None, Match | None]]
    whole: list[Match]
    service: Match | None


def find_time_columns(table: Table, header: Header, reading: Reading) -> TimeColumns:
    """Find the columns by their usual names, to which a further window adds its number."""

    def find(role: str, usual: str) -> Match | None:
        taken = set(header.used)
        match = header.measure(role, usual, "time")
        return match if match and (match.name not in taken or role in reading.columns) else None

    bounds, whole = [], []
    shown = "".join([*table.columns, *reading.columns])
    for number in ["", *(digit for digit in _DIGITS if digit in shown)]:
        opens, closes = (
            find(role + number, _numbered(usual, number)) for role, usual in _BOUNDS.items()
        )
        if opens and not closes and _has_windows(table, opens.name):
            whole.append(opens)
        elif opens or closes:
            bounds.append((opens, closes))
        role = f"windows{number}"
        match = Header(table.columns, reading.columns).measure(
            role, _numbered(_WINDOWS, number), "time"
        )
        if match and match.name not in header.used:
            is_named = role in reading.columns or match.name == role
            if is_named or _has_windows(table, match.name):
                header.used.add(match.name)
                whole.append(match)
    return TimeColumns(bounds, whole, find("service_time", _SERVICE))


def is_arcgis(table: Table, service: Match) -> bool:
    """Return whether the columns are those of ArcGIS's orders, whose service time is in minutes."""
    names = {name.lower() for name in table.columns}
    return service.name.lower() == "servicetime" and bool(names & _ARCGIS)


def _numbered(usual: str, number: str) -> str:
    """Return the names of a window's column: ``tw_start2`` and ``tw2_start``."""
    digit = number or "1"
    names = [name + digit for name in usual.split()]
    names += [
        re.sub("(start|end|early|late|from|to)$", rf"{digit}\1", name) for name in usual.split()
    ]
    numbered = " ".join(name for name in names if digit in name)
    return numbered if number else f"{usual} {numbered}"


def _has_windows(table: Table, name: str) -> bool:
    return any(not dated(cell) and pairs_in(cell) for cell in table.columns[name].cells)

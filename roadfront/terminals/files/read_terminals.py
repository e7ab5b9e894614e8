"""Read terminals from a table, a GIS layer or a JSON file."""

import difflib
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Any

import numpy as np

from roadfront.arrays import Bools
from roadfront.errors import input_error
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.values import as_number, counted, listed, quoted
from roadfront.readers.archives import Upload, unpack
from roadfront.readers.reading import Reading, option_error
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.tables.table import Table
from roadfront.readers.times.calendar import dated
from roadfront.readers.times.columns import NUMBERED, TimeColumns, find_time_columns
from roadfront.readers.times.read_times import read_times
from roadfront.readers.times.zones import checked_zone
from roadfront.terminals.files.goods import read_details, read_goods
from roadfront.terminals.files.places import ROLES, read_ids, read_places
from roadfront.terminals.files.sides import read_sides
from roadfront.terminals.files.sources import terminal_table
from roadfront.terminals.files.things import Things
from roadfront.terminals.model import Terminal

_FIELDS = [*(each.name for each in fields(Terminal)), *ROLES]
_ONLY_IN_JSON = ("load_unit", "setup_time", "worth")
_ID = "id terminal terminalid customerid stopid locationid customerno custno"
USUAL_NAMES = "name customer stop customername stopname label"
_ABOUT_TIME = re.compile(r"window|^tw|time$|^(start|end|from|to|until|duration|hours)$")
_CLOCKED = re.compile(r"\d:\d\d|\d ?[ap]m\b|^[012]?\d ?(-|to) ?[012]?\d ?(h|uhr)?$", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?total|sum|gesamt", re.IGNORECASE)


@dataclass(frozen=True)
class TerminalFile:
    """The terminals in a file.

    Attributes:
        terminals: In the file's order, not yet checked against a network.
        warnings: The ignored columns, whose text is kept as `details`, and what was assumed.
        lines: Each terminal's line or spreadsheet row. Empty for JSON and GIS layers, whose
            terminals are known by their position.
        vehicles: Those of a problem for VROOM, as `plan_routes` takes them. Otherwise empty.
        shipments: Likewise.
        profile: The one that all of those vehicles ask for, if that is ``truck``.
    """

    terminals: list[Terminal]
    warnings: list[str]
    lines: list[int]
    vehicles: list[dict[str, Any]] = field(default_factory=list)
    shipments: list[dict[str, Any]] = field(default_factory=list)
    profile: str | None = None


def read_terminals(
    source: str | os.PathLike[str] | Upload,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    skip_unplaced: bool = False,
    timezone: str | None = None,
) -> TerminalFile:
    """Read terminals from CSV, xlsx, JSON, GeoJSON, KML, GPX or a GIS layer, told from the content.

    Args:
        source: The file, which may be compressed.
        columns: The column for each field of `Terminal`: ``{"latest": "closes at"}``. An empty
            name says that no column holds the field.
        encoding: The code page of text without a byte-order mark, such as ``cp1251``.
        decimal: The decimal mark, ``point`` or ``comma``, where the file does not show it.
        time_format: What plain numbers in windows mean: ``hours``, ``hh.mm``, ``hhmm``, ``days``,
            ``minutes`` or ``seconds``. By default, and with ``plain``, they count in the network's
            unit of time.
        crs: The coordinate system of a file that names none, such as ``EPSG:32632``.
        layer: The layer of points, where a GeoPackage or an archive has several.
        limits: The bounds on unpacked size, JSON nesting and terminals.
        skip_unplaced: Whether a row whose place is missing or unreadable gives a terminal without
            one, which `compute_multigraph` can skip, rather than an error.
        timezone: The IANA name of the local clock, such as ``Europe/Paris``. Times with a zone,
            and Unix times, are converted to it.

    Raises:
        InputError: Naming the cause and listing the bad values with their lines.
        LimitError: If the file is past one of the limits.
    """
    options = {"encoding": encoding, "decimal": decimal, "crs": crs, "layer": layer}
    reading = Reading(
        limits, columns=columns, time_format=time_format, timezone=timezone, **options
    )
    unknown = [
        role for role in reading.columns if not (role in _FIELDS or NUMBERED.fullmatch(role))
    ]
    if unknown:
        raise option_error("columns", f"names {listed(unknown)}, but a terminal has {_FIELDS}")
    table, problem = terminal_table(unpack([source], limits), reading)
    if not table.size:
        raise table.file.error("has no terminals.")
    limits.check("max_terminals", table.size, "terminals")

    header = Header(table.columns, reading.columns)
    header.check_mapping()
    kept = _stops_among(table, header, reading)
    values = read_places(table, header, kept, reading, skip_unplaced)
    time_columns = find_time_columns(table, header, reading)
    if name := header.find("timezone", "timezone"):
        values["timezone"] = table.columns[name].cells
        reading.timezone = reading.timezone or checked_zone(
            next(filter(None, values["timezone"]), None)
        )
    times, calendar = read_times(table, time_columns, "node" not in values, reading)
    things = Things(table, header, reading)
    values |= times | read_goods(things) | read_sides(table, header, reading)
    for role, each in {"date": calendar.first_day, "timezone": calendar.timezone}.items():
        values |= {role: [each] * table.size} if each else {}
    for role in _ONLY_IN_JSON if table.noun == "terminal" else ():
        if role in table.columns and role not in values and header.find(role, role):
            values[role] = table.columns[role].cells
    if name := header.find("id", _ID) or _names_as_ids(table, header, reading):
        values["id"] = read_ids(table, name, reading)
    reading.faults.refuse()
    _refuse_totals(table, values)
    others = things.unused()
    _account_for_the_rest(things, [name for name in others if name != "details"], time_columns)
    values["details"] = read_details(table, others, reading)
    rows = compress(zip(*values.values(), strict=True), kept)
    terminals = [Terminal(**dict(zip(values, row, strict=True))) for row in rows]
    lines = [] if table.lines is None else table.lines[kept].tolist()
    return TerminalFile(terminals, reading.warnings, lines, *(problem[1:] if problem else ()))


def _stops_among(table: Table, header: Header, reading: Reading) -> Bools:
    """Return which rows are terminals: in GTFS, not the entrances and inner parts of stations."""
    kind = header.named("stop_lat") and header.find("", "locationtype")
    if not kind:
        return np.ones(table.size, bool)
    kept = ~np.isin(table.columns[kind].numbers, (2, 3, 4))
    if left_out := int((~kept).sum()):
        reading.warn(f"Left out, as entrances or parts of stations: {counted(left_out, 'row')}.")
    return kept


def _names_as_ids(table: Table, header: Header, reading: Reading) -> str | None:
    """Return the column of names of a spreadsheet or a GIS layer, if it can stand in for ids."""
    name = Header(table.columns, reading.columns).find("id", USUAL_NAMES)
    if name is None or table.noun == "terminal":  # JSON and GeoJSON go by position
        return None
    ids, unfit = table.columns[name].ids()
    if unfit.any() or len(set(ids.tolist())) < table.size:
        return None
    header.used.add(name)
    reading.warn(f"There is no id column, so {quoted(name)} gives the terminals' ids.")
    return name


def _refuse_totals(table: Table, values: dict[str, list[Any]]) -> None:
    """Refuse a last row that adds up the others, lest its sum pass for a place."""
    last = table.size - 1
    cells = (str(column.cell(last)) for column in table.columns.values())
    if table.lines is not None and any(map(_TOTAL.match, cells)):
        places = [values[role] for role in values.keys() & {"node", "lon"}]
        for *others, final in (map(as_number, each) for each in places):
            if all(each[-1] is None for each in places) or math.isclose(
                sum(others), final, rel_tol=1e-3
            ):
                raise input_error(**table.locate(last, "is a row of totals. Remove it"))


def _account_for_the_rest(things: Things, ignored: list[str], found: TimeColumns) -> None:
    """Name the ignored columns, and refuse one that is a misspelling of an absent time field."""
    table, reading = things.table, things.reading
    has = {
        "earliest": found.whole or any(opens for opens, _ in found.bounds),
        "latest": found.whole or any(closes for _, closes in found.bounds),
        "service_time": found.service,
    }
    absent = {plain(role): role for role in has if not (has[role] or role in reading.columns)}
    for name in ignored:
        close = difflib.get_close_matches(plain(name), absent, 1, 0.8)
        if close and table.columns[name].filled:
            role = absent[close[0]]
            raise table.file.error(
                f"has the column {quoted(name)}, which looks like {role}. Rename it, or set "
                f"columns to {role}:{name} to use it, or to {role}: (with no name) to ignore it."
            )
    things.warn_of(ignored)
    for name in ignored[:100]:
        _warn_of_times(table, name, [*absent.values()], bool(found.bounds or found.whole), reading)


def _warn_of_times(
    table: Table, name: str, absent: list[str], has_windows: bool, reading: Reading
) -> None:
    """Point out an ignored column that may hold times, or the days of the windows."""
    cells, name = table.columns[name].cells, table.titles.get(name, name)
    has_clock = any(isinstance(cell, str) and _CLOCKED.search(cell) for cell in cells[:200])
    if has_windows and len({each.days for each in map(dated, cells) if each}) > 1:
        reading.warn(
            f"{quoted(name)} has several dates, but was ignored. If they are the days of the "
            "windows, write each window with its date, as in 2025-03-03 08:00."
        )
    elif (absent and (has_clock or _ABOUT_TIME.search(plain(name)))) or (has_clock and has_windows):
        roles = [*absent, *(("earliest2", "latest2") if has_windows else ("windows",))]
        reading.warn(
            f"{quoted(name)} seems to hold times, but was ignored. If it is one of "
            f"{listed(roles)}, rename it or set columns."
        )

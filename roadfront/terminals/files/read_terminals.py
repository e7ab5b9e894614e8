"""Read terminals from a table, a GIS layer or a JSON file."""

import difflib
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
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
from roadfront.terminals.files.places import ROLES, read_ids, read_places
from roadfront.terminals.files.sources import terminal_table
from roadfront.terminals.model import Terminal

_FIELDS = [*(field.name for field in fields(Terminal)), *ROLES]
_ID = "id terminal terminalid customerid stopid locationid customerno custno"
_NAME = "name customer stop customername stopname label"
_DEMAND = "demand demands demandkg demandt demandunits deliveryquantities deliveryquantity1"
_ABOUT_TIME = re.compile(r"window|^tw|time$|^(start|end|from|to|until|duration|hours)$")
_TOTAL = re.compile(r"(grand )?total|sum|gesamt", re.IGNORECASE)


@dataclass(frozen=True)
class TerminalFile:
    """The terminals in a file.

    Attributes:
        terminals: In the file's order, not yet checked against a network.
        warnings: The ignored columns, and what was assumed.
        lines: Each terminal's line or spreadsheet row. Empty for JSON and GIS layers, whose
            terminals are known by their position.
    """

    terminals: list[Terminal]
    warnings: list[str]
    lines: list[int]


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
) -> TerminalFile:
    """Read terminals from CSV, xlsx, JSON, GeoJSON or a GIS layer, told from the content.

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

    Raises:
        InputError: Naming the cause and listing the bad values with their lines.
        LimitError: If the file is past one of the limits.
    """
    options = {"encoding": encoding, "decimal": decimal, "crs": crs, "layer": layer}
    reading = Reading(limits, columns=columns, time_format=time_format, **options)
    unknown = [
        role for role in reading.columns if not (role in _FIELDS or NUMBERED.fullmatch(role))
    ]
    if unknown:
        raise option_error("columns", f"names {listed(unknown)}, but a terminal has {_FIELDS}")
    table = terminal_table(unpack([source], limits), reading)
    if not table.size:
        raise table.file.error("has no terminals.")
    limits.check("max_terminals", table.size, "terminals")

    header = Header(table.columns, reading.columns)
    header.check_mapping()
    kept = _stops_among(table, header, reading)
    values = read_places(table, header, kept, reading)
    time_columns = find_time_columns(table, header, reading)
    values |= read_times(table, time_columns, "node" not in values, reading)
    values |= _demands(table, header, reading)
    if name := header.find("id", _ID) or _names_as_ids(table, header, reading):
        values["id"] = read_ids(table, name, reading)
    reading.faults.refuse()
    _refuse_totals(table, values)
    _account_for_the_rest(table, header, time_columns, reading)
    rows = compress(zip(*values.values(), strict=True), kept)
    terminals = [Terminal(**dict(zip(values, row, strict=True))) for row in rows]
    lines = [] if table.lines is None else table.lines[kept].tolist()
    return TerminalFile(terminals, reading.warnings, lines)


def _stops_among(table: Table, header: Header, reading: Reading) -> Bools:
    """Return which rows are terminals: in GTFS, not the entrances and inner parts of stations."""
    kind = header.named("stop_lat") and header.find("", "locationtype")
    if not kind:
        return np.ones(table.size, bool)
    kept = ~np.isin(table.columns[kind].numbers, (2, 3, 4))
    if left_out := int((~kept).sum()):
        reading.warn(f"Left out, as entrances or parts of stations: {counted(left_out, 'row')}.")
    return kept


def _demands(table: Table, header: Header, reading: Reading) -> dict[str, list[Any]]:
    """Return `demand`. Unless it is asked for, a column of words or of signed loads is not one."""
    name = Header(table.columns, reading.columns).find("demand", _DEMAND)
    if name is None:
        return {}
    column = table.columns[name]
    numbers = column.numbers.astype(np.float64)
    is_other = np.isnan(numbers).all() or (numbers < 0).any()
    if is_other and not column.blank.all() and "demand" not in reading.columns:
        reading.warn(f"{quoted(name)} was not read, since a demand is a number from 0 up.")
        return {}
    header.used.add(name)
    table.fault(reading, np.flatnonzero(np.isnan(numbers) & ~column.blank), name)
    table.fault(reading, np.flatnonzero(numbers < 0), name, "is negative")
    amounts = [int(each) if each.is_integer() else each for each in numbers.tolist()]
    return {"demand": [None if math.isnan(each) else each for each in amounts]}


def _names_as_ids(table: Table, header: Header, reading: Reading) -> str | None:
    """Return the column of names of a spreadsheet or a GIS layer, if it can stand in for ids."""
    name = Header(table.columns, reading.columns).find("id", _NAME)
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
        for field in values.keys() & {"node", "lon"}:
            *others, final = map(as_number, values[field])
            if math.isclose(sum(others), final, rel_tol=1e-3):
                raise input_error(**table.locate(last, "is a row of totals. Remove it"))


def _account_for_the_rest(
    table: Table, header: Header, found: TimeColumns, reading: Reading
) -> None:
    """Name the ignored columns, and refuse one that is a misspelling of an absent time field."""
    ignored = [name for name in table.columns if name not in header.used]
    has = {
        "earliest": found.whole or any(opens for opens, _ in found.bounds),
        "latest": found.whole or any(closes for _, closes in found.bounds),
        "service_time": found.service,
    }
    absent = {plain(field): field for field in has if not (has[field] or field in reading.columns)}
    for name in ignored:
        close = difflib.get_close_matches(plain(name), absent, 1, 0.8)
        if close and table.columns[name].filled:
            field = absent[close[0]]
            raise table.file.error(
                f"has the column {quoted(name)}, which looks like {field}. Rename it, or set "
                f"columns to {field}:{name} to use it, or to {field}: (with no name) to ignore it."
            )
    if ignored:
        as_typed = [table.titles.get(name, name) for name in ignored]
        reading.warn(f"Ignored columns: {listed(as_typed, 100)}.")
    for name in ignored[:100]:
        _warn_of_times(table, name, [*absent.values()], bool(found.bounds or found.whole), reading)


def _warn_of_times(
    table: Table, name: str, absent: list[str], has_windows: bool, reading: Reading
) -> None:
    """Point out an ignored column that may hold times, or the days of the windows."""
    cells = table.columns[name].cells
    has_clock = any(isinstance(cell, str) and re.search(r"\d:\d\d", cell) for cell in cells[:20])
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

"""Read a plan's `vehicles`, `shipments` and `routes` from tables or from JSON."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from roadfront.errors import InputError, input_error
from roadfront.limits import DEFAULT_LIMITS
from roadfront.network.values import as_number, listed, quoted
from roadfront.readers.archives import unpack
from roadfront.readers.detection import format_of, read_table
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.tables.table import Column, Table
from roadfront.readers.tables.totals import TOTAL
from roadfront.readers.text import read_json
from roadfront.routing.plans.vehicles import GRAPH_FIELDS, VEHICLE_FIELDS
from roadfront.terminals.files.goods import amount_in_cell, columns_by_load

_OTHER_NAMES = {
    "name": "vehicle vehiclename id vehicleid",
    "depot": "startdepot",
    "end": "enddepot",
    "earliest": "shiftstart starttime",
    "latest": "shiftend endtime",
    "skills": "skill",
    "breaks": "break",
}
_ESCAPE = re.compile(r"^'(?=[-+=@])")
"""What CSV puts before text that a spreadsheet would take for a formula."""
_FIELDS = (*(name for name in VEHICLE_FIELDS if name != "multigraph"), *GRAPH_FIELDS)
_SIZES = re.compile(r"(height|width|length|weight)\W*[:=]", re.IGNORECASE)
_TEXTS = ("name", "breaks", "depot", "end", "skills", "profile", "vehicle", "closed")
_LIMITS = {"max_duration": "time", "max_driving": "time", "max_distance": "distance"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)


Json = dict[str, Any]
_Path = str | os.PathLike[str]


class Records(NamedTuple):
    """The `records` in a file, not yet checked; `warnings`; and in a table each record's line."""

    records: list[Json]
    warnings: list[str]
    lines: list[int]


def read_fleet(source: _Path, **options: Any) -> Records:
    """Read a row for each kind of vehicle. The `options` are ``encoding`` and ``decimal``."""
    wanted = f"a vehicle's fields, which are {list(_FIELDS)}."
    return _read(source, "vehicles", _fits, wanted, _vehicle_fields, options)


def read_shipments(source: _Path, **options: Any) -> Records:
    """Read a row for each shipment."""

    def fields(table: Table, _: Reading) -> dict[str, list[Any]]:
        header = Header(table.columns, {})
        return _texts(table, "pickup", "delivery") | _loads(table, header, "amount")

    wanted = "pickup and delivery."
    return _read(source, "shipments", _having("pickup", "delivery"), wanted, fields, options)


def read_routes(source: _Path, vehicles: Sequence[Json], **options: Any) -> Records:
    """Read a plan's JSON, or its sheet: a row for each visit, with `route` and `stop`, in order."""

    def fields(table: Table, _: Reading) -> dict[str, list[Any]]:
        return _texts(table, "route", "stop", "vehicle")

    found = _read(source, "routes", _having("route", "stop"), "route and stop.", fields, options)
    if not found.lines:
        return found
    routes: dict[str, Json] = {}
    for row, line in zip(found.records, found.lines, strict=True):
        if "route" in row and "stop" in row:
            if row["route"] not in routes:
                routes[row["route"]] = {"vehicle": _kind(row, line, vehicles), "stops": []}
            routes[row["route"]]["stops"].append(_ESCAPE.sub("", row["stop"]))
    return Records(list(routes.values()), found.warnings, [])


def _kind(row: Json, line: int, vehicles: Sequence[Json]) -> int:
    """Return the kind that a row names: as the sheet does, or by its position in `vehicles`."""
    given = _ESCAPE.sub("", row.get("vehicle", ""))
    names = [str(each.get("name", "")) for each in vehicles]
    for name in given, given.rpartition(" ")[0]:
        if name and name in names:
            return names.index(name)
    if len(vehicles) == 1 or not given:
        return 0
    if given.isdecimal():
        return int(given)
    raise InputError(f"Line {line} of the routes has {quoted(given)}, which is no vehicle's name.")


def _read(
    source: _Path,
    field: str,
    fits: Callable[[list[str]], bool],
    wanted: str,
    fields: Callable[[Table, Reading], dict[str, list[Any]]],
    options: Json,
) -> Records:
    reading = Reading(DEFAULT_LIMITS, **options)
    file, *others = unpack([source], DEFAULT_LIMITS)
    if others:
        raise InputError(f"The {field} come in one file, but this holds {len(others) + 1}.")
    if format_of(file) == "json":
        data = read_json(file, reading)
        records = data.get(field, [data]) if isinstance(data, dict) else data
        if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
            raise file.error(f"must have a list of {field}, each an object with named fields.")
        return Records(records, reading.warnings, [])
    if format_of(file) != "table":
        raise file.error(f"is not a list of {field}. Save it as CSV, xlsx or JSON.")
    table = read_table(file, reading, fits, wanted)
    if table.lines is None or not table.size:
        raise file.error(f"has no {field}.")
    columns = fields(table, reading)
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    records = [{name: value for name, value in row if value is not None} for row in rows]
    return Records(records, reading.warnings, table.lines.tolist())


def _having(*titles: str) -> Callable[[list[str]], bool]:
    return lambda names: all(map(Header(names, {}).named, titles))


def _texts(table: Table, *titles: str) -> dict[str, list[Any]]:
    found = {title: Header(table.columns, {}).named(title) for title in titles}
    return {title: table.columns[name].cells for title, name in found.items() if name}


def _loads(table: Table, header: Header, field: str) -> dict[str, list[Any]]:
    """Return a field of goods, from its own column or from one for each load."""
    if name := header.find(field, field):
        return {field: _values(table.columns[name])}
    loads = columns_by_load(table.columns, field)
    header.used.update(loads.values())
    rows = zip(*(_values(table.columns[name]) for name in loads.values()), strict=True)
    return {field: [dict(zip(loads, row, strict=True)) for row in rows]} if loads else {}


def _usual(field: str) -> str:
    return f"{plain(field)} {_OTHER_NAMES.get(field, '')}"


def _fits(names: list[str]) -> bool:
    header = Header(names, {})
    found = any(header.find(field, _usual(field)) for field in _FIELDS)
    return found or bool(columns_by_load(names, "capacity"))


def _vehicle_fields(table: Table, reading: Reading) -> dict[str, list[Any]]:
    sizes, found = Header(table.columns, {}).named("vehicle"), {}
    if sizes and any(_SIZES.search(str(cell)) for cell in table.columns[sizes].cells):
        found["vehicle"] = table.columns[sizes].cells  # or else that column holds their names
    names = [name for name in table.columns if not (found and name == sizes)]
    header = Header(names, {})
    for field in (field for field in _FIELDS if field != "vehicle"):
        if field in _LIMITS and (match := header.measure(field, plain(field), _LIMITS[field])):
            found[field] = [
                _with_unit(each, match.unit) for each in _values(table.columns[match.name])
            ]
        elif name := header.find(field, _usual(field)):
            column = table.columns[name]
            found[field] = column.cells if field in _TEXTS else _values(column)
    if table.size > 1 and TOTAL.fullmatch(str(found.get("name", [""])[-1])):
        raise input_error(**table.locate(table.size - 1, "is a row of totals. Remove it"))
    if "open" in found:
        found["open"] = [_FLAGS.get(str(each).casefold(), each) for each in found["open"]]
    found |= _loads(table, header, "capacity")
    if ignored := [table.titles.get(name, name) for name in names if name not in header.used]:
        fields = ", ".join(_FIELDS)
        reading.warn(f"Ignored columns of the fleet: {listed(ignored)}. A vehicle has {fields}.")
    return found


def _values(column: Column) -> list[Any]:
    return list(map(amount_in_cell, column.cells, column.numbers.tolist()))


def _with_unit(value: Any, unit: str | None) -> Any:
    return f"{value} {unit}" if unit and as_number(value) >= 0 else value

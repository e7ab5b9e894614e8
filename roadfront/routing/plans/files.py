"""Read a plan's `vehicles`, `shipments` and `routes` from tables or from JSON."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from roadfront.errors import InputError
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.units import METRES
from roadfront.network.values import listed, quoted
from roadfront.readers.archives import Upload, unpack
from roadfront.readers.detection import format_of, read_table
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import POINTS, Header, plain, words_of
from roadfront.readers.text import read_json
from roadfront.readers.times.columns import TimeColumns, find_time_columns
from roadfront.readers.times.read_times import read_times
from roadfront.routing.plans.vehicles import GRAPH_FIELDS, VEHICLE_FIELDS
from roadfront.terminals.files.things import SHEETS, Things, columns_by_load
from roadfront.terminals.loads import AN_AMOUNT, quantity_in

Json = dict[str, Any]
Fields = dict[str, list[Any]]
Source = str | os.PathLike[str] | Upload

_FIELDS = (*(name for name in VEHICLE_FIELDS if name != "multigraph"), *GRAPH_FIELDS)
_OTHER_NAMES = {
    "name": "vehicle vehiclename id vehicleid",
    "depot": "startdepot",
    "end": "enddepot",
    "count": "number quantity vehicles",
    "breaks": "break",
    "earliest": "shiftstart shiftfrom starttime",
    "latest": "shiftend shiftto endtime",
    "cost_per_hour": "costperh costhour costh hourlycost hourlyrate",
    "cost_per_km": "costkm",
    "toll_per_km": "tollkm",
    "fixed_cost": "costperday costperuse",
}
_TEXTS = ("name", "depot", "end", "profile", "closed", "breaks", "timezone")
_COUNTS = ("count", "reloads", "max_stops")
_PRICES = ("fixed_cost", "cost_per_km", "toll_per_km", "cost_per_hour", "cost_per_driving_hour")
_LIMITS = {"max_duration": "time", "max_driving": "time", "max_distance": "distance"}
_CURRENCIES = (
    "eur euro euros usd gbp chf cad aud nzd sek nok dkk pln czk huf ron brl mxn inr jpy cny zar"
)
_MONEY = re.compile(r"[$€£¥]|\b(" + _CURRENCIES.replace(" ", "|") + r")\b", re.IGNORECASE)
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_SIZES = re.compile(r"(height|width|length|weight)\W*[:=]", re.IGNORECASE)
_ENDS = {
    "pickup": "pickup pickupid from origin",
    "delivery": "delivery deliveryid to destination dropoff",
}
_ESCAPE = re.compile(r"^'(?=[-+=@])")
"""What CSV puts before text that a spreadsheet would take for a formula."""


class Records(NamedTuple):
    """The `records` in a file, not yet checked; `warnings`; and in a table each record's line."""

    records: list[Json]
    warnings: list[str]
    lines: list[int]


def read_fleet(source: Source, limits: Limits = DEFAULT_LIMITS, **options: Any) -> Records:
    """Read a row for each kind of vehicle, with the `options` of terminals that bear on that."""
    wanted = f"a vehicle's fields, which are {list(_FIELDS)}."
    return _read(source, "vehicles", _has_vehicles, wanted, _vehicles, Reading(limits, **options))


def read_shipments(source: Source, limits: Limits = DEFAULT_LIMITS, **options: Any) -> Records:
    """Read a row for each shipment."""
    reading = Reading(limits, **options)
    return _read(source, "shipments", _having(_ENDS), "pickup and delivery.", _shipments, reading)


def read_routes(source: Source, vehicles: Sequence[Json], **options: Any) -> Records:
    """Read a plan's JSON, or its sheet: a row for each visit, with `route` and `stop`, in order."""

    def fields(things: Things) -> Fields:
        return _texts(things, {name: name for name in ("route", "stop", "vehicle")})

    fits, reading = _having({"route": "route", "stop": "stop"}), Reading(DEFAULT_LIMITS, **options)
    found = _read(source, "routes", fits, "route and stop.", fields, reading)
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
    source: Source,
    field: str,
    fits: Callable[[list[str]], bool],
    wanted: str,
    fields: Callable[[Things], Fields],
    reading: Reading,
) -> Records:
    file, *others = unpack([source], reading.limits)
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
    table = read_table(file, reading, fits, wanted, SHEETS[field])
    if table.lines is None or not table.size:
        raise file.error(f"has no {field}.")
    reading.limits.check("max_terminals", table.size // 2, field)
    columns = fields(Things(table, Header(table.columns, {}), reading))
    reading.faults.refuse()
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    records = [{name: value for name, value in row if value is not None} for row in rows]
    return Records(records, reading.warnings, table.lines.tolist())


def _having(usual: dict[str, str]) -> Callable[[list[str]], bool]:
    return lambda names: all(Header(names, {}).find(*each) for each in usual.items())


def _texts(things: Things, usual: dict[str, str]) -> Fields:
    found = {field: things.header.find(field, titles) for field, titles in usual.items()}
    return {field: things.table.columns[name].cells for field, name in found.items() if name}


def _loads(things: Things, field: str, *stems: str) -> Fields:
    """Return a field of goods, from a plain column or from one for each load."""
    for stem in field, *stems:
        name = things.header.named(stem)
        if columns := {"": name} if name else columns_by_load(things.unused(), stem):
            return {field: things.loads(columns)}
    return {}


def _usual(field: str) -> str:
    return f"{plain(field)} {_OTHER_NAMES.get(field, '')}"


def _has_vehicles(names: list[str]) -> bool:
    """A sheet of stops has ids, windows and skills too, but also their places or goods."""
    header = Header([_MONEY.sub("", name) for name in names], {})
    quantities = _LIMITS | dict.fromkeys(("earliest", "latest", "shift"), "time")
    fields = {n for n in _FIELDS if n not in quantities and header.find(n, _usual(n))}
    fields |= {n for n, quantity in quantities.items() if header.measure(n, _usual(n), quantity)}
    fields |= {"capacity"} if columns_by_load(names, "capacity") else set()
    has_stops = header.find("", "node demand pickup") or header.pair("lon:lat", POINTS)
    fields -= {"depot"} if len(fields) == 1 < len(names) else set()  # as in a row of stops
    return bool(fields - {"name", "earliest", "latest", "skills", "count"} if has_stops else fields)


def _vehicles(things: Things) -> Fields:
    table, header, found = things.table, things.header, Fields()
    sizes = header.named("vehicle")
    if sizes and any(_SIZES.search(str(cell)) for cell in table.columns[sizes].cells):
        found = _texts(things, {"vehicle": "vehicle"})  # or else that column holds their names
    names = _usual("name").replace(" vehicle ", " " if found else " vehicle ")
    things.refuse_totals(header.find("name", names))
    found |= _texts(
        things, {field: names if field == "name" else _usual(field) for field in _TEXTS}
    )
    for field in _COUNTS:
        if name := header.find(field, _usual(field)):
            found[field] = things.column(name, _whole, "a whole number from 0 up")
    if name := header.find("open", "open"):
        found["open"] = things.column(
            name, lambda each: _FLAGS.get(str(each).casefold()), "yes or no"
        )
    found |= _limits(things) | _prices(things) | things.skills() | _loads(things, "capacity")
    opens, closes = (header.measure(n, _usual(n), "time") for n in ("earliest", "latest"))
    shift = header.measure("shift", "shift workinghours hours", "time")
    times = TimeColumns(
        [(opens, closes)] if opens or closes else [], [shift] if shift else [], None
    )
    found |= read_times(table, times, True, things.reading, keeps_dates=True)[0]
    if several := [row for row, each in enumerate(found.pop("windows")) if each]:
        finding = "has several shifts. Give each a row of its own"
        table.fault(things.reading, np.array(several), shift.name if shift else "", finding)
    things.warn_of(things.unused(), " of the fleet")
    return found


def _whole(value: Any) -> int | None:
    return value if isinstance(value, int) and value >= 0 else None


def _limits(things: Things) -> Fields:
    found = {}
    for field, quantity in _LIMITS.items():
        if match := things.header.measure(field, plain(field), quantity):
            column = things.table.columns[match.name]
            found[field] = [
                cell if not number >= 0 else f"{number:.15g} {match.unit}" if match.unit else number
                for cell, number in zip(column.cells, column.numbers.tolist(), strict=True)
            ]
            if not match.unit and (column.numbers > 0).any():
                unit, other = ("seconds", "h") if quantity == "time" else ("metres", "km")
                things.reading.warn(
                    f"{quoted(match.name)} has plain numbers, which count in the network's unit "
                    f"({unit} for OSM). For another, end its name in that, such as ({other})."
                )
    return found


def _prices(things: Things) -> Fields:
    """Return the prices, whose titles and cells may name a currency, and titles any distance."""
    titles = {_MONEY.sub("", name): name for name in things.unused()}
    header, found, currencies = Header(titles, {}), {}, set[str]()
    for field in _PRICES:
        title, share = header.find(field, _usual(field)), 1.0
        if not title and field.endswith("_km"):
            stem = field.removesuffix("_per_km")
            match = header.measure(field, f"{stem}per {stem}", "distance")
            title, share = (
                (match.name, 1000 / METRES[match.unit]) if match and match.unit else (None, 1)
            )
        if title:
            name = titles[title]
            currencies.update(each.casefold()[:3] for each in _MONEY.findall(name) if each)
            prices = things.column(name, _price, AN_AMOUNT)
            found[field] = [each and each * share if share != 1 else each for each in prices]
    if len(currencies) > 1:
        raise things.table.file.error(
            f"has prices in {listed(sorted(currencies))}. Use one currency."
        )
    return found


def _price(value: Any) -> float | None:
    if isinstance(value, dict) and len(value) == 1 and _MONEY.fullmatch(str(next(iter(value)))):
        [value] = value.values()
    elif isinstance(value, str) and _MONEY.search(value):
        value = re.sub(r",(?=\d\d?$)", ".", _MONEY.sub("", value).strip())
    return quantity_in(value)


def _shipments(things: Things) -> Fields:
    """A window without ``pickup`` or ``delivery`` in its title runs from the one to the other."""
    table, reading, found = things.table, things.reading, _texts(things, _ENDS)
    for end, titles in _ENDS.items():
        name = str(things.header.find(end, titles))
        things.refuse_totals(name)
        table.fault(reading, np.flatnonzero(table.columns[name].blank), name)
    found |= _loads(things, "amount", "quantity", "demand", "load", "weight")
    found |= things.skills() | things.priorities()
    empty = [row for row, each in enumerate(found.get("amount", ())) if each is None]
    if empty and table.lines is not None:
        reading.warn(
            f"These lines have no amount: {listed(table.lines[empty].tolist(), 20)}. "
            "Such a shipment takes no room, unless its stops state its goods."
        )
    own = {end: _windows(things, end) for end in _ENDS}
    both = _windows(things, "")
    for at, end in enumerate(_ENDS):
        shared = [
            each and [[w[0], None] if not at else [None, w[1]] for w in each] for each in both
        ]
        spans = zip(own[end], shared, strict=True)
        found[f"{end}_window"] = [_joined(*each) for each in spans]
    things.warn_of(things.unused(), " of the shipments")
    return found


def _windows(things: Things, end: str) -> list[Any]:
    """Return per row the windows in the unused columns whose titles have a word, or in the rest."""
    titled = {name: words_of(name) for name in things.unused()}
    names = {
        " ".join(word for word in words if word != end): name
        for name, words in titled.items()
        if not end or end in words
    }
    columns = {title: things.table.columns[name] for title, name in names.items()}
    table, header = replace(things.table, columns=columns), Header(columns, {})
    found = find_time_columns(table, header, things.reading)._replace(service=None)
    matches = [*(each for pair in found.bounds for each in pair), *found.whole]
    things.header.used.update(names[each.name] for each in matches if each)
    times = read_times(table, found, True, things.reading, keeps_dates=True)[0]
    rows = zip(times["earliest"], times["latest"], times["windows"], strict=True)
    return [many or ([[a, b]] if (a, b) != (None, None) else None) for a, b, many in rows]


def _joined(own: list[Any] | None, shared: list[Any] | None) -> list[Any] | None:
    """Fill in the bounds that an end's own windows lack."""
    if not own or not shared:
        return own or ([each for each in shared or () if each != [None, None]] or None)
    return [[a or shared[0][0], b or shared[-1][1]] for a, b in own]

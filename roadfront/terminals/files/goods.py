"""The columns of goods, skills and priorities, and the others, which are kept as details."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from roadfront.network.values import as_number, quoted
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, plain, words_of
from roadfront.readers.tables.table import Column, Table
from roadfront.terminals.loads import SOME_AMOUNTS, amount_in, skills_in
from roadfront.terminals.model import Stop

_USUAL = {
    "demand": "demand demands demandkg demandt demandunits deliveryquantities deliveryquantity1",
    "pickup": "pickup pickups pickupquantities pickupquantity1",
}
_UNITS = ("kg", "t", "units")
_NAMED = re.compile(r"([^\W\d_]+) ?[=:] ?(\d+(?:\.\d+)?)(?: ?[,;|] ?| |$)")

Columns = dict[str, str]
"""A column for each load, by the load's name. That of plain numbers is ""."""


def columns_by_load(names: Iterable[str], stem: str) -> Columns:
    """Return the columns whose name is a stem and one more word, such as ``Demand (kg)``."""
    split = ((words_of(name), name) for name in names)
    return {words[1]: name for words, name in split if len(words) == 2 and words[0] == stem}


def amount_in_cell(cell: Any, number: float) -> Any:
    """Return a cell's number, or its amounts by name as in ``kg=900; crates=14``; else the cell."""
    if not math.isnan(number):
        return int(number) if float(number).is_integer() else number
    if isinstance(cell, str) and cell and not _NAMED.sub("", cell):
        return {name.casefold(): float(each) for name, each in _NAMED.findall(cell)}
    if isinstance(cell, str) and cell.startswith("{"):
        try:
            return orjson.loads(cell.replace("'", '"'))
        except orjson.JSONDecodeError:
            return cell
    return cell


def read_goods(table: Table, header: Header, reading: Reading) -> dict[str, list[Any]]:
    """Return `demand`, `pickup`, `skills` and `priority`, as far as the table has them."""
    values = {}
    for role, columns in _goods_columns(list(table.columns), reading.columns).items():
        found = {
            load: amounts
            for load, name in columns.items()
            if (amounts := _amounts(table, name, role, header, reading))
        }
        if "" in found:
            values[role] = found[""]
        elif found:
            rows = (dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True))
            values[role] = [{n: a for n, a in row.items() if a is not None} or None for row in rows]
    if name := header.find("skills", "skills skill requiredskills specialtynames"):
        cells, words = table.columns[name].cells, _skills(table.columns[name])
        bad = [row for row, cell in enumerate(cells) if cell is not None and words[row] is None]
        table.fault(reading, np.array(bad, np.int64), name, "is not a list of words")
        values["skills"] = [list(each) if each else None for each in words]
    if name := Header(table.columns, reading.columns).find("priority", "priority"):
        column = table.columns[name]
        bad_rows = np.flatnonzero(np.isnan(column.numbers) & ~column.blank)
        if len(bad_rows) and "priority" not in reading.columns:
            reading.warn(f"{quoted(name)} was not read, since a priority is a number.")
        else:
            header.used.add(name)
            table.fault(reading, bad_rows, name)
            values["priority"] = [amount_in_cell(None, each) for each in column.numbers.tolist()]
    return values


def read_details(table: Table, names: Sequence[str], reading: Reading) -> list[Any]:
    """Return per row the text of some columns, and that of a column of `details` objects."""
    unwanted = {
        name for role in _USUAL if reading.columns.get(role) == "" for name in _of(role, names)
    }
    details: list[dict[str, str]] = [{} for _ in range(table.size)]
    for name in (name for name in names if name not in unwanted):
        for own, cell in zip(details, table.columns[name].cells, strict=True):
            is_whole = name == "details" and isinstance(cell, Mapping)
            parts = cell.items() if is_whole else [(table.titles.get(name, name), cell)]
            own |= {str(title): _text(each) for title, each in parts if each not in (None, "")}
    return [own or None for own in details]


def unread_goods(stops: Sequence[Stop], has_demands: bool) -> Iterator[tuple[int, str, str]]:
    """Yield the stop's index, the column and the text of each value that left goods as details."""
    titles = list(dict.fromkeys(title for stop in stops for title, _ in stop.details))
    for role, columns in _goods_columns(titles, {}).items():
        if (has_demands and role == "demand") or any(_is_plain(stop, role) for stop in stops):
            continue
        for title in columns.values():
            cells = [
                (at, text) for at, s in enumerate(stops) if (text := dict(s.details).get(title))
            ]
            bad = [(at, title, text) for at, text in cells if not _looks_like_goods(text)]
            if len(bad) < len(cells) or plain(title) == "demand" or bad[0][2].startswith("-"):
                yield from bad


def _is_plain(stop: Stop, role: str) -> bool:
    return isinstance(getattr(stop, role), int | float)


def _looks_like_goods(text: str) -> bool:
    return as_number(re.sub(r"[,' ]", "", text)) >= 0


def _of(role: str, names: Sequence[str]) -> list[str]:
    return list(_goods_columns(names, {})[role].values())


def _goods_columns(names: Sequence[str], mapping: Mapping[str, str]) -> dict[str, Columns]:
    """Return the columns of `demand` and of `pickup`. A lone ``Demand (kg)`` has plain numbers."""
    free = [name for name in names if plain(name) not in map(plain, mapping.values())]
    demands = columns_by_load(free, "demand")
    pickups = columns_by_load(free, "pickup")
    named = {
        "demand": demands,
        "pickup": {load: name for load, name in pickups.items() if load in (*demands, *_UNITS)},
    }
    loads = {load for each in named.values() for load in each}
    found = {}
    for role, usual in _USUAL.items():
        name = Header(names, mapping).find(role, usual)
        if role in mapping or (name and name not in named[role].values()):
            found[role] = {"": name} if name else {}
        elif len(loads) == 1 and loads <= set(_UNITS):
            found[role] = {"": next(iter(named[role].values()))} if named[role] else {}
        else:
            found[role] = named[role]
    return found


def _amounts(table: Table, name: str, role: str, header: Header, reading: Reading) -> list[Any]:
    """Return a column of goods, or nothing if it holds something else, such as signed loads."""
    column = table.columns[name]
    amounts = list(map(amount_in_cell, column.cells, column.numbers.tolist()))
    is_bad = np.array([amount_in(each) is None for each in amounts]) & ~column.blank
    is_negative = column.numbers < 0
    is_other = is_negative.any() or is_bad.sum() == (~column.blank).sum() > 0
    is_usual = role == "demand" and plain(name) in _USUAL[role].split()
    if role not in reading.columns and (is_other or (is_bad.any() and not is_usual)):
        first = table.locate(
            int(is_bad.argmax()), f"has {quoted(column.cell(int(is_bad.argmax())))}"
        )
        reading.warn(
            f"{quoted(name)} was not read, since a {role} is a number from 0 up. {first['detail']}"
        )
        return []
    header.used.add(name)
    is_named = np.array([isinstance(each, Mapping) for each in amounts])
    table.fault(reading, np.flatnonzero(is_bad & is_named), name, f"is not {SOME_AMOUNTS}")
    table.fault(reading, np.flatnonzero(is_bad & ~is_named & np.isnan(column.numbers)), name)
    table.fault(reading, np.flatnonzero(is_negative), name, "is negative")
    return [
        None if is_blank else each for each, is_blank in zip(amounts, column.blank, strict=True)
    ]


def _skills(column: Column) -> list[tuple[str, ...] | None]:
    return [None if cell is None else skills_in(cell) for cell in column.cells]


def _text(cell: Any) -> str:
    if isinstance(cell, list | dict):
        return orjson.dumps(cell, default=str).decode()
    return str(cell)

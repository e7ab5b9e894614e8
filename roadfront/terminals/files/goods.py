"""The columns of goods, skills and priorities, and the others, which are kept as details."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from roadfront.network.values import as_number, quoted
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.tables.table import Table
from roadfront.terminals.files.things import Columns, Things, amounts_of, columns_by_load
from roadfront.terminals.loads import amount_in, is_unit
from roadfront.terminals.model import Stop

_USUAL = {
    "demand": "demand demands demandkg demandt demandunits deliveryquantities deliveryquantity1",
    "pickup": "pickup pickups pickupquantities pickupquantity1",
}
_UNITS = ("kg", "t", "units")


def read_goods(things: Things) -> dict[str, list[Any]]:
    """Return `demand`, `pickup`, `load_unit`, `skills` and `priority`, where the table has them."""
    table, values = things.table, dict[str, list[Any]]()
    for role, columns in _goods_columns(list(table.columns), things.reading.columns).items():
        own = {load: name for load, name in columns.items() if _holds_goods(things, name, role)}
        lone = [unit for unit in columns_by_load([own.get("", "")], role) if is_unit(unit)]
        if lone:  # its numbers stay plain
            values[role] = [each and each[lone[0]] for each in things.loads({lone[0]: own[""]})]
            values["load_unit"] = lone * table.size
        elif own:
            values[role] = things.loads(own)
    return values | things.skills() | things.priorities()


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
        "pickup": {
            load: name
            for load, name in pickups.items()
            if load in (*demands, *_UNITS) or is_unit(load)
        },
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


def _holds_goods(things: Things, name: str, role: str) -> bool:
    """Return whether a column is of goods, and not of something else such as signed loads."""
    column, reading = things.table.columns[name], things.reading
    is_bad = np.array([amount_in(each) is None for each in amounts_of(column)]) & ~column.blank
    is_other = (column.numbers < 0).any() or is_bad.sum() == (~column.blank).sum() > 0
    is_usual = role == "demand" and plain(name) in _USUAL[role].split()
    if role in reading.columns or not (is_other or (is_bad.any() and not is_usual)):
        return True
    row = int(is_bad.argmax())
    first = things.table.locate(row, f"has {quoted(column.cell(row))}")["detail"]
    reading.warn(f"{quoted(name)} was not read, since a {role} is a number from 0 up. {first}")
    return False


def _text(cell: Any) -> str:
    if isinstance(cell, list | dict):
        return orjson.dumps(cell, default=str).decode()
    return str(cell)

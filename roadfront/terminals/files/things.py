"""A table of stops, kinds of vehicle or shipments, and the columns that those share."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import orjson

from roadfront.errors import input_error
from roadfront.network.values import as_number, listed
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, words_of
from roadfront.readers.tables.table import Column, Table
from roadfront.readers.tables.totals import TOTAL
from roadfront.terminals.loads import (
    SOME_AMOUNTS,
    amount_in,
    converted,
    is_unit,
    named_amounts,
    quantity_of,
    skills_in,
)

Columns = dict[str, str]
"""A column for each load, by the load's name. That of plain numbers is ""."""
SHEETS = {
    "terminals": "order stop customer client terminal location job deliver address",
    "vehicles": "vehicle fleet van truck driver",
    "shipments": "shipment transfer",
    "routes": "route",
}
"""What the title of a workbook's sheet may contain, by what it holds."""

_SKILLS = "skills skill requiredskills specialtynames"
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=(\d\d?|\d{4,})\b)|(?<=\b0),")


def columns_by_load(names: Iterable[str], stem: str) -> Columns:
    """Return the columns whose name is a stem and one more word, such as ``Demand (kg)``."""
    split = (([word for word in words_of(name) if word != "in"], name) for name in names)
    return {words[1]: name for words, name in split if len(words) == 2 and words[0] == stem}


def amount_in_cell(cell: Any, number: float) -> Any:
    """Return a cell's number, or its amounts by name as in ``900 kg; 14 crates``; else the cell."""
    if not math.isnan(number):
        return int(number) if float(number).is_integer() else number
    if isinstance(cell, str) and cell.startswith("{"):
        try:
            return orjson.loads(cell.replace("'", '"'))
        except orjson.JSONDecodeError:
            return cell
    return (isinstance(cell, str) and named_amounts(_DECIMAL_COMMA.sub(".", cell))) or cell


def amounts_of(column: Column, load: str = "") -> list[Any]:
    """Return the `amount_in_cell` of each row. In the column of a `load`, units become its own."""

    def own(amount: Any) -> Any:
        if load and isinstance(amount, Mapping) and len(amount) == 1:
            [(unit, number)] = amount.items()
            if quantity_of(unit) == quantity_of(load) and as_number(number) >= 0:
                return amount_in_cell(None, float(converted(number, unit, load)))
        return amount

    return [
        own(amount_in_cell(*each))
        for each in zip(column.cells, column.numbers.tolist(), strict=True)
    ]


class Things:
    """Reads a table's columns by their usual titles. Each bad value is a fault with its line."""

    def __init__(self, table: Table, header: Header, reading: Reading) -> None:
        self.table, self.header, self.reading = table, header, reading

    def column(
        self, name: str, read: Callable[[Any], Any], wanted: str, load: str = ""
    ) -> list[Any]:
        """Return each row's number or text as `read` gives it, which is None for a bad one."""
        column = self.table.columns[name]
        cells = zip(amounts_of(column, load), column.blank, strict=True)
        values = [None if is_blank else read(each) for each, is_blank in cells]
        for row in (at for at, each in enumerate(values) if each is None and not column.blank[at]):
            why = column.why_no_number(row) if math.isnan(column.numbers[row]) else "is not"
            finding = f"is not {wanted}" if why.startswith("is not") else why
            self.table.fault(self.reading, np.array([row]), name, finding)
        self.header.used.add(name)
        return values

    def loads(self, columns: Columns) -> list[Any]:
        """Return each row's goods: those of the plain column, or else an amount by load."""

        def of_load(load: str) -> Callable[[Any], Any]:
            def read(amount: Any) -> Any:
                is_foreign = bool(load) and isinstance(amount, Mapping)
                return None if is_foreign or amount_in(amount) is None else amount

            return read

        found = {
            load: self.column(name, of_load(load), _wanted(load), load)
            for load, name in columns.items()
        }
        if "" in found:
            return found[""]
        rows = (zip(found, row, strict=True) for row in zip(*found.values(), strict=True))
        return [{load: each for load, each in row if each is not None} or None for row in rows]

    def skills(self) -> dict[str, list[Any]]:
        """Return the field `skills`, if the table has it."""
        if not (name := self.header.find("skills", _SKILLS)):
            return {}
        cells = self.table.columns[name].cells
        found = [None if cell is None else skills_in(cell) for cell in cells]
        bad = [row for row, cell in enumerate(cells) if cell is not None and found[row] is None]
        self.table.fault(self.reading, np.array(bad, np.int64), name, "is not a list of words")
        return {"skills": [list(each) if each else None for each in found]}

    def priorities(self) -> dict[str, list[Any]]:
        """Return the field `priority`. A column that has words is left unused, with a warning."""
        table, reading = self.table, self.reading
        if not (name := Header(table.columns, reading.columns).find("priority", "priority")):
            return {}
        column = table.columns[name]
        if (np.isnan(column.numbers) & ~column.blank).any() and "priority" not in reading.columns:
            reading.warn(f"{listed([name])} was not read, since a priority is a number.")
            return {}
        return {
            "priority": self.column(
                name, lambda n: n if isinstance(n, int | float) else None, "a finite number"
            )
        }

    def unused(self) -> list[str]:
        """Return the columns that have no role."""
        return [name for name in self.table.columns if name not in self.header.used]

    def warn_of(self, unused: list[str], of_what: str = "") -> None:
        """Name some columns as they were typed."""
        if unused:
            titles = [self.table.titles.get(name, name) for name in unused]
            self.reading.warn(f"Ignored columns{of_what}: {listed(titles, 100)}.")

    def refuse_totals(self, name: str | None) -> None:
        """Refuse a last row that a column calls the total."""
        last = self.table.size - 1
        if name and last and TOTAL.fullmatch(str(self.table.columns[name].cell(last))):
            raise input_error(**self.table.locate(last, "is a row of totals. Remove it"))


def _wanted(load: str) -> str:
    if not load:
        return SOME_AMOUNTS.partition(" such as")[0] + " such as 12 kg; 1 crate"
    return f"a number of {load} from 0 up" + ", nor in a unit that converts to that" * is_unit(load)

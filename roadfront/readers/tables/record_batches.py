"""A long list of JSON objects, gathered a batch at a time into columns that take little memory."""

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools
from roadfront.limits import Limits
from roadfront.readers.archives import File
from roadfront.readers.json_stream import IrregularError
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Column, RecordColumn, Table, record_table

_NO_FILE = File("", b"")
_MOST_FIELDS = 200
"""Each field is gathered from every record, so records with more are left as they are."""


class _Numbers(NamedTuple):
    """Cells that are all numbers: their `values`, and if those are floats, which were `whole`."""

    values: NDArray[Any]
    whole: Bools | None = None

    def cells(self) -> list[Any]:
        if self.whole is None or not self.whole.any():
            return list(self.values.tolist())
        pairs = zip(self.values.tolist(), self.whole.tolist(), strict=True)
        return [int(value) if is_whole else value for value, is_whole in pairs]


class _NumberColumn(Column):
    """A field that is a number in every record."""

    def __init__(self, parts: list[_Numbers]) -> None:
        self._parts, self.filled = parts, sum(len(part.values) for part in parts)

    @cached_property
    def cells(self) -> list[Any]:
        return list(chain.from_iterable(part.cells() for part in self._parts))

    @property
    def blank(self) -> Bools:
        return np.zeros(self.filled, bool)

    @property
    def numbers(self) -> NDArray[Any]:
        kind = np.int64 if self._is_whole else np.float64
        return np.concatenate([part.values for part in self._parts], dtype=kind)

    def ids(self) -> tuple[NDArray[Any], Bools]:
        if self._is_whole:
            return self.numbers, self.blank
        return _plain_column(self.cells, self.filled).ids()

    @property
    def _is_whole(self) -> bool:
        return all(part.whole is None for part in self._parts)


def gather_table(batches: Iterable[list[Any]], noun: str, limits: Limits) -> Table | None:
    """Return what `record_table` would make of all the batches, or None if they are empty."""
    parts: dict[str, dict[int, _Numbers | list[Any]]] = {}
    filled: dict[str, int] = {}
    texts: dict[str, str] = {}
    size = 0
    for batch in batches:
        if any(type(record) is not dict for record in batch):  # the reader says which, and where
            record_table(_NO_FILE, [{}] * size + batch, noun, Reading(limits))
        for name, column in record_table(_NO_FILE, batch, noun, Reading(limits)).columns.items():
            parts.setdefault(name, {})[size] = _compact(column.cells, texts)
            filled[name] = filled.get(name, 0) + column.filled
            if len(parts) > _MOST_FIELDS:
                raise IrregularError
        size += len(batch)
    columns = {name: _column(parts.pop(name), filled[name], size) for name in filled}
    return Table(_NO_FILE, columns, size, noun=noun) if size else None


def _compact(cells: list[Any], texts: dict[str, str]) -> _Numbers | list[Any]:
    """Return cells as arrays where that loses nothing, and otherwise with equal texts shared."""
    types = set(map(type, cells))
    if types == {int} and max(cells) < 2**63:
        signed = np.min_scalar_type(min(*cells, -1 - abs(max(cells))))
        return _Numbers(np.array(cells, signed))
    if float in types and types <= {int, float}:
        values = np.array(cells, np.float64)
        if np.abs(values).max() < 2**53:
            return _Numbers(values, np.array([type(cell) is int for cell in cells]))
    return [texts.setdefault(cell, cell) if type(cell) is str else cell for cell in cells]


def _column(parts: dict[int, _Numbers | list[Any]], filled: int, size: int) -> Column:
    """Join a field's parts, which are given by the position of their first record."""
    numbers = [part for part in parts.values() if isinstance(part, _Numbers)]
    if len(numbers) == len(parts) and filled == size:
        return _NumberColumn(numbers)
    cells: list[Any] = [None] * size
    for start, part in parts.items():
        some = part.cells() if isinstance(part, _Numbers) else part
        cells[start : start + len(some)] = some
    return _plain_column(cells, filled)


def _plain_column(cells: list[Any], filled: int) -> Column:
    column = RecordColumn((), None, filled)
    column.cells = cells
    return column

"""Times of edges that are written as on a clock, such as ``00:15:00``."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools
from roadfront.network.units import SECONDS
from roadfront.network.values import quoted
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Column, Table
from roadfront.readers.times.clock import seconds_in

_TWO_PARTS = re.compile(r"[0-9]{1,3}:[0-9]{2}([.,][0-9]+)?")
_NO_DAYS = "0 days "
"""How pandas begins a duration."""


class _Durations(Column):
    """A column whose `numbers` have been worked out from its text."""

    def __init__(self, column: Column, numbers: NDArray[Any]) -> None:
        self._column, self._numbers, self.filled = column, numbers, column.filled

    @property
    def cells(self) -> list[Any]:
        return self._column.cells

    @property
    def blank(self) -> Bools:
        return self._column.blank

    @property
    def numbers(self) -> NDArray[Any]:
        return self._numbers

    def ids(self) -> tuple[NDArray[Any], Bools]:
        return self._column.ids()

    def why_no_number(self, row: int) -> str:
        if np.isnan(self._column.numbers[row]):
            return "is neither a number nor a duration such as 00:15:00"
        return "is a plain number among durations. Set units to say what it counts, as in time:min"


def with_durations(edges: Table, names: list[str], unit: str | None, reading: Reading) -> Table:
    """Return the table with the durations in some columns as numbers; itself if there are none.

    The numbers are in `unit`, or else in seconds.
    """
    if unit is not None and unit not in SECONDS:
        return edges
    seconds = {name: _seconds(edges, name, reading) for name in names}
    if all(np.isnan(found).all() for found in seconds.values()):
        return edges
    columns = dict(edges.columns)
    for name, found in seconds.items():
        plain = columns[name].numbers
        plain = plain if unit else np.where(plain <= 0, plain, np.nan)
        numbers = np.where(np.isnan(found), plain, (found / SECONDS[unit or "s"]).round(6))
        columns[name] = _Durations(columns[name], numbers)
    return replace(edges, columns=columns)


def _seconds(edges: Table, name: str, reading: Reading) -> NDArray[np.float64]:
    """Return per row the seconds in a cell that is no plain number; else NaN."""
    column, seconds = edges.columns[name], np.full(edges.size, np.nan)
    rows = np.flatnonzero(np.isnan(column.numbers))
    if not len(rows):
        return seconds
    cells = column.cells
    texts = [str(cells[row]).removeprefix(_NO_DAYS) for row in rows.tolist()]
    in_minutes = re.search(r"(?<![h:])\bmm?:ss", name.lower()) is not None
    found: dict[str, float | None] = {}
    for text in dict.fromkeys(texts):
        is_short = _TWO_PARTS.fullmatch(text) is not None
        found[text] = seconds_in(f"0:{text:0>5}" if is_short and in_minutes else text)
        if is_short and not in_minutes and "h:m" not in name.lower():
            reading.warn(
                f"Times with one colon in {quoted(name)} were read as hours and minutes. If they "
                "are minutes and seconds, name the column 'time (mm:ss)'."
            )
    seconds[rows] = np.array([found[text] for text in texts], np.float64)
    return seconds

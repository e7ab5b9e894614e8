"""The directed edges of a table, and each one's cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Int64s
from roadfront.readers.edges.direction.paired_columns import Pairs
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table


@dataclass(frozen=True, eq=False)
class DirectedEdges:
    """Each open direction of each road of a `Layout`.

    Attributes:
        table: The rows.
        pairs: The columns that have another for the way back.
        road: Per edge, its road.
        row: Per edge, its row.
        backward: Per edge, whether it runs from target to source.
        kind: Per edge, its row's position in `RowTags.kinds`.
        side: Per edge, 0 if it runs as the way that its tags describe, and 1 if against it.
        shares: Per edge, its share of its row's length; None if no row was cut.
    """

    table: Table
    pairs: Pairs
    road: Int64s
    row: Int64s
    backward: Bools
    kind: Int64s
    side: Int64s
    shares: Floats | None

    def numbers(self, name: str) -> NDArray[Any]:
        """Return a column's number for each edge."""
        return self._each(name, "numbers")

    def blank(self, name: str) -> Bools:
        """Return which edges have no value in a column."""
        return self._each(name, "blank")

    def amounts(self, name: str) -> NDArray[Any]:
        """Return each edge's share of a column's number."""
        return self.numbers(name) if self.shares is None else self.numbers(name) * self.shares

    def filled(self, name: str) -> int:
        """Return how many cells of a column, or of its pair, have a value."""
        halves = {name, self.pairs.backward.get(name, name)}
        return sum(self.table.columns[half].filled for half in halves)

    def fault(self, reading: Reading, bad: Bools, name: str, finding: str = "") -> None:
        """Record the bad values of some edges, as `Table.fault` does those of rows."""
        halves = {name: bad}
        if name in self.pairs.backward:
            halves = {
                self.pairs.forward.get(name, name): bad & ~self.backward,
                self.pairs.backward[name]: bad & self.backward,
            }
        for half, edges in halves.items():
            self.table.fault(reading, np.unique(self.row[edges]), half, finding)

    def _each(self, name: str, aspect: str) -> NDArray[Any]:
        columns = self.table.columns
        values: NDArray[Any] = getattr(columns[name], aspect)[self.row]
        if twin := self.pairs.backward.get(name):
            return np.where(self.backward, getattr(columns[twin], aspect)[self.row], values)
        return values

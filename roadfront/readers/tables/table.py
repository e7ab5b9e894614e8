"""Rows and columns, whichever format they came from."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Int64s
from roadfront.errors import MAX_LISTED, Fault
from roadfront.network.ids import Ids
from roadfront.network.values import as_id, as_number, quoted
from roadfront.readers.archives import File
from roadfront.readers.reading import Reading


class Column(ABC):
    """One field of every row.

    Attributes:
        filled: How many rows have a value.
    """

    filled: int

    @property
    @abstractmethod
    def cells(self) -> list[Any]:
        """The values as given, None where there is none."""

    @property
    @abstractmethod
    def blank(self) -> Bools:
        """Which rows have no value."""

    @property
    @abstractmethod
    def numbers(self) -> NDArray[Any]:
        """The values as int64 if all are whole, else as floats, NaN for all but finite numbers."""

    @abstractmethod
    def ids(self) -> tuple[NDArray[Any], Bools]:
        """Return the values in the form that `Ids` holds, and which of them cannot be ids."""

    def cell(self, row: int) -> Any:
        """Return one value as given."""
        return self.cells[row]

    @property
    def is_text(self) -> bool:
        """Whether the format itself marks values as text, even those that look like numbers."""
        return False

    def why_no_number(self, row: int) -> str:
        """Return why a value is NaN among `numbers`, as the end of a sentence."""
        return "is not a finite number"


class RecordColumn(Column):
    """One field of a list of JSON objects, gathered when it is first used."""

    def __init__(self, records: Sequence[Mapping[Any, Any]], key: Any, filled: int) -> None:
        self._records, self._key, self.filled = records, key, filled

    @cached_property
    def cells(self) -> list[Any]:  # noqa: D102
        return [record.get(self._key) for record in self._records]

    @cached_property
    def blank(self) -> Bools:  # noqa: D102
        return np.array([cell is None or (type(cell) is str and not cell) for cell in self.cells])

    @cached_property
    def numbers(self) -> NDArray[Any]:  # noqa: D102
        if self._whole is not None:
            return self._whole
        if self._types == {float}:
            numbers = np.array(self.cells, np.float64)
            return np.where(np.isfinite(numbers), numbers, np.nan)
        return np.array([as_number(cell) for cell in self.cells], np.float64)

    def ids(self) -> tuple[NDArray[Any], Bools]:  # noqa: D102
        if self._whole is not None:
            return self._whole, np.zeros(len(self._whole), bool)
        ids = [as_id(cell) for cell in self.cells]
        unfit = np.array([each is None for each in ids], bool)
        return Ids.of([0 if each is None else each for each in ids]).values, unfit

    @property
    def is_text(self) -> bool:  # noqa: D102
        return str in self._types

    @cached_property
    def _types(self) -> set[type]:
        return set(map(type, self.cells))

    @cached_property
    def _whole(self) -> Int64s | None:
        try:
            return np.array(self.cells, np.int64) if self._types == {int} else None
        except OverflowError:
            return None


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name, and what is needed to say where a row came from.

    Attributes:
        file: The file that holds it.
        columns: Each has `size` rows.
        size: How many rows there are.
        lines: Per row, its line in the file; None where rows are known by their position.
        noun: What a message calls a row that is known by its position.
        crs: The coordinate system that the file declares, if any.
        is_graph: Whether the format states direction itself, as node-link JSON and GraphML do.
        titles: The names of `columns` as they were typed, where that differs.
    """

    file: File
    columns: dict[str, Column]
    size: int
    lines: Int64s | None = None
    noun: str = "row"
    crs: str | None = None
    is_graph: bool = False
    titles: dict[str, str] = field(default_factory=dict)

    def fault(self, reading: Reading, rows: NDArray[Any], name: str, finding: str = "") -> None:
        """Record the bad values of a column: by default, that they are not numbers.

        Args:
            reading: Where faults are gathered.
            rows: Row numbers, each once.
            name: The column.
            finding: What is wrong with a value, as the end of a sentence.
        """
        column, faults = self.columns[name], []
        for row in rows[:MAX_LISTED].tolist():
            cell = column.cell(row)
            problem = f"has no {name}. Fill it in, or remove the {self.noun}"
            if cell is not None:
                problem = f"has {name} {quoted(cell)}, which {finding or column.why_no_number(row)}"
            faults.append(self.locate(row, problem) | {"field": name})
        reading.faults.extend(faults, len(rows))

    def locate(self, row: int, problem: str) -> Fault:
        """Return the fault that says `problem` of a row."""
        name = self.file.name
        fault: Fault = {"file": name} if name else {}
        if self.lines is None:
            subject, fault["index"] = f"The {self.noun} at position {row}", row
        else:
            subject, fault["line"] = f"Line {self.lines[row]}", int(self.lines[row])
        return fault | {"detail": f"{subject}{f' of {name}' if name else ''} {problem}."}

    def words(self, name: str) -> list[str]:
        """Return a column of flags or classes in lower case, with "" where there is none."""
        cells = self.columns[name].cells
        return ["" if cell is None else str(cell).strip().lower() for cell in cells]

    def ids(self, reading: Reading, name: str, *, required: bool = True) -> NDArray[Any]:
        """Return a column of ids, recording those that are bad, or missing though `required`."""
        column = self.columns[name]
        ids, unfit = column.ids()
        if unfit.any():
            rows = np.flatnonzero(unfit if required else unfit & ~column.blank)
            finding = "cannot be an id. Use text, or a whole number of up to 18 digits in full"
            self.fault(reading, rows, name, finding)
        return ids


def record_table(file: File, records: Any, noun: str, reading: Reading, **traits: Any) -> Table:
    """Return a list of JSON objects as a table, with `traits` as its other attributes.

    The `records` may be a table already, as those of a large file are.
    """
    if isinstance(records, Table):
        return replace(records, file=file, **traits)
    if not isinstance(records, list | tuple):
        raise file.error(f"must have its {noun}s in a list, not {quoted(records)}.")
    table = Table(file, {}, len(records), noun=noun, **traits)
    if set(map(type, records)) != {dict}:
        rows = [row for row, record in enumerate(records) if not isinstance(record, Mapping)]
        problem = "is {}, not an object with named fields"
        faults = [table.locate(at, problem.format(quoted(records[at]))) for at in rows[:MAX_LISTED]]
        reading.faults.extend(faults, len(rows))
        reading.faults.refuse()
    for key, filled in Counter(chain.from_iterable(records)).items():
        table.columns[str(key)] = RecordColumn(records, key, filled)
    return table

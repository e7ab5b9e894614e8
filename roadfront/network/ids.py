"""Users' ids for nodes and edges, kept as they were given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Id = int | str


@dataclass(frozen=True, eq=False)
class Ids:
    """Ids by position: an int64 array where they all fit one, else an array of Python objects."""

    values: NDArray[Any]

    @classmethod
    def of(cls, ids: Sequence[Id]) -> "Ids":
        """Keep a list of ids in the most compact form that gives them back unchanged."""
        fits = all(type(each) is int and -(2**63) <= each < 2**63 for each in ids)
        return cls(np.array(ids, np.int64 if fits else object))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, position: int) -> Id:
        found: Id = self.values.item(position)
        return found

    def take(self, positions: NDArray[np.integer[Any]]) -> list[Id]:
        """Return the ids at some positions."""
        found: list[Id] = self.values[positions].tolist()
        return found

    def find(self, wanted: Id) -> int | None:
        """Return the position of an id, or None. ``1`` and ``"1"`` name the same thing."""
        text = str(wanted)
        if self.values.dtype == object:
            return self._positions.get(text)
        try:
            number = int(text)
        except ValueError:
            return None
        if str(number) != text or not -(2**63) <= number < 2**63:
            return None
        at = int(np.searchsorted(self.values, number, sorter=self._order))
        if at == len(self) or self.values[self._order[at]] != number:
            return None
        return int(self._order[at])

    def indexed(self) -> "Ids":
        """Sort whole numbers for `find` now, so that processes which share these ids need not."""
        if self.values.dtype != object:
            _ = self._order
        return self

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(self.values, kind="stable")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(each): position for position, each in enumerate(self.values)}

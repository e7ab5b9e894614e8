"""One source's part of a multigraph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Int32s, Int64s, offsets, ranges
from roadfront.multigraph.ports import WAYS


class Row(NamedTuple):
    """The fronts from one source to every terminal, by position in the spec's stops.

    A terminal that is no target, or is the source itself, has an empty front.

    Attributes:
        first: Terminal ``t`` has the edges ``first[t]:first[t + 1]``; an edge's key counts from 0
            within them.
        costs: Per edge, its two scaled costs in the spec's order of objectives. Along a front the
            first rises and the second falls.
        late: Per terminal, whether its front is empty because of the time windows alone.
        by_way: Where terminals have sides, each has `WAYS` fronts in a row, and this is like
            `first` for those. Otherwise it is None, and a terminal's edges are one front.
        closed: If the spec has closures, per terminal whether they alone cut it off.
    """

    first: Int64s
    costs: Int64s
    late: Bools
    by_way: Int64s | None = None
    closed: Bools | None = None

    @classmethod
    def of(cls, fronts: Int64s, costs: Int64s, late: Bools) -> "Row":
        """Return a row, given where each of its fronts starts."""
        if len(fronts) == len(late) + 1:
            return cls(fronts, costs, late)
        return cls(fronts[::WAYS].copy(), costs, late, fronts)

    @property
    def fronts(self) -> Int64s:
        """Where each front starts."""
        return self.first if self.by_way is None else self.by_way

    def edge_ways(self) -> Int64s:
        """Return per edge which of the `WAYS` it takes."""
        if self.by_way is None:
            return np.zeros(len(self.costs), np.int64)
        return np.repeat(np.arange(len(self.by_way) - 1) % WAYS, np.diff(self.by_way))

    def take(self, edges: Int64s) -> "Row":
        """Return the row with only some of its edges, which must rise."""
        row = Row.of(np.searchsorted(edges, self.fronts), self.costs[edges], self.late)
        return row._replace(closed=self.closed)

    def efficient(self) -> Int64s:
        """Return in order of target and cost the edges that are efficient whatever their sides."""
        targets, (one, other) = self.edge_targets(), self.costs.T
        order = np.lexsort((other, one, targets))
        rank = np.unique(other, return_inverse=True)[1]
        falling = rank[order] - targets[order].astype(np.int64) * len(order)
        is_record = np.diff(np.minimum.accumulate(falling), prepend=len(order)) < 0
        return order[is_record]

    def without_sides(self) -> "Row":
        """Return the row of those edges, which is one front per terminal."""
        if self.by_way is None:
            return self
        edges = self.efficient()
        sizes = np.bincount(self.edge_targets()[edges], minlength=len(self.late))
        return Row(offsets(sizes), self.costs[edges], self.late, closed=self.closed)

    def front(self, target: int) -> Int64s:
        """Return the costs of the edges to one terminal."""
        return self.costs[self.first[target] : self.first[target + 1]]

    def reasons(self, targets: Int32s) -> NDArray[np.str_]:
        """Return why there is no edge to each of some terminals."""
        is_closed = False if self.closed is None else self.closed[targets]
        return np.where(self.late[targets], "time_window", np.where(is_closed, "closed", "no_path"))

    def edge_targets(self) -> Int32s:
        """Return per edge the terminal that it leads to."""
        return np.repeat(np.arange(len(self.late), dtype=np.int32), np.diff(self.first))

    def edge_keys(self) -> Int64s:
        """Return per edge its key."""
        return np.arange(len(self.costs)) - np.repeat(self.first[:-1], np.diff(self.first))

    def only(self, targets: Int32s) -> "Row":
        """Return the row with nothing for the other terminals. `targets` must rise."""
        late = np.zeros_like(self.late)
        late[targets] = self.late[targets]
        edges = ranges(self.first[targets], np.diff(self.first)[targets])
        return self.take(edges)._replace(late=late)

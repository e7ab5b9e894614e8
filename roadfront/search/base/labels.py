"""Labels with any number of values, and each node's front of those that are settled."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import inline, int64, kernel, step
from roadfront.search.base.budget import DONE, TOO_MANY_LABELS
from roadfront.search.base.heap import ENTRY

LABEL = np.dtype([(name, np.int32) for name in ("node", "parent", "arc", "suffix")])
"""A path to `node`: the label `parent` (-1 for none), and then `arc`. Where a bidirectional search
has joined two paths, the backward label `suffix` holds the rest; otherwise that is -1."""

FRONT = np.dtype([(name, np.int32) for name in ("first", "size", "room", "settled")])
"""Where a node's rows lie, and how many labels have been settled there."""

_VALUES_PER_LABEL = 12
"""A label with more values than this counts as several, so that the limit bounds memory."""

_MOST_LABELS = 2**29
"""With two rows of fronts for each label, positions still fit in 32 bits."""


class Workspace(NamedTuple):
    """The workspace of one label search. It costs memory only where it is written.

    A front compares the last ``rows.shape[1]`` values of a label. Its rows rise in the first of
    those, and none covers (dominates or equals) another.

    Attributes:
        labels: Per label, a `LABEL`.
        values: Per label, a row of values.
        heap: Room for every label.
        ends: Room for the labels that complete a path.
        fronts: Per node, a `FRONT`.
        rows: The fronts' rows.
        used: One number: how many of `rows` are given out.
    """

    labels: Records
    values: Int64s
    heap: Records
    ends: Int32s
    fronts: Records
    rows: Int64s
    used: Int64s


@kernel
def new_workspace(nodes: int, width: int, compared: int, most: int) -> Workspace:
    """Return a workspace for `most` labels of `width` values; fronts hold the last `compared`.

    NumPy would ask for huge pages, and clearing those takes longer than a short search.
    """
    room = min(most, _MOST_LABELS) * _VALUES_PER_LABEL // max(width, _VALUES_PER_LABEL)
    room = max(room, 1)
    space = Workspace(
        labels=np.empty(room, LABEL),
        values=np.empty((room, width), np.int64),
        heap=np.empty(room, ENTRY),
        ends=np.empty(room, np.int32),
        fronts=np.zeros(nodes, FRONT),
        rows=np.empty((2 * room, compared), np.int64),
        used=np.empty(1, np.int64),
    )
    space.used[0] = 0
    return space


@inline
def record(labels: Records, label: int, node: int, parent: int, arc: int) -> None:
    """Fill in a label that has no suffix."""
    entry = labels[np.uint64(label)]
    entry.node, entry.parent, entry.arc, entry.suffix = node, parent, arc, -1


@inline
def _rows_up_to(rows: Int64s, first: int, size: int, value: int) -> int:
    """Return the end of a front's rows whose first entry is at most `value`."""
    while size:
        half = size >> 1
        below = rows[np.uint64(first + half), 0] <= value
        first = first + half + 1 if below else first
        size = size - half - 1 if below else half
    return first


@step
def covered(fronts: Records, rows: Int64s, node: int, values: Int64s, label: int) -> bool:
    """Return whether a row of a node's front is nowhere above ``values[label]``."""
    width = rows.shape[1]
    skip = values.shape[1] - width
    first, size = int64(fronts[node].first), int64(fronts[node].size)
    end = _rows_up_to(rows, first, size, values[label, skip])
    # With two columns the second falls as the first rises, so the nearest row decides.
    for row in range(end - 1, (first if width > 2 else max(first, end - 1)) - 1, -1):
        above = False
        for column in range(1, width):
            above |= rows[np.uint64(row), np.uint64(column)] > values[label, skip + column]
        if not above:
            return True
    return False


@inline
def _copy_row(rows: Int64s, to: int, row: int) -> None:
    for column in range(rows.shape[1]):
        rows[np.uint64(to), column] = rows[np.uint64(row), column]


@step
def enter(space: Workspace, node: int, label: int) -> int:
    """Put a label that is not `covered` in a node's front, in place of the rows that it covers.

    Returns `DONE`, or `TOO_MANY_LABELS` if the rows have run out.
    """
    front, rows, values = space.fronts[node], space.rows, space.values
    width = rows.shape[1]
    skip = values.shape[1] - width
    if front.size == front.room:  # move the front to a place of twice the size
        room = max(2, 2 * front.room)
        if space.used[0] + room > len(rows):
            return TOO_MANY_LABELS
        for row in range(front.size):
            _copy_row(rows, space.used[0] + row, front.first + row)
        front.first, front.room = space.used[0], room
        space.used[0] += room
    first, size = int64(front.first), int64(front.size)
    place = _rows_up_to(rows, first, size, values[label, skip] - 1)
    # The label can cover only rows from its own place on. Close the gaps that those leave.
    end = place
    for row in range(place, first + size):
        below = False
        for column in range(1, width):
            below |= rows[np.uint64(row), np.uint64(column)] < values[label, skip + column]
        if below:
            _copy_row(rows, end, row)
            end += 1
    # Open a gap at its place, and write it there.
    for row in range(end, place, -1):
        _copy_row(rows, row, row - 1)
    for column in range(width):
        rows[place, column] = values[label, skip + column]
    front.size = end + 1 - first
    return DONE

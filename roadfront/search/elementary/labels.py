"""Labels, the partial paths of a search, and the rule by which one covers another."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import inline, int64

LABEL = np.dtype(
    [
        ("node", np.int32),  # -1 while the label is free
        ("parent", np.int32),  # -1 at the source; the next free label while it is free
        ("arc", np.int32),  # the slot of the arc from the parent
        ("hops", np.int32),
        ("repeats", np.int64),  # how often the path has come back to a place
        ("cycles", np.int64),  # a hash of those places
    ]
)


class Labels(NamedTuple):
    """The labels of one search.

    Attributes:
        records: Per label, where its path runs.
        rows: Per label, its state: the cost, each resource's value, and from `first_word` on its
            memory, a bit for each place other than its own that it may not enter.
        active: How many resources count in dominance: the first ones.
        first_word: Where the memory starts in a row.
    """

    records: Records
    rows: Int64s
    active: int
    first_word: int


@inline
def covers(labels: Labels, rows: Int64s, row: int, state: Int64s) -> bool:
    """Return whether a row is at most `state` in cost, in each active resource and in memory.

    This is the dominance of Feillet et al. (2004), Dominance 2 in Range's section 4.1.
    """
    at = np.uint64(row)
    for column in range(np.uint64(labels.active + 1)):
        if rows[at, column] > state[column]:
            return False
    extra = 0
    for column in range(np.uint64(labels.first_word), np.uint64(rows.shape[1])):
        extra |= rows[at, column] & ~state[column]
    return extra == 0


@inline
def scramble(number: int) -> int:
    """Return a hash of a number, such that sums of hashes tell sets apart.

    The odd constants only mix the bits. The result has 40 bits, so that sums do not overflow.
    """
    mixed = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return int64((mixed ^ (mixed >> np.uint64(29))) >> np.uint64(24))

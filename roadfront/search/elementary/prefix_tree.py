"""Labels in one prefix tree per node, keyed by their sets of unreachable places.

This is the store of Range (2013, section 5.2), with places ordered by the latest departure that
still reaches them. Runs of tree nodes with one child are left out, so each label is a leaf and adds
one fork. Places that are in most sets then cost no room anywhere, so the latest departure may come
first, unlike in the paper: a query prunes only at places that it can still reach.

A fork keeps the meet of the rows below it: their least cost, least resources and common places.
Where that does not cover a state, no label below does. For Algorithm 4 it also keeps their join,
which is the opposite. Both stay as they are when a label leaves, which only makes them looser.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.compiling.compiler import inline, int64, step
from roadfront.search.elementary.labels import Labels, covers

_EMPTY = np.iinfo(np.int32).min
_ALIKE = -1
"""In place of a bit, at a fork between labels that have the same set."""

# The columns of `Trees.forks`. The value of a bit is also the column of the link to follow.
_FORK_FIELDS = 3
_WITHOUT, _WITHIN, _BIT = range(_FORK_FIELDS)


class TreeStyle(NamedTuple):
    """How a search uses its trees. The paper does both of these.

    Attributes:
        eliminates: Whether a label goes in as soon as it is made, and removes those that it
            covers. Otherwise it goes in when it settles, and none ever leaves.
        earliest_first: Whether the places that become unreachable first are nearest the root
            (section 6.1).
    """

    eliminates: bool = False
    earliest_first: bool = False


class Trees(NamedTuple):
    """The trees of all nodes. A link is a fork's number, or ``~label`` for a leaf.

    Attributes:
        roots: Per node, a link or `_EMPTY`. Empty where the search uses lists.
        forks: Per fork, the links to the sets without and with a bit, and that bit; or the links
            to a newer label and to older ones of the same set. It has its label's number.
        meets: Per fork, a row.
        joins: Likewise. Empty unless the trees eliminate.
        eliminated: Per label, whether it has been removed. Empty unless the trees eliminate.
        ranks: Per node and bit, a number; the greatest is nearest the root. If a node's row is
            empty, the first bit is.
        stack: Room for a link per bit, and two more.
    """

    roots: Int32s
    forks: Int32s
    meets: Int64s
    joins: Int64s
    eliminated: Bools
    ranks: Int64s
    stack: Int32s


def new_trees(style: TreeStyle | None, nodes: int, rows: Int64s, departures: Int64s) -> Trees:
    """Return empty trees for the labels in `rows`, or none for no style.

    `departures` is as in `Memory`, and its first resource orders the bits.
    """
    (size, width), ranks = rows.shape, np.empty((nodes, 0), np.int64)
    if style is None:
        style, nodes, size = TreeStyle(), 0, 0
    elif len(departures):
        ranks = np.ascontiguousarray(departures[:, 0]) * (-1 if style.earliest_first else 1)
    removable = size if style.eliminates else 0
    return Trees(
        roots=np.full(nodes, _EMPTY, np.int32),
        forks=np.empty((size, _FORK_FIELDS), np.int32),
        meets=np.empty((size, width), np.int64),
        joins=np.empty((removable, width), np.int64),
        eliminated=np.zeros(removable, np.bool_),
        ranks=ranks,
        stack=np.empty(64 * width, np.int32),
    )


@inline
def tree_covers(trees: Trees, labels: Labels, node: int, state: Int64s) -> bool:
    """Return whether one of a node's labels covers a state (Range's Algorithm 3)."""
    stack = trees.stack
    stack[0] = trees.roots[node]
    size = 0 if stack[0] == _EMPTY else 1
    while size:
        size -= 1
        link = stack[np.uint64(size)]
        if link < 0:
            if covers(labels, labels.rows, ~link, state):
                return True
        elif covers(labels, trees.meets, link, state):
            fork = trees.forks[np.uint32(link)]
            without, within, bit = fork[_WITHOUT], fork[_WITHIN], fork[_BIT]
            if bit == _ALIKE:
                without, within = within, without
            stack[np.uint64(size)], stack[np.uint64(size + 1)] = without, within
            size += 2 if bit == _ALIKE or _has(labels, state, bit) else 1
    return False


@step
def tree_eliminate(trees: Trees, labels: Labels, node: int, label: int) -> None:
    """Remove from a node's tree the labels that a new one covers (Range's Algorithm 4)."""
    stack, row = trees.stack, labels.rows[label]
    stack[0] = trees.roots[node]
    size = 0 if stack[0] == _EMPTY else 1
    while size:
        size -= 1
        link = stack[np.uint64(size)]
        if link < 0:
            if covers(labels, labels.rows, label, labels.rows[~link]):
                _remove(trees, labels, node, int64(~link))
        elif covers(labels, labels.rows, label, trees.joins[np.uint32(link)]):
            fork = trees.forks[np.uint32(link)]
            stack[np.uint64(size)], stack[np.uint64(size + 1)] = fork[_WITHIN], fork[_WITHOUT]
            size += 2 if fork[_BIT] == _ALIKE or not _has(labels, row, fork[_BIT]) else 1


@inline
def _remove(trees: Trees, labels: Labels, node: int, label: int) -> None:
    """Take a leaf out, and put its sibling in the place of the fork between them."""
    forks, row = trees.forks, labels.rows[label]
    trees.eliminated[label] = True
    link, above, branch, rest = trees.roots[node], -1, 0, _EMPTY
    while link >= 0:
        bit = forks[link, _BIT]
        own = int64(forks[link, 0] != ~label) if bit == _ALIKE else _has(labels, row, bit)
        if forks[link, own] == ~label:
            rest = forks[link, 1 - own]
            break
        link, above, branch = forks[link, own], link, own
    if above < 0:
        trees.roots[node] = rest
    else:
        forks[above, branch] = rest


@inline
def _has(labels: Labels, row: Int64s, bit: int) -> int:
    return (row[np.uint64(labels.first_word + (bit >> 6))] >> (bit & 63)) & 1  # type: ignore[no-any-return]


@step
def _precedes(ranks: Int64s, bit: int, other: int) -> bool:
    if bit == _ALIKE or other == _ALIKE:
        return bit != _ALIKE
    if len(ranks) and ranks[bit] != ranks[other]:
        return bool(ranks[bit] > ranks[other])
    return bit < other


@step
def tree_add(trees: Trees, labels: Labels, node: int, label: int) -> None:
    """Put a label in its node's tree (Range's Algorithm 2).

    The new fork goes below all forks on earlier bits, which take in its row on the way down.
    """
    forks, ranks, row = trees.forks, trees.ranks[node], labels.rows[label]
    link = trees.roots[node]
    if link == _EMPTY:
        trees.roots[node] = ~label
        return
    split = _first_difference(forks, labels, int64(link), row, ranks)
    link, above, branch = trees.roots[node], -1, 0
    while link >= 0 and _precedes(ranks, int64(forks[link, _BIT]), split):
        _enclose(trees, labels, int64(link), int64(link), row)
        above, branch = link, _has(labels, row, forks[link, _BIT])
        link = forks[link, branch]
    _enclose(trees, labels, label, int64(link), row)
    own = 0 if split == _ALIKE else _has(labels, row, split)
    forks[label, own], forks[label, 1 - own], forks[label, _BIT] = ~label, link, split
    if above < 0:
        trees.roots[node] = label
    else:
        forks[above, branch] = label


@inline
def _first_difference(forks: Int32s, labels: Labels, link: int, row: Int64s, ranks: Int64s) -> int:
    """Return the first bit in which a row differs from the leaf that it leads to, or `_ALIKE`."""
    while link >= 0:
        link = forks[
            link, 0 if forks[link, _BIT] == _ALIKE else _has(labels, row, forks[link, _BIT])
        ]
    split = int64(_ALIKE)
    for word in range(labels.first_word, len(row)):
        differing, bit = np.uint64(row[word] ^ labels.rows[~link, word]), 0
        while differing:
            number = 64 * (word - labels.first_word) + bit
            if differing & np.uint64(1) and _precedes(ranks, number, split):
                split = number
            differing, bit = differing >> np.uint64(1), bit + 1
    return split


@inline
def _enclose(trees: Trees, labels: Labels, fork: int, link: int, row: Int64s) -> None:
    """Give a fork the meet and the join of a row and of all that is below a link."""
    meet, below = trees.meets[fork], trees.meets[link] if link >= 0 else labels.rows[~link]
    for at in range(len(row)):
        meet[at] = min(below[at], row[at]) if at < labels.first_word else below[at] & row[at]
    if len(trees.joins):
        join, below = trees.joins[fork], trees.joins[link] if link >= 0 else labels.rows[~link]
        for at in range(len(row)):
            join[at] = max(below[at], row[at]) if at < labels.first_word else below[at] | row[at]

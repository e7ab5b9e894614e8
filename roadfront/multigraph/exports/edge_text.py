"""Edges without paths as lines of JSON or CSV, written by compiled code.

A line is its source's text, its target's, its key, its two costs and an ending, with fixed text
between them. Text is copied a block at a time, and what a block adds beyond it is overwritten.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import call
from typing import NamedTuple, cast

import numpy as np

from roadfront.arrays import Bytes, Int64s, offsets
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step
from roadfront.compiling.instructions import highest_bit, lowest_bit
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import View
from roadfront.search.base.words import BLOCK, WORD, copy_block, store_word
from roadfront.threads import map_ahead

_ROOM_BYTES = 3 << 19
"""The room for one piece, which is seldom much more than half filled."""
_FEW_TARGETS = 200
"""A row of so few is written sooner than it is handed to a thread."""
_AHEAD = 4
"""The pieces that each thread has in hand, so that it has work while the next row is fetched."""
_FIXED_TEXTS = 2 + 3 * 3
"""Those of a `Layout` that follow the terminals'."""
_NUMBER_BYTES = 18
_LARGEST, _LEAST_SHARE = 10**14, 10**4
"""Scaled costs up to this, and from one in so many of a unit, are written without an exponent."""
_FOURS = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10).astype(np.uint8).view("<u4")[:, 0]
"""Each number's four digits, one to a byte."""
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_POINT, _NOUGHTS = ord("."), int.from_bytes(b"0" * WORD)


class Layout(NamedTuple):
    """The text of a line.

    Attributes:
        source: Per terminal.
        target: Per terminal, up to the key.
        costs: Before each of the two.
        ending: For each of the three codes of the source's side, one for each of the target's.
    """

    source: Sequence[bytes]
    target: Sequence[bytes]
    costs: tuple[bytes, bytes]
    ending: Sequence[bytes]


class _Texts(NamedTuple):
    """Text ``t`` is ``letters[first[t]:first[t + 1]]``. A spare block follows the last."""

    first: Int64s
    letters: Bytes

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "_Texts":
        first = offsets(np.array(list(map(len, texts))))
        return cls(first, np.frombuffer(b"".join([*texts, bytes(BLOCK)]), np.uint8))


def edge_lines(
    view: View, layout: Layout, slowly: Callable[[int, Row], Iterator[bytes]]
) -> Iterator[bytes]:
    """Yield the lines of all edges in view. A row with an extreme cost is written `slowly`."""
    spec = view.spec
    texts = _Texts.of([*layout.source, *layout.target, *layout.costs, *layout.ending])
    decimals, is_either = np.array(spec.decimals), spec.is_either.astype(np.int64)
    longest = sum(max(map(len, part)) for part in layout) + len(layout.costs[0] + layout.costs[1])
    line_bytes = longest + 3 * _NUMBER_BYTES
    edges_at_once = _ROOM_BYTES // line_bytes + 1

    def lines(source: int, row: Row, begin: int) -> Iterable[bytes]:
        ways = (len(row.fronts) - 1) // len(spec.stops)
        end = min(len(row.costs), begin + edges_at_once)
        letters = np.empty((end - begin) * line_bytes + BLOCK, np.uint8)
        size = _write(
            source, row.fronts, ways, row.costs, begin, end, decimals, is_either, texts, letters
        )
        return [cast(bytes, letters.data[:size])]  # a view serves every writer, and saves a copy

    def tasks() -> Iterator[Callable[[], Iterable[bytes]]]:
        for source in spec.sources:
            row = view.row(source)
            if _is_plain(row.costs.ravel(), decimals):
                for begin in range(0, len(row.costs), edges_at_once):
                    yield partial(lines, source, row, begin)
            else:
                yield partial(slowly, source, row)

    each = partial(map_ahead, per_thread=_AHEAD) if len(spec.targets) > _FEW_TARGETS else map
    return chain.from_iterable(each(call, tasks()))


@kernel
def _is_plain(costs: Int64s, decimals: Int64s) -> bool:
    """Return whether no cost needs an exponent. `costs` has the edges' two costs in turn."""
    least = _POWERS[decimals[0]] // _LEAST_SHARE, _POWERS[decimals[1]] // _LEAST_SHARE
    is_odd = False
    for at in range(len(costs)):
        is_small = costs[at] < (least[1] if at & 1 else least[0])
        is_odd |= (costs[at] > _LARGEST) | (costs[at] > 0) & is_small
    return not is_odd


@inline
def _span(texts: _Texts, text: int) -> tuple[int, int]:
    return texts.first[np.uint64(text)], texts.first[np.uint64(text + 1)]


@inline
def _put_text(texts: _Texts, span: tuple[int, int], letters: Bytes, at: int) -> int:
    start, end = span
    copy_block(letters, at, texts.letters, start)
    for more in range(BLOCK, end - start, BLOCK):
        copy_block(letters, at + more, texts.letters, start + more)
    return at + end - start


@inline
def _eight_digits(number: int) -> int:
    """Return a number's digits, with the first in the lowest byte."""
    high = np.uint64(number) // np.uint64(10_000)
    return int64(_FOURS[high]) | int64(_FOURS[np.uint64(number) - high * np.uint64(10_000)]) << 32


@inline
def _number(value: int, decimals: int) -> tuple[int, int, int]:
    """Return a scaled value's hundreds of millions, the eight digits after, and its decimals."""
    whole, fraction = value, ZERO
    if decimals:
        whole = int((value + 0.5) / _POWERS[decimals])  # quicker than dividing integers, and exact
        fraction = _eight_digits(value - whole * _POWERS[decimals]) >> 8 * (WORD - decimals)
    if whole < 10**8:
        return ZERO, _eight_digits(whole), fraction
    return whole // 10**8, _eight_digits(whole % 10**8), fraction


@inline
def _put_digits(digits: int, skipped_bits: int, letters: Bytes, at: int) -> int:
    store_word(letters, at, (digits | _NOUGHTS) >> skipped_bits)
    return at + WORD - (skipped_bits >> 3)


@inline
def _put_number(number: tuple[int, int, int], decimals: int, letters: Bytes, at: int) -> int:
    """Write a `_number` as Python would write its float, or whole if it has no decimals."""
    high, digits, fraction = number
    lead = _eight_digits(high) if high else digits
    at = _put_digits(lead, lowest_bit(lead | 1 << 56) & -8, letters, at)
    if high:
        at = _put_digits(digits, ZERO, letters, at)
    if not decimals:
        return at
    store_word(letters, at, (fraction | _NOUGHTS) << 8 | _POINT)
    return at + 2 + int64(highest_bit(fraction | 1) >> 3)


@step
def _write_front(
    source: int,
    target: int,
    ending: int,
    key: int,
    costs: Int64s,
    decimals: Int64s,
    texts: _Texts,
    letters: Bytes,
    at: int,
) -> int:
    fixed, places = len(texts.first) - 1 - _FIXED_TEXTS, (decimals[0], decimals[1])
    names, last = (_span(texts, source), _span(texts, target)), _span(texts, fixed + 2 + ending)
    before = _span(texts, fixed), _span(texts, fixed + 1)
    for edge in range(len(costs)):
        # All digits come first, since many processors hold a read back behind unplaced writes.
        own = _number(key + edge, ZERO)
        one, two = _number(costs[edge, 0], places[0]), _number(costs[edge, 1], places[1])
        at = _put_text(texts, names[1], letters, _put_text(texts, names[0], letters, at))
        at = _put_text(texts, before[0], letters, _put_number(own, ZERO, letters, at))
        at = _put_text(texts, before[1], letters, _put_number(one, places[0], letters, at))
        at = _put_text(texts, last, letters, _put_number(two, places[1], letters, at))
    return at


@kernel
def _write(
    source: int,
    fronts: Int64s,
    ways: int,
    costs: Int64s,
    begin: int,
    end: int,
    decimals: Int64s,
    is_either: Int64s,
    texts: _Texts,
    letters: Bytes,
) -> int:
    """Write a row's edges ``begin:end``, and return how many bytes that took."""
    at = ZERO
    for front in range(len(fronts) - 1):
        low, high = max(begin, fronts[front]), min(end, fronts[front + 1])
        if low < high:
            target, way = front // ways, front % WAYS
            ending = 3 * is_either[source] * (1 + (way >> 1)) + is_either[target] * (1 + (way & 1))
            key, text = low - fronts[target * ways], len(is_either) + target
            at = _write_front(
                source, text, ending, key, costs[low:high], decimals, texts, letters, at
            )
    return at

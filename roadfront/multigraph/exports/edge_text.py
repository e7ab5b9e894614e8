"""Edges without paths as lines of JSON or CSV, written by compiled code.

A line is its source's text, its target's, its key, its two costs and an ending, with fixed text
between them. Text is copied a word at a time, and what a word adds beyond it is overwritten.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bytes, Int64s, offsets
from roadfront.compiling.compiler import ZERO, inline, kernel, step
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import View
from roadfront.search.base.words import WORD, store_word
from roadfront.threads import map_ahead

_ROOM_BYTES, _PIECES_AHEAD = 3 << 19, 10
"""The room for one piece, which is seldom half filled, and how many a thread writes ahead."""
_FEW_TARGETS = 200
"""A row of so few is written sooner than it is handed to a thread."""
_FIXED_TEXTS = 2 + 3 * 3
"""Those of a `Layout` that follow the terminals'."""
_NUMBER_BYTES = 18
_LARGEST, _LEAST_SHARE = 10**14, 10**4
"""Scaled costs up to this, and from one in so many of a unit, are written without an exponent."""
_FOURS = np.array([int.from_bytes(b"%04d" % n, "little") for n in range(10_000)], np.uint64)
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_POINT, _NOUGHT = ord("."), ord("0")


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


class _Words(NamedTuple):
    """Text ``t`` has ``size[t]`` bytes, which begin at ``words[first[t]]``."""

    first: Int64s
    size: Int64s
    words: NDArray[np.uint64]

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "_Words":
        padded = [text + bytes(-len(text) % WORD) for text in texts]
        first = offsets(np.array([len(each) // WORD for each in padded]))
        return cls(
            first, np.array(list(map(len, texts))), np.frombuffer(b"".join(padded), np.uint64)
        )


def edge_lines(
    view: View, layout: Layout, slowly: Callable[[int, Row], Iterator[bytes]]
) -> Iterator[bytes]:
    """Yield the lines of all edges in view. A row with an extreme cost is written `slowly`."""
    spec = view.spec
    texts = _Words.of([*layout.source, *layout.target, *layout.costs, *layout.ending])
    decimals, is_either = np.array(spec.decimals), spec.is_either.astype(np.int64)
    longest = sum(max(map(len, part)) for part in layout) + len(layout.costs[0] + layout.costs[1])
    line_bytes = longest + 3 * _NUMBER_BYTES

    edges_at_once = _ROOM_BYTES // line_bytes + 1

    def lines(source: int, row: Row) -> Iterator[bytes]:
        ways, count = (len(row.fronts) - 1) // len(spec.stops), len(row.costs)
        letters = np.empty(min(count, edges_at_once) * line_bytes + 2 * WORD, np.uint8)
        for begin in range(0, count, edges_at_once):
            part = begin, min(count, begin + edges_at_once)
            size = _write(
                source, row.fronts, ways, row.costs, *part, decimals, is_either, texts, letters
            )
            yield letters[:size].tobytes()

    def prepared(source: int) -> Iterable[bytes]:
        """Write the start of a row, and leave any more until it is wanted."""
        row = view.row(source)
        pieces = lines(source, row) if _is_plain(row.costs, decimals) else slowly(source, row)
        return chain(list(islice(pieces, _PIECES_AHEAD)), pieces)

    each = map_ahead if len(spec.targets) > _FEW_TARGETS else map
    return chain.from_iterable(each(prepared, spec.sources))


@kernel
def _is_plain(costs: Int64s, decimals: Int64s) -> bool:
    least_one, least_two = (
        _POWERS[decimals[0]] // _LEAST_SHARE,
        _POWERS[decimals[1]] // _LEAST_SHARE,
    )
    is_odd = False
    for edge in range(len(costs)):
        one, two = costs[edge, 0], costs[edge, 1]
        is_odd |= (
            (max(one, two) > _LARGEST)
            | (one > 0) & (one < least_one)
            | (two > 0) & (two < least_two)
        )
    return not is_odd


@inline
def _put_text(texts: _Words, text: int, letters: Bytes, at: int) -> int:
    first = texts.first[np.uint64(text)]
    for word in range(first, texts.first[np.uint64(text + 1)]):
        store_word(letters, at + WORD * (word - first), texts.words[np.uint64(word)])
    return int(at + texts.size[np.uint64(text)])


@inline
def _eight_digits(number: int) -> np.uint64:
    high = np.uint64(number) // np.uint64(10_000)
    digits: np.uint64 = _FOURS[high] | _FOURS[
        np.uint64(number) - high * np.uint64(10_000)
    ] << np.uint64(32)
    return digits


@inline
def _put_whole(number: int, letters: Bytes, at: int) -> int:
    high = number // 10**8 if number >= 10**8 else ZERO
    lead = high or number
    size = 1 + (lead >= 10) + (lead >= 10**2) + (lead >= 10**3) + (lead >= 10**4)
    size += (lead >= 10**5) + (lead >= 10**6) + (lead >= 10**7)
    store_word(letters, at, _eight_digits(lead) >> np.uint64(8 * (WORD - size)))
    if not high:
        return at + size
    store_word(letters, at + size, _eight_digits(number - high * 10**8))
    return at + size + WORD


@inline
def _put_cost(cost: int, decimals: int, letters: Bytes, at: int) -> int:
    """Write a cost as Python would write its float, or a whole number if it has no decimals."""
    if not decimals:
        return _put_whole(cost, letters, at)
    whole = int((cost + 0.5) / _POWERS[decimals])  # quicker than dividing integers, and as exact
    digits = _eight_digits(cost - whole * _POWERS[decimals]) >> np.uint64(8 * (WORD - decimals))
    at = _put_whole(whole, letters, at)
    store_word(letters, at, digits << np.uint64(8) | np.uint64(_POINT))
    end = at + 1 + decimals
    while end > at + 2 and letters[np.uint64(end - 1)] == _NOUGHT:
        end -= 1
    return end


@step
def _write_front(
    source: int,
    target: int,
    ending: int,
    key: int,
    costs: Int64s,
    decimals: Int64s,
    texts: _Words,
    letters: Bytes,
    at: int,
) -> int:
    before_costs = len(texts.size) - _FIXED_TEXTS
    for edge in range(len(costs)):
        at = _put_text(texts, target, letters, _put_text(texts, source, letters, at))
        at = _put_text(texts, before_costs, letters, _put_whole(key + edge, letters, at))
        at = _put_cost(costs[edge, 0], decimals[0], letters, at)
        at = _put_text(texts, before_costs + 1, letters, at)
        at = _put_cost(costs[edge, 1], decimals[1], letters, at)
        at = _put_text(texts, before_costs + 2 + ending, letters, at)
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
    texts: _Words,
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

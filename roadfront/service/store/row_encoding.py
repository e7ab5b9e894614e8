"""The bytes that a multigraph's row is stored as, in format 1: a run of LEB128 numbers.

First comes the number of terminals, then per terminal twice its number of edges plus its `late`
bit. Then each front follows: its first edge's two costs, and for each further edge by how much
the first cost rose and the second fell.

In format 3, a row with sides counts each of its fronts as a terminal. In format 4, that of a job
with closures ends with a `closed` bit for each terminal, the highest bit of each byte first.
"""

import numpy as np

from roadfront.arrays import Bools, Bytes, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, kernel
from roadfront.compiling.instructions import lowest_bit
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.search.base.words import WORD, load_word, store_word

_MOST_BYTES_PER_NUMBER = 9
_LAST_BITS = 0x80808080808080
"""The bits that are clear in a number's last byte, for the first seven bytes of a word."""


def encode_row(row: Row) -> bytes:
    """Return a row's bytes."""
    late = row.late if row.by_way is None else row.late.repeat(WAYS)
    room = np.empty(_MOST_BYTES_PER_NUMBER * (len(row.fronts) + row.costs.size) + WORD, np.uint8)
    closed = b"" if row.closed is None else np.packbits(row.closed).tobytes()
    return room[: _encode(row.fronts, row.costs.ravel(), late, room)].tobytes() + closed


def decode_row(data: bytes, has_sides: bool = False, has_closures: bool = False) -> Row:
    """Return the row that `encode_row` was given."""
    fronts, costs, late = _decode(np.frombuffer(data, np.uint8))
    row = Row.of(fronts, costs, late[::WAYS] if has_sides else late)
    if not has_closures:
        return row
    bits = np.frombuffer(data[-len(row.late) // 8 :], np.uint8)
    return row._replace(closed=np.unpackbits(bits, count=len(row.late)).view(np.bool_))


@inline
def _as_word(number: int) -> int:
    """Return a number's bytes with their count above them, or if they are over four, ``~number``.

    It takes no branch, since the lengths are random, so a loop can do several numbers at a step.
    """
    two, three, four = int64(number >> 7 > 0), int64(number >> 14 > 0), int64(number >> 21 > 0)
    low = number & 0x7F | number << 1 & 0x7F00 | two << 7 | three << 15
    high = number << 2 & 0x7F0000 | number << 3 & 0x7F000000 | four << 23
    word = low | high | (1 + two + three + four) << 32
    return word if number < 1 << 28 else ~number


@inline
def _read(data: Bytes, at: int) -> tuple[int, int]:
    number = shift = 0
    while at < len(data):
        byte = int64(data[np.uint64(at)])
        number |= (byte & 127) << shift
        shift += 7
        at += 1
        if byte < 128:
            break
    return number, at


@inline
def _joined(word: int) -> int:
    """Return the number whose bytes, up to four, are a word's lowest."""
    return word & 0x7F | word >> 1 & 0x3F80 | word >> 2 & 0x1FC000 | word >> 3 & 0xFE00000


@inline
def _read_two(data: Bytes, at: int) -> tuple[int, int, int]:
    """Return two numbers and their end. Nearly always, one word has both."""
    word = load_word(data, at) if at + WORD <= len(data) else -1
    ends = ~word & _LAST_BITS
    later = ends & ends - 1
    if later:
        middle, end = lowest_bit(ends) + 1, lowest_bit(later) + 1
        if (middle <= 32) & (end - middle <= 32):
            one, two = word & (1 << middle) - 1, (word & (1 << end) - 1) >> middle
            return _joined(one), _joined(two), at + (end >> 3)
    one, at = _read(data, at)
    two, at = _read(data, at)
    return one, two, at


@kernel
def _numbers(first: Int64s, costs: Int64s, late: Bools) -> Int64s:
    """Return the numbers that a row is written as. `costs` has its edges' two costs in turn."""
    numbers = np.empty(1 + len(late) + len(costs), np.int64)
    numbers[0], steps = len(late), numbers[1 + len(late) :]
    for at in range(len(costs) - 2):
        steps[at + 2] = abs(costs[at + 2] - costs[at])
    for target in range(len(late)):
        numbers[1 + target] = 2 * (first[target + 1] - first[target]) + late[target]
        start = 2 * first[target]
        if start < len(costs):
            steps[start], steps[start + 1] = costs[start], costs[start + 1]
    return numbers


@kernel
def _encode(first: Int64s, costs: Int64s, late: Bools, data: Bytes) -> int:
    words, at = _numbers(first, costs, late), 0
    for each in range(len(words)):
        words[each] = _as_word(words[each])
    for word in words:
        if word >= 0:
            store_word(data, at, word)
            at += word >> 32
            continue
        number = ~word
        while number > 127:
            data[at] = (number & 127) | 128
            number >>= 7
            at += 1
        data[at] = number
        at += 1
    return at


@kernel
def _decode(data: Bytes) -> tuple[Int64s, Int64s, Bools]:
    terminals, at = _read(data, int64(0))
    first, late = np.zeros(terminals + 1, np.int64), np.zeros(terminals, np.bool_)
    for target in range(terminals):
        number, at = _read(data, at)
        first[target + 1], late[target] = first[target] + (number >> 1), number & 1
    costs = np.empty((first[-1], 2), np.int64)
    for target in range(terminals):
        one = two = ZERO
        for edge in range(first[target], first[target + 1]):
            rise, fall, at = _read_two(data, at)
            one, two = one + rise, two - fall if edge > first[target] else fall
            costs[np.uint64(edge), 0], costs[np.uint64(edge), 1] = one, two
    return first, costs, late

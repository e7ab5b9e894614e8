"""Kernels that decode one unpacked block of an OSM PBF file. Damage raises `ValueError`.

The format is OpenStreetMap's, on Protocol Buffers. A *span* is where something starts and ends in
the block. Tags come back as *picks*: per object, the numbers of its keys and values in the block's
strings, and then `END`.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bytes, Int32s, Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, kernel, step

NODE, DENSE_NODES, WAY, RELATION = 1, 2, 3, 4
END = -1
SEPARATOR, TERMINATOR = 0xFE, 0xFF
"""In text, these follow each string and each object. UTF-8 has neither."""
WAY_KEY, LABEL_KEY, NODE_KEY, WAY_WORD, RELATION_WORD = (int64(1 << bit) for bit in range(5))
"""What a word may be. A way or a relation is wanted if a tag's key and value are words for it."""
_UNKNOWN = 1 << 6
_FIELDS = 24
_MOST_TEXT = 1 << 28


class Words(NamedTuple):
    """The words that matter: word ``w`` is ``text[first[w]:first[w + 1]]``, with its `roles`."""

    text: Bytes
    first: Int64s
    roles: Int64s


class Block(NamedTuple):
    """A block, laid out.

    Attributes:
        data: Its bytes.
        strings: The span of each.
        roles: Per string, those of the word that it is, once that has been looked up.
        objects: Rows of a kind such as `WAY`, and a span.
        scale: The nanodegrees in a step of its coordinates, and those added to lat and to lon.
    """

    data: Bytes
    strings: Int32s
    roles: Bytes
    objects: Int32s
    scale: Int64s


@step
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Return a number, and where the next starts."""
    value = shift = ZERO
    while at < end and shift < 64:
        byte = int64(data[np.uint64(at)])
        value |= (byte & 127) << shift
        at, shift = at + 1, shift + 7
        if byte < 128:
            return value, at
    raise ValueError


@inline
def _signed(value: int) -> int:
    return int64(np.uint64(value) >> np.uint64(1)) ^ -(value & 1)


@step
def _field(data: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """Return a field's number and the span of its content, after which the next field starts."""
    key, start = _varint(data, at, end)
    value, at = (ZERO, start) if key & 1 else _varint(data, start, end)
    if key & 7 == 0:
        return key >> 3, start, at
    size = value if key & 7 == 2 else 8 if key & 7 == 1 else 4 if key & 7 == 5 else -1
    if not 0 <= size <= end - at:
        raise ValueError
    return key >> 3, at, at + size


@step
def _find_fields(data: Bytes, at: int, end: int, spans: Int64s) -> None:
    """Note the span of each field of a message by its number. An absent one's is empty."""
    for number in range(_FIELDS):
        spans[number, 0] = spans[number, 1] = 0
    while at < end:
        number, start, at = _field(data, at, end)
        if 0 <= number < _FIELDS:
            spans[number, 0], spans[number, 1] = start, at


@step
def _number(data: Bytes, spans: Int64s, field: int, default: int) -> int:
    start, end = spans[field, 0], spans[field, 1]
    return _varint(data, start, end)[0] if start < end else default


@step
def _visibility(data: Bytes, spans: Int64s, field: int) -> tuple[int, int]:
    """Return the span of the flags `visible` within the `field` that holds metadata."""
    at, end = spans[field, 0], spans[field, 1]
    while at < end:
        number, start, at = _field(data, at, end)
        if number == 6:
            return start, at
    return ZERO, ZERO


@step
def _is_deleted(data: Bytes, spans: Int64s) -> bool:
    start, end = _visibility(data, spans, ZERO + 4)
    return bool(start < end and data[start] == 0)


@kernel
def lay_out(data: Bytes) -> Block:
    """Find a block's strings and objects."""
    room = len(data) // 2 + 1
    strings, objects = np.empty((room, 2), np.int32), np.empty((room, 3), np.int32)
    scale, at, string_count, count = np.zeros(3, np.int64), ZERO, 0, 0
    scale[0] = 100
    while at < len(data):
        number, inner, at = _field(data, at, len(data))
        if number == 17 or number == 19 or number == 20:
            scale[max(0, number - 18)] = _varint(data, inner, at)[0]
        while 1 <= number <= 2 and inner < at:
            kind, start, inner = _field(data, inner, at)
            if number == 1:
                strings[string_count, 0], strings[string_count, 1] = start, inner
                string_count += 1
            elif NODE <= kind <= RELATION:
                objects[count, 0], objects[count, 1], objects[count, 2] = kind, start, inner
                count += 1
    roles = np.full(string_count, _UNKNOWN, np.uint8)
    return Block(data, strings[:string_count], roles, objects[:count], scale)


@step
def _roles(block: Block, words: Words, string: int) -> int:
    if not 0 <= string < len(block.roles):
        raise ValueError
    if block.roles[string] == _UNKNOWN:
        start, size = block.strings[string, 0], block.strings[string, 1] - block.strings[string, 0]
        block.roles[string] = 0
        for word in range(len(words.roles)):
            same, first = 0, words.first[word]
            if words.first[word + 1] - first == size:
                while same < size and block.data[start + same] == words.text[first + same]:
                    same += 1
                if same == size:
                    block.roles[string] = words.roles[word]
    return int64(block.roles[string])


@step
def _is_wanted(block: Block, words: Words, spans: Int64s, role: int) -> bool:
    at, at_value = spans[2, 0], spans[3, 0]
    while at < spans[2, 1]:
        key, at = _varint(block.data, at, spans[2, 1])
        value, at_value = _varint(block.data, at_value, spans[3, 1])
        if _roles(block, words, key) & role and _roles(block, words, value) & role:
            return not _is_deleted(block.data, spans)
    return False


@step
def _pick(block: Block, words: Words, spans: Int64s, role: int, picks: Int32s, size: int) -> int:
    """Add an object's tags whose keys have a role, or all for the role 0. Return the new size."""
    at, at_value = spans[2, 0], spans[3, 0]
    while at < spans[2, 1]:
        key, at = _varint(block.data, at, spans[2, 1])
        value, at_value = _varint(block.data, at_value, spans[3, 1])
        if _roles(block, words, key) & role or not role:
            picks[size], picks[size + 1], size = key, value, size + 2
    picks[size] = END
    return size + 1


@step
def _add_up(data: Bytes, spans: Int64s, field: int, sums: Int64s, size: int) -> int:
    """Add the running sums of a field's signed steps. Return the new size."""
    at, end, total = spans[field, 0], spans[field, 1], ZERO
    while at < end:
        value, at = _varint(data, at, end)
        total += _signed(value)
        sums[np.uint64(size)], size = total, size + 1
    return size


@kernel
def ways_in(block: Block, words: Words) -> tuple[Int64s, Int64s, Int64s, Int32s, Int32s]:
    """Return the wanted ways' ids, sizes and nodes, and the picks of their tags and labels."""
    data, spans, room = block.data, np.empty((_FIELDS, 2), np.int64), len(block.objects)
    ids, sizes, count = np.empty(room, np.int64), np.empty(room, np.int64), 0
    tags, labels = np.empty(len(data), np.int32), np.empty(len(data), np.int32)
    nodes, size, tag_size, label_size = np.empty(len(data), np.int64), ZERO, ZERO, ZERO
    for at in range(room):
        if block.objects[at, 0] == WAY:
            _find_fields(data, int64(block.objects[at, 1]), int64(block.objects[at, 2]), spans)
            if spans[8, 0] < spans[8, 1] and _is_wanted(block, words, spans, WAY_WORD):
                before, size = size, _add_up(data, spans, ZERO + 8, nodes, size)
                ids[count], sizes[count] = _number(data, spans, ZERO + 1, ZERO), size - before
                tag_size = _pick(block, words, spans, WAY_KEY, tags, tag_size)
                label_size = _pick(block, words, spans, LABEL_KEY, labels, label_size)
                count += 1
    return ids[:count], sizes[:count], nodes[:size], tags[:tag_size], labels[:label_size]


@kernel
def relations_in(block: Block, words: Words) -> tuple[Int64s, Int32s, Int64s, Int64s, Int32s]:
    """Return the wanted relations' ids and tags, and their members' ids, types and roles.

    The roles are picks too, and so tell which members are whose.
    """
    data, spans, room = block.data, np.empty((_FIELDS, 2), np.int64), len(block.objects)
    tags, roles = np.empty(len(data), np.int32), np.empty(len(data), np.int32)
    members, types = np.empty(len(data), np.int64), np.empty(len(data), np.int64)
    ids, count, size, tag_size = np.empty(room, np.int64), 0, ZERO, ZERO
    for at in range(room):
        if block.objects[at, 0] == RELATION:
            _find_fields(data, int64(block.objects[at, 1]), int64(block.objects[at, 2]), spans)
            if _is_wanted(block, words, spans, RELATION_WORD):
                ids[count], at_role, at_type = (
                    _number(data, spans, ZERO + 1, ZERO),
                    spans[8, 0],
                    spans[10, 0],
                )
                tag_size = _pick(block, words, spans, ZERO, tags, tag_size)
                before, size = size, _add_up(data, spans, ZERO + 9, members, size)
                for member in range(before, size):
                    role, at_role = _varint(data, at_role, spans[8, 1])
                    types[member], at_type = _varint(data, at_type, spans[10, 1])
                    roles[member + count] = role
                roles[size + count] = END
                count += 1
    return ids[:count], tags[:tag_size], members[:size], types[:size], roles[: size + count]


@step
def _dense_tags(
    block: Block, words: Words, at: int, end: int, picks: Int32s, size: int
) -> tuple[int, int]:
    """Do as `_pick` does for the dense node whose tags start `at`. Return also where they end."""
    while at < end:
        key, at = _varint(block.data, at, end)
        if not key:
            break
        value, at = _varint(block.data, at, end)
        if _roles(block, words, key) & NODE_KEY:
            picks[size], picks[size + 1], size = key, value, size + 2
    picks[size] = END
    return size + 1, at


@kernel
def nodes_in(block: Block, words: Words) -> tuple[Int64s, Int64s, Int64s, Int32s]:
    """Return the nodes' ids and (lon, lat) in 1e-7 degrees; then those with tags, and the picks."""
    data, spans = block.data, np.empty((_FIELDS, 2), np.int64)
    ids, marked = np.empty(len(data), np.int64), np.empty(len(data), np.int64)
    lat, lon = np.empty(len(data), np.int64), np.empty(len(data), np.int64)
    picks, count, marked_count, size = np.empty(len(data) + 1, np.int32), ZERO, 0, ZERO
    for at in range(len(block.objects)):
        is_dense = block.objects[at, 0] == DENSE_NODES
        if block.objects[at, 0] > DENSE_NODES:
            continue
        _find_fields(data, int64(block.objects[at, 1]), int64(block.objects[at, 2]), spans)
        end, at_tags = _add_up(data, spans, ZERO + 1, ids, count), spans[10, 0]
        if (
            not end
            == _add_up(data, spans, ZERO + 8, lat, count)
            == _add_up(data, spans, ZERO + 9, lon, count)
        ):
            raise ValueError
        flags, flags_end = _visibility(data, spans, int64(5 if is_dense else 4))
        for node in range(count, end):
            if is_dense:
                new_size, at_tags = _dense_tags(block, words, at_tags, spans[10, 1], picks, size)
            elif node + 1 == end:
                new_size = _pick(block, words, spans, NODE_KEY, picks, size)
            else:
                raise ValueError
            flags += 1
            if flags <= flags_end and not data[flags - 1]:
                continue
            if new_size > size + 1:
                marked[marked_count], marked_count, size = ids[node], marked_count + 1, new_size
            ids[count], lat[count], lon[count], count = ids[node], lat[node], lon[node], count + 1
    places = np.empty((count, 2), np.int64)
    for node in range(count):
        places[node, 0] = int64((block.scale[2] + block.scale[0] * lon[node]) / 100)
        places[node, 1] = int64((block.scale[1] + block.scale[0] * lat[node]) / 100)
    return ids[:count], places, marked[:marked_count], picks[:size]


@kernel
def text_of(block: Block, picks: Int32s) -> Bytes:
    """Return the strings of some picks, end to end."""
    size = len(picks)
    for pick in picks:
        if not END <= pick < len(block.strings):
            raise ValueError
        size += 0 if pick == END else block.strings[pick, 1] - block.strings[pick, 0]
    if size > _MOST_TEXT:
        raise ValueError
    text, size = np.empty(size, np.uint8), 0
    for pick in picks:
        if pick != END:
            for at in range(block.strings[pick, 0], block.strings[pick, 1]):
                text[size], size = min(block.data[at], SEPARATOR - 1), size + 1
        text[size], size = TERMINATOR if pick == END else SEPARATOR, size + 1
    return text

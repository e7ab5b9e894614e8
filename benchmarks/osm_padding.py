"""Padding an OSM PBF file with invented buildings, whose ids are as sparse as real ones."""

import shutil
import zlib
from pathlib import Path

import numpy as np

_PER_BLOCK, _CORNERS = 2000, 4
_FIRST_ID, _LAST_ID = 10**9, 13 * 10**9


def pad(source: Path, target: Path, buildings: int) -> None:
    """Write a file with some buildings after its own objects, whose ids must be below 10**9."""
    rng, count = np.random.default_rng(1), -(-buildings // _PER_BLOCK)
    shutil.copyfile(source, target)
    span = (_LAST_ID - _FIRST_ID) // count
    size = _PER_BLOCK * _CORNERS
    steps = rng.integers(1, span // size, size)
    places = [rng.integers(-(10**5), 10**5, size) for _ in range(2)]
    lat, lon = (
        _signed([start, *each[1:].tolist()])
        for start, each in zip((455_000_000, 50_000_000), places, strict=True)
    )
    later_steps = _signed(steps[1:].tolist())
    corners = [_signed(each[1:].tolist()) for each in steps.reshape(-1, _CORNERS)]
    firsts = (steps.cumsum() - steps[0])[::_CORNERS].tolist()
    tags = _field(2, b"\1") + _field(3, b"\2")
    with target.open("ab") as file:
        for start in range(_FIRST_ID, _FIRST_ID + count * span, span):
            ids = _field(1, _signed([start]) + later_steps)
            file.write(_block(_field(2, ids + _field(8, lat) + _field(9, lon))))
            ways = (
                b"\10" + _varint(start + first) + tags + _field(8, _signed([start + first]) + rest)
                for first, rest in zip(firsts, corners, strict=True)
            )
            file.write(_block(b"".join(_field(3, way) for way in ways)))


def _block(group: bytes) -> bytes:
    strings = b"".join(_field(1, text) for text in (b"", b"building", b"yes"))
    content = _field(1, strings) + _field(2, group)
    blob = b"\20" + _varint(len(content)) + _field(3, zlib.compress(content, 1))
    header = _field(1, b"OSMData") + b"\30" + _varint(len(blob))
    return len(header).to_bytes(4) + header + blob


def _field(number: int, content: bytes) -> bytes:
    return _varint(number << 3 | 2) + _varint(len(content)) + content


def _signed(values: list[int]) -> bytes:
    return b"".join(_varint(each << 1 ^ each >> 63) for each in values)


def _varint(value: int) -> bytes:
    found = bytearray()
    while value > 127:
        found.append(value & 127 | 128)
        value >>= 7
    return bytes([*found, value])

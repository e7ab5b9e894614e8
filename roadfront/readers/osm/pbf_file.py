"""The blocks of an OSM PBF file, a few at a time. Damage raises one of `DAMAGE`."""

from collections.abc import Callable, Container, Iterator
from io import SEEK_CUR
from typing import IO, TypeVar

import numpy as np
from isal import isal_zlib

from roadfront.readers.archives import DAMAGE as STREAM_DAMAGE
from roadfront.readers.archives import File, unpacking
from roadfront.readers.osm.pbf_blocks import Block, lay_out
from roadfront.threads import map_ahead

T = TypeVar("T")
DAMAGE = (*STREAM_DAMAGE, LookupError, ValueError)
_MOST_BYTES = 2**25
_TYPE, _BLOB_SIZE = 1, 3
_RAW, _RAW_SIZE, _ZLIB = 1, 2, 3
_REQUIRED_FEATURE = 4
_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"HistoricalInformation"}


def each_block(
    file: File, decode: Callable[[Block], T], skipped: Container[int] = ()
) -> Iterator[T]:
    """Yield in order what `decode` makes of each block, on all cores. Blocks count from 0."""

    def work(blob: bytes) -> T:
        return decode(lay_out(np.frombuffer(_unpacked(file, blob), np.uint8)))

    with file.open() as packed:
        yield from map_ahead(work, _blobs(file, unpacking(packed), skipped))


def _blobs(file: File, stream: IO[bytes], skipped: Container[int]) -> Iterator[bytes]:
    number = 0
    while opening := stream.read(4):
        header = dict(_fields(_read(stream, int.from_bytes(opening))))
        size = int.from_bytes(header[_BLOB_SIZE])
        if header[_TYPE] == b"OSMHeader":  # files that were joined end to end have several
            _check_features(file, _unpacked(file, _read(stream, size)))
            continue
        if number in skipped:
            stream.seek(size, SEEK_CUR)
        elif header[_TYPE] == b"OSMData":
            yield _read(stream, size)
        else:
            raise ValueError
        number += 1


def _check_features(file: File, header: bytes) -> None:
    needed = {content for number, content in _fields(header) if number == _REQUIRED_FEATURE}
    if unknown := sorted(needed - _FEATURES):
        name = unknown[0][:80].decode(errors="replace")
        raise file.error(f"is a PBF that needs the feature {name!r}. Write it again without.")


def _read(stream: IO[bytes], size: int) -> bytes:
    if size > _MOST_BYTES or len(content := stream.read(size)) < size:
        raise EOFError
    return content


def _unpacked(file: File, blob: bytes) -> bytes:
    fields = dict(_fields(blob))
    if _RAW in fields:
        return fields[_RAW]
    if _ZLIB not in fields:
        raise file.error("is a PBF that is damaged, or not compressed by zlib. Write it again.")
    size, unpacker = int.from_bytes(fields[_RAW_SIZE]), isal_zlib.decompressobj()
    try:
        content = unpacker.decompress(fields[_ZLIB], min(size, _MOST_BYTES) + 1)
    except isal_zlib.error as error:  # type: ignore[misc]  # its stubs declare an instance
        raise ValueError from error
    if len(content) != size or not unpacker.eof:
        raise EOFError
    return content


def _fields(message: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each field's number and content. A number's content is its bytes, highest first."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        size = {0: 0, 2: value}[key & 7]
        if at + size > len(message):
            raise EOFError
        yield key >> 3, message[at : at + size] if key & 7 else value.to_bytes(10)
        at += size


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = 0
    for step in range(10):
        value |= (message[at + step] & 127) << 7 * step
        if message[at + step] < 128:
            return value, at + step + 1
    raise ValueError

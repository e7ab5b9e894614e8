"""Refusing early a map that this machine's memory cannot hold.

The figures are peaks from an upload to its first job, which benchmarks/regions.py measures.
"""

from roadfront.limits import check_memory

_PER_EDGE, _PER_POINT = 180, 70
_PER_BYTE_HELD = 3


def check_room_for_ways(ways: int, points: int) -> None:
    """Raise `LimitError` if so many OSM ways, or the network of them, could not fit."""
    check_memory(_PER_EDGE * ways + _PER_POINT * points, f"A map of {ways:,} roads or more")


def check_room_for_edges(edges: int, points: int) -> None:
    """Raise `LimitError` if a network with so many edges and points on them could not fit."""
    check_memory(_PER_EDGE * edges + _PER_POINT * points, f"A network of {edges:,} edges")


def check_room_for_file(size: int) -> None:
    """Raise `LimitError` if a file that must be held whole could not be read."""
    advice = "Clip it first, or give it as OSM PBF, which bbox clips while it is read."
    check_memory(_PER_BYTE_HELD * size, f"Reading a file of {size:,} bytes or more", advice)

"""Memory that the API shares with its request processes, through which they hand downloads over.

A socket would copy each piece twice. A request borrows a few *places*, each for one piece, and its
process reuses a place once the API has said that the piece has been sent on.
"""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from app.processes.messages import PIECE_BYTES

_PLACES_EACH, _BORROWERS = 4, 3


class SharedRoom:
    """The places. It must be made before the processes that share it are forked."""

    def __init__(self) -> None:
        count = _PLACES_EACH * _BORROWERS
        self._places = np.frombuffer(mmap.mmap(-1, count * PIECE_BYTES), np.uint8).reshape(
            count, -1
        )
        self._free: list[list[int]] = np.arange(count).reshape(_BORROWERS, -1).tolist()

    @contextmanager
    def lent(self, are_wanted: bool) -> Iterator[list[int]]:
        """Lend some places, or none if all are lent. The process must have stopped by the end."""
        places = self._free.pop() if are_wanted and self._free else []
        try:
            yield places
        finally:
            self._free += [places] if places else []

    def put(self, place: int, piece: memoryview) -> None:
        """Copy a piece into a place."""
        self._places[place, : len(piece)] = np.frombuffer(piece, np.uint8)

    def get(self, place: int, size: int) -> memoryview:
        """Return the piece in a place, which is valid until that is reused."""
        return self._places[place, :size].data

"""Google's encoded polyline format, for rows of (lon, lat).

Latitude comes first. Each number is the step from the point before, with its sign in the lowest
bit. It is written five bits to a letter, lowest first, and a sixth bit says that more follow.
"""

import numpy as np

from roadfront.arrays import Floats, offsets, ranges

_FIRST_LETTER, _MORE, _BITS = 63, 32, 5
_MOST_LETTERS = 7
"""A number has 32 bits."""
_SHIFTS = _BITS * np.arange(_MOST_LETTERS)


def encode(points: Floats, decimals: int) -> str:
    """Return a line as text."""
    steps = np.rint(points[:, ::-1] * 10**decimals).astype(np.int64)
    steps[1:] -= steps[:-1].copy()
    rests = ((steps << 1) ^ (steps >> 63)).reshape(-1, 1) >> _SHIFTS
    is_written = rests > 0
    is_written[:, 0] = True
    rests = rests[is_written]
    letters = _FIRST_LETTER + (rests & _MORE - 1) + _MORE * (rests >= _MORE)
    return str(letters.astype(np.uint8).tobytes(), "ascii")


def decode(text: str, decimals: int) -> Floats | None:
    """Return the points of a line, or None if the text is none."""
    letters = np.frombuffer(text.encode(), np.uint8).astype(np.int64) - _FIRST_LETTER
    if not text or letters.min() < 0 or letters.max() >= 2 * _MORE or letters[-1] >= _MORE:
        return None
    sizes = np.diff(np.flatnonzero(letters < _MORE), prepend=-1)
    if len(sizes) % 2 or sizes.max() > _MOST_LETTERS:
        return None
    shifted = (letters & _MORE - 1) << _BITS * ranges(np.zeros_like(sizes), sizes)
    numbers = np.add.reduceat(shifted, offsets(sizes)[:-1])
    steps = ((numbers >> 1) ^ -(numbers & 1)).reshape(-1, 2)
    points: Floats = np.cumsum(steps[:, ::-1], axis=0) / 10**decimals
    return points

"""A line of (lon, lat) made short for a map: simplified, and in Google's encoded polyline format.

There latitude comes first. Each number is the step from the point before, with its sign in the
lowest bit. It is written five bits to a letter, lowest first, and a sixth says that more follow.
"""

import numpy as np

from roadfront.arrays import Bytes, Floats, Int64s, offsets, ranges
from roadfront.compiling.compiler import inline, kernel

_FIRST_LETTER, _MORE, _BITS = 63, 32, 5
_MOST_LETTERS = 7
"""A number has 32 bits."""


@kernel
def simplified(line: Floats, fixed: Int64s, pixels: int) -> Floats:
    """Thin a line by Douglas and Peucker's method, to within one of so many pixels across it.

    The points at the rising positions `fixed` stay. They must include the first and the last.
    """
    extent = max(line[:, 0].max() - line[:, 0].min(), line[:, 1].max() - line[:, 1].min())
    stays, start = np.zeros(len(line), np.bool_), 0
    for at in fixed:
        stays[at] = True
    while start < len(line) - 1:
        end = start + 1
        while not stays[end]:
            end += 1
        most, farthest = (extent / pixels) ** 2, end
        for at in range(start + 1, end):
            off = _square_gap(line, at, start, end)
            if off > most:
                most, farthest = off, at
        stays[farthest] = True
        if farthest == end:
            start = end
    thinned, count = np.empty_like(line), 0
    for at in range(len(line)):
        thinned[count, 0], thinned[count, 1] = line[at, 0], line[at, 1]
        count += stays[at]
    return thinned[:count]


@inline
def _square_gap(line: Floats, at: int, start: int, end: int) -> float:
    x, y = line[at, 0] - line[start, 0], line[at, 1] - line[start, 1]
    east, north = line[end, 0] - line[start, 0], line[end, 1] - line[start, 1]
    share = min(max((x * east + y * north) / max(east**2 + north**2, 1e-30), 0.0), 1.0)
    return float((x - share * east) ** 2 + (y - share * north) ** 2)


def encode(points: Floats, decimals: int) -> str:
    """Return a line as text."""
    return str(_letters(np.ascontiguousarray(points), 10**decimals).data, "ascii")


@kernel
def _letters(points: Floats, scale: int) -> Bytes:
    letters, count = np.empty(2 * _MOST_LETTERS * len(points), np.uint8), 0
    for at in range(len(points)):
        for axis in (1, 0):
            before = np.rint(points[at - 1, axis] * scale) if at else 0.0
            step = int(np.rint(points[at, axis] * scale) - before)
            rest = 2 * step if step >= 0 else -2 * step - 1
            while rest >= _MORE:
                letters[count], rest = _FIRST_LETTER + _MORE + rest % _MORE, rest >> _BITS
                count += 1
            letters[count] = _FIRST_LETTER + rest
            count += 1
    return letters[:count]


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

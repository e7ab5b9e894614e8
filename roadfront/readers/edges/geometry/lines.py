"""Lines of points, and the stretches of them that become edges."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats, Growing, Int32s, Int64s, in_parts, offsets, ranges
from roadfront.network.model import Shapes
from roadfront.network.sphere import metres_between, wrapped
from roadfront.network.values import as_number
from roadfront.readers.tables.table import Table

# Only these reach GEOS, whose parsers recurse into collections.
_WKT = re.compile(r"(?:SRID=\d+;)?((?:MULTI)?LINESTRING[ ZM]*\([-+\d\s.,()e]*)", re.IGNORECASE)
_WKB = re.compile(r"01(02|05)0000[028A]0[0-9A-F]+", re.IGNORECASE)
_MULTI_WKB_DEPTH = re.compile(r"01(0[4-7])0000[028A]0", re.IGNORECASE)
_STRETCHES_AT_ONCE = 20_000
_SAMPLE_METRES, _LONGEST_SEGMENT = 30, 10_000


class Lines(NamedTuple):
    """Lines of two or more points: line ``i`` has ``points[first[i]:first[i + 1]]``.

    Attributes:
        first: Where each line starts, and the total last.
        points: Rows of (x, y).
        row: Per line, the row that it belongs to, never falling.
        heights: Per point, its Z, NaN where it has none; None if no point has one.
    """

    first: Int64s
    points: Floats
    row: Int64s
    heights: Floats | None = None


class Stretches(NamedTuple):
    """Parts of lines, each from ``points[start]`` to ``points[end]``, forwards or backwards."""

    points: Floats
    start: Int64s
    end: Int64s

    def directed(self, chosen: Int64s, backward: Bools) -> "Stretches":
        """Return some of the stretches, those marked `backward` turned round."""
        start, end = self.start[chosen], self.end[chosen]
        return Stretches(
            self.points, np.where(backward, end, start), np.where(backward, start, end)
        )

    def metres(self) -> Floats:
        """Return each stretch's length, the points being degrees."""
        steps = metres_between(self.points[:-1], self.points[1:])
        counts = np.abs(self.end - self.start)
        taken = steps[ranges(np.minimum(self.start, self.end), counts)]
        owner = np.repeat(np.arange(len(counts)), counts)
        return np.bincount(owner, taken, len(counts)).astype(np.float64)

    def samples(self, chosen: Int64s) -> NDArray[np.float32] | None:
        """Return points close enough together to stand for some stretches, if there are any."""
        found = Growing(np.float32)
        for part in in_parts(len(chosen), _STRETCHES_AT_ONCE):
            found.add(self._samples(self.start[chosen[part]], self.end[chosen[part]]).ravel())
        return found.array().reshape(-1, 2) if len(found.array()) else None

    def _samples(self, begin: Int64s, stop: Int64s) -> Floats:
        at = ranges(np.minimum(begin, stop), np.abs(stop - begin))
        metres = metres_between(self.points[at], self.points[at + 1])
        at, metres = at[metres < _LONGEST_SEGMENT], metres[metres < _LONGEST_SEGMENT]
        parts = (metres // _SAMPLE_METRES).astype(np.int64) + 1
        shares = ((ranges(np.zeros_like(parts), parts) + 0.5) / parts.repeat(parts))[:, None]
        start, end = self.points[at.repeat(parts)], self.points[at.repeat(parts) + 1]
        return wrapped(start + shares * wrapped(end - start))

    def shapes(self, node_ids: Int64s | None = None) -> Shapes | None:
        """Return the points strictly inside each stretch; None if all are straight."""
        counts = np.maximum(np.abs(self.end - self.start) - 1, 0)
        if not counts.any():
            return None
        first = offsets(counts)
        points = np.empty((first[-1], 2))
        ids = np.empty(0 if node_ids is None else first[-1], np.int64)
        for part in in_parts(len(counts), _STRETCHES_AT_ONCE):
            start, sizes = self.start[part], counts[part]
            steps = np.sign(self.end[part] - start).repeat(sizes) * ranges(
                np.ones_like(sizes), sizes
            )
            at, own = start.repeat(sizes) + steps, slice(first[part.start], first[part.stop])
            points[own] = self.points.take(at, axis=0)
            if node_ids is not None:
                ids[own] = node_ids[at]
        return Shapes(first, points, ids)


def is_line_end(line: Int32s | Int64s) -> Bools:
    """Return which points begin or end their line, given the line that each belongs to."""
    changes = np.ones(len(line) + 1, np.bool_)
    changes[1:-1] = line[1:] != line[:-1]
    return changes[:-1] | changes[1:]


def cut_at_junctions(
    line: Int32s | Int64s, vertex: Int64s, also: Bools | None = None
) -> tuple[Int64s, Int64s]:
    """Return the start and end of each stretch between line ends and vertices met twice.

    Args:
        line: Per point, the line that it belongs to.
        vertex: Per point, a number from 0 that is the same where points coincide.
        also: Per point, whether to cut there in any case.
    """
    cut = (np.bincount(vertex) > 1)[vertex]
    cut |= is_line_end(line)
    at = np.flatnonzero(cut if also is None else cut | also)
    joined = line[at[:-1]] == line[at[1:]]
    return at[:-1][joined], at[1:][joined]


def both_ways(forward: Bools, backward: Bools) -> tuple[Int64s, Bools]:
    """Return for each directed edge its stretch and whether it runs backwards."""
    chosen = np.concatenate([np.flatnonzero(forward), np.flatnonzero(backward)])
    return chosen, np.arange(len(chosen)) >= forward.sum()


def read_lines(table: Table, name: str) -> tuple[Lines, Bools]:
    """Return the lines in a column of GeoJSON, WKT or hex WKB, and which rows have none."""
    cells = table.columns[name].cells
    if any(isinstance(cell, str) for cell in cells):
        lines = _from_text(cells)
    else:
        lines = _from_geojson(cells)
    line = np.repeat(np.arange(len(lines.row)), np.diff(lines.first))
    unfit = np.diff(lines.first) < 2
    unfit[line[~(np.abs(lines.points[:, :2]) < 1e12).all(axis=1)]] = True
    kept = ~np.isin(lines.row, lines.row[unfit])
    points = lines.points[kept[line]]
    heights = None if np.isnan(points[:, 2]).all() else points[:, 2].copy()
    first = offsets(np.diff(lines.first)[kept])
    lines = Lines(first, points[:, :2].copy(), lines.row[kept], heights)
    return lines, np.bincount(lines.row, minlength=table.size) == 0


def _from_text(cells: list[Any]) -> Lines:
    """Return lines whose points have Z as a third column, as `_from_geojson` does too."""
    import shapely  # slow to import

    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    wkt = [match[1] if (match := _WKT.fullmatch(text)) else None for text in texts]
    wkb = [
        text if _WKB.fullmatch(text) and len(_MULTI_WKB_DEPTH.findall(text)) < 20 else None
        for text in texts
    ]
    with np.errstate(all="ignore"):
        geometries = shapely.from_wkt(np.array(wkt, object), on_invalid="ignore")
        binary = shapely.from_wkb(np.array(wkb, object), on_invalid="ignore")
    geometries = np.where(shapely.is_missing(binary), geometries, binary)
    parts, row = shapely.get_parts(geometries, return_index=True)
    points = shapely.get_coordinates(parts, include_z=True)
    return Lines(offsets(shapely.get_num_coordinates(parts)), points, row)


def _from_geojson(cells: list[Any]) -> Lines:
    parts, rows = [np.empty((0, 3))], []
    for row, cell in enumerate(cells):
        geometry = getattr(cell, "__geo_interface__", cell)
        try:
            depth = {"LineString": 1, "MultiLineString": 2}[geometry["type"]]
            lines = geometry["coordinates"] if depth == 2 else [geometry["coordinates"]]
            found = [
                np.array(
                    [(at[0], at[1], as_number(at[2]) if len(at) > 2 else np.nan) for at in line],
                    np.float64,
                ).reshape(len(line), 3)
                for line in lines
                if not any(isinstance(point, str) for point in line)
            ]
        except (LookupError, TypeError, ValueError, OverflowError):
            continue
        parts += found
        rows += [row] * len(found)
    counts = np.array([len(part) for part in parts[1:]], np.int64)
    return Lines(offsets(counts), np.concatenate(parts), np.array(rows, np.int64))

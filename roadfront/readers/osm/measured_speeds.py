"""Measured speeds: rows of ``from OSM node,to OSM node,km/h``, as OSRM takes traffic.

A segment is the piece of a way between two consecutive nodes. A row holds for one direction, on all
segments between its two nodes along one way.
The builder of the network makes three calls, which change nothing where no file was given::

    measured = read_measured_speeds(extract, reading)
    start, end = cut_at_junctions(line, vertex, also | measured.changes(nodes))
    seconds = measured.seconds(edges, nodes, seconds)  # then drop the infinite edges
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, ranges
from roadfront.network.sphere import metres_between
from roadfront.network.values import counted
from roadfront.readers.edges.geometry.lines import Stretches
from roadfront.readers.osm.extract import Extract
from roadfront.readers.reading import Reading


class MeasuredSpeeds(NamedTuple):
    """One speed for each directed segment that has been measured.

    Attributes:
        segments: Rows of (from, to) as OSM node ids, each once.
        kph: Per segment, its speed; 0 closes it.
    """

    segments: Int64s
    kph: Floats

    def changes(self, nodes: Int64s) -> Bools:
        """Return at which of the ways' `nodes` a speed changes, so that an edge must end there."""
        found = np.zeros(len(nodes), bool)
        for ends in ((nodes[:-1], nodes[1:]), (nodes[1:], nodes[:-1])) if len(self.kph) else ():
            found[1:-1] |= np.diff(np.append(self.kph, -1)[self._rows(*ends)]) != 0
        return found

    def at_starts(self, edges: Stretches, nodes: Int64s) -> Floats:
        """Return the speed on each edge's first segment, or 0 if that was not measured."""
        rows = self._rows(nodes[edges.start], nodes[edges.start + np.sign(edges.end - edges.start)])
        return np.append(self.kph, 0)[rows]

    def seconds(self, edges: Stretches, nodes: Int64s, usual: Floats) -> Floats:
        """Return each edge's driving time, infinite if it is closed.

        Args:
            edges: The directed edges.
            nodes: The OSM id of each of ``edges.points``.
            usual: Per edge, the seconds that the profile gives it, without delays. A segment that
                was not measured keeps its share of them.
        """
        if not len(self.kph):
            return usual
        counts = np.abs(edges.end - edges.start)
        edge = np.repeat(np.arange(len(counts)), counts)
        lower = ranges(np.minimum(edges.start, edges.end), counts)
        is_backward = (edges.end < edges.start)[edge]
        row = self._rows(nodes[lower + is_backward], nodes[lower + ~is_backward])
        edge, lower, row = edge[row >= 0], lower[row >= 0], row[row >= 0]

        metres, kph = metres_between(edges.points[lower], edges.points[lower + 1]), self.kph[row]
        measured = np.divide(metres * 3.6, kph, out=np.full(len(kph), np.inf), where=kph > 0)
        share = np.bincount(edge, metres, len(counts)) / np.maximum(edges.metres(), 1e-9)
        seconds: Floats = usual * (1 - share).clip(0) + np.bincount(edge, measured, len(counts))
        return seconds

    def _rows(self, tails: Int64s, heads: Int64s) -> Int64s:
        """Return the row for each segment from a tail to a head, or -1."""
        import polars as pl

        rows = pl.DataFrame(self.segments, ["tail", "head"], orient="row").with_row_index()
        asked = pl.DataFrame({"tail": tails, "head": heads})
        found = asked.join(rows, ["tail", "head"], "left", maintain_order="left")
        return found["index"].cast(pl.Int64).fill_null(-1).to_numpy()


def read_measured_speeds(extract: Extract, reading: Reading) -> MeasuredSpeeds:
    """Return the speeds in ``reading.speed_files``. Of two rows for a segment, the later wins."""
    if not reading.speed_files:
        return MeasuredSpeeds(np.empty((0, 2), np.int64), np.empty(0))
    from roadfront.readers.osm.spans import covered_segments  # polars is slow to import
    from roadfront.readers.tables.speed_rows import read_speed_rows

    rows = read_speed_rows(reading.speed_files, reading).rename({"from": "source", "to": "target"})
    segments, row, is_used = covered_segments(rows, extract)
    if not is_used.all():
        tail, head, _ = rows.row(int(is_used.argmin()))
        reading.warn(
            f"No road matches {int((~is_used).sum()):,} of {counted(len(rows), 'measured speed')}, "
            f"such as the row from {tail} to {head}. A row must name two OSM nodes along one way, "
            "in a direction that may be driven.",
            is_first=not is_used.any(),
        )
    return MeasuredSpeeds(segments, rows["speed"].to_numpy()[row])

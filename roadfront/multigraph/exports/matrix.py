"""One edge per pair, for solvers that take no parallel edges."""

from collections.abc import Iterator

import numpy as np

from roadfront.arrays import Int64s
from roadfront.errors import InputError
from roadfront.multigraph.exports.json_pieces import NULL, pieces, whole
from roadfront.multigraph.exports.solver_scales import Scales, rounded_up
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import Json, View
from roadfront.multigraph.warnings import SIDES_IGNORED

PICKS = ("fastest", "shortest", "weighted")
FORMATS = ("osrm", "vroom", "pyvrp")
_KEPT_CELLS = 2_000_000
"""Each table is a pass over the rows. This many cells (32 MB) are kept from pass to pass."""


class Cells:
    """The costs of one chosen edge per pair. Iterating gives them for each source in turn.

    Each is an array with a row per target and a column per objective, and `NULL` for no edge.
    """

    def __init__(self, view: View, pick: str, time_weight: float | None) -> None:
        if pick not in PICKS:
            raise InputError(f"There is no pick {pick!r}; choose from {list(PICKS)}.")
        if (pick == "weighted") != (time_weight is not None):
            raise InputError("time_weight and pick=weighted go together: give both or neither.")
        if time_weight is not None and not 0 <= time_weight < 1e100:
            raise InputError(f"time_weight must be a finite number from 0 up, not {time_weight}.")
        self._view, self._pick, self._time_weight = view, pick, float(time_weight or 0)
        self._kept: dict[int, Int64s] = {}

    def __iter__(self) -> Iterator[Int64s]:
        return map(self._of, self._view.spec.sources)

    def _of(self, source: int) -> Int64s:
        if source in self._kept:
            return self._kept[source]
        row, targets = self._view.fetch(source).without_sides(), self._view.spec.target_array
        cells = np.full((len(row.late), 2), NULL, np.int64)
        filled = np.flatnonzero(np.diff(row.first))
        chosen = self._choose(row, filled)
        for column in range(2):  # several times as fast as moving rows of two
            cells[:, column][filled] = row.costs[:, column][chosen]
        cells[source] = 0
        cells = cells.take(targets, axis=0)
        if len(self._kept) * len(targets) < _KEPT_CELLS:
            self._kept[source] = cells
        return cells

    def _choose(self, row: Row, filled: Int64s) -> Int64s:
        """Return the chosen edge of each front that is `filled`: of equals, the first."""
        view, time = self._view, self._view.spec.time_column
        starts, ends = row.first[filled], row.first[1:][filled]
        if self._pick != "weighted":
            least_first = "fastest" if time == 0 else "shortest"
            return starts if self._pick == least_first else ends - 1
        score = view.values(row.costs, 1 - time) + self._time_weight * view.values(row.costs, time)
        least = np.repeat(np.minimum.reduceat(score, starts), ends - starts)
        best = np.flatnonzero(score == least)
        return best[np.searchsorted(best, starts)]


def matrix(view: View, pick: str, time_weight: float | None, file_format: str) -> Json:
    """Return the distances and durations of one chosen edge per pair."""
    return whole(_document(view, pick, time_weight, file_format))


def matrix_json(
    view: View, pick: str, time_weight: float | None, file_format: str
) -> Iterator[bytes]:
    """Return `matrix` as JSON, a row at a time."""
    return pieces(_document(view, pick, time_weight, file_format))


def _document(view: View, pick: str, time_weight: float | None, file_format: str) -> Json:
    cells, spec = Cells(view, pick, time_weight), view.spec
    if file_format not in FORMATS:
        raise InputError(f"There is no matrix format {file_format!r}; choose from {list(FORMATS)}.")
    head: Json = {"ids": spec.ids, "tolerance": spec.tolerance, "keep": spec.keep}
    if spec.has_sides:
        head["warnings"] = [SIDES_IGNORED.format("A matrix")]
    if file_format == "osrm":
        return head | _as_osrm(view, cells)
    if min(len(spec.sources), len(spec.targets)) < len(spec.stops):
        raise InputError(
            f"format={file_format} needs every pair. "
            "Compute the multigraph without sources and targets."
        )
    largest = [0, 0]
    for each in cells:
        largest = [
            max(most, int(column.max())) for most, column in zip(largest, each.T, strict=True)
        ]
    scales = Scales(spec, view.info["units"], file_format, largest)
    return head | scales.describe() | _for_solver(view, cells, scales, file_format)


def _as_osrm(view: View, cells: Cells) -> Json:
    def table(column: int) -> Iterator[object]:
        for each in cells:
            yield np.where(each[:, column] == NULL, NULL, view.values(each, column))

    spec = view.spec
    return {
        "sources": [spec.ids[source] for source in spec.sources],
        "targets": [spec.ids[target] for target in spec.targets],
        "distances": table(1 - spec.time_column),
        "durations": table(spec.time_column),
    }


def _for_solver(view: View, cells: Cells, scales: Scales, solver: str) -> Json:
    def table(column: int, power: int) -> Iterator[Int64s]:
        for each in cells:
            integers = rounded_up(each[:, column], view.spec.decimals[column], power)
            yield np.where(each[:, column] == NULL, scales.unreachable, integers)

    time = view.spec.time_column
    matrices = {
        "distances": table(1 - time, scales.outlay_power),
        "durations": table(time, scales.time_power),
    }
    return {"matrices": {"car": matrices}} if solver == "vroom" else matrices

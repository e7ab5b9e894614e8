"""Failing a multigraph as soon as its first rows show that Redis cannot hold it."""

import math
from collections.abc import Sequence

import numpy as np

from roadfront.multigraph.computing.row_search import reversed_fronts
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.search.many_to_many.selection import Fronts
from roadfront.search.many_to_many.sweep import within_tolerance
from roadfront.service.store.row_encoding import encode_row
from roadfront.service.store.store import Store

_TOLERANCES = (0.001, 0.01, 0.02, 0.05, 0.1)
_MARGIN = 0.8
"""Advice is to fill only so much of the room, since it rests on a few rows."""
_AMPLE = 10
"""Room is ample if it would hold the whole result this many times."""


def check_room(store: Store, job_id: str, spec: Spec, rows: Sequence[Row]) -> bool:
    """Fail a job whose remaining rows cannot fit. Advice is worked out on some of its `rows`.

    Returns whether the room is ample.
    """
    job, free = store.jobs.find(job_id), store.database.free_bytes()
    if job is None or not job.active or free is None:
        return True
    size, needed = job.sizes.estimate(job.total) or 0, job.sizes.at_least(job.total - job.done)
    if needed <= free:
        return _AMPLE * size < free
    # On a full Redis, the jobs that hold more than this one would be failed before it.
    held = [other.stored_bytes for other in store.jobs.active() if other.id != job_id]
    if needed <= free + sum(each for each in held if each > job.stored_bytes):
        return False
    room = free + job.stored_bytes
    detail = (
        f"The result would take about {_shown(size)}, to judge by its first {job.done:,} rows, but "
        f"Redis has room for {_shown(room)}. {_advice(spec, rows, size, room)} For more room, "
        "delete jobs and networks, or raise Redis's maxmemory (for the embedded one, "
        "ROADFRONT_MAX_STORED_BYTES)."
    )
    store.upkeep.fail(job_id, 503, detail)
    return False


def _advice(spec: Spec, rows: Sequence[Row], size: int, room: int) -> str:
    def size_of(smaller: Sequence[Row]) -> float:
        return size * _bytes(smaller) / _bytes(rows)

    usable, fitting, too_large = _MARGIN * room, [], ""
    if spec.keep == "all":
        for tolerance in (each for each in _TOLERANCES if each > spec.tolerance):
            less = size_of([_thinned(spec, row, tolerance) for row in rows])
            too_large = f" Even with a tolerance of {tolerance:g} it would take {_shown(less)}."
            if less < usable:
                fitting, too_large = [f"a tolerance of {tolerance:g} (about {_shown(less)})"], ""
                break
        if (less := size_of([_extremes(row) for row in rows])) < usable:
            fitting.append(f"keep=extremes (about {_shown(less)})")
    if spec.sources == spec.targets:
        fitting.append(f"up to {int(len(spec.sources) * math.sqrt(usable / size)):,} terminals")
    else:
        fitting.append(f"up to {int(len(spec.sources) * usable / size):,} sources")
    return f"It would fit with {', or '.join(fitting)}.{too_large}"


def _bytes(rows: Sequence[Row]) -> int:
    return sum(len(encode_row(row)) for row in rows)


def _thinned(spec: Spec, row: Row, tolerance: float) -> Row:
    costs = row.costs if spec.time_column else row.costs[reversed_fronts(row.fronts), ::-1]
    return Row.of(*within_tolerance(Fronts(row.fronts, costs), tolerance), row.late)


def _extremes(row: Row) -> Row:
    has_edges = np.diff(row.fronts) > 0
    return row.take(np.union1d(row.fronts[:-1][has_edges], row.fronts[1:][has_edges] - 1))


def _shown(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.{int(size < 1e7)}f} MB"

"""What users should know of a multigraph: doubts about the request, and the pairs that it lacks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.values import counted, quoted
from roadfront.query.departure import NO_DEPARTURE
from roadfront.terminals.model import Stop, metres_text

SIDES_IGNORED = (
    "{} takes the best of each pair's sides, so it lets a vehicle turn round at a terminal whose "
    "side is either. Drive the orders with routes or a plan, or use the side curb."
)
UNTIMED = f"{NO_DEPARTURE} Plans and routes follow the traffic in any case."
_MOST_NAMED = 10
"""How many terminals one warning names."""


class Tally(NamedTuple):
    """How many pairs were asked for, and how many of them have no edge, for each reason."""

    pairs: int
    no_path: int
    time_window: int
    closed: int | None = None

    @property
    def missing(self) -> dict[str, int]:
        """The counts by reason, as users get them. Only a job with closures has ``closed``."""
        return {
            name: count
            for name, count in self._asdict().items()
            if name != "pairs" and count is not None
        }

    def warnings(self) -> list[str]:
        """Say how many pairs are missing and why, if any are."""
        total = sum(self.missing.values())
        if not total:
            return []
        reasons = [
            f"{count:,} because {why}"
            for count, why in (
                (self.no_path, "no road leads there (no_path)"),
                (self.closed, "every way there is closed (closed)"),
                (self.time_window, "no path arrives within the time window (time_window)"),
            )
            if count
        ]
        return [
            f"{total:,} of {counted(self.pairs, 'pair')} {'is' if total == 1 else 'are'} missing: "
            f"{', and '.join(reasons)}."
            + (" The multigraph is empty." if total == self.pairs else "")
        ]


def concerns_plans(warning: str) -> bool:
    """Return False if a warning says only that pairs miss a window, or have usual times."""
    is_of_windows = warning.endswith("(time_window).") and warning.count(" because ") == 1
    return not is_of_windows and warning != UNTIMED


def missing_targets(spec: Spec, source: int, row: Row) -> Int32s:
    """Return the other targets to which a source has no edge."""
    targets = spec.target_array
    is_empty = (row.first[1:] == row.first[:-1])[targets]
    empty: Int32s = targets[is_empty & (targets != source)]
    return empty


def tally_rows(spec: Spec, rows: Iterable[tuple[int, Row]]) -> Tally:
    """Count the pairs of some sources' rows, without looking at their edges."""
    pairs = missing = late = closed = 0
    for source, row in rows:
        empty = missing_targets(spec, source, row)
        pairs += int(np.count_nonzero(spec.target_array != source))
        missing += len(empty)
        late += int(np.count_nonzero(row.late[empty]))
        closed += 0 if row.closed is None else int(np.count_nonzero(row.closed[empty]))
    return Tally(pairs, missing - late - closed, late, closed if spec.closed else None)


def request_warnings(spec: Spec) -> list[str]:
    """Return the warnings that are known before any search. Every interface passes them on."""
    skipped = [f"Left out: {stop.unplaced}" for _, stop in spec.unplaced[:_MOST_NAMED]]
    if len(spec.unplaced) > _MOST_NAMED:
        skipped.append(f"In all, {len(spec.unplaced):,} terminals have no place and were left out.")
    unconnected = _moved(
        [(stop, stop.passed_over) for stop in spec.stops],
        "it is not connected, there and back, with the main part of the network",
        "connect it in the network's file",
    )
    closed = _moved(
        [(stop, stop.past_closed) for stop in spec.stops],
        "it was left out as closed to the vehicle",
        "open it in the network's file, or open its class with speeds, such as pedestrian:10",
    )
    untimed = [UNTIMED] * (spec.has_traffic and spec.departure is None)
    return [*spec.doubts, *untimed, *skipped, *unconnected, *closed]


def _moved(stops: Iterable[tuple[Stop, float | None]], why: str, remedy: str) -> list[str]:
    """Name the stops that were snapped past a road so near, those moved farthest first."""
    moved = [(stop.id, stop.snap_distance or 0, near) for stop, near in stops if near is not None]
    if not moved:
        return []
    moved.sort(key=lambda each: each[2] - each[1])
    named = [
        f"{quoted(name)} was moved {metres_text(snapped)}, past a road {metres_text(nearer)} away"
        for name, snapped, nearer in moved[:_MOST_NAMED]
    ]
    if len(moved) > _MOST_NAMED:
        named.append(f"and {len(moved) - _MOST_NAMED:,} more")
    warning = (
        f"For {counted(len(moved), 'terminal')}, a nearer road was passed over because {why}: "
        f"{'; '.join(named)}. If that road is the right one, {remedy}."
    )
    return [warning]

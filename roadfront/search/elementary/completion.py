"""Bounds on the rest of a path, from the labels of a search in the opposite direction.

That search solved a looser relaxation, so its labels at a node cover every way from there to the
sink. A new label that none of them completes under the ceiling leads nowhere. The tables that make
this test quick also hold each node's cheapest labels, since both are read for the same arrival.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s, Records
from roadfront.compiling.compiler import inline, kernel
from roadfront.network.weights import INFINITE
from roadfront.search.elementary.labels import Labels, covers
from roadfront.search.elementary.list_store import COST, FIRST, Lists, list_covers

_SUMMARY = np.dtype([(name, np.int64) for name in ("bound", "cost", "first", "second")])
_DETAIL = np.dtype([("end", np.int64), ("cost", np.int64), ("label", np.int64)])
SUMMARY_RESOURCES = 2
"""How many resources a summary has room for."""

_MAX_SUMMARIES = 2**17
"""The table is read for every arc and filled for every search, so it is kept to 4 MiB."""
_MAX_BUCKETS = 512
"""Finer buckets give sharper bounds, but on a small graph filling them would dominate."""
_SPREAD = 16
"""Over how many buckets a label that remembers nothing is noted. It covers arrivals in all later
ones, but writing them all would cost more than it saves."""


class Completions(NamedTuple):
    """What a search knows of the ways from each node to its sink.

    Attributes:
        summaries: Per bucket of the first resource and per node, all that it takes to reject most
            new labels: a `bound` on the cost of going on, and the `cost` and the `first` and
            `second` resource of the search's cheapest label that remembers nothing.
        details: Likewise, the `end` of the opposite labels that may fit, and the `cost` and number
            of the search's cheapest `label` of any kind.
        base: The value at which bucket 0 starts.
        shift: A bucket is ``2**shift`` wide.
        labels: The opposite search's labels.
        lists: Its store; without spans if there was no such search.
    """

    summaries: Records
    details: Records
    base: int
    shift: int
    labels: Labels
    lists: Lists


def new_completions(
    nodes: int, values: tuple[int, int], floor: int, labels: Labels, lists: Lists
) -> Completions:
    """Tabulate bounds for a first resource within `values`; all `floor` without opposite labels."""
    base, most = values
    shift = ((most - base) // max(1, min(_MAX_BUCKETS, _MAX_SUMMARIES // nodes))).bit_length()
    summaries = np.empty((((most - base) >> shift) + 1, nodes), _SUMMARY)
    completions = Completions(
        summaries, np.empty(summaries.shape, _DETAIL), base, shift, labels, lists
    )
    _tabulate(completions, floor)
    return completions


@kernel
def _tabulate(completions: Completions, floor: int) -> None:
    """Give each summary the cheapest opposite label that fits the least value in its bucket."""
    summaries, details, labels = completions.summaries, completions.details, completions.labels
    spans, items = completions.lists.spans, completions.lists.items
    unfit = INFINITE if len(spans) else floor
    for node in range(summaries.shape[1]):
        start, end = (spans[node].start, spans[node].end) if len(spans) else (0, 0)
        for bucket in range(summaries.shape[0]):
            least = completions.base + (bucket << completions.shift)
            while end > start and labels.active and items[FIRST, end - 1] > -least:
                end -= 1
            summary, detail = summaries[bucket, node], details[bucket, node]
            summary.bound, detail.end = items[COST, end - 1] if end > start else unfit, end
            summary.cost = detail.cost = INFINITE


@inline
def completes(
    completions: Completions, bucket: int, node: int, state: Int64s, ceiling: int, mirror: Int64s
) -> bool:
    """Return whether an opposite label joins a state into a path that costs under `ceiling`.

    It must fit what the state leaves of the cost, the resources and the places: the state's
    mirror image, which is written to `mirror`.
    """
    labels = completions.labels
    if not len(completions.lists.spans):
        return True
    mirror[0] = ceiling - 1 - state[0]
    for column in range(np.uint64(1), np.uint64(labels.active + 1)):
        mirror[column] = -state[column]
    for column in range(np.uint64(labels.first_word), np.uint64(labels.rows.shape[1])):
        mirror[column] = ~state[column]
    end = completions.details[np.uint64(bucket), node].end
    return list_covers(completions.lists, labels, node, end, mirror)


@inline
def cheapest_covers(
    completions: Completions, labels: Labels, bucket: int, node: int, state: Int64s
) -> bool:
    """Return whether the search's cheapest label in a bucket, settled or not, covers a state."""
    detail = completions.details[np.uint64(bucket), node]
    return bool(
        detail.cost <= state[0]
        and labels.records[np.uint64(detail.label)].node == node  # it may have been released
        and covers(labels, labels.rows, detail.label, state)
    )


@inline
def note_label(
    completions: Completions, labels: Labels, bucket: int, node: int, label: int, state: Int64s
) -> None:
    """Note a new label where it is the cheapest: in the summaries too, if all of it fits there."""
    summaries, detail = completions.summaries, completions.details[np.uint64(bucket), node]
    if state[0] <= detail.cost:
        detail.cost, detail.label = state[0], label
    fits = labels.active <= SUMMARY_RESOURCES
    for column in range(np.uint64(labels.first_word), np.uint64(len(state))):
        fits &= state[column] == 0
    first, second = state[1] if labels.active else 0, state[2] if labels.active > 1 else 0
    for later in range(bucket, min(bucket + _SPREAD, len(summaries)) if fits else 0):
        summary = summaries[np.uint64(later), node]
        if summary.cost < state[0]:
            break
        summary.cost, summary.first, summary.second = state[0], first, second

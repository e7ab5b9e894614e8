"""Extending a state along an arc (Range, sections 3 and 4).

Most extensions come to nothing, so the work is done in three steps, each for fewer arcs than the
last: `screen`, `extend` and `extend_relaxed`. A state is a row of `Labels.rows`.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import ZERO, inline, int64, step, uint32
from roadfront.network.weights import INFINITE
from roadfront.search.elementary.completion import SUMMARY_RESOURCES, Completions
from roadfront.search.elementary.memory import Memory
from roadfront.search.elementary.problem import Side


class Arrival(NamedTuple):
    """The part of an extension that is quick to work out.

    Attributes:
        node: The arc's head.
        bucket: The bucket of `first` in the tables of `Completions`.
        cost: The cost on arrival.
        first: The first resource on arrival; 0 if it is not active.
        second: Likewise, the second.
    """

    node: int
    bucket: int
    cost: int
    first: int
    second: int


@inline
def screen(
    side: Side, completions: Completions, active: int, here: Int64s, slot: int, ceiling: int
) -> tuple[bool, Arrival]:
    """Return whether an arc meets the first window and the completion bound, and its arrival."""
    head, cost = uint32(side.graph.head[slot]), here[0] + side.cost[slot]
    bucket = first = second = ZERO
    if active:
        first = max(here[1] + side.use[slot, 0], side.earliest[head, 0])
        if first > side.latest[head, 0]:
            return False, Arrival(int64(head), bucket, cost, first, second)
        bucket = (first - completions.base) >> completions.shift
    if cost + completions.summaries[np.uint64(bucket), head].bound >= ceiling:
        return False, Arrival(int64(head), bucket, cost, first, second)
    if active > 1:
        second = max(here[2] + side.use[slot, 1], side.earliest[head, 1])
    return True, Arrival(int64(head), bucket, cost, first, second)


@inline
def plainly_dominated(
    completions: Completions, active: int, sink: int, previous: Arrival, arrival: Arrival
) -> bool:
    """Return whether an arrival is dominated, as far as that shows without its memory.

    One rival is the node's cheapest label that remembers nothing. The other is the `previous`
    arrival from the same label, if that came by a parallel arc and so has the same history.
    """
    summary = completions.summaries[np.uint64(arrival.bucket), np.uint64(arrival.node)]
    dominated = _no_worse(summary.cost, summary.first, summary.second, arrival)
    if arrival.node == previous.node and active <= SUMMARY_RESOURCES and arrival.node != sink:
        dominated |= _no_worse(previous.cost, previous.first, previous.second, arrival)
    return dominated


@inline
def _no_worse(cost: int, first: int, second: int, arrival: Arrival) -> bool:
    return (cost <= arrival.cost) & (first <= arrival.first) & (second <= arrival.second)


@inline
def extend(
    side: Side, memory: Memory, slot: int, head: int, enforced: int, here: Int64s, state: Int64s
) -> bool:
    """Write the enforced resources and the memory after an arc. Return whether it may be taken."""
    first_word, place = np.uint64(side.use.shape[1] + 1), np.uint32(side.place[head])
    bit = memory.bit[place]
    if bit >= 0 and (here[first_word + np.uint64(bit >> 6)] >> (bit & 63)) & 1:
        return False
    for each in range(np.uint64(enforced)):
        value = max(here[each + np.uint64(1)] + side.use[slot, each], side.earliest[head, each])
        if value > side.latest[head, each]:
            return False
        state[each + np.uint64(1)] = value
    for word in range(np.uint64(len(memory.everywhere))):
        kept = memory.everywhere[word] | (memory.near[place, word] if len(memory.near) else 0)
        state[first_word + word] = here[first_word + word] & kept
    if len(memory.departures):
        _add_unreachable(memory.departures[head], state)
    return True


@step
def _add_unreachable(departures: Int64s, state: Int64s) -> None:
    """Count as visited the places that a state is too late to reach (Feillet et al. 2004)."""
    resources, bits = departures.shape
    for each in range(resources):
        value, latest = state[each + 1], departures[each]
        for first in range(0, bits, 64):
            late = 0
            for bit in range(min(64, bits - first)):
                late |= int64(value > latest[np.uint64(first + bit)]) << bit
            state[resources + 1 + (first >> 6)] |= late


@inline
def extend_relaxed(
    side: Side, slot: int, head: int, enforced: int, here: Int64s, state: Int64s
) -> None:
    """Write the resources that are not enforced. One that is broken stays `INFINITE`."""
    for each in range(enforced, side.use.shape[1]):
        value = max(here[each + 1] + side.use[slot, each], side.earliest[head, each])
        state[each + 1] = value if value <= side.latest[head, each] else INFINITE

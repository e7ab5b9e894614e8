"""Which visits a label remembers, and so which cycles a search forbids.

In an ng-route (Baldacci, Mingozzi and Roberti 2011) each place has a neighbourhood. On entering a
place, a label forgets the visits that are outside it. A path may return only to a place that it has
forgotten, so small neighbourhoods give few labels and a weak bound.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, offsets
from roadfront.compiling.compiler import kernel
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import adjacency
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.elementary.problem import least_use

_MAX_DEPARTURES = 2**24
"""The most entries in `Memory.departures`, which is 128 MiB. A larger table is left out."""
NO_DEPARTURES = np.empty((0, 1, 0), np.int64)


class Memory(NamedTuple):
    """The neighbourhoods of an ng-route relaxation, over the places that have needed one.

    Attributes:
        bit: Per place, its bit in a label's memory; -1 if it is never remembered.
        near: Per place, the bits that a label keeps on entering it. Empty if there are none.
        everywhere: The bits that a label always keeps.
        departures: Per node, resource and bit, the latest value at which that place can still be
            reached. A label that is later counts the place as visited. May be empty.
    """

    bit: Int32s
    near: Int64s
    everywhere: Int64s
    departures: Int64s


def _words_for(bits: int) -> int:
    """Return the length of a memory with room for that many bits, and at least one more."""
    return bits // 64 + 1


def lasting_memory(
    problem: ResourceProblem, arcs: Int32s, places: list[int], budget: Budget
) -> Memory:
    """Return the memory of a forward search that never forgets these places."""
    bit = np.full(len(problem.place), -1, np.int32)
    bit[places] = np.arange(len(places))
    words = _words_for(len(places))
    departures = _departures(problem, arcs, places, budget)
    return Memory(bit, np.empty((0, words), np.int64), np.full(words, -1, np.int64), departures)


def _departures(
    problem: ResourceProblem, arcs: Int32s, places: list[int], budget: Budget
) -> Int64s:
    """Judge by shortest paths and not by direct arcs, since a detour may use less."""
    if problem.earliest.size * len(places) > _MAX_DEPARTURES:
        return NO_DEPARTURES
    departures = np.empty((*problem.earliest.shape, len(places)), np.int64)
    graph = adjacency(len(problem.place), problem.head[arcs], problem.tail[arcs])
    for each, latest in enumerate(problem.latest.T):
        use = problem.use[arcs[graph.arc], each]
        for bit, place in enumerate(places):
            if budget.halted:
                return NO_DEPARTURES
            nodes = np.flatnonzero(problem.place == place).astype(np.int32)
            departures[:, each, bit] = -least_use(graph, use, nodes, -latest[nodes])
    return departures


class Neighbourhoods:
    """A memory that starts blank and grows to forbid the cycles that it is shown."""

    def __init__(self, place: Int32s, *, patience: int, short: int) -> None:
        """Start blank.

        Args:
            place: As in `ResourceProblem`.
            patience: A place is remembered everywhere once that many calls have had to forbid it.
            short: A cycle with more arcs than this is forbidden only if its path has none shorter.
        """
        self._place, self._short = place, short
        self._chances = np.full(len(place), patience, np.int64)
        self._bits = 0
        bit, near = np.full(len(place), -1, np.int32), np.zeros((len(place), 1), np.int64)
        self.memory = Memory(bit, near, np.zeros(1, np.int64), NO_DEPARTURES)

    def forbid(self, paths: list[Int32s]) -> None:
        """Forbid at least one cycle of each path that has any. A path is its nodes in order."""
        places = self._place[np.concatenate(paths)]
        first = offsets(np.array([len(path) for path in paths]))
        while True:
            self._bits = _forbid(self.memory, self._bits, self._chances, self._short, places, first)
            near, everywhere = self.memory.near, self.memory.everywhere
            if _words_for(self._bits) == len(everywhere):
                return
            wider = np.pad(near, ((0, 0), (0, 1)))
            self.memory = self.memory._replace(near=wider, everywhere=np.append(everywhere, 0))


@kernel
def _forbid(
    memory: Memory, bits: int, chances: Int64s, short: int, places: Int32s, first: Int64s
) -> int:
    """Have each place between two visits to another remember it. Return how many bits are used.

    It ends early when the memory is full. A cycle that is already forbidden changes nothing.
    A place loses one of its `chances` per call at most, and with the last it is never forgotten.
    """
    last_visit = np.full(len(chances), -1, np.int64)
    charged = np.zeros(len(chances), np.bool_)
    previous = np.empty(len(places), np.int64)
    for path in range(len(first) - 1):
        start, end, shortest = first[path], first[path + 1], len(places)
        for at in range(start, end):
            previous[at], last_visit[places[at]] = last_visit[places[at]], at
            if previous[at] >= start:
                shortest = min(shortest, at - previous[at])
        for at in range(start, end):
            if previous[at] < start or at - previous[at] > max(short, shortest):
                continue
            twice = places[at]
            if memory.bit[twice] < 0:
                if bits == 64 * len(memory.everywhere):
                    return bits
                memory.bit[twice] = bits
                bits += 1
            word, flag = memory.bit[twice] >> 6, 1 << (memory.bit[twice] & 63)
            is_new = False
            for between in places[previous[at] + 1 : at]:
                is_new |= memory.near[between, word] & flag == 0
                memory.near[between, word] |= flag
            chances[twice] -= is_new and not charged[twice]
            charged[twice] |= is_new
            if chances[twice] <= 0:
                memory.everywhere[word] |= flag
    return bits

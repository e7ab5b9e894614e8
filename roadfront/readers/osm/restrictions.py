"""The turns, and the longer runs of edges, that restrictions and blocked nodes ban.

A restriction names ways, but a ban is on directed edges. A *move* is a run of edges that a
restriction's members describe: one edge of a ``from`` way, the edges along its ``via`` ways if it
has any, and one edge of a ``to`` way. A ``no_*`` rule bans its moves, and an ``only_*`` rule bans
each step that leaves them. Where a way runs on through the junction, the members describe several
moves, and the rule's name tells which is meant.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s
from roadfront.network.values import counted
from roadfront.readers.reading import Reading

_ANGLES = {"straight_on": 0, "left_turn": 90, "u_turn": 180, "right_turn": -90}
"""How far each kind of move ideally turns to the left, in degrees."""
_FITS = 90
"""Of several moves, the one meant is less than this many degrees from the ideal."""
_CLEARLY_BETTER = 30
"""It is also this many degrees nearer to the ideal than any move from another approach."""
_CONTRADICTS = 135
"""A move this many degrees from the ideal is not meant, though it is the only one open."""
_MAX_STEPS = 5000
"""How many edges the search along one restriction's via ways may try. Real ones need a few."""


class Restriction(NamedTuple):
    """A rule such as ``no_left_turn``, whether it holds only at times, and its members' ids."""

    rule: str
    timed: bool
    from_ways: frozenset[int]
    via_nodes: frozenset[int]
    via_ways: frozenset[int]
    to_ways: frozenset[int]


class WayEdges(NamedTuple):
    """The directed edges, as parts of the ways' lists of nodes.

    Attributes:
        nodes: The node ids of all ways, end to end.
        points: The (lon, lat) of each of those.
        start: Per edge, its first position in `nodes`.
        end: Per edge, its last position, which is the lower if it runs against its way.
        way: Per edge, its way's id.
    """

    nodes: Int64s
    points: Floats
    start: Int64s
    end: Int64s
    way: Int64s


class Bans(NamedTuple):
    """A network's `banned_turns` and `banned_sequences`."""

    turns: Int32s
    sequences: tuple[tuple[int, ...], ...]


class _Edge(NamedTuple):
    number: int
    way: int
    tail: int
    head: int
    start: int
    end: int

    @property
    def stretch(self) -> int:
        """A number that it shares with its opposite alone."""
        return min(self.start, self.end)

    def reverses(self, other: "_Edge") -> bool:
        """Return whether driving it after `other` is a U-turn on the spot."""
        return (self.start, self.end) == (other.end, other.start)


_Move = tuple[_Edge, ...]


class _Junctions:
    """The edges around the nodes where a ban may apply."""

    def __init__(self, edges: WayEdges, restrictions: list[Restriction], blocked: Int64s) -> None:
        tail, head = edges.nodes[edges.start], edges.nodes[edges.end]
        on_via = np.isin(edges.way, [way for each in restrictions for way in each.via_ways])
        via_nodes = np.array([node for each in restrictions for node in each.via_nodes], np.int64)
        nodes = np.concatenate([blocked, via_nodes, tail[on_via], head[on_via]])
        near = np.flatnonzero(np.isin(tail, nodes) | np.isin(head, nodes))
        columns = (each[near].tolist() for each in (edges.way, tail, head, edges.start, edges.end))
        self._points = edges.points
        self.entering: dict[int, list[_Edge]] = defaultdict(list)
        self.leaving: dict[int, list[_Edge]] = defaultdict(list)
        self.of_way: dict[int, list[_Edge]] = defaultdict(list)
        for edge in map(_Edge, near.tolist(), *columns):
            self.entering[edge.head].append(edge)
            self.leaving[edge.tail].append(edge)
            self.of_way[edge.way].append(edge)

    def runs_on(self, edge: _Edge, node: int) -> bool:
        """Return whether an edge's way goes on beyond `node`, one of the edge's ends."""
        around = self.entering[node] + self.leaving[node]
        return any(each.way == edge.way and each.stretch != edge.stretch for each in around)

    def degrees_off(self, move: _Move, ideal: float) -> float:
        """Return how far a move's change of heading is from turning left by `ideal`."""
        first, last = move[0], move[-1]
        if last.reverses(first):
            turn = 180.0
        else:
            turn = self._heading(last.start, last.end) - self._heading(first.end, first.start) + 180
        return abs((turn - ideal + 180) % 360 - 180)

    def _heading(self, start: int, towards: int) -> float:
        """Return the degrees left of east in which a way leaves one of its positions."""
        step = 1 if towards > start else -1
        (lon, lat), (next_lon, next_lat) = self._points[[start, start + step]].tolist()
        east = ((next_lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return math.degrees(math.atan2(next_lat - lat, east))


def find_bans(
    restrictions: list[Restriction], blocked: Int64s, edges: WayEdges, reading: Reading
) -> Bans:
    """Return what the restrictions ban, and every turn but a U-turn at the `blocked` nodes."""
    junctions = _Junctions(edges, restrictions, blocked)
    banned: set[_Move] = {
        (before, after)
        for node in blocked.tolist()
        for before in junctions.entering[node]
        for after in junctions.leaving[node]
        if not after.reverses(before)
    }
    timed = unusable = 0
    for restriction in restrictions:
        moves = _moves_meant(restriction, junctions)
        if restriction.rule.startswith("only_"):
            banned.update(_deviations(moves, junctions))
        else:
            banned.update(moves, _evasions(moves, junctions))
        timed += bool(moves) and restriction.timed
        unusable += not moves
    if timed:
        reading.warn(
            f"Taken to be always in force: {counted(timed, 'turn restriction')} with a time limit."
        )
    if unusable:
        reading.warn(
            f"Not honoured: {counted(unusable, 'turn restriction')} with a member that is missing "
            "or closed to the vehicle, with members that do not join, or with an unclear direction."
        )
    runs = sorted(tuple(edge.number for edge in move) for move in banned)
    turns = np.array([run for run in runs if len(run) == 2], np.int32).reshape(-1, 2)
    return Bans(turns, tuple(run for run in runs if len(run) > 2))


def _moves_meant(restriction: Restriction, junctions: _Junctions) -> list[_Move]:
    """Return the moves that a restriction is about; none if it cannot be applied."""
    by_ways = defaultdict(list)
    for move in _moves(restriction, junctions):
        by_ways[move[0].way, move[-1].way].append(move)
    return [
        move for moves in by_ways.values() for move in _choose(restriction.rule, moves, junctions)
    ]


def _moves(restriction: Restriction, junctions: _Junctions) -> list[_Move]:
    """Return every move that the members describe."""
    passages: list[tuple[int, _Move, int]] = []
    if restriction.via_ways:
        passages = [(run[0].tail, run, run[-1].head) for run in _via_runs(restriction, junctions)]
    elif len(restriction.via_nodes) == 1:
        passages = [(node, (), node) for node in restriction.via_nodes]
    moves = [
        (before, *run, after)
        for first, run, last in passages
        for before in junctions.entering[first]
        if before.way in restriction.from_ways
        for after in junctions.leaving[last]
        if after.way in restriction.to_ways
    ]
    # Via ways are meant from end to end. A part of one serves only where the whole does not join.
    whole = len({edge.stretch for way in restriction.via_ways for edge in junctions.of_way[way]})
    return [move for move in moves if len(move) - 2 == whole] or moves


def _via_runs(restriction: Restriction, junctions: _Junctions) -> list[_Move]:
    """Return the runs of edges that start at a ``from`` way and take each via way once."""
    ways = restriction.via_ways
    pending: list[_Move] = [
        (edge,)
        for way in ways
        for edge in junctions.of_way[way]
        if any(each.way in restriction.from_ways for each in junctions.entering[edge.tail])
    ]
    runs: list[_Move] = []
    for _ in range(_MAX_STEPS):
        if not pending:
            return runs
        run = pending.pop()
        driven, left = {edge.stretch for edge in run}, ways - {edge.way for edge in run}
        if not left:
            runs.append(run)
        pending += [
            (*run, edge)
            for edge in junctions.leaving[run[-1].head]
            if edge.way in left or (edge.way == run[-1].way and edge.stretch not in driven)
        ]
    return []


def _choose(rule: str, moves: list[_Move], junctions: _Junctions) -> list[_Move]:
    """Return those that a rule means, of the moves from one way to another; none if unclear."""
    ideal = _ANGLES.get(rule.partition("_")[2])
    if ideal is None:
        # no_entry is about one exit from any side, and no_exit about one approach to any side.
        subject = {"no_entry": slice(-1, None), "no_exit": slice(1)}.get(rule, slice(None))
        return moves if len({move[subject] for move in moves}) == 1 else []
    if len(moves) == 1:
        first, last = moves[0][0], moves[0][-1]
        # The move meant may be one that a one-way street rules out anyway.
        has_rival = junctions.runs_on(first, first.head) or junctions.runs_on(last, last.tail)
        return [] if has_rival and junctions.degrees_off(moves[0], ideal) > _CONTRADICTS else moves
    if rule == "no_u_turn" and (on_the_spot := [m for m in moves if m[1].reverses(m[0])]):
        return on_the_spot
    (off, best), *others = sorted((junctions.degrees_off(move, ideal), move) for move in moves)
    rivals = (its_off for its_off, move in others if move[0] != best[0])
    is_clear = off < _FITS and next(rivals, math.inf) >= min(off + _CLEARLY_BETTER, _FITS)
    return [best] if is_clear else []


def _evasions(moves: list[_Move], junctions: _Junctions) -> Iterator[_Move]:
    """Yield each run of edges that starts as one of the moves does, and turns back on a via way.

    Otherwise a path could shake off the ban by two U-turns, and then finish the move.
    """
    for so_far in {move[:size] for move in moves for size in range(2, len(move))}:
        for edge in junctions.leaving[so_far[-1].head]:
            if edge.reverses(so_far[-1]):
                yield (*so_far, edge)


def _deviations(moves: list[_Move], junctions: _Junctions) -> Iterator[_Move]:
    """Yield each run of edges that starts as one of the moves does, up to its first step astray."""
    allowed = {move[:size] for move in moves for size in range(2, len(move) + 1)}
    for so_far in {run[:-1] for run in allowed}:
        for edge in junctions.leaving[so_far[-1].head]:
            if (*so_far, edge) not in allowed:
                yield (*so_far, edge)

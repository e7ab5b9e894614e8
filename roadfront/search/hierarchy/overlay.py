"""The graph that remains during contraction: arc lists that shrink and grow."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import NONE, inline, int64, kernel, step
from roadfront.search.base.budget import halted
from roadfront.search.base.graph import CostGraph, Graph

ARC = np.dtype([("node", "i4"), ("link", "i4"), ("outlay", "i8"), ("time", "i8")])
SPAN = np.dtype([("start", "i8"), ("count", "i4"), ("room", "i4")])
LINK = np.dtype([("before", "i4"), ("after", "i4"), ("length", "i4")])
TALLY = np.dtype([("slots", "i8"), ("links", "i8"), ("arcs", "i8")])
OUT, IN = 0, 1
_STORAGE, _SPARE_SLOTS, _REPACKED_AT = 3, 1 << 21, 0.42
"""The storage is some times the lists' size. Only the share up to a repacking is ever touched."""


class Overlay(NamedTuple):
    """Arc lists, each sorted by (neighbour, outlay), with no arc dominated by a parallel one.

    Attributes:
        spans: At ``2 * node + OUT`` and ``2 * node + IN``, where that list lies in `arcs`.
        arcs: The lists' storage. A list that outgrows its room moves to the end.
        links: What each arc ever made stands for; see `Hierarchy`.
        tally: One record: `slots` and `links` used, and how many `arcs` remain.
    """

    spans: Records
    arcs: Records
    links: Records
    tally: Records


def new_overlay(graph: Graph, links: int, storage: int = _STORAGE) -> Overlay:
    """Return an empty overlay with room for a graph's arcs, and for that many links."""
    spans, tally = np.zeros(2 * (len(graph.first_out) - 1), SPAN), np.zeros(1, TALLY)
    spans["room"][OUT::2] = np.diff(graph.first_out)
    spans["room"][IN::2] = np.bincount(graph.head, minlength=len(spans) // 2)
    np.cumsum(spans["room"][:-1], out=spans["start"][1:])
    tally["slots"] = 2 * len(graph.head)
    return Overlay(spans, _storage(storage * 2 * len(graph.head)), np.empty(links, LINK), tally)


def repacked(overlay: Overlay) -> Overlay:
    """Return an overlay without the gaps that moved lists have left, once those are many."""
    if overlay.tally["slots"][0] < _REPACKED_AT * len(overlay.arcs):
        return overlay
    packed = overlay._replace(arcs=_storage(_STORAGE * int(overlay.spans["count"].sum())))
    _move_lists(overlay.arcs, packed)
    return packed


def _storage(slots: int) -> Records:
    return np.empty(slots + _SPARE_SLOTS, ARC)


@kernel
def _move_lists(old: Records, overlay: Overlay) -> None:
    size = 0
    for span in overlay.spans:
        for at in range(span.count):
            overlay.arcs[size + at] = old[span.start + at]
        span.start, span.room, size = size, span.count, size + span.count
    overlay.tally[0].slots = size


@step
def has_room_to_bypass(overlay: Overlay, node: int, shortcuts: int) -> bool:
    """Return whether so many shortcuts fit. A list that doubles takes four times its size."""
    needed = 8 * shortcuts
    for side in range(2):
        start, end = slots(overlay, node, side)
        for slot in range(start, end):
            neighbour = overlay.arcs[slot].node
            if slot == start or neighbour != overlay.arcs[slot - 1].node:
                needed += 4 * overlay.spans[2 * neighbour + 1 - side].count + 8
    tally = overlay.tally[0]
    fits: bool = tally.slots + needed <= len(overlay.arcs)
    return fits and tally.links + shortcuts <= len(overlay.links)


@kernel
def arc_lists(overlay: Overlay, nodes: Int32s, side: int) -> CostGraph:
    """Return the lists of some nodes, in that order. A slot's ``graph.arc`` is its link."""
    first = np.zeros(len(nodes) + 1, np.int32)
    for at, node in enumerate(nodes):
        first[at + 1] = first[at] + overlay.spans[2 * node + side].count
    head, link = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    outlay, time = np.empty(first[-1], np.int64), np.empty(first[-1], np.int64)
    for at, node in enumerate(nodes):
        shift = overlay.spans[2 * node + side].start - first[at]
        for slot in range(first[at], first[at + 1]):
            arc = overlay.arcs[shift + slot]
            head[slot], link[slot] = arc.node, arc.link
            outlay[slot], time[slot] = arc.outlay, arc.time
    return CostGraph(Graph(first, head, link), outlay, time)


@inline
def slots(overlay: Overlay, node: int, side: int) -> tuple[int, int]:
    """Return where a node's list of arcs starts and ends in ``overlay.arcs``."""
    span = overlay.spans[2 * node + side]
    return span.start, span.start + span.count


@step
def _insert(overlay: Overlay, at: int, node: int, outlay: int, time: int) -> int:
    """Put the newest link into list `at`. Return by how much the list grew."""
    span, arcs, tally = overlay.spans[at], overlay.arcs, overlay.tally[0]
    start = span.start
    if span.count == span.room:
        span.start, span.room = tally.slots, 2 * span.room + 2
        tally.slots += span.room
    # Drop the arcs that the new one dominates, and then move it down to its place in the order.
    end = span.start
    for slot in range(start, start + span.count):
        arc = arcs[slot]
        if arc.node != node or arc.outlay < outlay or arc.time < time:
            arcs[end] = arc
            end += 1
    growth: int = end + 1 - span.start - span.count
    span.count += growth
    while end > span.start and (arcs[end - 1].node, arcs[end - 1].outlay) > (node, outlay):
        arcs[end] = arcs[end - 1]
        end -= 1
    arc = arcs[end]
    arc.node, arc.link, arc.outlay, arc.time = node, tally.links - 1, outlay, time
    return growth


@step
def add_link(
    overlay: Overlay, tail: int, head: int, outlay: int, time: int, before: int, after: int
) -> None:
    """Add an arc in place of the parallel ones that it dominates, unless one of them is as good.

    `before` and `after` say what it stands for, as in `Hierarchy`.
    """
    start, end = slots(overlay, tail, OUT)
    for slot in range(start, end):
        arc = overlay.arcs[np.uint64(slot)]
        if arc.node == head and arc.outlay <= outlay and arc.time <= time:
            return
    links, tally = overlay.links, overlay.tally[0]
    link = links[tally.links]
    link.before, link.after = before, after
    link.length = links[before].length + links[after].length if after >= 0 else 1
    tally.links += 1
    tally.arcs += _insert(overlay, 2 * tail + OUT, head, outlay, time)
    _insert(overlay, 2 * head + IN, tail, outlay, time)


@kernel
def load(graph: CostGraph, overlay: Overlay, control: Int64s) -> None:
    """Fill the overlay with the arcs that are neither loops nor dominated by a parallel one."""
    first_out, heads, ids = graph.graph
    for tail in range(len(first_out) - 1):
        for slot in range(first_out[tail], first_out[tail + 1]):
            head, outlay, time = int64(heads[slot]), graph.outlay[slot], graph.time[slot]
            if halted(control):
                return
            if head != tail:
                add_link(overlay, tail, head, outlay, time, int64(ids[slot]), NONE)


@step
def detach(overlay: Overlay, node: int) -> None:
    """Take a node out of its neighbours' lists. Its own lists stay, as its arcs to higher nodes."""
    arcs, tally = overlay.arcs, overlay.tally[0]
    for side in range(2):
        start, end = slots(overlay, node, side)
        tally.arcs -= end - start
        for slot in range(start, end):
            if slot > start and arcs[slot].node == arcs[slot - 1].node:
                continue
            span = overlay.spans[2 * arcs[slot].node + 1 - side]
            kept = span.start
            for other in range(span.start, span.start + span.count):
                if arcs[other].node != node:
                    arcs[kept] = arcs[other]
                    kept += 1
            span.count = kept - span.start

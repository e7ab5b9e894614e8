"""The graph that remains during contraction: arc lists that shrink and grow."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.search.base.budget import halted
from roadfront.search.base.compiler import NONE, inline, int64, kernel, step
from roadfront.search.base.graph import CostGraph, Graph

ARC = np.dtype([("node", "i4"), ("link", "i4"), ("distance", "i8"), ("time", "i8")])
SPAN = np.dtype([("start", "i8"), ("count", "i4"), ("room", "i4")])
LINK = np.dtype([("before", "i4"), ("after", "i4"), ("length", "i4")])
TALLY = np.dtype([("slots", "i8"), ("links", "i8"), ("arcs", "i8")])
OUT, IN = 0, 1


class Overlay(NamedTuple):
    """Arc lists, each sorted by (neighbour, distance), with no arc dominated by a parallel one.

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


def new_overlay(node_count: int, links: int) -> Overlay:
    """Return an empty overlay with room for that many links."""
    return Overlay(
        np.zeros(2 * node_count, SPAN),
        np.empty(8 * (links + node_count), ARC),  # a list that doubles takes four times its size
        np.empty(links, LINK),
        np.zeros(1, TALLY),
    )


@kernel
def arc_lists(overlay: Overlay, nodes: Int32s, side: int) -> CostGraph:
    """Return the lists of some nodes, in that order. A slot's ``graph.arc`` is its link."""
    first = np.zeros(len(nodes) + 1, np.int32)
    for at, node in enumerate(nodes):
        first[at + 1] = first[at] + overlay.spans[2 * node + side].count
    head, link = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    distance, time = np.empty(first[-1], np.int64), np.empty(first[-1], np.int64)
    for at, node in enumerate(nodes):
        shift = overlay.spans[2 * node + side].start - first[at]
        for slot in range(first[at], first[at + 1]):
            arc = overlay.arcs[shift + slot]
            head[slot], link[slot] = arc.node, arc.link
            distance[slot], time[slot] = arc.distance, arc.time
    return CostGraph(Graph(first, head, link), distance, time)


@inline
def slots(overlay: Overlay, node: int, side: int) -> tuple[int, int]:
    """Return where a node's list of arcs starts and ends in ``overlay.arcs``."""
    span = overlay.spans[2 * node + side]
    return span.start, span.start + span.count


@step
def _insert(overlay: Overlay, at: int, node: int, distance: int, time: int) -> int:
    """Put the newest link into list `at`. Return by how much the list grew."""
    span, arcs, tally = overlay.spans[at], overlay.arcs, overlay.tally[0]
    start = span.start
    if span.count == span.room:
        span.start, span.room = tally.slots, 2 * span.room + 4  # 4 suits most junctions
        tally.slots += span.room
    # Drop the arcs that the new one dominates, and then move it down to its place in the order.
    end = span.start
    for slot in range(start, start + span.count):
        arc = arcs[slot]
        if arc.node != node or arc.distance < distance or arc.time < time:
            arcs[end] = arc
            end += 1
    growth: int = end + 1 - span.start - span.count
    span.count += growth
    while end > span.start and (arcs[end - 1].node, arcs[end - 1].distance) > (node, distance):
        arcs[end] = arcs[end - 1]
        end -= 1
    arc = arcs[end]
    arc.node, arc.link, arc.distance, arc.time = node, tally.links - 1, distance, time
    return growth


@step
def add_link(
    overlay: Overlay, tail: int, head: int, distance: int, time: int, before: int, after: int
) -> None:
    """Add an arc in place of the parallel ones that it dominates, unless one of them is as good.

    `before` and `after` say what it stands for, as in `Hierarchy`.
    """
    start, end = slots(overlay, tail, OUT)
    for slot in range(start, end):
        arc = overlay.arcs[np.uint64(slot)]
        if arc.node == head and arc.distance <= distance and arc.time <= time:
            return
    links, tally = overlay.links, overlay.tally[0]
    link = links[tally.links]
    link.before, link.after = before, after
    link.length = links[before].length + links[after].length if after >= 0 else 1
    tally.links += 1
    tally.arcs += _insert(overlay, 2 * tail + OUT, head, distance, time)
    _insert(overlay, 2 * head + IN, tail, distance, time)


@kernel
def load(graph: CostGraph, overlay: Overlay, control: Int64s) -> None:
    """Fill the overlay with the arcs that are neither loops nor dominated by a parallel one."""
    first_out, heads, ids = graph.graph
    for tail in range(len(first_out) - 1):
        for slot in range(first_out[tail], first_out[tail + 1]):
            head, distance, time = int64(heads[slot]), graph.distance[slot], graph.time[slot]
            if halted(control):
                return
            if head != tail:
                add_link(overlay, tail, head, distance, time, int64(ids[slot]), NONE)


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

"""Making a selection quicker to sweep, for a job with many sources.

Most nodes on the way down serve only one or two targets. Bypassing such a node adds few
arcs, and saves each sweep the work of forming its front.
"""

import numpy as np

from roadfront.arrays import Int32s, Int64s, offsets
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.base.compiler import ZERO, int64, kernel
from roadfront.search.hierarchy.overlay import IN, OUT, Overlay, arc_lists, load, new_overlay
from roadfront.search.hierarchy.witnesses import (
    MAX_SHORTCUTS,
    Witness,
    bypass,
    find_shortcuts,
    new_witness,
)
from roadfront.search.many_to_many.selection import Selection, arcs_into, both_graphs, renumber

_MOST_SPARE_ARCS = 64
"""What a node costs a sweep beside its arcs, counted in arcs. A bypass may add that many."""
_SOURCES_PER_SPARE_ARC = 16
"""Each job pays for its own thinning, so one with few sources allows fewer spare arcs."""
_WITNESS_LABELS = 20
"""Witness searches give up after this many labels, and one more for each spare arc."""
_MOST_ARCS_OUT = 6
"""A node with more arcs out, and a quarter of the spare ones, serves too many targets to try."""
_LINKS_PER_ARC = 4
"""The room for shortcuts. When it runs out, the remaining nodes stay."""


def thin(selection: Selection, sources: int, budget: Budget) -> Selection:
    """Return a selection with the same fronts at its targets, and fewer nodes on the way down."""
    nodes, core_end = len(selection.forward.graph.first_out) - 1, selection.core_end
    falling = both_graphs(nodes, [arcs_into(selection.backward, core_end, nodes)])[0]
    overlay = new_overlay(nodes, _LINKS_PER_ARC * len(falling.time) + MAX_SHORTCUTS)
    spare = min(sources // _SOURCES_PER_SPARE_ARC, _MOST_SPARE_ARCS)
    witness = new_witness(falling, _WITNESS_LABELS + spare, np.zeros(nodes, np.int32))
    load(falling, overlay, budget.control)
    budget.check(_thin(selection, overlay, witness, spare, budget.control))

    links = overlay.links[: overlay.tally[0]["links"]]
    is_bypass = links["after"] >= 0
    ids = np.where(is_bypass, selection.first_bypass + np.cumsum(is_bypass) - 1, links["before"])
    halves = np.column_stack([ids[links[half][is_bypass]] for half in ("before", "after")])
    thinned = arcs_into(arc_lists(overlay, np.arange(nodes, dtype=np.int32), IN), core_end, nodes)
    thinned = thinned._replace(arc_id=ids[thinned.arc_id].astype(np.int32))

    kept = np.ones(nodes, np.bool_)
    kept[core_end : selection.first_target] = False
    kept[thinned.tail] = kept[thinned.head] = True
    number = np.cumsum(kept, dtype=np.int32) - np.int32(1)
    parts = [arcs_into(selection.backward, 0, core_end), renumber(thinned, number, number)]
    forward, backward = both_graphs(int(kept.sum()), parts)
    return selection._replace(
        forward=forward,
        backward=backward,
        first_target=int(number[selection.first_target]),
        bypasses=halves.astype(np.int32),
    )


@kernel
def _thin(
    selection: Selection, overlay: Overlay, witness: Witness, spare: int, control: Int64s
) -> int:
    """Bypass nodes below the core, from the targets up. Every arc still leads to a higher node."""
    for node in range(selection.first_target - 1, selection.core_end - 1, -1):
        if halted(control):
            break
        leaving, entering = overlay.spans[2 * node + OUT], overlay.spans[2 * node + IN]
        if (
            leaving.count > _MOST_ARCS_OUT + spare // 4
            or int64(leaving.count) * entering.count > MAX_SHORTCUTS
        ):
            continue
        count = find_shortcuts(overlay, witness, node, ZERO)
        fits = overlay.tally[0].links + count <= len(overlay.links)
        if fits and count <= leaving.count + entering.count + spare:
            bypass(overlay, node, witness.shortcuts, ZERO, count)
            leaving.count = entering.count = 0
    return HALTED if halted(control) else DONE


def expand_bypasses(selection: Selection, first: Int64s, ids: Int32s) -> tuple[Int64s, Int32s]:
    """Return paths, given as ``(first, ids)``, with their bypasses taken apart."""
    while len(selection.bypasses) and (is_bypass := ids >= selection.first_bypass).any():
        halves = selection.bypasses[ids[is_bypass] - selection.first_bypass]
        starts = offsets(1 + is_bypass)
        first, ids, at = starts[first], np.repeat(ids, 1 + is_bypass), starts[:-1][is_bypass]
        ids[at], ids[at + 1] = halves.T
    return first, ids
